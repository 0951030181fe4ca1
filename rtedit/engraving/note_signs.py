"""Draws the signs on one note: articulations, ornaments, fermatas, tremolos and arpeggios."""

from collections.abc import Iterator, Sequence
from math import cos, floor, pi

from rtedit.engraving.chords import STEM_WIDTH, ChordShapes
from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Box, Role, Shape, outline
from rtedit.notation.staff_notes import DOWN, UP, StaffNote
from rtedit.rhythm.marks import Mark, NoteMark
from rtedit.rhythm.note_marks import Arpeggio, Articulation, Fermata, Ornament, Tremolo

_NEAR = {
    "staccato": "articStaccato",
    "staccatissimo": "articStaccatissimo",
    "spiccato": "articStaccatissimoStroke",
    "detached-legato": "articTenutoStaccato",
    "tenuto": "articTenuto",
    "accent": "articAccent",
    "soft-accent": "articSoftAccent",
    "stress": "articStress",
    "unstress": "articUnstress",
}
"""The articulations that keep close to the note, from the innermost. A slur passes outside them."""
_BETWEEN_THE_LINES = ("staccato", "tenuto")
"""The articulations that are small enough to stand inside the staff."""
_FAR = {
    "strong-accent": "articMarcato{}",
    "up-bow": "stringsUpBow",
    "down-bow": "stringsDownBow",
    "harmonic": "stringsHarmonic",
    "open-string": "brassMuteOpen",
    "stopped": "brassMuteClosed",
    "snap-pizzicato": "pluckedSnapPizzicato{}",
    "breath-mark": "breathMarkComma",
    "caesura": "caesura",
    "trill-mark": "ornamentTrill",
    "mordent": "ornamentMordent",
    "inverted-mordent": "ornamentShortTrill",
    "turn": "ornamentTurn",
    "inverted-turn": "ornamentTurnInverted",
    "delayed-turn": "ornamentTurn",
    "delayed-inverted-turn": "ornamentTurnInverted",
    "shake": "ornamentTremblement",
    "schleifer": "ornamentSchleifer",
    "normal": "fermata{}",
    "angled": "fermataShort{}",
    "square": "fermataLong{}",
}
"""The signs that stand outside the staff and outside slurs, from the innermost."""
AFTER_THE_NOTE = ("breath-mark", "caesura", "delayed-turn", "delayed-inverted-turn")
"""The signs that stand just before the next note, and not over their own."""
_ASKED_SIDES = {"above": UP, "below": DOWN}


def asked_side(mark: Mark) -> int:
    """Return the side that a mark asks for, UP or DOWN, or 0 if it leaves that to the engraver."""
    return _ASKED_SIDES.get(mark.placement or "", 0)


def near_articulations(
    note: StaffNote, chord: ChordShapes, stem: Box | None, font: Font, others: Sequence[Shape] = ()
) -> Iterator[Shape]:
    """Yield the articulations that keep close to a note, from the innermost.

    They go by the head, or on a shared staff by the `stem`, which has the same origin as the chord.
    They stand outside the heads and stems in `others`, the other voices' shapes at the same x.
    """
    own = {mark.name: mark for mark in note.marks if isinstance(mark, Articulation)}
    edges = {UP: chord.heads[-1].top, DOWN: chord.heads[0].bottom}
    if stem:
        edges[chord.direction] = stem.top - 0.25 if chord.direction == UP else stem.bottom + 0.25
    for other in others:
        if other.role in (Role.HEAD, Role.STEM):
            edges = {UP: min(edges[UP], other.box.top), DOWN: max(edges[DOWN], other.box.bottom)}
    for name, glyph in _NEAR.items():
        if name not in own:
            continue
        mark = own[name]
        side = asked_side(mark) or note.side or -chord.direction
        glyph += "Above" if side == UP else "Below"
        box, middle = font.box(glyph), chord.staff_y(side)
        distance = side * (edges[side] - middle) + 0.3 + box.height / 2
        if name not in _BETWEEN_THE_LINES:
            distance = max(distance, 2.35 + box.height / 2)
        elif distance < 2.5:
            distance = floor(distance + 0.4) + 0.5  # The middle of the next space.
        is_at_stem = stem and side == chord.direction and name in ("staccato", "staccatissimo")
        x = stem.centre if stem and is_at_stem else chord.heads[0 if side == DOWN else -1].centre
        shape = font.glyph(
            Role.ARTICULATION, glyph, x - box.centre, middle + side * distance - box.middle
        )
        edges[side] = shape.box.top if side == UP else shape.box.bottom
        yield shape.for_mark(mark)


