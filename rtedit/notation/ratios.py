"""Tuplet ratios: how a written duration is shared out among equal parts."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rtedit.notation.values import is_power_of_two, odd_part, power_below


class Ratio(NamedTuple):
    """`actual` notes of value `unit` in the time of `normal`."""

    actual: int
    normal: int
    unit: Fraction

    @property
    def scale(self) -> Fraction:
        """Sounding time over written time."""
        return Fraction(self.normal, self.actual)

    @property
    def is_ambiguous(self) -> bool:
        """A reader takes a number alone to stand for the power of two below it."""
        return self.normal != power_below(self.actual)

    def __str__(self) -> str:
        return f"{self.actual}:{self.normal}"


@lru_cache(maxsize=4096)
def division(written: Fraction, parts: int, symbolic_unit: Fraction) -> Ratio | None:
    """The tuplet that divides `written` into `parts`, or None where plain values do."""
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
    """The tuplet that a group asks for, if its `parts` can be written so, or else the usual one."""
    if asked:
        actual, normal, unit = ratio = Ratio(*asked, written / asked[1])
        if all(is_power_of_two(value.denominator) for value in (unit, unit * actual / parts)):
            return ratio if actual != normal else None
    return division(written, parts, symbolic_unit)


def tuplet_ratio(written: Fraction, parts: int) -> Ratio:
    """The ratio that OpenMusic gives to `parts` in a written duration, unreduced."""
    odd, actual = odd_part(written.numerator), parts
    if odd == 1:
        normal = 16 if parts == 15 else power_below(parts) if parts < 15 else _nearest(1, parts)
    elif odd == 3:
        normal = _nearest(3, parts)
    else:
        while actual <= (odd + 1) // 2:
            actual *= 2
        normal = _nearest(odd, actual)
    return Ratio(actual, normal, written / normal)


def _nearest(odd: int, target: int) -> int:
    """The nearest of `odd`, twice `odd`, four times `odd` and so on; the lower on a draw."""
    below = odd * power_below(max(target // odd, 1))
    return below if target - below <= 2 * below - target else 2 * below
