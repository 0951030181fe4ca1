"""Two ways in which playing strays from the written times, each with a looseness to estimate.

An *error* is how many seconds later a chord was played than its *point*, where it is written. A
*spread* is the scale of the errors, like a standard deviation. Errors follow Student's
distribution, whose heavy tails keep one stray note from dragging a beat onto a finer division.
"""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from rtedit.transcription.arrays import Floats, Integers
from rtedit.transcription.quantiser.points import Points

_DEGREES_OF_FREEDOM = 5
"""The shape of Student's distribution. Fewer give heavier tails."""
_MEDIAN_ERROR = 0.7
"""Half of the errors are smaller than this share of their spread."""
_TRUST = 4
"""The usual looseness weighs as much as this many chords of the piece itself."""

_FINGERS = 0.014
"""The spread of any chord's error in seconds, however steady the playing."""
_RUBATO_POWER = 1.8
"""Rubato grows with this power of the beat's length in seconds."""
_MOST_RUBATO = 0.25
"""The spread of the rubato is at most this share of the beat."""
_LINGERING = 3.6
"""The first step of a beat is often drawn out, so a late chord has this much more variance."""
_LATER_STEPS = 0.7
"""The share of the rubato's variance that the steps after the first have."""
_STEADINESS = 0.15
"""The later steps are seldom drawn out, so there a late chord has this share of the variance."""
_CATCHING_UP = 0.75
"""The share of an error that is made up evenly over the rest of the beat."""
_FORGETTING = 0.056
"""How quickly rubato hides what one chord showed about the error of the given beats."""
_RUBATO_MARGIN = 1.85
"""Measured rubato is multiplied by this, since a first search explains some away as rhythm."""


class TimingModel(Protocol):
    """A model of how far from their points a player's chords come."""

    def costs(
        self, points: Points, before: Integers, errors: Floats, near: slice, time: float
    ) -> Floats:
        """Return the cost of a chord that was played at `time`, in seconds, on the points `near`.

        The table has a column for each of those points. It has a row for each of the points
        `before`, where the previous chord came with the error in `errors`, or one row if that makes
        no difference.
        """

    def fit_to(self, points: Points, chords: Integers, errors: Floats) -> Self:
        """Return the model for a performance that had these `errors` on the points `chords`."""

    def loosen(self, factor: float) -> Self:
        """Return the model with every spread multiplied by a factor."""


@dataclass(frozen=True)
class StrictTiming:
    """Playing to a metronome, where errors are independent, with a `spread` in seconds."""

    spread: float = 0.016

    def costs(
        self, points: Points, before: Integers, errors: Floats, near: slice, time: float
    ) -> Floats:
        return _cost(time - points.seconds[near], self.spread**2, self.spread**2)[None]

    def fit_to(self, points: Points, chords: Integers, errors: Floats) -> Self:
        return replace(self, spread=max(_spread(errors, self.spread), 0.004))

    def loosen(self, factor: float) -> Self:
        return replace(self, spread=self.spread * factor)


@dataclass(frozen=True)
class ExpressiveTiming:
    """Playing that strays inside each beat and returns to the next, so that a run is late together.

    The fields are spreads in seconds. `beats` is that of the errors of the given beats themselves,
    as when they were tapped. `rubato` is that of the straying in a beat of one second, and
    `fingers` that of each chord.
    """

    beats: float = 0.047
    rubato: float = 0.112
    fingers: float = _FINGERS

    def costs(
        self, points: Points, before: Integers, errors: Floats, near: slice, time: float
    ) -> Floats:
        share, share_before = points.shares[near], points.shares[before, None]
        error, error_before = time - points.seconds[near], errors[:, None]
        # These three are variances, in square seconds.
        rubato = self._rubato(points.beat_seconds[near]) ** 2
        fingers, beats = self.fingers**2, self.beats**2

        # Within a beat, the error goes on from the chord before and shrinks towards the next beat.
        is_within = (points.beats[before, None] == points.beats[near]) & (share_before > 0)
        share_left = (1 - share) / (1 - share_before)
        expected_within = error_before * (1 - _CATCHING_UP * (1 - share_left))
        straying_within = _LATER_STEPS * rubato * np.abs(share - share_before) * share_left

        # Elsewhere, the chord before only tells something about the error of the given beat.
        # `known` is the share of that error's variance that it explains, from 0 to 1.
        gap = np.abs(points.seconds[near] - points.seconds[before, None])
        noise = self._rubato(points.beat_seconds[before, None]) ** 2
        noise = np.where(share_before > 0, noise, noise + 6 * beats)
        known = beats / (beats + fingers + _FORGETTING * gap * noise)

        expected = np.where(is_within, expected_within, known * error_before * (1 - share))
        # The variance of the rubato depends on whether the chord is earlier or later than expected.
        early = np.where(is_within, straying_within, rubato * (share * (1 - share)) ** 2)
        late = early * np.where(is_within, _STEADINESS, _LINGERING)
        unavoidable = np.where(is_within, fingers, fingers + beats * (1 - known))
        miss = error - expected
        variance = np.where(miss > 0, late, early) + unavoidable
        return _cost(miss, variance, (early + late) / 2 + unavoidable)

    def fit_to(self, points: Points, chords: Integers, errors: Floats) -> Self:
        shares = points.shares[chords]
        beats = max(_spread(errors[shares == 0], self.beats), 0.003)
        straying = self._rubato(points.beat_seconds[chords]) * shares * (1 - shares)
        expected = np.sqrt(straying**2 + beats**2 + self.fingers**2)
        factor = _spread((errors / expected)[shares > 0], 1)
        return replace(self, beats=beats, rubato=self.rubato * factor * _RUBATO_MARGIN)

    def loosen(self, factor: float) -> Self:
        return type(self)(self.beats * factor, self.rubato * factor, self.fingers * factor)

    def _rubato(self, beat_seconds: Floats) -> Floats:
        """Return the spread of the rubato, in seconds, in beats that last `beat_seconds`."""
        return np.minimum(self.rubato * beat_seconds**_RUBATO_POWER, _MOST_RUBATO * beat_seconds)


def _cost(miss: Floats, variance: Floats | float, mean_variance: Floats | float) -> Floats:
    """Return the cost of missing the expected time by `miss` seconds, by Student's distribution.

    The distribution may be lopsided: `variance` is that on the side of the miss, and
    `mean_variance` the mean of both sides. A constant that all paths share is left out.
    """
    tail = np.log1p(miss**2 / (_DEGREES_OF_FREEDOM * variance))
    cost: Floats = (_DEGREES_OF_FREEDOM + 1) / 2 * tail + np.log(mean_variance) / 2
    return cost


def _spread(errors: Floats, usual: float) -> float:
    """Estimate the spread of some errors. If they are few, it stays near the `usual` one."""
    if len(errors) == 0:
        return usual
    measured = float(np.median(np.abs(errors))) / _MEDIAN_ERROR
    return (len(errors) * measured + _TRUST * usual) / (len(errors) + _TRUST)
