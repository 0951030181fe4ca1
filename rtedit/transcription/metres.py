"""Works out what the beats that somebody marked are worth, from how many of them fill a bar.

A signature alone does not tell: a bar of 6/8 may be tapped twice or six times.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import cycle, groupby, islice, pairwise
from math import lcm
from typing import NamedTuple, TypeVar

from rtedit.rhythm.signature import Signature, beats
from rtedit.transcription.beat_files import Beat

_Value = TypeVar("_Value")

_MOST_BEATS = 13
"""Downbeats that lie further apart than this mark sections, and not every bar."""


class CountedMetre(NamedTuple):
    """A signature, with the length in whole notes of each beat that is marked in its bar."""

    signature: Signature
    beats: tuple[Fraction, ...]


def metres_of(given: Sequence[Beat], signature: Signature) -> list[CountedMetre]:
    """Return the metre at each beat. `signature` is a guess, used only if no beat states one.

    >>> waltz = [Beat(second, is_downbeat=second % 3 == 0) for second in range(7)]
    >>> metre = metres_of(waltz, Signature((4,), 4))[0]
    >>> str(metre.signature), [str(length) for length in metre.beats]
    ('3/4', ['1/4', '1/4', '1/4'])
    """
    stated = next((beat.signature for beat in given if beat.signature), None)
    if stated is None:
        return _counted_metres(given, signature)
    signatures = []
    for beat in given:
        stated = beat.signature or stated
        signatures.append(stated)
    metres: list[CountedMetre] = []
    for run_signature, run in groupby(signatures):
        start, count = len(metres), len(list(run))
        # The downbeat that begins the next signature closes this one's last bar.
        metres += [_likeliest_metre(run_signature, given[start : start + count + 1])] * count
    return metres


def even_metre(signature: Signature) -> CountedMetre:
    """Return the metre whose beats are all alike: two for 6/8, but eighths for 3/8 and for 7/8."""
    usual = _usual_metre(signature)
    is_even = len(usual.beats) > 1 and len(set(usual.beats)) == 1
    return usual if is_even else _in_equal_beats(signature, signature.numerator)


def with_signatures(given: Sequence[Beat], metres: Sequence[CountedMetre]) -> list[Beat]:
    """Return the beats with a signature on the first downbeat and wherever it changes.

    `metres` has one for each beat. A bar with more or fewer beats than its metre gets a signature
    for as many as it has. The last bar has no end to count to, and keeps the signature before it.
    """
    downbeats = downbeats_in(given)
    signatures = {start: metres[start].signature for start in downbeats[:1]} | {
        start: _signature_for_count(metres[start], end - start)
        for start, end in pairwise(downbeats)
    }
    changes = only_changes(signatures)
    return [beat._replace(signature=changes.get(index)) for index, beat in enumerate(given)]


def only_changes(values: dict[int, _Value]) -> dict[int, _Value]:
    """Return the entries whose value differs from that of the entry before, and the first."""
    changes: dict[int, _Value] = {}
    before = None
    for position, value in values.items():
        if value != before:
            changes[position] = value
        before = value
    return changes


def _signature_for_count(metre: CountedMetre, count: int) -> Signature:
    """Return the signature of a bar that has `count` beats like the metre's."""
    if count == len(metre.beats):
        return metre.signature
    length = sum(islice(cycle(metre.beats), count), Fraction(0))
    denominator = lcm(metre.signature.denominator, length.denominator)
    return Signature((int(length * denominator),), denominator)


def _likeliest_metre(signature: Signature, given: Sequence[Beat]) -> CountedMetre:
    """Return the signature with its usual beats, unless most bars are marked with another number.

    If no whole bar is marked, the usual beats stay. The exception is a one-beat bar such as 3/8,
    which is counted in eighths if some of the marked beats are not downbeats.
    """
    usual = _usual_metre(signature)
    counts = Counter(end - start for start, end in pairwise(downbeats_in(given)))
    if not counts:
        has_upbeats = len(usual.beats) == 1 and 0 < len(downbeats_in(given)) < len(given)
        return _in_equal_beats(signature, signature.numerator) if has_upbeats else usual
    count = max(counts, key=lambda number: (counts[number], number == len(usual.beats)))
    units = signature.numerator
    divides_evenly = units % count == 0 or (count % units == 0 and count // units in (2, 3, 4))
    return (
        _in_equal_beats(signature, count) if count != len(usual.beats) and divides_evenly else usual
    )


def _counted_metres(given: Sequence[Beat], guess: Signature) -> list[CountedMetre]:
    """Return the metre at each beat, by the number of beats in its bar and the guess's unit."""
    downbeats = downbeats_in(given)
    if len(downbeats) < 2:
        return [_likeliest_metre(guess, given)] * len(given)
    metres = []
    for start, end in pairwise(downbeats):
        metres += [_metre_with(end - start, guess)] * (end - start)
    return [metres[0]] * downbeats[0] + metres + [metres[-1]] * (len(given) - downbeats[-1])


def _metre_with(count: int, guess: Signature) -> CountedMetre:
    """Return a metre of `count` beats that is as like the guess as it can be."""
    usual = _usual_metre(guess)
    if count == len(usual.beats) or count > _MOST_BEATS:
        return usual
    if count == guess.numerator:
        return _in_equal_beats(guess, count)
    is_compound = len(usual.beats) > 1 and set(beats(guess)) == {3}
    return _in_equal_beats(
        Signature((3 * count if is_compound else count,), guess.denominator), count
    )


def _usual_metre(signature: Signature) -> CountedMetre:
    return CountedMetre(
        signature, tuple(Fraction(units, signature.denominator) for units in beats(signature))
    )


def _in_equal_beats(signature: Signature, count: int) -> CountedMetre:
    return CountedMetre(signature, (signature.duration / count,) * count)


def downbeats_in(given: Sequence[Beat]) -> list[int]:
    """Return the indices of the downbeats."""
    return [index for index, beat in enumerate(given) if beat.is_downbeat]


def opening_position(given: Sequence[Beat], metre: CountedMetre) -> int:
    """Return which beat of its bar the first beat is, from 0. With no downbeat marked, it is 0."""
    downbeats = downbeats_in(given)
    upbeats = downbeats[0] if downbeats else 0
    return -upbeats % len(metre.beats)
