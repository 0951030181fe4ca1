"""Plays from the selection, on the built-in sound or a MIDI port, and moves the cursor.

The stage's playhead is a time in the whole notes of the first voice, whichever voice is selected.
It goes on at that voice's last tempo if others end later.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from rtedit.audio.device import Playback
from rtedit.audio.playback_options import LAYER_COUNT, RATE, PlaybackOptions
from rtedit.gui.canvas.view_model import ViewModel
from rtedit.gui.jobs import Jobs, Latest
from rtedit.rhythm.ranges import ranges_of
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import selected_nodes
from rtedit.rhythm.tree import Group
from rtedit.rhythm.voice_clocks import VoiceClocks

if TYPE_CHECKING:
    from rtedit.audio.schedule import Schedule
    from rtedit.gui.midi.output import Output
    from rtedit.gui.playback.port import PortPlayback

_Prepared = tuple["Schedule", Callable[[], "Playback | PortPlayback"], list[str]]
"""When everything is heard, what starts the sound, and any remarks for the user."""


class Player(QObject):
    changed = Signal()

    def __init__(self, view_model: ViewModel, jobs: Jobs) -> None:
        super().__init__(view_model)
        self.listening = PlaybackOptions(obeys_mutes=True, repeats=True)
        self.levels = frozenset(range(LAYER_COUNT))
        """The layers that sound when layers are on."""
        self._view_model = view_model
        self._jobs = jobs
        self._preparing = Latest()
        self._playing: tuple[Schedule, Playback | PortPlayback] | None = None
        self._output: Output | None = None
        self._request: tuple[Score, Fraction, Fraction | None, int] | None = None
        self._position: Fraction | None = None
        """How far the music has come, in the time of the voice that the metronome follows."""
        self._shows_cursor = True
        self._is_accompanying = False
        self._last_began = 0.0
        self._ticker = QTimer(self, interval=25)
        self._ticker.timeout.connect(self._tick)
        view_model.document.committed.connect(self._follow_edits)
        view_model.document.opened.connect(self.stop)

    @property
    def is_playing(self) -> bool:
        return self._request is not None

    @property
    def began(self) -> float:
        """When the first sample was heard, on the monotonic clock."""
        return self._playing[1].began if self._playing else self._last_began

    def toggle(self) -> None:
        """Play from the selection on; with Loop, the selection, or a single leaf's bar."""
        if self.is_playing:
            self.stop()
            return
        score, selection = self._view_model.document.score, self._view_model.document.selection
        if self.listening.loop and selection.path and selection.count == 1 and not selection.more:
            is_leaf = not isinstance(selected_nodes(score, selection)[0], Group)
            selection = selection.at((selection.bar,)) if is_leaf else selection
        start, end = _times_of(score, selection)
        self._shows_cursor = True
        self._play(score, start, end if self.listening.loop else None, selection.voice)

    def audition(self, score: Score) -> None:
        """Play music that is not in the document."""
        self._shows_cursor = False
        self._play(score, Fraction(0), None, 0)

    def accompany(
        self, score: Score, listening: PlaybackOptions, began: Callable[[float], object]
    ) -> None:
        """Play for a recording, which no edit and no change of the options may disturb.

        `began` is told when the count-in ends, on the monotonic clock.
        """
        self._shows_cursor = True
        self._start(score, listening, began)

    def use_output(self, output: "Output | None") -> None:
        """Play on this MIDI port from now on, or with None on the built-in sound."""
        if self._output and output is not self._output:
            self.stop()
        self._output = output

    def stop(self) -> None:
        self._preparing.cancel()
        self._ticker.stop()
        if self._playing:
            self._last_began = self.began
            self._playing[1].stop()
        self._playing = self._request = self._position = None
        self._view_model.set_playhead(None)
        self.changed.emit()

    def set(self, **changes: Any) -> None:
        self.listening = replace(self.listening, **changes)
        self.changed.emit()
        if self._request:
            self._resume(self._request[0])

    def set_layers(self, on: bool) -> None:
        self.set(layers=self.levels if on else None)

    def set_level(self, level: int, on: bool) -> None:
        self.levels = self.levels | {level} if on else self.levels - {level}
        self.set_layers(True)

    def _follow_edits(self) -> None:
        score = self._view_model.document.score
        if self._request and self._shows_cursor and score is not self._request[0]:
            self._resume(score)

    def _resume(self, score: Score) -> None:
        """A loop starts over; anything else goes on from where it was."""
        if self._request and not self._is_accompanying:
            _, start, end, voice = self._request
            start = start if end is not None else self._position or start
            self._play(
                score,
                start,
                end if self.listening.loop else None,
                min(voice, len(score.voices) - 1),
                resumed=True,
            )

    def _play(
        self,
        score: Score,
        start: Fraction,
        end: Fraction | None,
        voice: int,
        *,
        resumed: bool = False,
    ) -> None:
        count_in = self.listening.count_in and not resumed
        listening = replace(
            self.listening, start=start, end=end, conductor=voice, count_in=count_in
        )
        self._start(score, listening if self._shows_cursor else PlaybackOptions())

    def _start(
        self,
        score: Score,
        listening: PlaybackOptions,
        began: Callable[[float], object] | None = None,
    ) -> None:
        self.stop()
        self._request = score, listening.start, listening.end, listening.conductor
        self._is_accompanying = began is not None

        def begin(prepared: _Prepared) -> None:
            schedule, play, warnings = prepared
            self._playing = schedule, (playback := play())
            if not playback.is_audible:
                warnings.append("No audio device was found, so playback is silent")
            if warnings:
                self._view_model.document.notice.emit("; ".join(warnings))
            if began:
                began(playback.began + schedule.lead / RATE)
            self._ticker.start()

        work = partial(_prepare, score, listening, self._output)
        self._preparing.replace(self._jobs.start(work, begin, "Preparing playback"))
        self.changed.emit()

    def _tick(self) -> None:
        if self._playing:
            schedule, playback = self._playing
            if schedule.loop is None and playback.played >= schedule.length:
                self.stop()
            elif self._shows_cursor:
                self._position = schedule.time_at(playback.played)
                self._view_model.set_playhead(schedule.in_first_voice(self._position))


def _times_of(score: Score, selection: Selection) -> tuple[Fraction, Fraction]:
    """Return when a selection begins and ends by the clock, in the time of its own voice."""
    clocks = VoiceClocks(score)
    times = [
        clocks.translate(time, each.voice, selection.voice)
        for each in ranges_of(score, selection)
        for time in (each.start, each.end)
    ]
    return min(times), max(times)


def _prepare(score: Score, listening: PlaybackOptions, output: "Output | None") -> _Prepared:
    # numpy and mido are slow to load, so they wait until something is played.
    if output is None:
        from rtedit.audio.arrangement import Arrangement

        arrangement = Arrangement(score, listening)
        return arrangement, partial(Playback, arrangement.mix), []
    from rtedit.formats.midi.sequence import MessageSequence
    from rtedit.gui.playback.port import PortPlayback

    warnings: list[str] = []
    sequence = MessageSequence(score, listening, warnings.append)
    return sequence, partial(PortPlayback, sequence, output), warnings
