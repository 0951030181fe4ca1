"""Runs an automaton over all the ranked readings of a group at once, from left to right.

A group of six parts may be read as 2·3 or as 3·2, and a long note as a run of `o` or as a note
and its dots. `Readings` holds every way that is still open. It is deterministic and hashable,
so the search can take it as a coordinate: that is its product with the automaton.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache, partial
from operator import ge
from typing import Any, NamedTuple

from rtedit._progress import checkpoint
from rtedit.terms.automata import Automaton, Progress, State, cheapest
from rtedit.terms.term import DOT, JOIN, small_primes_of

_UNKNOWN = object()
"""The state of music outside the passage being read, and of any node that holds some."""

_BARS = ("", "'")

Barring = Callable[[int, int, int], tuple[str, ...]]
"""Which of "" and "'" may follow the prime of the node with this start, size and arity."""


class _OpenNode(NamedTuple):
    progress: Progress
    child_size: int
    children_left: int


class _Spine(NamedTuple):
    """One reading: the nodes open at `position`, from the root down; at the end, its state."""

    position: int
    nodes: tuple[_OpenNode, ...]
    state: State = None


Readings = frozenset[tuple[Any, int]]
"""The readings or states still possible, each with its cost above the cheapest one's."""

Step = tuple[Readings, int]
"""What is possible next (nothing, if the automaton is stuck), and the cost of getting there."""

_Costed = Iterable[tuple[_Spine, int]]


def _either_barring(start: int, size: int, arity: int) -> tuple[str, ...]:
    return _BARS


