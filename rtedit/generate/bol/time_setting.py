"""Time-setting: gives sound-objects their places on the clock, within their prototypes' limits.

Each object is first scaled to its slot, with its pivot on its streak. What then clashes is mended
by shifting objects (local drift), failing that by truncating them, and failing that by delaying
all later streaks (global drift).
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.generate.bol.constraints import Conflict, Dates
from rtedit.generate.bol.phases import Sounding
from rtedit.generate.bol.prototypes import Prototype, Pulse

_LEAST_LEFT = Fraction(1, 10)
"""The share of an object that truncation always leaves."""


class Instance(NamedTuple):
    sounding: Sounding
    scale: Fraction
    pivot: Fraction
    start: Fraction
    end: Fraction
    whole: tuple[Fraction, Fraction]
    """Its start and end if it were not truncated."""


class TimeSetting(NamedTuple):
    dates: list[Fraction]
    """In beats."""
    planned: list[Fraction]
    streaks: list[Fraction]
    """The same in seconds, before and after global drift."""
    instances: list[Instance]


class _Placed(NamedTuple):
    sounding: Sounding
    prototype: Prototype
    scale: Fraction
    streak: int
    origin: int
    """The date at which it would start if it were whole."""
    start: int
    end: int

    def says(self, words: str) -> str:
        return f"{self.sounding.name} on beat {self.sounding.atom.onset + 1} {words}"


def set_time(
    objects: Sequence[Sounding], prototypes: Mapping[str, Prototype], pulse: Pulse, end: Fraction
) -> TimeSetting:
    dates = sorted(
        {Fraction(0), end, *(t for each in objects for t in (each.atom.onset, each.end))}
    )
    planned = (
        _smooth(dates, objects, prototypes, pulse)
        if pulse.smooth
        else [_striated(d, pulse) for d in dates]
    )
    clock = Dates()
    for seconds in planned:
        clock.add(seconds)
    try:
        placed = [
            _place(each, prototypes.get(each.name), dates, planned, clock)
            for each in tracked(objects)
        ]
        _hold_the_pulse(placed, dates, planned, clock)
        _join(placed, clock)
    except Conflict as conflict:
        raise RteditError(
            f"no time-setting meets all of these: {'; '.join(conflict.reasons)}"
        ) from None
    # The remedy that is least wanted is pressed out first.
    for index, (before, after) in enumerate(pairwise(planned)):
        clock.prefer(index + 1, index, after - before)
    for each in tracked(placed):
        clock.prefer(each.start, each.origin, Fraction(0))
        clock.prefer(each.origin, each.end, -each.prototype.length * each.scale)
    for each in tracked(placed):
        lead = each.prototype.pivot * each.scale
        clock.prefer(each.streak, each.origin, lead)
        clock.prefer(each.origin, each.streak, -lead)
    at = [value - clock.values[0] for value in clock.values]
    instances = [
        Instance(
            s,
            scale,
            at[origin] + p.pivot * scale,
            at[start],
            at[stop],
            (at[origin], at[origin] + p.length * scale),
        )
        for s, p, scale, _, origin, start, stop in placed
    ]
    return TimeSetting(dates, planned, at[: len(dates)], instances)


def _striated(date: Fraction, pulse: Pulse) -> Fraction:
    laps, within = divmod(date, len(pulse.beats))
    return (
        laps * sum(pulse.beats)
        + sum(pulse.beats[: int(within)])
        + within % 1 * pulse.beats[int(within)]
    )


def _smooth(
    dates: list[Fraction],
    objects: Sequence[Sounding],
    prototypes: Mapping[str, Prototype],
    pulse: Pulse,
) -> list[Fraction]:
    """A beat lasts as long as the object on it, in the first sequence that has one there."""
    paces = [pulse.beats[0]] * (len(dates) - 1)
    for each in sorted(objects, key=lambda each: -each.sequence):
        if each.name in prototypes:
            for index in range(bisect_left(dates, each.atom.onset), bisect_left(dates, each.end)):
                paces[index] = prototypes[each.name].length
    spans = (
        pace * (after - before)
        for pace, (before, after) in zip(paces, pairwise(dates), strict=True)
    )
    return list(accumulate(spans, initial=Fraction(0)))


def _place(
    sounding: Sounding,
    prototype: Prototype | None,
    dates: list[Fraction],
    planned: list[Fraction],
    clock: Dates,
) -> _Placed:
    prototype = prototype or Prototype()
    streak = bisect_left(dates, sounding.atom.onset)
    scale = (planned[bisect_left(dates, sounding.end)] - planned[streak]) / prototype.length
    if prototype.rescale and scale:
        scale = min(max(scale, prototype.rescale[0]), prototype.rescale[1])
    lead, length = prototype.pivot * scale, prototype.length * scale
    origin, start, end = (clock.add(planned[streak] - lead + offset) for offset in (0, 0, length))
    placed = _Placed(sounding, prototype, scale, streak, origin, start, end)
    clock.require(origin, start, Fraction(0))
    clock.require(end, origin, length, placed.says(f"lasts {float(length):.3g} s at most"))
    clock.require(start, end, -length * _LEAST_LEFT, placed.says("cannot be cut away altogether"))
    for limit, later, earlier, usual, words in (
        (prototype.relocate, origin, streak, -lead, "be delayed"),
        (prototype.relocate, streak, origin, lead, "be brought forward"),
        (prototype.truncate_start, start, origin, Fraction(0), "be truncated at its start"),
        (prototype.truncate_end, origin, end, -length, "be truncated at its end"),
    ):
        if limit is not None:
            clock.require(later, earlier, usual + limit, placed.says(_may(words, limit)))
    return placed


def _hold_the_pulse(
    placed: list[_Placed], dates: list[Fraction], planned: list[Fraction], clock: Dates
) -> None:
    breakable = {each.sounding.end for each in placed if each.prototype.break_tempo}
    for index, (before, after) in enumerate(pairwise(planned)):
        clock.require(index, index + 1, before - after, "the pulse cannot hurry")
        if dates[index + 1] not in breakable:
            clock.require(
                index + 1,
                index,
                after - before,
                f"nothing may break the tempo before beat {dates[index + 1] + 1}",
            )


def _join(placed: list[_Placed], clock: Dates) -> None:
    """Overlaps and gaps are limited between neighbours in a sequence. A silence permits a gap."""
    lasting = sorted(
        (each for each in placed if each.scale), key=lambda each: each.sounding.sequence
    )
    for left, right in tracked(list(pairwise(lasting))):
        if left.sounding.sequence != right.sounding.sequence:
            continue
        touching = left.sounding.end == right.sounding.atom.onset
        for owner, limit, is_gap, words in (
            (left, left.prototype.overlap_end, False, "be overlapped at its end"),
            (right, right.prototype.overlap_start, False, "be overlapped at its start"),
            (left, left.prototype.gap_after, True, "leave a gap after it"),
            (right, right.prototype.gap_before, True, "leave a gap before it"),
        ):
            if limit is not None and (touching or not is_gap):
                later, earlier = (right.start, left.end) if is_gap else (left.end, right.start)
                clock.require(later, earlier, limit, owner.says(_may(words, limit)))


def _may(words: str, limit: Fraction) -> str:
    return f"may {words} by {float(limit):g} s at most" if limit else f"may not {words}"
