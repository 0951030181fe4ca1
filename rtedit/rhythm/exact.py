"""Fast arithmetic on fractions, for the loops that visit every note.

Each operation on a `Fraction` runs in Python and reduces its result, which takes some twenty times
as long as one on integers. So those loops count in integers, and make a fraction only at the end.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache


@lru_cache(maxsize=8192)
def fraction(numerator: int, denominator: int) -> Fraction:
    """Return the fraction of two integers.

    Music uses the same few onsets and durations over and over. Sharing them saves time and memory.
    """
    return Fraction(numerator, denominator)


def is_later(first: Fraction, second: Fraction) -> bool:
    """Say whether `first > second`, in a third of the time."""
    (count, unit), (other, other_unit) = first.as_integer_ratio(), second.as_integer_ratio()
    return count * other_unit > other * unit


def fraction_sum(values: Iterable[Fraction]) -> Fraction:
    """Add up fractions, of which many have the same denominator."""
    numerators: dict[int, int] = {}
    for value in values:
        numerator, denominator = value.as_integer_ratio()
        numerators[denominator] = numerators.get(denominator, 0) + numerator
    return sum((Fraction(top, bottom) for bottom, top in numerators.items()), Fraction(0))
