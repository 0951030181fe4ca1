"""The rounds of a search: forests of ever more reach, from which the strategies draw spellings.

A *spelling* is a choice of values and tuplets for a passage, and a *forest* is a graph of
spellings. A higher *reach* tries more points and tuplets. One round covers every likely grouping of
the bar, such as 3+2+2, and every *split* of the passage into subpassages that are searched apart.
It merges their spellings into one stream, cheapest first.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from heapq import merge
from math import prod
from operator import attrgetter

from rtedit._progress import Exhausted
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.rhythm.signature import Grouping, Signature
from rtedit.search.forest import Forest, SharedWork, spellings_of
from rtedit.search.groupings import groupings_to_try, traits_against
from rtedit.search.passage import Passage
from rtedit.search.proposals import MAX_REACH
from rtedit.search.spelling import Spelling
from rtedit.search.subpassages import PassageSplit, is_divided, splits_of
from rtedit.styles.metre import metre_of
from rtedit.styles.style import UNIT, Style, total_price, with_constraints
from rtedit.styles.traits import grouping_traits
from rtedit.terms.term import small_primes_of

SAMPLE = 24
"""How many spellings are drawn first. A forest with fewer probably lacks good ones."""

_TRUSTED = 2 * UNIT
"""How much dearer than its best a spelling of the narrowest forest may be and still be ranked."""
_BUDGET = 60_000
"""The steps that the forest of one round may take to build."""
_LONG_OPEN_BAR = 24
"""An open bar, one with no signature, counts as long if it has more onsets than this."""
_LARGEST_FACTOR = 500
_MOST_PARTS = 10**12
"""The reach stops at 1 if a rhythm's large primes, or its equal parts, exceed these limits."""


class Rounds:
    """The source of a passage's spellings, for each reach from 0 to `last_reach`."""

    def __init__(self, passage: Passage, style: Style) -> None:
        self._passage = passage
        self._style = style
        self._groupings = [grouping_of(passage.bar)]
        if not passage.path:
            self._groupings = groupings_to_try(passage.bar, passage.pattern, passage.hints, style)
        self._splits = {grouping: splits_of(passage, grouping) for grouping in self._groupings}
        self._shared: dict[Signature, SharedWork] = defaultdict(SharedWork)
        self.is_long_and_open = (
            is_open(passage.bar) and len(passage.pattern.onsets) > _LONG_OPEN_BAR
        )
        # Each spelling of a long bar takes long to price, and an open one has no beats to show.
        self.last_reach = 1 if self.is_long_and_open else _last_useful_reach(passage)
        self.has_spent_a_budget = False

    def spellings(
        self, reach: int, *, needless_cuts: bool, tree_rules: bool = True
    ) -> Iterator[Spelling]:
        """Return the spellings of one round, cheapest first.

        The forest is built when the first is drawn, which may raise `Exhausted`. Without
        `tree_rules` it heeds only the style's prices.
        """
        style = self._style
        # Tree rules run over a bar from end to end. If it is searched in subpassages, they can
        # judge only the finished trees.
        if not tree_rules or is_divided(self._passage):
            style = with_constraints(style, ())
        splits = self._splits[self._groupings[0]]
        signatures = {part.signature for split in splits for part in split.subpassages}
        forests = {
            signature: Forest(
                style, signature, _BUDGET, self._shared[signature], needless_cuts=needless_cuts
            )
            for signature in signatures
        }
        # A grouping that the composer has stated comes first, whatever it costs.
        is_stated = self._passage.bar.grouping is not None and reach == 0
        streams = [
            self._spellings_of_split(forests, split, grouping, reach)
            for grouping in (self._groupings[:1] if is_stated else self._groupings)
            for split in self._splits[grouping]
        ]
        return merge(*streams, key=attrgetter("cost"))

    def has_tuplets_for_a_split(self) -> bool:
        """Return False if some onset needs a division that the style never allows."""
        forest = Forest(self._style, self._passage.bar.signature, _BUDGET, SharedWork())
        return any(
            all(forest.has_tuplets_for(subpassage.frame) for subpassage in split.subpassages)
            for split in self._splits[self._groupings[0]]
        )

    @contextmanager
    def within_budget(self) -> Iterator[None]:
        """Leave the block if a forest outgrows its budget, and set `has_spent_a_budget`."""
        try:
            yield
        except Exhausted:
            self.has_spent_a_budget = True

    def _spellings_of_split(
        self,
        forests: Mapping[Signature, Forest],
        split: PassageSplit,
        grouping: Grouping,
        reach: int,
    ) -> Iterator[Spelling]:
        passage, bar = self._passage, self._passage.bar
        subpassages, traits = split
        if not (passage.path or is_open(bar)):
            traits += grouping_traits(bar.signature, grouping)
            traits += traits_against(grouping, bar, passage.hints)
        if (price := total_price(self._style, traits)) is None:
            return
        goals = []
        for subpassage in subpassages:
            frame = subpassage.frame
            start, end = 0, frame.metre.length
            if not frame.depth:
                _, start, end = metre_of(bar, grouping)
            goals.append(forests[subpassage.signature].ways_to_fill(frame, (start, end), reach))
        for cost, items in spellings_of(goals):
            yield Spelling(cost + price, subpassages, tuple(items), grouping)


def trusted_spellings(sample: Sequence[Spelling]) -> list[Spelling]:
    """Return those of the narrowest forest's first spellings that a wider one will hardly beat."""
    return [spelling for spelling in sample if spelling.cost <= sample[0].cost + _TRUSTED]


def _last_useful_reach(passage: Passage) -> int:
    """Return the reach of the widest round that is worth its time for this passage."""
    # A tremolo keeps its value, which rules out nearly all that the wider rounds would find.
    if passage.has_tremolos:
        return 1
    # Inside a tuplet of thousands of parts, wider rounds only find countless needless tuplets.
    total = large_factor = passage.pattern.total
    while primes := small_primes_of(large_factor):
        large_factor //= prod(primes)
    return 1 if large_factor > _LARGEST_FACTOR or total > _MOST_PARTS else MAX_REACH
