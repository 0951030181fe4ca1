"""Writes out the bars of a part, with the accidentals, ties and stems of its voices together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, Self

from rtedit._progress import tracked
from rtedit.notation.accidentals import Accidentals
from rtedit.notation.notate import notate
from rtedit.notation.staff_notes import PartBar, StaffBar, StaffHead, StaffNote, VoiceBar
from rtedit.notation.stem_directions import direct_stems
from rtedit.notation.values import Value
from rtedit.notation.written_bar import Beam, WrittenBar, WrittenNote, tremolo_pairs
from rtedit.rhythm.appearance import MIDDLE_LINES, Appearance, Clef, Microtones
from rtedit.rhythm.ensemble import PartLayout
from rtedit.rhythm.marks import NoteMark, first_of, marks_of
from rtedit.rhythm.note_marks import (
    Accidental,
    CrossStaff,
    GraceNote,
    Hidden,
    Notehead,
    RestPosition,
    TiedFrom,
    grace_marks,
    usual_grace_look,
)
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.sound import Drum, Pitch, Sound, writable_pitch
from rtedit.rhythm.sounding import tie_key
from rtedit.rhythm.staff_state import StaffState, staff_changes
from rtedit.rhythm.timing import first_leaf, held_out_of, is_tied_over
from rtedit.rhythm.tree import Note

_TiesOver = tuple[tuple[int, object], ...]
"""The voice and the pitch of each note of the next bar's first chords that is tied by itself."""


class PartState(NamedTuple):
    """What a part carries into a bar: the state of each staff, and what sounds in each voice."""

    staves: tuple[StaffState, ...]
    held: tuple[Sound | None, ...]

    @classmethod
    def opening(cls, score: Score, layout: PartLayout) -> Self:
        staves = (StaffState.opening(score.voices[own[0]]) for own in layout.staves)
        return cls(tuple(staves), (None,) * len(layout.voices))


def part_bars(score: Score, layout: PartLayout) -> Iterator[PartBar]:
    """Every bar of a part as its player reads it, which is how other programs want it."""
    appearance = replace(score.appearance, concert_pitch=False)
    voices = [score.voices[index] for index in layout.voices]
    carried = PartState.opening(score, layout)
    for index in tracked(range(max(len(voice.bars) for voice in voices))):
        bar, carried = part_bar(voices, layout, index, carried, appearance)
        yield bar


def part_bar(
    voices: Sequence[Voice],
    layout: PartLayout,
    index: int,
    carried: PartState,
    appearance: Appearance,
) -> tuple[PartBar, PartState]:
    """One bar of the part that has these voices, and what it carries into the next."""
    written = tuple(
        notate(voice.bars[index], held, is_tied_over(voice, index), appearance.beams_over_rests)
        if index < len(voice.bars)
        else None
        for voice, held in zip(voices, carried.held, strict=True)
    )
    ties_over = tuple(
        (rank, key)
        for rank, voice in enumerate(voices)
        if index + 1 < len(voice.bars)
        and (leaf := first_leaf(voice.bars[index + 1].tree)).marks
        and isinstance(leaf, Note)
        for _, key in _tied_by_themselves(leaf.sound, leaf.marks)
    )
    bar = on_staves(
        written, layout.homes, carried, ties_over, appearance.concert_pitch, appearance.microtones
    )
    held = (
        held_out_of(own.bar, was) if own else None
        for own, was in zip(written, carried.held, strict=True)
    )
    return bar, PartState(tuple(staff.after for staff in bar.staves), tuple(held))


@lru_cache(maxsize=4096)
def on_staves(
    written: tuple[WrittenBar | None, ...],
    homes: tuple[int, ...],
    carried: PartState,
    ties_over: _TiesOver = (),
    concert_pitch: bool = False,
    microtones: Microtones = Microtones.QUARTER_TONES,
) -> PartBar:
    """Put the figures of a part's voices on its staves. `homes` has the staff of each voice."""
    staves = []
    for index, state in enumerate(carried.staves):
        own = (bar.bar for bar, home in zip(written, homes, strict=True) if bar and home == index)
        changes, after = [], state
        for mark in staff_changes(own):
            changes.append((mark, after := after.after(mark)))
        staves.append(StaffBar(state, tuple(changes)))
    placer = _Placer(staves, concert_pitch, microtones)
    voices = tuple(
        placer.voice(bar, home) if bar else None for bar, home in zip(written, homes, strict=True)
    )
    present = [voice for voice in voices if voice]
    if ties_over or placer.has_partial_ties:
        _tie_single_heads(voices, carried.held, ties_over)
    placer.show_accidentals()
    direct_stems(present, staves)
    return PartBar(voices, tuple(staves))


