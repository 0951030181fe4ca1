"""Tells edits what sounds together in voices that may have different tempos.

Two voices are "in step" up to a time if their speeds have been the same until then, so that their
written times can be compared as they are. For many comparisons in one score, `voice_clocks.py` is
faster.
"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise, zip_longest
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Score, tempo_map
from rtedit.rhythm.tempo import slope_of

_FINEST_TIME = 10**5
"""A time under a gradual tempo is rounded to this denominator or less, so it can equal an onset."""


def are_in_step(score: Score, one: int, other: int, until: Fraction) -> bool:
    """Return whether equal times in two voices sound together, from the start up to `until`."""
    if score.voices[one].tempos == score.voices[other].tempos:
        return True
    return _speeds(score, one, until) == _speeds(score, other, until)


def voices_in_step(score: Score, voice: int, until: Fraction) -> list[int]:
    """Return the voices that keep time with one up to `until`. It is among them itself."""
    return [other for other in range(len(score.voices)) if are_in_step(score, voice, other, until)]


def require_one_tempo(score: Score, voices: Iterable[int], until: Fraction, advice: str) -> None:
    """Raise `RteditError`, with this `advice`, unless the voices are in step up to `until`."""
    if not all(are_in_step(score, one, other, until) for one, other in pairwise(voices)):
        raise RteditError(f"these voices have different tempos; {advice}")


def time_in_voice(score: Score, time: Fraction, source: int, target: int) -> Fraction:
    """Return the time in the `target` voice that sounds together with a time in the `source`.

    >>> bars = parse("(4/4 (1)) (4/4 (1))").voices[0].bars
    >>> canon = Score([rtedit.Voice(bars), rtedit.Voice(bars, tempos=[rtedit.Tempo(90)])])
    >>> print(time_in_voice(canon, Fraction(1), 0, 1))
    3/2
    """
    if are_in_step(score, source, target, time):
        return time
    clock, other = Clock(score, source), Clock(score, target)
    found = other.time(clock.seconds(time))
    return found if clock.is_exact and other.is_exact else found.limit_denominator(_FINEST_TIME)


class _SpeedChange(NamedTuple):
    """From `onset` on, a `speed` in quarters a minute, which gains `slope` each whole note."""

    onset: Fraction
    speed: Fraction
    slope: Fraction


def _speeds(score: Score, voice: int, until: Fraction) -> list[_SpeedChange]:
    """Return a voice's speeds before a time. A tempo that only restates one is left out."""
    tempos = tempo_map(score, voice)
    found: list[_SpeedChange] = []
    for tempo, after in zip_longest(tempos, tempos[1:]):
        if tempo.onset and tempo.onset >= until:
            break
        speed, slope = tempo.quarters_per_minute, slope_of(tempo, after)
        if slope or not found or found[-1].slope or found[-1].speed != speed:
            found.append(_SpeedChange(tempo.onset, speed, slope))
    return found
