"""Which instrument sounds at which sample."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from zlib import crc32

from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.performance import USUAL_VELOCITY, strokes
from rtedit.rhythm.score import Bar, Score, Voice, duration_of, longest_of
from rtedit.rhythm.signature import beats
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.timing import Clock, bar_at, bars_in_time, placed_nodes
from rtedit.rhythm.tree import Group, Note
from rtedit.sound.instruments import BAR_CLICK, BEAT_CLICK, BLOCKS, LAYER_DRUMS, Drum, Tone
from rtedit.sound.listening import RATE, Listening
from rtedit.sound.mix import Hit, Mix


class Arrangement:
    def __init__(self, score: Score, listening: Listening) -> None:
        self._clock = Clock(score)
        self._listening = listening
        whole = duration_of(longest_of(score.voices).bars)
        self._end = whole if listening.end is None else listening.end
        self._to_the_end = self._end >= whole
        self._origin = self._clock.seconds(listening.start)
        conductor = score.voices[listening.conductor]
        hits, self._lead = self._count_in(conductor) if listening.count_in else ([], 0)
        for index, voice in enumerate(score.voices):
            if not listening.obeys_mutes or _is_heard(voice, score):
                hits += (
                    self._notes(voice, index) if listening.layers is None else self._layers(voice)
                )
        if listening.metronome:
            hits += self._metronome(conductor)
        self.mix = Mix(hits, self._sample(self._end), self._lead if listening.loop else None)

    def time_at(self, played: int) -> Fraction:
        """The score's time after so many samples. It stands still during the count-in."""
        seconds = Fraction(max(self.mix.position(played) - self._lead, 0), RATE)
        return self._clock.time(self._origin + seconds * self._listening.speed)

    def _sample(self, time: Fraction) -> int:
        return self._lead + round(
            (self._clock.seconds(time) - self._origin) / self._listening.speed * RATE
        )

    def _is_due(self, time: Fraction) -> bool:
        return self._listening.start <= time and (time < self._end or self._to_the_end)

    def _notes(self, voice: Voice, index: int) -> Iterator[Hit]:
        for stroke in strokes(voice):
            if not self._is_due(stroke.onset):
                continue
            sound, start = stroke.sound, self._sample(stroke.onset)
            gain = 0.45 * stroke.velocity / USUAL_VELOCITY * (0.7 if stroke.is_grace else 1)
            if not sound.pitches or (
                voice.clef == Clef.RHYTHM and sound.pitches == PLAIN_SOUND.pitches
            ):
                shift = crc32(ascii(sound.label).encode()) if sound.label else 0
                yield Hit(start, BLOCKS[(index + shift) % len(BLOCKS)], gain)
                continue
            length = self._sample(min(stroke.end, self._end)) - start
            for pitch in sound.pitches:
                yield Hit(
                    start, Tone(float(pitch.midi), length), 0.7 * gain / len(sound.pitches) ** 0.5
                )

    def _layers(self, voice: Voice) -> Iterator[Hit]:
        for barline, bar in bars_in_time(voice):
            for path, node, onset, _ in placed_nodes(bar).values():
                level = min(len(path), len(LAYER_DRUMS) - 1)
                heard = isinstance(node, Group | Note) and level in (self._listening.layers or ())
                if heard and self._is_due(barline + onset):
                    yield Hit(
                        self._sample(barline + onset), LAYER_DRUMS[level], 0.55 - 0.07 * level
                    )

    def _metronome(self, voice: Voice) -> Iterator[Hit]:
        for barline, bar in bars_in_time(voice):
            missing = bar.signature.duration - bar.duration if bar.pickup else 0
            for beat, click in _clicks(bar):
                if 0 <= beat - missing < bar.duration and self._is_due(barline + beat - missing):
                    yield Hit(self._sample(barline + beat - missing), click, 0.3)

    def _count_in(self, voice: Voice) -> tuple[list[Hit], int]:
        """One bar of clicks at the opening tempo, and how many samples it lasts."""
        start = self._listening.start
        bar = voice.bars[bar_at(voice)(start)]
        whole_note = (
            RATE * 240 / self._clock.tempo_at(start).quarters_per_minute / self._listening.speed
        )
        hits = [Hit(round(beat * whole_note), click, 0.4) for beat, click in _clicks(bar)]
        return hits, round(bar.signature.duration * whole_note)


def _clicks(bar: Bar) -> Iterator[tuple[Fraction, Drum]]:
    signature = bar.signature
    counts = beats(signature)
    # A bar of one beat, such as 3/8, is counted in its units.
    counts = counts if len(counts) > 1 else (1,) * signature.numerator
    for count in accumulate(counts[:-1], initial=0):
        yield Fraction(count, signature.denominator), BEAT_CLICK if count else BAR_CLICK


def _is_heard(voice: Voice, score: Score) -> bool:
    return voice.solo if any(each.solo for each in score.voices) else not voice.muted
