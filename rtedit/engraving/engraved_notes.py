"""All that the notes of one staff show at one column, with no voice in another's way."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from math import ceil
from typing import NamedTuple

from rtedit.engraving import chords
from rtedit.engraving.chords import ChordShapes, EngravedHead, heads_of
from rtedit.engraving.font import Font
from rtedit.engraving.graces import SMALL, Graces, grace_notes
from rtedit.engraving.note_signs import arpeggio, near_articulations, tremolo_strokes
from rtedit.engraving.shapes import Box, Role, Shape, bounds, text
from rtedit.engraving.stems import lone_stem
from rtedit.notation.staff_notes import DOWN, UP, StaffNote
from rtedit.notation.values import Value
from rtedit.rhythm.marks import first_of, marks_of
from rtedit.rhythm.note_marks import Arpeggio, Small, Stem, Tremolo, is_hidden

LABEL_SIZE = 2.0
_QUARTER = Fraction(1, 4)
_NO_STEM = Stem("none")
_NO_INK = Box(0, 0, 0, 0)


class EngravedNote(NamedTuple):
    """All that one figure shows at its column, which is x = 0, except a beamed stem.

    A hidden figure has a chord, which the editor can show, but no shapes.
    """

    chord: ChordShapes
    shapes: tuple[Shape, ...]
    box: Box
    label: Shape | None
    left: float
    right: float
    """How much room it takes on each side of the column."""
    graces: tuple[ChordShapes, ...] = ()
    others: tuple[Shape, ...] = ()
    """What the other voices show at this column, which its ties and signs keep clear of."""

    def with_more(self, shapes: Sequence[Shape]) -> "EngravedNote":
        """The cluster with shapes that stand before it, and that no beam needs to clear."""
        if not shapes:
            return self
        return self._replace(
            shapes=(*self.shapes, *shapes), left=max(self.left, -bounds(shapes).left)
        )


class NoteInVoice(NamedTuple):
    """A note with what its cluster needs from its voice. `staves` has the y of each staff."""

    note: StaffNote
    staves: tuple[float, ...]
    label: str | None
    has_one_line: bool


def engrave_column(
    column: Sequence[NoteInVoice], sounding: Sequence[NoteInVoice], font: Font
) -> list[EngravedNote]:
    """The clusters of notes that begin together on one staff, where others are still `sounding`."""
    if len(column) == 1 and not sounding and not (column[0].note.marks or column[0].note.graces):
        own = column[0]
        return [
            _plain(
                heads_of(own.note, own.staves),
                own.note.value,
                own.note.direction,
                not own.note.beams,
                own.label,
                own.has_one_line,
                font,
            )
        ]
    # Each voice measures y from its own home staff, so they meet in the terms of the first.
    shifts = [own.staves[0] - column[0].staves[0] for own in column]
    placed: dict[int, ChordShapes] = {}
    visible = [i for i, own in enumerate(column) if not is_hidden(own.note.marks)]
    notes = sorted(
        (i for i in visible if column[i].note.heads), key=lambda i: column[i].note.direction
    )
    for index in notes:
        chord = _chord(column[index], font).moved(0, -shifts[index])
        others = [(placed[other], column[other].note.value) for other in placed]
        placed[index] = chord.moved(_clearance(chord, column[index].note.value, others))
    for index in notes:
        around = [shape for other in notes if other != index for shape in placed[other].shapes]
        placed[index] = chords.with_accidentals(placed[index], around, font)
    stems = {index: _likely_stem(placed[index], column[index].note, font) for index in notes}
    held = [_chord(own, font).moved(0, column[0].staves[0] - own.staves[0]) for own in sounding]
    for index, own in enumerate(column):
        if index not in placed:
            chord = _chord(own, font).moved(0, -shifts[index])
            obstacles = [each.box for each in (*held, *(placed[i] for i in placed if i in visible))]
            for other in notes:
                obstacles += (shape.box for shape in stems[other])
                signs = near_articulations(column[other].note, placed[other], None, font)
                obstacles += (shape.box for shape in signs)
            chord = _clear_of(chord, obstacles, own.note.side) if index in visible else chord
            placed[index] = (
                chords.with_rest_ledger(chord, column[0].staves[own.note.staff])
                if chord.shapes
                else chord
            )
    found = []
    for index, own in enumerate(column):
        around = [
            s.moved(0, shifts[index])
            for other in visible
            if other != index
            for s in (*placed[other].shapes, *stems.get(other, ()))
        ]
        found.append(_finished(placed[index].moved(0, shifts[index]), own, around, font))
    ink = {
        i: [*found[i].shapes, *(stem.moved(0, shifts[i]) for stem in stems.get(i, ()))]
        for i in visible
    }

    def others_of(index: int) -> tuple[Shape, ...]:
        return tuple(
            shape.moved(0, shifts[index] - shifts[other])
            for other in visible
            if other != index
            for shape in ink[other]
        )

    return [
        engraved_note._replace(others=others_of(index)) for index, engraved_note in enumerate(found)
    ]


def _likely_stem(chord: ChordShapes, note: StaffNote, font: Font) -> list[Shape]:
    """A note's stem and flags. A beamed stem is not known yet, so it gets the usual length."""
    return lone_stem(chord, Value(_QUARTER) if note.beams else note.value, font)


