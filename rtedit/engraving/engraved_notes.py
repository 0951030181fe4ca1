"""Draws all that the notes of one staff show at one column, with no voice in another's way.

A column is the x shared by notes that begin together. Columns that look alike are drawn once. Where
voices meet, their chords are moved apart first, then their accidentals are placed, and then their
rests.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from math import ceil, inf
from typing import NamedTuple

from rtedit.engraving import chords
from rtedit.engraving.chords import ChordShapes, EngravedHead, heads_of
from rtedit.engraving.font import Font
from rtedit.engraving.graces import SMALL, GraceShapes, grace_notes
from rtedit.engraving.note_signs import arpeggio, near_articulations, tremolo_strokes
from rtedit.engraving.shapes import Box, Role, Shape, bounds, text
from rtedit.engraving.stems import lone_stem
from rtedit.notation.staff_notes import DOWN, UP, StaffNote
from rtedit.notation.values import Value
from rtedit.rhythm.marks import first_of, marks_of
from rtedit.rhythm.note_marks import Arpeggio, Articulation, Hidden, Small, Stem, Tremolo, is_hidden

LABEL_SIZE = 2.0
_QUARTER = Fraction(1, 4)
_NO_STEM = Stem("none")
_RESHAPING = (Arpeggio, Hidden, Small, Tremolo)
"""The marks that change what a note shows at its column, other than through its heads."""
_IN_A_COLUMN = (*_RESHAPING, Articulation, Stem)
"""The marks that `_engrave_notes` reads, other than through the heads."""
_NO_INK = Box(0, 0, 0, 0)


class EngravedNote(NamedTuple):
    """All that one note or rest shows at its column, which is x = 0, except a beamed stem.

    A hidden note has a `chord`, which the editor can show, but no `shapes`. The `label` is the text
    that goes under the note, and does not have its height yet.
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
        """Return the note with more shapes before it, which no beam needs to clear."""
        if not shapes:
            return self
        return self._replace(
            shapes=(*self.shapes, *shapes), left=max(self.left, -bounds(shapes).left)
        )


class NoteInVoice(NamedTuple):
    """A note, with what drawing it needs to know of its voice.

    `staves` has the y of each staff of the part, from the voice's home staff, on which it usually
    stands. `has_one_line` says that the note's staff is a one-line rhythm staff.
    """

    note: StaffNote
    staves: tuple[float, ...]
    label: str | None
    has_one_line: bool

    def look(self, first: "NoteInVoice") -> tuple[object, ...]:
        """Return all that drawing the note depends on, in a column that begins with `first`.

        It is the key of a cache, so whatever `_engrave_notes` reads of a note must be in it.
        """
        note = self.note
        return (
            heads_of(note, self.staves),
            len(note.heads),
            note.value,
            bool(note.beams),
            tuple([mark for mark in note.marks if isinstance(mark, _IN_A_COLUMN)]),
            (note.graces, self.staves) if note.graces else None,
            note.direction,
            note.side,
            note.rest_position,
            note.alternates,
            self.staves[note.staff],
            first.staves[note.staff],
            self.label,
            self.has_one_line,
        )


@dataclass(frozen=True)
class _NotesAtColumn:
    """The arguments of `engrave_column`, which compare by how their notes look."""

    column: Sequence[NoteInVoice] = field(compare=False)
    sounding: Sequence[NoteInVoice] = field(compare=False)
    count: int
    """How many of the `looks` are those of the `column`."""
    looks: tuple[object, ...]


def engrave_column(
    column: Sequence[NoteInVoice], sounding: Sequence[NoteInVoice], font: Font
) -> Sequence[EngravedNote]:
    """Draw the notes and rests that begin together on one staff, and return them in that order.

    The rests also keep clear of the notes that are still `sounding` there in other voices.
    """
    if len(column) == 1 and not sounding and _is_plain(column[0].note):
        member = column[0]
        return [
            _engrave_plain_note(
                heads_of(member.note, member.staves),
                member.note.value,
                member.note.direction,
                not member.note.beams,
                member.label,
                member.has_one_line,
                font,
            )
        ]
    looks = tuple([member.look(column[0]) for member in (*column, *sounding)])
    return _engrave_notes(_NotesAtColumn(column, sounding, len(column), looks), font)


