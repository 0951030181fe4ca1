"""A score has voices, a voice has bars, and a bar has a signature and a tree."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from fractions import Fraction
from functools import partial
from itertools import accumulate
from math import lcm
from typing import NamedTuple

from rtedit._errors import RteditError, check_type
from rtedit.rhythm.appearance import Appearance, Clef, TimeSymbol
from rtedit.rhythm.bar_marks import BarNumber
from rtedit.rhythm.exact import fraction_sum
from rtedit.rhythm.marks import BarMark, first_of
from rtedit.rhythm.parts import Part, StyleText, as_style_text
from rtedit.rhythm.signature import MAX_NUMBER, Grouping, Signature, check_grouping
from rtedit.rhythm.sound import NO_TRANSPOSITION, Sound, Transposition
from rtedit.rhythm.tempo import Tempo, from_the_start, in_effect
from rtedit.rhythm.tree import MAX_PARTS, Group, Node, Path

MAX_STAVES = 32


class Take(NamedTuple):
    """How a bar was played, kept so that it can be read in other ways."""

    onsets: tuple[float, ...]
    """One for each note, as a share of the bar."""
    seconds: float
    """How long the bar lasted."""


class BeamOverride(NamedTuple):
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
    `marks` are kept in the order of their onsets, and `time_symbol` is printed in place of the
    signature's numbers. `grouping` says how a bar such as 7/8 is counted, for instance (3, 2, 2);
    without one, the tree suggests it. `take`, `beamings` and `in_part` are private. The last is
    the bar's rhythm as its player's part spells it, and lapses if the two no longer sound alike.
    """

    signature: Signature
    children: tuple[Node, ...]
    _: KW_ONLY
    length: Fraction | None = None
    pickup: bool = False
    closing_graces: tuple[Sound, ...] = ()
    marks: tuple[BarMark, ...] = ()
    time_symbol: TimeSymbol | None = None
    grouping: Grouping | None = None
    take: Take | None = field(default=None, repr=False)
    beamings: tuple[BeamOverride, ...] = field(default=(), repr=False)
    in_part: "Bar | None" = field(default=None, repr=False)
    tree: Group = field(init=False, repr=False, compare=False)
    _duration: Fraction = field(init=False, repr=False, compare=False)
    _hash: int | None = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        check_type(self.signature, Signature, "a bar's signature", "a Signature")
        if not self.children:
            raise RteditError("a bar needs at least one note or rest")
        if self.length is not None and not (
            0 < self.length <= MAX_NUMBER and self.length.denominator <= MAX_PARTS
        ):
            raise RteditError(f"a bar lasts more than nothing and at most {MAX_NUMBER} whole notes")
        if self.grouping is not None:
            object.__setattr__(self, "grouping", tuple(self.grouping))
            check_grouping(self.grouping, self.signature)
        object.__setattr__(self, "tree", Group(1, self.children))
        object.__setattr__(self, "children", self.tree.children)
        object.__setattr__(self, "closing_graces", tuple(self.closing_graces))
        object.__setattr__(self, "_duration", self.length or self.signature.duration)
        object.__setattr__(self, "_hash", None)
        if self.marks != ():
            check_type(self.marks, Iterable, "a bar's marks", "a tuple of marks")
            object.__setattr__(self, "marks", _in_order(self.marks, self.duration))

    def __hash__(self) -> int:
        # Bars are the keys of every cache, so a tree is hashed only once, when that is needed.
        value = self._hash
        if value is None:
            value = hash((self.signature, self.children, self.marks))
            object.__setattr__(self, "_hash", value)
        return value

    def __reduce__(self) -> tuple[object, tuple[()]]:
        # Built afresh, since a hash holds in one process only.
        given = {each.name: getattr(self, each.name) for each in fields(self) if each.init}
        return partial(Bar, **given), ()

    @property
    def duration(self) -> Fraction:
        return self._duration


