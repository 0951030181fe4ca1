"""Writes out the bars of a part, with the accidentals, ties and stems of all its voices together.

`notate` has written each voice's rhythm by itself. Here the notes are put on staves, which gives a
`PartBar`. Exports go through a whole part with `notate_part`. Engraving goes bar by bar with
`notate_part_bar`, so that it can keep what an edit has left alone.

A head is one notehead of a chord. A voice's `home` is the staff that it is on unless a mark moves a
note. `rank` is a voice's index in the part, except in `_NotePlacer`, where it orders the notes at
one time: grace notes count up to -1, and the main note is 0. Ticks are whole numbers that stand for
the times in one bar.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

from rtedit._progress import tracked
from rtedit.notation.accidentals import AccidentalTracker
from rtedit.notation.notate import notate
from rtedit.notation.staff_notes import PartBar, StaffBar, StaffHead, StaffNote, VoiceBar
from rtedit.notation.stem_directions import direct_stems
from rtedit.notation.ticks import to_ticks
from rtedit.notation.values import Value
from rtedit.notation.written_bar import BeamState, WrittenBar, WrittenNote, tremolo_pairs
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
from rtedit.rhythm.sound import Drum, NoteheadShape, Pitch, Sound, writable_pitch
from rtedit.rhythm.sounding import tie_key
from rtedit.rhythm.staff_state import StaffState, staff_changes
from rtedit.rhythm.timing import first_leaf, held_out_of
from rtedit.rhythm.tree import Note, Tie

_TiesOver = tuple[tuple[int, object], ...]
"""The ties of single noteheads into the next bar: the index of each one's voice, and its pitch.
"""
_ABOUT_SINGLE_HEADS = (CrossStaff, Notehead, TiedFrom)
_ABOUT_ACCIDENTALS = (Accidental, Hidden)


class PartState(NamedTuple):
    """What a part carries into a bar: the state of each staff, and what sounds in each voice."""

    staves: tuple[StaffState, ...]
    held: tuple[Sound | None, ...]

    @classmethod
    def opening(cls, score: Score, layout: PartLayout) -> Self:
        """Return the state in which a part begins."""
        staves = (StaffState.opening(score.voices[own[0]]) for own in layout.staves)
        return cls(tuple(staves), (None,) * len(layout.voices))


def notate_part(score: Score, layout: PartLayout) -> Iterator[PartBar]:
    """Yield every bar of a part at written pitch, which is how other programs want it."""
    appearance = replace(score.appearance, concert_pitch=False)
    voices = [score.voices[index] for index in layout.voices]
    state_before = PartState.opening(score, layout)
    # An export sees each bar once. Caches of its own serve its repeats, and are then let go, so
    # that the garbage collector need not visit them for ever after.
    write = lru_cache(maxsize=4096)(notate.__wrapped__)
    place = lru_cache(maxsize=4096)(place_on_staves.__wrapped__)
    for index in tracked(range(max(len(voice.bars) for voice in voices))):
        bar, state_before = _notate_part_bar(
            voices, layout, index, state_before, appearance, write, place
        )
        yield bar


def notate_part_bar(
    voices: Sequence[Voice],
    layout: PartLayout,
    index: int,
    state_before: PartState,
    appearance: Appearance,
) -> tuple[PartBar, PartState]:
    """Return one bar of the part that has these voices, and the state for the next bar."""
    return _notate_part_bar(
        voices, layout, index, state_before, appearance, notate, place_on_staves
    )


def _notate_part_bar(
    voices: Sequence[Voice],
    layout: PartLayout,
    index: int,
    state_before: PartState,
    appearance: Appearance,
    write: Callable[..., WrittenBar],
    place: Callable[..., PartBar],
) -> tuple[PartBar, PartState]:
    """Return what `notate_part_bar` does, with a choice of caches.

    `write` stands for `notate`, and `place` for `place_on_staves`.
    """
    written: list[WrittenBar | None] = []
    held_after: list[Sound | None] = []
    ties_over: list[tuple[int, object]] = []
    for rank, (voice, held) in enumerate(zip(voices, state_before.held, strict=True)):
        if index >= len(voice.bars):
            written.append(None)
            held_after.append(None)
            continue
        bar = voice.bars[index]
        following = first_leaf(voice.bars[index + 1].tree) if index + 1 < len(voice.bars) else None
        written.append(write(bar, held, isinstance(following, Tie), appearance.beams_over_rests))
        held_after.append(held_out_of(bar, held))
        if isinstance(following, Note) and following.marks:
            tied = _heads_tied_singly(following.sound, following.marks)
            ties_over += [(rank, key) for _, key in tied]
    placed = place(
        tuple(written),
        layout.homes,
        state_before,
        tuple(ties_over),
        appearance.concert_pitch,
        appearance.microtones,
    )
    return placed, PartState(tuple([staff.after for staff in placed.staves]), tuple(held_after))


@lru_cache(maxsize=4096)
def place_on_staves(
    written: tuple[WrittenBar | None, ...],
    homes: tuple[int, ...],
    state_before: PartState,
    ties_over: _TiesOver = (),
    concert_pitch: bool = False,
    microtones: Microtones = Microtones.QUARTER_TONES,
) -> PartBar:
    """Put one bar of each of a part's voices on its staves. `homes` has the staff of each voice.

    A voice that has ended is None. The result is cached and shared, so it must not be changed.
    """
    present = [(bar, home) for bar, home in zip(written, homes, strict=True) if bar]
    staves = []
    for index, before in enumerate(state_before.staves):
        changes, state = [], before
        if marked := [own.bar for own, home in present if home == index and own.bar.marks]:
            for mark in staff_changes(marked):
                state = state.after(mark)
                changes.append((mark, state))
        staves.append(StaffBar(before, tuple(changes)))
    times = _shared_times([bar for bar, _ in present])
    placer = _NotePlacer(staves, concert_pitch, microtones)
    placed = [
        placer.place_voice(bar, home, own) for (bar, home), own in zip(present, times, strict=True)
    ]
    coming = iter(placed)
    voices = tuple([next(coming) if bar else None for bar in written])
    if ties_over or placer.has_partial_ties:
        _tie_single_heads(voices, state_before.held, ties_over)
    placer.show_accidentals()
    direct_stems(placed, times, staves)
    return PartBar(voices, tuple(staves))


def _shared_times(bars: Sequence[WrittenBar]) -> list[Sequence[int]]:
    """Return for each voice the onsets of its notes and then its end, in ticks that all share."""
    if len(bars) == 1:
        return [range(len(bars[0].notes) + 1)]  # With no other voice, only the order matters.
    times = []
    for written in bars:
        times += [note.onset for note in written.notes]
        times.append(written.bar.duration)
    ticks, _ = to_ticks(times)
    edges = accumulate([len(written.notes) + 1 for written in bars], initial=0)
    return [ticks[start:end] for start, end in pairwise(edges)]


@dataclass(frozen=True, eq=False)
class _StaffView:
    """All that decides where a pitch stands on one of a part's staves, and which sign it needs.

    `_staff_view` shares one object among equal views, and its identity is a far quicker key for a
    cache than its fields.
    """

    staff: int
    state: StaffState
    microtones: Microtones
    key: int | None
    """The key signature that accidentals go by, or None on a rhythm staff, which shows none."""


@lru_cache(maxsize=256)
def _staff_view(
    staff: int, state: StaffState, concert_pitch: bool, microtones: Microtones
) -> _StaffView:
    if concert_pitch:
        state = state.at_concert_pitch
    key = {Clef.RHYTHM: None, Clef.PERCUSSION: 0}.get(state.clef, state.written_key)
    return _StaffView(staff, state, microtones, key)


class _NotePlacer:
    """Puts the noteheads of one bar on a part's staves, and afterwards gives them accidentals."""

    def __init__(
        self, staves: Sequence[StaffBar], concert_pitch: bool, microtones: Microtones
    ) -> None:
        self.has_partial_ties = False
        """Whether some note has a `TiedFrom` mark."""
        self._has_crossing_heads = False
        """Whether some note so far has a `CrossStaff` mark, and so may be on several staves."""
        self._staves = staves
        self._concert_pitch = concert_pitch
        self._microtones = microtones
        self._opening_views = [
            _staff_view(index, staff.before, concert_pitch, microtones)
            for index, staff in enumerate(staves)
        ]
        self._moments: dict[tuple[int, int, int], tuple[int, list[StaffNote]]] = {}
        """The key signature and the pitched notes that begin together, by tick, rank and staff.

        Grace notes rank below zero.
        """

    def place_voice(self, written: WrittenBar, home: int, times: Sequence[int]) -> VoiceBar:
        """Place a voice whose staff is `home`. `times` is its list from `_shared_times`."""
        notes = [
            self._place_note(note, tick, home)
            for note, tick in zip(written.notes, times, strict=False)
        ]
        for index in tremolo_pairs(written.notes):
            for note in notes[index : index + 2]:
                note.value, note.alternates = Value(2 * note.value.base, note.value.dots), True
                note.beams = note.beams[: note.value.flags]
        bar, closing = written.bar, tuple[StaffNote, ...]()
        if bar.closing_graces:
            closing = self._place_graces(bar.closing_graces, bar.duration, times[-1], home)
        return VoiceBar(written, home, tuple(notes), closing)

    def show_accidentals(self) -> None:
        """Read the notes of all the voices in the order of time, and show the signs they need."""
        trackers: dict[int, AccidentalTracker] = {}
        for (_, _, staff), (key, notes) in sorted(self._moments.items()):
            if staff not in trackers or trackers[staff].key != key:
                trackers[staff] = AccidentalTracker(key)
            _show_accidentals(notes, staff, trackers[staff])

    def _view(self, staff: int, onset: Fraction) -> _StaffView:
        if not self._staves[staff].changes:
            return self._opening_views[staff]
        state = self._staves[staff].at(onset)
        return _staff_view(staff, state, self._concert_pitch, self._microtones)

    def _place_note(self, written: WrittenNote, tick: int, home: int) -> StaffNote:
        _, onset, _, value, sound, graces, tied_from, tied_to, beams, marks = written
        before = self._place_graces(graces, onset, tick, home) if graces else ()
        if sound is None:
            rest = StaffNote(None, value, beams, marks, self._staff_of(marks, 0, home), (), before)
            if marks and (position := first_of(RestPosition, marks)):
                clef = self._view(rest.staff, onset).state.clef
                rest.rest_position = position.degree - MIDDLE_LINES[clef]
            return rest
        heads = self._place_heads(sound, marks, onset, home, tied_from, tied_to)
        note = StaffNote(sound, value, beams, marks, heads[0].staff, heads, before)
        self._await_accidentals(note, onset, tick, 0)
        return note

    def _place_graces(
        self, sounds: tuple[Sound, ...], onset: Fraction, tick: int, home: int
    ) -> tuple[StaffNote, ...]:
        """Place the grace notes before one onset. Several share a beam if all have flags."""
        notes = []
        for rank, sound in enumerate(sounds, -len(sounds)):
            value, slash = usual_grace_look(len(sounds))
            if isinstance(sound, GraceNote):
                value, slash = sound.value or value, slash if sound.slash is None else sound.slash
            marks = grace_marks(sound)
            heads = self._place_heads(sound, marks, onset, home, tied_from=False, tied_to=False)
            notes.append(
                StaffNote(sound, Value(value), (), marks, heads[0].staff, heads, slash=slash)
            )
            self._await_accidentals(notes[-1], onset, tick, rank)
        if len(notes) > 1 and (count := min(note.value.flags for note in notes)):
            ends = {notes[0]: BeamState.BEGIN, notes[-1]: BeamState.END}
            for note in notes:
                note.beams = (ends.get(note, BeamState.CONTINUE),) * count
        return tuple(notes)

    def _await_accidentals(self, note: StaffNote, onset: Fraction, tick: int, rank: int) -> None:
        """List a note for `show_accidentals`, unless it has no pitch or is on a rhythm staff."""
        if not note.heads[0].pitch or (key := self._view(note.staff, onset).key) is None:
            return
        self._moments.setdefault((tick, rank, note.staff), (key, []))[1].append(note)
        if self._has_crossing_heads:
            for staff in {head.staff for head in note.heads} - {note.staff}:
                if (key := self._view(staff, onset).key) is not None:
                    self._moments.setdefault((tick, rank, staff), (key, []))[1].append(note)

    def _place_heads(
        self,
        sound: Sound,
        marks: tuple[NoteMark, ...],
        onset: Fraction,
        home: int,
        tied_from: bool,
        tied_to: bool,
    ) -> tuple[StaffHead, ...]:
        """Return a sound's noteheads, each on the staff and in the shape that its marks ask for."""
        for mark in marks:
            if isinstance(mark, _ABOUT_SINGLE_HEADS):
                break
        else:
            return _usual_heads(sound, self._view(home, onset), tied_from, tied_to)
        if first_of(TiedFrom, marks):
            self.has_partial_ties = True
        if first_of(CrossStaff, marks):
            self._has_crossing_heads = True
        heads = []
        for index in range(len(sound.heads)):
            view = self._view(self._staff_of(marks, index, home), onset)
            head = _usual_heads(sound, view, tied_from, tied_to)[index]
            for mark in marks_of(Notehead, marks):
                if mark.is_on(index) and mark.shape != "normal":
                    head = head._replace(shape=mark.shape)
            heads.append(head)
        return tuple(heads)

    def _staff_of(self, marks: tuple[NoteMark, ...], head: int, home: int) -> int:
        """Return the staff of one notehead: its voice's, unless a mark moves it to another."""
        for mark in marks:
            if isinstance(mark, CrossStaff) and mark.is_on(head):
                return min(max(home + mark.staves, 0), len(self._staves) - 1)
        return home


