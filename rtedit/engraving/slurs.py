"""The geometry of slurs: where they touch their notes, and a curve that clears what lies between.

A slur is one Bézier curve. It first grows rounder to clear an obstacle, and then lifts its ends.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from rtedit.engraving.shape_groups import ShapesAt
from rtedit.engraving.shapes import Box, Edges, Outline, Point, Role, Shape, boxes_along, outline
from rtedit.notation.staff_notes import UP

_THICKNESS = 0.26
_AIR = 0.4
_SHOULDER = 0.22
"""The share of its width at which the curve's control points stand."""
_SAMPLES = 24
"""The least number of boxes along a slur."""
_BESIDE_AN_OPEN_END = 5.0
"""The end of a slur at a line break clears the notes within this distance of it."""
_FURTHEST_LIFT = 4.0
"""A slur leaves its notes by no more than this, even if it must then cross something."""
_COST_OF_CROSSING = 5.0
_OBSTACLES = {
    *(Role.HEAD, Role.STEM, Role.FLAG, Role.BEAM, Role.DOT, Role.REST, Role.TIE),
    *(Role.ACCIDENTAL, Role.ARTICULATION, Role.NUMBER, Role.BRACKET),
    *(Role.CLEF, Role.KEY, Role.SIGNATURE),
}


class SlurEnd(NamedTuple):
    """A note as a slur sees it: its outer heads, its stem if it has one, and its articulations."""

    heads: Box
    direction: int
    stem: Box | None = None
    signs: tuple[Box, ...] = ()
    is_beamed: bool = False

    def point_after_grace(self, side: int) -> Point:
        """Return where a slur from the note's own grace note ends, which is at its head."""
        if side == UP:
            return self.heads.left + 0.2, self.heads.top - _AIR
        return self.heads.left + (0.4 if self.direction == UP else -0.3), self.heads.bottom + _AIR

    def point(self, side: int, *, is_start: bool) -> Point:
        """Return where a slur begins or ends: outside the head or stem, and any signs."""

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


class SlurCurve(NamedTuple):
    """A slur, with small boxes along it for other things to keep clear of.

    `cost` grows with the distance of its ends from their notes, and with all that it crosses.
    """

    points: list[Point]
    """Those of its outline: a start, and then three for each of its two Bézier curves."""
    boxes: list[Edges]
    cost: float

    def shape(self) -> Shape:
        return outline(Role.SLUR, self.points, curved=True)


def obstacles_among(groups: Iterable[ShapesAt], dx: float, dy: float) -> list[Edges]:
    """Return the boxes that a slur must not cross in a bar that stands at (`dx`, `dy`)."""
    boxes: list[Edges] = []
    for shapes, x in groups:
        for shape in shapes:
            if shape.role not in _OBSTACLES:
                continue
            if type(shape.form) is Outline:
                boxes += boxes_along(shape.moved(x).moved(dx, dy))
            else:
                box = shape.box
                boxes.append((box.left + x + dx, box.top + dy, box.right + x + dx, box.bottom + dy))
    return boxes


def slur(
    start: Point, end: Point, side: int, inside: Sequence[Edges], around: Sequence[Edges]
) -> SlurCurve:
    """Return the slur between two points, which passes outside the notes that are `inside` it.

    `around` has the boxes of the other voices. If the slur would cross one of them, it is lifted
    over that too, unless this takes it too far from its own notes.

    >>> note = Box(4, -1.5, 5.2, -0.5)
    >>> any(note.overlaps(Box(*box)) for box in slur((0, 0), (10, 0), UP, [note], []).boxes)
    False
    """
    (left, _), (right, _) = start, end
    # At its very ends it is beside its own notes, and not over them.
    under = _between(inside, left, right)
    points = [(x, y) for x, y in _outer_corners(under, side) if left + 0.75 < x < right - 0.75]
    near = under + _between(around, left, right)
    tried = []
    for _ in range(3):
        curve = _curve(start, end, side, points)
        crossed = _crossed(curve.boxes, near)
        cost = curve.cost + _COST_OF_CROSSING * len(crossed)
        tried.append(SlurCurve(curve.points, curve.boxes, cost))
        if not crossed:
            break
        points += ((min(max(x, left), right), y) for x, y in _outer_corners(crossed, side))
    return min(tried, key=lambda curve: curve.cost)


def open_end(x: float, least: float, side: int, inside: Iterable[Edges]) -> Point:
    """Return where a slur leaves its system: outside the nearby notes and the y `least`."""
    near = (side * y for at, y in _outer_corners(inside, side) if abs(at - x) < _BESIDE_AN_OPEN_END)
    return x, side * max([side * least, *(y + _AIR for y in near)])


