"""What all marks have in common.

A mark is anything in a score besides its rhythm and pitches. A `NoteMark` stands on a note, a rest
or a tie, and travels with it. A `BarMark` stands in a bar at an exact time, whatever the notes do.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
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
layout hint, such as the direction of a stem, may lapse with the figure that it was meant for.
"""


@dataclass(frozen=True, slots=True, kw_only=True)
class Mark:
    """Anything that is written on a note or in a bar. `placement` is None for the usual side.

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
                    f"a {type(self).__name__}'s {name} is {_in_words(allowed)}, not {value!r}"
                )
        for name in _text_fields(kind):
            if type(value := getattr(self, name)) is not str:
                check_type(value, str, f"a mark's {name}", "text")


@dataclass(frozen=True, slots=True, kw_only=True)
class NoteMark(Mark):
    """A mark on a note, a rest or a tie.

    `head` picks one note of a chord, by its index among the sound's pitches or drums. Without it
    the mark is for the whole chord.
    """

    head: int | None = None

    suits_a_rest: ClassVar[bool] = False
    """Whether the mark stays when its note is turned into a rest."""

    @property
    def anchor(self) -> Anchor:
        return "attack"

    @property
    def is_for_each_head(self) -> bool:
        """Whether a chord shows it on every note, like a notehead, or once, like an accent."""
        return self.anchor in ("throughout", "layout")

    def is_on(self, head: int) -> bool:
        return self.head in (None, head)


@dataclass(frozen=True, slots=True, kw_only=True)
class BarMark(Mark):
    """A mark on the staff of its voice, `onset` whole notes after the barline.

    `offset` is private. It is how much later than `onset` an imported file has the mark take
    effect, which is how other programs write a place between two notes.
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
        """When it takes effect in a bar of that duration."""
        if not self.offset:
            return self.onset
        return min(max(self.onset + self.offset, Fraction(0)), duration)


M = TypeVar("M", bound=Mark)


def marks_of(kind: type[M], marks: Iterable[Mark]) -> list[M]:
    return [mark for mark in marks if isinstance(mark, kind)]


def first_of(kind: type[M], marks: Iterable[Mark]) -> M | None:
    for mark in marks:
        if isinstance(mark, kind):
            return mark
    return None


@lru_cache(maxsize=256)
def _allowed_values(kind: Any) -> dict[str, tuple[object, ...] | range]:
    """The fields that take only a few values: those typed as literals, and those with ranges."""
    allowed: dict[str, tuple[object, ...] | range] = dict(kind.ranges)
    for name, hint in get_type_hints(kind).items():
        options = [hint] if get_origin(hint) is Literal else get_args(hint)
        if words := [w for each in options if get_origin(each) is Literal for w in get_args(each)]:
            allowed[name] = (*words, None) if type(None) in options else tuple(words)
    return allowed


@lru_cache(maxsize=256)
def _text_fields(kind: Any) -> tuple[str, ...]:
    return tuple(name for name, hint in get_type_hints(kind).items() if hint is str)


def _in_words(allowed: tuple[object, ...] | range) -> str:
    if isinstance(allowed, range):
        return f"a whole number from {allowed[0]} to {allowed[-1]}"
    return f"one of {', '.join(map(repr, allowed))}"
