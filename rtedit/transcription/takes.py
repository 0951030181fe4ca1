"""Other readings of a bar that was played or tapped."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice, pairwise
from math import ceil, lcm

from rtedit._errors import RteditError
from rtedit.rhythm.barring import barred
from rtedit.rhythm.content import content_in_order
from rtedit.rhythm.score import Bar, Score, Take, barlines_of
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited, replace_bars
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Leaf, Note, Rest, Tie, leaves_of, reduced, weighing
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.search.restyle import restyle
from rtedit.styles.style import Style
from rtedit.transcription.quantising import readings, tolerance

_TAPPING_SIMPLICITY = 0.55
_MOST_TRIED = 400


def has_take(bar: Bar) -> bool:
    """Whether the bar was played, and has had no note added or taken away since."""
    notes = sum(isinstance(each.leaf, Note) for each in leaves(bar))
    return bar.take is not None and 0 < len(bar.take.onsets) == notes


def other_readings(passage: Passage, style: Style) -> Iterator[tuple[Bar, float]]:
    """The bar with its notes at other likely places, each in its best notation, and its error."""
    bar = passage.bar
    if not bar.take or not has_take(bar):
        return
    found = readings(
        bar, sorted(bar.take.onsets), bar.take.seconds, style, tolerance(_TAPPING_SIMPLICITY)
    )
    for onsets, error in islice(found, _MOST_TRIED):
        if len(set(onsets)) == len(onsets) and onsets[-1] < 1:
            flat = replace(passage, bar=_retimed(bar, onsets))
            if offer := next(offers(flat, style), None):
                yield offer.bar, error


def _retimed(bar: Bar, onsets: Sequence[Fraction]) -> Bar:
    """Notes move to `onsets`. A rest keeps to the new grid, if there is still room for it."""
    grid = lcm(bar.signature.numerator, *(onset.denominator for onset in onsets))
    placed: dict[Fraction, Leaf] = {Fraction(0): Tie(1)}
    coming = [*onsets, Fraction(1)]
    for _, leaf, onset, _ in leaves(bar):
        if isinstance(leaf, Note):
            placed[coming.pop(0)] = leaf
        elif isinstance(leaf, Rest):
            start = Fraction(ceil(onset / bar.duration * grid), grid)
            if start < coming[0] and (start > max(placed) or not onset):
                placed[start] = leaf
    spans = pairwise([*placed, Fraction(1)])
    children = [weighing(placed[start], end - start) for start, end in spans]
    # The ties have been merged into their notes, which take over their marks.
    return replace(bar, children=reduced(content_in_order(leaves_of(bar.children), children)))


def tapped(score: Score, selection: Selection, taps: Sequence[float], style: Style) -> Edited:
    """Fill the selected bars with taps, in seconds. The last tap is the barline after them."""
    if len(taps) < 2 or taps[-1] <= taps[0]:
        raise RteditError("tap each note, and then once more for the next barline")
    moulds = [score.voices[selection.voice].bars[index] for index in selection.bars]
    barlines = barlines_of(moulds)
    pace = (taps[-1] - taps[0]) / barlines[-1]
    times = [(tap - taps[0]) / pace for tap in taps[:-1]]
    places: list[Fraction] = []
    for mould, start in zip(moulds, barlines, strict=False):
        shares = [
            (t - start) / mould.duration for t in times if start <= t < start + mould.duration
        ]
        found = readings(
            mould,
            shares,
            pace * mould.duration,
            style,
            tolerance(_TAPPING_SIMPLICITY),
            struck=start in places,
        )
        options = (
            [start + onset * mould.duration for onset in each.onsets]
            for each in islice(found, _MOST_TRIED)
        )
        apart = (
            own
            for own in options
            if len({*places[-1:], *own, barlines[-1]}) == len(places[-1:]) + len(own) + 1
        )
        if (chosen := next(apart, None)) is None:
            raise RteditError("two taps came too close together to tell apart; tap more slowly")
        places += chosen
    run = [Note(end - start) for start, end in pairwise([*places, barlines[-1]])]
    old = list(leaves_of(bar.tree for bar in moulds))
    last = next((leaf.sound for leaf in reversed(old) if isinstance(leaf, Note)), None)
    bars = barred(list(leaves_of(content_in_order(old, run, last))), moulds)
    edited = replace_bars(
        score, selection, with_takes(bars, places, times, [pace * m.duration for m in moulds])
    )
    return edited._replace(score=restyle(edited.score, style, edited.selection).score)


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
