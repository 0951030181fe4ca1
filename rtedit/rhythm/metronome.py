"""Where a metronome clicks: on the beats of each bar, or in open metre on those of the tempo.

A bar in open metre has a length but no beats, so the beat of the metronome mark is clicked.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, pairwise
from math import ceil
from typing import NamedTuple

from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.grouping import beats_of
from rtedit.rhythm.score import Bar, Voice
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.timing import bars_in_time

_SHORTEST_OPEN_BEAT = Fraction(1, 32)
"""In open metre the clicks are no closer than this, whatever beat the tempo names."""
_OPEN_COUNT_IN = 4
"""The number of beats counted in before a bar in open metre, which may be of any length."""


class Click(NamedTuple):
    """One click of the metronome, at a `time` in whole notes."""

    time: Fraction
    is_downbeat: bool


def clicks_of(voice: Voice, clock: Clock) -> Iterator[Click]:
    """Yield the clicks of a voice that follows the tempos of this clock, in its own time."""
    for barline, bar in bars_in_time(voice):
        for time, is_downbeat in clicks_in(bar, barline, clock):
            yield Click(barline + time, is_downbeat)


def clicks_in(bar: Bar, barline: Fraction, clock: Clock) -> list[Click]:
    """Return the clicks of a bar that begins at `barline`, timed from there.

    >>> bar = parse("(6/8 (1))").voices[0].bars[0]
    >>> [(str(time), is_downbeat) for time, is_downbeat in clicks_in(bar, Fraction(0), Clock([]))]
    [('0', True), ('3/8', False)]
    """
    if bar.time_symbol == TimeSymbol.OPEN:
        pulses = _pulses(barline, barline + bar.duration, clock)
        return [Click(time - barline, time == barline and not bar.pickup) for time in pulses]
    missing = _missing(bar)
    return [
        Click(beat - missing, beat == 0)
        for beat in _beats(bar)
        if 0 <= beat - missing < bar.duration
    ]


def count_in(bar: Bar, tempo: Tempo) -> tuple[list[Click], Fraction]:
    """Return the clicks that lead into a bar, and how many whole notes they last.

    They fill one bar. Before a pickup, the beats that it lacks are counted too. In open metre they
    are four beats of the `tempo`.
    """
    if bar.time_symbol == TimeSymbol.OPEN:
        beat = _open_beat(tempo)
        clicks = [Click(count * beat, count == 0) for count in range(_OPEN_COUNT_IN)]
        return clicks, _OPEN_COUNT_IN * beat
    length = bar.signature.duration + _missing(bar)
    clicks = [
        Click(barline + beat, beat == 0)
        for barline in (0, bar.signature.duration)
        for beat in _beats(bar)
        if barline + beat < length
    ]
    return clicks, length


def _missing(bar: Bar) -> Fraction:
    """Return how much a pickup lacks of a full bar, which is 0 for any other bar."""
    return bar.signature.duration - bar.duration if bar.pickup else Fraction(0)


def _beats(bar: Bar) -> list[Fraction]:
    """Return the onsets of the beats that are clicked in a full bar of this one's metre."""
    signature, counts = bar.signature, beats_of(bar)
    # A bar of one beat, such as 3/8, is counted in its units. A fraction of a beat has none.
    # Only a fractional or an aggregate signature has `terms`.
    if len(counts) == 1 and not signature.terms:
        counts = (1,) * signature.numerator
    return [Fraction(count, signature.denominator) for count in accumulate(counts[:-1], initial=0)]


def _pulses(start: Fraction, end: Fraction, clock: Clock) -> Iterator[Fraction]:
    """Yield the beats of the metronome marks between two times. Each mark counts afresh."""
    first = bisect_right(clock.tempos, start, key=lambda tempo: tempo.onset)
    last = bisect_left(clock.tempos, end, key=lambda tempo: tempo.onset)
    for begin, stop in pairwise([start, *(tempo.onset for tempo in clock.tempos[first:last]), end]):
        beat = _open_beat(clock.tempo_at(begin))
        yield from (begin + count * beat for count in range(ceil((stop - begin) / beat)))


def _open_beat(tempo: Tempo) -> Fraction:
    return max(Fraction(tempo.beat), _SHORTEST_OPEN_BEAT)
