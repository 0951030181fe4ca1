"""Converts between bars and music without barlines, keeping whole each tuplet that crosses one.

Music without barlines is a run of nodes whose weights are their durations in whole notes.
`nodes_without_barlines` makes it and `write_into_bars` puts the barlines back. The cutting and
joining is done in `rhythm/spanning.py`. Here the groups are given their ratios, since a fragment of
a tuplet must state the ratio that the whole tuplet had.

A fragment is one bar's part of a tuplet that crosses a barline. A link is the mark that joins a
bar's last fragments to the next bar's first, and its `levels` count the nested tuplets that it
joins. A link is stale if it joins none. A group "states" a ratio if its `ratio` is set, rather than
worked out from its weights.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from rtedit._progress import tracked
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.notate import notate
from rtedit.notation.ratios import Ratio, ratio_of
from rtedit.notation.spanning import linked_tuplets
from rtedit.notation.values import is_power_of_two
from rtedit.notation.written_bar import Tuplet, WrittenBar
from rtedit.rhythm.score import Bar, barlines_of, with_new_notes
from rtedit.rhythm.signature import symbolic_unit
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.spanning import (
    BarContents,
    as_one_node,
    cut_at_barlines,
    join_fragments,
    linked_levels,
    stated_scale,
    timed_children,
    with_link,
)
from rtedit.rhythm.timing import nodes_by_path
from rtedit.rhythm.tree import (
    Group,
    Node,
    leaves_of,
    node_at,
    proportions,
    reduce_weights,
    scale_weights,
    splice_nodes,
    with_leaves,
)

Span = tuple[Fraction, Fraction]
"""When something begins and ends."""


def write_into_bars(nodes: Sequence[Node], empty_bars: Sequence[Bar]) -> tuple[Bar, ...]:
    """Write nodes into bars with the signatures and marks of `empty_bars`, which they must fill.

    A tuplet that a barline crosses becomes linked fragments, if they can be written in one ratio.
    """
    bars = [
        with_link(with_new_notes(empty_bar, children_of_bar(part.nodes)), part.levels)
        for empty_bar, part in zip(
            tracked(empty_bars), cut_for_bars(nodes, empty_bars), strict=True
        )
    ]
    return without_stale_links(bars, only_stated=True)


def nodes_without_barlines(bars: Sequence[Bar]) -> list[Node]:
    """Return the nodes of these bars in one run. A bar that is one tuplet becomes a group.

    Linked fragments become one group, and a bar's closing grace notes go to the next leaf.
    """
    bars = with_stated_links(bars)
    contents: list[BarContents] = []
    waiting: tuple[Sound, ...] = ()
    for bar in bars:
        nodes, unit = scale_weights(bar.children, bar.duration), unit_of(bar)
        if waiting:
            first, *others = leaves_of(nodes)
            nodes = with_leaves(nodes, [replace(first, graces=waiting + first.graces), *others])
        is_a_tuplet = not are_plain(nodes, unit) and are_plain([as_one_node(nodes)], unit)
        contents.append(
            BarContents([as_one_node(nodes)] if is_a_tuplet else list(nodes), linked_levels(bar))
        )
        waiting = bar.closing_graces
    return _restate_cut_groups(join_fragments(contents), bars, Fraction(0), states=False)


def with_stated_ratios(nodes: Sequence[Node], bars: Sequence[Bar], start: Fraction) -> list[Node]:
    """State the ratio of each tuplet that a barline crosses, if the nodes begin at `start`."""
    return _restate_cut_groups(nodes, bars, start, states=True)


def cut_for_bars(nodes: Sequence[Node], bars: Sequence[Bar]) -> list[BarContents]:
    """Cut nodes that fill these bars at the barlines, and return what each bar is to hold."""
    return cut_at_barlines(with_stated_ratios(nodes, bars, Fraction(0)), barlines_of(bars)[1:-1])


def children_of_bar(nodes: Sequence[Node]) -> tuple[Node, ...]:
    """Return the children of a bar that these nodes fill, without a needless group around them."""
    if len(nodes) == 1 and isinstance(nodes[0], Group) and not nodes[0].ratio:
        return reduce_weights(nodes[0].children)
    return reduce_weights(nodes)


def meeting_tuplets(left: Bar, right: Bar) -> list[tuple[Tuplet, Tuplet]]:
    """Return the fragments that are linked at the barline between two bars, the outermost first."""
    if not linked_levels(left):
        return []
    # Something must sound into each bar, or one that is a single tie would count as a bar's rest.
    before, after = notate(left, PLAIN_SOUND), notate(right, PLAIN_SOUND)
    pairs = []
    for ending, beginning in linked_tuplets(before, after):
        if not (_is_a_group(before, ending) and _is_a_group(after, beginning)):
            break
        pairs.append((ending, beginning))
    return pairs


def spanning_times(bars: Sequence[Bar]) -> list[Span]:
    """Return when each outermost tuplet that crosses a barline begins and ends, in order."""
    linked = [index for index, bar in enumerate(bars[:-1]) if bar.marks and linked_levels(bar)]
    barlines = barlines_of(bars) if linked else []
    found: list[Span] = []
    for index in linked:
        left, right = bars[index : index + 2]
        for ending, beginning in meeting_tuplets(left, right)[:1]:
            start = barlines[index] + nodes_by_path(left)[ending.path].onset
            if found and found[-1][1] > start:
                start = found.pop()[0]
            found.append((start, barlines[index + 1] + nodes_by_path(right)[beginning.path].end))
    return found


def without_stale_links(bars: Sequence[Bar], *, only_stated: bool = False) -> tuple[Bar, ...]:
    """Take off each link that joins no tuplets, so that it cannot join unrelated ones later.

    With `only_stated`, a link also goes if it joins tuplets that do not state their ratios.
    """
    found = list(bars)
    for index, bar in enumerate(bars):
        if not (bar.marks and linked_levels(bar)):
            continue
        levels = 0
        # The slice is empty after the last bar, whose link is therefore taken off.
        for after in bars[index + 1 : index + 2]:
            for ending, beginning in meeting_tuplets(bar, after):
                if only_stated and not (
                    _group(bar, ending).ratio and _group(after, beginning).ratio
                ):
                    break
                levels += 1
        found[index] = with_link(bar, levels)
    return tuple(found)


def with_stated_links(bars: Sequence[Bar]) -> list[Bar]:
    """Return the bars with no stale links, and with each linked fragment stating its ratio."""
    found = list(without_stale_links(bars))
    for index in range(len(found) - 1):
        # The innermost comes first, since a bar that is one tuplet gains a level of nesting.
        for ending, beginning in reversed(meeting_tuplets(found[index], found[index + 1])):
            found[index] = _with_stated_ratio(found[index], ending)
            found[index + 1] = _with_stated_ratio(found[index + 1], beginning)
    return found


def unit_of(bar: Bar) -> Fraction:
    """Return how long one count of the bar's signature lasts: 1/12 in 3/12."""
    return Fraction(1, bar.signature.denominator)


