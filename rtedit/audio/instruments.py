"""Synthesised sounds. Each is at full strength within a millisecond, so attacks are exact."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtedit.audio.playback_options import SAMPLE_RATE

Samples = NDArray[np.float32]

_ATTACK = 0.0004
"""The seconds in which a sound fades in, so that it does not click."""
_RELEASE = 0.03
"""The seconds in which a sound fades out."""
_BEND_DECAY = 0.015
"""The seconds in which the rise of a drum's pitch falls to about a third."""
_LONGEST_TONE = 8 * SAMPLE_RATE
"""The samples after which a tone ends, however long it is held."""


class SynthDrum(NamedTuple):
    """A drum, which is made of a few damped modes of vibration and some noise.

    `frequency` is in hertz, and `modes` has the multiples of it that sound. `noise` is the strength
    of the hiss, where the lowest mode has 1. Just after the stroke the pitch is higher, by the
    share `bend` of the frequency.
    """

    frequency: float
    decay: float
    """Seconds in which the lowest mode falls to a third."""
    modes: tuple[float, ...] = (1, 2.57, 4.3)
    noise: float = 0.1
    bend: float = 0


class SynthTone(NamedTuple):
    """A pitched note: its MIDI `key`, which may have a fraction, and its `length` in samples."""

    key: float
    length: int


Instrument = SynthDrum | SynthTone

BLOCKS = (
    SynthDrum(820, 0.018),
    SynthDrum(520, 0.022),
    SynthDrum(1180, 0.015),
    SynthDrum(350, 0.028),
    SynthDrum(660, 0.02),
)
"""The wood blocks, which the voices that have no pitches take in turn."""
LAYER_DRUMS = (
    SynthDrum(52, 0.11, (1, 1.6), 0.02, 1.6),
    SynthDrum(140, 0.07, (1, 1.5, 2.0), 0.08, 0.5),
    SynthDrum(230, 0.035, (1, 1.7), 0.7, 0.2),
    SynthDrum(1900, 0.012, (1, 1.48), 0.1),
    SynthDrum(5200, 0.012, (1, 1.34, 1.77), 1.2),
)
"""The drum for each level of a rhythm tree, from the bar down. The last serves deeper ones too."""
BAR_CLICK = SynthDrum(2640, 0.007, (1,), 0)
BEAT_CLICK = SynthDrum(1760, 0.006, (1,), 0)


_TOM_KEYS = (41, 43, 45, 47, 48, 50)
_CYMBAL_MODES = (1, 1.34, 1.77, 2.41)
_BELL_MODES = (1, 1.48, 2.76)
_SKIN_MODES = (1, 1.5, 2.0)
_KIT = {
    **dict.fromkeys((35, 36), LAYER_DRUMS[0]),
    **dict.fromkeys((38, 39, 40), SynthDrum(200, 0.05, (1, 1.7), 2.0, 0.2)),
    **dict.fromkeys((42, 44, 54, 69, 70), LAYER_DRUMS[-1]),
    **dict.fromkeys((46, 51, 53, 59), SynthDrum(4300, 0.11, _CYMBAL_MODES, 1.5)),
    **dict.fromkeys((49, 52, 55, 57), SynthDrum(3100, 0.28, _CYMBAL_MODES, 4.0)),
    # A click track tells its lines apart by these: pairs of blocks, bells and small drums.
    76: SynthDrum(1320, 0.014),
    77: SynthDrum(880, 0.016),
    67: SynthDrum(990, 0.05, _BELL_MODES, 0),
    68: SynthDrum(740, 0.05, _BELL_MODES, 0),
    60: SynthDrum(470, 0.025, _SKIN_MODES, 0.1, 0.2),
    61: SynthDrum(350, 0.03, _SKIN_MODES, 0.1, 0.2),
    75: SynthDrum(2500, 0.014, (1,), 0),
    37: SynthDrum(1500, 0.008, (1, 1.7), 1.0),
    65: SynthDrum(620, 0.045, _SKIN_MODES, 0.6),
    66: SynthDrum(415, 0.045, _SKIN_MODES, 0.6),
    63: SynthDrum(290, 0.05, _SKIN_MODES, 0.05, 0.1),
    64: SynthDrum(215, 0.05, _SKIN_MODES, 0.05, 0.1),
    81: SynthDrum(3900, 0.09, _BELL_MODES, 0),
    80: SynthDrum(3900, 0.015, _BELL_MODES, 0),
    56: SynthDrum(560, 0.04, _BELL_MODES, 0.05),
    **{
        key: SynthDrum(80 * 1.2**index, 0.09, _SKIN_MODES, 0.08, 0.5)
        for index, key in enumerate(_TOM_KEYS)
    },
}
"""The built-in kit: a sound for most General MIDI drums, by their keys."""


def kit_drum(key: int | None) -> SynthDrum | None:
    """Return the sound of the General MIDI drum with this key, or None if the kit has none."""
    return None if key is None else _KIT.get(key)


def length_of(instrument: Instrument) -> int:
    """Return how many samples an instrument sounds for, until it has died away."""
    if isinstance(instrument, SynthDrum):
        return round(7 * instrument.decay * SAMPLE_RATE)
    return min(instrument.length, _LONGEST_TONE) + round(_RELEASE * SAMPLE_RATE)


@lru_cache(maxsize=256)
def samples_of(instrument: Instrument) -> Samples:
    """Return an instrument's sound, with a peak of 1. The array is shared, so do not change it."""
    time = np.arange(1, length_of(instrument) + 1, dtype=np.float64) / SAMPLE_RATE
    if isinstance(instrument, SynthDrum):
        wave = _drum(instrument, time)
    else:
        wave = tone_wave(instrument.key, time)
    fade = min(_RELEASE, time[-1] / 2)
    wave *= np.minimum(time / _ATTACK, 1) * np.minimum((time[-1] - time) / fade, 1)
    return (wave / max(np.abs(wave).max(), 1e-9)).astype(np.float32)


def _drum(drum: SynthDrum, time: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return a drum's wave at these seconds after the stroke."""
    # The phase is the integral of a frequency whose bend dies away exponentially.
    bend_time = drum.bend * _BEND_DECAY * (1 - np.exp(-time / _BEND_DECAY))
    cycles = drum.frequency * (time + bend_time)
    hiss = np.diff(np.random.default_rng(0).uniform(-0.5, 0.5, len(time) + 1))
    wave: NDArray[np.float64] = drum.noise * hiss * np.exp(-time / (0.7 * drum.decay))
    for number, mode in enumerate(drum.modes, 1):
        wave += np.cos(2 * np.pi * mode * cycles) * np.exp(-time * number / drum.decay) / number
    return wave


def tone_wave(key: float, time: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the wave of a MIDI key at these seconds after its attack.

    It is something like an electric piano: a mallet's knock, and partials that die from the top.
    """
    frequency = 440 * 2 ** ((key - 69) / 12)
    wave = 0.5 * np.cos(2 * np.pi * 2400 * time) * np.exp(-time / 0.002)
    for partial, strength in enumerate((1, 0.45, 0.2, 0.14, 0.06), 1):
        if partial * frequency < SAMPLE_RATE / 2:
            fading = np.exp(-time * partial * 0.9) * (0.55 + 0.45 * np.exp(-time / 0.06))
            wave += strength * np.sin(2 * np.pi * partial * frequency * time) * fading
    return np.asarray(wave, dtype=np.float64)
