"""Converts between written time, in whole notes, and seconds.

This is the one place where tempos are added up into seconds. A speed is always in quarter notes a
minute here, whatever beat its tempo is printed with.
"""

from bisect import bisect_right
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise, zip_longest
from math import expm1, log1p

from rtedit.rhythm.score import Score, tempo_map
from rtedit.rhythm.tempo import Tempo, from_the_start, resolve_tempos, slope_of

_WHOLE_NOTE_SECONDS = 240
"""How long a whole note lasts at one quarter a minute."""
_FINEST = 10**9
"""Times in a gradual tempo are irrational, and are rounded to multiples of 1/`_FINEST`."""


def steady_seconds(length: Fraction | int, speed: Fraction) -> Fraction:
    """Return the seconds that `length` whole notes last at a steady speed."""
    return length * _WHOLE_NOTE_SECONDS / speed


def steady_speed(length: Fraction, seconds: Fraction) -> Fraction:
    """Return the steady speed at which `length` whole notes take the given `seconds`."""
    return length * _WHOLE_NOTE_SECONDS / seconds


class Clock:
    """The map between written time and seconds, under some tempos.

    It is made from the tempos themselves or from a score. From a score it takes the tempos that
    `voice` follows, or `Score.tempos` if that is None. The attribute `tempos` holds them, and its
    first is always at onset 0. Times are exact until the first gradual tempo, and from there on
    good to a few nanoseconds.

    >>> clock = Clock([Tempo(60), Tempo(120, onset=1)])
    >>> print(clock.seconds(Fraction(3, 2)), clock.time(Fraction(5)))
    5 3/2
    """

    def __init__(self, source: Score | Iterable[Tempo], voice: int | None = None) -> None:
        if isinstance(source, Score):
            self.tempos = tempo_map(source, voice)
        else:
            self.tempos = from_the_start(resolve_tempos(source))
        self._onsets = [tempo.onset for tempo in self.tempos]
        self._speeds = [tempo.quarters_per_minute for tempo in self.tempos]
        self._slopes = [slope_of(*pair) for pair in zip_longest(self.tempos, self.tempos[1:])]
        self._starts = [Fraction(0)]
        """The second at which each tempo begins."""
        for index, (onset, end) in enumerate(pairwise(self._onsets)):
            self._starts.append(self._starts[-1] + self._seconds_into(index, end - onset))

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
        speed, slope = self._speeds[index], self._slopes[index]
        return speed + slope * (time - self._onsets[index]) if slope and time > 0 else speed

    def seconds(self, time: Fraction) -> Fraction:
        """Return the second at which a written time sounds. Before 0, the opening speed holds."""
        index = self._index_at(time)
        if not index:
            return self._seconds_into(0, time)
        return self._starts[index] + self._seconds_into(index, time - self._onsets[index])

    def time(self, seconds: Fraction) -> Fraction:
        """Return the written time that the music has reached after `seconds`."""
        index = max(bisect_right(self._starts, seconds) - 1, 0)
        onset, speed, slope = self._onsets[index], self._speeds[index], self._slopes[index]
        passed = seconds - self._starts[index]
        if not slope or passed <= 0:
            return onset + passed * speed / _WHOLE_NOTE_SECONDS
        # This is the inverse of the integral in `_seconds_into`.
        return onset + _rounded(expm1(passed * slope / _WHOLE_NOTE_SECONDS) * speed / slope)

    def _seconds_into(self, index: int, length: Fraction) -> Fraction:
        """Return the seconds that the first `length` whole notes of a tempo last."""
        speed, slope = self._speeds[index], self._slopes[index]
        if not slope or length <= 0:
            return steady_seconds(length, speed)
        # The integral of 240 / (speed + slope * x), for x from 0 to the length.
        return _rounded(log1p(length * slope / speed) * _WHOLE_NOTE_SECONDS / slope)

    def _index_at(self, time: Fraction) -> int:
        return bisect_right(self._onsets, time, lo=1) - 1


def _rounded(value: float) -> Fraction:
    return Fraction(round(value * _FINEST), _FINEST)
