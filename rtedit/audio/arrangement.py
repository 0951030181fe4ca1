"""Chooses the synthesised instrument and the loudness for each note and click of a schedule."""

from collections.abc import Iterator
from zlib import crc32

from rtedit.audio.instruments import BAR_CLICK, BEAT_CLICK, BLOCKS, LAYER_DRUMS, SynthTone, kit_drum
from rtedit.audio.mix import Hit, Mix
from rtedit.audio.playback_options import PlaybackOptions
from rtedit.audio.schedule import Schedule, ScheduledNote
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.drums import drum_key
from rtedit.rhythm.loudness import USUAL_VELOCITY
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.sound import PLAIN_SOUND


class Arrangement(Schedule):
    """A schedule with the `mix` that plays it on the built-in instruments."""

    def __init__(self, score: Score, options: PlaybackOptions) -> None:
        super().__init__(score, options)
        # The count-in is a little louder than the metronome, and deep levels of a tree are softer.
        hits = [
            Hit(start, BAR_CLICK if is_downbeat else BEAT_CLICK, 0.4 if start < self.lead else 0.3)
            for start, is_downbeat in self.clicks()
        ]
        hits += (
            Hit(start, LAYER_DRUMS[level], 0.55 - 0.07 * level)
            for start, level in self.layer_beats()
        )
        for scheduled in self.notes():
            hits += _hits(scheduled, score.voices[scheduled.voice])
        self.mix = Mix(hits, self.end, self.loop)
        self.length = self.mix.length


def _hits(scheduled: ScheduledNote, voice: Voice) -> Iterator[Hit]:
    """Yield a hit for each pitch or drum of a note.

    A sound that the built-in kit lacks is played on a wood block, and so is a note with the default
    pitch on a rhythm staff. The voice's index and the sound's name choose the block.
    """
    start, end, voice_index, note = scheduled
    sound = note.sound
    gain = 0.45 * note.velocity / USUAL_VELOCITY * (0.7 if note.is_grace else 1)
    is_plain_rhythm = voice.clef == Clef.RHYTHM and sound.pitches == PLAIN_SOUND.pitches
    if sound.pitches and not is_plain_rhythm:
        for pitch in sound.pitches:
            tone = SynthTone(float(pitch.midi), end - start)
            yield Hit(start, tone, 0.7 * gain / len(sound.pitches) ** 0.5)
        return
    drums = [(drum_key(drum), drum.name) for drum in sound.drums]
    for key, name in drums or [(None, sound.label or "")]:
        # Unlike `hash`, a checksum gives a name the same block in every run.
        shift = crc32(ascii(name).encode()) if name else 0
        yield Hit(start, kit_drum(key) or BLOCKS[(voice_index + shift) % len(BLOCKS)], gain)
