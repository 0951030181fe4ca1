"""Beams. The tree says how many may pass between two figures; the rest follows from that."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

from rtedit.notation.bar_writer import UnbeamedNote
from rtedit.notation.written_bar import Beam


def passing(
    unbeamed_notes: Sequence[UnbeamedNote], limits: Sequence[int], over_rests: bool
) -> dict[int, int]:
    """For the index of each note, how many beams go on to the next. They may pass short rests."""
    notes = [index for index, unbeamed in enumerate(unbeamed_notes) if unbeamed.sound is not None]
    flags = [unbeamed.value.flags for unbeamed in unbeamed_notes]
    found = dict.fromkeys(notes, 0)
    for left, right in pairwise(notes):
        if right == left + 1:
            found[left] = min(flags[left], flags[right], limits[right])
        elif over_rests:
            found[left] = min(*flags[left : right + 1], *limits[left + 1 : right + 1])
    return found


def beams(unbeamed_notes: Sequence[UnbeamedNote], onward: dict[int, int]) -> list[tuple[Beam, ...]]:
    """What the beams do at each stem."""
    found: list[tuple[Beam, ...]] = [()] * len(unbeamed_notes)
    left = 0
    for index, right in onward.items():
        if left or right:
            found[index] = _full_beams(left, right)
            if hooks := unbeamed_notes[index].value.flags - max(left, right):
                found[index] += (_hook(unbeamed_notes[index], left, right),) * hooks
        left = right
    return found


@cache
def _full_beams(left: int, right: int) -> tuple[Beam, ...]:
    """Those at a stem that so many reach from the left, and so many leave to the right."""
    others = Beam.END if left > right else Beam.BEGIN
    return (Beam.CONTINUE,) * min(left, right) + (others,) * abs(left - right)


def _hook(unbeamed: UnbeamedNote, left: int, right: int) -> Beam:
    """A hook points into its beam, and towards the note that completes its part of the beat."""
    if left != right:
        return Beam.FORWARD_HOOK if right > left else Beam.BACKWARD_HOOK
    opens_a_pair = sum(unbeamed.offsets) % (2 * unbeamed.value.base) == 0
    return Beam.FORWARD_HOOK if opens_a_pair else Beam.BACKWARD_HOOK
