"""Time signatures, and the beats that they imply."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Self

from rtedit._errors import RteditError, quoted

MAX_NUMBER = 1024
_MOST_UNITS_REGROUPED = 64

Grouping = tuple[int, ...]
"""How a bar's units fall into groups, such as (2, 2, 3) for the eighths of a bar of 7/8."""

_fraction = lru_cache(maxsize=256)(Fraction)
_SIGNATURE = re.compile(r"([0-9]{1,9}(?:\+[0-9]{1,9})*)//?([0-9]{1,9})")


@dataclass(frozen=True, slots=True)
class Signature:
    """A time signature, never reduced. 6/8 has `counts` (6,), and 3+2/8 has (3, 2)."""

    counts: tuple[int, ...]
    denominator: int

    def __post_init__(self) -> None:
        numbers = (*self.counts, self.numerator, self.denominator)
        if not all(1 <= number <= MAX_NUMBER for number in numbers):
            raise RteditError(f"the numbers of a signature lie between 1 and {MAX_NUMBER}")

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `6/8`, `6//8` or `3+2/8`."""
        match = _SIGNATURE.fullmatch(re.sub(r"\s*([+/])\s*", r"\1", text.strip()))
        if not match:
            raise RteditError(f"{quoted(text)} is not a signature such as 4/4, 3/12 or 3+2/8")
        return cls(tuple(map(int, match[1].split("+"))), int(match[2]))

    @property
    def numerator(self) -> int:
        return sum(self.counts)

    @property
    def duration(self) -> Fraction:
        """How long a bar lasts, in whole notes."""
        return _fraction(self.numerator, self.denominator)

    def __str__(self) -> str:
        return f"{'+'.join(map(str, self.counts))}/{self.denominator}"


COMMON_TIME = Signature((4,), 4)


def symbolic_unit(signature: Signature) -> Fraction:
    """The note value in which the signature counts: an eighth for 3/8, and for 3/12 too."""
    return Fraction(1, 1 << (signature.denominator.bit_length() - 1))


def can_be_regrouped(signature: Signature) -> bool:
    """Whether the signature leaves its grouping open, as 7/8 does and 4/4 and 3+2+2/8 do not."""
    return len(signature.counts) == 1 and 5 <= signature.counts[0] <= _MOST_UNITS_REGROUPED


def usual_grouping(signature: Signature) -> Grouping:
    """The grouping of a bar in which nothing suggests another: (3, 2) for 5/8 and for 5/4."""
    count = signature.numerator
    if len(signature.counts) > 1:
        return signature.counts
    if count % 3 == 0 and (count > 3 or signature.denominator >= 8):
        return (3,) * (count // 3)
    if count <= 2 or (count <= 4 and signature.denominator < 8):
        return (1,) * count
    if count == 5:
        return (3, 2)
    return (2,) * (count // 2 - 1) + (2 + count % 2,)


def beats(signature: Signature, grouping: Grouping | None = None) -> tuple[int, ...]:
    """How many symbolic units each beat has: (3, 3) for 6/8, and (2, 2, 3) for 7/8.

    Each group is a beat, except in signatures such as 5/4, whose groups have several beats.
    """
    if len(signature.counts) == 1 and signature.denominator < 8 and signature.numerator % 3:
        return (1,) * signature.numerator
    return grouping or usual_grouping(signature)


def grouping_name(grouping: Grouping) -> str:
    return "+".join(map(str, grouping))


def check_grouping(grouping: Grouping, signature: Signature) -> None:
    """Raise an error unless a bar of this signature can be grouped in this way."""
    if len(signature.counts) > 1:
        raise RteditError(f"the signature {signature} fixes its own grouping")
    if not can_be_regrouped(signature):
        raise RteditError(
            f"a bar of {signature} has no grouping to choose; "
            f"that takes a signature with a count from 5 to {_MOST_UNITS_REGROUPED}"
        )
    if not all(type(count) is int and count > 0 for count in grouping):
        raise RteditError("a grouping is made of positive whole numbers")
    if sum(grouping) != signature.numerator:
        raise RteditError(f"the groups of a bar of {signature} add up to {signature.numerator}")
