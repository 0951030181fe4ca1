"""Paints one node of a weighted or a ranked tree as a *chip*: a rounded box with a label."""

from enum import Enum, auto

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from rtedit.engraving.shapes import Box
from rtedit.gui.theme import Colours
from rtedit.paint.shapes import to_rect

_TEXT_PIXELS = 48
_TEXT_SIZE = 1.1


class ChipKind(Enum):
    """What a chip stands for. Its shape tells the kinds apart as well as its colour does."""

    NOTE = auto()
    GROUP = auto()
    REST = auto()
    TIE = auto()


def paint_chip(
    painter: QPainter, box: Box, words: str, kind: ChipKind, colour: QColor, theme: Colours
) -> None:
    """Paint a chip that fills a box. Its words shrink if they would not fit."""
    rect = to_rect(box)
    radius = 0.35 if kind is ChipKind.GROUP else box.height / 2
    line = {ChipKind.NOTE: Qt.PenStyle.NoPen, ChipKind.TIE: Qt.PenStyle.DotLine}
    painter.setPen(QPen(colour, 0.11, line.get(kind, Qt.PenStyle.SolidLine)))
    painter.setBrush(
        _washed(theme.paper, colour, {ChipKind.NOTE: 1, ChipKind.REST: 0}.get(kind, 0.16))
    )
    painter.drawRoundedRect(rect, radius, radius)
    font = QFont(painter.font())
    font.setPixelSize(_TEXT_PIXELS)
    font.setBold(kind is ChipKind.NOTE)
    scale = min(
        _TEXT_SIZE / _TEXT_PIXELS, (box.width - 0.3) / QFontMetricsF(font).horizontalAdvance(words)
    )
    painter.save()
    painter.translate(rect.center())
    painter.scale(scale, scale)
    painter.setFont(font)
    painter.setPen(theme.paper if kind is ChipKind.NOTE else theme.ink)
    painter.drawText(QRectF(-2000, -100, 4000, 200), Qt.AlignmentFlag.AlignCenter, words)
    painter.restore()


def paint_ring(painter: QPainter, box: Box, colour: QColor, gap: float = 0.25) -> None:
    """Paint a ring around a chip, to show that it is selected or takes a drop."""
    painter.setPen(QPen(colour, 0.2))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRoundedRect(to_rect(box.grown(gap)), 0.55 + 2 * gap, 0.55 + 2 * gap)


def _washed(paper: QColor, colour: QColor, strength: float) -> QColor:
    """Return the paper tinted with a colour.

    It is opaque, so that it hides the branches behind it.
    """
    pairs = zip(_channels(paper), _channels(colour), strict=True)
    red, green, blue = (round(under + (over - under) * strength) for under, over in pairs)
    return QColor(red, green, blue)


def _channels(colour: QColor) -> tuple[int, int, int]:
    return colour.red(), colour.green(), colour.blue()
