"""Draws the numbers and brackets of tuplets. Each is set outside everything that it spans."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from rtedit.engraving.chords import EngravedHead, chord_shapes
from rtedit.engraving.font import load_font
from rtedit.engraving.shapes import Box, Point, Role, Shape, bounds, outline, rule
from rtedit.engraving.skyline import Skyline
from rtedit.engraving.stems import lone_stem
from rtedit.notation.ratios import Ratio
from rtedit.notation.staff_notes import UP
from rtedit.notation.values import tied_values
from rtedit.rhythm.appearance import Appearance, Ratios
from rtedit.rhythm.tree import Path

ARM = 0.9
"""The least length of a bracket on each side of its number."""

_HEIGHT = 1.35
_THICKNESS = 0.14
_HOOK = 0.65
_CLEARANCE = 0.4
_STEEPEST, _MOST_RISE, _LEAST_RISE = 0.2, 3.0, 0.4
"""A bracket's greatest slope and rise. One that would rise less than `_LEAST_RISE` is level."""


class TupletBracket(NamedTuple):
    """How a tuplet's bracket looks.

    `hooks` say whether each end is closed; one that a line break cuts is open.
    """

    hooks: tuple[bool, bool]
    slope: float


@lru_cache(maxsize=512)
def number_of(ratio: Ratio, appearance: Appearance) -> tuple[Shape, ...]:
    """Draw a tuplet's number or its ratio, from x = 0 on and centred on y = 0."""
    setting, font = appearance.ratios, load_font(appearance.font)
    words = str(ratio if setting != Ratios.WHEN_NEEDED or ratio.is_ambiguous else ratio.actual)
    names = ("tupletColon" if character == ":" else f"tuplet{character}" for character in words)
    shapes = font.run(Role.NUMBER, names, scale=_HEIGHT / font.box("tuplet3").height)
    box = bounds(shapes)
    if setting == Ratios.WITH_VALUE:
        value = tied_values(ratio.unit)[0]
        chord = chord_shapes((EngravedHead(0),), value, UP, font, 0.5)
        small = [*chord.shapes, *lone_stem(chord, value, font)]
        shapes += [shape.moved(box.right + 0.3, -0.2)._replace(role=Role.NUMBER) for shape in small]
    return tuple(shape.moved(0, -(box.top + box.bottom) / 2) for shape in shapes)


def bracket_slope(notes: Sequence[Point], side: int, skyline: Skyline) -> float:
    """Return the slope of a bracket over notes whose outer heads are at these points.

    It follows the ink at the first and the last note. It stays level where that runs against the
    pitches, or where a note between them stands out further than both.
    """
    if len(notes) < 2:
        return 0
    reaches = [skyline.reach(x - 0.7, x + 0.7, side) for x, _ in notes]
    (left, first), (right, last) = notes[0], notes[-1]
    rise = side * (reaches[-1] - reaches[0])
    if rise * (last - first) <= 0 or max(reaches) > max(reaches[0], reaches[-1]) + _LEAST_RISE:
        return 0
    size = min(abs(rise), abs(last - first), _STEEPEST * (right - left), _MOST_RISE)
    return (size if rise > 0 else -size) / (right - left) if size >= _LEAST_RISE else 0


def tuplet_shapes(
    number: tuple[Shape, ...],
    span: tuple[float, float],
    bracket: TupletBracket | None,
    side: int,
    floor: float,
    skyline: Skyline,
    path: Path,
) -> list[Shape]:
    """Draw a number over `span`, with its bracket unless that is None.

    They stand outside the `skyline`, and at least `floor` from the middle line. `path` is the
    tuplet's group in its bar.
    """
    left, right = span
    box = bounds(number) if number else Box(0, 0, 0, 0)
    # What a line break leaves of a tuplet may be narrower than its number. The next line shows it.
    if bracket and not all(bracket.hooks) and right - left < box.width + ARM:
        _, ends_here = bracket.hooks
        if ends_here:
            right = left + box.width + ARM
        else:
            number = ()
    centre = (left + right) / 2
    dx = centre - box.width / 2
    inward = box.bottom if side == UP else -box.top
    distance = max(floor, skyline.reach(dx - 0.15, dx + box.width + 0.15, side)) + inward
    if bracket:
        lowest_end = floor + abs(bracket.slope) * (right - left) / 2
        reach = skyline.reach_along(left, right, side, bracket.slope)
        distance = max(distance, max(lowest_end, reach) + _HOOK)
    y = side * (distance + _CLEARANCE)
    shapes = [shape.moved(dx, y) for shape in number]
    if bracket:
        arms = [(left, dx - 0.3), (dx + box.width + 0.3, right)] if number else [(left, right)]
        shapes += _bracket_shapes(bracket, arms, (centre, y), side)
    return [shape.for_node(path) for shape in shapes]


def _bracket_shapes(
    bracket: TupletBracket, arms: Sequence[tuple[float, float]], middle: Point, side: int
) -> list[Shape]:
    """Draw a bracket along a line through `middle`. `arms` has the two x of each of its strokes."""

    def at(x: float, dy: float) -> Point:
        return x, middle[1] + bracket.slope * (x - middle[0]) + dy

    half, shapes = _THICKNESS / 2, list[Shape]()
    for left, right in arms:
        if left < right and bracket.slope:
            corners = [at(left, -half), at(right, -half), at(right, half), at(left, half)]
            shapes.append(outline(Role.BRACKET, corners))
        elif left < right:
            shapes.append(rule(Role.BRACKET, Box(*at(left, -half), *at(right, half))))
    for x, is_closed in zip((arms[0][0], arms[-1][1] - _THICKNESS), bracket.hooks, strict=True):
        top, bottom = sorted(at(x + half, -side * dy)[1] for dy in (0, _HOOK))
        if is_closed:
            shapes.append(rule(Role.BRACKET, Box(x, top, x + _THICKNESS, bottom)))
    return shapes
