"""Finds simpler rhythms that sound nearly the same: no attack moves by more than a tolerance.

Unlike the rest of the search, this changes time, and so it always reports the largest error.
`moving_onsets` proposes new onsets. They are taken only if the style charges less for their best
notation than for the best notation of the old ones.

A *placing* is one choice of new times for a bar's onsets. A *line* is a voice without barlines.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.mark_times import TimedMark, timed_marks, with_timed_marks
from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.score import Bar, Score, Voice, barlines_of, duration_of
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.rhythm.spanning import linked_levels
from rtedit.rhythm.tree import leaves_of
from rtedit.search.moving_onsets import (
    ON_THE_BARLINE,
    UnbarredVoice,
    error_of,
    largest_error,
    simplify_onsets,
    window_of,
    without_slivers,
)
from rtedit.search.restyle import restyle
from rtedit.search.simplest_onsets import simplest_onsets
from rtedit.styles.style import UNIT, Style
from rtedit.styles.verdict import price_of_bars

_FEWEST_TRIED, _MOST_TRIED = 8, 24
"""The bounds on how many placings of a bar's onsets are spelled and priced."""
_PER_RANK = UNIT // 4
"""What a placing pays for each simpler one before it, as styles do not price short values."""


class NearbyRhythm(NamedTuple):
    """A bar that sounds nearly like another, and the most seconds by which an attack has moved."""

    bar: Bar
    error: Fraction


class SimplifyResult(NamedTuple):
    """A score with simpler rhythms, how many bars changed, and the largest error in seconds."""

    score: Score
    bars: int
    error: Fraction

    def __str__(self) -> str:
        count = "1 bar has" if self.bars == 1 else f"{self.bars} bars have"
        return f"{count} a simpler rhythm; attacks moved by up to {float(1000 * self.error):.1f} ms"


def nearby_bars(
    score: Score, place: Selection, style: Style, tolerance: Fraction, count: int = 10
) -> list[NearbyRhythm]:
    """Return up to `count` rhythms within `tolerance` seconds of a bar's, the simplest first.

    Each is in its best notation. If the style finds none of them simpler than the bar, the list has
    that bar alone, or is empty if the style has no notation for it.

    >>> score = parse("(1/4 (31 33))")
    >>> nearest = nearby_bars(score, Selection(0, 0), rtedit.load_style(), Fraction(1, 50))[0]
    >>> tree_text(nearest.bar)
    '((1 4) (1 1))'
    """
    bar, clock = selected_bar(score, place), Clock(score, place.voice)
    start = duration_of(score.voices[place.voice].bars[: place.bar])
    line = UnbarredVoice.of(Voice((bar,)))
    whole = line._replace(onsets=[start + onset for onset in line.onsets], end=start + line.end)
    line = without_slivers(whole, clock, tolerance)
    windows = [window_of(onset, start, clock, tolerance) for onset in line.onsets]
    windows[0] = ON_THE_BARLINE
    bars, here = score.voices[place.voice].bars, range(place.bar, place.bar + 1)
    own_price = _best_price(bars, here, style)
    priced = []
    tried = min(max(count, _FEWEST_TRIED), _MOST_TRIED)
    for rank, onsets in enumerate(tracked(simplest_onsets(bar, windows, style, tried))):
        moved = line._replace(onsets=[start + onset for onset in onsets])
        # This is the bar's present rhythm, and the placings after it are less simple.
        if moved == whole:
            break
        times = {old - start: new for old, new in zip(line.onsets, onsets, strict=True)}
        (flat,) = with_timed_marks(moved.in_bars([bar]), _moved_marks([bar], times))
        (best,), price = _respell_run(bars, here, [flat], style)
        if price < own_price:
            found = NearbyRhythm(best, largest_error(line, moved, clock))
            priced.append((price + _PER_RANK * rank, rank, found))
    if not priced and own_price < inf:
        return [NearbyRhythm(bar, Fraction(0))]
    return [found for *_, found in sorted(priced)[:count]]


def simplify(score: Score, style: Style, tolerance: Fraction) -> SimplifyResult:
    """Give each bar the simplest rhythm within `tolerance` seconds, if the style prefers it."""
    voices, count, error = [], 0, Fraction(0)
    for index, old in enumerate(tracked(score.voices)):
        flat, changes = _simplest_bars(old.bars, Clock(score, index), tolerance, style)
        bars = list(old.bars)
        for run, own_error in tracked(changes):
            before = old.bars[run.start : run.stop]
            after, price = _respell_run(old.bars, run, flat[run.start : run.stop], style)
            # A mark that belongs to a note's end may have gone to a bar outside the run.
            if price < _best_price(old.bars, run, style) and _closing_marks(
                after
            ) == _closing_marks(before):
                bars[run.start : run.stop] = after
                count, error = count + len(run), max(error, own_error)
        voices.append(replace(old, bars=tuple(bars)))
    return SimplifyResult(replace(score, voices=tuple(voices)), count, error)


