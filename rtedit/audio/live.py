"""The built-in instruments, played from a keyboard as its keys go down and come up."""

import threading
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtedit.audio.instruments import BLOCKS, kit_drum, samples_of, tone_wave
from rtedit.audio.mix import soft_limit
from rtedit.audio.playback_options import SAMPLE_RATE
from rtedit.rhythm.loudness import USUAL_VELOCITY

_RELEASE = round(0.03 * SAMPLE_RATE)
"""The samples in which a tone fades out once it is let go."""
_LONGEST_TONE = 6 * SAMPLE_RATE
_TONE_GAIN, _DRUM_GAIN = 0.15, 0.45
_MOST_NOTES = 24
"""More notes than this could not be rendered in time, so the oldest make way."""


@dataclass
class _LiveNote:
    """A note that is sounding. Its `age` and its `length` are in samples.

    `drum` has a drum's whole sound. It is None for a tone, which is synthesised as it goes.
    """

    key: int
    gain: float
    length: int
    drum: NDArray[np.float32] | None = None
    age: int = 0
    is_held: bool = True

    def next_block(self, count: int) -> NDArray[np.float32]:
        """Return the next `count` samples, or as many as are left."""
        start, self.age = self.age, min(self.age + count, self.length)
        if self.drum is not None:
            return self.gain * self.drum[start : self.age]
        samples = np.arange(start, self.age, dtype=np.float64)
        fade = np.minimum((self.length - samples) / _RELEASE, 1)
        return (self.gain * fade * tone_wave(self.key, samples / SAMPLE_RATE)).astype(np.float32)


class LiveSound:
    """The sound of a keyboard. One thread may press keys while the audio thread renders."""

    def __init__(self) -> None:
        self._notes: list[_LiveNote] = []
        self._is_pedal_down = False
        self._lock = threading.Lock()

    def press(self, key: int, velocity: int, *, is_drum: bool) -> None:
        """Start the tone of a MIDI key, or with `is_drum` the General MIDI drum on that key."""
        strength = velocity / USUAL_VELOCITY
        if is_drum:
            samples = samples_of(kit_drum(key) or BLOCKS[key % len(BLOCKS)])
            note = _LiveNote(key, _DRUM_GAIN * strength, len(samples), samples)
        else:
            note = _LiveNote(key, _TONE_GAIN * strength, _LONGEST_TONE)
        with self._lock:
            self._notes = [*self._notes, note][-_MOST_NOTES:]

    def release(self, key: int) -> None:
        """Let a key's tone fade, at once or when the pedal comes up. A drum rings on."""
        with self._lock:
            for note in self._notes:
                if note.key == key:
                    note.is_held = False

    def set_pedal(self, is_down: bool) -> None:
        self._is_pedal_down = is_down

    def render(self, start: int, count: int) -> NDArray[np.int16]:
        """Return the next `count` samples. Unlike a mix, it has no use for `start`."""
        block = np.zeros(count, dtype=np.float32)
        with self._lock:
            for note in self._notes:
                if note.drum is None and not (note.is_held or self._is_pedal_down):
                    note.length = min(note.length, note.age + _RELEASE)
                samples = note.next_block(count)
                block[: len(samples)] += samples
            self._notes = [note for note in self._notes if note.age < note.length]
        return soft_limit(block)
