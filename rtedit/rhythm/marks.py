"""What all marks have in common.

A mark is anything in a score besides its rhythm and pitches. A `NoteMark` stands on a note, a rest
or a tie, and travels with it. A `BarMark` stands in a bar at an exact time, whatever the notes do.
The kinds of each are in `note_marks.py` and `bar_marks.py`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar, Literal, TypeVar, get_args, get_origin, get_type_hints

from rtedit._errors import RteditError, check_type

Edge = Literal["start", "stop"]
"""Which end of a slur or a line a mark is."""
Side = Literal["above", "below"]
Anchor = Literal["attack", "end", "throughout", "layout"]
"""The part of a note that a mark belongs to, which decides where it goes when the note is cut up.

An accent belongs to the attack, a fermata to the end, and a notehead to the note throughout. A
layout hint, such as the direction of a stem, may be dropped when its note is written in another
way.
"""


@dataclass(frozen=True, slots=True, kw_only=True)
class Mark:
    """Anything that is written on a note or in a bar.

    `placement` is "above" or "below" the staff, or None for the usual side.

    `source` is private. It is the MusicXML that the mark was read from, with details such as fonts
    that rtedit does not use. It is written back for as long as it still says what the mark says.
    """

    placement: Side | None = None
    source: str = field(default="", repr=False)

    ranges: ClassVar[dict[str, range]] = {}
    """The values that its whole-number fields may take."""

    def __post_init__(self) -> None:
        kind: type = type(self)
        for name, allowed in _allowed_values(kind).items():
            if (value := getattr(self, name)) not in allowed:
                raise RteditError(
                    f"{type(self).__name__}'s {name} is {_in_words(allowed)}, not {value!r}"
                )
        for name in _text_fields(kind):
            if type(value := getattr(self, name)) is not str:
                check_type(value, str, f"a mark's {name}", "text")


@dataclass(frozen=True, slots=True, kw_only=True)
class NoteMark(Mark):
    """The base class of the marks that stand on a `Note`, `Rest`, `Tie` or `GraceNote`.

    Such a mark stays with its note through every edit. All kinds take two keywords:

    - `head` picks one note of a chord, by its index among the sound's pitches or drums. With None,
      the mark is for the whole chord.
    - `placement` is "above" or "below" the staff, or None for the usual side.

    >>> from rtedit.marks import Articulation, NoteMark
    >>> note = rtedit.Note(1, marks=[Articulation("accent", placement="below")])
    >>> isinstance(note.marks[0], NoteMark)
    True
    """

    head: int | None = None

    suits_a_rest: ClassVar[bool] = False
    """Whether the mark stays when its note is turned into a rest."""

    @property
    def anchor(self) -> Anchor:
        """The part of its note that the mark belongs to, should the note become several tied ones.

        An "attack" mark stays on the first of them, an "end" mark goes to the last, and a
        "throughout" mark goes to all. A "layout" mark, such as a stem's direction, may be dropped.

        >>> rtedit.marks.Articulation("accent").anchor, rtedit.marks.Fermata().anchor
        ('attack', 'end')
        """
        return "attack"

    @property
    def is_for_each_head(self) -> bool:
        """Whether a chord shows it on every note, like a notehead, or once, like an accent."""
        return self.anchor in ("throughout", "layout")

    def is_on(self, head: int) -> bool:
        """Return whether the mark applies to the note of its chord that has this index.

        >>> rtedit.marks.Notehead("x", head=1).is_on(0), rtedit.marks.Notehead("x").is_on(0)
        (False, True)
        """
        return self.head in (None, head)


@dataclass(frozen=True, slots=True, kw_only=True)
class BarMark(Mark):
    """The base class of the marks that stand in a `Bar`, on the staff of its voice.

    Such a mark stays at its time, however the rhythm is written. All kinds take two keywords:

    - `onset` is its time in whole notes after the barline, from 0 to the bar's duration.
    - `placement` is "above" or "below" the staff, or None for the usual side.

    `offset` is private. It is how much later than `onset` an imported file has the mark take
    effect, which is how other programs write a place between two notes.

    >>> from rtedit import Bar, Note, Signature
    >>> from rtedit.marks import Dynamic
    >>> marks = [Dynamic("f", onset=Fraction(1, 4)), Dynamic("p")]
    >>> [mark.text for mark in Bar(Signature.parse("2/4"), [Note(1)] * 2, marks=marks).marks]
    ['p', 'f']
    """

    onset: Fraction = Fraction(0)
    offset: Fraction = field(default=Fraction(0), repr=False)

    @property
    def is_structural(self) -> bool:
        """Whether it belongs to this place in the piece, as a clef or a repeat sign does.

        Such a mark stays when other music is put there, and is not copied with the notes.
        """
        return False

    @property
    def closes_bar(self) -> bool:
        """Whether it stands on the barline after its bar, unless it is given an onset."""
        return False

    def time_in(self, duration: Fraction) -> Fraction:
        """Return when the mark takes effect, in whole notes from the start of a bar of `duration`.

        That is its `onset`, unless an imported file has shifted it.

        >>> print(rtedit.marks.Dynamic("p", onset=Fraction(1, 4)).time_in(Fraction(3, 4)))
        1/4
        """
        if not self.offset:
            return self.onset
        return min(max(self.onset + self.offset, Fraction(0)), duration)


M = TypeVar("M", bound=Mark)


def marks_of(kind: type[M], marks: Iterable[Mark]) -> list[M]:
    """Return those of the marks that are of one kind, in their order."""
    return [mark for mark in marks if isinstance(mark, kind)]


def first_of(kind: type[M], marks: Iterable[Mark]) -> M | None:
    """Return the first of the marks that is of one kind, or None if none is."""
    for mark in marks:
        if isinstance(mark, kind):
            return mark
    return None


def unchecked_copy(mark: M, **changes: object) -> M:
    """Return what `replace` would, for changes that the caller knows to be allowed.

    Imports and exports copy a great many marks, and checking each field takes most of that time.
    """
    kind: type = type(mark)
    copy, assign = object.__new__(type(mark)), object.__setattr__
    for name in _field_names(kind):
        assign(copy, name, changes[name] if name in changes else getattr(mark, name))
    return copy


@lru_cache(maxsize=256)
def _field_names(kind: Any) -> tuple[str, ...]:
    return tuple(member.name for member in fields(kind))


@lru_cache(maxsize=256)
def _allowed_values(kind: Any) -> dict[str, tuple[object, ...] | range]:
    """Return the values allowed in each of a mark's fields that is a literal or has a range."""
    allowed: dict[str, tuple[object, ...] | range] = dict(kind.ranges)
    for name, hint in get_type_hints(kind).items():
        options = [hint] if get_origin(hint) is Literal else get_args(hint)
        literals = [option for option in options if get_origin(option) is Literal]
        if words := [word for literal in literals for word in get_args(literal)]:
            allowed[name] = (*words, None) if type(None) in options else tuple(words)
    return allowed


@lru_cache(maxsize=256)
def _text_fields(kind: Any) -> tuple[str, ...]:
    """Return the names of the fields of a kind of mark whose type is plain `str`."""
    return tuple(name for name, hint in get_type_hints(kind).items() if hint is str)


def _in_words(allowed: tuple[object, ...] | range) -> str:
    if isinstance(allowed, range):
        return f"a whole number from {allowed[0]} to {allowed[-1]}"
    return f"one of {', '.join(map(repr, allowed))}"
