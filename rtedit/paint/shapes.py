"""Paints shapes in staff spaces, under whatever transform the painter has."""

from collections.abc import Iterable
from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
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
from rtedit.engraving.shapes import TEXT_ASCENT, Box, Glyph, Outline, Shape, Text
from rtedit.engraving.text_widths import TEXT_FAMILIES

_TEXT_PIXELS = 100
_MISSING_GLYPH = 0


def paint_shapes(
    painter: QPainter, shapes: Iterable[Shape], font: Font, ink: QColor, *, crisp: bool = False
) -> None:
    """With `crisp`, rules are moved to whole device pixels, so that thin lines do not blur."""
    base = painter.transform()
    device = painter.deviceTransform()
    back = device.inverted()[0]
    for _, box, form, *_ in shapes:
        match form:
            case Glyph(name, x, y, scale):
                painter.setTransform(
                    QTransform(scale, 0, 0, scale, box.left + x, box.top + y) * base
                )
                painter.fillPath(glyph_path(font, name), ink)
                painter.setTransform(base)
            case Outline():
                painter.fillPath(outline_path(form).translated(box.left, box.top), ink)
            case Text():
                _paint_text(painter, form, box, ink)
            case _:
                rect = to_rect(box)
                painter.fillRect(
                    back.mapRect(_snapped(device.mapRect(rect))) if crisp else rect, ink
                )


def to_rect(box: Box) -> QRectF:
    return QRectF(box.left, box.top, box.width, box.height)


@cache
def glyph_path(font: Font, name: str) -> QPainterPath:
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


def outline_path(form: Outline) -> QPainterPath:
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
    return QPointF(point.real, -point.imag) / UNITS_PER_SPACE


def _snapped(rect: QRectF) -> QRectF:
    width, height = max(1, round(rect.width())), max(1, round(rect.height()))
    if width > height:
        left = round(rect.left())
        return QRectF(
            left, round(rect.center().y() - height / 2), round(rect.right()) - left, height
        )
    top = round(rect.top())
    return QRectF(round(rect.center().x() - width / 2), top, width, round(rect.bottom()) - top)


def characters_without_font(text: Text) -> list[str]:
    """Return the characters of a text that no installed font has. They show as boxes or gaps."""
    return [each for each in text.words if not _has_glyph(each, text.italic, text.bold)]


@cache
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
