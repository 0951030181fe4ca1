"""A graph that shares derivations, and the lazy listing of them from the cheapest on.

An edge makes its vertex out of any number of others, its *tails*. A *derivation* of a vertex is one
of its edges with a derivation of each tail, and costs the sum of all the edges in it. In this way a
small graph can hold very many derivations.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from operator import itemgetter
from typing import Generic, TypeVar

L = TypeVar("L")


class Vertex(Generic[L]):
    """Something that can be derived in several ways. Each edge has a label of the type `L`."""

    __slots__ = ("_edges", "_sorted", "cost")

    def __init__(self) -> None:
        self.cost = 0
        """The cost of its cheapest derivation."""
        self._edges: list[tuple[int, L, tuple[Vertex[L], ...]]] = []
        self._sorted = False

    def add(self, cost: int, label: L, tails: tuple["Vertex[L]", ...] = ()) -> None:
        """Add an edge that derives this vertex from `tails`, which must have all their edges."""
        for tail in tails:
            cost += tail.cost
        if not self._edges or cost < self.cost:
            self.cost = cost
        self._edges.append((cost, label, tails))

    def edges(self) -> list[tuple[int, L, tuple["Vertex[L]", ...]]]:
        """Return the best total cost, the label and the tails of each edge, cheapest first."""
        if not self._sorted:
            self._edges.sort(key=itemgetter(0))
            self._sorted = True
        return self._edges


# The vertices that are still to be derived, and the labels so far. Both are linked lists, so that
# derivations share what they have in common.
_Agenda = tuple[Vertex[L], "_Agenda[L]"] | None
_Labels = tuple[L, "_Labels[L]"] | None


def cheapest_first(goal: Vertex[L]) -> Iterator[tuple[int, list[L]]]:
    """Yield the cost and the labels of each derivation of `goal`, cheapest first.

    For every edge, the labels of its tails come before its own. Every vertex knows its best cost
    exactly. So a derivation is finished greedily, and each choice on the way leaves its next-best
    alternative on a heap, with the true total.

    >>> beat, bar = Vertex(), Vertex()
    >>> beat.add(0, "quarter")
    >>> beat.add(2, "tied eighths")
    >>> bar.add(0, "bar", (beat, beat))
    >>> [cost for cost, labels in cheapest_first(bar)]
    [0, 2, 2, 4]
    """
    # Among equals the latest goes first, which keeps the heap small however many there are.
    order = count(0, -1)
    # An entry is a partial derivation, which takes the edge at index `rank` of its next vertex.
    heap: list[tuple[int, int, _Agenda[L], int, _Labels[L]]] = []
    if goal.edges():
        heap.append((goal.cost, next(order), (goal, None), 0, None))
    while heap:
        cost, _, agenda, rank, labels = heappop(heap)
        while agenda:
            vertex, later = agenda
            edges = vertex.edges()
            own, label, tails = edges[rank]
            if rank + 1 < len(edges):
                next_best, _, _ = edges[rank + 1]
                heappush(heap, (cost - own + next_best, next(order), agenda, rank + 1, labels))
            agenda, rank, labels = later, 0, (label, labels)
            for tail in tails:
                agenda = (tail, agenda)
        found = []
        while labels:
            label, labels = labels
            found.append(label)
        yield cost, found
