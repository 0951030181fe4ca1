"""Sound-objects' prototypes and the structure of time, as a file declares them, in seconds."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from rtedit._errors import RteditError, quoted

_NUMBER = re.compile(r"-?[0-9]{1,6}(\.[0-9]{1,6}|/[1-9][0-9]{0,5})?")


@dataclass(frozen=True)
class Prototype:
    """A limit of None is no limit."""

    length: Fraction = Fraction(1)
    pivot: Fraction = Fraction(0)
    """From its start; it may lie outside the object."""
    rescale: tuple[Fraction, Fraction] | None = None
    relocate: Fraction | None = Fraction(0)
    overlap_start: Fraction | None = None
    overlap_end: Fraction | None = None
    truncate_start: Fraction | None = Fraction(0)
    truncate_end: Fraction | None = Fraction(0)
    gap_before: Fraction | None = None
    gap_after: Fraction | None = None
    break_tempo: bool = False


class Pulse(NamedTuple):
    """The lengths of the beats, which repeat. In smooth time the objects set them."""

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
    """Such as `length 0.8, pivot 0.1, rescale 0.5 2, relocate any, overlap end 0, break tempo`."""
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


def parse_pulse(text: str) -> Pulse:
    match text.lower().split():
        case ["smooth"]:
            return Pulse(smooth=True)
        case ["striated", *lengths]:
            return Pulse(tuple(_number(length, positive=True) for length in lengths))
    raise RteditError("time is 'smooth', or 'striated' with the lengths of its beats")


def _number(word: str, *, positive: bool = False) -> Fraction:
    if not _NUMBER.fullmatch(word) or (positive and Fraction(word) <= 0):
        raise RteditError(f"expected a {'positive ' * positive}number, not {quoted(word)}")
    return Fraction(word)
