"""A bar's written time, which differs from its sounding time in signatures such as 3/12."""

from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from rtedit.notation.values import is_power_of_two, odd_part, power_below
from rtedit.rhythm.grouping import beats_of, is_open
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Signature, symbolic_unit


def bar_scale(bar: Bar) -> Fraction:
    """Sounding time over written time: 2/3 in 3/12, whose eighths last a twelfth.

    A bar of its own length may need one too: a pickup of one triplet eighth does. It is 1 where
    no one scale is printed, as in 2/4+1/12, 2⅓/4 or open metre. Tuplets then show the others.
    """
    if is_open(bar):
        return Fraction(1)
    if not has_sections(bar):
        return scale_of(bar.signature, bar.length)
    odd, *others = {odd_part(term.denominator) for term in bar.signature.terms}
    return Fraction(1) if others else Fraction(power_below(odd), odd)


@lru_cache(maxsize=256)
def scale_of(signature: Signature, length: Fraction | None) -> Fraction:
    """Return the one scale in which plain values write a signature's units and a bar's length."""
    scale = 1 / (signature.denominator * symbolic_unit(signature))
    odd = odd_part(((length or signature.duration) / scale).denominator)
    return scale * Fraction(power_below(odd), odd)


def has_sections(bar: Bar) -> bool:
    """Whether the bar has several terms, or ends in an incomplete tuplet. See `sections.py`."""
    if is_open(bar):
        return not is_power_of_two(bar.duration.denominator)
    if not (terms := bar.signature.terms):
        return False
    return len(terms) > 1 or not is_power_of_two(terms[0].counts[-1].denominator)


def written_duration(bar: Bar) -> Fraction:
    return bar.duration / bar_scale(bar)


def missing_time(bar: Bar) -> Fraction:
    """How much of the signature's sounding time has passed when the bar begins."""
    return max(bar.signature.duration - bar.duration, Fraction(0)) if bar.pickup else Fraction(0)


def upbeat_offset(bar: Bar) -> Fraction:
    """How much of the signature's written time has passed when the bar begins."""
    full = bar.signature.numerator * _written_unit(bar)
    return max(full - written_duration(bar), Fraction(0)) if bar.pickup else Fraction(0)


def beat_ends(bar: Bar) -> set[Fraction]:
    """In written time from the bar's start."""
    unit, missing = _written_unit(bar), upbeat_offset(bar)
    return {count * unit - missing for count in accumulate(beats_of(bar))}


def _written_unit(bar: Bar) -> Fraction:
    """The written time of one of the signature's counts, outside all tuplets."""
    if is_open(bar) or has_sections(bar):
        return 1 / (bar.signature.denominator * bar_scale(bar))
    return symbolic_unit(bar.signature)


def inner_barlines(bar: Bar) -> list[Fraction]:
    """Return where dashed barlines part the terms of an aggregate signature such as 2/4+3/8.

    The times are sounding ones from the bar's start, like the onsets of its figures.
    """
    terms = bar.signature.terms
    if len(terms) < 2 or is_open(bar):
        return []
    edges = accumulate((term.duration for term in terms[:-1]), initial=-missing_time(bar))
    return [edge for edge in edges if 0 < edge < bar.duration]
