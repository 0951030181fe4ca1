"""Chooses which way stems point, and which side of a shared staff each voice takes.

The first of these that applies decides: a `Stem` mark, a beam that crosses between staves, another
voice on the staff, an unpitched staff, and last the pitches.

A direction is `UP` or `DOWN`, and 0 means that nothing has decided it. A knee is a beam with stems
on both sides. `rank` is the index of a voice among those in the bar.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from rtedit.notation.staff_notes import DOWN, UP, StaffBar, StaffNote, VoiceBar
from rtedit.notation.written_bar import beam_groups
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.note_marks import Stem, is_hidden

_DIRECTIONS = {"up": UP, "down": DOWN}
_KNEE = 8
"""The least gap in staff steps between high and low notes for a knee that marks ask for."""
_WIDE_LEAP = 10
"""The least gap in staff steps for a knee that no mark asks for. Each beam needs two more."""
_STEPS_BETWEEN_STAVES = 100
"""Enough to put any note of one staff above every note of the next."""


class _VisibleNote(NamedTuple):
    """Where and when a printed note or rest takes up a staff. `voice` is an index into the bar."""

    voice: int
    staff: int
    start: int
    end: int


def direct_stems(
    voices: Sequence[VoiceBar], times: Sequence[Sequence[int]], staves: Sequence[StaffBar]
) -> None:
    """Set the `direction`, `is_directed` and `side` of every note in one bar of a part.

    `times` has for each voice the onsets of its notes and then its end, in ticks that all share.
    """
    asked = [[_asked_direction(note) for note in voice.notes] for voice in voices]
    leanings = [sum(directions) for directions in asked]
    visible = _notes_on_shared_staves(voices, times)
    for rank, voice in enumerate(voices):
        clef = staves[voice.staff].before.clef
        usual = UP if clef in (Clef.RHYTHM, Clef.PERCUSSION) else 0
        # Other programs have no rule that a kit's stems go up, so exports must say it.
        is_kit = clef == Clef.PERCUSSION
        own_staves = {note.staff for note in voice.notes} if visible else ()
        rivals = [note for note in visible if note.voice != rank and note.staff in own_staves]
        for group in beam_groups(voice.written.notes):
            notes = voice.notes[group.start : group.stop]
            side = 0
            if rivals:
                start, end = times[rank][group.start], times[rank][group.stop]
                side = _side(rank, _voices_beside(notes, start, end, rivals), leanings)
            wishes = asked[rank][group.start : group.stop]
            if len(notes) > 1:
                _direct_beam(notes, wishes, side, usual)
            elif notes[0].heads:
                notes[0].direction = wishes[0] or side or usual or _direction_by_pitch(notes)
                notes[0].is_directed = bool(wishes[0] or side)
            for note in notes:
                note.is_directed = note.is_directed or is_kit
                note.side = note.direction if side and note.heads else side
                if note.graces:
                    _direct_graces(note.graces, note.side)
        if voice.closing_graces:
            _direct_graces(voice.closing_graces, voice.notes[-1].side)


def _notes_on_shared_staves(
    voices: Sequence[VoiceBar], times: Sequence[Sequence[int]]
) -> list[_VisibleNote]:
    """Return the printed notes and rests of the staves that more than one voice uses."""
    if len(voices) == 1:
        return []
    used: set[int] = set()
    shared: set[int] = set()
    for voice in voices:
        own = {note.staff for note in voice.notes}
        shared |= used & own
        used |= own
    if not shared:
        return []
    return [
        _VisibleNote(rank, note.staff, times[rank][index], times[rank][index + 1])
        for rank, voice in enumerate(voices)
        for index, note in enumerate(voice.notes)
        if note.staff in shared and not is_hidden(note.marks)
    ]


def _voices_beside(
    notes: Sequence[StaffNote], start: int, end: int, rivals: Sequence[_VisibleNote]
) -> set[int]:
    """Return the voices that print something on the staves of these notes while they last."""
    staves = {note.staff for note in notes}
    return {
        voice
        for voice, staff, onset, until in rivals
        if onset < end and start < until and staff in staves
    }


def _side(rank: int, others: set[int], leanings: Sequence[int]) -> int:
    """Return the side that a voice takes beside the `others`, or 0 if there are none.

    `leanings` has for each voice the sum of the directions that its `Stem` marks ask for.
    """
    if not others:
        return 0
    # A voice takes the side that most of its `Stem` marks point to, or else the side opposite
    # another voice's marks. With no marks, the voices alternate from the top.
    if leanings[rank]:
        return DOWN if leanings[rank] > 0 else UP
    for other in sorted(others):
        if leanings[other]:
            return UP if leanings[other] > 0 else DOWN
    above = [other for other in others if other < rank]
    return DOWN if len(above) % 2 else UP


def _direct_beam(notes: Sequence[StaffNote], asked: Sequence[int], side: int, usual: int) -> None:
    """Direct the notes under one beam as `_direct` does, but pass over its rests."""
    stemmed = [note for note in notes if note.heads]
    if len(stemmed) < len(notes):
        asked = [_asked_direction(note) for note in stemmed]
    _direct(stemmed, asked, side, usual)
    if not (usual or stemmed[0].is_directed):
        _knee_at_wide_leap(notes)


def _direct_graces(notes: Sequence[StaffNote], side: int) -> None:
    _direct(notes, [_asked_direction(note) for note in notes], side, UP)


def _direct(notes: Sequence[StaffNote], asked: Sequence[int], side: int, usual: int) -> None:
    """Direct the notes that share a beam, each of which has `asked` for a way or 0.

    If nothing else decides, they go the `usual` way, or if that is 0 by their pitches.
    """
    asks_up, asks_down = UP in asked, DOWN in asked
    directions: Sequence[int]
    is_directed = True
    if asks_up != asks_down:
        directions = [UP if asks_up else DOWN] * len(notes)
    elif all(asked) and _has_room_for_knee(notes, asked):
        directions = asked
    elif len(staves := {note.staff for note in notes}) > 1:
        top = min(staves)
        directions = [DOWN if note.staff == top else UP for note in notes]
    else:
        directions = [side or usual or _direction_by_pitch(notes)] * len(notes)
        is_directed = bool(side)
    for note, direction in zip(notes, directions, strict=True):
        note.direction, note.is_directed = direction, is_directed


def _knee_at_wide_leap(notes: Sequence[StaffNote]) -> None:
    """Put a beam between its high and its low notes, if they leave it room and nothing forbids."""
    if any(note.is_directed or not note.heads or note.graces for note in notes):
        return
    positions = sorted(head.position for note in notes for head in note.heads)
    gap, low = max((upper - lower, lower) for lower, upper in pairwise(positions))
    if gap < _WIDE_LEAP + 2 * max(len(note.beams) for note in notes):
        return
    ways = [{UP if head.position <= low else DOWN for head in note.heads} for note in notes]
    # A chord with heads on both sides of the gap is in the beam's way.
    if all(len(own) == 1 for own in ways):
        for note, (direction,) in zip(notes, ways, strict=True):
            note.direction = direction


def _asked_direction(note: StaffNote) -> int:
    """Return the direction that a note's `Stem` mark asks for, or 0."""
    for mark in note.marks:
        if isinstance(mark, Stem) and note.heads:
            return _DIRECTIONS.get(mark.direction, 0)
    return 0


def _has_room_for_knee(notes: Sequence[StaffNote], directions: Sequence[int]) -> bool:
    """Say whether a beam fits between the notes whose stems rise and those whose stems fall."""
    heights: dict[int, list[int]] = {UP: [], DOWN: []}
    for note, direction in zip(notes, directions, strict=True):
        heights[direction] += (
            head.position - _STEPS_BETWEEN_STAVES * head.staff for head in note.heads
        )
    return min(heights[DOWN]) - max(heights[UP]) >= _KNEE


def _direction_by_pitch(notes: Sequence[StaffNote]) -> int:
    """Point away from the side on which the notes reach further from the middle line."""
    positions = [head.position for note in notes for head in note.heads]
    # Position 0 is the middle line. If the extremes are equally far from it, all the notes decide.
    balance = max(positions) + min(positions) or sum(positions)
    return UP if balance < 0 else DOWN
