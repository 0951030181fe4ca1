"""Plays from the selection, on the built-in sound or a MIDI port, and moves the playhead.

Voices may have different tempos, so a written time belongs to one voice. The view model's playhead
counts the whole notes of the first voice, whichever is selected, and goes on at that voice's last
tempo if others end later. With layers on, each level of the rhythm tree is played on a different
drum. Imports inside functions keep the start of the program quick.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from rtedit.audio.playback_options import LAYER_COUNT, SAMPLE_RATE, PlaybackOptions
from rtedit.gui.canvas.view_model import ViewModel
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.rhythm.ranges import ranges_of
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import selected_nodes
from rtedit.rhythm.tree import Group

if TYPE_CHECKING:
    from rtedit.audio.device import Playback
    from rtedit.audio.schedule import Schedule
    from rtedit.gui.midi.output import OutputPort
    from rtedit.gui.playback.port import PortPlayback


class _PlayRequest(NamedTuple):
    """What was asked to be played: a `score` from `start` to `end`, or with None to its end.

    The times are in the whole notes of `voice`, which the metronome follows.
    """

    score: Score
    start: Fraction
    end: Fraction | None
    voice: int


class _PreparedSound(NamedTuple):
    """Sound that is ready: when each note is heard, what starts it, and any warnings."""

    schedule: "Schedule"
    play: "Callable[[], Playback | PortPlayback]"
    warnings: list[str]


class Player(QObject):
    """The one source of sound in a window. It plays one thing at a time.

    The sound is prepared in the background. If the score or the `options` change while the document
    is playing, the music goes on from where it was, or a loop starts over. `changed` is emitted
    when the sound starts or stops, and when the options change.
    """

    changed = Signal()

    def __init__(self, view_model: ViewModel, jobs: Jobs) -> None:
        super().__init__(view_model)
        self.options = PlaybackOptions(obeys_mutes=True, repeats=True)
        self.levels = frozenset(range(LAYER_COUNT))
        """The levels of the tree that are heard when layers are on."""
        self._view_model = view_model
        self._jobs = jobs
        self._preparing = LatestJob()
        self._playing: Playback | PortPlayback | None = None
        self._schedule: Schedule | None = None
        self._output: OutputPort | None = None
        self._request: _PlayRequest | None = None
        self._position: Fraction | None = None
        """How far the music has come, in the time of the voice that the metronome follows."""
        self._is_from_document = True
        """False during an `audition`, which has no playhead and ignores the options."""
        self._is_accompanying = False
        self._last_began = 0.0
        self._ticker = QTimer(self, interval=25)
        self._ticker.timeout.connect(self._tick)
        view_model.document.committed.connect(self._follow_edits)
        view_model.document.opened.connect(self.stop)

    @property
    def is_playing(self) -> bool:
        """Whether sound is being played or prepared."""
        return self._request is not None

    @property
    def began(self) -> float:
        """When the first sample was heard, on `perf_counter`."""
        return self._playing.began if self._playing else self._last_began

    def toggle(self) -> None:
        """Stop, or else play from the selection on.

        With Loop on, repeat the selection, or its whole bar if it is a single note or rest.
        """
        if self.is_playing:
            self.stop()
            return
        score, selection = self._view_model.document.score, self._view_model.document.selection
        is_one_node = selection.path != () and selection.count == 1 and len(selection.runs) == 1
        if self.options.loop and is_one_node:
            is_leaf = not isinstance(selected_nodes(score, selection)[0], Group)
            selection = selection.at((selection.bar,)) if is_leaf else selection
        start, end = _times_of(score, selection)
        self._is_from_document = True
        self._play(score, start, end if self.options.loop else None, selection.voice)

    def audition(self, score: Score) -> None:
        """Play music that is not in the document."""
        self._is_from_document = False
        self._play(score, Fraction(0), None, 0)

    def accompany(
        self, score: Score, options: PlaybackOptions, began: Callable[[float], object]
    ) -> None:
        """Play for a recording, which no edit and no change of the options may disturb.

        `began` is told when the count-in ends, on `perf_counter`.
        """
        self._is_from_document = True
        self._start(score, options, began)

    def use_output(self, output: "OutputPort | None") -> None:
        """Play on this MIDI port from now on, or with None on the built-in sound."""
        if self._output and output is not self._output:
            self.stop()
        self._output = output

    def stop(self) -> None:
        """Stop the sound, or its preparation, and hide the playhead."""
        self._preparing.cancel()
        self._ticker.stop()
        if self._playing:
            self._last_began = self.began
            self._playing.stop()
        self._playing = self._schedule = self._request = self._position = None
        self._view_model.set_playhead(None)
        self.changed.emit()

    def set(self, **changes: Any) -> None:
        """Change some fields of the `PlaybackOptions`. Music that is playing takes them up."""
        self.options = replace(self.options, **changes)
        self.changed.emit()
        if self._request:
            self._resume(self._request.score)

    def set_layers(self, on: bool) -> None:
        """Play the chosen `levels` of the tree as layers, or with False the music itself."""
        self.set(layers=self.levels if on else None)

    def set_level(self, level: int, on: bool) -> None:
        """Switch one level of the tree on or off, and switch layers on."""
        self.levels = self.levels | {level} if on else self.levels - {level}
        self.set_layers(True)

    def _follow_edits(self) -> None:
        score = self._view_model.document.score
        if self._request and self._is_from_document and score is not self._request.score:
            self._resume(score)

    def _resume(self, score: Score) -> None:
        """Play `score` in place of what is playing. A loop starts over; other music goes on."""
        if self._request and not self._is_accompanying:
            _, start, end, voice = self._request
            if end is None and self._position:
                start = self._position
            self._play(
                score,
                start,
                end if self.options.loop else None,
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
        count_in = self.options.count_in and not resumed
        options = replace(self.options, start=start, end=end, conductor=voice, count_in=count_in)
        self._start(score, options if self._is_from_document else PlaybackOptions())

    def _start(
        self,
        score: Score,
        options: PlaybackOptions,
        began: Callable[[float], object] | None = None,
    ) -> None:
        """Stop any sound, prepare the new one in the background, and then play it."""
        self.stop()
        self._request = _PlayRequest(score, options.start, options.end, options.conductor)
        self._is_accompanying = began is not None

        def begin(prepared: _PreparedSound) -> None:
            schedule, play, warnings = prepared
            playback = play()
            self._playing, self._schedule = playback, schedule
            if not playback.is_audible:
                warnings.append("No audio device was found, so playback is silent")
            if warnings:
                self._view_model.document.notice.emit("; ".join(warnings))
            if began:
                began(playback.began + schedule.lead / SAMPLE_RATE)
            self._ticker.start()

        work = partial(_prepare, score, options, self._output)
        self._preparing.replace(self._jobs.start(work, begin, "Preparing playback"))
        self.changed.emit()

    def _tick(self) -> None:
        """Move the playhead, or stop if the music has ended."""
        schedule, playback = self._schedule, self._playing
        if schedule is not None and playback:
            if schedule.loop is None and playback.played >= schedule.length:
                self.stop()
            elif self._is_from_document:
                self._position = schedule.time_at(playback.played)
                self._view_model.set_playhead(schedule.in_first_voice(self._position))


def _times_of(score: Score, selection: Selection) -> tuple[Fraction, Fraction]:
    """Return a selection's earliest start and latest end, in whole notes of its first voice."""
    from rtedit.rhythm.voice_clocks import VoiceClocks

    clocks = VoiceClocks(score)
    times = [
        clocks.translate(time, selected.voice, selection.voice)
        for selected in ranges_of(score, selection)
        for time in (selected.start, selected.end)
    ]
    return min(times), max(times)


def _prepare(score: Score, options: PlaybackOptions, output: "OutputPort | None") -> _PreparedSound:
    """Prepare a score for a MIDI port, or with None for the built-in sound."""
    # numpy and mido are slow to load, so they wait until something is played.
    if output is None:
        from rtedit.audio.arrangement import Arrangement
        from rtedit.audio.device import Playback

        arrangement = Arrangement(score, options)
        return _PreparedSound(arrangement, partial(Playback, arrangement.mix), [])
    from rtedit.formats.midi.sequence import MessageSequence
    from rtedit.gui.playback.port import PortPlayback

    warnings: list[str] = []
    sequence = MessageSequence(score, options, warnings.append)
    return _PreparedSound(sequence, partial(PortPlayback, sequence, output), warnings)
