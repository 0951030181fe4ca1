"""A system: the staves of all the voices over a run of pieces, with their heading and marks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from rtedit.engraving import marks
from rtedit.engraving.drawing import Drawing
from rtedit.engraving.flow import Flow
from rtedit.engraving.shapes import Box, Role, Shape, bounds, rule
from rtedit.engraving.stretch import Piece, staves_of
from rtedit.rhythm.score import Score
from rtedit.rhythm.timing import Clock

_BETWEEN_STAVES = 1.6
_LEAST_REACH = 3.2


class PlacedBar(NamedTuple):
    """A drawing whose origin lies at (`x`, `y`) on the sheet."""

    voice: int
    bar: int
    x: float
    y: float
    drawing: Drawing


def heading_width(score: Score) -> tuple[float, float]:
    """The room for the voices' names, and the room for the clefs and keys after them."""
    names = [shape for voice in score.voices for shape in marks.voice_name(voice)]
    signs = max(bounds(staff.heading()).right for staff in staves_of(score))
    return -bounds(names).left if names else 0, signs + 0.3


class System:
    """Its top left corner is at (`x`, `y`). It holds the stretches from `first` on."""

    def __init__(
        self, flow: Flow, first: int, pieces: Sequence[Piece], *, numbers_every_bar: bool = False
    ) -> None:
        self.flow = flow
        self.first = first
        self.pieces = pieces
        self.x = self.y = 0.0
        self._numbers_every_bar = numbers_every_bar
        self._names, signs = heading_width(flow.score)
        self._lefts = list(accumulate((p.xs[-1] for p in pieces), initial=self._names + signs))
        self.width = self._lefts[-1]
        voices = range(len(flow.score.voices))
        tops = [min([piece.tops[voice] for piece in pieces]) for voice in voices]
        bottoms = [max([piece.bottoms[voice] for piece in pieces]) for voice in voices]
        y = marks.TEMPO_ROOM * bool(self._tempos)
        y += marks.NUMBER_ROOM * (numbers_every_bar or not self._tempos)
        self._ink_top = y
        self.middles: list[float] = []
        """The y of each voice's middle line, from the top of the system."""
        for top, bottom in zip(tops, bottoms, strict=True):
            self.middles.append(y + max(-top, _LEAST_REACH + 1.3))
            y = self.middles[-1] + max(bottom, _LEAST_REACH + 0.6) + _BETWEEN_STAVES
        self._ruler_y = y - _BETWEEN_STAVES / 2
        self.height = y - _BETWEEN_STAVES + (marks.RULER_ROOM if flow.spread.proportional else 0)

    @property
    def box(self) -> Box:
        return Box(self.x, self.y, self.x + self.width, self.y + self.height)

    def bars(self, left: float, right: float) -> Iterator[PlacedBar]:
        """The bars that reach between two places on the sheet."""
        for index in self._between(left, right):
            for bar in self._bars_of(index):
                if bar.x + bar.drawing.box.right >= left and bar.x + bar.drawing.box.left <= right:
                    yield bar

    def left_of(self, index: int) -> float:
        """Where on the sheet a piece begins."""
        return self.x + self._lefts[index]

    def find(self, voice: int, bar: int) -> PlacedBar | None:
        index = self.flow.stretch_of(voice, bar) - self.first
        found = self._bars_of(index) if 0 <= index < len(self.pieces) else ()
        return next((each for each in found if (each.voice, each.bar) == (voice, bar)), None)

    def marks(self, left: float, right: float) -> Iterator[Shape]:
        """All that is not part of a bar, between two places on the sheet."""
        shapes = [*self._heading(), *self._tempo_marks]
        for index in self._between(left, right):
            shapes += (shape.moved(self._lefts[index]) for shape in self._piece_marks(index))
        return (shape.moved(self.x, self.y) for shape in shapes)

    def _between(self, left: float, right: float) -> range:
        # A tie reaches into the next piece.
        first = bisect_right(self._lefts, left - self.x) - 2
        return range(max(first, 0), min(bisect_left(self._lefts, right - self.x), len(self.pieces)))

    def _bars_of(self, index: int) -> Iterator[PlacedBar]:
        for voice, offset, x, drawing, _ in self.pieces[index].bars:
            bar = self.flow.starts[voice][self.first + index] + offset
            yield PlacedBar(
                voice, bar, self.x + self._lefts[index] + x, self.y + self.middles[voice], drawing
            )

    def _heading(self) -> Iterator[Shape]:
        score = self.flow.score
        present = sorted({bar.voice for bar in self.pieces[0].bars})
        for voice in present:
            staff = staves_of(score)[voice]
            own = [*marks.voice_name(score.voices[voice]), *staff.heading()]
            own += staff.lines(0, self._lefts[0] - self._names)
            yield from (shape.moved(self._names, self.middles[voice]) for shape in own)
        if len(present) > 1:
            top, bottom = self.middles[present[0]] - 2, self.middles[present[-1]] + 2
            yield rule(Role.BARLINE, Box(self._names, top, self._names + 0.16, bottom))

    def _piece_marks(self, index: int) -> Iterator[Shape]:
        flow, piece = self.flow, self.pieces[index]
        top = piece.bars[0].voice
        for voice, offset, x, _, continued in piece.bars:
            opens = index == 0 and offset == piece.bars[0].offset
            if voice == top and (opens or self._numbers_every_bar) and not continued:
                number = flow.starts[voice][self.first + index] + offset
                if self._numbers_every_bar:
                    yield from marks.bar_number(
                        flow.score.voices[voice], number, x, self._ink_top - 0.3
                    )
                else:
                    x, y = self._names - self._lefts[0], self.middles[voice] - _LEAST_REACH - 1.5
                    yield from marks.bar_number(flow.score.voices[voice], number, x, y)
        if flow.spread.proportional:
            onset, clock = flow.onsets[self.first + index], Clock(flow.score)
            yield from marks.ruler(piece, onset, flow.spread.factor, clock.seconds, self._ruler_y)

    @cached_property
    def _tempos(self) -> list[tuple[float, list[Shape]]]:
        """The x and the shapes of each tempo that begins in this system."""
        flow, found = self.flow, []
        font = staves_of(flow.score)[0].font
        for tempo in flow.score.tempos:
            stretch = bisect_right(flow.onsets, tempo.onset) - 1
            if 0 <= (index := stretch - self.first) < len(self.pieces):
                piece = self.pieces[index]
                time = tempo.onset - flow.onsets[stretch]
                times = piece.stretch.columns.times
                if times[piece.first] <= time < times[piece.first + len(piece.xs) - 1]:
                    x = self._lefts[index] + marks.x_of_time(piece, time)
                    found.append((x, marks.tempo_mark(tempo, font)))
        return found

    @cached_property
    def _tempo_marks(self) -> list[Shape]:
        """From the right, so that each can give way to the next and to the line's end."""
        shapes: list[Shape] = []
        limit = max(self.width, self._names + 12)
        for x, mark in reversed(self._tempos):
            limit = min(x, limit - bounds(mark).right - 0.6)
            if limit >= 0:
                shapes += (shape.moved(limit, marks.TEMPO_ROOM - 0.4) for shape in mark)
        return shapes
