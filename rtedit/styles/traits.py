"""What a reader notices about a note, a rest, a tuplet or a beam: the things a style prices."""

import re
from collections.abc import Sequence
from enum import StrEnum
from fractions import Fraction
from functools import lru_cache
from itertools import compress, pairwise
from typing import NamedTuple

from rtedit.notation.ratios import Ratio
from rtedit.notation.values import DOTS_BY_ODD_PART, is_power_of_two, odd_part, power_below
from rtedit.rhythm.tree import Weight
from rtedit.styles.metre import TICKS, Level, Metre
from rtedit.terms.term import REST, TIE


class Trait(StrEnum):
    TIE = "tie"
    TIE_INSIDE_A_BEAT = "tie inside a beat"
    FINE_CUT = "fine cut"
    NEEDLESS_TIE = "needless tie in a tuplet"
    DOT = "dot"
    DOUBLE_DOT = "double dot"
    LONG_NOTE_ON_A_WEAK_BEAT = "long note on a weak beat"
    NOTE_INTO_A_BEAT = "note ending inside a later beat"
    SYNCOPATION_IN_A_BEAT = "syncopation inside a beat"
    SYNCOPATION = "simple syncopation"
    SYNCOPATION_AT_THE_MIDDLE = "simple syncopation across the middle"
    RUN_OF_SYNCOPATIONS = "run of syncopations"
    DOT_AT_THE_MIDDLE = "dotted beat across the middle"
    HIDDEN_SUBDIVISION = "hidden subdivision"
    HIDDEN_BEAT = "hidden beat"
    HIDDEN_MIDDLE = "hidden middle"
    BROKEN_BEAT = "broken compound beat"
    REST = "rest"
    DOTTED_REST = "dotted rest"
    LONG_DOTTED_REST = "long dotted rest"
    SYNCOPATED_REST = "syncopated rest"
    UNEVEN_REST = "rest over part of an odd group"
    REST_OPENING_A_COMPOUND_BEAT = "rest opening a compound beat"
    REST_IN_A_TUPLET = "rest in a tuplet"
    REST_HIDING_A_BEAT = "rest hiding a beat"
    INCONSISTENCY = "one rhythm written two ways"
    TUPLET = "tuplet"
    OTHER_TUPLET = "other tuplet"
    RARE_RATIO = "rare ratio"
    NESTED_TUPLET = "nested tuplet"
    NEEDLESS_TUPLET = "needless tuplet"
    LARGE_TUPLET = "large tuplet"
    TUPLET_ACROSS_A_BEAT = "tuplet across a beat"
    TUPLET_OVER_A_FREE_BEAT = "tuplet over a free beat"
    SUBDIVIDED_TUPLET = "subdivided tuplet across a beat"
    TUPLET_CUTTING_A_NOTE = "tuplet cutting a note inside a beat"
    SYNCOPATED_TUPLET = "syncopated tuplet"
    TUPLET_HIDING_A_BEAT = "tuplet hiding a beat"
    BEAM_ACROSS_A_BEAT = "beam across a beat"
    BEAM_ACROSS_THE_MIDDLE = "beam across the middle"
    BROKEN_BEAM = "beam broken inside a beat"
    SECONDARY_BREAK = "secondary beam break"


class Heard(NamedTuple):
    """What happens inside a tuplet, measured against the metre outside it."""

    is_plain: bool
    """Plain values could write it all."""
    beats: int
    """Over how many beats no note is held, so that it could be cut there with no tie."""
    parts: int
    """The fewest equal parts of it on which all its onsets fall."""
    tied: tuple[bool, bool]
    """Whether a note is held into it, and out of it."""


_VALUE_NAMES = {4: "longa", 2: "breve", 1: "whole", 0.5: "half", 0.25: "quarter", 0.125: "eighth"}
_DOTTED = ("", "dotted ", "double-dotted ")

_VALUE = r"(double-dotted |dotted )?(longa|breve|whole|half|quarter|eighth|\d+(th|nd)) (note|rest)"
_COUNT = r"[1-9][0-9]{0,17}"
_TIME = rf"(0|{_COUNT}(/{_COUNT})?)"
_PLACED = re.compile(
    rf"({_VALUE}|tie|\d+ beams?|tuplet of (?P<parts>{_COUNT}) over (?P<length>{_TIME}))"
    rf" at (?P<onset>{_TIME}) in (?P<metre>\d+(\+\d+)*/\d+|a tuplet of \d+ x {_TIME})"
)
_NUMBERED = re.compile(rf"tuplet {_COUNT}( deep)?|{_VALUE}")


