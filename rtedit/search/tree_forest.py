"""Every ranked tree of a rhythm within bounds, together with the runs of an automaton over it.

A ranked tree divides only by primes. Its leaf `o` hands its duration to its next *cousin*, the next
node at its level. Where `forest` keeps one tree for each engraving, this leaves nothing out. It has
a vertex for each node that a tree could have, with its state and the runs of `o` that enter and
leave it. No more than one run can cross the edge of a node.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from math import prod
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.search.kbest import Vertex, cheapest_first
from rtedit.styles.pattern import Pattern
from rtedit.terms.automata import Automaton, Progress, State
from rtedit.terms.term import JOIN, REST, TIE, Term, arity


class _JoinRun(NamedTuple):
    """A run of `o` that lasts `length`, and is waiting for the cousin that ends it.

    `parts` tells its level: it is the product of the primes above each `o`.
    """

    parts: int
    length: int


class _NodeSpan(NamedTuple):
    """The time of a node, in units so fine that every allowed division is whole.

    `parts` is the product of the primes above the node, which may have `depth` levels below it.
    """

    start: int
    length: int
    parts: int
    depth: int

    def child(self, index: int, count: int) -> "_NodeSpan":
        share = self.length // count
        return _NodeSpan(self.start + index * share, share, self.parts * count, self.depth - 1)


_Ends = dict[tuple[_JoinRun | None, State], Vertex[str]]
"""Vertices by the run that leaves a node and by its state, or in mid-node by its progress."""


class TreeForest:
    """The trees of a pattern that divide by these `primes`, to at most this `depth`.

    With `tied_rests`, a tie (`s`) may prolong a silence, which no page can show.
    """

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
        self._root = _NodeSpan(0, prod(primes) ** depth, 1, depth)
        # A barred prime is tried only if the automaton tells it from the plain one.
        self._divisions = {
            (prime, progress): symbol
            for prime in primes
            for symbol in (f"{prime}'", f"{prime}")
            if (progress := automaton.open(symbol)) is not None
        }
        self._solved: dict[tuple[_NodeSpan, _JoinRun | None], _Ends] = {}

    def trees(self, is_wanted: Callable[[State], bool]) -> Iterator[Term]:
        """Return the trees whose root reaches a wanted state, cheapest first.

        The whole forest is built by this call, and only the listing is lazy.
        """
        goal: Vertex[str] = Vertex()
        for (run, state), vertex in self._node(self._root, None).items():
            if not run and is_wanted(state):
                goal.add(0, "", (vertex,))
        return (_term_of_labels(labels) for _, labels in cheapest_first(goal))

    def _node(self, span: _NodeSpan, run: _JoinRun | None) -> _Ends:
        """Return all that a node can be, if this `run` of `o` comes into it.

        A run at the node's own level ends here and lengthens it. A deeper one must go on into its
        first child, so the node cannot be a leaf.
        """
        if run and run.parts == span.parts:
            span = span._replace(start=span.start - run.length, length=span.length + run.length)
            run = None
        if (span, run) not in self._solved:
            ends: _Ends = defaultdict(Vertex)
            for symbol in () if run else (*self._leaves(span), JOIN):
                leaving = _JoinRun(span.parts, span.length) if symbol == JOIN else None
                self._close(ends, symbol, leaving, self._automaton.open(symbol))
            for (prime, opened), symbol in self._divisions.items() if span.depth else ():
                if not run or run.parts % (span.parts * prime) == 0:
                    for end, vertex in self._children(span, prime, opened, run).items():
                        self._close(ends, symbol, *end, vertex)
            self._solved[span, run] = ends
        return self._solved[span, run]

    def _close(
        self,
        ends: _Ends,
        symbol: str,
        run: _JoinRun | None,
        progress: Progress,
        *tails: Vertex[str],
    ) -> None:
        """Add an edge to `ends` for each state that a finished node can take."""
        if progress is not None:
            for state, cost in self._automaton.close(progress).items():
                ends[run, state].add(cost, symbol, tails)

    def _children(
        self, span: _NodeSpan, prime: int, opened: Progress, run: _JoinRun | None
    ) -> _Ends:
        """Return the ways to give a node its `prime` children, taking them from left to right."""
        ends: _Ends = {(run, opened): Vertex()}
        ends[run, opened].add(0, "")
        for index in range(prime):
            shorter, ends, own = ends, defaultdict(Vertex), span.child(index, prime)
            for (between, progress), before in shorter.items():
                for (leaving, state), child in self._node(own, between).items():
                    checkpoint()
                    if (after := self._automaton.step(progress, state)) is not None:
                        ends[leaving, after].add(0, "", (before, child))
        return ends

    def _leaves(self, span: _NodeSpan) -> Sequence[str]:
        """Return the leaves that can fill a span. There are none if an onset lies inside it."""
        pattern, scale = self._pattern, self._root.length
        symbols = pattern.between(span.start, span.start + span.length, scale).symbols
        if len(symbols) > 1:
            return ()
        if self._tied_rests and symbols == (REST,):
            # A tie goes on with a silence, but cannot begin one.
            begins = span.start * pattern.total in (onset * scale for onset in pattern.onsets)
            return symbols if begins else (REST, TIE)
        return symbols


def _term_of_labels(labels: list[str]) -> Term:
    """Build a tree from its symbols, which come with the children before their parent."""
    stack: list[Term] = []
    for symbol in filter(None, labels):
        first = len(stack) - arity(symbol)
        stack[first:] = [Term(symbol, tuple(stack[first:]))]
    return stack[0]
