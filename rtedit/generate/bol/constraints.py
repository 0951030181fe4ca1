"""Solves limits of the form `later - earlier <= most` on a set of times, as they are added.

`time_setting` states all its constraints in this form. Each limit is an edge in a graph of the
times, and its slack is how much room it has left, which is never negative. So Dijkstra's search
along the slacks finds just the times that a new limit must move, or else the chain of limits that
forbids it.
"""

from fractions import Fraction
from heapq import heappop, heappush
from typing import NamedTuple


class Conflict(Exception):
    """A limit that cannot be met. Its `reasons` describe the limits that contradict each other."""

    def __init__(self, reasons: list[str]) -> None:
        super().__init__(reasons)
        self.reasons = reasons


class _TimeLimit(NamedTuple):
    """An edge from one time to the time `later`, which may exceed it by no more than `most`."""

    later: int
    most: Fraction
    reason: str


class _SlackPath(NamedTuple):
    """How the search came to a time: with this total `slack`, by a limit from `source`."""

    slack: Fraction
    source: int
    reason: str


class ConstrainedTimes:
    """A set of times, known by their indices, whose `values` always meet every limit so far.

    A new limit moves times only earlier, so only the differences between them have a meaning.

    >>> times = ConstrainedTimes()
    >>> first, second = times.add(Fraction(0)), times.add(Fraction(5))
    >>> times.require(second, first, Fraction(3))
    >>> times.prefer(first, second, Fraction(-4))
    >>> times.values[second] - times.values[first]
    Fraction(3, 1)
    """

    def __init__(self) -> None:
        self.values: list[Fraction] = []
        self._edges: list[list[_TimeLimit]] = []

    def add(self, value: Fraction) -> int:
        """Add a time with this first value and no limits, and return its index."""
        self.values.append(value)
        self._edges.append([])
        return len(self.values) - 1

    def require(self, later: int, earlier: int, most: Fraction, reason: str = "") -> None:
        """Add the limit `later - earlier <= most`, or raise `Conflict` if it cannot be met.

        `reason` describes the limit to the user, if it should be named in a conflict.
        """
        self._add_limit(later, earlier, most, reason, insist=True)

    def prefer(self, later: int, earlier: int, most: Fraction) -> None:
        """Add the limit `later - earlier <= most`, loosened as far as the earlier limits demand."""
        self._add_limit(later, earlier, most, "", insist=False)

    def _add_limit(
        self, later: int, earlier: int, most: Fraction, reason: str, *, insist: bool
    ) -> None:
        """Move `later` back until the limit holds, and with it any time that lacks slack.

        If `earlier` is one of those, the limit cannot hold in full.
        """
        values = self.values
        excess = values[later] - values[earlier] - most
        reached: dict[int, _SlackPath] = {}
        waiting = [(Fraction(0), later, later, reason)]
        while waiting:
            slack, time, source, why = heappop(waiting)
            if slack >= excess:
                break
            if time in reached:
                continue
            reached[time] = _SlackPath(slack, source, why)
            if time == earlier:
                if insist:
                    raise Conflict(_reasons(reached, earlier))
                # The limit is loosened by the part of the excess that the slack cannot take up.
                most, excess = most + excess - slack, slack
                break
            for target, edge_most, why in self._edges[time]:
                heappush(
                    waiting, (slack + edge_most + values[time] - values[target], target, time, why)
                )
        for time, visit in reached.items():
            values[time] -= excess - visit.slack
        self._edges[earlier].append(_TimeLimit(later, most, reason))


def _reasons(reached: dict[int, _SlackPath], time: int) -> list[str]:
    """Return the reasons of the limits by which the search came to `time`, the new limit first."""
    reasons = [reached[time].reason]
    while reached[time].source != time:
        time = reached[time].source
        reasons.append(reached[time].reason)
    return list(dict.fromkeys(filter(None, reversed(reasons))))
