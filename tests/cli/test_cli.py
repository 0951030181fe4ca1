import json
import os
import pickle
import subprocess
import sys

import pytest

import rtedit
from rtedit import _platform
from tests.support.files import file_of, opened
from tests.support.music import text
from tests.support.outside import midi_file, mido_notes

ADVICE = "bar 1: accepted, but has a much better notation: 2 triplets, no dot"
REJECTION = "bar 2: hidden middle on beat 2 is forbidden"


def process(*arguments, **environment):
    bare = {
        key: value
        for key, value in os.environ.items()
        if key not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    return subprocess.run(
        [sys.executable, *arguments],
        env=bare | environment,
        capture_output=True,
        text=True,
        check=False,
    )


def test_events(run):
    status, lines, errors = run("events", "a.rt")
    assert (status, errors, len(lines)) == (0, [], 9)
    assert (
        lines[1]
        == '{"voice": 0, "onset": "1/4", "duration": "1/6", "pitches": [60], "label": null}'
    )
    assert json.loads(lines[6])["duration"] == "11/24"


def test_suggest(run):
    status, lines, _ = run("suggest", "a.rt", "-n", "3")
    assert (status, len(lines), lines[0]) == (0, 3, "((4 4) (1 (2 (1 1 1)) (1 (1 1 1))))")
    assert run("suggest", "--style", "no-dots", "a.rt", "--bar", "2", "-n", "1")[1] == [
        "((4 4) (1.0 (1 (1.0 1)) (1 (1.0 1)) 1.0))"
    ]


def test_check_and_restyle(run, tmp_path):
    assert run("check", "a.rt") == (0, [ADVICE, REJECTION], [])
    assert run("check", "a.rt", "--strict")[0] == 1
    assert run("restyle", "a.rt", "b.rtedit") == run("check", "b.rtedit", "--strict") == (0, [], [])
    assert run("events", "b.rtedit") == run("events", "a.rt")


def test_gentle_restyling_changes_the_bars_that_check_lists(run, tmp_path):
    file_of(tmp_path / "b.rt", "(4/4 (1 1 1.0 1)) (4/4 (1 1.0 1.0 1.0))")
    status, lines, _ = run("check", "b.rt", "--strict")
    assert (status, [line[:5] for line in lines]) == (0, ["bar 2"])
    assert run("restyle", "b.rt", "c.rt", "--gentle") == (0, [], [])
    assert text(opened(tmp_path / "c.rt")) == "((4 4) (1 1 1.0 1)) ((4 4) (1))"


def test_equivalents_and_explain(run):
    assert len(run("equivalents", "2(n,2(s,n))", "--max-depth", "2", "--primes", "2,3")[1]) == 9
    assert run("explain", "2(n,2(d,n))", "2(2(n,s),2(s,n))")[1] == [
        "2(n,2(d,n))",
        "2(2(n,s),2(d,n))\t7 backwards",
        "2(2(n,s),2(s,n))\t1",
    ]


def test_learn(run, tmp_path):
    assert run("learn", "a.rt", "mine.style")[0] == 0
    assert run("suggest", "a.rt", "--style", "mine.style", "-n", "1")[1] == [
        "((4 4) (3 2 2 2 1 1 1))"
    ]


def test_generate_and_grammar(run, tmp_path):
    file_of(tmp_path / "g.bpgr", "S --> X X X X X X\nX --> C4\nX --> D4")
    for name, seed in (("one.mid", "1"), ("same.mid", "1"), ("other.mid", "2")):
        assert run("generate", "g.bpgr", name, "--seed", seed)[0] == 0
    assert mido_notes("one.mid") == mido_notes("same.mid") != mido_notes("other.mid")
    assert len(run("grammar", "g.bpgr", "--list", "100")[1]) == 64
    assert run("grammar", "g.bpgr", "--accepts", "C4 D4")[1] == ["no"]


def test_grammar_warns_of_the_recipes_and_the_sources_remarks_when_it_lists(run, tmp_path):
    file_of(tmp_path / "g.bpgr", "-se.Absent\n// éé é ".encode() + b"\xff\nS --> C4")
    status, out, err = run("grammar", "g.bpgr", "--list", "5")
    assert (status, out, len(err)) == (0, ["C4"], 2)
    assert "UTF-8" in err[0] and "-se.Absent" in err[1]


def test_convert_writes_by_the_extension_whatever_the_prefix(run, tmp_path):
    assert run("convert", "a.rt", "-da.x.mid")[0] == 0
    assert (tmp_path / "-da.x.mid").read_bytes().startswith(b"MThd")


def test_convert_takes_the_options_for_quantising(run, tmp_path):
    midi_file(tmp_path / "p.mid", [(5, 470, 60), (486, 230, 60), (715, 230, 60), (963, 470, 60)])
    file_of(tmp_path / "beats.txt", "0\n0.5\n1.0\n")
    for options in (
        ("--tempo", "120", "--metre", "3/4"),
        ("--beats", "beats.txt", "--metre", "3/4", "--simplicity", "0.5", "--style", "any"),
    ):
        assert run("convert", "p.mid", "p.rtedit", *options)[0] == 0
        assert text(opened(tmp_path / "p.rtedit")) == "((3 4) (1 (1 (1 1)) 1))"


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (("convert", "bad.rt", "out.mid"), "bad.rt: line 2, column 5: expected a number"),
        (("convert", "none.rt", "out.mid"), "none.rt: no such file"),
        (("convert", "a.rt", "out.doc"), "out.doc: rtedit cannot write .doc files"),
        (("convert", "a.rt", "no/out.mid"), "no/out.mid: no such file"),
        (("convert", "a.rt", "bad.rt", "out.mid"), "need a folder"),
        (
            ("restyle", "a.rt", "out.mid", "--style", "nonesuch"),
            "no style or style file 'nonesuch'",
        ),
        (("suggest", "a.rt", "--bar", "3"), "a.rt: there is no such bar"),
        (("suggest", "a.rt", "-n", "0"), "from 1 on"),
        (("explain", "2(n,o)", "n"), "ill-formed"),
        (("explain", "2(n,n)", "n"), "different rhythms"),
        (("equivalents", "n", "--primes", "4"), "primes"),
        (("generate", "bad.rt", "out.mid"), "bad.rt: line 1"),
        (("covert", "a.rt", "out.mid"), "not one of the commands"),
    ],
)
def test_a_fault_is_one_line_and_touches_nothing(run, tmp_path, arguments, fault):
    kept = file_of(tmp_path / "out.mid", "kept")
    status, lines, errors = run(*arguments)
    assert (status != 0, lines, len(errors), kept.read_text()) == (True, [], 1, "kept")
    assert fault in errors[0]


