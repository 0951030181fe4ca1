"""Draws ties. They curve away from the stem, and in a chord from its middle outwards."""

from collections.abc import Container, Sequence
from itertools import pairwise

from rtedit.engraving.chords import ChordShapes
from rtedit.engraving.shapes import Box, Point, Role, Shape, outline
from rtedit.notation.staff_notes import DOWN, UP

_THICKNESS = 0.3
_AIR = 0.15
_SHORTEST = 0.7


def ties(
    chord: ChordShapes,
    tied: Container[int],
    left: float,
    right: float,
    voice_side: int,
    obstacles: Sequence[Box] = (),
    signs: Box | None = None,
) -> list[Shape]:
    """Draw a tie from `left` to `right` for each head whose `rank` is in `tied`.

    On a shared staff all of a voice's ties curve to its `voice_side`, which is otherwise 0. A tie
    begins after the `obstacles` at its start, such as flags and dots, and ends before those at its
    end. It is interrupted where it would run through the `signs` that open a bar.
    """
    shapes = []
    count = len(chord.heads)
    for rank, (head, member) in enumerate(zip(chord.heads, chord.members, strict=True)):
        if member.rank not in tied:
            continue
        if voice_side:
            side = voice_side
        elif 2 * rank + 1 == count:
            side = -chord.direction
        else:
            side = DOWN if 2 * rank < count else UP
        # A tie beside a lone head may tuck under it; in a chord it must stay between the heads.
        is_tucked = count == 1 and side != chord.direction
        tuck, drop = (0.35, head.height / 2 + 0.14) if is_tucked else (-0.15, 0.25)
        y = head.middle + side * drop
        start, end = _clear_span(left - tuck, max(right + tuck, left + 0.5), y, side, obstacles)
        curves = _arc(start, end, y, side)
        whole = _shape(*curves)
        if signs and signs.overlaps(whole.box):
            shapes.append(_shape(*(_up_to(curve, signs.left) for curve in curves)))
            shapes.append(_shape(*(_up_to(curve[::-1], signs.right) for curve in curves)))
        else:
            shapes.append(whole)
    return shapes


def _clear_span(
    left: float, right: float, y: float, side: int, obstacles: Sequence[Box]
) -> tuple[float, float]:
    """Return the ends of a tie at this height, drawn in from obstacles as far as it still shows."""
    top, bottom = sorted((y - side * 0.1, y + side * 0.7))
    middle = (left + right) / 2
    met = [box for box in obstacles if box.overlaps(Box(left, top, right, bottom))]
    start = max([left, *(box.right + _AIR for box in met if box.centre < middle)])
    end = min([right, *(box.left - _AIR for box in met if box.centre >= middle)])
    for first, last in ((start, end), (start, right), (left, end)):
        if last - first >= _SHORTEST:
            return first, last
    return left, right


def _arc(left: float, right: float, y: float, side: int) -> list[list[Point]]:
    """Return the outer and the inner edge of a tie, each as the four points of a Bézier curve."""
    width = right - left
    height = min(0.5 + 0.11 * width, 1.25)
    shoulder = min(width / 4, 2.5)
    return [
        [(left, y), (left + shoulder, at), (right - shoulder, at), (right, y)]
        for at in (y + side * height, y + side * (height - _THICKNESS))
    ]


def _shape(outer: list[Point], inner: list[Point]) -> Shape:
    across = [] if outer[-1] == inner[-1] else [outer[-1], inner[-1], inner[-1]]
    return outline(Role.TIE, [*outer, *across, *inner[-2::-1]], curved=True)


def _up_to(curve: list[Point], x: float) -> list[Point]:
    """Return the part of a Bézier curve from its start as far as `x`."""
    low, high, part = 0.0, 1.0, curve
    for _ in range(10):
        t, row, part = (low + high) / 2, curve, [curve[0]]
        while len(row) > 1:  # De Casteljau's construction cuts the curve at t.
            row = [(a + (c - a) * t, b + (d - b) * t) for (a, b), (c, d) in pairwise(row)]
            part.append(row[0])
        falls_short = abs(part[-1][0] - curve[0][0]) < abs(x - curve[0][0])
        low, high = (t, high) if falls_short else (low, t)
    return part
