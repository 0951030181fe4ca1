"""The points of a frame, in ticks, at which a figure or a tuplet may begin or end."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from math import gcd

from rtedit.notation.values import LONGA, is_power_of_two, odd_part, power_below
from rtedit.search.passage import Frame
from rtedit.search.pattern import Pattern
from rtedit.styles.metre import Metre, ticks
from rtedit.styles.note_traits import NoteSurroundings, note_traits, runs
from rtedit.terms.term import REST

_MAX_PULSES = 128
_OPEN_PULSES = 8
"""So many pulses from an onset, a tuplet may still begin or end in open metre."""
_LONGEST_STRIDE = ticks(LONGA)


class FrameGrid:
    """The pulses, halved `reach` times, and as much more around each onset as it needs."""

    def __init__(self, frame: Frame, reach: int, favoured: Iterable[int]) -> None:
        pattern, metre, start, end, _ = self.frame = frame
        self.onsets = {start, end}
        """Those that plain values can reach."""
        self.strays: list[int] = []
        """The tick before each onset that only a tuplet can reach."""
        self.odd_factors: set[int] = set()
        """What the tuplets must supply."""
        times = [start + onset * (end - start) // pattern.total for onset in pattern.onsets] + [end]
        counted = _beats_that_matter(metre, times)
        beats = sorted({start, end, *(beat for beat in counted if start < beat < end)})
        whole_beats = map(metre.beat_at, counted.intersection(metre.beats))
        self.cells = {(start, end), *pairwise(beats), *whole_beats}
        """The frame, its beats, and the halves and quarters that hold onsets."""
        for onset in pattern.onsets[1:]:
            self._add_onset(start * pattern.total + onset * (end - start), pattern.total)
        self._times = times
        equal = runs([*pattern.onsets, pattern.total], pattern.symbols)
        self._runs = {(times[index], times[index + 1]) for index in equal}
        """The notes that last as long as one next to them."""
        symbols = zip(times, pattern.symbols, strict=False)
        self._rests = {time for time, symbol in symbols if symbol == REST}
        for edge in (start, end):
            if edge % metre.pulse:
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
                anchors.update(_between(self.anchors, left, right))
                points.update(_between(self.points, left, right))
                continue
            while left < right:
                left += min(power_below(right - left), _LONGEST_STRIDE)
                points.add(left)
        points |= anchors
        self.anchors, self.points = sorted(anchors), sorted(points)
        self.cells = {cell for cell in self.cells if points.issuperset(cell)}

    def figure_ends(self, index: int) -> Iterator[int]:
        """The points that a figure from the point at `index` reaches without passing an onset."""
        stray = bisect_left(self.strays, self.points[index])
        limit = self.strays[stray] if stray < len(self.strays) else self.frame.end
        for point in self.points[index + 1 : index + 1 + _MAX_PULSES]:
            if point > limit:
                return
            yield point
            if point in self.onsets:
                return

    def figure_traits(self, start: int, end: int, symbol: str) -> tuple[str, ...]:
        is_last, in_a_run = end in self.onsets, (start, end) in self._runs
        setting = NoteSurroundings(self._held_at(start), is_last, in_a_run, end in self._rests)
        return note_traits(self.frame.metre, start, end - start, symbol, setting)

    def _held_at(self, time: int) -> int:
        """For how long nothing has changed, if plain values can reach back so far."""
        since = self._times[bisect_right(self._times, time) - 1]
        return time - since if since in self.onsets else 0

    def strays_between(self, start: int, end: int) -> list[int]:
        return _between(self.strays, start, end)

    def content(self, start: int, end: int) -> Pattern:
        pattern, _, origin, limit, _ = self.frame
        return pattern.between(start - origin, end - origin, limit - origin)

    def is_metrical(self, start: int, end: int) -> bool:
        size = end - start
        return (start, end) in self.cells or (is_power_of_two(size) and start % size == 0)

    def _add_onset(self, numerator: int, denominator: int) -> None:
        common = gcd(numerator, denominator)
        numerator, denominator = numerator // common, denominator // common
        time, lowest_bit = numerator // denominator, numerator & -numerator
        if denominator == 1:
            self.onsets.add(time)
            self._close_in(time, 2 * lowest_bit)
        else:
            # An odd division of a cell as long as `lowest_bit` lands on the onset.
            self.strays.append(time)
            self.odd_factors.add(odd_part(denominator))
            self._close_in(time, lowest_bit)

    def _close_in(self, time: int, finest: int) -> None:
        """Halve the pulse around `time` until it is as small as `finest`."""
        pulse, length = self.frame.metre.pulse, self.frame.metre.length
        # In a tuplet of thousands, the way to an onset begins with runs of pulses.
        size = pulse if length <= pulse * _MAX_PULSES else 1 << (length.bit_length() - 1)
        while True:
            left = time // size * size
            self.cells.add((left, left + size))
            if size <= min(finest, pulse):
                return
            size //= 2

    def _every(self, step: int) -> range:
        _, _, start, end, _ = self.frame
        if not step or (end - start) // step > _MAX_PULSES:
            return range(0)
        return range(-(-start // step) * step, end, step)


def _between(times: list[int], start: int, end: int) -> list[int]:
    return times[bisect_left(times, start) : bisect_left(times, end)]


def _beats_that_matter(metre: Metre, times: Sequence[int]) -> set[int]:
    """Return the counted beats, but in a bar of hundreds only a few of those far from the `times`.

    There a long note or rest strides on in the longest values, and cutting it elsewhere is useless.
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
