"""The marks that stand on a note, a rest or a tie. Their names for things are MusicXML's."""

from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, Literal

from rtedit._errors import RteditError
from rtedit.rhythm.exact import fraction
from rtedit.rhythm.marks import Anchor, Edge, NoteMark
from rtedit.rhythm.sound import NoteheadShape, Sound

ArticulationName = Literal[
    "accent",
    "strong-accent",
    "soft-accent",
    "staccato",
    "staccatissimo",
    "spiccato",
    "tenuto",
    "detached-legato",
    "stress",
    "unstress",
    "breath-mark",
    "caesura",
    "up-bow",
    "down-bow",
    "harmonic",
    "open-string",
    "stopped",
    "snap-pizzicato",
]
OrnamentName = Literal[
    "trill-mark",
    "mordent",
    "inverted-mordent",
    "turn",
    "inverted-turn",
    "delayed-turn",
    "delayed-inverted-turn",
    "shake",
    "schleifer",
]
SPANNER_NUMBERS = range(1, 1000)
_ABOUT_THE_RELEASE = ("staccato", "staccatissimo", "spiccato", "breath-mark", "caesura")


@dataclass(frozen=True, slots=True)
class Articulation(NoteMark):
    """A sign for how a note is played, such as `Articulation("staccato")`."""

    name: ArticulationName

    @property
    def anchor(self) -> Anchor:
        return "end" if self.name in _ABOUT_THE_RELEASE else "attack"


@dataclass(frozen=True, slots=True)
class Ornament(NoteMark):
    """The sign of a trill, a mordent or a turn."""

    name: OrnamentName = "trill-mark"


@dataclass(frozen=True, slots=True)
class Fermata(NoteMark):
    """A pause on a note or a rest."""

    shape: Literal["normal", "angled", "square"] = "normal"

    suits_a_rest: ClassVar[bool] = True

    @property
    def anchor(self) -> Anchor:
        return "end"


@dataclass(frozen=True, slots=True)
class Tremolo(NoteMark):
    """Strokes through the stem. With `edge`, the note alternates with its neighbour.

    The two notes of such a pair are equally long, and each is written as long as both together.
    """

    strokes: int = 3
    edge: Edge | None = None

    ranges: ClassVar[dict[str, range]] = {"strokes": range(9)}

    @property
    def anchor(self) -> Anchor:
        return "throughout"

    @property
    def is_for_each_head(self) -> bool:
        return False


@dataclass(frozen=True, slots=True)
class _OnEachHead(NoteMark):
    @property
    def is_for_each_head(self) -> bool:
        return True


@dataclass(frozen=True, slots=True)
class Arpeggio(_OnEachHead):
    """A chord that is rolled. A `direction` adds an arrow."""

    direction: Literal["up", "down"] | None = None


@dataclass(frozen=True, slots=True)
class FeatheredBeam(NoteMark):
    """The beam that this note is under fans out for "faster", and closes for "slower".

    It is a sign to the player. The notes keep their written times.
    """

    getting: Literal["faster", "slower"] = "faster"


@dataclass(frozen=True, slots=True)
class NoteSpanner(NoteMark):
    """One end of a line between two notes. A stop ends the latest start of its `number`."""

    edge: Edge
    number: int = 1

    ranges: ClassVar[dict[str, range]] = {"number": SPANNER_NUMBERS}
    suits_a_rest: ClassVar[bool] = True

    @property
    def anchor(self) -> Anchor:
        return "end" if self.edge == "stop" else "attack"


@dataclass(frozen=True, slots=True)
class Slur(NoteSpanner):
    """One end of a slur. Slurs that cross each other need different numbers."""


@dataclass(frozen=True, slots=True)
class TrillLine(NoteSpanner):
    """One end of the wavy line that prolongs a trill."""


@dataclass(frozen=True, slots=True)
class Lyric(NoteMark):
    """A syllable. A hyphen follows one that is the "begin" or the "middle" of its word.

    With `extend`, a line runs under the notes that the syllable is held through.
    """

    text: str
    syllabic: Literal["single", "begin", "middle", "end"] = "single"
    verse: int = 1
    extend: bool = False

    ranges: ClassVar[dict[str, range]] = {"verse": range(1, 100)}


@dataclass(frozen=True, slots=True)
class Accidental(_OnEachHead):
    """Shows the note's accidental even where the key and the bar make it needless."""

    parentheses: bool = False


