"""Solves one voice's tempo, so that a note of it sounds together with a note of another voice."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from math import sqrt
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.rhythm.clock import Clock, steady_speed
from rtedit.rhythm.score import Score, tempo_map
from rtedit.rhythm.selection import Selection, selected_times
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tempo_maps import propagate_speeds, voices_sharing_tempos, with_tempos

SLOWEST, FASTEST = 1, 2000
"""The bounds of a solved speed, in quarters a minute."""
_HALVINGS = 48
"""The steps of the bisection, which are enough to reach the precision of a float."""
_FINEST_SPEED = 10**5
"""The largest denominator of a speed that is found by bisection."""


class Meeting(NamedTuple):
    """The changed score, the speed that was found, and the second at which the two notes sound."""

    score: Score
    speed: Tempo
    seconds: Fraction


def meet(score: Score, fixed: Selection, moving: Selection) -> Meeting:
    """Change the tempo that leads up to the `moving` note, so that it sounds with the `fixed` one.

    Of a gradual tempo, the speed at its end is changed. The result is exact where the tempos are
    steady, and else good to a microsecond. If the changed tempo was a metric modulation, it becomes
    a plain metronome mark. Raise `RteditError` if the two notes follow the same tempos, or if no
    speed brings them together.

    >>> (voice,) = parse("(4/4 (1 1 1 1))").voices
    >>> canon = Score([voice, replace(voice, tempos=[Tempo(Fraction(60))])])
    >>> print(meet(canon, Selection(0, path=(2,)), Selection(1, path=(3,))).speed.per_minute)
    90
    """
    voice, time = moving.voice, selected_times(score, moving)[0]
    if fixed.voice in voices_sharing_tempos(score, voice):
        raise RteditError(
            "the two notes follow the same tempos; give one part its own tempos first"
        )
    if not time:
        raise RteditError("the second note is at the very start, where no tempo can move it")
    wanted = Clock(score, fixed.voice).seconds(selected_times(score, fixed)[0])
    tempos = tempo_map(score, voice)
    index = max(index for index, tempo in enumerate(tempos) if tempo.onset < time)
    tempo = tempos[index]

    def at_speed(quarters: Fraction) -> Score:
        return with_tempos(
            score, voice, propagate_speeds(tempos, _with_speed(tempos, index, quarters))
        )

    def seconds_at(quarters: Fraction) -> Fraction:
        return Clock(_with_speed(tempos, index, quarters)).seconds(time)

    earliest, latest = seconds_at(Fraction(FASTEST)), seconds_at(Fraction(SLOWEST))
    if not earliest <= wanted <= latest:
        raise RteditError(
            f"the first note sounds at {float(wanted):.2f} s, but speeds from {SLOWEST} to "
            f"{FASTEST} bring the second only between {float(earliest):.2f} s and "
            f"{float(latest):.2f} s; choose other notes, or change an earlier tempo"
        )
    # A gradual tempo before this one may take its goal from it, and then changes with it.
    is_led_into = index > 0 and tempos[index - 1].gradual and not tempos[index - 1].reaches
    if _is_a_ramp(tempos, index) or is_led_into:
        speed = _solved(seconds_at, wanted)
    else:
        speed = steady_speed(time - tempo.onset, wanted - Clock(score, voice).seconds(tempo.onset))
    return Meeting(at_speed(speed), Tempo(speed / (4 * tempo.beat), tempo.beat), wanted)


def _is_a_ramp(tempos: tuple[Tempo, ...], index: int) -> bool:
    """Return whether a tempo is gradual and has a later one to arrive at."""
    return tempos[index].gradual and index + 1 < len(tempos)


def _with_speed(tempos: tuple[Tempo, ...], index: int, quarters: Fraction) -> list[Tempo]:
    """Return the tempos with the one at `index` set to `quarters` a minute.

    If that one is gradual, its goal is set instead: its `reaches`, or else the next tempo's speed.
    """
    changed = list(tempos)
    if _is_a_ramp(tempos, index):
        if tempos[index].reaches or tempos[index + 1].equation:
            changed[index] = replace(tempos[index], reaches=quarters / (4 * tempos[index].beat))
            return changed
        index += 1
    per_minute = quarters / (4 * tempos[index].beat)
    changed[index] = replace(tempos[index], per_minute=per_minute, equation=None)
    return changed


def _solved(seconds_at: Callable[[Fraction], Fraction], wanted: Fraction) -> Fraction:
    """Find by bisection the speed that gives the wanted time, which falls as the speed rises."""
    slow, fast = float(SLOWEST), float(FASTEST)
    for _ in range(_HALVINGS):
        checkpoint()
        middle = sqrt(slow * fast)
        slow, fast = (middle, fast) if seconds_at(Fraction(middle)) > wanted else (slow, middle)
    return Fraction(slow).limit_denominator(_FINEST_SPEED)
