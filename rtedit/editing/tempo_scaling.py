"""Writes a passage longer and plays it faster by the same factor, so that it sounds as before.

This module moves the times and the tempos. `modulating.py` rewrites the bars.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from rtedit.notation.values import power_below
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.tempo import Tempo, final_speed, in_effect

_ONE = Fraction(1)


@dataclass(frozen=True)
class Scaling:
    """Between each two `edges`, lengths and speeds are multiplied by one of the `factors`.

    The factor 5/4 turns quintuplet sixteenths at 60 into plain sixteenths at 75.
    """

    edges: tuple[Fraction, ...]
    factors: tuple[Fraction, ...]

    @property
    def start(self) -> Fraction:
        return self.edges[0]

    @property
    def end(self) -> Fraction:
        return self.edges[-1]

    @property
    def keeps_tempo(self) -> bool:
        return all(factor == 1 for factor in self.factors)

    def factor_after(self, time: Fraction) -> Fraction:
        return self._factor(bisect_right(self.edges, time) - 1)

    def factor_before(self, time: Fraction) -> Fraction:
        return self._factor(bisect_left(self.edges, time) - 1)

    def changes_at(self, time: Fraction) -> bool:
        return self.factor_before(time) != self.factor_after(time)

    def moved(self, time: Fraction) -> Fraction:
        """Return the new time of what stood at an old one."""
        index = max(bisect_right(self.edges, time) - 1, 0)
        return self._new_edges[index] + (time - self.edges[index]) * self.factor_after(time)

    def _factor(self, index: int) -> Fraction:
        return self.factors[index] if 0 <= index < len(self.factors) else _ONE

    @cached_property
    def _new_edges(self) -> list[Fraction]:
        spans = zip(pairwise(self.edges), self.factors, strict=True)
        lengths = ((end - start) * factor for (start, end), factor in spans)
        return list(accumulate(lengths, initial=self.start))


class _Section(NamedTuple):
    """A tempo, with the quarters a minute that it has come to when the next one begins."""

    tempo: Tempo
    final: Fraction


def scaled_tempos(
    clock: Clock, scaling: Scaling, music_end: Fraction, value: Fraction
) -> tuple[Tempo, ...]:
    """Return tempos in which each moved time falls on the same second as before.

    An equation is written where the factor changes, in values near `value`, and a mark that no
    longer changes the tempo goes. A gradual tempo that passes such a place is cut in two there.
    No equation is added at `music_end` or later, unless a tempo follows it.
    """
    last = max(music_end, clock.tempos[-1].onset)
    cuts = [time for time in scaling.edges if scaling.changes_at(time) and time < last]
    sections = _cut(clock, cuts)
    scaled = [_scaled(sections[0], None, scaling, value)]
    scaled += (_scaled(own, before, scaling, value) for before, own in pairwise(sections))
    kept = scaled[:1]
    for index in range(1, len(scaled)):
        if scaling.changes_at(sections[index].tempo.onset) and _only_goes_on(scaled, index):
            kept[-1] = kept[-1]._replace(final=scaled[index].final)
        else:
            kept.append(scaled[index])
    arriving = (_arriving(own, after.tempo) for own, after in pairwise(kept))
    return in_effect([*arriving, kept[-1].tempo])


def speed_before(clock: Clock, time: Fraction) -> Fraction:
    """Return the quarters a minute just before a time, at which another tempo may begin."""
    index = bisect_left(clock.tempos, time, key=lambda tempo: tempo.onset)
    if 0 < index < len(clock.tempos) and clock.tempos[index].onset == time:
        return final_speed(clock.tempos[index - 1], clock.tempos[index])
    return clock.speed_at(time)


def _cut(clock: Clock, cuts: Sequence[Fraction]) -> list[_Section]:
    """Return the clock's tempos, with one at each of the `cuts` that goes on as before."""
    onsets = sorted({*cuts, *(tempo.onset for tempo in clock.tempos)})
    finals = [*(speed_before(clock, time) for time in onsets[1:]), clock.speed_at(onsets[-1])]
    sections = []
    for onset, final in zip(onsets, finals, strict=True):
        tempo, speed = clock.tempo_at(onset), clock.speed_at(onset)
        if tempo.onset != onset:
            tempo = Tempo(speed / (4 * tempo.beat), tempo.beat, onset, gradual=final != speed)
        sections.append(_Section(tempo, final))
    return sections


def _scaled(
    section: _Section, before: _Section | None, scaling: Scaling, value: Fraction
) -> _Section:
    tempo = section.tempo
    factor, equation = scaling.factor_after(tempo.onset), tempo.equation
    # A tempo that was stated as a number, and did not follow from the one before, stays a number.
    is_related = before and (equation or before.final == tempo.quarters_per_minute)
    if before and is_related and scaling.changes_at(tempo.onset):
        earlier = before.final * scaling.factor_before(tempo.onset)
        equation = _equation(tempo.quarters_per_minute * factor / earlier, value)
    tempo = replace(
        tempo,
        per_minute=tempo.per_minute * factor,
        onset=scaling.moved(tempo.onset),
        equation=equation,
        reaches=tempo.reaches * factor if tempo.reaches else None,
    )
    return _Section(tempo, section.final * factor)


def _equation(ratio: Fraction, value: Fraction) -> tuple[Fraction, Fraction] | None:
    """Return the equation that multiplies the speed by `ratio`: (1/20, 1/16) for 5/4."""
    if ratio == 1:
        return None
    faster, slower = ratio.as_integer_ratio()
    whole = min(value * power_below(min(faster, slower)), _ONE)
    return whole / faster, whole / slower


def _only_goes_on(sections: Sequence[_Section], index: int) -> bool:
    """Whether a tempo begins at the speed that the one before has come to, and changes as fast."""

    def slope(at: int) -> Fraction:
        tempo, final = sections[at]
        gain = final - tempo.quarters_per_minute
        return gain / (sections[at + 1].tempo.onset - tempo.onset) if gain else gain

    before, tempo = sections[index - 1], sections[index].tempo
    return (
        before.final == tempo.quarters_per_minute
        and slope(index - 1) == slope(index)
        and (before.tempo.gradual or not tempo.gradual)
    )


def _arriving(section: _Section, following: Tempo) -> Tempo:
    """Return the tempo, stating the speed that it reaches if the following one does not say it."""
    tempo, final = section
    for option in (tempo, replace(tempo, reaches=None)):
        if final_speed(option, following) == final:
            return option
    return replace(tempo, reaches=final / (4 * tempo.beat))
