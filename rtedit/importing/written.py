"""Written music as other programs hold it: parts of measures and notes, not yet trees."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from rtedit.rhythm.appearance import Clef, TimeSymbol
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.note_marks import TupletLook
from rtedit.rhythm.parts import Part
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Pitch, Sound
from rtedit.rhythm.staff_state import StaffState
from rtedit.rhythm.tempo import Tempo


@dataclass(eq=False)
class ImportedTuplet:
    """One tuplet. All the notes under it share this object."""

    numbers: tuple[int, int] | None = None
    look: TupletLook | None = None
    """How the source shows it, if it says."""
    is_closed: bool = False
    """The source says where it stops. One that is only left open does not cross a barline."""
    crosses_barline: bool = False


@dataclass(slots=True, eq=False)
class ImportedNote:
    """One pitch of a chord, an unpitched note, or a rest. A grace note lasts nothing."""

    measure: int
    onset: Fraction
    duration: Fraction
    sound: Sound | None
    voice: str = ""
    staff: int = 0
    in_chord: bool = False
    """It belongs with the head before it."""
    tied_from: bool = False
    tied_to: bool = False
    modification: tuple[int, int] = (1, 1)
    """So many of its written value take the time of so many."""
    unit: Fraction | None = None
    """The value in which that is counted, where it is not the head's own."""
    brackets: tuple[ImportedTuplet, ...] = ()
    """From the outermost in."""
    beams_on: int = 0
    """How many beams go on to the next note."""
    marks: tuple[NoteMark, ...] = ()
    written_pitch: Pitch | None = None
    shows_accidental: bool = False
    key: int = 0
    """The key signature that it is written under."""
    grace_look: tuple[Fraction | None, bool] | None = None
    """The value of a grace note, and whether it is slashed."""
    is_whole_rest: bool = False
    """It is written as a whole or a breve rest, which may stand for a bar of any length."""
    fills_bar: bool = False
    """It is a rest that stands for its bar, however long the other voices make that."""
    start: int = 0
    end: int = 0
    """These two are in the ticks of its measure, once those are counted."""

    def continuation(self, measure: int, onset: Fraction, duration: Fraction) -> "ImportedNote":
        """Return a head that holds this one on, and tie this one to it."""
        held = replace(self, measure=measure, onset=onset, duration=duration, marks=())
        held.shows_accidental = False
        held.tied_from = self.tied_to = self.sound is not None
        return held


class StaffMark(NamedTuple):
    """A bar mark on a staff. It goes to the `voice` if that lives there, or else to the first."""

    mark: BarMark
    staff: int = 0
    voice: str | None = None
    at_end: bool = False
    """It stands on the closing barline, whose time is not known yet."""


class Modulation(NamedTuple):
    """From `onset` on, the value `new` lasts as long as the value `old` did before."""

    old: Fraction
    new: Fraction
    onset: Fraction = Fraction(0)


class GradualChange(NamedTuple):
    """The tempo at `onset` changes gradually. It `reaches` so many quarters, or the next tempo."""

    onset: Fraction
    reaches: Fraction | None = None


@dataclass
class ImportedMeasure:
    signature: Signature | None
    extent: Fraction = Fraction(0)
    """How far its notes reach. A whole-bar rest does not count."""
    rest: Fraction = Fraction(0)
    """The length of its whole-bar rest, if it has one."""
    implicit: bool = False
    tempos: list[Tempo] = field(default_factory=list)
    modulations: list[Modulation] = field(default_factory=list)
    gradual_changes: list[GradualChange] = field(default_factory=list)
    marks: list[StaffMark] = field(default_factory=list)
    time_symbol: TimeSymbol | None = None
    staff_signatures: dict[int, Signature] = field(default_factory=dict)
    """Those of the staves that have their own."""
    number: str | None = None
    repeated: dict[int, int] = field(default_factory=dict)
    """For each staff that shows a repeat-bar sign, how many bars back its music is."""


@dataclass(eq=False)
class ImportedPart:
    part: Part
    measures: list[ImportedMeasure] = field(default_factory=list)
    heads: list[ImportedNote] = field(default_factory=list)
    staves: list[StaffState] = field(default_factory=lambda: [StaffState(Clef.TREBLE)])
    """The state in which each staff opens."""
    is_beamed: bool = False
    """The source says that it gives its beams, even if it happens to have none."""
