"""Names, folders and special files that the system treats differently."""

import os
import stat
import sys
import tempfile
from pathlib import Path

import pytest

from rtedit import _files
from rtedit.cli import main
from tests.support.files import file_of
from tests.support.outside import mido_notes

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")
LONG = "n" * 300


def commands_that_read(name):
    return [
        ("events", f"{name}.rt"),
        ("pieces", f"{name}.rt"),
        ("suggest", f"{name}.rt"),
        ("check", f"{name}.rt"),
        ("convert", f"{name}.rt", "out.mid"),
        ("restyle", f"{name}.rt", "out.rt"),
        ("learn", f"{name}.rt", "out.style"),
        ("generate", f"{name}.bpgr", "out.mid"),
        ("grammar", f"{name}.bpgr"),
        ("check", "a.rt", "--style", f"{name}.style"),
        (f"{name}.rt",),
    ]


def commands_that_write(name):
    return [
        ("convert", "a.rt", f"{name}.mid"),
        ("convert", "a.rt", f"{name}.mid", "--each-piece"),
        ("convert", "a.rt", "a.rt", name, "--to", "mid"),
        ("restyle", "a.rt", f"{name}/"),
        ("check", "a.rt", "--reports", name),
        ("learn", "a.rt", f"{name}.style"),
        ("generate", "canon", f"{name}.mid"),
    ]


def assert_each_is_one_line(run, commands, name):
    for arguments in commands:
        status, lines, errors = run(*arguments)
        assert (status, lines, len(errors)) == (1, [], 1), arguments
        assert name in errors[0]
        assert "internal error" not in errors[0]


def test_a_name_that_is_too_long(run):
    assert_each_is_one_line(run, commands_that_read(LONG) + commands_that_write(LONG), LONG)


@posix_only
def test_a_link_that_leads_to_itself(run, tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    assert_each_is_one_line(
        run, commands_that_read("loop/x") + commands_that_write("loop/x"), "loop/x"
    )
    assert run("convert", "loop/x.rt", "a.rt", "out/")[2][-1].startswith("rtedit: loop/x.rt: too")


@posix_only
def test_a_folder_that_cannot_be_entered(run, monkeypatch):
    assert run("convert", "a.rt", "a.mid")[0] == run("restyle", "a.rt", "b.rt")[0] == 0
    user = os.geteuid()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o777)
        file_of(folder / "a.rt", "(2/4 (1 1))").chmod(0o644)
        (folder / "locked").mkdir(mode=0)
        monkeypatch.chdir(folder)
        monkeypatch.setenv("XDG_CONFIG_HOME", str(folder / "locked"))
        os.seteuid(user or 65534)  # Root may enter any folder.
        try:
            results = [
                run("events", "locked/x.rt"),
                run("convert", "a.rt", "locked/x.mid"),
                run("convert", "a.rt", "a.rt", "locked/more/"),
                run("check", "a.rt", "--style", "locked/x.style"),
            ]
        finally:
            os.seteuid(user)
    assert [(status, len(errors)) for status, _, errors in results] == [(1, 1)] * 4
    assert all(errors[0].endswith(": permission denied") for _, _, errors in results[:3])
    assert "the styles are: conventional" in results[3][2][0]


@posix_only
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (getattr(os, "mkfifo", None), "this is a pipe, and nothing is being written to it"),
        (Path.mkdir, "this is a folder, not a file"),
        (lambda path: path.symlink_to("/dev/zero"), "not an ordinary file"),
    ],
)
def test_reading_what_is_no_file_ends(run, tmp_path, make, cause):
    for suffix in (".rt", ".bpgr", ".style"):
        make(tmp_path / f"odd{suffix}")
    assert_each_is_one_line(run, commands_that_read("odd"), "odd")
    assert run("events", "odd.rt")[2][0].endswith(cause)


