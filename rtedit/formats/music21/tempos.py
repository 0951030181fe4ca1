"""Converts tempos to and from music21's marks.

music21 cannot play a gradual tempo. So one is written as a spanner over many unprinted marks, which
change the speed in small steps.
"""

from collections.abc import Iterator
from fractions import Fraction
from operator import itemgetter
from typing import Any

from rtedit.formats.music21.vocabulary import m21, whole_notes
from rtedit.formats.tempo_changes import closing_tempo, ramps_of, steps_of
from rtedit.importing.written import GradualChange, ImportedMeasure, Modulation
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Score, duration_of, longest_of
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tempo_marks import printed_tempos

_START = "gradualTempo"
"""The key, in the `editorial` of a gradual tempo's words, of the quarters a minute it reaches.

The value is None if the gradual tempo arrives at the speed of the next tempo.
"""
_STEP = "gradualTempoStep"
"""The key that marks, in their `editorial`, the unprinted steps of a gradual tempo."""


def tempo_objects(score: Score) -> tuple[list[tuple[Fraction, Any]], list[Any]]:
    """Return the `(onset, object)` pairs for a score's tempos in order, and their spanners."""
    clock, end = Clock(score), duration_of(longest_of(score.voices).bars)
    ramps, printed = ramps_of(clock, end, score.voices), set(printed_tempos(score))
    tempos = [tempo for tempo in score.tempos if tempo.onset < end]
    if closing := closing_tempo(ramps, clock, end):
        tempos.append(closing)
    timed = [
        (tempo.onset, made)
        for tempo in tempos
        for made in _tempo_marks(tempo, is_printed=tempo in printed)
    ]
    spanners = []
    for ramp in ramps:
        words = m21.expressions.TextExpression("" if ramp.is_worded else ramp.word)
        words.style.fontStyle, words.placement = "italic", "above"
        words.editorial[_START] = ramp.arrival if ramp.tempo.reaches else None
        timed.append((ramp.tempo.onset, words))
        last = words
        for step in steps_of(ramp, clock):
            last = _metronome_mark(step, is_printed=False)
            last.editorial[_STEP] = True
            timed.append((step.onset, last))
        kind = m21.tempo.AccelerandoSpanner if ramp.is_faster else m21.tempo.RitardandoSpanner
        spanners.append(kind(words, last))
    return sorted(timed, key=itemgetter(0)), spanners


def _tempo_marks(tempo: Tempo, *, is_printed: bool) -> Iterator[Any]:
    """Yield a tempo's marks. A metric modulation also gets an unprinted speed, for MIDI."""
    yield _metronome_mark(tempo, is_printed=is_printed and not tempo.equation)
    if tempo.equation:
        _, new_beat = tempo.equation
        number = float(tempo.quarters_per_minute / (4 * new_beat))
        made = m21.tempo.MetricModulation()
        made.oldMetronome, made.newMetronome = (
            m21.tempo.MetronomeMark(number=number, referent=m21.duration.Duration(4 * length))
            for length in tempo.equation
        )
        yield made


def _metronome_mark(tempo: Tempo, *, is_printed: bool) -> Any:
    speed = {"number" if is_printed else "numberSounding": float(tempo.per_minute)}
    return m21.tempo.MetronomeMark(referent=m21.duration.Duration(4 * tempo.beat), **speed)


def read_gradual(element: Any, onset: Fraction, measure: ImportedMeasure) -> bool:
    """Return whether an object is part of a gradual tempo, and add that tempo if it begins one."""
    if not element.hasEditorialInformation:
        return False
    if _START in element.editorial:
        measure.gradual_changes.append(GradualChange(onset, element.editorial[_START]))
    return _START in element.editorial or _STEP in element.editorial


def read_metronome(mark: Any, onset: Fraction, measure: ImportedMeasure) -> None:
    """Add a mark's tempo, unless music21 has made its number up from words such as "Allegro"."""
    is_made_up = mark.numberImplicit and mark.text and not mark.textImplicit
    speed = (None if is_made_up else mark.number) or mark.numberSounding
    if speed and speed > 0:
        beat = whole_notes(mark.referent.quarterLength)
        measure.tempos.append(Tempo(Fraction(speed).limit_denominator(1000), beat, onset))


def read_modulation(modulation: Any, onset: Fraction, measure: ImportedMeasure) -> None:
    """Add a `MetricModulation`, with the tempo after it if it has a number."""
    sides = modulation.oldMetronome, modulation.newMetronome
    if sides[1] is not None:
        read_metronome(sides[1], onset, measure)
    lengths = [whole_notes(side.referent.quarterLength) for side in sides if side is not None]
    if len(lengths) == 2 and all(lengths):
        measure.modulations.append(Modulation(lengths[0], lengths[1], onset))
