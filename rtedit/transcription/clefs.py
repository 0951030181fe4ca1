"""Chooses the clefs of a keyboard's staff, and an octave line for its highest passages.

Each beat that has notes is given a clef, so that ledger lines and changes together cost the least.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import groupby, pairwise
from math import sqrt

import numpy as np

from rtedit._progress import tracked
from rtedit.importing.layers import TimedSound
from rtedit.rhythm.appearance import MIDDLE_LINES, Clef
from rtedit.rhythm.bar_marks import ClefChange, OctaveLine
from rtedit.rhythm.mark_times import TimedMark
from rtedit.rhythm.staff_state import StaffState
from rtedit.transcription.beat_grid import BeatGrid
from rtedit.transcription.paths import cheapest_path

_STATES = (StaffState(Clef.TREBLE), StaffState(Clef.BASS), StaffState(Clef.TREBLE, octaves=1))
_EASY_STEPS = 7
"""A note this many steps from the middle line has one ledger line, and costs nothing."""
# The costs of a change of clef or of octave line, at a barline and within a bar.
_CHANGE = 5.0
_CHANGE_IN_MID_BAR = 9.0
# The costs of each beat in another clef than the staff's usual one, and under an octave line.
_AWAY_FROM_HOME = 0.3
_UNDER_AN_OCTAVE_LINE = 5.0


def clefs_for(
    notes: Iterable[TimedSound], home: Clef, grid: BeatGrid
) -> tuple[Clef, list[TimedMark]]:
    """Return a staff's opening clef, and the marks for its later clefs and octave lines.

    `home` is the staff's usual clef, which it leaves only to save ledger lines.
    """
    by_beat: dict[int, list[int]] = {}
    for note in notes:
        degrees = by_beat.setdefault(grid.beat_at(note.onset), [])
        degrees += (pitch.degree for pitch in note.sound.pitches)
    if not by_beat:
        return home, []
    beats = sorted(by_beat)
    costs = np.array(
        [[_cost(by_beat[beat], state, home) for state in _STATES] for beat in tracked(beats)]
    )
    costs[0] += [0 if state.clef == home else _CHANGE / 2 for state in _STATES]
    bars = [grid.bar_at(grid.beats[beat]) for beat in beats]
    change_costs = [
        _CHANGE_IN_MID_BAR if one == other else _CHANGE for one, other in pairwise(bars)
    ]
    states = [_STATES[index] for index in cheapest_path(costs, [0, *change_costs])]
    return states[0].clef, list(_marks(beats, states, grid))


def _cost(degrees: list[int], state: StaffState, home: Clef) -> float:
    """Return the cost of one beat's notes, which grows with the ledger lines that they need.

    `degrees` has the `Pitch.degree` of each, which counts lines and spaces.
    """
    middle = MIDDLE_LINES[state.clef] + 7 * state.octaves
    beyond = [max(abs(degree - middle) - _EASY_STEPS, 0) for degree in degrees]
    cost = sum(steps + steps**2 / 8 for steps in beyond) / sqrt(len(beyond))
    if state.clef != home:
        cost += _AWAY_FROM_HOME
    return cost + _UNDER_AN_OCTAVE_LINE if state.octaves else cost


def _marks(beats: list[int], states: list[StaffState], grid: BeatGrid) -> Iterator[TimedMark]:
    """Yield the marks for these states of the beats that have notes.

    A change of clef moves back to the barline if no beat with notes lies between. An octave line
    covers only the beats of its notes.
    """
    clef, end_before = states[0].clef, Fraction(0)
    state_of = dict(zip(beats, states, strict=True))
    for state, run in groupby(beats, lambda beat: state_of[beat]):
        run_beats = list(run)
        start, end = grid.beats[run_beats[0]], grid.beats[run_beats[-1] + 1]
        if state.clef != clef:
            barline = grid.barlines[grid.bar_at(start)]
            yield TimedMark(barline if barline >= end_before else start, ClefChange(state.clef))
        if state.octaves:
            yield TimedMark(start, OctaveLine("start"))
            yield TimedMark(end, OctaveLine("stop"), before=True)
        clef, end_before = state.clef, end
