"""Stacks marks above and below the staves of a part, each clear of all that is there already."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rtedit.engraving.run_of_bars import BarKey
from rtedit.engraving.shapes import Box, Role, Shape, bounds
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


class Item(NamedTuple):
    """Shapes that stand on y = 0 and wait for their height."""

    bar: BarKey
    staff: int
    side: int
    shapes: list[Shape]

    @property
    def box(self) -> Box:
        return bounds(self.shapes)

    def is_beside(self, other: "Item") -> bool:
        """Whether the two are on the same side of the same staff."""
        return (self.staff, self.side) == (other.staff, other.side)

    def moved(self, dx: float) -> "Item":
        return self._replace(shapes=[shape.moved(dx) for shape in self.shapes])


class Stack:
    """`staves` has the y of each staff. The marks that have been set are in `markings`."""

    def __init__(self, staves: Sequence[float]) -> None:
        self.markings: list[Marking] = []
        self._staves = staves
        self.skylines = [Skyline(()) for _ in staves]

    @property
    def reaches(self) -> tuple[tuple[float, float], ...]:
        return tuple(skyline.extent() for skyline in self.skylines)

    def add_ink(self, shape: Shape, staff: int | None) -> None:
        """Add a shape to the skyline of the nearest staff, unless it lies between two."""
        staves = self._staves
        if staff is None:
            staff = min(range(len(staves)), key=lambda index: abs(staves[index] - shape.box.middle))
            if max(abs(y - staves[staff]) for y in shape.box[1::2]) > _FURTHEST_INK:
                return
        self.skylines[staff].add([shape.moved(0, -staves[staff])])

    def keep(self, bar: BarKey, staff: int, shapes: Iterable[Shape]) -> None:
        """Take shapes that have their places already."""
        self.markings += (Marking(bar, staff, shape) for shape in shapes)

    def add(
        self,
        items: Iterable[Item],
        floor: float,
        *,
        together: bool = False,
        within: float = _NEIGHBOURLY,
    ) -> None:
        """Set each item outside what is there, at least `floor` from the middle of its staff."""
        rows: list[list[Item]] = []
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
            _, staff, side, _ = row[0]
            skyline, distance = self.skylines[staff], 0.0
            for item in row:
                box = item.box
                inward = box.bottom if side == UP else -box.top
                clear = skyline.reach(box.left - 0.1, box.right + 0.1, side) + _AIR
                distance = max(distance, max(clear, floor + 0.3) + inward)
            for item in row:
                shapes = [shape.moved(0, side * distance) for shape in item.shapes]
                skyline.add([shapes[0]._replace(role=Role.LINE, box=bounds(shapes))])
                self.keep(item.bar, staff, shapes)
