"""A beam search for the cheapest ways to put the notes of a performance on points."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtedit._progress import tracked
from rtedit.transcription.quantiser.chords import Joins
from rtedit.transcription.quantiser.divisions import STEP_WEAKNESSES, Floats, Integers, Odds
from rtedit.transcription.quantiser.points import Points
from rtedit.transcription.quantiser.timing import Timing

_WIDTH, _MARGIN = 24, 13.0
"""The search follows so many paths at most, and none that costs this much more than the best."""
_WIDTH_FOR_ALTERNATIVES, _MARGIN_FOR_ALTERNATIVES = 600, 60.0
_NEW_CHORD, _RELUCTANCE = 1.0, 2.85
"""A new chord costs both. The second only steers the search, and is no part of a path's cost."""
_THICK_CHORD = 0.7
"""What each further note of a chord costs for each level of weakness of its point."""
_REPEATED_KEY = 10.5
_STRAYING = 8.9
"""What a note costs for each second by which it takes its chord further from its point."""
_PULL = 0.73
"""How far a chord's error moves towards that of each note that joins it."""


class Move(IntEnum):
    """What a note does. `chords.Joins` explains all but the first."""

    BEGINS_CHORD = 0
    FOLLOWS = 1
    LEADS = 2
    ORNAMENTS = 3


class Path(NamedTuple):
    """A way to write the notes, with the point and the `Move` of each."""

    cost: float
    points: Integers
    moves: Integers


class _Beam(NamedTuple):
    """The paths up to some note. Each array has an entry for each path."""

    costs: Floats
    points: Integers
    """The point of the latest chord."""
    errors: Floats
    """How many seconds late that chord was."""
    first_notes: Integers
    """The index of the first note of the chord that the latest note is in."""
    moves: Integers
    parents: Integers
    """The index of the path that this one continues, in the beam before."""

    def only(self, indices: NDArray[Any]) -> "_Beam":
        return _Beam(*(array[indices] for array in self))


