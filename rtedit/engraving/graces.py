"""Grace notes: one is a slashed eighth, and several are beamed sixteenths."""

from collections.abc import Sequence
from fractions import Fraction

from rtedit.engraving.chords import UP, Head, note
from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Role, Shape, bounds, outline
from rtedit.engraving.stems import Stemmed, beamed, lone_stem
from rtedit.notation.figures import Beam
from rtedit.notation.values import Value

_SCALE = 0.65
_EIGHTH = Value(Fraction(1, 8))


def grace_notes(graces: Sequence[Sequence[Head]], font: Font) -> list[Shape]:
    """Their shapes, which end at x = 0."""
    chords = [note(heads, _EIGHTH, UP, font, _SCALE) for heads in graces]
    shapes: list[Shape] = []
    group, edge = [], 0.0
    for index, chord in enumerate(chords):
        x = edge - chord.box.left
        beam = Beam.BEGIN if index == 0 else Beam.END if index == len(chords) - 1 else Beam.CONTINUE
        group.append(Stemmed(x, chord, (beam, beam), chord.box))
        shapes += [shape.moved(x) for shape in chord.shapes]
        edge = x + chord.box.right + 0.45
    if len(group) > 1:
        shapes += beamed(group)
    else:
        stem = [shape.moved(group[0].x) for shape in lone_stem(chords[0], _EIGHTH, font)]
        x, y = stem[0].box.left, stem[0].box.top
        corners = [
            (x - 0.45, y + 1.65),
            (x + 0.85, y + 0.55),
            (x + 0.85, y + 0.68),
            (x - 0.45, y + 1.78),
        ]
        shapes += [*stem, outline(Role.STEM, corners)]
    right = bounds(shapes).right
    return [shape.moved(-right) for shape in shapes]
