"""Bars of one rhythm share work, and must still come out as each would by itself."""

from dataclasses import replace
from fractions import Fraction

import pytest

import rtedit
from rtedit import Bar, Group, Note, Pitch, Rest, Signature, Sound, Tie
from rtedit.marks import Articulation, Dynamic, Fermata, Tremolo
from rtedit.notation.notate import notate, write_out
from rtedit.rhythm.marks import unchecked_copy
from rtedit.rhythm.rhythm_key import RhythmKey
from rtedit.rhythm.tree import leaves_of, map_leaves
from rtedit.search.best import _best_tree, best_bar
from rtedit.search.passage import Passage

G4, A4 = (Sound((Pitch.parse(name),)) for name in ("G4", "A4"))
TREES = [
    "(2/4 (5 3))",
    "(4/4 (1.0 1 -1 1.0))",
    "(4/4 (1.0))",
    "(4/4 (-1))",
    "(2/4 (1 1 1 1))",
    "(2/4 ((1 ((1 (1 1)) 1)) (1 (1 -1 1))))",
    "(7/8 (3 (2 (1 1)) 2))",
    "(7/8 (7))",
    "(2/4+3/8 (5 2))",
]
CONTENTS = [
    {},
    {"marks": (Articulation("accent"), Fermata())},
    {"graces": (A4,)},
    {"marks": (Tremolo(2),)},
]


def bars_of_one_rhythm(tree):
    def filled(leaf, content):
        return replace(leaf, **content, **({"sound": G4} if isinstance(leaf, Note) else {}))

    plain = rtedit.parse(tree).voices[0].bars[0]
    trees = [map_leaves(plain.tree, lambda leaf, own=own: filled(leaf, own)) for own in CONTENTS]
    return [plain, *(replace(plain, children=own.children) for own in trees)]


@pytest.mark.parametrize("tree", TREES)
@pytest.mark.parametrize("held", [None, A4])
def test_a_bar_is_written_as_if_it_were_the_first_of_its_rhythm(tree, held):
    for bar in bars_of_one_rhythm(tree):
        for tied_over in (False, True):
            shared, alone = notate(bar, held, tied_over), write_out(bar, held, tied_over, True)
            assert shared.bar == bar
            assert (shared.notes, shared.tuplets) == (alone.notes, alone.tuplets)
            assert shared.is_bar_rest == alone.is_bar_rest


@pytest.mark.parametrize("tree", TREES)
@pytest.mark.parametrize("held", [None, A4])
def test_a_bar_is_restyled_as_its_own_search_would_have_it(tree, held):
    style = rtedit.load_style()
    for bar in bars_of_one_rhythm(tree):
        passage = Passage(bar, held)
        alone, shared = passage.respelled(*_best_tree(passage, style)), best_bar(passage, style)
        assert passage.written(shared).notes == passage.written(alone).notes


def test_a_key_tells_apart_trees_that_have_the_same_weights():
    trees = [
        (Note(1), Group(1, (Note(1), Note(1))), Note(1)),
        (Note(1), Group(1, (Note(1), Note(1), Note(1)))),
        (Note(1), Group(1, (Note(1), Note(1), Note(1)), ratio=(3, 4))),
        (Note(1), Group(1, (Note(1), Tie(1), Note(1)))),
        (Note(1), Group(1, (Note(1), Rest(1), Note(1)))),
    ]
    keys = [RhythmKey(Bar(Signature.parse("3/4"), tree)) for tree in trees]
    assert len(set(keys)) == len(trees)
    assert [key.leaves for key in keys] == [list(leaves_of(tree)) for tree in trees]


def test_an_unchecked_copy_of_a_mark_is_what_replace_gives():
    mark, onset = Dynamic("p", placement="above", source="<direction/>"), Fraction(1, 4)
    assert unchecked_copy(mark, onset=onset) == replace(mark, onset=onset)
