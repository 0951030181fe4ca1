"""The sustaining pedal: how long it lets a note sound, and how it is written."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.rhythm.bar_marks import Pedal
from rtedit.rhythm.mark_times import TimedMark
from rtedit.transcription.beat_grid import BeatGrid
from rtedit.transcription.notes import PlacedNote

_EARLY_SHARE = 0.15
"""A press in this last share of the time between two attacks is meant for the second."""


class Press(NamedTuple):
    """The pedal goes `down` and comes `up` at these times, in whole notes."""

    down: Fraction
    up: Fraction


def sounding_end(release: float, presses: Sequence[Press]) -> float:
    """Return when a note stops sounding whose key comes up at `release`."""
    index = bisect_right(presses, release, key=lambda press: float(press.down))
    return max(release, float(presses[index - 1].up)) if index else release


def pedal_marks(
    presses: Sequence[Press], notes: Sequence[PlacedNote], grid: BeatGrid, *, is_exact: bool
) -> list[TimedMark]:
    """Return the presses as brackets, whose ends stand at the notes' written onsets or on beats.

    A player presses just after the chord that is to be held, and the mark goes on that chord. Of
    played pedalling, a press that lasts less than a beat as written is left out, so that the page
    shows at most one change to a beat.
    """
    played_at = {beat: beat for beat in grid.beats} if presses and is_exact else {}
    played_at |= {note.onset: Fraction(note.played.onset) for note in reversed(notes)}
    places = sorted(played_at)
    times = sorted(played_at.values())
    written: list[Press] = []
    for press in tracked(presses):
        index = max(bisect_right(times, press.down) - 1, 0)
        if index + 1 < len(times):
            gap = times[index + 1] - times[index]
            if times[index + 1] - press.down < _EARLY_SHARE * gap:
                index += 1
        down = max(places[index], written[-1].up) if written else places[index]
        up = _written_lift(press.up, times, places, grid)
        start, end = grid.beat_around(down)
        if up > down and (is_exact or up - down >= end - start):
            written.append(Press(down, up))
    return _brackets(written)


def _written_lift(
    time: Fraction, times: Sequence[Fraction], places: Sequence[Fraction], grid: BeatGrid
) -> Fraction:
    """Return the onset of the nearest attack, or else a beat if one is much nearer."""
    index = bisect_left(times, time)
    around = range(max(index - 1, 0), min(index + 1, len(times)))
    options = [(abs(times[each] - time), places[each]) for each in around]
    start, end = grid.beat_around(time)
    options += ((abs(beat - time) + (end - start) / 2, beat) for beat in (start, end))
    return min(options)[1]


def _brackets(presses: Sequence[Press]) -> list[TimedMark]:
    """A press that begins where the last one ends is written as a change of pedal."""
    downs, ups = {press.down for press in presses}, {press.up for press in presses}
    marks = []
    for down, up in presses:
        marks.append(TimedMark(down, Pedal("start", line=True, change=down in ups)))
        if up not in downs:
            marks.append(TimedMark(up, Pedal("stop", line=True), before=True))
    return marks
