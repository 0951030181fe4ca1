"""Helps the writers to put metric modulations and gradual tempos into other formats.

A modulation's equation, such as quarter = dotted quarter, needs note values for its two sides. A
gradual tempo, here called a ramp, needs a word such as "rit." for the player, and a run of steady
tempos, called steps, for programs that play the file.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, pairwise
from math import ceil
from typing import NamedTuple

from rtedit.notation.values import Value, odd_part, power_below, tied_values
from rtedit.rhythm.bar_marks import Words
from rtedit.rhythm.clock import Clock, steady_seconds, steady_speed
from rtedit.rhythm.marks import marks_of
from rtedit.rhythm.score import Score, Voice, tempo_map
from rtedit.rhythm.tempo import Tempo, final_speed
from rtedit.rhythm.timing import bar_finder, bars_in_time
from rtedit.rhythm.warning_list import WarningList

_USUAL_STEP = Fraction(1, 16)
"""The whole notes between the steady tempos of a ramp, unless that gives too few or too many."""
_FEWEST_STEPS, _MOST_STEPS = 4, 256
_SHORTEST, _LONGEST = Fraction(1, 1024), Fraction(8)
"""The range of the values that an equation can show."""


class EquationSide(NamedTuple):
    """One side of an equation: tied `values`, of which `actual` take the time of `normal`."""

    values: tuple[Value, ...]
    actual: int
    normal: int


def sides_of(tempo: Tempo) -> list[EquationSide]:
    """Return the two sides of a tempo's equation, or an empty list if notes cannot show one.

    >>> _, new = sides_of(Tempo(onset=Fraction(1), equation=(Fraction(1, 4), Fraction(1, 6))))
    >>> print(new.values[0].base, new.actual, new.normal)  # A quarter of a triplet.
    1/4 3 2
    """
    sides = []
    for length in tempo.equation or ():
        actual = odd_part(length.denominator)
        written = length * actual / power_below(actual)
        if written > _LONGEST or written % _SHORTEST != 0:
            return []
        sides.append(EquationSide(tied_values(written), actual, power_below(actual)))
    return sides


def warn_about_equations(score: Score, voice: int, warnings: WarningList) -> None:
    """Warn of each equation that a voice follows and that must be written as a plain tempo."""
    for tempo in tempo_map(score, voice):
        if tempo.equation and not sides_of(tempo):
            bar = bar_finder(score.voices[voice])(tempo.onset)
            warnings.add(
                "no note values show this equation, so only its tempo is given", bar, voice
            )


class TempoRamp(NamedTuple):
    """A gradual `tempo` that lasts until `end`, reaching `arrival` quarters a minute."""

    tempo: Tempo
    end: Fraction
    arrival: Fraction
    is_worded: bool = False
    """Whether the score has a text there, such as "poco rit.", that already contains `word`."""

    @property
    def is_faster(self) -> bool:
        return self.arrival > self.tempo.quarters_per_minute

    @property
    def word(self) -> str:
        return "accel." if self.is_faster else "rit."


def ramps_of(clock: Clock, end: Fraction, voices: Sequence[Voice] = ()) -> list[TempoRamp]:
    """Return the gradual changes in music that lasts until `end`, and cut the last one there.

    The `voices` are searched for words that already announce them.
    """
    if clock.is_exact:  # No tempo is gradual.
        return []
    words = defaultdict(list)
    for start, bar in chain.from_iterable(map(bars_in_time, voices)):
        for mark in marks_of(Words, bar.marks):
            words[start + mark.time_in(bar.duration)].append(mark.text.lower())
    ramps = []
    for tempo, following in pairwise(clock.tempos):
        if (
            tempo.onset < end
            and (speed := final_speed(tempo, following)) != tempo.quarters_per_minute
        ):
            arrival = clock.speed_at(end) if following.onset > end else speed
            ramp = TempoRamp(tempo, min(following.onset, end), arrival)
            stem = rf"\b{ramp.word.rstrip('.')}"
            is_worded = any(re.search(stem, text) for text in words[tempo.onset])
            ramps.append(ramp._replace(is_worded=is_worded))
    return ramps


def average_speed(clock: Clock, start: Fraction, end: Fraction) -> Fraction:
    """Return the steady quarters a minute at which a passage would last as long as it does."""
    seconds = clock.seconds(end) - clock.seconds(start)
    return steady_speed(end - start, seconds) if seconds else clock.speed_at(start)


def steps_of(ramp: TempoRamp, clock: Clock, finest: int = 1000) -> Iterator[Tempo]:
    """Yield the steady tempos that stand for a ramp, for programs that know no gradual ones.

    The ramp's opening tempo holds for one step, and is not yielded. Each later speed is chosen so
    that its step ends at the true time in seconds, which makes up for earlier errors. Speeds are
    rounded to a denominator of at most `finest`, unless that would give 0.
    """
    start, step = ramp.tempo.onset, _USUAL_STEP
    while (ramp.end - start) / step < _FEWEST_STEPS:
        step /= 2
    while (ramp.end - start) / step > _MOST_STEPS:
        step *= 2
    times = [start + count * step for count in range(1, ceil((ramp.end - start) / step))]
    elapsed = clock.seconds(start) + steady_seconds(step, ramp.tempo.quarters_per_minute)
    for onset, until in pairwise([*times, ramp.end]):
        step_seconds = clock.seconds(until) - elapsed
        # After a very steep start, the steps so far may have run past this one's true end.
        speed = (
            steady_speed(until - onset, step_seconds) if step_seconds > 0 else clock.speed_at(until)
        )
        speed = speed.limit_denominator(finest) or speed
        elapsed += steady_seconds(until - onset, speed)
        yield Tempo(speed, onset=onset)


def closing_tempo(ramps: list[TempoRamp], clock: Clock, end: Fraction) -> Tempo | None:
    """Return the tempo that the last ramp arrives at, if it lasts until `end`, or else None."""
    if not ramps or ramps[-1].end != end:
        return None
    given = clock.tempo_at(end)
    return given if given.onset == end else Tempo(ramps[-1].arrival, onset=end)
