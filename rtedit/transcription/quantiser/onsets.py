"""The quantiser's entry point, which tries strict and expressive playing and keeps the likelier.

Each manner has its own model of timing and its own idea of usual rhythms. It is searched twice:
first with those, and then with what the first path showed about the piece.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
from math import inf, log
from typing import NamedTuple

import numpy as np

from rtedit.rhythm.score import Bar
from rtedit.styles.style import Style
from rtedit.transcription.arrays import Floats, Integers
from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.quantiser.chords import JoinCosts, joins_of, no_joins
from rtedit.transcription.quantiser.divisions import RhythmHabits, usual_odds
from rtedit.transcription.quantiser.points import Points
from rtedit.transcription.quantiser.search import BeamSearch, NoteRole, QuantiserPath
from rtedit.transcription.quantiser.timing import ExpressiveTiming, StrictTiming
from rtedit.transcription.timeline import PerformanceTimeline

_A_PIANISTS_HABITS = RhythmHabits(
    tuplets=(2.5, 4.2, 8.6, 8.6),
    doubling=0.0,
    cross_rhythm=0.75,
    empty_steps=1.0,
    empty_triplet_step=2.3,
    syncopation=2.6,
    persistence=0.47,
)
"""The habits that are assumed for expressive playing."""
_A_COMPOSERS_HABITS = RhythmHabits(
    tuplets=(0.3, 0.5, 0.7, 3.0),
    doubling=0.6,
    cross_rhythm=2.0,
    empty_steps=1.6,
    empty_triplet_step=0.0,
    syncopation=0.2,
    persistence=0.15,
)
"""The habits for strict playing, which alone can tell a septuplet from rubato."""
_BY_CHANCE = 0.15
"""The mean error, as a share of a step, that strict playing must stay below.

