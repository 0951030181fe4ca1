"""Lays out a bar or a tuplet as a row of slots, and tests whether it writes like notes alike.

A written bar and a candidate in the search can both be laid out in this way. The *spelling* of a
sound or silence is the tied values or the rests that write it.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from rtedit.styles.metre import Metre


class Slot(NamedTuple):
    """A written note, a rest or a whole tuplet, timed in the ticks of the bar or tuplet around it.

    `is_last` says that a note or rest ends its sound or silence, or is the last of its row.
    """

    start: int
    length: int
    is_rest: bool = False
    is_last: bool = False
    is_tuplet: bool = False


def inconsistent_slots(metre: Metre, slots: Sequence[Slot]) -> list[int]:
    """Return the index of the last slot of each sound or silence that breaks a precedent.

    The first spelling of a sound or silence sets the precedent for those that are as long and lie
    alike in their beats. Open metre has no beats, and so no precedents.
    """
    if metre.is_open:
        return []
    found = []
    precedents: dict[Hashable, tuple[int, ...]] = {}
    values: tuple[int, ...] = ()
    began = 0
    for index, (start, length, is_rest, is_last, is_tuplet) in enumerate(slots):
        if is_tuplet:
            values = ()
            continue
        if not values:
            began = start
        values += (length,)
        if is_last:
            alike = is_rest, metre.placement(began, start + length)
            if precedents.setdefault(alike, values) != values:
                found.append(index)
            values = ()
    return found
