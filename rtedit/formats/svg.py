"""Writes a score as SVG.

The music is drawn in outlines, so that it looks the same where no music font is installed. Each
glyph is defined once and used wherever it stands. Words stay text.
"""

from html import escape

from rtedit._errors import Warn
from rtedit.engraving.font import UNITS_PER_SPACE
from rtedit.engraving.pages import one_long_page
from rtedit.engraving.shapes import TEXT_ASCENT, Box, Glyph, Outline, Role, Shape, Text
from rtedit.engraving.sheet import Sheet
from rtedit.engraving.text_widths import TEXT_FAMILIES, is_measured
from rtedit.rhythm.score import Score

_CLASSES = {role: f'class="{role}"' for role in Role}
_ANCHORS = {0: "start", 0.5: "middle", 1: "end"}
_FONT_SIZE = 20
"""Renderers set type badly at a size of one or two units, so it is set this large and shrunk."""


def write(score: Score, warn: Warn) -> bytes:
    """Return a score as one long page of SVG."""
    return svg_of(one_long_page(score)).encode()


def svg_of(sheet: Sheet) -> str:
    """Return a sheet as an SVG document, in staff spaces and at the score's staff size."""
    box, font, font_name = sheet.box, sheet.font, str(sheet.font.name)
    shapes = list(sheet.shapes())
    names = sorted({shape.form.name for shape in shapes if isinstance(shape.form, Glyph)})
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
                for name in names
            ),
            "</defs>",
            f'<rect x="{box.left:.2f}" y="{box.top:.2f}" width="100%" height="100%" fill="white"/>',
            *[_element(shape, font_name) for shape in shapes],
            "</svg>\n",
        ]
    )


def _element(shape: Shape, font: str) -> str:
    """Return the SVG element for a shape. Its class is the shape's role."""
    role, (left, top, right, bottom), form, _, _ = shape
    kind = _CLASSES[role]
    if isinstance(form, Glyph):
        name, x, y, scale = form
        scaling = "" if scale == 1 else f" scale({scale})"
        return (
            f'<use {kind} xlink:href="#{font}-{name}"'
            f' transform="translate({left + x:.2f} {top + y:.2f}){scaling}"/>'
        )
    if isinstance(form, Outline):
        start, *others = [f"{left + x:.2f} {top + y:.2f}" for x, y in form.points]
        return f'<path {kind} d="M{start}{"C" if form.curved else "L"}{" ".join(others)}Z"/>'
    if isinstance(form, Text):
        return _text_element(kind, shape.box, form)
    return (
        f'<rect {kind} x="{left:.2f}" y="{top:.2f}"'
        f' width="{right - left:.2f}" height="{bottom - top:.2f}"/>'
    )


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