def _in_order(marks: Iterable[BarMark], duration: Fraction) -> tuple[BarMark, ...]:
    """The marks of a bar by their onsets, with those that close the bar on its last barline."""
    placed = []
    for mark in marks:
        if not isinstance(mark, BarMark):
            raise RteditError("a bar takes only bar marks; give the others to its notes")
        if not isinstance(mark.onset, int | Fraction) or not 0 <= mark.onset <= duration:
            raise RteditError(f"a mark's onset is a fraction from 0 to the bar's {duration}")
        placed.append(replace(mark, onset=duration) if mark.closes_bar and not mark.onset else mark)
    return tuple(sorted(placed, key=lambda mark: mark.onset))


def duration_of(bars: Iterable[Bar]) -> Fraction:
    return fraction_sum(bar.duration for bar in bars)


def barlines_of(bars: Iterable[Bar]) -> list[Fraction]:
    """When each bar begins, and then when the last one ends."""
    return list(accumulate((bar.duration for bar in bars), initial=Fraction(0)))


def with_tree(bar: Bar, tree: Group) -> Bar:
    """Return the bar with the children of `tree` as its own. Every other field stays.

    This is `replace(bar, children=tree.children)`, without checking again what has not changed.
    """
    copy = object.__new__(Bar)
    for name in Bar.__slots__:
        object.__setattr__(copy, name, getattr(bar, name))
    is_plain = tree.weight == 1 and tree.ratio is None
    object.__setattr__(copy, "tree", tree if is_plain else Group(1, tree.children))
    object.__setattr__(copy, "children", tree.children)
    object.__setattr__(copy, "_hash", None)
    return copy


def recast(bar: Bar, children: Sequence[Node]) -> Bar:
    """Other notes in the same bar, which keeps its marks and all else but what was for the old."""
    return replace(bar, children=tuple(children), closing_graces=(), take=None, beamings=())


def blank_like(bar: Bar, children: Sequence[Node]) -> Bar:
    """A new bar with no marks, whose signature and length are those of `bar`."""
    return Bar(
        bar.signature,
        tuple(children),
        length=bar.length,
        pickup=bar.pickup,
        time_symbol=bar.time_symbol,
        grouping=bar.grouping,
    )


def resized(bar: Bar, signature: Signature, length: Fraction | None = None) -> Bar:
    """The bar in another signature or length. Its notes and its marks stretch to fill it."""
    factor = (length or signature.duration) / bar.duration
    return replace(
        bar,
        signature=signature,
        length=length,
        pickup=bar.pickup and length is not None,
        time_symbol=bar.time_symbol if signature == bar.signature else None,
        grouping=bar.grouping if signature.counts == bar.signature.counts else None,
        marks=tuple(
            replace(m, onset=m.onset * factor, offset=m.offset * factor) for m in bar.marks
        ),
    )


def signature_of_length(bar: Bar) -> Signature:
    """The signature that is true to the bar's length, for formats that know no other."""
    if not bar.length:
        return bar.signature
    denominator = lcm(bar.signature.denominator, bar.length.denominator)
    if max(int(bar.length * denominator), denominator) > MAX_NUMBER:
        denominator = bar.length.denominator
    if max(int(bar.length * denominator), denominator) > MAX_NUMBER:
        raise RteditError(
            f"a bar that lasts {bar.length} needs a signature past the limit of {MAX_NUMBER}"
        )
    return Signature((int(bar.length * denominator),), denominator)


@dataclass(frozen=True, slots=True, weakref_slot=True)
class Voice:
    """Bars that follow one another. Each voice has signatures of its own.

    A voice with no `part` has a staff to itself. Otherwise `staff` says which of the part's staves
    is its home, from 0 at the top. The first voice on a staff gives the staff its opening `clef`,
    `key` and `transposition`. `number` is private: it is the voice's name in an imported file.
    A voice with `tempos` of its own follows those and not the score's. Its times are then its own
    too, and only the clock says which notes of other voices sound with it.
    """

    bars: tuple[Bar, ...]
    name: str = ""
    _: KW_ONLY
    clef: Clef = Clef.RHYTHM
    key: int = 0
    """The key signature at concert pitch: so many sharps, or if negative so many flats."""
    transposition: Transposition = NO_TRANSPOSITION
    part: Part | None = None
    staff: int = 0
    tempos: tuple[Tempo, ...] = ()
    number: str = field(default="", repr=False)
    muted: bool = False
    solo: bool = False
    """These two are for listening in the editor; exports hold every voice."""

    def __post_init__(self) -> None:
        check_type(self.part, Part | None, "a voice's part", "a Part")
        if not self.bars:
            raise RteditError("a voice needs at least one bar")
        if not -7 <= self.key <= 7:
            raise RteditError("a key signature has at most seven sharps or flats")
        if not 0 <= self.staff < MAX_STAVES:
            raise RteditError(f"a part has up to {MAX_STAVES} staves, counted from 0")
        object.__setattr__(self, "bars", tuple(self.bars))
        if self.tempos != ():
            object.__setattr__(self, "tempos", in_effect(self.tempos))


