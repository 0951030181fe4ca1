"""The messages that play a score on a MIDI port, each with the time at which it is due."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import NamedTuple

from mido import Message

from rtedit._errors import Warn
from rtedit._progress import tracked
from rtedit.audio.interpretation import pedal_times
from rtedit.audio.playback_options import SAMPLE_RATE, PlaybackOptions
from rtedit.audio.schedule import Schedule
from rtedit.formats.midi.conventions import DRUM_CHANNEL
from rtedit.formats.midi.routing import Routing, pedal_message, set_up_messages
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.performance import marks_in_time_of
from rtedit.rhythm.score import Score

_BAR_CLICK, _BEAT_CLICK = (76, 115), (77, 90)
"""The keys of the high and the low wood block, each with its velocity."""
_LAYER_KEYS = (36, 45, 38, 75, 42)
"""The drum for each level of a rhythm tree: bass drum, tom, snare, claves and hi-hat."""
_SHORTEST_NOTE = SAMPLE_RATE // 50
"""The fewest samples that a note lasts. Some instruments miss one that ends as it begins."""
_RING = SAMPLE_RATE // 3
"""The samples that an instrument is given to fall silent."""
_SET_UP, _NOTE_OFF, _PEDAL_UP, _PEDAL_DOWN, _NOTE_ON = range(5)
"""The order of the messages that are due together."""


class _PortNote(NamedTuple):
    """A key that is to be held down on a channel, from the sample `start` to the sample `end`."""

    channel: int
    key: int
    start: int
    end: int
    velocity: int


class _DueMessage(NamedTuple):
    """A message, the sample at which it is due, and its order among those that are due with it."""

    sample: int
    order: int
    message: Message


class MessageSequence(Schedule):
    """A schedule with the MIDI messages that play it. Each part has a channel of its own."""

    def __init__(self, score: Score, options: PlaybackOptions, warn: Warn) -> None:
        super().__init__(score, options)
        notes = list(self._drum_notes())
        timed: list[_DueMessage] = []
        if self.played:
            routing = Routing(score, self.played, warn, by_part=True)
            timed += self._controls(score, routing)
            for start, end, voice, note in self.notes():
                keys = routing.keys_of(voice, note.sound)
                notes += (
                    _PortNote(channel, key, start, end, note.velocity) for key, channel in keys
                )
        for channel, key, start, end, velocity in tracked(_without_overlaps(notes, self.end)):
            note_on = Message("note_on", channel=channel, note=key, velocity=velocity)
            note_off = Message("note_off", channel=channel, note=key)
            timed += (_DueMessage(start, _NOTE_ON, note_on), _DueMessage(end, _NOTE_OFF, note_off))
        timed.sort(key=lambda due: (due.sample, due.order))
        self._timed = timed
        self.length += _RING

    def messages(self) -> Iterator[tuple[float, Message]]:
        """Yield the second at which each message is due, and the message. A loop never ends."""
        for sample, _, message in self._timed:
            yield sample / SAMPLE_RATE, message
        if self.loop is None:
            return
        lap = [due for due in self._timed if due.sample >= self.loop and due.order != _SET_UP]
        if not lap:
            return
        for lap_number in count(1):
            for sample, _, message in lap:
                yield (sample + lap_number * (self.end - self.loop)) / SAMPLE_RATE, message

    def _drum_notes(self) -> Iterator[_PortNote]:
        """Yield the clicks, and the drums for the levels of the tree. They have no length yet."""
        for start, is_downbeat in self.clicks():
            key, velocity = _BAR_CLICK if is_downbeat else _BEAT_CLICK
            yield _PortNote(DRUM_CHANNEL, key, start, start, velocity)
        for start, level in self.layer_beats():
            yield _PortNote(DRUM_CHANNEL, _LAYER_KEYS[level], start, start, 110 - 10 * level)

    def _controls(self, score: Score, routing: Routing) -> Iterator[_DueMessage]:
        """Yield the sound, the bend and the pedalling of each channel."""
        for layout in parts_of(score):
            marks = marks_in_time_of(self._options.conductor, score, layout, self.clocks)
            pedals = [
                samples for times in pedal_times(marks) for samples in self.samples_between(*times)
            ]
            channels = chain.from_iterable(map(routing.channels_of, layout.voices))
            for channel in dict.fromkeys(channels):
                for message in set_up_messages(channel, layout.part.program):
                    yield _DueMessage(0, _SET_UP, message)
                for down, up in pedals:
                    press = pedal_message(channel.number, is_down=True)
                    lift = pedal_message(channel.number, is_down=False)
                    yield _DueMessage(down, _PEDAL_DOWN, press)
                    yield _DueMessage(up, _PEDAL_UP, lift)


def _without_overlaps(notes: Iterable[_PortNote], last_sample: int) -> list[_PortNote]:
    """Return the notes, none too short, ending by `last_sample`, and never overlapping on a key.

    A key that is struck while it sounds comes up first, and then stays down for both notes.
    """
    by_key: dict[tuple[int, int], list[_PortNote]] = defaultdict(list)
    for note in sorted(notes):
        start = min(note.start, last_sample - 1)
        end = min(max(note.end, start + _SHORTEST_NOTE), last_sample)
        on_key = by_key[note.channel, note.key]
        if on_key and on_key[-1].end > start:
            earlier = on_key.pop()
            end = max(end, earlier.end)
            if earlier.start < start:
                on_key.append(earlier._replace(end=start))
        on_key.append(note._replace(start=start, end=end))
    return [note for on_key in by_key.values() for note in on_key]
