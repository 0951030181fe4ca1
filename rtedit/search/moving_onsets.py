"""Moves the onsets of a voice to simpler places, by no more than a tolerance in seconds.

The voice's clock turns the tolerance into a window of time around each onset, and `simplest_onsets`
chooses the places in each bar. Other times are in whole notes.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.rhythm.barring import cut_into_bars, flatten_voice
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.content import fixed_points, with_marks
from rtedit.rhythm.score import Bar, Voice, barlines_of
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.tree import Leaf, Note, Tie, with_weight
from rtedit.search.simplest_onsets import OnsetWindow, simplest_onsets
from rtedit.styles.style import Style

ON_THE_BARLINE = OnsetWindow(Fraction(0), Fraction(0), Fraction(0))
"""The window of the first note or rest. It may not move, since the music begins with it."""


class UnbarredVoice(NamedTuple):
    """A voice without its barlines, or a *line*: its notes and rests, and when each begins.

    A tied note is one leaf, unless a mark or a grace note stands in the middle of it.
    """

    leaves: list[Leaf]
    onsets: list[Fraction]
    end: Fraction
    closing_graces: tuple[Sound, ...]

    @classmethod
    def of(cls, voice: Voice) -> "UnbarredVoice":
        """Return the line of a voice, with its onsets counted from the voice's start."""
        leaves, graces = flatten_voice(voice)
        *onsets, end = accumulate((Fraction(leaf.weight) for leaf in leaves), initial=Fraction(0))
        timed = list(zip(onsets, leaves, strict=True))
        kept = dict(fixed_points(timed, tied_on=False))
        # A tie that only carries what belongs to the end of its note hands that to the note.
        start = Fraction(0)
        for onset, leaf in timed:
            if onset in kept:
                start = onset
            elif closing := [mark for mark in leaf.marks if mark.anchor == "end"]:
                kept[start] = with_marks(kept[start], (*kept[start].marks, *closing))
        return cls(list(kept.values()), list(kept), end, graces)

    def in_bars(self, bars: Sequence[Bar]) -> tuple[Bar, ...]:
        """Return the line in bars like these, with no spelling yet and with their old marks."""
        spans = pairwise([*self.onsets, self.end])
        run = [
            with_weight(leaf, end - start)
            for leaf, (start, end) in zip(self.leaves, spans, strict=True)
        ]
        return cut_into_bars(run, bars, self.closing_graces)


def simplify_onsets(
    line: UnbarredVoice,
    bars: Sequence[Bar],
    clock: Clock,
    tolerance: Fraction,
    style: Style,
    is_simple: Callable[[Sequence[Fraction]], bool] = lambda _: False,
) -> UnbarredVoice:
    """Return the line with the simplest onsets in these bars that are within the tolerance.

    A bar keeps its onsets if `is_simple` accepts them, counted from its barline.
    """
    barlines, onsets = barlines_of(bars), [Fraction(0)]
    for bar, (start, end) in zip(tracked(bars), pairwise(barlines), strict=True):
        first, last = len(onsets), bisect_left(line.onsets, end, len(onsets))
        exact = [onset - start for onset in line.onsets[first:last]]
        # An onset is negative if the bar before passed it on, and then it has to move.
        if is_simple(exact) and min(exact, default=0) >= 0:
            onsets += line.onsets[first:last]
            continue
        if first < last and _belongs_to_next_bar(line, last - 1, end, clock, tolerance):
            last -= 1
        windows = [window_of(onset, start, clock, tolerance) for onset in line.onsets[first:last]]
        # Only the first bar has the voice's first onset, which may not move.
        fixed = [] if start else [ON_THE_BARLINE]
        found = simplest_onsets(bar, [*fixed, *windows], style)
        unmoved = [max(window.onset, Fraction(0)) for window in windows]
        places = found[0][len(fixed) :] if found else unmoved
        onsets += (start + place for place in places)
    return line._replace(onsets=onsets)


def largest_error(old: UnbarredVoice, new: UnbarredVoice, clock: Clock) -> Fraction:
    """Return the most seconds by which an attack has moved between two versions of a line."""
    moves = zip(old.leaves, old.onsets, new.onsets, strict=True)
    return max(error_of(leaf, before, after, clock) for leaf, before, after in moves)


def error_of(leaf: Leaf, before: Fraction, after: Fraction, clock: Clock) -> Fraction:
    """Return the seconds by which a leaf has moved, or 0 if nothing is struck there."""
    is_attack = isinstance(leaf, Note) or leaf.graces
    if before == after or not is_attack:
        return Fraction(0)
    return abs(clock.seconds(after) - clock.seconds(before))


def window_of(onset: Fraction, barline: Fraction, clock: Clock, tolerance: Fraction) -> OnsetWindow:
    """Return where an onset may lie within the tolerance, counted from a barline."""
    # In a gradual tempo the clock rounds, and that must not carry a note past the tolerance.
    reach = tolerance if clock.is_exact else tolerance * Fraction(999, 1000)
    seconds = clock.seconds(onset)
    earliest, latest = clock.time(seconds - reach), clock.time(seconds + reach)
    return OnsetWindow(
        min(earliest, onset) - barline, onset - barline, max(latest, onset) - barline
    )


def _belongs_to_next_bar(
    line: UnbarredVoice, index: int, barline: Fraction, clock: Clock, tolerance: Fraction
) -> bool:
    """Return whether an onset just before a barline should move onto or past it.

    It must be within the tolerance of the barline, and nearer to it than the next onset is.
    """
    onset = line.onsets[index]
    following = line.onsets[index + 1] if index + 1 < len(line.onsets) else line.end
    is_near = window_of(onset, barline, clock, tolerance).latest >= 0
    return is_near and barline - onset < following - barline


def without_slivers(line: UnbarredVoice, clock: Clock, tolerance: Fraction) -> UnbarredVoice:
    """Leave out the rests and the ends of ties that are shorter than the tolerance, if unmarked."""
    spans = pairwise(map(clock.seconds, [*line.onsets, line.end]))
    # A tie after a rest prolongs the silence, and would prolong a note if that rest went.
    is_tied_on = [*(isinstance(leaf, Tie) for leaf in line.leaves[1:]), False]
    kept = [
        (leaf, onset)
        for leaf, onset, (start, end), goes_on in zip(
            line.leaves, line.onsets, spans, is_tied_on, strict=True
        )
        if isinstance(leaf, Note)
        or leaf.marks
        or leaf.graces
        or goes_on
        or end - start >= tolerance
    ]
    leaves, onsets = [leaf for leaf, _ in kept], [onset for _, onset in kept]
    # The first leaf that is kept has to move to the start, which must be within the tolerance.
    if not kept or clock.seconds(onsets[0]) - clock.seconds(line.onsets[0]) >= tolerance:
        return line
    return line._replace(leaves=leaves, onsets=onsets)
