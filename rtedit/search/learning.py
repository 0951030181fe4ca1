"""Estimates a style's prices from a composer's own bars.

Each bar is a choice that the composer made among the notations of its rhythm. The prices are
fitted to those choices, and held near those of the built-in style `any` where the bars say little.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import islice
from math import sqrt

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.notation.notate import notate_voice
from rtedit.notation.spanning import fragments_in
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.grouping import is_open
from rtedit.rhythm.score import Score
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.search.fitting import ObservedChoice, fit_prices
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.styles.features import features, trait_counts
from rtedit.styles.library import load_style, parse_style
from rtedit.styles.style import UNIT, Style, price_of
from rtedit.styles.syntax import price_line
from rtedit.styles.traits import is_placed

MAX_BARS = 3000
"""Of more distinct bars than this, the commonest are taken."""

_RIVALS = 8
"""How many of the search's best notations each bar is compared with, in each round."""
_ROUNDS = 2
"""How many times the rivals are sought and the prices fitted."""
_LEAST_CHANGE = 0.05
"""A price that moves less than this is not written into the style."""


def learn_style(scores: Iterable[Score], name: str = "learned") -> Style:
    """Return a style that prefers the notations in which these scores are written.

    Raise `RteditError` if they have no notes.
    """
    examples = _examples(scores)
    if not examples:
        raise RteditError("these scores have no notes to learn from")
    style = base = load_style("any")
    rivals: list[dict[Hashable, WrittenBar]] = [{} for _ in examples]
    for round_ in range(_ROUNDS):
        # The rivals are sought again, since new prices may favour what the old ones never showed.
        for index, ((written, _), own) in enumerate(zip(examples, rivals, strict=True)):
            checkpoint((round_ + index / len(examples)) / _ROUNDS)
            passage = Passage(written.bar, PLAIN_SOUND if written.notes[0].tied_from else None)
            for offer in islice(offers(passage, style), _RIVALS):
                own.setdefault(offer.written.look(), offer.written)
            own.pop(written.look(), None)
        choices = [
            ObservedChoice(
                _traits(written, style),
                [_traits(rival, style) for rival in own.values()],
                sqrt(count),
            )
            for (written, count), own in zip(examples, rivals, strict=True)
        ]
        style = parse_style(_style_text(fit_prices(choices, base), base, len(examples)), name)
    return style


def _examples(scores: Iterable[Score]) -> list[tuple[WrittenBar, int]]:
    """Return each distinct bar, and how often it occurs.

    A bar that holds a part of a tuplet over a barline is left out, since the barline forced it.
    """
    bars: dict[Hashable, WrittenBar] = {}
    counts: Counter[Hashable] = Counter()
    for voice in (voice for score in scores for voice in score.voices):
        for index, written in enumerate(notate_voice(voice)):
            if not (written.is_bar_rest or fragments_in(voice, index)):
                bar = written.bar
                key = bar.signature, bar.pickup, is_open(bar), written.look()
                bars.setdefault(key, written)
                counts[key] += 1
    return [(bars[key], count) for key, count in counts.most_common(MAX_BARS)]


def _traits(written: WrittenBar, style: Style) -> Counter[str]:
    return trait_counts(features(written), style)


def _style_text(moved: dict[str, float], base: Style, count: int) -> str:
    """Write a style learned from `count` bars. `moved` has each price's change from `base`."""
    lines = [f"# Learned from {count} distinct bars.", "based on: any", ""]
    for trait in sorted(moved, key=lambda trait: (is_placed(trait), trait)):
        if abs(moved[trait]) >= _LEAST_CHANGE:
            price = (price_of(base, trait) or 0) + round(moved[trait] * 100) * UNIT // 100
            lines.append(price_line(trait, price))
    return "\n".join(lines) + "\n"
