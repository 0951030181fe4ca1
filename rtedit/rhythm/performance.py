"""A score as it is played: how hard each note is struck, and the time that grace notes take.

Playback and the MIDI writer both start from here. Times are still whole notes, not seconds.
"""

from fractions import Fraction
from itertools import groupby
from operator import itemgetter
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
"""How long a grace note lasts, in whole notes, if the note before it leaves room."""


class MarkInPart(NamedTuple):
    """A bar mark with the time at which it takes effect, and the index of its voice."""

    time: Fraction
    voice: int
    mark: BarMark


PartMarks = list[MarkInPart]


class PerformedNote(NamedTuple):
    """A note or a chord as it is played, from `onset` to `end`, with its MIDI `velocity`.

    `written_end` is where it ends on the page. That is later than `end` if it gives way to a grace
    note of the same pitch. For a grace note, it is the written onset of the note that the grace
    note leads to.
    """

    onset: Fraction
    end: Fraction
    written_end: Fraction
    sound: Sound
    velocity: int
    marks: tuple[NoteMark, ...] = ()
    is_grace: bool = False


def performed_notes(score: Score) -> list[list[PerformedNote]]:
    """Return the performed notes of each voice. A sound's own velocity outranks the dynamics.

    >>> for note in performed_notes(parse("(2/4 (-1 0 1))"))[0]:
    ...     print(note.onset, note.end, note.velocity, note.is_grace)
    15/64 1/4 80 True
    1/4 1/2 80 False
    """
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
        loudness = Loudness(sorted(dynamics, key=itemgetter(0)), hairpins)
        for voice in layout.voices:
            played[voice] = _with_graces(notes[voice], loudness)
    return played


def part_marks(score: Score, layout: PartLayout) -> PartMarks:
    """Return a part's bar marks with their times and voices, by time and with line stops first."""
    found = [
        MarkInPart(start + mark.time_in(bar.duration), voice, mark)
        for voice in layout.voices
        for start, bar in bars_in_time(score.voices[voice])
        for mark in bar.marks
    ]
    return _in_order(found)


def marks_in_time_of(
    voice: int, score: Score, layout: PartLayout, clocks: VoiceClocks
) -> PartMarks:
    """Return a part's marks as `part_marks` does, with times converted to those of `voice`."""
    marks = part_marks(score, layout)
    if clocks.are_together(layout.voices[0], voice):
        return marks
    return _in_order(
        [MarkInPart(clocks.translate(time, own, voice), own, mark) for time, own, mark in marks]
    )


def _in_order(marks: PartMarks) -> PartMarks:
    """Sort marks by their times, and at one time put the stops of lines first."""
    return sorted(
        marks, key=lambda timed: (timed.time, getattr(timed.mark, "edge", None) != "stop")
    )


def _with_graces(notes: list[SoundingNote], loudness: Loudness) -> list[PerformedNote]:
    """Return one voice's notes as they are played.

    Grace notes come before their beat, so no attack moves. At the very start they take no time.
    """
    played: list[PerformedNote] = []
    for (onset, is_grace), run in groupby(notes, lambda note: (note.onset, not note.duration)):
        own = [
            PerformedNote(
                onset,
                note.end,
                note.end,
                note.sound,
                note.sound.velocity or loudness.velocity(onset, note.marks),
                note.marks,
                is_grace,
            )
            for note in run
        ]
        if not is_grace:
            played += own
            continue
        room = onset - played[-1].onset if played else onset
        # Together the grace notes take at most half the time since the last attack.
        length = min(_GRACE, room / 2 / len(own))
        start = onset - length * len(own)
        # A key must rise before it can be struck again.
        keys = {pitch.midi for grace in own for pitch in grace.sound.pitches}
        is_in_the_way = played and start < played[-1].end <= onset
        if is_in_the_way and any(pitch.midi in keys for pitch in played[-1].sound.pitches):
            played[-1] = played[-1]._replace(end=start)
        played += (
            grace._replace(onset=start + length * rank, end=start + length * (rank + 1))
            for rank, grace in enumerate(own)
        )
    return played
