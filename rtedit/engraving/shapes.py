"""The plain shapes that engraving yields, and that painting, SVG and hit-testing read.

A `Shape` has a `Role`, which says what it means, a `Box`, and one of four forms, which says how to
fill the box. The form is relative to the box, so moving a shape changes nothing but its box.
"""

from collections.abc import Iterable, Sequence
from enum import StrEnum, auto
from functools import lru_cache
from math import ceil
from typing import NamedTuple

from rtedit.engraving.text_widths import width_of
from rtedit.rhythm.marks import Mark
from rtedit.rhythm.tree import Path

Point = tuple[float, float]
Edges = tuple[float, float, float, float]
"""The left, top, right and bottom of a box. A plain tuple is quicker to make and to unpack."""

# A score moves shapes by the hundred thousand. Calling a NamedTuple's class runs a function in
# Python, which takes as long again as making the tuple.
_make = tuple.__new__


class Box(NamedTuple):
    """An upright rectangle, in staff spaces. Its `centre` is an x, and its `middle` a y."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def centre(self) -> float:
        return (self.left + self.right) / 2

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2

    def moved(self, dx: float, dy: float = 0) -> "Box":
        left, top, right, bottom = self
        # Most moves are sideways, and sharing the old heights saves a long score much memory.
        if dy:
            top, bottom = top + dy, bottom + dy
        return _make(Box, (left + dx, top, right + dx, bottom))

    def grown(self, margin: float) -> "Box":
        """Return the box with a margin on all four sides. A negative one shrinks it."""
        left, top, right, bottom = self
        return _make(Box, (left - margin, top - margin, right + margin, bottom + margin))

    def overlaps(self, other: "Box") -> bool:
        """Return whether two boxes share any area. Touching edges do not count."""
        return (
            self.left < other.right
            and other.left < self.right
            and self.top < other.bottom
            and other.top < self.bottom
        )


def box_around(boxes: Iterable[Box]) -> Box:
    """Return the smallest box that holds all the boxes, of which there must be at least one."""
    (left, top, right, bottom), *others = boxes
    for other_left, other_top, other_right, other_bottom in others:
        if other_left < left:
            left = other_left
        if other_top < top:
            top = other_top
        if other_right > right:
            right = other_right
        if other_bottom > bottom:
            bottom = other_bottom
    return _make(Box, (left, top, right, bottom))


class Role(StrEnum):
    """What a shape means in the music. It is also the class of the shape's element in SVG."""

    STAFF = auto()
    BARLINE = auto()
    CLEF = auto()
    KEY = auto()
    SIGNATURE = auto()
    HEAD = auto()
    REST = auto()
    LEDGER = auto()
    ACCIDENTAL = auto()
    DOT = auto()
    STEM = auto()
    FLAG = auto()
    BEAM = auto()
    TIE = auto()
    BRACKET = auto()
    NUMBER = auto()
    LABEL = auto()
    SLUR = auto()
    ARTICULATION = auto()
    """Any sign on a note: an ornament, a fermata, a tremolo or an arpeggio too."""
    DYNAMIC = auto()
    TEXT = auto()
    LYRIC = auto()
    LINE = auto()
    """A hairpin, an octave line, pedalling, an ending's bracket and the like."""
    CUE = auto()
    """Anything on a cue line."""
    MARK = auto()
    """Words and signs about the music: names, bar numbers, tempos, the ruler."""


class FilledBox(NamedTuple):
    """The form of a shape that fills its box: a stem, a staff line, a bracket's arm."""


class Glyph(NamedTuple):
    """A SMuFL glyph. Its origin lies at (`x`, `y`) from the top left of the shape's box."""

    name: str
    x: float
    y: float
    scale: float


class Outline(NamedTuple):
    """A filled outline, whose points count from the top left of the shape's box.

    The points are corners, or if `curved` a start and then three points for each Bézier curve.
    """

    points: tuple[Point, ...]
    curved: bool = False


class Text(NamedTuple):
    """Plain words, which fit the box. `anchor` is 0 to set them left, 0.5 centred and 1 right."""

    words: str
    size: float
    anchor: float
    italic: bool = False
    bold: bool = False


class Shape(NamedTuple):
    """One thing to be painted, with the node and the mark that it shows, if any."""

    role: Role
    box: Box
    form: FilledBox | Glyph | Outline | Text
    path: Path | None = None
    """The path in its bar of the node that it shows."""
    mark: Mark | None = None
    """The mark that it shows, by which it can be selected."""

    def moved(self, dx: float, dy: float = 0) -> "Shape":
        if not (dx or dy):
            return self
        role, box, form, path, mark = self
        return _make(Shape, (role, box.moved(dx, dy), form, path, mark))

    def for_node(self, path: Path | None, dx: float = 0) -> "Shape":
        """Return the shape as part of the node at `path`, and moved sideways by `dx`."""
        role, box, form, _, mark = self
        return _make(Shape, (role, box.moved(dx) if dx else box, form, path, mark))

    def for_mark(self, mark: Mark | None) -> "Shape":
        """Return the shape as part of a mark."""
        role, box, form, path, _ = self
        return _make(Shape, (role, box, form, path, mark))


