"""Chooses the treble or the bass clef for each beat of a keyboard's staff."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from rtedit.rhythm.appearance import MIDDLE_LINES, Clef
from rtedit.rhythm.bar_marks import ClefChange
from rtedit.rhythm.mark_times import TimedMark
from rtedit.scoring.lanes import Tone
from rtedit.transcription.beat_grid import BeatGrid
from rtedit.transcription.paths import cheapest_path

_CLEFS = (Clef.TREBLE, Clef.BASS)
_EASY_STEPS = 7
"""A note this far from the middle line has one ledger line, and costs nothing."""
_CHANGE = 5.0
_CHANGE_IN_MID_BAR = 4.0
_AWAY_FROM_HOME = 0.3


def clefs_for(tones: Iterable[Tone], home: Clef, grid: BeatGrid) -> tuple[Clef, list[TimedMark]]:
    """Return the opening clef and its changes. A staff leaves `home` to save ledger lines."""
    by_beat: dict[int, list[int]] = {}
    for tone in tones:
        degrees = by_beat.setdefault(grid.beat_at(tone.onset), [])
        degrees += (pitch.degree for pitch in tone.sound.pitches)
    if not by_beat:
        return home, []
    beats = sorted(by_beat)
    costs = np.array([[_cost(by_beat[beat], clef, home) for clef in _CLEFS] for beat in beats])
    costs[0] += [0 if clef == home else _CHANGE / 2 for clef in _CLEFS]
    bars = [grid.bar_at(grid.beats[beat]) for beat in beats]
    places, changes = [grid.beats[0]], [_CHANGE]
    for beat, (bar_before, bar) in zip(beats[1:], pairwise(bars), strict=True):
        places.append(grid.beats[beat] if bar == bar_before else grid.barlines[bar])
        changes.append(_CHANGE + _CHANGE_IN_MID_BAR if bar == bar_before else _CHANGE)
    clefs = [_CLEFS[index] for index in cheapest_path(costs, changes)]
    return clefs[0], [
        TimedMark(place, ClefChange(clef))
        for place, (before, clef) in zip(places[1:], pairwise(clefs), strict=True)
        if clef != before
    ]


def _cost(degrees: list[int], clef: Clef, home: Clef) -> float:
    """Return the cost of one beat's notes, which grows with the ledger lines that they need."""
    beyond = [max(abs(degree - MIDDLE_LINES[clef]) - _EASY_STEPS, 0) for degree in degrees]
    cost = sum(beyond) / len(beyond) ** 0.5
    return float(cost if clef == home else cost + _AWAY_FROM_HOME)
