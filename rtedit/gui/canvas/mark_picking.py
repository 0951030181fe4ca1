"""Finds the mark under the pointer, and shows the one that is selected."""

from collections.abc import Iterator

from PySide6.QtGui import QPainter

from rtedit.engraving.shapes import Box, Outline, Point, Role, Shape
from rtedit.engraving.sheet import Sheet
from rtedit.gui.theme import Colours, tinted
from rtedit.paint.shapes import outline_path, paint_shapes, to_rect
from rtedit.rhythm.mark_selection import MarkPlace, located

_CLICK_SLACK = 0.35


def mark_at(sheet: Sheet, point: Point) -> MarkPlace | None:
    """The mark under a point, unless a notehead is there too. Of several, the smallest wins."""
    spot = Box(*point, *point)
    for bar in sheet.bars(spot):
        own = spot.moved(-bar.x, -bar.y).grown(0.05)
        if any(
            s.role in (Role.HEAD, Role.REST) and s.box.overlaps(own) for s in bar.engraved.shapes
        ):
            return None
    near = spot.grown(_CLICK_SLACK)
    hits = [(s.box.width, place) for place, s in _marks_within(sheet, near) if _touches(s, near)]
    return located(sheet.stacked.score, min(hits, key=lambda hit: hit[0])[1]) if hits else None


def paint_selected_mark(
    painter: QPainter, sheet: Sheet, sight: Box, chosen: MarkPlace, theme: Colours
) -> None:
    shapes = [
        shape
        for near, shape in _marks_within(sheet, sight)
        if near.mark == chosen.mark and 0 <= chosen.bar - near.bar <= 1
        if located(sheet.stacked.score, near) == chosen
    ]
    for shape in shapes:
        if shape.role != Role.SLUR:
            painter.fillRect(to_rect(shape.box.grown(0.2)), tinted(theme.accent, 0.15))
    paint_shapes(painter, shapes, sheet.font, theme.accent, crisp=True)


def _marks_within(sheet: Sheet, box: Box) -> Iterator[tuple[MarkPlace, Shape]]:
    """The shapes there that show marks, each with the voice and the bar that draw it."""
    for voice, index, shape in sheet.markings(box):
        if shape.mark and shape.box.overlaps(box):
            yield MarkPlace(voice, index, shape.mark, shape.path), shape
    for bar in sheet.bars(box):
        for shape in (each.moved(bar.x, bar.y) for each in bar.engraved.shapes if each.mark):
            if shape.mark and shape.box.overlaps(box):
                yield MarkPlace(bar.voice, bar.bar, shape.mark, shape.path), shape


def _touches(shape: Shape, near: Box) -> bool:
    """A slur's box is mostly empty, so a click must come near the curve itself."""
    if shape.role != Role.SLUR or not isinstance(shape.form, Outline):
        return True
    return (
        outline_path(shape.form).translated(shape.box.left, shape.box.top).intersects(to_rect(near))
    )
