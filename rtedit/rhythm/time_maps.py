"""Maps one scale of time to another along straight lines.

`Clock` times music whose tempos are placed in written time. The two maps here are for time that
is given in another way: `interpolate` for moments that are known on both scales, such as tapped
beats, and `RateMap` for speeds that are placed in seconds.
"""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise


def interpolate(time: float, known: Sequence[float], wanted: Sequence[float]) -> float:
    """Convert a time from the scale of `known` to that of `wanted`.

    The two list the same moments in rising order, at least two of them. Time runs evenly from each
    to the next, and goes on at the same pace before the first and after the last.

    >>> beats, seconds = [0, 1, 2], [10.0, 10.5, 11.5]
    >>> interpolate(1.5, beats, seconds), interpolate(12.5, seconds, beats)
    (11.0, 3.0)
    """
    # A time outside the known moments uses the first or the last pair of them.
    index = min(max(bisect_right(known, time), 1), len(known) - 1)
    share = (time - known[index - 1]) / (known[index] - known[index - 1])
    return wanted[index - 1] + share * (wanted[index] - wanted[index - 1])


class RateMap:
    """An exact map from one scale of time to another, whose rate changes at each of the `starts`.

    The `starts` rise from 0, and each has one of the `rates`, in units of the new scale for one of
    the old. If the map is `rounded`, it gives whole numbers, and counts afresh from the rounded
    value of each start. That keeps the error in a start from moving all that follows it.

    >>> beats = RateMap([0, 4], [Fraction(2), Fraction(1, 2)])
    >>> print(beats.convert(3), beats.convert(7))
    6 19/2
    """

    def __init__(
        self, starts: Sequence[Fraction | int], rates: Sequence[Fraction], *, rounded: bool = False
    ) -> None:
        self._starts, self._rates, self._rounded = starts, rates, rounded
        self._converted_starts = [Fraction(0)]
        for index, (_, end) in enumerate(pairwise(starts)):
            self._converted_starts.append(self._convert_from(index, end))

    def convert(self, time: Fraction | int) -> Fraction:
        """Return the time on the other scale, for a time from 0 on."""
        return self._convert_from(bisect_right(self._starts, time) - 1, time)

    def _convert_from(self, index: int, time: Fraction | int) -> Fraction:
        passed = (time - self._starts[index]) * self._rates[index]
        return self._converted_starts[index] + (round(passed) if self._rounded else passed)
