"""Recognises bars that have the same tree in the same metre, whatever their sounds and marks.

Few bars of a real score are equal, but most have the rhythm of some other. Work that depends on the
rhythm alone is done once for them all, in a cache whose key is a `RhythmKey`.
"""

from collections.abc import Iterable

from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import Tremolo
from rtedit.rhythm.score import Bar
from rtedit.rhythm.tree import Group, Leaf, Node


class RhythmKey:
    """A key that is equal for bars which differ only in sounds, grace notes, marks and beamings.

    `bar` is the bar that the key was made from, and `leaves` are its leaves in the order of time. A
    cached function works on that bar, and its result serves for every bar with an equal key.

    >>> first, second, third = parse("(2/4 (1 1)) (2/4 (1 1)) (2/4 (1 -1))").voices[0].bars
    >>> from dataclasses import replace
    >>> loud = replace(second, marks=[rtedit.marks.Dynamic("f")])
    >>> RhythmKey(first) == RhythmKey(loud), RhythmKey(first) == RhythmKey(third)
    (True, False)
    """

    __slots__ = ("_hash", "_rhythm", "bar", "leaves")

    def __init__(self, bar: Bar) -> None:
        self.bar = bar
        self.leaves: list[Leaf] = []
        outline: list[object] = []
        _add_outline(bar.children, outline, self.leaves)
        metre = bar.signature, bar.length, bar.pickup, bar.time_symbol, bar.grouping
        self._rhythm = (*outline, *metre)
        self._hash = hash(self._rhythm)

    @property
    def has_tremolos(self) -> bool:
        """Whether the bar has a tremolo, the only mark on which note values and beams depend."""
        return bool(first_of(Tremolo, [mark for leaf in self.leaves for mark in leaf.marks]))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RhythmKey) and self._rhythm == other._rhythm


def _add_outline(nodes: Iterable[Node], outline: list[object], leaves: list[Leaf]) -> None:
    """Add the kind and the shape of each node at or under these, and list the leaves among them."""
    for node in nodes:
        if isinstance(node, Group):
            outline += Group, node.weight, node.ratio, len(node.children)
            _add_outline(node.children, outline, leaves)
        else:
            outline += type(node), node.weight
            leaves.append(node)
