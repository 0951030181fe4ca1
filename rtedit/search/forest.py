"""Every way to fill a frame with notes, rests and tuplets, as a graph that shares their parts.

A *frame* is written time to be filled, in a bar or in a tuplet. It has a grid of points, and a
*spelling*, or choice of values and tuplets, is a path from its first point to its last. Each edge
is a written note or rest, or a tuplet, and is weighted by its price. What is inside a tuplet is a
frame of its own, which is solved once however often its rhythm occurs. What the style forbids is
never built. `kbest` then lists the paths, cheapest first.

If the style has *tree rules*, which are automata over trees that divide only by primes, a vertex is
a point together with the trees of that kind, or *ranked forms*, that the rules still allow for the
path so far. So a path that the rules must reject ends as early as it can.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from math import gcd

from rtedit._progress import Exhausted, checkpoint, limited_to
from rtedit.rhythm.signature import Signature, symbolic_unit
from rtedit.search.frame_edges import ForestItem, FrameEdges
from rtedit.search.grid import FrameGrid
from rtedit.search.kbest import Vertex, cheapest_first
from rtedit.search.passage import Frame
from rtedit.search.proposals import Proposal
from rtedit.styles.metre import ticks
from rtedit.styles.style import Style, automaton_of, prices_of
from rtedit.styles.traits import Trait, tuplet_count
from rtedit.terms.automata import Automaton, Avoiding
from rtedit.terms.group_runner import BranchingRunner, GroupRunner, RankedForms, RunnerStep
from rtedit.terms.term import PRIMES, Term, small_primes_of

_EMPTINESS_STEPS = 3000
"""The steps allowed for finding out whether tree rules accept any tree with a given prime."""

_Label = ForestItem | None
"""What an edge writes. None opens a frame, and an item with a metre closes one."""
_Ends = dict[RankedForms, Vertex[_Label]]
"""The vertices at the end of a frame, by what the tree rules make of the paths to them."""
_ANY_FORM: RankedForms = frozenset([(None, 0)])


class _Unconstrained(GroupRunner):
    """Stands in for the runner of a style that has no tree rules. It accepts all at no cost."""

    def __init__(self) -> None:
        pass

    def begin(self, skipped: int = 0) -> RankedForms:
        return _ANY_FORM

    def leaf(self, forms: RankedForms, length: int, symbol: str, dots: int) -> RunnerStep:
        return forms, 0

    def group(self, forms: RankedForms, length: int, states: RankedForms) -> RunnerStep:
        return forms, 0

    def has_room(self, forms: RankedForms, length: int) -> bool:
        return True

    def states(self, forms: RankedForms) -> RankedForms:
        return forms

    def effort(self, forms: RankedForms) -> int:
        return 1

    def final_cost(self, forms: RankedForms) -> int | None:
        return 0


@dataclass
class SharedWork:
    """What the forests of one search have in common. They need the same prices and signature.

    `edges` are kept by frame and reach, and `runners` by their arguments. `tuplets` has the solved
    insides of tuplets by frame and reach, separately for each automaton and each value of
    `needless_cuts`. The *reach* says how many points and tuplets are tried.
    """

    edges: dict[tuple[Frame, int], FrameEdges] = field(default_factory=dict)
    runners: dict[tuple[Automaton, int, int], GroupRunner] = field(default_factory=dict)
    tuplets: dict[tuple[Automaton | None, bool], dict[tuple[Frame, int], _Ends]] = field(
        default_factory=lambda: defaultdict(dict)
    )


class Forest:
    """The graphs of one round of a search, for frames in one signature.

    Building them raises `Exhausted` after `budget` steps. Without `needless_cuts`, no two notes or
    rests stand where one would be as cheap and as clear.
    """

    def __init__(
        self,
        style: Style,
        signature: Signature,
        budget: int,
        shared: SharedWork,
        *,
        needless_cuts: bool = True,
    ) -> None:
        self._style = style
        self._automaton = automaton_of(style, signature)
        # Tree rules may refuse the single note, whatever its price.
        self._needless_cuts = needless_cuts or self._automaton is not None
        self._unit = ticks(symbolic_unit(signature))
        self._budget = budget
        self._edges, self._runners = shared.edges, shared.runners
        self._solved = shared.tuplets[self._automaton, self._needless_cuts]

    def ways_to_fill(self, frame: Frame, within: tuple[int, int], reach: int) -> Vertex[_Label]:
        """Return the vertex whose derivations are the spellings of a frame.

        `within` has the ticks at which the bar or tuplet around the frame begins and ends, since
        tree rules judge that as a whole. A higher `reach` tries more points and more tuplets.
        """
        runner, ends = self._fill(frame, within, reach)
        goal: Vertex[_Label] = Vertex()
        for forms, vertex in ends.items():
            if (cost := runner.final_cost(forms)) is not None:
                goal.add(cost, None, (vertex,))
        return goal

    def has_tuplets_for(self, frame: Frame) -> bool:
        """Return False if some onset needs a division that the style never allows."""
        return self._can_supply(self._edges_of(frame, 0).grid)

    def _edges_of(self, frame: Frame, reach: int) -> FrameEdges:
        if (edges := self._edges.get((frame, reach))) is None:
            edges = self._edges[frame, reach] = FrameEdges(self._style, frame, reach, self._unit)
        return edges

    def _fill(self, frame: Frame, within: tuple[int, int], reach: int) -> tuple[GroupRunner, _Ends]:
        """Build the graph of a frame. Return its last vertices, and the runner that led to them."""
        edges = self._edges_of(frame, reach)
        runner = self._runner(edges.grid, within)
        if not self._can_supply(edges.grid):
            return runner, {}
        first = runner.begin(frame.start - within[0])
        ends = self._cross(edges, edges.usual_tuplets, runner, first, reach)
        if not ends and edges.all_tuplets != edges.usual_tuplets:
            ends = self._cross(edges, edges.all_tuplets, runner, first, reach)
        return runner, ends

    def _cross(
        self,
        edges: FrameEdges,
        tuplets: Mapping[int, Sequence[Proposal]],
        runner: GroupRunner,
        first: RankedForms,
        reach: int,
    ) -> _Ends:
        """Lay the edges from left to right, and return the vertices at the frame's end."""
        grid, inner_reach = edges.grid, max(reach - 1, 0)
        # At each point there is a vertex for each set of forms. To avoid needless cuts it is also
        # told apart by the start of the note before, if that note's sound or silence goes on.
        reached: dict[int, dict[tuple[RankedForms, int | None], Vertex[_Label]]]
        reached = defaultdict(dict)

        def vertex_at(point: int, forms: RankedForms, cut_from: int | None) -> Vertex[_Label]:
            if (vertex := reached[point].get((forms, cut_from))) is None:
                vertex = reached[point][forms, cut_from] = Vertex()
                # Its steps are paid for in advance, so a forest that is too large fails early.
                if point < grid.frame.end:
                    self._spend(runner.effort(forms) * (1 + len(tuplets.get(point, ()))))
            return vertex

        vertex_at(grid.frame.start, first, None).add(0, None)
        for left in grid.points[:-1]:
            if left not in reached:
                continue
            groups = edges.allowed(tuplets[left]) if left in tuplets else ()
            for (forms, cut_from), vertex in reached[left].items():
                checkpoint()
                before = (vertex,)
                for right, (item, dots, price, _) in edges.notes_after(cut_from, left):
                    after, cost = runner.leaf(forms, right - left, item.symbol, dots)
                    if after:
                        is_free = self._needless_cuts or right in grid.onsets
                        target = vertex_at(right, after, None if is_free else left)
                        target.add(price + cost, item, before)
                for item, right, inside, price in groups:
                    if not runner.has_room(forms, item.length):
                        continue
                    for states, inner in self._ways_inside(inside, inner_reach).items():
                        after, cost = runner.group(forms, item.length, states)
                        if after:
                            vertex_at(right, after, None).add(price + cost, item, (vertex, inner))
        return {forms: vertex for (forms, _), vertex in reached[grid.frame.end].items()}

    def _ways_inside(self, frame: Frame, reach: int) -> _Ends:
        """Return the ways to fill a tuplet, by the states in which they leave the automaton."""
        if (solved := self._solved.get((frame, reach))) is None:
            runner, ends = self._fill(frame, (0, frame.end), reach)
            solved = {runner.states(forms): vertex for forms, vertex in ends.items()}
            self._solved[frame, reach] = solved
        return solved

    def _runner(self, grid: FrameGrid, within: tuple[int, int]) -> GroupRunner:
        if self._automaton is None:
            return _Unconstrained()
        start, end = within
        grain = gcd(end - start, *(point - start for point in grid.points))
        key = self._automaton, end - start, grain
        if key not in self._runners:
            self._runners[key] = BranchingRunner(*key)
        return self._runners[key]

    def _can_supply(self, grid: FrameGrid) -> bool:
        """Return whether the style has tuplets for all the primes of the onsets' denominators."""
        automaton = self._automaton
        return all(
            _allows_a_multiple(self._style, prime)
            and (not automaton or _has_use_for(automaton, prime))
            for odd in grid.odd_factors
            for prime in small_primes_of(odd)
        )

    def _spend(self, steps: int) -> None:
        self._budget -= steps
        if self._budget < 0:
            raise Exhausted