@dataclass(frozen=True, slots=True)
class TiedFrom(_OnEachHead):
    """This note of a chord is tied from the same pitch just before it, and is not struck again.

    It serves where a `Tie` cannot, since only a part of the chord is held or the note before is in
    another voice of the part. It has no effect where there is no such note.
    """


@dataclass(frozen=True, slots=True)
class LooseTie(_OnEachHead):
    """Half a tie: one that lets a note ring, or one that comes into a second ending."""

    edge: Edge = "start"

    @property
    def anchor(self) -> Anchor:
        return "end" if self.edge == "start" else "attack"


@dataclass(frozen=True, slots=True)
class NoteDynamic(NoteMark):
    """A dynamic that an imported file puts on a note, not at a time in the bar."""

    text: str


@dataclass(frozen=True, slots=True)
class _Throughout(NoteMark):
    @property
    def anchor(self) -> Anchor:
        return "throughout"


@dataclass(frozen=True, slots=True)
class Notehead(_Throughout):
    """A notehead of another shape, or one in parentheses."""

    shape: NoteheadShape = "normal"
    parentheses: bool = False


@dataclass(frozen=True, slots=True)
class CrossStaff(_Throughout):
    """The note is written so many staves below its voice's own, or above if that is negative."""

    staves: int

    suits_a_rest: ClassVar[bool] = True


@dataclass(frozen=True, slots=True)
class Hidden(_Throughout):
    """The note or rest is not printed. A `gap` is a rest that exports leave out altogether."""

    gap: bool = False


@dataclass(frozen=True, slots=True)
class Cue(_Throughout):
    """The note is printed but not played."""


@dataclass(frozen=True, slots=True)
class Small(_Throughout):
    """The note is printed at the size of a cue."""


@dataclass(frozen=True, slots=True)
class _Layout(NoteMark):
    @property
    def anchor(self) -> Anchor:
        return "layout"


@dataclass(frozen=True, slots=True)
class Stem(_Layout):
    """The direction of the stem. It lapses under a beam whose notes disagree about it."""

    direction: Literal["up", "down", "none"]


@dataclass(frozen=True, slots=True)
class RestPosition(_Layout):
    """The line or space that a rest stands on, counted in steps from C0 as a pitch would be."""

    degree: int

    ranges: ClassVar[dict[str, range]] = {"degree": range(70)}


@dataclass(frozen=True, slots=True)
class TupletLook(_Layout):
    """How the tuplet that begins here, inside `depth` others, is shown. None is the usual way."""

    depth: int = 0
    shows_number: bool = True
    bracket: bool | None = None

    suits_a_rest: ClassVar[bool] = True


@dataclass(frozen=True, slots=True)
class KeptOnNote(NoteMark):
    """Something that rtedit does not understand, such as a fingering. Only its source is kept."""

    belongs_to: Anchor = "attack"

    @property
    def anchor(self) -> Anchor:
        return self.belongs_to


@dataclass(frozen=True, slots=True, kw_only=True)
class GraceNote(Sound):
    """A sound that serves as a grace note, with marks or a look of its own.

    Without a `value` and a `slash`, one grace note is a slashed eighth and several are sixteenths.
    """

    marks: tuple[NoteMark, ...] = ()
    value: Fraction | None = None
    slash: bool | None = None

    def __post_init__(self) -> None:
        Sound.__post_init__(self)
        if self.value is not None and self.value not in _GRACE_VALUES:
            raise RteditError("a grace note's value is one of 1, 1/2, 1/4 and so on to 1/1024")
        object.__setattr__(self, "marks", tuple(self.marks))


_GRACE_VALUES = [Fraction(1, 2**halvings) for halvings in range(11)]
GAP = (Hidden(gap=True),)
"""The marks of a rest where a second voice has nothing to say."""


def usual_grace_look(count: int) -> tuple[Fraction, bool]:
    """The value of each of so many grace notes in a row, and whether it is slashed."""
    return (fraction(1, 8), True) if count == 1 else (fraction(1, 16), False)


def grace_marks(grace: Sound) -> tuple[NoteMark, ...]:
    return grace.marks if isinstance(grace, GraceNote) else ()


def bare_sound(grace: Sound) -> Sound:
    """What a grace note sounds like, without its marks and its look."""
    if isinstance(grace, GraceNote):
        return Sound(grace.pitches, grace.label, grace.velocity, drums=grace.drums)
    return grace


def is_hidden(marks: tuple[NoteMark, ...]) -> bool:
    """Whether nothing at all is printed of the note, chord or rest that has these marks."""
    return bool(marks) and any(isinstance(mark, Hidden) and mark.head is None for mark in marks)
