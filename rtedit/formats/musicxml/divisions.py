"""Chooses the parts of a quarter in which a MusicXML file counts its durations."""

from collections.abc import Iterable
from fractions import Fraction
from math import lcm

from rtedit.notation.staff_notes import PartBar

LARGEST_COUNT = 2**31 - 1
_FINEST_OFFSET = 4096
"""Finer offsets are written as decimals, so that they do not make the divisions huge."""


def lengths_in(bar: PartBar) -> Iterable[Fraction]:
    """All that the divisions of a bar must measure."""
    yield bar.duration
    for voice in bar.present:
        yield from (figure.duration for figure in voice.written.figures)
        for mark in voice.written.bar.marks:
            yield mark.onset
            if mark.offset.denominator <= _FINEST_OFFSET:
                yield abs(mark.offset)


def fewest_divisions(durations: Iterable[Fraction]) -> int | None:
    """The fewest parts of a quarter that measure all these, if all then fit in 31 bits."""
    pairs = {duration.as_integer_ratio() for duration in durations}
    distinct = [Fraction(4 * numerator, denominator) for numerator, denominator in pairs]
    divisions = lcm(*(quarters.denominator for quarters in distinct))
    return divisions if divisions * max([*distinct, Fraction(1)]) <= LARGEST_COUNT else None
