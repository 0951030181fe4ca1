"""The notations of a passage that a style accepts: best first, and each look once."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from rtedit._progress import Exhausted
from rtedit.rhythm.tree import Node, Rest
from rtedit.search.equivalents import accepted_spellings
from rtedit.search.forest import Forest
from rtedit.search.passage import Passage
from rtedit.search.proposals import MAX_REACH
from rtedit.search.ranking import Offer, Ranking, Spelling
from rtedit.styles.metre import metre_of
from rtedit.styles.style import UNIT, Style, automaton_of, with_constraints
from rtedit.terms.term import REST

_FIRST_ROUND = 24
"""Spellings drawn before the search first widens; each later round draws four times as many."""
_TRUSTED = 2 * UNIT
"""How far above its best the narrowest forest is believed. Past that it lacks too many."""
_LAST_QUICK_REACH = 3
"""Past it a round costs more than drawing on the forest of all trees."""
_BUDGET = 60_000
"""Steps that the forest of one round may take to build."""


def offers(passage: Passage, style: Style, *, thorough: bool = True) -> Iterator[Offer]:
    """Within each round of widening the order is exact; a later round may add a cheaper one.

    Unless `thorough`, tree rules get no divisions beyond those that the rhythm suggests.
    """
    ranking = Ranking(passage, style)
    # Two spellings need no search: the whole-bar rest, and the composer's own.
    if passage.pattern.symbols == (REST,):
        ranking.consider((Rest(1),))
    ranking.consider(passage.own_spelling, last=True)
    trees: Iterable[tuple[Node, ...]] = ()
    automaton = automaton_of(style, passage.bar.signature)
    if automaton and _forest(passage, style).has_tuplets_for(passage.frame):
        if not ranking.is_excused:  # Else only the product would check the tree rules.
            yield from _by_prices_alone(passage, style, ranking)
        trees = accepted_spellings(passage, automaton) if thorough else ()
    few = []
    with suppress(Exhausted):
        # A tremolo keeps its value, which rules out nearly all that the wider rounds would find.
        for reach in range(2 if passage.has_tremolos else MAX_REACH + 1):
            spellings = _spellings(passage, style, reach)
            few = list(islice(spellings, _FIRST_ROUND))
            if len(few) == _FIRST_ROUND and reach:
                drawn = _FIRST_ROUND * 4**reach
                yield from ranking.rank(islice(chain(few, spellings), drawn), drawn // 8)
            elif len(few) == _FIRST_ROUND:
                yield from ranking.rank(_trusted(few))
            elif not ranking.has_offered:
                if not few and reach >= _LAST_QUICK_REACH:
                    ranking.consider_all(trees)
                # So small a forest misses much: past its best, wait for a wider one.
                yield from islice(ranking.rank(few), 1)
    yield from ranking.rank(few)
    yield from ranking.take(None)
    ranking.consider_all(trees)
    yield from ranking.take(None)


def _by_prices_alone(passage: Passage, style: Style, ranking: Ranking) -> Iterator[Offer]:
    """Lenient tree rules make the largest products, yet pass most of what is best without them."""
    prices = with_constraints(style, ())
    with suppress(Exhausted):
        few = list(islice(_spellings(passage, prices, 0), _FIRST_ROUND))
        yield from ranking.rank(_trusted(few if len(few) == _FIRST_ROUND else few[:1]), 0)
        if ranking.has_offered:
            yield from ranking.rank(islice(_spellings(passage, prices, 1), 4 * _FIRST_ROUND), 0)


def _spellings(passage: Passage, style: Style, reach: int) -> Iterator[Spelling]:
    frame = passage.frame
    within = (0, frame.metre.length) if frame.depth else metre_of(passage.bar)[1:]
    return _forest(passage, style).spellings(frame, within, reach)


def _forest(passage: Passage, style: Style) -> Forest:
    return Forest(style, passage.bar.signature, _BUDGET)


def _trusted(spellings: list[Spelling]) -> list[Spelling]:
    return [each for each in spellings if each[0] <= spellings[0][0] + _TRUSTED]
