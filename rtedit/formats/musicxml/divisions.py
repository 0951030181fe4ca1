"""Chooses the parts of a quarter in which a MusicXML file counts its durations."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm

from lxml.etree import _Element

from rtedit.formats.musicxml.values import decimal_of, number, tuplet_count, written_value
from rtedit.notation.staff_notes import PartBar

LARGEST_COUNT = 2**31 - 1
"""Other programs hold a duration in a signed 32-bit number."""
_FINEST_OFFSET = 4096
"""Finer offsets are written as decimals, so that they do not make the divisions huge."""


def lengths_in(bar: PartBar) -> list[Fraction]:
    """Return all the lengths that the divisions of a bar must measure."""
    lengths = [bar.duration]
    for voice in bar.present:
        lengths += [note.duration for note in voice.written.notes]
        for mark in voice.written.bar.marks:
            lengths.append(mark.onset)
            if mark.offset and mark.offset.denominator <= _FINEST_OFFSET:
                lengths.append(abs(mark.offset))
    return lengths


def fewest_divisions(durations: Iterable[Fraction]) -> int | None:
    """Return the fewest parts of a quarter that measure all these, or None if that is too many.

    >>> fewest_divisions([Fraction(1, 16), Fraction(1, 12)])
    12
    """
    pairs = {duration.as_integer_ratio() for duration in durations}
    distinct = [Fraction(4 * numerator, denominator) for numerator, denominator in pairs]
    divisions = lcm(*(quarters.denominator for quarters in distinct))
    return divisions if divisions * max([*distinct, Fraction(1)]) <= LARGEST_COUNT else None


def opening_divisions(measures: Sequence[_Element]) -> Fraction:
    """Return the divisions of a quarter for the notes that come before a part has stated any.

    The first `<divisions>` of the part is used, unless notes come before it and none of them agrees
    with it. Then the result is what most of their written values and durations imply.
    """
    implied: Counter[Fraction] = Counter()
    for element in (
        element for measure in measures for element in measure.iter("note", "divisions")
    ):
        if element.tag == "divisions":
            stated = number(element)
            is_plausible = not implied or stated in implied
            return stated if stated > 0 and is_plausible else _commonest(implied)
        value = written_value(element.findtext("type"), len(element.findall("dot")))
        duration = decimal_of(element.findtext("duration") or "")
        if value and duration and duration > 0 and element.find("rest[@measure='yes']") is None:
            actual, normal = (
                tuplet_count(element.find(f"time-modification/{side}-notes"))
                for side in ("actual", "normal")
            )
            implied[duration * actual / (4 * value * normal)] += 1
    return _commonest(implied)


def _commonest(implied: Counter[Fraction]) -> Fraction:
    """Return the divisions that most notes imply, or 1 if none does."""
    return implied.most_common(1)[0][0] if implied else Fraction(1)
