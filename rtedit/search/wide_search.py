"""The strategy that finds what follows the real choices: the needlessly cut and the far-fetched.

A *needless cut* is one such as two tied eighths for a quarter, and each *round* builds a wider
*forest*, or graph of notations. This strategy goes through all the rounds again, now with needless
cuts, and draws more from each forest than from the one before. The order is exact within a round,
but a later one may add a cheaper offer.
"""

from collections.abc import Iterator
from itertools import chain, islice

from rtedit.search.ranking import Offer, Ranking
from rtedit.search.rounds import SAMPLE, Rounds
from rtedit.search.spelling import Spelling

_GROWTH = 4
"""Each round draws this many times as many spellings as the one before."""
_DRAWN_PER_OFFER = 8
"""A round's limit on spellings, divided by this, is how many offers should be out by its end."""


def wide_search(rounds: Rounds, ranking: Ranking) -> Iterator[Offer]:
    """Feed every round to the ranking, and yield the offers that it releases meanwhile."""
    sample: list[Spelling] = []
    with rounds.within_budget():
        for reach in range(rounds.last_reach + 1):
            spellings = rounds.spellings(reach, needless_cuts=True)
            sample = list(islice(spellings, SAMPLE))
            if len(sample) < SAMPLE:
                # So small a forest misses much, and a wider one is quick to build.
                ranking.add_spellings(sample)
            elif reach:
                count = SAMPLE * _GROWTH**reach
                drawn = islice(chain(sample, spellings), count)
                yield from ranking.rank(drawn, least=count // _DRAWN_PER_OFFER)
    # If the budget ended the rounds after the first, that one's sample has not been ranked yet.
    yield from ranking.rank(sample)
