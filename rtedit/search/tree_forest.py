"""Every ranked tree of a rhythm within bounds, in product with an automaton.

Where `forest` keeps one tree for each look, this leaves nothing out. It has a vertex for each
node that a tree could have, with its state and the runs of `o` that enter and leave it; no more
than one run can cross an edge.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from math import prod
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.search.kbest import Vertex, cheapest_first
from rtedit.search.pattern import Pattern
from rtedit.terms.automata import Automaton, Progress, State
from rtedit.terms.term import JOIN, REST, TIE, Term, arity


class _Run(NamedTuple):
    """Successive `o`. `parts` tells their level: so many such nodes would make up the root."""

    parts: int
    length: int


class _Span(NamedTuple):
    """A node's time. `parts` such nodes make up the root, and it may go `depth` levels down."""

    start: int
    length: int
    parts: int
    depth: int

    def child(self, index: int, count: int) -> "_Span":
        share = self.length // count
        return _Span(self.start + index * share, share, self.parts * count, self.depth - 1)


_Ends = dict[tuple[_Run | None, State], Vertex[str]]
"""By the run that leaves a node and by its state; in mid-node, by its progress."""


class TreeForest:
    """With `tied_rests`, an `s` may go on with a silence, which no page can show."""

    def __init__(
        self,
        pattern: Pattern,
        automaton: Automaton,
        primes: Sequence[int],
        depth: int,
        *,
        tied_rests: bool = False,
    ) -> None:
        self._pattern = pattern
        self._automaton = automaton
        self._tied_rests = tied_rests
        self._root = _Span(0, prod(primes) ** depth, 1, depth)
        # A barred prime is tried only if the automaton tells it from the plain one.
        self._divisions = {
            (prime, progress): symbol
            for prime in primes
            for symbol in (f"{prime}'", f"{prime}")
            if (progress := automaton.open(symbol)) is not None
        }
        self._solved: dict[tuple[_Span, _Run | None], _Ends] = {}

    def trees(self, is_wanted: Callable[[State], bool]) -> Iterator[Term]:
        """Those that reach a wanted state, cheapest first. The forest is built at once."""
        goal: Vertex[str] = Vertex()
        for (run, state), vertex in self._node(self._root, None).items():
            if not run and is_wanted(state):
                goal.add(0, "", vertex)
        return (_assemble(labels) for _, labels in cheapest_first(goal))

    def _node(self, span: _Span, run: _Run | None) -> _Ends:
        if run and run.parts == span.parts:
            span = span._replace(start=span.start - run.length, length=span.length + run.length)
            run = None
        if (span, run) not in self._solved:
            ends: _Ends = defaultdict(Vertex)
            for symbol in () if run else (*self._leaves(span), JOIN):
                leaving = _Run(span.parts, span.length) if symbol == JOIN else None
                self._close(ends, symbol, leaving, self._automaton.open(symbol))
            for (prime, opened), symbol in self._divisions.items() if span.depth else ():
                if not run or run.parts % (span.parts * prime) == 0:
                    for end, vertex in self._children(span, prime, opened, run).items():
                        self._close(ends, symbol, *end, vertex)
            self._solved[span, run] = ends
        return self._solved[span, run]

    def _close(
        self, ends: _Ends, symbol: str, run: _Run | None, progress: Progress, *tails: Vertex[str]
    ) -> None:
        if progress is not None:
            for state, cost in self._automaton.close(progress).items():
                ends[run, state].add(cost, symbol, *tails)

    def _children(self, span: _Span, prime: int, opened: Progress, run: _Run | None) -> _Ends:
        ends: _Ends = {(run, opened): Vertex()}
        ends[run, opened].add(0, "")
        for index in range(prime):
            shorter, ends, own = ends, defaultdict(Vertex), span.child(index, prime)
            for (between, progress), before in shorter.items():
                for (leaving, state), child in self._node(own, between).items():
                    checkpoint()
                    if (after := self._automaton.step(progress, state)) is not None:
                        ends[leaving, after].add(0, "", before, child)
        return ends

    def _leaves(self, span: _Span) -> Sequence[str]:
        pattern, scale = self._pattern, self._root.length
        symbols = pattern.between(span.start, span.start + span.length, scale).symbols
        if len(symbols) > 1:
            return ()
        if self._tied_rests and symbols == (REST,):
            # A tie goes on with a silence, but cannot begin one.
            begins = span.start * pattern.total in (onset * scale for onset in pattern.onsets)
            return symbols if begins else (REST, TIE)
        return symbols


def _assemble(labels: list[str]) -> Term:
    stack: list[Term] = []
    for symbol in filter(None, labels):
        first = len(stack) - arity(symbol)
        stack[first:] = [Term(symbol, tuple(stack[first:]))]
    return stack[0]
