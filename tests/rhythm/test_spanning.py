"""Nested music is cut at barlines with its tuplets whole, and is joined again."""

from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtedit import Bar, Rest, Signature, Voice
from rtedit.notation.over_barlines import (
    nodes_without_barlines,
    without_stale_links,
    write_into_bars,
)
from rtedit.rhythm.spanning import linked_levels, with_link
from tests.support import strategies
from tests.support.music import heard, text, voice


def barred(music, *signatures):
    empty_bars = [Bar(Signature.parse(each), (Rest(1),)) for each in signatures]
    return Voice(write_into_bars(nodes_without_barlines(music.bars), empty_bars))


def links(music):
    return [linked_levels(bar) for bar in music.bars]


def test_a_triplet_is_cut_into_fragments_with_its_ratio():
    cut = barred(voice("(4/4 (1 (2 (1 1 1)) 1))"), "2/4", "2/4")
    assert text(cut) == text(voice("(2/4 (1 (1 (2 1)))) (2/4 ((1 (1.0 2)) 1))"))
    assert [cut.bars[0].children[1].ratio, cut.bars[1].children[0].ratio] == [(3, 2)] * 2
    assert links(cut) == [1, 0]


@pytest.mark.parametrize(
    ("tree", "signatures", "levels"),
    [
        ("(4/4 (1 (2 (1 1 1)) 1))", "2/4 2/4", [1, 0]),
        ("(4/4 (1 (2 (1 -1 1)) 1))", "2/4 2/4", [1, 0]),
        ("(4/4 (1 1 1 1 1))", "1/4 1/4 1/8 3/8", [1, 1, 1, 0]),
        ("(4/4 (1 (2 (1 (1 (1 1 1 1 1)) 1)) 1))", "2/4 2/4", [2, 0]),
        ("(4/4 (1 (2 (-1 -1 -1 -1 -1 -1)) 1))", "2/4 2/4", [1, 0]),
        ("(4/4 (1 (3 (1 1 1 1 1))))", "2/4 2/4", [1, 0]),
    ],
)
def test_fragments_are_joined_into_what_was_cut(tree, signatures, levels):
    whole = voice(tree)
    cut = barred(whole, *signatures.split())
    assert links(cut) == levels
    assert barred(cut, "4/4") == whole


def test_a_link_between_unlike_tuplets_is_taken_off():
    first, second = voice("(1/4 (1 1 1)) (1/4 (1 1 1 1 1))").bars
    assert without_stale_links([with_link(first, 1), second]) == (first, second)
    assert without_stale_links([with_link(first, 1)]) == (first,)


@settings(max_examples=40)
@given(
    strategies.voices(2, signatures=st.just(Signature((4,), 4)), most=1),
    st.sets(st.integers(1, 15), min_size=1, max_size=3),
)
def test_no_onset_moves(whole, places):
    edges = [0, *sorted(places), 16]
    cut = barred(whole, *(f"{b - a}/16" for a, b in pairwise(edges)))
    assert sum(bar.duration for bar in cut.bars) == Fraction(1)
    assert heard(cut) == heard(barred(cut, "4/4")) == heard(whole)