@lru_cache(maxsize=512)
def _engrave_notes(at_column: _NotesAtColumn, font: Font) -> Sequence[EngravedNote]:
    """Draw notes that meet other voices or have special marks. See `engrave_column`."""
    column, sounding = at_column.column, at_column.sounding
    # Each voice measures y from its own home staff, so all are converted to the first voice's y.
    shifts = [member.staves[0] - column[0].staves[0] for member in column]
    placed: dict[int, ChordShapes] = {}
    visible = [index for index, member in enumerate(column) if not is_hidden(member.note.marks)]
    notes = [index for index in visible if column[index].note.heads]
    notes.sort(key=lambda index: column[index].note.direction)
    for index in notes:
        chord = _chord(column[index], font).moved(0, -shifts[index])
        others = [(placed[other], column[other].note.value) for other in placed]
        placed[index] = chord.moved(_clearance(chord, column[index].note.value, others))
    for index in notes:
        around = [shape for other in notes if other != index for shape in placed[other].shapes]
        placed[index] = chords.with_accidentals(placed[index], around, font)
    stems = {index: _likely_stem(placed[index], column[index].note, font) for index in notes}
    held = [
        _chord(member, font).moved(0, column[0].staves[0] - member.staves[0]) for member in sounding
    ]
    for index, member in enumerate(column):
        if index not in placed:
            chord = _chord(member, font).moved(0, -shifts[index])
            obstacles = [other.box for other in held]
            obstacles += (placed[other].box for other in placed if other in visible)
            for other in notes:
                obstacles += (shape.box for shape in stems[other])
                signs = near_articulations(column[other].note, placed[other], None, font)
                obstacles += (shape.box for shape in signs)
            chord = _clear_of(chord, obstacles, member.note.side) if index in visible else chord
            placed[index] = (
                chords.with_rest_ledger(chord, column[0].staves[member.note.staff])
                if chord.shapes
                else chord
            )
    found = []
    for index, member in enumerate(column):
        around = [
            shape.moved(0, shifts[index])
            for other in visible
            if other != index
            for shape in (*placed[other].shapes, *stems.get(other, ()))
        ]
        found.append(_finish_note(placed[index].moved(0, shifts[index]), member, around, font))
    if len(column) == 1:
        return found
    ink = {
        index: [
            *found[index].shapes,
            *(stem.moved(0, shifts[index]) for stem in stems.get(index, ())),
        ]
        for index in visible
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


def _is_plain(note: StaffNote) -> bool:
    """Return whether a note that is alone at its column needs only heads, a stem and dots."""
    if note.graces or not note.marks:
        return not note.graces
    if not note.heads or (note.value.dots and note.side == DOWN):
        return False
    return not any(isinstance(mark, _RESHAPING) or mark == _NO_STEM for mark in note.marks)


def _likely_stem(chord: ChordShapes, note: StaffNote, font: Font) -> list[Shape]:
    """Return a note's stem and flags. A beamed stem is not known yet, and gets the usual length."""
    return lone_stem(chord, Value(_QUARTER) if note.beams else note.value, font)


@lru_cache(maxsize=4096)
def _engrave_plain_note(
    heads: tuple[EngravedHead, ...],
    value: Value,
    direction: int,
    is_unbeamed: bool,
    words: str | None,
    has_one_line: bool,
    font: Font,
) -> EngravedNote:
    """Draw a note or a rest that has its column to itself. It gets a stem if it is unbeamed."""
    chord = (
        chords.chord_shapes(heads, value, direction, font)
        if heads
        else chords.rest_shapes(value, None, has_one_line, font)
    )
    chord = chords.with_accidentals(chord, (), font)
    stem = lone_stem(chord, value, font) if is_unbeamed else []
    dots = chords.dot_shapes(chord, value.dots, stem, font) if value.dots else []
    return _engraved_note(chord, [*chord.shapes, *stem, *dots], words)


def _chord(member: NoteInVoice, font: Font) -> ChordShapes:
    """Draw the heads of a note, or a rest, before any other voice is taken into account."""
    note = member.note
    if note.heads:
        small = marks_of(Small, note.marks)
        is_small = bool(small) and all(
            any(mark.is_on(index) for mark in small) for index in range(len(note.heads))
        )
        chord = chords.chord_shapes(
            heads_of(note, member.staves),
            note.value,
            note.direction,
            font,
            SMALL if is_small else 1,
        )
        return chord._replace(stem_x=None) if _NO_STEM in note.marks and not note.beams else chord
    y = None if note.rest_position is None else -note.rest_position / 2
    chord = chords.rest_shapes(note.value, y, member.has_one_line, font)
    return chord.moved(0, member.staves[note.staff] + (2 * note.side if y is None else 0))


def _clearance(
    chord: ChordShapes, value: Value, others: Sequence[tuple[ChordShapes, Value]]
) -> float:
    """Return how far right a chord must move to clear the heads and stems of the `others`."""
    shift = 0.0
    for other, other_value in others:
        gaps = [abs(mine.middle - theirs.middle) for mine in chord.heads for theirs in other.heads]
        is_opposed = chord.direction != other.direction
        below = chord.head_y(UP) - other.head_y(DOWN)
        # Quarters and all shorter values have the same black head.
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
    """Return a rest moved by whole spaces to its voice's `side`, until it is past the obstacles."""
    if side and obstacles:
        edge = (
            min(box.top for box in obstacles)
            if side == UP
            else max(box.bottom for box in obstacles)
        )
        overlap = side * (edge - (rest.box.bottom if side == UP else rest.box.top)) + 0.3
        rest = rest.moved(0, side * max(ceil(overlap), 0))
    return rest


def _finish_note(
    chord: ChordShapes, member: NoteInVoice, around: Sequence[Shape], font: Font
) -> EngravedNote:
    """Add the stem, the dots and all that stands before the note, clear of the shapes `around`."""
    note = member.note
    if is_hidden(note.marks):
        engraved_note = EngravedNote(chord, (), _NO_INK, None, 0, 0)
    else:
        tremolo = None if note.alternates or not note.heads else first_of(Tremolo, note.marks)
        strokes = tremolo_strokes(chord, tremolo, font) if tremolo else []
        stem = [] if note.beams else lone_stem(chord, note.value, font, strokes)
        shapes = [*chord.shapes, *stem, *strokes]
        if note.value.dots:
            rightwards = chord.box._replace(right=inf)
            near = [
                shape
                for shape in around
                if shape.role in (Role.HEAD, Role.STEM, Role.FLAG)
                and shape.box.grown(0.6).overlaps(rightwards)
            ]
            shapes += chords.dot_shapes(
                chord, note.value.dots, [*stem, *near], font, low=note.side == DOWN
            )
        engraved_note = _engraved_note(chord, shapes, member.label)
        if note.heads and (rolled := first_of(Arpeggio, note.marks)):
            engraved_note = engraved_note.with_more(
                arpeggio(
                    chord, rolled, min([chord.box.left, *(shape.box.left for shape in around)])
                )
            )
    if note.graces:
        left = min([0, *(shape.box.left for shape in (*engraved_note.shapes, *around))])
        graces: GraceShapes = grace_notes(note.graces, member.staves, font).moved(left - 0.45)
        engraved_note = engraved_note.with_more(graces.shapes)._replace(graces=graces.chords)
        engraved_note = engraved_note._replace(box=bounds(engraved_note.shapes))
    return engraved_note


def _engraved_note(chord: ChordShapes, shapes: list[Shape], words: str | None) -> EngravedNote:
    """Return the note that has these shapes, with `words` as its label."""
    box = bounds(shapes) if shapes else chord.box
    label = text(Role.LABEL, words, chord.width / 2, 0, LABEL_SIZE, 0.5) if words else None
    reach = bounds([*shapes, label]) if label else box
    return EngravedNote(chord, tuple(shapes), box, label, max(-reach.left, 0), reach.right)
