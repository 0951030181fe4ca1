"""Times quantised notes in seconds, since real time decides what a hand can do and an ear hears."""

from collections.abc import Sequence
from fractions import Fraction
from statistics import fmean
from typing import NamedTuple

import numpy as np

from rtedit._progress import tracked
from rtedit.transcription.notes import PlacedNote, group_by_onset
from rtedit.transcription.pedalling import PedalPress, sounding_end
from rtedit.transcription.timeline import PerformanceTimeline


class HeldNote(NamedTuple):
    """A placed note with its MIDI `key`, and with three times in seconds.

    It begins at `start`, which is when its written onset comes. The finger leaves it at `release`.
    It sounds until `damped`, which is later if the pedal holds it.
    """

    placed: PlacedNote
    key: float
    start: float
    release: float
    damped: float

    @property
    def onset(self) -> Fraction:
        """The written onset, in whole notes."""
        return self.placed.onset


def held_notes(
    notes: Sequence[PlacedNote], presses: Sequence[PedalPress], timeline: PerformanceTimeline
) -> list[HeldNote]:
    """Time pitched notes in seconds, and return them in the order of their onsets and keys.

    Quantising has moved the attacks. Each release moves with the attacks around it, so that a note
    which was held until the next one is still held until the next one.
    """
    chords = group_by_onset(notes)
    written = np.array([float(chord[0].onset) for chord in chords])
    played = np.maximum.accumulate([fmean(note.played.onset for note in chord) for chord in chords])
    shifts = written - played

    def seconds(played_time: float) -> float:
        return timeline.seconds_at(played_time + float(np.interp(played_time, played, shifts)))

    held = []
    for chord in tracked(chords):
        start = timeline.seconds_at(float(chord[0].onset))
        for note in sorted(chord, key=lambda note: note.played.sound.pitches[0].order):
            end = float(note.played.end)
            key = float(note.played.sound.pitches[0].midi)
            release = max(seconds(end), start)
            damped = max(seconds(sounding_end(end, presses)), release)
            held.append(HeldNote(note, key, start, release, damped))
    return held
