"""Where the score's tempos are written: as their file had them, or else over one part."""

from collections.abc import Sequence
from fractions import Fraction

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import add, decimal, new, source_of
from rtedit.formats.musicxml.vocabulary import HEARD_OFFSET, TYPES
from rtedit.notation.values import metronome_mark
from rtedit.rhythm.bar_marks import ImportedTempo
from rtedit.rhythm.tempo import Tempo
from rtedit.scoring.written import WrittenPart


def tempo_element(tempo: Tempo, *, shown: bool, is_offset: bool = False) -> _Element:
    """A metronome mark with its sound, or the sound alone."""
    sound = new("sound", tempo=decimal(tempo.quarters_per_minute))
    if not shown:
        return sound
    direction = new("direction", placement="above", **{HEARD_OFFSET: "yes" if is_offset else None})
    metronome = add(add(direction, "direction-type"), "metronome")
    value, speed = metronome_mark(tempo)
    add(metronome, "beat-unit", TYPES[value.base])
    for _ in range(value.dots):
        add(metronome, "beat-unit-dot")
    add(metronome, "per-minute", decimal(speed))
    direction.append(sound)
    return direction


def without_usual_tempo_marks(parts: Sequence[WrittenPart]) -> None:
    """Drop the marks of tempos that stand once, over the first part, as we would write them."""
    elsewhere = any(measure.tempos for part in parts[1:] for measure in part.measures)
    for measure in parts[0].measures if parts and not elsewhere else ():
        usual = {
            source_of(tempo_element(tempo, shown=True, is_offset=is_offset))
            for tempo in measure.tempos
            for is_offset in (False, True)
        }
        if usual:
            measure.marks = [
                each
                for each in measure.marks
                if not (
                    isinstance(each.mark, ImportedTempo)
                    and each.mark.source in usual
                    and not each.staff
                )
            ]


def due_in(tempos: Sequence[Tempo], start: Fraction, end: Fraction) -> list[Tempo]:
    return [tempo for tempo in tempos if start <= tempo.onset < end]
