"""Finds the windows around a selection: the spans that one tuplet over a barline could fill.

It goes by when the notes begin, so it does not matter how the bars are spelled. `barline_offers`
then spells each window.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import lcm
from typing import NamedTuple, Self

from rtedit._progress import checkpoint
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.over_barlines import nodes_without_barlines, unit_of
from rtedit.notation.values import is_power_of_two
from rtedit.rhythm.content import Timed, fixed_points, timed_leaves
from rtedit.rhythm.ranges import ranges_of
from rtedit.rhythm.score import Bar, Score, barlines_of, duration_of
from rtedit.rhythm.selection import Selection, time_span
from rtedit.rhythm.sorted_times import times_strictly_between
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.spanning import linked_levels
from rtedit.rhythm.timing import held_out_of, leaves

_MOST_SELECTED_BARS = 4
"""Of a longer selection, only so many bars are looked at."""
_BARS_AROUND = 2
_MOST_LINKED_BARS_AROUND = 16
"""The surroundings reach `_BARS_AROUND` to each side, or this far while tuplets link the bars."""
_MOST_EDGES = 24
"""On each side of a barline, so many places are tried for the tuplet to begin or end at."""
_MOST_PARTS = 30
"""The most equal parts into which the tuplet may divide its window."""
_MOST_PARTS_AT_AN_ONSET = 14
"""The same, where a note or a rest begins on the barline."""
_WINDOWS_AT_A_BARLINE = 3


class TupletWindow(NamedTuple):
    """A span of time in whole notes, counted from the first bar of the surroundings."""

    start: Fraction
    end: Fraction


class BarsAroundSelection(NamedTuple):
    """The `bars` in and around a selection, and the window that is `selected` in them.

    `voice` is the index of their voice, and `first` that of the first of them in it.
    """

    voice: int
    first: int
    bars: tuple[Bar, ...]
    selected: TupletWindow

    @classmethod
    def of(cls, score: Score, selection: Selection) -> Self | None:
        """Return the surroundings, or quickly None if no tuplet could cross a barline there."""
        bars = score.voices[selection.voice].bars
        near = selection.bars[:_MOST_SELECTED_BARS]
        has_tuplets = any(map(_has_tuplets, bars[max(near.start - 1, 0) : near.stop + 1]))
        if len(bars) == 1 or not (has_tuplets or (selection.more and len(near) > 1)):
            return None
        if selection.more and len(ranges_of(score, selection)) > len(selection.voices):
            return None  # These are the places that Find has selected, and no passage.
        first, stop = near.start, near.stop
        while first and near.start - first < _reach(bars[first - 1]):
            first -= 1
        while stop < len(bars) and stop - near.stop < _reach(bars[stop - 1]):
            stop += 1
        runs = [run for run in selection.runs if run.voice == selection.voice]
        (start, _), (_, end) = _span(bars, first, runs[0]), _span(bars, first, runs[-1])
        selected = TupletWindow(start, min(end, duration_of(bars[first : near.stop])))
        return cls(selection.voice, first, bars[first:stop], selected)

    @property
    def crosses_a_barline(self) -> bool:
        start, end = self.selected
        return any(start < time < end for time in barlines_of(self.bars))

    @property
    def is_a_window(self) -> bool:
        """Whether the selection picks notes on both sides of a barline, and not just whole bars."""
        return self.crosses_a_barline and not set(self.selected) <= set(barlines_of(self.bars))


def linked_windows(around: BarsAroundSelection) -> list[TupletWindow]:
    """Return the windows of the tuplets that already cross a barline at the selection."""
    if not any(map(linked_levels, around.bars)):
        return []
    found, start, barlines = [], Fraction(0), _barlines_reached(around)
    for node in nodes_without_barlines(around.bars):
        if any(start < time < start + node.weight for time in barlines):
            found.append(TupletWindow(start, start + node.weight))
        start += node.weight
    return found


def likely_windows(around: BarsAroundSelection) -> list[TupletWindow]:
    """Return a few windows for each barline that the selection reaches, the likeliest first.

    A likely one has few equal parts, cuts no note at its ends, and holds many notes.

    >>> score = parse("(2/4 (1 (1 (2 1)))) (2/4 ((1 (1.0 2)) 1))")
    >>> start, end = likely_windows(BarsAroundSelection.of(score, Selection(0, 0)))[0]
    >>> print(start, end)
    1/4 3/4
    """
    onsets, plain = _onsets_and_plain_times(around.bars)
    edges, changes = sorted(plain), {*onsets, max(plain)}
    found = []
    for barline in _barlines_reached(around):
        starts = edges[: bisect_left(edges, barline)][-_MOST_EDGES:]
        ends = edges[bisect_right(edges, barline) :][:_MOST_EDGES]
        ranked = []
        for start, end in product(starts, ends):
            checkpoint()
            inside = times_strictly_between(onsets, start, end)
            if plain.issuperset(inside):
                continue
            parts = _count_parts(inside, start, end)
            if parts > _MOST_PARTS:
                continue
            cuts, is_even = len({start, end} - changes), parts == len(inside) + 1
            # With a note on the barline, most windows are merely two tuplets side by side.
            if barline in changes and (cuts or is_even or parts > _MOST_PARTS_AT_AN_ONSET):
                continue
            rank = (parts * 2**cuts, -len(inside), end - start)
            ranked.append((rank, TupletWindow(start, end)))
        found += sorted(ranked)[:_WINDOWS_AT_A_BARLINE]
    return [window for _, window in sorted(found)]


def _span(bars: Sequence[Bar], first: int, run: Selection) -> TupletWindow:
    """Return when a run begins and ends, counted from the voice's bar with the index `first`."""
    onset = duration_of(bars[first : run.bar])
    if not run.path:
        return TupletWindow(onset, duration_of(bars[first : run.bars.stop]))
    start, end = time_span(bars[run.bar], run.path, run.count)
    return TupletWindow(onset + start, onset + end)


