"""Records the keyboard, with or without the metronome, and keeps the last take.

A take is one recording. A free take is played without the metronome, so its beats are found
afterwards.
"""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from time import perf_counter

from PySide6.QtCore import QObject, Signal

from rtedit.audio.playback_options import PlaybackOptions
from rtedit.editing.takes import recorded_voices, with_room_to_record
from rtedit.formats.midi.recording import Recording, TimedMessage
from rtedit.gui.document import Document
from rtedit.gui.playback.player import Player
from rtedit.rhythm.score import Score, duration_of
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import with_voice


@dataclass
class _TakeInProgress:
    """A take that is being played. Its times are in seconds on `perf_counter`."""

    score: Score
    selection: Selection
    speed: Fraction | None
    """The metronome's speed as a share of the written tempo, or None for a free take."""
    latency: float = 0
    first_beat: float | None = None
    """When the count-in ends. It is None until the metronome has started."""
    messages: list[TimedMessage] = field(default_factory=list)
    attacks: list[float] = field(default_factory=list)


class Recorder(QObject):
    """The recorder of one window, which is fed the keyboard's messages while a take runs.

    It leaves the score alone: `finished` hands the take to whoever writes it.
    """

    changed = Signal()
    """A take has begun, has ended, or has got another note."""
    finished = Signal(object)
    """Carries a `Recording` to write, once the user has ended it or its port has gone."""

    def __init__(self, document: Document, player: Player) -> None:
        super().__init__(document)
        self.last_take: Recording | None = None
        """The last take that had notes."""
        self._document, self._player = document, player
        self._running: _TakeInProgress | None = None
        self._open_count_at_start = document.open_count
        player.changed.connect(self._stop_with_the_metronome)
        document.opened.connect(self.stop)

    @property
    def is_recording(self) -> bool:
        return self._running is not None

    @property
    def has_metronome(self) -> bool:
        return self._running is not None and self._running.speed is not None

    @property
    def description(self) -> str:
        """A phrase such as "recording until Space (12 notes)", or an empty one between takes."""
        if not self._running:
            return ""
        count = len(self._running.attacks)
        return f"recording until Space ({count} {'note' if count == 1 else 'notes'})"

    def start_freely(self) -> None:
        """Begin a take with no metronome and no accompaniment."""
        self._player.stop()
        self._start(_TakeInProgress(self._document.score, self._document.selection, speed=None))

    def start_with_metronome(self, latency: float) -> None:
        """Count in, and play the other voices from the selected bar on.

        After the end of the score the metronome goes on alone. `latency` is in seconds.
        """
        selection, speed = self._document.selection, self._player.options.speed
        score = with_room_to_record(self._document.score, selection.voice)
        for voice in recorded_voices(score, selection):
            score = with_voice(score, voice, replace(score.voices[voice], muted=True, solo=False))
        bars = score.voices[selection.voice].bars
        options = PlaybackOptions(
            start=duration_of(bars[: selection.bar]),
            # Looping the last bar keeps the metronome going after the music has ended.
            loop=True,
            loop_from=duration_of(bars[:-1]),
            speed=speed,
            metronome=True,
            count_in=True,
            conductor=selection.voice,
            obeys_mutes=True,
        )
        running = _TakeInProgress(score, selection, speed, latency)

        def begin(first_beat: float) -> None:
            running.first_beat = first_beat

        self._player.accompany(score, options, begin)
        self._start(running)

    def add(self, timed: TimedMessage) -> None:
        """Add a message from the keyboard to the take, if one is running."""
        if running := self._running:
            running.messages.append(timed)
            if timed.message.type == "note_on":
                running.attacks.append(timed.seconds)
                self.changed.emit()

    def stop(self) -> None:
        """End any running take. It is kept but not written if another score has been opened."""
        running, self._running = self._running, None
        if not running:
            return
        end = perf_counter()
        self._player.stop()
        if running.attacks:
            self.last_take = _recording_of(running, end)
        self.changed.emit()
        if not running.attacks:
            self._document.notice.emit("Nothing was played, so nothing is recorded")
        elif self._document.open_count == self._open_count_at_start:
            self.finished.emit(self.last_take)
        else:
            self._document.notice.emit("The take is kept for Play › Write Last Take")

    def _start(self, running: _TakeInProgress) -> None:
        self._running, self._open_count_at_start = running, self._document.open_count
        self.changed.emit()

    def _stop_with_the_metronome(self) -> None:
        if self.has_metronome and not self._player.is_playing:
            self.stop()


def _recording_of(running: _TakeInProgress, end: float) -> Recording:
    """Return a take that ended at `end`, with its times counted from its first beat or attack."""
    if running.first_beat is None:  # The metronome was not asked for, or never began.
        start, speed = running.attacks[0], None
    else:
        start, speed = running.first_beat + running.latency, running.speed
    messages = [timed._replace(seconds=timed.seconds - start) for timed in running.messages]
    return Recording(running.score, running.selection, messages, end - start, speed)
