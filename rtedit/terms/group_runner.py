"""Runs an automaton over all the ranked forms of a group at once, from left to right.

A weighted group can be written as a ranked tree in many ways, its *ranked forms*. Six parts are 2·3
or 3·2, and a long note is a run of `o` or a note and its dots. The rules accept a group if they
accept any one of its forms, and there are far too many to try each.

So the runner takes the group's children in turn. Of each form it keeps only the *spine*: the nodes
that are open at the present position, each with the automaton's progress in it. Forms that have the
same spine have the same future, so only the cheapest of them is kept. The set of spines that are
left is hashable, and the search takes it as a part of a vertex: that is the forest's product with
the automaton.

An `o` is a leaf that hands its duration to its next *cousin*, the next node at its level. To *bar*
a prime, as in `3'`, says that the beams break between its children.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

from rtedit._progress import checkpoint
from rtedit.terms.automata import Automaton, Progress, State, cheapest
from rtedit.terms.term import DOT, JOIN, small_primes_of

RankedForms = frozenset[tuple[Any, int]]
"""The spines that are still possible, each with its cost above the cheapest one's.

A spine is given by a number that only its own runner knows. For a group that has been run to its
end, the same type holds the automaton's states in place of spines.
"""

RunnerStep = tuple[RankedForms, int]
"""What is possible next (nothing, if the automaton is stuck), and the cost of getting there."""

Barring = Callable[[int, int, int], tuple[str, ...]]
"""Says which of "" and "'" may follow the prime of the node with this start, size and arity."""

_UNKNOWN = object()
"""The state of music outside the passage being judged, and of any node that holds some."""
_UNKNOWN_STATES: RankedForms = frozenset([(_UNKNOWN, 0)])
_BARS = ("", "'")

_Costs = dict[int, int]
"""The lowest cost of each spine, by its number."""
_Moves = tuple[tuple[int, int], ...]
"""The spines that can follow one spine, each by its number and with the cost of getting there."""

_Spine = tuple[int, int, int | None, Progress, int]
"""The open nodes of a form: its position, size, outer spine, progress and children left.

