"""Ties. They curve away from the stem, and from the middle of a chord outwards."""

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
    """One for each `tied` head, by its index in the sound, in the space from `left` to `right`.

    On a staff that it shares, all of a voice's ties curve to its own side. A tie begins after
    the `obstacles` at its start, such as flags and dots, and ends before those at its end. It is
    interrupted where it would run through the `signs` that open a bar.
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
        is_tucked = count == 1 and side != chord.direction
        tuck, drop = (0.35, head.height / 2 + 0.14) if is_tucked else (-0.15, 0.25)
        y = head.middle + side * drop
        start, end = _clear_span(left - tuck, max(right + tuck, left + 0.5), y, side, obstacles)
        curves = _arc(start, end, y, side)
        shapes.append(whole := _shape(*curves))
        if signs and signs.overlaps(whole.box):
            shapes[-1:] = (
                _shape(*(_up_to(curve[::way], x) for curve in curves))
                for way, x in ((1, signs.left), (-1, signs.right))
            )
    return shapes


def _clear_span(
    left: float, right: float, y: float, side: int, obstacles: Sequence[Box]
) -> tuple[float, float]:
    """The ends of a tie at this height, drawn in as far as a tie can still be seen."""
    top, bottom = sorted((y - side * 0.1, y + side * 0.7))
    middle = (left + right) / 2
    met = [box for box in obstacles if box.overlaps(Box(left, top, right, bottom))]
    start = max([left, *(box.right + _AIR for box in met if box.centre < middle)])
    end = min([right, *(box.left - _AIR for box in met if box.centre >= middle)])
    spans = ((start, end), (start, right), (left, end))
    return next((span for span in spans if span[1] - span[0] >= _SHORTEST), (left, right))


def _arc(left: float, right: float, y: float, side: int) -> list[list[Point]]:
    """The outer and the inner edge of a tie, each as the four points of a Bézier curve."""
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
    """The part of a Bézier curve from its start as far as `x`."""
    low, high, part = 0.0, 1.0, curve
    for _ in range(10):
        t, row, part = (low + high) / 2, curve, [curve[0]]
        while len(row) > 1:  # De Casteljau's construction cuts the curve at t.
            row = [(a + (c - a) * t, b + (d - b) * t) for (a, b), (c, d) in pairwise(row)]
            part.append(row[0])
        falls_short = abs(part[-1][0] - curve[0][0]) < abs(x - curve[0][0])
        low, high = (t, high) if falls_short else (low, t)
    return part
