"""Draws the noteheads of a chord, or a rest, with their accidentals, ledger lines and dots.

The result is a `ChordShapes`, also for a single note or a rest. Its stem comes from `stems`.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import ceil
from typing import NamedTuple

from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Box, Glyph, Role, Shape, bounds, outline, rule
from rtedit.notation.staff_notes import UP, StaffNote
from rtedit.notation.values import LONGA, Value
from rtedit.rhythm.note_marks import Accidental, Hidden, Notehead
from rtedit.rhythm.sound import NoteheadShape

STEM_WIDTH = 0.12
_TALLEST_HEAD = 1.08
"""A font's noteheads are scaled down to this height if they are taller."""
MOST_FLAGS = 8
"""The most flags that one glyph has. SMuFL's glyphs end at the 1024th note."""

_FIRST_LEDGER_LINE = 6
"""The steps from the middle line to the first ledger line."""
_ON_HEADS = (Notehead, Accidental, Hidden)
"""The marks that change how one notehead looks."""
_HEADS = {
    LONGA: "noteheadDoubleWholeSquare",
    2: "noteheadDoubleWhole",
    1: "noteheadWhole",
    0.5: "noteheadHalf",
}
_SHAPED_HEADS: dict[NoteheadShape, tuple[str, str]] = {
    "x": ("noteheadXBlack", "noteheadHalfWithX"),
    "cross": ("noteheadPlusBlack", "noteheadPlusBlack"),
    "circle-x": ("noteheadCircleX", "noteheadCircleX"),
    "diamond": ("noteheadDiamondBlack", "noteheadDiamondHalf"),
    "square": ("noteheadSquareBlack", "noteheadSquareWhite"),
    "slash": ("noteheadSlashHorizontalEnds", "noteheadSlashWhiteHalf"),
    "slashed": ("noteheadSlashedBlack1", "noteheadSlashedHalf1"),
}
"""For each shape, the glyph for a quarter or less, and that for longer values."""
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
} | {
    # An arrow moves a sign by an eighth-tone. SMuFL names these after their other use.
    Fraction(-5, 4): "accidentalThreeQuarterTonesFlatArrowDown",
    Fraction(-3, 4): "accidentalQuarterToneFlatArrowUp",
    Fraction(-1, 4): "accidentalQuarterToneFlatNaturalArrowDown",
    Fraction(1, 4): "accidentalQuarterToneSharpNaturalArrowUp",
    Fraction(3, 4): "accidentalQuarterToneSharpArrowDown",
    Fraction(5, 4): "accidentalThreeQuarterTonesSharpArrowUp",
}
"""The glyph for each alteration, in semitones."""


class EngravedHead(NamedTuple):
    """One notehead: where it stands, and how it looks."""

    position: int
    """Steps above the middle line of its staff, which lies at `staff_y`."""
    accidental: Fraction | None = None
    """The alteration that is printed before it, in semitones, or None for no sign."""
    shape: NoteheadShape = "normal"
    staff_y: float = 0
    rank: int = 0
    """Its index among the pitches or drums of its sound."""
    in_parentheses: bool = False
    accidental_in_parentheses: bool = False

    @property
    def y(self) -> float:
        return self.staff_y - self.position / 2


class ChordShapes(NamedTuple):
    """The shapes of a note, a chord or a rest, without a stem.

    Unless another voice displaces it, its heads begin at x = 0. A rest has no `heads`.
    """

    shapes: tuple[Shape, ...]
    box: Box
    width: float
    """The width of one head, or of the rest."""
    centre: float
    """The x of the middle of the head or the rest."""
    heads: tuple[Box, ...] = ()
    members: tuple[EngravedHead, ...] = ()
    """What each of the `heads` is. Both run from the lowest up."""
    direction: int = UP
    stem_x: float | None = None
    """The x of the left edge of the stem, or None if it has no stem."""
    scale: float = 1

    def head_y(self, side: int) -> float:
        """Return the y of the middle of the outermost head on one side."""
        head = self.heads[-1 if side == UP else 0]
        return (head.top + head.bottom) / 2

    def staff_y(self, side: int) -> float:
        """Return the y of the middle line of the staff on which that outermost head stands."""
        return self.head_y(side) + self.members[-1 if side == UP else 0].position / 2

    def moved(self, dx: float, dy: float = 0) -> "ChordShapes":
        if not (dx or dy):
            return self
        return self._replace(
            shapes=tuple(shape.moved(dx, dy) for shape in self.shapes),
            box=self.box.moved(dx, dy),
            centre=self.centre + dx,
            heads=tuple(head.moved(dx, dy) for head in self.heads),
            stem_x=None if self.stem_x is None else self.stem_x + dx,
        )


