"""The shapes of a part's bar, as far as they can be known before its columns are placed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from rtedit.engraving.engraved_notes import EngravedNote, NoteInVoice, engrave_column
from rtedit.engraving.graces import grace_notes
from rtedit.engraving.shapes import Shape
from rtedit.engraving.signatures import dashed_barlines_of
from rtedit.engraving.staff import Staff
from rtedit.engraving.staff_signs import Neighbours, StaffSigns, in_a_row, staff_signs
from rtedit.engraving.tuplets import number_of
from rtedit.notation.staff_notes import PartBar, StaffNote
from rtedit.notation.written_bar import Tuplet, WrittenBar
from rtedit.rhythm.appearance import Appearance, TimeSymbol
from rtedit.rhythm.note_marks import Stem, is_hidden

FAR_APART = 100.0
"""The distance between staves until a system knows better. No ink of one staff reaches the next."""


@dataclass(frozen=True, eq=False)
class UnspacedBar:
    """One voice's bar, with y counted from the middle of its home staff."""

    part: PartBar
    around: tuple[Neighbours, ...]
    rank: int
    """These three say which bar and voice it is, so that it can be sketched for other distances."""
    written: WrittenBar
    notes: tuple[StaffNote, ...]
    home: int
    staff: Staff
    engraved_notes: tuple[EngravedNote, ...]
    signs: StaffSigns | None
    """Only the first voice on a staff has them, and it draws the staff's lines too."""
    closing: tuple[Shape, ...]
    """The grace notes and the signs before the barline, which end at x = 0."""
    numbers: tuple[tuple[Shape, ...], ...]
    """The number of each tuplet, from x = 0 on and centred on y = 0."""

    @property
    def shows_signature(self) -> bool:
        """Whether it leads its staff in a bar whose signature is new."""
        is_printed = self.written.bar.time_symbol not in (TimeSymbol.HIDDEN, TimeSymbol.OPEN)
        return bool(self.signs) and self.around[self.home].shows_signature and is_printed

    @property
    def tuplets_in(self) -> Sequence[Tuplet]:
        """The fragments of the tuplets that began in an earlier bar, the outermost first."""
        if not (links := self.around[self.home].links):
            return ()
        return [each for each in self.written.tuplets if each.first == 0][: links[self.rank][0]]

    @property
    def tuplets_out(self) -> Sequence[Tuplet]:
        """The fragments of the tuplets that go on in the next bar, the outermost first."""
        if not (links := self.around[self.home].links):
            return ()
        last = len(self.notes) - 1
        return [each for each in self.written.tuplets if each.last == last][: links[self.rank][1]]

    def is_fragment(self, tuplet: Tuplet) -> bool:
        """Whether a tuplet is part of one over a barline, whose bracket the system draws."""
        return tuplet in self.tuplets_in or tuplet in self.tuplets_out

    @property
    def dashed_barlines(self) -> tuple[Fraction, ...]:
        """The times at which an aggregate signature divides the bar."""
        return () if self.around[self.home].in_long_rest else dashed_barlines_of(self.written)

    @cached_property
    def has_marks(self) -> bool:
        """Whether it has anything for the system's markings to draw."""
        graces = (grace for note in self.notes for grace in note.graces)
        return bool(self.written.bar.marks or self.tuplets_in) or any(
            not isinstance(mark, Stem) for note in (*self.notes, *graces) for mark in note.marks
        )

    @cached_property
    def crosses(self) -> bool:
        """Whether any of it stands on another staff than its own."""
        voice = self.part.voices[self.rank]
        if len(self.part.staves) == 1 or voice is None:
            return False
        notes = [
            *self.notes,
            *voice.closing_graces,
            *(g for note in self.notes for g in note.graces),
        ]
        staves = {note.staff for note in notes} | {h.staff for note in notes for h in note.heads}
        return staves != {self.home}

    def with_staves_at(self, staves: tuple[float, ...]) -> "UnspacedBar":
        found = unspaced_bars_of(self.part, self.around, self.staff.appearance, staves)[self.rank]
        assert found
        return found


def far_apart(count: int) -> tuple[float, ...]:
    return tuple(FAR_APART * index for index in range(count))