def _respell_run(
    bars: Sequence[Bar], run: range, new: Sequence[Bar], style: Style
) -> tuple[Sequence[Bar], float]:
    """Return `new` bars in their best notation in the place of a run of bars, and their price.

    The price is infinite if the style accepts no notation.
    """
    # The bars on either side show the ties and tuplets that lead into the run and out of it.
    before, after = bars[max(run.start - 1, 0) : run.start], bars[run.stop : run.stop + 1]
    place = Selection(0, len(before), (), len(run))
    (voice,) = restyle(Score((Voice((*before, *new, *after)),)), style, place).score.voices
    price = price_of_bars(voice, place.bars, style)
    return [voice.bars[index] for index in place.bars], inf if price is None else price


def _best_price(bars: Sequence[Bar], run: range, style: Style) -> float:
    """Return the price of a run of bars in the best notation of the rhythm that they have.

    A tuplet over a barline was written on purpose, so nothing counts as simpler than its bars.
    """
    if any(linked_levels(bar) for bar in bars[max(run.start - 1, 0) : run.stop]):
        return -inf
    return _respell_run(bars, run, bars[run.start : run.stop], style)[1]


def _simplest_bars(
    old: Sequence[Bar], clock: Clock, tolerance: Fraction, style: Style
) -> tuple[list[Bar], list[tuple[range, Fraction]]]:
    """Return a voice's bars with their simplest onsets and no spelling, and those that changed.

    The changes come as runs of bars that can be taken or left, each with its largest error. A run
    has several bars only where a note or a mark has moved over a barline.
    """
    # Grace notes before a barline stay there, whatever becomes of the note after it.
    whole = UnbarredVoice.of(Voice(tuple(replace(bar, closing_graces=()) for bar in old)))
    line = without_slivers(whole, clock, tolerance)
    moved = simplify_onsets(line, old, clock, tolerance, style)
    times = dict(zip(line.onsets, moved.onsets, strict=True))
    flat = [
        replace(new, closing_graces=bar.closing_graces)
        for bar, new in zip(
            old, with_timed_marks(moved.in_bars(old), _moved_marks(old, times)), strict=True
        )
    ]
    barlines, errors = barlines_of(old), defaultdict[int, Fraction](Fraction)
    goes_with_next: set[int] = set()
    for leaf, before in zip(whole.leaves, whole.onsets, strict=True):
        if times.get(before) == before:
            continue
        after = times.get(before, before)  # A leaf that was left out has no new time.
        first, last = (bisect_right(barlines, time) - 1 for time in (before, after))
        error = error_of(leaf, before, after, clock)
        errors[first], errors[last] = max(errors[first], error), max(errors[last], error)
        goes_with_next.update(range(first, last))
    # A note that is no longer tied into a changed bar takes its closing marks back.
    for at in list(errors):
        if at and _closing_marks([flat[at - 1]]) != _closing_marks([old[at - 1]]):
            goes_with_next.add(at - 1)
    changes: list[tuple[range, Fraction]] = []
    for at in sorted({*errors, *goes_with_next}):
        run, error = changes.pop() if at - 1 in goes_with_next else (range(at, at), Fraction(0))
        changes.append((range(run.start, at + 1), max(error, errors[at])))
    return flat, changes


def _closing_marks(bars: Iterable[Bar]) -> Counter[NoteMark]:
    """Count the marks in some bars that belong to the ends of notes."""
    leaves = leaves_of(bar.tree for bar in bars)
    return Counter(mark for leaf in leaves for mark in leaf.marks if mark.anchor == "end")


def _moved_marks(bars: Sequence[Bar], times: dict[Fraction, Fraction]) -> Iterator[TimedMark]:
    """Yield the bars' marks, where `times` gives the new time of each onset by its old one.

    A mark that stands with a note moves with it, unless it is structural, as a clef is, and on a
    barline.
    """
    for timed in timed_marks(bars):
        stays = timed.before or (timed.mark.is_structural and not timed.mark.onset)
        yield timed if stays else timed._replace(time=times.get(timed.time, timed.time))
