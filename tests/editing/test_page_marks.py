"""Breaks, cue lines and feathered beams through edits."""

from dataclasses import replace

import pytest

from rtedit import Part, Score, Signature
from rtedit import marks as m
from rtedit.editing import passages
from rtedit.editing.feathering import toggle_feathered_beam
from rtedit.editing.rebarring import rebar
from rtedit.notation.notate import notate
from rtedit.notation.written_bar import feathered_beams
from rtedit.rhythm import arranging, bar_edits
from rtedit.rhythm.mark_selection import MarkPlace, delete_mark
from rtedit.rhythm.page_marking import set_cue_line, toggle_break
from rtedit.rhythm.ranges import all_voices
from rtedit.rhythm.selection import Selection
from rtedit.search.restyle import respell
from tests.support.music import bar, bar_marks, marked, note_marks, score, voice

RUN = "(4/4 ((1 (1 1 1 1)) 1 2))"
PAGE, CUE, FASTER = m.Break("page"), m.CueLine("beats"), m.FeatheredBeam("faster")
PIECE = Score((marked(voice(RUN * 3), *[()] * 6, FASTER, bars=[(), [PAGE, CUE]]),))
FIRST, SECOND, THIRD = (Selection(0, index) for index in range(3))


def test_they_move_with_their_bar():
    longer = bar_edits.add_bars(PIECE, FIRST).score
    assert (bar_marks(longer), note_marks(longer)) == ([("2", PAGE), ("2", CUE)], [("2", FASTER)])
    assert bar_edits.remove_bars(longer, SECOND).score == PIECE


def test_the_forced_break_of_a_removed_bar_goes_to_the_next_unless_that_has_one():
    assert bar_marks(bar_edits.remove_bars(PIECE, SECOND).score) == [("1", PAGE)]
    both = toggle_break(PIECE, THIRD, "system").score
    assert bar_marks(bar_edits.remove_bars(both, SECOND).score) == [("1", m.Break("system"))]


def test_only_the_beam_is_copied_with_the_notes():
    pasted = passages.paste(PIECE, THIRD, passages.copy(PIECE, SECOND)).score
    for music in (pasted, passages.repeat(PIECE, SECOND).score):
        assert bar_marks(music) == bar_marks(PIECE)
        assert note_marks(music) == [("1", FASTER), ("2", FASTER)]


def test_pasting_over_a_bar_leaves_its_break_and_cue_line():
    pasted = passages.paste(PIECE, SECOND, passages.copy(PIECE, FIRST)).score
    assert (bar_marks(pasted), note_marks(pasted)) == (bar_marks(PIECE), [])


@pytest.mark.parametrize(
    ("signature", "expected"),
    [
        ("2/4", [("1", CUE), ("1", PAGE), ("3/2", CUE)]),
        ("3/4", [("3/4", CUE), ("3/4", PAGE), ("3/2", CUE)]),
    ],
)
def test_rebarring_puts_them_on_the_new_barlines(signature, expected):
    music = rebar(PIECE, Selection(0, 0, (), 3), [(Signature.parse(signature), None)]).score
    assert (bar_marks(music), note_marks(music)) == (expected, [("1", FASTER)])


def test_bars_that_are_joined_share_one_cue_line():
    music = set_cue_line(score(RUN * 2), Selection(0, 0, (), 2), "beats").score
    joined = rebar(music, Selection(0, 0, (), 2), [(Signature.parse("4/2"), None)]).score
    assert bar_marks(joined) == [("0", CUE)]


def test_respelling_keeps_them():
    music = respell(PIECE, SECOND, bar("(4/4 ((1 (1 1 1 1)) 1 1 1.0))").children).score
    assert (bar_marks(music), note_marks(music)) == (bar_marks(PIECE), note_marks(PIECE))


def test_a_break_outlasts_a_part_and_is_deleted_from_all():
    duo = toggle_break(Score((voice(RUN * 2), voice(RUN * 2))), SECOND, "page").score
    assert bar_marks(arranging.remove_part(duo, FIRST).score) == [("1", PAGE)]
    cleared = delete_mark(duo, SECOND, MarkPlace(1, 1, PAGE)).score
    assert bar_marks(cleared, 0) == bar_marks(cleared, 1) == []


def test_a_part_has_one_cue_line_over_its_highest_voice():
    own = replace(voice(RUN), part=Part("Drums"))
    music = set_cue_line(duo := Score((own, own)), all_voices(duo), "beats").score
    assert (bar_marks(music, 0), bar_marks(music, 1)) == ([("0", CUE)], [])


@pytest.mark.parametrize("text", ["(2/4 (5 1 1 1))", "(2/4 ((1 (-1 1 1 1)) 1))"])
def test_a_beam_that_begins_with_a_tie_or_a_rest_is_feathered(text):
    music = toggle_feathered_beam(score(text), FIRST, "faster").score
    assert list(feathered_beams(notate(music.voices[0].bars[0]).notes).values()) == [FASTER]