class _Placer:
    """Finds where each head stands, and remembers the notes for their accidentals."""

    def __init__(
        self, staves: Sequence[StaffBar], concert_pitch: bool, microtones: Microtones
    ) -> None:
        self.has_partial_ties = False
        self._staves = staves
        self._concert_pitch = concert_pitch
        self._microtones = microtones
        self._pitched: list[tuple[Fraction, int, StaffNote]] = []
        """Each note after its onset and its rank there, which is negative for a grace note."""
        self._is_in_order = True

    def voice(self, written: WrittenBar, home: int) -> VoiceBar:
        self._is_in_order = not self._pitched
        notes = tuple([self._figure(written_note, home) for written_note in written.notes])
        for index in tremolo_pairs(written.notes):
            for note in notes[index : index + 2]:
                note.value, note.alternates = Value(2 * note.value.base, note.value.dots), True
                note.beams = note.beams[: note.value.flags]
        closing = self._graces(written.bar.closing_graces, written.bar.duration, home)
        return VoiceBar(written, home, notes, closing)

    def show_accidentals(self) -> None:
        if self._is_in_order:
            moments = [(onset, [note]) for onset, _, note in self._pitched]
        else:
            together = defaultdict(list)
            for onset, rank, note in self._pitched:
                together[onset, rank].append(note)
            moments = [(key[0], together[key]) for key in sorted(together)]
        readers: dict[int, Accidentals] = {}
        for onset, notes in moments:
            for staff in {head.staff for note in notes for head in note.heads}:
                state = self._state(staff, onset)
                if state.clef == Clef.RHYTHM:
                    continue
                key = 0 if state.clef == Clef.PERCUSSION else state.written_key
                if staff not in readers or readers[staff].key != key:
                    readers[staff] = Accidentals(key)
                _show_accidentals(notes, staff, readers[staff])

    def _state(self, staff: int, onset: Fraction) -> StaffState:
        state = self._staves[staff].at(onset)
        return state.at_concert_pitch if self._concert_pitch else state

    def _figure(self, written_note: WrittenNote, home: int) -> StaffNote:
        _, onset, _, value, sound, graces, tied_from, tied_to, beams, marks = written_note
        before = self._graces(graces, onset, home) if graces else ()
        if sound is None:
            rest = StaffNote(None, value, beams, marks, self._staff_of(marks, 0, home), (), before)
            if position := first_of(RestPosition, marks):
                rest.rest_position = (
                    position.degree - MIDDLE_LINES[self._state(rest.staff, onset).clef]
                )
            return rest
        heads = self._heads(sound, marks, onset, home, tied_from, tied_to)
        note = StaffNote(sound, value, beams, marks, heads[0].staff, heads, before)
        self._remember(note, onset, 0)
        return note

    def _graces(
        self, sounds: tuple[Sound, ...], onset: Fraction, home: int
    ) -> tuple[StaffNote, ...]:
        notes = []
        for rank, sound in enumerate(sounds, -len(sounds)):
            value, slash = usual_grace_look(len(sounds))
            if isinstance(sound, GraceNote):
                value, slash = sound.value or value, slash if sound.slash is None else sound.slash
            marks = grace_marks(sound)
            heads = self._heads(sound, marks, onset, home, False, False)
            notes.append(
                StaffNote(sound, Value(value), (), marks, heads[0].staff, heads, slash=slash)
            )
            self._remember(notes[-1], onset, rank)
        if len(notes) > 1 and (count := min(note.value.flags for note in notes)):
            for note in notes:
                ends = {notes[0]: Beam.BEGIN, notes[-1]: Beam.END}
                note.beams = (ends.get(note, Beam.CONTINUE),) * count
        return tuple(notes)

    def _remember(self, note: StaffNote, onset: Fraction, rank: int) -> None:
        if note.heads[0].pitch and self._staves[note.staff].at(onset).clef != Clef.RHYTHM:
            self._pitched.append((onset, rank, note))
        if note.marks and first_of(TiedFrom, note.marks):
            self.has_partial_ties = True

    def _heads(
        self,
        sound: Sound,
        marks: tuple[NoteMark, ...],
        onset: Fraction,
        home: int,
        tied_from: bool,
        tied_to: bool,
    ) -> tuple[StaffHead, ...]:
        heads = []
        for index, own in enumerate(sound.heads):
            staff = self._staff_of(marks, index, home) if marks else home
            head = _head(
                own, staff, self._state(staff, onset), self._microtones, tied_from, tied_to
            )
            for mark in marks:
                if isinstance(mark, Notehead) and mark.is_on(index) and mark.shape != "normal":
                    head = head._replace(shape=mark.shape)
            heads.append(head)
        return tuple(heads)

    def _staff_of(self, marks: tuple[NoteMark, ...], head: int, home: int) -> int:
        for mark in marks:
            if isinstance(mark, CrossStaff) and mark.is_on(head):
                return min(max(home + mark.staves, 0), len(self._staves) - 1)
        return home


