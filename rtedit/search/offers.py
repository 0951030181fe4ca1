"""The notations of a passage that a style accepts: the real choices first, and each look once.

The search widens in rounds, each of which builds a larger forest. It goes through the narrow rounds
for the real choices, and then through all the rounds for the rest.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from heapq import merge
from itertools import chain, islice
from math import prod
from operator import attrgetter

from rtedit._progress import Exhausted
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.rhythm.signature import Grouping, Signature
from rtedit.rhythm.tree import Rest
from rtedit.search.equivalents import accepted_spellings
from rtedit.search.forest import Forest, spellings_of
from rtedit.search.groupings import groupings_to_try, traits_against
from rtedit.search.passage import Passage
from rtedit.search.proposals import MAX_REACH
from rtedit.search.ranking import Offer, Ranking, Spelling
from rtedit.search.subpassages import PassageSplit, is_divided, layouts
from rtedit.styles.metre import metre_of
from rtedit.styles.style import UNIT, Style, automaton_of, total_price, with_constraints
from rtedit.styles.traits import grouping_traits
from rtedit.terms.term import REST, small_primes_of

_FIRST_ROUND = 24
"""Spellings drawn before the search first widens; each later round draws four times as many."""
_TRUSTED = 2 * UNIT
"""How far above its best the narrowest forest is believed. Past that it lacks too many."""
_LAST_REACH_FOR_CHOICES = 1
_DRAWN_FOR_CHOICES = 200
_LONG_OPEN_BAR = 24
"""An open bar with more onsets gets a small second round and no further one."""
_LAST_QUICK_REACH = 3
"""Past it a round costs more than drawing on the forest of all trees."""
_BUDGET = 60_000
"""Steps that the forest of one round may take to build."""
_LARGEST_FACTOR = 500
_MOST_PARTS = 10**12
"""A rhythm that needs a larger prime or more equal parts than these gets the narrow rounds only."""


def offers(passage: Passage, style: Style) -> Iterator[Offer]:
    return iter(Search(passage, style))


class Search:
    """One search, which runs as far as its offers are taken.

    Within each round the order is exact; a later round may add a cheaper offer. Unless it is
    `thorough`, tree rules get no divisions beyond those that the rhythm suggests. Every
    offer keeps the passage's tuplets over barlines, unless the style forbids them.
    """

    def __init__(self, passage: Passage, style: Style, *, thorough: bool = True) -> None:
        self.passage = passage = passage.with_links_allowed_by(style)
        self.style = style
        self.has_spent_its_budget = False
        """If so, the list of offers has ended although there may be more."""
        self._ranking = Ranking(passage, style)
        self._groupings = [grouping_of(passage.bar)]
        if not passage.path:
            self._groupings = groupings_to_try(passage.bar, passage.pattern, passage.hints, style)
        self._layouts = {grouping: layouts(passage, grouping) for grouping in self._groupings}
        self._automaton = automaton_of(style, passage.bar.signature)
        if self._automaton and not self._has_tuplets_for_a_layout():
            self._automaton = None
        self._has_trees_to_draw = thorough and self._automaton is not None
        self._last_reach = _last_useful_reach(passage)

    def __iter__(self) -> Iterator[Offer]:
        return chain(self.real_choices(), self.the_rest())

    def real_choices(self) -> Iterator[Offer]:
        """Yield the best notation, then other groupings, beams, tuplets and ways to show a beat."""
        ranking = self._ranking
        # Two spellings need no search: the whole-bar rest, and the composer's own.
        if self.passage.pattern.symbols == (REST,):
            ranking.consider((Rest(1),))
        ranking.consider_own_spelling()
        if self._automaton and not ranking.is_excused:
            yield from self._by_prices_alone()
        unranked: list[Spelling] = []
        drawn = _FIRST_ROUND if _is_long_and_open(self.passage) else _DRAWN_FOR_CHOICES
        with self._within_budget():
            for reach in range(self._last_reach + 1):
                if reach > _LAST_REACH_FOR_CHOICES and ranking.has_offered:
                    break
                spellings = self._spellings(self.style, reach, needless_cuts=False)
                if reach:
                    unranked = []
                    yield from ranking.rank(islice(spellings, drawn))
                else:
                    unranked = list(islice(spellings, _FIRST_ROUND))
                    yield from self._best_of_the_narrowest(unranked)
                if not ranking.has_offered and reach >= _LAST_QUICK_REACH:
                    self._draw_on_all_trees()
        yield from ranking.rank(unranked)
        if not ranking.has_offered:
            self._draw_on_all_trees()
        yield from ranking.take(None)

    def the_rest(self) -> Iterator[Offer]:
        """Yield what is needlessly cut or far-fetched. This follows `real_choices`."""
        ranking = self._ranking
        if not ranking.has_offered:
            return
        ranking.admit_all()
        few: list[Spelling] = []
        with self._within_budget():
            for reach in range(self._last_reach + 1):
                spellings = self._spellings(self.style, reach, needless_cuts=True)
                few = list(islice(spellings, _FIRST_ROUND))
                drawn = _FIRST_ROUND * 4**reach
                if len(few) < _FIRST_ROUND:
                    # So small a forest misses much, and a wider one is quick to build.
                    ranking.consider_spellings(few)
                elif reach:
                    yield from ranking.rank(islice(chain(few, spellings), drawn), drawn // 8)
        yield from ranking.rank(few)
        yield from ranking.take(None)
        self._draw_on_all_trees()
        yield from ranking.take(None)

    def _best_of_the_narrowest(self, spellings: list[Spelling]) -> Iterator[Offer]:
        if len(spellings) == _FIRST_ROUND:
            yield from self._ranking.rank(_trusted(spellings))
        elif spellings and not self._ranking.has_offered:
            # So small a forest misses much: past its best, wait for a wider one.
            yield from islice(self._ranking.rank(spellings), 1)

    def _by_prices_alone(self) -> Iterator[Offer]:
        """Try what is best without the tree rules, since lenient ones make the largest forests."""
        prices, ranking = with_constraints(self.style, ()), self._ranking
        with self._within_budget():
            few = list(islice(self._spellings(prices, 0, needless_cuts=True), _FIRST_ROUND))
            yield from ranking.rank(_trusted(few if len(few) == _FIRST_ROUND else few[:1]), 0)
            if ranking.has_offered:
                wider = self._spellings(prices, 1, needless_cuts=True)
                yield from ranking.rank(islice(wider, 4 * _FIRST_ROUND), 0)

    def _draw_on_all_trees(self) -> None:
        """Tree rules may ask for divisions that nothing in the rhythm suggests."""
        if self._automaton and self._has_trees_to_draw:
            self._has_trees_to_draw = False
            with self._within_budget():
                for nodes in accepted_spellings(self.passage, self._automaton):
                    self._ranking.consider(nodes)

    def _spellings(self, style: Style, reach: int, *, needless_cuts: bool) -> Iterator[Spelling]:
        """The spellings of one round in all the groupings, cheapest first."""
        if is_divided(self.passage):
            # Tree rules read a bar from end to end, so here they judge only the finished trees.
            style = with_constraints(style, ())
        signatures = {
            subpassage.signature
            for layout in self._layouts[self._groupings[0]]
            for subpassage in layout.subpassages
        }
        forests = {s: Forest(style, s, _BUDGET, needless_cuts=needless_cuts) for s in signatures}
        # A grouping that the composer has stated comes first, whatever it costs.
        is_stated = self.passage.bar.grouping is not None and reach == 0
        groupings = self._groupings[:1] if is_stated else self._groupings
        rounds = [
            self._in_layout(forests, layout, grouping, reach)
            for grouping in groupings
            for layout in self._layouts[grouping]
        ]
        return merge(*rounds, key=attrgetter("cost"))

    def _in_layout(
        self,
        forests: Mapping[Signature, Forest],
        layout: PassageSplit,
        grouping: Grouping,
        reach: int,
    ) -> Iterator[Spelling]:
        passage, bar = self.passage, self.passage.bar
        subpassages, traits = layout
        if not (passage.path or is_open(bar)):
            traits += grouping_traits(bar.signature, grouping)
            traits += traits_against(grouping, bar, passage.hints)
        if (price := total_price(self.style, traits)) is None:
            return
        frames = []
        for subpassage in subpassages:
            frame = subpassage.frame
            within = (0, frame.metre.length) if frame.depth else metre_of(bar, grouping)[1:]
            frames.append(forests[subpassage.signature].ways_to_fill(frame, within, reach))
        for cost, items in spellings_of(frames):
            yield Spelling(cost + price, tuple(zip(subpassages, items, strict=True)), grouping)

    def _has_tuplets_for_a_layout(self) -> bool:
        forest = Forest(self.style, self.passage.bar.signature, _BUDGET)
        return any(
            all(forest.has_tuplets_for(subpassage.frame) for subpassage in layout.subpassages)
            for layout in self._layouts[self._groupings[0]]
        )

    @contextmanager
    def _within_budget(self) -> Iterator[None]:
        try:
            yield
        except Exhausted:
            self.has_spent_its_budget = True


def _last_useful_reach(passage: Passage) -> int:
    """Return the widest round that is worth its time for this passage."""
    # A tremolo keeps its value, which rules out nearly all that the wider rounds would find.
    if passage.has_tremolos:
        return 1
    # Each spelling of a long bar takes long to weigh, and an open one has no beats to show.
    if _is_long_and_open(passage):
        return 1
    # In a tuplet of thousands they only nest needless tuplets, in countless ways.
    total = large_factor = passage.pattern.total
    while primes := small_primes_of(large_factor):
        large_factor //= prod(primes)
    return 1 if large_factor > _LARGEST_FACTOR or total > _MOST_PARTS else MAX_REACH


def _is_long_and_open(passage: Passage) -> bool:
    return is_open(passage.bar) and len(passage.pattern.onsets) > _LONG_OPEN_BAR


def _trusted(spellings: Sequence[Spelling]) -> list[Spelling]:
    return [each for each in spellings if each.cost <= spellings[0].cost + _TRUSTED]
