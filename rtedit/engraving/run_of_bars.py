"""One part's bars on a few neighbouring pieces of a system, and where things stand among them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from rtedit.engraving.bar_stack import SystemSegment
from rtedit.engraving.engraved_bar import EngravedBar, draw
from rtedit.engraving.line_shapes import Reach
from rtedit.engraving.mark_lines import Anchor, MarkLine
from rtedit.engraving.shapes import Box, Role, Shape, box_around
from rtedit.engraving.slurs import SlurEnd


class BarKey(NamedTuple):
    """Names a bar of a run: the index of its piece, its voice, and its index in that piece."""

    segment: int
    voice: int
    offset: int


class BarInRun(NamedTuple):
    key: BarKey
    x: float
    y: float
    onset: Fraction
    """From the start of its stretch."""
    engraved: EngravedBar

    def shapes(self) -> list[Shape]:
        return [shape.moved(self.x, self.y) for shape in self.engraved.shapes]


class RunOfBars:
    """x counts from the first piece's left, and y from the middle of the part's first staff."""

    def __init__(
        self, segments: Sequence[SystemSegment], voices: Sequence[int], staves: tuple[float, ...]
    ) -> None:
        self.segments = segments
        self.staves = staves
        self.lefts = list(accumulate((segment.xs[-1] for segment in segments), initial=0.0))
        self.bars: dict[BarKey, BarInRun] = {}
        self._by_voice: dict[int, list[BarInRun]] = defaultdict(list)
        for index, segment in enumerate(segments):
            for voice, offset, x, engraved, _ in segment.bars:
                if voice in voices:
                    key, onset = BarKey(index, voice, offset), segment.stack.onset_of(voice, offset)
                    engraved = with_staves_at(engraved, staves)
                    bar = BarInRun(
                        key, self.lefts[index] + x, staves[engraved.unspaced.home], onset, engraved
                    )
                    self.bars[key] = bar
                    self._by_voice[voice].append(bar)

    def holds(self, index: int, time: Fraction, *, at_end: bool = False) -> bool:
        return 0 <= index < len(self.segments) and self.segments[index].holds(time, at_end=at_end)

    def x_of(self, index: int, time: Fraction, *, at_end: bool = False) -> float:
        """Where a time in a piece stands: at its column, or `at_end` on the barline before that."""
        return self.lefts[index] + self.segments[index].x_of(time, at_end=at_end)

    def shows(self, line: MarkLine) -> bool:
        """Whether any of a line is here. It may not be where a line break cuts a stretch."""
        start, stop = self.segments[0].times[0], self.segments[-1].times[-1]
        is_over = line.last == 0 and line.stop.time <= start and not self.is_here(0, line.stop)
        is_to_come = line.first == len(self.segments) - 1 and line.start.time >= stop
        return not is_over and not (is_to_come and not self.is_here(line.first, line.start))

    def is_here(self, index: int, spot: Anchor) -> bool:
        return self.holds(index, spot.time, at_end=spot.at_end)

    def reach(self, line: MarkLine) -> Reach:
        """From column to column, or to the edges of the system where the line goes on."""
        begins, ends = self.is_here(line.first, line.start), self.is_here(line.last, line.stop)
        left = (
            self.x_of(line.first, line.start.time, at_end=line.start.at_end)
            if begins
            else self.segments[0].xs[0] - 1
        )
        right = (
            self.x_of(line.last, line.stop.time, at_end=line.stop.at_end)
            if ends
            else self.lefts[-1]
        )
        return Reach(left, right, begins, ends)

    def barline_before(self, index: int, spot: Anchor) -> float:
        """The x of the barline that a spot stands on or just after, or else that of its column."""
        bar = self.bars.get(BarKey(index, spot.voice, spot.offset))
        if bar and spot.time == bar.onset:
            return bar.x
        return self.x_of(index, spot.time, at_end=spot.at_end)

    def bars_between(self, voice: int, left: float, right: float) -> Iterator[BarInRun]:
        return (b for b in self._by_voice[voice] if b.x < right and left < b.x + b.engraved.width)

    def note_at(self, index: int, spot: Anchor) -> SlurEnd | None:
        """The note that a spot stands on, unless that is on another system."""
        bar = self.bars.get(BarKey(index, spot.voice, spot.offset))
        x = (
            dict(bar.engraved.notes()).get(spot.written_note)
            if bar and spot.written_note is not None
            else None
        )
        if bar is None or x is None or spot.written_note is None:
            return None
        unspaced = bar.engraved.unspaced
        engraved_note, path = (
            unspaced.engraved_notes[spot.written_note],
            unspaced.written.notes[spot.written_note].path,
        )
        chord = engraved_note.chord if spot.grace is None else engraved_note.graces[spot.grace]
        heads = box_around(chord.heads or [chord.box]).moved(x)
        own = [
            s
            for s in bar.engraved.shapes
            if s.path == path
            and s.box.overlaps(Box(heads.left - 0.1, -1e9, heads.right + 0.1, 1e9))
        ]
        stems = [
            s.box.moved(bar.x, bar.y) for s in own if s.role == Role.STEM and s.box.width < 0.2
        ]
        signs = tuple(s.box.moved(bar.x, bar.y) for s in own if s.role == Role.ARTICULATION)
        is_beamed = bool(unspaced.notes[spot.written_note].beams) or spot.grace is not None
        return SlurEnd(
            heads.moved(bar.x, bar.y),
            chord.direction,
            stems[0] if stems else None,
            signs,
            is_beamed,
        )


def with_staves_at(engraved: EngravedBar, staves: tuple[float, ...]) -> EngravedBar:
    """The drawing for staves at these heights, which matter only if it crosses between them."""
    if not engraved.unspaced.crosses:
        return engraved
    return draw(engraved.unspaced.with_staves_at(staves), engraved.setting)
