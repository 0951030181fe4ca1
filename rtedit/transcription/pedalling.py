"""The sustaining pedal: how long it lets a note sound, and how it is written."""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.rhythm.bar_marks import Pedal
from rtedit.rhythm.mark_times import TimedMark
from rtedit.transcription.beat_grid import BeatGrid
from rtedit.transcription.notes import PlacedNote, group_by_onset

_EARLY_SHARE = 0.15
"""A press in this last share of the time between two attacks is meant for the second."""


class PedalPress(NamedTuple):
    """One press of the pedal, which goes `down` and comes `up` at these times in whole notes."""

    down: Fraction
    up: Fraction


class _PlayedChord(NamedTuple):
    """A chord's written onset, when it was played, and when the last of all keys so far comes up.

    All three are in whole notes, and none is ever less than for the chord before.
    """

    onset: Fraction
    played: Fraction
    release: Fraction


def sounding_end(release: float, presses: Sequence[PedalPress]) -> float:
    """Return when a note stops sounding whose key comes up at `release`, in whole notes.

    >>> presses = [PedalPress(Fraction(0), Fraction(1, 2))]
    >>> sounding_end(0.25, presses), sounding_end(0.75, presses)
    (0.5, 0.75)
    """
    index = bisect_right(presses, release, key=lambda press: float(press.down))
    return max(release, float(presses[index - 1].up)) if index else release


def pedal_marks(
    presses: Sequence[PedalPress], notes: Sequence[PlacedNote], grid: BeatGrid, *, is_exact: bool
) -> list[TimedMark]:
    """Return the presses as brackets, whose ends stand at the notes' written onsets or on beats.

    Unless the music `is_exact`, as sequenced music is, a press that lasts less than a beat as
    written is left out, so that the page shows at most one change to a beat.
    """
    if not presses:
        return []
    attacks = _attacks(notes)
    written: list[PedalPress] = []
    for press in tracked(presses):
        down, up = _written_down(press.down, attacks), _written_up(press.up, attacks, grid)
        if down is None:
            break
        down = max(down, written[-1].up) if written else down
        start, end = grid.beat_around(down)
        if up > down and (is_exact or up - down >= end - start):
            written.append(PedalPress(down, up))
    return _brackets(written)


def _attacks(notes: Sequence[PlacedNote]) -> list[_PlayedChord]:
    """Return the chords that the notes make, in order."""
    chords = []
    played = release = Fraction(0)
    for chord in group_by_onset(sorted(notes, key=lambda note: note.onset)):
        played = max(played, Fraction(min(note.played.onset for note in chord)))
        release = max(release, Fraction(max(note.played.end for note in chord)))
        chords.append(_PlayedChord(chord[0].onset, played, release))
    return chords


def _written_down(time: Fraction, attacks: Sequence[_PlayedChord]) -> Fraction | None:
    """Return the onset of the first chord that a press holds, or None if it holds none.

    A player mostly presses just after that chord, while its keys are still down.
    """
    index = bisect_right(attacks, time, key=lambda attack: attack.played)
    following = attacks[index] if index < len(attacks) else None
    last = attacks[index - 1] if index else None
    if last and time <= last.release:
        gap = following.played - last.played if following else 0
        if not following or following.played - time > _EARLY_SHARE * gap:
            return last.onset
    return following.onset if following else None


def _written_up(time: Fraction, attacks: Sequence[_PlayedChord], grid: BeatGrid) -> Fraction:
    """Return the onset of the nearest attack, or a beat if that is nearer by half a beat."""
    index = bisect_right(attacks, time, key=lambda attack: attack.played)
    around = attacks[max(index - 1, 0) : index + 1]
    options = [(abs(attack.played - time), attack.onset) for attack in around]
    start, end = grid.beat_around(time)
    options += ((abs(beat - time) + (end - start) / 2, beat) for beat in (start, end))
    _, nearest = min(options)
    return nearest


def _brackets(presses: Sequence[PedalPress]) -> list[TimedMark]:
    """Return the marks of the presses. One that begins where the last ends is a change of pedal."""
    downs, ups = {press.down for press in presses}, {press.up for press in presses}
    marks = []
    for down, up in presses:
        marks.append(TimedMark(down, Pedal("start", line=True, change=down in ups)))
        if up not in downs:
            marks.append(TimedMark(up, Pedal("stop", line=True), before=True))
    return marks
