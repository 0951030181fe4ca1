"""The traits of beams. A joint is a place between two short notes where a beam could pass.

Whether a beam belongs there depends on the place in the metre, and on the notes around it: four
plain eighths share a beam across a beat, where eight sixteenths do not.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from rtedit.styles.metre import EIGHTH, QUARTER, Metre, MetricLevel
from rtedit.styles.traits import Trait, place_name


class Slot(NamedTuple):
    """A figure or a whole tuplet, timed in the ticks of the bar or the tuplet around it."""

    start: int
    length: int
    is_rest: bool = False
    is_tuplet: bool = False


class Neighbourhood(NamedTuple):
    """What lies around a joint."""

    tuplets: int
    """How many of its two sides are the edges of tuplets."""
    is_busy: bool
    """The beats, quarters or eighths that meet there hold notes shorter than their halves."""
    even_notes: tuple[int, int]
    """How many notes of one value come before it in a row, and how many after it, up to four."""
    longest_rest: int
    """The longest value among the rests between its two notes, in ticks; 0 if there is none."""


class Joint(NamedTuple):
    """So many `beams` pass between the figures `left` and `right`, of the `possible` ones.

    If rests lie between those, the joint's place in the metre is the onset of the figure `at`.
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
        """The traits that the joint has if so many beams pass it."""
        return _traits(self.metre, self.time, beams, self.possible, self.around)


def neighbourhood(metre: Metre, slots: Sequence[Slot], index: int, rest: int) -> Neighbourhood:
    """Describe the place just before the slot at `index`, where the longest rest is `rest`."""
    before, after = slots[index - 1], slots[index]
    time, width = after.start, _width(metre, after.start)
    first = max(bisect_right(slots, time - width, key=_start) - 1, 0)
    near = slots[first : bisect_left(slots, time + width, key=_start)]
    is_busy = any(slot.is_tuplet or 2 * slot.length < width for slot in near)

    def count_even(run: Sequence[Slot]) -> int:
        unlike = (
            count
            for count, slot in enumerate(run)
            if slot.is_rest or slot.is_tuplet or slot.length != after.length
        )
        return next(unlike, len(run))

    even = count_even(slots[max(index - 4, 0) : index][::-1]), count_even(slots[index : index + 4])
    return Neighbourhood(before.is_tuplet + after.is_tuplet, is_busy, even, rest)


def _start(slot: Slot) -> int:
    return slot.start


def _width(metre: Metre, time: int) -> int:
    """The length of the beats, quarters or eighths that meet at `time`."""
    if metre.level(time) <= MetricLevel.BEAT:
        return metre.pulse
    return min(time & -time, QUARTER, metre.pulse)


@lru_cache(maxsize=1 << 14)
def _traits(
    metre: Metre, time: int, beams: int, possible: int, around: Neighbourhood
) -> tuple[str, ...]:
    if not beams:
        flags = _broken(metre, time, around)
    else:
        flags = _joined(metre, time, around) | {Trait.SECONDARY_BREAK: beams < possible}
    placed = f"{beams} {'beam' if beams == 1 else 'beams'}{place_name(metre, time)}"
    return (placed, *(trait for trait, holds in flags.items() if holds))


def _joined(metre: Metre, time: int, around: Neighbourhood) -> dict[Trait, bool]:
    level, width = metre.level(time), _width(metre, time)
    flags = {
        Trait.BEAM_TO_A_TUPLET: around.tuplets == 1,
        Trait.BEAM_BETWEEN_TUPLETS: around.tuplets == 2,
        Trait.BEAM_OVER_A_REST: around.longest_rest > 0,
        Trait.BEAM_OVER_A_LONG_REST: around.longest_rest >= EIGHTH,
    }
    if level > MetricLevel.BEAT:
        is_busy, rest = around.is_busy and bool(metre.beats), around.longest_rest
        return flags | {
            Trait.BEAM_ACROSS_A_QUARTER: width == QUARTER,
            Trait.BEAM_BETWEEN_BUSY_QUARTERS: width == QUARTER and is_busy,
            Trait.BEAM_BETWEEN_BUSY_EIGHTHS: width == EIGHTH and is_busy and not rest,
        }
    # In 3/4, three eighths that fill half of the bar are how 6/8 is beamed.
    halves_a_bar = {QUARTER: (2, 1), 2 * QUARTER: (1, 2)}.get(time) == around.even_notes
    is_three_four = metre.length == 3 * QUARTER and metre.pulse == QUARTER
    return flags | {
        Trait.BEAM_ACROSS_A_BEAT: True,
        Trait.BEAM_ACROSS_THE_MIDDLE: level == MetricLevel.MIDDLE or time in metre.groups,
        Trait.BEAM_BETWEEN_LONG_BEATS: metre.compound or metre.pulse > QUARTER,
        Trait.BEAM_BETWEEN_BUSY_BEATS: around.is_busy,
        Trait.BEAM_LIKE_SIX_EIGHT: is_three_four and halves_a_bar,
    }


def _broken(metre: Metre, time: int, around: Neighbourhood) -> dict[Trait, bool]:
    if metre.level(time) <= MetricLevel.BEAT:
        is_simple = not metre.compound and metre.pulse == QUARTER and not around.is_busy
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
