from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from rtedit import Score
from rtedit import marks as m
from rtedit.editing.barline_offers import barline_offers
from rtedit.editing.barline_windows import BarsAroundSelection
from rtedit.notation.notate import notate_voice
from rtedit.notation.spanning import spanning_tuplets
from rtedit.rhythm.ranges import TimeRange, selection_of
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.sounding import sounding_notes
from rtedit.styles.library import load_style
from tests.support.music import bar_marks, marked, score, text, voice

SPLIT = "((2 4) (1 (1 (2 1)))) ((2 4) ((1 (1.0 2)) 1))"
OVER, AT = "3:2 over the barline", "split at the barline"


def forms(music, selection, style="conventional"):
    """The score that each offer makes, by its caption, the cheapest first."""
    if not (around := BarsAroundSelection.of(music, selection)):
        return {}
    own, found = music.voices[0], {}
    for offer in barline_offers(music, around, load_style(style)):
        bars = (*own.bars[: around.first], *offer.bars, *own.bars[around.first + len(offer.bars) :])
        found.setdefault(offer.caption, Score((replace(own, bars=bars),)))
    return found


def spanning(music):
    found = spanning_tuplets(list(notate_voice(music.voices[0])))
    return [(each.bar, len(each.fragments), str(each.ratio), each.ratio.unit) for each in found]


@pytest.mark.parametrize(
    "selection", [Selection(), Selection(0, 1), Selection(count=2), Selection(0, 0, (1,))]
)
def test_two_halves_are_offered_as_one_triplet_and_then_split_again(selection):
    music = score(SPLIT)
    found = forms(music, selection)
    assert set(found) == {OVER, f"{AT}, as written"}
    assert spanning(found[OVER]) == [(0, 2, "3:2", Fraction(1, 4))]
    back = forms(found[OVER], selection)
    assert set(back) == {AT, f"{OVER}, as written"}
    assert (text(back[AT]), spanning(back[AT])) == (SPLIT, [])


@pytest.mark.parametrize(
    "hidden", ["(2/4 (3 2 1)) (2/4 (1.0 2 3))", "(2/4 (6 4 2)) (2/4 ((1 (1.0 1 1.0)) 1))"]
)
def test_a_spelling_that_hides_the_triplet_makes_no_difference(hidden):
    found = forms(score(hidden), Selection())
    assert text(found[OVER]) == text(found[AT]) == SPLIT
    assert spanning(found[OVER]) and not spanning(found[AT])


def test_a_tuplet_may_cross_several_barlines():
    music = score("(1/4 (4 1)) (1/4 (3.0 2)) (1/4 (2.0 3)) (1/4 (1.0 4))")
    found = forms(music, Selection(count=4))
    assert spanning(found["5:4 over the barline"]) == [(0, 4, "5:4", Fraction(1, 4))]


def test_tuplets_side_by_side_are_joined_only_if_they_are_selected_together():
    music = score("(2/4 (1 (1 (1 1 1)))) (2/4 ((1 (1 1 1)) 1))")
    assert not forms(music, Selection())
    both = selection_of(music, [TimeRange(0, Fraction(1, 4), Fraction(3, 4))])
    assert "6:4 over the barline" in forms(music, both)


def test_a_style_that_forbids_it_is_offered_only_the_way_out():
    linked = forms(score(SPLIT), Selection())[OVER]
    assert OVER not in forms(score(SPLIT), Selection(), "classical")
    assert list(forms(linked, Selection(), "classical")) == [AT, f"{OVER}, as written"]


def test_the_link_at_the_other_end_of_a_bar_is_kept():
    music = score("(2/4 (1 (1 (2 1)))) (2/4 ((1 (1.0 2)) (1 (2 1)))) (2/4 ((1 (1.0 2)) 1))")
    both = forms(forms(music, Selection(0, 2))[OVER], Selection())[OVER]
    assert [each[0] for each in spanning(both)] == [0, 1]
    assert [each[0] for each in spanning(forms(both, Selection())[AT])] == [1]


BEATS = ["1", "-1", "1.0", "(1 (2 1))", "(1 (1.0 2))", "(1 (1 -2))", "(1 (2 2 1))", "(1 (1.0 2 2))"]


@settings(max_examples=settings().max_examples // 10, phases=[Phase.generate])
@given(st.lists(st.sampled_from(BEATS), min_size=6, max_size=6), st.integers(0, 2), st.data())
def test_every_form_keeps_the_notes_and_their_marks(beats, bar, data):
    own = voice(" ".join(f"(2/4 ({a} {b}))" for a, b in zip(beats[::2], beats[1::2], strict=True)))
    marks = st.lists(st.sampled_from([(), m.Articulation("accent"), m.Fermata()]), max_size=8)
    dynamics = [[m.Dynamic("p", onset=Fraction(5, 12))]] * 3
    music = Score((marked(own, *data.draw(marks), bars=dynamics),))
    for form in forms(music, Selection(0, bar)).values():
        for each in (form, *forms(form, Selection(0, 1)).values()):
            assert sounding_notes(each) == sounding_notes(music)
            kept = [mark for mark in bar_marks(each) if isinstance(mark[1], m.Dynamic)]
            assert kept == bar_marks(music)
