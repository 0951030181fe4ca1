"""Chooses the clefs of a keyboard's staff, and an octave line for its highest passages."""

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
"""A note this far from the middle line has one ledger line, and costs nothing."""
_CHANGE = 5.0
_CHANGE_IN_MID_BAR = 9.0
# These are for each beat.
_AWAY_FROM_HOME = 0.3
_UNDER_AN_OCTAVE_LINE = 5.0


def clefs_for(
    tones: Iterable[TimedSound], home: Clef, grid: BeatGrid
) -> tuple[Clef, list[TimedMark]]:
    """Return the opening clef and the later marks. A staff leaves `home` to save ledger lines."""
    by_beat: dict[int, list[int]] = {}
    for tone in tones:
        degrees = by_beat.setdefault(grid.beat_at(tone.onset), [])
        degrees += (pitch.degree for pitch in tone.sound.pitches)
    if not by_beat:
        return home, []
    beats = sorted(by_beat)
    costs = np.array(
        [[_cost(by_beat[b], state, home) for state in _STATES] for b in tracked(beats)]
    )
    costs[0] += [0 if state.clef == home else _CHANGE / 2 for state in _STATES]
    bars = [grid.bar_at(grid.beats[beat]) for beat in beats]
    changes = [_CHANGE_IN_MID_BAR if one == other else _CHANGE for one, other in pairwise(bars)]
    states = [_STATES[index] for index in cheapest_path(costs, [0, *changes])]
    return states[0].clef, list(_marks(beats, states, grid))


def _cost(degrees: list[int], state: StaffState, home: Clef) -> float:
    """Return the cost of one beat's notes, which grows with the ledger lines that they need."""
    middle = MIDDLE_LINES[state.clef] + 7 * state.octaves
    beyond = [max(abs(degree - middle) - _EASY_STEPS, 0) for degree in degrees]
    cost = sum(steps + steps**2 / 8 for steps in beyond) / sqrt(len(beyond))
    if state.clef != home:
        cost += _AWAY_FROM_HOME
    return cost + _UNDER_AN_OCTAVE_LINE if state.octaves else cost


def _marks(beats: list[int], states: list[StaffState], grid: BeatGrid) -> Iterator[TimedMark]:
    """Yield the marks for these states of the beats that have notes.

    A clef goes back to the barline if only rests lie between. An octave line keeps to its notes.
    """
    clef, end_before = states[0].clef, Fraction(0)
    for state, run in groupby(zip(beats, states, strict=True), lambda each: each[1]):
        own = [beat for beat, _ in run]
        start, end = grid.beats[own[0]], grid.beats[own[-1] + 1]
        if state.clef != clef:
            barline = grid.barlines[grid.bar_at(start)]
            yield TimedMark(barline if barline >= end_before else start, ClefChange(state.clef))
        if state.octaves:
            yield TimedMark(start, OctaveLine("start"))
            yield TimedMark(end, OctaveLine("stop"), before=True)
        clef, end_before = state.clef, end
