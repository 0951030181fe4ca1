"""Writes metric modulations: a new metronome mark, or the one that an imported file had."""

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import add, child_of, decimal, from_source
from rtedit.formats.musicxml.metronome import modulation_of
from rtedit.formats.musicxml.vocabulary import TYPES
from rtedit.formats.tempo_changes import EquationSide
from rtedit.notation.values import Value
from rtedit.rhythm.bar_marks import ImportedTempo
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.tempo import Tempo


def add_equation(metronome: _Element, sides: list[EquationSide]) -> None:
    """Fill in a `<metronome>`. Two plain values take the short form, which more programs read."""
    is_plain = all(len(side.values) == 1 and side.actual == 1 for side in sides)
    for rank, side in enumerate(sides):
        if is_plain:
            add_beat_unit(metronome, side.values[0])
            continue
        if rank:
            add(metronome, "metronome-relation", "equals")
        _add_notes(metronome, side)


def add_beat_unit(metronome: _Element, value: Value) -> None:
    """Add a value with its dots to a `<metronome>`."""
    add(metronome, "beat-unit", TYPES[value.base])
    for _ in range(value.dots):
        add(metronome, "beat-unit-dot")


def _add_notes(metronome: _Element, side: EquationSide) -> None:
    """Add one side of an equation in the long form, which can show ties and a tuplet."""
    for rank, value in enumerate(side.values):
        note, edge = add(metronome, "metronome-note"), "stop" if rank else "start"
        add(note, "metronome-type", TYPES[value.base])
        for _ in range(value.dots):
            add(note, "metronome-dot")
        if len(side.values) > 1:
            add(note, "metronome-tied", type="start" if rank + 1 < len(side.values) else "stop")
        if side.actual > 1:
            tuplet = add(note, "metronome-tuplet", type=edge, bracket="yes", show_number="actual")
            add(tuplet, "actual-notes", side.actual)
            add(tuplet, "normal-notes", side.normal)


def shows_equation(mark: BarMark, tempo: Tempo) -> bool:
    """Say whether the MusicXML that a mark has kept is the equation of this tempo."""
    if "<metronome" not in mark.source:
        return False
    modulation = modulation_of(from_source(mark.source))
    return modulation is not None and (modulation.old, modulation.new) == tempo.equation


def kept_element(mark: ImportedTempo) -> _Element:
    """Return the element that a file had at a metric modulation, set to the mark's speed."""
    element = from_source(mark.source)
    sound = element if element.tag == "sound" else child_of(element, "sound")
    sound.set("tempo", decimal(mark.quarters_per_minute))
    return element