def is_trait(name: str) -> bool:
    return name in Trait.__members__.values() or is_placed(name) or bool(_NUMBERED.fullmatch(name))


def is_placed(name: str) -> bool:
    """Whether a trait speaks of one place in one metre."""
    return _PLACED.fullmatch(name) is not None


class Place(NamedTuple):
    """Where a trait lies. Only a tuplet has a `length` and `parts`."""

    onset: Fraction
    length: Fraction
    parts: int


def place_of(trait: str, metre: Metre) -> Place | None:
    """None unless the trait speaks of a place in this metre."""
    match = _PLACED.fullmatch(trait)
    if not match or match["metre"] != metre.name:
        return None
    return Place(Fraction(match["onset"]), Fraction(match["length"] or 0), int(match["parts"] or 0))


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
    return (
        _placing(metre, start, end) in (Trait.HIDDEN_BEAT, Trait.HIDDEN_MIDDLE)
        and is_power_of_two(length)
        and start % length == length // 2
    )


@lru_cache(maxsize=1 << 16)
def figure_traits(
    metre: Metre, start: int, length: int, symbol: str, held: int, is_last: bool, in_a_run: bool
) -> tuple[str, ...]:
    """The traits of a note (`n`), a tied note (`s`) or a rest (`r`).

    Its sound or silence has been `held` for so long in this metre before it. It `is_last` if no
    other figure goes on with that.
    """
    dots = dots_of(length) or 0
    end = start + length
    value = f"{_value_name(length)} {'rest' if symbol == REST else 'note'}"
    traits: list[str] = [value, value + _place(metre, start)]
    if dots:
        traits += [Trait.DOT, Trait.DOUBLE_DOT][:dots]
    if not is_last:
        traits += [Trait.FINE_CUT] * (metre.level(end) - Level.PULSE)
    if symbol == TIE:
        traits += [Trait.TIE, Trait.TIE + _place(metre, start)]
        if metre.is_inside_a_beat(start):
            traits.append(Trait.TIE_INSIDE_A_BEAT)
        if held and is_last and not metre.beats and _is_plain(metre, start - held, end):
            traits.append(Trait.NEEDLESS_TIE)
    if symbol == REST:
        return (*traits, Trait.REST, *_rest_traits(metre, start, end, dots, is_last))
    if in_a_run and needs_a_run(metre, start, length):
        return (*traits, Trait.RUN_OF_SYNCOPATIONS)
    if metre.level(start) == Level.BEAT == metre.level(metre.strongest_between(start, end)):
        traits.append(Trait.LONG_NOTE_ON_A_WEAK_BEAT)
    placing = _placing(metre, start, end)
    return (*traits, placing) if placing else tuple(traits)


def _is_plain(metre: Metre, start: int, end: int) -> bool:
    return dots_of(end - start) in (0, 1) and _placing(metre, start, end) is None


def _placing(metre: Metre, start: int, end: int) -> Trait | None:
    """How a span lies against the metre; None if it hides nothing that matters."""
    hidden = metre.level(metre.strongest_between(start, end))
    first, last = metre.level(start), metre.level(end)
    if end - start == 1:
        return None
    if hidden <= Level.BEAT and metre.compound and max(first, last) > Level.BEAT:
        return Trait.BROKEN_BEAT
    if first <= hidden:
        return Trait.NOTE_INTO_A_BEAT if hidden <= Level.BEAT < last else None
    # A simple syncopation begins half-way between two points as strong as the one it hides.
    lead = metre.strongest_between(start, end) - start
    below = Level.BEAT if hidden == Level.MIDDLE else max(hidden, Level.PULSE) + 1
    simple = first == below and end - start in (2 * lead, 3 * lead)
    if hidden == Level.MIDDLE and first == below and 2 * (end - start) == 3 * lead:
        return Trait.DOT_AT_THE_MIDDLE
    if hidden == Level.MIDDLE:
        return Trait.SYNCOPATION_AT_THE_MIDDLE if simple else Trait.HIDDEN_MIDDLE
    if hidden == Level.BEAT:
        return Trait.SYNCOPATION if simple else Trait.HIDDEN_BEAT
    return Trait.SYNCOPATION_IN_A_BEAT if simple else Trait.HIDDEN_SUBDIVISION


