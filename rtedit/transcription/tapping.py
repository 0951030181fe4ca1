"""Writes down a rhythm that was tapped, and finds other readings of a bar that was played.

A bar's *take* has the times at which its notes were played, and a *reading* is one way to write
those down.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import ceil, lcm
from statistics import fmean

from rtedit._errors import RteditError
from rtedit.rhythm.barring import cut_into_bars
from rtedit.rhythm.content import content_in_order
from rtedit.rhythm.score import Bar, Score, barlines_of, duration_of
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited, replace_bars
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Leaf, Note, Rest, Tie, leaves_of, reduce_weights, with_weight
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.search.restyle import restyle
from rtedit.styles.style import Style
from rtedit.transcription.quantiser.onsets import QuantiserInput, likely_rhythms
from rtedit.transcription.takes import has_take, with_takes
from rtedit.transcription.timeline import PerformanceTimeline

_CLOSEST_TAPS = 0.03
"""Taps that are fewer seconds apart than this cannot be told apart."""


def other_readings(passage: Passage, style: Style) -> Iterator[tuple[Bar, float]]:
    """Yield the bar with its notes at other likely places, each in its best notation.

    With each comes the root mean square of its distances from the performance, in seconds. Nothing
    is yielded for a bar that has no take.
    """
    bar = passage.bar
    if not bar.take or not has_take(bar):
        return
    shares, seconds = sorted(bar.take.onsets), bar.take.seconds
    times = [share * seconds for share in shares]
    for onsets in likely_rhythms(times, _steady_input([bar], seconds, style)):
        places = [onset / bar.duration for onset in onsets]
        if offer := next(offers(replace(passage, bar=_with_onsets(bar, places)), style), None):
            squares = ((place - share) ** 2 for place, share in zip(places, shares, strict=True))
            yield offer.bar, seconds * fmean(squares) ** 0.5


def _steady_input(bars: Sequence[Bar], seconds: float, style: Style) -> QuantiserInput:
    """Return the quantiser's input for bars that were played in `seconds`, at one tempo."""
    return QuantiserInput(
        bars, PerformanceTimeline((0, float(seconds)), (0, float(duration_of(bars))), {}, ()), style
    )


def _with_onsets(bar: Bar, onsets: Sequence[Fraction]) -> Bar:
    """Return the bar with its notes moved to `onsets`, which are shares of the bar.

    A rest moves on to the next step of the new grid, and is dropped if no room is left for it.
    """
    parts = lcm(bar.signature.numerator, *(onset.denominator for onset in onsets))
    placed: dict[Fraction, Leaf] = {Fraction(0): Tie(1)}
    coming = [*onsets, Fraction(1)]
    for _, leaf, onset, _ in leaves(bar):
        if isinstance(leaf, Note):
            placed[coming.pop(0)] = leaf
        elif isinstance(leaf, Rest):
            start = Fraction(ceil(onset / bar.duration * parts), parts)
            if start < coming[0] and (start > max(placed) or onset == 0):
                placed[start] = leaf
    spans = pairwise([*placed, Fraction(1)])
    children = [with_weight(placed[start], end - start) for start, end in spans]
    # The ties have been merged into their notes, which take over their marks.
    return replace(
        bar, children=reduce_weights(content_in_order(leaves_of(bar.children), children))
    )


def write_taps(score: Score, selection: Selection, taps: Sequence[float], style: Style) -> Edited:
    """Fill the selected bars with the rhythm of some taps, which are times in seconds.

    The first tap is on the first barline, and the last is the barline after the selected bars. The
    notes take the old ones' sounds in order. Raise `RteditError` if the taps are too few or too
    close.
    """
    if len(taps) < 2 or taps[-1] <= taps[0]:
        raise RteditError("tap each note, and then once more for the next barline")
    old_bars = [score.voices[selection.voice].bars[index] for index in selection.bars]
    barlines = barlines_of(old_bars)
    whole_note_seconds = (taps[-1] - taps[0]) / barlines[-1]
    times = [(tap - taps[0]) / whole_note_seconds for tap in taps[:-1]]
    given = _steady_input(old_bars, taps[-1] - taps[0], style)
    onsets = next(likely_rhythms([tap - taps[0] for tap in taps[:-1]], given), None)
    if onsets is None or any(later - tap < _CLOSEST_TAPS for tap, later in pairwise(taps)):
        raise RteditError("two taps came too close together to tell apart; tap more slowly")
    run: list[Leaf] = [Rest(onsets[0])] if onsets[0] > 0 else []
    run += (Note(end - start) for start, end in pairwise([*onsets, barlines[-1]]))
    old_leaves = list(leaves_of(bar.tree for bar in old_bars))
    last_sound = next((leaf.sound for leaf in reversed(old_leaves) if isinstance(leaf, Note)), None)
    bars = cut_into_bars(list(leaves_of(content_in_order(old_leaves, run, last_sound))), old_bars)
    edited = replace_bars(
        score,
        selection,
        with_takes(bars, onsets, times, [whole_note_seconds * bar.duration for bar in old_bars]),
    )
    return edited._replace(score=restyle(edited.score, style, edited.selection).score)
