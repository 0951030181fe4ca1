"""Turns a spelling into a tree. Its figures are fixed, and the tree's groups decide its beams."""

from collections.abc import Callable, Mapping, Sequence
from enum import IntEnum, auto
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, count, pairwise
from math import gcd

from rtedit.notation.bar_writer import set_apart
from rtedit.notation.ratios import division
from rtedit.notation.values import power_below
from rtedit.rhythm.tree import Group, Node, total_weight
from rtedit.search.forest import ForestItem
from rtedit.styles.metre import QUARTER, TICKS, Metre, MetricLevel
from rtedit.terms.conversion import LEAF_OF_SYMBOL
from rtedit.terms.term import REST

_Run = tuple[ForestItem, ...]
_NO_TUPLET = (1, 1)


class Depth(IntEnum):
    """How many levels of the metre get groups."""

    USUAL = auto()
    """The beats, or a tuplet's pulses, except that even notes run through a short tuplet."""
    PULSES = auto()
    FLAT = auto()
    NESTED = auto()
    """Every level."""


def with_beams(items: _Run, beams: Mapping[int, int]) -> _Run:
    """Ask for so many `beams` to reach each figure, by its index among all the figures."""
    indices = count()

    def marked(run: _Run) -> _Run:
        found = []
        for item in run:
            if item.metre:
                # What reaches a tuplet's first figure is decided outside the tuplet.
                first, *others = marked(item.items)
                inner = (first._replace(beams=None), *others)
                found.append(item._replace(items=inner, beams=first.beams))
            else:
                wanted = beams.get(next(indices))
                found.append(item if wanted is None else item._replace(beams=wanted))
        return tuple(found)

    return marked(items) if beams else items


def figure_count(items: _Run) -> int:
    return sum(figure_count(item.items) if item.metre else 1 for item in items)


def tree_of(
    items: _Run,
    metre: Metre,
    start: int,
    unit: Fraction,
    depth: Depth = Depth.USUAL,
    in_tuplets: Depth = Depth.USUAL,
) -> tuple[Node, ...]:
    """Build the nodes for items that begin at the tick `start`. The signature counts in `unit`."""
    nodes = _nodes(items, metre, start, unit, depth, in_tuplets)
    if metre.is_open and len(nodes) > 1:
        return (_plain_group(1, nodes, _length(items), unit),)
    is_whole_bar = start == 0 and _length(items) == metre.length and bool(metre.beats)
    crosses = any(item.beams and time in metre.beats for item, time in _timed(items, start) if time)
    # Among a bar's own children beams break at the beats, and inside a group they do not.
    if is_whole_bar and crosses and len(_runs_of(items, metre, start, depth)) == 1:
        return (Group(1, nodes, ratio=_NO_TUPLET),)
    return nodes


@lru_cache(maxsize=4096)
def _nodes(
    items: _Run, metre: Metre, start: int, unit: Fraction, depth: Depth, in_tuplets: Depth
) -> tuple[Node, ...]:
    """Cached, since one spelling differs from the next in only a beat or two."""
    runs = _runs_of(items, metre, start, depth)
    apart: set[int] = set()
    if len(runs) == 1:
        runs, apart = _inside_a_run(items, metre, start)
    inner = depth if depth is Depth.NESTED else Depth.FLAT
    common = gcd(*map(_length, runs))
    nodes: list[Node] = []
    for index, run in enumerate(runs):
        weight, first = _length(run) // common, run[0]
        node: Node
        if len(run) > 1:
            own = (first._replace(beams=None), *run[1:])
            children = _nodes(own, metre, start, unit, inner, in_tuplets)
            node = _plain_group(weight, children, _length(run), unit)
        elif first.metre:
            children = _nodes(first.items, first.metre, 0, unit, in_tuplets, in_tuplets)
            node = Group(weight, children, ratio=(2, 3) if first.is_duplet else None)
        else:
            node = LEAF_OF_SYMBOL[first.symbol](weight)
        nodes.append(set_apart(node) if index in apart else node)
        start += _length(run)
    return tuple(nodes)


