"""A shared forest of derivations, and the lazy listing of them from the cheapest on."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from operator import itemgetter
from typing import Generic, TypeVar

L = TypeVar("L")


class Vertex(Generic[L]):
    """Everything that can be derived in any of several ways."""

    __slots__ = ("_edges", "_sorted", "cost")

    def __init__(self) -> None:
        self.cost = 0
        """Of the cheapest derivation."""
        self._edges: list[tuple[int, L, tuple[Vertex[L], ...]]] = []
        self._sorted = False

    def add(self, cost: int, label: L, *tails: "Vertex[L]") -> None:
        """Add a way to derive this vertex from `tails`, which must be complete."""
        for tail in tails:
            cost += tail.cost
        if not self._edges or cost < self.cost:
            self.cost = cost
        self._edges.append((cost, label, tails))

    def edges(self) -> list[tuple[int, L, tuple["Vertex[L]", ...]]]:
        if not self._sorted:
            self._edges.sort(key=itemgetter(0))
            self._sorted = True
        return self._edges


# Linked lists, so that derivations share what they have in common.
_Agenda = tuple[Vertex[L], "_Agenda[L]"] | None
_Labels = tuple[L, "_Labels[L]"] | None


def cheapest_first(goal: Vertex[L]) -> Iterator[tuple[int, list[L]]]:
    """Each derivation's cost and labels: for every edge, those of its tails and then its own.

    Every vertex knows its best cost exactly. So a derivation is finished greedily, and each
    choice on the way leaves its next-best alternative on the heap, with the true total.
    """
    # Among equals the latest goes first, which keeps the heap small however many there are.
    order = count(0, -1)
    heap: list[tuple[int, int, _Agenda[L], int, _Labels[L]]] = []
    if goal.edges():
        heap.append((goal.cost, next(order), (goal, None), 0, None))
    while heap:
        cost, _, agenda, rank, labels = heappop(heap)
        while agenda:
            edges = agenda[0].edges()
            own, label, tails = edges[rank]
            if rank + 1 < len(edges):
                detour = cost - own + edges[rank + 1][0]
                heappush(heap, (detour, next(order), agenda, rank + 1, labels))
            agenda, rank, labels = agenda[1], 0, (label, labels)
            for tail in tails:
                agenda = (tail, agenda)
        found = []
        while labels:
            found.append(labels[0])
            labels = labels[1]
        yield cost, found
