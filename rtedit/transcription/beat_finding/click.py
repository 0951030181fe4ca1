"""Weighs whether a performance was played to its file's click, or freely.

To a click, the chords of each beat lie near the points of some division of it, all about equally
late and equally loose. In free playing they fall anywhere between the clicks.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from rtedit._progress import tracked
from rtedit.transcription.beat_finding.accents import accents, plain_accent
from rtedit.transcription.beat_finding.chords import Floats, chords_of
from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.timeline import PerformanceTimeline

_DIVISIONS = [
    *(np.arange(parts) / parts for parts in range(1, 9)),
    *(np.array([0, swing]) for swing in (0.58, 0.66, 0.74)),
]
"""The points at which each way to divide a beat has its notes."""
_SIZES = np.array([len(points) for points in _DIVISIONS])
_LOOSENESS = (0.008, 0.015, 0.025, 0.04)
_LATENESS = (-0.03, 0.0, 0.03)
"""Both are in seconds."""
_STRAY = 0.04
"""The share of chords that lie on no point, as ornaments do."""
_EARLY = 0.07
"""A chord within this share of a beat before the next click belongs to that click's beat."""
_PLAIN_ACCENT = 0.7
_FEWEST_ACCENTS = 12


def evidence_of_click(keystrokes: Sequence[Keystroke], timeline: PerformanceTimeline) -> float:
    """Return the log of how much likelier the notes are with the timeline's quarters than without.

    There must be at least one note.
    """
    chords = chords_of(keystrokes)
    times = np.array([timeline.time_at(seconds) for seconds in chords.seconds])
    periods = np.array([timeline.seconds_at(time + 1 / 4) for time in times]) - chords.seconds
    evidence = _evidence(4 * times, periods)
    # Quick runs that are played loosely show no grid, but the accents among them still do.
    is_accented = plain_accent(accents(chords, float(np.median(periods)))) > _PLAIN_ACCENT
    if is_accented.sum() >= _FEWEST_ACCENTS:
        return max(evidence, _evidence(4 * times[is_accented], periods[is_accented]))
    return evidence


def _evidence(beats: Floats, periods: Floats) -> float:
    """`beats` has each chord's time in clicks, and `periods` the seconds of a click there."""
    habits, evidence = _habits(), []
    for looseness, lateness in tracked(list(product(_LOOSENESS, _LATENESS))):
        meant = beats - lateness / periods
        clicks = np.floor(meant + _EARLY)
        firsts = np.flatnonzero(np.diff(clicks, prepend=-np.inf))
        fits = [_fit(meant - clicks, points, looseness / periods) for points in _DIVISIONS]
        by_beat = np.add.reduceat(fits, firsts, axis=1)
        best = by_beat.max(axis=0)
        # A division is likely only for a beat that has about as many chords as it has points.
        counts = np.minimum(np.diff(firsts, append=len(beats)), _SIZES.max())
        suits = np.exp(-np.abs(_SIZES[:, None] - counts))
        likelihoods = habits @ (suits * np.exp(by_beat - best)) / (habits @ suits)
        evidence += (np.log(likelihoods) + best).sum(axis=1).tolist()
    return float(np.logaddexp.reduce(evidence) - np.log(len(evidence)))


def _habits() -> Floats:
    """Rows of how often a piece uses each division: any, the plain ones, or those and one more."""
    each = np.eye(len(_DIVISIONS))
    anything, plain = each.mean(axis=0), each[[0, 1, 3]].mean(axis=0)
    favourites = 0.7 * each + 0.2 * each[0] + 0.1 * anything
    return np.vstack([anything, 0.8 * plain + 0.2 * anything, favourites])


def _fit(phases: Floats, points: Floats, spreads: Floats) -> Floats:
    """For each chord, the log of how much likelier than chance it is, given a beat's points."""
    errors = ((phases[:, None] - points + 0.5) % 1 - 0.5) / spreads[:, None]
    bells = np.exp(-0.5 * errors**2) / (spreads[:, None] * np.sqrt(2 * np.pi))
    # The click itself is played more often than any other point.
    shares = np.where(points == 0, 1.5, 1)
    return np.asarray(np.log(_STRAY + (1 - _STRAY) * bells @ (shares / shares.sum())))