def _rest_traits(metre: Metre, start: int, end: int, dots: int, is_last: bool) -> list[str]:
    hidden = metre.level(metre.strongest_between(start, end))
    first, last = metre.level(start), metre.level(end)
    traits: list[str] = []
    if dots and not (metre.compound and max(first, last) <= Level.BEAT):
        traits += [Trait.DOTTED_REST, *[Trait.LONG_DOTTED_REST] * (4 * (end - start) > TICKS)]
    placing = _placing(metre, start, end)
    if placing and placing != Trait.NOTE_INTO_A_BEAT:
        traits.append(Trait.REST_HIDING_A_BEAT if hidden <= Level.BEAT else Trait.SYNCOPATED_REST)
        traits += [placing] * (placing == Trait.HIDDEN_SUBDIVISION)
    elif metre.beats and hidden in (first, last):
        if not (metre.compound and first <= Level.BEAT < hidden):
            traits.append(Trait.UNEVEN_REST)
        elif is_last:
            traits.append(Trait.REST_OPENING_A_COMPOUND_BEAT)
    if not metre.beats:
        traits.append(Trait.REST_IN_A_TUPLET)
    return traits


@lru_cache(maxsize=1 << 14)
def tuplet_traits(
    metre: Metre, start: int, end: int, ratio: Ratio, depth: int, heard: Heard
) -> tuple[str, ...]:
    """The traits of a tuplet inside `depth` others, apart from those of the notes in it."""
    length = Fraction(end - start, TICKS)
    cuts = compress((start, end), heard.tied)
    crossed = sum(start < beat < end for beat in metre.beats)
    traits: list[str] = [
        Trait.TUPLET,
        tuplet_of(ratio.actual),
        f"tuplet of {ratio.actual} over {length}{_place(metre, start)}",
        *(f"tuplet {level + 1} deep" for level in range(1, depth + 1)),
        *[Trait.TUPLET_ACROSS_A_BEAT] * crossed,
        *[Trait.TUPLET_OVER_A_FREE_BEAT] * heard.beats,
        *(Trait.TUPLET_CUTTING_A_NOTE for edge in cuts if metre.is_inside_a_beat(edge)),
        *[Trait.LARGE_TUPLET] * max((ratio.actual - 1).bit_length() - 4, 0),
    ]
    placing = _placing(metre, start, end)
    flags = {
        Trait.NESTED_TUPLET: depth > 0,
        Trait.RARE_RATIO: ratio.is_ambiguous,
        Trait.NEEDLESS_TUPLET: heard.is_plain,
        Trait.SUBDIVIDED_TUPLET: crossed and heard.parts % 2 == 0 and odd_part(ratio.actual) > 1,
        Trait.SYNCOPATED_TUPLET: placing is not None,
        Trait.TUPLET_HIDING_A_BEAT: placing in _HIDING,
    }
    return (*traits, *(trait for trait, holds in flags.items() if holds))


_HIDING = (Trait.HIDDEN_BEAT, Trait.DOT_AT_THE_MIDDLE, Trait.HIDDEN_MIDDLE, Trait.BROKEN_BEAT)


def tuplet_of(count: int) -> str:
    return f"tuplet {count}"


def tuplet_count(trait: str) -> int | None:
    """The 5 of `tuplet 5`; None for any other kind of trait."""
    number = trait.removeprefix("tuplet ")
    return int(number) if number.isdecimal() else None


@lru_cache(maxsize=1 << 14)
def beam_traits(metre: Metre, time: int, beams: int, possible: int) -> tuple[str, ...]:
    """The traits of a joint between two short notes that so many `beams` pass."""
    level = metre.level(time)
    flags = {
        Trait.BEAM_ACROSS_A_BEAT: beams and level <= Level.BEAT,
        Trait.BEAM_ACROSS_THE_MIDDLE: beams and level == Level.MIDDLE,
        Trait.BROKEN_BEAM: not beams and metre.is_inside_a_beat(time),
        Trait.SECONDARY_BREAK: 0 < beams < possible,
    }
    placed = f"{beams} beam{'s' * (beams != 1)}{_place(metre, time)}"
    return (placed, *(trait for trait, holds in flags.items() if holds))


@lru_cache(maxsize=256)
def _value_name(length: int) -> str:
    count = TICKS // (base := power_below(length))
    name = _VALUE_NAMES.get(base / TICKS) or f"{count}{'nd' if count == 32 else 'th'}"
    return _DOTTED[dots_of(length) or 0] + name


@lru_cache(maxsize=1 << 14)
def _place(metre: Metre, time: int) -> str:
    return f" at {Fraction(time, TICKS)} in {metre.name}"
