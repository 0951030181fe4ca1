"""Finds the traits of one written note or rest, from how it lies against the metre.

A *trait* is something that a style prices, such as a tie or a hidden beat. The search and the
checking of a written bar both use this module. All times and lengths are in ticks. A lower level is
a stronger point, and a metre with no `beats` is the inside of a tuplet. A *term* is one part of a
signature such as 2/4+3/8.
"""

from functools import lru_cache

from rtedit.notation.values import DOTS_BY_ODD_PART, is_power_of_two, power_below
from rtedit.styles.metre import QUARTER, TICKS, Metre, MetricLevel
from rtedit.styles.traits import CUT_REST, Trait, place_name
from rtedit.terms.term import REST, TIE

DOTS_BY_LENGTH = {
    odd << doublings: dots
    for odd, dots in DOTS_BY_ODD_PART.items()
    for doublings in range((8 * TICKS).bit_length())
    if odd << doublings < 8 * TICKS
}
"""The dots of each length that a single value can write, up to the double-dotted longa."""

_VALUE_NAMES = {4: "longa", 2: "breve", 1: "whole", 0.5: "half", 0.25: "quarter", 0.125: "eighth"}
_DOTTED = ("", "dotted ", "double-dotted ")


def needs_a_run(metre: Metre, start: int, length: int) -> bool:
    """Return whether a plain value is centred on a beat, and would be charged for hiding it.

    In a run of equally long notes it is charged as a `RUN_OF_SYNCOPATIONS` instead.
    """
    end = start + length
    if metre.terms and (term := metre.term_around(start, end)):
        return needs_a_run(term.metre, start - term.start, length)
    return (
        is_power_of_two(length)
        and start % length == length // 2
        and placing_of(metre, start, end) in (Trait.HIDDEN_BEAT, Trait.HIDDEN_MIDDLE)
    )


def note_traits(
    metre: Metre,
    start: int,
    length: int,
    symbol: str,
    held: int = 0,
    is_last: bool = True,
    in_a_run: bool = False,
    before_a_rest: bool = False,
) -> tuple[str, ...]:
    """Return the traits of a note (`n`), a tied note (`s`) or a rest (`r`).

    `held` is how long its sound or silence has lasted before it, in this metre. `is_last` says
    that no further value goes on with that sound or silence. `in_a_run` says that it is tied to
    nothing, and is as long as a sound next to it. `before_a_rest` says that a silence begins at its
    end. A trait is repeated for each time that it is charged.

    >>> from rtedit.styles.metre import metre_of
    >>> metre = metre_of(parse("(4/4 (1))").voices[0].bars[0]).metre
    >>> print(*note_traits(metre, QUARTER, 2 * QUARTER, "n"), sep="; ")
    half note; half note at 1/4 in 4/4; simple syncopation across the middle
    """
    end = start + length
    if metre.terms and (term := metre.term_around(start, end)):
        start -= term.start
        return note_traits(
            term.metre, start, length, symbol, held, is_last, in_a_run, before_a_rest
        )
    dots, place = DOTS_BY_LENGTH.get(length, 0), place_name(metre, start)
    value = _value_name(length, symbol == REST)
    traits: list[str] = [value, value + place]
    if dots:
        traits += [Trait.DOT, Trait.DOUBLE_DOT][:dots]
        if not metre.beats:
            traits.append(Trait.DOT_IN_A_TUPLET)
    if metre.is_open:
        return (*traits, *_traits_in_open_metre(place, symbol, dots, held))
    if not is_last:
        # This is charged once for each halving of the pulse that it takes to reach the cut.
        traits += [Trait.FINE_CUT] * (metre.level(end) - MetricLevel.PULSE)
    if metre.groups and metre.hides_a_group(start, end):
        traits.append(Trait.HIDDEN_GROUP)
    if symbol == TIE:
        traits += [Trait.TIE, Trait.TIE + place]
        if metre.is_inside_a_beat(start):
            traits.append(Trait.TIE_INSIDE_A_BEAT)
        elif not start and not metre.beats:
            traits.append(Trait.TIE_INTO_A_TUPLET)
        if held and is_last and not metre.beats and _is_plain(metre, start - held, end):
            traits.append(Trait.NEEDLESS_TIE)
    if symbol == REST:
        if held:
            traits.append(CUT_REST + place)
        return (*traits, Trait.REST, *_rest_traits(metre, start, end, dots, is_last))
    if in_a_run and needs_a_run(metre, start, length):
        return (*traits, Trait.RUN_OF_SYNCOPATIONS)
    return (*traits, *_sound_traits(metre, start, end, before_a_rest))


def _traits_in_open_metre(place: str, symbol: str, dots: int, held: int) -> list[str]:
    """Return the traits of ties and rests, which alone count where there is no beat to hide."""
    if symbol != REST:
        return [Trait.TIE, Trait.TIE + place] if symbol == TIE else []
    traits: list[str] = [Trait.REST, Trait.DOTTED_REST] if dots else [Trait.REST]
    return [*traits, CUT_REST + place] if held else traits


