"""The ways to divide a beat, and what it costs to go from one of their steps to another."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from math import exp, lcm, log2
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.tree import Note
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.styles.library import load_style
from rtedit.styles.style import UNIT, Style, relaxed

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]

_STYLE_WEIGHT = 0.5
_UNWRITABLE = 1000.0
_GAP_IN_A_CROSS_RHYTHM = 1.0
"""A cross-rhythm is heard as one only if both hands play nearly all of their steps."""
_TRUST_IN_RHYTHMS, _TRUST_IN_DIVISIONS = 6.7, 0.4
"""What is usual in all music weighs as much as so many occurrences in the piece itself."""


class Division(NamedTuple):
    """A beat in so many equal `parts`. Two numbers are a cross-rhythm, such as 2 against 3."""

    parts: tuple[int, ...]
    is_dotted: bool

    @property
    def shares(self) -> list[Fraction]:
        """Where its steps begin, as shares of the beat."""
        return sorted({Fraction(step, parts) for parts in self.parts for step in range(parts)})


_OF_A_PLAIN_BEAT = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 24, 32)
_OF_A_DOTTED_BEAT = (1, 2, 3, 4, 5, 6, 7, 9, 12, 15, 18, 24, 36, 48)
_CROSSED_IN_A_PLAIN_BEAT = ((2, 3), (3, 4), (3, 8), (2, 5), (3, 5), (4, 5), (2, 7), (3, 7), (4, 7))
_CROSSED_IN_A_DOTTED_BEAT = ((2, 3), (3, 4), (4, 6), (6, 9))
DIVISIONS = (
    *(Division((parts,), False) for parts in _OF_A_PLAIN_BEAT),
    *(Division(parts, False) for parts in _CROSSED_IN_A_PLAIN_BEAT),
    *(Division((parts,), True) for parts in _OF_A_DOTTED_BEAT),
    *(Division(parts, True) for parts in _CROSSED_IN_A_DOTTED_BEAT),
)


def _weakness(share: Fraction, *, is_dotted: bool) -> float:
    """Return how weak a place in the beat is: 0 on the beat, 1 halfway, and 2 at a quarter."""
    parts = share.denominator
    if is_dotted and parts > 1 and parts % 5 and parts % 7:
        parts = lcm(parts, 3)
    return log2(parts)


# The steps of all the divisions are numbered through, and these tables describe each by its number.
STEP_SHARES = [share for division in DIVISIONS for share in division.shares]
STEP_DIVISIONS = np.repeat(range(len(DIVISIONS)), [len(each.shares) for each in DIVISIONS])
STEP_RANKS = np.concatenate([np.arange(len(each.shares)) for each in DIVISIONS])
STEP_WEAKNESSES = np.array(
    [_weakness(share, is_dotted=each.is_dotted) for each in DIVISIONS for share in each.shares]
)
_END = int(STEP_RANKS.max()) + 1
"""The rank that stands for the end of the beat."""


class Habits(NamedTuple):
    """What is unusual in a kind of music, as costs."""

    tuplets: tuple[float, float, float, float]
    """Of a triplet or a duplet, of a quintuplet, of a septuplet, and of any other tuplet."""
    doubling: float
    """Of each doubling of the parts of a beat."""
    cross_rhythm: float
    empty_steps: float
    """Of each doubling of the distance from one chord to the next, counted in steps."""
    empty_triplet_step: float
    syncopation: float
    """Of leaving out a step that is stronger than the chord before it, for each level."""
    persistence: float
    """Not a cost, but the share of beats that simply keep the division of the beat before."""


class Odds(NamedTuple):
    """How likely each rhythm is. A beat chooses its division, its first step, and each next one."""

    divisions: Floats
    first_steps: Floats
    next_steps: Floats
    """A row for each step, with a column for each rank in its division and one for the end."""
    persistence: float

    def costs(self, steps: Integers, next_steps: Integers) -> tuple[Floats, Floats]:
        """Return the cost from each of `steps` to each of `next_steps`, as two tables.

        The first holds if both are in one beat, and the second if they are in different ones.
        """
        divisions = STEP_DIVISIONS[next_steps]
        is_same = STEP_DIVISIONS[steps, None] == divisions
        within = self.next_steps[steps][:, STEP_RANKS[next_steps]] * is_same
        chosen = (1 - self.persistence) * self.divisions[divisions] + self.persistence * is_same
        across = self.next_steps[steps, _END, None] * chosen * self.first_steps[next_steps]
        with np.errstate(divide="ignore"):
            return -np.log(within), -np.log(across)

    def opening_costs(self, steps: Integers) -> Floats:
        """Return the cost of each step as the first of the piece."""
        costs: Floats = -np.log(self.divisions[STEP_DIVISIONS[steps]] * self.first_steps[steps])
        return costs

    def learned_from(self, steps: Integers, begins_beat: NDArray[np.bool_]) -> "Odds":
        """Return the odds in a piece whose chords are on these steps, in order.

        Whatever happens only once is not counted, so that a mistake does not confirm itself.
        """
        next_ranks = np.where(begins_beat[1:], _END, STEP_RANKS[steps[1:]])
        moves = np.zeros_like(self.next_steps)
        np.add.at(moves, (steps[:-1], next_ranks), 1)
        firsts = np.bincount(steps[begins_beat], minlength=len(STEP_SHARES))
        beats = np.bincount(STEP_DIVISIONS, firsts)
        moves, firsts, beats = (np.maximum(each - 1, 0) for each in (moves, firsts, beats))
        trust = _TRUST_IN_RHYTHMS
        firsts_in_division = np.bincount(STEP_DIVISIONS, firsts)[STEP_DIVISIONS]
        return Odds(
            (beats + _TRUST_IN_DIVISIONS * self.divisions) / (beats.sum() + _TRUST_IN_DIVISIONS),
            (firsts + trust * self.first_steps) / (firsts_in_division + trust),
            (moves + trust * self.next_steps) / (moves.sum(axis=1, keepdims=True) + trust),
            self.persistence,
        )


@cache
def usual_odds(habits: Habits) -> Odds:
    """Return the odds in a piece of which nothing is known but its kind."""
    divisions = np.array([exp(-_division_cost(each, habits)) for each in DIVISIONS])
    is_dotted = np.array([each.is_dotted for each in DIVISIONS])
    for kind in (is_dotted, ~is_dotted):
        divisions[kind] /= divisions[kind].sum()
    first_steps, next_steps = [], []
    for division in DIVISIONS:
        opening, *others = _step_odds(division, habits)
        first_steps.append(opening[: len(others)])
        next_steps += others
    return Odds(divisions, np.concatenate(first_steps), np.array(next_steps), habits.persistence)


def _division_cost(division: Division, habits: Habits) -> float:
    triplet, quintuplet, septuplet, other = habits.tuplets

    def tuplet_cost(parts: int) -> float:
        if division.is_dotted and parts in (2, 4):
            return triplet
        if division.is_dotted and parts % 3 == 0:
            parts //= 3
        while parts % 2 == 0:
            parts //= 2
        return {1: 0, 3: triplet, 5: quintuplet, 7: septuplet}.get(parts, other)

    cost = habits.doubling * log2(max(division.parts)) + max(map(tuplet_cost, division.parts))
    return cost + habits.cross_rhythm if len(division.parts) > 1 else cost


def _step_odds(division: Division, habits: Habits) -> Iterator[Floats]:
    """Yield how likely each rank is to come next: first at the start, and then after each step."""
    weaknesses = [_weakness(share, is_dotted=division.is_dotted) for share in division.shares]
    count = len(weaknesses)
    for rank in range(-1, count):
        odds = np.zeros(_END + 1)
        # A beat is entered only for a chord, so it cannot end before its first.
        for following in range(rank + 1, count if rank < 0 else count + 1):
            empty = weaknesses[rank + 1 : following]
            cost = habits.empty_steps * log2(1 + len(empty))
            if empty and rank >= 0:
                cost += habits.syncopation * max(weaknesses[rank] - min(empty), 0)
            if division == Division((3,), False):
                cost += habits.empty_triplet_step * len(empty)
            if len(division.parts) > 1:
                cost += _GAP_IN_A_CROSS_RHYTHM * len(empty)
            odds[following if following < count else _END] = exp(-cost)
        yield odds / odds.sum()


@lru_cache(maxsize=64)
def style_surcharges(beat: Signature, style: Style) -> Floats:
    """Return how much dearer each division of a beat is in this style than in the default one."""
    usual, is_dotted = load_style(), beat.numerator % 3 == 0
    if style is usual:
        return np.zeros(len(DIVISIONS))
    extra = {
        parts: _price(beat, parts, style) - _price(beat, parts, usual)
        for parts in (_OF_A_DOTTED_BEAT if is_dotted else _OF_A_PLAIN_BEAT)
    }
    # Tree rules may reject every bar of one beat, which says nothing about any division.
    plain = min(extra[1], extra[2], extra[3])
    surcharges = [
        max(extra[parts] for parts in each.parts) - plain if each.is_dotted == is_dotted else 0
        for each in DIVISIONS
    ]
    return np.array([_STYLE_WEIGHT * each for each in surcharges])


def _price(beat: Signature, parts: int, style: Style) -> float:
    """Return the style's price for a beat that is filled with so many equal notes."""
    bar = Bar(beat, (Note(1),) * parts)
    best = next(offers(Passage(bar, PLAIN_SOUND), relaxed(style)), None)
    return best.cost / UNIT if best else _UNWRITABLE
