"""The ways to divide a beat, and what it costs to go from one of their steps to another.

A *step* is one place in a division, such as the second note of a triplet. Its *rank* is its index
there, which is 1 for that note.

A rhythm is modelled as a series of choices. Each beat that has chords chooses a division and its
first step, and each chord chooses the next step or the end of the beat. `RhythmOdds` holds the
probability of each choice. They come from `RhythmHabits` at first, and then from the piece itself.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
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
from rtedit.styles.style import UNIT, Style, without_bans
from rtedit.transcription.arrays import Floats, Integers

_STYLE_WEIGHT = 0.5
"""The quantiser's cost for one unit of a style's price."""
_UNWRITABLE = 1000.0
"""The price of a division for which a style has no notation at all."""
_GAP_IN_A_CROSS_RHYTHM = 1.0
"""The cost of each empty step. A cross-rhythm is heard only if nearly all its steps are played."""
_TRUST_IN_RHYTHMS, _TRUST_IN_DIVISIONS = 6.7, 0.4
"""The usual odds weigh as much as this many occurrences in the piece itself."""


class BeatDivision(NamedTuple):
    """A way to divide a plain or a dotted beat into equal parts.

    `parts` has their number, or two numbers for a cross-rhythm such as 2 against 3.

    >>> [str(share) for share in BeatDivision((2, 3), is_dotted=False).shares]
    ['0', '1/3', '1/2', '2/3']
    """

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
    *(BeatDivision((parts,), False) for parts in _OF_A_PLAIN_BEAT),
    *(BeatDivision(parts, False) for parts in _CROSSED_IN_A_PLAIN_BEAT),
    *(BeatDivision((parts,), True) for parts in _OF_A_DOTTED_BEAT),
    *(BeatDivision(parts, True) for parts in _CROSSED_IN_A_DOTTED_BEAT),
)


def _weakness(share: Fraction, *, is_dotted: bool) -> float:
    """Return how weak a place in the beat is: 0 on the beat, 1 halfway, and 2 at a quarter."""
    parts = share.denominator
    is_in_fives_or_sevens = parts % 5 == 0 or parts % 7 == 0
    if is_dotted and parts > 1 and not is_in_fives_or_sevens:
        # A dotted beat is divided in three first, so its middle is as weak as a sixth.
        parts = lcm(parts, 3)
    return log2(parts)


# The steps of all the divisions are numbered through, and these tables describe each by its number:
# its place in the beat, its index in `DIVISIONS`, its rank within that division, and its weakness.
STEP_SHARES = [share for division in DIVISIONS for share in division.shares]
_STEP_COUNTS = [len(division.shares) for division in DIVISIONS]
STEP_DIVISIONS = np.repeat(range(len(DIVISIONS)), _STEP_COUNTS)
STEP_RANKS = np.concatenate([np.arange(count) for count in _STEP_COUNTS])
STEP_WEAKNESSES = np.array(
    [
        _weakness(share, is_dotted=division.is_dotted)
        for division in DIVISIONS
        for share in division.shares
    ]
)
_END = int(STEP_RANKS.max()) + 1
"""The rank that stands for the end of the beat."""


class RhythmHabits(NamedTuple):
    """The costs that say which rhythms are unusual in a kind of music."""

    tuplets: tuple[float, float, float, float]
    """The cost of a triplet or a duplet, of a quintuplet, of a septuplet, and of any other."""
    doubling: float
    """The cost of each doubling of the parts of a beat."""
    cross_rhythm: float
    """The cost of two divisions at once."""
    empty_steps: float
    """The cost of each doubling of the distance from one chord to the next, counted in steps."""
    empty_triplet_step: float
    """The further cost of each step of a plain triplet that has no chord."""
    syncopation: float
    """The cost of leaving out a step that is stronger than the chord before it, for each level."""
    persistence: float
    """Not a cost, but the share of beats that simply keep the division of the beat before."""


class RhythmOdds(NamedTuple):
    """The probability of each choice that makes up a rhythm.

    `divisions` has an entry for each of `DIVISIONS`. `first_steps` has one for each step: how
    likely a beat in that division is to have its first chord there. `persistence` is as in
    `RhythmHabits`.
    """

    divisions: Floats
    first_steps: Floats
    next_steps: Floats
    """What follows each step: a row for it, with a column for each rank and one for the end."""
    persistence: float

    def costs(self, steps: Integers, next_steps: Integers) -> tuple[Floats, Floats]:
        """Return the cost from each of `steps` (rows) to each of `next_steps` (columns), twice.

        The first table holds if both are in one beat, and the second if they are in different ones.
        An impossible move costs infinity.
        """
        divisions = STEP_DIVISIONS[next_steps]
        is_same = STEP_DIVISIONS[steps, None] == divisions
        within = np.where(is_same, self.next_steps[steps][:, STEP_RANKS[next_steps]], 0)
        afresh = (1 - self.persistence) * self.divisions[divisions]
        chosen = np.where(is_same, afresh + self.persistence, afresh)
        across = self.next_steps[steps, _END, None] * chosen * self.first_steps[next_steps]
        with np.errstate(divide="ignore"):
            return -np.log(within), -np.log(across)

    def opening_costs(self, steps: Integers) -> Floats:
        """Return the cost of each step as the first of the piece."""
        costs: Floats = -np.log(self.divisions[STEP_DIVISIONS[steps]] * self.first_steps[steps])
        return costs

    def learn_from(self, steps: Integers, begins_beat: NDArray[np.bool_]) -> "RhythmOdds":
        """Return these odds, moved towards those of a piece whose chords are on `steps`, in order.

        `begins_beat` says of each chord whether it is the first in its beat. Whatever happens only
        once is not counted, so that a mistake does not confirm itself.
        """
        next_ranks = np.where(begins_beat[1:], _END, STEP_RANKS[steps[1:]])
        moves = np.zeros_like(self.next_steps)
        np.add.at(moves, (steps[:-1], next_ranks), 1)
        firsts = np.bincount(steps[begins_beat], minlength=len(STEP_SHARES))
        beats = np.bincount(STEP_DIVISIONS, firsts)
        moves, firsts, beats = (np.maximum(counts - 1, 0) for counts in (moves, firsts, beats))
        trust = _TRUST_IN_RHYTHMS
        firsts_in_division = np.bincount(STEP_DIVISIONS, firsts)[STEP_DIVISIONS]
        return RhythmOdds(
            (beats + _TRUST_IN_DIVISIONS * self.divisions) / (beats.sum() + _TRUST_IN_DIVISIONS),
            (firsts + trust * self.first_steps) / (firsts_in_division + trust),
            (moves + trust * self.next_steps) / (moves.sum(axis=1, keepdims=True) + trust),
            self.persistence,
        )


@lru_cache(maxsize=4)
def usual_odds(habits: RhythmHabits) -> RhythmOdds:
    """Return the odds in a piece of which nothing is known but its kind."""
    divisions = np.array([exp(-_division_cost(division, habits)) for division in DIVISIONS])
    is_dotted = np.array([division.is_dotted for division in DIVISIONS])
    for kind in (is_dotted, ~is_dotted):
        divisions[kind] /= divisions[kind].sum()
    first_steps, next_steps = [], []
    for division in DIVISIONS:
        opening, *others = _step_odds(division, habits)
        first_steps.append(opening[: len(others)])
        next_steps += others
    return RhythmOdds(
        divisions, np.concatenate(first_steps), np.array(next_steps), habits.persistence
    )


def _division_cost(division: BeatDivision, habits: RhythmHabits) -> float:
    """Return the cost of choosing a division, which grows with its fineness and its tuplets."""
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


def _step_odds(division: BeatDivision, habits: RhythmHabits) -> Iterator[Floats]:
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
            if division == BeatDivision((3,), False):
                cost += habits.empty_triplet_step * len(empty)
            if len(division.parts) > 1:
                cost += _GAP_IN_A_CROSS_RHYTHM * len(empty)
            odds[following if following < count else _END] = exp(-cost)
        yield odds / odds.sum()


@lru_cache(maxsize=64)
def style_surcharges(beat: Signature, style: Style) -> Floats:
    """Return how much dearer each of `DIVISIONS` is in this style than in the default one.

    `beat` is the length of the beat, given as a signature such as 1/4 or 3/8.
    """
    default_style, is_dotted = load_style(), beat.numerator % 3 == 0
    if style is default_style:
        return np.zeros(len(DIVISIONS))
    extra = {
        parts: _price(beat, parts, style) - _price(beat, parts, default_style)
        for parts in (_OF_A_DOTTED_BEAT if is_dotted else _OF_A_PLAIN_BEAT)
    }
    # Tree rules may reject every bar of one beat, which says nothing about any division.
    plain = min(extra[1], extra[2], extra[3])
    surcharges = [
        max(extra[parts] for parts in division.parts) - plain
        if division.is_dotted == is_dotted
        else 0
        for division in DIVISIONS
    ]
    return np.array([_STYLE_WEIGHT * surcharge for surcharge in surcharges])


def _price(beat: Signature, parts: int, style: Style) -> float:
    """Return the style's price for a beat that is filled with `parts` equal notes."""
    bar = Bar(beat, (Note(1),) * parts)
    best = next(offers(Passage(bar, PLAIN_SOUND), without_bans(style)), None)
    return best.cost / UNIT if best else _UNWRITABLE
