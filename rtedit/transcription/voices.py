"""Shares the notes of one staff between an upper and a lower voice.

A voice that takes a new chord ends its last one. So a second voice is worth its cost only where a
note is held well into the notes after it. A legato overlap is too short for that, and the pedal
does not count. `splitting` does the search, and this module prices each way to share a chord.

`importing.layers.split_into_layers` does another job: it keeps every length, and opens as many
voices as that takes. partitura's `estimate_voices` does not serve either: it sets no limit on the
number of voices, and finds seven or eight in a played piano piece.
"""

from functools import partial
from math import inf
from typing import NamedTuple

from rtedit.transcription.held_notes import HeldNote
from rtedit.transcription.notes import group_by_onset
from rtedit.transcription.splitting import Notes, split_in_two

_LEGATO_SECONDS, _LEGATO_SHARE = 0.06, 0.35
"""A played note may overlap the next by this many seconds plus this share of the next note."""
_QUICK_SECONDS = 0.15
"""Holding a note through others counts for less where they are as quick as this."""
_MOST_NOTES_HELD_THROUGH = 3
_ROUNDING_SECONDS = 1e-6
"""An overlap that is no longer than this comes only from the rounding of floats."""
_RESTING_SECONDS = 0.8
"""A voice that has been silent for this long has to enter anew."""
_LEAST_POLYPHONY = 0.1
"""A single line has a smaller share than this of its notes sounding with others."""

# The costs of a way to share the notes.
_CUT_SHORT, _WEAK_NOTE_CUT_SHORT = 1.5, 0.6
"""A chord is cut short, for each note it was held through. Weak notes are often just left down."""
_ENTRY = 1.0
"""A voice enters after it has rested while the other played."""
_HANDOVER = 0.5
"""A line passes from one voice to the other, or runs into the other's register."""
_TWO_STEMS, _TWO_WEAK_STEMS = 0.25, 0.6
"""A chord is shared between the voices: on an eighth, and between two eighths."""
_BOTH_SOUNDING = 0.05
"""One voice moves while the other holds a note."""
_CROSSING = 2.5
"""The same, where the lower voice is then not below the upper."""
_LEAP_OF_A_SEMITONE = 0.04


class _VoiceState(NamedTuple):
    """The last chord of a voice: its outer keys, and the seconds of its attack and last release.

    Its `worth` is the cost of cutting it short by one note.
    """

    lowest: float = 0
    highest: float = 0
    struck: float = -inf
    release: float = -inf
    worth: float = 0


_Voices = tuple[_VoiceState, _VoiceState]


def split_voices(notes: Notes, *, is_exact: bool) -> tuple[list[HeldNote], list[HeldNote]]:
    """Return the notes of the upper voice and those of the lower. A lone line may be in either.

    If the releases are exact, then no overlap passes for legato.
    """
    return split_in_two(notes, (_VoiceState(), _VoiceState()), partial(_step, is_exact=is_exact))


def is_polyphonic(notes: Notes) -> bool:
    """Return whether more than a few notes are in chords or are held through others."""
    chords = group_by_onset(notes)
    count = len(notes) - len(chords)
    for chord, second, third in zip(chords, chords[1:], chords[2:], strict=False):
        if _held_through(chord[0].release, second[0].start, third[0].start, is_exact=False) > 0.5:
            count += 1
    return count >= _LEAST_POLYPHONY * len(notes)


def _step(
    voices: _Voices, below: Notes, above: Notes, next_start: float, is_exact: bool
) -> tuple[float, _Voices]:
    """Return the cost of giving `below` and `above` to the two voices, and their new state."""
    lower, upper = lower_before, upper_before = voices
    now = (below or above)[0].start
    cost = 0.0
    if below:
        voice_cost, lower = _continue(lower, upper_before, below, next_start, is_exact)
        cost += voice_cost
    if above:
        voice_cost, upper = _continue(upper, lower_before, above, next_start, is_exact)
        cost += voice_cost
    if below and above:
        cost += _TWO_WEAK_STEMS if _is_weak(below) else _TWO_STEMS
    else:
        moving, waiting = voices if below else reversed(voices)
        is_crossed = lower.highest >= upper.lowest
        is_in_the_way = is_crossed and now - waiting.release < _RESTING_SECONDS
        if _held_through(waiting.release, now, next_start, is_exact):
            cost += _CROSSING if is_crossed else _BOTH_SOUNDING
        elif waiting.struck > moving.struck or is_in_the_way:
            cost += _HANDOVER
    return cost, (lower, upper)


def _continue(
    voice: _VoiceState, other: _VoiceState, chord: Notes, next_start: float, is_exact: bool
) -> tuple[float, _VoiceState]:
    """Return the cost of a chord in a voice, and the voice afterwards."""
    now, lowest, highest = chord[0].start, chord[0].key, chord[-1].key
    first_release = min(note.release for note in chord)
    last_release = max(note.release for note in chord)
    worth = _WEAK_NOTE_CUT_SHORT if _is_weak(chord) and not is_exact else _CUT_SHORT
    cost = voice.worth * _held_through(voice.release, now, next_start, is_exact)
    # The notes on one stem get one length, which is wrong for those that end long before others.
    first_end = max(first_release, min(next_start, last_release))
    cost += worth * _held_through(last_release, first_end, 2 * first_end - now, is_exact)
    leap = (abs(lowest - voice.lowest) + abs(highest - voice.highest)) / 2
    cost += _LEAP_OF_A_SEMITONE * min(leap, 12)
    if other.release > voice.release:
        absence = max(min(other.release, now) - voice.release, 0)
        cost += _ENTRY * min(absence / _RESTING_SECONDS, 1)
    return cost, _VoiceState(lowest, highest, now, last_release, worth)


def _is_weak(chord: Notes) -> bool:
    """Return whether a chord begins between two eighths."""
    return chord[0].onset.denominator > 8


def _held_through(release: float, start: float, next_start: float, is_exact: bool) -> float:
    """Return about how many notes a key is held through, if it comes up at `release`.

    The first of them lasts from `start` to `next_start`. All three times are in seconds.
    """
    overlap = release - start
    if overlap <= _ROUNDING_SECONDS:
        return 0
    length = min(next_start - start, 1)
    if is_exact:
        count = 1 + overlap / (length + _QUICK_SECONDS)
    else:
        beyond_legato = max(overlap - _LEGATO_SECONDS - _LEGATO_SHARE * length, 0)
        count = beyond_legato / ((1 - _LEGATO_SHARE) * length + _QUICK_SECONDS)
    return min(count, _MOST_NOTES_HELD_THROUGH)
