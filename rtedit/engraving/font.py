"""Music fonts: SMuFL glyphs, from the outlines and boxes that the verovio package ships as data."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path as File
from typing import NamedTuple
from xml.etree import ElementTree

from rtedit.engraving.shapes import Box, Glyph, Role, Shape
from rtedit.engraving.text_widths import font_folder
from rtedit.rhythm.appearance import MusicFont
from rtedit.rhythm.tree import Path

UNITS_PER_SPACE = 250
"""Outlines are in font units, with y running up."""


class _Metrics(NamedTuple):
    """The file that has a glyph's outline, and the glyph's box around its origin."""

    file: File
    box: Box


class Font:
    """One music font. Get it from `load_font`, which reads each font once.

    Glyphs are asked for by their SMuFL names. One that the font lacks is taken from Bravura.
    """

    def __init__(self, name: MusicFont) -> None:
        self.name = name
        self._folder = font_folder() / name
        listing = ElementTree.parse(self._folder.with_suffix(".xml")).getroot()
        self._entries = {entry.get("n", ""): entry for entry in listing}
        self._find = lru_cache(maxsize=len(self._entries))(self._metrics)

    def glyph(
        self, role: Role, name: str, x: float, y: float, scale: float = 1, path: Path | None = None
    ) -> Shape:
        """Return the shape of a glyph with its origin at (`x`, `y`)."""
        left, top, right, bottom = self._find(name).box
        box = Box(x + left * scale, y + top * scale, x + right * scale, y + bottom * scale)
        return Shape(role, box, _shared_glyph(name, -left * scale, -top * scale, scale), path)

    def run(self, role: Role, names: Iterable[str], y: float = 0, scale: float = 1) -> list[Shape]:
        """Return glyphs side by side, from x = 0 on."""
        shapes, x = [], 0.0
        for name in names:
            box = self.box(name)
            # Digits may nearly touch; a colon or a plus needs air.
            air = 0 if name[-1].isdigit() else 0.16
            shapes.append(self.glyph(role, name, x + (air - box.left) * scale, y, scale))
            x += (box.width + 0.06 + 2 * air) * scale
        return shapes

    def box(self, name: str) -> Box:
        """Return the box of a glyph around its origin, in staff spaces."""
        return self._find(name).box

    def outline(self, name: str) -> str:
        """Return the outline of a glyph as SVG path data, in font units."""
        return _path_data(self._find(name).file)

    def _metrics(self, name: str) -> _Metrics:
        if name not in self._entries and self.name != MusicFont.BRAVURA:
            return load_font(MusicFont.BRAVURA)._find(name)  # Only Bravura has every glyph.
        entry = self._entries[name]
        x, y, width, height = (float(entry.get(key, 0)) / UNITS_PER_SPACE for key in "xywh")
        file = self._folder / f"{entry.attrib['c']}.xml"
        return _Metrics(file, Box(x, -y - height, x + width, -y))


@lru_cache(maxsize=512)
def _path_data(file: File) -> str:
    return " ".join(path.attrib["d"] for path in ElementTree.parse(file).iter("path"))


_shared_glyph = lru_cache(maxsize=1024)(Glyph)
load_font = lru_cache(maxsize=len(MusicFont))(Font)
