"""Beams. The tree says how many may pass between two figures; the rest follows from that."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from rtedit.notation.figures import Beam, Figure

UNBROKEN = 1000
"""A limit that lets every beam through."""


class Joint(NamedTuple):
    """The place just before a figure."""

    limit: int
    """How many beams may pass."""
    start: Fraction
    since: Fraction
    """These two make the offset, which is seldom wanted."""

    @property
    def offset(self) -> Fraction:
        """The written time since the start of the innermost tuplet, or else of the bar."""
        return self.start + self.since if self.start else self.since


def beamed(figures: Sequence[Figure], joints: Sequence[Joint], over_rests: bool) -> list[Figure]:
    """The figures with their beams, which may pass over short rests."""
    notes = [index for index, figure in enumerate(figures) if figure.sound is not None]
    flags = [figure.value.flags for figure in figures]
    limits = [joint.limit for joint in joints]
    shared = [
        min(flags[left : right + 1] + limits[left + 1 : right + 1])
        if over_rests or right == left + 1
        else 0
        for left, right in pairwise(notes)
    ]
    result = list(figures)
    for index, (left, right) in zip(notes, pairwise([0, *shared, 0]), strict=False):
        if left or right:
            figure, beams = figures[index], _full_beams(left, right)
            if hooks := flags[index] - len(beams):
                beams += (_hook(figure, joints[index], left, right),) * hooks
            result[index] = Figure(*figure[:-1], beams)
    return result


@cache
def _full_beams(left: int, right: int) -> tuple[Beam, ...]:
    """Those at a stem that so many reach from the left, and so many leave to the right."""
    others = Beam.END if left > right else Beam.BEGIN
    return (Beam.CONTINUE,) * min(left, right) + (others,) * abs(left - right)


def _hook(figure: Figure, joint: Joint, left: int, right: int) -> Beam:
    """A hook points into its beam, and towards the note that completes its part of the beat."""
    if left != right:
        return Beam.FORWARD_HOOK if right > left else Beam.BACKWARD_HOOK
    opens_a_pair = joint.offset % (2 * figure.value.base) == 0
    return Beam.FORWARD_HOOK if opens_a_pair else Beam.BACKWARD_HOOK
