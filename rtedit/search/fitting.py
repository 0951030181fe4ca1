"""Fits prices to choices among notations, by adaptive gradient descent on their log-likelihood.

A notation's likelihood is taken to fall off exponentially with its cost.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from math import exp, inf, sqrt
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.styles.style import UNIT, Style, price_of

_PASSES = 12
_RATE = 0.2
_SHRINK = 0.04
_SHARPNESS = 2.0
"""In one composer's music, a notation that costs 1 more is chosen about e^2 times less often."""

Limits = Callable[[str], tuple[float, float]]
"""Gives the lowest and the highest price that a trait may take."""


class Choice(NamedTuple):
    """The traits of the chosen notation and of its rivals, and how much the choice counts."""

    chosen: Counter[str]
    rivals: list[Counter[str]]
    weight: float = 1


def fitted(
    choices: Sequence[Choice],
    base: Style,
    limits: Limits = lambda _: (-inf, inf),
    sharpness: float = _SHARPNESS,
) -> dict[str, float]:
    """Return how far each trait's price moves from the one that it has in `base`."""
    contrasts = [
        ([_less(rival, chosen) for rival in rivals], weight) for chosen, rivals, weight in choices
    ]
    prior = {
        trait: (price_of(base, trait) or 0) / UNIT
        for rivals, _ in contrasts
        for rival in rivals
        for trait in rival
    }
    bounds = {trait: limits(trait) for trait in prior}
    prices = dict(prior)
    squares: dict[str, float] = defaultdict(lambda: 0.5)
    shuffler = random.Random(0)
    for _ in range(_PASSES):
        checkpoint()
        shuffler.shuffle(contrasts)
        for rivals, weight in contrasts:
            for trait, slope in _slopes(rivals, prices, weight, sharpness).items():
                squares[trait] += slope * slope
                pull = slope - _SHRINK * (prices[trait] - prior[trait])
                price = prices[trait] + _RATE * pull / sqrt(squares[trait])
                prices[trait] = min(max(price, bounds[trait][0]), bounds[trait][1])
    return {trait: price - prior[trait] for trait, price in prices.items()}


def _slopes(
    rivals: list[dict[str, int]], prices: dict[str, float], weight: float, sharpness: float
) -> dict[str, float]:
    """How much more of each trait the likely rivals have than the chosen notation."""
    costs = [sum(n * prices[trait] for trait, n in rival.items()) for rival in rivals]
    least = min([0.0, *costs])
    odds = [exp(sharpness * (least - cost)) for cost in costs]
    total = exp(sharpness * least) + sum(odds)
    slopes: dict[str, float] = defaultdict(float)
    for rival, odd in zip(rivals, odds, strict=True):
        for trait, count in rival.items():
            slopes[trait] += weight * count * odd / total
    return slopes


def _less(traits: Counter[str], others: Counter[str]) -> dict[str, int]:
    return {t: n for t in dict.fromkeys([*traits, *others]) if (n := traits[t] - others[t])}
