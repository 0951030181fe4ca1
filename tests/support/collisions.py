"""Finds ink that touches other ink on a sheet, by the true outlines of glyphs and curves."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainterPath, QTransform

from rtedit.engraving.shapes import FilledBox, Glyph, Outline, Role, Text
from rtedit.paint.shapes import glyph_path, outline_path

_NOTE = {Role.HEAD, Role.STEM, Role.FLAG, Role.BEAM, Role.LEDGER}
_TUPLET = {Role.NUMBER, Role.BRACKET}
_CURVES = {Role.SLUR, Role.TIE}
_IN_SEVERAL_PIECES = {Role.FLAG, Role.REST, Role.SIGNATURE, Role.ARTICULATION, *_TUPLET}
_GRAZE = 0.06
"""Boxes of words are made smaller by this share of their size, since no letter fills a corner."""


def ink(shape, font):
    box, form = shape.box, shape.form
    if isinstance(form, Glyph):
        placed = QTransform(form.scale, 0, 0, form.scale, box.left + form.x, box.top + form.y)
        return placed.map(glyph_path(font, form.name))
    if isinstance(form, Outline):
        return outline_path(form).translated(box.left, box.top)
    if isinstance(form, Text):
        box = box.grown(-_GRAZE * form.size)
    path = QPainterPath()
    path.addRect(QRectF(box.left, box.top, box.width, box.height))
    return path


def _meet(first, second, font):
    # Qt takes a small curve for a few straight lines, so both are magnified.
    larger = QTransform.fromScale(100, 100)
    return larger.map(ink(first, font)).intersects(larger.map(ink(second, font)))


def may_touch(first, second):
    """Whether engravers let these two meet."""
    roles = {first.role, second.role}
    if Role.STAFF in roles:
        return not roles & {Role.TEXT, Role.LYRIC, Role.DYNAMIC, Role.LABEL}
    if roles == {Role.HEAD}:
        # The heads of a second meet at their stem, those of a third touch as their font has it,
        # and two voices may share a head.
        apart = abs(first.box.left - second.box.left)
        interval = abs(first.box.middle - second.box.middle)
        is_shared = apart < 0.3 and interval < 0.2
        return is_shared or interval > 0.95 or apart > 0.6 * min(first.box.width, second.box.width)
    if roles <= _NOTE or roles <= _CURVES or roles == {Role.CUE} or roles == {Role.BARLINE}:
        return True
    if Role.LEDGER in roles:
        return bool(roles & {*_CURVES, Role.REST})
    if Role.BARLINE in roles:
        return bool(roles & {*_CURVES, Role.LINE, Role.MARK})
    if roles == {Role.TIE, Role.STEM}:
        return True
    if roles == {Role.MARK} and any(isinstance(each.form, FilledBox) for each in (first, second)):
        return True  # The stem of a tempo's note.
    if any("tremolo" in getattr(each.form, "name", "") for each in (first, second)):
        return Role.STEM in roles
    if first.mark is not None and first.mark == second.mark:
        return True
    return first.path == second.path and len(roles) == 1 and roles <= _IN_SEVERAL_PIECES


def collisions(sheet):
    """Each pair of shapes whose ink meets, and should not."""
    for region in sheet.pages or [sheet.box]:
        inside = (shape for shape in sheet.shapes(region) if shape.box.overlaps(region))
        shapes = sorted(inside, key=lambda shape: shape.box.left)
        for index, first in enumerate(shapes):
            _, top, right, bottom = first.box
            for second in shapes[index + 1 :]:
                if second.box.left >= right:
                    break
                if (
                    second.box.top < bottom
                    and top < second.box.bottom
                    and not may_touch(first, second)
                    and _meet(first, second, sheet.font)
                ):
                    yield first, second