def heads_of(note: StaffNote, staves: Sequence[float]) -> tuple[EngravedHead, ...]:
    """Return the heads of a note from the lowest up, given the y of each staff of its part.

    Heads that would look the same are drawn once.
    """
    heads = []
    for rank, (pitch, staff, position, shape, shows_accidental, _, _) in enumerate(note.heads):
        alter = pitch.alter if pitch and shows_accidental else None
        head = EngravedHead(position, alter, shape, staves[staff], rank)
        for mark in note.marks:
            if not (isinstance(mark, _ON_HEADS) and mark.is_on(rank)):
                continue
            if isinstance(mark, Notehead) and mark.parentheses:
                head = head._replace(in_parentheses=True)
            elif isinstance(mark, Accidental) and mark.parentheses:
                head = head._replace(accidental_in_parentheses=True)
            elif isinstance(mark, Hidden) and mark.head is not None:
                head = head._replace(shape="none")
        heads.append(head)
    if len(heads) < 2:
        return tuple(heads)
    by_look: dict[object, EngravedHead] = {}
    for head in heads:
        by_look.setdefault((head.position, head.accidental, head.shape, head.staff_y), head)
    return tuple(sorted(by_look.values(), key=lambda head: (-head.y, head.accidental or 0)))


@lru_cache(maxsize=4096)
def chord_shapes(
    heads: tuple[EngravedHead, ...], value: Value, direction: int, font: Font, scale: float = 1
) -> ChordShapes:
    """Draw the heads of a note or a chord, given from the lowest up, and their ledger lines.

    The heads of a second stand on either side of the stem:

    >>> from rtedit.engraving.font import load_font
    >>> font, second = load_font(rtedit.MusicFont.BRAVURA), (EngravedHead(0), EngravedHead(1))
    >>> chord = chord_shapes(second, Value(Fraction(1, 4)), UP, font)
    >>> [round(head.left, 1) for head in chord.heads]
    [0.0, 1.1]
    """
    name = _HEADS.get(value.base, "noteheadBlack")
    # Petaluma's heads are so tall that those of a third would run together.
    size = scale * min(1, _TALLEST_HEAD / font.box(name).height if value.base < 2 else 1)
    width = font.box(name).right * size
    placed: list[Shape] = []
    # From the end of the stem on; the other note of a second crosses to the far side of it.
    for head in heads if direction == UP else heads[::-1]:
        shape = _notehead(
            head, font.glyph(Role.HEAD, name, 0, head.y, size), value, direction, font
        )
        while any(_clash(shape, other) for other in placed):
            shape = shape.moved(-direction * (width - STEM_WIDTH / 2))
        placed.append(shape)
    placed = placed if direction == UP else placed[::-1]
    shapes = [shape for head, shape in zip(heads, placed, strict=True) if head.shape != "none"]
    shapes += _ledger_lines(heads, placed, scale)
    for head, shape in zip(heads, placed, strict=True):
        if head.in_parentheses:
            shapes += _parentheses(shape.box.grown(0.1), "noteheadParenthesis", font, scale)
    on_the_right = direction == UP or value.base == LONGA
    stem_x: float | None = width - STEM_WIDTH if on_the_right else 0
    # Whole notes and breves have no stem.
    if value.base in (1, 2):
        stem_x = None
    boxes = tuple(shape.box for shape in placed)
    box = bounds([*shapes, *placed])
    return ChordShapes(tuple(shapes), box, width, width / 2, boxes, heads, direction, stem_x, scale)


