"""Draws the margin, which stays at the left of the endless line as that scrolls.

It shows the names of the parts, and the clefs, keys and signatures that are in force.

The endless line is the view of the whole score as one system.
"""

from bisect import bisect_right
from typing import NamedTuple

from rtedit.engraving import headings
from rtedit.engraving.shapes import Role, Shape, bounds, text
from rtedit.engraving.staff import Staff
from rtedit.engraving.system import System
from rtedit.rhythm.ensemble import PartLayout

_NAME_SIZE = 1.8
_LONGEST_NAME = 10
_AIR = 0.7


class Margin(NamedTuple):
    """The shapes of the margin.

    They begin at x = 0, at the heights of their staves on the sheet.
    """

    shapes: list[Shape]
    width: float


def margin_at(system: System, x: float) -> Margin:
    """Return the margin with the signs that are in force at this x of the sheet."""
    stacked, index = system.stacked, system.segment_at(x)
    segment, appearance = system.segments[index], stacked.score.appearance
    passed = bisect_right(segment.xs, x - system.left_of(index)) - 1
    column = segment.first + min(max(passed, 0), len(segment.xs) - 2)
    names = [_name(layout) for layout in stacked.layouts]
    left = _AIR + max(bounds([name]).width + _AIR if name else 0 for name in names)
    signature_x = left + headings.signs_width(segment.stack, column) + 0.4
    bars = {bar.voice: bar for bar in system.bars(x, x) if bar.x <= max(x, system.left_of(0))}
    shapes: list[Shape] = []
    staves: list[tuple[Staff, float]] = []
    all_states = headings.staves_at(segment.stack, column)
    for layout, name, states in zip(stacked.layouts, names, all_states, strict=True):
        middles = [system.y + system.middles[voices[0]] for voices in layout.staves]
        if name and states:
            shapes.append(name.moved(_AIR, (middles[0] + middles[-1]) / 2))
        for voices, state, y in zip(layout.staves, states, middles, strict=False):
            staff = Staff(state, appearance)
            staves.append((staff, y))
            shapes += (shape.moved(left, y) for shape in staff.heading())
            if placed := bars.get(voices[0]):
                bar = placed.engraved.written.bar
                signature = staff.signature(bar.signature, bar.time_symbol)
                shapes += (shape.moved(signature_x, y) for shape in signature)
    width = max(bounds(shapes).right, signature_x) + _AIR
    shapes += (line.moved(0, y) for staff, y in staves for line in staff.lines(left, width))
    return Margin(shapes, width)


def _name(layout: PartLayout) -> Shape | None:
    words = " ".join((layout.part.short_name or layout.name).split())
    if len(words) > _LONGEST_NAME:
        words = words[: _LONGEST_NAME - 1] + "…"
    return text(Role.MARK, words, 0, 0.5, _NAME_SIZE) if words else None