The form has come as far as the position, and its next node lasts the size. The last two fields are
those of the innermost open node. The outer spine is the number of the one at which that node was
opened, or None if no node is open. That is so before the root, and after it: then no children are
left, and the progress is the root's state. It is a plain tuple because a search makes thousands.
"""


def _either_barring(start: int, size: int, arity: int) -> tuple[str, ...]:
    return _BARS


class GroupRunner:
    """The run of an automaton over a group that lasts `size`.

    The group's children begin on multiples of `grain`.

    >>> from rtedit.terms.automata import Avoiding
    >>> from rtedit.terms.term import parse_shape
    >>> runner = GroupRunner(Avoiding(parse_shape("2(r,n)")), size=2, grain=1)
    >>> after_a_rest, _ = runner.leaf(runner.begin(), 1, "r", dots=0)
    >>> [runner.final_cost(runner.leaf(after_a_rest, 1, symbol, 0)[0]) for symbol in "nr"]
    [None, 0]
    """

    def __init__(
        self, automaton: Automaton, size: int, grain: int, barring: Barring = _either_barring
    ) -> None:
        self._automaton = automaton
        self._grain = grain
        self._barring = barring
        self._spines: list[_Spine] = [(0, size, None, None, 1)]
        self._sizes = [size]
        self._numbers: dict[_Spine, int] = {}
        self._openings: dict[int, tuple[int, ...]] = {}
        self._moves: dict[RankedForms, dict[int, _Moves]] = defaultdict(dict)

    def begin(self, skipped: int = 0) -> RankedForms:
        """Return the forms at the start, or after `skipped` time that may hold anything."""
        # Spine 0 is the one before the root.
        costs = {0: 0}
        if skipped:
            costs = self._run(costs, skipped, _UNKNOWN_STATES, _UNKNOWN_STATES)
        return _as_step(costs)[0]

    def leaf(self, forms: RankedForms, length: int, symbol: str, dots: int) -> RunnerStep:
        """Go on by a note, a tied note or a rest whose value has this number of `dots`."""
        return self._step(forms, length, _leaf_states(self._automaton, symbol), dots)

    def group(self, forms: RankedForms, length: int, states: RankedForms) -> RunnerStep:
        """Go on by a group that can reach these `states`."""
        return self._step(forms, length, states, 0)

    def has_room(self, forms: RankedForms, length: int) -> bool:
        """Return whether any group of this length could come next, whatever is in it."""
        return bool(self.group(forms, length, _UNKNOWN_STATES)[0])

    def states(self, forms: RankedForms) -> RankedForms:
        """Return the states of a group that has been run to its end."""
        return frozenset((self._state(number), cost) for number, cost in forms)

    def effort(self, forms: RankedForms) -> int:
        """Estimate the work of a step from here, where a step with no automaton counts as 1."""
        return 3 * len(forms)

    def final_cost(self, forms: RankedForms) -> int | None:
        """Return the cost of the best accepted form, or None.

        A form that has not reached the group's end counts as accepted, since it may yet pass.
        """
        return min((cost for number, cost in forms if self._may_accept(number)), default=None)

    def _state(self, number: int) -> State:
        _, _, _, state, _ = self._spines[number]
        return state

    def _may_accept(self, number: int) -> bool:
        _, _, _, state, children_left = self._spines[number]
        return children_left > 0 or state is _UNKNOWN or self._automaton.is_final(state)

    def _step(self, forms: RankedForms, length: int, states: RankedForms, dots: int) -> RunnerStep:
        return _as_step(self._after_child(dict(forms), length, states, dots))

    def _after_child(self, before: _Costs, length: int, states: RankedForms, dots: int) -> _Costs:
        """Go on by a child that is written as a run of `o`, or else with its dots."""
        after = self._run(before, length, _leaf_states(self._automaton, JOIN), states)
        # The last dot is the shortest part, and each part before it is twice as long.
        shortest, left_over = divmod(length, 2 ** (dots + 1) - 1)
        if dots and not left_over:
            parts = [shortest << power for power in range(dots + 1)]
            for first, *others in (parts, parts[::-1]):
                dotted = self._place(before, first, states)
                for part in others:
                    dotted = self._place(dotted, part, _leaf_states(self._automaton, DOT))
                _keep_cheapest(after, dotted.items(), 0)
        return after

    def _run(self, costs: _Costs, length: int, joins: RankedForms, states: RankedForms) -> _Costs:
        """Fill `length` with cousins as large as fit: `joins`, and then one of `states`."""
        by_size: dict[int, _Costs] = defaultdict(dict)
        for first, cost in costs.items():
            waiting = [first]
            while waiting:
                number = waiting.pop()
                if length % self._sizes[number]:
                    waiting += self._open(number)
                else:
                    _keep_cheapest(by_size[self._sizes[number]], [(number, 0)], cost)
        found: _Costs = {}
        for size, own in by_size.items():
            joined = self._join(own, length - size, size, joins) if size < length else own
            _keep_cheapest(found, self._place(joined, size, states).items(), 0)
        return found

    def _join(self, costs: _Costs, length: int, size: int, joins: RankedForms) -> _Costs:
        """Fill `length` with `joins` of this `size`.

        A larger node that holds nothing else is passed in one step, without being opened.
        """
        by_length_left: dict[int, _Costs] = defaultdict(dict, {length: costs})
        while by_length_left and (left := max(by_length_left)):
            checkpoint()
            for number, cost in self._descend(by_length_left.pop(left), left, size):
                whole = self._sizes[number]
                states = _joined_states(self._automaton, whole // size, joins)
                _keep_cheapest(by_length_left[left - whole], self._advance(number, states), cost)
        return by_length_left[0]

    def _place(self, costs: _Costs, size: int, states: RankedForms) -> _Costs:
        """Go on by one node of just this size."""
        found: _Costs = {}
        for number, cost in self._descend(costs, size, size):
            _keep_cheapest(found, self._advance(number, states), cost)
        return found

    def _descend(self, costs: _Costs, longest: int, unit: int) -> list[tuple[int, int]]:
        """Open nodes in every way until the next is a multiple of `unit` and at most `longest`."""
        sizes, found = self._sizes, []
        for first, cost in costs.items():
            waiting = [first]
            while waiting:
                number = waiting.pop()
                if sizes[number] % unit:
                    continue
                if sizes[number] <= longest:
                    found.append((number, cost))
                else:
                    waiting += self._open(number)
        return found

    def _open(self, number: int) -> tuple[int, ...]:
        """Return the spines in which the next node is divided, by each prime that fits."""
        if (opened := self._openings.get(number)) is None:
            position, size, _, _, _ = self._spines[number]
            opened = self._openings[number] = tuple(
                self._number((position, size // prime, number, progress, prime))
                for prime in small_primes_of(size // self._grain)
                for progress in _begun(self._automaton, prime, self._barring(position, size, prime))
            )
        return opened

    def _advance(self, number: int, states: RankedForms) -> _Moves:
        """Return the spines and costs that follow if the next node can reach these `states`."""
        moves = self._moves[states]
        if (found := moves.get(number)) is None:
            costs: _Costs = {}
            for state, cost in states:
                _keep_cheapest(costs, self._ascend(number, state), cost)
            found = moves[number] = tuple(costs.items())
        return found

    def _ascend(self, number: int, state: State) -> _Moves:
        """Give a state to the innermost open node, and close the nodes that this completes."""
        position, size, outer, progress, children_left = self._spines[number]
        if outer is None:
            return ((self._number((position + size, size, None, state, 0)), 0),)
        is_unknown = progress is _UNKNOWN or state is _UNKNOWN
        progress = _UNKNOWN if is_unknown else _stepped(self._automaton, progress, state)
        if progress is None:
            return ()
        if children_left > 1:
            after = position + size, size, outer, progress, children_left - 1
            return ((self._number(after), 0),)
        closed = _UNKNOWN_STATES if is_unknown else _closed(self._automaton, progress)
        return self._advance(outer, closed)

    def _number(self, spine: _Spine) -> int:
        number = self._numbers.setdefault(spine, len(self._spines))
        if number == len(self._spines):
            _, size, _, _, _ = spine
            self._spines.append(spine)
            self._sizes.append(size)
        return number


class BranchingRunner(GroupRunner):
    """A runner for very many ways to fill groups of one size, as a forest has them.

    Those ways seldom come to the same set of forms, but their forms have few spines among them. So
    each child is run from each spine once, and a step only gathers the results.
    """

    def __init__(self, automaton: Automaton, size: int, grain: int) -> None:
        super().__init__(automaton, size, grain)
        self._steps: dict[tuple[int, RankedForms, int], dict[int, _Moves]] = defaultdict(dict)

    def _step(self, forms: RankedForms, length: int, states: RankedForms, dots: int) -> RunnerStep:
        steps = self._steps[length, states, dots]
        costs: _Costs = {}
        for number, cost in forms:
            if (moves := steps.get(number)) is None:
                after = self._after_child({number: 0}, length, states, dots)
                moves = steps[number] = tuple(after.items())
            for following, more in moves:
                if following not in costs or cost + more < costs[following]:
                    costs[following] = cost + more
        return _as_step(costs)


@lru_cache(maxsize=256)
def _begun(automaton: Automaton, prime: int, bars: tuple[str, ...]) -> set[Progress]:
    """Return the automaton's progress at the start of a node, for each way to bar its prime."""
    return {automaton.open(f"{prime}{bar}") for bar in bars} - {None}