def far_signs(note: StaffNote, font: Font) -> Iterator[tuple[str, int, Shape]]:
    """Yield the signs of a note that stand outside the staff, from the innermost.

    Each comes as its name, its side, and its shape centred on x = 0.
    """
    own: dict[str, NoteMark] = {}
    for mark in note.marks:
        if isinstance(mark, Articulation | Ornament | Fermata):
            own[mark.shape if isinstance(mark, Fermata) else mark.name] = mark
    for name, glyph in _FAR.items() if own else ():
        if name in own:
            side = asked_side(own[name]) or note.side or UP
            glyph = glyph.format("Above" if side == UP else "Below")
            shape = font.glyph(Role.ARTICULATION, glyph, -font.box(glyph).centre, 0)
            yield name, side, shape.for_mark(own[name])


def tremolo_strokes(chord: ChordShapes, tremolo: Tremolo, font: Font) -> list[Shape]:
    """Draw the strokes through a stem, next to the head. A tremolo of no strokes is a buzz roll."""
    name = f"tremolo{min(tremolo.strokes, 5)}" if tremolo.strokes else "buzzRoll"
    box, side = font.box(name), chord.direction
    x = chord.heads[0].centre if chord.stem_x is None else chord.stem_x + STEM_WIDTH / 2
    y = chord.head_y(side) + side * (0.9 + box.height / 2)
    return [font.glyph(Role.ARTICULATION, name, x - box.centre, y - box.middle).for_mark(tremolo)]


def tremolo_beams(ends: Sequence[tuple[float, float]], side: int, tremolo: Tremolo) -> list[Shape]:
    """Draw the beams between the two notes of a tremolo. `ends` has the tip of each stem."""
    (left, first), (right, last) = ends
    inset = min(0.7, (right - left) / 4)
    rise = max(min(last - first, 1.0), -1.0)
    first = side * min(side * first, side * (last - rise))
    shapes = []
    for level in range(max(tremolo.strokes, 1)):
        y = first - side * 0.75 * level
        corners = [(left + inset, y), (right - inset, y + rise)]
        corners += [(x, at - side * 0.45) for x, at in reversed(corners)]
        shapes.append(outline(Role.BEAM, corners).for_mark(tremolo))
    return shapes


def arpeggio(chord: ChordShapes, mark: Arpeggio, right: float) -> list[Shape]:
    """Draw the wavy line beside a rolled chord, just left of the x `right`."""
    top, bottom = chord.heads[-1].top - 0.4, chord.heads[0].bottom + 0.4
    x, steps = right - 0.75, round((bottom - top) * 8)
    wave = [(x + 0.2 * cos(step * pi / 4), top + step / 8) for step in range(steps + 1)]
    edges = [
        *((at - 0.09, y + 0.07) for at, y in wave),
        *((at + 0.09, y - 0.07) for at, y in reversed(wave)),
    ]
    shapes = [outline(Role.ARTICULATION, edges)]
    if mark.direction:
        y, side = (top, UP) if mark.direction == "up" else (bottom, DOWN)
        shapes.append(outline(Role.ARTICULATION, [(x - 0.45, y), (x + 0.45, y), (x, y + side)]))
    return [shape.for_mark(mark) for shape in shapes]
