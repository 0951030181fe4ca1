"""Which instrument sounds at which sample."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, dropwhile
from zlib import crc32

from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.drums import drum_key
from rtedit.rhythm.grouping import beats_of
from rtedit.rhythm.loudness import USUAL_VELOCITY
from rtedit.rhythm.performance import Stroke
from rtedit.rhythm.repeats import Span, played_spans
from rtedit.rhythm.score import Bar, Score, Voice, duration_of, longest_of
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.timing import bar_at, bars_in_time, placed_nodes
from rtedit.rhythm.tree import Group, Note
from rtedit.sound.instruments import (
    BAR_CLICK,
    BEAT_CLICK,
    BLOCKS,
    LAYER_DRUMS,
    Drum,
    Tone,
    kit_drum,
)
from rtedit.sound.interpretation import clock_with_fermatas, interpreted
from rtedit.sound.listening import RATE, Listening
from rtedit.sound.mix import Hit, Mix

_Timed = tuple[Fraction, Fraction, Drum | float, float]
"""A sound's onset and end in the score's time, its drum or its key, and its gain."""


class Arrangement:
    def __init__(self, score: Score, listening: Listening) -> None:
        self._clock = clock_with_fermatas(score)
        self._listening = listening
        whole = duration_of(longest_of(score.voices).bars)
        self._spans = _route(score, listening, whole)
        conductor = score.voices[listening.conductor]
        hits, self._lead = self._count_in(conductor) if listening.count_in else ([], 0)
        lengths = (
            self._clock.seconds(end) - self._clock.seconds(start) for start, end in self._spans
        )
        self._seconds = list(accumulate(lengths, initial=Fraction(0)))
        """When each span begins to be heard, at the usual speed, and then the end."""
        sounds = list(_metronome(conductor)) if listening.metronome else []
        played = interpreted(score) if listening.layers is None else []
        for index, voice in enumerate(score.voices):
            if not listening.obeys_mutes or _is_heard(voice, score):
                sounds += (
                    _notes(played[index], voice, index) if played else _layers(voice, listening)
                )
        sounds.sort(key=lambda sound: sound[0])
        for rank, (start, end) in enumerate(self._spans):
            first = bisect_left(sounds, start, key=lambda sound: sound[0])
            last = (
                len(sounds)
                if end >= whole
                else bisect_left(sounds, end, key=lambda sound: sound[0])
            )
            hits += (self._hit(rank, sound) for sound in sounds[first:last])
        end_sample = self._sample(len(self._spans) - 1, self._spans[-1][1])
        self.mix = Mix(hits, end_sample, self._lead if listening.loop else None)

    def time_at(self, played: int) -> Fraction:
        """The score's time after so many samples. It stands still during the count-in."""
        seconds = (
            Fraction(max(self.mix.position(played) - self._lead, 0), RATE) * self._listening.speed
        )
        rank = min(bisect_right(self._seconds, seconds), len(self._spans)) - 1
        return self._clock.time(
            self._clock.seconds(self._spans[rank][0]) + seconds - self._seconds[rank]
        )

    def _sample(self, rank: int, time: Fraction) -> int:
        """When a time in the span with that rank is heard."""
        seconds = (
            self._seconds[rank]
            + self._clock.seconds(time)
            - self._clock.seconds(self._spans[rank][0])
        )
        return self._lead + round(seconds / self._listening.speed * RATE)

    def _hit(self, rank: int, sound: _Timed) -> Hit:
        onset, end, what, gain = sound
        start = self._sample(rank, onset)
        if isinstance(what, Drum):
            return Hit(start, what, gain)
        return Hit(
            start, Tone(what, self._sample(rank, min(end, self._spans[rank][1])) - start), gain
        )

    def _count_in(self, voice: Voice) -> tuple[list[Hit], int]:
        """One bar of clicks at the opening tempo, and how many samples it lasts."""
        start = self._listening.start
        bar = voice.bars[bar_at(voice)(start)]
        whole_note = (
            RATE * 240 / self._clock.tempo_at(start).quarters_per_minute / self._listening.speed
        )
        hits = [Hit(round(beat * whole_note), click, 0.4) for beat, click in _clicks(bar)]
        return hits, round(bar.signature.duration * whole_note)


def _route(score: Score, listening: Listening, whole: Fraction) -> list[Span]:
    """The stretches of the score that are played. A repeat begins on its first time round."""
    start = listening.start
    if listening.end is not None or not listening.repeats:
        return [(start, whole if listening.end is None else listening.end)]
    spans = list(dropwhile(lambda span: not span[0] <= start < span[1], played_spans(score)))
    return [(start, spans[0][1]), *spans[1:]] if spans else [(start, whole)]


def _notes(played: list[Stroke], voice: Voice, index: int) -> Iterator[_Timed]:
    for onset, end, _, sound, velocity, _, is_grace in played:
        gain = 0.45 * velocity / USUAL_VELOCITY * (0.7 if is_grace else 1)
        if sound.pitches and not (
            voice.clef == Clef.RHYTHM and sound.pitches == PLAIN_SOUND.pitches
        ):
            for pitch in sound.pitches:
                yield onset, end, float(pitch.midi), 0.7 * gain / len(sound.pitches) ** 0.5
            continue
        for key, name in [(drum_key(each), each.name) for each in sound.drums] or [
            (None, sound.label or "")
        ]:
            shift = crc32(ascii(name).encode()) if name else 0
            yield onset, end, kit_drum(key) or BLOCKS[(index + shift) % len(BLOCKS)], gain


def _layers(voice: Voice, listening: Listening) -> Iterator[_Timed]:
    for barline, bar in bars_in_time(voice):
        for path, node, onset, _ in placed_nodes(bar).values():
            level = min(len(path), len(LAYER_DRUMS) - 1)
            if isinstance(node, Group | Note) and level in (listening.layers or ()):
                yield barline + onset, barline + onset, LAYER_DRUMS[level], 0.55 - 0.07 * level


def _metronome(voice: Voice) -> Iterator[_Timed]:
    for barline, bar in bars_in_time(voice):
        missing = bar.signature.duration - bar.duration if bar.pickup else 0
        for beat, click in _clicks(bar):
            if 0 <= beat - missing < bar.duration:
                yield barline + beat - missing, barline + beat - missing, click, 0.3


def _clicks(bar: Bar) -> Iterator[tuple[Fraction, Drum]]:
    signature = bar.signature
    counts = beats_of(bar)
    # A bar of one beat, such as 3/8, is counted in its units.
    counts = counts if len(counts) > 1 else (1,) * signature.numerator
    for count in accumulate(counts[:-1], initial=0):
        yield Fraction(count, signature.denominator), BEAT_CLICK if count else BAR_CLICK


def _is_heard(voice: Voice, score: Score) -> bool:
    return voice.solo if any(each.solo for each in score.voices) else not voice.muted
