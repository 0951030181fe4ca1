"""Turns what was played on a keyboard into a MIDI file, so that it is quantised as files are."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from mido import Message, MidiFile

from rtedit._errors import ignore_warnings
from rtedit.audio.interpretation import keys_of
from rtedit.formats.midi.conventions import DRUM_CHANNEL, PEDAL_DOWN, SUSTAIN
from rtedit.formats.midi.options import USUAL_SIMPLICITY, MidiOptions
from rtedit.formats.midi.parsing import MidiFileNotes, parse_midi
from rtedit.formats.midi.routing import pedal_message
from rtedit.formats.midi.writer import MidiEvent, key_signatures, tempos_and_signatures, track_of
from rtedit.formats.midi.written_time import WrittenTime
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.ensemble import part_of
from rtedit.rhythm.fermatas import at_speed, clock_with_fermatas, tempos_cut_at
from rtedit.rhythm.performance import part_marks
from rtedit.rhythm.score import Score, Voice, duration_of
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.staff_state import state_at
from rtedit.rhythm.warning_list import WarningList
from rtedit.styles.style import Style

_TICKS = 1920
"""The ticks in a quarter note."""
_DEFAULT_WHOLE_NOTE_SECONDS = 2
"""The seconds in a whole note of a file that states no tempo."""
_EARLY_SECONDS = 0.15
"""A note within this many seconds before the end of the count-in is meant for the first beat."""


def metronome_options(style: Style | None = None) -> MidiOptions:
    """Return the options that measure a recording against the metronome, however loose it is."""
    # With no simplicity, a few notes that happen to lie on some grid would be read exactly.
    return MidiOptions(style, USUAL_SIMPLICITY, keep_tempo=True)


class TimedMessage(NamedTuple):
    """A message from a keyboard, and when it came. A key that comes up is always a `note_off`."""

    seconds: float
    message: Message


@dataclass(frozen=True)
class Recording:
    """What was played for the staff and the bar at `place` in `score`.

    The `messages` and the `end` are timed from the first beat of that bar if the metronome ran, at
    `speed` times the score's tempos. Free playing has no `speed`, and is timed from its first note.
    """

    score: Score
    place: Selection
    messages: Sequence[TimedMessage]
    end: float
    speed: Fraction | None = None

    @property
    def notes_in_the_count_in(self) -> int:
        """How many notes came too early to have a place in the music."""
        return sum(map(_is_in_the_count_in, self.messages))

    def as_file(self) -> bytes:
        """Return a MIDI file with the notes, the pedal, and the staff's sound and keys.

        It also has the bars and tempos that the metronome gave, as nearly as MIDI can state them.
        """
        clicked = self._metronome_score()
        clock = Clock(clicked) if clicked else None

        def tick_at(seconds: float) -> int:
            exact = Fraction(max(seconds, 0))
            return _tick(clock.time(exact) if clock else exact / _DEFAULT_WHOLE_NOTE_SECONDS)

        clef = state_at(self.score, self.place.voice, self.place.bar).clef
        channel = DRUM_CHANNEL if clef == Clef.PERCUSSION else 0
        timed = [
            MidiEvent(tick_at(seconds), 0, message.copy(channel=channel))
            for seconds, message in self._messages_to_keep()
        ]
        if program := part_of(self.score, self.place.voice).part.program:
            change = Message("program_change", channel=channel, program=program - 1)
            timed.append(MidiEvent(0, -1, change))
        end = max((event.tick for event in timed), default=0)
        conductor_events = []
        if clicked:
            conductor_events += tempos_and_signatures(
                clicked, _TICKS, WarningList(), ignore_warnings
            )
        if clef not in (Clef.RHYTHM, Clef.PERCUSSION):
            conductor_events += key_signatures(self._keys(), {}, _tick)
        conductor_events = [event for event in conductor_events if event.tick <= end]
        tracks = [track_of("", conductor_events, end), track_of("", timed, end)]
        buffer = io.BytesIO()
        MidiFile(type=1, ticks_per_beat=_TICKS, tracks=tracks).save(file=buffer)
        return buffer.getvalue()

    def as_midi(self) -> MidiFileNotes:
        """Return the parsed file, with the metronome's exact bars and tempos if there was one."""
        midi, clicked = parse_midi(self.as_file()), self._metronome_score()
        if not clicked:
            return midi
        written = WrittenTime.of(clicked.tempos, clicked.voices[0].bars)
        return replace(midi, timeline=written.timeline())

    @property
    def _start(self) -> Fraction:
        """The time of the barline at which the recording begins, in whole notes."""
        return duration_of(self.score.voices[self.place.voice].bars[: self.place.bar])

    def _metronome_score(self) -> Score | None:
        """Return the bars that were clicked, in the tempos heard, or None for free playing."""
        if self.speed is None:
            return None
        start, clock = self._start, clock_with_fermatas(self.score, self.place.voice)
        times = [start, *(tempo.onset for tempo in clock.tempos if tempo.onset > start)]
        tempos = (
            replace(at_speed(tempo, self.speed), onset=tempo.onset - start)
            for tempo in tempos_cut_at(clock, times)
        )
        bars = self.score.voices[self.place.voice].bars[self.place.bar :]
        return Score((Voice(bars),), tempos=tuple(tempos))

    def _keys(self) -> dict[Fraction, int]:
        """Return the key signature from each time on. Free playing gets only the opening one."""
        start, layout = self._start, part_of(self.score, self.place.voice)
        marks = part_marks(self.score, layout)
        keys = keys_of(self.score, layout, marks)
        later = {time - start: key for time, key in keys.items() if time > start}
        opening = {Fraction(0): state_at(self.score, self.place.voice, self.place.bar).key}
        return opening if self.speed is None else opening | later

    def _messages_to_keep(self) -> Iterator[TimedMessage]:
        """Yield the notes after the count-in and the pedal. At the end, release what is down."""
        held: set[int] = set()
        is_pedal_down = False
        for timed in self.messages:
            message = timed.message
            if message.type == "note_on" and not _is_in_the_count_in(timed):
                if message.note in held:
                    yield TimedMessage(timed.seconds, Message("note_off", note=message.note))
                held.add(message.note)
                yield timed
            elif message.type == "note_off" and message.note in held:
                held.remove(message.note)
                yield timed
            elif message.is_cc(SUSTAIN):
                is_pedal_down = message.value >= PEDAL_DOWN
                yield timed
        for key in sorted(held):
            yield TimedMessage(self.end, Message("note_off", note=key))
        if is_pedal_down:
            yield TimedMessage(self.end, pedal_message(0, is_down=False))


def _is_in_the_count_in(timed: TimedMessage) -> bool:
    return bool(timed.message.type == "note_on" and timed.seconds < -_EARLY_SECONDS)


def _tick(time: Fraction) -> int:
    return round(time * 4 * _TICKS)
