"""Gives sequenced notes and drums their written lengths, each by its own release alone.

Pitched notes that were played by hand go through `durations` instead, which weighs rests and ties.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Container, Sequence
from fractions import Fraction
from math import ceil, floor, lcm

from rtedit._progress import tracked
from rtedit.importing.layers import TimedSound
from rtedit.rhythm.sorted_times import times_in
from rtedit.transcription.notes import PlacedNote, PlayedNote

_QUARTER = Fraction(1, 4)
_LEAST_HELD = 0.68
"""A note that is held for this share of a value is read as that value."""
_MOST_OVERLAP = 0.45
"""A note that runs past a later attack by up to this share of its length may end at that attack."""


def literal_ends(notes: Sequence[PlacedNote], *, is_literal: bool) -> set[Fraction | float]:
    """Return the releases of sequenced notes that are to be written without rounding.

    In a file that `is_literal`, which rtedit wrote, these are all the releases. In other files,
    notes that mostly end just as another begins have their written lengths, and then the releases
    that divide a quarter into at most 12 parts are kept.
    """
    ends = [note.played.end for note in notes]
    attacks = {note.played.onset for note in notes}
    is_legato = 2 * sum(end in attacks for end in ends) >= len(ends) - 1
    return {
        end for end in ends if is_literal or (is_legato and Fraction(end * 4).denominator <= 12)
    }


def with_exact_lengths(
    notes: Sequence[PlacedNote], *, exact: bool, literal: Container[Fraction | float]
) -> list[TimedSound]:
    """Return each note with its written end. The releases that are not in `literal` are rounded.

    `exact` says that the notes were sequenced, so that a release on the beat's own grid can stay.
    """
    onsets = sorted({note.onset for note in notes})
    written = []
    for onset, note, graces, marks in tracked(notes):
        is_literal = note.end in literal and note.end > onset
        index = bisect_left(onsets, onset)
        end = Fraction(note.end) if is_literal else _written_end(note, onsets, index, exact)
        written.append(TimedSound(onset, end, note.sound, graces, marks))
    return written


def _written_end(note: PlayedNote, onsets: list[Fraction], index: int, exact: bool) -> Fraction:
    """Return the written end of a note that begins at `onsets[index]`.

    A release is less exact than an attack, so it goes to an attack nearby if there is one, and
    otherwise to the strongest point of the beat that follows it closely.
    """
    onset, held = onsets[index], note.end - note.onset
    end = onset + Fraction(held)
    parts = _parts_of_the_quarter(end, onsets)
    is_on_the_grid = (end * 4 * parts).denominator == 1
    if exact and held != 0 and is_on_the_grid:
        return end
    earliest = end - min(Fraction(held) * Fraction(_MOST_OVERLAP), _QUARTER / 3)
    # A note may be drawn out by up to a quarter, and always by a thirty-second.
    drawn_out = min(onset + Fraction(held / _LEAST_HELD), end + _QUARTER)
    latest = max(drawn_out, end + _QUARTER / 8)
    attacks = onsets[max(bisect_left(onsets, earliest), index + 1) : bisect_right(onsets, latest)]
    if attacks:
        # Cutting a note short is twice as bad as drawing it out.
        return min(attacks, key=lambda attack: 2 * (end - attack) if attack < end else attack - end)
    following = onsets[index + 1] if index + 1 < len(onsets) else None
    if following is not None and end < following <= onset + _QUARTER / 2:
        return following
    soonest = max(end - Fraction(held) / 8, onset + Fraction(1, 10**6))
    for division in (1, 2, 3, parts):
        if parts % division == 0:
            point = Fraction(ceil(soonest * 4 * division), 4 * division)
            if point <= latest:
                break
    return min(point, following) if following is not None and following >= end else point


def _parts_of_the_quarter(time: Fraction, onsets: list[Fraction]) -> int:
    """Return into how many parts the onsets divide the quarter around a time, or 4 if under 3."""
    start = floor(time * 4) * _QUARTER
    inside = times_in(onsets, start, start + _QUARTER)
    parts = lcm(*((onset * 4).denominator for onset in inside))
    return parts if parts > 2 else 4
