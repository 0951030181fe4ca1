"""Measures the ways in which each chord stands out from those around it.

Beats tend to fall on chords that are long, loud, low or thick, or that bring a new harmony. Each
measure is relative to the nearby chords, so that a quiet passage has accents as a loud one does.
"""

import numpy as np

from rtedit.transcription.arrays import Floats
from rtedit.transcription.beat_finding.chords import (
    Chords,
    cosine_similarity,
    pitch_classes_between,
)
from rtedit.transcription.beat_finding.cues import Cues

_LOOK_AHEAD = 12
"""How many chords are searched for the next note of a line."""
_WIDEST_STEP = 5
"""A tune may fall by this many semitones, and a bass may rise by as many, and still be one line."""
EARLY_SECONDS = 0.03
"""A span of time begins this many seconds before its chord, so that it surely includes it."""


class _ChordWindows:
    """For each chord, the chords from `before` seconds earlier to `after` seconds later.

    A window includes its own chord. The methods take and return a value for each chord.
    """

    def __init__(self, seconds: Floats, before: float, after: float) -> None:
        self._first = np.searchsorted(seconds, seconds - before)
        self._last = np.searchsorted(seconds, seconds + after, side="right")

    def excess(self, values: Floats) -> Floats:
        """Return how far each value lies above the mean of its window."""
        totals = np.concatenate([[0], np.cumsum(values)])
        means = (totals[self._last] - totals[self._first]) / (self._last - self._first)
        return np.asarray(values - means)

    def peaks(self, values: Floats) -> Floats:
        """Score the values that are the highest in their windows. Rare peaks score more."""
        # `reduceat` reduces from each bound to the next, so every second result is a window's.
        # The extra value only makes the bound after the last chord a valid index.
        bounds = np.column_stack([self._first, self._last]).ravel()
        highest = np.maximum.reduceat(np.append(values, 0), bounds)[::2]
        return self.excess(np.where(values >= highest, 1.0, 0.0))


def accent_cues(chords: Chords, period: float) -> Cues:
    """Return the cues of each chord, for a listener who expects an accent every `period` seconds.

    A cue is about 0 for an ordinary chord, and positive where the chord has more of that quality
    than its neighbours. Lengths and gaps are compared as logarithms, and pitches in octaves.
    """
    seconds = chords.seconds
    wide = _ChordWindows(seconds, 1.5 * period, 1.5 * period)
    near = _ChordWindows(seconds, 0.6 * period, 0.6 * period)
    after = _ChordWindows(seconds, 0, 0.6 * period)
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
    """Return one accent for each chord, from its `accent_cues` and with no fitted weights.

    It sums up the chord's size, length, depth and loudness.
    """
    return np.asarray(cues["size"] + cues["length"] + (cues["depth"] + cues["velocity"]) / 2)


def harmonic_change(chords: Chords, seconds: Floats, span: float) -> Floats:
    """Return how unlike the pitch classes are in the `span` seconds before and after each time.

    The result is 0 for the same harmony, and 1 for no pitch class in common.
    """
    middle = seconds - EARLY_SECONDS
    before = pitch_classes_between(chords, middle - span, middle)
    return 1 - cosine_similarity(before, pitch_classes_between(chords, middle, middle + span))


def share_held_over(chords: Chords, seconds: Floats, period: float) -> Floats:
    """Return how long earlier notes are held past each time, as a share of `period` up to 1."""
    ends = np.concatenate([[-np.inf], np.maximum.accumulate(chords.seconds + chords.length)])
    latest = ends[np.searchsorted(chords.seconds, seconds - EARLY_SECONDS)]
    return np.asarray(np.clip((latest - seconds) / period, 0, 1))


def _time_to_next_as_high(seconds: Floats, keys: Floats) -> Floats:
    """Return the seconds from each chord to the next whose key is about as high or higher.

    A note of a tune is long if none follows in its register, whatever lies below it. Negated keys
    give the same for the bass. The time is infinite if no such chord comes soon.
    """
    times = np.full(len(seconds), np.inf)
    # The nearest chord comes last, so that it overwrites the farther ones.
    for step in range(min(_LOOK_AHEAD, len(seconds) - 1), 0, -1):
        continues = keys[step:] >= keys[:-step] - _WIDEST_STEP
        times[:-step] = np.where(continues, seconds[step:] - seconds[:-step], times[:-step])
    return times
