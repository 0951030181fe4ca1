"""Does the time-setting: gives each sound-object its start and end on the clock, in seconds.

An expression gives an object only a *slot*, which lies between two *dates*, or times in beats. But
a sound-object, such as a sample, has a natural length, and its *prototype* limits how far it may be
stretched, moved or cut. Its *pivot* is the point in it that should fall on the beat, as a sung
syllable's vowel does. A *streak* is the clock time of a date at which some slot begins or ends. A
*sequence* is a row of objects that follow one another, like a voice.

Each object is first scaled to its slot, with its pivot on its streak. What then clashes is mended
by shifting objects (local drift), failing that by truncating them, and failing that by delaying all
later streaks (global drift).
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.generate.bol.constraints import Conflict, ConstrainedTimes
from rtedit.generate.bol.phases import TimedObject, dates_of
from rtedit.generate.bol.prototypes import DeclaredPulse, Prototype

_LEAST_LEFT = Fraction(1, 10)
"""The share of an object that truncation always leaves."""


class PlacedObject(NamedTuple):
    """One occurrence of a sound-object, placed on the clock.

    `scale` multiplies its prototype's length. `pivot`, `start` and `end` are in seconds from the
    first streak, and may be negative.
    """

    timed_object: TimedObject
    scale: Fraction
    pivot: Fraction
    start: Fraction
    end: Fraction
    whole: tuple[Fraction, Fraction]
    """Its start and end if it were not truncated."""


class TimeSetting(NamedTuple):
    """The `instances` of all the objects of an item, and the streaks that they are set against."""

    dates: list[Fraction]
    """The beats at which slots begin or end, in order."""
    planned: list[Fraction]
    """The second at which the pulse puts each of those dates."""
    streaks: list[Fraction]
    """The second at which each of them comes after global drift."""
    instances: list[PlacedObject]


class _UnsolvedObject(NamedTuple):
    """An object being placed. Its last four fields are indices in the `ConstrainedTimes`."""

    timed_object: TimedObject
    prototype: Prototype
    scale: Fraction
    streak: int
    origin: int
    """The time at which it would start if it were not truncated."""
    start: int
    end: int

    def describe(self, words: str) -> str:
        """Return a sentence about this object that ends in `words`, as the reason for a limit."""
        return f"{self.timed_object.name} on beat {self.timed_object.atom.onset + 1} {words}"


def set_time(
    objects: Sequence[TimedObject],
    prototypes: Mapping[str, Prototype],
    pulse: DeclaredPulse,
    end: Fraction,
) -> TimeSetting:
    """Place the objects of an item that lasts `end` beats. The pulse must have at least one beat.

    An object with no prototype just fills its slot. Raise `RteditError`, naming the limits that
    conflict, if there is no solution.

    >>> from rtedit.generate.bol.alphabet import Alphabet
    >>> from rtedit.generate.bol.phases import timed_objects
    >>> from rtedit.generate.bol.polymetry import interpret
    >>> from rtedit.generate.bol.symbols import tokenise
    >>> root = interpret(tokenise("a b", Alphabet()), set())
    >>> prototypes = {"b": Prototype(pivot=Fraction(1, 4))}
    >>> pulse = DeclaredPulse((Fraction(1),))
    >>> setting = set_time(timed_objects(root), prototypes, pulse, root.length)
    >>> [(float(instance.start), float(instance.end)) for instance in setting.instances]
    [(0.0, 1.0), (0.75, 1.75)]
    """
    dates = sorted({*dates_of(objects), end})
    if pulse.smooth:
        planned = _smooth_seconds(dates, objects, prototypes, pulse)
    else:
        planned = [_striated_seconds(date, pulse) for date in dates]
    # The streaks are added first, so their indices among the times are those in `dates`.
    times = ConstrainedTimes()
    for seconds in planned:
        times.add(seconds)
    try:
        unsolved_objects = [
            _add_object(timed, prototypes.get(timed.name), dates, planned, times)
            for timed in tracked(objects)
        ]
        _limit_streaks(unsolved_objects, dates, planned, times)
        _limit_neighbours(unsolved_objects, times)
    except Conflict as conflict:
        raise RteditError(
            f"no time-setting meets all of these: {'; '.join(conflict.reasons)}"
        ) from None
    _minimise_changes(unsolved_objects, planned, times)
    solved = [value - times.values[0] for value in times.values]
    instances = [_instance(unsolved, solved) for unsolved in unsolved_objects]
    return TimeSetting(dates, planned, solved[: len(dates)], instances)


def _minimise_changes(
    unsolved_objects: list[_UnsolvedObject], planned: list[Fraction], times: ConstrainedTimes
) -> None:
    """Leave as little global drift as the limits allow, then truncation, and then local drift."""
    for index, (before, after) in enumerate(pairwise(planned)):
        times.prefer(index + 1, index, after - before)
    for unsolved in tracked(unsolved_objects):
        times.prefer(unsolved.start, unsolved.origin, Fraction(0))
        times.prefer(unsolved.origin, unsolved.end, -unsolved.prototype.length * unsolved.scale)
    for unsolved in tracked(unsolved_objects):
        lead = unsolved.prototype.pivot * unsolved.scale
        times.prefer(unsolved.streak, unsolved.origin, lead)
        times.prefer(unsolved.origin, unsolved.streak, -lead)


def _instance(unsolved: _UnsolvedObject, solved: list[Fraction]) -> PlacedObject:
    origin, scale = solved[unsolved.origin], unsolved.scale
    return PlacedObject(
        unsolved.timed_object,
        scale,
        pivot=origin + unsolved.prototype.pivot * scale,
        start=solved[unsolved.start],
        end=solved[unsolved.end],
        whole=(origin, origin + unsolved.prototype.length * scale),
    )


def _striated_seconds(date: Fraction, pulse: DeclaredPulse) -> Fraction:
    """Return the second of a date in striated time, where the pulse fixes the beats' lengths."""
    cycles, beats_into_cycle = divmod(date, len(pulse.beats))
    return (
        cycles * sum(pulse.beats)
        + sum(pulse.beats[: int(beats_into_cycle)])
        + beats_into_cycle % 1 * pulse.beats[int(beats_into_cycle)]
    )


