"""The toolbar's icons: glyphs of the music font, and line drawings in the same ink.

They are drawn here since many desktops have no icon theme, and none has musical icons.
"""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap

from rtedit.engraving.font import load_font
from rtedit.paint.shapes import glyph_path
from rtedit.rhythm.appearance import MusicFont

ICON_SIZE = 24
"""The width and the height of an icon, in the pixels that all coordinates here are given in."""


class _IconGlyph(NamedTuple):
    """A glyph with its middle at (`x`, `y`). `scale` is the pixels for one staff space."""

    name: str
    x: float = 12
    y: float = 12
    scale: float = 5


_IconParts = Sequence[_IconGlyph | str]
"""What an icon is made of. A string is a line through points, such as "2,3 8,3 8,9"."""


def _tuplet(number: int) -> _IconParts:
    bracket = ("2,13 2,8 6,8", "18,8 22,8 22,13")
    heads = (_IconGlyph("noteheadBlack", x, 19, 3.6) for x in (5, 12, 19))
    return (_IconGlyph(f"tuplet{number}", 12, 8, 7.5), *bracket, *heads)


_TWO_NOTES = (
    _IconGlyph("metNoteQuarterUp", 6, 10, 4.2),
    _IconGlyph("metNoteQuarterUp", 18, 10, 4.2),
)
_GLYPH_OF_VALUE = {"16th": "16thUp", "Eighth": "8thUp", "Quarter": "QuarterUp", "Half": "HalfUp"}
_ICONS: dict[str, _IconParts] = {
    "Open": ("3,19 3,5 9,5 11,8 19,8 19,11", "3,19 7,11 22,11 18,19 3,19"),
    "Save": ("4,4 17,4 20,7 20,20 4,20 4,4", "8,4 8,9 15,9 15,4", "8,20 8,14 16,14 16,20"),
    "Export": ("8,10 5,10 5,21 19,21 19,10 16,10", "12,15 12,3", "8.5,6.5 12,3 15.5,6.5"),
    "Undo": ("8,5 4,9 8,13", "4,9 15,9 18,10.2 20,13 20,15 18,17.8 15,19 10,19"),
    "Redo": ("16,5 20,9 16,13", "20,9 9,9 6,10.2 4,13 4,15 6,17.8 9,19 14,19"),
    **{
        f"{name} Note": (_IconGlyph(f"metNote{glyph}", scale=5.6),)
        for name, glyph in _GLYPH_OF_VALUE.items()
    },
    "Dotted": (
        _IconGlyph("metNoteQuarterUp", 9, 12, 5.6),
        _IconGlyph("augmentationDot", 17, 19, 9),
    ),
    **{f"Subdivide in {parts}": _tuplet(parts) for parts in (2, 3, 5)},
    "Merge": (_IconGlyph("noteheadBlack"), "1,8 5,12 1,16", "23,8 19,12 23,16"),
    "Rest": (_IconGlyph("restQuarter", scale=6.5),),
    "Tie": (*_TWO_NOTES, "6,20 9,21.8 12,22.3 15,21.8 18,20"),
    "Slur": ("2,17 5,11.5 8.5,8.8 12,8 15.5,8.8 19,11.5 22,17",),
    "Dynamic": (_IconGlyph("dynamicForte", scale=7.5),),
    "Add Bar": ("3,5 3,19", "21,5 21,19", "8,12 16,12", "12,8 12,16"),
    "Signature": (
        _IconGlyph("timeSig5", y=6.5, scale=5.2),
        _IconGlyph("timeSig8", y=17.5, scale=5.2),
    ),
    "Pages": ("5,2 15,2 19,6 19,22 5,22 5,2", "8,9 16,9", "8,13 16,13", "8,17 16,17"),
    "Generate": ("12,3 12,8", "4,21 7,14 12,8 17,14 20,21", "7,14 10,21", "17,14 14,21"),
    "Play": (_IconGlyph("elecPlay", scale=8),),
    "Loop": ("4,13 4,7 19,7", "16,4 19,7 16,10", "20,11 20,17 5,17", "8,14 5,17 8,20"),
    "Metronome": ("10,3 14,3 19,21 5,21 10,3", "12,16 20,6", "6.5,16 17.5,16"),
    "Layers": ("12,4 21,9 12,14 3,9 12,4", "3,13 12,18 21,13", "3,17 12,22 21,17"),
}


def draw_icon(name: str, ink: QColor, pixel_ratio: float) -> QIcon:
    """Return the icon of the command with this name, for a screen of this device pixel ratio."""
    font, side = load_font(MusicFont.BRAVURA), round(ICON_SIZE * pixel_ratio)
    pixmap = QPixmap(side, side)
    pixmap.setDevicePixelRatio(pixel_ratio)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        pen = QPen(ink, 1.5, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
        painter.setPen(pen)
        for part in _ICONS[name]:
            if isinstance(part, str):
                points = (map(float, point.split(",")) for point in part.split())
                painter.drawPolyline([QPointF(*point) for point in points])
                continue
            path = glyph_path(font, part.name)
            painter.translate(part.x, part.y)
            painter.scale(part.scale, part.scale)
            painter.fillPath(path.translated(-path.boundingRect().center()), ink)
            painter.resetTransform()
    return QIcon(pixmap)
