"""The shapes of a part's bar, as far as they can be known before its columns are placed.

That is every note with its accidentals, dots and flags, and the signs of each staff. `spacing`
measures these shapes, and `engraved_bar` then moves them into place and joins them.

A column is the x shared by notes that begin together. A fragment is one bar's part of a tuplet over
barlines.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from operator import itemgetter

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
    """One voice's bar before it is spaced, with y counted from the middle of its `home` staff.

    `written.notes`, `notes` and `engraved_notes` describe the same notes, in the same order: their
    rhythm, their places on the staff, and their shapes.
    """

    part: PartBar
    neighbours: tuple[Neighbours, ...]
    rank: int
    """The voice's index in its part. With `part` and `neighbours`, it lets the bar be redrawn."""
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
        """Whether it is the first voice on its staff, in a bar that prints a new signature."""
        is_printed = self.written.bar.time_symbol not in (TimeSymbol.HIDDEN, TimeSymbol.OPEN)
        return bool(self.signs) and self.neighbours[self.home].shows_signature and is_printed

    @property
    def tuplets_in(self) -> Sequence[Tuplet]:
        """The fragments of the tuplets that began in an earlier bar, the outermost first."""
        if not (links := self.neighbours[self.home].links):
            return ()
        count, _ = links[self.rank]
        return [tuplet for tuplet in self.written.tuplets if tuplet.first == 0][:count]

    @property
    def tuplets_out(self) -> Sequence[Tuplet]:
        """The fragments of the tuplets that go on in the next bar, the outermost first."""
        if not (links := self.neighbours[self.home].links):
            return ()
        (_, count), last = links[self.rank], len(self.notes) - 1
        return [tuplet for tuplet in self.written.tuplets if tuplet.last == last][:count]

    def is_fragment(self, tuplet: Tuplet) -> bool:
        """Return whether a tuplet is part of one over a barline, whose bracket the system draws."""
        return tuplet in self.tuplets_in or tuplet in self.tuplets_out

    @property
    def dashed_barlines(self) -> tuple[Fraction, ...]:
        """The times at which an aggregate signature, such as 2/4+3/8, divides the bar."""
        return () if self.neighbours[self.home].in_long_rest else dashed_barlines_of(self.written)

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
            *(grace for note in self.notes for grace in note.graces),
        ]
        staves = {note.staff for note in notes} | {
            head.staff for note in notes for head in note.heads
        }
        return staves != {self.home}

    def with_staves_at(self, staves: tuple[float, ...]) -> "UnspacedBar":
        """Return the same bar drawn for staves at these y, as one that crosses them must be."""
        found = unspaced_bars_of(self.part, self.neighbours, self.staff.appearance, staves)[
            self.rank
        ]
        assert found
        return found


def far_apart(count: int) -> tuple[float, ...]:
    """Return the y of `count` staves, while their real distances are not yet known."""
    return tuple(FAR_APART * index for index in range(count))


@lru_cache(maxsize=4096)
def unspaced_bars_of(
    part: PartBar,
    neighbours: tuple[Neighbours, ...],
    appearance: Appearance,
    staves: tuple[float, ...],
) -> tuple[UnspacedBar | None, ...]:
    """Return the unspaced bar of each voice of a part, or None for a voice that has ended.

    `neighbours` has what each staff takes from the bars around, and `staves` the y of each.
    """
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
            signs = staff_signs(part, home, written.bar, neighbours[home], appearance)
            if signs.inner:
                closing = tuple(
                    in_a_row([graces, _place_inner_signs(part, rank, signs, engraved_notes)])
                )
        numbers = tuple(number_of(tuplet.ratio, appearance) for tuplet in written.tuplets)
        own = tuple(engraved_notes[rank])
        if neighbours[home].in_long_rest:
            own = tuple(engraved_note._replace(shapes=()) for engraved_note in own)
        unspaced_bars.append(
            UnspacedBar(
                part,
                neighbours,
                rank,
                written,
                voice.notes,
                home,
                staff,
                own,
                signs,
                closing,
                numbers,
            )
        )
    return tuple(unspaced_bars)


def _engraved_notes(
    part: PartBar, shown: Sequence[Staff], seen_from: Sequence[tuple[float, ...]]
) -> list[list[EngravedNote]]:
    """Draw every note of every voice.

    `seen_from` has the y of all the staves, as counted from each of them in turn.
    """
    font = shown[0].font
    in_voices = [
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
    staves_used = [{own.note.staff for own in notes} for notes in in_voices]
    if sum(map(len, staves_used)) == len(set().union(*staves_used)):
        # No voice meets another.
        return [[engrave_column([own], (), font)[0] for own in notes] for notes in in_voices]
    # The voice and the index of each note, by its staff and its onset as a ratio of integers.
    columns: dict[tuple[int, tuple[int, int]], list[tuple[int, int]]] = defaultdict(list)
    on_shared_staves = []
    for rank, voice in enumerate(part.voices):
        for index, written_note in enumerate(voice.written.notes if voice else ()):
            own = in_voices[rank][index]
            columns[own.note.staff, written_note.onset.as_integer_ratio()].append((rank, index))
            if own.note.heads and own.note.side and not is_hidden(own.note.marks):
                on_shared_staves.append((rank, written_note, own))
    found: dict[tuple[int, int], EngravedNote] = {}
    for (staff, _), places in columns.items():
        column, others = [in_voices[rank][index] for rank, index in places], []
        for rank, index in places:
            voice, note = part.voices[rank], in_voices[rank][index].note
            if voice and note.side and not note.heads:
                # A rest keeps clear of the notes that other voices hold through its onset.
                is_bar_rest = voice.written.is_bar_rest
                onset = voice.written.notes[index].onset
                others += [
                    own
                    for other, held, own in on_shared_staves
                    if other != rank
                    and own.note.staff == staff
                    and (is_bar_rest or held.onset < onset < held.end)
                ]
        found.update(zip(places, engrave_column(column, others, font), strict=True))
    return [[found[rank, index] for index in range(len(own))] for rank, own in enumerate(in_voices)]


def _place_inner_signs(
    part: PartBar, rank: int, signs: StaffSigns, engraved_notes: list[list[EngravedNote]]
) -> list[Shape]:
    """Add each sign to the staff's next note, and return in a row those that no note follows."""
    leader = part.voices[rank]
    assert leader
    places = [
        (note.onset, other, index)
        for other, voice in enumerate(part.voices)
        if voice and voice.staff == leader.staff and not voice.written.is_bar_rest
        for index, note in enumerate(voice.written.notes)
    ]
    rows: dict[Fraction | None, list[tuple[Shape, ...]]] = defaultdict(list)
    for onset, shapes in sorted(signs.inner, key=itemgetter(0)):
        rows[min((at for at, _, _ in places if at >= onset), default=None)].append(shapes)
    for at, row in rows.items():
        if together := [(other, index) for onset, other, index in places if onset == at]:
            left = max(engraved_notes[other][index].left for other, index in together)
            other, index = together[0]
            shapes = tuple(shape.moved(-left - 0.8) for shape in in_a_row(row))
            engraved_notes[other][index] = engraved_notes[other][index].with_more(shapes)
    return in_a_row(rows.get(None, []))
