"""The shapes that huddle around one column: heads or a rest, accidentals, ledger lines, dots."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Box, Role, Shape, bounds, rule
from rtedit.engraving.staff import Staff
from rtedit.notation.values import LONGA, Value
from rtedit.rhythm.sound import Pitch, Sound

UP, DOWN = -1, 1
"""The directions of a stem, as signs of y."""
STEM_WIDTH = 0.12
_TALLEST_HEAD = 1.08
MOST_FLAGS = 8
"""SMuFL's glyphs end at the 1024th."""

_HEADS = {
    LONGA: "noteheadDoubleWholeSquare",
    2: "noteheadDoubleWhole",
    1: "noteheadWhole",
    0.5: "noteheadHalf",
}
_RESTS = {
    LONGA: "restLonga",
    2: "restDoubleWhole",
    1: "restWhole",
    0.5: "restHalf",
    0.25: "restQuarter",
}
_ACCIDENTALS = {
    Fraction(quarter_tones, 2): f"accidental{name}"
    for quarter_tones, name in enumerate(
        (
            *("DoubleFlat", "ThreeQuarterTonesFlatZimmermann", "Flat", "QuarterToneFlatStein"),
            "Natural",
            *("QuarterToneSharpStein", "Sharp", "ThreeQuarterTonesSharpStein", "DoubleSharp"),
        ),
        -4,
    )
}


class Head(NamedTuple):
    position: int
    """Steps above the middle line."""
    accidental: Fraction | None = None


class Chord(NamedTuple):
    """A note, a chord or a rest, whose undisplaced heads begin at x = 0."""

    shapes: tuple[Shape, ...]
    box: Box
    width: float
    """Of one head."""
    heads: tuple[Box, ...] = ()
    """From the lowest up."""
    direction: int = UP
    stem_x: float | None = None
    """The left edge of the stem."""
    scale: float = 1

    def head_y(self, side: int) -> float:
        """The middle of the outermost head on one side."""
        box = self.heads[-1 if side == UP else 0]
        return (box.top + box.bottom) / 2


def heads_of(sound: Sound, shown: set[Pitch], staff: Staff) -> tuple[Head, ...]:
    if staff.has_one_line or not sound.pitches:
        return (Head(0),)
    pitches = sorted(set(sound.pitches), key=lambda pitch: (staff.position(pitch), pitch.alter))
    return tuple(Head(staff.position(p), p.alter if p in shown else None) for p in pitches)


def stem_direction(heads: Iterable[Head], staff: Staff) -> int:
    """Away from the side on which the notes reach further from the middle line."""
    positions = [head.position for head in heads]
    balance = max(positions) + min(positions) or sum(positions)
    return UP if staff.has_one_line or balance < 0 else DOWN


def note(
    heads: Sequence[Head], value: Value, direction: int, font: Font, scale: float = 1
) -> Chord:
    name = _HEADS.get(value.base, "noteheadBlack")
    # Petaluma's heads are so tall that those of a third would run together.
    size = scale * min(1, _TALLEST_HEAD / font.box(name).height if value.base < 2 else 1)
    width = font.box(name).right * size
    placed: list[Shape] = []
    # From the end of the stem on; the other note of a second crosses to the far side of it.
    for head in heads if direction == UP else heads[::-1]:
        shape = font.glyph(Role.HEAD, name, 0, -head.position / 2, size)
        while any(_clash(shape, head, other) for other in placed):
            shape = shape.moved(-direction * (width - STEM_WIDTH / 2))
        placed.append(shape)
    placed = placed if direction == UP else placed[::-1]
    shapes = [*placed, *_ledger_lines(heads, placed, scale)]
    for index in _outside_in(len(heads)):
        if (alter := heads[index].accidental) is not None:
            y = -heads[index].position / 2
            shapes.append(
                _fitted(font.glyph(Role.ACCIDENTAL, _ACCIDENTALS[alter], 0, y, scale), shapes)
            )
    on_the_right = direction == UP or value.base == LONGA
    stem_x = None if value.base in (1, 2) else width - STEM_WIDTH if on_the_right else 0
    boxes = tuple(shape.box for shape in placed)
    return Chord(tuple(shapes), bounds(shapes), width, boxes, direction, stem_x, scale)