def _onsets_and_plain_times(bars: Sequence[Bar]) -> tuple[list[Fraction], set[Fraction]]:
    """Return the onsets that any spelling must keep, and the times at which a window may end.

    The latter need no tuplet. They are every half of a bar's unit, and the onsets of plain notes.
    """
    timed: list[Timed] = []
    held: Sound | None = PLAIN_SOUND
    plain = {duration_of(bars)}
    for start, bar in zip(barlines_of(bars), bars, strict=False):
        own, step = timed_leaves(bar, held), unit_of(bar) / 2
        timed += ((start + onset, leaf) for onset, leaf in own)
        plain.update(start + onset for onset, _ in own if _is_plain(onset, bar))
        plain.update(start + step * count for count in range(int(bar.duration / step)))
        held = held_out_of(bar, held)
    return [onset for onset, _ in fixed_points(timed, tied_on=False)], plain


def _count_parts(onsets: Sequence[Fraction], start: Fraction, end: Fraction) -> int:
    """Count the equal parts of a window on which the onsets fall, but stop once past the limit."""
    parts = 1
    for onset in onsets:
        parts = lcm(parts, ((onset - start) / (end - start)).denominator)
        if parts > _MOST_PARTS:
            break
    return parts


def _barlines_reached(around: BarsAroundSelection) -> list[Fraction]:
    """Return the barlines that the selection crosses, or else those that it touches."""
    (start, end), inner = around.selected, barlines_of(around.bars)[1:-1]
    crossed = [time for time in inner if start < time < end]
    return crossed or [time for time in inner if time in (start, end)]


def _reach(before_a_barline: Bar) -> int:
    """Return how many bars from the selection the surroundings may reach, to pass this barline."""
    return _MOST_LINKED_BARS_AROUND if linked_levels(before_a_barline) else _BARS_AROUND


def _has_tuplets(bar: Bar) -> bool:
    return bool(linked_levels(bar)) or not all(_is_plain(leaf.onset, bar) for leaf in leaves(bar))


def _is_plain(onset: Fraction, bar: Bar) -> bool:
    """Return whether a time in a bar can be reached by values that are in no tuplet."""
    return is_power_of_two((onset / bar_scale(bar)).denominator)
