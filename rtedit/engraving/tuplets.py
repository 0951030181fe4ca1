"""Tuplet numbers and brackets. Each is set outside everything that it spans."""

from functools import lru_cache

from rtedit.engraving.chords import Head, note
from rtedit.engraving.font import load_font
from rtedit.engraving.shapes import Box, Role, Shape, bounds, rule
from rtedit.engraving.skyline import Skyline
from rtedit.engraving.stems import lone_stem
from rtedit.notation.ratios import Ratio
from rtedit.notation.staff_notes import UP
from rtedit.notation.values import tied_values
from rtedit.rhythm.appearance import Appearance, Ratios
from rtedit.rhythm.tree import Path

ARM = 0.9
"""The least that a bracket shows on each side of its number."""

_HEIGHT = 1.35
_THICKNESS = 0.14
_HOOK = 0.65
_CLEARANCE = 0.4


@lru_cache(maxsize=512)
def number_of(ratio: Ratio, appearance: Appearance) -> tuple[Shape, ...]:
    """From x = 0 on, and centred on y = 0."""
    setting, font = appearance.ratios, load_font(appearance.font)
    words = str(ratio if setting != Ratios.WHEN_NEEDED or ratio.is_ambiguous else ratio.actual)
    names = ("tupletColon" if character == ":" else f"tuplet{character}" for character in words)
    shapes = font.run(Role.NUMBER, names, scale=_HEIGHT / font.box("tuplet3").height)
    box = bounds(shapes)
    if setting == Ratios.WITH_VALUE:
        value = tied_values(ratio.unit)[0]
        chord = note((Head(0),), value, UP, font, 0.5)
        small = [*chord.shapes, *lone_stem(chord, value, font)]
        shapes += [shape.moved(box.right + 0.3, -0.2)._replace(role=Role.NUMBER) for shape in small]
    return tuple(shape.moved(0, -(box.top + box.bottom) / 2) for shape in shapes)


def tuplet_shapes(
    number: tuple[Shape, ...],
    span: tuple[float, float],
    hooks: tuple[bool, bool] | None,
    side: int,
    floor: float,
    skyline: Skyline,
    path: Path,
) -> list[Shape]:
    """A number over `span`, at least `floor` out. `hooks` give it a bracket, open where False."""
    left, right = span
    box = bounds(number) if number else Box(0, 0, 0, 0)
    # What a line break leaves of a tuplet may be narrower than its number. The next line shows it.
    if hooks and not all(hooks) and right - left < box.width + ARM:
        number, right = (number, left + box.width + ARM) if hooks[1] else ((), right)
    dx = (left + right - box.width) / 2
    inward = box.bottom if side == UP else -box.top
    distance = max(floor, skyline.reach(dx - 0.15, dx + box.width + 0.15, side)) + inward
    if hooks:
        distance = max(distance, max(floor, skyline.reach(left, right, side)) + _HOOK)
    y = side * (distance + _CLEARANCE)
    shapes = [shape.moved(dx, y) for shape in number]
    if hooks:
        top, bottom = y - _THICKNESS / 2, y + _THICKNESS / 2
        arms = [Box(left, top, dx - 0.3, bottom), Box(dx + box.width + 0.3, top, right, bottom)]
        arms = arms if number else [Box(left, top, right, bottom)]
        top, bottom = (bottom, y + _HOOK) if side == UP else (y - _HOOK, top)
        ends = [
            Box(left, top, left + _THICKNESS, bottom),
            Box(right - _THICKNESS, top, right, bottom),
        ]
        strokes = arms + [end for end, closed in zip(ends, hooks, strict=True) if closed]
        shapes += [rule(Role.BRACKET, stroke) for stroke in strokes if stroke.width > 0]
    return [shape._replace(path=path) for shape in shapes]
