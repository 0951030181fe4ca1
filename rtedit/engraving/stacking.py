"""Stacks marks above and below the staves of a part, each clear of all that is there already."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rtedit.engraving.run_of_bars import BarKey
from rtedit.engraving.shapes import Box, Role, Shape, bounds, boxes_along
from rtedit.engraving.skyline import Skyline
from rtedit.notation.staff_notes import UP

_AIR = 0.5
_NEIGHBOURLY = 3.0
"""Marks of one kind that are no further apart than this stand at one height."""
_FURTHEST_INK = 14
"""What reaches further than this from the nearest staff is on its way to another."""


class Marking(NamedTuple):
    """A shape, with y counted from the middle of `staff`, and the bar whose mark it shows."""

    bar: BarKey
    staff: int
    shape: Shape


class UnplacedMark(NamedTuple):
    """Shapes that stand on y = 0 and wait for their height."""

    bar: BarKey
    staff: int
    side: int
    shapes: list[Shape]

    @property
    def box(self) -> Box:
        return bounds(self.shapes)

    def is_beside(self, other: "UnplacedMark") -> bool:
        """Whether the two are on the same side of the same staff."""
        return (self.staff, self.side) == (other.staff, other.side)

    def moved(self, dx: float, dy: float = 0) -> "UnplacedMark":
        return self._replace(shapes=[shape.moved(dx, dy) for shape in self.shapes])

    def within(self, right_edge: float | None) -> "UnplacedMark":
        """Return the item moved back, if it would pass the edge."""
        if right_edge is None or not self.shapes:
            return self
        return self.moved(min(right_edge - self.box.right, 0))


class MarkStacker:
    """`staves` has the y of each staff. The marks that have been set are in `markings`."""

    def __init__(self, staves: Sequence[float]) -> None:
        self.markings: list[Marking] = []
        self._staves = staves
        self.skylines = [Skyline(()) for _ in staves]
        self._crossing_ink: list[Box] = []
        """The ink of bars that cross between the staves, which the skylines cannot follow."""

    @property
    def reaches(self) -> tuple[tuple[float, float], ...]:
        return tuple(skyline.extent() for skyline in self.skylines)

    def add_ink(self, shape: Shape, staff: int | None) -> None:
        """Add a shape to the skyline of the nearest staff, unless it lies between two."""
        staves = self._staves
        if staff is None:
            self._crossing_ink += boxes_along(shape)
            staff = min(range(len(staves)), key=lambda index: abs(staves[index] - shape.box.middle))
            if max(abs(y - staves[staff]) for y in shape.box[1::2]) > _FURTHEST_INK:
                return
        self.skylines[staff].add([shape.moved(0, -staves[staff])])

    def keep(self, bar: BarKey, staff: int, shapes: Iterable[Shape]) -> None:
        """Take shapes that have their places already."""
        self.markings += (Marking(bar, staff, shape) for shape in shapes)

    def add(
        self,
        items: Iterable[UnplacedMark],
        floor: float,
        *,
        together: bool = False,
        within: float = _NEIGHBOURLY,
    ) -> None:
        """Set each item outside what is there, at least `floor` from the middle of its staff."""
        rows: list[list[UnplacedMark]] = []
        for item in sorted((each for each in items if each.shapes), key=lambda each: each.box.left):
            fitting = (
                row
                for row in (rows if together else ())
                if row[-1].is_beside(item) and -0.01 <= item.box.left - row[-1].box.right < within
            )
            if (row := next(fitting, None)) is None:
                rows.append(row := [])
            row.append(item)
        # Dynamics keep nearest to the staff, even where words begin a little before them.
        for row in sorted(
            rows, key=lambda row: all(each.shapes[0].role != Role.DYNAMIC for each in row)
        ):
            placed = self._set_out(row, floor)
            if self._is_in_the_way(placed):
                placed = self._set_out([item._replace(side=-item.side) for item in row], floor)
            for bar, staff, _, shapes in placed:
                self.skylines[staff].add([shapes[0]._replace(role=Role.LINE, box=bounds(shapes))])
                self.keep(bar, staff, shapes)

    def _set_out(self, row: Sequence[UnplacedMark], floor: float) -> list[UnplacedMark]:
        """The items at the nearest height at which all of them are clear of their staff's ink."""
        _, staff, side, _ = row[0]
        distance = 0.0
        for item in row:
            box = item.box
            inward = box.bottom if side == UP else -box.top
            clear = self.skylines[staff].reach(box.left - 0.1, box.right + 0.1, side) + _AIR
            distance = max(distance, max(clear, floor + 0.3) + inward)
        return [item.moved(0, side * distance) for item in row]

    def _is_in_the_way(self, row: Sequence[UnplacedMark]) -> bool:
        """Whether a row between two staves meets music that crosses there, or the other staff."""
        _, staff, side, _ = row[0]
        if not self._crossing_ink or not 0 <= staff + side < len(self._staves):
            return False
        facing, y = self.skylines[staff + side], self._staves[staff + side]
        for box in (item.box.moved(0, self._staves[staff]) for item in row):
            room = side * (y - (box.top if side == UP else box.bottom))
            if room < max(facing.reach(box.left, box.right, -side), 2.1):
                return True
            if any(box.overlaps(ink) for ink in self._crossing_ink):
                return True
        return False
