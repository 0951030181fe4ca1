"""Joins stems with beams.

`bar_writer` has set a limit on how many beams may pass between each two notes. `count_beams`
applies those limits, and `beams_at_stems` says what each beam then does at each stem.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from rtedit.notation.bar_writer import UnbeamedNote
from rtedit.notation.ticks import sum_is_multiple
from rtedit.notation.written_bar import BeamState


def count_beams(
    notes: Sequence[UnbeamedNote], limits: Sequence[int], over_rests: bool
) -> dict[int, int]:
    """Return how many beams go on from each note to the next, by its index. Rests are left out.

    With `over_rests`, beams pass any rest that has as many flags.

    >>> from rtedit.notation.bar_writer import BarWriter
    >>> writer = BarWriter(parse("(1/4 (2 1 1))").voices[0].bars[0], None)
    >>> count_beams(writer.unbeamed_notes, writer.limits, over_rests=True)
    {0: 1, 1: 2, 2: 0}
    """
    counts = {index: 0 for index, note in enumerate(notes) if note.sound is not None}
    flags = [note.flags for note in notes]
    for left, right in pairwise(counts):
        if right == left + 1:
            counts[left] = min(flags[left], flags[right], limits[right])
        elif over_rests:
            counts[left] = min(*flags[left : right + 1], *limits[left + 1 : right + 1])
    return counts


def beams_at_stems(
    notes: Sequence[UnbeamedNote], counts: dict[int, int]
) -> list[tuple[BeamState, ...]]:
    """Return what the beams do at each note or rest, given the result of `count_beams`."""
    found: list[tuple[BeamState, ...]] = [()] * len(notes)
    left = 0
    for index, right in counts.items():
        if left or right:
            found[index] = beams = _full_beams(left, right)
            if hooks := notes[index].flags - len(beams):
                found[index] += (_hook(notes[index], left, right),) * hooks
        left = right
    return found


@lru_cache(maxsize=256)
def _full_beams(left: int, right: int) -> tuple[BeamState, ...]:
    """Return the beams at a stem, hooks aside, where `left` beams arrive and `right` leave."""
    others = BeamState.END if left > right else BeamState.BEGIN
    return (BeamState.CONTINUE,) * min(left, right) + (others,) * abs(left - right)


def _hook(note: UnbeamedNote, left: int, right: int) -> BeamState:
    """Point a hook, or partial beam, to the side that has more beams.

    If the sides have as many, it points forward from the first of a metrical pair of its value,
    such as the first or third sixteenth of a beat, and otherwise backward.
    """
    if left != right:
        return BeamState.FORWARD_HOOK if right > left else BeamState.BACKWARD_HOOK
    numerator, denominator = note.value.base.as_integer_ratio()
    opens_a_pair = sum_is_multiple(note.offsets, 2 * numerator, denominator)
    return BeamState.FORWARD_HOOK if opens_a_pair else BeamState.BACKWARD_HOOK
