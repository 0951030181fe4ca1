"""Every ranked tree of a rhythm within bounds: the forest with nothing left out.

The panel's forest keeps one tree for each look. This one has a vertex for each node that a
ranked tree could have, with the run of `o` that comes into it and the one that leaves it; no
more than one can cross an edge. The pattern and the lazy listing are the same.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from math import prod
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.rhythm.tree import whole_numbers
from rtedit.search.kbest import Vertex, cheapest_first
from rtedit.search.pattern import Pattern
from rtedit.terms.meaning import value
from rtedit.terms.rewriting import primes_of
from rtedit.terms.term import JOIN, REST, TIE, Term, arity

MAX_DEPTH = 12
MAX_VERTICES = 200_000


class _Run(NamedTuple):
    """Successive `o`. `parts` tells their level: so many such nodes would make up the root."""

    parts: int
    length: int


_Ends = dict[_Run | None, Vertex[str]]


def equivalents(term: Term, max_depth: int, primes: Iterable[int]) -> Iterator[Term]:
    """Each well-formed tree over `n r s o` once. The primes of `term` are always allowed."""
    if not 0 <= max_depth <= MAX_DEPTH:
        raise RteditError(f"the depth lies between 0 and {MAX_DEPTH}")
    symbols, durations = zip(*value(term), strict=True)
    lengths = whole_numbers(durations)
    pattern = Pattern(tuple(accumulate(lengths[:-1], initial=0)), symbols, sum(lengths))
    forest = _Forest(pattern, sorted({*primes, *primes_of(term)}), max_depth)
    goal = forest.node(0, forest.scale, 1, max_depth, None).get(None, Vertex())
    return (_assemble(labels) for _, labels in cheapest_first(goal))


class _Forest:
    def __init__(self, pattern: Pattern, primes: list[int], depth: int) -> None:
        self._pattern = pattern
        self._primes = primes
        self._solved: dict[tuple[int, int, int, _Run | None], _Ends] = {}
        self.scale = prod(primes) ** depth
        """The root's length, in units that every node's length is a multiple of."""

    def node(self, start: int, length: int, parts: int, depth: int, run: _Run | None) -> _Ends:
        """The trees for one node, by the run of `o` that leaves it."""
        if run and run.parts == parts:
            start, length, run = start - run.length, length + run.length, None
        key = start, length, parts, run
        if key not in self._solved:
            checkpoint()
            if len(self._solved) > MAX_VERTICES:
                raise RteditError(
                    "these bounds allow too many trees; lower the depth or drop a prime"
                )
            ends: _Ends = defaultdict(Vertex)
            if not run:
                for symbol in self._leaves(start, length):
                    ends[None].add(0, symbol)
                ends[_Run(parts, length)].add(0, JOIN)
            for prime in self._primes if depth else ():
                if not run or run.parts % (parts * prime) == 0:
                    children = self._children(start, length // prime, parts, prime, depth, run)
                    for leaving, vertex in children.items():
                        ends[leaving].add(0, str(prime), vertex)
            self._solved[key] = ends
        return self._solved[key]

    def _children(
        self, start: int, share: int, parts: int, prime: int, depth: int, run: _Run | None
    ) -> _Ends:
        ends = self.node(start, share, parts * prime, depth - 1, run)
        for index in range(1, prime):
            longer: _Ends = defaultdict(Vertex)
            for between, before in ends.items():
                child = self.node(start + index * share, share, parts * prime, depth - 1, between)
                for leaving, vertex in child.items():
                    longer[leaving].add(0, "", before, vertex)
            ends = longer
        return ends

    def _leaves(self, start: int, length: int) -> list[str]:
        content = self._pattern.between(start, start + length, self.scale)
        if len(content.symbols) > 1:
            return []
        # A tie goes on with a silence, but cannot begin one.
        goes_on = start * self._pattern.total not in (o * self.scale for o in self._pattern.onsets)
        return [REST, TIE] if content.symbols == (REST,) and goes_on else [content.symbols[0]]


def _assemble(labels: list[str]) -> Term:
    stack: list[Term] = []
    for symbol in filter(None, labels):
        first = len(stack) - arity(symbol)
        stack[first:] = [Term(symbol, tuple(stack[first:]))]
    return stack[0]
