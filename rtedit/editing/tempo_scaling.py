"""Writes a passage longer and plays it faster by the same factor, so that it sounds as before.

This module moves the times and the tempos, and `modulating` rewrites the bars. A speed is in
quarter notes a minute. An equation is a tempo mark such as "quintuplet sixteenth = sixteenth".
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from rtedit.notation.values import power_below
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.tempo import Tempo, final_speed, resolve_tempos
from rtedit.rhythm.time_maps import RateMap

_ONE = Fraction(1)


@dataclass(frozen=True)
class Scaling:
    """A change of written time: between each two `edges`, one of the `factors` multiplies lengths.

    It multiplies the speed there too, so the factor 5/4 turns quintuplet sixteenths at 60 into
    plain sixteenths at 75. The edges are times before the change, and outside them the factor is 1.

    >>> scaling = Scaling((Fraction(1), Fraction(2)), (Fraction(5, 4),))
    >>> [str(scaling.new_time(Fraction(time))) for time in range(4)]
    ['0', '1', '9/4', '13/4']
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
        """Return the factor just after an old time. At an edge, that is the one which begins."""
        return self._factor(bisect_right(self.edges, time) - 1)

    def factor_before(self, time: Fraction) -> Fraction:
        """Return the factor just before an old time. At an edge, that is the one which ends."""
        return self._factor(bisect_left(self.edges, time) - 1)

    def changes_at(self, time: Fraction) -> bool:
        """Return whether an old time is an edge with different factors on its two sides."""
        return self.factor_before(time) != self.factor_after(time)

    def new_time(self, time: Fraction) -> Fraction:
        """Return the new time of what stood at an old one."""
        return time if time <= self.start else self._map.convert(time)

    def _factor(self, index: int) -> Fraction:
        return self.factors[index] if 0 <= index < len(self.factors) else _ONE

    @cached_property
    def _map(self) -> RateMap:
        return RateMap((0, *self.edges), (_ONE, *self.factors, _ONE))


class _TempoSection(NamedTuple):
    """A `tempo`, with the `final` speed that it has come to when the next one begins."""

    tempo: Tempo
    final: Fraction


def scaled_tempos(
    clock: Clock, scaling: Scaling, music_end: Fraction, value: Fraction
) -> tuple[Tempo, ...]:
    """Return the tempos with which the scaled music sounds just when it did before.

    Where the factor changes, an equation is written in note values near `value`, or the tempo mark
    is dropped if the speed no longer changes there. A gradual tempo that passes such a place is cut
    in two. No equation is added at `music_end` or later, unless a tempo follows it.
    """
    last = max(music_end, clock.tempos[-1].onset)
    cuts = [time for time in scaling.edges if scaling.changes_at(time) and time < last]
    sections = _cut_into_sections(clock, cuts)
    scaled = [_scale_section(sections[0], None, scaling, value)]
    scaled += (
        _scale_section(section, before, scaling, value) for before, section in pairwise(sections)
    )
    kept = scaled[:1]
    for index in range(1, len(scaled)):
        if scaling.changes_at(sections[index].tempo.onset) and _continues_previous(scaled, index):
            kept[-1] = kept[-1]._replace(final=scaled[index].final)
        else:
            kept.append(scaled[index])
    arriving = (_with_final_speed(section, after.tempo) for section, after in pairwise(kept))
    return resolve_tempos([*arriving, kept[-1].tempo])


def speed_before(clock: Clock, time: Fraction) -> Fraction:
    """Return the quarters a minute just before a time, at which another tempo may begin."""
    index = bisect_left(clock.tempos, time, key=lambda tempo: tempo.onset)
    if 0 < index < len(clock.tempos) and clock.tempos[index].onset == time:
        return final_speed(clock.tempos[index - 1], clock.tempos[index])
    return clock.speed_at(time)


def _cut_into_sections(clock: Clock, cuts: Sequence[Fraction]) -> list[_TempoSection]:
    """Return a section for each of the clock's tempos, divided further at the `cuts`."""
    onsets = sorted({*cuts, *(tempo.onset for tempo in clock.tempos)})
    finals = [*(speed_before(clock, time) for time in onsets[1:]), clock.speed_at(onsets[-1])]
    sections = []
    for onset, final in zip(onsets, finals, strict=True):
        tempo, speed = clock.tempo_at(onset), clock.speed_at(onset)
        if tempo.onset != onset:
            tempo = Tempo(speed / (4 * tempo.beat), tempo.beat, onset, gradual=final != speed)
        sections.append(_TempoSection(tempo, final))
    return sections


def _scale_section(
    section: _TempoSection, before: _TempoSection | None, scaling: Scaling, value: Fraction
) -> _TempoSection:
    """Return a section at its new time and speed, with an equation if the factor changes there."""
    tempo = section.tempo
    factor, equation = scaling.factor_after(tempo.onset), tempo.equation
    # A tempo that was stated as a number, and did not follow from the one before, stays a number.
    is_related = before is not None and (equation or before.final == tempo.quarters_per_minute)
    if before and is_related and scaling.changes_at(tempo.onset):
        earlier = before.final * scaling.factor_before(tempo.onset)
        equation = _equation(tempo.quarters_per_minute * factor / earlier, value)
    tempo = replace(
        tempo,
        per_minute=tempo.per_minute * factor,
        onset=scaling.new_time(tempo.onset),
        equation=equation,
        reaches=tempo.reaches * factor if tempo.reaches else None,
    )
    return _TempoSection(tempo, section.final * factor)


def _equation(ratio: Fraction, value: Fraction) -> tuple[Fraction, Fraction] | None:
    """Return the equation that multiplies the speed by `ratio`: (1/20, 1/16) for 5/4."""
    if ratio == 1:
        return None
    numerator, denominator = ratio.as_integer_ratio()
    shared_length = min(value * power_below(min(numerator, denominator)), _ONE)
    return shared_length / numerator, shared_length / denominator


def _continues_previous(sections: Sequence[_TempoSection], index: int) -> bool:
    """Return whether a tempo begins at the speed that the last one reached, and changes as fast."""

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


def _with_final_speed(section: _TempoSection, following: Tempo) -> Tempo:
    """Return the section's tempo, with `reaches` set so that it ends at the `final` speed."""
    tempo, final = section
    for option in (tempo, replace(tempo, reaches=None)):
        if final_speed(option, following) == final:
            return option
    return replace(tempo, reaches=final / (4 * tempo.beat))
