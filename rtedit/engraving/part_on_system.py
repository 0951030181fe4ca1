"""One part on one system: its markings, and how far apart they hold its staves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import ceil
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.engraving.flow import Flow
from rtedit.engraving.mark_items import TempoAt
from rtedit.engraving.mark_lines import Line
from rtedit.engraving.markings import Markings, set_markings
from rtedit.engraving.sketch import far_apart
from rtedit.engraving.stacking import Marking
from rtedit.engraving.stretch import Piece
from rtedit.engraving.texts import TEXT_SIZE
from rtedit.rhythm.bar_marks import Ending

LEAST_ABOVE, LEAST_BELOW = 4.5, 3.8
"""The room that a staff takes on each side of its middle line, however little ink it has."""
_BETWEEN_STAVES = 1.2
_LEAST_DISTANCE = 10.5
_DISTANCE_FOR_BEAMS = 13.0
"""A beam that joins two staves needs so much between their middle lines."""
_TEMPO_WIDTH = 24


class _Run(NamedTuple):
    """The pieces from `first` up to `end`, which no line or text reaches out of."""

    first: int
    end: int
    markings: Markings


class PartOnSystem:
    """`lefts` has the x of each piece and of the end. The first piece shows stretch `first`."""

    def __init__(
        self,
        flow: Flow,
        part: int,
        first: int,
        pieces: Sequence[Piece],
        lefts: Sequence[float],
        *,
        is_endless: bool,
    ) -> None:
        self.layout = flow.layouts[part]
        self._flow, self._part, self._first = flow, part, first
        self._pieces, self._lefts, self._is_endless = pieces, lefts, is_endless
        self._lines: dict[int, list[Line]] = defaultdict(list)
        """By the index of the piece in which they first show."""
        for line in flow.lines_between(part, first, first + len(pieces)):
            self._lines[max(line.first - first, 0)].append(line)
        self._tempos = flow.tempos_between(part, first, first + len(pieces))
        apart = far_apart(len(self.layout.staves))
        self._runs = [
            _Run(start, end, self._set(start, end, apart)) for start, end in self._spans()
        ]
        self.tops, self.bottoms = self._reaches()
        self.lyric_lines = self._make_room_for_lyrics()
        self.staves = self._distances()
        """The y of each staff's middle line, from that of the first."""
        self._runs = [
            run._replace(markings=self._set(run.first, run.end, self.staves))
            if run.markings.crosses
            else run
            for run in self._runs
        ]
        for run in self._runs:
            self.tops[0] = min(self.tops[0], run.markings.reaches[0][0])
            self.bottoms[-1] = max(self.bottoms[-1], run.markings.reaches[-1][1])

    def markings(self, pieces: range) -> Iterator[tuple[int, Marking]]:
        """The lines that may show, each after the piece that its x and its bar count from."""
        for first, end, markings in self._runs:
            if first < pieces.stop and pieces.start < end:
                yield from ((first, each) for each in markings.shapes)
                for each in markings.lyrics:
                    yield (
                        first,
                        each._replace(shape=each.shape.moved(0, self.lyric_lines[each.staff])),
                    )

    def _spans(self) -> Iterator[tuple[int, int]]:
        pieces, lefts, part = self._pieces, self._lefts, self._part
        marked = {index for index, piece in enumerate(pieces) if piece.stretch.has_marks[part]}
        start = end = 0
        for index in sorted({*marked, *self._lines, *self._tempos}):
            if index >= end:
                if end:
                    yield start, end
                start = index
            words = [pieces[index].text_reaches.get(voice, 0) for voice in self.layout.voices]
            reach = max(words) + (
                pieces[index].xs[-1] + _TEMPO_WIDTH if index in self._tempos else 0
            )
            end = max(
                end,
                index + 1,
                *(_end_of(line) - self._first for line in self._lines.get(index, ())),
            )
            while end < len(pieces) and lefts[end] < lefts[index] + reach:
                end += 1
            end = min(end, len(pieces))
        if end:
            yield start, end

    def _set(self, start: int, end: int, staves: tuple[float, ...]) -> Markings:
        checkpoint()
        shift, span = self._first + start, range(start, end)
        lines = (
            Line(line.first - shift, line.start, line.last - shift, line.stop)
            for index in span
            for line in self._lines.get(index, ())
        )
        tempos = (
            TempoAt(index - start, time, tempo)
            for index in span
            for time, tempo in self._tempos.get(index, ())
            if self._pieces[index].holds(time)
        )
        edge = (
            self._lefts[end] - self._lefts[start]
            if end == len(self._pieces) and not self._is_endless
            else None
        )
        pieces = tuple(self._pieces[start:end])
        return set_markings(pieces, self.layout.voices, tuple(lines), tuple(tempos), staves, edge)

    def _reaches(self) -> tuple[list[float], list[float]]:
        tops, bottoms = [], []
        for staff, voices in enumerate(self.layout.staves):
            marked = [run.markings.reaches[staff] for run in self._runs]
            above = [min([piece.tops[voice] for piece in self._pieces]) for voice in voices]
            below = [max([piece.bottoms[voice] for piece in self._pieces]) for voice in voices]
            tops.append(min(*above, *(top for top, _ in marked), -2))
            bottoms.append(max(*below, *(bottom for _, bottom in marked), 2))
        return tops, bottoms

    def _make_room_for_lyrics(self) -> list[float]:
        """The baseline of the first verse under each staff. The staff's room grows to hold it."""
        lines = [max(bottom + 0.4, 3.2) + 0.8 * TEXT_SIZE for bottom in self.bottoms]
        for run in self._runs:
            for _, staff, shape in run.markings.lyrics:
                self.bottoms[staff] = max(self.bottoms[staff], lines[staff] + shape.box.bottom)
        return lines

    def _distances(self) -> tuple[float, ...]:
        least = (
            _DISTANCE_FOR_BEAMS
            if any(run.markings.crosses for run in self._runs)
            else _LEAST_DISTANCE
        )
        staves = [0.0]
        for bottom, top in zip(self.bottoms, self.tops[1:], strict=False):
            # In steps, so that most edits leave the bars that cross between the staves alone.
            staves.append(staves[-1] + ceil(2 * max(bottom - top + _BETWEEN_STAVES, least)) / 2)
        return tuple(staves)


def _end_of(line: Line) -> int:
    """The stretch after those that a line is set with. An ending is level with the next one."""
    return line.last + (2 if isinstance(line.start.mark, Ending) else 1)
