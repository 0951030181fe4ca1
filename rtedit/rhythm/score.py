"""Scores, voices and bars. A score has voices, a voice has bars, and a bar has a rhythm tree.

The functions here copy a bar for an edit, add up the lengths of bars and number them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from fractions import Fraction
from functools import partial
from itertools import accumulate
from math import lcm
from operator import attrgetter
from typing import NamedTuple

from rtedit._errors import RteditError, check_type
from rtedit.rhythm.appearance import Appearance, Clef, TimeSymbol
from rtedit.rhythm.bar_marks import BarNumber
from rtedit.rhythm.exact import fraction_sum
from rtedit.rhythm.marks import BarMark, first_of
from rtedit.rhythm.parts import Part, StyleText, as_style_text
from rtedit.rhythm.signature import MAX_NUMBER, Grouping, Signature, check_grouping
from rtedit.rhythm.sound import NO_TRANSPOSITION, Sound, Transposition
from rtedit.rhythm.tempo import Tempo, from_the_start, resolve_tempos
from rtedit.rhythm.tree import MAX_PARTS, Group, Node, Path

MAX_STAVES = 32


class Take(NamedTuple):
    """How a bar was played, kept so that the Readings tab can offer other ways to write it down.

    `onsets` has the time at which each note was played, as a share of the bar. `seconds` is how
    long the bar lasted.
    """

    onsets: tuple[float, ...]
    seconds: float


class BeamOverride(NamedTuple):
    """How many `beams` join a written note to the one before it, as an imported file had it.

    It is ignored once the leaf at `path` no longer has a written note at `onset`.
    """

    path: Path
    onset: Fraction
    beams: int


@dataclass(frozen=True, slots=True)
class Bar:
    """One bar of one voice: a time signature, and a rhythm tree that fills it.

    - `signature` is its `Signature`.
    - `children` holds at least one `Note`, `Rest`, `Tie` or `Group`. They share the bar's time in
      proportion to their weights, so a bar is never too full or too empty.
    - `length` is how long it lasts in whole notes, or None if that is as the signature says.
    - `pickup` makes a short bar count its beats back from its end.
    - `closing_graces` holds the grace notes just before its last barline.
    - `marks` holds its bar marks, such as dynamics; see `rtedit.marks`. They are kept in the order
      of their onsets.
    - `time_symbol` is a `TimeSymbol` to print in place of the signature's numbers, or None.
    - `grouping` says how a bar such as 7/8 is counted, for instance (3, 2, 2). With None, the tree
      suggests it.
    - `tree` is not given, but made: it is the children as one `Group`.

    `take`, `beamings` and `in_part` are private. They hold how the bar was played, how an imported
    file beamed it, and how it is written when its player's part is printed alone. `in_part` is
    ignored once it no longer sounds like this bar.

    >>> from rtedit import Bar, Group, Note, Rest, Signature
    >>> bar = Bar(Signature.parse("3/4"), [Note(1), Group(1, [Note(1)] * 3), Rest(1)])
    >>> rtedit.tree_text(bar)
    '((3 4) (1 (1 (1 1 1)) -1))'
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
        given = {member.name: getattr(self, member.name) for member in fields(self) if member.init}
        return partial(Bar, **given), ()

    @property
    def duration(self) -> Fraction:
        """How long the bar lasts, in whole notes: its `length`, or else what its signature says.

        >>> from rtedit import Bar, Note, Signature
        >>> upbeat = Bar(Signature.parse("4/4"), [Note(1)], length=Fraction(1, 4), pickup=True)
        >>> print(upbeat.duration)
        1/4
        """
        return self._duration


def _in_order(marks: Iterable[BarMark], duration: Fraction) -> tuple[BarMark, ...]:
    """Check a bar's marks and sort them by onset. One that closes the bar goes to its end."""
    placed = []
    length, unit = duration.as_integer_ratio()
    for mark in marks:
        if not isinstance(mark, BarMark):
            raise RteditError("a bar takes only bar marks; give the others to its notes")
        onset = mark.onset
        if not (
            isinstance(onset, (Fraction, int))
            and 0 <= onset.numerator * unit <= length * onset.denominator
        ):
            raise RteditError(f"a mark's onset is a fraction from 0 to the bar's {duration}")
        if mark.closes_bar and not onset:
            mark = replace(mark, onset=duration)
        placed.append(mark)
    if len(placed) > 1:
        placed.sort(key=attrgetter("onset"))
    return tuple(placed)


def duration_of(bars: Iterable[Bar]) -> Fraction:
    """Return how long the bars last together, in whole notes."""
    return fraction_sum([bar.duration for bar in bars])


