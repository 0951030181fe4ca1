"""Remembers where a staff has ink, so that the next thing can be set clear of it."""

from collections.abc import Iterable
from math import floor

from rtedit.engraving.shapes import Box, Shape, slant_of
from rtedit.notation.staff_notes import UP

HALF_A_STAFF = 2
_STEP = 0.5
"""The width of a strip."""
_STRIPS_ASIDE = 3
"""Ink of two staves counts as meeting where it is no more strips apart than this."""


class Skyline:
    """The highest and the lowest ink in each narrow strip of a staff.

    Every strip counts as inked up to `least` from the middle line, on both sides. With minus
    infinity the ink may lie wholly on one side, as that of notes on another staff does.

    >>> from rtedit.engraving.shapes import Role, rule
    >>> skyline = Skyline([rule(Role.STEM, Box(1, -3.5, 1.12, 0))])
    >>> skyline.reach(0, 2, UP), skyline.reach(4, 6, UP)
    (3.5, 0)
    """

    def __init__(self, shapes: Iterable[Shape] = (), least: float = 0) -> None:
        self._least = least
        self._tops: dict[int, float] = {}
        self._bottoms: dict[int, float] = {}
        self.add(shapes)

    def add(self, shapes: Iterable[Shape], dx: float = 0, dy: float = 0) -> None:
        """Add the ink of shapes, as if they had been moved by `dx` and `dy`."""
        least = self._least
        for shape in shapes:
            left, top, right, bottom = shape.box
            if slant := slant_of(shape):
                self._add_slope(shape.box.moved(dx, dy), slant)
            elif top + dy < -least or bottom + dy > least:
                self._add_level(left + dx, top + dy, right + dx, bottom + dy)

    def add_boxes(self, boxes: Iterable[Box], dy: float = 0) -> None:
        """Add boxes that are full of ink, as if they had been moved down by `dy`."""
        for left, top, right, bottom in boxes:
            self._add_level(left, top + dy, right, bottom + dy)

    def _add_level(self, left: float, top: float, right: float, bottom: float) -> None:
        tops, bottoms, least, strips = self._tops, self._bottoms, self._least, _strips(left, right)
        if top < -least:
            for strip in strips:
                if strip not in tops or top < tops[strip]:
                    tops[strip] = top
        if bottom > least:
            for strip in strips:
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
        return max(
            HALF_A_STAFF - min([-HALF_A_STAFF, *tops.values()]),
            HALF_A_STAFF + max([HALF_A_STAFF, *self._bottoms.values()]),
            *(
                y - min([tops.get(strip + step, 0) for step in near])
                for strip, y in self._bottoms.items()
            ),
        )

    def extent(self) -> tuple[float, float]:
        """Return the y of the highest and the lowest ink past `least`, with 0 for none."""
        return min(self._tops.values(), default=0), max(self._bottoms.values(), default=0)


def _strips(left: float, right: float) -> range:
    return range(floor(left / _STEP), floor((right if right > left else left) / _STEP) + 1)
