"""Weighted tree automata, which read a tree from its leaves up.

A node is read in steps: `open` takes its symbol, `step` takes the state of each child, and
`close` gives the node's own states, each with a cost. So one rule can cover every arity, and
union, intersection and complement are thin wrappers that never list their states.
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
"""How far a node has been read. Hashable, as states are; None once no rule can apply."""

ANY_ARITY = "*"


class Automaton(ABC):
    @abstractmethod
    def open(self, symbol: str) -> Progress: ...

    @abstractmethod
    def step(self, progress: Progress, child: State) -> Progress: ...

    @abstractmethod
    def close(self, progress: Progress) -> Mapping[State, int]: ...

    @abstractmethod
    def is_final(self, state: State) -> bool: ...

    def states(self, term: Term) -> dict[State, int]:
        """The states that the term can reach, each at its lowest cost."""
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
        """The cost of the cheapest accepting run, or None if there is none."""
        return min((c for s, c in self.states(term).items() if self.is_final(s)), default=None)

    def accepts(self, term: Term) -> bool:
        return self.cost(term) is not None

    def witness(self, primes: Iterable[int] = (2, 3, 5, 7, 11)) -> Term | None:
        """An accepted tree of the least depth over these primes, or None if there is none."""
        symbols = [*LEAVES, *(f"{prime}{bar}" for prime in primes for bar in ("", "'"))]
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
    """The lowest cost of each key other than None."""
    lowest: dict[Hashable, int] = {}
    for key, cost in costed:
        if key is not None and cost < lowest.get(key, cost + 1):
            lowest[key] = cost
    return lowest


class AnyTree(Automaton):
    def open(self, symbol: str) -> Progress:
        return True

    def step(self, progress: Progress, child: State) -> Progress:
        return True

    def close(self, progress: Progress) -> Mapping[State, int]:
        return {True: 0}

    def is_final(self, state: State) -> bool:
        return True


class Transition(NamedTuple):
    """`symbol(children) -> state`. Each child lists the states that it may be in."""

    symbol: str
    children: tuple[frozenset[str], ...]
    state: str
    cost: int = 0
    repeats: bool = False
    """The last child stands for all the children from there on."""


@dataclass(frozen=True, eq=False)
class TransitionAutomaton(Automaton):
    """An automaton given by transitions. A prime's serve its barred twin if that has none."""

    transitions: tuple[Transition, ...]
    final: frozenset[str]

    @cached_property
    def _symbols(self) -> set[str]:
        return {transition.symbol for transition in self.transitions}

    def open(self, symbol: str) -> Progress:
        count = arity(symbol)
        names = [symbol, ANY_ARITY + "'" * is_barred(symbol)] if count else [symbol]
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
        return cheapest((self.transitions[i].state, self.transitions[i].cost) for i in progress[0])

    def is_final(self, state: State) -> bool:
        return state in self.final


def _nth_or_last(children: Sequence[frozenset[str]], index: int) -> frozenset[str]:
    return children[min(index, len(children) - 1)]


WILDCARD = "_"


@dataclass(frozen=True, eq=False)
class Avoiding(Automaton):
    """Accepts the trees in which a pattern occurs nowhere.

    In the pattern `_` is any tree, and a prime without children is any tree that it heads.
    A state is the set of the pattern's parts that a tree matches.
    """

    pattern: Term

    def open(self, symbol: str) -> Progress:
        names = (WILDCARD, symbol, unbarred(symbol))
        return frozenset(part for _, part in subterms(self.pattern) if part.symbol in names), 0

    def step(self, progress: Progress, child: State) -> Progress:
        parts, done = progress
        return frozenset(p for p in parts if not p.children or p.children[done] in child), done + 1

    def close(self, progress: Progress) -> Mapping[State, int]:
        return {} if self.pattern in progress[0] else {progress[0]: 0}

    def is_final(self, state: State) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class _Intersection(Automaton):
    """Runs both at once, and adds their costs."""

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
    """Runs either one; each state says which."""

    left: Automaton
    right: Automaton

    def _side(self, side: int) -> Automaton:
        return (self.left, self.right)[side]

    def open(self, symbol: str) -> Progress:
        opened = ((side, self._side(side).open(symbol)) for side in (0, 1))
        return tuple(each for each in opened if each[1] is not None) or None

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
        return self._side(state[0]).is_final(state[1])


@dataclass(frozen=True, eq=False)
class _Complement(Automaton):
    """Follows all runs together, and accepts at no cost where none of them does."""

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
