"""The marks that stand in a bar at an exact time."""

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
    """Letters such as "mf" or "sfz". It holds for every staff of the part."""

    text: str


@dataclass(frozen=True, slots=True)
class Words(BarMark):
    """Text such as "dolce" or "Allegro". Italics usually stand below the staff, others above."""

    text: str
    italic: bool = False
    bold: bool = False


@dataclass(frozen=True, slots=True)
class ChordSymbol(BarMark):
    """A chord's name, such as "F#m7/C#"."""

    text: str


@dataclass(frozen=True, slots=True)
class BarSpanner(BarMark):
    """One end of a line between two times. A stop ends the latest start of its `number`."""

    edge: Edge
    number: int = 1

    ranges: ClassVar[dict[str, range]] = {"number": SPANNER_NUMBERS}


@dataclass(frozen=True, slots=True, kw_only=True)
class Hairpin(BarSpanner):
    """One end of a hairpin. Its start says whether it is a `crescendo` or a diminuendo."""

    crescendo: bool = True


@dataclass(frozen=True, slots=True, kw_only=True)
class Pedal(BarSpanner):
    """The sustaining pedal goes down or comes up. With `line`, a bracket shows it, not signs.

    A start that is a `change` lifts the pedal and presses it again at once.
    """

    line: bool = False
    change: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class OctaveLine(BarSpanner):
    """One end of an octave line: 8va if `octaves` is 1, 8vb if it is -1, and 15ma if it is 2.

    The notes under it keep their sounding pitches, and are only written higher or lower.
    """

    octaves: int = 1

    ranges: ClassVar[dict[str, range]] = {"number": SPANNER_NUMBERS, "octaves": range(-3, 4)}


@dataclass(frozen=True, slots=True)
class Dashes(BarSpanner):
    """One end of the dashes that prolong a word such as "cresc."."""


@dataclass(frozen=True, slots=True)
class _Structural(BarMark):
    @property
    def is_structural(self) -> bool:
        return True


@dataclass(frozen=True, slots=True)
class Rehearsal(_Structural):
    """A rehearsal letter or number."""

    text: str


@dataclass(frozen=True, slots=True)
class Sign(_Structural):
    """A segno or a coda sign."""

    name: Literal["segno", "coda"]


@dataclass(frozen=True, slots=True)
class StaffChange(_Structural):
    """A change in how the staff is read, which holds until the next of its kind."""


@dataclass(frozen=True, slots=True)
class ClefChange(StaffChange):
    """The staff has another clef from here on."""

    clef: Clef

    def __post_init__(self) -> None:
        StaffChange.__post_init__(self)
        if self.clef not in tuple(Clef):
            raise RteditError(f"a clef is one of {', '.join(Clef)}, not {self.clef!r}")
        object.__setattr__(self, "clef", Clef(self.clef))


@dataclass(frozen=True, slots=True)
class KeyChange(StaffChange):
    """The key changes here to so many sharps at concert pitch, or to flats if negative.

    `written` is private. It is the signature that a transposing instrument reads, where that is
    not the one that its transposition gives but the enharmonic one.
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
    """The player takes up an instrument with another transposition."""

    transposition: Transposition


@dataclass(frozen=True, slots=True)
class StaffLines(StaffChange):
    """The number of lines that an imported file gives a staff. Only 1 and 5 are drawn as such."""

    count: int


@dataclass(frozen=True, slots=True)
class Barline(_Structural):
    """A barline of another style. A double bar is "light-light", and a final one "light-heavy"."""

    style: BarlineStyle

    @property
    def closes_bar(self) -> bool:
        return True


@dataclass(frozen=True, slots=True)
class TupletOverBarline(BarMark):
    """The tuplet that ends this bar goes on in the next one, under the same bracket.

    Each bar holds its own fragment as a tuplet with the whole one's ratio. So many `levels` of
    nested tuplets go on, from the outermost. The mark has no effect where the two do not match.
    """

    levels: int = 1

    ranges: ClassVar[dict[str, range]] = {"levels": range(1, 33)}

    @property
    def closes_bar(self) -> bool:
        return True


@dataclass(frozen=True, slots=True)
class Repeat(_Structural):
    """A repeat sign. At its stop, the passage is played so many `times` in all."""

    edge: Edge
    times: int = 2

    ranges: ClassVar[dict[str, range]] = {"times": range(1000)}

    @property
    def closes_bar(self) -> bool:
        return self.edge == "stop"


@dataclass(frozen=True, slots=True)
class Ending(_Structural):
    """One end of the bracket over a first or second ending, which is played on those `passes`.

    A stop has a `hook` unless the music simply goes on.
    """

    edge: Edge
    passes: tuple[int, ...] = (1,)
    hook: bool = True

    def __post_init__(self) -> None:
        _Structural.__post_init__(self)
        if any(each < 1 for each in self.passes):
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
    """The bar begins a new "system" or "page", or with "never" stays with the bar before it.

    It holds for the full score, or if `in_part` for its own player's part. A break that was
    `imported` was made for another program's spacing, and is followed only where it suits ours.
    """

    kind: Literal["system", "page", "never"] = "system"
    in_part: bool = False
    imported: bool = False


@dataclass(frozen=True, slots=True)
class CueLine(_Structural):
    """A small line over the bar that shows its "beats", or the "composite" rhythm of all voices.

    `attacks` is private. In a player's part it holds the onsets in the bar of the whole ensemble.
    """

    shows: Literal["composite", "beats"] = "composite"
    attacks: tuple[Fraction, ...] = field(default=(), repr=False)


@dataclass(frozen=True, slots=True)
class ImportedTempo(_Structural):
    """The place and the form in which a file gave one of the score's tempos.

    A tempo that is not `printed` is only heard, as under the word "Allegro". The mark lapses once
    the score has another tempo at its time.
    """

    quarters_per_minute: Fraction
    printed: bool = True


@dataclass(frozen=True, slots=True)
class KeptInBar(BarMark):
    """Something that rtedit does not understand, such as figured bass. Only its source is kept."""

    structural: bool = False

    @property
    def is_structural(self) -> bool:
        return self.structural


def side_of(mark: BarMark) -> Side:
    """The side of the staff that a mark stands on: the one that it asks for, or the usual one."""
    is_low = isinstance(mark, Dynamic | Hairpin | Pedal | Dashes) or (
        mark.octaves < 0
        if isinstance(mark, OctaveLine)
        else isinstance(mark, Words) and mark.italic
    )
    return mark.placement or ("below" if is_low else "above")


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
    """Whether a mark in one part concerns everyone, as a tempo word or a repeat does."""
    if isinstance(mark, Words):
        is_heading = mark.bold and side_of(mark) == "above"
        is_heading = is_heading or bool(_MOVEMENT.match(mark.text))
        is_for_the_system = 'system="only-top"' in mark.source or 'system="also-top"' in mark.source
        return is_heading or is_for_the_system or bool(_ABOUT_TEMPO_OR_FORM.search(mark.text))
    return isinstance(
        mark, Rehearsal | Sign | Ending | Repeat | Barline | BarNumber | ImportedTempo
    )
