"""Plays from the selection, and moves the cursor."""

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from rtedit.gui.canvas.stage import Stage
from rtedit.gui.jobs import Jobs, Latest
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import selected_times
from rtedit.rhythm.splicing import selected_nodes
from rtedit.rhythm.tree import Group
from rtedit.sound.device import Playback
from rtedit.sound.listening import LAYER_COUNT, Listening

if TYPE_CHECKING:
    from rtedit.sound.arrangement import Arrangement


class Player(QObject):
    changed = Signal()

    def __init__(self, stage: Stage, jobs: Jobs) -> None:
        super().__init__(stage)
        self.listening = Listening(obeys_mutes=True, repeats=True)
        self.levels = frozenset(range(LAYER_COUNT))
        """The layers that sound when layers are on."""
        self._stage = stage
        self._jobs = jobs
        self._preparing = Latest()
        self._playing: tuple[Arrangement, Playback] | None = None
        self._request: tuple[Score, Fraction, Fraction | None, int] | None = None
        self._shows_cursor = True
        self._last_began = 0.0
        self._ticker = QTimer(self, interval=25)
        self._ticker.timeout.connect(self._tick)
        stage.document.committed.connect(self._follow_edits)
        stage.document.opened.connect(self.stop)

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
        score, selection = self._stage.document.score, self._stage.document.selection
        if self.listening.loop and selection.path and selection.count == 1 and not selection.more:
            is_leaf = not isinstance(selected_nodes(score, selection)[0], Group)
            selection = selection.at((selection.bar,)) if is_leaf else selection
        start, end = selected_times(score, selection)
        self._shows_cursor = True
        self._play(score, start, end if self.listening.loop else None, selection.voice)

    def audition(self, score: Score) -> None:
        """Play music that is not in the document."""
        self._shows_cursor = False
        self._play(score, Fraction(0), None, 0)

    def stop(self) -> None:
        self._preparing.cancel()
        self._ticker.stop()
        if self._playing:
            self._last_began = self.began
            self._playing[1].stop()
        self._playing = self._request = None
        self._stage.set_playhead(None)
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
        score = self._stage.document.score
        if self._request and self._shows_cursor and score is not self._request[0]:
            self._resume(score)

    def _resume(self, score: Score) -> None:
        """A loop starts over; anything else goes on from where it was."""
        if self._request:
            _, start, end, voice = self._request
            start = start if end is not None else self._stage.playhead or start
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
        self.stop()
        self._request = score, start, end, voice
        count_in = self.listening.count_in and not resumed
        listening = replace(
            self.listening, start=start, end=end, conductor=voice, count_in=count_in
        )

        if not self._shows_cursor:
            listening = Listening()

        def arrange() -> "Arrangement":
            from rtedit.sound.arrangement import Arrangement  # noqa: PLC0415  numpy is slow to load.

            return Arrangement(score, listening)

        self._preparing.replace(self._jobs.start(arrange, self._begin, "Preparing playback"))
        self.changed.emit()

    def _begin(self, arrangement: "Arrangement") -> None:
        self._playing = arrangement, Playback(arrangement.mix)
        if not self._playing[1].is_audible:
            self._stage.document.notice.emit("No audio device was found, so playback is silent")
        self._ticker.start()

    def _tick(self) -> None:
        if self._playing:
            arrangement, playback = self._playing
            if arrangement.mix.loop is None and playback.played >= arrangement.mix.length:
                self.stop()
            elif self._shows_cursor:
                self._stage.set_playhead(arrangement.time_at(playback.played))
