"""The queue that hands out the notations of a passage, cheapest first.

A notation goes through these stages. A *spelling* comes from the forest, and has note values and
tuplets, its `items`, but no beams. It has some *variants*, which are ways to beam it. Each variant
is built as a *tree*, which is engraved and priced exactly. An *offer* is a tree that is handed out.
Trees that are engraved alike have the same *look*, and only the first of them is offered.

Building and pricing a tree is the slowest step of the search. So the queue also holds trees that
are yet to be built, each under the least that it can cost. Such a tree is built when it comes to
the front, and then waits again under its true cost. Most never get that far.
"""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Grouping
from rtedit.rhythm.tree import Node
from rtedit.search.needless_cuts import NotationOutline, RealChoices, outline_of_items
from rtedit.search.passage import Passage
from rtedit.search.pricing import PricedTree, TreePricer
from rtedit.search.spelling import PLAIN_VARIANT, Spelling, TreeVariant, variants_of
from rtedit.search.subpassages import is_divided
from rtedit.styles.style import UNIT, Style, price_of
from rtedit.styles.traits import Trait

FAR_FETCHED = 10 * UNIT
"""A notation that costs this much more than the best one is held back from the first cards.

`UNIT` is a price of 1 in a style file.
"""


class Offer(NamedTuple):
    """One notation of a passage, with its `cost` in the style.

    `bar` is the whole bar with it in place, and `written` is how that is engraved.
    """

    nodes: tuple[Node, ...]
    """The new tree without pitches or marks, so that it suits any passage with this rhythm."""
    grouping: Grouping
    bar: Bar
    written: WrittenBar
    cost: int
    is_real_choice: bool = True
    """It came before `admit_all`: it is not far-fetched, nor an earlier offer needlessly cut."""


@dataclass(slots=True)
class _SpellingWork:
    """What is known of a spelling so far, kept since each wider round of the search repeats it.

    `outline` sums up where it cuts notes, which shows a needless cut before any tree is built. It
    is None if only a finished tree can tell. `variants` has the plain variant, and the others too
    once its tree is priced. `trees` are kept by the index of their variant.
    """

    spelling: Spelling
    outline: NotationOutline | None
    variants: list[TreeVariant] = field(default_factory=lambda: [PLAIN_VARIANT])
    trees: dict[int, PricedTree | None] = field(default_factory=dict)


class _Unbuilt(NamedTuple):
    """A spelling in the queue, whose trees are not priced yet.

    `allowance` is the highest surcharge for beams that was worth trying when it was added, or None
    if there was no limit.
    """

    work: _SpellingWork
    allowance: int | None = None


class _Entry(NamedTuple):
    """A place in the queue. The first four fields order it, and no two entries share them all.

    `cost` is exact for a priced tree, and otherwise the least possible. Among equals the composer's
    own spelling comes last. The others go by the `turn` at which their spelling was added and then
    by the index of their `variant`, so it makes no difference when a tree is built. An unbuilt
    variant 0 stands for all the variants of its spelling.
    """

    cost: int
    gives_way: bool
    turn: int
    variant: int
    content: PricedTree | _Unbuilt


