"""The traits of beams. A joint is a place between two short notes where a beam could pass.

Whether a beam belongs there depends on the place in the metre, and on the notes around it: four
plain eighths share a beam across a beat, where eight sixteenths do not.

A *trait* is something that a style prices. A `Slot` is one written note, rest or whole tuplet in a
row of them. Times are in the ticks of `metre`, where a lower level is a stronger point.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from rtedit.styles.metre import EIGHTH, QUARTER, Metre, MetricLevel
from rtedit.styles.slots import Slot
from rtedit.styles.style import Style, sum_of_named_prices
from rtedit.styles.traits import Trait, place_name

_MOST_EVEN_NOTES = 4
"""No rule looks further than this along a row of even notes."""


class Neighbourhood(NamedTuple):
    """What lies around a joint."""

    tuplets: int
    """How many of its two sides are the edges of tuplets."""
    is_busy: bool
    """A beat, quarter or eighth next to the joint holds a tuplet, or a value under half of it."""
    even_notes: tuple[int, int]
    """How many notes as long as the next one run up to the joint, and on from it; at most four."""
    longest_rest: int
    """The longest value among the rests between its two notes, in ticks; 0 if there is none."""


class Joint(NamedTuple):
    """The place between the notes of a bar that have the indices `left` and `right`.

    `beams` beams pass it, of the `possible` ones. It lies at the tick `time` of `metre`, where the
    note or rest with the index `at` begins. That is `right`, unless rests lie between the two
    notes: then it is whichever begins at the strongest point.
    """

    left: int
    at: int
    right: int
    metre: Metre
    time: int
    beams: int
    possible: int
    around: Neighbourhood

    def traits_with(self, beams: int) -> tuple[str, ...]:
        """Return the traits that the joint would have with this number of `beams`."""
        return _cached_joint_traits(self.metre, self.time, beams, self.possible, self.around)


class PricedBeams(NamedTuple):
    """A number of beams at a joint, and what a style charges for them."""

    beams: int
    price: int


def cheapest_beams(joint: Joint, style: Style) -> PricedBeams:
    """Return the beams that the style likes best at a joint.

    Among equals the present beams win, and then the most. If the style forbids every number, the
    result is the present beams at no price.
    """
    _, _, _, metre, time, beams, possible, around = joint
    return _cheapest_beams(style, metre, time, beams, possible, around)


@lru_cache(maxsize=1024)
def _cheapest_beams(
    style: Style, metre: Metre, time: int, present: int, possible: int, around: Neighbourhood
) -> PricedBeams:
    best = None
    for beams in (present, *range(possible, -1, -1)):
        price = sum_of_named_prices(style, _joint_traits(metre, time, beams, possible, around))
        if price is not None and (best is None or price < best.price):
            best = PricedBeams(beams, price)
    return best or PricedBeams(present, 0)


def neighbourhood(metre: Metre, slots: Sequence[Slot], index: int, rest: int) -> Neighbourhood:
    """Describe the place just before the slot at `index`.

    `rest` is the ticks of the longest rest between the joint's two notes, or 0.
    """
    before, after = slots[index - 1], slots[index]
    width = _width(metre, after.start)
    earlier, later = slots[index - 1 :: -1], slots[index:]
    return Neighbourhood(
        (before.is_tuplet, after.is_tuplet).count(True),
        _is_busy(earlier, width) or _is_busy(later, width),
        (_count_even(earlier, after.length), _count_even(later, after.length)),
        rest,
    )


def _is_busy(slots: Sequence[Slot], width: int) -> bool:
    """Return whether the first `width` ticks hold a tuplet, or a value under half of `width`."""
    covered = 0
    for _, length, _, _, is_tuplet in slots:
        if is_tuplet or 2 * length < width:
            return True
        covered += length
        if covered >= width:
            break
    return False


def _count_even(slots: Sequence[Slot], value: int) -> int:
    """Count the notes of `value` ticks with which the slots begin."""
    count = 0
    for _, length, is_rest, _, is_tuplet in slots:
        if is_rest or is_tuplet or length != value or count == _MOST_EVEN_NOTES:
            break
        count += 1
    return count


def _width(metre: Metre, time: int) -> int:
    """Return the ticks of the beats, quarters or eighths that meet at `time`."""
    if metre.level(time) <= MetricLevel.BEAT:
        return metre.pulse
    # `time & -time` is the longest plain value of which `time` is a multiple.
    return min(time & -time, QUARTER, metre.pulse)


def _joint_traits(
    metre: Metre, time: int, beams: int, possible: int, around: Neighbourhood
) -> tuple[str, ...]:
    if beams:
        holds = _traits_if_beamed(metre, time, around) | {Trait.SECONDARY_BREAK: beams < possible}
    else:
        holds = _traits_if_broken(metre, time, around)
    placed = f"{beams} {'beam' if beams == 1 else 'beams'}{place_name(metre, time)}"
    return (placed, *(trait for trait in holds if holds[trait]))


_cached_joint_traits = lru_cache(maxsize=1024)(_joint_traits)


def _traits_if_beamed(metre: Metre, time: int, around: Neighbourhood) -> dict[Trait, bool]:
    """Say which traits hold at a joint that at least one beam passes."""
    level, width = metre.level(time), _width(metre, time)
    holds = {
        Trait.BEAM_TO_A_TUPLET: around.tuplets == 1,
        Trait.BEAM_BETWEEN_TUPLETS: around.tuplets == 2,
        Trait.BEAM_OVER_A_REST: around.longest_rest > 0,
        Trait.BEAM_OVER_A_LONG_REST: around.longest_rest >= EIGHTH,
    }
    if level > MetricLevel.BEAT:
        # A metre with no beats is the inside of a tuplet.
        is_busy, rest = around.is_busy and bool(metre.beats), around.longest_rest
        return holds | {
            Trait.BEAM_ACROSS_A_QUARTER: width == QUARTER,
            Trait.BEAM_BETWEEN_BUSY_QUARTERS: width == QUARTER and is_busy,
            Trait.BEAM_BETWEEN_BUSY_EIGHTHS: width == EIGHTH and is_busy and not rest,
        }
    # In 3/4, three eighths that fill half of the bar are how 6/8 is beamed.
    halves_a_bar = (time, around.even_notes) in ((QUARTER, (2, 1)), (2 * QUARTER, (1, 2)))
    is_three_four = metre.length == 3 * QUARTER and metre.pulse == QUARTER
    return holds | {
        Trait.BEAM_ACROSS_A_BEAT: True,
        Trait.BEAM_ACROSS_THE_MIDDLE: level == MetricLevel.MIDDLE or time in metre.groups,
        Trait.BEAM_BETWEEN_LONG_BEATS: metre.compound or metre.pulse > QUARTER,
        Trait.BEAM_BETWEEN_BUSY_BEATS: around.is_busy,
        Trait.BEAM_LIKE_SIX_EIGHT: is_three_four and halves_a_bar,
    }


def _traits_if_broken(metre: Metre, time: int, around: Neighbourhood) -> dict[Trait, bool]:
    """Say which traits hold at a joint that no beam passes."""
    if metre.level(time) <= MetricLevel.BEAT:
        is_simple = not metre.compound and metre.pulse == QUARTER and not around.is_busy
        # Count the even eighths in the two quarters that meet here.
        eighths = sum(min(count, 2) for count in around.even_notes) if is_simple else 0
        return {
            Trait.BEAM_BROKEN_AMONG_THREE: eighths == 3,
            Trait.BEAM_BROKEN_AMONG_FOUR: eighths == 4,
            Trait.BEAM_BROKEN_BETWEEN_SHORT_BEATS: not metre.compound and metre.pulse < QUARTER,
        }
    return {
        Trait.BEAM_BROKEN_AT_A_REST: around.longest_rest > 0 and _width(metre, time) < QUARTER,
        Trait.BROKEN_BEAM: metre.is_inside_a_beat(time) and not around.longest_rest,
        Trait.BEAM_BROKEN_IN_A_TUPLET: not metre.beats and not around.longest_rest,
    }
