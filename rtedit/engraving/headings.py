"""What stands around the music of a system: names, brackets, clefs, bar numbers and the ruler."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from math import ceil
from typing import NamedTuple

from rtedit.engraving.flow import Flow
from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Box, Role, Shape, bounds, outline, rule, text
from rtedit.engraving.staff import Staff
from rtedit.engraving.stretch import Piece, Stretch
from rtedit.rhythm.appearance import Appearance
from rtedit.rhythm.ensemble import PartLayout, group_spans
from rtedit.rhythm.parts import GroupSymbol, Part
from rtedit.rhythm.staff_state import StaffState

NUMBER_ROOM = 1.6
RULER_ROOM = 3.4
_NAME_SIZE = 1.8
_LONGEST_NAME = 24
_BRACKET_ROOM = 1.5


class Bracket(NamedTuple):
    """A sign that joins the parts from `first` to `last`, outside `level` others."""

    symbol: GroupSymbol
    first: int
    last: int
    level: int


def brackets_of(layouts: Sequence[PartLayout]) -> list[Bracket]:
    """Those of the groups from the outermost, and then a brace for each part of several staves."""
    spans = [(group.symbol, first, last) for group, first, last in group_spans(layouts)]
    spans += (
        ("brace", i, i)
        for i, own in enumerate(layouts)
        if len(own.staves) > 1 and ("brace", i, i) not in spans
    )
    found: list[Bracket] = []
    for symbol, first, last in spans:
        if symbol != "none":
            level = max(
                (each.level + 1 for each in found if each.first <= last and first <= each.last),
                default=0,
            )
            found.append(Bracket(symbol, first, last, level))
    return found


def bracket_shapes(bracket: Bracket, top: float, bottom: float, font: Font) -> list[Shape]:
    """To the left of x = 0, between the top line of one staff and the bottom line of another."""
    right = -0.35 - _BRACKET_ROOM * bracket.level
    if bracket.symbol == "brace":
        return [_half_brace(right, (top + bottom) / 2, y) for y in (top, bottom)]
    if bracket.symbol == "bracket":
        wings = (("bracketTop", top - 0.25), ("bracketBottom", bottom + 0.25))
        stroke = rule(Role.BARLINE, Box(right - 0.5, top - 0.3, right, bottom + 0.3))
        return [stroke, *(font.glyph(Role.BARLINE, name, right - 0.5, y) for name, y in wings)]
    arms = [
        Box(right - 0.6, y - 0.06, 0, y + 0.06) for y in (top, bottom) if bracket.symbol == "square"
    ]
    return [rule(Role.BARLINE, box) for box in (Box(right - 0.6, top, right - 0.44, bottom), *arms)]


def _half_brace(right: float, middle: float, tip: float) -> Shape:
    left, half = right - 1.15, tip - middle
    points = [
        (left, middle),
        (right + 0.75, middle + 0.28 * half),
        (left - 0.15, middle + 0.66 * half),
        (right, tip),
    ]
    points += [
        (left - 0.85, middle + 0.70 * half),
        (right + 0.05, middle + 0.30 * half),
        (left, middle),
    ]
    return outline(Role.BARLINE, points, curved=True)


def part_name(layout: PartLayout, *, is_first: bool) -> list[Shape]:
    """It ends at x = 0 and is centred on y = 0. Later systems have the part's short name."""
    part, name = layout.part, layout.name
    if not is_first and part != Part():
        name = part.short_name
    lines = name.splitlines()[:3] if part.shows_name else []
    shapes = []
    for rank, line in enumerate(lines):
        line = line if len(line) <= _LONGEST_NAME else line[: _LONGEST_NAME - 1] + "…"
        y = 0.55 + (rank - (len(lines) - 1) / 2) * 1.15 * _NAME_SIZE
        shapes.append(text(Role.MARK, line, 0, y, _NAME_SIZE, 1))
    return shapes


def margins(layouts: Sequence[PartLayout], *, is_first: bool) -> tuple[float, float]:
    """The room before the staves for the names, and between those and the staves for brackets."""
    names = [shape for layout in layouts for shape in part_name(layout, is_first=is_first)]
    levels = max((bracket.level + 1 for bracket in brackets_of(layouts)), default=0)
    return -bounds(names).left + 0.9 if names else 0, _BRACKET_ROOM * levels + 0.6 * bool(levels)


def staves_at(stretch: Stretch, column: int) -> list[tuple[StaffState, ...]]:
    """The state of each part's staves at a column, or nothing for a part that has ended."""
    found = []
    for voices in stretch.parts:
        sketches = [
            (sketch, own[0])
            for voice in voices
            for sketch, own in zip(
                stretch.voices[voice], stretch.columns.of_bars[voice], strict=True
            )
            if own[0] <= column < own[-1]
        ]
        times = stretch.columns.times
        found += [
            tuple(staff.at(times[column] - times[start]) for staff in s.part.staves)
            for s, start in sketches[:1]
        ] or [()]
    return found


def signs_width(flow: Flow, stretch: Stretch, column: int) -> float:
    """The room for the clefs and keys of a system that begins at this column."""
    states = [state for own in staves_at(stretch, column) for state in own]
    return max(_heading_width(state, flow.score.appearance) for state in states) + 0.3


@lru_cache(maxsize=256)
def _heading_width(state: StaffState, appearance: Appearance) -> float:
    return bounds(Staff(state, appearance).heading()).right


def bar_number(number: str, x: float, baseline: float) -> list[Shape]:
    return [] if number in ("", "0", "1") else [text(Role.MARK, number[:8], x, baseline, 1.3)]


def ruler(
    piece: Piece, onset: Fraction, scale: float, seconds: Callable[[Fraction], Fraction], y: float
) -> Iterator[Shape]:
    """A tick on every sixteenth, and on every quarter the time on the clock."""
    start, end = onset + piece.times[0], onset + piece.times[-1]
    yield rule(Role.MARK, Box(0, y, piece.xs[-1], y + 0.08))
    for sixteenth in range(ceil(start * 16), ceil(end * 16)):
        time = Fraction(sixteenth, 16)
        x = piece.xs[0] + float(time - start) * scale
        yield rule(Role.MARK, Box(x, y, x + 0.1, y + (0.45 if sixteenth % 4 else 1.1)))
        if sixteenth % (4 if scale > 24 else 8) == 0:
            clock = f"{float(seconds(time)):.2f}".rstrip("0").rstrip(".")
            yield text(Role.MARK, f"{clock}″", x, y + 2.4, 1.2, 0.5)
