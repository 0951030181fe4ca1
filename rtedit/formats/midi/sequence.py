"""The messages that play a score on a MIDI port, each with the moment at which it is due."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from mido import Message

from rtedit._errors import Warn
from rtedit._progress import tracked
from rtedit.audio.playback_options import RATE, PlaybackOptions
from rtedit.audio.schedule import Schedule
from rtedit.formats.midi.conventions import DRUM_CHANNEL
from rtedit.formats.midi.routing import Routing, pedal_message, pedal_times, set_up_messages
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.performance import marks_in_time_of
from rtedit.rhythm.score import Score

_BAR_CLICK, _BEAT_CLICK = (76, 115), (77, 90)
"""The keys of the high and the low wood block, each with its velocity."""
_LAYER_KEYS = (36, 45, 38, 75, 42)
"""The bass drum, a tom, the snare, the claves and the hi-hat."""
_SHORTEST_NOTE = RATE // 50
"""The samples that a click lasts. Some instruments miss a note that ends as it begins."""
_RING = RATE // 3
"""The samples that an instrument is given to fall silent."""
_SET_UP, _NOTE_OFF, _PEDAL_UP, _PEDAL_DOWN, _NOTE_ON = range(5)
"""The order of the messages that are due together."""


class _Note(NamedTuple):
    channel: int
    key: int
    start: int
    end: int
    velocity: int


class MessageSequence(Schedule):
    """A schedule with the MIDI messages that play it. Each part has a channel of its own."""

    def __init__(self, score: Score, listening: PlaybackOptions, warn: Warn) -> None:
        super().__init__(score, listening)
        notes = list(self._drumming())
        timed: list[tuple[int, int, Message]] = []
        if self.played:
            routing = Routing(score, self.played, warn, by_part=True)
            timed += self._controls(score, routing)
            for start, end, voice, stroke in self.strokes():
                keys = routing.keys_of(voice, stroke.sound)
                notes += (_Note(channel, key, start, end, stroke.velocity) for key, channel in keys)
        for channel, key, start, end, velocity in tracked(_without_overlaps(notes, self.end)):
            note_on = Message("note_on", channel=channel, note=key, velocity=velocity)
            timed.append((start, _NOTE_ON, note_on))
            timed.append((end, _NOTE_OFF, Message("note_off", channel=channel, note=key)))
        timed.sort(key=lambda each: each[:2])
        self._timed = timed
        self.length += _RING

    def messages(self) -> Iterator[tuple[float, Message]]:
        """Yield each message after its time in seconds. Those of a loop come round for ever."""
        for sample, _, message in self._timed:
            yield sample / RATE, message
        if self.loop is None:
            return
        lap = [
            (s, message) for s, rank, message in self._timed if s >= self.loop and rank != _SET_UP
        ]
        for turn in count(1) if lap else ():
            for sample, message in lap:
                yield (sample + turn * (self.end - self.loop)) / RATE, message

    def _drumming(self) -> Iterator[_Note]:
        for start, is_downbeat in self.clicks():
            key, velocity = _BAR_CLICK if is_downbeat else _BEAT_CLICK
            yield _Note(DRUM_CHANNEL, key, start, start, velocity)
        for start, level in self.layer_beats():
            yield _Note(DRUM_CHANNEL, _LAYER_KEYS[level], start, start, 110 - 10 * level)

    def _controls(self, score: Score, routing: Routing) -> Iterator[tuple[int, int, Message]]:
        """Yield the sound, the bend and the pedalling of each channel."""
        for layout in parts_of(score):
            marks = marks_in_time_of(self._listening.conductor, score, layout, self.clocks)
            pedals = [
                samples for times in pedal_times(marks) for samples in self.samples_between(*times)
            ]
            for channel in dict.fromkeys(c for v in layout.voices for c in routing.channels_of(v)):
                for message in set_up_messages(channel, layout.part.program):
                    yield 0, _SET_UP, message
                for down, up in pedals:
                    yield down, _PEDAL_DOWN, pedal_message(channel.number, is_down=True)
                    yield up, _PEDAL_UP, pedal_message(channel.number, is_down=False)


def _without_overlaps(notes: Iterable[_Note], last_sample: int) -> list[_Note]:
    """Return notes that each last a while, end by `last_sample`, and have their key to themselves.

    A key that is struck while it sounds comes up first, and then stays down for both notes.
    """
    by_key: dict[tuple[int, int], list[_Note]] = defaultdict(list)
    for note in sorted(notes):
        start = min(note.start, last_sample - 1)
        end = min(max(note.end, start + _SHORTEST_NOTE), last_sample)
        own = by_key[note.channel, note.key]
        if own and own[-1].end > start:
            earlier = own.pop()
            end = max(end, earlier.end)
            if earlier.start < start:
                own.append(earlier._replace(end=start))
        own.append(note._replace(start=start, end=end))
    return [note for own in by_key.values() for note in own]
