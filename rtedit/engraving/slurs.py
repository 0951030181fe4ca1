"""Slurs: where they touch their notes, and a curve that clears what lies between."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from rtedit.engraving.shapes import Box, Point, Role, Shape, boxes_along, outline
from rtedit.notation.staff_notes import UP

_THICKNESS = 0.26
_AIR = 0.4
_SHOULDER = 0.22
"""The share of its width at which the curve's control points stand."""
_SAMPLES = 24
_BESIDE_AN_OPEN_END = 5.0
_FURTHEST_LIFT = 4.0
"""A slur leaves its notes by no more than this, even if it must then cross something."""
_COST_OF_CROSSING = 5.0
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
    Role.BEAM,
    Role.DOT,
    Role.CLEF,
    Role.KEY,
    Role.SIGNATURE,
)


class SlurEnd(NamedTuple):
    """A note as a slur sees it: its outer heads, its stem if it has one, and its articulations."""

    heads: Box
    direction: int
    stem: Box | None = None
    signs: tuple[Box, ...] = ()
    is_beamed: bool = False

    def point_after_grace(self, side: int) -> Point:
        """A slur from a note's own grace note ends at its head, wherever its stem is."""
        if side == UP:
            return self.heads.left + 0.2, self.heads.top - _AIR
        return self.heads.left + (0.4 if self.direction == UP else -0.3), self.heads.bottom + _AIR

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


class Curve(NamedTuple):
    """A slur, with small boxes along it for other things to keep clear of.

    `cost` grows with the distance of its ends from their notes, and with all that it crosses.
    """

    shape: Shape
    boxes: list[Box]
    cost: float


def obstacles_among(shapes: Iterable[Shape]) -> list[Box]:
    return [box for shape in shapes if shape.role in _OBSTACLES for box in boxes_along(shape)]


def slur(
    start: Point, end: Point, side: int, inside: Sequence[Box], around: Sequence[Box]
) -> Curve:
    """The slur between two points, which passes outside the notes that are `inside` it.

    `around` has the boxes of the other voices. If the slur would cross one of them, it is lifted
    over that too, unless this takes it too far from its own notes.
    """
    (left, _), (right, _) = start, end
    # At its very ends it is beside its own notes, and not over them.
    points = [each for each in _outer_corners(inside, side) if left + 0.75 < each[0] < right - 0.75]
    near = [box for box in (*inside, *around) if box.left < right and left < box.right]
    tried = []
    for _ in range(3):
        curve = _curve(start, end, side, points)
        crossed = _crossed(curve.boxes, near)
        tried.append(curve._replace(cost=curve.cost + _COST_OF_CROSSING * len(crossed)))
        if not crossed:
            break
        points += ((min(max(x, left), right), y) for x, y in _outer_corners(crossed, side))
    return min(tried, key=lambda curve: curve.cost)


def open_end(x: float, least: float, side: int, inside: Iterable[Box]) -> Point:
    """Where a slur leaves its system: outside the last notes there, and at least so far out."""
    near = (side * y for at, y in _outer_corners(inside, side) if abs(at - x) < _BESIDE_AN_OPEN_END)
    return x, side * max([side * least, *(y + _AIR for y in near)])


def _outer_corners(boxes: Iterable[Box], side: int) -> list[Point]:
    return [(x, box.top if side == UP else box.bottom) for box in boxes for x in box[::2]]


def _crossed(along: Sequence[Box], obstacles: Iterable[Box]) -> list[Box]:
    """The obstacles that a curve runs through. Its boxes are all of one width."""
    left, step = along[0].left, along[0].width
    return [
        box
        for box in obstacles
        if any(
            each.overlaps(box)
            for each in along[
                max(int((box.left - left) / step), 0) : int((box.right - left) / step) + 1
            ]
        )
    ]


def _curve(start: Point, end: Point, side: int, points: Iterable[Point]) -> Curve:
    """A curve from one place to another that passes outside the points."""
    left, width = start[0], max(end[0] - start[0], 0.8)
    # From here on y counts outwards, so that both sides are treated alike.
    first, last = asked = side * start[1], side * end[1]
    needs = [(round((x - left) / width, 2), side * y + _AIR) for x, y in points]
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
    furthest = _FURTHEST_LIFT + width / 8
    first, last = min(first, asked[0] + furthest), min(last, asked[1] + furthest)

    def at(share: float, out: float) -> Point:
        return left + width * share, side * (first + (last - first) * share + out)

    inner = height - _THICKNESS
    corners = [at(0, 0), at(_SHOULDER, height), at(1 - _SHOULDER, height), at(1, 0)]
    corners += [at(1 - _SHOULDER, inner), at(_SHOULDER, inner), at(0, 0)]
    count = max(_SAMPLES, round(width))
    bulges = [(step / count, _bulge(step / count)) for step in range(count + 1)]
    edges = [(*at(share, height * out), at(share, inner * out)[1]) for share, out in bulges]
    boxes = [Box(a[0], min(*a[1:], *b[1:]), b[0], max(*a[1:], *b[1:])) for a, b in pairwise(edges)]
    return Curve(outline(Role.SLUR, corners, curved=True), boxes, first + last - sum(asked))


@lru_cache(maxsize=4096)
def _bulge(share: float) -> float:
    """How far out the curve is at a share of its width, for control points that are 1 out."""
    t = share
    for _ in range(3):  # Newton's method finds the Bézier's own parameter there.
        x = 3 * (1 - t) ** 2 * t * _SHOULDER + 3 * (1 - t) * t**2 * (1 - _SHOULDER) + t**3
        slope = 3 * _SHOULDER * ((1 - t) ** 2 + t**2) + 6 * (1 - t) * t * (1 - 2 * _SHOULDER)
        t -= (x - share) / slope
    return 3 * t * (1 - t)
