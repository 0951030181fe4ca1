"""Finds the swing in playing by hand, where every offbeat comes at a slightly different time.

One long note and a short one are as likely to be a triplet or a dotted rhythm. So playing counts as
swung only in a passage whose offbeats are nearly all late, and that flows from pair to pair.
A *pair* is the time of two eighths or two sixteenths, and a *share* is a place within it, from 0 to
1. For a sequencer's exact swing, see `swing`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from rtedit._progress import tracked
from rtedit.transcription.notes import PlayedNote
from rtedit.transcription.paths import cheapest_path
from rtedit.transcription.swing import PAIRS, StraightenedNotes, Swing, SwingGrid, swing_words
from rtedit.transcription.timeline import PerformanceTimeline

_NEAR_THE_BEAT = 0.15
"""A note within this share of a pair from either of its ends is on the beat."""
_EARLIEST, _LATEST = 0.55, 0.8
"""The shares of its pair between which a swung note comes."""
_LEAST_SWING, _MOST_SWING = 0.575, 0.715
"""The limits for the median share in a passage. Beyond them lie even and dotted rhythms."""
_LONGEST_PAIR = 1.0
"""A pair that lasts this many seconds is too slow to swing."""
_WIDEST_CHORD = 0.07
"""The notes after a pair's beat are one offbeat if they come within this many seconds."""
_SHORTEST_NOTE = 0.095
"""As the tempo rises, players swing less, so that no note lasts fewer seconds than this."""
_AGAINST = 2.0
"""The cost of calling a straight pair swung, where calling a swung pair straight costs 1."""
_CHANGE = 4.0
"""The cost of a change between straight and swung playing."""
_STRAIGHT, _SWUNG = range(2)
_FEWEST_PAIRS = 6
_FLOWING = 0.5
"""At least this share of a passage's swung pairs must directly follow another."""
_PREVAILING = 0.7
"""At least this share of a passage's divided pairs must be swung."""


class _SwungPair(NamedTuple):
    """A pair that is swung: the `swing` of its passage, and the `share` at its own offbeat."""

    swing: Swing
    share: float


def without_played_swing(
    players: Sequence[Sequence[PlayedNote]], grid: SwingGrid, timeline: PerformanceTimeline
) -> list[StraightenedNotes]:
    """Return each player's notes with the swung pairs made even. The players swing together."""
    onsets = sorted(Fraction(note.onset) for notes in players for note in notes)
    for pair in PAIRS:
        swings = dict(_swung_pairs(_offbeats(onsets, pair, grid), pair, timeline))
        if swings:
            return [_straighten_played(notes, swings, pair, grid) for notes in players]
    return [StraightenedNotes(list(notes), [], {}) for notes in players]


def _offbeats(
    onsets: Sequence[Fraction], pair: Fraction, grid: SwingGrid
) -> dict[Fraction, list[float]]:
    """Map the start of each divided pair to the shares of it at which its later notes came.

    They are counted from where the player put the beats, who may be always a little late.
    """
    shares = []
    for onset in tracked(onsets):
        if grid.has_pairs(onset, pair):
            start = grid.pair_start(onset, pair)
            shares.append((start, float((onset - start) / pair)))
    misses = [share - round(share) for _, share in shares]
    lag = median([miss for miss in misses if abs(miss) < _NEAR_THE_BEAT] or [0])
    offbeats = defaultdict(list)
    for start, share in shares:
        if _NEAR_THE_BEAT < share - lag < 1 - _NEAR_THE_BEAT:
            offbeats[start].append(share - lag)
    return offbeats


def _swung_pairs(
    offbeats: dict[Fraction, list[float]], pair: Fraction, timeline: PerformanceTimeline
) -> Iterator[tuple[Fraction, _SwungPair]]:
    """Yield the start of each swung pair with its swing, given the pairs' `_offbeats`."""
    late: dict[Fraction, float] = {}
    costs = np.zeros((len(offbeats), 2))  # What it costs to call each pair straight, and swung.
    for row, (start, shares) in zip(costs, offbeats.items(), strict=True):
        seconds = _seconds_of(start, pair, timeline)
        is_one_chord = (shares[-1] - shares[0]) * seconds < _WIDEST_CHORD
        share = fmean(shares)
        if is_one_chord and _EARLIEST < share < _LATEST and seconds < _LONGEST_PAIR:
            late[start] = share
            row[_STRAIGHT] = 1
        elif not _are_triplets(shares):
            row[_SWUNG] = _AGAINST
    if len(late) < _FEWEST_PAIRS:
        return
    feels = dict(zip(offbeats, cheapest_path(costs, [_CHANGE] * len(offbeats)), strict=True))
    for feel, run in groupby(offbeats, lambda start: feels[start]):
        divided = list(run)
        starts = [start for start in divided if start in late]
        if feel == _STRAIGHT or len(starts) < max(_FEWEST_PAIRS, _PREVAILING * len(divided)):
            continue
        share = median(late[start] for start in starts)
        pair_seconds = median(_seconds_of(start, pair, timeline) for start in starts)
        flows = sum(start - pair in late for start in starts) >= _FLOWING * len(starts)
        if flows and _LEAST_SWING <= share <= min(_MOST_SWING, 1 - _SHORTEST_NOTE / pair_seconds):
            swing = Swing(pair, Fraction(round(100 * share), 100))
            yield from ((start, _SwungPair(swing, late[start])) for start in starts)


def _seconds_of(start: Fraction, pair: Fraction, timeline: PerformanceTimeline) -> float:
    return timeline.seconds_at(float(start + pair)) - timeline.seconds_at(float(start))


def _are_triplets(shares: Sequence[float]) -> bool:
    """Return whether all lie near thirds of the pair. Swing has triplets among its pairs."""
    return all(abs(3 * share - round(3 * share)) < 0.25 for share in shares)


def _straighten_played(
    notes: Sequence[PlayedNote],
    swings: dict[Fraction, _SwungPair],
    pair: Fraction,
    grid: SwingGrid,
) -> StraightenedNotes:
    """Return one player's notes with time warped in each swung pair, so that it is even."""

    def even(time: Fraction | float) -> float:
        start = grid.pair_start(Fraction(time), pair)
        if start not in swings:
            return float(time)
        share = np.interp(float((time - start) / pair), [0, swings[start].share, 1], [0, 0.5, 1])
        return float(start + pair * float(share))

    starts = {grid.pair_start(Fraction(note.onset), pair) for note in notes}
    bars = {grid.bar_at(start): swings[start].swing for start in sorted(starts & swings.keys())}
    first_bars = {swing: bar for bar, swing in reversed(bars.items())}
    offbeats = _offbeats(sorted(Fraction(note.onset) for note in notes), pair, grid)
    even_bars = {
        grid.bar_at(start)
        for start, shares in offbeats.items()
        if start not in swings and not _are_triplets(shares)
    }
    result = [note._replace(onset=even(note.onset), end=even(note.end)) for note in tracked(notes)]
    return StraightenedNotes(result, list(swing_words(bars, {pair: even_bars}, grid)), first_bars)
