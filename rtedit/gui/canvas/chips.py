"""Paints one node of a tree, weighted or ranked."""

from enum import Enum, auto

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from rtedit.engraving.shapes import Box
from rtedit.gui.theme import Colours
from rtedit.paint.shapes import to_rect

_TEXT_PIXELS = 48
_TEXT_SIZE = 1.1


class Look(Enum):
    """Shape tells the kinds apart as well as colour does."""

    NOTE = auto()
    GROUP = auto()
    REST = auto()
    TIE = auto()


def paint_chip(
    painter: QPainter, box: Box, words: str, look: Look, colour: QColor, theme: Colours
) -> None:
    rect = to_rect(box)
    radius = 0.35 if look is Look.GROUP else box.height / 2
    line = {Look.NOTE: Qt.PenStyle.NoPen, Look.TIE: Qt.PenStyle.DotLine}
    painter.setPen(QPen(colour, 0.11, line.get(look, Qt.PenStyle.SolidLine)))
    painter.setBrush(_washed(theme.paper, colour, {Look.NOTE: 1, Look.REST: 0}.get(look, 0.16)))
    painter.drawRoundedRect(rect, radius, radius)
    font = QFont(painter.font())
    font.setPixelSize(_TEXT_PIXELS)
    font.setBold(look is Look.NOTE)
    scale = min(
        _TEXT_SIZE / _TEXT_PIXELS, (box.width - 0.3) / QFontMetricsF(font).horizontalAdvance(words)
    )
    painter.save()
    painter.translate(rect.center())
    painter.scale(scale, scale)
    painter.setFont(font)
    painter.setPen(theme.paper if look is Look.NOTE else theme.ink)
    painter.drawText(QRectF(-2000, -100, 4000, 200), Qt.AlignmentFlag.AlignCenter, words)
    painter.restore()


def paint_ring(painter: QPainter, box: Box, colour: QColor, gap: float = 0.25) -> None:
    painter.setPen(QPen(colour, 0.2))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRoundedRect(to_rect(box.grown(gap)), 0.55 + 2 * gap, 0.55 + 2 * gap)


def _washed(paper: QColor, colour: QColor, strength: float) -> QColor:
    """Opaque, so that it hides the branches behind it."""
    pairs = zip(_channels(paper), _channels(colour), strict=True)
    red, green, blue = (round(under + (over - under) * strength) for under, over in pairs)
    return QColor(red, green, blue)


def _channels(colour: QColor) -> tuple[int, int, int]:
    return colour.red(), colour.green(), colour.blue()