@lru_cache(maxsize=4096)
def _stepped(automaton: Automaton, progress: Progress, child: State) -> Progress:
    return automaton.step(progress, child)


@lru_cache(maxsize=1024)
def _closed(automaton: Automaton, progress: Progress) -> RankedForms:
    return frozenset(automaton.close(progress).items())


@lru_cache(maxsize=256)
def _leaf_states(automaton: Automaton, symbol: str) -> RankedForms:
    progress = automaton.open(symbol)
    return frozenset() if progress is None else _closed(automaton, progress)


@lru_cache(maxsize=1024)
def _joined_states(automaton: Automaton, count: int, joins: RankedForms) -> RankedForms:
    """Return the states of a node that is divided, in any way, into `count` of `joins`."""
    if count == 1:
        return joins
    found: list[tuple[State, int]] = []
    for prime in small_primes_of(count):
        below = _joined_states(automaton, count // prime, joins)
        begun = dict.fromkeys(_begun(automaton, prime, _BARS), 0)
        if begun and below == _UNKNOWN_STATES:
            return below
        for _ in range(prime):
            begun = cheapest(
                (_stepped(automaton, progress, state), cost + more)
                for progress, cost in begun.items()
                for state, more in below
            )
        for progress, cost in begun.items():
            found += [(state, cost + more) for state, more in _closed(automaton, progress)]
    return frozenset(cheapest(found).items())


def _keep_cheapest(costs: _Costs, spines: Iterable[tuple[int, int]], extra: int) -> None:
    """Enter spines in `costs` with `extra` added to each cost, unless they are cheaper there."""
    for number, cost in spines:
        known = costs.get(number)
        if known is None or cost + extra < known:
            costs[number] = cost + extra


def _as_step(costs: Mapping[int, int]) -> RunnerStep:
    """Return the spines with their costs above the lowest, and that lowest cost."""
    least = min(costs.values()) if costs else 0
    if not least:
        return frozenset(costs.items()), 0
    return frozenset([(number, cost - least) for number, cost in costs.items()]), least
