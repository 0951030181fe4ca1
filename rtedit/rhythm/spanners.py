"""Pairs up the two ends of slurs, hairpins and other lines.

Each end is a mark of its own, so that it stays with its note or its time through any edit. A stop
ends the latest start of its kind and number: in its own voice if there is one, and else in the
nearest voice of the part, the upper one of two. An end with no partner is kept, but draws no line.
"""

from collections.abc import Container, Iterable
from itertools import count
from typing import Generic, NamedTuple, TypeVar

from rtedit.rhythm.bar_marks import BarSpanner, Pedal
from rtedit.rhythm.note_marks import NoteSpanner

Spanner = NoteSpanner | BarSpanner
S = TypeVar("S", bound=Spanner)
P = TypeVar("P")


class LineEnd(NamedTuple, Generic[P]):
    """One end of a line, in a voice, at a `place` of whatever kind the caller needs."""

    mark: Spanner
    voice: int
    place: P


class OpenLines(Generic[P]):
    """The lines of one part that have begun and not yet ended, as it is read from left to right.

    `starts` holds their first ends. Of the ends at one time, add the stops before the starts.
    """

    def __init__(self, starts: Iterable[LineEnd[P]] = ()) -> None:
        self.starts = list(starts)

    def add(self, end: LineEnd[P]) -> LineEnd[P] | None:
        """Take in the next end, and return the start that it closes, if it closes one."""
        closed = None
        # A foot holds one pedal at a time, so pressing it again ends what came before.
        if end.mark.edge == "stop" or isinstance(end.mark, Pedal):
            closed = self._close(end)
        if end.mark.edge == "start":
            self.starts.append(end)
        return closed

    def _close(self, end: LineEnd[P]) -> LineEnd[P] | None:
        """Remove and return the start that an end closes, or return None if there is none."""
        kind, number = type(end.mark), end.mark.number
        # The greatest of these is in the nearest voice, then in the upper one, and then the latest.
        fitting = [
            (-abs(start.voice - end.voice), -start.voice, index)
            for index, start in enumerate(self.starts)
            if type(start.mark) is kind and (start.mark.number == number or kind is Pedal)
        ]
        if not fitting:
            return None
        _, _, index = max(fitting)
        return self.starts.pop(index)


def pair_line_ends(ends: Iterable[LineEnd[P]]) -> list[tuple[LineEnd[P], LineEnd[P]]]:
    """Return each start with its stop, for ends that come in the order of time.

    >>> from rtedit.marks import Slur
    >>> marks = [Slur("start"), Slur("start", 2), Slur("stop"), Slur("stop", 2)]
    >>> ends = [LineEnd(mark, 0, place) for place, mark in enumerate(marks)]
    >>> [(start.place, stop.place) for start, stop in pair_line_ends(ends)]
    [(0, 2), (1, 3)]
    """
    lines = OpenLines[P]()
    return [(start, end) for end in ends if (start := lines.add(end))]


def unpaired_ends(marks: Iterable[S]) -> list[S]:
    """Return those of one voice's marks that have no partner among them: stops, then starts."""
    lines, stops = OpenLines[S](), []
    for mark in marks:
        if not lines.add(LineEnd(mark, 0, mark)) and mark.edge == "stop":
            stops.append(mark)
    return [*stops, *(start.place for start in lines.starts)]


def unused_number(taken: Container[int], least: int = 1) -> int:
    """Return the lowest number for a new line, from `least` on, that is not among those taken."""
    return next(number for number in count(least) if number not in taken)
