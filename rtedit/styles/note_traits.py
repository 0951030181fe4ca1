"""Finds the traits of one note or rest, from how it lies against the metre."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from rtedit.notation.values import DOTS_BY_ODD_PART, is_power_of_two, odd_part, power_below
from rtedit.rhythm.tree import Weight
from rtedit.styles.metre import QUARTER, TICKS, Metre, MetricLevel
from rtedit.styles.traits import CUT_REST, Trait, place_name
from rtedit.terms.term import REST, TIE

_VALUE_NAMES = {4: "longa", 2: "breve", 1: "whole", 0.5: "half", 0.25: "quarter", 0.125: "eighth"}


_DOTTED = ("", "dotted ", "double-dotted ")


def dots_of(length: int) -> int | None:
    """The dots of the single value that lasts so many ticks, or None if there is none."""
    return DOTS_BY_ODD_PART.get(odd_part(length)) if length < 8 * TICKS else None


def runs(onsets: Sequence[Weight], symbols: Sequence[str]) -> set[int]:
    """The indices of the sounds that last as long as one next to them. `onsets` has the end too."""
    lengths = [
        end - start if symbol != REST else 0
        for (start, end), symbol in zip(pairwise(onsets), symbols, strict=True)
    ]
    pairs = (i for i, (left, right) in enumerate(pairwise(lengths)) if left and left == right)
    return {index for first in pairs for index in (first, first + 1)}


@lru_cache(maxsize=1 << 16)
def needs_a_run(metre: Metre, start: int, length: int) -> bool:
    """Whether a note lies evenly across a beat that only a run of syncopations may hide."""
    end = start + length
    if term := metre.term_around(start, end):
        return needs_a_run(term[1], start - term[0], length)
    return (
        placing_of(metre, start, end) in (Trait.HIDDEN_BEAT, Trait.HIDDEN_MIDDLE)
        and is_power_of_two(length)
        and start % length == length // 2
    )


class NoteSurroundings(NamedTuple):
    """What a figure's traits depend on, apart from its own place and length."""

    held: int
    """For how long its sound or silence has lasted before it, in this metre."""
    is_last: bool
    """No further figure goes on with that sound or silence."""
    in_a_run: bool
    before_a_rest: bool


@lru_cache(maxsize=1 << 16)
def note_traits(
    metre: Metre, start: int, length: int, symbol: str, setting: NoteSurroundings
) -> tuple[str, ...]:
    """The traits of a note (`n`), a tied note (`s`) or a rest (`r`)."""
    if term := metre.term_around(start, start + length):
        return note_traits(term[1], start - term[0], length, symbol, setting)
    held, is_last = setting.held, setting.is_last
    dots = dots_of(length) or 0
    end = start + length
    value = f"{_value_name(length)} {'rest' if symbol == REST else 'note'}"
    traits: list[str] = [value, value + place_name(metre, start)]
    if dots:
        traits += [Trait.DOT, Trait.DOUBLE_DOT][:dots]
        if not metre.beats:
            traits.append(Trait.DOT_IN_A_TUPLET)
    if metre.is_open:
        return (*traits, *_open_traits(place_name(metre, start), symbol, dots, held))
    if not is_last:
        traits += [Trait.FINE_CUT] * (metre.level(end) - MetricLevel.PULSE)
    if metre.hides_a_group(start, end):
        traits.append(Trait.HIDDEN_GROUP)
    if symbol == TIE:
        traits += [Trait.TIE, Trait.TIE + place_name(metre, start)]
        if metre.is_inside_a_beat(start):
            traits.append(Trait.TIE_INSIDE_A_BEAT)
        elif not start and not metre.beats:
            traits.append(Trait.TIE_INTO_A_TUPLET)
        if held and is_last and not metre.beats and _is_plain(metre, start - held, end):
            traits.append(Trait.NEEDLESS_TIE)
    if symbol != REST:
        return (*traits, *_note_traits(metre, start, end, setting))
    if held:
        traits.append(CUT_REST + place_name(metre, start))
    return (*traits, Trait.REST, *_rest_traits(metre, start, end, dots, is_last))


