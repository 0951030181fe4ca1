"""Draws and measures what stands around the music of a system.

Before it are the names of the parts, their brackets, and the clefs and keys. After it are the
cautionary signs, and under it, in proportional spacing, is the ruler. `system` places them all, and
`breaks` needs their widths.

A stack is the bars of all the voices between two barlines that they share, and a column is the x of
notes that begin together. The endless line is the view of the whole score as one system.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from math import ceil, log2
from typing import NamedTuple

from rtedit.engraving.bar_stack import BarStack, SystemSegment
from rtedit.engraving.caches import cached_with_first_argument
from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Box, Role, Shape, bounds, outline, rule, text
from rtedit.engraving.staff import Staff
from rtedit.rhythm.appearance import Appearance
from rtedit.rhythm.ensemble import PartLayout, group_spans
from rtedit.rhythm.parts import GroupSymbol
from rtedit.rhythm.staff_state import StaffState

NUMBER_ROOM = 1.6
"""The height that the endless line keeps for its bar numbers."""
RULER_ROOM = 3.4
_NAME_SIZE = 2.1
_BETWEEN_TIMES = 7.0
"""The least distance between two times that are printed on a ruler by the clock."""
_LONGEST_NAME = 24
_BRACKET_ROOM = 1.5
_SHORT_NAMES = {
    name: short
    for short, names in {
        "Vln.": "violin violino violon violine",
        "Vla.": "viola bratsche",
        "Vc.": "cello violoncello violoncelle",
        "Cb.": "contrabass contrabasso contrebasse kontrabass",
        "Fl.": "flute flauto flûte flöte",
        "Ob.": "oboe hautbois",
        "Cl.": "clarinet clarinetto clarinette",
        "Bsn.": "bassoon basson",
        "Hn.": "horn",
        "Tpt.": "trumpet trompette trompete",
        "Tbn.": "trombone",
        "Pno.": "piano pianoforte",
    }.items()
    for name in names.split()
}


class SystemBracket(NamedTuple):
    """A sign that joins the parts from `first` to `last`, overlapping `level` earlier signs."""

    symbol: GroupSymbol
    first: int
    last: int
    level: int


def brackets_of(layouts: Sequence[PartLayout]) -> list[SystemBracket]:
    """Return the brackets of the groups from the outermost, and then the braces.

    Each part that has several staves gets a brace.
    """
    spans = [(group.symbol, first, last) for group, first, last in group_spans(layouts)]
    spans += (
        ("brace", index, index)
        for index, layout in enumerate(layouts)
        if len(layout.staves) > 1 and ("brace", index, index) not in spans
    )
    found: list[SystemBracket] = []
    for symbol, first, last in spans:
        if symbol != "none":
            level = max(
                (other.level + 1 for other in found if other.first <= last and first <= other.last),
                default=0,
            )
            found.append(SystemBracket(symbol, first, last, level))
    return found


def bracket_shapes(bracket: SystemBracket, top: float, bottom: float, font: Font) -> list[Shape]:
    """Draw a bracket left of x = 0, from the `top` line of one staff to the `bottom` of another."""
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
    """Draw one half of a brace, from its point at the y `middle` to its `tip`."""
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


def part_name(layouts: Sequence[PartLayout], index: int, *, is_first: bool) -> list[Shape]:
    """Draw the name of the part at `index`, so that it ends at x = 0 and is centred on y = 0.

    Only the system that `is_first` has the full name. Later ones have a short name, or none.
    """
    part, name = layouts[index].part, layouts[index].name
    if not is_first:
        name = part.short_name or (_abbreviate(name) if _need_names(layouts) else "")
        name = name if len(layouts) > 1 else ""
    lines = name.splitlines()[:3] if part.shows_name else []
    shapes = []
    for rank, line in enumerate(lines):
        line = line if len(line) <= _LONGEST_NAME else line[: _LONGEST_NAME - 1] + "…"
        y = 0.55 + (rank - (len(lines) - 1) / 2) * 1.05 * _NAME_SIZE
        shapes.append(text(Role.MARK, line, 0, y, _NAME_SIZE, 1))
    return shapes


def _need_names(layouts: Sequence[PartLayout]) -> bool:
    """Return whether later systems need names: a singer and a piano, for one, do not."""
    return len(layouts) > 2 or all(len(layout.staves) == 1 for layout in layouts)


def _abbreviate(name: str) -> str:
    """Shorten the words of a name.

    A long word with no customary short form is cut before its second vowel.

    >>> _abbreviate("Violin 2"), _abbreviate("Theremin")
    ('Vln. 2', 'Ther.')
    """

    def cut(word: re.Match[str]) -> str:
        if word[0].lower() in _SHORT_NAMES or len(word[0]) < 6 or word[0].endswith("."):
            return _SHORT_NAMES.get(word[0].lower(), word[0])
        syllable = re.match(r"(?i)[^aeiouy]*[aeiouy]+[^aeiouy]+", word[0])
        return f"{(syllable[0] if syllable else word[0])[:5]}."

    return re.sub(r"[^\W\d_]+\.?", cut, name.partition("\n")[0])


@lru_cache(maxsize=16)
def margins(layouts: tuple[PartLayout, ...], *, is_first: bool) -> tuple[float, float]:
    """Return the widths of the names and of the brackets, before the first or a later system."""
    names: list[Shape] = []
    for index in range(len(layouts)):
        names += part_name(layouts, index, is_first=is_first)
    levels = max((bracket.level + 1 for bracket in brackets_of(layouts)), default=0)
    return -bounds(names).left + 0.9 if names else 0, _BRACKET_ROOM * levels + 0.6 if levels else 0


def staves_at(stack: BarStack, column: int) -> list[tuple[StaffState, ...]]:
    """Return the clef and key of each part's staves at a column. A part that has ended has none."""
    found = []
    for voices in stack.parts:
        unspaced, onset = None, Fraction(0)
        for voice in voices:
            if (offset := stack.columns.bar_at(voice, column)) is not None:
                unspaced, own = stack.voices[voice][offset], stack.columns.of_bars[voice][offset]
                onset = max(onset, unspaced.written.notes[bisect_right(own, column) - 1].onset)
        found.append(tuple(staff.at(onset) for staff in unspaced.part.staves) if unspaced else ())
    return found


