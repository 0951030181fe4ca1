"""What sounds when: the notes of a score with their ties merged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.note_marks import Cue, TiedFrom, bare_sound, grace_marks
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.sound import Drum, Pitch, Sound
from rtedit.rhythm.timing import bars_in_time, leaves
from rtedit.rhythm.tree import Note, Tie


@dataclass(frozen=True, slots=True)
class Event:
    """A sounding note or chord with its ties merged. A grace note has no duration.

    Where only a part of a chord is tied on, the notes that last longer are an event of their own.
    So is each drum, with its name as the label.
    """

    voice: int
    onset: Fraction
    duration: Fraction
    sound: Sound


class SoundingNote(NamedTuple):
    """An event with the marks of all its tied figures. Drums that are struck together stay one."""

    voice: int
    onset: Fraction
    duration: Fraction
    sound: Sound
    marks: tuple[NoteMark, ...] = ()

    @property
    def end(self) -> Fraction:
        return self.onset + self.duration


def events(score: Score) -> list[Event]:
    """Every sounding note and chord, in the order of time and then of the voices."""
    found = [event for note in sounding_notes(score) for event in _events(note)]
    return sorted(found, key=lambda event: event.onset)


def voice_events(voice: Voice) -> list[Event]:
    return events(Score((voice,)))


def sounding_notes(score: Score) -> list[SoundingNote]:
    """Voice by voice, in the order of time. Cue notes are left out, since nobody plays them."""
    chords = [_chords(voice) for voice in score.voices]
    for layout in parts_of(score):
        _follow_partial_ties([chords[voice] for voice in layout.voices])
    return [note for voice, own in enumerate(chords) for each in own for note in each.notes(voice)]


def tie_key(head: Pitch | Drum | None) -> object:
    """Two heads can be tied just when this is equal for both, however they are spelled."""
    if not isinstance(head, Pitch):
        return head
    key = head.midi
    # An integer is hashed and compared much faster than the fraction that equals it.
    return key.numerator if key.denominator == 1 else key


@dataclass(slots=True, eq=False)
class _Chord:
    """A note and the ties after it."""

    onset: Fraction
    duration: Fraction
    sound: Sound
    marks: tuple[NoteMark, ...]
    prolonged: dict[int, Fraction] = field(default_factory=dict)
    """How much longer than the chord each head lasts that is tied on by itself."""
    struck_in: dict[int, tuple["_Chord", int]] = field(default_factory=dict)
    """For each head that is not struck here, the chord and the head where it was."""

    def notes(self, voice: int) -> Iterator[SoundingNote]:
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


def _chords(voice: Voice) -> list[_Chord]:
    found: list[_Chord] = []
    held: _Chord | None = None
    for start, bar in bars_in_time(voice):
        for _, leaf, onset, duration in leaves(bar):
            if leaf.graces:
                found += _graces(start + onset, leaf.graces)
            if isinstance(leaf, Note):
                found.append(held := _Chord(start + onset, duration, leaf.sound, leaf.marks))
            elif isinstance(leaf, Tie) and held:
                held.duration += duration
                held.marks += leaf.marks
            else:
                held = None
        found += _graces(start + bar.duration, bar.closing_graces)
    return found


def _graces(onset: Fraction, sounds: tuple[Sound, ...]) -> list[_Chord]:
    return [_Chord(onset, Fraction(0), bare_sound(each), grace_marks(each)) for each in sounds]


def _follow_partial_ties(voices: Sequence[list[_Chord]]) -> None:
    """Add each head that is marked `TiedFrom` to the note that it continues."""
    tied = [
        (chord, rank)
        for rank, own in enumerate(voices)
        for chord in own
        if chord.marks and chord.duration and any(isinstance(m, TiedFrom) for m in chord.marks)
    ]
    if not tied:
        return
    ending = [{c.onset + c.duration: c for c in own if c.duration} for own in voices]
    for chord, rank in sorted(tied, key=lambda each: each[0].onset):
        before = [own[chord.onset] for own in (ending[rank], *ending) if chord.onset in own]
        for index, head in enumerate(chord.sound.heads):
            if not any(isinstance(mark, TiedFrom) and mark.is_on(index) for mark in chord.marks):
                continue
            sources = (
                other.struck_in.get(at, (other, at))
                for other in before
                for at, each in enumerate(other.sound.heads)
                if tie_key(each) == tie_key(head)
            )
            if source := next(sources, None):
                origin, at = chord.struck_in[index] = source
                longer = chord.onset + chord.duration - origin.onset - origin.duration
                origin.prolonged[at] = max(origin.prolonged.get(at, longer), longer)


def _events(note: SoundingNote) -> Iterator[Event]:
    sound = note.sound
    drums = [Sound((), sound.label or drum.name or None, sound.velocity) for drum in sound.drums]
    return (Event(note.voice, note.onset, note.duration, each) for each in drums or [sound])
