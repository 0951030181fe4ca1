"""The notations of a passage that a style accepts: best first, and each look once."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from heapq import heappop, heappush
from itertools import chain, count, islice
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import Exhausted, checkpoint
from rtedit.notation.figures import WrittenBar
from rtedit.rhythm.score import Bar
from rtedit.rhythm.tree import Node, Rest
from rtedit.search.equivalents import accepted_spellings
from rtedit.search.forest import Forest, Item
from rtedit.search.grouping import groupings
from rtedit.search.passage import Passage
from rtedit.search.proposals import MAX_REACH
from rtedit.styles.metre import metre_of
from rtedit.styles.style import UNIT, Style, automaton_of, total_price
from rtedit.styles.verdict import tree_cost
from rtedit.terms.term import REST

_FIRST_ROUND = 24
"""Spellings drawn before the search first widens; each later round draws four times as many."""
_TRUSTED = 2 * UNIT
"""How far above its best the narrowest forest is believed. Past that it lacks too many."""
_SLOW_REACH = 4
"""From here on a round costs more than drawing on the forest of all trees."""
_BUDGET = 60_000
"""Steps that the forest of one round may take to build."""


class Offer(NamedTuple):
    nodes: tuple[Node, ...]
    """The new spelling without its sounds, to suit any passage of the same pattern."""
    bar: Bar
    written: WrittenBar
    cost: int


def offers(passage: Passage, style: Style) -> Iterator[Offer]:
    """Within each round of widening the order is exact; a later round may add a cheaper one."""
    ranking = _Ranking(passage, style)
    # Two spellings need no search: the whole-bar rest, and the composer's own.
    if passage.pattern.symbols == (REST,):
        ranking.consider((Rest(1),))
    ranking.consider(passage.own_spelling, last=True)
    frame, few = passage.frame, []
    within = (0, frame.metre.length) if frame.depth else metre_of(passage.bar)[1:]
    # Tree rules may ask for divisions that nothing in the rhythm suggests.
    automaton = automaton_of(style, passage.bar.signature)
    trees = accepted_spellings(passage, automaton) if automaton else ()
    with suppress(Exhausted):
        for reach in range(MAX_REACH + 1):
            forest = Forest(style, passage.bar.signature, _BUDGET)
            spellings = forest.spellings(frame, within, reach)
            few = list(islice(spellings, _FIRST_ROUND))
            if len(few) == _FIRST_ROUND and reach:
                drawn = _FIRST_ROUND * 4**reach
                yield from ranking.rank(islice(chain(few, spellings), drawn), drawn // 8)
            elif len(few) == _FIRST_ROUND:
                yield from ranking.rank(each for each in few if each[0] <= few[0][0] + _TRUSTED)
            elif not ranking.has_offered:
                if not few and reach >= _SLOW_REACH - 1:
                    ranking.consider_all(trees)
                # So small a forest misses much: past its best, wait for a wider one.
                yield from islice(ranking.rank(few), 1)
    yield from ranking.rank(few)
    yield from ranking.take(None)
    ranking.consider_all(trees)
    yield from ranking.take(None)


class _Ranking:
    """Weighs finished trees exactly, and hands them out in order."""

    def __init__(self, passage: Passage, style: Style) -> None:
        self._passage = passage
        self._style = style
        self._waiting: list[tuple[int, bool, int, Offer]] = []
        self._order = count()
        self._shown: set[Hashable] = set()
        self._weighed: set[tuple[Node, ...]] = set()
        # A fault elsewhere in the bar is not for this passage to mend.
        self._excused = (
            bool(passage.path) and tree_cost(passage.written(passage.bar), style) is None
        )

    @property
    def has_offered(self) -> bool:
        return bool(self._shown)

    def rank(
        self, spellings: Iterable[tuple[int, tuple[Item, ...]]], least: int = 1
    ) -> Iterator[Offer]:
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
        cost = self._cost(written, searched=not last)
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
        if cost is None and not (self._excused and searched):
            return None
        return sum(filter(None, prices)) + (0 if self._excused else cost or 0)