def are_plain(nodes: Iterable[Node], unit: Fraction) -> bool:
    """Say whether nodes need no tuplet: each lasts whole `unit`s, or halves, quarters and so on.

    >>> from rtedit import Note
    >>> are_plain([Note(Fraction(3, 8))], Fraction(1, 4))
    True
    >>> are_plain([Note(Fraction(1, 12))], Fraction(1, 4))
    False
    """
    return all(is_power_of_two((node.weight / unit).denominator) for node in nodes)


def is_tuplet(group: Group, unit: Fraction) -> bool:
    """Say whether a group whose weight is its duration asks for a ratio or needs one."""
    return stated_scale(group) != 1 or not are_plain(timed_children(group), unit)


def _is_a_group(written: WrittenBar, tuplet: Tuplet) -> bool:
    """Say whether a tuplet is one node. One over the 1/12 of 2/4+1/12 need not be."""
    placed = nodes_by_path(written.bar)[tuplet.path]
    return isinstance(placed.node, Group) and (placed.onset, placed.end) == written.span_of(tuplet)


def _group(bar: Bar, tuplet: Tuplet) -> Group:
    """Return the group that a tuplet of the bar is written from."""
    group = node_at(bar.tree, tuplet.path)
    assert isinstance(group, Group)
    return group


def _with_stated_ratio(bar: Bar, tuplet: Tuplet) -> Bar:
    """Return the bar with the group of this tuplet stating the ratio that it is written in."""
    group = _group(bar, tuplet)
    if group.ratio:
        return bar
    group = replace(group, ratio=(tuplet.ratio.actual, tuplet.ratio.normal))
    if not tuplet.path:
        return replace(bar, children=(group,), beamings=())
    return replace(bar, children=splice_nodes(bar.tree, tuplet.path, 1, [group]).children)


def _restate_cut_groups(
    nodes: Iterable[Node], bars: Sequence[Bar], start: Fraction, *, states: bool
) -> list[Node]:
    """Return nodes that begin at `start`, with new ratios on the groups that a barline crosses.

    With `states`, each of those groups states the ratio in which it is written. Without, a group
    keeps its stated ratio only if its weights alone would give another.
    """
    barlines = barlines_of(bars)

    def restate(node: Node, onset: Fraction, outer_scale: Fraction) -> Node:
        if not isinstance(node, Group):
            return node
        index = bisect_right(barlines, onset) - 1
        if onset + node.weight <= barlines[index + 1]:
            return node
        written = node.weight / (outer_scale * bar_scale(bars[index]))
        if not is_power_of_two(written.denominator):
            return node
        parts, unit = sum(proportions(node.children)), symbolic_unit(bars[index].signature)
        ratio = ratio_of(node.ratio, parts, written, unit)
        children = []
        for child in timed_children(node):
            children.append(restate(child, onset, outer_scale * (ratio.scale if ratio else 1)))
            onset += child.weight
        if states:
            return Group(node.weight, reduce_weights(children), ratio=_numbers(ratio))
        is_usual = ratio == ratio_of(None, parts, written, unit)
        return Group(node.weight, reduce_weights(children), ratio=None if is_usual else node.ratio)

    found = []
    for node in nodes:
        found.append(restate(node, start, Fraction(1)))
        start += node.weight
    return found


def _numbers(ratio: Ratio | None) -> tuple[int, int] | None:
    return (ratio.actual, ratio.normal) if ratio else None
