"""Time signatures, and the beats that they imply."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import lcm
from typing import NamedTuple, Self

from rtedit._errors import RteditError, quoted
from rtedit.rhythm.exact import fraction

MAX_NUMBER = 1024
_MOST_UNITS_REGROUPED = 64

Grouping = tuple[int, ...]
"""How a bar's units fall into groups, such as (2, 2, 3) for the eighths of a bar of 7/8."""

_VULGAR_FRACTIONS = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅐⅛⅜⅝⅞"
_COUNT = (
    r"(?:[0-9]{1,9}/[1-9][0-9]{0,8}(?=/)"
    rf"|[0-9]{{0,9}}[{_VULGAR_FRACTIONS}]"
    r"|[0-9]{1,9}(?:\.[0-9]{1,9})?)"
)
_TERM = re.compile(rf"((?:[0-9]{{1,9}}\+)*{_COUNT})//?([0-9]{{1,9}})(?:\+(?=.)|$)")
_MOST_TERMS = 16


class SignatureTerm(NamedTuple):
    """One fraction of a signature as it is printed. Its last count need not be whole."""

    counts: tuple[int | Fraction, ...]
    denominator: int

    @property
    def duration(self) -> Fraction:
        return Fraction(sum(self.counts), self.denominator)

    def __str__(self) -> str:
        return f"{'+'.join(map(_count_text, self.counts))}/{self.denominator}"


@dataclass(frozen=True, slots=True)
class Signature:
    """A time signature, never reduced. 6/8 has `counts` (6,), and 3+2/8 has (3, 2).

    `parse` also reads aggregate signatures such as 2/4+3/8, and fractional ones such as 2.5/4.
    Their `counts` are their beats in a common unit: (2, 2, 3) and (2, 2, 1) eighths. The private
    field `terms` then has what is printed.
    """

    counts: tuple[int, ...]
    denominator: int
    terms: tuple[SignatureTerm, ...] = field(default=(), kw_only=True, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "counts", tuple(self.counts))
        numbers = (*self.counts, self.numerator, self.denominator)
        if not all(1 <= number <= MAX_NUMBER for number in numbers):
            raise RteditError(f"the numbers of a signature lie between 1 and {MAX_NUMBER}")

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `6/8`, `6//8`, `3+2/8`, `2/4+3/8`, `2.5/4`, `2½/4`, or `7/3/4` for 2⅓ quarters."""
        rest, terms = re.sub(r"\s*([+/])\s*", r"\1", text.strip()), list[SignatureTerm]()
        while rest or not terms:
            if len(terms) == _MOST_TERMS or not (match := _TERM.match(rest)):
                raise RteditError(
                    f"{quoted(text)} is not a signature such as 4/4, 3/12, 3+2/8, 2/4+3/8 or 2.5/4"
                )
            terms.append(SignatureTerm(tuple(map(_count, match[1].split("+"))), int(match[2])))
            rest = rest[match.end() :]
        return cls.of_terms(terms)

    @classmethod
    def of_terms(cls, terms: Sequence[SignatureTerm]) -> Self:
        """Return the signature that is printed as these fractions, with plus signs between them."""
        numbers = [number for term in terms for number in (*term.counts, term.denominator)]
        if not all(0 < number <= MAX_NUMBER for number in numbers):
            raise RteditError(f"the numbers of a signature lie between 1 and {MAX_NUMBER}")
        if len(terms) == 1 and all(count.denominator == 1 for count in terms[0].counts):
            return cls(tuple(map(int, terms[0].counts)), terms[0].denominator)
        lengths = [length for term in terms for length in _beat_lengths(term)]
        unit = lcm(*(each.denominator for each in lengths), *(term.denominator for term in terms))
        return cls(tuple(int(length * unit) for length in lengths), unit, terms=tuple(terms))

    @property
    def printed(self) -> tuple[SignatureTerm, ...]:
        """The fractions that are printed: one, unless the signature is an aggregate."""
        return self.terms or (SignatureTerm(self.counts, self.denominator),)

    @property
    def numerator(self) -> int:
        return sum(self.counts)

    @property
    def duration(self) -> Fraction:
        """How long a bar lasts, in whole notes."""
        return fraction(sum(self.counts), self.denominator)

    def __str__(self) -> str:
        return "+".join(map(str, self.printed))


def _count(text: str) -> int | Fraction:
    if text[-1] in _VULGAR_FRACTIONS:
        return int(text[:-1] or 0) + Fraction(unicodedata.numeric(text[-1])).limit_denominator(10)
    count = Fraction(text)
    return count.numerator if count.denominator == 1 else count


def _count_text(count: int | Fraction) -> str:
    """Write halves and quarters as decimals, as other programs do, and the rest as fractions."""
    return f"{float(count):g}" if count.denominator in (2, 4) else str(count)


def _beat_lengths(term: SignatureTerm) -> list[Fraction]:
    """Return the beats of a term in whole notes. A fraction of a beat is a last, short one."""
    *others, last = term.counts
    whole = (*map(int, others), int(last)) if last >= 1 else tuple(map(int, others))
    counts: list[int | Fraction] = [*beats(Signature(whole, term.denominator))] if whole else []
    counts += [last % 1] if last % 1 else []
    return [Fraction(count, term.denominator) for count in counts]


COMMON_TIME = Signature((4,), 4)


def symbolic_unit(signature: Signature) -> Fraction:
    """The note value in which the signature counts: an eighth for 3/8, and for 3/12 too."""
    return fraction(1, 1 << (signature.denominator.bit_length() - 1))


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
