"""Writes notes that overlap as one voice, in chords of which a part is tied over."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from rtedit._progress import tracked
from rtedit.importing.layers import TimedSound, joined
from rtedit.importing.overlaps import merge_sounds
from rtedit.rhythm.note_marks import TiedFrom


def tied_chords(tones: Sequence[TimedSound]) -> tuple[list[TimedSound], list[TimedSound]]:
    """Return chords that never overlap and sound like these single pitches, and those left over.

    A tone is left over if its key is sounding already, or if it has another label than its chord.
    """
    starting: dict[Fraction, list[TimedSound]] = {}
    for tone in tones:
        starting.setdefault(tone.onset, []).append(tone)
    times = sorted({*starting, *(tone.end for tone in tones)})
    chords: list[TimedSound] = []
    left_over: list[TimedSound] = []
    sounding: list[TimedSound] = []
    for start, end in pairwise(tracked(times)):
        before, sounding = sounding, [tone for tone in sounding if tone.end > start]
        for tone in starting.get(start, ()):
            (sounding if _fits(tone, sounding) else left_over).append(tone)
        if sounding and sounding == before:
            chords[-1] = chords[-1]._replace(end=end)
        elif sounding:
            chords.append(_chord(sounding, start, end))
    return chords, left_over


def _fits(tone: TimedSound, sounding: Sequence[TimedSound]) -> bool:
    return all(
        tone.height != other.height and tone.sound.label == other.sound.label for other in sounding
    )


def _chord(sounding: Sequence[TimedSound], start: Fraction, end: Fraction) -> TimedSound:
    struck = [tone for tone in sounding if tone.onset == start]
    sound = merge_sounds([tone.sound for tone in sounding])
    if not struck:
        return TimedSound(start, end, sound, marks=(TiedFrom(),))
    held = {tone.sound.pitches[0] for tone in sounding if tone.onset < start}
    ties = (TiedFrom(head=head) for head, pitch in enumerate(sound.pitches) if pitch in held)
    new = joined(struck)
    sound = replace(new.sound, pitches=sound.pitches)
    return TimedSound(start, end, sound, new.graces, (*new.marks, *ties))
