"""Slurs: where they touch their notes, and a curve that clears what lies between."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from rtedit.engraving.shapes import Box, Point, Role, Shape, outline
from rtedit.notation.staff_notes import UP

_THICKNESS = 0.26
_AIR = 0.4
_SHOULDER = 0.22
"""The share of its width at which the curve's control points stand."""
_SAMPLES = 24
_OBSTACLES = (
    Role.HEAD,
    Role.STEM,
    Role.FLAG,
    Role.ACCIDENTAL,
    Role.ARTICULATION,
    Role.NUMBER,
    Role.BRACKET,
    Role.REST,
    Role.TIE,
)


class SlurEnd(NamedTuple):
    """A note as a slur sees it: its outer heads, its stem if it has one, and its articulations."""

    heads: Box
    direction: int
    stem: Box | None = None
    signs: tuple[Box, ...] = ()
    is_beamed: bool = False

    def point(self, side: int, *, is_start: bool) -> Point:
        def edge(box: Box) -> float:
            return side * (box.top if side == UP else box.bottom)

        x, y = self.heads.centre, edge(self.heads) + _AIR
        if self.stem and self.direction == side:
            x, y = self.stem.centre, edge(self.stem) + _AIR
            if not self.is_beamed:
                # Beside a bare stem the slur may begin a little short of the tip.
                x, y = x + (0.3 if is_start else -0.3), y - (0 if is_start else 0.9)
        outside = [edge(box) + _AIR for box in self.signs if edge(box) > edge(self.heads)]
        return x, side * max([y, *outside])


def obstacles_among(shapes: Iterable[Shape]) -> list[Box]:
    return [shape.box for shape in shapes if shape.role in _OBSTACLES]


def slur(start: Point, end: Point, side: int, obstacles: Sequence[Box]) -> tuple[Shape, list[Box]]:
    """The slur between two points, and small boxes along it for other things to keep clear of."""
    (left, first), (right, last) = start, end
    width = max(right - left, 0.8)
    # From here on y counts outwards, so that both sides are treated alike.
    first, last = side * first, side * last
    needs = [
        ((x - left) / width, side * (box.top if side == UP else box.bottom) + _AIR)
        for box in obstacles
        for x in (box.left, box.right)
        if left + 0.75 < x < right - 0.75
    ]
    usual = min(0.7 + 0.11 * width, 2.6)
    height = usual
    for share, y in needs:
        if 0.15 < share < 0.85:
            height = max(height, (y - first - (last - first) * share) / _bulge(share))
    height = min(height, usual + min(width / 6, 2))
    # What a rounder curve cannot clear, it clears by leaving its notes.
    for share, y in sorted(needs, key=lambda need: abs(need[0] - 0.5)):
        if (lacking := y - first - (last - first) * share - height * _bulge(share)) > 0:
            spread = share**2 + (1 - share) ** 2
            first, last = first + lacking * (1 - share) / spread, last + lacking * share / spread

    def at(share: float, out: float) -> Point:
        return left + width * share, side * (first + (last - first) * share + out)

    inner = height - _THICKNESS
    points = [at(0, 0), at(_SHOULDER, height), at(1 - _SHOULDER, height), at(1, 0)]
    points += [at(1 - _SHOULDER, inner), at(_SHOULDER, inner), at(0, 0)]
    count = max(_SAMPLES, round(width))
    along = [at(step / count, height * _bulge(step / count)) for step in range(count + 1)]
    boxes = [Box(a[0], min(a[1], b[1]), b[0], max(a[1], b[1])) for a, b in pairwise(along)]
    return outline(Role.SLUR, points, curved=True), boxes


def _bulge(share: float) -> float:
    """How far out the curve is at a share of its width, for control points that are 1 out."""
    t = share
    for _ in range(3):  # Newton's method finds the Bézier's own parameter there.
        x = 3 * (1 - t) ** 2 * t * _SHOULDER + 3 * (1 - t) * t**2 * (1 - _SHOULDER) + t**3
        slope = 3 * _SHOULDER * ((1 - t) ** 2 + t**2) + 6 * (1 - t) * t * (1 - 2 * _SHOULDER)
        t -= (x - share) / slope
    return 3 * t * (1 - t)
