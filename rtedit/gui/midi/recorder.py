"""Records the keyboard, with or without the metronome, and keeps the last take."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from time import monotonic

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
class _Running:
    """A take that is being played. Its times are on the monotonic clock."""

    score: Score
    selection: Selection
    speed: Fraction | None
    """That of the metronome, if it runs."""
    latency: float = 0
    first_beat: float | None = None
    messages: list[TimedMessage] = field(default_factory=list)
    attacks: list[float] = field(default_factory=list)


class Recorder(QObject):
    changed = Signal()
    finished = Signal(object)
    """A `Recording` that is to be written, since the user has ended it or its port has gone."""

    def __init__(self, document: Document, player: Player) -> None:
        super().__init__(document)
        self.last: Recording | None = None
        """The last take that had notes."""
        self._document, self._player = document, player
        self._running: _Running | None = None
        self._opening = document.opening
        player.changed.connect(self._follow_the_player)
        document.opened.connect(self.stop)

    @property
    def is_recording(self) -> bool:
        return self._running is not None

    @property
    def has_metronome(self) -> bool:
        return bool(self._running and self._running.speed)

    @property
    def description(self) -> str:
        """Such as "recording until Space (12 notes)". It is empty between takes."""
        if not self._running:
            return ""
        count = len(self._running.attacks)
        return f"recording until Space ({count} {'note' if count == 1 else 'notes'})"

    def start_freely(self) -> None:
        self._player.stop()
        self._start(_Running(self._document.score, self._document.selection, speed=None))

    def start_with_metronome(self, latency: float) -> None:
        """Count in, and play the other voices from the selected bar on.

        After the end of the score the metronome goes on alone. `latency` is in seconds.
        """
        selection, speed = self._document.selection, self._player.listening.speed
        score = with_room_to_record(self._document.score, selection.voice)
        for voice in recorded_voices(score, selection):
            score = with_voice(score, voice, replace(score.voices[voice], muted=True, solo=False))
        bars = score.voices[selection.voice].bars
        listening = PlaybackOptions(
            start=duration_of(bars[: selection.bar]),
            loop=True,
            loop_from=duration_of(bars[:-1]),
            speed=speed,
            metronome=True,
            count_in=True,
            conductor=selection.voice,
            obeys_mutes=True,
        )
        running = _Running(score, selection, speed, latency)

        def begin(first_beat: float) -> None:
            running.first_beat = first_beat

        self._player.accompany(score, listening, begin)
        self._start(running)

    def add(self, timed: TimedMessage) -> None:
        if running := self._running:
            running.messages.append(timed)
            if timed.message.type == "note_on":
                running.attacks.append(timed.seconds)
                self.changed.emit()

    def stop(self) -> None:
        running, self._running = self._running, None
        if not running:
            return
        end = monotonic()
        self._player.stop()
        if running.attacks:
            self.last = _recording_of(running, end)
        self.changed.emit()
        if not running.attacks:
            self._document.notice.emit("Nothing was played, so nothing is recorded")
        elif self._document.opening == self._opening:
            self.finished.emit(self.last)
        else:
            self._document.notice.emit("The take is kept for Play › Write Last Take")

    def _start(self, running: _Running) -> None:
        self._running, self._opening = running, self._document.opening
        self.changed.emit()

    def _follow_the_player(self) -> None:
        if self.has_metronome and not self._player.is_playing:
            self.stop()


def _recording_of(running: _Running, end: float) -> Recording:
    if running.first_beat is None:  # The metronome was not asked for, or never began.
        start, speed = running.attacks[0], None
    else:
        start, speed = running.first_beat + running.latency, running.speed
    messages = [each._replace(seconds=each.seconds - start) for each in running.messages]
    return Recording(running.score, running.selection, messages, end - start, speed)
