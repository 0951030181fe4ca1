"""Gives sequenced notes and drums their written lengths, each by its own release alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Container, Sequence
from fractions import Fraction
from math import ceil, floor, lcm

from rtedit._progress import tracked
from rtedit.importing.layers import TimedSound
from rtedit.transcription.notes import PlacedNote, PlayedNote

_QUARTER = Fraction(1, 4)
_LEAST_HELD = 0.68
"""A note that is held for this share of a value is read as that value."""
_MOST_OVERLAP = 0.45


def literal_ends(notes: Sequence[PlacedNote], *, is_literal: bool) -> set[Fraction | float]:
    """Return the releases of sequenced notes that stand as they are.

    All do in a file that `is_literal`. Elsewhere, if the notes mostly last until the next, their
    lengths are as written and not as played, and the releases at simple places stand.
    """
    ends = [note.played.end for note in notes]
    attacks = {note.played.onset for note in notes}
    is_legato = 2 * sum(end in attacks for end in ends) >= len(ends) - 1
    return {
        end for end in ends if is_literal or (is_legato and Fraction(end * 4).denominator <= 12)
    }


def tones(
    notes: Sequence[PlacedNote], *, exact: bool, literal: Container[Fraction | float]
) -> list[TimedSound]:
    """Return a tone for each note. The releases that are not `literal` are rounded."""
    places = sorted({note.onset for note in notes})
    found = []
    for onset, note, graces, marks in tracked(notes):
        is_literal = note.end in literal and note.end > onset
        index = bisect_left(places, onset)
        end = Fraction(note.end) if is_literal else _written_end(note, places, index, exact)
        found.append(TimedSound(onset, end, note.sound, graces, marks))
    return found


def _written_end(note: PlayedNote, places: list[Fraction], index: int, exact: bool) -> Fraction:
    """A release is less exact than an attack, so it goes to an attack or strong point nearby."""
    onset, held = places[index], note.end - note.onset
    end = onset + Fraction(held)
    beat = floor(end * 4) * _QUARTER
    parts = lcm(
        *(
            (p * 4).denominator
            for p in places[bisect_left(places, beat) : bisect_left(places, beat + _QUARTER)]
        )
    )
    parts = parts if parts > 2 else 4
    following = places[index + 1 : index + 2]
    if exact and held and (end * 4 * parts).denominator == 1:
        return end
    earliest = end - min(Fraction(held) * Fraction(_MOST_OVERLAP), _QUARTER / 3)
    latest = max(min(onset + Fraction(held / _LEAST_HELD), end + _QUARTER), end + _QUARTER / 8)
    attacks = places[max(bisect_left(places, earliest), index + 1) : bisect_right(places, latest)]
    if attacks:
        return min(attacks, key=lambda attack: abs(attack - end) * (2 if attack < end else 1))
    if following and end < following[0] <= onset + _QUARTER / 2:
        return following[0]
    for grid in (1, *(n for n in (2, 3) if parts % n == 0), parts):
        point = Fraction(
            ceil(max(end - Fraction(held) / 8, onset + Fraction(1, 10**6)) * 4 * grid), 4 * grid
        )
        if point <= latest or grid == parts:
            return min([point, *(each for each in following if each >= end)])
    raise AssertionError
