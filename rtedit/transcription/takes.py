"""Keeps with each bar its *take*: the times at which its notes were played.

The Readings tab quantises a take again to offer other ways to write the bar.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from rtedit.rhythm.score import Bar, Take
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Note


def has_take(bar: Bar) -> bool:
    """Return whether the bar was played, and still has as many notes as were played in it."""
    notes = sum(isinstance(placed.leaf, Note) for placed in leaves(bar))
    return bar.take is not None and 0 < len(bar.take.onsets) == notes


def with_takes(
    bars: Sequence[Bar],
    onsets: Sequence[Fraction],
    played: Sequence[float],
    seconds: Sequence[float],
) -> tuple[Bar, ...]:
    """Return the bars, each with the take of the notes that it holds, or with None if it has none.

    `onsets` has the written onset of each note, in order, and `played` when it was played. Both are
    in whole notes from the first barline. `seconds` has how long each bar lasted.
    """
    result, start = [], Fraction(0)
    for bar, bar_seconds in zip(bars, seconds, strict=True):
        in_bar = played[bisect_left(onsets, start) : bisect_left(onsets, start + bar.duration)]
        shares = tuple(round(float((time - start) / bar.duration), 5) for time in in_bar)
        rounded_seconds = max(round(float(bar_seconds), 4), 1e-4)  # It must not round to zero.
        result.append(replace(bar, take=Take(shares, rounded_seconds) if shares else None))
        start += bar.duration
    return tuple(result)
