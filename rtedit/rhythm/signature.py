"""Time signatures, and the beats that they imply."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Self

from rtedit._errors import RteditError, quoted

MAX_NUMBER = 1024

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


def beats(signature: Signature) -> tuple[int, ...]:
    """How many symbolic units each beat has: (3, 3) for 6/8, and (2, 2, 3) for 7/8."""
    count = signature.numerator
    if len(signature.counts) > 1:
        return signature.counts
    if count % 3 == 0 and (count > 3 or signature.denominator >= 8):
        return (3,) * (count // 3)
    if signature.denominator < 8 or count <= 2:
        return (1,) * count
    if count == 5:
        return (3, 2)
    return (2,) * (count // 2 - 1) + (2 + count % 2,)
