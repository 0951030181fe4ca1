"""Limits on the differences between dates, kept satisfied as they are added.

The dates are potentials that make every edge's reduced length non-negative. So Dijkstra's search
finds just the dates that a new limit must move, or the chain of limits that forbids it.
"""

from fractions import Fraction
from heapq import heappop, heappush


class Conflict(Exception):
    def __init__(self, reasons: list[str]) -> None:
        super().__init__(reasons)
        self.reasons = reasons


class Dates:
    def __init__(self) -> None:
        self.values: list[Fraction] = []
        self._edges: list[list[tuple[int, Fraction, str]]] = []

    def add(self, value: Fraction) -> int:
        self.values.append(value)
        self._edges.append([])
        return len(self.values) - 1

    def require(self, later: int, earlier: int, most: Fraction, reason: str = "") -> None:
        """`later - earlier <= most`."""
        self._limit(later, earlier, most, reason, insist=True)

    def prefer(self, later: int, earlier: int, most: Fraction) -> None:
        """The same, or as near to it as what is already required allows."""
        self._limit(later, earlier, most, "", insist=False)

    def _limit(
        self, later: int, earlier: int, most: Fraction, reason: str, *, insist: bool
    ) -> None:
        values = self.values
        excess = values[later] - values[earlier] - most
        reached: dict[int, tuple[Fraction, int, str]] = {}
        waiting = [(Fraction(0), later, later, reason)]
        while waiting and waiting[0][0] < excess:
            slack, date, source, why = heappop(waiting)
            if date in reached:
                continue
            reached[date] = slack, source, why
            if date == earlier:
                if insist:
                    raise Conflict(_reasons(reached, earlier))
                most, excess = most + excess - slack, slack
                break
            for target, length, why in self._edges[date]:
                heappush(
                    waiting, (slack + length + values[date] - values[target], target, date, why)
                )
        for date, (slack, _, _) in reached.items():
            values[date] -= excess - slack
        self._edges[earlier].append((later, most, reason))


def _reasons(reached: dict[int, tuple[Fraction, int, str]], date: int) -> list[str]:
    reasons = [reached[date][2]]
    while reached[date][1] != date:
        date = reached[date][1]
        reasons.append(reached[date][2])
    return list(dict.fromkeys(filter(None, reversed(reasons))))