@lru_cache(maxsize=4096)
def unspaced_bars_of(
    part: PartBar, around: tuple[Neighbours, ...], appearance: Appearance, staves: tuple[float, ...]
) -> tuple[UnspacedBar | None, ...]:
    """A sketch for each voice. `staves` has the y of each staff's middle line."""
    shown = [Staff(staff.at(Fraction(0)), appearance) for staff in part.staves]
    seen_from = [tuple(y - home for y in staves) for home in staves]
    engraved_notes = _engraved_notes(part, shown, seen_from)
    leaders: dict[int, int] = {}
    unspaced_bars: list[UnspacedBar | None] = []
    for rank, voice in enumerate(part.voices):
        if voice is None:
            unspaced_bars.append(None)
            continue
        written, home, staff = voice.written, voice.staff, shown[voice.staff]
        graces = (
            grace_notes(voice.closing_graces, seen_from[home], staff.font).shapes
            if voice.closing_graces
            else ()
        )
        signs, closing = None, graces
        if leaders.setdefault(home, rank) == rank:
            signs = staff_signs(part, home, written.bar, around[home], appearance)
            if signs.inner:
                closing = tuple(
                    in_a_row([graces, _place_inner_signs(part, rank, signs, engraved_notes)])
                )
        numbers = tuple(number_of(tuplet.ratio, appearance) for tuplet in written.tuplets)
        own = tuple(engraved_notes[rank])
        if around[home].in_long_rest:
            own = tuple(engraved_note._replace(shapes=()) for engraved_note in own)
        unspaced_bars.append(
            UnspacedBar(
                part, around, rank, written, voice.notes, home, staff, own, signs, closing, numbers
            )
        )
    return tuple(unspaced_bars)


def _engraved_notes(
    part: PartBar, shown: Sequence[Staff], seen_from: Sequence[tuple[float, ...]]
) -> list[list[EngravedNote]]:
    """The cluster of each figure of each voice."""
    font = shown[0].font
    standing = [
        [
            NoteInVoice(
                note,
                seen_from[voice.staff],
                None if written_note.tied_from or not note.sound else note.sound.label,
                shown[note.staff].has_one_line,
            )
            for written_note, note in zip(voice.written.notes, voice.notes, strict=True)
        ]
        if voice
        else []
        for voice in part.voices
    ]
    if len(standing) == 1:
        return [[engrave_column([own], (), font)[0] for own in standing[0]]]
    columns: dict[tuple[int, Fraction], list[tuple[int, int]]] = defaultdict(list)
    spans = []
    for rank, voice in enumerate(part.voices):
        for index, written_note in enumerate(voice.written.notes if voice else ()):
            own = standing[rank][index]
            columns[own.note.staff, written_note.onset].append((rank, index))
            if own.note.heads and own.note.side and not is_hidden(own.note.marks):
                spans.append((rank, written_note.onset, written_note.end, own))
    found: dict[tuple[int, int], EngravedNote] = {}
    for (staff, onset), places in columns.items():
        column, others = [standing[rank][index] for rank, index in places], []
        for rank, index in places:
            voice, note = part.voices[rank], standing[rank][index].note
            if voice and note.side and not note.heads:
                is_bar_rest = voice.written.is_bar_rest
                others += [
                    own
                    for other, start, end, own in spans
                    if other != rank
                    and own.note.staff == staff
                    and (is_bar_rest or start < onset < end)
                ]
        found.update(zip(places, engrave_column(column, others, font), strict=True))
    return [[found[rank, index] for index in range(len(own))] for rank, own in enumerate(standing)]


def _place_inner_signs(
    part: PartBar, rank: int, signs: StaffSigns, engraved_notes: list[list[EngravedNote]]
) -> list[Shape]:
    """Put each sign before the staff's next note. Returns those that have none, in a row."""
    leader = part.voices[rank]
    assert leader
    places = [
        (note.onset, other, index)
        for other, voice in enumerate(part.voices)
        if voice and voice.staff == leader.staff and not voice.written.is_bar_rest
        for index, note in enumerate(voice.written.notes)
    ]
    rows: dict[Fraction | None, list[tuple[Shape, ...]]] = defaultdict(list)
    for onset, shapes in sorted(signs.inner, key=lambda each: each[0]):
        rows[min((at for at, _, _ in places if at >= onset), default=None)].append(shapes)
    for at, row in rows.items():
        if together := [(other, index) for onset, other, index in places if onset == at]:
            left = max(engraved_notes[other][index].left for other, index in together)
            other, index = together[0]
            shapes = tuple(shape.moved(-left - 0.8) for shape in in_a_row(row))
            engraved_notes[other][index] = engraved_notes[other][index].with_more(shapes)
    return in_a_row(rows.get(None, []))
