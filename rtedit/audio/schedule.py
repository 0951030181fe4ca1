"""Works out when each note and click of a score is heard, whatever then makes the sound."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate, dropwhile
from typing import NamedTuple, TypeVar

from rtedit.audio.interpretation import interpret_marks
from rtedit.audio.playback_options import LAYER_COUNT, SAMPLE_RATE, PlaybackOptions
from rtedit.rhythm.clock import steady_seconds
from rtedit.rhythm.fermatas import clock_with_fermatas
from rtedit.rhythm.metronome import clicks_of, count_in
from rtedit.rhythm.performance import PerformedNote
from rtedit.rhythm.repeats import Span, played_spans
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.timing import bar_finder, bars_in_time, nodes_by_path
from rtedit.rhythm.tree import Group, Note
from rtedit.rhythm.voice_clocks import VoiceClocks

T = TypeVar("T")


class ScheduledNote(NamedTuple):
    """A note, the index of its `voice`, and the samples at which it starts and ends."""

    start: int
    end: int
    voice: int
    note: PerformedNote


class Schedule:
    """The times of a score's notes and clicks, in samples from the start of playback.

    Playback begins with the count-in, which lasts `lead` samples, or 0 if there is none. The music
    ends at the sample `end`. It runs through a list of *spans*, which are stretches of the score:
    one, or several if repeats are followed. Written times are those of the *conductor*, the voice
    that the options name. The times of voices in other tempos are translated into the conductor's.
    """

    def __init__(self, score: Score, options: PlaybackOptions) -> None:
        self._score = score
        self._options = options
        self.clocks = VoiceClocks(score)
        self._clock = clock_with_fermatas(score, options.conductor)
        self._score_end = self.clocks.end_in(options.conductor)
        self._spans = _route(score, options, self._score_end)
        lengths = (
            self._clock.seconds(end) - self._clock.seconds(start) for start, end in self._spans
        )
        self._seconds = list(accumulate(lengths, initial=Fraction(0)))
        """The second at which each span begins, at the written tempos, and last the total."""
        self._conductor = score.voices[options.conductor]
        self._count_in, self.lead = self._plan_count_in() if options.count_in else ([], 0)
        self.played = interpret_marks(score) if options.layers is None else []
        """The notes of each voice, muted or not. It is empty if layers are drummed instead."""
        self.end = self._sample(len(self._spans) - 1, self._spans[-1][1])
        loop_from = options.start if options.loop_from is None else options.loop_from
        back_to = self._sample(0, loop_from)
        self.loop = back_to if options.loop and back_to < self.end else None
        """The sample that playback goes back to from the end, if it loops."""
        self.length = self.end
        """The sample by which the last sound has died away. A subclass makes it later."""

    def time_at(self, sample: int) -> Fraction:
        """Return the conductor's time at a sample. That time stands still in the count-in."""
        if self.loop is not None and sample >= self.end:
            sample = self.loop + (sample - self.loop) % (self.end - self.loop)
        seconds = Fraction(max(sample - self.lead, 0), SAMPLE_RATE) * self._options.speed
        span_index = min(bisect_right(self._seconds, seconds), len(self._spans)) - 1
        return self._clock.time(
            self._clock.seconds(self._spans[span_index][0]) + seconds - self._seconds[span_index]
        )

    def in_first_voice(self, time: Fraction) -> Fraction:
        """Return the first voice's time at the moment when the conductor comes to `time`."""
        return self.clocks.translate(time, self._options.conductor, 0)

    def notes(self) -> Iterator[ScheduledNote]:
        """Yield the notes of the voices that are heard, once for each time that they are played."""
        if not self.played:
            return
        for voice in self._heard_voices():
            timed = ((self._conductor_time(note.onset, voice), note) for note in self.played[voice])
            for span_index, onset, note in self._passes(timed):
                end = min(self._conductor_time(note.end, voice), self._spans[span_index][1])
                yield ScheduledNote(
                    self._sample(span_index, onset), self._sample(span_index, end), voice, note
                )

    def clicks(self) -> Iterator[tuple[int, bool]]:
        """Yield the sample of each click, count-in first, and whether it is on a downbeat."""
        yield from self._count_in
        if self._options.metronome:
            clicks = clicks_of(self._conductor, self.clocks[self._options.conductor])
            for span_index, time, is_downbeat in self._passes(clicks):
                yield self._sample(span_index, time), is_downbeat

    def layer_beats(self) -> Iterator[tuple[int, int]]:
        """Yield the sample and the level of each group and note on the chosen tree levels."""
        levels = self._options.layers
        if not levels:
            return
        for voice in self._heard_voices():
            nodes = _levels(self._score.voices[voice])
            timed = ((self._conductor_time(time, voice), level) for time, level in nodes)
            for span_index, time, level in self._passes(timed):
                if level in levels:
                    yield self._sample(span_index, time), level

    def samples_between(self, start: Fraction, end: Fraction) -> Iterator[tuple[int, int]]:
        """Yield the start and the end, in samples, of each pass through a range of written time."""
        for span_index, (span_start, span_end) in enumerate(self._spans):
            first, last = max(start, span_start), min(end, span_end)
            if first < last:
                yield self._sample(span_index, first), self._sample(span_index, last)

    def _conductor_time(self, time: Fraction, voice: int) -> Fraction:
        """Return the conductor's time at the moment when a voice comes to `time`."""
        return self.clocks.translate(time, voice, self._options.conductor)

    def _heard_voices(self) -> list[int]:
        voices = self._score.voices
        has_solo = any(voice.solo for voice in voices)
        return [
            index
            for index, voice in enumerate(voices)
            if not self._options.obeys_mutes or (voice.solo if has_solo else not voice.muted)
        ]

    def _passes(self, timed: Iterable[tuple[Fraction, T]]) -> Iterator[tuple[int, Fraction, T]]:
        """Yield the span's index, the time and the event, once for each span that holds it."""
        ordered = sorted(timed, key=lambda pair: pair[0])
        times = [time for time, _ in ordered]
        for span_index, (start, end) in enumerate(self._spans):
            last = len(times) if end >= self._score_end else bisect_left(times, end)
            for time, event in ordered[bisect_left(times, start) : last]:
                yield span_index, time, event

    def _sample(self, span_index: int, time: Fraction) -> int:
        """Return the sample at which a time is heard, in the span with that index."""
        seconds = (
            self._seconds[span_index]
            + self._clock.seconds(time)
            - self._clock.seconds(self._spans[span_index][0])
        )
        return self.lead + round(seconds / self._options.speed * SAMPLE_RATE)

    def _plan_count_in(self) -> tuple[list[tuple[int, bool]], int]:
        """Return the count-in's clicks at the opening speed, and how many samples they last."""
        start, clock = self._options.start, self.clocks[self._options.conductor]
        bar = self._conductor.bars[bar_finder(self._conductor)(start)]
        whole_note_samples = (
            SAMPLE_RATE * steady_seconds(1, clock.speed_at(start)) / self._options.speed
        )
        clicks, length = count_in(bar, clock.tempo_at(start))
        samples = [(round(time * whole_note_samples), is_downbeat) for time, is_downbeat in clicks]
        return samples, round(length * whole_note_samples)


def _route(score: Score, options: PlaybackOptions, score_end: Fraction) -> list[Span]:
    """Return the spans of the score that are played, in order. The score ends at `score_end`.

    If playback starts inside a repeat, it starts on the first time round.
    """
    start = options.start
    if options.end is not None or not options.repeats:
        return [(start, score_end if options.end is None else options.end)]
    played = played_spans(score, options.conductor)
    spans = list(dropwhile(lambda span: not span[0] <= start < span[1], played))
    return [(start, spans[0][1]), *spans[1:]] if spans else [(start, score_end)]


def _levels(voice: Voice) -> Iterator[tuple[Fraction, int]]:
    """Yield the time of each group and note in a voice, with its depth in the tree."""
    for barline, bar in bars_in_time(voice):
        for path, node, onset, _ in nodes_by_path(bar).values():
            if isinstance(node, Group | Note):
                yield barline + onset, min(len(path), LAYER_COUNT - 1)
