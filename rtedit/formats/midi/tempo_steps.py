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
"""The microseconds in a second. Every time on the clock is in microseconds here."""
_LONGEST_QUARTER = 2**24 - 1
"""The most microseconds that the three bytes of a tempo message can hold."""
_TOLERANCE = 250
"""The microseconds by which the file may stray within a step, and again as its rounding adds up."""
_QUARTERS_BETWEEN_CHECKS = 250
"""Rounding errs by under a microsecond a quarter, so this many quarters stay within tolerance."""


class TempoStep(NamedTuple):
    """A steady tempo: from this tick on, a quarter note lasts `microseconds`."""

    tick: int
    microseconds: int


def nearest_tick(time: Fraction, resolution: int) -> int:
    """Return the tick of a time in whole notes, where a quarter has `resolution` ticks.

    >>> nearest_tick(Fraction(1, 28), 480)
    69
    """
    return floor(time * 4 * resolution + Fraction(1, 2))


def tempo_steps(clock: Clock, resolution: int, end: Fraction, warn: Warn) -> list[TempoStep]:
    """Return a step for each tempo, and as many more as keep the file on time until `end`.

    `end` is in whole notes. Warn of any tempo that is too slow or too fast for MIDI.
    """
    builder, last = _TempoStepBuilder(clock, resolution), nearest_tick(end, resolution)
    for tempo, following in zip_longest(clock.tempos, clock.tempos[1:]):
        first_speed, last_speed = tempo.quarters_per_minute, final_speed(tempo, following)
        for speed in dict.fromkeys((first_speed, last_speed)):
            if not 1 <= round(60 * _SECOND / speed) <= _LONGEST_QUARTER:
                warn(
                    f"MIDI cannot hold {float(speed):g} quarters a minute; "
                    f"the nearest tempo is used"
                )
        start = nearest_tick(tempo.onset, resolution)
        stop = min(nearest_tick(following.onset, resolution), last) if following else last
        if first_speed != last_speed and start < stop:
            builder.add_gradual(start, stop)
        else:
            builder.add_steady(start, stop, 60 * _SECOND / first_speed)
    return builder.steps


def gradual_step_ticks(clock: Clock, resolution: int, start: int, stop: int) -> Iterator[int]:
    """Yield the ticks after `start`, up to `stop`, that cut a gradual tempo into steady segments.

    A segment is halved until a steady tempo would reach its middle nearly on time.
    """
    checkpoint()
    middle = (start + stop) // 2
    first, between, last = (_time_of(tick, clock, resolution) for tick in (start, middle, stop))
    if_steady = first + (last - first) * Fraction(middle - start, stop - start)
    # Where MIDI cannot hold the tempo anyway, finer steps would not help.
    is_too_slow = (last - first) * resolution > 2 * _LONGEST_QUARTER * (stop - start)
    if abs(if_steady - between) <= _TOLERANCE or is_too_slow:
        yield stop
    else:
        yield from gradual_step_ticks(clock, resolution, start, middle)
        yield from gradual_step_ticks(clock, resolution, middle, stop)


def _time_of(tick: int, clock: Clock, resolution: int) -> Fraction:
    """Return the exact microseconds from the start to a tick."""
    return clock.seconds(Fraction(tick, 4 * resolution)) * _SECOND


class _TempoStepBuilder:
    """A growing list of `steps`, each of which makes up for the error of those before it."""

    def __init__(self, clock: Clock, resolution: int) -> None:
        self.steps: list[TempoStep] = []
        self._clock, self._resolution = clock, resolution
        self._lateness = Fraction(0)

    def add_gradual(self, start: int, stop: int) -> None:
        """Add the steps that follow the clock's gradual tempo from tick `start` to tick `stop`."""
        ticks = gradual_step_ticks(self._clock, self._resolution, start, stop)
        for begin, end in pairwise([start, *ticks]):
            quarters, exact = self._lengths(begin, end)
            wanted = round((exact - self._lateness) / quarters)
            self.steps.append(TempoStep(begin, self._count_error(wanted, quarters, exact)))

    def add_steady(self, start: int, stop: int, quarter: Fraction) -> None:
        """Add a steady tempo. `quarter` is a quarter's microseconds, which need not be whole."""
        wanted = round(quarter)
        if start >= stop:
            self.steps.append(TempoStep(start, _within_range(wanted)))
            return
        checks = range(start, stop, _QUARTERS_BETWEEN_CHECKS * self._resolution)
        if wanted == quarter:
            checks = checks[:1]  # Nothing is rounded, so no error builds up.
        for begin, end in pairwise([*checks, stop]):
            checkpoint()
            quarters, exact = self._lengths(begin, end)
            lateness = self._lateness + wanted * quarters - exact
            if abs(lateness) > _TOLERANCE:
                wanted = floor(quarter) if lateness > 0 else ceil(quarter)
            microseconds = self._count_error(wanted, quarters, exact)
            if begin == start or microseconds != self.steps[-1].microseconds:
                self.steps.append(TempoStep(begin, microseconds))

    def _lengths(self, start: int, stop: int) -> tuple[Fraction, Fraction]:
        """Return the quarters and the exact microseconds between two ticks."""
        first, last = (_time_of(tick, self._clock, self._resolution) for tick in (start, stop))
        return Fraction(stop - start, self._resolution), last - first

    def _count_error(self, wanted: int, quarters: Fraction, exact: Fraction) -> int:
        """Add a step's error to the lateness, and return `wanted` within the range of MIDI."""
        microseconds = _within_range(wanted)
        # The music after a tempo that MIDI cannot hold must not race to make up for it.
        if microseconds == wanted:
            self._lateness += microseconds * quarters - exact
        return microseconds


def _within_range(microseconds: int) -> int:
    return min(max(microseconds, 1), _LONGEST_QUARTER)
