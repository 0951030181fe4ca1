"""Guesses the barlines of rhythmical, which has none. Its outermost lists are usually bars.

A block is music without barlines, made of layers that sound together. Each list of the file has
become a group in a layer. The weights of the outermost nodes, like all lengths here, are durations
in whole notes.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from statistics import mode

from rtedit._progress import tracked
from rtedit.importing.nesting import LONGEST_BAR, Block, unbreakable_spans
from rtedit.rhythm.tree import Group, Node, scale_weights

_BEAT = Fraction(1, 4)
_SHORTEST_USUAL_BAR, _LONGEST_USUAL_BAR = Fraction(3, 4), Fraction(3, 2)
_MOST_PULSES = 24
"""The most equal values that are gathered into one bar."""
_FINEST_UNIT = 64
"""The largest denominator that a guessed bar's length may have."""


def barlines_in(block: Block, *, has_duration: bool) -> list[Fraction] | None:
    """Return the barlines that some layer's nesting shows and that cut no group, or else None.

    `has_duration` says whether the piece states its duration. If not, it lasts a second, so the
    lengths of its lists tell nothing.
    """
    layers = [list(_outermost(layer)) for layer in block.layers]
    spans = [span for layer in layers for span in unbreakable_spans(layer, Fraction(0))]
    for nodes in tracked(layers):
        lengths = _lists_as_bars(nodes, has_duration) or _bars_of_pulses(nodes)
        if not lengths or any(length.denominator > _FINEST_UNIT for length in lengths):
            continue
        barlines = list(accumulate(lengths, initial=Fraction(0)))
        cuts_a_group = any(end > barlines[bisect_right(barlines, start)] for start, end in spans)
        if not cuts_a_group:
            return barlines
    return None


def _outermost(nodes: Sequence[Node]) -> Iterator[Node]:
    """Yield the nodes. A group that is alone or too long for a bar gives way to its children."""
    for node in nodes:
        if isinstance(node, Group) and (len(nodes) == 1 or node.weight > LONGEST_BAR):
            yield from _outermost(scale_weights(node.children, node.weight))
        else:
            yield node


def _lists_as_bars(nodes: list[Node], has_duration: bool) -> list[Fraction]:
    """Return the bars' lengths if each list seems to be a bar, or else an empty list.

    A single value among the lists must last a whole number of bars, of the lists' commonest length.
    """
    groups = [node for node in nodes if isinstance(node, Group)]
    if not groups:
        return []
    commonest = mode(Fraction(group.weight) for group in groups)
    are_all_lists = len(groups) == len(nodes)
    hold_only_lists = all(isinstance(child, Group) for group in groups for child in group.children)
    are_bars = (
        commonest >= _SHORTEST_USUAL_BAR
        or (are_all_lists and commonest >= 2 * _BEAT)
        or (are_all_lists and hold_only_lists and (commonest > _BEAT or not has_duration))
    )
    values_fill_bars = all(
        node.weight % commonest == 0 for node in nodes if not isinstance(node, Group)
    )
    if not (are_bars and values_fill_bars):
        return []
    lengths = []
    for node in nodes:
        is_list = isinstance(node, Group)
        lengths += (
            [Fraction(node.weight)] if is_list else [commonest] * int(node.weight / commonest)
        )
    return lengths


def _bars_of_pulses(nodes: list[Node]) -> list[Fraction]:
    """Return the lengths of equal bars that nodes of one length fill, or else an empty list.

    Of the usual lengths for a bar, the nearest to a whole note is chosen: 16 eighths make two bars.
    """
    pulse = Fraction(nodes[0].weight)
    if any(node.weight != pulse for node in nodes):
        return []
    counts = [
        count
        for count in range(1, _MOST_PULSES + 1)
        if len(nodes) % count == 0 and _SHORTEST_USUAL_BAR <= count * pulse <= _LONGEST_USUAL_BAR
    ]
    if not counts:
        return []
    count = min(counts, key=lambda pulses: abs(pulses * pulse - 1))
    return [count * pulse] * (len(nodes) // count)