@lru_cache(maxsize=4096)
def _plain(
    heads: tuple[EngravedHead, ...],
    value: Value,
    direction: int,
    alone: bool,
    words: str | None,
    has_one_line: bool,
    font: Font,
) -> EngravedNote:
    """A note or a rest with no marks and no neighbours, as most are."""
    chord = (
        chords.note(heads, value, direction, font)
        if heads
        else chords.rest(value, None, has_one_line, font)
    )
    chord = chords.with_accidentals(chord, (), font)
    stem = lone_stem(chord, value, font) if alone else []
    dots = chords.dots(chord, value.dots, stem, font) if value.dots else []
    return _cluster(chord, [*chord.shapes, *stem, *dots], words)


def _chord(own: NoteInVoice, font: Font) -> ChordShapes:
    note = own.note
    if note.heads:
        is_small = all(
            any(m.is_on(i) for m in marks_of(Small, note.marks)) for i in range(len(note.heads))
        )
        chord = chords.note(
            heads_of(note, own.staves), note.value, note.direction, font, SMALL if is_small else 1
        )
        return chord._replace(stem_x=None) if _NO_STEM in note.marks and not note.beams else chord
    y = None if note.rest_position is None else -note.rest_position / 2
    chord = chords.rest(note.value, y, own.has_one_line, font)
    return chord.moved(0, own.staves[note.staff] + (2 * note.side if y is None else 0))


def _clearance(
    chord: ChordShapes, value: Value, others: Sequence[tuple[ChordShapes, Value]]
) -> float:
    """How far right a chord must move for the heads and stems of those before it."""
    shift = 0.0
    for other, other_value in others:
        gaps = [abs(mine.middle - theirs.middle) for mine in chord.heads for theirs in other.heads]
        is_opposed = chord.direction != other.direction
        below = chord.head_y(UP) - other.head_y(DOWN)
        is_alike = max(value.base, _QUARTER) == max(other_value.base, _QUARTER)
        if (
            is_opposed
            and abs(below) < 0.1
            and is_alike
            and value.dots == other_value.dots
            and value.base < 1
        ):
            continue  # A unison shares its head.
        right = max(head.right for head in other.heads)
        if min(gaps) < 0.75 or (not is_opposed and min(gaps) < 3.5):
            # The stems of a second line up; anything closer needs air between the heads.
            air = -chords.STEM_WIDTH if is_opposed and below > 0.25 else 0.25
            shift = max(shift, right + air - min(head.left for head in chord.heads))
        elif is_opposed and below < 0:
            shift = max(shift, right + 0.25)
    return shift


def _clear_of(rest: ChordShapes, obstacles: Sequence[Box], side: int) -> ChordShapes:
    """A rest moves by whole spaces to its voice's side, until it is past the other voices."""
    if side and obstacles:
        edge = (
            min(box.top for box in obstacles)
            if side == UP
            else max(box.bottom for box in obstacles)
        )
        overlap = side * (edge - (rest.box.bottom if side == UP else rest.box.top)) + 0.3
        rest = rest.moved(0, side * max(ceil(overlap), 0))
    return rest


def _finished(
    chord: ChordShapes, own: NoteInVoice, around: Sequence[Shape], font: Font
) -> EngravedNote:
    """Add the stem, the dots and all that stands before the note, clear of the shapes `around`."""
    note = own.note
    if is_hidden(note.marks):
        engraved_note = EngravedNote(chord, (), _NO_INK, None, 0, 0)
    else:
        tremolo = None if note.alternates or not note.heads else first_of(Tremolo, note.marks)
        strokes = tremolo_strokes(chord, tremolo, font) if tremolo else []
        stem = [] if note.beams else lone_stem(chord, note.value, font, strokes)
        shapes = [*chord.shapes, *stem, *strokes]
        if note.value.dots:
            near = [
                s
                for s in around
                if s.role in (Role.HEAD, Role.STEM, Role.FLAG)
                and s.box.grown(0.6).overlaps(chord.box._replace(right=99))
            ]
            shapes += chords.dots(
                chord, note.value.dots, [*stem, *near], font, low=note.side == DOWN
            )
        engraved_note = _cluster(chord, shapes, own.label)
        if note.heads and (rolled := first_of(Arpeggio, note.marks)):
            engraved_note = engraved_note.with_more(
                arpeggio(chord, rolled, min([chord.box.left, *(s.box.left for s in around)]))
            )
    if note.graces:
        left = min([0, *(shape.box.left for shape in (*engraved_note.shapes, *around))])
        graces: Graces = grace_notes(note.graces, own.staves, font).moved(left - 0.45)
        engraved_note = engraved_note.with_more(graces.shapes)._replace(graces=graces.chords)
        engraved_note = engraved_note._replace(box=bounds(engraved_note.shapes))
    return engraved_note


def _cluster(chord: ChordShapes, shapes: list[Shape], words: str | None) -> EngravedNote:
    box = bounds(shapes) if shapes else chord.box
    label = text(Role.LABEL, words, chord.width / 2, 0, LABEL_SIZE, 0.5) if words else None
    reach = bounds([*shapes, label]) if label else box
    return EngravedNote(chord, tuple(shapes), box, label, max(-reach.left, 0), reach.right)
