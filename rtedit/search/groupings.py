"""Chooses the groupings that the search tries for a bar such as 7/8, and what speaks against each.

A *grouping* is the twos and threes in which a bar is counted, such as 3+2+2. Each is a different
metre, and needs a separate search. So only the likely ones are tried.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from rtedit.rhythm.grouping import (
    GroupingEvidence,
    NodeTime,
    best_fitting_groupings,
    grouping_of,
    has_choice_of_groupings,
    is_compound,
    is_open,
    misfit,
    ranked_groupings,
)
from rtedit.rhythm.score import Bar, Score, tempo_map
from rtedit.rhythm.signature import Grouping, can_be_regrouped, usual_grouping
from rtedit.rhythm.timing import bar_starting_with
from rtedit.styles.pattern import Pattern
from rtedit.styles.style import Style, prices_of
from rtedit.styles.traits import Trait, grouping_named
from rtedit.terms.term import REST

_MOST_FROM_THE_RHYTHM = 5
"""How many of the groupings that fit the rhythm best are tried, even if they fit it badly."""
_NEIGHBOURHOOD = 16
"""How many bars to each side are searched for one that shows its grouping."""


class GroupingHint(NamedTuple):
    """The `groupings` that another bar suggests. Any other grouping is charged the `trait`."""

    trait: Trait
    groupings: frozenset[Grouping]


def hints_for(score: Score, voice: int, index: int) -> tuple[GroupingHint, ...]:
    """Gather what the other voices and the nearest bars of the same signature suggest for a bar."""
    bars = score.voices[voice].bars
    signature = bars[index].signature
    # To regroup 6/8 or 12/8 makes a hemiola, and one in another voice or bar is no reason for it.
    is_hemiola = is_compound(signature) and signature.numerator % 2 == 0
    if is_hemiola or not has_choice_of_groupings(bars[index]):
        return ()

    def suggested_by(bar: Bar) -> frozenset[Grouping]:
        other = bar.signature
        # The twelfths in which 2/4+1/12 adds up to seven say nothing of a bar of 7/8.
        if is_open(bar) or (other.terms and other.denominator != signature.denominator):
            return frozenset()
        if len(other.counts) > 1 and other.numerator == signature.numerator:
            return frozenset([other.counts])
        return best_fitting_groupings(bar) if other == signature else frozenset()

    hints = [
        GroupingHint(Trait.AGAINST_A_VOICE, suggested_by(bar))
        for bar in _simultaneous_bars(score, voice, index)
    ]
    before = bars[max(index - _NEIGHBOURHOOD, 0) : index][::-1]
    for side in (before, bars[index + 1 : index + 1 + _NEIGHBOURHOOD]):
        nearest = next(filter(None, map(suggested_by, side)), frozenset())
        hints.append(GroupingHint(Trait.AGAINST_A_NEIGHBOUR, nearest))
    return tuple(hint for hint in hints if hint.groupings)


def _simultaneous_bars(score: Score, voice: int, index: int) -> Iterator[Bar]:
    """Yield the bar of each other voice that has the same tempos, and that begins with this one."""
    own, tempos = score.voices[voice].bars, tempo_map(score, voice)
    nearby = slice(max(index - 1, 0), index + 1)
    for number, other in enumerate(score.voices):
        if number == voice or tempo_map(score, number) != tempos:
            continue
        # Adding up all the bars before is slow, and only polymetre needs it.
        if _durations(other.bars[nearby]) == _durations(own[nearby]):
            yield other.bars[index]
        elif bar := bar_starting_with(score.voices[voice], index, other):
            yield bar


def _durations(bars: Sequence[Bar]) -> list[object]:
    return [bar.duration for bar in bars]


def groupings_to_try(
    bar: Bar, pattern: Pattern, hints: Sequence[GroupingHint], style: Style
) -> list[Grouping]:
    """List the bar's own grouping, then those that its rhythm, its hints or the style suggest.

    >>> from rtedit.search.passage import Passage
    >>> bar = parse("(5/8 (2 3))").voices[0].bars[0]
    >>> groupings_to_try(bar, Passage(bar).pattern, (), rtedit.load_style())
    [(2, 3), (3, 2)]
    """
    found = [grouping_of(bar)]
    if not has_choice_of_groupings(bar):
        return found
    count = bar.signature.numerator
    times = [onset * count / pattern.total for onset in (*pattern.onsets, pattern.total)]
    # A silence can be cut anywhere with no tie, so only the notes count.
    notes = tuple(
        NodeTime(*span)
        for span, symbol in zip(pairwise(times), pattern.symbols, strict=True)
        if symbol != REST
    )
    usual = usual_grouping(bar.signature)
    fits = ranked_groupings(bar.signature, GroupingEvidence(notes))
    if is_compound(bar.signature):
        # A hemiola is not worth its name if it only respells the rests, or is never heard.
        has_rests_alone = REST in pattern.symbols and not misfit(usual, GroupingEvidence(notes))
        attacks = {start for start, _, _ in notes}
        # Keep another grouping only if a note begins on one of its edges off the dotted beats.
        fits = [
            fit
            for fit in fits
            if fit.grouping == usual
            or (
                not has_rests_alone
                and any(edge % 3 and edge in attacks for edge in accumulate(fit.grouping))
            )
        ]
    # Short notes suit many groupings equally well, and each of those is beamed in its own way.
    is_beamed = len(notes) > count // 2
    found += [
        fit.grouping
        for rank, fit in enumerate(fits)
        if rank < _MOST_FROM_THE_RHYTHM or (is_beamed and not fit.misfit)
    ]
    for hint in hints:
        if hint.groupings.isdisjoint(found):
            found.append(min(hint.groupings))
    for trait, price in prices_of(style).items():
        if price and price < 0 and (named := grouping_named(trait)) and sum(named) == count:
            found.append(named)
    return list(dict.fromkeys(found))


def traits_against(grouping: Grouping, bar: Bar, hints: Sequence[GroupingHint]) -> tuple[str, ...]:
    """Return a trait for each thing that speaks against a grouping: the bar itself, or a hint."""
    if is_open(bar) or not can_be_regrouped(bar.signature):
        return ()
    own = GroupingHint(Trait.AGAINST_OWN_GROUPS, best_fitting_groupings(bar, by_its_notes=False))
    return tuple(trait for trait, wanted in (own, *hints) if wanted and grouping not in wanted)
