"""Turns fractions into ticks, which are whole numbers of a common small unit.

Adding, comparing or hashing a `Fraction` takes some twenty times as long as the same with an `int`,
so the loops that visit every note count in ticks.
"""

from collections.abc import Iterable
from fractions import Fraction
from math import lcm


def to_ticks(times: Iterable[Fraction]) -> tuple[list[int], int]:
    """Return the times in ticks, and the ticks in a whole note: their least common denominator.

    >>> to_ticks([Fraction(1, 4), Fraction(1, 6)])
    ([3, 2], 12)
    """
    ratios = [time.as_integer_ratio() for time in times]
    whole = lcm(*{denominator for _, denominator in ratios})
    return [numerator * whole // denominator for numerator, denominator in ratios], whole


def sum_is_multiple(times: Iterable[Fraction], numerator: int, denominator: int) -> bool:
    """Say whether the times add up to a whole multiple of `numerator / denominator`."""
    ticks, whole = to_ticks(times)
    return sum(ticks) * denominator % (whole * numerator) == 0
