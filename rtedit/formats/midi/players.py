"""Decides which streams (channels of tracks) one musician plays, and on what instrument."""

import re
from collections.abc import Sequence
from itertools import groupby
from statistics import median

from rtedit.formats.midi.parsing import Stream
from rtedit.formats.midi.placing import PlacedStream
from rtedit.transcription.notes import group_by_onset

# General MIDI's programs, counted from 1.
_KEYBOARDS = {*range(1, 10), 13, *range(17, 23), 24, 47}
"""Pianos, harpsichord, celesta, marimba, organs, accordions and harp."""
_WIDE_SOUNDS = {*range(10, 17), 45, 46, *range(49, 57), *range(62, 65), *range(81, 105)}
"""Tuned percussion, ensembles and synthesisers, whose chords may need two staves."""
GUITARS = range(25, 33)

_HAND = re.compile(
    r"\b(?:(?:right|left)(?:[ -]hand)?|[rl]\.?h|[rl]|upper|lower|treble|bass)\b\.?", re.IGNORECASE
)
_KEYBOARD_NAME = re.compile(r"piano|klavier|keyboard", re.IGNORECASE)
_LEAST_GAP_BETWEEN_HANDS = 5
"""The semitones by which the median keys of two hands must differ."""
_WIDEST_REACH = 16
"""The semitones that one hand can span."""
_MOST_OUT_OF_REACH = 0.1
"""The share of one hand's chords that may be wider than that."""


def group_by_player(
    streams: Sequence[PlacedStream], *, is_literal: bool
) -> list[list[PlacedStream]]:
    """Gather the streams by their players, in the order of the file.

    Two neighbours are one player's if they look like the hands of one keyboard. In a file that
    `is_literal`, which rtedit wrote, each stream is a voice, and all of one keyboard are gathered.
    """
    players = []
    for _, run in groupby(streams, lambda placed: _instrument(placed.stream, is_literal)):
        alike = list(run)
        stream = alike[0].stream
        if is_literal:
            is_one_player = stream.program in _KEYBOARDS and not stream.is_kit
        else:
            is_one_player = len(alike) == 2 and _are_two_hands(*alike)
        players += [alike] if is_one_player else [[placed] for placed in alike]
    return players


def may_have_two_staves(stream: Stream) -> bool:
    """Return whether the sound is a keyboard's or has wide chords. No program means a piano."""
    program = stream.program or 1
    return program in _KEYBOARDS or program in _WIDE_SOUNDS


def name_without_hand(stream: Stream) -> str:
    """Return "Piano" for a track that is named "Piano (right hand)"."""
    if not _HAND.search(stream.name):
        return stream.name
    return " ".join(_HAND.sub("", stream.name).split()).strip(" -_,:()[]")


def median_key(placed: PlacedStream) -> float:
    """Return the median MIDI key of a stream, which must have notes."""
    return median(float(note.key) for note in placed.stream.notes)


def _instrument(stream: Stream, is_literal: bool) -> tuple[object, ...]:
    """Return what the streams of one player have in common."""
    name = stream.name if is_literal else name_without_hand(stream).lower()
    return name, stream.program, stream.is_kit, stream.keys


def _are_two_hands(first: PlacedStream, second: PlacedStream) -> bool:
    """Return whether two streams of one instrument are a keyboard's hands, by name or by notes."""
    one, other = first.stream, second.stream
    if one.is_kit or (one.program or 1) not in _KEYBOARDS:
        return False
    if _HAND.search(one.name) and _HAND.search(other.name) and one.name != other.name:
        return True
    # Tracks that say nothing of their sound could be any two instruments.
    is_keyboard = one.program or one.channel == other.channel or _KEYBOARD_NAME.search(one.name)
    overlap_in_time = (
        one.notes[0].onset < other.notes[-1].end and other.notes[0].onset < one.notes[-1].end
    )
    return (
        bool(is_keyboard)
        and overlap_in_time
        and abs(median_key(first) - median_key(second)) >= _LEAST_GAP_BETWEEN_HANDS
        and _is_for_one_hand(first)
        and _is_for_one_hand(second)
    )


def _is_for_one_hand(placed: PlacedStream) -> bool:
    chords = [
        [note.played.sound.pitches[0].midi for note in chord]
        for chord in group_by_onset(placed.notes)
    ]
    too_wide = sum(max(keys) - min(keys) > _WIDEST_REACH for keys in chords)
    return too_wide <= _MOST_OUT_OF_REACH * len(chords)
