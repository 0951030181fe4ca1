"""Groups the items of a spelling into a tree, whose groups decide its beams.

A *spelling* is a choice of values and tuplets, and its *items* are those notes, rests and tuplets.
A row of items is cut into runs at the metre's strong points, and each run of several items becomes
a group. The result is first a plan, which is cheap to make and to compare. Nodes are built only for
the plans that have not been seen before.
"""

from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum, auto
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, count, pairwise
from math import gcd, inf
from typing import NamedTuple

from rtedit.notation.bar_writer import set_apart
from rtedit.notation.ratios import tuplet_for_division
from rtedit.rhythm.tree import Group, Node
from rtedit.search.frame_edges import ForestItem
from rtedit.search.passage import bare_leaf
from rtedit.styles.metre import QUARTER, TICKS, Metre
from rtedit.terms.term import REST

_Items = tuple[ForestItem, ...]
_NO_TUPLET = (1, 1)
_DUPLET = (2, 3)


class GroupDepth(IntEnum):
    """Which levels of a metre get groups."""

    USUAL = auto()
    """The beats, or a tuplet's pulses, except that even notes run through a short tuplet."""
    PULSES = auto()
    """The beats, or a tuplet's pulses, without that exception."""
    FLAT = auto()
    """None, but for what the wanted beams need."""
    NESTED = auto()
    """Every level."""


class NodePlan(NamedTuple):
    """A leaf with its `symbol`, or a group with its `children` and the `ratio` that it asks for.

    No beam reaches or leaves a node that `is_set_apart`.
    """

    weight: int
    symbol: str = ""
    children: tuple["NodePlan", ...] = ()
    ratio: tuple[int, int] | None = None
    is_set_apart: bool = False


def build_nodes(plans: Sequence[NodePlan]) -> tuple[Node, ...]:
    """Build the planned nodes. Raise `RteditError` if a tree may not be so deep or so fine."""
    return tuple(map(_build_node, plans))


@lru_cache(maxsize=256)
def _build_node(plan: NodePlan) -> Node:
    weight, symbol, children, ratio, is_set_apart = plan
    node: Node
    if children:
        node = Group(weight, build_nodes(children), ratio=ratio)
    else:
        node = bare_leaf(symbol, weight)
    return set_apart(node) if is_set_apart else node


def with_beams(items: _Items, beams: Mapping[int, int]) -> _Items:
    """Return the items with the `beams` that should reach each note or rest, given by its index."""
    return _with_beams(items, beams, count()) if beams else items


def _with_beams(items: _Items, beams: Mapping[int, int], indices: Iterator[int]) -> _Items:
    found = []
    for item in items:
        length, symbol, metre, inside, is_duplet, _ = item
        if metre:
            # What reaches a tuplet's first note is decided outside the tuplet.
            inside = _with_beams(inside, beams, indices)
            wanted, inside = inside[0].beams, _with_open_start(inside)
        elif (wanted := beams.get(next(indices))) is None:
            found.append(item)
            continue
        found.append(ForestItem(length, symbol, metre, inside, is_duplet, wanted))
    return tuple(found)


def _with_open_start(items: _Items) -> _Items:
    """Return the items with no wish about the beams that reach the first."""
    first = items[0]
    return items if first.beams is None else (first._replace(beams=None), *items[1:])


def note_count(items: Sequence[ForestItem]) -> int:
    """Count the notes and rests, including those inside tuplets."""
    return sum([note_count(item.items) if item.metre else 1 for item in items])


def plan_tree(
    items: _Items,
    metre: Metre,
    start: int,
    unit: int,
    depth: GroupDepth = GroupDepth.USUAL,
    in_tuplets: GroupDepth = GroupDepth.USUAL,
) -> tuple[NodePlan, ...]:
    """Plan the nodes for items that begin at the tick `start` of a metre.

    `unit` is the ticks of the value in which the signature is written. `depth` says which levels
    get groups outside tuplets, and `in_tuplets` which do inside them.

    >>> from rtedit.styles.metre import EIGHTH, metre_of
    >>> metre = metre_of(parse("(2/4 (1))").voices[0].bars[0]).metre
    >>> items = (ForestItem(EIGHTH, "n"), ForestItem(EIGHTH, "n"), ForestItem(QUARTER, "r"))
    >>> nodes = build_nodes(plan_tree(items, metre, 0, QUARTER))
    >>> tree_text(rtedit.Bar(rtedit.Signature.parse("2/4"), nodes))
    '((2 4) ((1 (1 1)) -1))'
    """
    plans = _plan_row(items, metre, start, unit, depth, in_tuplets)
    if metre.is_open and len(plans) > 1:
        return (_plain_group(1, plans, _length(items), unit),)
    # Among a bar's own children beams break at the beats, and inside a group they do not.
    if start == 0 and any(item.beams for item in items) and _length(items) == metre.length:
        timed = zip(items[1:], _starts(items, 0)[1:], strict=True)
        crosses_a_beat = any(item.beams and time in metre.beats for item, time in timed)
        if crosses_a_beat and len(_runs_of(items, metre, start, depth)) == 1:
            return (NodePlan(1, children=plans, ratio=_NO_TUPLET),)
    return plans


