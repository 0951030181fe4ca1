"""Weighted tree automata, which read a tree from its leaves up.

A node is read in steps: `open` takes its symbol, `step` takes the state of each child, and
`close` gives the node's own states, each with a cost. So one rule can cover every arity, and
union, intersection and complement are thin wrappers that never list their states.

The trees are those of `term`. `3'` is a *barred* prime: the beams break between its children.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from rtedit._progress import checkpoint
from rtedit.terms.term import LEAVES, Term, arity, is_barred, subterms, unbarred

State = Any
Progress = Any
"""How far a node has been read. It is hashable, as states are, and None once no rule applies."""

ANY_ARITY = "*"
"""In a transition, this stands for every prime."""


class Automaton(ABC):
    """A weighted tree automaton. `&`, `|` and `~` give intersection, union and complement.

    A tree may have several runs. The cost of a run is the sum of what `close` gives for its nodes.

    >>> from rtedit.terms.term import parse_term
    >>> has_a_triplet = ~Avoiding(Term("3"))
    >>> [has_a_triplet.accepts(parse_term(text)) for text in ("2(n,3(n,r,n))", "2(n,n)")]
    [True, False]
    """

    @abstractmethod
    def open(self, symbol: str) -> Progress:
        """Return the progress at the start of a node, or None if no rule has its symbol."""

    @abstractmethod
    def step(self, progress: Progress, child: State) -> Progress:
        """Return the progress after one more child, or None if no rule takes it in that state."""

    @abstractmethod
    def close(self, progress: Progress) -> Mapping[State, int]:
        """Return the states that a node may take after its last child, each with its own cost."""

    @abstractmethod
    def is_final(self, state: State) -> bool:
        """Return whether a tree is accepted if its root is in this state."""

    def states(self, term: Term) -> dict[State, int]:
        """Return the states that a tree can reach, each at its lowest cost."""
        partial = cheapest([(self.open(term.symbol), 0)])
        for child in term.children:
            below = self.states(child)
            partial = cheapest(
                (self.step(progress, state), cost + more)
                for progress, cost in partial.items()
                for state, more in below.items()
            )
        return cheapest(
            (state, cost + more)
            for progress, cost in partial.items()
            for state, more in self.close(progress).items()
        )

    def cost(self, term: Term) -> int | None:
        """Return the cost of the cheapest accepting run, or None if there is none."""
        reached = self.states(term).items()
        return min((cost for state, cost in reached if self.is_final(state)), default=None)

    def accepts(self, term: Term) -> bool:
        return self.cost(term) is not None

    def witness(self, primes: Iterable[int] = (2, 3, 5, 7, 11)) -> Term | None:
        """Return a shallowest accepted tree that divides only by `primes`, or None if none is."""
        symbols = [*LEAVES, *(f"{prime}{bar}" for prime in primes for bar in ("", "'"))]
        # An example tree for each state reached so far. Each pass allows one more level.
        known: dict[State, Term] = {}
        while True:
            found = {
                state: term
                for symbol in reversed(symbols)
                for state, term in self._grow(symbol, known)
            }
            for state, term in found.items():
                if self.is_final(state):
                    return term
            if found.keys() <= known.keys():
                return None
            known = found | known

    def _grow(self, symbol: str, known: Mapping[State, Term]) -> Iterable[tuple[State, Term]]:
        """Yield the states that `symbol` reaches over the `known` trees, each with an example."""
        partial: dict[Progress, tuple[Term, ...]] = {self.open(symbol): ()}
        for _ in range(arity(symbol)):
            shorter, partial = partial, {}
            for progress, children in shorter.items():
                for state, term in known.items() if progress is not None else ():
                    checkpoint()
                    partial.setdefault(self.step(progress, state), (*children, term))
        partial.pop(None, None)
        for progress, children in partial.items():
            for state in self.close(progress):
                yield state, Term(symbol, children)

    def __and__(self, other: "Automaton") -> "Automaton":
        return _Intersection(self, other)

    def __or__(self, other: "Automaton") -> "Automaton":
        return _Union(self, other)

    def __invert__(self) -> "Automaton":
        return _Complement(self)


def cheapest(costed: Iterable[tuple[Hashable, int]]) -> dict[Any, int]:
    """Return the lowest cost of each key other than None."""
    lowest: dict[Hashable, int] = {}
    for key, cost in costed:
        if key is not None and cost < lowest.get(key, cost + 1):
            lowest[key] = cost
    return lowest


class AnyTree(Automaton):
    """The automaton that accepts every tree, at no cost."""

    def open(self, symbol: str) -> Progress:
        return True

    def step(self, progress: Progress, child: State) -> Progress:
        return True

    def close(self, progress: Progress) -> Mapping[State, int]:
        return {True: 0}

    def is_final(self, state: State) -> bool:
        return True


class Transition(NamedTuple):
    """A rule `symbol(children) -> state`. Each child lists the states that it may be in."""

    symbol: str
    children: tuple[frozenset[str], ...]
    state: str
    cost: int = 0
    repeats: bool = False
    """The last child stands for all the children from there on."""


@dataclass(frozen=True, eq=False)
class TransitionAutomaton(Automaton):
    """An automaton that is given by its `transitions` and its `final` states.

    If no transition names a barred prime such as `3'`, those of `3` are used for it. The progress
    is the indices of the transitions that still apply, and the number of children so far.
    """

    transitions: tuple[Transition, ...]
    final: frozenset[str]

    @cached_property
    def _symbols(self) -> set[str]:
        return {transition.symbol for transition in self.transitions}

    def open(self, symbol: str) -> Progress:
        count = arity(symbol)
        any_arity = f"{ANY_ARITY}'" if is_barred(symbol) else ANY_ARITY
        names = [symbol, any_arity] if count else [symbol]
        if self._symbols.isdisjoint(names):
            names = [unbarred(name) for name in names]
        live = tuple(
            index
            for index, rule in enumerate(self.transitions)
            if rule.symbol in names
            and (len(rule.children) <= count if rule.repeats else len(rule.children) == count)
        )
        return (live, 0) if live else None

    def step(self, progress: Progress, child: State) -> Progress:
        live, done = progress
        live = tuple(i for i in live if child in _nth_or_last(self.transitions[i].children, done))
        return (live, done + 1) if live else None

    def close(self, progress: Progress) -> Mapping[State, int]:
        live, _ = progress
        return cheapest((self.transitions[i].state, self.transitions[i].cost) for i in live)

    def is_final(self, state: State) -> bool:
        return state in self.final


def _nth_or_last(children: Sequence[frozenset[str]], index: int) -> frozenset[str]:
    return children[min(index, len(children) - 1)]


WILDCARD = "_"


@dataclass(frozen=True, eq=False)
class Avoiding(Automaton):
    """The automaton that accepts the trees in which a `pattern` occurs nowhere.

    In the pattern `_` is any tree, and a prime without children is any tree with that prime at its
    root. A state is the set of the pattern's subtrees that a tree matches.
    """

    pattern: Term

    def open(self, symbol: str) -> Progress:
        names = (WILDCARD, symbol, unbarred(symbol))
        return frozenset(part for _, part in subterms(self.pattern) if part.symbol in names), 0

    def step(self, progress: Progress, child: State) -> Progress:
        parts, done = progress
        still = (part for part in parts if not part.children or part.children[done] in child)
        return frozenset(still), done + 1

    def close(self, progress: Progress) -> Mapping[State, int]:
        matched, _ = progress
        return {} if self.pattern in matched else {matched: 0}

    def is_final(self, state: State) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class _Intersection(Automaton):
    """The automaton that runs two at once and adds their costs. Its states are pairs."""

    left: Automaton
    right: Automaton

    def open(self, symbol: str) -> Progress:
        return _both(self.left.open(symbol), self.right.open(symbol))

    def step(self, progress: Progress, child: State) -> Progress:
        return _both(self.left.step(progress[0], child[0]), self.right.step(progress[1], child[1]))

    def close(self, progress: Progress) -> Mapping[State, int]:
        return {
            (left, right): cost + more
            for left, cost in self.left.close(progress[0]).items()
            for right, more in self.right.close(progress[1]).items()
        }

    def is_final(self, state: State) -> bool:
        return self.left.is_final(state[0]) and self.right.is_final(state[1])


def _both(left: Progress, right: Progress) -> Progress:
    return None if left is None or right is None else (left, right)


@dataclass(frozen=True, eq=False)
class _Union(Automaton):
    """The automaton that runs either of two.

    A state is a side, 0 for `left` or 1 for `right`, and a state of that side's automaton.
    """

    left: Automaton
    right: Automaton

    def _side(self, side: int) -> Automaton:
        return self.left if side == 0 else self.right

    def open(self, symbol: str) -> Progress:
        opened = ((side, self._side(side).open(symbol)) for side in (0, 1))
        return tuple((side, own) for side, own in opened if own is not None) or None

    def step(self, progress: Progress, child: State) -> Progress:
        side, state = child
        for own_side, own in progress:
            if own_side == side and (stepped := self._side(side).step(own, state)) is not None:
                return ((side, stepped),)
        return None

    def close(self, progress: Progress) -> Mapping[State, int]:
        return {
            (side, state): cost
            for side, own in progress
            for state, cost in self._side(side).close(own).items()
        }

    def is_final(self, state: State) -> bool:
        side, own = state
        return self._side(side).is_final(own)


@dataclass(frozen=True, eq=False)
class _Complement(Automaton):
    """The automaton that follows all runs of `inner`, and accepts for free where none does."""

    inner: Automaton

    def open(self, symbol: str) -> Progress:
        return frozenset([self.inner.open(symbol)]) - {None}

    def step(self, progress: Progress, child: State) -> Progress:
        stepped = frozenset(self.inner.step(own, state) for own in progress for state in child)
        return stepped - {None}

    def close(self, progress: Progress) -> Mapping[State, int]:
        return {frozenset(state for own in progress for state in self.inner.close(own)): 0}

    def is_final(self, state: State) -> bool:
        return not any(map(self.inner.is_final, state))
