"""Page breaks, chosen over the whole score, and the heights of the systems on each page."""

from collections.abc import Sequence
from itertools import pairwise

from rtedit.engraving.breaks import starts_of_best
from rtedit.engraving.system import System

_LEAST_GAP = 2.0
_MOST_GAP = 9.0
"""Between the ink of two systems, before the page is filled."""
_FURTHER_THAN_STAVES = 2.0
_MOST_EXTRA_BETWEEN_PARTS = 4.0
_MOST_EXTRA_BETWEEN_SYSTEMS = 14.0
_SYSTEM_SHARE = 2.5
"""A gap between systems grows so many times as much as one between parts."""
_PAGE_COST = 1.0
_IMPORTED_BONUS = 0.3
_TURN_BONUS = 0.06


def gap_between(upper: System, lower: System) -> float:
    """The room between two systems, which sets their staves further apart than any within them."""
    inside = max((b - a for s in (upper, lower) for a, b in pairwise(s.staff_ys)), default=0)
    given = upper.height - upper.staff_ys[-1] + lower.staff_ys[0]
    return min(max(inside + _FURTHER_THAN_STAVES - given, _LEAST_GAP), _MOST_GAP)


def paginated(systems: Sequence[System], first_room: float, room: float) -> list[Sequence[System]]:
    """The systems of each page: as few pages as will do, and those about equally full."""
    gaps = [gap_between(*pair) for pair in pairwise(systems)]
    best = [(0.0, 0)]
    for end in range(1, len(systems) + 1):
        height, options = 0.0, list[tuple[float, int]]()
        for start in range(end - 1, -1, -1):
            height += systems[start].height + (gaps[start] if start < end - 1 else 0)
            slack = 1 - height / (room if start else first_room)
            if options and slack < 0:
                break
            mark = systems[start].segments[0].stack.breaks.get(systems[start].segments[0].first)
            cost = _PAGE_COST + slack**2 * (0.25 if end == len(systems) else 1)
            if start and _is_a_good_turn(systems[start - 1]):
                cost -= _TURN_BONUS
            if mark and mark.kind == "page" and mark.imported:
                cost -= _IMPORTED_BONUS
            options.append((best[start][0] + cost, start))
            if mark and mark.kind == "page" and not mark.imported:
                break
        best.append(min(options))
    return [systems[start:end] for start, end in pairwise(starts_of_best(best))]


def _is_a_good_turn(system: System) -> bool:
    """Whether the system ends in a rest, during which a player can turn the page."""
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
    """The least that the systems take under one another."""
    return sum(s.height for s in systems) + sum(gap_between(*pair) for pair in pairwise(systems))
