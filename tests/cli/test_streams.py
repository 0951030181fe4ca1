"""Commands whose standard output or standard error is full, closed, narrow or no longer read."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from rtedit.cli import commands, tasks
from tests.support.files import file_of

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these redirect as a POSIX shell does")
needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")

REJECTED = "(4/4 (3 2 3))"
PRINTING = [
    ("events", "a.rt"),
    ("check", "a.rt"),
    ("check", "a.rt", "a.rt"),
    ("pieces", "a.rt"),
    ("suggest", "a.rt", "-n", "1"),
    ("equivalents", "n"),
    ("explain", "n", "n"),
    ("grammar", "g.bpgr"),
    ("--version",),
    ("events", "--help"),
]


def in_shell(redirection, *arguments, **options):
    shell = ["sh", "-c", f'exec "$@" {redirection}', "sh"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run(
        [*shell, sys.executable, "-m", "rtedit", *arguments], check=False, timeout=100, **options
    )


@pytest.fixture
def unread_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@needs_full_device
@pytest.mark.parametrize("arguments", PRINTING, ids=" ".join)
def test_every_command_tells_of_a_full_or_closed_output(run, tmp_path, monkeypatch, arguments):
    file_of(tmp_path / "g.bpgr", "S --> C4")
    with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        assert run(*arguments) == (1, [], ["rtedit: standard output: no space left on device"])
        patch.setattr(sys, "stdout", None)
        assert run(*arguments) == (1, [], ["rtedit: standard output is closed"])


@needs_full_device
@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
def test_python_adds_no_complaint_of_its_own_on_exit(run, redirection):
    result = in_shell(redirection, "events", "a.rt")
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)


@needs_full_device
@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-", ">&- 2>&-"])
def test_a_batch_needs_neither_stream(run, tmp_path, redirection):
    result = in_shell(redirection, "convert", "a.rt", "bad.rt", "a.rt", "out/")
    assert (result.returncode, result.stdout) == (1, b"")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a-2.rt", "a.rt"]


def test_a_narrow_console_gets_escapes_for_what_it_cannot_show(run, tmp_path):
    file_of(tmp_path / "é曲.rt", REJECTED)
    narrow = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = in_shell("", "check", "é曲.rt", "無.rt", env=narrow)
    assert result.stdout.startswith(b"\xe9\\u66f2.rt: bar 1: ")
    assert result.stderr.splitlines()[-1] == b"rtedit: \\u7121.rt: no such file or directory"


def test_a_strict_check_that_nobody_reads_to_the_end_fails(run, tmp_path, unread_pipe):
    file_of(tmp_path / "long.rt", REJECTED * 400)
    file_of(tmp_path / "advised.rt", "(4/4 (1 1.0 1.0 1.0))")
    for inputs in (["long.rt"], ["advised.rt", "a.rt"]):
        result = in_shell("", "check", "--strict", *inputs, stdout=unread_pipe)
        assert (result.returncode, result.stderr) == (1, b"")


def test_reports_are_all_written_though_nobody_reads_the_list(run, tmp_path, unread_pipe):
    inputs = [file_of(tmp_path / f"{name}.rt", REJECTED).name for name in "pqrstu"]
    result = in_shell("", "check", *inputs, "--reports", "lists", stdout=unread_pipe)
    assert (result.returncode, len(list((tmp_path / "lists").iterdir()))) == (0, 6)


def test_a_list_that_is_cut_short_is_no_fault(run, unread_pipe):
    result = in_shell("", "events", "a.rt", stdout=unread_pipe)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("module", "arguments"), [(commands, ("events", "a.rt")), (tasks, ("check", "a.rt"))]
)
def test_a_bug_is_one_line_with_its_place_in_the_code(run, monkeypatch, module, arguments):
    monkeypatch.setattr(module, "read_score", lambda *_, **__: json.loads("{}")["two\nlines"])
    status, lines, [error] = run(*arguments)
    assert (status, lines) == (1, [])
    assert "internal error in rtedit: KeyError('two\\nlines') (test_streams.py, line " in error
