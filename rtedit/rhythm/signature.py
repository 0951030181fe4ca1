"""Time signatures: how they are read and printed, and the beats that they imply.

A signature's unit is the note that its denominator names. A "term" is one printed fraction, so
2/4+3/8 has two. A "count" is a number above the line, so 3+2/8 has two. `grouping.py` chooses among
the ways to count a bar such as 7/8 by looking at the bar's notes.
"""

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
"""The largest number in a signature."""
_MOST_UNITS_REGROUPED = 64
"""A longer bar keeps its usual grouping, since it has too many others to rank."""

Grouping = tuple[int, ...]
"""How a bar's units fall into groups, such as (2, 2, 3) for the eighths of a bar of 7/8."""

_VULGAR_FRACTIONS = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅐⅛⅜⅝⅞"
_COUNT = (
    r"(?:[0-9]{1,9}/[1-9][0-9]{0,8}(?=/)"
    rf"|[0-9]{{0,9}}[{_VULGAR_FRACTIONS}]"
    r"|[0-9]{1,9}(?:\.[0-9]{1,9})?)"
)
"""The last number above a line: a fraction such as 7/3 or 2½, a decimal, or a whole number."""
_TERM = re.compile(rf"((?:[0-9]{{1,9}}\+)*{_COUNT})//?([0-9]{{1,9}})(?:\+(?=.)|$)")
"""One fraction of a signature, and the plus sign after it if another follows."""
_MOST_TERMS = 16


class SignatureTerm(NamedTuple):
    """One fraction of a signature as it is printed, such as the 3/8 of 2/4+3/8.

    `counts` holds the numbers above the line, of which the last need not be whole.
    """

    counts: tuple[int | Fraction, ...]
    denominator: int

    @property
    def duration(self) -> Fraction:
        return Fraction(sum(self.counts), self.denominator)

    def __str__(self) -> str:
        return f"{'+'.join(map(_count_text, self.counts))}/{self.denominator}"


@dataclass(frozen=True, slots=True)
class Signature:
    """A time signature. It is never reduced, so 6/8 and 3/4 are different.

    - `counts` holds the numbers above the line: (6,) for 6/8, and (3, 2) for 3+2/8.
    - `denominator` is the number below the line. It need not be a power of two: a bar of 3/12 lasts
      as long as three triplet eighths.

    All of these numbers, and the sum of the counts, lie between 1 and 1024.

    `parse` also reads aggregate signatures such as 2/4+3/8, and fractional ones such as 2.5/4.
    Their `counts` are their beats in a common unit, here (2, 2, 3) and (2, 2, 1) eighths. The
    private field `terms` then holds what is printed.

    >>> from rtedit import Signature
    >>> additive = Signature((3, 2), 8)
    >>> print(additive, additive.numerator, additive.duration)
    3+2/8 5 5/8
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
        """Return the signature that a text names, or raise `RteditError`.

        The forms are `6/8`, `6//8`, `3+2/8`, `2/4+3/8`, `2.5/4`, `2½/4`, and `7/3/4` for 2⅓
        quarters.

        >>> rtedit.Signature.parse("2/4+3/8")
        Signature(counts=(2, 2, 3), denominator=8)
        """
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
        """Return the signature that is printed as these fractions, with plus signs between them.

        >>> from rtedit import Signature
        >>> print(Signature.of_terms(Signature((2,), 4).printed + Signature((3,), 8).printed))
        2/4+3/8
        """
        numbers = [number for term in terms for number in (*term.counts, term.denominator)]
        if not all(0 < number <= MAX_NUMBER for number in numbers):
            raise RteditError(f"the numbers of a signature lie between 1 and {MAX_NUMBER}")
        if len(terms) == 1 and all(count.denominator == 1 for count in terms[0].counts):
            return cls(tuple(map(int, terms[0].counts)), terms[0].denominator)
        lengths = [length for term in terms for length in _beat_lengths(term)]
        unit = lcm(
            *(length.denominator for length in lengths), *(term.denominator for term in terms)
        )
        return cls(tuple(int(length * unit) for length in lengths), unit, terms=tuple(terms))

    @property
    def printed(self) -> tuple[SignatureTerm, ...]:
        """The fractions that are printed, each with its `counts` and its `denominator`.

        There is one, unless the signature is an aggregate.

        >>> [str(term) for term in rtedit.Signature.parse("2/4+3/8").printed]
        ['2/4', '3/8']
        """
        return self.terms or (SignatureTerm(self.counts, self.denominator),)

    @property
    def numerator(self) -> int:
        """The sum of the counts: 5 for 3+2/8."""
        return sum(self.counts)

    @property
    def duration(self) -> Fraction:
        """How long a full bar lasts, in whole notes: 3/4 for 6/8."""
        return fraction(sum(self.counts), self.denominator)

    def __str__(self) -> str:
        return "+".join(map(str, self.printed))


def _count(text: str) -> int | Fraction:
    """Read one number above the line, such as "3", "2.5", "2½" or "7/3"."""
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
    if last % 1:
        counts.append(last % 1)
    return [Fraction(count, term.denominator) for count in counts]


COMMON_TIME = Signature((4,), 4)


def symbolic_unit(signature: Signature) -> Fraction:
    """Return the written value of the signature's unit: an eighth for 3/8, and for 3/12 too."""
    # The denominator is rounded down to a power of two.
    return fraction(1, 1 << (signature.denominator.bit_length() - 1))


def can_be_regrouped(signature: Signature) -> bool:
    """Return whether the grouping is left open, as it is in 7/8 but not in 4/4 or 3+2+2/8."""
    return len(signature.counts) == 1 and 5 <= signature.counts[0] <= _MOST_UNITS_REGROUPED


def usual_grouping(signature: Signature) -> Grouping:
    """Return the grouping of a bar in which nothing suggests another.

    >>> [usual_grouping(Signature.parse(text)) for text in ("3/4", "5/4", "6/8", "7/8")]
    [(1, 1, 1), (3, 2), (3, 3), (2, 2, 3)]
    """
    count = signature.numerator
    if len(signature.counts) > 1:
        return signature.counts
    if count % 3 == 0 and (count > 3 or signature.denominator >= 8):
        return (3,) * (count // 3)
    if count <= 2 or (count <= 4 and signature.denominator < 8):
        return (1,) * count
    if count == 5:
        return (3, 2)
    # The rest are in twos, with a three at the end if the count is odd.
    return (2,) * (count // 2 - 1) + (2 + count % 2,)


def beats(signature: Signature, grouping: Grouping | None = None) -> tuple[int, ...]:
    """Return how many of the signature's units each beat has: (3, 3) for 6/8.

    Each group of the `grouping` is a beat, except in signatures such as 5/4, where every unit is a
    beat: those with one count, not a multiple of three, over a denominator below 8. None stands for
    the usual grouping.
    """
    if len(signature.counts) == 1 and signature.denominator < 8 and signature.numerator % 3:
        return (1,) * signature.numerator
    return grouping or usual_grouping(signature)


def grouping_name(grouping: Grouping) -> str:
    """Return a grouping as it is typed and shown, such as "2+2+3"."""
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
        raise RteditError(
            f"the groups of a bar of {signature} must add up to {signature.numerator}"
        )
