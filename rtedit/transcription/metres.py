"""Works out what the beats that somebody marked are worth, from how many of them fill a bar."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import cycle, groupby, islice, pairwise
from math import lcm
from typing import NamedTuple

from rtedit.rhythm.signature import Signature, beats
from rtedit.transcription.beat_files import Beat

_MOST_BEATS = 13
"""Downbeats that lie further apart than this mark sections, and not every bar."""


class CountedMetre(NamedTuple):
    """A signature, and the length of each beat that is marked in one of its bars."""

    signature: Signature
    beats: tuple[Fraction, ...]


def metres_of(given: Sequence[Beat], signature: Signature) -> list[CountedMetre]:
    """The metre at each beat. `signature` is only a guess, for beats that state none."""
    stated = next((beat.signature for beat in given if beat.signature), None)
    if stated is None:
        return _counted_metres(given, signature)
    signatures = []
    for beat in given:
        stated = beat.signature or stated
        signatures.append(stated)
    metres: list[CountedMetre] = []
    for own, run in groupby(signatures):
        start, count = len(metres), len(list(run))
        # The downbeat that begins the next signature closes this one's last bar.
        metres += [_likeliest_metre(own, given[start : start + count + 1])] * count
    return metres


def even_metre(signature: Signature) -> CountedMetre:
    """Return the metre whose beats are all alike: two for 6/8, but eighths for 3/8 and for 7/8."""
    usual = _usual_metre(signature)
    is_even = len(usual.beats) > 1 and len(set(usual.beats)) == 1
    return usual if is_even else _divided(signature, signature.numerator)


def with_signatures(given: Sequence[Beat], metres: Sequence[CountedMetre]) -> list[Beat]:
    """Return the beats with a signature on the first downbeat and wherever it changes.

    `metres` has one for each beat. A bar with more or fewer beats than its metre gets a signature
    for as many as it has. The last bar has no end to count to, and keeps the one before it.
    """
    downbeats = downbeats_in(given)
    signatures = {start: metres[start].signature for start in downbeats[:1]} | {
        start: _resized(metres[start], end - start) for start, end in pairwise(downbeats)
    }
    changes = dict(next(run) for _, run in groupby(signatures.items(), lambda each: each[1]))
    return [beat._replace(signature=changes.get(index)) for index, beat in enumerate(given)]


def _resized(metre: CountedMetre, count: int) -> Signature:
    """The signature of a bar that has `count` beats like the metre's."""
    if count == len(metre.beats):
        return metre.signature
    length = sum(islice(cycle(metre.beats), count), Fraction(0))
    denominator = lcm(metre.signature.denominator, length.denominator)
    return Signature((int(length * denominator),), denominator)


def _likeliest_metre(signature: Signature, given: Sequence[Beat]) -> CountedMetre:
    """Beats as they are usual for the signature, unless most bars have another number of them."""
    usual = _usual_metre(signature)
    counts = Counter(end - start for start, end in pairwise(downbeats_in(given)))
    if not counts:
        has_upbeats = len(usual.beats) == 1 and 0 < len(downbeats_in(given)) < len(given)
        return _divided(signature, signature.numerator) if has_upbeats else usual
    count = max(counts, key=lambda each: (counts[each], each == len(usual.beats)))
    units = signature.numerator
    divides_evenly = units % count == 0 or (count % units == 0 and count // units in (2, 3, 4))
    return _divided(signature, count) if count != len(usual.beats) and divides_evenly else usual


def _counted_metres(given: Sequence[Beat], guess: Signature) -> list[CountedMetre]:
    """Each bar has a signature for its number of beats, in the unit of the guess."""
    downbeats = downbeats_in(given)
    if len(downbeats) < 2:
        return [_likeliest_metre(guess, given)] * len(given)
    metres = []
    for start, end in pairwise(downbeats):
        metres += [_metre_with(end - start, guess)] * (end - start)
    return [metres[0]] * downbeats[0] + metres + [metres[-1]] * (len(given) - downbeats[-1])


def _metre_with(count: int, guess: Signature) -> CountedMetre:
    usual = _usual_metre(guess)
    if count == len(usual.beats) or count > _MOST_BEATS:
        return usual
    if count == guess.numerator:
        return _divided(guess, count)
    is_compound = len(usual.beats) > 1 and set(beats(guess)) == {3}
    return _divided(Signature((3 * count if is_compound else count,), guess.denominator), count)


def _usual_metre(signature: Signature) -> CountedMetre:
    return CountedMetre(
        signature, tuple(Fraction(n, signature.denominator) for n in beats(signature))
    )


def _divided(signature: Signature, count: int) -> CountedMetre:
    return CountedMetre(signature, (signature.duration / count,) * count)


def downbeats_in(given: Sequence[Beat]) -> list[int]:
    """Return the indices of the downbeats."""
    return [index for index, beat in enumerate(given) if beat.is_downbeat]
