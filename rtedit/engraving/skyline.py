"""Remembers where a staff has ink, so that the next thing can be set clear of it."""

from collections.abc import Iterable
from math import floor

from rtedit.engraving.shape_groups import ShapesAt
from rtedit.engraving.shapes import Box, Edges, Outline, Shape, slant_of
from rtedit.notation.staff_notes import UP

HALF_A_STAFF = 2
_STEP = 0.5
"""The width of a strip."""
_STRIPS_ASIDE = 3
"""How many strips to each side are compared in finding where the ink of two staves meets."""


class Skyline:
    """The highest and the lowest ink in each narrow strip of a staff.

    Every strip counts as inked up to `least` from the middle line, on both sides. If `least`
    is minus infinity, the ink may lie wholly on one side, as that of cross-staff notes does.

    >>> from rtedit.engraving.shapes import Role, rule
    >>> skyline = Skyline()
    >>> skyline.add([rule(Role.STEM, Box(1, -3.5, 1.12, 0))])
    >>> skyline.reach(0, 2, UP), skyline.reach(4, 6, UP)
    (3.5, 0)
    """

    def __init__(self, least: float = 0) -> None:
        self._least = least
        self._tops: dict[int, float] = {}
        self._bottoms: dict[int, float] = {}

    def add(self, shapes: Iterable[Shape], dy: float = 0) -> None:
        """Add the ink of shapes, as if they had been moved down by `dy`."""
        for shape in shapes:
            if slant := slant_of(shape):
                self._add_slope(shape.box.moved(0, dy), slant)
            else:
                self.add_boxes((shape.box,), dy)

    def add_groups(
        self, groups: Iterable[ShapesAt], dx: float = 0, *, past: float | None = None
    ) -> None:
        """Add the ink of a bar that begins at `dx`.

        With `past`, shapes that reach no further than that from the middle line are left out.
        """
        least = self._least if past is None else past
        level = []
        for shapes, x in groups:
            for shape in shapes:
                box = shape.box
                sticks_out = box.top < -least or box.bottom > least
                if type(shape.form) is Outline and (slant := slant_of(shape)):
                    if sticks_out or past is None:
                        self._add_slope(box.moved(x).moved(dx), slant)
                elif sticks_out:
                    level.append((box.left + x + dx, box.top, box.right + x + dx, box.bottom))
        self.add_boxes(level)

    def add_boxes(self, boxes: Iterable[Edges], dy: float = 0) -> None:
        """Add boxes that are full of ink, as if they had been moved down by `dy`."""
        tops, bottoms, least = self._tops, self._bottoms, self._least
        for left, top, right, bottom in boxes:
            top, bottom = top + dy, bottom + dy
            if top < -least:
                for strip in _strips(left, right):
                    if strip not in tops or top < tops[strip]:
                        tops[strip] = top
            if bottom > least:
                for strip in _strips(left, right):
                    if strip not in bottoms or bottom > bottoms[strip]:
                        bottoms[strip] = bottom

    def _add_slope(self, box: Box, slant: float) -> None:
        """Follow a sloping stroke strip by strip. It begins in one corner of its box."""
        tops, bottoms, least = self._tops, self._bottoms, self._least
        left, top, right, bottom = box
        rise = slant / (right - left) * _STEP
        top, bottom = (top, bottom - slant) if slant > 0 else (top - slant, bottom)
        top, bottom = top - abs(rise), bottom + abs(rise)
        for strip in _strips(left, right):
            if top < tops.get(strip, -least):
                tops[strip] = top
            if bottom > bottoms.get(strip, least):
                bottoms[strip] = bottom
            top, bottom = top + rise, bottom + rise

    def reach(self, left: float, right: float, side: int) -> float:
        """Return how far from the middle line the ink between two x goes, UP or DOWN."""
        edges, bare = self._tops if side == UP else self._bottoms, side * self._least
        return max([side * edges.get(strip, bare) for strip in _strips(left, right)])

    def reach_along(self, left: float, right: float, side: int, slope: float) -> float:
        """Return how far out the middle of a sloping line between two x must be to clear."""
        if not slope:
            return self.reach(left, right, side)
        edges, middle = self._tops if side == UP else self._bottoms, (left + right) / 2
        return abs(slope) * _STEP / 2 + max(
            side * (edges.get(strip, side * self._least) - slope * ((strip + 0.5) * _STEP - middle))
            for strip in _strips(left, right)
        )

    def distance_to(self, lower: "Skyline") -> float:
        """Return the distance between two staves' middle lines at which their ink meets."""
        tops, near = lower._tops, range(-_STRIPS_ASIDE, _STRIPS_ASIDE + 1)
        highest = min([-HALF_A_STAFF, *tops.values()])
        distance = HALF_A_STAFF + max([-highest, *self._bottoms.values()])
        for strip, y in self._bottoms.items():
            # Most strips would be clear even of the highest ink, and need no look at what is below.
            if y - highest > distance:
                distance = max(distance, y - min([tops.get(strip + step, 0) for step in near]))
        return distance

    def extent(self) -> tuple[float, float]:
        """Return the y of the highest and the lowest ink past `least`, with 0 for none."""
        return min(self._tops.values(), default=0), max(self._bottoms.values(), default=0)


def _strips(left: float, right: float) -> range:
    return range(floor(left / _STEP), floor((right if right > left else left) / _STEP) + 1)
