"""The channel and the key on which each sound of a score is played, in a file or on a port."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial

from mido import Message

from rtedit._errors import Warn, ignore_warnings
from rtedit.formats.midi.channels import Channel, ChannelNeed, share_channels
from rtedit.formats.midi.conventions import (
    DRUM_CHANNEL,
    FULL_BEND,
    SUSTAIN,
    USUAL_BEND_RANGE,
)
from rtedit.formats.midi.percussion import DrumKeys
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.ensemble import PartLayout, parts_of
from rtedit.rhythm.performance import PerformedNote
from rtedit.rhythm.score import Score
from rtedit.rhythm.sound import Sound

_BEND_RANGE = ((101, 0), (100, 0), (6, USUAL_BEND_RANGE), (38, 0))
"""The controllers that say how many semitones a full bend is."""


class Routing:
    """The channels and keys for the notes that are `played` in each voice of a score.

    With `by_part`, the voices of a part share one channel. Even silent parts then get a channel, in
    the order of the score, so that a part keeps its channel as music is added.
    """

    def __init__(
        self, score: Score, played: list[list[PerformedNote]], warn: Warn, *, by_part: bool = False
    ) -> None:
        layouts = parts_of(score)
        needs = {
            (voice, microtone): ChannelNeed(
                layout.voices[0] if by_part else voice, part, layout.part.program, microtone
            )
            for part, layout in enumerate(layouts)
            for voice in layout.voices
            for microtone in _microtones_in(played[voice])
        }
        reserved = _plain_needs(score, layouts) if by_part else []
        shared = share_channels(list(dict.fromkeys([*reserved, *needs.values()])), warn)
        self._channels = {owner: shared[need] for owner, need in needs.items()}
        self._drum_keys = DrumKeys(played, layouts, warn)

    def channels_of(self, voice: int) -> list[Channel]:
        """Return the channels of a voice's pitches: one, and another for each microtone."""
        channels = (channel for (owner, _), channel in self._channels.items() if owner == voice)
        return list(dict.fromkeys(channels))

    def keys_of(self, voice: int, sound: Sound) -> list[tuple[int, int]]:
        """Return each key that plays a sound of that voice, with the number of its channel."""
        keys = [(key, DRUM_CHANNEL) for key in self._drum_keys.of(voice, sound)]
        for pitch in sound.pitches:
            channel = self._channels[voice, pitch.midi % 1]
            keys.append((channel.key_for(pitch.midi), channel.number))
        return list(dict.fromkeys(keys))


def channel_of_part(score: Score, voice: int) -> int:
    """Return the channel on which a port plays the plain pitches or the drums of a voice's part."""
    layouts = parts_of(score)
    channels = share_channels(_plain_needs(score, layouts), ignore_warnings)
    numbers = (
        channel.number for need, channel in channels.items() if voice in layouts[need.part].voices
    )
    return next(numbers, DRUM_CHANNEL)


def set_up_messages(channel: Channel, program: int | None) -> Iterator[Message]:
    """Yield the messages that give a channel its General MIDI sound and its bend."""
    message = partial(Message, channel=channel.number)
    if program:
        yield message("program_change", program=program - 1)
    if channel.bend:
        for control, value in _BEND_RANGE:
            yield message("control_change", control=control, value=value)
        yield message("pitchwheel", pitch=round(channel.bend * FULL_BEND / USUAL_BEND_RANGE))


def pedal_message(channel: int, *, is_down: bool) -> Message:
    """Return the message that presses or lifts a channel's sustaining pedal."""
    return Message("control_change", channel=channel, control=SUSTAIN, value=127 if is_down else 0)


def _microtones_in(notes: Sequence[PerformedNote]) -> list[Fraction]:
    """Return each distance in semitones by which a pitch lies above a key. A plain one has 0."""
    return sorted({pitch.midi % 1 for note in notes for pitch in note.sound.pitches})


def _plain_needs(score: Score, layouts: Sequence[PartLayout]) -> list[ChannelNeed]:
    """Return the need for one unbent channel of each part that is not percussion."""
    return [
        ChannelNeed(layout.voices[0], part, layout.part.program, Fraction(0))
        for part, layout in enumerate(layouts)
        if score.voices[layout.voices[0]].clef != Clef.PERCUSSION
    ]
