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
from rtedit.rhythm.grouping import is_compound
from rtedit.rhythm.signature import (
    Grouping,
    Signature,
    can_be_regrouped,
    grouping_name,
    usual_grouping,
)
from rtedit.rhythm.tree import Weight
from rtedit.styles.metre import QUARTER, TICKS, Level, Metre
from rtedit.terms.term import REST, TIE


class Trait(StrEnum):
    TIE = "tie"
    TIE_INSIDE_A_BEAT = "tie inside a beat"
    TIE_INTO_A_TUPLET = "tie into a tuplet"
    FINE_CUT = "fine cut"
    NEEDLESS_TIE = "needless tie in a tuplet"
    DOT = "dot"
    DOUBLE_DOT = "double dot"
    DOT_IN_A_TUPLET = "dot in a tuplet"
    LONG_NOTE_ON_A_WEAK_BEAT = "long note on a weak beat"
    NOTE_INTO_A_BEAT = "note ending inside a later beat"
    DOT_BEFORE_A_REST = "note ending inside a later beat before a rest"
    THREE_THREE_TWO = "three-three-two inside a beat"
    DOTS_FOR_A_DUPLET = "dotted notes in place of a duplet"
    SYNCOPATION_IN_A_BEAT = "syncopation inside a beat"
    SYNCOPATION = "simple syncopation"
    SYNCOPATION_AT_THE_MIDDLE = "simple syncopation across the middle"
    DOTTED_SYNCOPATION = "dotted syncopation"
    RUN_OF_SYNCOPATIONS = "run of syncopations"
    DOT_AT_THE_MIDDLE = "dotted beat across the middle"
    HIDDEN_SUBDIVISION = "hidden subdivision"
    HIDDEN_BEAT = "hidden beat"
    HIDDEN_MIDDLE = "hidden middle"
    BROKEN_BEAT = "broken compound beat"
    HIDDEN_GROUP = "hidden group"
    HEMIOLA = "hemiola"
    UNUSUAL_GROUPING = "unusual grouping"
    AGAINST_OWN_GROUPS = "grouping against the written bar"
    AGAINST_A_VOICE = "grouping against another voice"
    AGAINST_A_NEIGHBOUR = "grouping against a neighbouring bar"
    REST = "rest"
    REST_FOR_A_DOTTED_BEAT = "rest for a dotted beat"
    DOTTED_REST = "dotted rest"
    LONG_DOTTED_REST = "long dotted rest"
    SYNCOPATED_REST = "syncopated rest"
    UNEVEN_REST = "rest over part of an odd group"
    REST_OPENING_A_COMPOUND_BEAT = "rest opening a compound beat"
    LONG_REST_IN_A_TUPLET = "long rest in a tuplet"
    REST_IN_A_TUPLET = "rest in a tuplet"
    REST_HIDING_A_BEAT = "rest hiding a beat"
    INCONSISTENCY = "one rhythm written two ways"
    TUPLET = "tuplet"
    OTHER_TUPLET = "other tuplet"
    RARE_RATIO = "rare ratio"
    NESTED_TUPLET = "nested tuplet"
    NEEDLESS_TUPLET = "needless tuplet"
    DUPLET = "duplet or quadruplet"
    TUPLET_ACROSS_A_PULSE = "tuplet across a pulse"
    TUPLET_FOR_A_REST = "tuplet with no inner attack"
    TUPLET_FOR_ONE_NOTE = "tuplet of a tied note and one more"
    DUPLET_FOR_A_QUADRUPLET = "duplet in place of a quadruplet"
    GAPPED_TUPLET = "uneven tuplet off the beat"
    UNEVEN_LONG_TUPLET = "uneven tuplet across a beat or a pulse"
    LARGE_TUPLET = "large tuplet"
    TUPLET_ACROSS_A_BEAT = "tuplet across a beat"
    TUPLET_OVER_A_FREE_BEAT = "tuplet over a free beat"
    SUBDIVIDED_TUPLET = "subdivided tuplet across a beat"
    TUPLET_CUTTING_A_NOTE = "tuplet cutting a note inside a beat"
    SYNCOPATED_TUPLET = "syncopated tuplet"
    TUPLET_HIDING_A_BEAT = "tuplet hiding a beat"
    BEAM_ACROSS_A_BEAT = "beam across a beat"
    BEAM_ACROSS_THE_MIDDLE = "beam across the middle"
    BEAM_BETWEEN_LONG_BEATS = "beam between long beats"
    BEAM_BETWEEN_BUSY_BEATS = "beam between busy beats"
    BEAM_LIKE_SIX_EIGHT = "beam that looks like 6/8"
    BEAM_ACROSS_A_QUARTER = "beam across a quarter"
    BEAM_BETWEEN_BUSY_QUARTERS = "beam between busy quarters"
    BEAM_BETWEEN_BUSY_EIGHTHS = "beam between busy eighths"
    BEAM_TO_A_TUPLET = "beam to a tuplet"
    BEAM_BETWEEN_TUPLETS = "beam between tuplets"
    BEAM_OVER_A_REST = "beam over a rest"
    BEAM_OVER_A_LONG_REST = "beam over an eighth rest"
    BROKEN_BEAM = "beam broken inside a beat"
    BEAM_BROKEN_AT_A_REST = "beam broken at a rest"
    BEAM_BROKEN_IN_A_TUPLET = "beam broken in a tuplet"
    BEAM_BROKEN_AMONG_THREE = "beam broken among three eighths"
    BEAM_BROKEN_AMONG_FOUR = "beam broken among four eighths"
    BEAM_BROKEN_BETWEEN_SHORT_BEATS = "beam broken between short beats"
    SECONDARY_BREAK = "secondary beam break"


