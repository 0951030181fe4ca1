"""The marks that stand in a bar at an exact time.

The kinds that `rtedit.marks` does not export are private, and keep what an imported file said.
"""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import ClassVar, Literal

from rtedit._errors import RteditError
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.marks import BarMark, Edge, Mark, Side
from rtedit.rhythm.note_marks import SPANNER_NUMBERS
from rtedit.rhythm.sound import Transposition

BarlineStyle = Literal[
    "regular",
    "light-light",
    "light-heavy",
    "heavy-light",
    "heavy-heavy",
    "heavy",
    "dashed",
    "dotted",
    "short",
    "tick",
    "none",
]


@dataclass(frozen=True, slots=True)
class Dynamic(BarMark):
    """A dynamic, whose `text` is letters such as "mf" or "sfz".

    It holds for every staff of the part, and is heard in playback.

    >>> from rtedit import Bar, Note, Signature
    >>> from rtedit.marks import Dynamic
    >>> marks = [Dynamic("p"), Dynamic("sfz", onset=Fraction(1, 2))]
    >>> bar = Bar(Signature.parse("3/4"), [Note(1)] * 3, marks=marks)
    """

    text: str


@dataclass(frozen=True, slots=True)
class Words(BarMark):
    """A `text` such as "dolce" or "Allegro", which may be `italic` or `bold`.

    Italics usually stand below the staff, and other words above it. Words do not change the tempo;
    a `Tempo` does.

    >>> from rtedit.marks import Words
    >>> marks = [Words("Allegro", bold=True), Words("dolce", italic=True, onset=Fraction(1, 4))]
    """

    text: str
    italic: bool = False
    bold: bool = False


@dataclass(frozen=True, slots=True)
class ChordSymbol(BarMark):
    """The name of a chord, with a `text` such as "F#m7/C#". It is printed, but not played.

    >>> from rtedit.marks import ChordSymbol
    >>> cadence = [ChordSymbol("Dm7"), ChordSymbol("G7", onset=Fraction(1, 2))]
    """

    text: str


@dataclass(frozen=True, slots=True)
class BarSpanner(BarMark):
    """One end of a line between two times.

    `edge` is "start" or "stop". A stop ends the latest start of its kind that has its `number`.
    """

    edge: Edge
    number: int = 1

    ranges: ClassVar[dict[str, range]] = {"number": SPANNER_NUMBERS}


@dataclass(frozen=True, slots=True, kw_only=True)
class Hairpin(BarSpanner):
    """One end of a hairpin.

    - `edge` is "start" or "stop". The two ends may be in different bars.
    - `number`, from 1 to 999, pairs them: a stop ends the latest start with the same number.
    - `crescendo` is false for a diminuendo. It is read from the start, and ignored on the stop.

    >>> from rtedit import Bar, Note, Signature
    >>> from rtedit.marks import Hairpin
    >>> fading = [Hairpin("start", crescendo=False), Hairpin("stop", onset=Fraction(3, 4))]
    >>> bar = Bar(Signature.parse("3/4"), [Note(1)] * 3, marks=fading)
    """

    crescendo: bool = True


@dataclass(frozen=True, slots=True, kw_only=True)
class Pedal(BarSpanner):
    """The sustaining pedal, which goes down at the `edge` "start" and comes up at "stop".

    With `line`, a bracket shows it in place of the two signs. A start that is a `change` lifts the
    pedal and presses it again at once. A part has one pedal, so `number` plays no part in pairing.

    >>> from rtedit.marks import Pedal
    >>> down = Pedal("start", line=True)
    >>> change = Pedal("start", line=True, change=True, onset=Fraction(1, 2))
    >>> up = Pedal("stop", line=True, onset=Fraction(1))
    """

    line: bool = False
    change: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class OctaveLine(BarSpanner):
    """One end of an octave line. `edge` and `number` are as for a `Hairpin`.

    `octaves` is 1 for 8va, -1 for 8vb, 2 for 15ma and so on, from -3 to 3. The notes under the line
    keep their sounding pitches, and are only written lower or higher.

    >>> from rtedit.marks import OctaveLine
    >>> bassa = [OctaveLine("start", octaves=-1), OctaveLine("stop", onset=Fraction(1))]
    """

    octaves: int = 1

    ranges: ClassVar[dict[str, range]] = {"number": SPANNER_NUMBERS, "octaves": range(-3, 4)}