def _sound_traits(metre: Metre, start: int, end: int, before_a_rest: bool) -> list[str]:
    """Return the traits that say how a note, tied or not, lies against the metre."""
    length = end - start
    traits: list[str] = []
    is_on_a_weak_beat = start in metre.beats and metre.level(start) == MetricLevel.BEAT
    if (
        is_on_a_weak_beat
        and start not in metre.groups
        and metre.level(metre.strongest_between(start, end)) == MetricLevel.BEAT
    ):
        traits.append(Trait.LONG_NOTE_ON_A_WEAK_BEAT)
    placing = placing_of(metre, start, end)
    if placing == Trait.BROKEN_BEAT and metre.groups:
        # Nothing on the page states an odd metre's grouping, so a note may hide it at a price.
        is_on_pulses = start % metre.pulse == 0 == end % metre.pulse
        if is_on_pulses or length <= metre.pulse:
            placing = Trait.HIDDEN_BEAT
    if placing == Trait.NOTE_INTO_A_BEAT and before_a_rest and length < 2 * QUARTER:
        traits.append(Trait.DOT_BEFORE_A_REST)
    if DOTS_BY_LENGTH.get(length) == 1:
        if placing in (Trait.SYNCOPATION, Trait.SYNCOPATION_AT_THE_MIDDLE):
            traits.append(Trait.DOTTED_SYNCOPATION)
        if metre.beat_at(start) == (start - length, end):
            traits.append(Trait.DOTS_FOR_A_DUPLET)
        if placing == Trait.HIDDEN_SUBDIVISION and _is_second_of_3_3_2(metre, start, length):
            placing = Trait.THREE_THREE_TWO
    return [*traits, placing] if placing else traits


def _is_second_of_3_3_2(metre: Metre, start: int, length: int) -> bool:
    """Return whether a dotted note is the middle one of 3+3+2 within a pulse."""
    # The span of all three notes, which is 8 units if this one is 3.
    whole = length // 3 * 8
    return whole <= metre.pulse and start % whole == length


def _is_plain(metre: Metre, start: int, end: int) -> bool:
    """Return whether one value with at most one dot writes a span, and hides nothing."""
    return DOTS_BY_LENGTH.get(end - start) in (0, 1) and placing_of(metre, start, end) is None


def placing_of(metre: Metre, start: int, end: int) -> Trait | None:
    """Return the trait for what a span hides of the metre, or None if that does not matter.

    This compares the strongest point inside the span with the points at its ends. A lower level
    is a stronger point.
    """
    if metre.is_open or end - start == 1:
        return None
    strongest = metre.strongest_between(start, end)
    hidden, first = metre.level(strongest), metre.level(start)
    if hidden <= MetricLevel.BEAT:
        ends_inside_a_beat = metre.level(end) > MetricLevel.BEAT
        if metre.compound and (first > MetricLevel.BEAT or ends_inside_a_beat):
            return Trait.BROKEN_BEAT
        if first <= hidden and ends_inside_a_beat:
            return Trait.NOTE_INTO_A_BEAT
    if first <= hidden:
        return None
    # A simple syncopation begins half-way between two points as strong as the one it hides.
    # `below` is the level of that half-way point.
    lead = strongest - start
    below = MetricLevel.BEAT if hidden == MetricLevel.MIDDLE else max(hidden, MetricLevel.PULSE) + 1
    is_simple = first == below and end - start in (2 * lead, 3 * lead)
    if hidden == MetricLevel.MIDDLE and first == below and 2 * (end - start) == 3 * lead:
        return Trait.DOT_AT_THE_MIDDLE
    if hidden == MetricLevel.MIDDLE:
        return Trait.SYNCOPATION_AT_THE_MIDDLE if is_simple else Trait.HIDDEN_MIDDLE
    if hidden == MetricLevel.BEAT:
        return Trait.SYNCOPATION if is_simple else Trait.HIDDEN_BEAT
    return Trait.SYNCOPATION_IN_A_BEAT if is_simple else Trait.HIDDEN_SUBDIVISION


def _rest_traits(metre: Metre, start: int, end: int, dots: int, is_last: bool) -> list[str]:
    """Return the traits that say how a rest lies against the metre."""
    hidden = metre.level(metre.strongest_between(start, end))
    first, last = metre.level(start), metre.level(end)
    fills_groups = start in metre.groups and end in metre.groups
    traits: list[str] = []
    if dots and metre.compound and max(first, last) <= MetricLevel.BEAT:
        traits.append(Trait.REST_FOR_A_DOTTED_BEAT)
    elif dots:
        traits.append(Trait.DOTTED_REST)
        if end - start > QUARTER:
            traits.append(Trait.LONG_DOTTED_REST)
    placing = placing_of(metre, start, end)
    if placing and placing != Trait.NOTE_INTO_A_BEAT:
        traits.append(
            Trait.REST_HIDING_A_BEAT if hidden <= MetricLevel.BEAT else Trait.SYNCOPATED_REST
        )
        if placing == Trait.HIDDEN_SUBDIVISION:
            traits.append(placing)
    elif metre.beats and hidden in (first, last) and not fills_groups:
        opens_a_beat = (
            metre.compound and len(metre.beats) > 1 and first <= MetricLevel.BEAT < hidden
        )
        if not (opens_a_beat or start in metre.groups):
            traits.append(Trait.UNEVEN_REST)
        elif is_last:
            traits.append(Trait.REST_OPENING_A_COMPOUND_BEAT)
    if not metre.beats:
        traits.append(Trait.REST_IN_A_TUPLET)
        if hidden == MetricLevel.PULSE:
            traits.append(Trait.LONG_REST_IN_A_TUPLET)
    return traits


@lru_cache(maxsize=256)
def _value_name(length: int, is_rest: bool) -> str:
    """Name a value as a style file does, for instance "dotted 16th rest"."""
    base = power_below(length)
    count = TICKS // base
    name = _VALUE_NAMES.get(base / TICKS) or f"{count}{'nd' if count == 32 else 'th'}"
    return f"{_DOTTED[DOTS_BY_LENGTH.get(length, 0)]}{name} {'rest' if is_rest else 'note'}"