@lru_cache(maxsize=4096)
def _usual_heads(
    sound: Sound, view: _StaffView, tied_from: bool, tied_to: bool
) -> tuple[StaffHead, ...]:
    """Return the noteheads of a sound on one staff, before any mark or accidental is applied."""
    return tuple([_usual_head(head, view, tied_from, tied_to) for head in sound.heads])


@lru_cache(maxsize=4096)
def _usual_head(
    sounding: Pitch | Drum | None, view: _StaffView, tied_from: bool, tied_to: bool
) -> StaffHead:
    state, pitch, position = view.state, None, 0
    shape: NoteheadShape = "normal"
    if isinstance(sounding, Pitch):
        pitch = writable_pitch(state.transposition.written(sounding), view.microtones)
        position = pitch.degree - 7 * state.octaves - MIDDLE_LINES[state.clef]
    elif sounding:
        position, shape = sounding.position.degree - MIDDLE_LINES[state.clef], sounding.notehead
    if state.clef == Clef.RHYTHM:
        position = 0
    elif state.has_one_line and position < -2:
        # Some programs put a lone line where the bottom one of five is, four steps below the
        # middle. A note that low is taken to be meant so, and moves up.
        position += 4
    return StaffHead(pitch, view.staff, position, shape, tied_from=tied_from, tied_to=tied_to)


