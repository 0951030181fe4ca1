"""Writes a score as SVG.

The music is drawn in outlines, so that it looks the same where no music font is installed. Each
glyph is defined once and used wherever it stands. Words stay text.
"""

from collections.abc import Iterable
from functools import lru_cache
from html import escape

from rtedit._errors import Warn
from rtedit._progress import tracked
from rtedit.engraving.font import UNITS_PER_SPACE
from rtedit.engraving.pages import one_long_page
from rtedit.engraving.shape_groups import ShapesAt
from rtedit.engraving.shapes import TEXT_ASCENT, Box, FilledBox, Glyph, Outline, Role, Text
from rtedit.engraving.sheet import Sheet
from rtedit.engraving.text_widths import TEXT_FAMILIES, is_measured
from rtedit.rhythm.score import Score

_CLASSES = {role: f'class="{role}"' for role in Role}
_ANCHORS = {0: "start", 0.5: "middle", 1: "end"}
_FONT_SIZE = 20
"""Renderers set type badly at a size of one or two units, so it is set this large and shrunk."""
# Most coordinates come many times, since staves are level and notes stand over one another.
_number = lru_cache(maxsize=4096)("{:.2f}".format)


def write(score: Score, warn: Warn) -> bytes:
    """Return a score as one long page of SVG."""
    return svg_of(one_long_page(score)).encode()


def svg_of(sheet: Sheet) -> str:
    """Return a sheet as an SVG document, in staff spaces and at the score's staff size."""
    box, font, drawing = sheet.box, sheet.font, _SvgDrawing(str(sheet.font.name))
    markings = [marking.shape for marking in sheet.markings(box)]
    drawing.add([(list(sheet.furniture(box)), 0), (markings, 0)], 0, 0)
    for bar in tracked(list(sheet.bars(box))):
        drawing.add(bar.engraved.groups, bar.x, bar.y)
    space = sheet.stacked.score.appearance.staff_size / 4
    unit = 1 / UNITS_PER_SPACE
    return "\n".join(
        [
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
            f' width="{box.width * space:.1f}mm"'
            f' height="{box.height * space:.1f}mm"'
            f' font-family="{", ".join(TEXT_FAMILIES)}, serif"'
            f' viewBox="{box.left:.2f} {box.top:.2f} {box.width:.2f} {box.height:.2f}">',
            "<defs>",
            *(
                f'<path id="{font.name}-{name}" transform="scale({unit} {-unit})"'
                f' d="{font.outline(name)}"/>'
                for name in sorted(drawing.glyph_names)
            ),
            "</defs>",
            f'<rect x="{box.left:.2f}" y="{box.top:.2f}" width="100%" height="100%" fill="white"/>',
            *drawing.elements,
            "</svg>\n",
        ]
    )


class _SvgDrawing:
    """Gathers an SVG element for each shape, and the names of the glyphs that they use.

    The class of an element is its shape's role.
    """

    def __init__(self, font_name: str) -> None:
        self.elements: list[str] = []
        self.glyph_names: set[str] = set()
        self._font_name = font_name

    def add(self, groups: Iterable[ShapesAt], dx: float, dy: float) -> None:
        """Add groups of shapes whose origin lies at (`dx`, `dy`) on the sheet."""
        for shapes, x in groups:
            for shape in shapes:
                kind, box, form = _CLASSES[shape.role], shape.box, shape.form
                left, top = box.left + x + dx, box.top + dy
                if isinstance(form, FilledBox):
                    width, height = box.right + x + dx - left, box.bottom + dy - top
                    element = (
                        f'<rect {kind} x="{_number(left)}" y="{_number(top)}"'
                        f' width="{_number(width)}" height="{_number(height)}"/>'
                    )
                elif isinstance(form, Glyph):
                    element = self._glyph_element(kind, left, top, form)
                elif isinstance(form, Outline):
                    element = _outline_element(kind, left, top, form)
                else:
                    element = _text_element(kind, box.moved(x).moved(dx, dy), form)
                self.elements.append(element)

    def _glyph_element(self, kind: str, left: float, top: float, glyph: Glyph) -> str:
        self.glyph_names.add(glyph.name)
        scaling = "" if glyph.scale == 1 else f" scale({glyph.scale})"
        return (
            f'<use {kind} xlink:href="#{self._font_name}-{glyph.name}"'
            f' transform="translate({_number(left + glyph.x)} {_number(top + glyph.y)}){scaling}"/>'
        )


def _outline_element(kind: str, left: float, top: float, outline: Outline) -> str:
    start, *others = [f"{_number(left + x)} {_number(top + y)}" for x, y in outline.points]
    return f'<path {kind} d="M{start}{"C" if outline.curved else "L"}{" ".join(others)}Z"/>'


def _text_element(kind: str, box: Box, text: Text) -> str:
    style = ""
    if text.italic:
        style += ' font-style="italic"'
    if text.bold:
        style += ' font-weight="bold"'
    if is_measured(text.words):
        length = _FONT_SIZE * box.width / text.size
        style += f' textLength="{length:.1f}" lengthAdjust="spacingAndGlyphs"'
    x, baseline = box.left + box.width * text.anchor, box.top + text.size * TEXT_ASCENT
    return (
        f'<text {kind}{style} transform="translate({x:.2f} {baseline:.2f})'
        f' scale({text.size / _FONT_SIZE:.4f})" font-size="{_FONT_SIZE}"'
        f' text-anchor="{_ANCHORS[text.anchor]}">{escape(text.words)}</text>'
    )
