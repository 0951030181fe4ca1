"""Numbers the slurs, hairpins and other lines of a part as MusicXML's readers pair them.

rtedit pairs the ends by their times, and a reader by their order in the document. So two lines
need different numbers wherever one begins in the document before the other has ended.
"""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from lxml.etree import _Element

from rtedit.rhythm.bar_marks import Pedal
from rtedit.rhythm.spanners import LineEnd, Spanner, pairs

_MOST = 16
_TAGS = ("slur", "wavy-line", "wedge", "octave-shift", "dashes")


class _Place(NamedTuple):
    measure: int
    rank: int
    time: tuple[Fraction, int]
    element: _Element


class LineNumbers:
    def __init__(self) -> None:
        self._ends: list[LineEnd[_Place]] = []

    def add(
        self,
        mark: Spanner,
        fragment: _Element,
        voice: int,
        measure: int,
        time: tuple[Fraction, int],
    ) -> None:
        """Take the next end in the document. `time` is its onset and its rank among grace notes."""
        if not isinstance(mark, Pedal):
            place = _Place(measure, len(self._ends), time, next(fragment.iter(*_TAGS)))
            self._ends.append(LineEnd(mark, voice, place))

    def assign(self) -> None:
        """Each line keeps its own number where that is free."""
        in_time = sorted(
            self._ends, key=lambda e: (e.place.measure, e.place.time, e.mark.edge == "start")
        )
        lines: list[tuple[LineEnd[_Place], ...]] = list(pairs(in_time))
        paired = {end.place.rank for line in lines for end in line}
        lines += ((end,) for end in self._ends if end.place.rank not in paired)
        taken_until: dict[type, dict[int, tuple[int, float]]] = defaultdict(dict)
        for first, last, line in sorted(
            ((*_span(line), line) for line in lines), key=lambda each: each[:2]
        ):
            mark = line[0].mark
            taken = taken_until[type(mark)]
            free = (
                n
                for n in (mark.number, *range(1, _MOST + 1))
                if n <= _MOST and taken.get(n, (-1, 0)) < first
            )
            number = next(free, _MOST)
            taken[number] = last
            for end in line:
                if str(number) != end.place.element.get("number", "1"):
                    end.place.element.set("number", str(number))


def _span(line: tuple[LineEnd[_Place], ...]) -> tuple[tuple[int, float], tuple[int, float]]:
    """The part of the document that a line holds its number for: whole measures between voices."""
    first, last = line[0].place, line[-1].place
    if line[0].voice == line[-1].voice:
        return (first.measure, first.rank), (last.measure, last.rank)
    return (first.measure, -1), (last.measure, float("inf"))
