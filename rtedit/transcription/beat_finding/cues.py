"""Cues, which are named measurements, and the arithmetic that the steps of the search share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtedit.transcription.arrays import Floats

Cues = dict[str, NDArray[Any]]
"""For each name, an array with a number or a truth value for each thing that is judged."""
Weights = Mapping[str, float]
"""For each cue's name, what one unit of the cue adds to a score."""


def weighted_sum(cues: Cues, weights: Weights) -> Floats:
    """Return the score of each thing that the cues describe, in their shape. Higher is likelier.

    >>> cues = {"played": np.array([True, False]), "length": np.array([0.5, 1.0])}
    >>> weighted_sum(cues, {"played": 2, "length": 1}).tolist()
    [2.5, 1.0]
    """
    return np.asarray(sum(np.float32(weights[name]) * values for name, values in cues.items()))


def running_mean(values: Floats, reach: int) -> Floats:
    """Return the mean of each row and `reach` rows on either side. Rows past the ends are zero."""
    width = 2 * reach + 1
    padding = [(reach + 1, reach)] + [(0, 0)] * (values.ndim - 1)
    totals = np.cumsum(np.pad(values, padding), axis=0)
    return np.asarray((totals[width:] - totals[:-width]) / width)