def _notehead(head: EngravedHead, usual: Shape, value: Value, direction: int, font: Font) -> Shape:
    """Return the `usual` head, or for a special shape one that meets the stem at the same x."""
    box, is_open = usual.box, value.base > Fraction(1, 4)
    if head.shape == "triangle":
        corners = [(box.left, box.bottom), (box.centre, box.top), (box.right, box.bottom)]
        hole = [
            (box.right - 0.25, box.bottom - 0.2),
            (box.centre, box.top + 0.25),
            (box.left + 0.25, box.bottom - 0.2),
        ]
        return outline(Role.HEAD, [*corners, *hole, hole[0], corners[-1]] if is_open else corners)
    if head.shape not in _SHAPED_HEADS:
        return usual
    filled, hollow = _SHAPED_HEADS[head.shape]
    name = hollow if is_open else filled
    scale = box.height if head.shape == "slash" else box.width / font.box(name).width
    shape = font.glyph(Role.HEAD, name, 0, head.y, min(scale, 1))
    return shape.moved(box.right - shape.box.right if direction == UP else -shape.box.left)


def with_accidentals(chord: ChordShapes, others: Sequence[Shape], font: Font) -> ChordShapes:
    """Return the chord with its accidentals, each as close as its shapes and `others` allow."""
    if all(head.accidental is None for head in chord.members):
        return chord
    shapes = list(chord.shapes)
    for index in _outside_in(len(chord.members)):
        head = chord.members[index]
        if head.accidental is not None and head.shape != "none":
            name, y = _ACCIDENTALS[head.accidental], chord.heads[index].middle
            own = [font.glyph(Role.ACCIDENTAL, name, 0, y, chord.scale)]
            if head.accidental_in_parentheses:
                own += _parentheses(
                    own[0].box._replace(top=y, bottom=y), "accidentalParens", font, chord.scale
                )
            shift = _accidental_shift(bounds(own), [*shapes, *others])
            shapes += (shape.moved(shift) for shape in own)
    if len(shapes) == len(chord.shapes):
        return chord
    return chord._replace(shapes=tuple(shapes), box=bounds(shapes))


def _parentheses(around: Box, name: str, font: Font, scale: float) -> list[Shape]:
    left, right = (
        font.glyph(Role.ACCIDENTAL, name + side, 0, around.middle, scale)
        for side in ("Left", "Right")
    )
    return [
        left.moved(around.left - 0.05 - left.box.right),
        right.moved(around.right + 0.05 - right.box.left),
    ]


def rest_shapes(value: Value, y: float | None, has_one_line: bool, font: Font) -> ChordShapes:
    """Draw a rest at the height `y`, or with None at its usual height."""
    name = _RESTS.get(value.base) or f"rest{short_value_name(value)}"
    if y is None:
        y = -1 if value.base == 1 and not has_one_line else 0
    elif value.base > Fraction(1, 4):
        y = ceil(y - 0.5)  # These hang from a line or sit on one.
    shapes = [font.glyph(Role.REST, name, -font.box(name).left, y)]
    # A rest shorter than any glyph gets its further hooks from eighth rests.
    for _ in range(MOST_FLAGS, value.flags):
        box = shapes[-1].box
        extra = font.glyph(Role.REST, "rest8th", 0, 0)
        shapes.append(extra.moved(box.right + 0.27 - extra.box.right, box.top - 1 - extra.box.top))
    return ChordShapes(tuple(shapes), bounds(shapes), shapes[0].box.right, shapes[0].box.centre)


def with_rest_ledger(chord: ChordShapes, staff_y: float) -> ChordShapes:
    """Return a rest with the ledger line that a whole or half rest needs outside the staff."""
    shape = chord.shapes[0]
    if not isinstance(shape.form, Glyph) or shape.form.name not in ("restWhole", "restHalf"):
        return chord
    y = shape.box.top + shape.form.y
    if abs(y - staff_y) < 2.5:
        return chord
    line = rule(Role.LEDGER, Box(shape.box.left - 0.35, y - 0.08, shape.box.right + 0.35, y + 0.08))
    return chord._replace(shapes=(*chord.shapes, line), box=bounds([*chord.shapes, line]))