@posix_only
def test_a_pipe_is_read_if_it_ends_and_refused_if_it_stalls(run, tmp_path, monkeypatch):
    monkeypatch.setattr(_files, "MAX_PIPE_SECONDS", 0.2)
    reading, writing = os.pipe()
    (tmp_path / "piped.rt").symlink_to(f"/dev/fd/{reading}")
    assert "did not end within" in run("events", "piped.rt")[2][0]
    os.write(writing, b"(3/4 (1 1 1))")
    os.close(writing)
    assert len(run("events", "piped.rt")[1]) == 3
    os.close(reading)


@posix_only
def test_a_pipe_or_a_file_with_two_names_is_not_replaced(run, tmp_path):
    os.mkfifo(tmp_path / "pipe.mid")
    assert run("convert", "a.rt", "pipe.mid")[::2] == (
        1,
        ["rtedit: pipe.mid: this is a pipe, not an ordinary file"],
    )
    assert stat.S_ISFIFO((tmp_path / "pipe.mid").stat().st_mode)
    first, second = file_of(tmp_path / "first.mid", "kept"), tmp_path / "second.mid"
    second.hardlink_to(first)
    status, _, [error] = run("convert", "a.rt", "second.mid")
    assert (status, first.samefile(second), first.read_text()) == (1, True, "kept")
    assert "hard link" in error


def test_names_that_are_unique_stay_and_each_renaming_is_told(run, tmp_path):
    inputs = ["x/s.rt", "y/S.rt", "z/s-2.rt", "z/s.rt"]
    for count, name in enumerate(inputs, 1):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        file_of(tmp_path / name, f"({count}/4 ({'1 ' * count}))")
    status, _, errors = run("convert", *inputs, "out", "--to", "mid")
    counts = {path.name: len(mido_notes(path)) for path in (tmp_path / "out").iterdir()}
    assert (status, counts) == (0, {"s.mid": 1, "S-3.mid": 2, "s-2.mid": 3, "s-4.mid": 4})
    assert [error.replace(os.sep, "/") for error in errors] == [
        "rtedit: warning: y/S.rt: its output is named out/S-3.mid, since out/S.mid is taken",
        "rtedit: warning: z/s.rt: its output is named out/s-4.mid, since out/s.mid is taken",
    ]


def test_an_output_never_takes_the_place_of_an_input(run, tmp_path):
    before = (tmp_path / "a.rt").read_text()
    status, _, [warning] = run("restyle", "a.rt", "./")
    assert (status, (tmp_path / "a.rt").read_text()) == (0, before)
    assert "named a-2.rt" in warning


def test_bol_processor_names_are_files_and_not_options(run, tmp_path, monkeypatch):
    file_of(tmp_path / "-gr.Mozart", "S --> C4 D4 E4")
    file_of(tmp_path / "-DA.tune.v2", "C4 D4")
    assert len(run("events", "-DA.tune.v2")[1]) == 2
    assert run("suggest", "-n1", "-DA.tune.v2")[0] == 0
    assert run("convert", "-gr.Mozart", "-out.mid")[0] == 0
    assert len(mido_notes(tmp_path / "-out.mid")) == 3
    assert run("generate", "-gr.Mozart", "made.mid")[0] == 0
    assert mido_notes(tmp_path / "made.mid") == mido_notes(tmp_path / "-out.mid")
    assert run("convert", "-gr.Mozart", "--to", "mid", "-DA.tune.v2", "out")[0] == 0
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"Mozart.mid", "tune.v2.mid"}
    assert run("events", "-gr.none")[2] == ["rtedit: -gr.none: no such file or directory"]
    opened = []
    monkeypatch.setattr(main, "_edit", opened.append)
    run("-gr.Mozart")
    assert opened == [Path("-gr.Mozart")]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_name_that_is_not_valid_text_is_printed_with_escapes(run, tmp_path):
    name = os.fsdecode(b"caf\xe9.rt")
    file_of(tmp_path / name, "(2/4 (1 1))")
    assert run("pieces", name)[:2] == (0, ["1\tcaf\\udce9"])
