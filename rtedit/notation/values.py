"""Note values: which durations one notehead can show, and how the others are tied together.

Durations are written ones, in whole notes. The arithmetic on powers of two that values need is here
too.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rtedit.rhythm.tempo import Tempo

LONGA = Fraction(4)
"""The longest value that is written, in whole notes."""


class Value(NamedTuple):
    """A written note value. `base` is a power of two in whole notes, such as 1/8 for an eighth."""

    base: Fraction
    dots: int = 0

    @property
    def duration(self) -> Fraction:
        """The written duration in whole notes, with the dots."""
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
    """Return the largest power of two that does not exceed the positive `number`."""
    return 1 << (number.bit_length() - 1)


def odd_part(number: int) -> int:
    """Return what is left of a positive number when all its factors of two are taken out."""
    return number // (number & -number)


DOTS_BY_ODD_PART = {1: 0, 3: 1, 7: 2}
"""The dots of a single value, by the odd part of its numerator. Any other duration needs ties."""


@lru_cache(maxsize=4096)
def tied_values(written: Fraction) -> tuple[Value, ...]:
    """Return the values that are tied to make up a written duration, the longest first.

    The denominator must be a power of two. Five sixteenths are 4+1, and fifteen are 12+3:

    >>> [(str(value.base), value.dots) for value in tied_values(Fraction(15, 16))]
    [('1/2', 1), ('1/8', 1)]
    """
    values = []
    while written:
        base = Fraction(power_below(written.numerator), written.denominator)
        dots = DOTS_BY_ODD_PART.get(odd_part(written.numerator))
        if dots is None:
            dots = 1 if written > base * 3 / 2 else 0
        values.append(Value(base, dots) if base <= LONGA else Value(LONGA))
        written -= values[-1].duration
    return tuple(values)


def lengths_by_groups(
    start: Fraction, length: Fraction, edges: Sequence[Fraction], is_rest: bool
) -> list[Fraction]:
    """Cut a long note or rest where it crosses the `edges` of a metre's groups; return the lengths.

    Whole groups stay together where one value shows them, which may be dotted for a note but not
    for a rest. So seven eighths in 2+2+3 are a half and a dotted quarter.
    """
    end = start + length
    cuts = [*(edge for edge in edges if start < edge < end), end]
    # These are odd parts of a numerator: 1 for a plain value, and 3 for a dotted one.
    single_values = (1,) if is_rest else (1, 3)
    lengths = []
    while start < end:
        reached = [
            cut
            for cut in cuts
            if start in edges
            and cut in edges
            and odd_part((cut - start).numerator) in single_values
        ]
        cut = max(reached, default=cuts[0])
        lengths.append(cut - start)
        start, cuts = cut, cuts[cuts.index(cut) + 1 :]
    return lengths


def metronome_mark(tempo: Tempo) -> tuple[Value, Fraction]:
    """Return the value to print in a tempo's metronome mark, and how many of it pass in a minute.

    A beat that no single value of a sixteenth or more shows is given in quarters.
    """
    values = tied_values(tempo.beat) if is_power_of_two(tempo.beat.denominator) else ()
    if len(values) == 1 and values[0].flags <= 2:
        return values[0], Fraction(tempo.per_minute)
    return Value(Fraction(1, 4)), tempo.quarters_per_minute