def _heads_tied_singly(sound: Sound, marks: tuple[NoteMark, ...]) -> list[tuple[int, object]]:
    """Return the index and the `tie_key` of each notehead that is marked `TiedFrom`."""
    if not (ties := marks_of(TiedFrom, marks)):
        return []
    return [
        (index, tie_key(head))
        for index, head in enumerate(sound.heads)
        if any(tie.is_on(index) for tie in ties)
    ]


def _show_accidentals(notes: Sequence[StaffNote], staff: int, tracker: AccidentalTracker) -> None:
    """Show the accidentals that notes which begin together need, or ask for, on one staff."""
    struck: list[Pitch] = []
    tied: list[Pitch] = []
    # `has_wishes` says that a mark asks for an accidental or hides a notehead.
    has_wishes = False
    for note in notes:
        heads: Sequence[StaffHead] = note.heads
        for mark in note.marks:
            if isinstance(mark, _ABOUT_ACCIDENTALS):
                heads, has_wishes = [head for _, head in _visible_heads(note)], True
        for head in heads:
            if head.pitch and head.staff == staff:
                (tied if head.tied_from else struck).append(head.pitch)
    needed = tracker.advance(struck, tied)
    if not (needed or has_wishes):
        return
    for note in notes:
        asked = marks_of(Accidental, note.marks)
        for index, head in _visible_heads(note):
            if not head.pitch or head.staff != staff:
                continue
            is_asked = asked and any(mark.is_on(index) for mark in asked)
            if is_asked or (head.pitch in needed and not head.tied_from):
                needed.discard(head.pitch)  # Two voices in unison share one sign.
                _change_head(note, index, head._replace(shows_accidental=True))


