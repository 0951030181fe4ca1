"""Defines written music as other programs hold it: parts of measures and notes, not yet trees.

The readers of MusicXML and of music21 streams fill in these records, and the rest of `importing`
changes them in place on the way to a score. Times are in whole notes from the start of their
measure, and measures and staves are counted from 0.
"""

from collections.abc import Callable, Iterable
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

WarnAtMeasure = Callable[[str, int], None]
"""Takes a warning and the index of the measure that it is about."""


@dataclass(eq=False)
class ImportedTuplet:
    """One tuplet, with its `numbers` if the source gives them. Its notes share this object."""

    numbers: tuple[int, int] | None = None
    look: TupletLook | None = None
    """How the source shows it, if it says."""
    is_closed: bool = False
    """The source says where it stops. One that is only left open does not cross a barline."""
    crosses_barline: bool = False


@dataclass(slots=True, eq=False)
class ImportedNote:
    """One notehead of the source, called a head: a pitch of a chord, an unpitched note, or a rest.

    A rest has no `sound`, and a grace note lasts nothing. `voice` is the source's name for its
    voice. `tied_from` and `tied_to` are the ties that the source marks, which may lead nowhere.
    """

    measure: int
    onset: Fraction
    duration: Fraction
    sound: Sound | None
    voice: str = ""
    staff: int = 0
    in_chord: bool = False
    """It is on one stem with the head before it."""
    tied_from: bool = False
    tied_to: bool = False
    modification: tuple[int, int] = (1, 1)
    """The product of the ratios of its tuplets: (3, 2) if three take the time of two."""
    unit: Fraction | None = None
    """The note value that `modification` counts, or None if the source names none."""
    brackets: tuple[ImportedTuplet, ...] = ()
    """The tuplets that it is in, from the outermost in."""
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

    @property
    def release(self) -> Fraction:
        """When it ends, in whole notes from the start of its measure."""
        return self.onset + self.duration

    def continuation(self, measure: int, onset: Fraction, duration: Fraction) -> "ImportedNote":
        """Return a head at this place that prolongs this one, and tie this one to it."""
        held = replace(self, measure=measure, onset=onset, duration=duration, marks=())
        held.shows_accidental = False
        held.tied_from = self.tied_to = self.sound is not None
        return held


def extent_of(heads: Iterable[ImportedNote]) -> Fraction:
    """Return how far these heads reach into their measure. A whole-bar rest does not count."""
    return max((head.release for head in heads if not head.fills_bar), default=Fraction(0))


class StaffMark(NamedTuple):
    """A bar mark on a staff. It goes to `voice` if that is on the staff, else to its first."""

    mark: BarMark
    staff: int = 0
    voice: str | None = None
    at_end: bool = False
    """It stands on the closing barline, whose time is not known yet."""


class Modulation(NamedTuple):
    """A metric modulation: from `onset` on, the value `new` lasts as long as `old` did before."""

    old: Fraction
    new: Fraction
    onset: Fraction = Fraction(0)


class GradualChange(NamedTuple):
    """A gradual change of the tempo that stands at `onset`.

    `reaches` is its final speed in quarters a minute, or None if it leads to the next tempo.
    """

    onset: Fraction
    reaches: Fraction | None = None


@dataclass
class ImportedMeasure:
    """One measure of a part, with all but its notes. With no `signature` it has no metre."""

    signature: Signature | None
    extent: Fraction = Fraction(0)
    """How far its notes reach. A whole-bar rest does not count."""
    rest: Fraction = Fraction(0)
    """The length of its whole-bar rest, if it has one."""
    implicit: bool = False
    """The source says that it is not counted, as a pickup is not."""
    tempos: list[Tempo] = field(default_factory=list)
    modulations: list[Modulation] = field(default_factory=list)
    gradual_changes: list[GradualChange] = field(default_factory=list)
    marks: list[StaffMark] = field(default_factory=list)
    time_symbol: TimeSymbol | None = None
    staff_signatures: dict[int, Signature] = field(default_factory=dict)
    """The signatures that are given for single staves, by staff."""
    number: str | None = None
    """Its number as the source prints it, if that is known."""
    repeated: dict[int, int] = field(default_factory=dict)
    """For each staff that shows a repeat-bar sign, how many bars back its music is."""

    @property
    def is_overfull(self) -> bool:
        """Whether its notes reach past what its signature holds."""
        if self.signature is None:
            return False
        ticks, whole = self.extent.as_integer_ratio()
        return ticks * self.signature.denominator > self.signature.numerator * whole


@dataclass(eq=False)
class ImportedPart:
    """One player's music: its measures, and the `heads` of all its voices in the source's order."""

    part: Part
    measures: list[ImportedMeasure] = field(default_factory=list)
    heads: list[ImportedNote] = field(default_factory=list)
    staves: list[StaffState] = field(default_factory=lambda: [StaffState(Clef.TREBLE)])
    """The state in which each staff opens."""
    is_beamed: bool = False
    """The source says that it gives its beams, even if it happens to have none."""
