"""The strategy that finds the real choices, from forests that have no needless cuts.

A *real choice* is a notation that is neither far-fetched nor an earlier one with a *needless cut*,
such as two tied eighths for a quarter. A *forest* is a graph of notations, and each *round* builds
one of a higher *reach*, with more points and tuplets. The narrowest forest is quick to build and
nearly always has the best notation, so that is offered at once. The next forest gives the other
choices. Wider ones are tried only while nothing at all has been found.
"""

from collections.abc import Callable, Iterator
from itertools import islice

from rtedit.search.ranking import Offer, Ranking
from rtedit.search.rounds import SAMPLE, Rounds, trusted_spellings
from rtedit.search.spelling import Spelling

_LAST_USUAL_REACH = 1
"""Past this reach, the rounds go on only while nothing has been offered."""
_DRAWN = 200
"""The most spellings that are drawn from each forest after the narrowest."""
_LAST_QUICK_REACH = 3
"""Past this reach, a round costs more than the fallback does."""


def narrow_search(
    rounds: Rounds, ranking: Ranking, fallback: Callable[[], None]
) -> Iterator[Offer]:
    """Feed the narrow rounds to the ranking, and yield the offers that it releases meanwhile.

    `fallback` adds trees to the ranking in some other way. It is called, perhaps more than once, if
    the rounds up to `_LAST_QUICK_REACH` find nothing.
    """
    drawn = SAMPLE if rounds.is_long_and_open else _DRAWN
    with rounds.within_budget():
        sample = list(islice(rounds.spellings(0, needless_cuts=False), SAMPLE))
        yield from _best_of_the_narrowest(sample, ranking)
        for reach in range(1, rounds.last_reach + 1):
            if reach > _LAST_USUAL_REACH and ranking.has_offered:
                break
            yield from ranking.rank(islice(rounds.spellings(reach, needless_cuts=False), drawn))
            if not ranking.has_offered and reach >= _LAST_QUICK_REACH:
                fallback()
    yield from ranking.take_at_least(1)
    if not ranking.has_offered:
        fallback()


def _best_of_the_narrowest(sample: list[Spelling], ranking: Ranking) -> Iterator[Offer]:
    if len(sample) == SAMPLE:
        yield from ranking.rank(trusted_spellings(sample))
    elif sample and not ranking.has_offered:
        # So small a forest misses much: past its best, wait for a wider one.
        yield from islice(ranking.rank(sample), 1)