def longest_of(voices: Iterable[Voice]) -> Voice:
    return max(voices, key=lambda voice: duration_of(voice.bars))


def bar_numbers(bars: Sequence[Bar]) -> list[str]:
    """The bars' numbers on the page. A pickup is bar 0, and a `BarNumber` sets another count."""
    numbers, count = [], -1 if bars[0].pickup else 0
    for index, bar in enumerate(bars):
        given = first_of(BarNumber, bar.marks) if bar.marks else None
        if given or not is_second_half(bars, index):
            count = next_count(count, given.text if given else None)
        numbers.append(given.text if given else str(count))
    return numbers


def is_second_half(bars: Sequence[Bar], index: int) -> bool:
    """Whether a bar only completes the one before, as where a repeat sign splits a bar in two."""
    if not (index and bars[index].length):
        return False
    first, second = bars[index - 1], bars[index]
    is_whole = first.duration + second.duration == first.signature.duration
    return is_whole and first.signature == second.signature and not first.pickup


def next_count(count: int, number: str | None) -> int:
    """The count of bars after one with this number. A number such as "X1" is not counted."""
    if number is None:
        return count + 1
    return int(number) if number.isascii() and number.isdigit() and len(number) < 10 else count


@dataclass(frozen=True, slots=True)
class Score:
    """Voices that begin together. With no `tempos`, sixty quarter notes pass in a minute.

    `source` is private. It is the head of an imported MusicXML file, with its credits and rights.
    """

    voices: tuple[Voice, ...]
    _: KW_ONLY
    title: str = ""
    subtitle: str = ""
    """The movement or the song, where `title` names the whole work."""
    composer: str = ""
    rights: str = ""
    """The copyright notice, which is printed at the foot of the first page."""
    tempos: tuple[Tempo, ...] = ()
    appearance: Appearance = field(default_factory=Appearance)
    style: StyleText | None = None
    source: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if not self.voices:
            raise RteditError("a score needs at least one voice")
        object.__setattr__(self, "voices", tuple(self.voices))
        object.__setattr__(self, "style", as_style_text(self.style, "a score"))
        object.__setattr__(self, "tempos", in_effect(self.tempos))


def tempo_map(score: Score, voice: int | None = None) -> tuple[Tempo, ...]:
    """Return the tempos of the score, or those that a voice follows.

    The default tempo stands at the start where no other is given.
    """
    own = () if voice is None else score.voices[voice].tempos
    return from_the_start(own or score.tempos)


def is_polytempo(score: Score) -> bool:
    """Whether some voice has tempos of its own, so that only the clock can compare voices."""
    return any(voice.tempos for voice in score.voices)


def counted_place(score: Score, voice: int, bar: int) -> str:
    """A bar's place by the numbers that the command line's options take, which count from 1."""
    return f"bar {bar + 1} of voice {voice + 1}" if len(score.voices) > 1 else f"bar {bar + 1}"


def named_place(score: Score, voice: int, bar: int) -> str:
    """A bar's place as warnings give it: by its part's name, if it has one."""
    own = score.voices[voice]
    name = " ".join((own.name or (own.part.name if own.part else "")).split())
    is_named = name and len(score.voices) > 1
    return f"bar {bar + 1} of {name}" if is_named else counted_place(score, voice, bar)
