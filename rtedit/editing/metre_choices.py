"""Chooses the signature and the beat that suit a bar once it is written in another tempo or unit.

Each choice is returned as an empty bar: a bar of rest that has the signature and the length which
the music is to take. `tempo_plans` tries several, and `modulating` fills them.
"""

from fractions import Fraction
from math import gcd, lcm

from rtedit.notation.values import is_power_of_two, odd_part
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.grouping import beats_of, is_compound, is_open
from rtedit.rhythm.score import Bar, blank_like
from rtedit.rhythm.signature import Signature, SignatureTerm, beats, symbolic_unit
from rtedit.rhythm.tree import Rest

_QUARTER = Fraction(1, 4)
_MOST_TERMS = 4
"""An additive signature with more numbers than this is too long to read at a glance."""


def is_irrational(bar: Bar) -> bool:
    """Return whether a bar prints a signature that counts tuplet values, as 5/20 and 4/12 do."""
    denominators = (term.denominator for term in bar.signature.printed)
    return not (is_open(bar) or all(map(is_power_of_two, denominators)))


def simplest_empty_bar(bar: Bar, length: Fraction, tuplet: int = 1) -> Bar:
    """Return an empty bar for the music of `bar` once it lasts `length`, with the fewest units.

    No unit is longer than a quarter, but halves stay where the bar counts them. With an odd
    `tuplet`, the unit is a value of that tuplet: a quarter gives 5/20 with 5. A bar that needs no
    other signature keeps its own.

    >>> bar = parse("(4/4 (1))").voices[0].bars[0]
    >>> print(simplest_empty_bar(bar, Fraction(3, 2)).signature)
    6/4
    >>> print(empty_bar_by_beats(bar, Fraction(3, 2)).signature)
    12/8
    """
    duration = bar.signature.duration * length / bar.duration
    unit = lcm(duration.denominator, tuplet)
    has_the_unit = odd_part(unit) == odd_part(bar.signature.denominator)
    if length == bar.duration and has_the_unit and (tuplet == 1 or is_irrational(bar)):
        return blank_like(bar, [Rest(1)])
    while unit * max(symbolic_unit(bar.signature), _QUARTER) < 1:
        unit *= 2
    return _empty_bar(bar, Signature((int(duration * unit),), unit), length, tuplet)


def empty_bar_by_beats(bar: Bar, length: Fraction, tuplet: int = 1) -> Bar:
    """Return an empty bar of this length that keeps the bar's beats, or else the simplest one.

    So 4/4 becomes 12/8 if it is half as long again, and 5+5+5+5/16 if a quarter as long again.
    """
    simplest = simplest_empty_bar(bar, length, tuplet)
    duration, coarsest = simplest.signature.duration, simplest.signature.denominator
    lengths = [duration * count / bar.signature.numerator for count in beats_of(bar)]
    unit = lcm(coarsest, *(beat.denominator for beat in lengths))
    needs_halving = unit > coarsest and is_power_of_two(unit // coarsest)
    if simplest.signature == bar.signature or not needs_halving:
        return simplest
    counts = tuple(int(beat * unit) for beat in lengths)
    plain = Signature((sum(counts),), unit)
    if counts == beats(plain):
        return _empty_bar(bar, plain, length, tuplet)
    if len(counts) <= _MOST_TERMS and gcd(*counts) > 1:
        return _empty_bar(bar, Signature(counts, unit), length, tuplet)
    return simplest


def empty_bar_in_plain_units(bar: Bar, length: Fraction, tuplet: int = 1) -> Bar:
    """Return the simplest empty bar, but with a fractional count in place of an irrational unit.

    So 4/12 becomes 1⅓ quarters, which end in an incomplete triplet.
    """
    simplest = simplest_empty_bar(bar, length, tuplet)
    if tuplet > 1 or not is_irrational(simplest):
        return simplest
    term = SignatureTerm((simplest.signature.duration / _QUARTER,), _QUARTER.denominator)
    return _empty_bar(bar, Signature.of_terms([term]), length, tuplet)


def beat_for(signature: Signature, beat: Fraction) -> Fraction:
    """Return the value that a tempo counts in this signature, keeping `beat` where that suits."""
    if is_compound(signature) and signature.denominator in (8, 16) and signature.numerator <= 12:
        return 3 * symbolic_unit(signature)
    return beat if beat.numerator == 1 else _QUARTER


def _empty_bar(bar: Bar, signature: Signature, length: Fraction, tuplet: int) -> Bar:
    """Return an empty bar in this signature that is a pickup, cut short or open if `bar` is."""
    # Only a printed signature can tell the player that the values are those of a tuplet.
    stays_open = is_open(bar) and tuplet == 1
    return Bar(
        signature,
        (Rest(1),),
        length=length if bar.length else None,
        pickup=bar.pickup,
        time_symbol=TimeSymbol.OPEN if stays_open else None,
    )