class BeamSearch(NamedTuple):
    """Notes with the points near them, and the model by which a path is priced."""

    joins: Joins
    points: Points
    timing: Timing
    odds: Odds

    def best(self) -> Path | None:
        """Return the cheapest path. There is none only if notes that may not join are too close."""
        return next(self._paths(merges=True), None)

    def alternatives(self) -> Iterator[Path]:
        """Yield some hundreds of paths, cheapest first. This is for short passages."""
        return self._paths(merges=False)

    def _paths(self, *, merges: bool) -> Iterator[Path]:
        """If the search `merges`, only the cheapest of the paths that reach one point goes on."""
        nearby = self.points.near(self.joins.times)
        beam = _pruned([self._opening(nearby[0])], merges=merges)
        history = [(beam.points, beam.moves, beam.parents)]
        for note in tracked(range(1, len(nearby))):
            options = list(self._joined(beam, note))
            if self.joins.may_begin[note] or Move.LEADS in beam.moves:
                options.append(self._new_chords(beam, note, nearby[note], merges=merges))
            beam = _pruned(options, merges=merges)
            if not len(beam.costs):
                return
            history.append((beam.points, beam.moves, beam.parents))
        for index, cost in enumerate(beam.costs):
            yield _traced(history, index, cost)

    def _opening(self, near: slice) -> _Beam:
        time, points = self.joins.times[0], np.arange(near.start, near.stop)
        # A chord that is exactly on the first point stands in for the one before.
        timing = self.timing.costs(self.points, np.array([0]), np.zeros(1), near, time)[0]
        costs = timing + self.odds.opening_costs(self.points.steps[near])
        costs += self.points.surcharges[near]
        zeros = np.zeros_like(points)
        return _Beam(costs, points, time - self.points.seconds[near], zeros, zeros, zeros)

    def _new_chords(self, beam: _Beam, note: int, near: slice, *, merges: bool) -> _Beam:
        """Continue the paths with a chord that begins at this note."""
        points, time = self.points, self.joins.times[note]
        within, across = self.odds.costs(points.steps[beam.points], points.steps[near])
        is_later_beat = points.beat_closes[beam.points, None] <= points.beat_opens[near]
        costs = np.where(is_later_beat, across + points.surcharges[near], np.inf)
        costs = np.where(points.beats[beam.points, None] == points.beats[near], within, costs)
        costs += self.timing.costs(points, beam.points, beam.errors, near, time)
        costs += beam.costs[:, None] + _NEW_CHORD + _RELUCTANCE
        if merges:
            parents, columns = costs.argmin(axis=0), np.arange(costs.shape[1])
        else:
            parents, columns = np.nonzero(np.isfinite(costs))
        reached = near.start + columns
        return _Beam(
            costs[parents, columns],
            reached,
            time - points.seconds[reached],
            np.where(beam.moves[parents] == Move.LEADS, beam.first_notes[parents], note),
            np.full(len(reached), Move.BEGINS_CHORD),
            parents,
        )

    def _joined(self, beam: _Beam, note: int) -> Iterator[_Beam]:
        """Continue the paths in each way that gives this note no point of its own."""
        joins, count = self.joins, len(beam.costs)
        is_waiting = beam.moves == Move.LEADS
        # A note that leads into the next chord cannot be followed by one of the chord before.
        closed = np.where(is_waiting, np.inf, beam.costs)

        def continued(move: Move, costs: Floats) -> _Beam:
            return beam._replace(costs=costs, moves=np.full(count, move), parents=np.arange(count))

        errors = joins.times[note] - self.points.seconds[beam.points]
        costs = closed + joins.following[note] + _STRAYING * (np.abs(errors) - np.abs(beam.errors))
        costs += _THICK_CHORD * STEP_WEAKNESSES[self.points.steps[beam.points]]
        costs[beam.first_notes <= joins.same_key[note]] += _REPEATED_KEY
        pulled = beam.errors + _PULL * (errors - beam.errors)
        yield continued(Move.FOLLOWS, costs)._replace(errors=pulled)
        if np.isfinite(joins.ornamenting[note]):
            yield continued(Move.ORNAMENTS, closed + joins.ornamenting[note])
        if np.isfinite(joins.leading[note]):
            first_notes = np.where(is_waiting, beam.first_notes, note)
            leading = continued(Move.LEADS, beam.costs + joins.leading[note])
            yield leading._replace(first_notes=first_notes)


def _pruned(options: Sequence[_Beam], *, merges: bool) -> _Beam:
    """Return the paths that are worth following, cheapest first."""
    beam = _Beam(*map(np.concatenate, zip(*options, strict=True)))
    margin = _MARGIN if merges else _MARGIN_FOR_ALTERNATIVES
    limit = beam.costs.min(initial=np.inf) + margin
    # A path that waits for the next chord may find none, so the best other one always stays.
    settled = np.where(beam.moves == Move.LEADS, np.inf, beam.costs)
    is_kept = beam.costs < limit
    if np.isfinite(settled).any():
        is_kept[settled.argmin()] = True
    order = np.flatnonzero(is_kept)
    order = order[np.argsort(beam.costs[order], kind="stable")]
    if not merges:
        return beam.only(order[:_WIDTH_FOR_ALTERNATIVES])
    states = 2 * beam.points[order] + (beam.moves[order] == Move.LEADS)
    firsts = np.sort(np.unique(states, return_index=True)[1])
    return beam.only(order[firsts[:_WIDTH]])


def _traced(
    history: Sequence[tuple[Integers, Integers, Integers]], index: int, cost: float
) -> Path:
    """Follow a path of the last beam back to the first note."""
    points: list[int] = []
    moves: list[int] = []
    for own_points, own_moves, parents in reversed(history):
        moves.append(own_moves[index])
        points.append(points[-1] if moves[-1] == Move.LEADS else own_points[index])
        index = parents[index]
    cost -= _RELUCTANCE * moves.count(Move.BEGINS_CHORD)
    return Path(cost, np.array(points[::-1]), np.array(moves[::-1]))
