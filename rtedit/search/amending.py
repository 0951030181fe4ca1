"""What "Never write this" and "Prefer this" would change in a style."""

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
from rtedit.styles.library import reworded
from rtedit.styles.style import UNIT, Style, price_of, total_price
from rtedit.styles.traits import CUT_REST, Trait, grouping_named, is_placed
from rtedit.styles.verdict import tree_cost

_RIVALS = 6
_MARGIN = UNIT // 2
_CENT = UNIT // 100
_ATTEMPTS = 12
_ORDINARY = {Trait.REST, Trait.REST_IN_A_TUPLET, Trait.TIE, Trait.TIE_INSIDE_A_BEAT, Trait.FINE_CUT}
"""A figure with no named traits but these is a plain value that lies well in the metre."""


class Amendment(NamedTuple):
    """The `style` that results when some traits get these `prices`. None forbids a trait."""

    style: Style
    prices: Mapping[str, int | None]


def never_write(passage: Passage, offer: Offer, style: Style) -> list[Amendment]:
    """List the bans that would each rule out this notation, the most telling first.

    A ban names one place in one metre. It never names a plain note or rest, since other
    rhythms need those.
    """
    look = offer.written.look()
    rivals = [o for o in islice(offers(passage, style), _RIVALS) if o.written.look() != look]
    others = [{t for each in passage.features(r.written) for t in each.traits} for r in rivals]
    ranks = {}
    for feature in passage.features(offer.written):
        for trait in _bannable(feature):
            spared = [trait not in other for other in others]
            is_a_cut = trait.startswith((CUT_REST, Trait.TIE))
            price = total_price(style, feature.traits) or 0
            if any(spared) or not others:
                ranks[trait] = spared[:1], not feature.joint, is_a_cut, price, sum(spared)
    if not ranks:
        raise RteditError(
            "this notation has only ordinary notes and rests, which other rhythms need; "
            "choose Prefer on the one that you want in its place"
        )
    best_first = sorted(ranks, key=ranks.__getitem__, reverse=True)
    return [_amended(style, {trait: None}) for trait in best_first[:_RIVALS]]


def _bannable(feature: Feature) -> list[str]:
    named = {trait for trait in feature.traits if isinstance(trait, Trait)}
    precise = [trait for trait in feature.traits if _is_precise(trait)]
    if feature.joint or feature.is_grouping or not named <= _ORDINARY:
        return precise
    return [trait for trait in precise if trait.startswith((CUT_REST, Trait.TIE))]


def prefer(passage: Passage, offer: Offer, style: Style) -> list[Amendment]:
    """Find the prices, of what sets this notation apart, at which it comes first."""
    amendment = Amendment(style, {})
    for _ in range(_ATTEMPTS):
        current = amendment.style
        best = next(offers(passage, current), offer)
        if best.written.look() == offer.written.look():
            if not amendment.prices:
                raise RteditError("this notation comes first already")
            return [amendment]
        own, rival = (_counts(passage, each, current) for each in (offer, best))
        apart = {t: n for t in {*own, *rival} if _is_precise(t) and (n := own[t] - rival[t])}
        if not apart:
            break
        gap = max(_cost(passage, offer, current) - best.cost, 0) + _MARGIN
        step = ceil(gap / sum(n * n for n in apart.values()) / _CENT) * _CENT
        prices = {t: (price_of(current, t) or 0) - n * step for t, n in sorted(apart.items())}
        amendment = _amended(style, {**amendment.prices, **prices})
    raise RteditError("no price tells this notation from the ones before it")


def _amended(style: Style, prices: Mapping[str, int | None]) -> Amendment:
    return Amendment(reworded(style, prices), prices)


def _is_precise(trait: str) -> bool:
    return is_placed(trait) or grouping_named(trait) is not None


def _counts(passage: Passage, offer: Offer, style: Style) -> Counter[str]:
    return trait_counts(passage.features(offer.written), style)


def _cost(passage: Passage, offer: Offer, style: Style) -> int:
    against = () if passage.path else traits_against(offer.grouping, passage.bar, passage.hints)
    costs = (
        cost_of(passage.features(offer.written), style),
        total_price(style, against),
        tree_cost(offer.written, style),
    )
    return sum(cost or 0 for cost in costs)
