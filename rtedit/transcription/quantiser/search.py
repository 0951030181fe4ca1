"""A beam search for the cheapest ways to put the notes of a performance on points.

A *point* is a time at which a chord may be written, as one step of one division of a beat.

The search takes the notes in order, and keeps a few cheap paths up to the current one, which are
its *beam*. It continues each path in every `NoteRole` that the next note can have, and prunes the
results. All the paths of a beam are priced at once, in arrays.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtedit._progress import tracked
from rtedit.transcription.arrays import Floats, Integers
from rtedit.transcription.quantiser.chords import JoinCosts
from rtedit.transcription.quantiser.divisions import STEP_WEAKNESSES, RhythmOdds
from rtedit.transcription.quantiser.points import Points
from rtedit.transcription.quantiser.timing import TimingModel

_WIDTH, _MARGIN = 24, 13.0
"""The search follows this many paths at most, and none that costs this much more than the best."""
_WIDTH_FOR_ALTERNATIVES, _MARGIN_FOR_ALTERNATIVES = 600, 60.0
"""The same two limits, where many paths are wanted and not only the best."""
_NEW_CHORD, _RELUCTANCE = 1.0, 2.85
"""A new chord costs their sum. The second only steers the search, and is taken off the result."""
_THICK_CHORD = 0.7
"""What each further note of a chord costs for each level of weakness of its point."""
_REPEATED_KEY = 10.5
"""What a note costs in a chord that has its key already."""
_STRAYING = 8.9
"""What a note costs for each second by which it takes its chord further from its point."""
_PULL = 0.73
"""The share by which a chord's error moves towards that of each note that joins it."""


class NoteRole(IntEnum):
    """What a note does: it begins a chord, or joins one in a way that `JoinCosts` prices."""

    BEGINS_CHORD = 0
    FOLLOWS = 1
    LEADS = 2
    ORNAMENTS = 3


class QuantiserPath(NamedTuple):
    """A way to write the notes: its cost, and each note's index in `Points` and `NoteRole`."""

    cost: float
    points: Integers
    roles: Integers


class _PartialPaths(NamedTuple):
    """A beam: the paths up to some note. Each array has an entry for each path."""

    costs: Floats
    points: Integers
    """The point of the latest chord."""
    errors: Floats
    """How many seconds late that chord was."""
    first_notes: Integers
    """The index of the first note of the chord that the latest note is in."""
    roles: Integers
    """The `NoteRole` of the latest note."""
    parents: Integers
    """The index of the path that this one continues, in the beam before."""

    def only(self, indices: NDArray[Any]) -> "_PartialPaths":
        """Return the paths at these indices, in that order."""
        return _PartialPaths(*(array[indices] for array in self))


