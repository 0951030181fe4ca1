"""Measures a bar in written time, which differs from sounding time in signatures such as 3/12.

All times are in whole notes. The writer of bars, the importers and the search take a bar's scale,
its beats and the missing start of a pickup from here.

A bar's scale is its sounding time over its written time. A term is one fraction of a signature:
2/4+3/8 has two. An open bar has no metre.
"""

from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from rtedit.notation.values import is_power_of_two, odd_part, power_below
from rtedit.rhythm.grouping import beats_of, is_open
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Signature, symbolic_unit

_UNSCALED = Fraction(1)


def bar_scale(bar: Bar) -> Fraction:
    """Return the bar's sounding time over its written time.

    A bar whose length is not its signature's may have a scale too, as a pickup of one triplet
    eighth does. The result is 1 in open metre, and where parts of the bar differ in scale, as in
    2/4+1/12 or 2⅓/4. Tuplets then show the scaled parts.

    >>> bar_scale(parse("(3/12 (1 1 1))").voices[0].bars[0])  # Each eighth lasts a twelfth.
    Fraction(2, 3)
    """
    if is_open(bar):
        return _UNSCALED
    if not has_sections(bar):
        return scale_of(bar.signature, bar.length)
    odd, *others = {odd_part(term.denominator) for term in bar.signature.terms}
    return _UNSCALED if others else Fraction(power_below(odd), odd)


@lru_cache(maxsize=256)
def scale_of(signature: Signature, length: Fraction | None) -> Fraction:
    """Return the scale at which a signature's unit and a bar's `length` both need no tuplet.

    A `length` of None means a full bar.
    """
    scale = 1 / (signature.denominator * symbolic_unit(signature))
    odd = odd_part(((length or signature.duration) / scale).denominator)
    return scale * Fraction(power_below(odd), odd)


def has_sections(bar: Bar) -> bool:
    """Say whether the bar has several terms or ends in an incomplete tuplet. See `sections`."""
    if is_open(bar):
        return not is_power_of_two(bar.duration.denominator)
    if not (terms := bar.signature.terms):
        return False
    return len(terms) > 1 or not is_power_of_two(terms[0].counts[-1].denominator)


def written_duration(bar: Bar) -> Fraction:
    """Return what the bar's written values add up to, outside all tuplets: 3/8 for 3/12."""
    return bar.duration / bar_scale(bar)


def missing_time(bar: Bar) -> Fraction:
    """Return the sounding time that a pickup lacks at its start, or 0 for any other bar."""
    return max(bar.signature.duration - bar.duration, Fraction(0)) if bar.pickup else Fraction(0)


def upbeat_offset(bar: Bar) -> Fraction:
    """Return the written time that a pickup lacks at its start, or 0 for any other bar."""
    full = bar.signature.numerator * _written_unit(bar)
    return max(full - written_duration(bar), Fraction(0)) if bar.pickup else Fraction(0)


def beat_ends(bar: Bar) -> set[Fraction]:
    """Return when each beat ends, in written time from the bar's start.

    The beats that a pickup lacks end at zero or before.
    """
    unit, missing = _written_unit(bar), upbeat_offset(bar)
    return {count * unit - missing for count in accumulate(beats_of(bar))}


def _written_unit(bar: Bar) -> Fraction:
    """Return the written time of one of the signature's counts, outside all tuplets."""
    if is_open(bar) or has_sections(bar):
        return 1 / (bar.signature.denominator * bar_scale(bar))
    return symbolic_unit(bar.signature)


def inner_barlines(bar: Bar) -> list[Fraction]:
    """Return where dashed barlines part the terms of an aggregate signature such as 2/4+3/8.

    The times are sounding ones from the bar's start, like the onsets of its written notes.
    """
    terms = bar.signature.terms
    if len(terms) < 2 or is_open(bar):
        return []
    edges = accumulate((term.duration for term in terms[:-1]), initial=-missing_time(bar))
    return [edge for edge in edges if 0 < edge < bar.duration]
