"""The shapes of marks that run along the staff. Each lies along y = 0, between two places."""

from math import floor
from typing import NamedTuple

from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Box, Role, Shape, outline, rule, text
from rtedit.rhythm.bar_marks import Ending, OctaveLine, Pedal

_THIN = 0.12
_MOUTH = 0.55
_OCTAVE_GLYPHS = {
    1: "ottavaAlta",
    2: "quindicesimaAlta",
    3: "ventiduesimaAlta",
    -1: "ottavaBassaVb",
    -2: "quindicesimaBassaMb",
    -3: "ventiduesimaBassaMb",
}


class Reach(NamedTuple):
    """Where a line is drawn on one system, and whether it really begins and ends there."""

    left: float
    right: float
    begins: bool = True
    ends: bool = True


def hairpin(reach: Reach, *, crescendo: bool) -> list[Shape]:
    """One that a line break cuts is partly open at the cut."""
    left, right = reach.left, max(reach.right, reach.left + 1.5)
    if crescendo:
        first, last = 0 if reach.begins else _MOUTH / 3, _MOUTH if reach.ends else _MOUTH * 2 / 3
    else:
        first, last = _MOUTH if reach.begins else _MOUTH * 2 / 3, 0 if reach.ends else _MOUTH / 3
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
    """Dashes that end at `right`."""
    count = floor((right - left + gap) / (length + gap))
    ends = (right - rank * (length + gap) for rank in range(count))
    return [rule(Role.LINE, Box(x - length, y - _THIN / 2, x, y + _THIN / 2)) for x in ends]


def octave_line(reach: Reach, mark: OctaveLine, font: Font) -> list[Shape]:
    if not mark.octaves:
        return []
    name = _OCTAVE_GLYPHS[mark.octaves]
    sign = font.glyph(Role.LINE, name, reach.left, -font.box(name).middle * 0.75, 0.75)
    right = max(reach.right, sign.box.right + 0.9)
    shapes = [sign, *dashes(sign.box.right + 0.3, right, gap=0.5)]
    top, bottom = (0, 0.9) if mark.octaves > 0 else (-0.9, 0)
    return [*shapes, _upright(right, top, bottom)] if reach.ends else shapes


def pedal(reach: Reach, mark: Pedal, font: Font, *, is_released: bool) -> list[Shape]:
    """Signs or a bracket. It is not `released` where the pedal is only changed, or never lifted."""
    left, right = reach.left, reach.right
    shapes = []
    if not mark.line:
        shapes += [font.glyph(Role.LINE, "keyboardPedalPed", left, 0, 0.75)] if reach.begins else []
        if reach.ends and is_released:
            width = font.box("keyboardPedalUp").right * 0.75
            x = max([right - width, *(shape.box.right + 0.2 for shape in shapes)])
            shapes.append(font.glyph(Role.LINE, "keyboardPedalUp", x, 0, 0.75))
        return shapes
    right = max(right, left + 1)
    shapes.append(rule(Role.LINE, Box(left, -_THIN, right, 0)))
    shapes += [_upright(left + _THIN, -1.1, 0)] if reach.begins else []
    return [*shapes, _upright(right, -1.1, 0)] if reach.ends else shapes


def trill_line(left: float, right: float, font: Font) -> list[Shape]:
    step = font.box("wiggleTrill").width * 0.8
    return [
        font.glyph(Role.LINE, "wiggleTrill", left + rank * step, 0)
        for rank in range(floor((right - left) / step))
    ]


def ending(reach: Reach, mark: Ending, *, has_hook: bool) -> list[Shape]:
    shapes = [rule(Role.LINE, Box(reach.left, -2.2, reach.right, -2.2 + _THIN))]
    if reach.begins:
        words = ", ".join(f"{number}." for number in mark.passes[:8])
        shapes += [
            _upright(reach.left + _THIN, -2.2, 0),
            text(Role.TEXT, words, reach.left + 0.5, -0.35, 1.9, bold=True),
        ]
    return [*shapes, _upright(reach.right, -2.2, 0)] if reach.ends and has_hook else shapes


def hyphens(left: float, right: float) -> list[Shape]:
    """Spread evenly between two syllables, or none if those nearly touch."""
    if right - left < 0.5:
        return []
    count, length = 1 + floor((right - left) / 9), min(0.6, right - left - 0.2)
    middles = (left + (right - left) * (rank + 0.5) / count for rank in range(count))
    return [
        rule(Role.LYRIC, Box(x - length / 2, -0.55, x + length / 2, -0.55 + _THIN)) for x in middles
    ]


def extender(left: float, right: float) -> list[Shape]:
    return [rule(Role.LYRIC, Box(left, -_THIN, right, 0))] if right - left > 0.8 else []


def _upright(right: float, top: float, bottom: float) -> Shape:
    return rule(Role.LINE, Box(right - _THIN, top, right, bottom))
