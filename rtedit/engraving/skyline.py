"""What has been drawn so far, so that the next thing can be set clear of it."""

from collections.abc import Iterable
from math import floor, inf

from rtedit.engraving.shapes import Outline, Role, Shape
from rtedit.notation.staff_notes import UP

_STEP = 0.5
_HALF_A_STAFF = 2
_STRIPS_ASIDE = 3
"""Ink of two staves counts as meeting where it is no more strips apart than this."""


class Skyline:
    """The highest and the lowest ink in each narrow strip of a staff."""

    def __init__(self, shapes: Iterable[Shape], *, from_middle: bool = True) -> None:
        """Unless it counts `from_middle`, it may lie wholly on one side, as on another staff."""
        self._least = 0 if from_middle else -inf
        self._tops: dict[int, float] = {}
        self._bottoms: dict[int, float] = {}
        self.add(shapes)

    def add(self, shapes: Iterable[Shape]) -> None:
        tops, bottoms, least = self._tops, self._bottoms, self._least
        for shape in shapes:
            left, top, right, bottom = shape.box
            rise = 0.0
            if shape.role in (Role.BEAM, Role.BRACKET) and isinstance(shape.form, Outline):
                # A sloping stroke is followed strip by strip; its box would push others far off.
                (_, first), (_, last), *_ = shape.form.points
                rise = (last - first) / (right - left) * _STEP
                slack = abs(last - first)
                top, bottom = (top, bottom - slack) if rise > 0 else (top + slack, bottom)
                top, bottom = top - abs(rise), bottom + abs(rise)
            for strip in _strips(left, right):
                if top < tops.get(strip, -least):
                    tops[strip] = top
                if bottom > bottoms.get(strip, least):
                    bottoms[strip] = bottom
                top, bottom = top + rise, bottom + rise

    def reach(self, left: float, right: float, side: int) -> float:
        """How far from the middle line the ink goes on one side, between two places."""
        edges = self._tops if side == UP else self._bottoms
        return max(side * edges.get(strip, side * self._least) for strip in _strips(left, right))

    def reach_along(self, left: float, right: float, side: int, slope: float) -> float:
        """How far out, midway between two places, a line of this slope must be to clear the ink."""
        if not slope:
            return self.reach(left, right, side)
        edges, middle = self._tops if side == UP else self._bottoms, (left + right) / 2
        return abs(slope) * _STEP / 2 + max(
            side * (edges.get(strip, side * self._least) - slope * ((strip + 0.5) * _STEP - middle))
            for strip in _strips(left, right)
        )

    def distance_to(self, lower: "Skyline") -> float:
        """How far below this one the middle of another staff must lie for their ink to meet."""
        tops, near = lower._tops, range(-_STRIPS_ASIDE, _STRIPS_ASIDE + 1)
        return max(
            _HALF_A_STAFF - min([-_HALF_A_STAFF, *tops.values()]),
            _HALF_A_STAFF + max([_HALF_A_STAFF, *self._bottoms.values()]),
            *(
                y - min([tops.get(strip + n, 0) for n in near])
                for strip, y in self._bottoms.items()
            ),
        )

    def extent(self) -> tuple[float, float]:
        """The highest and the lowest of all the ink."""
        return min(self._tops.values(), default=0), max(self._bottoms.values(), default=0)


def _strips(left: float, right: float) -> range:
    return range(floor(left / _STEP), floor(max(left, right) / _STEP) + 1)
