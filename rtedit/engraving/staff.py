"""Draws a staff and its signs: lines, barlines, clefs, keys, signatures and multi-bar rests."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from rtedit.engraving.font import Font, load_font
from rtedit.engraving.shapes import Box, Role, Shape, bounds, rule
from rtedit.engraving.signatures import digit_scale, digits, signature_shapes
from rtedit.rhythm.appearance import MIDDLE_LINES, Appearance, Clef, TimeSymbol
from rtedit.rhythm.bar_marks import BarlineStyle
from rtedit.rhythm.marks import Edge
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, selected_bar, time_span
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import ORDER_OF_SHARPS, STEPS
from rtedit.rhythm.staff_state import StaffState, state_at

_LINE = 0.11
_LINE_EDGES = [(y - _LINE / 2, y + _LINE / 2) for y in range(-2, 3)]
_THIN, _THICK, _BETWEEN_STROKES = 0.16, 0.5, 0.44
_REACH = 2 + _LINE / 2
"""How far a barline reaches from the middle line."""
_CHANGED_CLEF_SCALE = 0.75
_STROKES = {"light": _THIN, "heavy": _THICK}
_SPANS = {
    "short": [(-1.0, 1.0)],
    "tick": [(-2.5, -1.5)],
    "dashed": [(y - 0.28, y + 0.28) for y in (-1.75, -0.6, 0.6, 1.75)],
    "dotted": [(y - 0.1, y + 0.1) for y in (-1.5, -0.5, 0.5, 1.5)],
    "none": [],
}
"""The top and the bottom of each stroke, for the barlines that are not one full stroke."""
_TIME_SYMBOLS = {TimeSymbol.COMMON: "timeSigCommon", TimeSymbol.CUT: "timeSigCutCommon"}


class _ClefSign(NamedTuple):
    """A clef's glyph, the y of the line that it names, and where its key signatures stand."""

    glyph: str
    y: float
    highest_sharp: int
    highest_flat: int
    """How many steps above the middle line a key signature may reach."""


_CLEFS = {
    Clef.RHYTHM: _ClefSign("unpitchedPercussionClef1", 0, 0, 0),
    Clef.PERCUSSION: _ClefSign("unpitchedPercussionClef1", 0, 0, 0),
    Clef.TREBLE: _ClefSign("gClef", 1, 5, 3),
    Clef.TREBLE_8VB: _ClefSign("gClef8vb", 1, 5, 3),
    Clef.TREBLE_8VA: _ClefSign("gClef8va", 1, 5, 3),
    Clef.FRENCH: _ClefSign("gClef", 2, 3, 1),
    Clef.BASS: _ClefSign("fClef", -1, 3, 1),
    Clef.BASS_8VB: _ClefSign("fClef8vb", -1, 3, 1),
    Clef.BASS_8VA: _ClefSign("fClef8va", -1, 3, 1),
    Clef.BARITONE_F: _ClefSign("fClef", 0, 3, 3),
    Clef.SUBBASS: _ClefSign("fClef", -2, 5, 3),
    Clef.SOPRANO: _ClefSign("cClef", 2, 3, 3),
    Clef.MEZZO_SOPRANO: _ClefSign("cClef", 1, 3, 4),
    Clef.ALTO: _ClefSign("cClef", 0, 4, 2),
    Clef.TENOR: _ClefSign("cClef", -1, 4, 4),
    Clef.BARITONE: _ClefSign("cClef", -2, 3, 3),
}


