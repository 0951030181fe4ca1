"""Describes the chords of a performance in arrays, which all of the beat finder works on.

Which notes make a chord is decided by `keystrokes.struck_together`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtedit._progress import tracked
from rtedit.transcription.arrays import Floats
from rtedit.transcription.keystrokes import Keystroke, struck_together, time_of_chord

_SHORTEST_NOTE, _LONGEST_NOTE = 0.03, 4.0
"""In seconds. A length outside these bounds says no more about an accent than the bound does."""


class Chords(NamedTuple):
    """The chords of a performance, in the order of time. A lone note is a chord too.

    Each array has an entry for each chord. `seconds` is when it is heard, and `size` its number of
    notes. `lowest` and `highest` are MIDI keys, and `velocity` is that of its loudest note.
    `length` and `bass_length` are the seconds for which its longest and its lowest note are held.
    """

    seconds: Floats
    size: Floats
    lowest: Floats
    highest: Floats
    velocity: Floats
    length: Floats
    bass_length: Floats
    pitch_classes: Floats
    """Shape (chords, 12), from C up. Each note adds the square root of its length to its column."""


def describe_chords(keystrokes: Sequence[Keystroke]) -> Chords:
    """Gather one or more keystrokes into chords, and return the arrays that describe them.

    >>> c_major = [Keystroke(0.0, 0.5, key, 80) for key in (48, 64, 67)]
    >>> chords = describe_chords([*c_major, Keystroke(0.5, 1.0, 72, 60)])
    >>> chords.seconds.tolist(), chords.size.tolist(), chords.lowest.tolist()
    ([0.0, 0.5], [3.0, 1.0], [48.0, 72.0])
    """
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
    """Return the sum of the `pitch_classes` of the chords struck from each start until its end.

    `starts` and `ends` are in seconds. The result has the shape (spans, 12).
    """
    totals = np.vstack([np.zeros(12), np.cumsum(chords.pitch_classes, axis=0)])
    first, last = np.searchsorted(chords.seconds, [starts, ends])
    return np.asarray(totals[last] - totals[first])


def cosine_similarity(first: Floats, second: Floats) -> Floats:
    """Compare two arrays row by row: 1 for rows in proportion and 0 for nothing in common."""
    norms = np.linalg.norm(first, axis=-1) * np.linalg.norm(second, axis=-1)
    return np.asarray((first * second).sum(axis=-1) / (norms + 1e-6))
