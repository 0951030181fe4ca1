"""Keeps the shapes of a bar without copying those that it shares with other bars.

Equal notes, barlines and signatures are drawn once, at x = 0. A bar only notes where each of them
stands, which saves a long score most of its objects.
"""

from collections.abc import Iterator, Sequence
from math import inf

from rtedit.engraving.shapes import Box, Role, Shape
from rtedit.rhythm.tree import Path

ShapesAt = tuple[Sequence[Shape], float]
"""Shapes, and how far to the right of their own boxes they stand."""


class ShapeGroups:
    """Groups of shapes, each with its x. Iterating over it gives them as `ShapesAt`.

    >>> from rtedit.engraving.shapes import rule
    >>> stem, groups = [rule(Role.STEM, Box(0, -3, 0.5, 0))], ShapeGroups()
    >>> groups.add(stem, 2, (0,))
    >>> groups.add(stem, 6, (1,))
    >>> [(shape.box.left, shape.path) for shape in groups.placed()]
    [(2, (0,)), (6, (1,))]
    >>> groups.bounds()
    Box(left=2, top=-3, right=6.5, bottom=0)
    """

    __slots__ = ("_paths", "_shapes", "_xs")

    def __init__(self) -> None:
        self._shapes: list[Sequence[Shape]] = []
        self._xs: list[float] = []
        self._paths: list[Path | None] = []

    def add(self, shapes: Sequence[Shape], x: float = 0, path: Path | None = None) -> None:
        """Add shapes that stand at `x`. With a `path`, they are all part of that node."""
        if shapes:
            self._shapes.append(shapes)
            self._xs.append(x)
            self._paths.append(path)

    def __iter__(self) -> Iterator[ShapesAt]:
        return zip(self._shapes, self._xs, strict=True)

    def placed(self) -> list[Shape]:
        """Return all the shapes, each moved to its place and with the path of its node."""
        return [
            shape.moved(x) if path is None else shape.for_node(path, x)
            for shapes, x, path in zip(self._shapes, self._xs, self._paths, strict=True)
            for shape in shapes
        ]

    def boxes_of(self, role: Role) -> list[Box]:
        """Return the boxes of the shapes with this role, at their places."""
        return [shape.box.moved(x) for shapes, x in self for shape in shapes if shape.role is role]

    def of_node(self, node: Path) -> list[tuple[Role, Box]]:
        """Return the role and the placed box of each shape of the node at a path."""
        return [
            (shape.role, shape.box.moved(x))
            for shapes, x, path in zip(self._shapes, self._xs, self._paths, strict=True)
            if path is None or path == node
            for shape in shapes
            if path is not None or shape.path == node
        ]

    def bounds(self) -> Box:
        """Return the box around all the shapes. With none it is inside out, and holds nothing."""
        left, top, right, bottom = inf, inf, -inf, -inf
        for shapes, x in self:
            for shape in shapes:
                box = shape.box
                if box.left + x < left:
                    left = box.left + x
                if box.top < top:
                    top = box.top
                if box.right + x > right:
                    right = box.right + x
                if box.bottom > bottom:
                    bottom = box.bottom
        return Box(left, top, right, bottom)
