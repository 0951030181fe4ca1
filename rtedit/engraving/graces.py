"""Draws grace notes, which stand small before the note that they lead to."""

from collections.abc import Sequence
from typing import NamedTuple

from rtedit.engraving.chords import ChordShapes, chord_shapes, heads_of, with_accidentals
from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Role, Shape, bounds, outline
from rtedit.engraving.stems import BeamMember, beamed_stems, lone_stem
from rtedit.notation.staff_notes import UP, StaffNote

SMALL = 0.65
"""The scale of grace notes, and of notes that are marked as small."""


class GraceShapes(NamedTuple):
    """A run of grace notes that ends at x = 0: its shapes, and each chord where it stands."""

    shapes: tuple[Shape, ...] = ()
    chords: tuple[ChordShapes, ...] = ()

    def moved(self, dx: float) -> "GraceShapes":
        return GraceShapes(
            tuple(shape.moved(dx) for shape in self.shapes),
            tuple(chord.moved(dx) for chord in self.chords),
        )


def grace_notes(graces: Sequence[StaffNote], staves: Sequence[float], font: Font) -> GraceShapes:
    """Draw a run of grace notes so that it ends at x = 0. `staves` has the y of each staff."""
    chords, edge = [], 0.0
    for grace in graces:
        chord = chord_shapes(heads_of(grace, staves), grace.value, grace.direction, font, SMALL)
        chord = with_accidentals(chord, (), font)
        chords.append(chord.moved(edge - chord.box.left))
        edge = chords[-1].box.right + (0.45 if grace.beams else 0.9)
    shapes = [shape for chord in chords for shape in chord.shapes]
    pairs = list(zip(graces, chords, strict=True))
    if graces[0].beams:
        stems = beamed_stems(
            [BeamMember(0, chord, grace.beams, chord.box) for grace, chord in pairs]
        )
        shapes += stems
        if graces[0].slash:
            shapes += _slash(stems[0], chords[0].direction)
    else:
        for grace, chord in pairs:
            stem = lone_stem(chord, grace.value, font)
            shapes += stem
            if grace.slash and stem:
                shapes += _slash(stem[0], chord.direction)
    # Whole notes without heads leave nothing to draw.
    right = bounds(shapes).right if shapes else chords[-1].box.right
    return GraceShapes(tuple(shapes), tuple(chords)).moved(-right)


def _slash(stem: Shape, direction: int) -> list[Shape]:
    """Return the stroke through a grace note's stem."""
    x, tip = stem.box.left, stem.box.top if direction == UP else stem.box.bottom
    corners = ((-0.45, 1.65), (0.85, 0.55), (0.85, 0.68), (-0.45, 1.78))
    return [outline(Role.STEM, [(x + dx, tip - direction * dy) for dx, dy in corners])]
