"""Tells the pitch bends that tune a note from those that are vibrato or a slide."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.formats.midi.conventions import FULL_BEND, RESET_CONTROLLERS, USUAL_BEND_RANGE
from rtedit.formats.midi.messages import Message, MessageKind
from rtedit.formats.midi.pairing import MidiNote

_DATA_ENTRY, _FINE_DATA_ENTRY = 6, 38
"""The controllers that set the value of the chosen parameter."""
_REGISTERED_PARAMETER, _OTHER_PARAMETER = (101, 100), (99, 98)
"""The controllers that choose a parameter. The registered parameter (0, 0) is the bend's range."""
_STEADY_SHARE = Fraction(3, 4)
"""A bend tunes a note if it stays for this share of the note."""
_MOST_DELAY = Fraction(1, 32)
"""A bend may come this share of a quarter note after the attack that it is meant for."""
_STEPS_OF_A_SLIDE = 3
"""This many changes of bend since the last attack make a slide."""
_NEAR_A_SEMITONE = 5
"""A slide that ends within this many cents of a semitone is taken to end on it."""


class Bend(NamedTuple):
    """A change of a channel's pitch bend: from this tick on, its notes are off by `cents`."""

    tick: int
    cents: int


def bends_in(messages: Iterable[Message]) -> list[Bend]:
    """Return each change of one channel's bend, from its controllers and bends in order of time."""
    semitones, cents, wheel = USUAL_BEND_RANGE, 0, 0
    chosen_parameter: dict[int, int] = {}
    bends = [Bend(0, 0)]
    for tick, kind, data, _ in messages:
        sets_range = chosen_parameter == dict.fromkeys(_REGISTERED_PARAMETER, 0)
        if kind == MessageKind.BEND:
            wheel = (data[1] << 7 | data[0]) - FULL_BEND
        elif data[0] in _REGISTERED_PARAMETER:
            chosen_parameter[data[0]] = data[1]
        elif data[0] in _OTHER_PARAMETER:
            chosen_parameter = {}
        elif data[0] == RESET_CONTROLLERS:
            chosen_parameter, wheel = {}, 0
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


def apply_bends(
    notes: list[MidiNote], bends: list[Bend], ticks: Fraction
) -> tuple[list[MidiNote], bool]:
    """Return the notes with their steady bends added to their keys, and whether any bend was lost.

    A quarter note has `ticks` ticks. Vibrato and slides are the bends that are lost.

    >>> notes, is_lost = apply_bends([MidiNote(0, 480, 60, 80)], [Bend(0, 50)], Fraction(480))
    >>> float(notes[0].key), is_lost
    (60.5, False)
    """
    if not any(bend.cents for bend in bends):
        return notes, False
    onsets, bend_ticks = [note.onset for note in notes], [bend.tick for bend in bends]
    tuned, has_expression = [], False
    for note in tracked(notes):
        length = note.end - note.onset
        delay = min(int(ticks * _MOST_DELAY), length // 4)
        index = bisect_right(bend_ticks, note.onset + delay) - 1
        next_change = bend_ticks[index + 1] if index + 1 < len(bend_ticks) else note.end
        cents = bends[index].cents
        if next_change < note.onset + length * _STEADY_SHARE:
            cents = 0
        elif _ends_a_slide(index, bend_ticks, onsets):
            # A wheel seldom comes to rest exactly, so only a semitone is taken to be meant.
            semitone = round(cents, -2)
            cents = semitone if abs(cents - semitone) <= _NEAR_A_SEMITONE else 0
        key = note.key + Fraction(cents, 100)
        is_in_range = 0 <= key <= 127
        has_expression |= cents != bends[index].cents or next_change < note.end or not is_in_range
        tuned.append(note._replace(key=key) if is_in_range else note)
    return tuned, has_expression


def _ends_a_slide(index: int, bend_ticks: list[int], onsets: list[int]) -> bool:
    """Return whether the bend at `index` is the last of several since the previous attack.

    A bend that comes exactly with an attack is meant for that note, and ends no slide.
    """
    tick = bend_ticks[index]
    earlier = bisect_left(onsets, tick)
    if earlier < len(onsets) and onsets[earlier] == tick:
        return False
    last_attack = onsets[earlier - 1] if earlier else 0
    bends_since_attack = index + 1 - bisect_right(bend_ticks, last_attack)
    return bends_since_attack >= _STEPS_OF_A_SLIDE