@lru_cache(maxsize=256)
def _plan_row(
    items: _Items, metre: Metre, start: int, unit: int, depth: GroupDepth, in_tuplets: GroupDepth
) -> tuple[NodePlan, ...]:
    """Plan a node for each run. It is cached, since spellings differ in only a beat or two."""
    runs = _runs_of(items, metre, start, depth)
    apart: set[int] = set()
    if len(runs) == 1:
        runs, apart = _runs_by_beams(items, metre, start)
    inner = depth if depth is GroupDepth.NESTED else GroupDepth.FLAT
    lengths = [run[0].length if len(run) == 1 else _length(run) for run in runs]
    common = gcd(*lengths)
    plans = []
    for index, (run, length) in enumerate(zip(runs, lengths, strict=True)):
        weight, first = length // common, run[0]
        if len(run) > 1:
            children = _plan_row(_with_open_start(run), metre, start, unit, inner, in_tuplets)
            plan = _plain_group(weight, children, length, unit)
        elif first.metre:
            children = _plan_row(first.items, first.metre, 0, unit, in_tuplets, in_tuplets)
            plan = NodePlan(weight, "", children, _DUPLET if first.is_duplet else None)
        else:
            plan = NodePlan(weight, first.symbol)
        plans.append(plan._replace(is_set_apart=True) if index in apart else plan)
        start += length
    return tuple(plans)


def _plain_group(weight: int, children: tuple[NodePlan, ...], length: int, unit: int) -> NodePlan:
    """Plan a group of `length` ticks that is no tuplet, and says so if it would seem to be one."""
    parts = sum([child.weight for child in children])
    return NodePlan(weight, "", children, _NO_TUPLET if _is_a_tuplet(length, parts, unit) else None)


@lru_cache(maxsize=1024)
def _is_a_tuplet(length: int, parts: int, unit: int) -> bool:
    return tuplet_for_division(Fraction(length, TICKS), parts, Fraction(unit, TICKS)) is not None


def _runs_of(items: _Items, metre: Metre, start: int, depth: GroupDepth) -> list[_Items]:
    """Cut the items at the metre's strongest points, except where their beams must pass."""
    if depth is GroupDepth.FLAT or len(items) == 1 or metre.is_open:
        return [items]
    times = _starts(items, start)[1:]
    if depth is GroupDepth.NESTED:
        levels = [metre.level(time) for time in times]
        strongest = min(levels)
        return _cut(items, [level == strongest for level in levels])
    if metre.beats:
        # Cut at a beat unless a beam should pass it, and at another counted point only if a break
        # is wanted there. `beams` is None where there is no wish.
        cuts = [
            not item.beams if time in metre.beats else item.beams == 0 and time in metre.counted
            for item, time in zip(items[1:], times, strict=True)
        ]
        return _cut(items, cuts)
    is_even = all(item.length == items[0].length and not item.metre for item in items)
    if depth is GroupDepth.USUAL and is_even and metre.pulse < QUARTER:
        return [items]
    runs = _cut(items, [time % metre.pulse == 0 for time in times])
    return _merge_where_beamed(runs, metre.pulse)


def _merge_where_beamed(runs: list[_Items], pulse: int) -> list[_Items]:
    """Merge the runs of a tuplet wherever their groups would let too few beams pass."""
    for index, (left, right) in enumerate(pairwise(runs)):
        wanted = right[0].beams
        if wanted and wanted > min(_most_beams(left, pulse), _most_beams(right, pulse)):
            return _merge_where_beamed([*runs[:index], left + right, *runs[index + 2 :]], pulse)
    return runs


def _most_beams(run: _Items, pulse: int) -> float:
    """Return how many beams pass the edge of a run's group. A lone item has no group."""
    if len(run) == 1:
        return inf
    return 0 if pulse >= QUARTER else max(1, _flags(_length(run)))


def _runs_by_beams(items: _Items, metre: Metre, start: int) -> tuple[list[_Items], set[int]]:
    """Cut items that would share all their beams wherever fewer are wanted.

    Also return the indices of the runs that must be set apart, which is how a tree breaks a beam
    inside a beat.
    """
    singles: list[_Items] = [(item,) for item in items]
    if all(item.beams is None for item in items):
        return singles, set()
    breaks = [index for index, item in enumerate(items) if index and item.beams == 0]
    if not breaks:
        levels = [
            metre.level(time) if _wants_fewer_beams(before, item) else inf
            for (before, item), time in zip(pairwise(items), _starts(items, start)[1:], strict=True)
        ]
        strongest = min(levels, default=inf)
        if strongest == inf:
            return singles, set()
        return _cut(items, [level == strongest for level in levels]), set()
    # Where every break is next to a rest, it is enough to set those rests apart.
    rests = [index if items[index].symbol == REST else index - 1 for index in breaks]
    if all(items[index].symbol == REST for index in rests):
        return singles, set(rests)
    runs = [items[first:end] for first, end in pairwise([0, *breaks, len(items)])]
    # Setting every second run apart breaks the beams between all of them.
    return runs, set(range(1, len(runs), 2))


def _wants_fewer_beams(before: ForestItem, item: ForestItem) -> bool:
    """Return whether some of the beams that two notes could share are wanted, but not all."""
    if not item.beams or before.metre or item.metre:
        return False
    return item.beams < min(_flags(before.length), _flags(item.length))


def _cut(items: _Items, cuts: Sequence[bool]) -> list[_Items]:
    """Split the items into runs. `cuts` says for each item after the first if it begins one."""
    firsts = [index for index, is_cut in enumerate(cuts, 1) if is_cut]
    return [items[first:end] for first, end in pairwise([0, *firsts, len(items)])]


def _starts(items: _Items, start: int) -> list[int]:
    return list(accumulate([item.length for item in items[:-1]], initial=start))


def _length(items: Sequence[ForestItem]) -> int:
    return sum([item.length for item in items])


def _flags(length: int) -> int:
    """Return the flags of a value that lasts `length` ticks: 1 for an eighth, dotted or not."""
    return max(0, QUARTER.bit_length() - length.bit_length())
