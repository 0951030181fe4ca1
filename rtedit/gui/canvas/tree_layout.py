"""Places the nodes of a bar's tree: each leaf at its notehead's x, each group amid its children."""

from functools import lru_cache
from typing import NamedTuple

from rtedit.engraving.engraved_bar import EngravedBar
from rtedit.engraving.shapes import Box
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.score import Bar
from rtedit.rhythm.timing import nodes_by_path
from rtedit.rhythm.tree import Group, Node, Path, Rest, Tie

ROW = 3.1
"""From one level to the next, in staff spaces."""
TOP = 1.7
"""The y of the root."""

_HEIGHT = 1.8
_NARROWEST = 1.7


class Chip(NamedTuple):
    """One node as the tree view shows it. The x of its box counts from the left of its bar."""

    path: Path
    node: Node
    words: str
    box: Box

    @property
    def y(self) -> float:
        return (self.box.top + self.box.bottom) / 2


def height_for(depth: int) -> float:
    """Return the height for trees of this depth, or of depth 2, which most edits reach."""
    return TOP + ROW * max(depth, 2) + _HEIGHT / 2 + 1.1


@lru_cache(maxsize=512)
def chips(engraved: EngravedBar) -> dict[Path, Chip]:
    """Return the chips of the nodes that have a note in an engraved bar, parents first.

    A bar that a break cuts has only some of its nodes on each system.
    """
    bar = engraved.written.bar
    xs = dict(reversed(engraved.heads))
    nodes = nodes_by_path(bar)
    for path, placed in reversed(nodes.items()):
        if isinstance(placed.node, Group):
            children = ((*path, index) for index in range(len(placed.node.children)))
            below = [xs[child] for child in children if child in xs]
            if below:
                xs[path] = (below[0] + below[-1]) / 2
    found = {}
    for path, (_, node, _, _) in nodes.items():
        if path in xs:
            words = _words(node) if path else _metre(bar)
            half = max(_NARROWEST, min(0.5 + 0.55 * len(words), 2.1 if path else 9)) / 2
            y = TOP + ROW * len(path)
            found[path] = Chip(
                path,
                node,
                words,
                Box(xs[path] - half, y - _HEIGHT / 2, xs[path] + half, y + _HEIGHT / 2),
            )
    return found


def _metre(bar: Bar) -> str:
    """Return the words on a bar's root. An open bar has no metre, only a length."""
    return f"open {bar.signature}" if bar.time_symbol == TimeSymbol.OPEN else str(bar.signature)


def _words(node: Node) -> str:
    """Return a node's label, which is its weight: 2, −2 for a rest or 2.0 for a tie."""
    whole = node.weight.denominator == 1
    if isinstance(node, Tie):
        return f"{node.weight}.0" if whole else f"~{node.weight}"
    return f"−{node.weight}" if isinstance(node, Rest) else str(node.weight)
