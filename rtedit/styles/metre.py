"""The hierarchy of strong and weak points in a bar, or inside a tuplet.

Written time is always a binary fraction, so here it is counted in whole `TICKS`.
"""

from bisect import bisect_right
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate

from rtedit.notation.bar_time import upbeat_offset, written_duration
from rtedit.notation.ratios import Ratio
from rtedit.notation.sections import Section, in_plain_values
from rtedit.notation.values import odd_part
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
"""In a whole note."""
QUARTER = TICKS // 4
EIGHTH = TICKS // 8

OPEN_METRE = "open metre"


def ticks(written: Fraction) -> int:
    return max(1, written.numerator * TICKS // written.denominator) if written else 0


class MetricLevel(IntEnum):
    """From strong to weak. Each halving of the pulse is one level weaker again."""

    EDGE = 0
    MIDDLE = 1
    BEAT = 2
    PULSE = 3


@dataclass(frozen=True, eq=False)
class Metre:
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
    terms: tuple[tuple[int, "Metre"], ...] = ()
    """The start and the metre of each term, where a tuplet joins those of an aggregate bar."""

    def term_around(self, start: int, end: int) -> tuple[int, "Metre"] | None:
        """Return the start and the metre of the term that holds a whole span, if one does."""
        return next((t for t in self.terms if t[0] <= start and end <= t[0] + t[1].length), None)

    def level(self, time: int) -> int:
        if time in (0, self.length):
            return MetricLevel.EDGE
        if time % self.pulse:
            within = time % self.pulse
            return MetricLevel.PULSE + self.pulse.bit_length() - (within & -within).bit_length()
        if time not in self.beats:
            return MetricLevel.PULSE
        return (
            MetricLevel.MIDDLE
            if len(self.beats) == 4 and 2 * time == self.length
            else MetricLevel.BEAT
        )

    def is_inside_a_beat(self, time: int) -> bool:
        """In a tuplet, inside a pulse."""
        return self.level(time) > (MetricLevel.BEAT if self.beats else MetricLevel.PULSE)

    def strongest_between(self, start: int, end: int) -> int:
        """The strongest point after `start` and before `end`, or `end` if there is none."""
        after = bisect_right(self.beats, start)
        if hidden := [beat for beat in self.beats[after : after + 3] if beat < end]:
            return min(hidden, key=self.level)
        step = self.pulse
        while (point := (start // step + 1) * step) >= end and step > 1:
            step //= 2
        return point

    @lru_cache(maxsize=1 << 14)  # noqa: B019 (metres are few, and cached for good already)
    def placement(self, start: int, end: int) -> tuple[int, int, int]:
        """Equal for spans that are as long, begin alike in their beats and hide as much."""
        beat = self.beats[self.beat_number(start) - 1] if self.beats else start - start % self.pulse
        return end - start, start - beat, self.level(self.strongest_between(start, end))

    def beat_at(self, time: int) -> tuple[int, int]:
        """The start and the end of the beat in which `time` lies. In a tuplet, of the pulse."""
        if not self.beats:
            start = time - time % self.pulse
            return start, start + self.pulse
        number = self.beat_number(time)
        end = self.beats[number] if number < len(self.beats) else self.length
        return self.beats[number - 1], end

    def hides_a_group(self, start: int, end: int) -> bool:
        """Whether a span passes from one group into another without covering whole groups."""
        crosses = any(start < edge < end for edge in self.groups)
        return crosses and not (start in self.groups and end in self.groups)

    @cached_property
    def counted(self) -> tuple[int, ...]:
        """The points that a player counts: the beats, and the quarters of those that are long."""
        points = set(self.beats)
        if self.beats and self.pulse >= QUARTER:
            points.update(range(0, self.length, max(QUARTER, self.pulse // 2)))
        return tuple(sorted(points))

    def beat_number(self, time: int) -> int:
        return bisect_right(self.beats, time)


def metre_of(bar: Bar, grouping: Grouping | None = None) -> tuple[Metre, int, int]:
    """The bar's metre, in its own grouping or another, and the ticks where it begins and ends.

    A bar with sections has no one metre. Ask `section_metre` for that of each.
    """
    if is_open(bar):
        end = ticks(bar.duration)
        return _open_metre(end), 0, end
    start = ticks(upbeat_offset(bar))
    end = start + ticks(written_duration(bar))
    return _signature_metre(bar.signature, grouping or grouping_of(bar), end), start, end


def section_metre(section: Section) -> tuple[Metre, int, int]:
    """The metre of a section of an aggregate bar, and the ticks where it begins and ends."""
    metre, start, end = metre_of(section.bar)
    has_one_scale = len({odd_part(term.denominator) for term in section.terms}) == 1
    if section.is_one_beat:
        metre = _as_one_beat(metre)
    elif section.is_merged and has_one_scale:
        metre = _with_terms(metre, section.terms)
    return metre, start, end


@lru_cache(maxsize=256)
def _as_one_beat(metre: Metre) -> Metre:
    return replace(metre, beats=(0,), groups=())


@lru_cache(maxsize=256)
def _with_terms(metre: Metre, terms: tuple[SignatureTerm, ...]) -> Metre:
    signatures = [in_plain_values(Signature.of_terms([term])) for term in terms]
    own = [_signature_metre(each, usual_grouping(each), 0) for each in signatures]
    starts = accumulate((each.length for each in own), initial=0)
    return replace(metre, terms=tuple(zip(starts, own, strict=False)))


@lru_cache(maxsize=256)
def _open_metre(length: int) -> Metre:
    return Metre(OPEN_METRE, length, EIGHTH, beats=(0,), compound=False, is_open=True)


@lru_cache(maxsize=256)
def _signature_metre(signature: Signature, grouping: Grouping, end: int) -> Metre:
    unit = ticks(symbolic_unit(signature))
    counts = beats(signature, grouping)
    has_groups = can_be_regrouped(signature) and (len(set(grouping)) > 1 or counts != grouping)
    # A beat of two eighths behaves as a quarter does.
    # The short last beat of a signature such as 2.5/4 does not make the others compound.
    full = counts[:-1] if signature.terms and len(counts) > 1 else counts
    common = min(count & -count for count in full)
    return Metre(
        name=str(signature),
        length=max(end, signature.numerator * unit),
        pulse=unit * common,
        beats=tuple(unit * count for count in accumulate(counts[:-1], initial=0)),
        compound=any(count > common for count in full),
        groups=tuple(unit * count for count in accumulate(grouping, initial=0) if has_groups),
    )


@lru_cache(maxsize=1024)
def tuplet_metre(ratio: Ratio) -> Metre:
    """A sextuplet of sixteenths has the metre of a triplet of eighths."""
    count = odd_part(ratio.actual) if odd_part(ratio.actual) > 1 else min(ratio.actual, 4)
    unit = ratio.unit * ratio.actual / count
    return Metre(f"a tuplet of {count} x {unit}", count * ticks(unit), ticks(unit), (), False)
