"""The points of a frame, in ticks, at which a note, a rest or a tuplet may begin or end.

A *frame* is written time to be filled, in a bar or in a tuplet. A *pulse* is the longest value that
is only ever halved, such as the eighth of 6/8. Only a few points are worth trying: the beats and
pulses, the onsets, and the halves and quarters on the way from a pulse to an onset. An onset that
no halving reaches is a *stray*, and only a tuplet can write it.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from math import gcd

from rtedit.notation.values import LONGA, is_power_of_two, odd_part, power_below
from rtedit.rhythm.sorted_times import times_in
from rtedit.search.passage import Frame
from rtedit.styles.metre import Metre, ticks
from rtedit.styles.note_traits import DOTS_BY_LENGTH, needs_a_run
from rtedit.styles.pattern import Pattern
from rtedit.terms.term import REST, TIE

_MAX_PULSES = 128
"""A frame with more pulses than this gets no point on each, and no value passes more points."""
_OPEN_PULSES = 8
"""How many pulses from an onset a tuplet may still begin or end, in a bar with no signature."""
_LONGEST_STRIDE = ticks(LONGA)
"""The ticks of the longest plain value."""


class FrameGrid:
    """The pulses of a frame, halved `reach` times, and as much more around each onset as it needs.

    `points` has all those ticks in order, with the `favoured` ones, at which a style has a
    discount. `anchors` are the beats, pulses and onsets among them; a tuplet is tried between any
    two that are near each other.

    >>> from rtedit.search.passage import Passage
    >>> frame = Passage(parse("(2/4 (7 1))").voices[0].bars[0]).frame
    >>> [point // ticks(Fraction(1, 16)) for point in FrameGrid(frame, 0, ()).points]
    [0, 4, 6, 7, 8]
    """

    def __init__(self, frame: Frame, reach: int, favoured: Iterable[int]) -> None:
        pattern, metre, start, end, _ = self.frame = frame
        self.onsets = {start, end}
        """The onsets that plain values can reach, and the two ends of the frame."""
        self.strays: list[int] = []
        """The tick before each onset that only a tuplet can reach."""
        self.odd_factors: set[int] = set()
        """The odd parts of the strays' denominators, which the tuplets must supply."""
        times = [start + onset * (end - start) // pattern.total for onset in pattern.onsets] + [end]
        counted = _beats_that_matter(metre, times)
        beats = sorted({start, end, *(beat for beat in counted if start < beat < end)})
        whole_beats = map(metre.beat_at, counted.intersection(metre.beats))
        self.cells = {(start, end), *pairwise(beats), *whole_beats}
        """The spans of the frame, its beats, and the halves and quarters that hold onsets."""
        for onset in pattern.onsets[1:]:
            self._add_onset(start * pattern.total + onset * (end - start), pattern.total)
        self._times = times
        equal = pattern.sounds_in_runs()
        self._runs = {(times[index], times[index + 1]) for index in equal}
        """The spans of the sounds that last as long as one next to them."""
        symbols = zip(times, pattern.symbols, strict=False)
        self._rests = {time for time, symbol in symbols if symbol == REST}
        for edge in (start, end):
            if edge % metre.pulse:
                # `edge & -edge` is the longest plain value of which `edge` is a multiple.
                self._close_in(edge, 2 * (edge & -edge))
        self.anchors = sorted(self.onsets.union(beats, self._every(metre.pulse)))
        points = {point for point in chain(favoured, *self.cells) if start < point < end}
        for halvings in range(1, reach + 1):
            points.update(self._every(metre.pulse >> halvings))
        self.points = sorted(points.union(self.anchors))
        self.cells = {(left, right) for left, right in self.cells if start <= left < right <= end}
        if metre.is_open:
            self._measure_from_onsets()

    def _measure_from_onsets(self) -> None:
        """Drop the pulses of an open metre, except where a tuplet needs them.

        A long note is then cut only where its own values end, the longest first.
        """
        pulse = self.frame.metre.pulse
        anchors, points = set(self.onsets), set[int]()
        for left, right in pairwise(sorted(self.onsets)):
            if self.strays_between(left, right):
                steps = range(pulse, min(right - left, (_OPEN_PULSES + 1) * pulse), pulse)
                anchors.update(time for step in steps for time in (left + step, right - step))
                anchors.update(times_in(self.anchors, left, right))
                points.update(times_in(self.points, left, right))
                continue
            while left < right:
                left += min(power_below(right - left), _LONGEST_STRIDE)
                points.add(left)
        points |= anchors
        self.anchors, self.points = sorted(anchors), sorted(points)
        self.cells = {cell for cell in self.cells if points.issuperset(cell)}

    def values_from(self, start: int) -> list[tuple[int, str, int, bool, bool, bool]]:
        """List the single values that lead from `start` to a later point, and pass no onset.

        Each is its end, and then the `symbol`, `held`, `is_last`, `in_a_run` and `before_a_rest` of
        `note_traits`. `held` is 0 if the sound or silence began where plain values cannot reach.
        """
        pattern, metre, origin, limit, _ = self.frame
        index = bisect_right(self._times, start)
        since, until = self._times[index - 1], self._times[index]
        if since == start and start in self.strays:
            return []  # A stray's time is the tick before it, so this one is still to come.
        symbol = pattern.symbol_at(start - origin, limit - origin)
        held = start - since if since in self.onsets else 0
        # A tie's past counts only if it ends its sound. Without it, more ties share one price.
        held_if_unfinished = 0 if symbol == TIE else held
        points, first = self.points, bisect_right(self.points, start)
        found = []
        for end in points[first : min(bisect_right(points, until), first + _MAX_PULSES)]:
            if end - start not in DOTS_BY_LENGTH:
                continue
            if end < until:
                found.append((end, symbol, held_if_unfinished, False, False, False))
            else:
                in_a_run = (start, end) in self._runs and needs_a_run(metre, start, end - start)
                is_last, before_a_rest = end in self.onsets, end in self._rests
                found.append((end, symbol, held, is_last, in_a_run, before_a_rest))
        return found

    def strays_between(self, start: int, end: int) -> Sequence[int]:
        """Return the strays that lie after `start` and before `end`."""
        return times_in(self.strays, start, end)

    def content(self, start: int, end: int) -> Pattern:
        """Return the pattern of what is heard from `start` to `end`."""
        pattern, _, origin, limit, _ = self.frame
        return pattern.between(start - origin, end - origin, limit - origin)

    def is_metrical(self, start: int, end: int) -> bool:
        """Return whether a span is one of the `cells`, or a plain value at a multiple of itself."""
        size = end - start
        return (start, end) in self.cells or (is_power_of_two(size) and start % size == 0)

    def _add_onset(self, numerator: int, denominator: int) -> None:
        """Add the onset at `numerator / denominator` ticks, and the cells that lead to it."""
        time, left_over = divmod(numerator, denominator)
        if not left_over:
            self.onsets.add(time)
            self._close_in(time, 2 * (time & -time))
            return
        common = gcd(numerator, denominator)
        numerator //= common
        self.strays.append(time)
        self.odd_factors.add(odd_part(denominator // common))
        # An odd division of a cell as long as the numerator's lowest bit lands on the onset.
        self._close_in(time, numerator & -numerator)

    def _close_in(self, time: int, finest: int) -> None:
        """Halve the pulse around `time` until it is as small as `finest`, adding each cell."""
        pulse, length = self.frame.metre.pulse, self.frame.metre.length
        # In a tuplet of thousands, the way to an onset begins with runs of pulses.
        size = pulse if length <= pulse * _MAX_PULSES else 1 << (length.bit_length() - 1)
        smallest = min(finest, pulse)
        while True:
            left = time // size * size
            self.cells.add((left, left + size))
            if size <= smallest:
                return
            size //= 2

    def _every(self, step: int) -> range:
        """Return the multiples of `step` in the frame, or none if they are too many."""
        _, _, start, end, _ = self.frame
        if not step or (end - start) // step > _MAX_PULSES:
            return range(0)
        return range(-(-start // step) * step, end, step)


def _beats_that_matter(metre: Metre, times: Sequence[int]) -> set[int]:
    """Return the counted beats, thinned out in a very long bar where no onset in `times` is near.

    A long note or rest crosses such a stretch in the longest values, so only the beats at which
    those end are kept.
    """
    counted = set(metre.counted)
    if len(counted) <= _MAX_PULSES:
        return counted
    stride = metre.beat_at(0)[1]
    while 2 * stride <= _LONGEST_STRIDE:
        stride *= 2
    strides = range(0, metre.length - stride, stride)
    if not counted.issuperset(strides):
        return counted
    near = {time // stride for time in times} | {len(strides) - 1, len(strides)}
    return {beat for beat in counted if beat % stride == 0 or beat // stride in near}
