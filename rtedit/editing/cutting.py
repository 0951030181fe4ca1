"""Cuts music without barlines, whose weights are durations in whole notes, at any times."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from rtedit.rhythm.spanning import cut_at_barlines
from rtedit.rhythm.tree import Node


def cut_at(nodes: Iterable[Node], times: Sequence[Fraction]) -> list[list[Node]]:
    """Return the nodes before the first of these times, between each two, and after the last.

    A note that sounds over one of the times is tied there, and a group becomes two groups.
    """
    return [piece.nodes for piece in cut_at_barlines(nodes, times, keeps_tuplets=False)]