@dataclass(frozen=True, slots=True)
class Dashes(BarSpanner):
    """One end of the dashes that prolong a word. `edge` and `number` are as for a `Hairpin`.

    >>> from rtedit.marks import Dashes, Words
    >>> marks = [Words("cresc.", italic=True), Dashes("start"), Dashes("stop", onset=Fraction(1))]
    """


@dataclass(frozen=True, slots=True)
class _Structural(BarMark):
    """A mark that belongs to its place in the piece, and is not copied with the notes."""

    @property
    def is_structural(self) -> bool:
        return True


@dataclass(frozen=True, slots=True)
class Rehearsal(_Structural):
    """A rehearsal letter or number, given as `text`. Every player's part shows it.

    >>> rtedit.marks.Rehearsal("B").is_structural
    True
    """

    text: str


@dataclass(frozen=True, slots=True)
class Sign(_Structural):
    """A segno or a coda sign, whose `name` is "segno" or "coda". Playback does not jump to it.

    >>> from rtedit.marks import Sign, Words
    >>> first_bar, last_bar = [Sign("segno")], [Words("D.S. al Fine", onset=Fraction(1))]
    """

    name: Literal["segno", "coda"]


@dataclass(frozen=True, slots=True)
class StaffChange(_Structural):
    """A change in how the staff is read, which holds until the next of its kind."""


@dataclass(frozen=True, slots=True)
class ClefChange(StaffChange):
    """Gives the staff another `clef` from here on. The opening clef is a field of the `Voice`.

    The clef is a `Clef` or its text.

    >>> rtedit.marks.ClefChange("tenor", onset=Fraction(1, 2)).clef
    <Clef.TENOR: 'tenor'>
    """

    clef: Clef

    def __post_init__(self) -> None:
        StaffChange.__post_init__(self)
        if self.clef not in tuple(Clef):
            raise RteditError(f"a clef is one of {', '.join(Clef)}, not {self.clef!r}")
        object.__setattr__(self, "clef", Clef(self.clef))


@dataclass(frozen=True, slots=True)
class KeyChange(StaffChange):
    """Gives the staff another key signature from here on. No note changes its pitch.

    `key` is at concert pitch, and counts sharps up to 7, or flats if it is negative. The opening
    key is a field of the `Voice`.

    `written` is private. It is the signature that a transposing instrument reads, if that is the
    enharmonic equivalent of the one that its transposition gives, such as six flats for six sharps.

    >>> e_flat_major = rtedit.marks.KeyChange(-3)
    """

    key: int
    written: int | None = None

    ranges: ClassVar[dict[str, range]] = {"key": range(-7, 8)}

    def __post_init__(self) -> None:
        StaffChange.__post_init__(self)
        if self.written is not None and abs(self.written) > 7:
            raise RteditError("a key signature has at most seven sharps or flats")


@dataclass(frozen=True, slots=True)
class TranspositionChange(StaffChange):
    """Has the player take up an instrument with another `transposition`.

    The notes keep their sounding pitches, and are written for the new instrument from here on.

    >>> to_clarinet_in_a = rtedit.marks.TranspositionChange(rtedit.Transposition(-2, -3))
    """

    transposition: Transposition


@dataclass(frozen=True, slots=True)
class StaffLines(StaffChange):
    """The number of lines that an imported file gives a staff. Only 1 and 5 are drawn as such."""

    count: int


