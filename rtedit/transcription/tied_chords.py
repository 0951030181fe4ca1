"""Writes notes that overlap as one voice, in chords where only some notes are tied over."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from rtedit._progress import tracked
from rtedit.importing.layers import TimedSound, merge_tones
from rtedit.importing.overlaps import merge_sounds
from rtedit.rhythm.note_marks import TiedFrom


def tied_chords(notes: Sequence[TimedSound]) -> tuple[list[TimedSound], list[TimedSound]]:
    """Return chords that never overlap and sound like these single notes, and any left over.

    A note is left over if its key is sounding already, or if it has another label than its chord.
    Here an E joins a C that is being held:

    >>> from rtedit.rhythm.sound import Pitch, Sound
    >>> held = TimedSound(Fraction(0), Fraction(1), Sound((Pitch("C", 4),)))
    >>> later = TimedSound(Fraction(1, 2), Fraction(1), Sound((Pitch("E", 4),)))
    >>> chords, left_over = tied_chords([held, later])
    >>> [[str(pitch) for pitch in chord.sound.pitches] for chord in chords]
    [['C4'], ['C4', 'E4']]
    """
    starting: dict[Fraction, list[TimedSound]] = {}
    for note in notes:
        starting.setdefault(note.onset, []).append(note)
    times = sorted({*starting, *(note.end for note in notes)})
    chords: list[TimedSound] = []
    left_over: list[TimedSound] = []
    sounding: list[TimedSound] = []
    for start, end in pairwise(tracked(times)):
        before, sounding = sounding, [note for note in sounding if note.end > start]
        for note in starting.get(start, ()):
            if _fits(note, sounding):
                sounding.append(note)
            else:
                left_over.append(note)
        if sounding and sounding == before:
            chords[-1] = chords[-1]._replace(end=end)
        elif sounding:
            chords.append(_chord(sounding, start, end))
    return chords, left_over


def _fits(note: TimedSound, sounding: Sequence[TimedSound]) -> bool:
    """Return whether a note can join the sounding ones: it has a new pitch, and the same label."""
    return all(
        note.height != other.height and note.sound.label == other.sound.label for other in sounding
    )


def _chord(sounding: Sequence[TimedSound], start: Fraction, end: Fraction) -> TimedSound:
    """Return the sounding notes as one chord, in which those that began earlier are tied over."""
    struck = [note for note in sounding if note.onset == start]
    sound = merge_sounds([note.sound for note in sounding])
    if not struck:
        return TimedSound(start, end, sound, marks=(TiedFrom(),))
    held = {note.sound.pitches[0] for note in sounding if note.onset < start}
    ties = (TiedFrom(head=head) for head, pitch in enumerate(sound.pitches) if pitch in held)
    new = merge_tones(struck)
    sound = replace(new.sound, pitches=sound.pitches)
    return TimedSound(start, end, sound, new.graces, (*new.marks, *ties))
