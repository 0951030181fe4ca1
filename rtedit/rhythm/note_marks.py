"""The marks that stand on a note, a rest or a tie, and grace notes, which can have such marks too.

Their names for things are MusicXML's. The kinds that `rtedit.marks` does not export are private,
and keep what an imported file said.
"""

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
"""The articulations that belong to the end of a note."""


@dataclass(frozen=True, slots=True)
class Articulation(NoteMark):
    """A sign for how a note is played. A note may have several.

    `name` is one of "accent", "strong-accent", "soft-accent", "staccato", "staccatissimo",
    "spiccato", "tenuto", "detached-legato", "stress", "unstress", "breath-mark", "caesura",
    "up-bow", "down-bow", "harmonic", "open-string", "stopped" and "snap-pizzicato".

    If the note is written as several tied ones, a sign about its release goes to the last of them.

    >>> from rtedit.marks import Articulation
    >>> note = rtedit.Note(1, marks=[Articulation("accent"), Articulation("staccato")])
    >>> [mark.anchor for mark in note.marks]
    ['attack', 'end']
    """

    name: ArticulationName

    @property
    def anchor(self) -> Anchor:
        return "end" if self.name in _ABOUT_THE_RELEASE else "attack"


@dataclass(frozen=True, slots=True)
class Ornament(NoteMark):
    """The sign of a trill, a mordent or a turn. A `TrillLine` adds a trill's wavy line.

    `name` is one of "trill-mark", "mordent", "inverted-mordent", "turn", "inverted-turn",
    "delayed-turn", "delayed-inverted-turn", "shake" and "schleifer".

    >>> trilled = rtedit.Note(1, marks=[rtedit.marks.Ornament()])
    >>> trilled.marks[0].name
    'trill-mark'
    """

    name: OrnamentName = "trill-mark"


@dataclass(frozen=True, slots=True)
class Fermata(NoteMark):
    """A pause on a note or a rest. Its `shape` is "normal", "angled" or "square".

    In playback all voices go at half speed under it. The written times do not change.

    >>> general_pause = rtedit.Rest(1, marks=[rtedit.marks.Fermata("square")])
    >>> general_pause.marks[0].anchor
    'end'
    """

    shape: Literal["normal", "angled", "square"] = "normal"

    suits_a_rest: ClassVar[bool] = True

    @property
    def anchor(self) -> Anchor:
        return "end"