class Heard(NamedTuple):
    """What happens inside a tuplet, measured against the metre outside it."""

    is_plain: bool
    """Plain values could write it all."""
    beats: int
    """Over how many counted points no note is held, so that it could be cut there with no tie."""
    parts: int
    """The fewest equal parts of it on which all its onsets fall."""
    attacks: int
    """How many notes begin in it after its start."""
    tied: tuple[bool, bool]
    """Whether a note is held into it, and out of it."""


CUT_REST = "cut rest"
"""With a place, this names a rest that goes on with the silence of the one before."""

_MOST_PLAIN_PARTS = 12

_VALUE_NAMES = {4: "longa", 2: "breve", 1: "whole", 0.5: "half", 0.25: "quarter", 0.125: "eighth"}
_DOTTED = ("", "dotted ", "double-dotted ")

_VALUE = r"(double-dotted |dotted )?(longa|breve|whole|half|quarter|eighth|\d+(th|nd)) (note|rest)"
_COUNT = r"[1-9][0-9]{0,17}"
_TIME = rf"(0|{_COUNT}(/{_COUNT})?)"
_PLACED = re.compile(
    rf"({_VALUE}|tie|cut rest|\d+ beams?|tuplet of (?P<parts>{_COUNT}) over (?P<length>{_TIME}))"
    rf" at (?P<onset>{_TIME}) in (?P<metre>\d+(\+\d+)*/\d+|a tuplet of \d+ x {_TIME})"
)
_NUMBERED = re.compile(rf"tuplet {_COUNT}( deep)?|{_VALUE}|grouping {_COUNT}(\+{_COUNT})*")


HIDING_TRAITS = frozenset(
    [
        Trait.DOUBLE_DOT,
        Trait.DOT_BEFORE_A_REST,
        Trait.SYNCOPATION,
        Trait.SYNCOPATION_AT_THE_MIDDLE,
        Trait.RUN_OF_SYNCOPATIONS,
        Trait.DOT_AT_THE_MIDDLE,
        Trait.HIDDEN_BEAT,
        Trait.HIDDEN_MIDDLE,
        Trait.BROKEN_BEAT,
        Trait.HIDDEN_GROUP,
        Trait.REST_HIDING_A_BEAT,
    ]
)
"""The traits of a figure that a reader might rather see cut at the beat which it hides."""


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


class Setting(NamedTuple):
    """What a figure's traits depend on, apart from its own place and length."""

    held: int
    """For how long its sound or silence has lasted before it, in this metre."""
    is_last: bool
    """No further figure goes on with that sound or silence."""
    in_a_run: bool
    before_a_rest: bool


