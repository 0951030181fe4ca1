"""Draws the marks that run along the staff, such as hairpins, pedalling and endings.

Each lies along y = 0 between two x. `mark_items` chooses those, and `stacking` the height.
"""

from math import floor
from typing import NamedTuple

from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Box, Role, Shape, outline, rule, text
from rtedit.rhythm.bar_marks import Ending, OctaveLine, Pedal

_THIN = 0.12
_MOUTH = 0.55
"""Half the height of a hairpin's open end."""
_OCTAVE_GLYPHS = {
    1: "ottavaAlta",
    2: "quindicesimaAlta",
    3: "ventiduesimaAlta",
    -1: "ottavaBassaVb",
    -2: "quindicesimaBassaMb",
    -3: "ventiduesimaBassaMb",
}


class LineSpan(NamedTuple):
    """Where a line is drawn on one system, and whether its start and its end are on it."""

    left: float
    right: float
    begins: bool = True
    ends: bool = True


def hairpin(span: LineSpan, *, crescendo: bool) -> list[Shape]:
    """Draw a hairpin. One that a line break cuts is partly open at the cut."""
    left, right = span.left, max(span.right, span.left + 1.5)
    if crescendo:
        first, last = 0 if span.begins else _MOUTH / 3, _MOUTH if span.ends else _MOUTH * 2 / 3
    else:
        first, last = _MOUTH if span.begins else _MOUTH * 2 / 3, 0 if span.ends else _MOUTH / 3
    half = _THIN / 2
    return [
        outline(
            Role.LINE,
            [
                (left, side * first - half),
                (right, side * last - half),
                (right, side * last + half),
                (left, side * first + half),
            ],
        )
        for side in (-1, 1)
    ]


def dashes(
    left: float, right: float, length: float = 0.5, gap: float = 0.9, y: float = 0
) -> list[Shape]:
    """Draw as many dashes as fit after `left`, with the last one ending at `right`.

    >>> [dash.box.right for dash in dashes(0, 4, length=1, gap=0.5)]
    [4.0, 2.5, 1.0]
    """
    count = floor((right - left + gap) / (length + gap))
    ends = (right - rank * (length + gap) for rank in range(count))
    return [rule(Role.LINE, Box(x - length, y - _THIN / 2, x, y + _THIN / 2)) for x in ends]


def octave_line(span: LineSpan, mark: OctaveLine, font: Font) -> list[Shape]:
    """Draw "8va" or the like, its dashes, and a hook if it ends here."""
    if not mark.octaves:
        return []
    name = _OCTAVE_GLYPHS[mark.octaves]
    sign = font.glyph(Role.LINE, name, span.left, -font.box(name).middle * 0.75, 0.75)
    right = max(span.right, sign.box.right + 0.9)
    shapes = [sign, *dashes(sign.box.right + 0.3, right, gap=0.5)]
    top, bottom = (0, 0.9) if mark.octaves > 0 else (-0.9, 0)
    return [*shapes, _upright(right, top, bottom)] if span.ends else shapes


def pedal(span: LineSpan, mark: Pedal, font: Font, *, is_released: bool) -> list[Shape]:
    """Draw pedalling as signs or as a bracket, as the mark asks.

    `is_released` is false where the pedal is only changed, or never lifted.
    """
    left, right = span.left, span.right
    shapes = []
    if not mark.line:
        if span.begins:
            shapes.append(font.glyph(Role.LINE, "keyboardPedalPed", left, 0, 0.75))
        if span.ends and is_released:
            width = font.box("keyboardPedalUp").right * 0.75
            x = max([right - width, *(shape.box.right + 0.2 for shape in shapes)])
            shapes.append(font.glyph(Role.LINE, "keyboardPedalUp", x, 0, 0.75))
        return shapes
    right = max(right, left + 1)
    shapes.append(rule(Role.LINE, Box(left, -_THIN, right, 0)))
    if span.begins:
        shapes.append(_upright(left + _THIN, -1.1, 0))
    return [*shapes, _upright(right, -1.1, 0)] if span.ends else shapes


def trill_line(left: float, right: float, font: Font) -> list[Shape]:
    """Draw the wavy line of a trill."""
    step = font.box("wiggleTrill").width * 0.8
    return [
        font.glyph(Role.LINE, "wiggleTrill", left + rank * step, 0)
        for rank in range(floor((right - left) / step))
    ]


def ending(span: LineSpan, mark: Ending, *, has_hook: bool) -> list[Shape]:
    """Draw the bracket of a first or second ending, with its numbers if it begins here."""
    shapes = [rule(Role.LINE, Box(span.left, -2.2, span.right, -2.2 + _THIN))]
    if span.begins:
        words = ", ".join(f"{number}." for number in mark.passes[:8])
        shapes += [
            _upright(span.left + _THIN, -2.2, 0),
            text(Role.TEXT, words, span.left + 0.5, -0.35, 1.9, bold=True),
        ]
    return [*shapes, _upright(span.right, -2.2, 0)] if span.ends and has_hook else shapes


def hyphens(left: float, right: float) -> list[Shape]:
    """Draw hyphens spread evenly between two syllables, or none if those nearly touch."""
    if right - left < 0.5:
        return []
    count, length = 1 + floor((right - left) / 9), min(0.6, right - left - 0.2)
    middles = (left + (right - left) * (rank + 0.5) / count for rank in range(count))
    return [
        rule(Role.LYRIC, Box(x - length / 2, -0.55, x + length / 2, -0.55 + _THIN)) for x in middles
    ]


def extender(left: float, right: float) -> list[Shape]:
    """Draw the line after a syllable that is held, unless it would be too short to see."""
    return [rule(Role.LYRIC, Box(left, -_THIN, right, 0))] if right - left > 0.8 else []


def _upright(right: float, top: float, bottom: float) -> Shape:
    return rule(Role.LINE, Box(right - _THIN, top, right, bottom))
