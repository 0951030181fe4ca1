"""One part's bars on a few neighbouring pieces of a system, and where things stand among them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from rtedit.engraving.drawing import Drawing, draw
from rtedit.engraving.line_shapes import Reach
from rtedit.engraving.mark_lines import Line, Spot
from rtedit.engraving.shapes import Box, Role, Shape, box_around
from rtedit.engraving.slurs import SlurEnd
from rtedit.engraving.stretch import Piece


class BarKey(NamedTuple):
    """Names a bar of a run: the index of its piece, its voice, and its index in that piece."""

    piece: int
    voice: int
    offset: int


class BarInRun(NamedTuple):
    key: BarKey
    x: float
    y: float
    onset: Fraction
    """From the start of its stretch."""
    drawing: Drawing

    def shapes(self) -> list[Shape]:
        return [shape.moved(self.x, self.y) for shape in self.drawing.shapes]


class RunOfBars:
    """x counts from the first piece's left, and y from the middle of the part's first staff."""

    def __init__(
        self, pieces: Sequence[Piece], voices: Sequence[int], staves: tuple[float, ...]
    ) -> None:
        self.pieces = pieces
        self.staves = staves
        self.lefts = list(accumulate((piece.xs[-1] for piece in pieces), initial=0.0))
        self.bars: dict[BarKey, BarInRun] = {}
        self._by_voice: dict[int, list[BarInRun]] = defaultdict(list)
        for index, piece in enumerate(pieces):
            for voice, offset, x, drawing, _ in piece.bars:
                if voice in voices:
                    key, onset = BarKey(index, voice, offset), piece.stretch.onset_of(voice, offset)
                    drawing = with_staves_at(drawing, staves)
                    bar = BarInRun(
                        key, self.lefts[index] + x, staves[drawing.sketch.home], onset, drawing
                    )
                    self.bars[key] = bar
                    self._by_voice[voice].append(bar)

    def holds(self, index: int, time: Fraction, *, at_end: bool = False) -> bool:
        return 0 <= index < len(self.pieces) and self.pieces[index].holds(time, at_end=at_end)

    def x_of(self, index: int, time: Fraction, *, at_end: bool = False) -> float:
        """Where a time in a piece stands: at its column, or `at_end` on the barline before that."""
        return self.lefts[index] + self.pieces[index].x_of(time, at_end=at_end)

    def shows(self, line: Line) -> bool:
        """Whether any of a line is here. It may not be where a line break cuts a stretch."""
        start, stop = self.pieces[0].times[0], self.pieces[-1].times[-1]
        is_over = line.last == 0 and line.stop.time <= start and not self.is_here(0, line.stop)
        is_to_come = line.first == len(self.pieces) - 1 and line.start.time >= stop
        return not is_over and not (is_to_come and not self.is_here(line.first, line.start))

    def is_here(self, index: int, spot: Spot) -> bool:
        return self.holds(index, spot.time, at_end=spot.at_end)

    def reach(self, line: Line) -> Reach:
        """From column to column, or to the edges of the system where the line goes on."""
        begins, ends = self.is_here(line.first, line.start), self.is_here(line.last, line.stop)
        left = (
            self.x_of(line.first, line.start.time, at_end=line.start.at_end)
            if begins
            else self.pieces[0].xs[0] - 1
        )
        right = (
            self.x_of(line.last, line.stop.time, at_end=line.stop.at_end)
            if ends
            else self.lefts[-1]
        )
        return Reach(left, right, begins, ends)

    def barline_before(self, index: int, spot: Spot) -> float:
        """The x of the barline that a spot stands on or just after, or else that of its column."""
        bar = self.bars.get(BarKey(index, spot.voice, spot.offset))
        if bar and spot.time == bar.onset:
            return bar.x
        return self.x_of(index, spot.time, at_end=spot.at_end)

    def bars_between(self, voice: int, left: float, right: float) -> Iterator[BarInRun]:
        return (b for b in self._by_voice[voice] if b.x < right and left < b.x + b.drawing.width)

    def note_at(self, index: int, spot: Spot) -> SlurEnd | None:
        """The note that a spot stands on, unless that is on another system."""
        bar = self.bars.get(BarKey(index, spot.voice, spot.offset))
        x = (
            dict(bar.drawing.figures()).get(spot.figure)
            if bar and spot.figure is not None
            else None
        )
        if bar is None or x is None or spot.figure is None:
            return None
        sketch = bar.drawing.sketch
        cluster, path = sketch.clusters[spot.figure], sketch.written.figures[spot.figure].path
        chord = cluster.chord if spot.grace is None else cluster.graces[spot.grace]
        heads = box_around(chord.heads or [chord.box]).moved(x)
        own = [
            s
            for s in bar.drawing.shapes
            if s.path == path
            and s.box.overlaps(Box(heads.left - 0.1, -1e9, heads.right + 0.1, 1e9))
        ]
        stems = [
            s.box.moved(bar.x, bar.y) for s in own if s.role == Role.STEM and s.box.width < 0.2
        ]
        signs = tuple(s.box.moved(bar.x, bar.y) for s in own if s.role == Role.ARTICULATION)
        is_beamed = bool(sketch.notes[spot.figure].beams) or spot.grace is not None
        return SlurEnd(
            heads.moved(bar.x, bar.y),
            chord.direction,
            stems[0] if stems else None,
            signs,
            is_beamed,
        )


def with_staves_at(drawing: Drawing, staves: tuple[float, ...]) -> Drawing:
    """The drawing for staves at these heights, which matter only if it crosses between them."""
    if not drawing.sketch.crosses:
        return drawing
    return draw(drawing.sketch.with_staves_at(staves), drawing.setting)
