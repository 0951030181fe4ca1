"""SVG, with the music as outlines, so that it looks the same where no music font is installed."""

from html import escape

from rtedit._errors import Warn
from rtedit.engraving.font import UNITS_PER_SPACE
from rtedit.engraving.pages import one_long_page
from rtedit.engraving.shapes import TEXT_ASCENT, Glyph, Outline, Shape, Text
from rtedit.engraving.sheet import Sheet
from rtedit.engraving.text_widths import TEXT_FAMILIES, is_measured
from rtedit.rhythm.score import Score


def write(score: Score, warn: Warn) -> bytes:
    return svg_of(one_long_page(score)).encode()


def svg_of(sheet: Sheet) -> str:
    box, font = sheet.box, sheet.font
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
            *(_element(shape, font.name) for shape in shapes),
            "</svg>\n",
        ]
    )


def _element(shape: Shape, font: str) -> str:
    role, (left, top, right, bottom), form, *_ = shape
    match form:
        case Glyph(name, x, y, scale):
            place = f"translate({left + x:.2f} {top + y:.2f})" + f" scale({scale})" * (scale != 1)
            return f'<use class="{role}" xlink:href="#{font}-{name}" transform="{place}"/>'
        case Outline(points, curved):
            start, *others = (f"{left + x:.2f} {top + y:.2f}" for x, y in points)
            return f'<path class="{role}" d="M{start}{"C" if curved else "L"}{" ".join(others)}Z"/>'
        case Text(words, size, anchor, italic, bold):
            # Renderers set type badly at a size of one or two units, so it is set large and shrunk.
            place = (
                f"translate({left + (right - left) * anchor:.2f} {top + size * TEXT_ASCENT:.2f})"
            )
            style = (' font-style="italic"' if italic else "") + (
                ' font-weight="bold"' if bold else ""
            )
            if is_measured(words):
                length = 20 * (right - left) / size
                style += f' textLength="{length:.1f}" lengthAdjust="spacingAndGlyphs"'
            return (
                f'<text class="{role}"{style} transform="{place} scale({size / 20:.4f})"'
                f' font-size="20" text-anchor="{("start", "middle", "end")[round(2 * anchor)]}">'
                f"{escape(words)}</text>"
            )
    size_of = f'width="{right - left:.2f}" height="{bottom - top:.2f}"'
    return f'<rect class="{role}" x="{left:.2f}" y="{top:.2f}" {size_of}/>'
