"""Weighs whether a performance was played to its file's click, or freely.

To a click, the chords of each beat lie near the points of some division of it, all about equally
late and equally loose. In free playing they fall anywhere between the clicks. The player's
lateness, looseness and favourite divisions are unknown, so the likelihood is averaged over a few of
each.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from rtedit._progress import tracked
from rtedit.transcription.arrays import Floats
from rtedit.transcription.beat_finding.accents import accent_cues, plain_accent
from rtedit.transcription.beat_finding.chords import describe_chords
from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.timeline import PerformanceTimeline

_DIVISIONS = [
    *(np.arange(parts) / parts for parts in range(1, 9)),
    *(np.array([0, swing]) for swing in (0.58, 0.66, 0.74)),
]
"""For each way to divide a beat, even or swung, the shares of the beat at which it has notes."""
_SIZES = np.array([len(points) for points in _DIVISIONS])
_LOOSENESS = (0.008, 0.015, 0.025, 0.04)
"""The standard deviations of a player's errors that are tried, in seconds."""
_LATENESS = (-0.03, 0.0, 0.03)
"""The seconds by which a player may be behind the click throughout."""
_STRAY = 0.04
"""The share of chords that lie on no point of the division, as ornaments do."""
_EARLY = 0.07
"""A chord within this share of a beat before the next click belongs to that click's beat."""
_PLAIN_ACCENT = 0.7
"""A chord whose `plain_accent` is above this counts as accented."""
_FEWEST_ACCENTS = 12
"""With this many accented chords, they are also judged by themselves."""


def evidence_of_click(keystrokes: Sequence[Keystroke], timeline: PerformanceTimeline) -> float:
    """Return the log of how much likelier the notes are with the timeline's quarters than without.

    It is positive for playing to the click, and negative for free playing. There must be at least
    one note.
    """
    chords = describe_chords(keystrokes)
    times = np.array([timeline.time_at(seconds) for seconds in chords.seconds])
    periods = np.array([timeline.seconds_at(time + 1 / 4) for time in times]) - chords.seconds
    evidence = _evidence(4 * times, periods)
    # Quick runs that are played loosely show no grid, but the accents among them still do.
    is_accented = plain_accent(accent_cues(chords, float(np.median(periods)))) > _PLAIN_ACCENT
    if is_accented.sum() >= _FEWEST_ACCENTS:
        return max(evidence, _evidence(4 * times[is_accented], periods[is_accented]))
    return evidence


def _evidence(beats: Floats, periods: Floats) -> float:
    """Return the log of how much likelier than chance these chords are, given a click.

    `beats` has each chord's time in clicks, and `periods` the seconds of a click there.
    """
    habits, evidence = _habits(), []
    for looseness, lateness in tracked(list(product(_LOOSENESS, _LATENESS))):
        meant = beats - lateness / periods
        clicks = np.floor(meant + _EARLY)
        firsts = np.flatnonzero(np.diff(clicks, prepend=-np.inf))  # The first chord of each beat.
        fits = [_fit(meant - clicks, points, looseness / periods) for points in _DIVISIONS]
        by_beat = np.add.reduceat(fits, firsts, axis=1)  # Shape (divisions, beats).
        best = by_beat.max(axis=0)  # It is taken out and put back, so that `exp` cannot overflow.
        # A division is likely only for a beat that has about as many chords as it has points.
        counts = np.minimum(np.diff(firsts, append=len(beats)), _SIZES.max())
        suitability = np.exp(-np.abs(_SIZES[:, None] - counts))
        # The mean over the divisions, as each habit weighs them, has the shape (habits, beats).
        likelihoods = habits @ (suitability * np.exp(by_beat - best)) / (habits @ suitability)
        evidence += (np.log(likelihoods) + best).sum(axis=1).tolist()
    return float(np.logaddexp.reduce(evidence) - np.log(len(evidence)))


def _habits() -> Floats:
    """Return how often each kind of piece uses each division, in the shape (habits, divisions).

    A piece may use all divisions alike, or mostly the plain ones, or mostly one favourite.
    """
    only = np.eye(len(_DIVISIONS))
    undivided, halves, quarters = only[[0, 1, 3]]
    anything, plain = only.mean(axis=0), (undivided + halves + quarters) / 3
    favourites = 0.7 * only + 0.2 * undivided + 0.1 * anything
    return np.vstack([anything, 0.8 * plain + 0.2 * anything, favourites])


def _fit(phases: Floats, points: Floats, spreads: Floats) -> Floats:
    """Return for each chord the log of how much likelier than chance it is, given a beat's points.

    `phases` has each chord's place in its beat, and `spreads` the standard deviation of its error.
    They and the `points` are all shares of a beat.
    """
    errors = ((phases[:, None] - points + 0.5) % 1 - 0.5) / spreads[:, None]
    bells = np.exp(-0.5 * errors**2) / (spreads[:, None] * np.sqrt(2 * np.pi))
    # The click itself is played more often than any other point.
    shares = np.where(points == 0, 1.5, 1)
    return np.asarray(np.log(_STRAY + (1 - _STRAY) * bells @ (shares / shares.sum())))
