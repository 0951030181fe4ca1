"""Keeps with each bar the times at which its notes were played."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from rtedit.rhythm.score import Bar, Take
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Note


def has_take(bar: Bar) -> bool:
    """Whether the bar was played, and has had no note added or taken away since."""
    notes = sum(isinstance(each.leaf, Note) for each in leaves(bar))
    return bar.take is not None and 0 < len(bar.take.onsets) == notes


def with_takes(
    bars: Sequence[Bar],
    places: Sequence[Fraction],
    played: Sequence[float],
    seconds: Sequence[float],
) -> tuple[Bar, ...]:
    """The bars, each with the times when the notes at `places` were `played`, in whole notes."""
    result, start = [], Fraction(0)
    for bar, length in zip(bars, seconds, strict=True):
        own = played[bisect_left(places, start) : bisect_left(places, start + bar.duration)]
        shares = tuple(round((time - start) / bar.duration, 5) for time in own)
        result.append(
            replace(bar, take=Take(shares, max(round(length, 4), 1e-4)) if shares else None)
        )
        start += bar.duration
    return tuple(result)