On average, random notes lie a quarter of a step from a grid, and this far from their best grid.
"""
_DOUBT_OF_STRICTNESS = 0.1
"""Playing is taken for strict if that makes each chord at least this much cheaper."""


class QuantiserInput(NamedTuple):
    """What the quantiser needs besides the notes.

    `bars` are the bars to write in, of which only the metres count. `timeline` says when they were
    played. The `style` makes some tuplets dearer.
    """

    bars: Sequence[Bar]
    timeline: PerformanceTimeline
    style: Style
    looseness: float = 1
    """Multiplies the timing errors that are estimated from the playing. More simplifies rhythms."""


class QuantisedOnsets(NamedTuple):
    """The quantiser's result.

    `onsets` has the written onset of each note, in whole notes. `cost` is lower the better those
    explain the playing, and `is_strict` says whether it was found to keep to a metronome.
    """

    onsets: list[Fraction]
    cost: float
    is_strict: bool


class _SearchResult(NamedTuple):
    """A search that has adapted to the piece, its best path, and the mean cost of both passes."""

    search: BeamSearch
    path: QuantiserPath
    cost: float
    is_strict: bool


def quantise(
    notes: Sequence[Keystroke], given: QuantiserInput, *, is_strict: bool | None = None
) -> QuantisedOnsets:
    """Return the likeliest written onsets of one or more notes, which are in the order of time.

    If `is_strict` is None, both strict and expressive playing are tried.

    Here a bar of 2/4 lasts a second, and holds a quarter and a slightly uneven triplet:

    >>> from rtedit.styles.library import load_style
    >>> timeline = PerformanceTimeline((0, 2), (0, 1), {}, ())
    >>> setting = QuantiserInput(parse("(2/4 (1))").voices[0].bars, timeline, load_style())
    >>> notes = [Keystroke(onset, onset + 0.1, 60, 80) for onset in (0.01, 0.5, 0.66, 0.84)]
    >>> [str(onset) for onset in quantise(notes, setting).onsets]
    ['0', '1/4', '1/3', '5/12']
    """
    manners = (False, True) if is_strict is None else (is_strict,)
    result = _likeliest({strict: joins_of(notes, is_strict=strict) for strict in manners}, given)
    assert result, "a note can always join the chord before it"
    onsets = {point: result.search.points.onset(point) for point in set(result.path.points)}
    return QuantisedOnsets(
        [onsets[point] for point in result.path.points], result.cost, result.is_strict
    )


def likely_rhythms(times: Sequence[float], given: QuantiserInput) -> Iterator[tuple[Fraction, ...]]:
    """Yield the likely written onsets of a few attacks that must stay apart, the likeliest first.

    The `times` are in seconds and in order, and the onsets are in whole notes. There is no result
    if the attacks are too close together.
    """
    if not (result := _likeliest(dict.fromkeys((False, True), no_joins(times)), given)):
        return
    seen = set()
    for path in chain([result.path], result.search.alternatives()):
        onsets = tuple(map(result.search.points.onset, path.points))
        if onsets not in seen:  # Several divisions may come to the same rhythm.
            seen.add(onsets)
            yield onsets


def _likeliest(joins: dict[bool, JoinCosts], given: QuantiserInput) -> _SearchResult | None:
    """Search in each manner of playing, and return the likeliest result, or None if there is none.

    `joins` maps whether a manner is strict to the costs of joining notes in that manner.
    """
    times = next(iter(joins.values())).times  # They are the same in either manner.
    points = Points(times, given.bars, given.timeline, given.style)
    tried = (
        _search_twice(costs, points, given.looseness, is_strict)
        for is_strict, costs in joins.items()
    )
    # A user who asks for more exact rhythms vouches for the strictness of the playing.
    doubt = _DOUBT_OF_STRICTNESS + log(given.looseness)

    def doubted_cost(result: _SearchResult) -> float:
        chords = np.count_nonzero(result.path.roles == NoteRole.BEGINS_CHORD)
        if not result.is_strict:
            return result.cost
        return float(result.cost + doubt * chords) if _fits_better_than_chance(result) else inf

    return min(filter(None, tried), key=doubted_cost, default=None)


def _search_twice(
    joins: JoinCosts, points: Points, looseness: float, is_strict: bool
) -> _SearchResult | None:
    """Search in one manner, adapt to the piece, and search again. Return None if no path exists."""
    if is_strict:
        search = BeamSearch(joins, points, StrictTiming(), usual_odds(_A_COMPOSERS_HABITS))
    else:
        search = BeamSearch(joins, points, ExpressiveTiming(), usual_odds(_A_PIANISTS_HABITS))
    if not (first := search.best()):
        return None
    adapted = _adapt(search, first)
    path = adapted.best() or first
    cost = (first.cost + path.cost) / 2
    if looseness != 1:
        # The rhythms that were learned at another looseness would only come back.
        adapted = search._replace(timing=adapted.timing.loosen(looseness))
        path = adapted.best() or path
    return _SearchResult(adapted, path, cost, is_strict)


def _fits_better_than_chance(result: _SearchResult) -> bool:
    """Return whether the chords are nearer to their points than chance would put them."""
    chords, errors = _chord_errors(result.search, result.path)
    return bool(np.mean(np.abs(errors) / result.search.points.step_seconds[chords]) < _BY_CHANCE)


def _chord_errors(search: BeamSearch, path: QuantiserPath) -> tuple[Integers, Floats]:
    """Return the point of each chord on a path, and how many seconds later it was played."""
    begins_chord = path.roles == NoteRole.BEGINS_CHORD
    chords = path.points[begins_chord]
    return chords, search.joins.times[begins_chord] - search.points.seconds[chords]


def _adapt(search: BeamSearch, path: QuantiserPath) -> BeamSearch:
    """Return the search with the looseness and the rhythms that a path through the piece shows."""
    points = search.points
    chords, errors = _chord_errors(search, path)
    begins_beat = np.diff(points.beats[chords], prepend=-1) != 0
    return search._replace(
        timing=search.timing.fit_to(points, chords, errors),
        odds=search.odds.learn_from(points.steps[chords], begins_beat),
    )
