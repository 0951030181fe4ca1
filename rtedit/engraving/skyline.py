"""What has been drawn so far, so that the next thing can be set clear of it."""

from collections.abc import Iterable
from math import floor

from rtedit.engraving.chords import UP
from rtedit.engraving.shapes import Outline, Role, Shape

_STEP = 0.5


class Skyline:
    """The highest and the lowest ink in each narrow strip of a staff."""

    def __init__(self, shapes: Iterable[Shape]) -> None:
        self._tops: dict[int, float] = {}
        self._bottoms: dict[int, float] = {}
        self.add(shapes)

    def add(self, shapes: Iterable[Shape]) -> None:
        tops, bottoms = self._tops, self._bottoms
        for shape in shapes:
            left, top, right, bottom = shape.box
            rise = 0.0
            if shape.role == Role.BEAM and isinstance(shape.form, Outline):
                # A sloping beam is followed strip by strip; its box would push numbers far off.
                (_, first), (_, last), *_ = shape.form.points
                rise = (last - first) / (right - left) * _STEP
                slack = abs(last - first)
                top, bottom = (top, bottom - slack) if rise > 0 else (top + slack, bottom)
                top, bottom = top - abs(rise), bottom + abs(rise)
            for strip in _strips(left, right):
                if top < tops.get(strip, 0):
                    tops[strip] = top
                if bottom > bottoms.get(strip, 0):
                    bottoms[strip] = bottom
                top, bottom = top + rise, bottom + rise

    def reach(self, left: float, right: float, side: int) -> float:
        """How far from the middle line the ink goes on one side, between two places."""
        edges = self._tops if side == UP else self._bottoms
        return max(side * edges.get(strip, 0) for strip in _strips(left, right))


def _strips(left: float, right: float) -> range:
    return range(floor(left / _STEP), floor(right / _STEP) + 1)
