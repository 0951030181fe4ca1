"""Finds the traits of a tuplet, from where it lies and what is heard inside it.

A *trait* is something that a style prices. The search and the checking of a written bar both use
this module, and give it only the onsets inside the tuplet, so they cannot disagree. The *counted*
points are the beats and the main subdivisions of long beats, as in `Metre.counted`.
"""

from typing import NamedTuple

from rtedit.notation.ratios import Ratio
from rtedit.notation.spanning import TupletFragment
from rtedit.notation.values import is_power_of_two, odd_part
from rtedit.styles.metre import Metre
from rtedit.styles.note_traits import placing_of
from rtedit.styles.pattern import Pattern
from rtedit.styles.traits import Trait, place_name, time_name, tuplet_of
from rtedit.terms.term import NOTE, TIE

_MOST_PLAIN_PARTS = 12
"""With more parts than this, plain values could write a tuplet only by chains of ties."""
_DUPLETS = (2, 4)
_HIDING = (Trait.HIDDEN_BEAT, Trait.DOT_AT_THE_MIDDLE, Trait.HIDDEN_MIDDLE, Trait.BROKEN_BEAT)
"""The results of `placing_of` for which a tuplet counts as hiding a beat."""


class TupletContent(NamedTuple):
    """What happens inside a tuplet, measured against the metre outside it."""

    is_plain: bool
    """Plain values could write it all, since each of its onsets falls on a tick."""
    free_beats: int
    """How many counted points in it have no note held over them, so that a cut needs no tie."""
    parts: int
    """The fewest equal parts of it on which all its onsets fall."""
    attacks: int
    """How many notes begin in it after its start."""
    is_tied_into: bool
    is_tied_on: bool

    @staticmethod
    def of(
        pattern: Pattern, metre: Metre, start: int, end: int, is_tied_on: bool
    ) -> "TupletContent":
        """Describe a tuplet that holds `pattern` and lasts from the tick `start` to `end`.

        `is_tied_on` says that its last note is held beyond it.
        """
        length = end - start
        beats = metre.counted_between(start, end)
        at_beats = [pattern.symbol_at(beat - start, length) for beat in beats]
        return TupletContent(
            length % pattern.total == 0,
            len(beats) - at_beats.count(TIE),
            pattern.total,
            pattern.symbols[1:].count(NOTE),
            pattern.symbols[0] == TIE,
            is_tied_on,
        )


def tuplet_traits(
    metre: Metre, start: int, end: int, ratio: Ratio, depth: int, content: TupletContent
) -> tuple[str, ...]:
    """Return the traits of a tuplet inside `depth` others, apart from those of the notes in it.

    It lasts from the tick `start` to `end`. A trait is repeated for each time that it is charged.

    >>> from rtedit.styles.metre import QUARTER, metre_of
    >>> metre = metre_of(parse("(2/4 (1))").voices[0].bars[0]).metre
    >>> thirds = Pattern((0, 1, 2), ("n", "n", "n"), 3)
    >>> even = TupletContent.of(thirds, metre, 0, 2 * QUARTER, is_tied_on=False)
    >>> print(*tuplet_traits(metre, 0, 2 * QUARTER, Ratio(3, 2, Fraction(1, 4)), 0, even), sep="; ")
    tuplet; tuplet 3; tuplet of 3 over 1/2 at 0 in 2/4; tuplet across a beat
    """
    if term := metre.term_around(start, end):
        return tuplet_traits(
            term.metre, start - term.start, end - term.start, ratio, depth, content
        )
    placed = f"tuplet of {ratio.actual} over {time_name(end - start)}"
    placed += place_name(metre, start)
    if metre.is_open:
        return (placed, *_traits_in_open_metre(ratio, depth, content))
    return (
        *_ratio_traits(ratio, depth),
        placed,
        *_traits_against_the_metre(metre, start, end, ratio, content),
    )


