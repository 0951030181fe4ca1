"""Parses the `OBJECT` and `TIME` lines, which declare what `time_setting` works from.

A sound-object is a named sound, such as a drum stroke or a sample. Its *prototype* says how long it
naturally lasts, and how far it may be stretched, moved or cut to fit among its neighbours.
"""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from rtedit._errors import RteditError, quoted

_NUMBER = re.compile(r"-?[0-9]{1,6}(\.[0-9]{1,6}|/[1-9][0-9]{0,5})?")


@dataclass(frozen=True)
class Prototype:
    """The natural `length` of a sound-object, and the limits on changing it, in seconds.

    A limit of None is no limit. `relocate` is how far it may move from its beat, either way. The
    `overlap_` limits say how far a neighbour may sound into its start or its end, the `truncate_`
    limits how much may be cut off there, and the `gap_` limits how much silence may open between it
    and a neighbour.
    """

    length: Fraction = Fraction(1)
    pivot: Fraction = Fraction(0)
    """The point that falls on the beat, counted from its start. It may lie outside the object."""
    rescale: tuple[Fraction, Fraction] | None = None
    """The least and the greatest factor by which its length may be multiplied."""
    relocate: Fraction | None = Fraction(0)
    overlap_start: Fraction | None = None
    overlap_end: Fraction | None = None
    truncate_start: Fraction | None = Fraction(0)
    truncate_end: Fraction | None = Fraction(0)
    gap_before: Fraction | None = None
    gap_after: Fraction | None = None
    break_tempo: bool = False
    """Whether it may delay all the beats after it, as a fermata does."""


class DeclaredPulse(NamedTuple):
    """The lengths of the `beats` in seconds, which repeat. With none, the metronome gives them.

    If time is `smooth`, the objects set the lengths of the beats that they are on.
    """

    beats: tuple[Fraction, ...] = ()
    smooth: bool = False


_LIMITS = (
    "relocate",
    "overlap start",
    "overlap end",
    "truncate start",
    "truncate end",
    "gap before",
    "gap after",
)


def parse_prototype(text: str) -> Prototype:
    """Parse the text after `OBJECT name:`, or raise `RteditError` at a clause that is not known.

    >>> prototype = parse_prototype("length 0.8, rescale 0.5 2, relocate any, break tempo")
    >>> prototype.length, prototype.relocate, prototype.break_tempo
    (Fraction(4, 5), None, True)
    """
    fields: dict[str, Any] = {}
    for clause in filter(None, map(str.strip, text.lower().split(","))):
        match clause.split():
            case ["length", length]:
                fields["length"] = _number(length, positive=True)
            case ["pivot", pivot]:
                fields["pivot"] = _number(pivot)
            case ["rescale", "any"]:
                fields["rescale"] = None
            case ["rescale", least, most] if _number(least, positive=True) <= _number(most):
                fields["rescale"] = _number(least), _number(most)
            case ["break", "tempo"]:
                fields["break_tempo"] = True
            case [*words, limit] if " ".join(words) in _LIMITS and not limit.startswith("-"):
                fields["_".join(words)] = None if limit == "any" else _number(limit)
            case _:
                known = ", ".join(
                    ["length", "pivot", "rescale LEAST MOST", *_LIMITS, "break tempo"]
                )
                raise RteditError(f"{quoted(clause)} is none of: {known}")
    return Prototype(**fields)


def parse_pulse(text: str) -> DeclaredPulse:
    """Parse the text after `TIME:`, or raise `RteditError`.

    The text is `smooth`, or `striated` for fixed beats, with their lengths as in `striated 0.5
    0.7`.
    """
    match text.lower().split():
        case ["smooth"]:
            return DeclaredPulse(smooth=True)
        case ["striated", *lengths]:
            return DeclaredPulse(tuple(_number(length, positive=True) for length in lengths))
    raise RteditError("TIME must be 'smooth', or 'striated' with the lengths of its beats")


def _number(word: str, *, positive: bool = False) -> Fraction:
    if not _NUMBER.fullmatch(word) or (positive and Fraction(word) <= 0):
        wanted = "a positive number" if positive else "a number"
        raise RteditError(f"expected {wanted}, not {quoted(word)}")
    return Fraction(word)
