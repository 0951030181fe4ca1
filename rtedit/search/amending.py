"""Works out what "Never write this" and "Prefer this" on a card would change in a style.

A *card* is the picture of an *offer*, a notation that the search has found. Both commands change
only the prices of *precise* traits, which name one place in one metre, as `tie at 1/2 in 4/4` does,
or one grouping. So the style stays as it was for other rhythms.
"""

from collections import Counter
from collections.abc import Mapping
from itertools import islice
from math import ceil
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit.search.groupings import traits_against
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.search.ranking import Offer
from rtedit.styles.features import Feature, cost_of, trait_counts
from rtedit.styles.library import with_new_prices
from rtedit.styles.style import UNIT, Style, price_of, total_price
from rtedit.styles.traits import CUT_REST, Trait, grouping_named, is_placed
from rtedit.styles.verdict import tree_cost

_RIVALS = 6
"""How many of the best offers a ban is checked against, and the most bans that are listed."""
_MARGIN = UNIT // 2
"""By how much a preferred notation should beat the one that was best."""
_CENT = UNIT // 100
"""Prices move by whole hundredths, so that they are easy to read in the file."""
_ATTEMPTS = 12
"""The most rivals that a preferred notation is moved past, one after another."""
_ORDINARY = {Trait.REST, Trait.REST_IN_A_TUPLET, Trait.TIE, Trait.TIE_INSIDE_A_BEAT, Trait.FINE_CUT}
"""A note or rest with no other member of `Trait` is a plain value that lies well in the metre."""


class Amendment(NamedTuple):
    """The `style` that results when some traits get these `prices`. None forbids a trait."""

    style: Style
    prices: Mapping[str, int | None]


def never_write(passage: Passage, offer: Offer, style: Style) -> list[Amendment]:
    """List the bans that would each rule out this notation, the most apt first.

    A ban names one place in one metre. It never names a plain note or rest, since other rhythms
    need those. Raise `RteditError` if there is nothing else to ban.
    """
    look = offer.written.look()
    # The traits of each of the best offers that are engraved differently from this one.
    others = [
        {trait for feature in passage.features(rival.written) for trait in feature.traits}
        for rival in islice(offers(passage, style), _RIVALS)
        if rival.written.look() != look
    ]
    ranks = {}
    for feature in passage.features(offer.written):
        for trait in _bannable(feature):
            spared = [trait not in other for other in others]
            is_a_cut = trait.startswith((CUT_REST, Trait.TIE))
            price = total_price(style, feature.traits) or 0
            if any(spared) or not others:
                # Above all a ban should spare the best rival, and name a note and not a beam.
                ranks[trait] = spared[:1], not feature.joint, is_a_cut, price, spared.count(True)
    if not ranks:
        raise RteditError(
            "this notation has only ordinary notes and rests, which other rhythms need; "
            "choose Prefer on the one that you want in its place"
        )
    best_first = sorted(ranks, key=ranks.__getitem__, reverse=True)
    return [_amended(style, {trait: None}) for trait in best_first[:_RIVALS]]


def _bannable(feature: Feature) -> list[str]:
    """Return the traits of a feature that a ban may name."""
    named = {trait for trait in feature.traits if isinstance(trait, Trait)}
    precise = [trait for trait in feature.traits if _is_precise(trait)]
    if feature.joint or feature.is_grouping or not named <= _ORDINARY:
        return precise
    return [trait for trait in precise if trait.startswith((CUT_REST, Trait.TIE))]


def prefer(passage: Passage, offer: Offer, style: Style) -> list[Amendment]:
    """Return one amendment that makes this notation the first, or raise `RteditError`.

    The gap to the best offer is shared out among the traits that set the two apart. That is
    repeated for as long as another offer then comes first.
    """
    amendment = Amendment(style, {})
    for _ in range(_ATTEMPTS):
        current = amendment.style
        best = next(offers(passage, current), offer)
        if best.written.look() == offer.written.look():
            if not amendment.prices:
                raise RteditError("this notation comes first already")
            return [amendment]
        surplus = _counts(passage, offer, current)
        surplus.subtract(_counts(passage, best, current))
        apart = {trait: count for trait, count in surplus.items() if count and _is_precise(trait)}
        if not apart:
            break
        gap = max(_cost(passage, offer, current) - best.cost, 0) + _MARGIN
        # Each price moves by `count * step` and is charged `count` times, hence the squares.
        step = ceil(gap / sum(count**2 for count in apart.values()) / _CENT) * _CENT
        prices = {
            trait: (price_of(current, trait) or 0) - count * step
            for trait, count in sorted(apart.items())
        }
        amendment = _amended(style, {**amendment.prices, **prices})
    raise RteditError("no price tells this notation from the ones before it")


def _amended(style: Style, prices: Mapping[str, int | None]) -> Amendment:
    return Amendment(with_new_prices(style, prices), prices)


def _is_precise(trait: str) -> bool:
    return is_placed(trait) or grouping_named(trait) is not None


def _counts(passage: Passage, offer: Offer, style: Style) -> Counter[str]:
    return trait_counts(passage.features(offer.written), style)


def _cost(passage: Passage, offer: Offer, style: Style) -> int:
    """Return what an offer costs in `style`, which need not be the one that found it.

    Its features, its grouping and the tree rules each add 0 if they rule the offer out.
    """
    against = () if passage.path else traits_against(offer.grouping, passage.bar, passage.hints)
    costs = (
        cost_of(passage.features(offer.written), style),
        total_price(style, against),
        tree_cost(offer.written, style),
    )
    return sum(cost or 0 for cost in costs)
