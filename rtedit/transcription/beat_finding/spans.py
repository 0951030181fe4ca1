"""Describes what is struck within spans of time that might each be one beat.

A true beat holds chords that divide it evenly, and its figuration tends to repeat in the next. A
chord's *phase* is its place in its span, from 0 at the start to 1 at the end. Phases are rounded,
so that what depends on them can be looked up in tables.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtedit._progress import checkpoint
from rtedit.transcription.arrays import Floats, Integers
from rtedit.transcription.beat_finding.chords import Chords
from rtedit.transcription.beat_finding.cues import Cues, running_mean

_DUPLE, _TRIPLE = (2, 4, 8), (3, 6, 12)
"""The numbers of equal parts in which a beat is expected to be divided."""
_PHASES = np.linspace(0, 1, 97)
"""A chord's place within its span is rounded to one of these."""
_LOOSENESS = 0.04
"""The usual error of a chord within a beat, as a share of the beat."""
_STRAY = 0.15
"""The share of chords that lie on no division of the beat, as ornaments do."""
_EVEN = 0.22
"""Notes are even if their lengths differ from one to the next by less than this share."""
_LONGEST_FIGURATION = 32
"""The most chords after which a contour is checked for repetition."""
_INSTANT = 1e-6
"""The margin in seconds that keeps the chords on a span's own two beats out of it."""


def _nearness(parts: int) -> Floats:
    """Return for each phase 1 on a point that divides the beat into `parts`, and 0 far from any."""
    errors = _PHASES[:, None] - np.arange(1, parts) / parts
    return np.asarray(np.exp(-0.5 * (errors / _LOOSENESS) ** 2).sum(axis=1))


_FITS = {
    parts: np.log(_STRAY + (1 - _STRAY) * _nearness(parts) / _nearness(parts).mean())
    for parts in (*_DUPLE, *_TRIPLE)
}
"""For each division and each phase, the log of how much likelier than chance a chord is there."""
_POINTS = np.array([0, 1 / 8, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 7 / 8, 1])
_POINT_BITS = 2.0 ** np.abs(_PHASES[:, None] - _POINTS).argmin(axis=1)
"""For each phase, a bit that stands for the nearest of the usual points of a beat."""


class Spans(NamedTuple):
    """What is struck within some spans. Each array has an entry for each span."""

    chord_count: NDArray[np.int16]
    """How many chords lie strictly between its two beats."""
    rhythm: NDArray[np.int16]
    """A number that is the same for spans whose chords fall on the same points."""
    duple_fit: Floats
    """The log of how much likelier than chance its chords are, in the best of 2, 4 or 8 parts."""
    triple_fit: Floats
    """The same for 3, 6 or 12 parts."""
    triple_accent: Floats
    """How much more accented its thirds are than its middle."""
    cues: Cues


def describe_spans(chords: Chords, accent: Floats, starts: Floats, ends: Floats) -> Spans:
    """Describe the spans from `starts` to `ends`, which are seconds in arrays of one shape.

    `accent` has the `plain_accent` of each chord. The resulting arrays have the shape of `starts`.
    """
    first = np.searchsorted(chords.seconds, starts + _INSTANT)
    count = np.maximum(np.searchsorted(chords.seconds, ends - _INSTANT) - first, 0)
    # These arrays have an entry for each pair of a span and a chord within it.
    counts = count.ravel()
    span = np.repeat(np.arange(count.size), counts)
    chord = np.arange(len(span)) + (first.ravel() - np.cumsum(counts) + counts)[span]
    share = (chords.seconds[chord] - starts.ravel()[span]) / (ends - starts).ravel()[span]
    phase = np.round(share * (len(_PHASES) - 1)).astype(int)

    def sum_by_span(values: Floats) -> Floats:
        """Add up the values of the pairs that belong to each span."""
        checkpoint()
        return np.asarray(np.bincount(span, values, count.size), float).reshape(count.shape)

    duple_fit, triple_fit = (
        np.max([sum_by_span(_FITS[parts][phase]) for parts in divisions], axis=0)
        for divisions in (_DUPLE, _TRIPLE)
    )
    presence = 1 + np.tanh(accent[chord])  # From 0 for the weakest chords to 2 for the strongest.
    in_the_middle = sum_by_span(presence * _nearness(2)[phase])
    on_the_thirds = sum_by_span(presence * _nearness(3)[phase]) / 1.5
    cues = {
        "fit": np.maximum(duple_fit, triple_fit),
        "accent within": np.maximum(in_the_middle, on_the_thirds),
        "undivided": count == 0,
        "in 2, 4 or 8": np.isin(count + 1, _DUPLE),
        "in 3, 6 or 12": np.isin(count + 1, _TRIPLE),
    }
    # The search compares these two for every pair of spans, which is quicker with small numbers.
    chord_count, rhythm = count.astype(np.int16), sum_by_span(_POINT_BITS[phase]).astype(np.int16)
    return Spans(chord_count, rhythm, duple_fit, triple_fit, on_the_thirds - in_the_middle, cues)


def figuration_cues(chords: Chords, first: Integers, last: Integers) -> Cues:
    """Return the cues of the runs of notes that lead from the chords `first` to the chords `last`.

    Both hold indices of chords, and are broadcast together. These cues count chords and compare
    neighbours, so rubato does not upset them. They are all zero where `first` or `last` is -1,
    which stands for a beat on which nothing is struck.
    """
    is_run = (first >= 0) & (last > first)
    note_count = np.where(is_run, last - first, 0)
    lengths = np.log(np.diff(chords.seconds, append=chords.seconds[-1] + 1))
    # This is a running total, so a run's unevenness is the difference between its two ends.
    unevenness = np.minimum(np.abs(np.diff(lengths, prepend=0)), 0.7).cumsum()
    is_even = (note_count > 1) & (
        unevenness[last - 1] - unevenness[first] < _EVEN * (note_count - 1)
    )
    lilt = np.minimum(np.abs(lengths[last - 1] - lengths[first]), 1)
    steps = np.sign(np.diff(chords.lowest, prepend=0, append=0))
    # Each of the nine ways in which the bass can come to a chord and leave it gets its own number.
    turns = 3 * steps[:-1] + steps[1:]
    return {
        "even": is_even,
        "even in an odd number": is_even & ~np.isin(note_count, (*_DUPLE, *_TRIPLE)),
        "long and short": np.where(is_run, lilt, 0),
        "same turn": is_run & (turns[first] == turns[last]),
        "contour repeats": _contour_repeats(chords)[
            last, np.minimum(note_count, _LONGEST_FIGURATION)
        ],
    }


def _contour_repeats(chords: Chords) -> Floats:
    """Return how well the outer lines repeat their ups and downs around each chord.

    There is a row for each chord, and a column for each distance in chords, from 0 up. A value is
    positive where its distance shows more repetition than the others do.
    """
    earlier = np.maximum(
        np.arange(len(chords.seconds))[:, None] - np.arange(_LONGEST_FIGURATION + 1), 0
    )
    low, high = (np.sign(np.diff(keys, prepend=0)) for keys in (chords.lowest, chords.highest))
    agreement = running_mean(low[:, None] * low[earlier] + high[:, None] * high[earlier], 12)
    agreement -= agreement[:, 1:].mean(axis=1, keepdims=True)
    agreement[:, 0] = 0
    return agreement