@dataclass(frozen=True)
class Staff:
    """A staff with the clef and key that it has at one moment, in a score's appearance."""

    state: StaffState
    appearance: Appearance

    @property
    def font(self) -> Font:
        return load_font(self.appearance.font)

    @property
    def has_one_line(self) -> bool:
        return self.state.has_one_line

    @property
    def shown_key(self) -> int:
        """The sharps, or if negative the flats, of its printed key. An unpitched staff has none."""
        state = self.state.at_concert_pitch if self.appearance.concert_pitch else self.state
        return 0 if state.clef in (Clef.RHYTHM, Clef.PERCUSSION) else state.written_key

    def lines(self, left: float, right: float) -> tuple[Shape, ...]:
        """Draw the one line or the five lines, between two x."""
        return _lines(left, right, self.has_one_line)

    def barline(self, style: BarlineStyle) -> tuple[Shape, ...]:
        """Draw a barline that ends at x = 0."""
        return _barline(style)

    def repeat_sign(self, edge: Edge) -> list[Shape]:
        """Draw a repeat sign. One that stops ends at x = 0, and one that starts begins there."""
        strokes = self.barline("light-heavy" if edge == "stop" else "heavy-light")
        width = bounds(strokes).width
        if edge == "start":
            strokes = tuple(stroke.moved(width) for stroke in strokes)
        x = width + 0.3 if edge == "start" else -width - 0.7
        return [*strokes, *(self.font.glyph(Role.DOT, "repeatDot", x, y) for y in (-0.5, 0.5))]

    def multi_bar_rest(self, count: int, left: float, right: float) -> list[Shape]:
        """Draw a thick line between two x, under the `count` of its bars."""
        ends = [Box(x - _THIN / 2, -1, x + _THIN / 2, 1) for x in (left, right)]
        number = digits(str(count), self.font)
        box = bounds(number)
        above = 1.6 if self.has_one_line else 2.6
        number = [
            digit.moved((left + right) / 2 - box.centre, -above - box.bottom) for digit in number
        ]
        return [
            *(rule(Role.REST, stroke) for stroke in (Box(left, -0.4, right, 0.4), *ends)),
            *number,
        ]

    def heading(self) -> list[Shape]:
        """Draw the clef and the key signature, from x = 0 on."""
        sign = _CLEFS[self.state.clef]
        clef = self.font.glyph(Role.CLEF, sign.glyph, 0.9, sign.y)
        return [clef, *(shape.moved(clef.box.right + 0.9) for shape in self.key_signature())]

    def changed_clef(self) -> list[Shape]:
        """Draw the smaller clef that stands among the notes, from x = 0 on."""
        sign = _CLEFS[self.state.clef]
        return [self.font.glyph(Role.CLEF, sign.glyph, 0, sign.y, _CHANGED_CLEF_SCALE)]

    def key_signature(self, before: int = 0) -> list[Shape]:
        """Draw the key from x = 0 on.

        A key of no sharps or flats cancels with naturals the key `before`, which counts sharps, or
        if negative flats.

        >>> d_major = Staff(StaffState(Clef.TREBLE, 2), Appearance())
        >>> [shape.form.name for shape in d_major.key_signature()]
        ['accidentalSharp', 'accidentalSharp']
        """
        key, sign = self.shown_key or before, _CLEFS[self.state.clef]
        name = "Sharp" if key > 0 else "Flat"
        if not self.shown_key:
            name = "Natural"
        steps = ORDER_OF_SHARPS[:key] if key >= 0 else ORDER_OF_SHARPS[::-1][:-key]
        highest = sign.highest_sharp if key > 0 else sign.highest_flat
        shapes, x = [], 0.0
        for step in steps:
            position = highest - (highest - STEPS.index(step) + MIDDLE_LINES[self.state.clef]) % 7
            shapes.append(self.font.glyph(Role.KEY, f"accidental{name}", x, -position / 2))
            x = shapes[-1].box.right + (0.12 if self.shown_key else 0.25)
        return shapes

    def signature(self, signature: Signature, symbol: TimeSymbol | None = None) -> list[Shape]:
        """Draw a time signature or its `symbol` from x = 0 on. A hidden one gives nothing."""
        if not symbol:
            return signature_shapes(signature, self.font)
        name = _TIME_SYMBOLS.get(symbol)
        return [self.font.glyph(Role.SIGNATURE, name, 0, 0, digit_scale(self.font))] if name else []


@lru_cache(maxsize=256)
def _lines(left: float, right: float, has_one_line: bool) -> tuple[Shape, ...]:
    """Draw the lines of a staff. The bars that stand over one another share them."""
    edges = _LINE_EDGES[2:3] if has_one_line else _LINE_EDGES
    return tuple([rule(Role.STAFF, Box(left, top, right, bottom)) for top, bottom in edges])


@lru_cache(maxsize=32)
def _barline(style: BarlineStyle) -> tuple[Shape, ...]:
    shapes, x = [], 0.0
    for width in [_STROKES.get(word, _THIN) for word in reversed(style.split("-"))]:
        for top, bottom in _SPANS.get(style, [(-_REACH, _REACH)]):
            shapes.append(rule(Role.BARLINE, Box(x - width, top, x, bottom)))
        x -= width + _BETWEEN_STROKES
    return tuple(reversed(shapes))


def staff_at(score: Score, place: Selection) -> Staff:
    """Return the staff as it is where a selection begins."""
    onset = time_span(selected_bar(score, place), place.path, 1)[0]
    return Staff(state_at(score, place.voice, place.bar, onset), score.appearance)
