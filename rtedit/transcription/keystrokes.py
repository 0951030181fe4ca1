"""Notes timed in seconds, as they are before any beat is known, and the chords that they make."""

from collections.abc import Sequence
from typing import NamedTuple

_WIDEST_GAP, _WIDEST_CHORD = 0.035, 0.08
"""The most seconds between two notes of a chord, and between its first note and its last."""


class Keystroke(NamedTuple):
    """One MIDI `key`, from when it went down to when it came up. Times are in seconds."""

    onset: float
    end: float
    key: int
    velocity: int


def struck_together(keystrokes: Sequence[Keystroke]) -> list[list[Keystroke]]:
    """Group the keystrokes into chords, in the order of time. A lone note is a chord too.

    This goes by fixed gaps, which is good enough to find and to edit beats. It does not decide
    which chords are written: `quantiser.chords` weighs that against the rhythm.

    >>> notes = [Keystroke(0.0, 1, 60, 80), Keystroke(0.02, 1, 64, 80), Keystroke(0.2, 1, 67, 80)]
    >>> [[note.key for note in chord] for chord in struck_together(notes)]
    [[60, 64], [67]]
    """
    chords: list[list[Keystroke]] = []
    for note in sorted(keystrokes):
        if (
            chords
            and note.onset - chords[-1][-1].onset <= _WIDEST_GAP
            and note.onset - chords[-1][0].onset <= _WIDEST_CHORD
        ):
            chords[-1].append(note)
        else:
            chords.append([note])
    return chords


def time_of_chord(chord: Sequence[Keystroke]) -> float:
    """Return the second at which a chord is heard, which is the mean of its attacks."""
    return sum(note.onset for note in chord) / len(chord)


def chord_times(keystrokes: Sequence[Keystroke]) -> list[float]:
    """Return the second at which each chord or lone note is heard, in order."""
    return [time_of_chord(chord) for chord in struck_together(keystrokes)]