def _traits_against_the_metre(
    metre: Metre, start: int, end: int, ratio: Ratio, content: TupletContent
) -> list[str]:
    """Return the traits that depend on the beats and pulses under a tuplet."""
    _, free_beats, parts, attacks, is_tied_into, is_tied_on = content
    counted = metre.counted_between(start, end)
    crossed_points = len(counted)
    crossed_beats = len([point for point in counted if point in metre.beats])
    is_across_a_pulse = crossed_points > crossed_beats
    # Every part is struck.
    is_even = attacks + 1 == parts and not is_tied_into
    is_duplet = (is_even and ratio.actual == parts == 4) or (
        is_power_of_two(ratio.actual) and takes_a_duplet(metre, start, end, parts)
    )
    if is_even and ratio.actual == parts == 6 and (start, end) == metre.beat_at(start):
        crossed_points = free_beats = 0  # A plain sextuplet, as on a beat of 2/2.
    is_subdivided = parts % 2 == 0 and odd_part(ratio.actual) > 1
    # Two triplets under one 3 fall into three pairs, and the beat between them is lost.
    is_in_pairs = crossed_points > 0 and is_even and (ratio.actual, parts) == (3, 6)
    hides_pulses = metre.compound and end - start > metre.pulse and is_power_of_two(end - start)
    is_long = crossed_points > 0 or hides_pulses

    traits: list[str] = [Trait.TUPLET_ACROSS_A_BEAT] * crossed_beats
    if is_long and not (is_even or is_duplet):
        traits += [Trait.UNEVEN_LONG_TUPLET] * max(crossed_points, 1)
    traits += [Trait.TUPLET_OVER_A_FREE_BEAT] * free_beats
    for edge, is_tied in ((start, is_tied_into), (end, is_tied_on)):
        if is_tied and metre.is_inside_a_beat(edge):
            traits.append(Trait.TUPLET_CUTTING_A_NOTE)
    placing = placing_of(metre, start, end)
    holds = {
        Trait.DUPLET: is_duplet,
        Trait.TUPLET_FOR_A_REST: not attacks,
        Trait.TUPLET_FOR_ONE_NOTE: attacks == 1 and is_tied_into,
        Trait.DUPLET_FOR_A_QUADRUPLET: ratio.actual == 2 and parts > 2 and is_even,
        Trait.GAPPED_TUPLET: start % metre.pulse != 0 and attacks + 1 < parts,
        Trait.RARE_RATIO: ratio.is_ambiguous and not is_duplet,
        Trait.NEEDLESS_TUPLET: not is_duplet and _is_needless(content),
        Trait.TUPLET_ACROSS_A_PULSE: not is_duplet and (is_across_a_pulse or hides_pulses),
        Trait.SUBDIVIDED_TUPLET: is_long and is_subdivided,
        Trait.SYNCOPATED_TUPLET: placing is not None,
        Trait.TUPLET_HIDING_A_BEAT: placing in _HIDING or is_in_pairs,
    }
    return traits + [trait for trait in holds if holds[trait]]


def fragment_traits(fragment: TupletFragment) -> tuple[str, ...]:
    """Return the traits of one bar's part of a tuplet over a barline.

    The barline decides where it lies and what it holds, so it is charged for neither.
    """
    whole = fragment.whole
    return (Trait.TUPLET_OVER_A_BARLINE, *_ratio_traits(whole, fragment.depth), *_rarity(whole))


def _traits_in_open_metre(ratio: Ratio, depth: int, content: TupletContent) -> list[str]:
    """Return the traits of a tuplet in open metre, where it crosses no beat."""
    holds = {
        Trait.NEEDLESS_TUPLET: _is_needless(content) and ratio.actual not in _DUPLETS,
        Trait.TUPLET_FOR_A_REST: not content.attacks,
        Trait.TUPLET_FOR_ONE_NOTE: content.attacks == 1 and content.is_tied_into,
    }
    own = [trait for trait in holds if holds[trait]]
    return [*_ratio_traits(ratio, depth), *_rarity(ratio), *own]


def _rarity(ratio: Ratio) -> list[str]:
    """Return the trait, if any, of a ratio that its first number does not imply, such as 2:3."""
    if not ratio.is_ambiguous:
        return []
    return [Trait.DUPLET if ratio.actual in _DUPLETS else Trait.RARE_RATIO]


def _ratio_traits(ratio: Ratio, depth: int) -> list[str]:
    """Return the traits that a tuplet has wherever it lies."""
    traits = [Trait.TUPLET, tuplet_of(ratio.actual)]
    traits += [f"tuplet {level + 1} deep" for level in range(1, depth + 1)]
    # Once for a number above 16, twice for one above 32, and so on.
    traits += [Trait.LARGE_TUPLET] * max((ratio.actual - 1).bit_length() - 4, 0)
    return [*traits, Trait.NESTED_TUPLET] if depth else traits


def _is_needless(content: TupletContent) -> bool:
    """Return whether plain values would write a tuplet's notes, and not by chains of ties."""
    is_intricate = content.parts > _MOST_PLAIN_PARTS and not is_power_of_two(content.parts)
    return content.is_plain and not is_intricate


def takes_a_duplet(metre: Metre, start: int, end: int, parts: int) -> bool:
    """Return whether `parts` equal notes make a duplet, a quadruplet or the like over a span.

    `parts` must be a power of two, and must cut across the pulses. The span must begin and end on
    pulses, and its length must have an odd factor. Examples are a dotted beat, a bar of 5/8, three
    beats of 4/4 and three notes of a quintuplet.
    """
    length = end - start
    is_on_the_pulses = start % metre.pulse == 0 == end % metre.pulse
    is_cut_across = parts > 1 and is_power_of_two(parts) and length % (parts * metre.pulse) != 0
    return is_on_the_pulses and odd_part(length) > 1 and is_cut_across