def barlines_of(bars: Iterable[Bar]) -> list[Fraction]:
    """Return when each bar begins, in whole notes from the first, and then when the last one ends.

    >>> print(*barlines_of(parse("(3/4 (1)) (3/8 (1))").voices[0].bars))
    0 3/4 9/8
    """
    return list(accumulate((bar.duration for bar in bars), initial=Fraction(0)))


def with_tree(bar: Bar, tree: Group) -> Bar:
    """Return the bar with the children of `tree` as its own. Every other field stays.

    This is `replace(bar, children=tree.children)`, without checking again what has not changed.
    """
    copy, assign = object.__new__(Bar), object.__setattr__
    for name in Bar.__slots__:
        assign(copy, name, getattr(bar, name))
    is_plain = tree.weight == 1 and tree.ratio is None
    assign(copy, "tree", tree if is_plain else Group(1, tree.children))
    assign(copy, "children", tree.children)
    assign(copy, "_hash", None)
    return copy


def with_content(
    bar: Bar, tree: Group, closing_graces: tuple[Sound, ...], marks: tuple[BarMark, ...]
) -> Bar:
    """Return what `with_tree` does, with these closing graces and marks in place of the bar's."""
    copy = with_tree(bar, tree)
    object.__setattr__(copy, "closing_graces", closing_graces)
    object.__setattr__(copy, "marks", _in_order(marks, bar.duration) if marks else ())
    return copy


def with_new_notes(bar: Bar, children: Sequence[Node]) -> Bar:
    """Return the bar with other notes. It keeps its marks and its other fields.

    Only what belonged to the old notes is dropped: `closing_graces`, `take` and `beamings`.
    """
    return replace(bar, children=tuple(children), closing_graces=(), take=None, beamings=())


def blank_like(bar: Bar, children: Sequence[Node]) -> Bar:
    """Return a new bar of these children, with the metre and the length of `bar` but no marks."""
    return Bar(
        bar.signature,
        tuple(children),
        length=bar.length,
        pickup=bar.pickup,
        time_symbol=bar.time_symbol,
        grouping=bar.grouping,
    )


def resize_bar(bar: Bar, signature: Signature, length: Fraction | None = None) -> Bar:
    """Return the bar in another signature or length. Its notes and its marks stretch to fill it.

    A `length` of None makes it a full bar.
    """
    factor = (length or signature.duration) / bar.duration
    return replace(
        bar,
        signature=signature,
        length=length,
        pickup=bar.pickup and length is not None,
        time_symbol=bar.time_symbol if signature == bar.signature else None,
        grouping=bar.grouping if signature.counts == bar.signature.counts else None,
        marks=tuple(
            replace(mark, onset=mark.onset * factor, offset=mark.offset * factor)
            for mark in bar.marks
        ),
    )


def signature_of_length(bar: Bar) -> Signature:
    """Return a signature that is true to the bar's length, for formats that have no short bars.

    Raise `RteditError` if its numbers would be too large.
    """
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
    """A line of bars that follow one another. Each voice has signatures of its own.

    - `bars` holds at least one `Bar`.
    - `name` is printed before its staff.
    - `clef`, `key` and `transposition` are those with which its staff opens, if it is the first
      voice on that staff. The key is at concert pitch, and counts sharps, or flats if it is
      negative.
    - `part` is the `Part` that it belongs to. With None, the voice has a staff to itself.
    - `staff` says which of the part's staves it is written on, from 0 at the top.
    - `tempos` holds `Tempo`s of its own, which it then follows in place of the score's. Equal
      written times in this voice and another then need not sound together, so compare them in
      seconds.
    - `muted` and `solo` are for listening in the editor. Exports hold every voice.

    `number` is private. It is the voice's name in an imported file.

    >>> from rtedit import Clef, Score, Voice
    >>> bars = rtedit.parse("(3/4 (2 1)) (3/4 (1))").voices[0].bars
    >>> cello = Voice(bars, "Cello", clef=Clef.BASS, key=-2)
    >>> [str(event.onset) for event in rtedit.events(Score([cello]))]
    ['0', '1/2', '3/4']
    """

    bars: tuple[Bar, ...]
    name: str = ""
    _: KW_ONLY
    clef: Clef = Clef.RHYTHM
    key: int = 0
    transposition: Transposition = NO_TRANSPOSITION
    part: Part | None = None
    staff: int = 0
    tempos: tuple[Tempo, ...] = ()
    number: str = field(default="", repr=False)
    muted: bool = False
    solo: bool = False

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
            object.__setattr__(self, "tempos", resolve_tempos(self.tempos))


