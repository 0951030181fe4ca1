"""Joins the notes that were struck together, and describes the chords in arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtedit._progress import tracked
from rtedit.transcription.keystrokes import Keystroke, struck_together, time_of_chord

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_SHORTEST_NOTE, _LONGEST_NOTE = 0.03, 4.0
"""In seconds. A length outside these bounds says no more about an accent than the bound does."""


class Chords(NamedTuple):
    """Each array has an entry for each chord, in the order of time. A lone note is a chord too."""

    seconds: Floats
    size: Floats
    lowest: Floats
    highest: Floats
    velocity: Floats
    length: Floats
    """How many seconds its longest note is held."""
    bass_length: Floats
    pitch_classes: Floats
    """A row of twelve for each chord, in which longer notes count for more."""


def chords_of(keystrokes: Sequence[Keystroke]) -> Chords:
    """Describe the chords that the keystrokes make. There must be at least one."""
    groups = struck_together(keystrokes)
    rows, pitch_classes = [], np.zeros((len(groups), 12))
    for index, notes in enumerate(tracked(groups)):
        bass = min(notes, key=lambda note: note.key)
        rows.append(
            (
                time_of_chord(notes),
                len(notes),
                bass.key,
                max(note.key for note in notes),
                max(note.velocity for note in notes),
                max(map(_length, notes)),
                _length(bass),
            )
        )
        for note in notes:
            pitch_classes[index, note.key % 12] += _length(note) ** 0.5
    seconds, size, lowest, highest, velocity, length, bass_length = np.array(rows, float).T
    return Chords(seconds, size, lowest, highest, velocity, length, bass_length, pitch_classes)


def _length(note: Keystroke) -> float:
    return min(max(note.end - note.onset, _SHORTEST_NOTE), _LONGEST_NOTE)


def pitch_classes_between(chords: Chords, starts: Floats, ends: Floats) -> Floats:
    """Return a row of twelve for each span of time: the pitch classes that are struck in it."""
    totals = np.vstack([np.zeros(12), np.cumsum(chords.pitch_classes, axis=0)])
    first, last = np.searchsorted(chords.seconds, [starts, ends])
    return np.asarray(totals[last] - totals[first])


def likeness(first: Floats, second: Floats) -> Floats:
    """Compare two arrays row by row: 1 for rows in proportion, and 0 for nothing in common."""
    norms = np.linalg.norm(first, axis=-1) * np.linalg.norm(second, axis=-1)
    return np.asarray((first * second).sum(axis=-1) / (norms + 1e-6))
