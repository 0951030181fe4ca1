"""Prices writing a note together with its neighbour, though they were played apart.

Unlike `keystrokes.struck_together`, this decides nothing. No fixed gap tells a spread chord from a
quick run, so the search weighs these costs against the rhythm that the notes would make apart.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtedit.transcription.arrays import Floats, Integers
from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.ornaments import neighbours_before

_USUAL_GAP, _GAP_POWER = 0.02, 3.0
"""The gaps inside a chord follow a power law, with this scale in seconds and this exponent."""
_SURELY_TOGETHER = 0.008
"""Notes that are no more than this many seconds apart are always in one chord."""
_AUDIBLE_GAP = 0.04
"""From this many seconds on, two notes are heard one after the other."""
_LET_GO, _HELD_ON = 2.1, -1.2
"""What is added if the earlier note ends as the next begins, and if it is held well beyond it."""
_GRACE_SECONDS = 0.09
"""A note that ends as the next begins can only be its grace, which is seldom longer than this."""
_SLOW_GRACE = 14.0
"""The cost of a longer grace is this times the logarithm of its length over `_GRACE_SECONDS`."""
_SAME_LINE = 4
"""A note within this many semitones of another may continue its line."""
_NOTES_IN_A_CHORD = 6
"""How many notes are searched backwards for the line that a note continues."""
_STRICTLY_APART = 3.0
"""What is added in strict playing, where notes that are heard apart were mostly meant so."""
_LEADING = 1.2
"""What is added if the earlier note is the one that is away from the chord's time."""
_LONGEST_LEAD = 0.35
"""The most seconds from a note to the next, if it is to belong to that one's chord."""
_ORNAMENT, _ORNAMENT_SECONDS = 5.1, 0.07
"""The cost of a note of an ornament, and its usual length."""
_SLOW_ORNAMENT = 6.1
"""A longer note adds this times the logarithm of its length over the usual one."""
_ALTERNATING = -2.9
"""What is added if the notes go to and fro between two keys, as in a trill."""
_TOGETHER = 0.025
"""A chord is heard at the mean time of the notes within this many seconds of its first."""


class JoinCosts(NamedTuple):
    """The costs of writing a note at the onset of another, in each of three ways.

    Each array has an entry for each note. A cost is infinite where that way is impossible.
    """

    times: Floats
    """When a chord that began with this note was heard, in seconds."""
    may_begin: NDArray[np.bool_]
    """Whether it came late enough after the note before that a new chord is worth trying."""
    following: Floats
    """The cost if it belongs to the chord before it."""
    leading: Floats
    """The cost if it belongs to the chord after it, as the low notes of a rolled chord do."""
    ornamenting: Floats
    """The cost if it is an ornament on the chord before it, and says nothing of that one's time."""
    same_key: Integers
    """The index of the last note before it on the same key, or else -1."""


def joins_of(notes: Sequence[Keystroke], *, is_strict: bool) -> JoinCosts:
    """Price the chords and ornaments among notes that are in the order of their attacks.

    `is_strict` says that the playing is taken to keep to a metronome, which makes joining dearer.
    """
    onsets, ends = np.array([(note.onset, note.end) for note in notes]).T
    # From here to `may_lead`, each array has an entry for each note and the one after it.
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
    return JoinCosts(
        times=(sums[lasts] - sums[firsts]) / (lasts - firsts),
        may_begin=np.concatenate([[True], gaps > _SURELY_TOGETHER]),
        following=np.concatenate([[np.inf], following]),
        leading=np.concatenate([np.where(may_lead, leading, np.inf), [np.inf]]),
        ornamenting=_ornament_costs(notes) + strictness,
        same_key=_same_keys(notes),
    )


def no_joins(times: Sequence[float]) -> JoinCosts:
    """Return the costs for attacks at these seconds that must each have a separate onset."""
    never = np.full(len(times), np.inf)
    always = np.full(len(times), True)
    return JoinCosts(
        np.array(times, dtype=float), always, never, never, never, np.full(len(times), -1)
    )


def _takes_over(notes: Sequence[Keystroke], index: int) -> bool:
    """Return whether a note begins just as a nearby key of the chord before it comes up."""
    note, last = notes[index], notes[index - 1]
    return any(
        last.onset - other.onset < _AUDIBLE_GAP
        and abs(other.key - note.key) <= _SAME_LINE
        and abs(other.end - note.onset) < (note.onset - other.onset) / 2
        for other in notes[max(index - _NOTES_IN_A_CHORD, 0) : index]
    )


def _ornament_costs(notes: Sequence[Keystroke]) -> Floats:
    """Return each note's cost as part of an ornament. It must quickly follow a neighbouring key."""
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
    """Return for each note the index of the last one before it on the same key, or else -1."""
    latest: dict[int, int] = {}
    previous = []
    for index, note in enumerate(notes):
        previous.append(latest.get(note.key, -1))
        latest[note.key] = index
    return np.array(previous)