def longest_of(voices: Iterable[Voice]) -> Voice:
    """Return the voice that lasts the most whole notes, or the first of several that do."""
    return max(voices, key=lambda voice: duration_of(voice.bars))


def bar_numbers(bars: Sequence[Bar]) -> list[str]:
    """Return each bar's number on the page. A pickup is bar 0, and a `BarNumber` sets the count."""
    numbers = []
    count = -1 if bars[0].pickup else 0
    for index, bar in enumerate(bars):
        given = first_of(BarNumber, bar.marks)
        if given or not is_second_half(bars, index):
            count = next_count(count, given.text if given else None)
        numbers.append(given.text if given else str(count))
    return numbers


def is_second_half(bars: Sequence[Bar], index: int) -> bool:
    """Return whether a bar only completes the one before, as when a repeat sign splits a bar."""
    if not (index and bars[index].length):
        return False
    first, second = bars[index - 1], bars[index]
    is_whole = first.duration + second.duration == first.signature.duration
    return is_whole and first.signature == second.signature and not first.pickup


def next_count(count: int, number: str | None) -> int:
    """Return the running bar number after one more bar, which may have a given `number`.

    None adds one to the `count`, a whole number replaces it, and a text such as "X1" leaves it as
    it is.
    """
    if number is None:
        return count + 1
    return int(number) if number.isascii() and number.isdigit() and len(number) < 10 else count


@dataclass(frozen=True, slots=True)
class Score:
    """A piece of music: voices that begin together, with a title, tempos and settings.

    - `voices` holds at least one `Voice`, from the top of the page down.
    - `title` and `composer` head the first page. `subtitle` names the movement or the song, where
      the title names the whole work.
    - `rights` is the copyright notice, which is printed at the foot of the first page.
    - `tempos` holds `Tempo`s in the order of their onsets. Until the first, sixty quarter notes
      pass in a minute.
    - `appearance` is the `Appearance` of its pages.
    - `style` is the `Style` that `suggest`, `restyle` and `check` use unless they are given
      another, or None for the default one. The field keeps a private `StyleText`, the style's name
      and text, which serves as a `style` argument too. The score is saved with it, and so does not
      need the style's file again.

    `source` is private. It is the header of an imported MusicXML file, with its credits and rights.

    A score is immutable and hashable, like all that it holds. `dataclasses.replace` makes a changed
    copy. A list may be given wherever a tuple is kept, and a value out of range raises
    `RteditError`.

    >>> from dataclasses import replace
    >>> from rtedit import Score, Tempo
    >>> voices = rtedit.parse("(4/4 (1 (1 (1 1 1)) 2))").voices
    >>> score = Score(voices, title="Study", tempos=[Tempo(90)])
    >>> replace(score, style=rtedit.load_style("conventional")).style.name
    'conventional'
    """

    voices: tuple[Voice, ...]
    _: KW_ONLY
    title: str = ""
    subtitle: str = ""
    composer: str = ""
    rights: str = ""
    tempos: tuple[Tempo, ...] = ()
    appearance: Appearance = field(default_factory=Appearance)
    style: StyleText | None = None
    source: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if not self.voices:
            raise RteditError("a score needs at least one voice")
        object.__setattr__(self, "voices", tuple(self.voices))
        object.__setattr__(self, "style", as_style_text(self.style, "a score"))
        object.__setattr__(self, "tempos", resolve_tempos(self.tempos))


def tempo_map(score: Score, voice: int | None = None) -> tuple[Tempo, ...]:
    """Return the tempos of the score, or those that a voice follows.

    The default tempo stands at the start where no other is given.
    """
    own = () if voice is None else score.voices[voice].tempos
    return from_the_start(own or score.tempos)


def is_polytempo(score: Score) -> bool:
    """Return whether some voice has tempos of its own, so that only seconds can compare voices."""
    return any(voice.tempos for voice in score.voices)


def counted_place(score: Score, voice: int, bar: int) -> str:
    """Name a bar by the numbers that the command line's options take, which count from 1."""
    return f"bar {bar + 1} of voice {voice + 1}" if len(score.voices) > 1 else f"bar {bar + 1}"


def named_place(score: Score, voice: int, bar: int) -> str:
    """Name a bar as warnings do: with the name of its voice or part, if there are several."""
    own = score.voices[voice]
    part_name = own.part.name if own.part else ""
    name = " ".join((own.name or part_name).split())
    if name and len(score.voices) > 1:
        return f"bar {bar + 1} of {name}"
    return counted_place(score, voice, bar)
