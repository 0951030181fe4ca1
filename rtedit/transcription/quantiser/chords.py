"""What it costs to write a note together with its neighbour, though they were played apart."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.ornaments import neighbours_before
from rtedit.transcription.quantiser.divisions import Floats, Integers

_USUAL_GAP, _GAP_POWER = 0.02, 3.0
"""The gaps inside a chord follow a power law, with this scale in seconds and this exponent."""
_SURELY_TOGETHER, _AUDIBLE_GAP = 0.008, 0.04
_LET_GO, _HELD_ON = 2.1, -1.2
"""What is added if the earlier note ends as the next begins, and if it is held well beyond it."""
_GRACE_SECONDS, _SLOW_GRACE = 0.09, 14.0
"""A note that ends as the next begins can only be its grace, which is seldom longer than this."""
_SAME_LINE, _NOTES_IN_A_CHORD = 4, 6
_STRICTLY_APART = 3.0
"""What is added in strict playing, where notes that are heard apart were mostly meant so."""
_LEADING = 1.2
"""What is added if the earlier note is the one that is away from the chord's time."""
_LONGEST_LEAD = 0.35
_ORNAMENT, _ORNAMENT_SECONDS, _SLOW_ORNAMENT, _ALTERNATING = 5.1, 0.07, 6.1, -2.9
"""The cost of an ornament's note, its usual length, and what slowness and a trill's motion add."""
_TOGETHER = 0.025
"""A chord is heard at the mean time of the notes within so many seconds of its first."""


class Joins(NamedTuple):
    """For each note, the costs of not giving it a point of its own. They may be infinite."""

    times: Floats
    """When a chord that began with this note was heard, in seconds."""
    may_begin: NDArray[np.bool_]
    """Whether it came late enough after the note before that a new chord is worth trying."""
    following: Floats
    """It belongs to the chord before it."""
    leading: Floats
    """It belongs to the chord after it, as the low notes of a rolled chord do."""
    ornamenting: Floats
    """It is part of an ornament on the chord before it, and says nothing about that one's time."""
    same_key: Integers
    """The index of the last note before it on the same key, or else -1."""


def joins_of(notes: Sequence[Keystroke], *, is_strict: bool) -> Joins:
    """Price the chords and ornaments among notes that are in the order of their attacks."""
    onsets, ends = np.array([note[:2] for note in notes]).T
    gaps, overlaps = np.diff(onsets), ends[:-1] - onsets[1:]
    costs = np.log(_USUAL_GAP / (_GAP_POWER - 1)) + _GAP_POWER * np.log1p(gaps / _USUAL_GAP)
    touch = np.select([overlaps < gaps / 2, overlaps > 3 * gaps], [_LET_GO, _HELD_ON])
    strictness = _STRICTLY_APART if is_strict else 0
    costs += (touch + strictness) * np.minimum(gaps / _AUDIBLE_GAP, 1)
    as_a_grace = _SLOW_GRACE * np.log(np.maximum(gaps / _GRACE_SECONDS, 1))
    is_let_go = touch > 0
    leading = costs + _LEADING + np.where(is_let_go, as_a_grace, 0)
    takes_over = [_takes_over(notes, index) for index in range(1, len(notes))]
    # What the other hand holds meanwhile says nothing, if the line has plainly moved on.
    moves_on = np.array(takes_over, dtype=bool) & (gaps > _GRACE_SECONDS)
    following = costs + np.where(is_let_go | moves_on, as_a_grace + _LET_GO - touch, 0)
    may_lead = (gaps > _SURELY_TOGETHER) & (gaps < _LONGEST_LEAD)
    sums = np.concatenate([[0], np.cumsum(onsets)])
    firsts, lasts = np.arange(len(notes)), np.searchsorted(onsets, onsets + _TOGETHER)
    return Joins(
        (sums[lasts] - sums[firsts]) / (lasts - firsts),
        np.concatenate([[True], gaps > _SURELY_TOGETHER]),
        np.concatenate([[np.inf], following]),
        np.concatenate([np.where(may_lead, leading, np.inf), [np.inf]]),
        _ornament_costs(notes) + strictness,
        _same_keys(notes),
    )


def no_joins(times: Sequence[float]) -> Joins:
    """Return the joins of notes at these seconds that must each have a point of their own."""
    never = np.full(len(times), np.inf)
    always = np.full(len(times), True)
    return Joins(np.array(times, dtype=float), always, never, never, never, np.full(len(times), -1))


def _takes_over(notes: Sequence[Keystroke], index: int) -> bool:
    """Whether a note continues a line of the chord before it, whose note ends as it begins."""
    note, last = notes[index], notes[index - 1]
    return any(
        last.onset - other.onset < _AUDIBLE_GAP
        and abs(other.key - note.key) <= _SAME_LINE
        and abs(other.end - note.onset) < (note.onset - other.onset) / 2
        for other in notes[max(index - _NOTES_IN_A_CHORD, 0) : index]
    )


def _ornament_costs(notes: Sequence[Keystroke]) -> Floats:
    costs = np.full(len(notes), np.inf)
    neighbours = neighbours_before(notes)
    alternating = set()
    for index, before in neighbours.items():
        seconds = notes[index].onset - notes[before].onset
        costs[index] = _ORNAMENT + _SLOW_ORNAMENT * np.log(max(seconds / _ORNAMENT_SECONDS, 1))
        costs[index] += _SLOW_GRACE * np.log(max(seconds / _GRACE_SECONDS, 1))
        if before in neighbours and notes[neighbours[before]].key == notes[index].key:
            alternating |= {before, index}
    costs[list(alternating)] += _ALTERNATING
    return costs


def _same_keys(notes: Sequence[Keystroke]) -> Integers:
    latest: dict[int, int] = {}
    found = []
    for index, note in enumerate(notes):
        found.append(latest.get(note.key, -1))
        latest[note.key] = index
    return np.array(found)
