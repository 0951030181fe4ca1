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
    """`key` is at concert pitch. An octave line has notes written so many `octaves` lower."""

    clef: Clef
    key: int = 0
    transposition: Transposition = NO_TRANSPOSITION
    octaves: int = 0
    enharmonic_key: int | None = None
    """The signature that the player reads, where the transposition would give another."""
    lines: int = 5

    @classmethod
    def opening(cls, voice: Voice) -> Self:
        return cls(voice.clef, voice.key, voice.transposition)

    @property
    def has_one_line(self) -> bool:
        return self.clef == Clef.RHYTHM or (self.lines == 1 and self.clef == Clef.PERCUSSION)

    @property
    def written_key(self) -> int:
        usual = usual_key(self.key - self.transposition.fifths)
        given = self.enharmonic_key
        return given if given is not None and (given - usual) % 12 == 0 else usual

    @property
    def at_concert_pitch(self) -> Self:
        """Instruments that transpose only by octaves, such as the double bass, still do."""
        steps, semitones = self.transposition.steps, self.transposition.semitones
        if steps % 7 == 0 and semitones == 12 * (steps // 7):
            return self
        return self._replace(transposition=NO_TRANSPOSITION, enharmonic_key=None)

    def after(self, mark: BarMark) -> Self:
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
    """The marks that change a staff's state, from the bars of its voices, in the order of time."""
    found: list[BarMark] = [
        mark for bar in bars for mark in bar.marks if isinstance(mark, StaffChange | OctaveLine)
    ]
    # Where one octave line follows another, the stop of the first must not end the second.
    return sorted(found, key=lambda m: (m.onset, isinstance(m, OctaveLine) and m.edge == "start"))


def state_at(score: Score, voice: int, bar: int, onset: Fraction = Fraction(0)) -> StaffState:
    """The state of a voice's home staff for a note at that onset in that bar."""
    voices = [score.voices[index] for index in staff_voices(score, voice)]
    state = StaffState.opening(voices[0])
    marked = {i for own in voices for i, each in enumerate(own.bars[: bar + 1]) if each.marks}
    for index in sorted(marked):
        for mark in staff_changes(own.bars[index] for own in voices if index < len(own.bars)):
            if index < bar or mark.onset <= onset:
                state = state.after(mark)
    return state
