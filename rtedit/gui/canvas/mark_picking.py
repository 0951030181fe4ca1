"""Finds the mark under the pointer, and shows the one that is selected."""

from collections.abc import Iterator

from PySide6.QtGui import QPainter

from rtedit.engraving.shapes import Box, Outline, Point, Role, Shape
from rtedit.engraving.sheet import Sheet
from rtedit.gui.theme import Colours, with_opacity
from rtedit.paint.shapes import outline_path, paint_shapes, to_rect
from rtedit.rhythm.mark_selection import MarkPlace, locate_mark

_CLICK_SLACK = 0.35


def mark_at(sheet: Sheet, point: Point) -> MarkPlace | None:
    """Return the mark at a point of the sheet, or None if there is none or a note is there too.

    Of several marks, the narrowest wins.
    """
    at_point = Box(*point, *point)
    for bar in sheet.bars(at_point):
        own = at_point.moved(-bar.x, -bar.y).grown(0.05)
        if any(
            shape.role in (Role.HEAD, Role.REST) and shape.box.overlaps(own)
            for shape in bar.engraved.shapes
        ):
            return None
    near = at_point.grown(_CLICK_SLACK)
    hits = [(place, shape) for place, shape in _marks_within(sheet, near) if _touches(shape, near)]
    if not hits:
        return None
    place, _ = min(hits, key=lambda hit: hit[1].box.width)
    return locate_mark(sheet.stacked.score, place)


def paint_selected_mark(
    painter: QPainter, sheet: Sheet, sight: Box, chosen: MarkPlace, theme: Colours
) -> None:
    """Paint the `chosen` mark again in the colour of the selection, as far as it is in sight."""
    shapes = [
        shape
        for near, shape in _marks_within(sheet, sight)
        # A mark may be drawn by the bar before its own, as a clef before a barline is.
        if near.mark == chosen.mark and 0 <= chosen.bar - near.bar <= 1
        if locate_mark(sheet.stacked.score, near) == chosen
    ]
    for shape in shapes:
        if shape.role != Role.SLUR:
            painter.fillRect(to_rect(shape.box.grown(0.2)), with_opacity(theme.accent, 0.15))
    paint_shapes(painter, shapes, sheet.font, theme.accent, crisp=True)


def _marks_within(sheet: Sheet, box: Box) -> Iterator[tuple[MarkPlace, Shape]]:
    """Yield the shapes in a box that show marks, each with the place that draws it."""
    for voice, index, shape in sheet.markings(box):
        if shape.mark and shape.box.overlaps(box):
            yield MarkPlace(voice, index, shape.mark, shape.path), shape
    for bar in sheet.bars(box):
        for shape in (shape.moved(bar.x, bar.y) for shape in bar.engraved.shapes if shape.mark):
            if shape.mark and shape.box.overlaps(box):
                yield MarkPlace(bar.voice, bar.bar, shape.mark, shape.path), shape


def _touches(shape: Shape, near: Box) -> bool:
    """Return whether a click is on a shape.

    A slur's box is mostly empty, so its curve must be hit.
    """
    if shape.role != Role.SLUR or not isinstance(shape.form, Outline):
        return True
    return (
        outline_path(shape.form).translated(shape.box.left, shape.box.top).intersects(to_rect(near))
    )