class GroupRunner:
    """Reads a group that lasts `size`, and whose children begin on multiples of `grain`."""

    def __init__(
        self, automaton: Automaton, size: int, grain: int, barring: Barring = _either_barring
    ) -> None:
        self._automaton = automaton
        self._size = size
        self._grain = grain
        self._barring = barring
        self._openings = cache(self._open)
        self._joined = cache(self._states_of_joined)

    def begin(self, skipped: int = 0) -> Readings:
        """The readings at the start, or after so much time whose content is not in question."""
        start = [(_Spine(0, ()), 0)]
        unknown = frozenset([(_UNKNOWN, 0)])
        return _gather(self._run(start, skipped, unknown, unknown) if skipped else start)[0]

    def leaf(self, readings: Readings, length: int, symbol: str, dots: int) -> Step:
        states = _leaf_states(self._automaton, symbol)
        found = list(self._run(readings, length, _leaf_states(self._automaton, JOIN), states))
        pieces = [length // (2 ** (dots + 1) - 1) << power for power in range(dots + 1)]
        if dots and sum(pieces) == length:
            for order in (pieces, pieces[::-1]):
                so_far = self._place(readings, order[0], states)
                for piece in order[1:]:
                    so_far = self._place(so_far, piece, _leaf_states(self._automaton, DOT))
                found += so_far
        return _gather(found)

    def group(self, readings: Readings, length: int, states: Readings) -> Step:
        return _gather(self._run(readings, length, _leaf_states(self._automaton, JOIN), states))

    def has_room(self, readings: Readings, length: int) -> bool:
        """Whether any group of this length could come next, whatever is in it."""
        return bool(self.group(readings, length, frozenset([(_UNKNOWN, 0)]))[0])

    def states(self, readings: Readings) -> Readings:
        """The states of a group that has been read to its end."""
        return frozenset((spine.state, cost) for spine, cost in readings)

    def effort(self, readings: Readings) -> int:
        """About how much work a step from here is, against one with no automaton."""
        return 3 * len(readings)

    def final_cost(self, readings: Readings) -> int | None:
        """The cost of the best accepting reading. One that ends in mid-group may yet accept."""
        return min(
            (
                cost
                for spine, cost in readings
                if spine.nodes or spine.state is _UNKNOWN or self._automaton.is_final(spine.state)
            ),
            default=None,
        )

    def _run(
        self, readings: _Costed, length: int, joins: Readings, states: Readings
    ) -> Iterator[tuple[_Spine, int]]:
        """Fill `length` with cousins as large as fit: `joins`, and then one of `states`."""
        by_size = defaultdict(list)
        for spine, cost in self._descend(readings, lambda size: length % size == 0):
            by_size[self._next_size(spine)].append((spine, cost))
        for size, own in by_size.items():
            yield from self._place(self._join(own, length - size, size, joins), size, states)

    def _join(self, readings: _Costed, length: int, size: int, joins: Readings) -> _Costed:
        """Fill `length` with `joins` of this size. A node that holds no more is read at once."""
        waiting = defaultdict(list, {length: list(readings)})
        while waiting and (left := max(waiting)):
            checkpoint()
            here = cheapest(waiting.pop(left)).items()
            for spine, cost in self._descend(here, partial(ge, left)):
                whole = self._next_size(spine)
                if whole % size == 0:
                    states = self._joined(whole // size, joins)
                    waiting[left - whole] += self._advance(spine, cost, whole, states)
        return cheapest(waiting[0]).items()

    def _states_of_joined(self, count: int, joins: Readings) -> Readings:
        """The states of a node that is divided, in any way, into `count` of `joins`."""
        if count == 1:
            return joins
        found: list[tuple[_Spine, int]] = []
        for prime in small_primes_of(count):
            below = self._joined(count // prime, joins)
            so_far: _Costed = [
                (_Spine(0, (_OpenNode(progress, 1, prime),)), 0)
                for progress in self._openings(prime, _BARS)
            ]
            for _ in range(prime):
                so_far = self._place(so_far, 1, below)
            found += so_far
        return self.states(frozenset(cheapest(found).items()))

    def _place(self, readings: _Costed, size: int, states: Readings) -> list[tuple[_Spine, int]]:
        """Read one node of just this size."""
        placed = (
            after
            for spine, cost in self._descend(readings, partial(ge, size))
            if self._next_size(spine) == size
            for after in self._advance(spine, cost, size, states)
        )
        return list(cheapest(placed).items())

    def _advance(
        self, spine: _Spine, cost: int, size: int, states: Readings
    ) -> Iterator[tuple[_Spine, int]]:
        for state, own in states:
            for after, closing in self._ascend(spine.position + size, spine.nodes, state):
                yield after, cost + own + closing

    def _descend(
        self, readings: _Costed, small_enough: Callable[[int], bool]
    ) -> Iterator[tuple[_Spine, int]]:
        """Open nodes in every way until the next one is small enough."""
        for spine, cost in readings:
            size = self._next_size(spine)
            if small_enough(size):
                yield spine, cost
                continue
            for prime in small_primes_of(size // self._grain):
                for progress in self._openings(prime, self._barring(spine.position, size, prime)):
                    nodes = (*spine.nodes, _OpenNode(progress, size // prime, prime))
                    yield from self._descend([(_Spine(spine.position, nodes), cost)], small_enough)

    def _open(self, prime: int, bars: tuple[str, ...]) -> set[Progress]:
        return {self._automaton.open(f"{prime}{bar}") for bar in bars} - {None}

    def _ascend(
        self, position: int, nodes: tuple[_OpenNode, ...], state: State
    ) -> Iterator[tuple[_Spine, int]]:
        """Give a state to the innermost open node, and close the nodes that this completes."""
        if not nodes:
            yield _Spine(position, (), state), 0
            return
        progress, size, left = nodes[-1]
        unknown = progress is _UNKNOWN or state is _UNKNOWN
        progress = _UNKNOWN if unknown else self._automaton.step(progress, state)
        if progress is None:
            return
        if left > 1:
            yield _Spine(position, (*nodes[:-1], _OpenNode(progress, size, left - 1))), 0
            return
        for own, cost in ({_UNKNOWN: 0} if unknown else self._automaton.close(progress)).items():
            for spine, more in self._ascend(position, nodes[:-1], own):
                yield spine, cost + more

    def _next_size(self, spine: _Spine) -> int:
        return spine.nodes[-1].child_size if spine.nodes else self._size


@lru_cache(maxsize=256)
def _leaf_states(automaton: Automaton, symbol: str) -> Readings:
    progress = automaton.open(symbol)
    return frozenset(() if progress is None else automaton.close(progress).items())


def _gather(readings: _Costed) -> Step:
    costs = cheapest(readings)
    least = min(costs.values(), default=0)
    return frozenset((spine, cost - least) for spine, cost in costs.items()), least
