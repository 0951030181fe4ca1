"""Weighs finished trees exactly, and hands them out in order."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count, islice
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Grouping, symbolic_unit
from rtedit.rhythm.tree import Node
from rtedit.search.beamings import Beams, best_beams, by_figure, other_beamings, surcharge
from rtedit.search.choices import Choices
from rtedit.search.forest import ForestItem
from rtedit.search.groupings import traits_against
from rtedit.search.passage import Passage
from rtedit.search.subpassages import Subpassage, joined
from rtedit.search.trees import Depth, figure_count, tree_of, with_beams
from rtedit.styles.features import Feature, cost_of
from rtedit.styles.metre import TICKS
from rtedit.styles.style import UNIT, Style, constraints_of, total_price
from rtedit.styles.verdict import tree_cost

FAR_FETCHED = 10 * UNIT
"""A notation that costs so much more than the best one is no real choice."""


class Spelling(NamedTuple):
    """A way to fill a passage of a bar that has this `grouping`. Its beams are still open."""

    cost: int
    parts: tuple[tuple[Subpassage, tuple[ForestItem, ...]], ...]
    """Each stretch of the passage, with its items."""
    grouping: Grouping


class Offer(NamedTuple):
    nodes: tuple[Node, ...]
    """The new spelling without its sounds, to suit any passage of the same pattern."""
    grouping: Grouping
    bar: Bar
    written: WrittenBar
    cost: int
    is_real_choice: bool = True
    """It is not far-fetched, nor an earlier offer with a note or a rest needlessly cut."""


class _Weighed(NamedTuple):
    """A tree as it is written. It has no `cost` if the style rejects it."""

    written: WrittenBar
    features: list[Feature]
    cost: int | None


class Ranking:
    """At first it hands out real choices alone. It keeps the others until `admit_all` is called."""

    def __init__(self, passage: Passage, style: Style) -> None:
        self.best_cost: int | None = None
        """That of the cheapest offer that has been handed out."""
        # A fault elsewhere in the bar is not for this passage to mend.
        self.is_excused = (
            bool(passage.path) and tree_cost(passage.written(passage.bar), style) is None
        )
        self._passage = passage
        self._style = style
        self._waiting: list[tuple[int, bool, int, Offer, list[Feature]]] = []
        self._held_back: list[tuple[int, bool, int, Offer, list[Feature]]] = []
        self._choices: Choices | None = Choices()
        self._order = count()
        self._shown: set[Hashable] = set()
        self._weighed: dict[tuple[tuple[Node, ...], Grouping], _Weighed | None] = {}

    @property
    def has_offered(self) -> bool:
        return bool(self._shown)

    @property
    def ceiling(self) -> int | None:
        """The most that an offer may cost for now, if there is a limit."""
        if self._choices is None or self.best_cost is None:
            return None
        return self.best_cost + FAR_FETCHED

    def admit_all(self) -> None:
        self._choices = None
        for entry in self._held_back:
            heappush(self._waiting, entry)

    def rank(self, spellings: Iterable[Spelling], least: int = 1) -> Iterator[Offer]:
        """By the end `least` are out in all, though countless spellings may be nearly as cheap."""
        for spelling in spellings:
            # Beams only add to a spelling's cost, so nothing yet to come is cheaper than this.
            yield from self.take(spelling.cost - 1)
            if self.ceiling is not None and spelling.cost > self.ceiling:
                return
            for cost in self._weigh_beamings(spelling):
                if cost == spelling.cost:
                    yield from self.take(cost)
        while self._waiting and len(self._shown) < least:
            yield from self.take(self._waiting[0][0])

    def consider(self, nodes: tuple[Node, ...]) -> None:
        """Add a tree if the style accepts it."""
        self._weigh(nodes, grouping_of(self._passage.bar))

    def consider_spellings(self, spellings: Iterable[Spelling]) -> None:
        for spelling in spellings:
            list(self._weigh_beamings(spelling))

    def consider_own_spelling(self) -> None:
        """Add the passage as it is written. It yields to any other tree of the same cost.

        In open metre it does not, since nothing there speaks for other groups than the composer's.
        """
        self._add(self._passage.own_spelling, grouping_of(self._passage.bar), is_own=True)

    def take(self, ceiling: int | None) -> Iterator[Offer]:
        """Hand out the waiting offers up to a cost, the cheapest first and each look once."""
        while self._waiting and (ceiling is None or self._waiting[0][0] <= ceiling):
            entry = heappop(self._waiting)
            offer, found = entry[-2:]
            if self._choices is None:
                offer = offer._replace(is_real_choice=False)
            elif self._is_far_fetched(offer) or not self._choices.admit(offer.written, found):
                self._held_back.append(entry)
                continue
            if (look := offer.written.look()) not in self._shown:
                self._shown.add(look)
                if self.best_cost is None or offer.cost < self.best_cost:
                    self.best_cost = offer.cost
                yield offer

    def _is_far_fetched(self, offer: Offer) -> bool:
        return self.ceiling is not None and offer.cost > self.ceiling

    def _weigh_beamings(self, spelling: Spelling) -> Iterator[int | None]:
        """Add the trees of a spelling, the likeliest first, and yield the cost of each."""
        _, parts, grouping = spelling
        items = tuple(item for _, own in parts for item in own)
        frames = [subpassage.frame for subpassage, _ in parts]

        def weigh(beams: dict[int, int], *depths: Depth) -> _Weighed | None:
            try:
                nodes = _tree_of_parts(parts, with_beams(items, beams), depths)
            except RteditError:
                return None  # Deeper or finer than a tree may be.
            return self._weigh(nodes, grouping)

        if not (plain := weigh({})):
            return
        yield plain.cost
        first, best = self._best_beams(plain, items)
        plans: list[tuple[Beams, Depth, Depth]] = []
        for beaming in (best, *other_beamings(best)):
            extra = surcharge(beaming, best, self._style)
            is_in_reach = self.ceiling is None or spelling.cost + (extra or 0) <= self.ceiling
            is_new = any(beams != joint.beams for joint, beams in beaming.items())
            if extra is not None and is_in_reach and is_new:
                plans.append((beaming, Depth.USUAL, Depth.USUAL))
        metres = {frame.metre for frame in frames}
        in_the_bar = {joint: beams for joint, beams in best.items() if joint.metre in metres}
        if any(item.metre for item in items):
            plans.append((in_the_bar, Depth.USUAL, Depth.FLAT))
        if all(_may_show_pulses(*part) for part in parts):
            plans.append((in_the_bar, Depth.USUAL, Depth.PULSES))
            plans.append(({}, Depth.NESTED, Depth.NESTED))
        if constraints_of(self._style) or any(frame.depth for frame in frames):
            plans += [({}, Depth.FLAT, Depth.USUAL), ({}, Depth.FLAT, Depth.FLAT)]
        for beaming, *depths in plans:
            weighed = weigh(by_figure(beaming, first), *depths)
            yield weighed.cost if weighed else None

    def _best_beams(self, plain: _Weighed, items: tuple[ForestItem, ...]) -> tuple[int, Beams]:
        """The index of the passage's first figure in its bar, and the best beams for its joints."""
        notes = plain.written.notes
        inside = range(len(notes))
        if self._passage.path:
            start, end = self._passage.span
            own = [index for index in inside if start <= notes[index].onset < end]
            inside = range(own[0], own[-1] + 1) if own else range(0)
        if len(inside) != figure_count(items):
            return 0, {}  # The tree is not written as its items meant it to be.
        joints = [
            joint
            for feature in plain.features
            if (joint := feature.joint) and joint.left in inside and joint.right in inside
        ]
        return inside.start, best_beams(joints, self._style)

    def _weigh(self, nodes: tuple[Node, ...], grouping: Grouping) -> _Weighed | None:
        checkpoint()
        key = nodes, grouping
        if key not in self._weighed:
            self._weighed[key] = self._add(nodes, grouping, is_own=False)
        return self._weighed[key]

    def _add(self, nodes: tuple[Node, ...], grouping: Grouping, *, is_own: bool) -> _Weighed | None:
        passage = self._passage
        try:
            bar = passage.respelled(nodes, grouping)
        except RteditError:
            return None  # Deeper or finer than a tree may be.
        written = passage.written(bar)
        if not passage.keeps_tremolos(written):
            return None
        if passage.fragments_kept_in(written) != passage.fragments:
            return None
        found = passage.features(written)
        cost = self._cost(written, found, grouping, is_own=is_own)
        if cost is not None:
            offer = Offer(nodes, grouping, bar, written, cost)
            yields = is_own and not is_open(bar)
            heappush(self._waiting, (cost, yields, next(self._order), offer, found))
        return _Weighed(written, found, cost)

    def _cost(
        self, written: WrittenBar, found: list[Feature], grouping: Grouping, *, is_own: bool
    ) -> int | None:
        passage, style = self._passage, self._style
        prices = cost_of(found, style)
        against = () if passage.path else traits_against(grouping, passage.bar, passage.hints)
        context = total_price(style, against)
        if prices is None or context is None:
            return None
        rules = tree_cost(written, style)
        if self.is_excused:
            return None if rules is None and is_own else prices + context
        return None if rules is None else prices + context + rules


def _tree_of_parts(
    parts: Sequence[tuple[Subpassage, tuple[ForestItem, ...]]],
    beamed: tuple[ForestItem, ...],
    depths: Sequence[Depth],
) -> tuple[Node, ...]:
    """Build the nodes of a spelling. `beamed` has the items of all its parts, with their beams."""
    coming, trees = iter(beamed), []
    for subpassage, items in parts:
        own, frame = tuple(islice(coming, len(items))), subpassage.frame
        unit = symbolic_unit(subpassage.signature)
        trees.append((subpassage, tree_of(own, frame.metre, frame.start, unit, *depths)))
    return joined(trees)


def _may_show_pulses(subpassage: Subpassage, items: tuple[ForestItem, ...]) -> bool:
    """False if a tuplet of even eighths lies within one beat. In pairs they would be misread."""
    metre, time = subpassage.frame.metre, subpassage.frame.start
    if metre.is_open:
        return False
    for item in items:
        if item.metre and 4 * item.metre.pulse >= TICKS:
            is_even = all(2 * each.length <= item.metre.pulse for each in item.items)
            if is_even and time + item.length <= metre.beat_at(time)[1]:
                return False
        time += item.length
    return True
