"""Paints engraved shapes with a QPainter, for the screen, for pictures and for printing.

Shapes are measured in staff spaces, and the painter's transform gives them their size.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontMetricsF,
    QPainter,
    QPainterPath,
    QTextLayout,
    QTransform,
)
from svg.path import Close, CubicBezier, Line, Move, parse_path

from rtedit.engraving.font import UNITS_PER_SPACE, Font
from rtedit.engraving.shapes import TEXT_ASCENT, Box, FilledBox, Glyph, Outline, Shape, Text
from rtedit.engraving.text_widths import TEXT_FAMILIES

_TEXT_PIXELS = 100
"""Text is set at this size and then scaled, since Qt takes only whole pixels."""
_MISSING_GLYPH = 0


def paint_shapes(
    painter: QPainter, shapes: Iterable[Shape], font: Font, ink: QColor, *, crisp: bool = False
) -> None:
    """Paint shapes in one colour.

    With `crisp`, filled boxes such as stems and staff lines are moved to whole device pixels, so
    that they do not blur. The painter may then be scaled and moved, but not rotated.
    """
    base, brush = painter.transform(), QBrush(ink)
    grid = _PixelGrid.of(painter) if crisp else None
    for _, box, form, _, _ in shapes:
        if isinstance(form, FilledBox):
            painter.fillRect(grid.snap(box) if grid else to_rect(box), ink)
        elif isinstance(form, Glyph):
            name, x, y, scale = form
            painter.setTransform(QTransform(scale, 0, 0, scale, box.left + x, box.top + y), True)
            painter.fillPath(glyph_path(font, name), brush)
            painter.setTransform(base)
        elif isinstance(form, Outline):
            painter.fillPath(outline_path(form).translated(box.left, box.top), brush)
        else:
            _paint_text(painter, form, box, ink)


class _PixelGrid(NamedTuple):
    """How many device pixels a staff space is wide and high, and at which pixel the origin is."""

    x_scale: float
    y_scale: float
    x: float
    y: float

    @classmethod
    def of(cls, painter: QPainter) -> "_PixelGrid":
        device = painter.deviceTransform()
        return cls(device.m11(), device.m22(), device.dx(), device.dy())

    def snap(self, box: Box) -> QRectF:
        """Return the nearest rectangle of whole pixels. Equal lines stay equally thick."""
        x_scale, y_scale, x, y = self
        left, top = box.left * x_scale + x, box.top * y_scale + y
        width, height = (box.right - box.left) * x_scale, (box.bottom - box.top) * y_scale
        across, down = round(width) or 1, round(height) or 1
        if across > down:
            column, row = round(left), round(top + height / 2 - down / 2)
            across = round(left + width) - column
        else:
            column, row = round(left + width / 2 - across / 2), round(top)
            down = round(top + height) - row
        return QRectF((column - x) / x_scale, (row - y) / y_scale, across / x_scale, down / y_scale)


def to_rect(box: Box) -> QRectF:
    return QRectF(box.left, box.top, box.width, box.height)


@lru_cache(maxsize=1024)
def glyph_path(font: Font, name: str) -> QPainterPath:
    """Return the outline of a glyph around its origin, in staff spaces.

    It is shared: do not change it.
    """
    path = QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)
    for segment in parse_path(font.outline(name)):
        match segment:
            case Move(end=end):
                path.moveTo(_on_staff(end))
            case Line(end=end):
                path.lineTo(_on_staff(end))
            case CubicBezier(control1=first, control2=second, end=end):
                path.cubicTo(_on_staff(first), _on_staff(second), _on_staff(end))
            case Close():
                path.closeSubpath()
            case _:
                raise ValueError(f"{font.name} draws {name} with a {type(segment).__name__}")
    return path


@lru_cache(maxsize=1024)
def outline_path(form: Outline) -> QPainterPath:
    """Return an outline from the top left of its shape's box. It is shared: do not change it."""
    start, *points = (QPointF(*point) for point in form.points)
    path = QPainterPath(start)
    if form.curved:
        for index in range(0, len(points), 3):
            path.cubicTo(*points[index : index + 3])
    else:
        for point in points:
            path.lineTo(point)
    return path


def _on_staff(point: complex) -> QPointF:
    """Convert a point from font units, whose y runs up, to staff spaces."""
    return QPointF(point.real, -point.imag) / UNITS_PER_SPACE


def characters_without_font(text: Text) -> list[str]:
    """Return the characters of a text that no installed font has. They show as boxes or gaps."""
    return [letter for letter in text.words if not _has_glyph(letter, text.italic, text.bold)]


@lru_cache(maxsize=4096)
def _has_glyph(character: str, italic: bool, bold: bool) -> bool:
    # Only laying the text out tries the fonts that Qt falls back on.
    layout = QTextLayout(character, _text_font(italic, bold))
    layout.beginLayout()
    layout.createLine()
    layout.endLayout()
    return all(_MISSING_GLYPH not in run.glyphIndexes() for run in layout.glyphRuns())


def _text_font(italic: bool, bold: bool) -> QFont:
    font = QFont([*TEXT_FAMILIES, "serif"])
    # A ligature would keep a word in a PDF from being found.
    font.setFeature(QFont.Tag("liga"), 0)
    font.setStyleHint(QFont.StyleHint.Serif)
    font.setItalic(italic)
    font.setBold(bold)
    font.setPixelSize(_TEXT_PIXELS)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def _paint_text(painter: QPainter, text: Text, box: Box, ink: QColor) -> None:
    font = _text_font(text.italic, text.bold)
    scale = text.size / _TEXT_PIXELS
    width = QFontMetricsF(font).horizontalAdvance(text.words) * scale
    # The box is made for Times, so words that run over in another font are narrowed to fit.
    squeeze = min(1, box.width / width) if width else 1
    painter.save()
    painter.translate(
        box.left + (box.width - width * squeeze) * text.anchor, box.top + text.size * TEXT_ASCENT
    )
    painter.scale(scale * squeeze, scale)
    painter.setFont(font)
    painter.setPen(ink)
    painter.drawText(QPointF(0, 0), text.words)
    painter.restore()
