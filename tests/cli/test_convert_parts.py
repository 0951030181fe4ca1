"""`convert --parts`."""

from dataclasses import replace

import pytest

import rtedit
from rtedit.formats.table import WRITABLE
from tests.support.files import file_of, opened, saved
from tests.support.marked_music import WHOLE_SCORE
from tests.support.music import text, voice

PLAYERS = ["1-Singer", "2-Clarinet", "3-Piano", "4-Kit"]


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("suffix", [each.extensions[0] for each in WRITABLE])
def test_a_file_for_each_part_in_any_format(run, tmp_path, qapp, suffix):
    saved(WHOLE_SCORE, tmp_path / "trio.rtedit")
    assert run("convert", "trio.rtedit", "out/", "--to", suffix, "--parts")[0] == 0
    assert names_in(tmp_path / "out") == [f"trio-{each}{suffix}" for each in PLAYERS]


def test_parts_can_go_beside_their_score_or_take_another_stem(run, tmp_path):
    saved(WHOLE_SCORE, tmp_path / "trio.rtedit")
    assert run("convert", "trio.rtedit", ".", "--parts") == (0, [], [])
    assert run("convert", "trio.rtedit", "stand.rtedit", "--parts") == (0, [], [])
    for stem in ("trio", "stand"):
        found = [opened(tmp_path / f"{stem}-{each}.rtedit") for each in PLAYERS]
        assert found == rtedit.parts(WHOLE_SCORE)


def test_names_are_made_safe(run, tmp_path):
    names = ["../up", "Clarinet in B♭\n2", "", "Flûte: <1>?", "笛" * 200]
    saved(
        rtedit.Score(tuple(replace(voice("(4/4 (1))"), name=n) for n in names)),
        tmp_path / "b.rtedit",
    )
    assert run("convert", "b.rtedit", "out/", "--parts")[0] == 0
    safe = ["1-up", "2-Clarinet-in-Bb-2", "3-part", "4-Flûte-1", "5-" + "笛" * 26]
    assert names_in(tmp_path / "out") == [f"b-{each}.rtedit" for each in safe]


def test_the_style_respells_the_parts(run, tmp_path):
    assert run("convert", "a.rt", "out/", "--parts", "--style", "no dots") == (0, [], [])
    expected = rtedit.restyle(opened(tmp_path / "a.rt"), style="no dots")
    assert text(opened(tmp_path / "out" / "a-1-part.rt")) == text(expected)


def test_an_input_is_not_written_over(run, tmp_path):
    other = file_of(tmp_path / "a-1-part.rt", "(2/4 (1))")
    status, _, errors = run("convert", "a.rt", other.name, ".", "--parts")
    assert (status, other.read_text()) == (1, "(2/4 (1))")
    assert "is one of the inputs" in errors[-1]


def test_each_piece_has_its_parts(run, tmp_path):
    assert run("convert", "a.rt", "book.mid", "--parts", "--each-piece")[0] == 0
    assert names_in(tmp_path / "book") == ["1-1-part.mid"]
