"""Weighs finished trees exactly, and hands them out in order."""

from collections.abc import Hashable, Iterable, Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.notation.figures import WrittenBar
from rtedit.rhythm.score import Bar
from rtedit.rhythm.tree import Node
from rtedit.search.forest import Item
from rtedit.search.grouping import groupings
from rtedit.search.passage import Passage
from rtedit.styles.style import Style, total_price
from rtedit.styles.verdict import tree_cost

Spelling = tuple[int, tuple[Item, ...]]
"""A way to fill a frame, after its cost."""


class Offer(NamedTuple):
    nodes: tuple[Node, ...]
    """The new spelling without its sounds, to suit any passage of the same pattern."""
    bar: Bar
    written: WrittenBar
    cost: int


class Ranking:
    def __init__(self, passage: Passage, style: Style) -> None:
        self._passage = passage
        self._style = style
        self._waiting: list[tuple[int, bool, int, Offer]] = []
        self._order = count()
        self._shown: set[Hashable] = set()
        self._weighed: set[tuple[Node, ...]] = set()
        # A fault elsewhere in the bar is not for this passage to mend.
        self.is_excused = (
            bool(passage.path) and tree_cost(passage.written(passage.bar), style) is None
        )

    @property
    def has_offered(self) -> bool:
        return bool(self._shown)

    def rank(self, spellings: Iterable[Spelling], least: int = 1) -> Iterator[Offer]:
        """By the end `least` are out in all, though countless spellings may be nearly as cheap."""
        frame = self._passage.frame
        for cost, items in spellings:
            # Beams only add to a spelling's cost, so nothing yet to come is cheaper than this.
            yield from self.take(cost - 1)
            for nodes in groupings(items, frame.metre, frame.start):
                if self.consider(nodes) == cost:
                    yield from self.take(cost)
        while self._waiting and len(self._shown) < least:
            yield from self.take(self._waiting[0][0])

    def consider(self, nodes: tuple[Node, ...], *, last: bool = False) -> int | None:
        """Add a tree if the style accepts it. One that is `last` yields to others of its cost."""
        checkpoint()
        if not last:
            if nodes in self._weighed:
                return None
            self._weighed.add(nodes)
        passage = self._passage
        try:
            bar = passage.respelled(nodes)
        except RteditError:
            return None  # Deeper or finer than a tree may be.
        written = passage.written(bar)
        cost = self._cost(written, searched=not last) if passage.keeps_tremolos(written) else None
        if cost is not None:
            offer = Offer(nodes, bar, written, cost)
            heappush(self._waiting, (cost, last, next(self._order), offer))
        return cost

    def consider_all(self, trees: Iterable[tuple[Node, ...]]) -> None:
        for nodes in trees:
            self.consider(nodes)

    def take(self, ceiling: int | None) -> Iterator[Offer]:
        while self._waiting and (ceiling is None or self._waiting[0][0] <= ceiling):
            offer = heappop(self._waiting)[-1]
            if (look := offer.written.look()) not in self._shown:
                self._shown.add(look)
                yield offer

    def _cost(self, written: WrittenBar, *, searched: bool) -> int | None:
        passage = self._passage
        prices = [total_price(self._style, each.traits) for each in passage.features(written)]
        if None in prices:
            return None
        cost = tree_cost(written, self._style)
        if cost is None and not (self.is_excused and searched):
            return None
        return sum(filter(None, prices)) + (0 if self.is_excused else cost or 0)