def _open_traits(place: str, symbol: str, dots: int, held: int) -> list[str]:
    """In open metre a figure hides nothing, so only its ties and its being a rest count."""
    if symbol != REST:
        return [Trait.TIE, Trait.TIE + place] if symbol == TIE else []
    traits: list[str] = [Trait.REST, Trait.DOTTED_REST] if dots else [Trait.REST]
    return [*traits, CUT_REST + place] if held else traits


def _note_traits(metre: Metre, start: int, end: int, setting: NoteSurroundings) -> list[str]:
    """How a note lies against the metre."""
    length = end - start
    if setting.in_a_run and needs_a_run(metre, start, length):
        return [Trait.RUN_OF_SYNCOPATIONS]
    traits: list[str] = []
    hidden = metre.level(metre.strongest_between(start, end))
    if metre.level(start) == MetricLevel.BEAT == hidden and start not in metre.groups:
        traits.append(Trait.LONG_NOTE_ON_A_WEAK_BEAT)
    placing = placing_of(metre, start, end)
    is_dotted = dots_of(length) == 1
    beat_start, beat_end = metre.beat_at(start)
    if placing == Trait.BROKEN_BEAT and metre.groups:
        # Nothing on the page states an odd metre's grouping, so a note may hide it at a price.
        is_on_pulses = start % metre.pulse == 0 == end % metre.pulse
        if is_on_pulses or length <= metre.pulse:
            placing = Trait.HIDDEN_BEAT
    if placing == Trait.NOTE_INTO_A_BEAT and setting.before_a_rest and length < 2 * QUARTER:
        traits.append(Trait.DOT_BEFORE_A_REST)
    if placing in (Trait.SYNCOPATION, Trait.SYNCOPATION_AT_THE_MIDDLE) and is_dotted:
        traits.append(Trait.DOTTED_SYNCOPATION)
    if is_dotted and 2 * length == beat_end - beat_start and end == beat_end:
        traits.append(Trait.DOTS_FOR_A_DUPLET)
    if placing == Trait.HIDDEN_SUBDIVISION and _is_second_of_three_three_two(metre, start, length):
        placing = Trait.THREE_THREE_TWO
    return [*traits, placing] if placing else traits


def _is_second_of_three_three_two(metre: Metre, start: int, length: int) -> bool:
    whole = length // 3 * 8
    return dots_of(length) == 1 and whole <= metre.pulse and start % whole == length


def _is_plain(metre: Metre, start: int, end: int) -> bool:
    return dots_of(end - start) in (0, 1) and placing_of(metre, start, end) is None


def placing_of(metre: Metre, start: int, end: int) -> Trait | None:
    """How a span lies against the metre; None if it hides nothing that matters."""
    if metre.is_open:
        return None
    hidden = metre.level(metre.strongest_between(start, end))
    first, last = metre.level(start), metre.level(end)
    if end - start == 1:
        return None
    if hidden <= MetricLevel.BEAT and metre.compound and max(first, last) > MetricLevel.BEAT:
        return Trait.BROKEN_BEAT
    if first <= hidden:
        return Trait.NOTE_INTO_A_BEAT if hidden <= MetricLevel.BEAT < last else None
    # A simple syncopation begins half-way between two points as strong as the one it hides.
    lead = metre.strongest_between(start, end) - start
    below = MetricLevel.BEAT if hidden == MetricLevel.MIDDLE else max(hidden, MetricLevel.PULSE) + 1
    simple = first == below and end - start in (2 * lead, 3 * lead)
    if hidden == MetricLevel.MIDDLE and first == below and 2 * (end - start) == 3 * lead:
        return Trait.DOT_AT_THE_MIDDLE
    if hidden == MetricLevel.MIDDLE:
        return Trait.SYNCOPATION_AT_THE_MIDDLE if simple else Trait.HIDDEN_MIDDLE
    if hidden == MetricLevel.BEAT:
        return Trait.SYNCOPATION if simple else Trait.HIDDEN_BEAT
    return Trait.SYNCOPATION_IN_A_BEAT if simple else Trait.HIDDEN_SUBDIVISION


def _rest_traits(metre: Metre, start: int, end: int, dots: int, is_last: bool) -> list[str]:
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
def _value_name(length: int) -> str:
    count = TICKS // (base := power_below(length))
    name = _VALUE_NAMES.get(base / TICKS) or f"{count}{'nd' if count == 32 else 'th'}"
    return _DOTTED[dots_of(length) or 0] + name