@lru_cache(maxsize=1 << 16)
def figure_traits(
    metre: Metre, start: int, length: int, symbol: str, setting: Setting
) -> tuple[str, ...]:
    """The traits of a note (`n`), a tied note (`s`) or a rest (`r`)."""
    held, is_last = setting.held, setting.is_last
    dots = dots_of(length) or 0
    end = start + length
    value = f"{_value_name(length)} {'rest' if symbol == REST else 'note'}"
    traits: list[str] = [value, value + place_name(metre, start)]
    if dots:
        traits += [Trait.DOT, Trait.DOUBLE_DOT][:dots]
        if not metre.beats:
            traits.append(Trait.DOT_IN_A_TUPLET)
    if not is_last:
        traits += [Trait.FINE_CUT] * (metre.level(end) - Level.PULSE)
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


def _note_traits(metre: Metre, start: int, end: int, setting: Setting) -> list[str]:
    """How a note lies against the metre."""
    length = end - start
    if setting.in_a_run and needs_a_run(metre, start, length):
        return [Trait.RUN_OF_SYNCOPATIONS]
    traits: list[str] = []
    hidden = metre.level(metre.strongest_between(start, end))
    if metre.level(start) == Level.BEAT == hidden and start not in metre.groups:
        traits.append(Trait.LONG_NOTE_ON_A_WEAK_BEAT)
    placing = _placing(metre, start, end)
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
    fills_groups = start in metre.groups and end in metre.groups
    traits: list[str] = []
    if dots and metre.compound and max(first, last) <= Level.BEAT:
        traits.append(Trait.REST_FOR_A_DOTTED_BEAT)
    elif dots:
        traits.append(Trait.DOTTED_REST)
        if end - start > QUARTER:
            traits.append(Trait.LONG_DOTTED_REST)
    placing = _placing(metre, start, end)
    if placing and placing != Trait.NOTE_INTO_A_BEAT:
        traits.append(Trait.REST_HIDING_A_BEAT if hidden <= Level.BEAT else Trait.SYNCOPATED_REST)
        if placing == Trait.HIDDEN_SUBDIVISION:
            traits.append(placing)
    elif metre.beats and hidden in (first, last) and not fills_groups:
        opens_a_beat = metre.compound and len(metre.beats) > 1 and first <= Level.BEAT < hidden
        if not (opens_a_beat or start in metre.groups):
            traits.append(Trait.UNEVEN_REST)
        elif is_last:
            traits.append(Trait.REST_OPENING_A_COMPOUND_BEAT)
    if not metre.beats:
        traits.append(Trait.REST_IN_A_TUPLET)
        if hidden == Level.PULSE:
            traits.append(Trait.LONG_REST_IN_A_TUPLET)
    return traits


@lru_cache(maxsize=1 << 14)
def tuplet_traits(
    metre: Metre, start: int, end: int, ratio: Ratio, depth: int, heard: Heard
) -> tuple[str, ...]:
    """The traits of a tuplet inside `depth` others, apart from those of the notes in it."""
    length = Fraction(end - start, TICKS)
    cuts = compress((start, end), heard.tied)
    crossed = sum(start < beat < end for beat in metre.beats)
    counted = sum(start < point < end for point in metre.counted)
    is_across_a_pulse = counted > crossed
    is_even = heard.attacks + 1 == heard.parts and not heard.tied[0]
    is_duplet = (is_even and ratio.actual == heard.parts == 4) or (
        is_power_of_two(ratio.actual) and takes_a_duplet(metre, start, end, heard.parts)
    )
    if is_even and (start, end) == metre.beat_at(start) and ratio.actual == heard.parts == 6:
        counted, heard = 0, heard._replace(beats=0)  # A plain sextuplet, as on a beat of 2/2.
    is_subdivided = heard.parts % 2 == 0 and odd_part(ratio.actual) > 1
    # Two triplets under one 3 fall into three pairs, and the beat between them is lost.
    is_in_pairs = counted > 0 and is_even and (ratio.actual, heard.parts) == (3, 6)
    hides_pulses = metre.compound and end - start > metre.pulse and is_power_of_two(end - start)
    traits: list[str] = [
        Trait.TUPLET,
        tuplet_of(ratio.actual),
        f"tuplet of {ratio.actual} over {length}{place_name(metre, start)}",
        *(f"tuplet {level + 1} deep" for level in range(1, depth + 1)),
        *[Trait.TUPLET_ACROSS_A_BEAT] * crossed,
        *[Trait.UNEVEN_LONG_TUPLET] * (0 if is_even or is_duplet else counted or hides_pulses),
        *[Trait.TUPLET_OVER_A_FREE_BEAT] * heard.beats,
        *(Trait.TUPLET_CUTTING_A_NOTE for edge in cuts if metre.is_inside_a_beat(edge)),
        *[Trait.LARGE_TUPLET] * max((ratio.actual - 1).bit_length() - 4, 0),
    ]
    placing = _placing(metre, start, end)
    flags = {
        Trait.NESTED_TUPLET: depth > 0,
        Trait.DUPLET: is_duplet,
        Trait.TUPLET_FOR_A_REST: not heard.attacks,
        Trait.TUPLET_FOR_ONE_NOTE: heard.attacks == 1 and heard.tied[0],
        Trait.DUPLET_FOR_A_QUADRUPLET: ratio.actual == 2 and heard.parts > 2 and is_even,
        Trait.GAPPED_TUPLET: start % metre.pulse != 0 and heard.attacks + 1 < heard.parts,
        Trait.RARE_RATIO: ratio.is_ambiguous and not is_duplet,
        Trait.NEEDLESS_TUPLET: not is_duplet and _is_needless(heard),
        Trait.TUPLET_ACROSS_A_PULSE: not is_duplet and (is_across_a_pulse or hides_pulses),
        Trait.SUBDIVIDED_TUPLET: (counted or hides_pulses) and is_subdivided,
        Trait.SYNCOPATED_TUPLET: placing is not None,
        Trait.TUPLET_HIDING_A_BEAT: placing in _HIDING or is_in_pairs,
    }
    return (*traits, *(trait for trait, holds in flags.items() if holds))


