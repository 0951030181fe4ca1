"""A score as it is played: how hard each note is struck, and the time that grace notes take."""

from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from rtedit.rhythm.bar_marks import Dynamic, Hairpin
from rtedit.rhythm.ensemble import PartLayout, parts_of
from rtedit.rhythm.loudness import Loudness
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.note_marks import NoteDynamic
from rtedit.rhythm.score import Score
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.sounding import SoundingNote, sounding_notes
from rtedit.rhythm.spanners import LineEnd
from rtedit.rhythm.timing import bars_in_time
from rtedit.rhythm.voice_clocks import VoiceClocks

_GRACE = Fraction(1, 64)

PartMarks = list[tuple[Fraction, int, BarMark]]
"""The bar marks of a part, each after its time and its voice."""


class PerformedNote(NamedTuple):
    onset: Fraction
    end: Fraction
    written_end: Fraction
    """For a grace note, the time at which it is written."""
    sound: Sound
    velocity: int
    marks: tuple[NoteMark, ...] = ()
    is_grace: bool = False


def strokes(score: Score) -> list[list[PerformedNote]]:
    """Those of each voice. A sound's own velocity outranks the dynamics of its part."""
    notes: list[list[SoundingNote]] = [[] for _ in score.voices]
    for note in sounding_notes(score):
        notes[note.voice].append(note)
    played: list[list[PerformedNote]] = [[] for _ in score.voices]
    for layout in parts_of(score):
        marks = part_marks(score, layout)
        dynamics = [(time, mark) for time, _, mark in marks if isinstance(mark, Dynamic)]
        dynamics += (
            (note.onset, Dynamic(mark.text))
            for voice in layout.voices
            for note in notes[voice]
            for mark in note.marks
            if isinstance(mark, NoteDynamic)
        )
        hairpins = [
            LineEnd(mark, voice, time) for time, voice, mark in marks if isinstance(mark, Hairpin)
        ]
        loudness = Loudness(sorted(dynamics, key=lambda each: each[0]), hairpins)
        for voice in layout.voices:
            played[voice] = _with_graces(notes[voice], loudness)
    return played


def part_marks(score: Score, layout: PartLayout) -> PartMarks:
    """A part's bar marks after their times and voices, in the order in which lines pair up."""
    found = [
        (start + mark.time_in(bar.duration), voice, mark)
        for voice in layout.voices
        for start, bar in bars_in_time(score.voices[voice])
        for mark in bar.marks
    ]
    return _in_order(found)


def marks_in_time_of(
    voice: int, score: Score, layout: PartLayout, clocks: VoiceClocks
) -> PartMarks:
    """Return a part's marks as `part_marks` does, but all in the time of any one voice."""
    marks = part_marks(score, layout)
    if clocks.are_together(layout.voices[0], voice):
        return marks
    return _in_order([(clocks.translate(t, own, voice), own, mark) for t, own, mark in marks])


def _in_order(marks: PartMarks) -> PartMarks:
    return sorted(marks, key=lambda each: (each[0], getattr(each[2], "edge", None) != "stop"))


def _with_graces(notes: list[SoundingNote], loudness: Loudness) -> list[PerformedNote]:
    """Grace notes come before their beat, so no attack moves. At the start they take no time."""
    played: list[PerformedNote] = []
    for (onset, is_grace), run in groupby(notes, lambda note: (note.onset, not note.duration)):
        own = [
            PerformedNote(
                onset,
                n.end,
                n.end,
                n.sound,
                n.sound.velocity or loudness.velocity(onset, n.marks),
                n.marks,
                is_grace,
            )
            for n in run
        ]
        if not is_grace:
            played += own
            continue
        room = onset - played[-1].onset if played else onset
        each = min(_GRACE, room / 2 / len(own))
        start = onset - each * len(own)
        # A key must rise before it can be struck again.
        keys = {pitch.midi for grace in own for pitch in grace.sound.pitches}
        if (
            played
            and start < played[-1].end <= onset
            and keys & {p.midi for p in played[-1].sound.pitches}
        ):
            played[-1] = played[-1]._replace(end=start)
        played += (
            grace._replace(onset=start + each * rank, end=start + each * (rank + 1))
            for rank, grace in enumerate(own)
        )
    return played
