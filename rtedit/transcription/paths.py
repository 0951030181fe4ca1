"""Finds the best choice for each step of a piece, where to change the choice has a cost."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtedit._progress import tracked


def cheapest_path(costs: NDArray[np.float64], changes: Sequence[float]) -> list[int]:
    """Return the column to choose in each row of `costs`, by Viterbi's algorithm.

    To choose another column than in the row before costs that row's number in `changes`.
    """
    columns = np.arange(costs.shape[1])
    totals = np.zeros(costs.shape[1])
    sources = []
    for change, row in zip(tracked(changes), costs, strict=True):
        best = totals.argmin()
        sources.append(np.where(totals <= totals[best] + change, columns, best))
        totals = np.minimum(totals, totals[best] + change) + row
    path = [int(totals.argmin())]
    for source in reversed(sources[1:]):
        path.append(int(source[path[-1]]))
    return path[::-1]