def short_value_name(value: Value) -> str:
    """Return the name that SMuFL gives to an eighth or a shorter value.

    >>> short_value_name(Value(Fraction(1, 32)))
    '32nd'
    """
    count = 4 << min(value.flags, MOST_FLAGS)
    return "32nd" if count == 32 else f"{count}th"


def dot_shapes(
    chord: ChordShapes, count: int, obstacles: Sequence[Shape], font: Font, *, low: bool = False
) -> list[Shape]:
    """Return `count` dots for each head of a chord, or for a rest, clear of the `obstacles`.

    A dot stands in a space: the head's own, the one above its line, or else the next one free. With
    `low`, for the lower of two voices, a head on a line has its dot in the space below.
    """
    spaces: list[int] = []
    origin = chord.staff_y(UP) if chord.heads else round(chord.box.middle - 0.1)
    for box in reversed(chord.heads or [Box(0, origin - 1, 0, origin)]):
        position = round(2 * (origin - box.middle))
        space = position
        if position % 2 == 0:  # The head is on a line.
            space += -1 if low and chord.heads else 1
        spaces.append(min(space, spaces[-1] - 2) if spaces else space)
    if chord.heads and not low:
        # A cluster's dots, pushed down by one another, are centred on it again.
        lowest = round(2 * (origin - chord.heads[0].middle))
        spaces = [space + 2 * (max(lowest - spaces[-1], 0) // 3) for space in spaces]
    x = chord.box.right + 0.35
    column = [font.glyph(Role.DOT, "augmentationDot", x, origin - space / 2) for space in spaces]
    shift = 0.0
    for other in sorted(obstacles, key=lambda shape: shape.box.left):
        if any(dot.box.moved(shift).grown(0.15).overlaps(other.box) for dot in column):
            shift = max(shift, other.box.right + 0.2 - x)
    # The distance from one dot to the next.
    pitch = column[0].box.width + 0.25
    return [dot.moved(shift + pitch * index) for index in range(count) for dot in column]


def _clash(shape: Shape, other: Shape) -> bool:
    """Return whether two heads are too close to stand on the same side of a stem."""
    one, two = shape.box, other.box
    return abs(one.middle - two.middle) < 0.75 and abs(one.centre - two.centre) < 0.3


def _ledger_lines(
    heads: Sequence[EngravedHead], placed: Sequence[Shape], scale: float
) -> list[Shape]:
    """Return the ledger lines of the heads, each as wide as the heads on it and beyond it."""
    lines: list[Shape] = []
    if all(abs(head.position) < _FIRST_LEDGER_LINE for head in heads):
        return lines
    for staff_y, side in product({head.staff_y for head in heads}, (1, -1)):
        own = [
            (side * head.position, shape)
            for head, shape in zip(heads, placed, strict=True)
            if head.staff_y == staff_y and head.shape != "none"
        ]
        for position in range(_FIRST_LEDGER_LINE, max((out for out, _ in own), default=0) + 1, 2):
            box = bounds(shape for out, shape in own if out >= position)
            y, overhang = staff_y - side * position / 2, 0.35 * scale
            lines.append(
                rule(
                    Role.LEDGER, Box(box.left - overhang, y - 0.08, box.right + overhang, y + 0.08)
                )
            )
    return lines


def _outside_in(count: int) -> list[int]:
    """Return the order in which the accidentals of `count` heads are placed.

    >>> _outside_in(4)
    [3, 0, 2, 1]
    """
    return [count - 1 - step // 2 if step % 2 == 0 else step // 2 for step in range(count)]


def _accidental_shift(box: Box, others: Sequence[Shape]) -> float:
    """Return how far an accidental must move to stand just left of all that is in its way."""
    edge = min((other.box.left for other in others if other.role == Role.HEAD), default=0)
    shift = edge - 0.22 - box.right
    while hit := [other for other in others if box.moved(shift).grown(0.1).overlaps(other.box)]:
        shift = bounds(hit).left - 0.15 - box.right
    return shift
