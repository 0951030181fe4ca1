"""Guesses the barlines of rhythmical, which has none. Its outermost lists are usually bars.

The weights of the outermost nodes here, like all lengths, are durations in whole notes.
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
        if all(end <= barlines[bisect_right(barlines, start)] for start, end in spans):
            return barlines
    return None


def _outermost(nodes: Sequence[Node]) -> Iterator[Node]:
    """Yield the nodes, but the children of a group that is alone or too long for a bar."""
    for node in nodes:
        if isinstance(node, Group) and (len(nodes) == 1 or node.weight > LONGEST_BAR):
            yield from _outermost(scale_weights(node.children, node.weight))
        else:
            yield node


def _lists_as_bars(nodes: list[Node], has_duration: bool) -> list[Fraction]:
    """Return the bars' lengths if each list is a bar, or else none. One value may fill several."""
    groups = [node for node in nodes if isinstance(node, Group)]
    if not groups:
        return []
    usual = mode(Fraction(group.weight) for group in groups)
    are_all_lists = len(groups) == len(nodes)
    hold_only_lists = all(isinstance(child, Group) for group in groups for child in group.children)
    are_bars = (
        usual >= _SHORTEST_USUAL_BAR
        or (are_all_lists and usual >= 2 * _BEAT)
        or (are_all_lists and hold_only_lists and (usual > _BEAT or not has_duration))
    )
    if not are_bars or any(node.weight % usual for node in nodes if not isinstance(node, Group)):
        return []
    lengths = []
    for node in nodes:
        is_list = isinstance(node, Group)
        lengths += [Fraction(node.weight)] if is_list else [usual] * int(node.weight / usual)
    return lengths


def _bars_of_pulses(nodes: list[Node]) -> list[Fraction]:
    """Return the lengths of equal bars if the nodes are an even pulse that fills some, or none.

    Of the usual lengths, the nearest to a whole note is chosen.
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
