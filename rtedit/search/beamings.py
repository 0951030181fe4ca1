"""The ways in which one spelling may be beamed.

A *spelling* fixes the values and tuplets but not the beams. A *joint* is a place between two short
notes where a beam could pass. The best beaming takes the style's favourite at each joint. The
others each follow one habit of engravers. A habit is a function that gives the beams it wants at a
joint, or None if it has no wish.
"""

from collections.abc import Callable, Iterator, Sequence

from rtedit.styles.joints import Joint, cheapest_beams
from rtedit.styles.metre import MetricLevel
from rtedit.styles.style import Style, total_price

Beaming = dict[Joint, int]
"""How many beams should pass each joint."""


def best_beaming(joints: Sequence[Joint], style: Style) -> Beaming:
    """Return the beams that the style likes best at each joint."""
    return {joint: cheapest_beams(joint, style).beams for joint in joints}


def other_beamings(best: Beaming) -> Iterator[Beaming]:
    """Yield `best` with each habit in turn applied at every joint, if that changes anything."""
    for habit in _HABITS:
        changed = {
            joint: wanted
            for joint, beams in best.items()
            if (wanted := habit(joint)) is not None and wanted != beams
        }
        if changed:
            yield best | changed


def surcharge(beaming: Beaming, best: Beaming, style: Style) -> int | None:
    """Return how much more a beaming costs than the best one, or None if it is forbidden."""
    total = 0
    for joint, beams in beaming.items():
        if beams != best[joint]:
            price = total_price(style, joint.traits_with(beams))
            if price is None:
                return None
            total += price - cheapest_beams(joint, style).price
    return total


def beams_by_note(beaming: Beaming, first: int) -> dict[int, int]:
    """Say how many beams should reach each note or rest, by its index less `first`.

    A beam over rests has to reach each of them. A break is needed at only one place.
    """
    wanted = {}
    for joint, beams in beaming.items():
        for index in range(joint.left + 1, joint.right + 1) if beams else (joint.at,):
            wanted[index - first] = beams
    return wanted


def _beat_by_beat(joint: Joint) -> int | None:
    return 0 if _is_at_a_beat(joint) else None


def _whole_beats(joint: Joint) -> int | None:
    """Break the beams at each beat, and nowhere inside one, outside tuplets."""
    if _is_at_a_beat(joint):
        return 0
    return joint.possible if joint.metre.beats else None


def _across_weak_beats(joint: Joint) -> int | None:
    """Beam across each beat that is not the middle or the edge of a group, and has no rest."""
    metre, time = joint.metre, joint.time
    is_weak = metre.level(time) == MetricLevel.BEAT and time not in metre.groups
    return joint.possible if is_weak and not joint.around.longest_rest else None


def _quarter_by_quarter(joint: Joint) -> int | None:
    return 0 if joint.time in joint.metre.counted else None


def _never_over_rests(joint: Joint) -> int | None:
    return 0 if joint.around.longest_rest else None


def _is_at_a_beat(joint: Joint) -> bool:
    return joint.time in joint.metre.beats


_HABITS: tuple[Callable[[Joint], int | None], ...] = (
    _beat_by_beat,
    _whole_beats,
    _across_weak_beats,
    _quarter_by_quarter,
    _never_over_rests,
)
