"""Lays out the points in time at which the notes of a performance may be written."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from rtedit._progress import tracked
from rtedit.rhythm.grouping import beats_of, is_compound
from rtedit.rhythm.score import Bar, barlines_of
from rtedit.rhythm.signature import Signature, can_be_regrouped
from rtedit.rhythm.sorted_times import times_strictly_between
from rtedit.styles.style import Style
from rtedit.transcription.arrays import Floats
from rtedit.transcription.quantiser.divisions import (
    DIVISIONS,
    STEP_DIVISIONS,
    STEP_SHARES,
    style_surcharges,
)
from rtedit.transcription.timeline import PerformanceTimeline

_SHORTEST_STEP = 0.04
"""No division has steps of fewer seconds, except that any beat may be divided in up to four."""
_REACH, _LEAST_REACH, _MOST_REACH = 0.3, 0.16, 1.0
"""A note may move by this share of its beat, within these limits in seconds."""
_UNUSUAL_GROUPING = 0.3
"""The cost of a beat that the usual grouping of an odd metre does not have."""

# For each step: its place in the beat, the finest parts of its division, and its kind of beat.
_SHARES = np.array(STEP_SHARES, dtype=float)
_PARTS = np.array([max(division.parts) for division in DIVISIONS])[STEP_DIVISIONS]
_IS_DOTTED = np.array([division.is_dotted for division in DIVISIONS])[STEP_DIVISIONS]


class _PossibleBeat(NamedTuple):
    """A span of the score that may be a beat. Its times are in whole notes.

    Only its part from `opens` to `closes` lies inside its bar, which matters in a pickup or a bar
    that is cut short. `surcharge` is the cost of using it.
    """

    start: Fraction
    length: Signature
    opens: Fraction
    closes: Fraction
    surcharge: float


class Points:
    """Every step of every division of the beats near some notes, in the order of time.

    Several points may be at one time, since the middle of a beat is a step of its halves and of its
    quarters too. Each of these arrays has an entry for each point:

    - `seconds`: when the timeline comes to it;
    - `steps`: its step's number in the tables of `divisions`;
    - `shares`: its place in its beat, from 0 to less than 1;
    - `beats`: a number that the points of one beat share;
    - `beat_seconds` and `step_seconds`: how long its beat and one step of its division last;
    - `beat_opens` and `beat_closes`: where its beat begins and ends, in whole notes;
    - `surcharges`: what the style and the grouping add to the cost of its beat and division.
    """

    def __init__(
        self, times: Floats, bars: Sequence[Bar], timeline: PerformanceTimeline, style: Style
    ) -> None:
        """Lay out the points around `times`, which are the notes' onsets in seconds, in order."""
        self._beats = list(_beats_near(times, bars, timeline))
        tables = [
            _points_of(beat, number, times, timeline, style)
            for number, beat in enumerate(tracked(self._beats))
        ]
        table = np.concatenate(tables, axis=1)
        table = table[:, np.argsort(table[0], kind="stable")]
        self.seconds, self.beat_seconds, self.surcharges = table[:3]
        self.steps, self.beats = table[3:].astype(np.intp)
        self.shares = _SHARES[self.steps]
        self.step_seconds = self.beat_seconds / _PARTS[self.steps]
        self.beat_opens = np.array([float(beat.opens) for beat in self._beats])[self.beats]
        self.beat_closes = np.array([float(beat.closes) for beat in self._beats])[self.beats]

    def near(self, times: Floats) -> list[slice]:
        """Return for each time in seconds the points that a note may move to, at least one."""
        last = np.maximum(np.searchsorted(self.seconds, times, side="right"), 1) - 1
        reach = _reach(self.beat_seconds[last])
        starts = np.searchsorted(self.seconds, np.minimum(times - reach, self.seconds[last]))
        ends = np.maximum(np.searchsorted(self.seconds, times + reach), last + 1)
        return list(map(slice, starts, ends))

    def onset(self, point: int) -> Fraction:
        """Return the written time of a point, in whole notes."""
        beat, step = self._beats[int(self.beats[point])], int(self.steps[point])
        return beat.start + beat.length.duration * STEP_SHARES[step]


