"""When each note and click of a score is heard, whatever then makes the sound."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate, dropwhile
from typing import NamedTuple, TypeVar

from rtedit.audio.interpretation import interpreted
from rtedit.audio.playback_options import LAYER_COUNT, RATE, PlaybackOptions
from rtedit.rhythm.fermatas import clock_with_fermatas
from rtedit.rhythm.metronome import clicks_of, count_in
from rtedit.rhythm.performance import PerformedNote
from rtedit.rhythm.repeats import Span, played_spans
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.timing import bar_at, bars_in_time, placed_nodes
from rtedit.rhythm.tree import Group, Note
from rtedit.rhythm.voice_clocks import VoiceClocks

T = TypeVar("T")


class ScheduledNote(NamedTuple):
    """A stroke of one voice, with the samples at which it starts and ends."""

    start: int
    end: int
    voice: int
    stroke: PerformedNote


class Schedule:
    """Counts time in samples from the start of playback, which is that of any count-in.

    Written times are those of the listening's conductor, into which every other voice's are put.
    """

    def __init__(self, score: Score, listening: PlaybackOptions) -> None:
        self._score = score
        self._listening = listening
        self.clocks = VoiceClocks(score)
        self._clock = clock_with_fermatas(score, listening.conductor)
        self._whole = self.clocks.end_in(listening.conductor)
        self._spans = _route(score, listening, self._whole)
        lengths = (
            self._clock.seconds(end) - self._clock.seconds(start) for start, end in self._spans
        )
        self._seconds = list(accumulate(lengths, initial=Fraction(0)))
        """When each span begins to be heard, at the usual speed, and then the end."""
        self._conductor = score.voices[listening.conductor]
        self._count_in, self.lead = self._counting() if listening.count_in else ([], 0)
        self.played = interpreted(score) if listening.layers is None else []
        """The strokes of each voice, muted or not. There are none while the layers play."""
        self.end = self._sample(len(self._spans) - 1, self._spans[-1][1])
        back_to = self._sample(0, listening.loop_from or listening.start)
        self.loop = back_to if listening.loop and back_to < self.end else None
        """The sample that playback goes back to from the end, if it loops."""
        self.length = self.end
        """When the last sound has died away."""

    def time_at(self, played: int) -> Fraction:
        """The conductor's time after so many samples. It stands still during the count-in."""
        if self.loop is not None and played >= self.end:
            played = self.loop + (played - self.loop) % (self.end - self.loop)
        seconds = Fraction(max(played - self.lead, 0), RATE) * self._listening.speed
        rank = min(bisect_right(self._seconds, seconds), len(self._spans)) - 1
        return self._clock.time(
            self._clock.seconds(self._spans[rank][0]) + seconds - self._seconds[rank]
        )

    def in_first_voice(self, time: Fraction) -> Fraction:
        """Return the first voice's time at the moment when the conductor comes to `time`."""
        return self.clocks.translate(time, self._listening.conductor, 0)

    def strokes(self) -> Iterator[ScheduledNote]:
        """Yield the strokes of the voices that are heard, once for each time that they are."""
        for voice in self._heard_voices() if self.played else ():
            timed = ((self._conducted(each.onset, voice), each) for each in self.played[voice])
            for rank, onset, stroke in self._passes(timed):
                end = min(self._conducted(stroke.end, voice), self._spans[rank][1])
                yield ScheduledNote(
                    self._sample(rank, onset), self._sample(rank, end), voice, stroke
                )

    def clicks(self) -> Iterator[tuple[int, bool]]:
        """Yield the sample of each click, count-in first, and whether it is on a downbeat."""
        yield from self._count_in
        if self._listening.metronome:
            clicks = clicks_of(self._conductor, self.clocks[self._listening.conductor])
            for rank, time, is_downbeat in self._passes(clicks):
                yield self._sample(rank, time), is_downbeat

    def layer_beats(self) -> Iterator[tuple[int, int]]:
        """Yield the sample and the level of each node that the chosen layers drum."""
        levels = self._listening.layers
        for voice in self._heard_voices() if levels else ():
            nodes = _levels(self._score.voices[voice])
            timed = ((self._conducted(time, voice), level) for time, level in nodes)
            for rank, time, level in self._passes(timed):
                if levels and level in levels:
                    yield self._sample(rank, time), level

    def samples_between(self, start: Fraction, end: Fraction) -> Iterator[tuple[int, int]]:
        """Yield the first and the last sample of each pass through a stretch of the score."""
        for rank, span in enumerate(self._spans):
            first, last = max(start, span[0]), min(end, span[1])
            if first < last:
                yield self._sample(rank, first), self._sample(rank, last)

    def _conducted(self, time: Fraction, voice: int) -> Fraction:
        """Return the conductor's time at the moment when a voice comes to `time`."""
        return self.clocks.translate(time, voice, self._listening.conductor)

    def _heard_voices(self) -> list[int]:
        voices = self._score.voices
        has_solo = any(voice.solo for voice in voices)
        return [
            index
            for index, voice in enumerate(voices)
            if not self._listening.obeys_mutes or (voice.solo if has_solo else not voice.muted)
        ]

    def _passes(self, timed: Iterable[tuple[Fraction, T]]) -> Iterator[tuple[int, Fraction, T]]:
        """Yield each timed thing after the rank of every span in which it is played."""
        ordered = sorted(timed, key=lambda each: each[0])
        times = [time for time, _ in ordered]
        for rank, (start, end) in enumerate(self._spans):
            last = len(times) if end >= self._whole else bisect_left(times, end)
            for time, thing in ordered[bisect_left(times, start) : last]:
                yield rank, time, thing

    def _sample(self, rank: int, time: Fraction) -> int:
        """When a time in the span with that rank is heard."""
        seconds = (
            self._seconds[rank]
            + self._clock.seconds(time)
            - self._clock.seconds(self._spans[rank][0])
        )
        return self.lead + round(seconds / self._listening.speed * RATE)

    def _counting(self) -> tuple[list[tuple[int, bool]], int]:
        """Return the count-in's clicks at the opening speed, and how many samples they last."""
        start, clock = self._listening.start, self.clocks[self._listening.conductor]
        bar = self._conductor.bars[bar_at(self._conductor)(start)]
        whole_note = RATE * 240 / clock.speed_at(start) / self._listening.speed
        clicks, length = count_in(bar, clock.tempo_at(start))
        samples = [(round(time * whole_note), is_downbeat) for time, is_downbeat in clicks]
        return samples, round(length * whole_note)


def _route(score: Score, listening: PlaybackOptions, whole: Fraction) -> list[Span]:
    """The stretches of the score that are played. A repeat begins on its first time round."""
    start = listening.start
    if listening.end is not None or not listening.repeats:
        return [(start, whole if listening.end is None else listening.end)]
    played = played_spans(score, listening.conductor)
    spans = list(dropwhile(lambda span: not span[0] <= start < span[1], played))
    return [(start, spans[0][1]), *spans[1:]] if spans else [(start, whole)]


def _levels(voice: Voice) -> Iterator[tuple[Fraction, int]]:
    for barline, bar in bars_in_time(voice):
        for path, node, onset, _ in placed_nodes(bar).values():
            if isinstance(node, Group | Note):
                yield barline + onset, min(len(path), LAYER_COUNT - 1)
