"""Finds the traits of a tuplet, from where it lies and what is heard inside it."""

from fractions import Fraction
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

from rtedit.notation.ratios import Ratio
from rtedit.notation.spanning import TupletFragment
from rtedit.notation.values import is_power_of_two, odd_part
from rtedit.styles.metre import TICKS, Metre
from rtedit.styles.note_traits import placing_of
from rtedit.styles.traits import Trait, place_name, tuplet_of

_MOST_PLAIN_PARTS = 12
_DUPLETS = (2, 4)


_HIDING = (Trait.HIDDEN_BEAT, Trait.DOT_AT_THE_MIDDLE, Trait.HIDDEN_MIDDLE, Trait.BROKEN_BEAT)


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


@lru_cache(maxsize=1 << 14)
def tuplet_traits(
    metre: Metre, start: int, end: int, ratio: Ratio, depth: int, heard: Heard
) -> tuple[str, ...]:
    """The traits of a tuplet inside `depth` others, apart from those of the notes in it."""
    if term := metre.term_around(start, end):
        return tuplet_traits(term[1], start - term[0], end - term[0], ratio, depth, heard)
    length = Fraction(end - start, TICKS)
    placed = f"tuplet of {ratio.actual} over {length}{place_name(metre, start)}"
    if metre.is_open:
        return (placed, *_open_traits(ratio, depth, heard))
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
        *_ratio_traits(ratio, depth),
        placed,
        *[Trait.TUPLET_ACROSS_A_BEAT] * crossed,
        *[Trait.UNEVEN_LONG_TUPLET] * (0 if is_even or is_duplet else counted or hides_pulses),
        *[Trait.TUPLET_OVER_A_FREE_BEAT] * heard.beats,
        *(Trait.TUPLET_CUTTING_A_NOTE for edge in cuts if metre.is_inside_a_beat(edge)),
    ]
    placing = placing_of(metre, start, end)
    flags = {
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


def fragment_traits(fragment: TupletFragment) -> tuple[str, ...]:
    """The traits of one bar's part of a tuplet over a barline.

    The barline decides where it lies and what it holds, so it is not blamed for either.
    """
    whole = fragment.whole
    return (Trait.TUPLET_OVER_A_BARLINE, *_ratio_traits(whole, fragment.depth), *_rarity(whole))


def _open_traits(ratio: Ratio, depth: int, heard: Heard) -> list[str]:
    """The traits of a tuplet in open metre, where it crosses no beat."""
    flags = {
        Trait.NEEDLESS_TUPLET: _is_needless(heard) and ratio.actual not in _DUPLETS,
        Trait.TUPLET_FOR_A_REST: not heard.attacks,
        Trait.TUPLET_FOR_ONE_NOTE: heard.attacks == 1 and heard.tied[0],
    }
    own = [trait for trait, holds in flags.items() if holds]
    return [*_ratio_traits(ratio, depth), *_rarity(ratio), *own]


def _rarity(ratio: Ratio) -> list[str]:
    """Name an unusual ratio by its numbers alone, for a tuplet that has no place in a metre."""
    if not ratio.is_ambiguous:
        return []
    return [Trait.DUPLET if ratio.actual in _DUPLETS else Trait.RARE_RATIO]


def _ratio_traits(ratio: Ratio, depth: int) -> list[str]:
    """The traits that a tuplet has wherever it lies."""
    traits = [Trait.TUPLET, tuplet_of(ratio.actual)]
    traits += [f"tuplet {level + 1} deep" for level in range(1, depth + 1)]
    traits += [Trait.LARGE_TUPLET] * max((ratio.actual - 1).bit_length() - 4, 0)
    return [*traits, Trait.NESTED_TUPLET] if depth else traits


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