def _plain_group(weight: int, children: tuple[Node, ...], length: int, unit: Fraction) -> Group:
    """Return a group of so many ticks that is no tuplet."""
    is_tuplet = division(Fraction(length, TICKS), int(total_weight(children)), unit)
    return Group(weight, children, ratio=_NO_TUPLET if is_tuplet else None)


def _runs_of(items: _Run, metre: Metre, start: int, depth: Depth) -> list[_Run]:
    """Cut the items at the metre's strongest points, except where their beams must pass."""
    if depth is Depth.FLAT or len(items) == 1 or metre.is_open:
        return [items]
    if depth is Depth.NESTED:
        strongest = min(metre.level(time) for _, time in _timed(items, start)[1:])
        return _cut(items, start, lambda _, time: metre.level(time) == strongest)
    if metre.beats:
        return _cut(
            items,
            start,
            lambda item, time: (
                not item.beams if time in metre.beats else item.beams == 0 and time in metre.counted
            ),
        )
    is_even = len({item.length for item in items}) == 1 and not any(item.metre for item in items)
    if depth is Depth.USUAL and is_even and metre.pulse < QUARTER:
        return [items]
    runs = _cut(items, start, lambda _, time: metre.level(time) <= MetricLevel.PULSE)
    return _joined_where_wanted(runs, metre.pulse)


def _joined_where_wanted(runs: list[_Run], pulse: int) -> list[_Run]:
    """Merge the runs of a tuplet wherever their groups would let too few beams pass."""

    def most_beams(run: _Run) -> float:
        if len(run) == 1:
            return float("inf")
        return 0 if pulse >= QUARTER else max(1, _flags(_length(run)))

    for index, (left, right) in enumerate(pairwise(runs)):
        if (right[0].beams or 0) > min(most_beams(left), most_beams(right)):
            return _joined_where_wanted([*runs[:index], left + right, *runs[index + 2 :]], pulse)
    return runs


def _inside_a_run(items: _Run, metre: Metre, start: int) -> tuple[list[_Run], set[int]]:
    """Cut items that would share all their beams wherever fewer are wanted.

    Also returns the indices of the runs that must be set apart, which is how a tree breaks a beam
    inside a beat.
    """
    breaks = [index for index, item in enumerate(items) if index and item.beams == 0]
    if not breaks:
        partial = [
            time
            for before, (item, time) in zip(items, _timed(items, start)[1:], strict=False)
            if item.beams and not (before.metre or item.metre)
            if item.beams < min(_flags(before.length), _flags(item.length))
        ]
        strongest = min(map(metre.level, partial), default=None)
        runs = _cut(items, start, lambda _, t: t in partial and metre.level(t) == strongest)
        return runs if len(runs) > 1 else [(item,) for item in items], set()
    rests = {
        next((index for index in (at, at - 1) if items[index].symbol == REST), None)
        for at in breaks
    }
    if None not in rests:
        return [(item,) for item in items], {index for index in rests if index is not None}
    runs = [items[first:end] for first, end in pairwise([0, *breaks, len(items)])]
    return runs, set(range(1, len(runs), 2))


def _cut(items: _Run, start: int, begins_a_run: Callable[[ForestItem, int], bool]) -> list[_Run]:
    timed = enumerate(_timed(items, start))
    firsts = [index for index, (item, time) in timed if index and begins_a_run(item, time)]
    return [items[first:end] for first, end in pairwise([0, *firsts, len(items)])]


def _timed(items: _Run, start: int) -> list[tuple[ForestItem, int]]:
    return list(zip(items, accumulate([i.length for i in items], initial=start), strict=False))


def _length(items: Sequence[ForestItem]) -> int:
    return sum(item.length for item in items)


def _flags(length: int) -> int:
    return max(0, QUARTER.bit_length() - power_below(length).bit_length())
