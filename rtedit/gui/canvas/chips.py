"""Paints one node of a tree, weighted or ranked."""

from enum import Enum, auto

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from rtedit.engraving.shapes import Box
from rtedit.gui.theme import Colours, tinted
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
    pen = QPen(colour, 0.11, Qt.PenStyle.DotLine if look is Look.TIE else Qt.PenStyle.SolidLine)
    fills = {Look.NOTE: colour, Look.GROUP: tinted(colour, 0.16), Look.TIE: tinted(colour, 0.16)}
    for brush in (theme.paper, fills.get(look, theme.paper)):
        painter.setPen(pen)
        painter.setBrush(brush)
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
