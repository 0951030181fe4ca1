"""Cuts music at any times, and finds the bars that a span of time reaches into."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction

from rtedit.rhythm.score import Voice, barlines_of
from rtedit.rhythm.spanning import cut_at_barlines
from rtedit.rhythm.tree import Node


def cut_at(nodes: Iterable[Node], times: Sequence[Fraction]) -> list[list[Node]]:
    """Return the nodes before the first of these times, between each two, and after the last.

    The nodes' weights are durations in whole notes, and the times count from the first node. A note
    that sounds over one of the times is tied there, and a group becomes two groups.

    >>> from rtedit.rhythm.tree import Note
    >>> for part in cut_at([Note(Fraction(1, 2))], [Fraction(1, 8)]):
    ...     print([(type(node).__name__, str(node.weight)) for node in part])
    [('Note', '1/8')]
    [('Tie', '3/8')]
    """
    return [part.nodes for part in cut_at_barlines(nodes, times, keeps_tuplets=False)]


def bars_reaching(voice: Voice, start: Fraction, end: Fraction) -> range:
    """Return the indices of the bars that lie between two times, wholly or in part."""
    barlines = barlines_of(voice.bars)
    first, stop = bisect_right(barlines, start) - 1, bisect_left(barlines, end)
    return range(first, min(stop, len(voice.bars)))
