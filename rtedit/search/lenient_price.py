"""Prices bars that a style may reject, so that any two forms of a passage can be compared."""

from rtedit._progress import checkpoint
from rtedit.rhythm.score import Voice
from rtedit.styles.style import STEEP, Style, without_bans
from rtedit.styles.verdict import price_of_bars

REJECTED = STEEP
"""The least that a rejected bar adds to the price."""


def lenient_price(voice: Voice, indices: range, style: Style) -> int:
    """Return what the style charges for some bars of a voice, with a steep price for each ban."""
    total = 0
    for index in indices:
        checkpoint()
        price = price_of_bars(voice, [index], without_bans(style))
        total += REJECTED if price is None else price
    return total
