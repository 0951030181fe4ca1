"""Tuplets over barlines: nested music cut into linked fragments, and the fragments joined again.

A fragment is one bar's share of a tuplet, and a link is the `TupletOverBarline` mark that joins it
to the next. The weights of the nodes here are durations in whole notes, and a group counts as a
tuplet only if it states its ratio. `notation/over_barlines.py` knows the ratio of any group, and
goes from nodes to finished bars and back, which is what most callers want.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from rtedit.rhythm.bar_marks import TupletOverBarline
from rtedit.rhythm.content import content_by_time, fixed_points, spread_note
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.score import Bar
from rtedit.rhythm.timing import first_leaf
from rtedit.rhythm.tree import (
    Group,
    Leaf,
    Node,
    Note,
    Rest,
    proportions,
    reduce_weights,
    scale_weights,
    total_weight,
    with_weight,
)


class BarContents(NamedTuple):
    """The `nodes` between two barlines.

    `levels` is the number of nested tuplets that go on from the last node into the next bar.
    """

    nodes: list[Node]
    levels: int = 0


def cut_at_barlines(
    nodes: Iterable[Node], barlines: Sequence[Fraction], *, keeps_tuplets: bool = True
) -> list[BarContents]:
    """Return the music before the first barline, between each two, and after the last.

    A note that sounds over a barline is tied there, and a group is cut into one group for each bar.
    With `keeps_tuplets`, each fragment of a tuplet has the whole one's ratio and is linked to the
    next.

    >>> triplet = Group(Fraction(1, 2), [Note(1)] * 3, ratio=(3, 2))
    >>> for (fragment,), levels in cut_at_barlines([triplet], [Fraction(1, 4)]):
    ...     print([(type(leaf).__name__, leaf.weight) for leaf in fragment.children], levels)
    [('Note', 2), ('Note', 1)] 1
    [('Tie', 1), ('Note', 2)] 0
    """
    bars = [BarContents([]) for _ in range(len(barlines) + 1)]
    start = Fraction(0)
    for node in nodes:
        first, last = bisect_right(barlines, start), bisect_left(barlines, start + node.weight)
        inside = [time - start for time in barlines[first:last]]
        for index, (fragment, levels) in enumerate(_cut_node(node, inside, keeps_tuplets), first):
            bars[index].nodes.append(fragment)
            if levels:
                bars[index] = bars[index]._replace(levels=levels)
        start += node.weight
    return bars


def join_fragments(bars: Iterable[BarContents]) -> list[Node]:
    """Return the nodes of some bars in one run, in which linked fragments are one group again.

    A note or a rest that a barline cut inside such a tuplet becomes one leaf again too.
    """
    run: list[Node] = []
    levels = 0
    for contents in bars:
        if levels and run:
            run[-1:] = _join_at_barline(run[-1:], contents.nodes, levels)
        else:
            run += contents.nodes
        levels = contents.levels
    return run


def linked_levels(bar: Bar) -> int:
    """Count the nested tuplets that are marked to go on after a bar."""
    mark = first_of(TupletOverBarline, bar.marks)
    return mark.levels if mark else 0


def with_link(bar: Bar, levels: int) -> Bar:
    """Return the bar with `levels` nested tuplets going on after it. Zero takes the link off."""
    if levels == linked_levels(bar):
        return bar
    others = tuple(mark for mark in bar.marks if not isinstance(mark, TupletOverBarline))
    return replace(bar, marks=(*others, TupletOverBarline(levels)) if levels else others)


def as_one_node(nodes: Sequence[Node]) -> Node:
    """Return one node that lasts as long as these and holds them."""
    return nodes[0] if len(nodes) == 1 else Group(total_weight(nodes), reduce_weights(nodes))


def timed_children(group: Group) -> list[Node]:
    """Return the children of a group, with weights in the same unit as the group's own."""
    return list(scale_weights(group.children, group.weight))


def stated_scale(node: Node) -> Fraction:
    """Return sounding time over written time by a node's `ratio`: 2/3 for 3:2, and 1 for none."""
    if isinstance(node, Group) and node.ratio:
        return Fraction(node.ratio[1], node.ratio[0])
    return Fraction(1)


def _cut_node(node: Node, times: list[Fraction], keeps_tuplets: bool) -> list[tuple[Node, int]]:
    """Cut one node. Each fragment comes with the number of tuplets that go on after it."""
    if not times:
        return [(node, 0)]
    if not isinstance(node, Group):
        onsets = [Fraction(0), *times]
        tied = spread_note([(Fraction(0), node)], onsets, ends=True)
        spans = zip(tied, pairwise([*onsets, node.weight]), strict=True)
        return [(with_weight(leaf, end - start), 0) for leaf, (start, end) in spans]
    bars = cut_at_barlines(timed_children(node), times, keeps_tuplets=keeps_tuplets)
    if not keeps_tuplets or stated_scale(node) == 1:
        return [(as_one_node(nodes), levels) for nodes, levels in bars]
    return [
        (
            Group(total_weight(contents.nodes), reduce_weights(contents.nodes), ratio=node.ratio),
            0 if contents is bars[-1] else contents.levels + 1,
        )
        for contents in bars
    ]


def _join_at_barline(left: list[Node], right: list[Node], levels: int) -> list[Node]:
    """Join `levels` nested tuplets where two runs meet, and then the leaf that was cut there."""
    if not levels and isinstance(first_leaf(right[0]), Note):
        return [*left, *right]
    *before, last = _ungroup_edge(left, -1)
    first, *after = _ungroup_edge(right, 0)
    if isinstance(last, Group) and isinstance(first, Group):
        if levels and last.ratio and first.ratio and stated_scale(last) == stated_scale(first):
            children = _join_at_barline(timed_children(last), timed_children(first), levels - 1)
            ratio = min(last.ratio, first.ratio)
            whole = Group(last.weight + first.weight, reduce_weights(children), ratio=ratio)
            return [*before, whole, *after]
    elif not (levels or isinstance(last, Group) or isinstance(first, Group)):
        mended = [*before, *_as_one_leaf(last, first), *after]
        # Two rests were one only if the barline fell between the tuplet's pulses.
        is_simpler = sum(proportions(mended)) < sum(proportions([*before, last, first, *after]))
        if is_simpler or not isinstance(first, Rest):
            return mended
    return [*left, *right]


def _ungroup_edge(nodes: list[Node], index: int) -> list[Node]:
    """Ungroup the first (0) or the last (-1) of the nodes until it is a leaf or a tuplet."""
    while isinstance(edge := nodes[index], Group) and stated_scale(edge) == 1:
        inner = timed_children(edge)
        nodes = [*nodes[:-1], *inner] if index else [*inner, *nodes[1:]]
    return nodes


def _as_one_leaf(first: Leaf, second: Leaf) -> list[Leaf]:
    """Merge two leaves if the second only prolongs the first and no mark would move by that."""
    timed = [(Fraction(0), first), (Fraction(first.weight), second)]
    if len(fixed_points(timed, tied_on=False)) > 1:
        return [first, second]
    (leaf,) = content_by_time(timed, [Fraction(0)], tied_on=False)
    return [with_weight(leaf, first.weight + second.weight)]
