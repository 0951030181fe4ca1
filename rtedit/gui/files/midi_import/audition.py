"""Plays a performance just as it was played, with a click on each beat."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from time import perf_counter

from PySide6.QtCore import QObject, QTimer, Signal

from rtedit.formats.midi.conventions import DRUM_CHANNEL
from rtedit.formats.midi.pairing import MidiNote
from rtedit.formats.midi.parsing import MidiFileNotes, Stream
from rtedit.formats.midi.reader import score_as_played
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.gui.playback.player import Player
from rtedit.rhythm.score import Score
from rtedit.rhythm.signature import COMMON_TIME
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.timeline import steady_timeline

_TICKS_PER_SECOND = 1000
"""The score that is played has 60 quarters a minute, so these are also the ticks of a quarter."""
_CLICK = MidiNote(onset=0, end=50, key=77, velocity=90)
_DOWNBEAT_CLICK = MidiNote(onset=0, end=50, key=76, velocity=127)
"""General MIDI's low and high wood blocks."""


class Audition(QObject):
    """A player of one performance with clicks, which makes its sound through a `Player`."""

    moved = Signal(object)
    """Carries the second of the performance that is heard, or None once it has stopped."""
    failed = Signal(str)

    def __init__(self, parent: QObject, midi: MidiFileNotes, jobs: Jobs, player: Player) -> None:
        super().__init__(parent)
        self._midi, self._jobs, self._player = midi, jobs, player
        self._job = LatestJob()
        self._clicks: Sequence[Beat] = ()
        self._start = self._heard = 0.0
        """The seconds of the performance at which the sound began, and which it has reached."""
        self._asked_at = 0.0
        """When the sound was asked for, on `perf_counter`."""
        self._ticker = QTimer(self, interval=30)
        self._ticker.timeout.connect(self._tick)

    @property
    def is_playing(self) -> bool:
        return self._job.job is not None

    def play(self, clicks: Sequence[Beat] = (), start: float = 0.0) -> None:
        """Play from the second `start` on, with a click on each of these beats."""
        self.stop()
        self._clicks, self._start, self._asked_at = clicks, start, perf_counter()
        self._heard = start
        work = partial(_with_clicks, self._midi, clicks, start)
        self._job.replace(self._jobs.start(work, self._begin, failed=self._fail))

    def change_clicks(self, clicks: Sequence[Beat]) -> None:
        """Go on from the same place with these clicks, if it is playing with any now."""
        if self.is_playing and self._clicks and clicks != self._clicks:
            self.play(clicks, self._heard)

    def stop(self) -> None:
        self._job.cancel()
        self._ticker.stop()
        self._player.stop()
        self.moved.emit(None)

    def seconds_at(self, clock_time: float) -> float:
        """Return the second of the performance that is heard at a time on `perf_counter`."""
        return self._start + clock_time - self._player.began

    def _begin(self, score: Score) -> None:
        self._player.audition(score)
        self._ticker.start()

    def _fail(self, cause: str) -> None:
        self.stop()
        self.failed.emit(cause)

    def _tick(self) -> None:
        if not self._player.is_playing:
            self.stop()
        # Until the player has prepared the sound, `began` is still that of the previous sound.
        elif self._player.began >= self._asked_at:
            self._heard = self.seconds_at(perf_counter())
            self.moved.emit(self._heard)


def _with_clicks(midi: MidiFileNotes, clicks: Sequence[Beat], start: float) -> Score:
    """Return a score, for listening alone, of the notes and clicks from the second `start` on."""

    def tick_at(seconds: float) -> int:
        return round((seconds - start) * _TICKS_PER_SECOND)

    def retime(note: MidiNote) -> MidiNote:
        onset, end = (tick_at(midi.seconds_at(tick)) for tick in (note.onset, note.end))
        return note._replace(onset=onset, end=end)

    def click(beat: Beat) -> MidiNote:
        sound, tick = _DOWNBEAT_CLICK if beat.is_downbeat else _CLICK, tick_at(beat.seconds)
        return sound._replace(onset=tick, end=tick + sound.end)

    streams = [replace(stream, notes=list(map(retime, stream.notes))) for stream in midi.streams]
    click_notes = list(map(click, clicks))
    streams.append(Stream(0, DRUM_CHANNEL, click_notes, name="", program=None, keys={0: 0}))
    streams = [
        replace(stream, notes=[note for note in stream.notes if note.onset >= 0])
        for stream in streams
    ]
    timeline = steady_timeline(Fraction(60), COMMON_TIME)
    return score_as_played(
        replace(midi, ticks=Fraction(_TICKS_PER_SECOND), streams=streams, timeline=timeline)
    )
