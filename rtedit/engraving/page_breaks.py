"""Breaks the systems of a score into pages, and gives them their heights on each page.

As with lines in `breaks`, the cheapest set of pages is found over the whole score at once.
"""

from collections.abc import Sequence
from itertools import pairwise

from rtedit.engraving.breaks import starts_of_best
from rtedit.engraving.system import System

_LEAST_GAP = 2.0
_MOST_GAP = 9.0
"""The least and the most room between the ink of two systems, before the page is filled."""
_FURTHER_THAN_STAVES = 2.0
"""How much further apart two systems stand than any two staves within them."""
_MOST_EXTRA_BETWEEN_PARTS = 4.0
_MOST_EXTRA_BETWEEN_SYSTEMS = 14.0
_SYSTEM_SHARE = 2.5
"""How many times more a gap between systems grows than one between parts, to fill a page."""
_PAGE_COST = 1.0
"""The cost of one more page. An empty page costs 1 besides, and the bonuses are on that scale."""
_LAST_PAGE_WEIGHT = 0.25
_IMPORTED_BONUS = 0.3
_TURN_BONUS = 0.06


def gap_between(upper: System, lower: System) -> float:
    """Return the room between two systems, which sets them further apart than their own staves."""
    inside = max(upper.widest_gap, lower.widest_gap)
    given = upper.height - upper.staff_ys[-1] + lower.staff_ys[0]
    return min(max(inside + _FURTHER_THAN_STAVES - given, _LEAST_GAP), _MOST_GAP)


def break_pages(
    systems: Sequence[System], first_room: float, room: float
) -> list[Sequence[System]]:
    """Return the systems of each page: as few pages as will do, and those about equally full.

    The first page has the height `first_room` for its music, and the others have `room`.
    """
    gaps = [gap_between(*pair) for pair in pairwise(systems)]
    # If only the score's first bars are engraved, their last page must not thin out the others.
    last_weight = _LAST_PAGE_WEIGHT if systems[0].stacked.is_whole else 0
    marks = [system.opening_break for system in systems]
    is_good_turn = [_is_a_good_turn(system) for system in systems]
    best = [(0.0, 0)]
    for end in range(1, len(systems) + 1):
        height, options = 0.0, list[tuple[float, int]]()
        for start in range(end - 1, -1, -1):
            height += systems[start].height + (gaps[start] if start < end - 1 else 0)
            slack = 1 - height / (room if start else first_room)
            if options and slack < 0:
                break
            mark = marks[start]
            cost = _PAGE_COST + slack**2 * (last_weight if end == len(systems) else 1)
            if start and is_good_turn[start - 1]:
                cost -= _TURN_BONUS
            if mark and mark.kind == "page" and mark.imported:
                cost -= _IMPORTED_BONUS
            options.append((best[start][0] + cost, start))
            if mark and mark.kind == "page" and not mark.imported:
                break
        best.append(min(options))
    return [systems[start:end] for start, end in pairwise(starts_of_best(best))]


def _is_a_good_turn(system: System) -> bool:
    """Return whether a system ends in a rest, during which a player can turn the page."""
    return all(system.segments[-1].stack.is_silent)


def place_systems(
    systems: Sequence[System], x: float, top: float, room: float | None = None
) -> None:
    """Set systems under one another, and spread them to fill the `room` if that is given."""
    gaps = [gap_between(*pair) for pair in pairwise(systems)]
    spare = 0 if room is None else max(room - height_of(systems), 0)
    between_parts = sum(len(system.shown) - 1 for system in systems)
    for_parts = min(
        spare / (between_parts + _SYSTEM_SHARE * len(gaps) or 1), _MOST_EXTRA_BETWEEN_PARTS
    )
    for_systems = min(
        (spare - for_parts * between_parts) / (len(gaps) or 1), _MOST_EXTRA_BETWEEN_SYSTEMS
    )
    for system, gap in zip(systems, [*gaps, 0], strict=True):
        if for_parts and between_parts:
            system.set_parts_apart(for_parts)
        system.x, system.y = x, top
        top += system.height + gap + for_systems


def height_of(systems: Sequence[System]) -> float:
    """Return the least height that these systems take under one another."""
    return sum(system.height for system in systems) + sum(
        gap_between(*pair) for pair in pairwise(systems)
    )