@dataclass(frozen=True, slots=True)
class Tremolo(NoteMark):
    """A tremolo, with from 0 to 8 `strokes` through the stem.

    With an `edge` of None, the note is repeated. With "start" on one note and "stop" on the next,
    the two alternate. They must be equally long, and each is written as long as both together.

    >>> from rtedit import Note, Pitch, Sound
    >>> from rtedit.marks import Tremolo
    >>> roll = Note(1, marks=[Tremolo(3)])
    >>> lower = Note(1, marks=[Tremolo(2, "start")])
    >>> upper = Note(1, Sound([Pitch.parse("E4")]), marks=[Tremolo(2, "stop")])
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
    """A mark that a chord shows on each of its notes, unless `head` picks one."""

    @property
    def is_for_each_head(self) -> bool:
        return True


@dataclass(frozen=True, slots=True)
class Arpeggio(_OnEachHead):
    """The wavy line before a chord that is rolled.

    A `direction` of "up" or "down" adds an arrow, and None adds none.

    >>> from rtedit import Note, Pitch, Sound
    >>> triad = Sound([Pitch.parse(name) for name in ("C4", "E4", "G4")])
    >>> rolled = Note(1, triad, marks=[rtedit.marks.Arpeggio("down")])
    """

    direction: Literal["up", "down"] | None = None


@dataclass(frozen=True, slots=True)
class FeatheredBeam(NoteMark):
    """Feathers the beam that this note is under.

    The beam fans out if the notes are `getting` "faster", and closes if they are getting "slower".
    It is only a sign to the player: the notes keep their written times.

    >>> from rtedit import Group, Note
    >>> first = Note(1, marks=[rtedit.marks.FeatheredBeam("faster")])
    >>> accelerando = Group(1, [first, *[Note(1)] * 7])
    """

    getting: Literal["faster", "slower"] = "faster"


@dataclass(frozen=True, slots=True)
class NoteSpanner(NoteMark):
    """One end of a line between two notes.

    `edge` is "start" or "stop". A stop ends the latest start of its kind that has its `number`.
    """

    edge: Edge
    number: int = 1

    ranges: ClassVar[dict[str, range]] = {"number": SPANNER_NUMBERS}
    suits_a_rest: ClassVar[bool] = True

    @property
    def anchor(self) -> Anchor:
        return "end" if self.edge == "stop" else "attack"


@dataclass(frozen=True, slots=True)
class Slur(NoteSpanner):
    """One end of a slur.

    `edge` is "start" on the first note and "stop" on the last. A stop ends the latest start with
    the same `number`, from 1 to 999, so slurs that cross each other need different numbers. An end
    with no partner is kept, but draws nothing.

    >>> from rtedit import Bar, Note, Signature
    >>> from rtedit.marks import Slur
    >>> notes = [Note(1, marks=[Slur("start")]), Note(1), Note(1, marks=[Slur("stop")])]
    >>> legato = Bar(Signature.parse("3/4"), notes)
    """


@dataclass(frozen=True, slots=True)
class TrillLine(NoteSpanner):
    """One end of the wavy line that prolongs a trill. `edge` and `number` are as for a `Slur`.

    >>> from rtedit.marks import Ornament, TrillLine
    >>> first = rtedit.Note(1, marks=[Ornament("trill-mark"), TrillLine("start")])
    >>> last = rtedit.Tie(1, marks=[TrillLine("stop")])
    """


@dataclass(frozen=True, slots=True)
class Lyric(NoteMark):
    """A syllable that is sung to a note.

    - `text` is the syllable, without hyphens.
    - `syllabic` is "single" for a whole word, or else "begin", "middle" or "end". A hyphen is
      printed after "begin" and "middle".
    - `verse` is the line of text that it stands in, from 1 to 99.
    - `extend` draws a line under the later notes that the syllable is held through.

    >>> from rtedit.marks import Lyric
    >>> amen = [Lyric("A", "begin"), Lyric("men", "end", extend=True)]
    >>> notes = [rtedit.Note(1, marks=[syllable]) for syllable in amen]
    """

    text: str
    syllabic: Literal["single", "begin", "middle", "end"] = "single"
    verse: int = 1
    extend: bool = False

    ranges: ClassVar[dict[str, range]] = {"verse": range(1, 100)}


@dataclass(frozen=True, slots=True)
class Accidental(_OnEachHead):
    """Shows a note's accidental even where the key and the bar make it needless.

    With `parentheses`, it is printed in them. Which accidental it is follows from the note's pitch.

    >>> from rtedit import Note, Pitch, Sound
    >>> from rtedit.marks import Accidental
    >>> cautionary = Note(1, Sound([Pitch.parse("F4")]), marks=[Accidental(parentheses=True)])
    """

    parentheses: bool = False


@dataclass(frozen=True, slots=True)
class TiedFrom(_OnEachHead):
    """Ties a note of a chord from the same pitch just before it, so that it is not struck again.

    It serves where a `Tie` cannot: only a part of the chord is held, or the note before is in
    another voice of the part. `head` picks the note. The mark has no effect where there is none to
    tie it from.

    >>> from rtedit import Bar, Note, Pitch, Score, Signature, Sound, Voice
    >>> third = Sound([Pitch.parse("C4"), Pitch.parse("E4")])
    >>> notes = [Note(1), Note(1, third, marks=[rtedit.marks.TiedFrom(head=0)])]
    >>> for event in rtedit.events(Score([Voice([Bar(Signature.parse("2/4"), notes)])])):
    ...     print(event.sound.pitches[0], event.onset, event.duration)
    C4 0 1/2
    E4 1/4 1/4
    """


@dataclass(frozen=True, slots=True)
class LooseTie(_OnEachHead):
    """Half a tie, which is only printed and makes no note longer.

    With the `edge` "start" it leaves the note and lets it ring. With "stop" it comes into the note,
    as at the beginning of a second ending.

    >>> let_ring = rtedit.Note(1, marks=[rtedit.marks.LooseTie()])
    >>> let_ring.marks[0].edge
    'start'
    """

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
    """A mark that goes to each of the tied notes that its note is written as."""

    @property
    def anchor(self) -> Anchor:
        return "throughout"


@dataclass(frozen=True, slots=True)
class Notehead(_Throughout):
    """A notehead of another shape, or one in `parentheses`.

    `shape` is "normal", "x", "cross", "circle-x", "diamond", "triangle", "square", "slash",
    "slashed" or "none".

    >>> from rtedit.marks import Notehead
    >>> spoken = rtedit.Note(1, marks=[Notehead("x")])
    >>> ghost_note = rtedit.Note(1, marks=[Notehead(parentheses=True)])
    """

    shape: NoteheadShape = "normal"
    parentheses: bool = False


@dataclass(frozen=True, slots=True)
class CrossStaff(_Throughout):
    """Writes a note on another staff of its part.

    `staves` counts down from the voice's staff, so 1 is the staff below and -1 the one above.

    >>> in_the_left_hand = rtedit.Note(1, marks=[rtedit.marks.CrossStaff(1)])
    """

    staves: int

    suits_a_rest: ClassVar[bool] = True


@dataclass(frozen=True, slots=True)
class Hidden(_Throughout):
    """Keeps a note or a rest from being printed. It still takes its time, and a note still sounds.

    With `gap`, a rest is also left out of exports altogether, as where a second voice is silent.

    >>> silent_voice = rtedit.Rest(1, marks=[rtedit.marks.Hidden(gap=True)])
    """

    gap: bool = False


@dataclass(frozen=True, slots=True)
class Cue(_Throughout):
    """Makes a note a cue: it is printed, but not played, and `rtedit.events` leaves it out.

    >>> from rtedit import Bar, Note, Score, Signature, Voice
    >>> bar = Bar(Signature.parse("2/4"), [Note(1, marks=[rtedit.marks.Cue()]), Note(1)])
    >>> [str(event.onset) for event in rtedit.events(Score([Voice([bar])]))]
    ['1/4']
    """


@dataclass(frozen=True, slots=True)
class Small(_Throughout):
    """Prints a note at the size of a cue. Unlike a `Cue`, it is played.

    >>> optional_note = rtedit.Note(1, marks=[rtedit.marks.Small()])
    """


@dataclass(frozen=True, slots=True)
class _Layout(NoteMark):
    """A hint for the engraver, which may be dropped when its rhythm is written in another way."""

    @property
    def anchor(self) -> Anchor:
        return "layout"


@dataclass(frozen=True, slots=True)
class Stem(_Layout):
    """Sets the `direction` of a note's stem to "up" or "down", or with "none" leaves the stem out.

    It is ignored under a beam whose notes disagree about it, and is removed when the note's pitches
    are edited.

    >>> stemless = rtedit.Note(1, marks=[rtedit.marks.Stem("none")])
    """

    direction: Literal["up", "down", "none"]


@dataclass(frozen=True, slots=True)
class RestPosition(_Layout):
    """The line or space that a rest stands on, counted in steps from C0 as a pitch would be."""

    degree: int

    ranges: ClassVar[dict[str, range]] = {"degree": range(70)}


@dataclass(frozen=True, slots=True)
class TupletLook(_Layout):
    """How the tuplet that begins on this note, inside `depth` others, is shown.

    `bracket` says whether it has one. With None, the engraver decides.
    """

    depth: int = 0
    shows_number: bool = True
    bracket: bool | None = None

    suits_a_rest: ClassVar[bool] = True


@dataclass(frozen=True, slots=True)
class KeptOnNote(NoteMark):
    """Something that rtedit does not understand, such as a fingering. Only its `source` is kept.

    `belongs_to` is its `anchor`, which says where it goes if its note is cut into tied ones.
    """

    belongs_to: Anchor = "attack"

    @property
    def anchor(self) -> Anchor:
        return self.belongs_to


@dataclass(frozen=True, slots=True, kw_only=True)
class GraceNote(Sound):
    """A grace note with marks, or a chosen value or slash. Any other is a plain `Sound`.

    It goes among the `graces` of a leaf, or the `closing_graces` of a bar, and takes no written
    time. Besides the fields of a `Sound`, it has these:

    - `marks` holds its note marks, such as the start of a slur.
    - `value` is its written value in whole notes: 1, 1/2, 1/4 and so on to 1/1024.
    - `slash` says whether a stroke crosses its stem.

    Where `value` and `slash` are None, one grace note is a slashed eighth and several are plain
    sixteenths.

    >>> from rtedit import GraceNote, Note, Pitch
    >>> appoggiatura = GraceNote([Pitch.parse("D4")], value=Fraction(1, 4), slash=False)
    >>> print(Note(1, graces=[appoggiatura]).graces[0].pitches[0])
    D4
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
"""The marks of a rest that only fills the time in which a second voice is silent."""


def usual_grace_look(count: int) -> tuple[Fraction, bool]:
    """Return the usual value of each of `count` grace notes in a row, and whether it is slashed."""
    return (fraction(1, 8), True) if count == 1 else (fraction(1, 16), False)


def grace_marks(grace: Sound) -> tuple[NoteMark, ...]:
    """Return the marks of a grace note, which has none if it is a plain `Sound`."""
    return grace.marks if isinstance(grace, GraceNote) else ()


def bare_sound(grace: Sound) -> Sound:
    """Return what a grace note sounds like, without its marks, its value and its slash."""
    if isinstance(grace, GraceNote):
        return Sound(grace.pitches, grace.label, grace.velocity, drums=grace.drums)
    return grace


def is_hidden(marks: tuple[NoteMark, ...]) -> bool:
    """Return whether nothing at all is printed of the note, chord or rest that has these marks."""
    return bool(marks) and any(isinstance(mark, Hidden) and mark.head is None for mark in marks)
