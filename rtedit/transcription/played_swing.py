"""Finds the swing in playing by hand, where every offbeat comes at a slightly different time.

One long note and a short one are as likely to be a triplet or a dotted rhythm. So playing counts
as swung only in a passage whose offbeats are nearly all late, and that flows from pair to pair.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from statistics import fmean, median

import numpy as np

from rtedit._progress import tracked
from rtedit.transcription.notes import PlayedNote
from rtedit.transcription.paths import cheapest_path
from rtedit.transcription.swing import PAIRS, Straightened, Swing, SwingGrid, swing_words
from rtedit.transcription.timeline import PerformanceTimeline

_NEAR_THE_BEAT = 0.15
"""A note within this share of a pair from either of its ends is on the beat."""
_EARLIEST, _LATEST = 0.55, 0.8
"""The shares of its pair between which a swung note comes."""
_LEAST_SWING, _MOST_SWING = 0.575, 0.715
"""The limits for the median share in a passage. Beyond them lie even and dotted rhythms."""
_LONGEST_PAIR, _WIDEST_CHORD = 1.0, 0.07
_SHORTEST_NOTE = 0.095
"""These three are in seconds. As the tempo rises, players swing less, so no note is shorter."""
_AGAINST, _CHANGE = 2.0, 4.0
"""A pair that is divided in twos outweighs so many swung ones, and a change of feel so many."""
_FEWEST_PAIRS = 6
_FLOWING, _PREVAILING = 0.5, 0.7
"""The least share of swung pairs that follow another, and their least share of the divided ones."""


def without_played_swing(
    players: Sequence[Sequence[PlayedNote]], grid: SwingGrid, timeline: PerformanceTimeline
) -> list[Straightened]:
    """Return each player's notes with the swung pairs made even. The players swing together."""
    onsets = sorted(Fraction(note.onset) for notes in players for note in notes)
    for pair in PAIRS:
        swings = dict(_swung_pairs(_offbeats(onsets, pair, grid), pair, timeline))
        if swings:
            return [_straightened(notes, swings, pair, grid) for notes in players]
    return [Straightened(list(notes), [], {}) for notes in players]


def _offbeats(
    onsets: Sequence[Fraction], pair: Fraction, grid: SwingGrid
) -> dict[Fraction, list[float]]:
    """Map the start of each divided pair to the shares of it at which its later notes came.

    They are counted from where the player put the beats, who may be always a little late.
    """
    shares = [
        (start := grid.pair_start(onset, pair), float((onset - start) / pair))
        for onset in tracked(onsets)
        if grid.has_pairs(onset, pair)
    ]
    misses = [share - round(share) for _, share in shares]
    lag = median([miss for miss in misses if abs(miss) < _NEAR_THE_BEAT] or [0])
    found = defaultdict(list)
    for start, share in shares:
        if _NEAR_THE_BEAT < share - lag < 1 - _NEAR_THE_BEAT:
            found[start].append(share - lag)
    return found


def _swung_pairs(
    offbeats: dict[Fraction, list[float]], pair: Fraction, timeline: PerformanceTimeline
) -> Iterator[tuple[Fraction, tuple[Swing, float]]]:
    """Yield the start of each swung pair, with its passage's swing and its own late share."""
    late: dict[Fraction, float] = {}
    costs = np.zeros((len(offbeats), 2))
    for row, (start, shares) in zip(costs, offbeats.items(), strict=True):
        seconds = _seconds_of(start, pair, timeline)
        is_one_chord = (shares[-1] - shares[0]) * seconds < _WIDEST_CHORD
        share = fmean(shares)
        if is_one_chord and _EARLIEST < share < _LATEST and seconds < _LONGEST_PAIR:
            late[start], row[0] = share, 1
        elif not _are_triplets(shares):
            row[1] = _AGAINST
    if len(late) < _FEWEST_PAIRS:
        return
    feels = zip(offbeats, cheapest_path(costs, [_CHANGE] * len(offbeats)), strict=True)
    for is_swung, run in groupby(feels, lambda each: each[1]):
        divided = [start for start, _ in run]
        starts = [start for start in divided if start in late]
        if not is_swung or len(starts) < max(_FEWEST_PAIRS, _PREVAILING * len(divided)):
            continue
        share = median(late[start] for start in starts)
        pace = median(_seconds_of(start, pair, timeline) for start in starts)
        flows = sum(start - pair in late for start in starts) >= _FLOWING * len(starts)
        if flows and _LEAST_SWING <= share <= min(_MOST_SWING, 1 - _SHORTEST_NOTE / pace):
            swing = Swing(pair, Fraction(round(100 * share), 100))
            yield from ((start, (swing, late[start])) for start in starts)


def _seconds_of(start: Fraction, pair: Fraction, timeline: PerformanceTimeline) -> float:
    return timeline.seconds_at(float(start + pair)) - timeline.seconds_at(float(start))


def _are_triplets(shares: Sequence[float]) -> bool:
    """Swing has triplets among its pairs, so they do not speak against it."""
    return all(abs(3 * share - round(3 * share)) < 0.25 for share in shares)


def _straightened(
    notes: Sequence[PlayedNote],
    swings: dict[Fraction, tuple[Swing, float]],
    pair: Fraction,
    grid: SwingGrid,
) -> Straightened:
    def even(time: Fraction | float) -> float:
        start = grid.pair_start(Fraction(time), pair)
        if start not in swings:
            return float(time)
        share = np.interp(float((time - start) / pair), [0, swings[start][1], 1], [0, 0.5, 1])
        return float(start + pair * float(share))

    starts = {grid.pair_start(Fraction(note.onset), pair) for note in notes}
    bars = {grid.bar_at(start): swings[start][0] for start in sorted(starts & swings.keys())}
    first_bars = {swing: bar for bar, swing in reversed(bars.items())}
    offbeats = _offbeats(sorted(Fraction(note.onset) for note in notes), pair, grid)
    even_bars = {
        grid.bar_at(start)
        for start, shares in offbeats.items()
        if start not in swings and not _are_triplets(shares)
    }
    result = [note._replace(onset=even(note.onset), end=even(note.end)) for note in tracked(notes)]
    return Straightened(result, list(swing_words(bars, {pair: even_bars}, grid)), first_bars)
