"""Ties. They curve away from the stem, and from the middle of a chord outwards."""

from collections.abc import Container

from rtedit.engraving.chords import Chord
from rtedit.engraving.shapes import Role, Shape, outline
from rtedit.notation.staff_notes import DOWN, UP

_THICKNESS = 0.3


def ties(
    chord: Chord, tied: Container[int], left: float, right: float, voice_side: int
) -> list[Shape]:
    """One for each `tied` head, by its index in the sound, in the space from `left` to `right`.

    On a staff that it shares, all of a voice's ties curve to its own side.
    """
    shapes = []
    count = len(chord.heads)
    for rank, (head, member) in enumerate(zip(chord.heads, chord.members, strict=True)):
        if member.rank not in tied:
            continue
        side = voice_side or (
            -chord.direction if 2 * rank + 1 == count else DOWN if 2 * rank < count else UP
        )
        # A tie beside a lone head may tuck under it; in a chord it must stay between the heads.
        tuck, drop = (0.35, 0.62) if count == 1 and side != chord.direction else (-0.15, 0.25)
        shapes.append(
            _arc(left - tuck, max(right + tuck, left + 0.5), head.middle + side * drop, side)
        )
    return shapes


def _arc(left: float, right: float, y: float, side: int) -> Shape:
    width = right - left
    height = min(0.5 + 0.11 * width, 1.25)
    shoulder = min(width / 4, 2.5)
    outer, inner = y + side * height, y + side * (height - _THICKNESS)
    points = [(left, y), (left + shoulder, outer), (right - shoulder, outer), (right, y)]
    points += [(right - shoulder, inner), (left + shoulder, inner), (left, y)]
    return outline(Role.TIE, points, curved=True)
