"""The staff: its lines, where pitches stand on it, and its clef, key and signature."""

from dataclasses import dataclass
from typing import NamedTuple

from rtedit.engraving.font import Font, load_font
from rtedit.engraving.shapes import Box, Role, Shape, bounds, rule
from rtedit.rhythm.appearance import Appearance, Clef
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import ORDER_OF_SHARPS, Pitch

_LINE = 0.11
_BARLINE = 0.16
FINAL_BARLINE_WIDTH = 1.1


class _ClefSign(NamedTuple):
    glyph: str
    y: float
    middle_line: Pitch
    highest_sharp: int
    highest_flat: int
    """How many steps above the middle line a key signature may reach."""


_CLEFS = {
    Clef.RHYTHM: _ClefSign("unpitchedPercussionClef1", 0, Pitch("B", 4), 0, 0),
    Clef.PERCUSSION: _ClefSign("unpitchedPercussionClef1", 0, Pitch("B", 4), 0, 0),
    Clef.TREBLE: _ClefSign("gClef", 1, Pitch("B", 4), 5, 3),
    Clef.BASS: _ClefSign("fClef", -1, Pitch("D", 3), 3, 1),
    Clef.ALTO: _ClefSign("cClef", 0, Pitch("C", 4), 4, 2),
    Clef.TENOR: _ClefSign("cClef", -1, Pitch("A", 3), 4, 4),
}


@dataclass(frozen=True)
class Staff:
    """All that a bar's shapes depend on, besides its figures."""

    clef: Clef
    key: int
    appearance: Appearance

    @property
    def font(self) -> Font:
        return load_font(self.appearance.font)

    @property
    def has_one_line(self) -> bool:
        return self.clef == Clef.RHYTHM

    @property
    def shown_key(self) -> int:
        return 0 if self.clef in (Clef.RHYTHM, Clef.PERCUSSION) else self.key

    def position(self, pitch: Pitch) -> int:
        """Steps above the middle line."""
        return pitch.degree - _CLEFS[self.clef].middle_line.degree

    def lines(self, left: float, right: float) -> list[Shape]:
        heights = (0,) if self.has_one_line else range(-2, 3)
        return [rule(Role.STAFF, Box(left, y - _LINE / 2, right, y + _LINE / 2)) for y in heights]

    def barline(self, x: float, *, final: bool = False) -> list[Shape]:
        """A barline whose right edge is at `x`."""
        strokes = (
            [(x - FINAL_BARLINE_WIDTH, _BARLINE), (x - 0.5, 0.5)]
            if final
            else [(x - _BARLINE, _BARLINE)]
        )
        reach = 2 + _LINE / 2
        return [
            rule(Role.BARLINE, Box(left, -reach, left + width, reach)) for left, width in strokes
        ]

    def heading(self) -> list[Shape]:
        """The clef and the key signature, from x = 0 on."""
        sign, key = _CLEFS[self.clef], self.shown_key
        shapes = [self.font.glyph(Role.CLEF, sign.glyph, 0.9, sign.y)]
        steps = ORDER_OF_SHARPS[:key] if key >= 0 else ORDER_OF_SHARPS[::-1][:-key]
        highest = sign.highest_sharp if key > 0 else sign.highest_flat
        x = shapes[0].box.right + 0.9
        for step in steps:
            position = highest - (highest - self.position(Pitch(step, 4))) % 7
            name = "accidentalSharp" if key > 0 else "accidentalFlat"
            shapes.append(self.font.glyph(Role.KEY, name, x, -position / 2))
            x = shapes[-1].box.right + 0.12
        return shapes

    def signature(self, signature: Signature) -> list[Shape]:
        """From x = 0 on."""
        rows = [
            self.font.run(Role.SIGNATURE, map(_signature_glyph, digits), y)
            for digits, y in zip(str(signature).split("/"), (-1, 1), strict=True)
        ]
        width = max(bounds(row).right for row in rows)
        return [shape.moved((width - bounds(row).right) / 2) for row in rows for shape in row]


def _signature_glyph(character: str) -> str:
    return "timeSigPlusSmall" if character == "+" else f"timeSig{character}"