def _visible_heads(note: StaffNote) -> Iterable[tuple[int, StaffHead]]:
    """Return the noteheads that no mark hides, each after its index."""
    heads: Iterable[tuple[int, StaffHead]] = enumerate(note.heads)
    for mark in note.marks:
        if isinstance(mark, Hidden):
            heads = [(index, head) for index, head in heads if not mark.is_on(index)]
    return heads


def _tie_single_heads(
    voices: Sequence[VoiceBar | None], held: Sequence[Sound | None], ties_over: _TiesOver
) -> None:
    """Mark both ends of each tie that holds only some notes of a chord, or changes voices."""
    placed = [
        list(zip(voice.written.notes, voice.notes, strict=True)) if voice else []
        for voice in voices
    ]
    by_end = [{written_note.end: note for written_note, note in own} for own in placed]

    def start_tie(rank: int, time: Fraction, key: object) -> bool:
        """Start a tie on a head with this `tie_key` that ends at `time`; say if there is one.

        The voice `rank` is searched first, and then the others.
        """
        for note in (own[time] for own in (by_end[rank], *by_end) if time in own):
            for index, head in enumerate(note.sound.heads if note.sound else ()):
                if tie_key(head) == key:
                    _change_head(note, index, note.heads[index]._replace(tied_to=True))
                    return True
        return False

    held_keys = [tie_key(head) for sound in held if sound for head in sound.heads]
    for rank, own in enumerate(placed):
        for written_note, note in own:
            if not note.sound:
                continue
            onset = written_note.onset
            for index, key in _heads_tied_singly(note.sound, note.marks):
                # At onset 0 the tie comes from the bar before.
                has_source = start_tie(rank, onset, key) if onset else key in held_keys
                if has_source:
                    _change_head(note, index, note.heads[index]._replace(tied_from=True))
    for rank, key in ties_over:
        start_tie(rank, max(by_end[rank]), key)


def _change_head(note: StaffNote, index: int, head: StaffHead) -> None:
    note.heads = (*note.heads[:index], head, *note.heads[index + 1 :])