def _between(boxes: Iterable[Edges], start: float, end: float) -> list[Edges]:
    """Return the boxes that reach between two x."""
    return [
        (left, top, right, bottom)
        for left, top, right, bottom in boxes
        if left < end and start < right
    ]


def _outer_corners(boxes: Iterable[Edges], side: int) -> list[Point]:
    return [
        (x, top if side == UP else bottom)
        for left, top, right, bottom in boxes
        for x in (left, right)
    ]


def _crossed(along: Sequence[Edges], obstacles: Iterable[Edges]) -> list[Edges]:
    """Return the obstacles that a curve runs through. The boxes `along` it are all of one width."""
    lefts, tops, rights, bottoms = zip(*along, strict=True)
    start, step, highest, lowest = lefts[0], rights[0] - lefts[0], min(tops), max(bottoms)
    crossed = []
    for left, top, right, bottom in obstacles:
        if bottom <= highest or lowest <= top:
            continue
        first, last = int((left - start) / step), int((right - start) / step)
        for own_left, own_top, own_right, own_bottom in along[max(first, 0) : last + 1]:
            if top < own_bottom and own_top < bottom and left < own_right and own_left < right:
                crossed.append((left, top, right, bottom))
                break
    return crossed


def _curve(start: Point, end: Point, side: int, points: Iterable[Point]) -> SlurCurve:
    """Return a curve from one place to another that passes outside the points."""
    (left, start_y), (right, end_y) = start, end
    width = max(right - left, 0.8)
    # From here on y counts outwards, so that both sides are treated alike.
    first, last = asked_first, asked_last = side * start_y, side * end_y
    # The curve passes outside its inner end everywhere, so points inside that ask nothing of it.
    inner_end = min(first, last)
    # Each need is a share of the width, and how far out the curve must be there.
    needs = [
        (round((x - left) / width, 2), side * y + _AIR)
        for x, y in points
        if side * y + _AIR > inner_end
    ]
    usual = min(0.7 + 0.11 * width, 2.6)
    height = usual
    for share, y in needs:
        if 0.15 < share < 0.85:
            height = max(height, (y - first - (last - first) * share) / _bulge(share))
    height = min(height, usual + min(width / 6, 2))
    # What a rounder curve cannot clear, it clears by leaving its notes.
    for share, y in sorted(needs, key=lambda need: abs(need[0] - 0.5)):
        lacking = y - first - (last - first) * share - height * _bulge(share)
        if lacking > 0:
            # This is the least-squares lift of the two ends that makes up what is lacking.
            spread = share**2 + (1 - share) ** 2
            first, last = first + lacking * (1 - share) / spread, last + lacking * share / spread
    furthest = _FURTHEST_LIFT + width / 8
    first, last = min(first, asked_first + furthest), min(last, asked_last + furthest)

    def at(share: float, out: float) -> Point:
        """Return the point at a share of the width, `out` from the line between the ends."""
        return left + width * share, side * (first + (last - first) * share + out)

    inner = height - _THICKNESS
    corners = [at(0, 0), at(_SHOULDER, height), at(1 - _SHOULDER, height), at(1, 0)]
    corners += [at(1 - _SHOULDER, inner), at(_SHOULDER, inner), at(0, 0)]
    boxes = []
    rise, x = last - first, left
    top = bottom = side * first
    for share, bulge in _samples(max(_SAMPLES, round(width))):
        base, next_x = first + rise * share, left + width * share
        outside, inside = side * (base + height * bulge), side * (base + inner * bulge)
        next_top, next_bottom = (outside, inside) if side == UP else (inside, outside)
        highest = top if top < next_top else next_top
        lowest = bottom if bottom > next_bottom else next_bottom
        boxes.append((x, highest, next_x, lowest))
        x, top, bottom = next_x, next_top, next_bottom
    return SlurCurve(corners, boxes, first + last - (asked_first + asked_last))


@lru_cache(maxsize=128)
def _samples(count: int) -> tuple[tuple[float, float], ...]:
    """Return the share of the width at which each of `count` equal steps ends, and its bulge."""
    return tuple((step / count, _bulge(step / count)) for step in range(1, count + 1))


@lru_cache(maxsize=4096)
def _bulge(share: float) -> float:
    """Return how far out the curve is at a share of its width, if its control points are 1 out."""
    t = share
    for _ in range(3):  # Newton's method finds the Bézier's own parameter there.
        x = 3 * (1 - t) ** 2 * t * _SHOULDER + 3 * (1 - t) * t**2 * (1 - _SHOULDER) + t**3
        slope = 3 * _SHOULDER * ((1 - t) ** 2 + t**2) + 6 * (1 - t) * t * (1 - 2 * _SHOULDER)
        t -= (x - share) / slope
    return 3 * t * (1 - t)