class BeamSearch(NamedTuple):
    """A search that is ready to run: the notes' `joins`, their `points`, and two pricing models."""

    joins: JoinCosts
    points: Points
    timing: TimingModel
    odds: RhythmOdds

    def best(self) -> QuantiserPath | None:
        """Return the cheapest path, or None if notes that may not be joined are too close."""
        return next(self._paths(merges=True), None)

    def alternatives(self) -> Iterator[QuantiserPath]:
        """Yield some hundreds of paths, cheapest first. This is for short passages."""
        return self._paths(merges=False)

    def _paths(self, *, merges: bool) -> Iterator[QuantiserPath]:
        """Yield the paths that reach the last note, cheapest first.

        If the search `merges`, only the cheapest of the paths that reach one point goes on.
        """
        nearby = self.points.near(self.joins.times)
        beam = _prune([self._opening(nearby[0])], merges=merges)
        history = [(beam.points, beam.roles, beam.parents)]
        for note in tracked(range(1, len(nearby))):
            options = list(self._without_new_chord(beam, note))
            if self.joins.may_begin[note] or NoteRole.LEADS in beam.roles:
                options.append(self._new_chords(beam, note, nearby[note], merges=merges))
            beam = _prune(options, merges=merges)
            if len(beam.costs) == 0:
                return
            history.append((beam.points, beam.roles, beam.parents))
        for index, cost in enumerate(beam.costs):
            yield _trace_back(history, index, cost)

    def _opening(self, near: slice) -> _PartialPaths:
        """Return a path for each of the points `near` the first note."""
        time, points = self.joins.times[0], np.arange(near.start, near.stop)
        # A chord that is exactly on the first point stands in for the one before.
        timing = self.timing.costs(self.points, np.array([0]), np.zeros(1), near, time)[0]
        costs = timing + self.odds.opening_costs(self.points.steps[near])
        costs += self.points.surcharges[near]
        zeros = np.zeros_like(points)
        return _PartialPaths(costs, points, time - self.points.seconds[near], zeros, zeros, zeros)

    def _new_chords(
        self, beam: _PartialPaths, note: int, near: slice, *, merges: bool
    ) -> _PartialPaths:
        """Continue the paths with a chord that begins at this note, on each point `near` it."""
        points, time = self.points, self.joins.times[note]
        # These tables have a row for each path, and a column for each point that it may go to.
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
        return _PartialPaths(
            costs[parents, columns],
            reached,
            time - points.seconds[reached],
            np.where(beam.roles[parents] == NoteRole.LEADS, beam.first_notes[parents], note),
            np.full(len(reached), NoteRole.BEGINS_CHORD),
            parents,
        )

    def _without_new_chord(self, beam: _PartialPaths, note: int) -> Iterator[_PartialPaths]:
        """Continue the paths in each way that gives this note no point of its own."""
        joins, count = self.joins, len(beam.costs)
        is_waiting = beam.roles == NoteRole.LEADS
        # A note that leads into the next chord cannot be followed by one of the chord before.
        closed = np.where(is_waiting, np.inf, beam.costs)

        def with_role(role: NoteRole, costs: Floats) -> _PartialPaths:
            return beam._replace(costs=costs, roles=np.full(count, role), parents=np.arange(count))

        errors = joins.times[note] - self.points.seconds[beam.points]
        costs = closed + joins.following[note] + _STRAYING * (np.abs(errors) - np.abs(beam.errors))
        costs += _THICK_CHORD * STEP_WEAKNESSES[self.points.steps[beam.points]]
        costs[beam.first_notes <= joins.same_key[note]] += _REPEATED_KEY
        pulled = beam.errors + _PULL * (errors - beam.errors)
        yield with_role(NoteRole.FOLLOWS, costs)._replace(errors=pulled)
        if np.isfinite(joins.ornamenting[note]):
            yield with_role(NoteRole.ORNAMENTS, closed + joins.ornamenting[note])
        if np.isfinite(joins.leading[note]):
            first_notes = np.where(is_waiting, beam.first_notes, note)
            leading = with_role(NoteRole.LEADS, beam.costs + joins.leading[note])
            yield leading._replace(first_notes=first_notes)


def _prune(options: Sequence[_PartialPaths], *, merges: bool) -> _PartialPaths:
    """Return the paths that are worth following, cheapest first."""
    beam = _PartialPaths(*map(np.concatenate, zip(*options, strict=True)))
    margin = _MARGIN if merges else _MARGIN_FOR_ALTERNATIVES
    limit = beam.costs.min(initial=np.inf) + margin
    # A path that waits for the next chord may find none, so the best other one always stays.
    complete = np.where(beam.roles == NoteRole.LEADS, np.inf, beam.costs)
    is_kept = beam.costs < limit
    if np.isfinite(complete).any():
        is_kept[complete.argmin()] = True
    order = np.flatnonzero(is_kept)
    order = order[np.argsort(beam.costs[order], kind="stable")]
    if not merges:
        return beam.only(order[:_WIDTH_FOR_ALTERNATIVES])
    # Paths merge if they are at one point, and are both waiting for the next chord or both not.
    states = 2 * beam.points[order] + np.where(beam.roles[order] == NoteRole.LEADS, 1, 0)
    firsts = np.sort(np.unique(states, return_index=True)[1])
    return beam.only(order[firsts[:_WIDTH]])


def _trace_back(
    history: Sequence[tuple[Integers, Integers, Integers]], index: int, cost: float
) -> QuantiserPath:
    """Return the whole path that has this `index` and `cost` in the last beam.

    `history` has the `points`, `roles` and `parents` of the beam after each note.
    """
    points: list[int] = []
    roles: list[int] = []
    for beam_points, beam_roles, parents in reversed(history):
        roles.append(beam_roles[index])
        # A leading note takes the point of the note after it, which has just been traced.
        points.append(points[-1] if roles[-1] == NoteRole.LEADS else beam_points[index])
        index = parents[index]
    cost -= _RELUCTANCE * roles.count(NoteRole.BEGINS_CHORD)
    return QuantiserPath(cost, np.array(points[::-1]), np.array(roles[::-1]))
