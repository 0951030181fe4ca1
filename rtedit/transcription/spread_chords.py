"""Tells why notes with one written onset were played apart: as graces, or as a rolled chord.

The quantiser has already decided which notes share an onset. This only chooses how to write them.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

from rtedit.transcription.keystrokes import Keystroke

_APART = 0.03
"""Notes that are this many seconds apart are heard one after the other."""
_LEGATO = 0.05
"""A grace note may overlap a neighbouring key by this many seconds."""
_STEP, _FIFTH, _OCTAVE = 2, 7, 12
_SHORTEST_ROLL, _ROLLED_GAP = 0.07, 0.015
"""The least seconds that a whole roll takes, and that lie between two of its notes."""
_ONE_WAY = 0.8
"""At least this share of the steps of a roll go in its direction."""


def roll_of(chord: Sequence[Keystroke]) -> Literal["up", "down"] | None:
    """Return the direction in which a chord is rolled, or None. Its notes are in order of time.

    >>> roll_of([Keystroke(0.04 * nth, 1, key, 80) for nth, key in enumerate((48, 55, 64, 72))])
    'up'
    """
    steps = [
        later.key - note.key
        for note, later in pairwise(chord)
        if later.onset - note.onset > _ROLLED_GAP
    ]
    if len(steps) < 2 or chord[-1].onset - chord[0].onset < _SHORTEST_ROLL:
        return None
    is_a_scale = 2 * sum(abs(step) <= _STEP for step in steps) > len(steps)
    if is_a_scale or len({note.key for note in chord}) < len(chord):
        return None
    if sum(step > 0 for step in steps) >= _ONE_WAY * len(steps):
        return "up"
    # A melody often comes before its chord and that before the bass, which is no roll.
    return "down" if len(steps) > 2 and all(step < 0 for step in steps) else None


def graces_in(chord: Sequence[Keystroke]) -> dict[int, int]:
    """Map the index of each grace note in a chord to that of the main note which it leads to.

    >>> graces_in([Keystroke(0.0, 0.06, 74, 70), Keystroke(0.06, 0.5, 72, 80)])
    {0: 1}
    """
    main_of: dict[int, int] = {}
    for index in reversed(range(len(chord))):
        note = chord[index]
        # A note that is struck with others is seldom a grace, so it may lead only by a step.
        widest = _STEP if _is_in_a_chord(note, chord) else _OCTAVE
        later = [
            other for other in range(index + 1, len(chord)) if _leads_to(note, chord[other], widest)
        ]
        if later:
            nearest = min(later, key=lambda other: abs(chord[other].key - note.key))
            main = main_of.get(nearest, nearest)
            # A run of graces stays in one hand, so it cannot lead far from where it begins.
            if main == nearest or abs(chord[main].key - note.key) <= _FIFTH:
                main_of[index] = main
    return dict(reversed(main_of.items()))


def _is_in_a_chord(note: Keystroke, notes: Sequence[Keystroke]) -> bool:
    """Return whether the same hand struck another key at the same time."""
    return any(
        abs(other.onset - note.onset) < _APART and 0 < abs(other.key - note.key) <= _OCTAVE
        for other in notes
    )


def _leads_to(note: Keystroke, later: Keystroke, widest: int) -> bool:
    """Return whether a note can be a grace of a later one, at most `widest` semitones away."""
    interval, gap = abs(later.key - note.key), later.onset - note.onset
    if interval == 0:
        return True
    overlap = _LEGATO if interval <= _STEP else gap / 2
    return gap >= _APART and interval <= widest and note.end - later.onset <= overlap
