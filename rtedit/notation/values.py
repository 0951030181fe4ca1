"""Note values: which durations one head can show, and how the others are tied together."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rtedit.rhythm.tempo import Tempo

LONGA = Fraction(4)


class Value(NamedTuple):
    """A written value. `base` is a power of two, in whole notes."""

    base: Fraction
    dots: int = 0

    @property
    def duration(self) -> Fraction:
        return _dotted(*self.base.as_integer_ratio(), self.dots)

    @property
    def flags(self) -> int:
        """How many flags or beams the value has."""
        return max(0, self.base.denominator.bit_length() - 3)


@lru_cache(maxsize=256)
def _dotted(numerator: int, denominator: int, dots: int) -> Fraction:
    return Fraction(numerator * (2 ** (dots + 1) - 1), denominator * 2**dots)


def is_power_of_two(number: int) -> bool:
    return number & (number - 1) == 0


def power_below(number: int) -> int:
    """The largest power of two that does not exceed `number`."""
    return 1 << (number.bit_length() - 1)


def odd_part(number: int) -> int:
    return number // (number & -number)


DOTS_BY_ODD_PART = {1: 0, 3: 1, 7: 2}
"""A duration takes a single head just when the odd part of its numerator is one of these."""


@lru_cache(maxsize=4096)
def tied_values(written: Fraction) -> tuple[Value, ...]:
    """The values that are tied to make up a written duration: 5 is 4+1, and 15 is 12+3."""
    values = []
    while written:
        base = Fraction(power_below(written.numerator), written.denominator)
        dots = DOTS_BY_ODD_PART.get(odd_part(written.numerator), int(written > base * 3 / 2))
        values.append(Value(base, dots) if base <= LONGA else Value(LONGA))
        written -= values[-1].duration
    return tuple(values)


def lengths_by_groups(
    start: Fraction, length: Fraction, edges: Sequence[Fraction], is_rest: bool
) -> list[Fraction]:
    """Cut a long note or rest where it crosses the `edges` of a metre's groups.

    Whole groups stay together where one value shows them, with a dot if it is a note's. So seven
    eighths in 2+2+3 are a half and a dotted quarter.
    """
    end = start + length
    cuts = [*(edge for edge in edges if start < edge < end), end]
    plain = (1,) if is_rest else (1, 3)
    lengths = []
    while start < end:
        reached = [
            cut
            for cut in cuts
            if start in edges and cut in edges and odd_part((cut - start).numerator) in plain
        ]
        cut = max(reached, default=cuts[0])
        lengths.append(cut - start)
        start, cuts = cut, cuts[cuts.index(cut) + 1 :]
    return lengths


def metronome_mark(tempo: Tempo) -> tuple[Value, Fraction]:
    """A value, and how many pass in a minute. A beat that no value shows is told in quarters."""
    values = tied_values(tempo.beat) if is_power_of_two(tempo.beat.denominator) else ()
    if len(values) == 1 and values[0].flags <= 2:
        return values[0], Fraction(tempo.per_minute)
    return Value(Fraction(1, 4)), tempo.quarters_per_minute
