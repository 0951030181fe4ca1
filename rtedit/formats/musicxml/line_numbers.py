"""Numbers the slurs, hairpins and other lines of a part as MusicXML's readers pair them.

rtedit pairs the ends by their times, and a reader by their order in the document. So two lines
need different numbers wherever one begins in the document before the other has ended.
"""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from lxml.etree import _Element

from rtedit.rhythm.bar_marks import Pedal
from rtedit.rhythm.spanners import LineEnd, Spanner, pair_line_ends

_HIGHEST_NUMBER = 16
_TAGS = ("slur", "wavy-line", "wedge", "octave-shift", "dashes")


class _EndInDocument(NamedTuple):
    """Where one end of a line was written. `rank` counts the ends in the document's order."""

    measure: int
    rank: int
    time: tuple[Fraction, int]
    element: _Element


class LineNumbers:
    """The ends of one part's lines, which are gathered by `add` and then numbered by `assign`."""

    def __init__(self) -> None:
        self._ends: list[LineEnd[_EndInDocument]] = []

    def add(
        self,
        mark: Spanner,
        fragment: _Element,
        voice: int,
        measure: int,
        time: tuple[Fraction, int],
    ) -> None:
        """Take the next end in the document. A pedal mark is passed over.

        `time` is its onset, and then 0, or a negative index if it is on a grace note.
        """
        if not isinstance(mark, Pedal):
            place = _EndInDocument(measure, len(self._ends), time, next(fragment.iter(*_TAGS)))
            self._ends.append(LineEnd(mark, voice, place))

    def assign(self) -> None:
        """Set the number on every end's element. A line keeps its mark's number if that is free."""
        in_time = sorted(
            self._ends,
            key=lambda end: (end.place.measure, end.place.time, end.mark.edge == "start"),
        )
        lines: list[tuple[LineEnd[_EndInDocument], ...]] = list(pair_line_ends(in_time))
        paired = {end.place.rank for line in lines for end in line}
        lines += ((end,) for end in self._ends if end.place.rank not in paired)
        taken_until: dict[type, dict[int, tuple[int, float]]] = defaultdict(dict)
        for line in sorted(lines, key=_span):
            first, last = _span(line)
            mark = line[0].mark
            taken = taken_until[type(mark)]
            free = (
                number
                for number in (mark.number, *range(1, _HIGHEST_NUMBER + 1))
                if number <= _HIGHEST_NUMBER and taken.get(number, (-1, 0)) < first
            )
            number = next(free, _HIGHEST_NUMBER)
            taken[number] = last
            for end in line:
                if str(number) != end.place.element.get("number", "1"):
                    end.place.element.set("number", str(number))


def _span(line: tuple[LineEnd[_EndInDocument], ...]) -> tuple[tuple[int, float], tuple[int, float]]:
    """Return where a line takes its number and where it frees it, each as a measure and a rank.

    A line between two voices holds it for whole measures.
    """
    first, last = line[0].place, line[-1].place
    if line[0].voice == line[-1].voice:
        return (first.measure, first.rank), (last.measure, last.rank)
    return (first.measure, -1), (last.measure, float("inf"))
