"""How a staff is read at one moment: its clef, its key, its transposition and any octave line."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, Self

from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import (
    ClefChange,
    KeyChange,
    OctaveLine,
    StaffChange,
    StaffLines,
    TranspositionChange,
)
from rtedit.rhythm.ensemble import staff_voices
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.score import Bar, Score, Voice
from rtedit.rhythm.sound import NO_TRANSPOSITION, Transposition, usual_key


class StaffState(NamedTuple):
    """How a staff is read at one moment.

    - `clef`, `key` and `transposition` are as for a `Voice`, so the key is at concert pitch.
    - `octaves` says how much lower the notes are written, under an octave line.
    - `enharmonic_key` is the signature that the player reads in place of the enharmonic one that
      the transposition gives, such as six flats for six sharps, or None.
    - `lines` is the number of lines that an imported file gave the staff.

    >>> clarinet = StaffState(Clef.TREBLE, transposition=Transposition(-1, -2))
    >>> clarinet.after(KeyChange(-1)).written_key
    1
    """

    clef: Clef
    key: int = 0
    transposition: Transposition = NO_TRANSPOSITION
    octaves: int = 0
    enharmonic_key: int | None = None
    lines: int = 5

    @classmethod
    def opening(cls, voice: Voice) -> Self:
        """Return the state in which a staff begins, if this is its first voice."""
        return cls(voice.clef, voice.key, voice.transposition)

    @property
    def has_one_line(self) -> bool:
        return self.clef == Clef.RHYTHM or (self.lines == 1 and self.clef == Clef.PERCUSSION)

    @property
    def written_key(self) -> int:
        """The key signature that is printed, in sharps, or in flats if it is negative."""
        usual = usual_key(self.key - self.transposition.fifths)
        given = self.enharmonic_key
        return given if given is not None and (given - usual) % 12 == 0 else usual

    @property
    def at_concert_pitch(self) -> Self:
        """The state without its transposition, unless that is by octaves, as for a double bass."""
        steps, semitones = self.transposition.steps, self.transposition.semitones
        if steps % 7 == 0 and semitones == 12 * (steps // 7):
            return self
        return self._replace(transposition=NO_TRANSPOSITION, enharmonic_key=None)

    def after(self, mark: BarMark) -> Self:
        """Return the state after a mark, which is the same unless the mark changes the staff."""
        match mark:
            case ClefChange(clef):
                return self._replace(clef=clef)
            case KeyChange(key, written):
                return self._replace(key=key, enharmonic_key=written)
            case TranspositionChange(transposition):
                return self._replace(transposition=transposition)
            case StaffLines(count):
                return self._replace(lines=count)
            case OctaveLine(edge, octaves=octaves):
                return self._replace(octaves=octaves if edge == "start" else 0)
        return self


def staff_changes(bars: Iterable[Bar]) -> list[BarMark]:
    """Return the marks that change a staff, by onset, from one bar of each of its voices."""
    found: list[BarMark] = [
        mark for bar in bars for mark in bar.marks if isinstance(mark, StaffChange | OctaveLine)
    ]
    # Where one octave line follows another, the stop of the first must not end the second.
    return sorted(
        found, key=lambda mark: (mark.onset, isinstance(mark, OctaveLine) and mark.edge == "start")
    )


def state_at(score: Score, voice: int, bar: int, onset: Fraction = Fraction(0)) -> StaffState:
    """Return the state of the staff that a voice is on, for a note at that onset in that bar."""
    voices = [score.voices[index] for index in staff_voices(score, voice)]
    state = StaffState.opening(voices[0])
    marked = {
        index
        for own in voices
        for index, earlier in enumerate(own.bars[: bar + 1])
        if earlier.marks
    }
    for index in sorted(marked):
        for mark in staff_changes(own.bars[index] for own in voices if index < len(own.bars)):
            if index < bar or mark.onset <= onset:
                state = state.after(mark)
    return state