def rest(value: Value, staff: Staff) -> Chord:
    name = _RESTS.get(value.base) or f"rest{short_value_name(value)}"
    y = -1 if value.base == 1 and not staff.has_one_line else 0
    shapes = [staff.font.glyph(Role.REST, name, -staff.font.box(name).left, y)]
    for _ in range(MOST_FLAGS, value.flags):
        box = shapes[-1].box
        extra = staff.font.glyph(Role.REST, "rest8th", 0, 0)
        shapes.append(extra.moved(box.right + 0.27 - extra.box.right, box.top - 1 - extra.box.top))
    return Chord(tuple(shapes), bounds(shapes), shapes[0].box.right)


def short_value_name(value: Value) -> str:
    count = 4 << min(value.flags, MOST_FLAGS)
    return "32nd" if count == 32 else f"{count}th"


def dots(chord: Chord, count: int, obstacles: Sequence[Shape], font: Font) -> list[Shape]:
    """A dot stands in a space: a head's own, the one above its line, or else the next one free."""
    spaces: list[int] = []
    for box in reversed(chord.heads or [Box(0, -1, 0, 0)]):
        space = round(-(box.top + box.bottom)) | 1
        spaces.append(min(space, spaces[-1] - 2) if spaces else space)
    if chord.heads:
        # A cluster's dots, pushed down by one another, are centred on it again.
        lowest = round(-(chord.heads[0].top + chord.heads[0].bottom))
        spaces = [space + 2 * (max(lowest - spaces[-1], 0) // 3) for space in spaces]
    x = max(shape.box.right for shape in chord.shapes) + 0.35
    column = [font.glyph(Role.DOT, "augmentationDot", x, -space / 2) for space in spaces]
    shift = max(
        (
            other.box.right + 0.2 - x
            for other in obstacles
            if any(dot.box.grown(0.15).overlaps(other.box) for dot in column)
        ),
        default=0,
    )
    pitch = column[0].box.width + 0.25
    return [dot.moved(max(shift, 0) + pitch * index) for index in range(count) for dot in column]


def _clash(shape: Shape, head: Head, other: Shape) -> bool:
    near = abs((other.box.top + other.box.bottom) / 2 + head.position / 2) < 0.75
    return near and abs(other.box.left - shape.box.left) < 0.1


def _ledger_lines(heads: Sequence[Head], placed: Sequence[Shape], scale: float) -> list[Shape]:
    lines = []
    for side in (1, -1):
        for position in range(6, max(side * head.position for head in heads) + 1, 2):
            box = bounds(
                s for h, s in zip(heads, placed, strict=True) if side * h.position >= position
            )
            y, overhang = -side * position / 2, 0.35 * scale
            lines.append(
                rule(
                    Role.LEDGER, Box(box.left - overhang, y - 0.08, box.right + overhang, y + 0.08)
                )
            )
    return lines


def _outside_in(count: int) -> list[int]:
    """The highest, the lowest, the next highest: the order in which accidentals are stacked."""
    return [count - 1 - step // 2 if step % 2 == 0 else step // 2 for step in range(count)]


def _fitted(accidental: Shape, others: Sequence[Shape]) -> Shape:
    """The accidental, moved left until it is clear."""
    edge = min(other.box.left for other in others if other.role == Role.HEAD)
    accidental = accidental.moved(edge - 0.22 - accidental.box.right)
    while hit := [other for other in others if accidental.box.grown(0.1).overlaps(other.box)]:
        accidental = accidental.moved(bounds(hit).left - 0.15 - accidental.box.right)
    return accidental
