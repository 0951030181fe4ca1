"""Turns tempos into the steady steps of MIDI, which keep to the clock within a millisecond."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise, zip_longest
from math import ceil, floor
from typing import NamedTuple

from rtedit._errors import Warn
from rtedit._progress import checkpoint
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.tempo import final_speed

_SECOND = 1_000_000
"""In microseconds, as the other times here are."""
_LONGEST_QUARTER = 2**24 - 1
_TOLERANCE = 250
"""How far the file may stray from the clock within a step, and again by the sum of its rounding."""
_QUARTERS_BETWEEN_CHECKS = 250
"""A steady tempo is rounded by under a microsecond a quarter, which adds up to the tolerance."""


class TempoStep(NamedTuple):
    """From this tick on, a quarter note lasts so many microseconds."""

    tick: int
    microseconds: int


def nearest_tick(time: Fraction, resolution: int) -> int:
    """Return the tick of a time in whole notes, where a quarter has `resolution` ticks."""
    return floor(time * 4 * resolution + Fraction(1, 2))


def tempo_steps(clock: Clock, resolution: int, end: Fraction, warn: Warn) -> list[TempoStep]:
    """Return a step for each tempo, and as many more as keep the file on time until `end`."""
    stepper, last = _Stepper(clock, resolution), nearest_tick(end, resolution)
    for tempo, following in zip_longest(clock.tempos, clock.tempos[1:]):
        speeds = tempo.quarters_per_minute, final_speed(tempo, following)
        for speed in dict.fromkeys(speeds):
            if not 1 <= round(60 * _SECOND / speed) <= _LONGEST_QUARTER:
                warn(
                    f"MIDI cannot hold {float(speed):g} quarters a minute; "
                    f"the nearest tempo is used"
                )
        start = nearest_tick(tempo.onset, resolution)
        stop = min(nearest_tick(following.onset, resolution), last) if following else last
        if speeds[0] != speeds[1] and start < stop:
            stepper.add_gradual(start, stop)
        else:
            stepper.add_steady(start, stop, 60 * _SECOND / speeds[0])
    return stepper.steps


def gradual_step_ticks(clock: Clock, resolution: int, start: int, stop: int) -> Iterator[int]:
    """Yield the ticks after `start` that cut a gradual tempo into nearly steady pieces."""
    checkpoint()
    middle = (start + stop) // 2
    first, between, last = (_time_of(tick, clock, resolution) for tick in (start, middle, stop))
    if_steady = first + (last - first) * Fraction(middle - start, stop - start)
    is_too_slow = (last - first) * resolution > 2 * _LONGEST_QUARTER * (stop - start)
    if abs(if_steady - between) <= _TOLERANCE or is_too_slow:
        yield stop
    else:
        yield from gradual_step_ticks(clock, resolution, start, middle)
        yield from gradual_step_ticks(clock, resolution, middle, stop)


def _time_of(tick: int, clock: Clock, resolution: int) -> Fraction:
    return clock.seconds(Fraction(tick, 4 * resolution)) * _SECOND


class _Stepper:
    """Gathers steps, and has each make up for how late or early those before have left the file."""

    def __init__(self, clock: Clock, resolution: int) -> None:
        self.steps: list[TempoStep] = []
        self._clock, self._resolution = clock, resolution
        self._lateness = Fraction(0)

    def add_gradual(self, start: int, stop: int) -> None:
        ticks = gradual_step_ticks(self._clock, self._resolution, start, stop)
        for begin, end in pairwise([start, *ticks]):
            quarters, exact = self._lengths(begin, end)
            wanted = round((exact - self._lateness) / quarters)
            self.steps.append(TempoStep(begin, self._play(wanted, quarters, exact)))

    def add_steady(self, start: int, stop: int, quarter: Fraction) -> None:
        """Add a tempo in which a quarter lasts so many microseconds, which need not be whole."""
        wanted = round(quarter)
        if start >= stop:
            self.steps.append(TempoStep(start, _within_range(wanted)))
            return
        checks = range(start, stop, _QUARTERS_BETWEEN_CHECKS * self._resolution)
        for begin, end in pairwise([*(checks[:1] if wanted == quarter else checks), stop]):
            checkpoint()
            quarters, exact = self._lengths(begin, end)
            lateness = self._lateness + wanted * quarters - exact
            if abs(lateness) > _TOLERANCE:
                wanted = floor(quarter) if lateness > 0 else ceil(quarter)
            microseconds = self._play(wanted, quarters, exact)
            if begin == start or microseconds != self.steps[-1].microseconds:
                self.steps.append(TempoStep(begin, microseconds))

    def _lengths(self, start: int, stop: int) -> tuple[Fraction, Fraction]:
        """Return the quarters and the exact microseconds between two ticks."""
        first, last = (_time_of(tick, self._clock, self._resolution) for tick in (start, stop))
        return Fraction(stop - start, self._resolution), last - first

    def _play(self, wanted: int, quarters: Fraction, exact: Fraction) -> int:
        """Count a step's error, and return the microseconds that its quarters get."""
        microseconds = _within_range(wanted)
        # The music after a tempo that MIDI cannot hold must not race to make up for it.
        if microseconds == wanted:
            self._lateness += microseconds * quarters - exact
        return microseconds


def _within_range(microseconds: int) -> int:
    return min(max(microseconds, 1), _LONGEST_QUARTER)