def _smooth_seconds(
    dates: list[Fraction],
    objects: Sequence[TimedObject],
    prototypes: Mapping[str, Prototype],
    pulse: DeclaredPulse,
) -> list[Fraction]:
    """Return the second of each date in smooth time, where the objects fix the beats' lengths.

    A beat lasts as long as the prototype of the object on it, in the first sequence that has one
    there.
    """
    seconds_per_beat = [pulse.beats[0]] * (len(dates) - 1)
    for timed in sorted(objects, key=lambda timed: -timed.sequence):
        if timed.name in prototypes:
            for index in range(bisect_left(dates, timed.atom.onset), bisect_left(dates, timed.end)):
                seconds_per_beat[index] = prototypes[timed.name].length
    spans = (
        beat_seconds * (after - before)
        for beat_seconds, (before, after) in zip(seconds_per_beat, pairwise(dates), strict=True)
    )
    return list(accumulate(spans, initial=Fraction(0)))


def _add_object(
    timed_object: TimedObject,
    prototype: Prototype | None,
    dates: list[Fraction],
    planned: list[Fraction],
    times: ConstrainedTimes,
) -> _UnsolvedObject:
    """Scale an object to its slot, and add its times and the limits on moving and cutting it."""
    prototype = prototype or Prototype()
    streak = bisect_left(dates, timed_object.atom.onset)
    scale = (planned[bisect_left(dates, timed_object.end)] - planned[streak]) / prototype.length
    if prototype.rescale and scale > 0:  # An object without a slot stays without length.
        scale = min(max(scale, prototype.rescale[0]), prototype.rescale[1])
    lead, length = prototype.pivot * scale, prototype.length * scale
    origin, start, end = (times.add(planned[streak] - lead + offset) for offset in (0, 0, length))
    unsolved = _UnsolvedObject(timed_object, prototype, scale, streak, origin, start, end)
    times.require(origin, start, Fraction(0))
    times.require(end, origin, length, unsolved.describe(f"lasts {float(length):.3g} s at most"))
    times.require(
        start, end, -length * _LEAST_LEFT, unsolved.describe("cannot be cut away altogether")
    )
    for limit, later, earlier, unchanged, words in (
        (prototype.relocate, origin, streak, -lead, "be delayed"),
        (prototype.relocate, streak, origin, lead, "be brought forward"),
        (prototype.truncate_start, start, origin, Fraction(0), "be truncated at its start"),
        (prototype.truncate_end, origin, end, -length, "be truncated at its end"),
    ):
        if limit is not None:
            times.require(
                later, earlier, unchanged + limit, unsolved.describe(_limit_in_words(words, limit))
            )
    return unsolved


def _limit_streaks(
    unsolved_objects: list[_UnsolvedObject],
    dates: list[Fraction],
    planned: list[Fraction],
    times: ConstrainedTimes,
) -> None:
    """Keep the streaks as far apart as planned, or further where an object may break the tempo."""
    breakable = {
        unsolved.timed_object.end for unsolved in unsolved_objects if unsolved.prototype.break_tempo
    }
    for index, (before, after) in enumerate(pairwise(planned)):
        times.require(index, index + 1, before - after, "the pulse cannot hurry")
        if dates[index + 1] not in breakable:
            times.require(
                index + 1,
                index,
                after - before,
                f"nothing may break the tempo before beat {dates[index + 1] + 1}",
            )


def _limit_neighbours(unsolved_objects: list[_UnsolvedObject], times: ConstrainedTimes) -> None:
    """Limit the overlaps and gaps between neighbours in a sequence. A silence permits any gap."""
    lasting = sorted(
        (unsolved for unsolved in unsolved_objects if unsolved.scale > 0),
        key=lambda unsolved: unsolved.timed_object.sequence,
    )
    for left, right in tracked(list(pairwise(lasting))):
        if left.timed_object.sequence != right.timed_object.sequence:
            continue
        touching = left.timed_object.end == right.timed_object.atom.onset
        for owner, limit, is_gap, words in (
            (left, left.prototype.overlap_end, False, "be overlapped at its end"),
            (right, right.prototype.overlap_start, False, "be overlapped at its start"),
            (left, left.prototype.gap_after, True, "leave a gap after it"),
            (right, right.prototype.gap_before, True, "leave a gap before it"),
        ):
            if limit is not None and (touching or not is_gap):
                later, earlier = (right.start, left.end) if is_gap else (left.end, right.start)
                times.require(later, earlier, limit, owner.describe(_limit_in_words(words, limit)))


def _limit_in_words(words: str, limit: Fraction) -> str:
    """Return words such as "may be delayed by 0.1 s at most", or "may not be delayed"."""
    return f"may {words} by {float(limit):g} s at most" if limit else f"may not {words}"
