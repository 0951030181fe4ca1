"""Fits prices to choices among notations, by adaptive gradient descent on their log-likelihood.

A notation's likelihood is taken to fall off exponentially with its cost.

That cost is the sum of the prices of its *traits*, which are things such as a tie or a dot.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from math import exp, inf, sqrt
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.styles.style import UNIT, Style, price_of

_PASSES = 12
"""How many times the descent goes through all the choices."""
_RATE = 0.2
"""The size of a step, before it is adapted to each trait."""
_SHRINK = 0.04
"""How strongly each price is drawn back to the one that it has in the base style."""
_SHARPNESS = 2.0
"""In one composer's music, a notation that costs 1 more is chosen about e^2 times less often."""

PriceLimits = Callable[[str], tuple[float, float]]
"""Gives the lowest and the highest price that a trait may take."""


class ObservedChoice(NamedTuple):
    """The traits of a notation that was `chosen` and of its `rivals`, and how much that counts."""

    chosen: Counter[str]
    rivals: list[Counter[str]]
    weight: float = 1


def fit_prices(
    choices: Sequence[ObservedChoice],
    base: Style,
    limits: PriceLimits = lambda _: (-inf, inf),
    sharpness: float = _SHARPNESS,
) -> dict[str, float]:
    """Return how far each trait's price should move from the one in `base`.

    The amounts are in a style file's own units, and not in millionths.
    """
    contrasts = [
        ([_difference(rival, chosen) for rival in rivals], weight)
        for chosen, rivals, weight in choices
    ]
    prior = {
        trait: (price_of(base, trait) or 0) / UNIT
        for rivals, _ in contrasts
        for rival in rivals
        for trait in rival
    }
    bounds = {trait: limits(trait) for trait in prior}
    prices = dict(prior)
    # Each trait's steps shrink with the sum of its squared slopes so far, as in AdaGrad.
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
                lowest, highest = bounds[trait]
                prices[trait] = min(max(price, lowest), highest)
    return {trait: price - prior[trait] for trait, price in prices.items()}


def _slopes(
    rivals: list[dict[str, int]], prices: dict[str, float], weight: float, sharpness: float
) -> dict[str, float]:
    """Return how much more of each trait the likely rivals have than the chosen notation.

    Each rival is given by its `_difference` from the chosen one, which so costs 0.
    """
    costs = [sum(count * prices[trait] for trait, count in rival.items()) for rival in rivals]
    # Costs are measured from the lowest, so that `exp` cannot overflow.
    least = min([0.0, *costs])
    odds = [exp(sharpness * (least - cost)) for cost in costs]
    total = exp(sharpness * least) + sum(odds)
    slopes: dict[str, float] = defaultdict(float)
    for rival, odd in zip(rivals, odds, strict=True):
        for trait, count in rival.items():
            slopes[trait] += weight * count * odd / total
    return slopes


def _difference(traits: Counter[str], others: Counter[str]) -> dict[str, int]:
    """Return how much more often each trait is in `traits` than in `others`, unless equally."""
    surplus = traits.copy()
    surplus.subtract(others)
    return {trait: count for trait, count in surplus.items() if count}
