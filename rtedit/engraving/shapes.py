"""The plain shapes that engraving yields, and that painting and hit-testing read."""

from collections.abc import Iterable, Sequence
from enum import StrEnum, auto
from functools import lru_cache
from math import ceil
from typing import NamedTuple

from rtedit.engraving.text_widths import width_of
from rtedit.rhythm.marks import Mark
from rtedit.rhythm.tree import Path

Point = tuple[float, float]


class Box(NamedTuple):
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
        return Box(self.left + dx, self.top + dy, self.right + dx, self.bottom + dy)

    def grown(self, margin: float) -> "Box":
        return Box(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)

    def overlaps(self, other: "Box") -> bool:
        return (
            self.left < other.right
            and other.left < self.right
            and self.top < other.bottom
            and other.top < self.bottom
        )


def box_around(boxes: Iterable[Box]) -> Box:
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return Box(min(lefts), min(tops), max(rights), max(bottoms))


class Role(StrEnum):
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
    """The shape's box, filled: a stem, a staff line, a bracket's arm."""


class Glyph(NamedTuple):
    """A SMuFL glyph. Its origin lies at (`x`, `y`) from the top left of the shape's box."""

    name: str
    x: float
    y: float
    scale: float


class Outline(NamedTuple):
    """A filled figure, from the top left of the box: corners, or a start and Bézier triples."""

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
    role: Role
    box: Box
    form: FilledBox | Glyph | Outline | Text
    path: Path | None = None
    """The node that the shape shows."""
    mark: Mark | None = None
    """The mark that it shows, by which it can be selected."""

    def moved(self, dx: float, dy: float = 0) -> "Shape":
        return Shape(self.role, self.box.moved(dx, dy), self.form, self.path, self.mark)


TEXT_ASCENT = 0.8
"""The share of a text's size that lies above its baseline."""

_RULE = FilledBox()
# Most beams are like many others, and a long score would hold a tenth more memory without this.
_shared_outline = lru_cache(maxsize=4096)(Outline)


def rule(role: Role, box: Box, path: Path | None = None) -> Shape:
    return Shape(role, box, _RULE, path)


def outline(
    role: Role, points: list[Point], path: Path | None = None, *, curved: bool = False
) -> Shape:
    xs, ys = zip(*points, strict=True)
    box = Box(min(xs), min(ys), max(xs), max(ys))
    relative = tuple((round(x - box.left, 7), round(y - box.top, 7)) for x, y in points)
    return Shape(role, box, _shared_outline(relative, curved), path)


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
    words = printable(words)
    width = size * width_of(words, italic, bold)
    top = baseline - size * TEXT_ASCENT
    box = Box(x - width * anchor, top, x + width * (1 - anchor), top + size)
    return Shape(role, box, Text(words, size, anchor, italic, bold))


def printable(words: str) -> str:
    """One line, with none of the characters that XML cannot hold."""
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in words)


def scaled(shape: Shape, factor: float) -> Shape:
    """The shape made larger or smaller around the origin."""
    form = shape.form
    if isinstance(form, Glyph):
        form = Glyph(form.name, form.x * factor, form.y * factor, form.scale * factor)
    elif isinstance(form, Outline):
        form = form._replace(points=tuple((x * factor, y * factor) for x, y in form.points))
    elif isinstance(form, Text):
        form = form._replace(size=form.size * factor)
    return shape._replace(box=Box(*(edge * factor for edge in shape.box)), form=form)


def boxes_along(shape: Shape) -> list[Box]:
    """Boxes that cover a shape closely: several short ones for a sloping beam or bracket."""
    box, form = shape.box, shape.form
    if shape.role not in (Role.BEAM, Role.BRACKET) or not isinstance(form, Outline):
        return [box]
    (_, first), (_, last), *_ = form.points
    count = ceil(abs(last - first) / 0.2) or 1
    step, rise = box.width / count, (last - first) / count
    height = box.height - abs(rise) * (count - 1)
    top = box.top if rise >= 0 else box.bottom - height
    return [
        Box(box.left, top, box.left + step, top + height).moved(step * n, rise * n)
        for n in range(count)
    ]


def side_by_side(groups: Iterable[Sequence[Shape]], gap: float) -> list[Shape]:
    """Return groups of shapes in a row with gaps between them. The first stays where it is."""
    row: list[Shape] = []
    for own in filter(None, groups):
        x = bounds(row).right + gap - bounds(own).left if row else 0
        row += (shape.moved(x) for shape in own)
    return row


def bounds(shapes: Iterable[Shape]) -> Box:
    return box_around(shape.box for shape in shapes)