class Ranking:
    """The waiting offers of one search.

    At first it hands out real choices alone. It holds the others back until `admit_all` is called.
    """

    def __init__(self, passage: Passage, style: Style) -> None:
        self._passage = passage
        self._style = style
        self._pricer = TreePricer(passage, style)
        self._waiting: list[_Entry] = []
        self._held_back: list[_Entry] = []
        self._choices: RealChoices | None = RealChoices()
        self._turns = count()
        self._best_cost: int | None = None
        self._looks_shown: set[int] = set()
        self._work: dict[Hashable, _SpellingWork] = {}
        self._trees: dict[Hashable, PricedTree | None] = {}
        """Every tree that was priced, by its nodes or else by the plan that it is built from."""
        # An outline is made from a spelling's items alone. That is not enough for a part of a bar,
        # for a bar in several subpassages, or where a mark needs a note to be cut.
        self._has_outlines = not (passage.path or is_divided(passage) or passage.has_inner_marks)

    @property
    def has_offered(self) -> bool:
        return bool(self._looks_shown)

    @property
    def is_excused(self) -> bool:
        """Whether the style's tree rules are ignored for this passage.

        They are if the rest of the bar breaks them already, since no notation could then pass.
        """
        return self._pricer.is_excused

    def admit_all(self) -> None:
        """Hand out every notation from now on, including those that were held back.

        Spellings and variants that were skipped as far too costly are not in the queue. The caller
        supplies those spellings again.
        """
        self._choices = None
        for entry in self._held_back:
            heappush(self._waiting, entry)
        self._held_back = []

    def add_tree(self, nodes: tuple[Node, ...]) -> None:
        """Add a finished tree, if the style accepts it."""
        if nodes not in self._trees:
            tree = self._trees[nodes] = self._pricer.price(nodes, grouping_of(self._passage.bar))
            self._queue_tree(tree, next(self._turns))

    def add_own_spelling(self) -> None:
        """Add the passage as it is written now. Any other tree of the same cost comes before it.

        In open metre it comes first instead, since there is no beat to suggest better beams.
        """
        bar = self._passage.bar
        tree = self._pricer.price(self._passage.own_spelling, grouping_of(bar), is_own=True)
        self._queue_tree(tree, next(self._turns), gives_way=not is_open(bar))

    def add_spellings(self, spellings: Iterable[Spelling]) -> None:
        """Add some spellings, and hand out nothing yet."""
        for spelling in spellings:
            heappush(self._waiting, self._entry_for(spelling))

    def rank(self, spellings: Iterable[Spelling], least: int = 1) -> Iterator[Offer]:
        """Add spellings that come cheapest first, and yield each offer that no later one can beat.

        Stop at the first spelling that is far-fetched. If `spellings` ends before that, a cheaper
        offer may still exist, but waiting ones are yielded anyway until `least` offers are out in
        all.
        """
        for spelling in spellings:
            # A tree costs at least what its spelling does, so nothing yet to come is cheaper.
            yield from self.take(spelling.cost - 1)
            if self._is_far_fetched(spelling.cost):
                return
            entry = self._entry_for(spelling)
            if entry.cost > spelling.cost:
                heappush(self._waiting, entry)
            elif self._is_no_choice(entry):
                self._held_back.append(entry)
                yield from self.take(spelling.cost)
            else:
                # A tree at just this cost cannot be beaten, so it need not wait for the next one.
                # `_build` yields only after it has queued a tree, so taking meanwhile is safe.
                for cost in self._build(entry):
                    if cost == spelling.cost:
                        yield from self.take(cost)
        yield from self.take_at_least(least)

    def take_at_least(self, least: int) -> Iterator[Offer]:
        """Yield the cheapest waiting offers until so many are out in all, or none is left."""
        while self._waiting and len(self._looks_shown) < least:
            yield from self.take(self._waiting[0].cost)

    def take(self, ceiling: int | None = None) -> Iterator[Offer]:
        """Yield the waiting offers, cheapest first, and none that looks like an earlier one.

        With a `ceiling`, those that cost more go on waiting.
        """
        while self._waiting and (ceiling is None or self._waiting[0].cost <= ceiling):
            entry = heappop(self._waiting)
            tree = entry.content
            if self._is_no_choice(entry):
                self._held_back.append(entry)
            elif isinstance(tree, _Unbuilt):
                list(self._build(entry))  # This queues its trees. Their costs are not needed here.
            elif self._choices and not self._choices.admit(tree.written, tree.features):
                self._held_back.append(entry)
            elif tree.look not in self._looks_shown:
                self._looks_shown.add(tree.look)
                if self._best_cost is None or entry.cost < self._best_cost:
                    self._best_cost = entry.cost
                written, is_choice = tree.written, self._choices is not None
                yield Offer(tree.nodes, tree.grouping, written.bar, written, entry.cost, is_choice)

    @property
    def _ceiling(self) -> int | None:
        """The most that an offer may cost for now, or None if there is no limit."""
        if self._choices is None or self._best_cost is None:
            return None
        return self._best_cost + FAR_FETCHED

    def _is_far_fetched(self, cost: int) -> bool:
        ceiling = self._ceiling
        return ceiling is not None and cost > ceiling

    def _is_no_choice(self, entry: _Entry) -> bool:
        """Return whether an entry's cost or its spelling's outline is enough to hold it back."""
        if self._choices is None:
            return False
        if self._is_far_fetched(entry.cost):
            return True
        if not isinstance(entry.content, _Unbuilt):
            return False
        work = entry.content.work
        return bool(
            work.outline and self._choices.is_needless(work.outline, work.spelling.grouping)
        )

    def _entry_for(self, spelling: Spelling) -> _Entry:
        """Return the entry of a new spelling, under the least that its trees can cost."""
        checkpoint()
        frames = tuple(subpassage.frame for subpassage in spelling.subpassages)
        key = frames, spelling.items, spelling.grouping
        if (work := self._work.get(key)) is None:
            outline = None
            if self._has_outlines:
                outline = outline_of_items(
                    spelling.all_items, frames[0], self._passage.bar.duration
                )
            work = self._work[key] = _SpellingWork(spelling, outline)
        lower_bound, ceiling = spelling.cost, self._ceiling
        if work.outline and work.outline.inconsistencies:
            price = price_of(self._style, Trait.INCONSISTENCY) or 0
            lower_bound += work.outline.inconsistencies * max(price, 0)
        allowance = None if ceiling is None else ceiling - spelling.cost
        return _Entry(lower_bound, False, next(self._turns), 0, _Unbuilt(work, allowance))

    def _build(self, entry: _Entry) -> Iterator[int | None]:
        """Queue the trees for which an unbuilt entry stands, and yield the cost of each.

        A variant whose beams cost extra goes back into the queue unbuilt, if it has no tuplet.
        """
        lower_bound, _, turn, variant, unbuilt = entry
        assert isinstance(unbuilt, _Unbuilt)
        work, allowance = unbuilt
        if not (tree := self._tree_of(work, variant)):
            return
        self._queue_tree(tree, turn, variant)
        yield tree.cost
        if variant:
            return
        if len(work.variants) == 1:
            work.variants += variants_of(work.spelling, tree, self._passage, self._style)
        for index, other in enumerate(work.variants[1:], 1):
            if allowance is not None and other.surcharge > allowance:
                continue
            # Around a tuplet a tree may fail to get the beams that were wanted, and so cost less.
            if other.surcharge and not tree.written.tuplets:
                heappush(
                    self._waiting,
                    _Entry(lower_bound + other.surcharge, False, turn, index, unbuilt),
                )
            else:
                yield from self._build(entry._replace(variant=index))

    def _tree_of(self, work: _SpellingWork, variant: int) -> PricedTree | None:
        """Return the priced tree of one variant, or None if it cannot take the passage's place."""
        if variant not in work.trees:
            spelling = work.spelling
            plan = spelling.plan(work.variants[variant])
            key = plan, spelling.grouping, tuple(part.frame for part in spelling.subpassages)
            if key not in self._trees:
                try:
                    self._trees[key] = self._pricer.price(spelling.build(plan), spelling.grouping)
                except RteditError:
                    self._trees[key] = None  # It is deeper or finer than a tree may be.
            work.trees[variant] = self._trees[key]
        return work.trees[variant]

    def _queue_tree(
        self, tree: PricedTree | None, turn: int, variant: int = 0, *, gives_way: bool = False
    ) -> None:
        if tree and tree.cost is not None:
            heappush(self._waiting, _Entry(tree.cost, gives_way, turn, variant, tree))
