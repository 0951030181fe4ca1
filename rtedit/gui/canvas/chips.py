"""Paints one node of a weighted or a ranked tree as a *chip*: a rounded box with a label."""

from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QTransform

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


class _ChipLook(NamedTuple):
    """The line around a chip, and how strongly it is filled with its colour, from 0 to 1."""

    line: Qt.PenStyle
    strength: float


_LOOKS = {
    ChipKind.NOTE: _ChipLook(Qt.PenStyle.NoPen, 1),
    ChipKind.GROUP: _ChipLook(Qt.PenStyle.SolidLine, 0.16),
    ChipKind.REST: _ChipLook(Qt.PenStyle.SolidLine, 0),
    ChipKind.TIE: _ChipLook(Qt.PenStyle.DotLine, 0.16),
}


def paint_chip(
    painter: QPainter, box: Box, words: str, kind: ChipKind, colour: QColor, theme: Colours
) -> None:
    """Paint a chip that fills a box. Its words shrink if they would not fit."""
    look, is_note = _LOOKS[kind], kind is ChipKind.NOTE
    radius = 0.35 if kind is ChipKind.GROUP else box.height / 2
    painter.setPen(QPen(colour, 0.11, look.line))
    painter.setBrush(_washed(theme.paper.rgb(), colour.rgb(), look.strength))
    painter.drawRoundedRect(to_rect(box), radius, radius)
    font, width, start = _lettering(painter.font().family(), words, is_note)
    scale = min(_TEXT_SIZE / _TEXT_PIXELS, (box.width - 0.3) / width)
    painter.save()
    painter.setTransform(QTransform(scale, 0, 0, scale, box.centre, box.middle), True)
    painter.setFont(font)
    painter.setPen(theme.paper if is_note else theme.ink)
    painter.drawText(start, words)
    painter.restore()


@lru_cache(maxsize=256)
def _lettering(family: str, words: str, bold: bool) -> tuple[QFont, float, QPointF]:
    """Return the font for a chip's words, their width, and where they start if centred on 0."""
    font = QFont(family)
    font.setPixelSize(_TEXT_PIXELS)
    font.setBold(bold)
    metrics = QFontMetricsF(font)
    width = metrics.horizontalAdvance(words)
    return font, width, QPointF(-width / 2, (metrics.ascent() - metrics.descent()) / 2)


def paint_ring(painter: QPainter, box: Box, colour: QColor, gap: float = 0.25) -> None:
    """Paint a ring around a chip, to show that it is selected or takes a drop."""
    painter.setPen(QPen(colour, 0.2))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRoundedRect(to_rect(box.grown(gap)), 0.55 + 2 * gap, 0.55 + 2 * gap)


@lru_cache(maxsize=64)
def _washed(paper: int, colour: int, strength: float) -> QColor:
    """Return the paper tinted with a colour, both given as RGB numbers.

    The result is opaque, so that it hides the branches behind it.
    """
    pairs = zip(_channels(QColor(paper)), _channels(QColor(colour)), strict=True)
    red, green, blue = (round(under + (over - under) * strength) for under, over in pairs)
    return QColor(red, green, blue)


def _channels(colour: QColor) -> tuple[int, int, int]:
    return colour.red(), colour.green(), colour.blue()
