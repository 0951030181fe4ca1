"""What sounds when: the notes of a score with their ties merged, and without its rests.

`events` is the public list. Playback and exports use `sounding_notes`, which keeps the marks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from operator import itemgetter
from typing import NamedTuple

from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.marks import NoteMark, first_of
from rtedit.rhythm.note_marks import Cue, TiedFrom, bare_sound, grace_marks
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.sound import Drum, Pitch, Sound
from rtedit.rhythm.timing import bars_in_time, leaves
from rtedit.rhythm.tree import Note, Tie


@dataclass(frozen=True, slots=True)
class Event:
    """A note or a chord as it sounds, with its ties merged. `rtedit.events` lists them.

    - `voice` is the index of its voice in the score, from 0.
    - `onset` is when it begins, in whole notes from the start of the score.
    - `duration` is how long it lasts in whole notes, which is 0 for a grace note.
    - `sound` is the `Sound` that it plays.

    Where only a part of a chord is tied on, the notes that last longer are an event of their own.
    So is each drum, with its name as the label.

    >>> first, second = rtedit.events(rtedit.parse("(2/4 (-1 1)) (2/4 (1.0 1))"))
    >>> print(first.voice, first.onset, first.duration, first.sound.pitches[0])
    0 1/4 1/2 C4
    """

    voice: int
    onset: Fraction
    duration: Fraction
    sound: Sound


class SoundingNote(NamedTuple):
    """An `Event` with the marks of all its tied notes. Drums that are struck together stay one."""

    voice: int
    onset: Fraction
    duration: Fraction
    sound: Sound
    marks: tuple[NoteMark, ...] = ()

    @property
    def end(self) -> Fraction:
        return self.onset + self.duration


def events(score: Score) -> list[Event]:
    """Return an `Event` for every note and chord that sounds, by onset and then by voice.

    Times are exact fractions of a whole note. Ties are merged, rests and cue notes are left out,
    and repeats are not followed. A voice with tempos of its own counts in its own whole notes.

    >>> for event in rtedit.events(rtedit.parse("(2/4 (1 (1 (1.0 -1 1))))")):
    ...     print(event.onset, event.duration)
    0 1/3
    5/12 1/12
    """
    found = [event for note in sounding_notes(score) for event in _events(note)]
    return sorted(found, key=lambda event: event.onset)


def voice_events(voice: Voice) -> list[Event]:
    """Return the events of one voice, as if it were a score by itself."""
    return events(Score((voice,)))


def sounding_notes(score: Score) -> list[SoundingNote]:
    """Return the notes that are played, voice by voice and in the order of time. Cues are not."""
    chords = [_chords(voice) for voice in score.voices]
    for layout in parts_of(score):
        _follow_partial_ties([chords[voice] for voice in layout.voices])
    return [
        note for voice, own in enumerate(chords) for chord in own for note in chord.notes(voice)
    ]


def tie_key(head: Pitch | Drum | None) -> object:
    """Return a value that is equal for two noteheads if they can be tied, as F# and Gb can."""
    if not isinstance(head, Pitch):
        return head
    key = head.midi
    # An integer is hashed and compared much faster than the fraction that equals it.
    return key.numerator if key.denominator == 1 else key


@dataclass(slots=True, eq=False)
class _TiedChord:
    """A note or a chord together with the ties after it.

    A "head" is the index of one of its pitches or drums.
    """

    onset: Fraction
    duration: Fraction
    sound: Sound
    marks: tuple[NoteMark, ...]
    prolonged: dict[int, Fraction] = field(default_factory=dict)
    """How much longer than the chord each head lasts that is tied on by itself."""
    struck_in: dict[int, tuple["_TiedChord", int]] = field(default_factory=dict)
    """For each head that is not struck here, the chord and the head where it was."""

    def notes(self, voice: int) -> Iterator[SoundingNote]:
        """Yield the heads that are struck here, as one note for each length that they have."""
        sound, cues = self.sound, [mark for mark in self.marks if isinstance(mark, Cue)]
        if not (self.prolonged or self.struck_in or cues):
            yield SoundingNote(voice, self.onset, self.duration, sound, self.marks)
            return
        by_length: dict[Fraction, list[int]] = {}
        for head in range(len(sound.heads)):
            if head not in self.struck_in and not any(cue.is_on(head) for cue in cues):
                by_length.setdefault(self.duration + self.prolonged.get(head, 0), []).append(head)
        for duration, heads in by_length.items():
            pitches = tuple(sound.pitches[head] for head in heads if sound.pitches)
            drums = tuple(sound.drums[head] for head in heads if sound.drums)
            part = Sound(pitches, sound.label, sound.velocity, drums=drums)
            yield SoundingNote(voice, self.onset, duration, part, self.marks)


def _chords(voice: Voice) -> list[_TiedChord]:
    """Return the voice's notes with their ties merged, and its grace notes with no duration."""
    found: list[_TiedChord] = []
    held: _TiedChord | None = None
    for start, bar in bars_in_time(voice):
        for _, leaf, onset, duration in leaves(bar):
            if leaf.graces:
                found += _graces(start + onset, leaf.graces)
            if isinstance(leaf, Note):
                held = _TiedChord(start + onset, duration, leaf.sound, leaf.marks)
                found.append(held)
            elif isinstance(leaf, Tie) and held:
                held.duration += duration
                held.marks += leaf.marks
            else:
                held = None
        if bar.closing_graces:
            found += _graces(start + bar.duration, bar.closing_graces)
    return found


def _graces(onset: Fraction, sounds: tuple[Sound, ...]) -> list[_TiedChord]:
    return [
        _TiedChord(onset, Fraction(0), bare_sound(grace), grace_marks(grace)) for grace in sounds
    ]


def _follow_partial_ties(voices: Sequence[list[_TiedChord]]) -> None:
    """Let each note of a chord that is marked `TiedFrom` prolong the note before it, in place.

    `voices` holds the chords of each voice of one part.
    """
    tied = [
        (chord.onset, rank, chord)
        for rank, own in enumerate(voices)
        for chord in own
        if chord.marks and chord.duration and first_of(TiedFrom, chord.marks)
    ]
    if not tied:
        return
    ending = [
        {chord.onset + chord.duration: chord for chord in own if chord.duration} for own in voices
    ]
    for _, rank, chord in sorted(tied, key=itemgetter(0)):
        # The chord's own voice is tried first.
        before = [own[chord.onset] for own in (ending[rank], *ending) if chord.onset in own]
        for index, head in enumerate(chord.sound.heads):
            if not any(isinstance(mark, TiedFrom) and mark.is_on(index) for mark in chord.marks):
                continue
            sources = (
                other.struck_in.get(at, (other, at))
                for other in before
                for at, earlier in enumerate(other.sound.heads)
                if tie_key(earlier) == tie_key(head)
            )
            if source := next(sources, None):
                chord.struck_in[index] = source
                origin, at = source
                longer = chord.onset + chord.duration - origin.onset - origin.duration
                origin.prolonged[at] = max(origin.prolonged.get(at, longer), longer)


def _events(note: SoundingNote) -> Iterator[Event]:
    """Yield the event of a note, or one for each of its drums."""
    sound = note.sound
    drums = [Sound((), sound.label or drum.name or None, sound.velocity) for drum in sound.drums]
    return (Event(note.voice, note.onset, note.duration, single) for single in drums or [sound])
