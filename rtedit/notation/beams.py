"""Beams. The tree says how many may pass between two figures; the rest follows from that."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from rtedit.notation.figures import Beam, Figure

UNBROKEN = 1000
"""A limit that lets every beam through."""


class Joint(NamedTuple):
    """The place just before a figure."""

    limit: int
    """How many beams may pass."""
    offset: Fraction
    """The written time since the start of the innermost tuplet, or else of the bar."""


def beamed(figures: Sequence[Figure], joints: Sequence[Joint], over_rests: bool) -> list[Figure]:
    """The figures with their beams, which may pass over short rests."""
    notes = [index for index, figure in enumerate(figures) if figure.sound is not None]
    shared = [
        min(
            *(figure.value.flags for figure in figures[left : right + 1]),
            *(joint.limit for joint in joints[left + 1 : right + 1]),
        )
        if over_rests or right == left + 1
        else 0
        for left, right in pairwise(notes)
    ]
    result = list(figures)
    for index, (left, right) in zip(notes, pairwise([0, *shared, 0]), strict=False):
        if left or right:
            hook = _hook(figures[index], joints[index], left, right)
            beams = [
                _BEAMS.get((level < left, level < right), hook)
                for level in range(figures[index].value.flags)
            ]
            result[index] = figures[index]._replace(beams=tuple(beams))
    return result


_BEAMS = {(False, True): Beam.BEGIN, (True, True): Beam.CONTINUE, (True, False): Beam.END}


def _hook(figure: Figure, joint: Joint, left: int, right: int) -> Beam:
    """A hook points into its beam, and towards the note that completes its part of the beat."""
    if left != right:
        return Beam.FORWARD_HOOK if right > left else Beam.BACKWARD_HOOK
    opens_a_pair = joint.offset % (2 * figure.value.base) == 0
    return Beam.FORWARD_HOOK if opens_a_pair else Beam.BACKWARD_HOOK
