"""Finds what lies between two times in a sorted list of times, by bisection."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

Time = TypeVar("Time", int, float, Fraction)


def times_in(times: Sequence[Time], start: Time, end: Time) -> Sequence[Time]:
    """Return the times from `start` up to, but not including, `end`.

    >>> times_in([0, 1, 2, 3], 1, 3)
    [1, 2]
    """
    return times[bisect_left(times, start) : bisect_left(times, end)]


def times_strictly_between(times: Sequence[Time], start: Time, end: Time) -> Sequence[Time]:
    """Return the times after `start` and before `end`."""
    return times[bisect_right(times, start) : bisect_left(times, end)]
