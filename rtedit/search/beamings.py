"""The ways in which one spelling may be beamed. Each says how many beams it wants at a joint."""

from collections.abc import Callable, Iterator, Sequence

from rtedit.styles.features import cheapest_beams
from rtedit.styles.joints import Joint
from rtedit.styles.metre import MetricLevel
from rtedit.styles.style import Style, total_price

Beams = dict[Joint, int]


def best_beams(joints: Sequence[Joint], style: Style) -> Beams:
    return {joint: cheapest_beams(joint, style)[0] for joint in joints}


def other_beamings(best: Beams) -> Iterator[Beams]:
    """Yield the best beams with one habit changed throughout, since a mixture is no real choice."""
    for habit in _HABITS:
        changed = {joint: beams for joint in best if (beams := habit(joint)) is not None}
        if (beaming := best | changed) != best:
            yield beaming


def surcharge(beaming: Beams, best: Beams, style: Style) -> int | None:
    """Return how much more a beaming costs than the best one, or None if it is forbidden."""
    total = 0
    for joint, beams in beaming.items():
        if beams != best[joint]:
            price = total_price(style, joint.traits_with(beams))
            if price is None:
                return None
            total += price - cheapest_beams(joint, style)[1]
    return total


def by_figure(beaming: Beams, first: int) -> dict[int, int]:
    """Say how many beams should reach each figure, counting the figures from `first`."""
    wanted = {}
    for joint, beams in beaming.items():
        for index in range(joint.left + 1, joint.right + 1) if beams else (joint.at,):
            wanted[index - first] = beams
    return wanted


def _beat_by_beat(joint: Joint) -> int | None:
    return 0 if _is_at_a_beat(joint) else None


def _whole_beats(joint: Joint) -> int | None:
    return 0 if _is_at_a_beat(joint) else joint.possible if joint.metre.beats else None


def _across_weak_beats(joint: Joint) -> int | None:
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
