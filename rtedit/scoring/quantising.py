"""Quantisation: the search for notations, with onsets that are only near their places.

A reading costs its distance from the performance plus what the style charges for it. Each beat
is tried in several divisions, which the notation forest prices; the beats' choices are then
edges of a forest of their own, from which readings are drawn best first.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from math import floor, log2
from typing import NamedTuple

from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Signature, beats
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.tree import Note, Tie
from rtedit.search.kbest import Vertex, cheapest_first
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.styles.style import UNIT, Style, relaxed

USUAL_SIMPLICITY = 0.3

_DIVISIONS = {
    False: (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32),
    True: (1, 2, 3, 4, 5, 6, 9, 12, 15, 18, 24, 36, 48),
}
"""Of a simple beat and of a dotted one."""
_STYLE_WEIGHT = 0.5
_PER_DOUBLING = 0.6
_PER_EMPTY_PART = 0.35
_COLLISION = 7.0
_OUTLIER = 3.0


class Reading(NamedTuple):
    onsets: tuple[Fraction, ...]
    """As shares of the bar. The last may be 1, the next barline."""
    error: float
    """The root mean square distance from the performance, in seconds."""


def tolerance(simplicity: float) -> float:
    """The timing error in seconds that a setting from 0 (exact) to 1 (simple) takes for usual."""
    return 0.008 * 2 ** (4 * simplicity)


def readings(
    mould: Bar,
    onsets: Sequence[float],
    seconds: float,
    style: Style,
    slack: float,
    *,
    struck: bool = False,
) -> Iterator[Reading]:
    """For onsets that are shares of a bar. With `struck`, an earlier one is on the barline."""
    edges = _beat_edges(mould)
    vertex: Vertex[tuple[Fraction, ...]] = Vertex()
    vertex.add(0, ())
    ends = {struck: vertex}
    for index, (start, end) in enumerate(pairwise(edges)):
        inside = [
            (onset - start) / (end - start)
            for onset in onsets
            if (start <= onset or not index) and (onset < end or end == 1)
        ]
        beat = Signature((_units(mould, end - start),), mould.signature.denominator)
        spread = slack / (seconds * (end - start))
        reached: dict[bool, Vertex[tuple[Fraction, ...]]] = {}
        for carried, before in ends.items():
            for places, cost in _choices(inside, carried, beat, spread, style).items():
                label = tuple(start + place * (end - start) for place in places)
                reached.setdefault(1 in places, Vertex()).add(round(cost * UNIT), label, before)
        ends = reached
    goal: Vertex[tuple[Fraction, ...]] = Vertex()
    for last in ends.values():
        goal.add(0, (), last)
    for _, labels in cheapest_first(goal):
        places = tuple(place for label in labels for place in label)
        squares = sum((place - onset) ** 2 for place, onset in zip(places, onsets, strict=True))
        yield Reading(places, seconds * (squares / max(len(places), 1)) ** 0.5)


def _choices(
    onsets: list[float], carried: bool, beat: Signature, spread: float, style: Style
) -> dict[tuple[Fraction, ...], float]:
    """The ways to place a beat's onsets, with their costs. `spread` is the usual error in beats."""
    found: dict[tuple[Fraction, ...], float] = {}
    for parts in _DIVISIONS[beat.numerator % 3 == 0] if onsets else (1,):
        steps = [min(max(floor(onset * parts + 0.5), 0), parts) for onset in onsets]
        places = tuple(Fraction(step, parts) for step in steps)
        if places in found or (parts > 8 and parts * spread > 0.6):
            continue
        misses = (
            abs(step / parts - onset) / spread for step, onset in zip(steps, onsets, strict=True)
        )
        # One stray note should not drag a whole beat onto a finer grid.
        cost = sum(m * m / 2 if m < _OUTLIER else _OUTLIER * (m - _OUTLIER / 2) for m in misses)
        distinct = {*steps, *[0][:carried]}
        cost += _COLLISION * (len(steps) + carried - len(distinct))
        inner = tuple(sorted(distinct - {0, parts}))
        cost += _PER_DOUBLING * log2(parts) + _PER_EMPTY_PART * (parts - 1 - len(inner))
        if not found or cost < min(found.values()) + 15:
            found[places] = cost + _STYLE_WEIGHT * _style_cost(
                beat, inner, parts, 0 in distinct, style
            )
    return found


@lru_cache(maxsize=1 << 14)
def _style_cost(
    beat: Signature, steps: tuple[int, ...], parts: int, struck: bool, style: Style
) -> float:
    first, *others = (end - start for start, end in pairwise((0, *steps, parts)))
    bar = Bar(beat, ((Note if struck else Tie)(first), *map(Note, others)))
    best = next(offers(Passage(bar, PLAIN_SOUND), _lenient(style)), None)
    return best.cost / UNIT if best else 1000


_lenient = lru_cache(maxsize=8)(relaxed)


def _beat_edges(mould: Bar) -> list[Fraction]:
    signature = mould.signature
    missing = signature.duration - mould.duration if mould.pickup else 0
    times = (
        Fraction(count, signature.denominator) - missing for count in accumulate(beats(signature))
    )
    return [
        Fraction(0),
        *(t / mould.duration for t in times if 0 < t < mould.duration),
        Fraction(1),
    ]


def _units(mould: Bar, share: Fraction) -> int:
    return max(1, round(share * mould.duration * mould.signature.denominator))