def test_many_files_go_on_past_a_bad_one(run, tmp_path):
    (tmp_path / "more").mkdir()
    file_of(tmp_path / "more" / "a.rt", "(2/4 (1 1))")
    status, _, errors = run("convert", "a.rt", "bad.rt", "more/a.rt", "out", "--to", "mid")
    assert (status, sorted(path.name for path in (tmp_path / "out").iterdir())) == (
        1,
        ["a-2.mid", "a.mid"],
    )
    assert errors[-2:] == [
        "rtedit: 1 of 3 files failed:",
        "rtedit: bad.rt: line 2, column 5: expected a number such as 2, -1 or 1.0, not 'x'",
    ]
    assert run("restyle", "a.rt", "more/a.rt", "tidy/")[0] == 0
    assert run("check", "tidy/a.rt", "a.rt", "--reports", "lists")[1] == [
        f"a.rt: {ADVICE}",
        f"a.rt: {REJECTION}",
    ]
    assert (tmp_path / "lists" / "a-2.txt").read_text().splitlines() == [ADVICE, REJECTION]


def test_pictures_need_no_display(run, tmp_path):
    for name, start in (("out.png", b"\x89PNG"), ("out.pdf", b"%PDF")):
        assert process("-m", "rtedit", "convert", "a.rt", name).stderr == ""
        assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.skipif(
    not sys.platform.startswith("linux"), reason="other systems always have a display"
)
@pytest.mark.parametrize("environment", [{}, {"QT_QPA_PLATFORM": "nonesuch"}])
def test_a_window_that_cannot_open_gets_advice_and_no_abort(environment):
    result = process("-m", "rtedit", **environment)
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert "xvfb" in result.stderr


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="only Linux lacks libraries so")
def test_missing_libraries_are_named_as_packages(run, tmp_path, monkeypatch):
    libraries = ("libxcb-icccm.so.4", "libEGL.so.1", "libxkbcommon-x11.so.0")
    file_of(
        tmp_path / "ldd",
        "#!/bin/sh\n" + "".join(f"echo '{name} => not found'\n" for name in libraries),
    ).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert _platform.missing_packages() == ["libegl1", "libxcb-icccm4", "libxkbcommon-x11-0"]


def test_importing_rtedit_loads_nothing_heavy_and_all_its_api_is_documented():
    code = "import sys, rtedit; print([m for m in ('PySide6', 'music21', 'numpy', 'verovio') if m in sys.modules])"
    assert process("-c", code).stdout == "[]\n"
    assert all(getattr(rtedit, name).__doc__ for name in rtedit.__all__)


def test_the_editor_starts_without_what_only_some_commands_need():
    later = (
        "numpy",
        "music21",
        "mido",
        "rtedit.generate",
        "rtedit.cli.commands",
        "rtedit.gui.voices",
    )
    code = (
        "import os, sys; from PySide6.QtWidgets import QApplication; from rtedit.cli.main import main;"
        f"QApplication.exec = lambda: (print([m for m in {later} if m in sys.modules], flush=True), os._exit(0));"
        "main([])"
    )
    assert process("-c", code, QT_QPA_PLATFORM="offscreen").stdout == "[]\n"


def test_a_bar_pickled_in_another_process_equals_and_hashes_as_one_made_here():
    make = "rtedit.Bar(rtedit.Signature((1,), 4), (rtedit.Note(1, rtedit.Sound((), 'ta')),), pickup=True)"
    sent = process("-c", f"import pickle, rtedit; print(pickle.dumps({make}).hex())").stdout
    assert {pickle.loads(bytes.fromhex(sent))} == {eval(make)}
