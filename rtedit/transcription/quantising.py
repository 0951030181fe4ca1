"""Quantisation: the search for notations, with onsets that are only near their places.

A reading costs its distance from the performance plus what the style charges for it. Each beat
is tried in several divisions, which the notation forest prices; the beats' choices are then
edges of a forest of their own, from which readings are drawn best first.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from math import floor, log2
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.rhythm.grouping import beats_of, is_compound
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Signature, can_be_regrouped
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
_UNUSUAL = 0.1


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
    first: Vertex[tuple[Fraction, ...]] = Vertex()
    first.add(0, ())
    # The vertices at the end of each beat, by whether an onset has been placed right there.
    reached: dict[Fraction, dict[bool, Vertex[tuple[Fraction, ...]]]] = defaultdict(dict)
    reached[Fraction(0)][struck] = first
    for start, end, surcharge in _beat_spans(mould):
        inside = [
            (onset - start) / (end - start)
            for onset in onsets
            if (start <= onset or not start) and (onset < end or end == 1)
        ]
        beat = Signature((_units(mould, end - start),), mould.signature.denominator)
        spread = slack / (seconds * (end - start))
        for carried, before in reached[start].items():
            for places, cost in _choices(inside, carried, beat, spread, style).items():
                label = tuple(start + place * (end - start) for place in places)
                after = reached[end].setdefault(1 in places, Vertex())
                after.add(round((cost + surcharge) * UNIT), label, before)
    goal: Vertex[tuple[Fraction, ...]] = Vertex()
    for last in reached[Fraction(1)].values():
        goal.add(0, (), last)
    seen = set()
    for _, labels in cheapest_first(goal):
        checkpoint()
        places = tuple(place for label in labels for place in label)
        if places not in seen:  # Several groupings may come to the same reading.
            seen.add(places)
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


def _beat_spans(mould: Bar) -> list[tuple[Fraction, Fraction, float]]:
    """Each span that may be a beat, in shares of the bar and in order, with a surcharge for it.

    An odd metre that states no grouping may have a beat of two or three units anywhere.
    """
    signature, count = mould.signature, mould.signature.numerator
    missing = signature.duration - mould.duration if mould.pickup else 0
    usual = list(pairwise(accumulate(beats_of(mould), initial=0)))
    is_open = can_be_regrouped(signature) and not (mould.grouping or mould.length)
    if is_open and not is_compound(signature) and len(usual) < count:
        spans = [(start, start + size) for start in range(count) for size in (2, 3)]
        return [
            (Fraction(start, count), Fraction(end, count), 0 if (start, end) in usual else _UNUSUAL)
            for start, end in spans
            if end <= count
        ]
    times = (Fraction(end, signature.denominator) - missing for _, end in usual)
    inner = (time / mould.duration for time in times if 0 < time < mould.duration)
    return [(*span, 0.0) for span in pairwise([Fraction(0), *inner, Fraction(1)])]


def _units(mould: Bar, share: Fraction) -> int:
    return max(1, round(share * mould.duration * mould.signature.denominator))