TEXT_ASCENT = 0.8
"""The share of a text's size that lies above its baseline."""

_JOINERS = "\u200c\u200d"
"""Invisible characters that scripts such as Persian need between their letters."""
_SLOPING = (Role.BEAM, Role.BRACKET)
_MOST_RISE_OF_A_BOX = 0.2
_RULE = FilledBox()
# Most beams are like many others, and a long score would hold a tenth more memory without this.
_shared_outline = lru_cache(maxsize=4096)(Outline)


def rule(role: Role, box: Box, path: Path | None = None) -> Shape:
    """Return a filled rectangle, such as a stem or a staff line."""
    return _make(Shape, (role, box, _RULE, path, None))


def outline(
    role: Role, points: list[Point], path: Path | None = None, *, curved: bool = False
) -> Shape:
    """Return a filled polygon, or with `curved` a closed run of Bézier curves. See `Outline`."""
    xs, ys = zip(*points, strict=True)
    left, top = min(xs), min(ys)
    relative = tuple([(round(x - left, 7), round(y - top, 7)) for x, y in points])
    return Shape(role, Box(left, top, max(xs), max(ys)), _shared_outline(relative, curved), path)


def text(
    role: Role,
    words: str,
    x: float,
    baseline: float,
    size: float,
    anchor: float = 0,
    *,
    italic: bool = False,
    bold: bool = False,
) -> Shape:
    """Return one line of words, `size` high, which stands on `baseline`.

    `x` is its left for an `anchor` of 0, its centre for 0.5, and its right for 1.
    """
    words = printable(words)
    width = size * width_of(words, italic, bold)
    top = baseline - size * TEXT_ASCENT
    box = Box(x - width * anchor, top, x + width * (1 - anchor), top + size)
    return Shape(role, box, Text(words, size, anchor, italic, bold))


def printable(words: str) -> str:
    """Return words as one line, with spaces for the characters that XML cannot hold."""
    if words.isprintable():
        return words
    return "".join(
        letter if letter.isprintable() or letter in _JOINERS else " " for letter in words
    )


def scale_shape(shape: Shape, factor: float) -> Shape:
    """Return a shape made larger or smaller around the origin."""
    form = shape.form
    if isinstance(form, Glyph):
        form = Glyph(form.name, form.x * factor, form.y * factor, form.scale * factor)
    elif isinstance(form, Outline):
        form = form._replace(points=tuple((x * factor, y * factor) for x, y in form.points))
    elif isinstance(form, Text):
        form = form._replace(size=form.size * factor)
    return shape._replace(box=Box(*(edge * factor for edge in shape.box)), form=form)


def slant_of(shape: Shape) -> float | None:
    """Return how much lower a beam or a bracket's arm ends than it begins.

    Such a stroke fills little of its box, which would keep other things needlessly far off. For
    any other shape the result is None.
    """
    if shape.role not in _SLOPING or not isinstance(shape.form, Outline):
        return None
    (_, first), (_, last), *_ = shape.form.points
    return last - first


def boxes_along(shape: Shape) -> list[Box]:
    """Return boxes that cover a shape closely: a staircase for a sloping stroke, or else one."""
    box, slant = shape.box, slant_of(shape)
    if slant is None:
        return [box]
    count = ceil(abs(slant) / _MOST_RISE_OF_A_BOX) or 1
    step, rise = box.width / count, slant / count
    height = box.height - abs(rise) * (count - 1)
    top = box.top if rise >= 0 else box.bottom - height
    first = Box(box.left, top, box.left + step, top + height)
    return [first.moved(step * index, rise * index) for index in range(count)]


def side_by_side(groups: Iterable[Sequence[Shape]], gap: float) -> list[Shape]:
    """Return groups of shapes in a row with gaps between them. The first stays where it is."""
    row: list[Shape] = []
    for own in filter(None, groups):
        x = bounds(row).right + gap - bounds(own).left if row else 0
        row += (shape.moved(x) for shape in own)
    return row


def bounds(shapes: Iterable[Shape]) -> Box:
    """Return the box around some shapes, of which there must be at least one."""
    boxes = [shape.box for shape in shapes]
    return boxes[0] if len(boxes) == 1 else box_around(boxes)
