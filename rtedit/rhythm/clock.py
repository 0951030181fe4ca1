"""Converts between written time, in whole notes, and seconds."""

from bisect import bisect_right
from fractions import Fraction
from itertools import pairwise
from math import expm1, log1p

from rtedit.rhythm.score import Score, tempo_map
from rtedit.rhythm.tempo import Tempo, final_speed

_SECONDS = 240
"""In a whole note, at one quarter a minute."""
_FINEST = 10**9
"""Times in a gradual tempo are irrational, and are rounded to so many parts of their unit."""


class Clock:
    """The time by the clock of a score's tempos, or of those that one `voice` follows.

    Times are exact until the first gradual tempo, and from there on good to a few nanoseconds.
    """

    def __init__(self, score: Score, voice: int | None = None) -> None:
        self.tempos = tempo_map(score, voice)
        self._slopes = [
            (final_speed(tempo, after) - tempo.quarters_per_minute) / (after.onset - tempo.onset)
            for tempo, after in pairwise(self.tempos)
        ] + [Fraction(0)]
        """How many quarters a minute each tempo gains in a whole note."""
        self._starts = [Fraction(0)]
        for index, (tempo, after) in enumerate(pairwise(self.tempos)):
            self._starts.append(self._starts[-1] + self._lapse(index, after.onset - tempo.onset))

    @property
    def is_exact(self) -> bool:
        """Whether no tempo changes gradually."""
        return not any(self._slopes)

    def tempo_at(self, time: Fraction) -> Tempo:
        """Return the latest tempo that has begun at a time."""
        return self.tempos[self._index_at(time)]

    def speed_at(self, time: Fraction) -> Fraction:
        """Return the quarters a minute at a time, which may be in the middle of a gradual tempo."""
        index = self._index_at(time)
        tempo = self.tempos[index]
        return tempo.quarters_per_minute + self._slopes[index] * max(
            time - tempo.onset, Fraction(0)
        )

    def seconds(self, time: Fraction) -> Fraction:
        index = self._index_at(time)
        return self._starts[index] + self._lapse(index, time - self.tempos[index].onset)

    def time(self, seconds: Fraction) -> Fraction:
        index = max(bisect_right(self._starts, seconds) - 1, 0)
        tempo, slope = self.tempos[index], self._slopes[index]
        lapse, speed = seconds - self._starts[index], tempo.quarters_per_minute
        if not slope or lapse <= 0:
            return tempo.onset + lapse * speed / _SECONDS
        return tempo.onset + _rounded(expm1(lapse * slope / _SECONDS) * speed / slope)

    def _lapse(self, index: int, length: Fraction) -> Fraction:
        """Return the seconds that the first `length` whole notes of a tempo last."""
        speed, slope = self.tempos[index].quarters_per_minute, self._slopes[index]
        if not slope or length <= 0:
            return length * _SECONDS / speed
        return _rounded(log1p(length * slope / speed) * _SECONDS / slope)

    def _index_at(self, time: Fraction) -> int:
        return max(bisect_right(self.tempos, time, key=lambda tempo: tempo.onset) - 1, 0)


def _rounded(value: float) -> Fraction:
    return Fraction(round(value * _FINEST), _FINEST)
