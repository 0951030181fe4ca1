"""Music without barlines, as nodes whose weights are their durations in whole notes."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from rtedit.notation.values import is_power_of_two
from rtedit.rhythm.content import spread
from rtedit.rhythm.score import Bar
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.tree import (
    Group,
    Node,
    leaves_of,
    reduced,
    scaled_to,
    total_weight,
    weighing,
    with_leaves,
)


def timed_nodes(bars: Iterable[Bar]) -> list[Node]:
    """Return the nodes of these bars in one run. A bar that is one tuplet becomes a group."""
    run: list[Node] = []
    waiting: tuple[Sound, ...] = ()
    for bar in bars:
        nodes, unit = scaled_to(bar.children, bar.duration), unit_of(bar)
        if waiting:
            first, *others = leaves_of(nodes)
            nodes = with_leaves(nodes, [replace(first, graces=waiting + first.graces), *others])
        is_a_tuplet = not are_plain(nodes, unit) and are_plain([grouped(nodes)], unit)
        run += [grouped(nodes)] if is_a_tuplet else nodes
        waiting = bar.closing_graces
    return run


def unit_of(bar: Bar) -> Fraction:
    return Fraction(1, bar.signature.denominator)


def are_plain(nodes: Iterable[Node], unit: Fraction) -> bool:
    """Whether halving the unit reaches the edges of all these nodes, so they need no tuplet."""
    return all(is_power_of_two((node.weight / unit).denominator) for node in nodes)


def grouped(nodes: Sequence[Node]) -> Node:
    return nodes[0] if len(nodes) == 1 else Group(total_weight(nodes), reduced(nodes))


def cut_at(nodes: Iterable[Node], times: Sequence[Fraction]) -> list[list[Node]]:
    """Return the nodes before the first of these times, between each two, and after the last.

    A note that sounds over one of the times is tied there, and a group becomes two groups.
    """
    pieces: list[list[Node]] = [[] for _ in range(len(times) + 1)]
    start = Fraction(0)
    for node in nodes:
        first, last = bisect_right(times, start), bisect_left(times, start + node.weight)
        inside = [time - start for time in times[first:last]]
        for index, piece in enumerate(_pieces(node, inside), first):
            pieces[index].append(piece)
        start += node.weight
    return pieces


def _pieces(node: Node, times: list[Fraction]) -> list[Node]:
    if not times:
        return [node]
    if isinstance(node, Group):
        return list(map(grouped, cut_at(scaled_to(node.children, node.weight), times)))
    onsets = [Fraction(0), *times]
    tied = spread([(Fraction(0), node)], onsets, ends=True)
    spans = pairwise([*onsets, node.weight])
    return [weighing(leaf, end - start) for leaf, (start, end) in zip(tied, spans, strict=True)]
