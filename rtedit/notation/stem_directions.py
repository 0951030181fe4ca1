"""Which way stems point, and which side of a shared staff each voice takes."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from rtedit.notation.staff_notes import DOWN, UP, StaffBar, StaffNote, VoiceBar
from rtedit.notation.written_bar import beam_groups
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import Stem, is_hidden

_ASKED = {"up": UP, "down": DOWN}
_KNEE = 8
"""Stems may meet a beam from both sides where so many steps lie between their notes."""
_WIDE_LEAP = 10
"""They do so unasked at a leap of so many steps, and two more for each beam."""
_Busy = list[tuple[int, int, Fraction, Fraction]]
"""For each visible note and rest of a bar: its voice, its staff, its onset and its end."""


def direct_stems(voices: Sequence[VoiceBar], staves: Sequence[StaffBar]) -> None:
    """Set the `direction` and the `side` of every note of one bar of a part."""
    busy = _busy(voices) if len(voices) > 1 else []
    for rank, voice in enumerate(voices):
        written_notes = voice.written.notes
        clef = staves[voice.staff].before.clef
        is_unpitched = clef in (Clef.RHYTHM, Clef.PERCUSSION)
        for group in beam_groups(written_notes):
            notes = voice.notes[group.start : group.stop]
            side = 0
            if busy:
                side = _side(
                    voices,
                    rank,
                    notes,
                    written_notes[group[0]].onset,
                    written_notes[group[-1]].end,
                    busy,
                )
            _direct([note for note in notes if note.heads], side, UP if is_unpitched else 0)
            if len(notes) > 1 and not is_unpitched:
                _knee_at_wide_leap(notes)
            for note in notes:
                # Other programs have no rule that a kit's stems go up.
                note.is_directed |= clef == Clef.PERCUSSION
                note.side = note.direction if side and note.heads else side
                if note.graces:
                    _direct(note.graces, note.side, UP)
        if voice.closing_graces:
            _direct(voice.closing_graces, voice.notes[-1].side, UP)


def _busy(voices: Sequence[VoiceBar]) -> _Busy:
    return [
        (rank, note.staff, written_note.onset, written_note.end)
        for rank, voice in enumerate(voices)
        for written_note, note in zip(voice.written.notes, voice.notes, strict=True)
        if not is_hidden(note.marks)
    ]


def _side(
    voices: Sequence[VoiceBar],
    rank: int,
    notes: Sequence[StaffNote],
    start: Fraction,
    end: Fraction,
    busy: _Busy,
) -> int:
    """The side that these notes of one voice take, or 0 if they have their staff to themselves."""
    staves = {note.staff for note in notes}
    others = {
        other
        for other, staff, onset, until in busy
        if other != rank and staff in staves and onset < end and start < until
    }
    if not others:
        return 0
    # An imported voice keeps to the side that its own stems point to.
    for sign, voice in ((1, rank), *((-1, other) for other in sorted(others))):
        if balance := sum(_asked(note) for note in voices[voice].notes):
            return sign * (DOWN if balance > 0 else UP)
    return DOWN if sum(other < rank for other in others) % 2 else UP


def _direct(notes: Sequence[StaffNote], side: int, usual: int) -> None:
    """Direct the notes under one beam, or a lone note. With no `usual` way, the pitches decide."""
    if not notes:
        return
    asked = [_asked(note) for note in notes] if any(note.marks for note in notes) else [0]
    top, bottom = min(note.staff for note in notes), max(note.staff for note in notes)
    if len(given := set(asked) - {0}) == 1:
        directions = [given.pop()] * len(notes)
    elif all(asked) and _is_kneed(notes, asked):
        directions = asked
    elif top != bottom:
        directions = [DOWN if note.staff == top else UP for note in notes]
    else:
        for note in notes:
            note.is_directed = bool(side)
        direction = side or usual or _away_from_the_edge(notes)
        for note in notes:
            note.direction = direction
        return
    for note, direction in zip(notes, directions, strict=True):
        note.direction, note.is_directed = direction, True


def _knee_at_wide_leap(notes: Sequence[StaffNote]) -> None:
    """Put a beam between its high and its low notes, if they leave it room and nothing forbids."""
    if any(note.is_directed or not note.heads or note.graces for note in notes):
        return
    positions = sorted(head.position for note in notes for head in note.heads)
    gap, low = max((upper - lower, lower) for lower, upper in pairwise(positions))
    if gap < _WIDE_LEAP + 2 * max(len(note.beams) for note in notes):
        return
    are_low = [{head.position <= low for head in note.heads} for note in notes]
    if all(len(own) == 1 for own in are_low):
        for note, own in zip(notes, are_low, strict=True):
            note.direction = UP if True in own else DOWN


def _asked(note: StaffNote) -> int:
    stem = first_of(Stem, note.marks)
    return _ASKED.get(stem.direction, 0) if stem and note.heads else 0


def _is_kneed(notes: Sequence[StaffNote], directions: Sequence[int]) -> bool:
    """Whether a beam has room between the notes whose stems rise and those whose stems fall."""
    heights: dict[int, list[int]] = {UP: [], DOWN: []}
    for note, direction in zip(notes, directions, strict=True):
        heights[direction] += (head.position - 100 * head.staff for head in note.heads)
    return min(heights[DOWN]) - max(heights[UP]) >= _KNEE


def _away_from_the_edge(notes: Sequence[StaffNote]) -> int:
    """Away from the side on which the notes reach further from the middle line."""
    positions = [head.position for note in notes for head in note.heads]
    balance = max(positions) + min(positions) or sum(positions)
    return UP if balance < 0 else DOWN
