"""Written music as other programs hold it: parts of measures and notes, not yet trees."""

from dataclasses import dataclass, field
from fractions import Fraction

from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.score import Tempo
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Sound


@dataclass(eq=False)
class Bracket:
    """One tuplet. All the notes under it share this object."""

    numbers: tuple[int, int] | None = None


@dataclass(slots=True, eq=False)
class Head:
    """One pitch of a chord, an unpitched note, or a rest. A grace note lasts nothing."""

    measure: int
    onset: Fraction
    duration: Fraction
    sound: Sound | None
    voice: str = ""
    staff: str = ""
    in_chord: bool = False
    """It belongs with the head before it."""
    tied_from: bool = False
    tied_to: bool = False
    modification: tuple[int, int] = (1, 1)
    """So many of its written value take the time of so many."""
    unit: Fraction | None = None
    """The value in which that is counted, where it is not the head's own."""
    brackets: tuple[Bracket, ...] = ()
    """From the outermost in."""
    beams_on: int = 0
    """How many beams go on to the next note."""
    start: int = 0
    end: int = 0
    """These two are in the ticks of its measure, once those are counted."""


@dataclass
class Measure:
    signature: Signature | None
    extent: Fraction = Fraction(0)
    """How far its notes reach. A whole-bar rest does not count."""
    rest: Fraction = Fraction(0)
    """The length of its whole-bar rest, if it has one."""
    implicit: bool = False
    tempos: list[Tempo] = field(default_factory=list)


@dataclass(eq=False)
class Part:
    name: str
    measures: list[Measure] = field(default_factory=list)
    heads: list[Head] = field(default_factory=list)
    clefs: dict[str, Clef] = field(default_factory=dict)
    """The first of each staff."""
    key: int = 0
    is_beamed: bool = False
    """The source says that it gives its beams, even if it happens to have none."""
