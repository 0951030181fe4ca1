"""Estimates a style's prices from a composer's own bars.

Each bar is a choice that the composer made among the notations of its rhythm. The prices are
fitted so that those choices become the likeliest, when a notation's likelihood falls off
exponentially with its cost. They are held near those of `any` where the bars say little.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import islice
from math import exp, sqrt

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.notation.figures import WrittenBar
from rtedit.notation.notate import notate_voice
from rtedit.rhythm.score import Score
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.styles.library import load_style, parse_style
from rtedit.styles.style import UNIT, Style, price_of
from rtedit.styles.syntax import price_line
from rtedit.styles.traits import is_placed
from rtedit.styles.verdict import features

MAX_BARS = 3000
"""Of more distinct bars than this, the commonest are taken."""

_RIVALS = 8
_ROUNDS = 2
_PASSES = 12
_SHARPNESS = 2
"""In published music, a notation that costs 1 more is chosen about e^2 times less often."""
_RATE = 0.2
_SHRINK = 0.04
_LEAST_CHANGE = 0.05

_Traits = Counter[str]


def learn_style(scores: Iterable[Score], name: str = "learned") -> Style:
    """A style that prefers the notations in which these scores are written."""
    examples = _examples(scores)
    if not examples:
        raise RteditError("these scores have no notes to learn from")
    style = base = load_style("any")
    rivals: list[dict[Hashable, _Traits]] = [{} for _ in examples]
    for round_ in range(_ROUNDS):
        # The rivals are sought again, since new prices may favour what the old ones never showed.
        for index, ((written, _), own) in enumerate(zip(examples, rivals, strict=True)):
            checkpoint((round_ + index / len(examples)) / _ROUNDS)
            passage = Passage(written.bar, PLAIN_SOUND if written.figures[0].tied_from else None)
            for offer in islice(offers(passage, style), _RIVALS):
                own.setdefault(offer.written.look(), _traits(offer.written))
            own.pop(written.look(), None)
        choices = [
            (_traits(written), list(own.values()), sqrt(count))
            for (written, count), own in zip(examples, rivals, strict=True)
        ]
        style = parse_style(_text(_fitted(choices, base), base, len(examples)), name)
    return style


def _examples(scores: Iterable[Score]) -> list[tuple[WrittenBar, int]]:
    """Each distinct bar, and how often it occurs."""
    bars: dict[Hashable, WrittenBar] = {}
    counts: Counter[Hashable] = Counter()
    for voice in (voice for score in scores for voice in score.voices):
        for written in notate_voice(voice):
            if not written.is_bar_rest:
                key = written.bar.signature, written.bar.pickup, written.look()
                bars.setdefault(key, written)
                counts[key] += 1
    return [(bars[key], count) for key, count in counts.most_common(MAX_BARS)]


def _traits(written: WrittenBar) -> _Traits:
    return Counter(trait for feature in features(written) for trait in feature.traits)


def _fitted(
    choices: Sequence[tuple[_Traits, list[_Traits], float]], base: Style
) -> dict[str, float]:
    """How far each price moves, by adaptive gradient descent on the choices' log-likelihood."""
    contrasts = [
        ([_less(rival, chosen) for rival in rivals], weight) for chosen, rivals, weight in choices
    ]
    prior = {
        trait: (price_of(base, trait) or 0) / UNIT
        for rivals, _ in contrasts
        for rival in rivals
        for trait in rival
    }
    moved: dict[str, float] = defaultdict(float)
    squares: dict[str, float] = defaultdict(lambda: 0.5)
    shuffler = random.Random(0)
    for _ in range(_PASSES):
        checkpoint()
        shuffler.shuffle(contrasts)
        for rivals, weight in contrasts:
            costs = [sum(n * (prior[t] + moved[t]) for t, n in rival.items()) for rival in rivals]
            least = min([0.0, *costs])
            odds = [exp(_SHARPNESS * (least - cost)) for cost in costs]
            total = exp(_SHARPNESS * least) + sum(odds)
            slopes: dict[str, float] = defaultdict(float)
            for rival, odd in zip(rivals, odds, strict=True):
                for trait, count in rival.items():
                    slopes[trait] += weight * count * odd / total
            for trait, slope in slopes.items():
                squares[trait] += slope * slope
                moved[trait] += _RATE * (slope - _SHRINK * moved[trait]) / sqrt(squares[trait])
    return moved


def _less(traits: _Traits, others: _Traits) -> dict[str, int]:
    return {t: n for t in dict.fromkeys([*traits, *others]) if (n := traits[t] - others[t])}


def _text(moved: dict[str, float], base: Style, count: int) -> str:
    lines = [f"# Learned from {count} distinct bars.", "based on: any", ""]
    for trait in sorted(moved, key=lambda trait: (is_placed(trait), trait)):
        if abs(moved[trait]) >= _LEAST_CHANGE:
            price = (price_of(base, trait) or 0) + round(moved[trait] * 100) * UNIT // 100
            lines.append(price_line(trait, price))
    return "\n".join(lines) + "\n"