@lru_cache(maxsize=256)
def _allows_a_multiple(style: Style, prime: int) -> bool:
    """Return whether the style's prices allow some tuplet whose number the prime divides."""
    prices = prices_of(style)
    counts = (tuplet_count(trait) for trait, price in prices.items() if price is not None)
    allows_others = prices.get(Trait.OTHER_TUPLET, 0) is not None
    return allows_others or any(count and count % prime == 0 for count in counts)


@lru_cache(maxsize=256)
def _has_use_for(automaton: Automaton, prime: int) -> bool:
    """Return False if no accepted tree divides by the prime, which spares a hopeless search."""
    with_the_prime = automaton & ~Avoiding(Term(str(prime)))
    try:
        with limited_to(_EMPTINESS_STEPS):
            # To keep this quick, the tree may divide only by this prime and by those up to 13.
            return with_the_prime.witness(sorted({*PRIMES[:6], prime})) is not None
    except Exhausted:
        return True


def spellings_of(
    frames: Sequence[Vertex[_Label]],
) -> Iterator[tuple[int, list[tuple[ForestItem, ...]]]]:
    """Yield the cost of each way to fill all the frames, and the items of each, cheapest first."""
    goal: Vertex[_Label] = Vertex()
    if all(frame.edges() for frame in frames):
        goal.add(0, None, tuple(frames))
    return ((cost, _nest_items(labels)) for cost, labels in cheapest_first(goal))


def _nest_items(labels: list[_Label]) -> list[tuple[ForestItem, ...]]:
    """Turn the labels of a derivation into each frame's items, with the tuplets filled in."""
    frames: list[list[ForestItem]] = []
    for label in labels:
        if label is None:
            frames.append([])
        elif label.metre:
            inside = tuple(frames.pop())
            frames[-1].append(ForestItem(label.length, "", label.metre, inside, label.is_duplet))
        else:
            frames[-1].append(label)
    return [tuple(items) for items in frames if items]
