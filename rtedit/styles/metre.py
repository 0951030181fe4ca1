"""The hierarchy of strong and weak points in a bar, or inside a tuplet.

Written time is always a binary fraction, so here it is counted in whole ticks. A bar and each
tuplet in it have a metre of their own, and each counts from its own start.

An *aggregate* signature such as 2/4+3/8 has several *terms*, here 2/4 and 3/8. Its bar is written
in *sections*: one for each term, or one for several terms that a tuplet crosses. A *grouping* is
the twos and threes in which a bar such as 7/8 is counted. An *open* metre has no signature.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Final, NamedTuple

from rtedit.notation.bar_time import upbeat_offset, written_duration
from rtedit.notation.ratios import Ratio
from rtedit.notation.sections import Section, in_plain_values
from rtedit.notation.values import Value, odd_part
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import (
    Grouping,
    Signature,
    SignatureTerm,
    beats,
    can_be_regrouped,
    symbolic_unit,
    usual_grouping,
)

TICKS = 1 << 28
"""The ticks in a whole note."""
QUARTER = TICKS // 4
EIGHTH = TICKS // 8

OPEN_METRE = "open metre"
"""What a style file calls the metre of a bar that has no signature."""


def ticks(written: Fraction, times: int = 1) -> int:
    """Convert `times` × `written` from whole notes to ticks, never rounding down to 0."""
    numerator, denominator = written.as_integer_ratio()
    return max(1, times * numerator * TICKS // denominator) if numerator else 0


def value_ticks(value: Value) -> int:
    """Return the ticks of a written value with its dots. This is `ticks(value.duration)`."""
    base, dots = value
    numerator, denominator = base.as_integer_ratio()
    return numerator * TICKS * ((2 << dots) - 1) // (denominator << dots) or 1


class MetricLevel:
    """How weak a point in a metre is. Each halving of the pulse is one level weaker again.

    `EDGE` is the start or the end, and `MIDDLE` is the third of four beats. These are plain numbers
    and no enum, since they are compared in the search's innermost loops.
    """

    EDGE: Final = 0
    MIDDLE: Final = 1
    BEAT: Final = 2
    PULSE: Final = 3


class TermMetre(NamedTuple):
    """The metre of one term of an aggregate signature, which begins at the tick `start`."""

    start: int
    metre: "Metre"


@dataclass(frozen=True, eq=False)
class Metre:
    """The beats and pulses of a bar or a tuplet. All times are in ticks.

    `name` is what a style file calls it, such as "6/8" or "a tuplet of 3 x 1/8". Metres are
    compared by identity, which makes them quick keys; the functions that make them are cached.

    >>> metre = metre_of(parse("(6/8 (1))").voices[0].bars[0]).metre
    >>> [metre.level(eighth * EIGHTH) for eighth in range(6)]
    [0, 3, 3, 2, 3, 3]
    """

    name: str
    length: int
    pulse: int
    """The longest value that is only ever halved: an eighth in 6/8, a quarter in 3/4."""
    beats: tuple[int, ...]
    """Where the beats begin. A tuplet has pulses but no beats."""
    compound: bool
    """Some beat has an odd number of pulses, other than one."""
    groups: tuple[int, ...] = ()
    """The edges of the twos and threes of an odd metre, unless its signature prints them."""
    is_open: bool = False
    """No point in it is stronger than another. Its pulse only helps the search to find tuplets."""
    terms: tuple[TermMetre, ...] = ()
    """The metres of the terms of an aggregate bar, where a tuplet joins several of them."""

    def term_around(self, start: int, end: int) -> TermMetre | None:
        """Return the term that holds the whole of a span, or None if none of `terms` does."""
        for term in self.terms:
            if term.start <= start and end <= term.start + term.metre.length:
                return term
        return None

    def level(self, time: int) -> int:
        """Return how weak a point is: a `MetricLevel`, or a higher number inside a pulse."""
        if time in (0, self.length):
            return MetricLevel.EDGE
        if within := time % self.pulse:
            # Add how often the pulse must be halved to land on the point.
            return MetricLevel.PULSE + self.pulse.bit_length() - (within & -within).bit_length()
        if time not in self.beats:
            return MetricLevel.PULSE
        is_middle = len(self.beats) == 4 and 2 * time == self.length
        return MetricLevel.MIDDLE if is_middle else MetricLevel.BEAT

    def is_inside_a_beat(self, time: int) -> bool:
        """Return whether a point lies between two beats, or in a tuplet between two pulses."""
        return self.level(time) > (MetricLevel.BEAT if self.beats else MetricLevel.PULSE)

    def strongest_between(self, start: int, end: int) -> int:
        """Return the strongest point after `start` and before `end`, or else `end`."""
        first, stop = bisect_right(self.beats, start), bisect_left(self.beats, end)
        if first < stop:
            # Only the middle of four beats is stronger than another beat.
            return min(self.beats[first : min(stop, first + 3)], key=self.level)
        step = self.pulse
        while (point := (start // step + 1) * step) >= end and step > 1:
            step //= 2
        return point

    @lru_cache(maxsize=512)  # noqa: B019 (the cache is bounded, and a metre is small)
    def placement(self, start: int, end: int) -> tuple[int, int, int]:
        """Return a span's length, its offset in its beat, and the strongest level inside it."""
        beat = self.beats[self.beat_number(start) - 1] if self.beats else start - start % self.pulse
        return end - start, start - beat, self.level(self.strongest_between(start, end))

    def beat_at(self, time: int) -> tuple[int, int]:
        """Return the start and the end of the beat around `time`, or in a tuplet of the pulse."""
        if not self.beats:
            start = time - time % self.pulse
            return start, start + self.pulse
        number = self.beat_number(time)
        end = self.beats[number] if number < len(self.beats) else self.length
        return self.beats[number - 1], end

    def hides_a_group(self, start: int, end: int) -> bool:
        """Return whether a span passes from one group into another, and is not whole groups."""
        crosses = bisect_right(self.groups, start) < bisect_left(self.groups, end)
        return crosses and not (start in self.groups and end in self.groups)

    @cached_property
    def counted(self) -> tuple[int, ...]:
        """The points that a player counts: the beats, and the quarters of those that are long."""
        points = set(self.beats)
        if self.beats and self.pulse >= QUARTER:
            points.update(range(0, self.length, max(QUARTER, self.pulse // 2)))
        return tuple(sorted(points))

    def counted_between(self, start: int, end: int) -> tuple[int, ...]:
        """Return the `counted` points after `start` and before `end`."""
        return self.counted[bisect_right(self.counted, start) : bisect_left(self.counted, end)]

    def beat_number(self, time: int) -> int:
        """Return the number of the beat in which `time` lies, counting from 1."""
        return bisect_right(self.beats, time)


class MetreSpan(NamedTuple):
    """The ticks of a metre that a bar or a section takes up. A pickup begins after 0."""

    metre: Metre
    start: int
    end: int


def metre_of(bar: Bar, grouping: Grouping | None = None) -> MetreSpan:
    """Return the metre of a bar in the given `grouping`, or with None in the bar's grouping.

    A bar with sections has no one metre. Ask `section_metre` for that of each.
    """
    if is_open(bar):
        end = ticks(bar.duration)
        return MetreSpan(_open_metre(end), 0, end)
    grouping = grouping or grouping_of(bar)
    # Most bars are as long as their signature, and that has only one term.
    if not (bar.length or bar.signature.terms):
        return _full_bar(bar.signature, grouping)
    start = ticks(upbeat_offset(bar))
    end = start + ticks(written_duration(bar))
    return MetreSpan(_signature_metre(bar.signature, grouping, end), start, end)


@lru_cache(maxsize=256)
def _full_bar(signature: Signature, grouping: Grouping) -> MetreSpan:
    """Return the span of an ordinary bar, which is asked for too often to use fractions."""
    end = ticks(symbolic_unit(signature), times=signature.numerator)
    return MetreSpan(_signature_metre(signature, grouping, end), 0, end)


def section_metre(section: Section) -> MetreSpan:
    """Return the metre of one section of an aggregate bar."""
    metre, start, end = metre_of(section.bar)
    # In 2/4+3/8 all the terms are plain values, but in 2/4+1/12 the second is a triplet's.
    has_one_scale = len({odd_part(term.denominator) for term in section.terms}) == 1
    if section.is_one_beat:
        metre = _as_one_beat(metre)
    elif section.is_merged and has_one_scale:
        metre = _with_terms(metre, section.terms)
    return MetreSpan(metre, start, end)


@lru_cache(maxsize=256)
def _as_one_beat(metre: Metre) -> Metre:
    return replace(metre, beats=(0,), groups=())


@lru_cache(maxsize=256)
def _with_terms(metre: Metre, terms: tuple[SignatureTerm, ...]) -> Metre:
    """Return the metre of a section that joins several terms, with the metre of each."""
    signatures = [in_plain_values(Signature.of_terms([term])) for term in terms]
    own = [_signature_metre(signature, usual_grouping(signature), 0) for signature in signatures]
    starts = accumulate((term.length for term in own), initial=0)
    return replace(metre, terms=tuple(map(TermMetre, starts, own)))


@lru_cache(maxsize=256)
def _open_metre(length: int) -> Metre:
    return Metre(OPEN_METRE, length, EIGHTH, beats=(0,), compound=False, is_open=True)


@lru_cache(maxsize=256)
def _signature_metre(signature: Signature, grouping: Grouping, end: int) -> Metre:
    """Return the metre of a signature, lengthened to the tick `end` for an overfull bar."""
    unit = ticks(symbolic_unit(signature))
    counts = beats(signature, grouping)
    has_groups = can_be_regrouped(signature) and (len(set(grouping)) > 1 or counts != grouping)
    # A beat of two eighths behaves as a quarter does.
    # The short last beat of a signature such as 2.5/4 does not make the others compound.
    full = counts[:-1] if signature.terms and len(counts) > 1 else counts
    # The largest power of two that divides every beat's count of units.
    common = min(count & -count for count in full)
    return Metre(
        name=str(signature),
        length=max(end, signature.numerator * unit),
        pulse=unit * common,
        beats=tuple(unit * count for count in accumulate(counts[:-1], initial=0)),
        compound=any(count > common for count in full),
        groups=tuple(unit * count for count in accumulate(grouping, initial=0) if has_groups),
    )


@lru_cache(maxsize=64)
def endless_metre(pulse: int) -> Metre:
    """Return a metre that stands for all tuplets of this pulse. Having no end, its length is 0."""
    return Metre("a tuplet", 0, pulse, (), False)


@lru_cache(maxsize=1024)
def tuplet_metre(ratio: Ratio) -> Metre:
    """Return the metre inside a tuplet.

    Its pulses are the odd part of its number, so a sextuplet of sixteenths has the metre of a
    triplet of eighths. A duplet has two pulses, and any other power of two has four.
    """
    count = odd_part(ratio.actual) if odd_part(ratio.actual) > 1 else min(ratio.actual, 4)
    unit = ratio.unit * ratio.actual / count
    return Metre(f"a tuplet of {count} x {unit}", count * ticks(unit), ticks(unit), (), False)
