"""Ties. They curve away from the stem, and from the middle of a chord outwards."""

from rtedit.engraving.chords import DOWN, UP, Chord
from rtedit.engraving.shapes import Role, Shape, outline
from rtedit.rhythm.tree import Path

_THICKNESS = 0.3


def ties(chord: Chord, left: float, right: float, path: Path) -> list[Shape]:
    """One for each head of the chord, in the free space from `left` to `right`."""
    shapes = []
    count = len(chord.heads)
    for index, head in enumerate(chord.heads):
        side = -chord.direction if 2 * index + 1 == count else DOWN if 2 * index < count else UP
        # A tie beside a lone head may tuck under it; in a chord it must stay between the heads.
        tuck, drop = (0.35, 0.62) if count == 1 else (-0.15, 0.25)
        y = (head.top + head.bottom) / 2 + side * drop
        shapes.append(_arc(left - tuck, right + tuck, y, side, path))
    return shapes


def _arc(left: float, right: float, y: float, side: int, path: Path) -> Shape:
    width = right - left
    height = min(0.5 + 0.11 * width, 1.25)
    shoulder = min(width / 4, 2.5)
    outer, inner = y + side * height, y + side * (height - _THICKNESS)
    points = [(left, y), (left + shoulder, outer), (right - shoulder, outer), (right, y)]
    points += [(right - shoulder, inner), (left + shoulder, inner), (left, y)]
    return outline(Role.TIE, points, path, curved=True)