@dataclass(frozen=True, slots=True)
class Barline(_Structural):
    """A barline of another style. Unless it is given an onset, it is the one that ends its bar.

    `style` is "light-light" for a double bar and "light-heavy" for a final one. The others are
    "regular", "heavy-light", "heavy-heavy", "heavy", "dashed", "dotted", "short", "tick" and
    "none".

    >>> from rtedit import Bar, Note, Signature
    >>> last = Bar(Signature.parse("3/4"), [Note(1)], marks=[rtedit.marks.Barline("light-heavy")])
    >>> print(last.marks[0].onset)
    3/4
    """

    style: BarlineStyle

    @property
    def closes_bar(self) -> bool:
        return True


@dataclass(frozen=True, slots=True)
class TupletOverBarline(BarMark):
    """Links the tuplet that ends this bar to the one that begins the next, under one bracket.

    Each bar holds its fragment, or share of the notes, as a tuplet with the whole tuplet's ratio.
    `levels` is the number of nested tuplets that cross the barline, counted from the outermost. The
    mark has no effect where the fragments on the two sides do not match.

    A triplet of quarters whose middle note is cut by the barline:

    >>> from rtedit import Bar, Group, Note, Signature, Tie
    >>> metre, link = Signature.parse("2/4"), rtedit.marks.TupletOverBarline()
    >>> first = Bar(metre, [Note(1), Group(1, [Note(2), Note(1)], ratio=(3, 2))], marks=[link])
    >>> second = Bar(metre, [Group(1, [Tie(1), Note(2)], ratio=(3, 2)), Note(1)])
    """

    levels: int = 1

    ranges: ClassVar[dict[str, range]] = {"levels": range(1, 33)}

    @property
    def closes_bar(self) -> bool:
        return True


@dataclass(frozen=True, slots=True)
class Repeat(_Structural):
    """A repeat sign, which begins its bar if its `edge` is "start" and ends it if that is "stop".

    A stop says how many `times` the passage is played in all. Playback can follow repeats, but
    `rtedit.events` goes through the score once.

    >>> from rtedit import Bar, Note, Signature
    >>> from rtedit.marks import Repeat
    >>> signs = [Repeat("start"), Repeat("stop", times=3)]
    >>> [str(sign.onset) for sign in Bar(Signature.parse("3/4"), [Note(1)], marks=signs).marks]
    ['0', '3/4']
    """

    edge: Edge
    times: int = 2

    ranges: ClassVar[dict[str, range]] = {"times": range(1000)}

    @property
    def closes_bar(self) -> bool:
        return self.edge == "stop"


@dataclass(frozen=True, slots=True)
class Ending(_Structural):
    """One end of the bracket over a first or second ending.

    - `edge` is "start" in the ending's first bar, and "stop" in its last.
    - `passes` holds the times through the passage on which it is played, counted from 1.
    - `hook` closes the bracket at its stop. It is false where the music simply goes on.

    >>> from rtedit.marks import Ending, Repeat
    >>> first_time = [Ending("start", (1,)), Ending("stop", (1,)), Repeat("stop")]
    >>> second_time = [Ending("start", (2,)), Ending("stop", (2,), hook=False)]
    """

    edge: Edge
    passes: tuple[int, ...] = (1,)
    hook: bool = True

    def __post_init__(self) -> None:
        _Structural.__post_init__(self)
        if any(number < 1 for number in self.passes):
            raise RteditError("the passes of an ending count from 1")
        object.__setattr__(self, "passes", tuple(self.passes))

    @property
    def closes_bar(self) -> bool:
        return self.edge == "stop"


@dataclass(frozen=True, slots=True)
class BarNumber(_Structural):
    """The number of a bar that does not count on from the one before. Later bars count on from it.

    An `implicit` number is not printed, as for the second half of a bar that a repeat sign splits.
    """

    text: str
    implicit: bool = False


