"""Chooses tuplet ratios: how a written duration is shared out among equal parts.

Durations are in whole notes. A `symbolic_unit` is the value in which the bar's signature counts,
such as 1/8 in 6/8 and in 3/12.
"""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rtedit.notation.values import is_power_of_two, odd_part, power_below


class Ratio(NamedTuple):
    """The numbers of a tuplet: `actual` notes of the value `unit` take the time of `normal`."""

    actual: int
    normal: int
    unit: Fraction

    @property
    def scale(self) -> Fraction:
        """The sounding time over the written time: 2/3 for a triplet."""
        return Fraction(self.normal, self.actual)

    @property
    def is_ambiguous(self) -> bool:
        """Whether both numbers must be printed: a bare 5 means 5:4, so 5:6 is ambiguous."""
        return self.normal != power_below(self.actual)

    def __str__(self) -> str:
        return f"{self.actual}:{self.normal}"


@lru_cache(maxsize=4096)
def tuplet_for_division(written: Fraction, parts: int, symbolic_unit: Fraction) -> Ratio | None:
    """Return the tuplet that divides `written` into equal `parts`, or None if plain values do.

    >>> quarter = Fraction(1, 4)
    >>> print(tuplet_for_division(quarter, 5, quarter), tuplet_for_division(quarter, 4, quarter))
    5:4 None
    >>> print(tuplet_for_division(Fraction(3, 8), 4, Fraction(1, 8)))
    4:3
    """
    share = written / parts
    if is_power_of_two(share.denominator):
        # Halves of a dotted value are dotted, but its quarters are a quadruplet.
        dotted = odd_part(share.numerator) == 3 and parts % 4 != 0
        if parts == 1 or dotted or is_power_of_two(share.numerator) or share % symbolic_unit == 0:
            return None
    return tuplet_ratio(written, parts)


def ratio_of(
    asked: tuple[int, int] | None, parts: int, written: Fraction, symbolic_unit: Fraction
) -> Ratio | None:
    """Return the tuplet of a group that divides `written` into equal `parts`, or None for none.

    The ratio that the group has `asked` for wins if note values can write its unit and the parts,
    and (1, 1) asks for no tuplet. Otherwise the result is the usual tuplet.
    """
    if asked:
        actual, normal, unit = ratio = Ratio(*asked, written / asked[1])
        if all(is_power_of_two(value.denominator) for value in (unit, unit * actual / parts)):
            return ratio if actual != normal else None
    return tuplet_for_division(written, parts, symbolic_unit)


def tuplet_ratio(written: Fraction, parts: int) -> Ratio:
    """Return the unreduced ratio that OpenMusic gives to equal `parts` of a written duration.

    The second number counts plain values in the duration, and is near the first. In a plain
    duration it is the power of two below `parts`, or from 15 parts on the nearest: 7:4, but 15:16.
    """
    odd, actual = odd_part(written.numerator), parts
    if odd == 1 and parts < 15:
        normal = power_below(parts)
    elif odd == 1:
        normal = _nearest(1, parts)
    elif odd == 3:
        normal = _nearest(3, parts)
    else:
        while actual <= (odd + 1) // 2:
            actual *= 2
        normal = _nearest(odd, actual)
    return Ratio(actual, normal, written / normal)


def _nearest(odd: int, target: int) -> int:
    """Return the nearest to `target` of `odd` times a power of two, or the lower on a draw."""
    below = odd * power_below(max(target // odd, 1))
    return below if target - below <= 2 * below - target else 2 * below
