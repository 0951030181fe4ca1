"""Finds the best choice for each step of a piece, where each change of choice has a cost.

Clefs, keys and swung passages are all chosen so. The package's other searches cannot use it, since
it needs the same few choices at every step, and one price for any change. `splitting` and
`quantiser.search` have too many states to try them all, and keep only a beam of them. In
`beat_finding`, `tracking` and `barlines` choose how long each step is.
"""

from collections.abc import Sequence

import numpy as np

from rtedit._progress import tracked
from rtedit.transcription.arrays import Floats


def cheapest_path(costs: Floats, changes: Sequence[float]) -> list[int]:
    """Return the column to choose in each row of `costs`, by Viterbi's algorithm.

    `changes` has for each row the cost of choosing another column than in the row before. Here the
    second row alone is not worth two changes:

    >>> costs = np.array([[0, 5], [1, 0], [0, 5], [5, 0]])
    >>> cheapest_path(costs, [2, 2, 2, 2])
    [0, 0, 0, 1]
    """
    columns = np.arange(costs.shape[1])
    totals = np.zeros(costs.shape[1])
    sources = []  # For each row and column, the column before it on the cheapest path there.
    for change, row in zip(tracked(changes), costs, strict=True):
        best = totals.argmin()
        sources.append(np.where(totals <= totals[best] + change, columns, best))
        totals = np.minimum(totals, totals[best] + change) + row
    path = [int(totals.argmin())]
    for source in reversed(sources[1:]):
        path.append(int(source[path[-1]]))
    return path[::-1]
