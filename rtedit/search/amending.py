"""What "Never write this" and "Prefer this" change in a style."""

from collections import Counter
from itertools import islice
from math import ceil

from rtedit._errors import RteditError
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.search.ranking import Offer
from rtedit.styles.library import reworded
from rtedit.styles.style import UNIT, Style, price_of, total_price
from rtedit.styles.traits import is_placed

_RIVALS = 6
_MARGIN = UNIT // 2
_CENT = UNIT // 100
_ATTEMPTS = 12


def never_write(passage: Passage, offer: Offer, style: Style) -> Style:
    """Forbid what most sets this notation apart from its best rivals, at its place in the metre."""
    look = offer.written.look()
    rivals = [o for o in islice(offers(passage, style), _RIVALS) if o.written.look() != look]
    others = [_traits(passage, rival) for rival in rivals]

    def distinctiveness(trait: str, traits: tuple[str, ...]) -> tuple[bool, bool, int, int]:
        spares_the_best = not others or trait not in others[0]
        spared = sum(trait not in other for other in others)
        return spares_the_best, "beam" not in trait, total_price(style, traits) or 0, spared

    candidates = [
        (distinctiveness(trait, feature.traits), trait)
        for feature in passage.features(offer.written)
        for trait in feature.traits
        if is_placed(trait)
    ]
    if not candidates:
        raise RteditError("a whole-bar rest cannot be forbidden")
    return reworded(style, {max(candidates, key=lambda each: each[0])[1]: None})


def prefer(passage: Passage, offer: Offer, style: Style) -> Style:
    """Move the prices of what sets this notation apart, until it comes first."""
    look, own, cost = offer.written.look(), _traits(passage, offer), offer.cost
    for _ in range(_ATTEMPTS):
        best = next(offers(passage, style))
        if best.written.look() == look:
            return style
        rival = _traits(passage, best)
        apart = {t: n for t in {*own, *rival} if is_placed(t) and (n := own[t] - rival[t])}
        if not apart:
            break
        gap = max(cost - best.cost, 0) + _MARGIN
        step = ceil(gap / sum(n * n for n in apart.values()) / _CENT) * _CENT
        cost -= step * sum(n * own[t] for t, n in apart.items())
        style = reworded(
            style, {t: (price_of(style, t) or 0) - n * step for t, n in sorted(apart.items())}
        )
    raise RteditError("no price tells this notation from the ones before it")


def _traits(passage: Passage, offer: Offer) -> Counter[str]:
    return Counter(trait for feature in passage.features(offer.written) for trait in feature.traits)