@dataclass(frozen=True, slots=True)
class Break(_Structural):
    """Forces or forbids a break before its bar, on pages.

    - `kind` is "system" or "page" to begin a new one, or "never" to stay with the bar before.
    - `in_part` makes it apply when the player's part is printed alone, and not in the full score.
    - `imported` says that it was made for another program's spacing. It is then followed only where
      it suits rtedit's spacing.

    >>> page_turn = rtedit.marks.Break("page", in_part=True)
    """

    kind: Literal["system", "page", "never"] = "system"
    in_part: bool = False
    imported: bool = False


@dataclass(frozen=True, slots=True)
class CueLine(_Structural):
    """A small line of rhythm over its bar, which helps a player to count.

    It `shows` the bar's "beats", or the "composite" rhythm of all the voices.

    `attacks` is private. When a player's part is printed alone, it holds the onsets of the whole
    ensemble's notes in this bar.

    >>> rtedit.marks.CueLine().shows
    'composite'
    """

    shows: Literal["composite", "beats"] = "composite"
    attacks: tuple[Fraction, ...] = field(default=(), repr=False)


@dataclass(frozen=True, slots=True)
class ImportedTempo(_Structural):
    """The place and the form in which a file gave one of the score's tempos.

    A tempo that is not `printed` is only heard, as under the word "Allegro". The mark is ignored
    once the score has another tempo at its time.
    """

    quarters_per_minute: Fraction
    printed: bool = True


@dataclass(frozen=True, slots=True)
class KeptInBar(BarMark):
    """Something that rtedit does not understand, such as figured bass. Only its `source` is kept.

    If it is `structural`, it stays at its place and is not copied with the notes.
    """

    structural: bool = False

    @property
    def is_structural(self) -> bool:
        return self.structural


def side_of(mark: BarMark) -> Side:
    """Return the side of the staff that a mark stands on: the one it asks for, or the usual one."""
    if mark.placement:
        return mark.placement
    if isinstance(mark, OctaveLine):
        is_below = mark.octaves < 0
    elif isinstance(mark, Words):
        is_below = mark.italic
    else:
        is_below = isinstance(mark, Dynamic | Hairpin | Pedal | Dashes)
    return "below" if is_below else "above"


_ABOUT_TEMPO_OR_FORM = re.compile(
    r"(?i)\b(rit|riten|ritard|rall|accel|string|allarg|a tempo|in tempo|tempo|rubato|mosso|"
    r"ritenuto|ritardando|rallentando|accelerando|stringendo|allargando|"
    r"grave|largo|larghetto|lento|adagio|andante|andantino|moderato|allegretto|allegro|vivace|presto|"
    r"animato|animé|animez|retenu|cédez|pressez|modéré|lent|vif|mouvement|"
    r"langsam|langsamer|schnell|schneller|bewegt|bewegter|lebhaft|zeitmass|zeitmaß|slower|faster|"
    r"d\. ?[cs]|da capo|dal segno|fine|coda|attacca|g\. ?p|swing)\b"
)
_MOVEMENT = re.compile(r"\s*[IVX]+\.\s+(?!Sol[oi]|Corda)[A-Z][a-z]")
"""A heading such as "II. Rondeau". A numeral alone may as well name a string or a player."""


def is_for_all_players(mark: Mark) -> bool:
    """Return whether a mark in one part concerns everyone, as a tempo word or a repeat does."""
    if isinstance(mark, Words):
        is_heading = mark.bold and side_of(mark) == "above"
        is_heading = is_heading or bool(_MOVEMENT.match(mark.text))
        # These MusicXML attributes attach words to the whole system, and not to one staff.
        is_for_the_system = 'system="only-top"' in mark.source or 'system="also-top"' in mark.source
        return is_heading or is_for_the_system or bool(_ABOUT_TEMPO_OR_FORM.search(mark.text))
    return isinstance(
        mark, Rehearsal | Sign | Ending | Repeat | Barline | BarNumber | ImportedTempo
    )