@lru_cache(maxsize=4096)
def _head(
    sounding: Pitch | Drum | None,
    staff: int,
    state: StaffState,
    microtones: Microtones,
    tied_from: bool,
    tied_to: bool,
) -> StaffHead:
    head = StaffHead(None, staff, 0, tied_from=tied_from, tied_to=tied_to)
    if isinstance(sounding, Pitch):
        pitch = writable_pitch(state.transposition.written(sounding), microtones)
        head = head._replace(
            pitch=pitch, position=pitch.degree - 7 * state.octaves - MIDDLE_LINES[state.clef]
        )
    elif sounding:
        head = head._replace(
            position=sounding.position.degree - MIDDLE_LINES[state.clef], shape=sounding.notehead
        )
    if state.clef == Clef.RHYTHM:
        return head._replace(position=0)
    # Programs take a lone line for the bottom one of five, or else for the middle one.
    return (
        head._replace(position=head.position + 4)
        if state.has_one_line and head.position < -2
        else head
    )


def _show_accidentals(notes: Sequence[StaffNote], staff: int, accidentals: Accidentals) -> None:
    """Decide for the notes that are struck together on one staff."""
    visible = [
        (note, index, head, head.pitch)
        for note in notes
        for index, head in enumerate(note.heads)
        if head.pitch
        and head.staff == staff
        and not any(isinstance(mark, Hidden) and mark.is_on(index) for mark in note.marks)
    ]
    needed = accidentals.needed(
        [pitch for _, _, head, pitch in visible if not head.tied_from],
        [pitch for _, _, head, pitch in visible if head.tied_from],
    )
    for note, index, head, pitch in visible:
        asked = any(isinstance(mark, Accidental) and mark.is_on(index) for mark in note.marks)
        if asked or (pitch in needed and not head.tied_from):
            needed.discard(pitch)  # Two voices in unison share one sign.
            _change_head(note, index, head._replace(shows_accidental=True))


def _tied_by_themselves(sound: Sound, marks: tuple[NoteMark, ...]) -> list[tuple[int, object]]:
    """The index and the pitch of each head that is marked `TiedFrom`."""
    ties = marks_of(TiedFrom, marks)
    return [
        (i, tie_key(head)) for i, head in enumerate(sound.heads) if any(t.is_on(i) for t in ties)
    ]


def _tie_single_heads(
    voices: Sequence[VoiceBar | None], held: Sequence[Sound | None], ties_over: _TiesOver
) -> None:
    """Mark both ends of each tie that holds only some notes of a chord, or changes voices."""
    placed = [
        list(zip(voice.written.notes, voice.notes, strict=True)) if voice else []
        for voice in voices
    ]
    ending = [{written_note.end: note for written_note, note in own} for own in placed]

    def tie_from(rank: int, time: Fraction, key: object) -> bool:
        for note in (own[time] for own in (ending[rank], *ending) if time in own):
            for index, head in enumerate(note.sound.heads if note.sound else ()):
                if tie_key(head) == key:
                    _change_head(note, index, note.heads[index]._replace(tied_to=True))
                    return True
        return False

    held_keys = [tie_key(head) for sound in held if sound for head in sound.heads]
    for rank, own in enumerate(placed):
        for written_note, note in own:
            for index, key in _tied_by_themselves(note.sound, note.marks) if note.sound else ():
                if (
                    tie_from(rank, written_note.onset, key)
                    if written_note.onset
                    else key in held_keys
                ):
                    _change_head(note, index, note.heads[index]._replace(tied_from=True))
    for rank, key in ties_over:
        tie_from(rank, max(ending[rank]), key)


def _change_head(note: StaffNote, index: int, head: StaffHead) -> None:
    note.heads = (*note.heads[:index], head, *note.heads[index + 1 :])
