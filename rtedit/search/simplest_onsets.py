"""Finds the simplest places for some onsets, each of which may lie anywhere in a window of time.

A run of beats is divided in two, three, five and so on, and so is each part, until every onset has
the start of a part inside its window. Each division has a cost, and the cheapest trees win. Nothing
here is engraved: the trees only propose times, which the search for notations then spells.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from heapq import nsmallest
from itertools import accumulate
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.notation.bar_time import bar_scale, beat_ends
from rtedit.notation.values import is_power_of_two
from rtedit.rhythm.score import Bar
from rtedit.styles.style import UNIT, Style, price_of

_TUPLETS = {3: 2.0, 5: 2.5, 7: 3.5, 11: 4.0, 13: 4.5}
"""What a tuplet costs beyond its price in the style. A plain division costs 1."""
_NESTED, _OVER_BEATS, _UNEVEN_HALVES = 3.0, 0.75, 1.0
"""The extra costs of a tuplet in a tuplet, a tuplet over beats, and halving a dotted length."""
_MOST_NESTED, _MOST_BEATS_UNDER_A_TUPLET = 2, 4
_ERROR = 0.05
"""What an onset at the edge of its window costs. It only decides between equally simple trees."""
_WORTH_SHOWING = 4.0
"""A placing that costs this much more than the best is no real choice."""
_SHORTEST = Fraction(1, 2048)
"""No part is shorter than this, in whole notes."""
_MOST_CROSSING = 1
"""The most onsets that may move over a boundary from either side, which bounds the work."""


class OnsetWindow(NamedTuple):
    """Where an onset is, and the earliest and the latest that it may be, in whole notes."""

    earliest: Fraction
    onset: Fraction
    latest: Fraction


class _Placing(NamedTuple):
    """New places for some successive onsets, and the cost of the divisions that reach them."""

    cost: float
    onsets: tuple[Fraction, ...]


def simplest_onsets(
    bar: Bar, windows: Sequence[OnsetWindow], style: Style, count: int = 1
) -> list[tuple[Fraction, ...]]:
    """Return up to `count` ways to place the onsets in a bar, the simplest first.

    They keep their order, stay apart, and come before the closing barline. The result is empty if
    even very short values cannot do that.

    >>> bar = parse("(1/4 (1))").voices[0].bars[0]
    >>> window = OnsetWindow(Fraction(8, 100), Fraction(9, 100), Fraction(10, 100))
    >>> simplest_onsets(bar, [window], rtedit.load_style())
    [(Fraction(1, 12),)]
    """
    scale = bar_scale(bar)
    ends = sorted(end * scale for end in beat_ends(bar) if 0 < end * scale < bar.duration)
    placer = _OnsetPlacer(windows, style, scale, count)
    found = placer.in_beats([Fraction(0), *ends, bar.duration])
    return [placing.onsets for placing in found if placing.cost <= found[0].cost + _WORTH_SHOWING]


class _OnsetPlacer:
    """The search in one bar, whose sounding time over written time is `scale`.

    It remembers the best `count` placings of each range of onsets in each span of time.
    """

    def __init__(
        self, windows: Sequence[OnsetWindow], style: Style, scale: Fraction, count: int
    ) -> None:
        self._windows, self._scale, self._count = windows, scale, count
        self._earliest = [float(window.earliest) for window in windows]
        self._onsets = [float(window.onset) for window in windows]
        self._latest = [float(window.latest) for window in windows]
        prices = {parts: price_of(style, f"tuplet {parts}") for parts in _TUPLETS}
        self._tuplets = {
            parts: _TUPLETS[parts] + price / UNIT
            for parts, price in prices.items()
            if price is not None and price_of(style, "tuplet") is not None
        }
        self._known: dict[object, list[_Placing]] = {}

    def in_beats(self, beats: Sequence[Fraction]) -> list[_Placing]:
        """Place all the onsets between these boundaries, where a tuplet may span a few beats.

        For each boundary in turn, it keeps the best placings of each number of onsets before it.
        """
        last = len(beats) - 1
        reached: list[dict[int, list[_Placing]]] = [{0: [_Placing(0, ())]}]
        for end in range(1, len(beats)):
            starts = set(range(max(end - _MOST_BEATS_UNDER_A_TUPLET, 0), end))
            if end == last:
                starts.add(0)  # A tuplet may also fill the bar, however long that is.
            cuts = [len(self._windows)] if end == last else self._cuts(beats[end])
            reached.append({})
            for cut in cuts:
                reached[end][cut] = self._best(
                    _concatenated(before, own)
                    for start in starts
                    for first, earlier in reached[start].items()
                    if earlier and first <= cut
                    for own in self._in_run(beats[start], beats[end], end - start, first, cut)
                    for before in earlier
                )
        return reached[last][len(self._windows)]

    def _in_run(
        self, start: Fraction, end: Fraction, beats: int, first: int, last: int
    ) -> list[_Placing]:
        """Place the onsets from `first` up to `last` in one beat, or in a tuplet over several."""
        if beats == 1:
            return self._in_span(start, end - start, first, last, 0)
        if last - first < 2:
            return []
        options = self._divided(start, end - start, first, last, 0, tuplets_only=True)
        return [found._replace(cost=found.cost + _OVER_BEATS) for found in self._best(options)]

    def _in_span(
        self, start: Fraction, length: Fraction, first: int, last: int, tuplets: int
    ) -> list[_Placing]:
        """Place the onsets from `first` up to `last` in a span that is `tuplets` tuplets deep."""
        if first == last:
            return [_Placing(0, ())]
        key = (*start.as_integer_ratio(), *length.as_integer_ratio(), first, last, tuplets)
        if key not in self._known:
            checkpoint()
            earliest, onset, latest = self._windows[first]
            if last - first == 1 and earliest <= start <= latest:
                # This is a share of the whole window, so about 1/2 at its edge.
                error = abs(start - onset) / (latest - earliest) if start != onset else 0
                self._known[key] = [_Placing(2 * _ERROR * float(error), (start,))]
            else:
                self._known[key] = self._best(self._divided(start, length, first, last, tuplets))
        return self._known[key]

    def _divided(
        self,
        start: Fraction,
        length: Fraction,
        first: int,
        last: int,
        tuplets: int,
        *,
        tuplets_only: bool = False,
    ) -> Iterator[_Placing]:
        """Yield the best placings for each division of a span, filling its parts from the left."""
        for parts, cost, is_tuplet in self._divisions(length, tuplets):
            step = length / parts
            if step < _SHORTEST or (tuplets_only and not is_tuplet):
                continue
            # Where the windows are wide, a tuplet of more parts than onsets gains nothing.
            if is_tuplet and parts > last - first + 1 and self._is_wide(last - 1, step):
                continue
            inside = tuplets + 1 if is_tuplet else tuplets
            # The best placings of the parts so far, by the index of the next onset to place.
            reached = {first: [_Placing(cost, ())]}
            for rank, left in enumerate(accumulate([step] * (parts - 1), initial=start), 1):
                cuts = [last] if rank == parts else self._cuts(left + step, first, last)
                reached = {
                    cut: self._best(
                        _concatenated(before, own)
                        for taken, earlier in reached.items()
                        if earlier and taken <= cut
                        for own in self._in_span(left, step, taken, cut, inside)
                        for before in earlier
                    )
                    for cut in cuts
                }
            yield from reached[last]

    def _is_wide(self, index: int, step: Fraction) -> bool:
        """Return whether an onset's window is longer than two parts of this `step`."""
        return self._latest[index] - self._earliest[index] > 2 * float(step)

    def _divisions(self, length: Fraction, tuplets: int) -> Iterator[tuple[int, float, bool]]:
        """Yield the parts of each division of a span, its cost, and whether it is a tuplet."""
        written = length / self._scale
        is_plain = not tuplets and is_power_of_two(written.denominator)
        yield 2, 1 + _UNEVEN_HALVES if is_plain and written.numerator > 1 else 1, False
        for parts in _TUPLETS:
            if is_plain and written.numerator % parts == 0:
                yield parts, 1, False
            elif parts in self._tuplets and not tuplets:
                yield parts, self._tuplets[parts], True
            elif parts in self._tuplets and tuplets < _MOST_NESTED and parts <= 5:
                yield parts, self._tuplets[parts] + _NESTED, True

    def _cuts(self, boundary: Fraction, first: int = 0, last: int | None = None) -> range:
        """Return the indices that the first onset at or after a boundary may have."""
        last, time = len(self._windows) if last is None else last, float(boundary)
        # `natural` is the index if no onset moves over the boundary.
        natural = bisect_left(self._onsets, time, first, last)
        least = max(bisect_left(self._latest, time, first, last), natural - _MOST_CROSSING)
        most = min(bisect_left(self._earliest, time, first, last), natural + _MOST_CROSSING)
        return range(least, most + 1)

    def _best(self, options: Iterable[_Placing]) -> list[_Placing]:
        """Return the cheapest few. Several trees may come to the same onsets."""
        if self._count == 1:
            return nsmallest(1, options)
        best: list[_Placing] = []
        for found in sorted(options, key=lambda placing: placing.cost):
            if all(found.onsets != other.onsets for other in best):
                best.append(found)
                if len(best) == self._count:
                    break
        return best


def _concatenated(before: _Placing, after: _Placing) -> _Placing:
    return _Placing(before.cost + after.cost, before.onsets + after.onsets)
