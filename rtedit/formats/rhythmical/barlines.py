"""rhythmical has no barlines, but the outermost lists of a piece are usually its bars."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate

from rtedit._progress import tracked
from rtedit.importing.nesting import LONGEST_BAR, Block, unbreakable_spans
from rtedit.rhythm.tree import Group, Node, scaled_to

_BEAT = Fraction(1, 4)
_SHORTEST_USUAL_BAR, _LONGEST_USUAL_BAR = Fraction(3, 4), Fraction(3, 2)
_MOST_PULSES = 24
_FINEST_UNIT = 64


def barlines_in(block: Block, *, has_duration: bool) -> list[Fraction] | None:
    """The barlines that some lane's nesting shows, if they cut no group of another lane.

    A piece that states no duration lasts a second, so the lengths of its lists tell nothing.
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
    """The nodes, with those opened that are the whole piece or too long for a bar."""
    for node in nodes:
        if isinstance(node, Group) and (len(nodes) == 1 or node.weight > LONGEST_BAR):
            yield from _outermost(scaled_to(node.children, node.weight))
        else:
            yield node


def _lists_as_bars(nodes: list[Node], has_duration: bool) -> list[Fraction]:
    """The lengths of the bars, if each list is one. A single value may fill several."""
    groups = [node for node in nodes if isinstance(node, Group)]
    if not groups:
        return []
    usual = Counter(Fraction(group.weight) for group in groups).most_common(1)[0][0]
    are_all_lists = len(groups) == len(nodes)
    hold_only_lists = all(isinstance(child, Group) for each in groups for child in each.children)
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
    """Equal bars of a usual length, if the nodes are an even pulse that fills some."""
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
    count = min(counts, key=lambda each: abs(each * pulse - 1))
    return [count * pulse] * (len(nodes) // count)
