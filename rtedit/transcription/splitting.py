"""Splits music into a lower and an upper side, such as two hands or two voices.

Each chord is cut at one place, so that the sides never cross within it. A beam search finds the
cuts whose costs have the least sum, in a time that is linear in the number of chords. The callers,
`hands` and `voices`, say what a cut costs.
"""

from collections.abc import Callable, Hashable, Sequence
from heapq import nsmallest
from math import inf
from typing import Generic, NamedTuple, TypeVar

from rtedit._progress import tracked
from rtedit.transcription.held_notes import HeldNote
from rtedit.transcription.notes import group_by_onset

_BEAM_WIDTH = 8
_MOST_CUTS = 12
"""A chord of this many notes or more is cut only at every few notes."""

State = TypeVar("State", bound=Hashable)
Notes = Sequence[HeldNote]
Step = Callable[[State, Notes, Notes, float], tuple[float, State]]
"""Takes the state, a chord's lower and upper notes, and the next chord's start in seconds.

It returns the cost of that cut, and the state after it.
"""


class _CutPath(NamedTuple, Generic[State]):
    """One way to cut the chords so far, as a linked list that runs backwards.

    `cost` is the total, and `cut` is how many notes of the latest chord went to the lower side.
    """

    cost: float
    state: State
    cut: int
    before: "_CutPath[State] | None"


def split_in_two(
    notes: Notes, opening: State, step: Step[State]
) -> tuple[list[HeldNote], list[HeldNote]]:
    """Return the notes of the upper side and those of the lower, both in their old order.

    The `notes` are in the order of their onsets and keys. `opening` is the state before the first.
    """
    chords = group_by_onset(notes)
    next_starts = [*(chord[0].start for chord in chords[1:]), inf]
    beam = [_CutPath(0.0, opening, 0, None)]
    for chord, next_start in zip(tracked(chords), next_starts, strict=False):
        best: dict[State, _CutPath[State]] = {}
        stride = 1 + len(chord) // _MOST_CUTS
        for cut in (*range(0, len(chord), stride), len(chord)):
            below, above = chord[:cut], chord[cut:]
            for path in beam:
                cost, state = step(path.state, below, above, next_start)
                if state not in best or path.cost + cost < best[state].cost:
                    best[state] = _CutPath(path.cost + cost, state, cut, path)
        beam = nsmallest(_BEAM_WIDTH, best.values(), key=lambda path: path.cost)
    cuts, path = [], beam[0]
    while path.before:
        cuts.append(path.cut)
        path = path.before
    upper: list[HeldNote] = []
    lower: list[HeldNote] = []
    for chord, cut in zip(chords, reversed(cuts), strict=True):
        lower += chord[:cut]
        upper += chord[cut:]
    return upper, lower
