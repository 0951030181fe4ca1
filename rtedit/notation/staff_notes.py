"""Defines notes as they stand on the staves of a part, with all its voices seen together.

`part_notation` makes a `PartBar`. It adds to each `WrittenNote` what depends on the clef, the key
and the other voices: the places of its noteheads, its accidentals and its stem.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from rtedit.notation.values import Value
from rtedit.notation.written_bar import BeamState, WrittenBar
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.sound import NoteheadShape, Pitch, Sound
from rtedit.rhythm.staff_state import StaffState

UP, DOWN = -1, 1
"""The directions of a stem, as signs of y on the page."""


class StaffHead(NamedTuple):
    """One notehead, `position` steps above the middle line of the part's `staff`.

    `pitch` is the written one, or None for an unpitched sound.
    """

    pitch: Pitch | None
    staff: int
    position: int
    shape: NoteheadShape = "normal"
    shows_accidental: bool = False
    tied_from: bool = False
    tied_to: bool = False


@dataclass(slots=True, eq=False)
class StaffNote:
    """A note, a chord, a grace note or a rest on a staff. Only `part_notation` may change one.

    Its `heads` are in the order of its sound's, and a rest has none. `staff` is the index in the
    part of its first head's staff. `slash` says that a grace note has a stroke through its stem.
    """

    sound: Sound | None
    value: Value
    beams: tuple[BeamState, ...]
    marks: tuple[NoteMark, ...]
    staff: int
    heads: tuple[StaffHead, ...]
    graces: tuple["StaffNote", ...] = ()
    slash: bool = False
    direction: int = UP
    """That of its stem, or of the stem that it would have."""
    is_directed: bool = False
    """Whether a mark, another voice, a cross-staff beam or a drum staff fixes the direction."""
    side: int = 0
    """UP for the upper voice of a shared staff, DOWN for the lower, and 0 for a voice alone."""
    rest_position: int | None = None
    """The steps above the middle line at which a rest is asked to stand, if it is."""
    alternates: bool = False
    """It is one of the two notes of a tremolo, and is written twice as long as it lasts."""


class VoiceBar(NamedTuple):
    """One voice's bar, with a `StaffNote` for each written note. `staff` is its usual staff."""

    written: WrittenBar
    staff: int
    notes: tuple[StaffNote, ...]
    closing_graces: tuple[StaffNote, ...]


class StaffBar(NamedTuple):
    """The state of one staff in a bar: as it is `before`, and after each mark that `changes` it."""

    before: StaffState
    changes: tuple[tuple[BarMark, StaffState], ...]

    def at(self, onset: Fraction) -> StaffState:
        """Return the state in which a note at this onset is read."""
        state = self.before
        for mark, after in self.changes:
            if mark.onset <= onset:
                state = after
        return state

    @property
    def after(self) -> StaffState:
        """The state at the end of the bar."""
        return self.changes[-1][1] if self.changes else self.before


@dataclass(frozen=True, eq=False)
class PartBar:
    """One bar of a part, with all its voices and staves. A voice that has already ended is None."""

    voices: tuple[VoiceBar | None, ...]
    staves: tuple[StaffBar, ...]

    @property
    def present(self) -> list[VoiceBar]:
        """The voices that have not ended."""
        return [voice for voice in self.voices if voice]

    @property
    def duration(self) -> Fraction:
        return self.present[0].written.bar.duration

    @property
    def marks(self) -> list[BarMark]:
        """The bar marks of all the voices."""
        return [mark for voice in self.present for mark in voice.written.bar.marks]
