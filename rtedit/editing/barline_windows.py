"""Finds the stretches of time around a selection that one tuplet over a barline could fill.

It goes by when the notes begin, so it does not matter how the bars are spelled.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import lcm
from typing import NamedTuple, Self

from rtedit._progress import checkpoint
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.over_barlines import timed_nodes, unit_of
from rtedit.notation.values import is_power_of_two
from rtedit.rhythm.content import Timed, fixed_points, timed_leaves
from rtedit.rhythm.ranges import ranges_of
from rtedit.rhythm.score import Bar, Score, barlines_of, duration_of
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.spanning import linked_levels
from rtedit.rhythm.timing import held_out_of, leaves

_MOST_SELECTED_BARS = 4
"""Of a longer selection, only so many bars are looked at."""
_BARS_AROUND = 2
_MOST_LINKED_BARS_AROUND = 16
_MOST_EDGES = 24
"""On each side of a barline, so many places are tried for the tuplet to begin or end at."""
_MOST_PARTS = 30
_MOST_PARTS_AT_AN_ONSET = 14
_WINDOWS_AT_A_BARLINE = 3

Window = tuple[Fraction, Fraction]
"""A start and an end, counted from the first bar of the surroundings."""


class Surroundings(NamedTuple):
    """The `bars` of a voice in and around a selection, from the one with the index `first` on."""

    voice: int
    first: int
    bars: tuple[Bar, ...]
    selected: Window

    @classmethod
    def of(cls, score: Score, selection: Selection) -> Self | None:
        """Return None, and quickly, if no tuplet could cross a barline of the selection."""
        own = score.voices[selection.voice].bars
        near = selection.bars[:_MOST_SELECTED_BARS]
        has_tuplets = any(map(_has_tuplets, own[max(near.start - 1, 0) : near.stop + 1]))
        if len(own) == 1 or not (has_tuplets or (selection.more and len(near) > 1)):
            return None
        ranges = ranges_of(score, selection)
        if len(ranges) > len(selection.voices):
            return None  # These are the places that Find has selected, and no passage.
        first, stop = near.start, near.stop
        while first and near.start - first < _reach(own[first - 1]):
            first -= 1
        while stop < len(own) and stop - near.stop < _reach(own[stop - 1]):
            stop += 1
        (_, start, end), origin = ranges[0], duration_of(own[:first])
        selected = start - origin, min(end, duration_of(own[: near.stop])) - origin
        return cls(selection.voice, first, own[first:stop], selected)

    @property
    def crosses_a_barline(self) -> bool:
        start, end = self.selected
        return any(start < time < end for time in barlines_of(self.bars))

    @property
    def is_a_window(self) -> bool:
        """Whether the selection picks notes on both sides of a barline, and not just whole bars."""
        return self.crosses_a_barline and not set(self.selected) <= set(barlines_of(self.bars))


def linked_windows(around: Surroundings) -> list[Window]:
    """Return the tuplets that are written over a barline which the selection reaches."""
    if not any(map(linked_levels, around.bars)):
        return []
    found, start, barlines = [], Fraction(0), _barlines_reached(around)
    for node in timed_nodes(around.bars):
        if any(start < time < start + node.weight for time in barlines):
            found.append((start, start + node.weight))
        start += node.weight
    return found


def likely_windows(around: Surroundings) -> list[Window]:
    """Return a few windows for each barline, the likeliest first.

    A likely one has few equal parts, cuts no note at its ends, and holds many notes.
    """
    timed: list[Timed] = []
    held: Sound | None = PLAIN_SOUND
    plain = {duration_of(around.bars)}
    for start, bar in zip(barlines_of(around.bars), around.bars, strict=False):
        own, step = timed_leaves(bar, held), unit_of(bar) / 2
        timed += ((start + onset, leaf) for onset, leaf in own)
        plain.update(start + onset for onset, _ in own if _is_plain(onset, bar))
        plain.update(start + step * count for count in range(int(bar.duration / step)))
        held = held_out_of(bar, held)
    onsets = [onset for onset, _ in fixed_points(timed, tied_on=False)]
    places, changes, found = sorted(plain), {*onsets, max(plain)}, []
    for barline in _barlines_reached(around):
        starts = places[: bisect_left(places, barline)][-_MOST_EDGES:]
        ends = places[bisect_right(places, barline) :][:_MOST_EDGES]
        ranked = []
        for start, end in product(starts, ends):
            checkpoint()
            inside = onsets[bisect_right(onsets, start) : bisect_left(onsets, end)]
            if plain.issuperset(inside) or (parts := _parts(inside, start, end)) > _MOST_PARTS:
                continue
            cuts, is_even = len({start, end} - changes), parts == len(inside) + 1
            # With a note on the barline, most windows are merely two tuplets side by side.
            if barline not in changes or not (cuts or is_even or parts > _MOST_PARTS_AT_AN_ONSET):
                ranked.append((parts * 2**cuts, -len(inside), end - start, (start, end)))
        found += sorted(ranked)[:_WINDOWS_AT_A_BARLINE]
    return [each[-1] for each in sorted(found)]


def _parts(onsets: Sequence[Fraction], start: Fraction, end: Fraction) -> int:
    """Count the equal parts of a window on which the onsets fall, but stop once past the limit."""
    parts = 1
    for onset in onsets:
        if (parts := lcm(parts, ((onset - start) / (end - start)).denominator)) > _MOST_PARTS:
            break
    return parts


def _barlines_reached(around: Surroundings) -> list[Fraction]:
    """Return the barlines that the selection crosses, or else those that it touches."""
    (start, end), inner = around.selected, barlines_of(around.bars)[1:-1]
    return [time for time in inner if start < time < end] or [t for t in inner if t in (start, end)]


def _reach(before_a_barline: Bar) -> int:
    return _MOST_LINKED_BARS_AROUND if linked_levels(before_a_barline) else _BARS_AROUND


def _has_tuplets(bar: Bar) -> bool:
    return bool(linked_levels(bar)) or not all(_is_plain(leaf.onset, bar) for leaf in leaves(bar))


def _is_plain(onset: Fraction, bar: Bar) -> bool:
    return is_power_of_two((onset / bar_scale(bar)).denominator)
