"""Shares the notes of a keyboard between two hands, by what each can reach and how far it moves.

`splitting` does the search, and this module prices each way to share a chord. The costs were fitted
to the staves of printed piano music, played with synthetic timing.
"""

from math import inf
from typing import NamedTuple

from rtedit.transcription.held_notes import HeldNote
from rtedit.transcription.splitting import Notes, split_in_two

_MIDDLE_C = 60
_OCTAVE, _TENTH, _FINGERS = 12, 16, 5
_ROOM_BETWEEN_HANDS = 4
"""Hands that are fewer semitones apart than this crowd each other."""
_LEGATO_SECONDS = 0.1
"""A key that comes up this soon after the next attack does not tie the hand down."""
_IDLE_SECONDS = 1.5
"""A hand that has been free for this long may be anywhere."""

# These costs are for each semitone.
_SPAN = 0.1
_OVER_AN_OCTAVE = 1.0
_OVER_A_TENTH = 2.0
_MOVE = 0.25
_QUICK_LEAP = 0.05
_LEFT_ABOVE_MIDDLE_C = 0.07
_RIGHT_BELOW_MIDDLE_C = 0.07
_CROWDING = 0.3

# These costs are for each note.
_EXTRA_FINGER = 4.0
_THICK_CHORD = 0.5
_CHANGE_OF_THICKNESS = 0.45
_UNEQUAL_HANDS = 0.2

# These costs are for each chord.
_CHORD_IN_ONE_HAND = 0.8
_SECOND_VOICE = 1.0
"""The hand plays it while it still holds earlier notes."""
_UNEVEN_CHORD = 1.0
"""Some of its notes are held through the next chord, and others are not."""
_HANDOVER = 1.0
"""One hand stops, and the other goes on alone."""
_HANDOVER_IN_MID_LINE = 3.0
"""The same, where the hand that goes on has been resting."""


class _HandState(NamedTuple):
    """Where a hand is. `position` is the MIDI key that it has lately played around.

    Its last chord had `size` notes from `lowest` to `highest`, and was `struck` at that second.
    """

    position: int
    lowest: float
    highest: float
    size: int = 1
    struck: float = -inf
    held: tuple[tuple[float, float], ...] = ()
    """The key and the release of each note that it may still be holding."""


_Hands = tuple[_HandState, _HandState]


def split_hands(notes: Notes) -> tuple[list[HeldNote], list[HeldNote]]:
    """Return the notes of the right hand and those of the left.

    The `notes` are in the order that `held_notes` gives. The hands begin an octave to either side
    of middle C.

    >>> from rtedit.rhythm.sound import Sound
    >>> from rtedit.transcription.notes import PlacedNote, PlayedNote
    >>> placed = PlacedNote(Fraction(0), PlayedNote(0, 0.25, Sound()))
    >>> chord = [HeldNote(placed, key, 0, 0.5, 0.5) for key in (43, 55, 71, 74, 79)]
    >>> [[note.key for note in hand] for hand in split_hands(chord)]
    [[71, 74, 79], [43, 55]]
    """
    return split_in_two(notes, (_HandState(48, 48, 48), _HandState(72, 72, 72)), _step)


def _step(hands: _Hands, below: Notes, above: Notes, next_start: float) -> tuple[float, _Hands]:
    """Return the cost of giving `below` to the left hand and `above` to the right.

    The state of both hands afterwards is returned with it.
    """
    left, right = hands
    now = (below or above)[0].start
    cost = _UNEQUAL_HANDS * abs(len(below) - len(above))
    if below:
        effort, left = _play(left, below, next_start)
        cost += effort + _LEFT_ABOVE_MIDDLE_C * max(below[-1].key - _MIDDLE_C, 0)
    if above:
        effort, right = _play(right, above, next_start)
        cost += effort + _RIGHT_BELOW_MIDDLE_C * max(_MIDDLE_C - above[0].key, 0)
    is_holding = False
    if not (below and above):
        playing, idle = hands if below else reversed(hands)
        is_holding = bool(_still_held(idle, now))
        if len(below or above) > 1:
            cost += _CHORD_IN_ONE_HAND
        if idle.struck > playing.struck and not is_holding:
            is_in_mid_line = now - idle.struck < _IDLE_SECONDS < now - playing.struck
            cost += _HANDOVER_IN_MID_LINE if is_in_mid_line else _HANDOVER
    if is_holding or now - min(left.struck, right.struck) < _IDLE_SECONDS:
        cost += _CROWDING * _excess(left.highest + _ROOM_BETWEEN_HANDS, right.lowest)
    return cost, (left, right)


def _play(hand: _HandState, chord: Notes, next_start: float) -> tuple[float, _HandState]:
    """Return what it costs a hand to play a chord, and the hand afterwards."""
    now, lowest, highest = chord[0].start, chord[0].key, chord[-1].key
    held = _still_held(hand, now)
    keys = [lowest, highest, *(key for key, _ in held)]
    span = max(keys) - min(keys)
    cost = (
        _SPAN * span
        + _OVER_AN_OCTAVE * _excess(span, _OCTAVE)
        + _OVER_A_TENTH * _excess(span, _TENTH)
        + _CHANGE_OF_THICKNESS * abs(len(chord) - hand.size)
        + _THICK_CHORD * max(len(chord) - 3, 0)
        + _EXTRA_FINGER * max(len(chord) + len(held) - _FINGERS, 0)
    )
    centre, time_to_move = (lowest + highest) / 2, now - hand.struck
    leap = max(highest - hand.lowest, hand.highest - lowest) - _OCTAVE
    cost += _MOVE * abs(centre - hand.position) / (1 + min(time_to_move, _IDLE_SECONDS))
    cost += _QUICK_LEAP * max(leap, 0) / (time_to_move + _LEGATO_SECONDS)
    lasting = [
        (note.key, note.release) for note in chord if note.release > next_start + _LEGATO_SECONDS
    ]
    if held:
        cost += _SECOND_VOICE
    if 0 < len(lasting) < len(chord):
        cost += _UNEVEN_CHORD
    position = round((hand.position + centre) / 2)
    return cost, _HandState(
        position, lowest, highest, len(chord), now, (*held, *lasting)[-_FINGERS:]
    )


def _excess(semitones: float, limit: float) -> float:
    """Return by how many semitones a limit is exceeded, from 0 up to an octave."""
    return min(max(semitones - limit, 0), _OCTAVE)


def _still_held(hand: _HandState, now: float) -> list[tuple[float, float]]:
    """Return the key and the release of each note that ties the hand down at this second."""
    return [(key, release) for key, release in hand.held if release > now + _LEGATO_SECONDS]