@cached_with_first_argument
def signs_width(stack: BarStack, column: int) -> float:
    """Return the room for the clefs and keys of a system that begins at this column."""
    states = [state for own in staves_at(stack, column) for state in own]
    return max(_heading_width(state, stack.appearance) for state in states) + 0.3


@lru_cache(maxsize=256)
def _heading_width(state: StaffState, appearance: Appearance) -> float:
    return bounds(Staff(state, appearance).heading()).right


class CautionarySigns(NamedTuple):
    """The keys and signatures that warn of the next system's, from x = 0 at the last barline."""

    shapes: dict[int, list[Shape]]
    """The shapes on each staff, by the index of its first voice."""
    width: float


@cached_with_first_argument
def cautions_before(stack: BarStack, column: int) -> CautionarySigns:
    """Return the signs that a system ends with if the next one begins at this column."""
    keys: dict[int, Sequence[Shape]] = {}
    signatures: dict[int, Sequence[Shape]] = {}
    for voice, unspaced_bars in enumerate(stack.voices):
        offset = stack.columns.bar_at(voice, column)
        if offset is None or stack.columns.of_bars[voice][offset][0] != column:
            continue
        if signs := (unspaced := unspaced_bars[offset]).signs:
            bar, keys[voice] = unspaced.written.bar, signs.key
            if unspaced.shows_signature:
                signatures[voice] = unspaced.staff.signature(bar.signature, bar.time_symbol)
    shapes: dict[int, list[Shape]] = defaultdict(list)
    x = 0.0
    for kind in (keys, signatures):
        if any(kind.values()):
            for voice, own_shapes in kind.items():
                shapes[voice] += (shape.moved(x + 0.8).for_mark(None) for shape in own_shapes)
            x += 0.8 + bounds(chain(*kind.values())).right
    return CautionarySigns(dict(shapes), x + 0.6 if x else 0)


class Ruler(NamedTuple):
    """The ruler of proportional spacing. A whole note is `scale` spaces wide and lasts `seconds`.

    It has a tick on every sixteenth, and the time on every quarter, or every half at a small scale.
    If it goes `by_the_clock`, as it must where the tempo varies, the times are round seconds.
    """

    scale: float
    seconds: Fraction
    by_the_clock: bool

    def shapes(
        self, segment: SystemSegment, onset: Fraction, y: float, left: float, right: float
    ) -> Iterator[Shape]:
        """Yield the ruler under a segment, at the height `y` and between `left` and `right`.

        `onset` is the time in the score, in whole notes, at which the segment's stack begins.
        """
        step, numbered = Fraction(1, 16), 4 if self.scale > 24 else 8
        if self.by_the_clock:
            power = ceil(log2(_BETWEEN_TIMES * self.seconds / self.scale))
            step, numbered = Fraction(2) ** power / self.seconds / 4, 4
        start, end = onset + segment.times[0], onset + segment.times[-1]
        yield rule(Role.MARK, Box(0, y, segment.xs[-1], y + 0.08))
        left, right = max(left - _BETWEEN_TIMES, 0), min(right + _BETWEEN_TIMES, segment.xs[-1])
        earliest, latest = (
            start + Fraction((x - segment.xs[0]) / self.scale) for x in (left, right)
        )
        if right == segment.xs[-1] and segment.times[-1] == segment.stack.duration:
            latest = end
        for tick in range(ceil(max(start, earliest) / step), ceil(min(end, latest) / step)):
            x = segment.xs[0] + float(tick * step - start) * self.scale
            yield rule(Role.MARK, Box(x, y, x + 0.1, y + (0.45 if tick % 4 else 1.1)))
            if tick % numbered == 0:
                clock = f"{float(tick * step * self.seconds):.2f}".rstrip("0").rstrip(".")
                yield text(Role.MARK, f"{clock}″", x, y + 2.4, 1.4, 0.5)
