"""Stacks marks above and below the staves of a part, each clear of all that is there already.

This last step gives a dynamic, a text or a line its height, and so makes it a `Marking`. It has
nothing to do with bar stacks. A skyline is the outline of the ink that is on a staff so far.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rtedit.engraving.run_of_bars import BarInRun, BarKey
from rtedit.engraving.shape_groups import ShapesAt
from rtedit.engraving.shapes import Box, Edges, Role, Shape, bounds, boxes_along, rule
from rtedit.engraving.skyline import HALF_A_STAFF, Skyline
from rtedit.notation.staff_notes import UP

_AIR = 0.5
_NEIGHBOURLY = 3.0
"""Marks of one kind that are no further apart than this stand at one height."""
_FURTHEST_INK = 14
"""A shape that reaches further than this from the nearest staff is taken to join two staves."""


class Marking(NamedTuple):
    """A shape, with y counted from the middle of `staff`, and the bar whose mark it shows."""

    bar: BarKey
    staff: int
    shape: Shape


class UnplacedMark(NamedTuple):
    """The shapes of a mark that has its x, its staff and its side, and still stands on y = 0."""

    bar: BarKey
    staff: int
    side: int
    shapes: list[Shape]

    @property
    def box(self) -> Box:
        return bounds(self.shapes)

    def is_beside(self, other: "UnplacedMark") -> bool:
        """Return whether two marks are on the same side of the same staff."""
        return (self.staff, self.side) == (other.staff, other.side)

    def moved(self, dx: float, dy: float = 0) -> "UnplacedMark":
        return UnplacedMark(
            self.bar, self.staff, self.side, [shape.moved(dx, dy) for shape in self.shapes]
        )

    def within(self, right_edge: float | None) -> "UnplacedMark":
        """Return the mark moved back if it would pass the edge.

        None means that there is no edge.
        """
        if right_edge is None or not self.shapes:
            return self
        return self.moved(min(right_edge - self.box.right, 0))


def _in_rows(items: Iterable[UnplacedMark], within: float) -> list[list[UnplacedMark]]:
    """Gather items, given from left to right, into rows whose gaps are less than `within`."""
    rows: list[list[UnplacedMark]] = []
    for item in items:
        for row in rows:
            if row[-1].is_beside(item) and -0.01 <= item.box.left - row[-1].box.right < within:
                row.append(item)
                break
        else:
            rows.append([item])
    return rows


class MarkStacker:
    """Knows the ink on each staff of a part, and sets marks outside it.

    `staves` has the y of each staff, and the marks that have been set are in `markings`. Ink
    between the outer lines of a staff keeps no mark away, and is noted only if the stacker
    `sees_inside_staves`.
    """

    def __init__(self, staves: Sequence[float], *, sees_inside_staves: bool = False) -> None:
        self.markings: list[Marking] = []
        self._staves = staves
        self.skylines = [Skyline(least=0 if sees_inside_staves else HALF_A_STAFF) for _ in staves]
        self._crossing_ink: list[Box] = []
        """The ink of bars that cross between the staves, which the skylines cannot follow."""

    @property
    def reaches(self) -> tuple[tuple[float, float], ...]:
        """The highest and the lowest ink of each staff, from its middle line."""
        return tuple(skyline.extent() for skyline in self.skylines)

    def add_bar(
        self, bar: BarInRun, groups: Iterable[ShapesAt], *, past: float | None = None
    ) -> None:
        """Note the ink of some of a bar's shapes, which count from the bar's own origin.

        With `past`, shapes within that distance of the middle line are left out, unless the bar has
        cross-staff notes.
        """
        unspaced = bar.engraved.unspaced
        if unspaced.crosses:
            for shapes, x in groups:
                for shape in shapes:
                    self.add_ink(shape.moved(x).moved(bar.x, bar.y), None)
        else:
            self.skylines[unspaced.home].add_groups(groups, bar.x, past=past)

    def add_ink(self, shape: Shape, staff: int | None) -> None:
        """Note the ink of a shape whose y counts from the first staff.

        With None for its `staff`, it goes to the nearest one, unless it lies between two.
        """
        staves = self._staves
        if staff is None:
            self._crossing_ink += boxes_along(shape)
            _, top, _, bottom = shape.box
            distances = [abs(y - (top + bottom) / 2) for y in staves]
            staff = distances.index(min(distances))
            if max(staves[staff] - top, bottom - staves[staff]) > _FURTHEST_INK:
                return
        self.skylines[staff].add((shape,), -staves[staff])

    def add_curve(self, boxes: Iterable[Edges], staff: int | None) -> None:
        """Note the ink of a slur by the boxes along it, as `add_ink` does for a shape."""
        if staff is None:
            for box in boxes:
                self.add_ink(rule(Role.SLUR, Box(*box)), None)
        else:
            self.skylines[staff].add_boxes(boxes, -self._staves[staff])

    def keep(self, bar: BarKey, staff: int, shapes: Iterable[Shape]) -> None:
        """Add shapes that have their places already to the `markings`. Their ink is not noted."""
        self.markings += [Marking(bar, staff, shape) for shape in shapes]

    def add(
        self,
        items: Iterable[UnplacedMark],
        floor: float,
        *,
        together: bool = False,
        within: float = _NEIGHBOURLY,
    ) -> None:
        """Set each item outside what is there, at least `floor` from the middle of its staff.

        With `together`, neighbours less than `within` staff spaces apart stand at one height.
        """
        if not (visible := [item for item in items if item.shapes]):
            return
        visible.sort(key=lambda item: item.box.left)
        rows = _in_rows(visible, within) if together else [[item] for item in visible]
        # Dynamics keep nearest to the staff, even where words begin a little before them.
        rows.sort(key=lambda row: all(item.shapes[0].role != Role.DYNAMIC for item in row))
        for row in rows:
            placed = self._set_out(row, floor)
            if self._is_in_the_way(placed):
                placed = self._set_out([item._replace(side=-item.side) for item in row], floor)
            for bar, staff, _, shapes in placed:
                self.skylines[staff].add_boxes([bounds(shapes)])
                self.keep(bar, staff, shapes)

    def _set_out(self, row: Sequence[UnplacedMark], floor: float) -> list[UnplacedMark]:
        """Return the items at the nearest height at which all are clear of their staff's ink."""
        _, staff, side, _ = row[0]
        distance = 0.0
        for item in row:
            box = item.box
            inward = box.bottom if side == UP else -box.top
            clear = self.skylines[staff].reach(box.left - 0.1, box.right + 0.1, side) + _AIR
            distance = max(distance, max(clear, floor + 0.3) + inward)
        return [item.moved(0, side * distance) for item in row]

    def _is_in_the_way(self, row: Sequence[UnplacedMark]) -> bool:
        """Return whether a row between two staves meets crossing music or the other staff."""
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
