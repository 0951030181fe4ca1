"""The names of the traits that a style prices: what a reader notices in a notation.

A trait is just its name in a style file. Those in `Trait` are fixed. Others have a number, as
`tuplet 5` has, or a place, as `tie at 1/2 in 4/4` has; this module makes and parses those.
"""

import re
from enum import StrEnum
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rtedit.rhythm.grouping import is_compound
from rtedit.rhythm.signature import (
    Grouping,
    Signature,
    can_be_regrouped,
    grouping_name,
    usual_grouping,
)
from rtedit.styles.metre import OPEN_METRE, TICKS, Metre


class Trait(StrEnum):
    """The traits that have no number and no place. `any.style` gives each a price."""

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
    TUPLET_ACROSS_TERMS = "tuplet across the terms of a signature"
    TUPLET_OVER_A_BARLINE = "tuplet over a barline"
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


CUT_REST = "cut rest"
"""With a place, this names a rest that goes on with the silence of the one before."""


_VALUE = r"(double-dotted |dotted )?(longa|breve|whole|half|quarter|eighth|\d+(th|nd)) (note|rest)"
_COUNT = r"[1-9][0-9]{0,17}"
_TIME = rf"(0|{_COUNT}(/{_COUNT})?)"
_SIGNATURE = r"\d+(\+\d+)*(\.\d+|/\d+)?/\d+"
_PLACED = re.compile(
    rf"({_VALUE}|tie|cut rest|\d+ beams?|tuplet of (?P<parts>{_COUNT}) over (?P<length>{_TIME}))"
    rf" at (?P<onset>{_TIME}) in (?P<metre>{_SIGNATURE}|{OPEN_METRE}|a tuplet of \d+ x {_TIME})"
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
"""The traits of a note or rest that a reader might rather see cut at the beat which it hides."""


def is_trait(name: str) -> bool:
    """Return whether a style can price something of this name."""
    return name in Trait.__members__.values() or is_placed(name) or bool(_NUMBERED.fullmatch(name))


def is_placed(name: str) -> bool:
    """Return whether a trait speaks of one place in one metre."""
    return _PLACED.fullmatch(name) is not None


class TraitPlace(NamedTuple):
    """Where a trait lies, in whole notes. `length` and `parts` are 0 for all but a tuplet."""

    onset: Fraction
    length: Fraction
    parts: int


def place_of(trait: str, metre: Metre) -> TraitPlace | None:
    """Return the place that a trait speaks of, or None if it names none in this metre."""
    match = _PLACED.fullmatch(trait)
    if not match or match["metre"] != metre.name:
        return None
    return TraitPlace(
        Fraction(match["onset"]), Fraction(match["length"] or 0), int(match["parts"] or 0)
    )


def metre_named(trait: str) -> str | None:
    """Return "4/4" for `tie at 1/2 in 4/4`, and None for a trait that has no place."""
    match = _PLACED.fullmatch(trait)
    return match["metre"] if match else None


@lru_cache(maxsize=256)
def grouping_traits(signature: Signature, grouping: Grouping) -> tuple[str, ...]:
    """Return the traits of a bar that is counted in this way.

    >>> print(*grouping_traits(Signature.parse("6/8"), (2, 2, 2)), sep="; ")
    grouping 2+2+2; hemiola; hidden beat
    """
    if not can_be_regrouped(signature):
        return ()
    name = f"grouping {grouping_name(grouping)}"
    if grouping == usual_grouping(signature):
        return (name,)
    if is_compound(signature):
        return name, Trait.HEMIOLA, Trait.HIDDEN_BEAT
    return name, Trait.UNUSUAL_GROUPING


def grouping_named(trait: str) -> Grouping | None:
    """Return (3, 2) for `grouping 3+2`, and None for any other kind of trait."""
    if not (trait.startswith("grouping ") and _NUMBERED.fullmatch(trait)):
        return None
    return tuple(map(int, trait.removeprefix("grouping ").split("+")))


def tuplet_of(count: int) -> str:
    """Return the trait of a tuplet that has this number."""
    return f"tuplet {count}"


def tuplet_count(trait: str) -> int | None:
    """Return 5 for `tuplet 5`, and None for any other kind of trait."""
    number = trait.removeprefix("tuplet ")
    return int(number) if number.isdecimal() else None


def place_name(metre: Metre, time: int) -> str:
    """Return the words that put a trait at the tick `time`, such as " at 1/4 in 3/4"."""
    return f" at {time_name(time)} in {metre.name}"


@lru_cache(maxsize=1024)
def time_name(time: int) -> str:
    """Write a time in ticks as a fraction of a whole note, such as "3/8"."""
    return str(Fraction(time, TICKS))
