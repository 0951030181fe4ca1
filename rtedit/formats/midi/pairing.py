"""Pairs each note-on with the message that ends it, and ends the notes that have none."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.formats.midi.conventions import DRUM_CHANNEL, LABEL
from rtedit.formats.midi.messages import Message, MessageKind, Track, text_of

_SILENCING_CONTROLLERS = (120, 123, 124, 125, 126, 127)
"""All sound off, all notes off, and the four changes of mode, which end all notes too."""
_CHORD_SPREAD = Fraction(1, 16)
"""Attacks within this share of a quarter are one chord, when notes are made to meet the next."""


class MidiNote(NamedTuple):
    """A note as a file has it, with its times in ticks.

    `key` has a fraction where the note is bent. `label` comes from a text such as "Label: dha" just
    before it. If it `lacks_note_off`, its `end` is a guess.
    """

    onset: int
    end: int
    key: int | Fraction
    velocity: int
    label: str | None = None
    lacks_note_off: bool = False


def silences_channel(message: Message) -> bool:
    """Return whether a message ends all the notes of its channel."""
    return message.kind == MessageKind.CONTROLLER and message.data[0] in _SILENCING_CONTROLLERS


def notes_by_channel(
    track: Track, silencings: dict[int, list[int]], ticks: Fraction
) -> dict[int, list[MidiNote]]:
    """Return a track's notes on each channel, in the order of their attacks.

    `silencings` has the ticks at which any track tells a channel to end all its notes, and a
    quarter note has `ticks` ticks.
    """
    # For each channel and key, its attacks and the ticks of its note-offs.
    by_key: dict[int, dict[int, list[MidiNote | int]]] = defaultdict(lambda: defaultdict(list))
    label, labelled_tick = None, 0
    for message in tracked(track):
        tick, kind, data, channel = message
        if kind == MessageKind.TEXT and data.startswith(LABEL.encode()):
            label, labelled_tick = text_of(message).removeprefix(LABEL), tick
        elif channel is not None and kind == MessageKind.NOTE_ON:
            note_label = label if tick == labelled_tick else None
            key, velocity = data
            by_key[channel][key].append(MidiNote(tick, tick, key, velocity, note_label))
        elif channel is not None and kind == MessageKind.NOTE_OFF:
            by_key[channel][data[0]].append(tick)
            label = None
    by_channel = {}
    for channel, keys in by_key.items():
        stops = silencings.get(channel, [])
        notes = [
            note
            for history in keys.values()
            for note in _pair_with_note_offs(history, stops, track[-1].tick)
        ]
        if notes:
            notes.sort(key=lambda note: (note.onset, note.end))
            by_channel[channel] = _with_lengths(notes, ticks, is_kit=channel == DRUM_CHANNEL)
    return by_channel


def _pair_with_note_offs(
    history: Sequence[MidiNote | int], silencings: list[int], track_end: int
) -> Iterator[MidiNote]:
    """Yield the notes of one key, from its attacks and its note-offs' ticks in the file's order.

    A note with no note-off lasts until its key is struck again, or else to the end of the track. If
    it is struck at the same tick as a note that has a note-off, they end together. Every note ends
    when its channel is silenced.
    """
    unreleased = _unreleased(history)
    held: deque[MidiNote] = deque()
    without_note_off: deque[MidiNote] = deque()
    ends: dict[int, int] = {}
    for index, event in enumerate(history):
        if isinstance(event, MidiNote):
            (without_note_off if index in unreleased else held).append(event)
        elif held:
            note = held.popleft()
            ends[note.onset] = min(event, _first_after(note.onset, silencings, event))
            yield note._replace(end=ends[note.onset])
    onsets = [event.onset for event in history if isinstance(event, MidiNote)]
    for note in without_note_off:
        end = ends.get(note.onset, _first_after(note.onset, onsets, track_end))
        silencing = _first_after(note.onset, silencings, end + 1)
        yield note._replace(end=min(end, silencing), lacks_note_off=silencing > end)


def _unreleased(history: Sequence[MidiNote | int]) -> set[int]:
    """Return the indices of the attacks with no note-off, if each note-off ends the newest note."""
    held: list[tuple[int, int]] = []  # The index and the tick of each attack that is still down.
    for index, event in enumerate(history):
        if isinstance(event, MidiNote):
            held.append((index, event.onset))
        elif held:
            # Some programs write a repeated note's attack before the note-off of the same tick.
            _, latest_onset = held[-1]
            is_for_older = len(held) > 1 and latest_onset == event
            held.pop(-2 if is_for_older else -1)
    return {index for index, _ in held}


def _with_lengths(notes: list[MidiNote], ticks: Fraction, *, is_kit: bool) -> list[MidiNote]:
    """Return the notes, with a guessed length for those that the file gives none.

    These are drums of no length, and notes with no note-off that are drums, have no length, or are
    on a channel with no note-offs at all. Each lasts until the next chord, up to a whole note. The
    last is as long as the one before it, or else a quarter.
    """
    are_attacks_alone = is_kit or all(note.lacks_note_off for note in notes)
    onsets = [note.onset for note in notes]
    spread, longest = int(ticks * _CHORD_SPREAD), ceil(4 * ticks)
    length, result = ceil(ticks), []
    for note in tracked(notes):
        has_no_length = note.end == note.onset
        following = _first_after(note.onset + spread, onsets, note.onset + length)
        length = min(following - note.onset, longest)
        if has_no_length and (is_kit or note.lacks_note_off):
            note = note._replace(end=note.onset + length)
        elif note.lacks_note_off and are_attacks_alone:
            # A last pitch rings on to the end of its track, but a drum cannot be held.
            is_last_pitch = not is_kit and following > onsets[-1]
            note = note if is_last_pitch else note._replace(end=note.onset + length)
        result.append(note)
    return result


def _first_after(tick: int, ticks: list[int], default: int) -> int:
    """Return the first of some sorted ticks that is later than `tick`, or else the default."""
    index = bisect_right(ticks, tick)
    return ticks[index] if index < len(ticks) else default
