"""The automaton of well-placed dots, by which rewriting avoids dots that cannot be written.

In a ranked tree a dot is a leaf, `d`, with a duration of its own. A join, `o`, is a leaf that hands
its duration to the next node at its level.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from rtedit.terms.automata import Automaton, Progress, State
from rtedit.terms.term import DOT, JOIN, arity

_SHORTEST = Fraction(1, 1 << 16)
"""Forgetting leaves below this share of a node keeps the number of states finite."""

_Lengths = tuple[Fraction, ...]


class _DotEdges(NamedTuple):
    """All that a tree's neighbours need to know of it. Lengths are shares of the tree."""

    opening_dots: _Lengths = ()
    """The dots with which the tree begins, and which belong to a note before it."""
    only_dots: bool = False
    last_note: _Lengths = ()
    """The lengths of the last leaf that is no dot and of its dots; empty if no dot may follow."""
    last_join: int | None = None
    """How deep the last leaf lies, if it is an `o`."""
    dotted_firsts: frozenset[int] = frozenset()
    """The depths at which a dot follows the leftmost node, which no `o` may then lengthen."""


class WellPlacedDots(Automaton):
    """The automaton that accepts a tree if each `d` makes a dotted or double-dotted value.

    The lengths must halve or double at each dot, wherever the leaves hang, so `3(n,2(d,n),n)`, a
    dotted quarter in 3/4, passes as `2(n,2(d,n))` does. No dot follows what an `o` has lengthened.
    A state is a `_DotEdges`. The progress is a node's arity, the children so far, and the edges of
    those together.

    >>> from rtedit.terms.term import parse_term
    >>> [WellPlacedDots().accepts(parse_term(text)) for text in ("3(n,2(d,n),n)", "2(n,d)")]
    [True, False]
    """

    def open(self, symbol: str) -> Progress:
        one = (Fraction(1),)
        if arity(symbol):
            return arity(symbol), 0, _DotEdges()
        if symbol == DOT:
            return 1, 1, _DotEdges(opening_dots=one, only_dots=True)
        return 1, 1, _DotEdges(last_join=0) if symbol == JOIN else _DotEdges(last_note=one)

    def step(self, progress: Progress, child: State) -> Progress:
        count, done, left = progress
        right = _one_level_down(child, count)
        if not done:
            return count, 1, right
        note = left.last_note + right.opening_dots
        if right.opening_dots and not left.only_dots and not (left.last_note and _is_dotted(note)):
            return None
        # The `o` would lengthen a node that has a dot.
        if left.last_join in right.dotted_firsts:
            return None
        opening = left.opening_dots + right.opening_dots if left.only_dots else left.opening_dots
        last_note = right.last_note
        if right.only_dots:
            last_note = note if left.last_note else ()
        edges = _DotEdges(
            opening_dots=opening,
            only_dots=left.only_dots and right.only_dots,
            last_note=() if left.last_join == 1 else last_note,
            last_join=right.last_join,
            dotted_firsts=left.dotted_firsts | ({1} if done == 1 and right.opening_dots else set()),
        )
        # No value has three dots. A length of 0 is one that fell below `_SHORTEST`.
        return None if len(opening) > 2 or 0 in opening else (count, done + 1, edges)

    def close(self, progress: Progress) -> Mapping[State, int]:
        _, _, edges = progress
        return {edges: 0}

    def is_final(self, state: State) -> bool:
        return not state.opening_dots


def _one_level_down(edges: _DotEdges, count: int) -> _DotEdges:
    """Return the edges of a tree as its parent of `count` children sees them."""

    def shrunk(lengths: _Lengths) -> _Lengths:
        return tuple(length / count if length > _SHORTEST else Fraction(0) for length in lengths)

    deepest = _SHORTEST.denominator.bit_length()
    return edges._replace(
        opening_dots=shrunk(edges.opening_dots),
        last_note=shrunk(edges.last_note),
        last_join=None if edges.last_join is None else min(edges.last_join + 1, deepest),
        dotted_firsts=frozenset(min(depth + 1, deepest) for depth in edges.dotted_firsts),
    )


def _is_dotted(lengths: _Lengths) -> bool:
    """Return whether a note and one or two dots of these lengths make one written value."""
    if len(lengths) > 3 or 0 in lengths:
        return False
    return {after / before for before, after in pairwise(lengths)} in ({2}, {Fraction(1, 2)})
