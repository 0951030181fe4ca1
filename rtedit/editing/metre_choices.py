"""Chooses the signature and the beat that suit a bar once it is written in another tempo or unit.

Each choice is returned as an empty bar: a bar of rest that has the signature and the length which
the music is to take. `tempo_plans` tries several, and `modulating` fills them.

The *unit* of a signature is the value that it counts, such as the eighth in 7/8. An *irrational*
signature counts the values of a tuplet, as 4/12 counts triplet eighths. The argument `tuplet` asks
for one: it is 3 for triplets, 5 for quintuplets and so on, or 1 for no tuplet.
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
_MOST_ADDED_COUNTS = 4
"""A signature such as 5+5+5/16 is too long to read at a glance if it adds more counts."""


def is_irrational(bar: Bar) -> bool:
    """Return whether a bar prints a signature that counts tuplet values, as 5/20 and 4/12 do."""
    denominators = (term.denominator for term in bar.signature.printed)
    return not (is_open(bar) or all(map(is_power_of_two, denominators)))


def simplest_empty_bar(bar: Bar, length: Fraction, tuplet: int = 1) -> Bar:
    """Return an empty bar for the music of `bar` once it lasts `length`, with the fewest units.

    The unit is at most a quarter, unless `bar` counts a longer one already. With a `tuplet` of 5, a
    bar that lasts a quarter becomes 5/20. The signature changes only if it has to.

    >>> bar = parse("(4/4 (1))").voices[0].bars[0]
    >>> print(simplest_empty_bar(bar, Fraction(3, 2)).signature)
    6/4
    >>> print(empty_bar_by_beats(bar, Fraction(3, 2)).signature)
    12/8
    """
    duration = bar.signature.duration * length / bar.duration
    denominator = lcm(duration.denominator, tuplet)
    has_the_unit = odd_part(denominator) == odd_part(bar.signature.denominator)
    if length == bar.duration and has_the_unit and (tuplet == 1 or is_irrational(bar)):
        return blank_like(bar, [Rest(1)])
    longest_unit = max(symbolic_unit(bar.signature), _QUARTER)
    while Fraction(1, denominator) > longest_unit:
        denominator *= 2
    return _empty_bar(bar, Signature((int(duration * denominator),), denominator), length, tuplet)


def empty_bar_by_beats(bar: Bar, length: Fraction, tuplet: int = 1) -> Bar:
    """Return an empty bar of this length that keeps the bar's beats, or else the simplest one.

    So 4/4 becomes 12/8 at 3/2 of its length, and 5+5+5+5/16 at 5/4 of its length.
    """
    simplest = simplest_empty_bar(bar, length, tuplet)
    duration, simplest_denominator = simplest.signature.duration, simplest.signature.denominator
    beat_lengths = [duration * count / bar.signature.numerator for count in beats_of(bar)]
    denominator = lcm(simplest_denominator, *(beat.denominator for beat in beat_lengths))
    refinement = denominator // simplest_denominator
    needs_halving = refinement > 1 and is_power_of_two(refinement)
    if simplest.signature == bar.signature or not needs_halving:
        return simplest
    counts = tuple(int(beat * denominator) for beat in beat_lengths)
    plain = Signature((sum(counts),), denominator)
    if counts == beats(plain):
        return _empty_bar(bar, plain, length, tuplet)
    if len(counts) <= _MOST_ADDED_COUNTS and gcd(*counts) > 1:
        return _empty_bar(bar, Signature(counts, denominator), length, tuplet)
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
    """Return the note value that a metronome mark should count in this signature.

    That is a dotted value in 6/8, 9/16 and the like. Otherwise it is `beat`, or a quarter if `beat`
    is dotted.
    """
    if is_compound(signature) and signature.denominator in (8, 16) and signature.numerator <= 12:
        return 3 * symbolic_unit(signature)
    is_undotted = beat.numerator == 1
    return beat if is_undotted else _QUARTER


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