def _reach(beat_seconds: Floats | float) -> Floats:
    """Return how many seconds a note may move in beats that last `beat_seconds`."""
    reach: Floats = np.clip(_REACH * beat_seconds, _LEAST_REACH, _MOST_REACH)
    return np.clip(reach, beat_seconds / 16, beat_seconds)


def _beats_near(
    times: Floats, bars: Sequence[Bar], timeline: PerformanceTimeline
) -> Iterator[_PossibleBeat]:
    """Yield the beats of the bars that have notes, and of their neighbours."""
    barlines = barlines_of(bars)
    barline_seconds = [timeline.seconds_at(float(time)) for time in barlines[1:-1]]
    with_notes = {bisect_right(barline_seconds, time) for time in times}
    for index in sorted({bar + offset for bar in with_notes for offset in (-1, 0, 1)}):
        if 0 <= index < len(bars):
            yield from _beats_of(bars[index], barlines[index])


def _beats_of(bar: Bar, barline: Fraction) -> Iterator[_PossibleBeat]:
    """Yield the possible beats of a bar that begins at `barline`.

    An odd metre that states no grouping may have a beat of two or three units anywhere, so its
    possible beats overlap.
    """
    signature, count, end = bar.signature, bar.signature.numerator, barline + bar.duration
    spans = usual = list(pairwise(accumulate(beats_of(bar), initial=0)))
    has_free_grouping = can_be_regrouped(signature) and not (bar.grouping or bar.length)
    if has_free_grouping and not is_compound(signature) and len(usual) < count:
        # No beat may leave a single unit over at either end of the bar.
        edges = [unit for unit in range(count + 1) if unit not in (1, count - 1)]
        spans = [(unit, unit + size) for unit in edges for size in (2, 3) if unit + size in edges]
    origin = end - signature.duration if bar.pickup else barline
    for first, last in spans:
        start = origin + Fraction(first, signature.denominator)
        length = Signature((last - first,), signature.denominator)
        opens, closes = max(start, barline), min(start + length.duration, end)
        if opens < closes:
            surcharge = 0 if (first, last) in usual else _UNUSUAL_GROUPING
            yield _PossibleBeat(start, length, opens, closes, surcharge)


def _points_of(
    beat: _PossibleBeat, number: int, times: Floats, timeline: PerformanceTimeline, style: Style
) -> Floats:
    """Return the points of the beat with this `number`, as a table with a column for each.

    The five rows are the `seconds`, `beat_seconds`, `surcharges`, `steps` and `beats` of `Points`.
    """
    start, length = float(beat.start), float(beat.length.duration)
    beat_seconds = timeline.seconds_at(start + length) - timeline.seconds_at(start)
    first, last = (
        float((time - beat.start) / beat.length.duration) for time in (beat.opens, beat.closes)
    )
    is_tried = (beat.length.numerator % 3 == 0) == _IS_DOTTED
    is_tried &= max(beat_seconds / _SHORTEST_STEP, 4) >= _PARTS
    steps = np.flatnonzero(is_tried & (first <= _SHARES) & (last > _SHARES))
    point_seconds = _seconds_at(start + length * _SHARES[steps], start, start + length, timeline)
    # Points far from every note would only fill the memory. The beat itself always stays.
    reach = 2 * _reach(beat_seconds)
    is_near = np.searchsorted(times, point_seconds - reach) < np.searchsorted(
        times, point_seconds + reach
    )
    is_near[:1] = True
    steps, point_seconds = steps[is_near], point_seconds[is_near]
    surcharges = beat.surcharge + style_surcharges(beat.length, style)[STEP_DIVISIONS[steps]]
    return np.array(np.broadcast_arrays(point_seconds, beat_seconds, surcharges, steps, number))


def _seconds_at(times: Floats, start: float, end: float, timeline: PerformanceTimeline) -> Floats:
    """Return the seconds at many times between `start` and `end`, where the tempo may change."""
    inside = times_strictly_between(timeline.times, start, end)
    corners = [start, *inside, end]
    seconds: Floats = np.interp(times, corners, [timeline.seconds_at(corner) for corner in corners])
    return seconds
