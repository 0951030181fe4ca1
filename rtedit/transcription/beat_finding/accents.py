"""Measures the ways in which each chord stands out from those around it."""

import numpy as np

from rtedit.transcription.beat_finding.chords import (
    Chords,
    Floats,
    likeness,
    pitch_classes_between,
)
from rtedit.transcription.beat_finding.cues import Cues

_LOOK_AHEAD = 12
"""How many chords are searched for the next note of a line."""
_WIDEST_STEP = 5
"""A note within so many semitones of another is taken to continue its line."""
EARLY = 0.03
"""A span of time begins so many seconds before its chord, so as to be sure to hold it."""


class _Surroundings:
    """The chords that lie within some seconds before and after each chord, itself included."""

    def __init__(self, seconds: Floats, before: float, after: float) -> None:
        self._first = np.searchsorted(seconds, seconds - before)
        self._last = np.searchsorted(seconds, seconds + after, side="right")

    def excess(self, values: Floats) -> Floats:
        """Return how far each value lies above the mean of those around it."""
        totals = np.concatenate([[0], np.cumsum(values)])
        means = (totals[self._last] - totals[self._first]) / (self._last - self._first)
        return np.asarray(values - means)

    def peaks(self, values: Floats) -> Floats:
        """Mark the values that top those around them. A mark is worth more where few get one."""
        bounds = np.column_stack([self._first, self._last]).ravel()
        highest = np.maximum.reduceat(np.append(values, 0), bounds)[::2]
        return self.excess(np.where(values >= highest, 1.0, 0.0))


def accents(chords: Chords, period: float) -> Cues:
    """Describe each chord for a listener who expects an accent about every `period` seconds."""
    seconds = chords.seconds
    wide = _Surroundings(seconds, 1.5 * period, 1.5 * period)
    near = _Surroundings(seconds, 0.6 * period, 0.6 * period)
    after = _Surroundings(seconds, 0, 0.6 * period)
    gaps = np.diff(seconds, prepend=-np.inf, append=np.inf)

    def stands_out(lengths: Floats) -> Floats:
        return wide.excess(np.log(np.clip(lengths / period, 0.05, 2)))

    return {
        "size": wide.excess(np.log(chords.size)),
        "velocity": wide.excess(chords.velocity / 10),
        "loudest": near.peaks(chords.velocity),
        "length": stands_out(chords.length),
        "held": wide.excess(np.minimum(chords.length / period, 1)),
        "longest": near.peaks(chords.length),
        "bass length": stands_out(chords.bass_length),
        "gap after": stands_out(gaps[1:]),
        "gap before": stands_out(gaps[:-1]),
        "gap in the bass": stands_out(_time_to_next_as_high(seconds, -chords.lowest)),
        "gap in the tune": stands_out(_time_to_next_as_high(seconds, chords.highest)),
        "depth": wide.excess(-chords.lowest / 12),
        "lowest from here": after.peaks(-chords.lowest),
        "height": wide.excess(chords.highest / 12),
        "new harmony": 3 * wide.excess(harmonic_change(chords, seconds, period)),
        "new passing harmony": 3 * wide.excess(harmonic_change(chords, seconds, period / 2)),
        "first": np.arange(len(seconds)) == 0,
    }


def plain_accent(cues: Cues) -> Floats:
    """Sum up the accents that need no fitted weights: size, length, depth and loudness."""
    return np.asarray(cues["size"] + cues["length"] + (cues["depth"] + cues["velocity"]) / 2)


def harmonic_change(chords: Chords, seconds: Floats, span: float) -> Floats:
    """Return how unlike the pitch classes are before and after each time, from 0 to 1."""
    middle = seconds - EARLY
    before = pitch_classes_between(chords, middle - span, middle)
    return 1 - likeness(before, pitch_classes_between(chords, middle, middle + span))


def held_over(chords: Chords, seconds: Floats, period: float) -> Floats:
    """Return how long the earlier notes are still held after each time, as a share of `period`."""
    ends = np.concatenate([[-np.inf], np.maximum.accumulate(chords.seconds + chords.length)])
    latest = ends[np.searchsorted(chords.seconds, seconds - EARLY)]
    return np.asarray(np.clip((latest - seconds) / period, 0, 1))


def _time_to_next_as_high(seconds: Floats, keys: Floats) -> Floats:
    """A note of a tune is long if none follows in its register, whatever lies below it."""
    times = np.full(len(seconds), np.inf)
    for step in range(min(_LOOK_AHEAD, len(seconds) - 1), 0, -1):
        continues = keys[step:] >= keys[:-step] - _WIDEST_STEP
        times[:-step] = np.where(continues, seconds[step:] - seconds[:-step], times[:-step])
    return times
