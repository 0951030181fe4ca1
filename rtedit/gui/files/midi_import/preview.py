"""Engraves the bars around the place where the beats are being corrected."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Signal

from rtedit._errors import ignore_warnings
from rtedit.engraving.sheet import Sheet, endless_line
from rtedit.formats.midi.options import MidiOptions
from rtedit.formats.midi.parsing import MidiFileNotes
from rtedit.formats.midi.reader import transcribe
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.gui.score_picture import ScorePicture
from rtedit.rhythm.bar_marks import BarNumber
from rtedit.rhythm.score import Score, Voice
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.metres import downbeats_in

_BARS, _BARS_BEFORE = 8, 2
"""How many bars are shown, and how many precede the selected bar when the view jumps to it."""
_EARLY_SECONDS = 0.06
"""A note that is struck no more than this before a barline belongs to the bar after it."""


class ImportPreview(ScorePicture):
    """A picture of a few bars of a performance, as they would be imported.

    Only those bars are quantised, so the notation follows at once in a piece of any length.
    """

    shown = Signal(bool)
    """Carries whether the bars have any notes."""
    failed = Signal(str)

    def __init__(self, midi: MidiFileNotes, jobs: Jobs) -> None:
        super().__init__()
        self._midi, self._jobs, self._job = midi, jobs, LatestJob()
        self._first_bar = self._wanted_bar = 0
        """Both count from 0, with any pickup as a bar."""
        self._engraved: tuple[MidiOptions, int] | None = None

    def follow(self, options: MidiOptions, beats: Sequence[Beat], selected: int) -> None:
        """Show the bars around `beats[selected]`. The `beats` are those that the options give."""
        starts = sorted({0, *downbeats_in(beats)})  # The index of each bar's first beat.
        bar = self._wanted_bar = bisect_right(starts, selected) - 1
        if not self._first_bar <= bar < self._first_bar + _BARS:
            self._first_bar = bar - _BARS_BEFORE
        latest_first_bar = len(starts) - _BARS
        first = self._first_bar = max(min(self._first_bar, latest_first_bar), 0)
        if self._engraved == (options, first):
            self._scroll_to_wanted_bar()
            return
        bounds = [*starts, len(beats) - 1][first : first + _BARS + 1]
        number = first + 1 if beats[0].is_downbeat else first

        def engrave() -> Sheet | None:
            midi, excerpt_options = _excerpt(self._midi, options, beats, bounds[0], bounds[-1])
            if not midi.streams:
                return None
            score = transcribe(midi, excerpt_options, ignore_warnings)
            return endless_line(score if first == 0 else _numbered_from(score, number))

        def show(sheet: Sheet | None) -> None:
            self._engraved = options, first
            self.show_sheet(sheet)
            self._scroll_to_wanted_bar()
            self.shown.emit(sheet is not None)

        self.cancel()
        self._job.replace(self._jobs.start(engrave, show, failed=self.failed.emit))

    def cancel(self) -> None:
        """Stop any engraving, and have the next `follow` begin afresh."""
        self._job.cancel()
        self._engraved = None

    def _scroll_to_wanted_bar(self) -> None:
        if self.sheet:
            for _, placed in self.sheet.find(0, self._wanted_bar - self._first_bar):
                self.reveal(placed.x)


def _numbered_from(score: Score, number: int) -> Score:
    """Return the score with its first bar numbered `number`."""

    def with_number(voice: Voice) -> Voice:
        first, *others = voice.bars
        marks = (BarNumber(str(number)), *first.marks)
        return replace(voice, bars=(replace(first, marks=marks), *others))

    return replace(score, voices=tuple(map(with_number, score.voices)))


def _excerpt(
    midi: MidiFileNotes, options: MidiOptions, beats: Sequence[Beat], first: int, last: int
) -> tuple[MidiFileNotes, MidiOptions]:
    """Cut out the music from the beat `first` to the beat `last`, with the options to read it."""

    def tick_at(seconds: float) -> int:
        quarters = 4 * midi.timeline.time_at(seconds)
        return round(quarters * midi.ticks)

    is_from_the_start = first == 0
    barline = 0 if is_from_the_start else tick_at(beats[first].seconds)
    start = 0 if is_from_the_start else tick_at(beats[first].seconds - _EARLY_SECONDS)
    end = midi.end + 1 if last == len(beats) - 1 else tick_at(beats[last].seconds - _EARLY_SECONDS)
    streams = [
        replace(
            stream,
            notes=[
                note._replace(onset=max(note.onset, barline), end=max(note.end, barline))
                for note in stream.notes
                if start <= note.onset < end
            ],
            pedal=[(down, up) for down, up in stream.pedal if start <= down < end],
        )
        for stream in midi.streams
    ]
    # The file's own ticks count from its first bar, so later bars are read by their beats.
    if options.beats or not is_from_the_start:
        stated = [beat.signature for beat in beats[: first + 1] if beat.signature]
        opening = beats[first]._replace(signature=stated[-1] if stated else None)
        options = replace(options, beats=[opening, *beats[first + 1 : last + 1]])
    excerpt = replace(
        midi, streams=[stream for stream in streams if stream.notes], end=min(midi.end, end)
    )
    return excerpt, replace(options, most_bars=_BARS)