def _is_needless(heard: Heard) -> bool:
    """Whether plain values would write a tuplet's notes, and not merely by chains of ties."""
    is_intricate = heard.parts > _MOST_PLAIN_PARTS and not is_power_of_two(heard.parts)
    return heard.is_plain and not is_intricate


def takes_a_duplet(metre: Metre, start: int, end: int, parts: int) -> bool:
    """Whether a span is an odd number of pulses or beats, and its even `parts` cut across them.

    Such are a dotted beat, a bar of 5/8, three beats of 4/4 and three notes of a quintuplet.
    """
    length = end - start
    is_on_the_pulses = start % metre.pulse == 0 == end % metre.pulse
    is_cut_across = parts > 1 and is_power_of_two(parts) and length % (parts * metre.pulse) != 0
    return is_on_the_pulses and odd_part(length) > 1 and is_cut_across


@lru_cache(maxsize=256)
def grouping_traits(signature: Signature, grouping: Grouping) -> tuple[str, ...]:
    """The traits of a bar that is counted in this way."""
    if not can_be_regrouped(signature):
        return ()
    name = f"grouping {grouping_name(grouping)}"
    if grouping == usual_grouping(signature):
        return (name,)
    if is_compound(signature):
        return name, Trait.HEMIOLA, Trait.HIDDEN_BEAT
    return name, Trait.UNUSUAL_GROUPING


def grouping_named(trait: str) -> Grouping | None:
    """The (3, 2) of `grouping 3+2`; None for any other kind of trait."""
    is_grouping = trait.startswith("grouping ") and _NUMBERED.fullmatch(trait)
    return tuple(map(int, trait.removeprefix("grouping ").split("+"))) if is_grouping else None


_HIDING = (Trait.HIDDEN_BEAT, Trait.DOT_AT_THE_MIDDLE, Trait.HIDDEN_MIDDLE, Trait.BROKEN_BEAT)


def tuplet_of(count: int) -> str:
    return f"tuplet {count}"


def tuplet_count(trait: str) -> int | None:
    """The 5 of `tuplet 5`; None for any other kind of trait."""
    number = trait.removeprefix("tuplet ")
    return int(number) if number.isdecimal() else None


@lru_cache(maxsize=256)
def _value_name(length: int) -> str:
    count = TICKS // (base := power_below(length))
    name = _VALUE_NAMES.get(base / TICKS) or f"{count}{'nd' if count == 32 else 'th'}"
    return _DOTTED[dots_of(length) or 0] + name


@lru_cache(maxsize=1 << 14)
def place_name(metre: Metre, time: int) -> str:
    return f" at {Fraction(time, TICKS)} in {metre.name}"
