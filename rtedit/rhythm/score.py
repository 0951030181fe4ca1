"""A score has voices, a voice has bars, and a bar has a signature and a tree."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from math import lcm
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit.rhythm.appearance import Appearance, Clef
from rtedit.rhythm.signature import MAX_NUMBER, Signature
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.tree import MAX_PARTS, Group, Node, Path


class Take(NamedTuple):
    """How a bar was played, kept so that it can be read in other ways."""

    onsets: tuple[float, ...]
    """One for each note, as a share of the bar."""
    seconds: float
    """How long the bar lasted."""


class Beaming(NamedTuple):
    """So many beams reach a figure, where an imported bar has other beams than its tree gives.

    It lapses once the leaf at `path` no longer has a figure at `onset`.
    """

    path: Path
    onset: Fraction
    beams: int


@dataclass(frozen=True, slots=True)
class Bar:
    """The `children` share out the signature's time, or `length` whole notes if that is given.

    A `pickup` counts its beats back from its end. `closing_graces` precede the barline.
    `take` and `beamings` are private.
    """

    signature: Signature
    children: tuple[Node, ...]
    _: KW_ONLY
    length: Fraction | None = None
    pickup: bool = False
    closing_graces: tuple[Sound, ...] = ()
    take: Take | None = field(default=None, repr=False)
    beamings: tuple[Beaming, ...] = field(default=(), repr=False)
    tree: Group = field(init=False, repr=False, compare=False)
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not self.children:
            raise RteditError("a bar needs at least one note or rest")
        if self.length is not None and not (
            0 < self.length <= MAX_NUMBER and self.length.denominator <= MAX_PARTS
        ):
            raise RteditError(f"a bar lasts more than nothing and at most {MAX_NUMBER} whole notes")
        object.__setattr__(self, "tree", Group(1, self.children))
        object.__setattr__(self, "children", self.tree.children)
        # Bars are the keys of every cache, so their trees are hashed only once.
        object.__setattr__(self, "_hash", hash((self.signature, self.children)))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[object, tuple[()]]:
        # Built afresh, since a hash holds in one process only.
        given = {each.name: getattr(self, each.name) for each in fields(self) if each.init}
        return partial(Bar, **given), ()

    @property
    def duration(self) -> Fraction:
        return self.length or self.signature.duration


def duration_of(bars: Iterable[Bar]) -> Fraction:
    return sum((bar.duration for bar in bars), Fraction(0))


def barlines_of(bars: Iterable[Bar]) -> list[Fraction]:
    """When each bar begins, and then when the last one ends."""
    return list(accumulate((bar.duration for bar in bars), initial=Fraction(0)))


def recast(bar: Bar, children: Sequence[Node]) -> Bar:
    """Other music in a bar of the same signature and length."""
    return Bar(bar.signature, tuple(children), length=bar.length, pickup=bar.pickup)


def signature_of_length(bar: Bar) -> Signature:
    """The signature that is true to the bar's length, for formats that know no other."""
    if not bar.length:
        return bar.signature
    denominator = lcm(bar.signature.denominator, bar.length.denominator)
    return Signature((int(bar.length * denominator),), denominator)


@dataclass(frozen=True, slots=True)
class Voice:
    """Bars that follow one another. Each voice has signatures of its own."""

    bars: tuple[Bar, ...]
    name: str = ""
    _: KW_ONLY
    clef: Clef = Clef.RHYTHM
    key: int = 0
    """The key signature: so many sharps, or if negative so many flats."""
    muted: bool = False
    solo: bool = False
    """These two are for listening in the editor; exports hold every voice."""

    def __post_init__(self) -> None:
        if not self.bars:
            raise RteditError("a voice needs at least one bar")
        if not -7 <= self.key <= 7:
            raise RteditError("a key signature has at most seven sharps or flats")
        object.__setattr__(self, "bars", tuple(self.bars))


def longest_of(voices: Iterable[Voice]) -> Voice:
    return max(voices, key=lambda voice: duration_of(voice.bars))


def printed_number(voice: Voice, index: int) -> int:
    """A bar's number on the page, where a pickup is bar 0."""
    return index + (not voice.bars[0].pickup)


@dataclass(frozen=True, slots=True)
class Tempo:
    """From `onset` on, so many notes of length `beat` pass in a minute."""

    per_minute: Fraction = Fraction(60)
    beat: Fraction = Fraction(1, 4)
    onset: Fraction = Fraction(0)

    def __post_init__(self) -> None:
        if self.per_minute <= 0 or self.beat <= 0 or self.onset < 0:
            raise RteditError("a tempo needs a positive speed and beat, and an onset from 0 on")

    @property
    def quarters_per_minute(self) -> Fraction:
        return Fraction(self.per_minute * self.beat * 4)


class StyleText(NamedTuple):
    """The style that a score carries: a built-in name alone, or a name and a style file's text."""

    name: str
    text: str | None = None
    parts: tuple[tuple[str, str], ...] = ()
    """The names and texts of the user's other styles that it is built from."""


@dataclass(frozen=True, slots=True)
class Score:
    """Voices that begin together. With no `tempos`, sixty quarter notes pass in a minute."""

    voices: tuple[Voice, ...]
    _: KW_ONLY
    title: str = ""
    composer: str = ""
    tempos: tuple[Tempo, ...] = ()
    appearance: Appearance = field(default_factory=Appearance)
    style: StyleText | None = None

    def __post_init__(self) -> None:
        if not self.voices:
            raise RteditError("a score needs at least one voice")
        if any(first.onset >= second.onset for first, second in pairwise(self.tempos)):
            raise RteditError("tempos come in the order of their onsets, one at a time")
        object.__setattr__(self, "voices", tuple(self.voices))
        object.__setattr__(self, "tempos", tuple(self.tempos))


def tempo_map(score: Score) -> tuple[Tempo, ...]:
    """The tempos, with the default one at the start where the score gives none."""
    if score.tempos and score.tempos[0].onset == 0:
        return score.tempos
    return (Tempo(), *score.tempos)


def place_name(voice: int, bar: int, voices: int) -> str:
    """A bar's place as messages give it, counting from 1."""
    return f"bar {bar + 1}" + f" of voice {voice + 1}" * (voices > 1)


def counted_place(score: Score, voice: int, bar: int) -> str:
    return place_name(voice, bar, len(score.voices))


def printed_place(score: Score, voice: int, bar: int) -> str:
    """The same for the window, where the reader has the page's numbers in sight."""
    return counted_place(score, voice, printed_number(score.voices[voice], bar) - 1)
