"""Batches that are interrupted, and workers that die."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from tests.support.files import file_of

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

# rtedit, except that writing the file "stuck" never ends. It leaves the writer's id in "stuck.pid".
PROGRAM = """
import multiprocessing, os, signal, sys, time
from pathlib import Path
from rtedit.cli.main import main

replace = Path.replace

def stuck_replace(draft, target):
    if target.stem == "stuck":
        Path("pid").write_text(str(os.getpid()))
        os.rename("pid", "stuck.pid")
        while True:
            time.sleep(0.01)
    return replace(draft, target)

Path.replace = stuck_replace
if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    multiprocessing.set_start_method(sys.argv.pop(1))
    sys.exit(main())
"""


@pytest.fixture
def start(tmp_path):
    """Start a conversion, and return it with the id of the process that is stuck in mid-write."""
    started = []

    def start(method="fork", names=("first", "stuck", "third", "last")):
        file_of(tmp_path / "program.py", PROGRAM)
        inputs = [file_of(tmp_path / f"{name}.rt", "(2/4 (1 1))").name for name in names]
        process = subprocess.Popen(
            [sys.executable, "program.py", method, "convert", *inputs, "out/"],
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        while not (tmp_path / "stuck.pid").exists():
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.02)
        assert drafts(tmp_path)
        return process, int((tmp_path / "stuck.pid").read_text())

    yield start
    for process in started:
        if not process.stderr.closed:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def drafts(tmp_path):
    return list((tmp_path / "out").glob(".*"))


def ending(process):
    """The workers share standard error, so it ends only once none of them is left."""
    errors = process.communicate(timeout=100)[1]
    return process.returncode, errors.splitlines()


@pytest.mark.parametrize(("method", "presses"), [("fork", 1), ("fork", 20), ("spawn", 2)])
def test_ctrl_c_stops_a_batch_however_often_it_is_pressed(start, tmp_path, method, presses):
    process, _ = start(method)
    for _ in range(presses):
        with suppress(PermissionError):  # So macOS answers for a process that has just ended.
            os.killpg(process.pid, signal.SIGINT)
        time.sleep(0.003)
    assert (ending(process), drafts(tmp_path)) == ((130, []), [])


@pytest.mark.parametrize("names", [("stuck",), ("stuck", "other")])
def test_a_request_to_terminate_is_like_ctrl_c(start, tmp_path, names):
    process, _ = start(names=names)
    process.terminate()
    assert (ending(process), drafts(tmp_path)) == ((130, []), [])


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_tidy_up_and_end_when_their_parent_is_killed(start, tmp_path, method):
    process, _ = start(method)
    process.kill()
    assert (ending(process), drafts(tmp_path)) == ((-signal.SIGKILL, []), [])


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_batch_goes_on_past_a_dead_worker_and_names_its_file(start, tmp_path, method):
    process, worker = start(method)
    os.kill(worker, signal.SIGKILL)
    assert ending(process) == (
        1,
        [
            "rtedit: 1 of 4 files failed:",
            "rtedit: stuck.rt: the process that worked on it was ended by signal 9",
        ],
    )
    assert {path.stem for path in (tmp_path / "out").iterdir()} == {"first", "third", "last"}
