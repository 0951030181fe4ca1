"""A bar's shapes as far as they can be known before its columns are placed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from rtedit.engraving import chords
from rtedit.engraving.chords import UP, Chord, Head, heads_of, stem_direction
from rtedit.engraving.graces import grace_notes
from rtedit.engraving.shapes import Box, Role, Shape, bounds, text
from rtedit.engraving.staff import Staff
from rtedit.engraving.stems import lone_stem
from rtedit.engraving.tuplets import number_of
from rtedit.notation.accidentals import Accidentals
from rtedit.notation.figures import Beam, Figure, WrittenBar
from rtedit.notation.values import Value
from rtedit.rhythm.sound import Sound

LABEL_SIZE = 1.7


class Cluster(NamedTuple):
    """All that one figure shows at its column, which is x = 0, except a beamed stem."""

    chord: Chord
    shapes: tuple[Shape, ...]
    box: Box
    label: Shape | None
    left: float
    right: float
    """How much room it takes on each side of the column."""


@dataclass(frozen=True, eq=False)
class Sketch:
    written: WrittenBar
    staff: Staff
    clusters: tuple[Cluster, ...]
    closing: tuple[Shape, ...]
    """The grace notes before the barline, which end at x = 0."""
    numbers: tuple[tuple[Shape, ...], ...]
    """The number of each tuplet, from x = 0 on and centred on y = 0."""


@lru_cache(maxsize=4096)
def sketch(written: WrittenBar, staff: Staff) -> Sketch:
    accidentals = Accidentals(staff.shown_key)

    def heads(sound: Sound, *, tied: bool = False) -> tuple[Head, ...]:
        shown = set() if staff.has_one_line else accidentals.needed(sound, tied=tied)
        return heads_of(sound, shown, staff)

    figures = written.figures
    graces, notes = [], []
    for figure in figures:
        graces.append(tuple(map(heads, figure.graces)))
        notes.append(heads(figure.sound, tied=figure.tied_from) if figure.sound else ())
    clusters = []
    for group in beam_groups(figures):
        together = [head for index in group for head in notes[index]]
        direction = stem_direction(together, staff) if together else UP
        for index in group:
            figure = figures[index]
            label = figure.sound.label if figure.sound and not figure.tied_from else None
            alone = not figure.beams
            clusters.append(
                _cluster(notes[index], graces[index], figure.value, direction, alone, label, staff)
            )
    closing = [heads(grace) for grace in written.bar.closing_graces]
    return Sketch(
        written,
        staff,
        tuple(clusters),
        tuple(grace_notes(closing, staff.font) if closing else ()),
        tuple(number_of(tuplet.ratio, staff) for tuplet in written.tuplets),
    )


def beam_groups(figures: Sequence[Figure]) -> Iterator[range]:
    """The runs of figures that share a beam, and each other figure as a run of one."""
    start, beamed = 0, False
    for index, figure in enumerate(figures):
        beamed = figure.beams[0] is not Beam.END if figure.beams else beamed
        if not beamed:
            yield range(start, index + 1)
            start = index + 1


@lru_cache(maxsize=4096)
def _cluster(
    heads: tuple[Head, ...],
    graces: tuple[tuple[Head, ...], ...],
    value: Value,
    direction: int,
    alone: bool,
    words: str | None,
    staff: Staff,
) -> Cluster:
    font = staff.font
    chord = chords.note(heads, value, direction, font) if heads else chords.rest(value, staff)
    stem = lone_stem(chord, value, font) if alone else []
    shapes = [*chord.shapes, *stem]
    if value.dots:
        shapes += chords.dots(chord, value.dots, stem, font)
    if graces:
        shapes += [shape.moved(chord.box.left - 0.45) for shape in grace_notes(graces, font)]
    box = bounds(shapes)
    label = text(Role.LABEL, words, chord.width / 2, 0, LABEL_SIZE, 0.5) if words else None
    reach = bounds([*shapes, label]) if label else box
    return Cluster(chord, tuple(shapes), box, label, -reach.left, reach.right)
