"""Finds the places in a metre for which a style has a discount.

A *discount* is a negative price, such as `tie at 1/2 in 4/4: -1`. The search's first forests, its
graphs of possible notations, leave out needless ties and tuplets. They must have those that a style
favours, or a notation that the composer prefers could never come first.
"""

from functools import lru_cache
from typing import NamedTuple

from rtedit.styles.metre import Metre, ticks
from rtedit.styles.style import UNIT, Style, names_places_in, prices_of
from rtedit.styles.traits import place_of

_LEAST_DISCOUNT = UNIT // 5
"""A smaller discount than this is not worth widening the forest for."""


class Favours(NamedTuple):
    """The `points`, in ticks, and the `tuplets` that a forest must try in some metre."""

    points: frozenset[int]
    tuplets: frozenset[tuple[int, int, int]]
    """The start, the end and the number of parts of each."""


_NO_FAVOURS = Favours(frozenset(), frozenset())


def favours(style: Style, metre: Metre) -> Favours:
    """Return the places that the style's discounts name in this metre."""
    return _discounted_places(style, metre) if names_places_in(style, metre) else _NO_FAVOURS


@lru_cache(maxsize=1024)
def _discounted_places(style: Style, metre: Metre) -> Favours:
    points, tuplets = set(), set()
    for trait, price in prices_of(style).items():
        if price and price <= -_LEAST_DISCOUNT and (place := place_of(trait, metre)):
            start, end = ticks(place.onset), ticks(place.onset + place.length)
            points |= {start, end}
            if place.parts:
                tuplets.add((start, end, place.parts))
    return Favours(frozenset(points), frozenset(tuplets))
