"""Gathers the tempos, metric modulations and gradual changes of written parts into one list.

A modulation, or equation, is a mark such as "quarter = dotted quarter".
"""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from rtedit.importing.written import ImportedMeasure, Modulation
from rtedit.rhythm.tempo import Tempo, final_speed

_ROUNDING = Fraction(1, 100)
"""A stated speed agrees with its equation if they differ by less than this fraction of it."""
_FINEST = 10**9
"""The largest denominator that a speed from an equation may have."""


def tempos_of(measures: Iterable[tuple[Fraction, ImportedMeasure]]) -> tuple[Tempo, ...]:
    """Return the tempos of some measures, which come as pairs of a start time and a measure.

    Of several tempos at one time the first wins. A modulation's speed follows from the tempo before
    it.
    """
    stated: dict[Fraction, Tempo] = {}
    modulations: dict[Fraction, Modulation] = {}
    arrivals: dict[Fraction, Fraction | None] = {}
    for start, measure in measures:
        for tempo in measure.tempos:
            stated.setdefault(start + tempo.onset, replace(tempo, onset=start + tempo.onset))
        for modulation in measure.modulations:
            modulations[start + modulation.onset] = modulation._replace(
                onset=start + modulation.onset
            )
        for onset, reaches in measure.gradual_changes:
            arrivals[start + onset] = reaches
    found: list[Tempo] = []
    for onset in sorted({*stated, *modulations}):
        if onset in modulations:
            tempo = _tempo_of_equation(
                found[-1] if found else Tempo(), modulations[onset], stated.get(onset)
            )
        else:
            tempo = stated[onset]
        if onset in arrivals:
            quarters = arrivals[onset]
            tempo = replace(tempo, gradual=True, reaches=quarters and quarters / (4 * tempo.beat))
        found.append(tempo)
    return tuple(found)


def _tempo_of_equation(before: Tempo, modulation: Modulation, stated: Tempo | None) -> Tempo:
    """Return the tempo of an equation, or the `stated` one if that contradicts it.

    A stated tempo also wins at the start of the score, where no tempo comes before the equation.
    """
    old, new, onset = modulation
    tempo = Tempo(beat=stated.beat if stated else new, onset=onset, equation=(old, new))
    quarters = final_speed(before, tempo) * new / old
    if stated and (not onset or abs(quarters / stated.quarters_per_minute - 1) >= _ROUNDING):
        return stated
    speed = quarters / (4 * tempo.beat)
    if speed.denominator > _FINEST:
        # A long chain of equations starts afresh here, before its fractions outgrow a score.
        return Tempo(speed.limit_denominator(_FINEST), tempo.beat, onset)
    return replace(tempo, per_minute=speed)
