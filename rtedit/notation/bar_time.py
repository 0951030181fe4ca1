"""A bar's written time, which differs from its sounding time in signatures such as 3/12."""

from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from rtedit.notation.values import odd_part, power_below
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.grouping import beats_of
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Signature, symbolic_unit


def bar_scale(bar: Bar) -> Fraction:
    """Sounding time over written time: 2/3 in 3/12, whose eighths last a twelfth.

    A bar of its own length may need one too: a pickup of one triplet eighth does.
    """
    return _scale(bar.signature, bar.length)


@lru_cache(maxsize=256)
def _scale(signature: Signature, length: Fraction | None) -> Fraction:
    scale = 1 / (signature.denominator * symbolic_unit(signature))
    odd = odd_part(((length or signature.duration) / scale).denominator)
    return scale * Fraction(power_below(odd), odd)


def written_duration(bar: Bar) -> Fraction:
    return bar.duration / bar_scale(bar)


def upbeat_offset(bar: Bar) -> Fraction:
    """How much of the signature's written time has passed when the bar begins."""
    full = bar.signature.numerator * symbolic_unit(bar.signature)
    return max(full - written_duration(bar), Fraction(0)) if bar.pickup else Fraction(0)


def beat_ends(bar: Bar) -> set[Fraction]:
    """In written time from the bar's start."""
    unit, missing = symbolic_unit(bar.signature), upbeat_offset(bar)
    return {count * unit - missing for count in accumulate(beats_of(bar))}


def inner_barlines(bar: Bar) -> list[Fraction]:
    """Return where dashed barlines part the terms of an aggregate signature such as 2/4+3/8.

    The times are sounding ones from the bar's start, like the onsets of its figures.
    """
    signature = bar.signature
    if len(signature.terms) < 2 or bar.time_symbol == TimeSymbol.OPEN:
        return []
    missing = max(signature.duration - bar.duration, Fraction(0)) if bar.pickup else Fraction(0)
    edges = accumulate(term.duration for term in signature.terms[:-1])
    return [edge - missing for edge in edges if 0 < edge - missing < bar.duration]
