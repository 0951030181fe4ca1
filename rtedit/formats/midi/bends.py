"""Tells the pitch bends that tune a note from those that are vibrato or a slide."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.formats.midi.conventions import FULL_BEND, USUAL_BEND_RANGE
from rtedit.formats.midi.messages import Message, MessageKind
from rtedit.formats.midi.pairing import MidiNote

_DATA_ENTRY, _FINE_DATA_ENTRY, _RESET = 6, 38, 121
_REGISTERED_PARAMETER, _OTHER_PARAMETER = (101, 100), (99, 98)
_STEADY_SHARE = Fraction(3, 4)
"""A bend tunes a note if it stays for this share of the note."""
_MOST_DELAY = Fraction(1, 32)
"""A bend may come this share of a quarter note after the attack that it is meant for."""
_STEPS_OF_A_SLIDE = 3
_NEAR_A_SEMITONE = 5
"""In cents."""


class Bend(NamedTuple):
    tick: int
    cents: int


def bends_in(messages: Iterable[Message]) -> list[Bend]:
    """Each change of one channel's bend, from its messages in the order of time."""
    semitones, cents, wheel = USUAL_BEND_RANGE, 0, 0
    parameter: dict[int, int] = {}
    bends = [Bend(0, 0)]
    for tick, kind, data, _ in messages:
        sets_range = parameter == dict.fromkeys(_REGISTERED_PARAMETER, 0)
        if kind == MessageKind.BEND:
            wheel = (data[1] << 7 | data[0]) - FULL_BEND
        elif data[0] in _REGISTERED_PARAMETER:
            parameter[data[0]] = data[1]
        elif data[0] in _OTHER_PARAMETER:
            parameter = {}
        elif data[0] == _RESET:
            parameter, wheel = {}, 0
        elif data[0] == _DATA_ENTRY and sets_range:
            semitones, cents = data[1], 0
        elif data[0] == _FINE_DATA_ENTRY and sets_range:
            cents = data[1]
        bend = Bend(tick, round(wheel * (100 * semitones + cents) / FULL_BEND))
        if bends and bends[-1].tick == tick:
            bends.pop()
        if not bends or bends[-1].cents != bend.cents:
            bends.append(bend)
    return bends


def tuned(notes: list[MidiNote], bends: list[Bend], ticks: Fraction) -> tuple[list[MidiNote], bool]:
    """The notes with their steady bends in their keys, and whether any other bend was left out."""
    if not any(bend.cents for bend in bends):
        return notes, False
    onsets, changes = [note.onset for note in notes], [bend.tick for bend in bends]
    result, has_expression = [], False
    for note in tracked(notes):
        length = note.end - note.onset
        delay = min(int(ticks * _MOST_DELAY), length // 4)
        index = bisect_right(changes, note.onset + delay) - 1
        next_change = changes[index + 1] if index + 1 < len(changes) else note.end
        cents = bends[index].cents
        if next_change < note.onset + length * _STEADY_SHARE:
            cents = 0
        elif _ends_a_slide(index, changes, onsets):
            # A wheel seldom comes to rest exactly, so only a semitone is taken to be meant.
            semitone = round(cents, -2)
            cents = semitone if abs(cents - semitone) <= _NEAR_A_SEMITONE else 0
        key = note.key + Fraction(cents, 100)
        is_in_range = 0 <= key <= 127
        has_expression |= cents != bends[index].cents or next_change < note.end or not is_in_range
        result.append(note._replace(key=key) if is_in_range else note)
    return result, has_expression


def _ends_a_slide(index: int, changes: list[int], onsets: list[int]) -> bool:
    """Whether a change is the last of several since an attack, and comes with no new attack."""
    tick = changes[index]
    earlier = bisect_left(onsets, tick)
    if earlier < len(onsets) and onsets[earlier] == tick:
        return False
    last_attack = onsets[earlier - 1] if earlier else 0
    return index + 1 - bisect_right(changes, last_attack) >= _STEPS_OF_A_SLIDE
