"""Decides where the score's tempos are written: as their file had them, or else over one part.

A score's tempos are one list. An imported tempo also leaves an `ImportedTempo` mark where it stood,
which keeps its XML. On reading, such marks are dropped where they say nothing new, and on writing,
a tempo that has one is not written again.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import add, decimal, new, source_of
from rtedit.formats.musicxml.equations import add_beat_unit, add_equation, shows_equation
from rtedit.formats.musicxml.ramps import RampElement, ramp_elements
from rtedit.formats.musicxml.vocabulary import HEARD_OFFSET
from rtedit.formats.tempo_changes import closing_tempo, ramps_of, sides_of
from rtedit.importing.written import ImportedPart
from rtedit.notation.values import metronome_mark
from rtedit.rhythm.bar_marks import ImportedTempo, KeptInBar
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.score import Score, duration_of, longest_of
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tempo_marks import imported_tempos
from rtedit.rhythm.timing import bars_in_time


def tempo_element(tempo: Tempo, *, shown: bool, is_offset: bool = False) -> _Element:
    """Return a metronome mark with its `<sound>`, or the sound alone if it is not `shown`.

    If it `is_offset`, the offset that it will be given is for the sound too.
    """
    sound = new("sound", tempo=decimal(tempo.quarters_per_minute))
    if not shown:
        return sound
    direction = new("direction", placement="above", **{HEARD_OFFSET: "yes" if is_offset else None})
    metronome = add(add(direction, "direction-type"), "metronome")
    if sides := sides_of(tempo):
        add_equation(metronome, sides)
    else:
        value, speed = metronome_mark(tempo)
        add_beat_unit(metronome, value)
        add(metronome, "per-minute", decimal(speed))
    direction.append(sound)
    return direction


def drop_usual_tempo_marks(parts: Sequence[ImportedPart]) -> None:
    """Drop each tempo mark on the top staff that is just what the writer would make anyway.

    Nothing is dropped if a part other than the first has a tempo.
    """
    elsewhere = any(measure.tempos for part in parts[1:] for measure in part.measures)
    for measure in parts[0].measures if parts and not elsewhere else ():
        usual = {source for tempo in measure.tempos for source in _usual_sources(tempo)}
        if usual:
            measure.marks = [
                placed
                for placed in measure.marks
                if not (
                    isinstance(placed.mark, ImportedTempo)
                    and placed.mark.source in usual
                    and not placed.staff
                )
            ]


def with_equation_marks(score: Score) -> Score:
    """Return the score with the marks at each metric modulation made to stand for its tempo.

    The file may have given no speed there, or a rounded one, but a mark is matched to its tempo by
    the exact speed. An equation's mark is dropped if it is the only one and is just what the writer
    would make.
    """
    equations = {tempo.onset: tempo for tempo in score.tempos if tempo.equation}
    if not equations:
        return score
    voices = []
    for voice in score.voices:
        bars = []
        for start, bar in bars_in_time(voice):
            marks = (_for_equation(mark, start, equations) for mark in bar.marks)
            bars.append(replace(bar, marks=tuple(marks)) if bar.marks else bar)
        voices.append(replace(voice, bars=tuple(bars)))
    score = replace(score, voices=tuple(voices))
    usual = [
        marks[0]
        for tempo, marks in imported_tempos(score).items()
        if tempo.equation and len(marks) == 1 and marks[0].source in _usual_sources(tempo)
    ]
    first = score.voices[0]
    bars = [
        replace(bar, marks=tuple(mark for mark in bar.marks if mark not in usual))
        for bar in first.bars
    ]
    return replace(score, voices=(replace(first, bars=tuple(bars)), *score.voices[1:]))


def _for_equation(mark: BarMark, start: Fraction, equations: dict[Fraction, Tempo]) -> BarMark:
    """Return a mark of the bar that begins at `start`, with the speed of any equation it is at."""
    tempo = equations.get(start + mark.onset + mark.offset) or equations.get(start + mark.onset)
    if tempo and isinstance(mark, ImportedTempo):
        return replace(mark, quarters_per_minute=tempo.quarters_per_minute)
    if tempo and isinstance(mark, KeptInBar) and shows_equation(mark, tempo):
        speed = tempo.quarters_per_minute
        return ImportedTempo(speed, onset=mark.onset, offset=mark.offset, source=mark.source)
    return mark


def _usual_sources(tempo: Tempo) -> set[str]:
    """Return the fragments that we would write for a tempo."""
    return {
        source_of(tempo_element(tempo, shown=True, is_offset=is_offset))
        for is_offset in (False, True)
    }


def tempos_to_write(score: Score) -> list[Tempo | RampElement]:
    """Return in order the tempos that no mark stands for, and the elements of the gradual ones."""
    clock, end = Clock(score), duration_of(longest_of(score.voices).bars)
    # Other programs have another default tempo than ours, but a file that had none gets none.
    # An import is recognised by the voice numbers that it keeps.
    is_imported = any(voice.number for voice in score.voices)
    tempos = [
        tempo for tempo in (score.tempos if is_imported else clock.tempos) if tempo.onset < end
    ]
    ramps = ramps_of(clock, end, score.voices)
    if closing := closing_tempo(ramps, clock, end):
        tempos.append(closing)
    marks = imported_tempos(score)
    found: list[Tempo | RampElement] = [
        tempo
        for tempo in tempos
        if not any(
            not tempo.equation or shows_equation(mark, tempo) for mark in marks.get(tempo, ())
        )
    ]
    found += (element for ramp in ramps for element in ramp_elements(ramp, clock))
    return sorted(found, key=lambda placed: placed.onset)
