"""Runs the search under each manner of playing, and keeps the one that explains the notes best."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
from math import inf, log
from typing import NamedTuple

import numpy as np

from rtedit.rhythm.score import Bar
from rtedit.styles.style import Style
from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.quantiser.chords import Joins, joins_of, no_joins
from rtedit.transcription.quantiser.divisions import Floats, Habits, Integers, usual_odds
from rtedit.transcription.quantiser.points import Points
from rtedit.transcription.quantiser.search import BeamSearch, Move, Path
from rtedit.transcription.quantiser.timing import Expressive, Strict
from rtedit.transcription.timeline import PerformanceTimeline

_A_PIANISTS_HABITS = Habits(
    tuplets=(2.5, 4.2, 8.6, 8.6),
    doubling=0.0,
    cross_rhythm=0.75,
    empty_steps=1.0,
    empty_triplet_step=2.3,
    syncopation=2.6,
    persistence=0.47,
)
_A_COMPOSERS_HABITS = Habits(
    tuplets=(0.3, 0.5, 0.7, 3.0),
    doubling=0.6,
    cross_rhythm=2.0,
    empty_steps=1.6,
    empty_triplet_step=0.0,
    syncopation=0.2,
    persistence=0.15,
)
"""Only strict playing can tell a septuplet from rubato, so only there is it readily believed."""
_BY_CHANCE = 0.15
"""Random notes lie a quarter of a step from a grid, and no less than this from the best one."""
_DOUBT_OF_STRICTNESS = 0.1
"""Playing is taken for strict if that makes each chord at least this much cheaper."""


class QuantiserInput(NamedTuple):
    """The bars that notes are written in, when those were played, and what the user prefers."""

    bars: Sequence[Bar]
    timeline: PerformanceTimeline
    style: Style
    looseness: float = 1
    """Multiplies the looseness that is estimated from the playing. More gives simpler rhythms."""


class Quantised(NamedTuple):
    """The written onset of each note, in whole notes, and the cost of explaining the notes so."""

    onsets: list[Fraction]
    cost: float
    is_strict: bool


class _Attempt(NamedTuple):
    """A search that has adapted to the piece, its best path, and the mean cost of both passes."""

    search: BeamSearch
    path: Path
    cost: float
    is_strict: bool


def quantise(
    notes: Sequence[Keystroke], setting: QuantiserInput, *, is_strict: bool | None = None
) -> Quantised:
    """Return the likeliest written onsets of one or more notes, which are in the order of time.

    Whether the playing `is_strict` is found out, unless it is given.
    """
    manners = (False, True) if is_strict is None else (is_strict,)
    found = _likeliest({each: joins_of(notes, is_strict=each) for each in manners}, setting)
    assert found, "a note can always join the chord before it"
    onsets = {point: found.search.points.onset(point) for point in set(found.path.points)}
    return Quantised([onsets[point] for point in found.path.points], found.cost, found.is_strict)


def likely_rhythms(
    times: Sequence[float], setting: QuantiserInput
) -> Iterator[tuple[Fraction, ...]]:
    """Yield the likely written onsets of a few attacks that must stay apart, the likeliest first.

    The attacks are in seconds and in order. There is no result if they are too close together.
    """
    if not (found := _likeliest(dict.fromkeys((False, True), no_joins(times)), setting)):
        return
    seen = set()
    for path in chain([found.path], found.search.alternatives()):
        onsets = tuple(map(found.search.points.onset, path.points))
        if onsets not in seen:  # Several divisions may come to the same rhythm.
            seen.add(onsets)
            yield onsets


def _likeliest(joins: dict[bool, Joins], setting: QuantiserInput) -> _Attempt | None:
    """Try each manner that has its `joins`, by whether it is strict, and return the likeliest."""
    points = Points(next(iter(joins.values())).times, setting.bars, setting.timeline, setting.style)
    tried = (
        _attempt(own, points, setting.looseness, is_strict) for is_strict, own in joins.items()
    )
    # A user who asks for more exact rhythms vouches for the strictness of the playing.
    doubt = _DOUBT_OF_STRICTNESS + log(setting.looseness)

    def doubted_cost(attempt: _Attempt) -> float:
        chords = np.count_nonzero(attempt.path.moves == Move.BEGINS_CHORD)
        if not attempt.is_strict:
            return attempt.cost
        return float(attempt.cost + doubt * chords) if _fits_better_than_chance(attempt) else inf

    return min(filter(None, tried), key=doubted_cost, default=None)


def _attempt(joins: Joins, points: Points, looseness: float, is_strict: bool) -> _Attempt | None:
    if is_strict:
        search = BeamSearch(joins, points, Strict(), usual_odds(_A_COMPOSERS_HABITS))
    else:
        search = BeamSearch(joins, points, Expressive(), usual_odds(_A_PIANISTS_HABITS))
    if not (first := search.best()):
        return None
    adapted = _adapted(search, first)
    path = adapted.best() or first
    cost = (first.cost + path.cost) / 2
    if looseness != 1:
        # The rhythms that were learned at another looseness would only come back.
        adapted = search._replace(timing=adapted.timing.loosened(looseness))
        path = adapted.best() or path
    return _Attempt(adapted, path, cost, is_strict)


def _fits_better_than_chance(attempt: _Attempt) -> bool:
    """Whether the notes are nearer to their points than chance would put them on so fine a grid."""
    chords, errors = _chords_of(attempt.search, attempt.path)
    return bool(np.mean(np.abs(errors) / attempt.search.points.step_seconds[chords]) < _BY_CHANCE)


def _chords_of(search: BeamSearch, path: Path) -> tuple[Integers, Floats]:
    """Return the point of each chord on a path, and how many seconds later it was played."""
    begins_chord = path.moves == Move.BEGINS_CHORD
    chords = path.points[begins_chord]
    return chords, search.joins.times[begins_chord] - search.points.seconds[chords]


def _adapted(search: BeamSearch, path: Path) -> BeamSearch:
    """Return the search with the looseness and the rhythms that a path through the piece shows."""
    points = search.points
    chords, errors = _chords_of(search, path)
    begins_beat = np.diff(points.beats[chords], prepend=-1) != 0
    return search._replace(
        timing=search.timing.estimated(points, chords, errors),
        odds=search.odds.learned_from(points.steps[chords], begins_beat),
    )
