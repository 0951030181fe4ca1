from fractions import Fraction
from math import prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtedit import Bar, Group, Note, Rest, Signature
from rtedit.notation.bar_time import bar_scale, beat_ends, inner_barlines, written_duration
from rtedit.notation.notate import hidden_tuplet, notate
from rtedit.rhythm.timing import leaves, nodes_by_path
from tests.support.metres import any_metre_bars, bar_in, open_bar
from tests.support.music import beams, fractions, values


def tuplets(written):
    return [(str(each.ratio), each.first, each.last) for each in written.tuplets]


@pytest.mark.parametrize(
    ("signature", "tree", "notes", "brackets"),
    [
        ("7/3/4", "(3 3 1)", "4 4 8", [("3:2", 2, 2)]),
        ("2/4+1/12", "(3 (4 (3 3 2)))", "4 8 8 8", [("3:2", 3, 3)]),
        ("7/3/4", "(1)", "2 ~8", [("3:2", 1, 1)]),
        ("2/3/4", "(1 1)", "8 8", [("3:2", 0, 1)]),
        ("3/8+2/10", "(5 5 5 4 4)", "8 8 8 8 8", [("5:4", 3, 4)]),
        ("2/12+1/12", "(1 1 1)", "8 8 8", []),
        ("2.5/4", "(2 2 1)", "4 4 8", []),
        ("2/4+3/8", "(1)", "2 ~4.", []),
        ("2/4+3/8", "(4 4 4 3 3 3)", "4 4 4 8 8 8", [("3:2", 0, 2)]),
        ("2/4+3/8", "(3 (2 (1 1 1)) 2)", "4. 8 8 8 4", [("3:2", 1, 3)]),
        ("7/3/4", "(1 1 1 1 1)", "8 8 8 8 8", [("3:2", 0, 4), ("5:7", 0, 4)]),
    ],
)
def test_each_term_is_written_in_its_own_scale(signature, tree, notes, brackets):
    written = notate(bar_in(signature, tree))
    assert (values(written), tuplets(written)) == (notes, brackets)


def test_an_incomplete_tuplet_has_a_bracket_and_is_not_hidden():
    written = notate(bar_in("8/3/4", "(3 3 1 1)"))
    (tuplet,) = written.tuplets
    assert beams(written) == "- - [ ]"
    assert written.has_bracket(tuplet)
    assert tuplet.ratio.unit == Fraction(1, 8)
    assert hidden_tuplet(written) is None
    assert written.tuplets_at(Fraction(7, 12)) == [tuplet]
    assert not written.tuplets_at(Fraction(1, 4))


def test_a_group_that_asks_for_the_terms_own_tuplet_gets_one_bracket():
    children = (Note(3), Note(3), Group(1, (Note(1),), ratio=(3, 2)))
    assert tuplets(notate(Bar(Signature.parse("7/3/4"), children))) == [("3:2", 2, 2)]


@pytest.mark.parametrize(
    ("signature", "count", "expected"),
    [
        ("3/4+3/8", 9, "[ = = = = ] [ = ]"),
        ("2/4+3/8", 7, "[ = = ] [ = ]"),
        ("3+2/8+1/4", 7, "[ = ] [ ] [ ]"),
    ],
)
def test_each_term_is_beamed_in_its_own_metre(signature, count, expected):
    assert beams(notate(bar_in(signature, f"({'1 ' * count})"))) == expected


def test_dashed_barlines_and_beats():
    full = bar_in("2/4+3/8+1/12", "(1)")
    assert inner_barlines(full) == fractions("1/2 7/8")
    assert sorted(beat_ends(full)) == fractions("1/4 1/2 7/8 23/24")
    pickup = bar_in("2/4+3/8", "(1 3)", length=Fraction(1, 2), pickup=True)
    assert inner_barlines(pickup) == fractions("1/8")
    assert not inner_barlines(bar_in("7/3/4", "(1)"))


def test_in_open_metre_only_the_tree_breaks_beams_and_nothing_cuts_a_note():
    assert beams(notate(open_bar("9/8", "((4 (1 1 1 1)) 1 1 1 (2 (1 1)))"))) == "[ = = ] [ = ] [ ]"
    assert values(notate(open_bar("11/8", "(1 5 5)"))) == "8 2 ~8 2 ~8"


def test_an_open_bar_shows_the_tuplet_that_no_signature_does():
    written = notate(open_bar("7/12", "(3 1 3)"))
    assert (values(written), tuplets(written)) == ("4 8 4", [("3:2", 1, 1)])


def test_a_fragment_of_one_rest_keeps_its_tuplet():
    bar = Bar(Signature((1,), 4), (Group(1, (Rest(1),), ratio=(3, 2)),))
    assert (values(notate(bar)), tuplets(notate(bar))) == ("r4.", [("3:2", 0, 0)])


@settings(max_examples=60)
@given(any_metre_bars(depth=2), st.booleans())
def test_any_tree_in_any_metre_is_written_with_its_durations(bar, over_rests):
    written = notate(bar, beams_over_rests=over_rests)
    assert written_duration(bar) * bar_scale(bar) == written.notes[-1].end == bar.duration
    for each in leaves(bar):
        own = [note for note in written.notes if note.path == each.path]
        assert (own[0].onset, own[-1].end) == (each.onset, each.onset + each.duration)
    for note in () if written.is_bar_rest else written.notes:
        around = written.tuplets_at(note.onset)
        scale = bar_scale(bar) * prod(tuplet.ratio.scale for tuplet in around)
        assert note.value.duration * scale == note.duration
        assert [tuplet.depth for tuplet in around] == list(range(len(around)))
        assert all(tuplet.path in nodes_by_path(bar) for tuplet in around)
        assert note.value.base.denominator.bit_count() == 1
