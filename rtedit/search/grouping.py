"""Turns a spelling into trees. They have the same figures, and differ in their beams."""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum, auto
from functools import lru_cache
from itertools import accumulate
from math import gcd

from rtedit.rhythm.tree import Group, Node
from rtedit.search.forest import Item
from rtedit.styles.metre import TICKS, Level, Metre
from rtedit.terms.conversion import LEAF_OF_SYMBOL


class _Way(IntEnum):
    USUAL = auto()
    """By beats, or by a tuplet's pulses, except that even notes run through a short tuplet."""
    BY_PULSES = auto()
    FLAT = auto()
    BY_HALVES = auto()
    NESTED = auto()
    """A group for every level of the metre."""


# The way for the frame itself, and the way for the tuplets in it.
_WAYS = (
    (_Way.USUAL, _Way.USUAL),
    (_Way.FLAT, _Way.USUAL),
    (_Way.USUAL, _Way.BY_PULSES),
    (_Way.USUAL, _Way.FLAT),
    (_Way.FLAT, _Way.FLAT),
    (_Way.BY_HALVES, _Way.USUAL),
    (_Way.NESTED, _Way.NESTED),
)


def groupings(items: tuple[Item, ...], metre: Metre, start: int) -> Iterator[tuple[Node, ...]]:
    """Each tree once, the usual one first."""
    seen, has_tuplets = set(), any(item.metre for item in items)
    for own, inner in _WAYS:
        if not has_tuplets and inner not in (_Way.USUAL, _Way.NESTED):
            continue
        nodes = _grouped(items, metre, start, own, inner)
        if nodes not in seen:
            seen.add(nodes)
            yield nodes


@lru_cache(maxsize=4096)
def _grouped(
    items: tuple[Item, ...], metre: Metre, start: int, way: _Way, inner: _Way
) -> tuple[Node, ...]:
    """Cached, since one spelling differs from the next in only a beat or two."""
    runs = _runs(items, start, _cuts(items, metre, start, way))
    lengths = [sum(item.length for item in run) for run in runs]
    common = gcd(*lengths)
    nodes: list[Node] = []
    for run, length in zip(runs, lengths, strict=True):
        weight, first = length // common, run[0]
        if len(run) > 1:
            within = way if way is _Way.NESTED else _Way.FLAT
            nodes.append(Group(weight, _grouped(tuple(run), metre, start, within, inner)))
        elif first.metre:
            nodes.append(Group(weight, _grouped(first.items, first.metre, 0, inner, inner)))
        else:
            nodes.append(LEAF_OF_SYMBOL[first.symbol](weight))
        start += length
    return tuple(nodes)


def _cuts(items: Sequence[Item], metre: Metre, start: int, way: _Way) -> Callable[[int], bool]:
    """Whether the items part into groups at a given time. Parting everywhere leaves them flat."""
    levels = [
        metre.level(time) for time in accumulate((i.length for i in items[:-1]), initial=start)
    ]
    strongest = min(levels[1:], default=Level.EDGE)
    even = len({item.length for item in items}) == 1 and not any(item.metre for item in items)
    top = Level.BEAT if metre.beats else Level.PULSE
    if way is _Way.USUAL and not metre.beats and even and metre.pulse < TICKS // 4:
        way = _Way.FLAT
    if way is _Way.FLAT or (strongest > top and way is not _Way.NESTED):
        return lambda _: True
    weakest = strongest if way in (_Way.BY_HALVES, _Way.NESTED) else top
    return lambda time: metre.level(time) <= weakest


def _runs(items: Sequence[Item], time: int, is_cut: Callable[[int], bool]) -> list[list[Item]]:
    runs: list[list[Item]] = []
    for item in items:
        if not runs or is_cut(time):
            runs.append([])
        runs[-1].append(item)
        time += item.length
    return runs
