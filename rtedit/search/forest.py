"""Every way to fill a frame with figures and tuplets, in product with a style.

A vertex is a point of the frame's grid together with the automaton's readings so far. An edge
is a figure, or a tuplet whose content is a frame of its own. Frames are memoised on their
pattern, so equal beats are solved once, and what the style forbids is never built.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from math import gcd
from typing import NamedTuple

from rtedit._progress import Exhausted, checkpoint, limited_to
from rtedit.notation.ratios import Ratio, division
from rtedit.rhythm.signature import Signature, symbolic_unit
from rtedit.search.favours import favours
from rtedit.search.grid import FrameGrid
from rtedit.search.kbest import Vertex, cheapest_first
from rtedit.search.passage import Frame
from rtedit.search.pattern import Pattern
from rtedit.search.proposals import Proposal, as_asked, duplets, last_resorts, proposals
from rtedit.styles.metre import TICKS, Metre, tuplet_metre
from rtedit.styles.note_traits import dots_of
from rtedit.styles.style import Style, automaton_of, prices_of, total_price
from rtedit.styles.traits import HIDING_TRAITS, Trait, tuplet_count
from rtedit.styles.tuplet_traits import Heard, tuplet_traits
from rtedit.terms.automata import Automaton, Avoiding
from rtedit.terms.group_runner import GroupRunner, Readings, Step
from rtedit.terms.term import NOTE, PRIMES, TIE, Term, small_primes_of

MAX_NESTING = 8
_EMPTINESS_STEPS = 3000


class ForestItem(NamedTuple):
    """A figure, or a tuplet with its own metre and items. `length` is in ticks."""

    length: int
    symbol: str = ""
    metre: Metre | None = None
    items: tuple["ForestItem", ...] = ()
    is_duplet: bool = False
    """It is two in the time of three, which a group has to ask for."""
    beams: int | None = None
    """How many beams should reach it from the item before, if that has been decided."""


_Label = ForestItem | None
"""None opens a frame; an item with a metre closes one."""
_Ends = dict[Readings, Vertex[_Label]]
_NO_READINGS: Readings = frozenset([(None, 0)])


class _Unconstrained(GroupRunner):
    """Stands in for the reader of a style that has no tree rules."""

    def __init__(self) -> None:
        pass

    def begin(self, skipped: int = 0) -> Readings:
        return _NO_READINGS

    def leaf(self, readings: Readings, length: int, symbol: str, dots: int) -> Step:
        return readings, 0

    def group(self, readings: Readings, length: int, states: Readings) -> Step:
        return readings, 0

    def states(self, readings: Readings) -> Readings:
        return readings

    def effort(self, readings: Readings) -> int:
        return 1

    def final_cost(self, readings: Readings) -> int | None:
        return 0


class _Cut(NamedTuple):
    """A figure whose sound or silence goes on in the next one."""

    start: int
    symbol: str
    price: int


class Forest:
    """Without `needless_cuts`, no two figures stand where one would be as cheap and as clear."""

    def __init__(
        self, style: Style, signature: Signature, budget: int, *, needless_cuts: bool = True
    ) -> None:
        self._style = style
        self._automaton = automaton_of(style, signature)
        # Tree rules may refuse the single figure, whatever its price.
        self._needless_cuts = needless_cuts or self._automaton is not None
        self._unit = symbolic_unit(signature)
        self._budget = budget
        self._solved: dict[tuple[Frame, int], _Ends] = {}
        prices = prices_of(style)
        self._counts = [n for t, p in prices.items() if p is not None and (n := tuplet_count(t))]
        self._any_count = prices.get(Trait.OTHER_TUPLET, 0) is not None

    def ways_to_fill(self, frame: Frame, within: tuple[int, int], reach: int) -> Vertex[_Label]:
        """Return the vertex of a frame's spellings. The automaton reads all that is `within`."""
        reader, ends = self._fill(frame, within, reach)
        goal: Vertex[_Label] = Vertex()
        for readings, vertex in ends.items():
            if (cost := reader.final_cost(readings)) is not None:
                goal.add(cost, None, vertex)
        return goal

    def has_tuplets_for(self, frame: Frame) -> bool:
        """False if some onset needs a division that the style never allows."""
        return self._can_supply(FrameGrid(frame, 0, ()))

    def _fill(self, frame: Frame, within: tuple[int, int], reach: int) -> tuple[GroupRunner, _Ends]:
        favoured = favours(self._style, frame.metre)
        grid = FrameGrid(frame, reach, favoured.points)
        reader = self._reader(grid, within)
        if not self._can_supply(grid):
            return reader, {}
        first = reader.begin(frame.start - within[0])
        if frame.depth >= MAX_NESTING:
            return reader, self._cross(grid, reader, first, [], reach)
        tuplets = proposals(grid, reach)
        more = duplets(grid) + as_asked(grid, favoured.tuplets)
        tuplets += [each for each in dict.fromkeys(more) if each not in tuplets]
        ends = self._cross(grid, reader, first, tuplets, reach)
        if not ends and (more := [each for each in last_resorts(grid) if each not in tuplets]):
            ends = self._cross(grid, reader, first, tuplets + more, reach)
        return reader, ends

    def _cross(
        self,
        grid: FrameGrid,
        reader: GroupRunner,
        first: Readings,
        tuplets: list[Proposal],
        reach: int,
    ) -> _Ends:
        """Lay the edges from left to right, and give the vertices at the frame's end."""
        pattern, _, start, end, depth = grid.frame
        beginning_at = defaultdict(list)
        for tuplet in tuplets:
            beginning_at[tuplet.start].append(tuplet)
        reached: dict[int, dict[tuple[Readings, _Cut | None], Vertex[_Label]]]
        reached = defaultdict(lambda: defaultdict(Vertex))
        reached[start][first, None].add(0, None)
        for index, left in enumerate(grid.points[:-1]):
            if not reached[left]:
                continue
            symbol = pattern.symbol_at(left - start, end - start)
            notes = list(self._figures(grid, index, symbol))
            groups = list(self._groups(grid.frame, beginning_at[left]))
            for (readings, cut), vertex in reached[left].items():
                self._spend(reader.effort(readings) * (1 + len(beginning_at[left])))
                for right, dots, price in notes:
                    if cut and self._is_needless(grid, cut, left, right, price):
                        continue
                    after, cost = reader.leaf(readings, right - left, symbol, dots)
                    if after:
                        is_free = self._needless_cuts or right in grid.onsets
                        state = after, None if is_free else _Cut(left, symbol, price)
                        reached[right][state].add(
                            price + cost, ForestItem(right - left, symbol), vertex
                        )
                for tuplet, ratio, price, item in groups:
                    if not reader.has_room(readings, item.length):
                        continue
                    for states, inner in self._tuplet(tuplet.content, ratio, depth, reach).items():
                        after, cost = reader.group(readings, item.length, states)
                        if after:
                            reached[tuplet.end][after, None].add(price + cost, item, vertex, inner)
        return {readings: vertex for (readings, _), vertex in reached[end].items()}

    def _figures(self, grid: FrameGrid, index: int, symbol: str) -> Iterator[tuple[int, int, int]]:
        """The end, the dots and the price of each allowed figure from the point at `index`."""
        left = grid.points[index]
        for right in grid.figure_ends(index):
            if (dots := dots_of(right - left)) is not None:
                price = total_price(self._style, grid.figure_traits(left, right, symbol))
                if price is not None:
                    yield right, dots, price

    def _groups(
        self, frame: Frame, tuplets: list[Proposal]
    ) -> Iterator[tuple[Proposal, Ratio, int, ForestItem]]:
        """Each of the tuplets that the style allows, with its ratio, its price and its item."""
        for tuplet in tuplets:
            length = tuplet.end - tuplet.start
            written, is_duplet = Fraction(length, TICKS), tuplet.parts == 2
            ratio = Ratio(2, 3, written / 3) if is_duplet else None
            ratio = ratio or division(written, tuplet.parts, self._unit)
            if ratio and (price := self._tuplet_price(frame, tuplet, ratio)) is not None:
                item = ForestItem(length, metre=tuplet_metre(ratio), is_duplet=is_duplet)
                yield tuplet, ratio, price, item

    def _is_needless(self, grid: FrameGrid, cut: _Cut, middle: int, end: int, price: int) -> bool:
        """Whether one figure could stand for `cut` and the one from `middle` to `end`."""
        if dots_of(end - cut.start) is None:
            return False
        traits = grid.figure_traits(cut.start, end, cut.symbol)
        whole = total_price(self._style, traits)
        shows_a_beat = middle in grid.frame.metre.beats and not HIDING_TRAITS.isdisjoint(traits)
        return whole is not None and whole <= cut.price + price and not shows_a_beat

    def _tuplet(self, pattern: Pattern, ratio: Ratio, depth: int, reach: int) -> _Ends:
        """The ways to fill a tuplet, by the states in which they leave the automaton."""
        metre = tuplet_metre(ratio)
        frame, reach = Frame(pattern, metre, 0, metre.length, depth + 1), max(reach - 1, 0)
        if (frame, reach) not in self._solved:
            reader, ends = self._fill(frame, (0, metre.length), reach)
            self._solved[frame, reach] = {reader.states(r): vertex for r, vertex in ends.items()}
        return self._solved[frame, reach]

    def _tuplet_price(self, frame: Frame, tuplet: Proposal, ratio: Ratio) -> int | None:
        """The grouping decides later between 3:2 and 6:4, so this is the lower of their prices."""
        start, end, _, content, needless = tuplet

        def is_held(time: int) -> bool:
            symbol = frame.pattern.symbol_at(time - frame.start, frame.end - frame.start)
            return symbol == TIE and time < frame.end

        free = sum(not is_held(beat) for beat in frame.metre.counted if start < beat < end)
        attacks = content.symbols[1:].count(NOTE)
        heard = Heard(needless, free, content.total, attacks, (is_held(start), is_held(end)))
        lowest = None
        for factor in (1, 2, 4):
            finer = Ratio(ratio.actual * factor, ratio.normal * factor, ratio.unit / factor)
            traits = tuplet_traits(frame.metre, start, end, finer, frame.depth, heard)
            price = total_price(self._style, traits)
            if price is not None and (lowest is None or price < lowest):
                lowest = price
        return lowest

    def _reader(self, grid: FrameGrid, within: tuple[int, int]) -> GroupRunner:
        if self._automaton is None:
            return _Unconstrained()
        start, end = within
        grain = gcd(end - start, *(point - start for point in grid.points))
        return GroupRunner(self._automaton, end - start, grain)

    def _can_supply(self, grid: FrameGrid) -> bool:
        """Whether the style has tuplets for all the primes of the onsets' denominators."""
        automaton = self._automaton
        return all(
            (self._any_count or any(count % prime == 0 for count in self._counts))
            and (not automaton or _has_use_for(automaton, prime))
            for odd in grid.odd_factors
            for prime in small_primes_of(odd)
        )

    def _spend(self, work: int) -> None:
        checkpoint()
        self._budget -= work
        if self._budget < 0:
            raise Exhausted


@lru_cache(maxsize=256)
def _has_use_for(automaton: Automaton, prime: int) -> bool:
    """False if no accepted tree divides by the prime, which spares a search that must fail."""
    try:
        with limited_to(_EMPTINESS_STEPS):
            return (automaton & ~Avoiding(Term(str(prime)))).witness(
                sorted({*PRIMES[:6], prime})
            ) is not None
    except Exhausted:
        return True


def spellings_of(
    frames: Sequence[Vertex[_Label]],
) -> Iterator[tuple[int, list[tuple[ForestItem, ...]]]]:
    """Yield the cost of each way to fill all the frames, and the items of each, cheapest first."""
    goal: Vertex[_Label] = Vertex()
    if all(frame.edges() for frame in frames):
        goal.add(0, None, *frames)
    return ((cost, _assemble(labels)) for cost, labels in cheapest_first(goal))


def _assemble(labels: list[_Label]) -> list[tuple[ForestItem, ...]]:
    frames: list[list[ForestItem]] = []
    for label in labels:
        if label is None:
            frames.append([])
        else:
            item = label._replace(items=tuple(frames.pop())) if label.metre else label
            frames[-1].append(item)
    return [tuple(items) for items in frames if items]
