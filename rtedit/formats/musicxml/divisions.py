"""Chooses the parts of a quarter in which a MusicXML file counts its durations."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm

from lxml.etree import _Element

from rtedit.formats.musicxml.values import count, decimal_of, number, written_value
from rtedit.notation.staff_notes import PartBar

LARGEST_COUNT = 2**31 - 1
_FINEST_OFFSET = 4096
"""Finer offsets are written as decimals, so that they do not make the divisions huge."""


def lengths_in(bar: PartBar) -> Iterable[Fraction]:
    """All that the divisions of a bar must measure."""
    yield bar.duration
    for voice in bar.present:
        yield from (note.duration for note in voice.written.notes)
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


def opening_divisions(measures: Sequence[_Element]) -> Fraction:
    """The divisions of a quarter for the notes that come before a part has stated any.

    Their written values tell it best. Failing those, the first that the part states will do.
    """
    implied: Counter[Fraction] = Counter()
    for each in (each for measure in measures for each in measure.iter("note", "divisions")):
        if each.tag == "divisions":
            stated = number(each)
            is_plausible = not implied or stated in implied
            return stated if stated > 0 and is_plausible else _commonest(implied)
        value = written_value(each.findtext("type"), len(each.findall("dot")))
        duration = decimal_of(each.findtext("duration") or "")
        if value and duration and duration > 0 and each.find("rest[@measure='yes']") is None:
            actual, normal = (
                count(each.find(f"time-modification/{side}-notes")) for side in ("actual", "normal")
            )
            implied[duration * actual / (4 * value * normal)] += 1
    return _commonest(implied)


def _commonest(implied: Counter[Fraction]) -> Fraction:
    return implied.most_common(1)[0][0] if implied else Fraction(1)
