"""One part's bars on a few neighbouring segments of a system, and where things stand among them.

The modules that place markings ask a `RunOfBars` for the x of a time or of an anchor. An `index`
here is that of a segment in the run, and a time is one of that segment's stack.

A segment is the bars between two barlines that all voices share, or as much of them as is on one
system. Those bars are its stack. An anchor is the note or time at which a slur or another line
begins or ends.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from math import inf
from typing import NamedTuple

from rtedit.engraving.bar_stack import SystemSegment
from rtedit.engraving.engraved_bar import EngravedBar, engrave_bar
from rtedit.engraving.line_shapes import LineSpan
from rtedit.engraving.mark_lines import Anchor, MarkLine
from rtedit.engraving.shapes import Box, Role, box_around
from rtedit.engraving.slurs import SlurEnd


class BarKey(NamedTuple):
    """Names a bar of a run, by the index of its segment, its voice, and its offset in the stack."""

    segment: int
    voice: int
    offset: int


class BarInRun(NamedTuple):
    """An engraved bar whose origin lies at (`x`, `y`) in its run."""

    key: BarKey
    x: float
    y: float
    onset: Fraction
    """The time at which it begins in its stack."""
    engraved: EngravedBar


class RunOfBars:
    """The bars that one part has on some neighbouring segments.

    x counts from the left of the first segment, and y from the middle of the part's first staff.
    `lefts` has the x of each segment, and then of the end.
    """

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
        """Return whether there is a segment at `index`, and it holds this time."""
        return 0 <= index < len(self.segments) and self.segments[index].holds(time, at_end=at_end)

    def x_of(self, index: int, time: Fraction, *, at_end: bool = False) -> float:
        """Return the x of a time's column, or with `at_end` of the barline before that."""
        return self.lefts[index] + self.segments[index].x_of(time, at_end=at_end)

    def shows(self, line: MarkLine) -> bool:
        """Return whether any of a line is here, and not all across a break in its stack."""
        first, start, last, stop = line
        if last == 0 and not self.is_here(0, stop) and stop.time <= self.segments[0].times[0]:
            return False  # It is over.
        if first == len(self.segments) - 1 and not self.is_here(first, start):
            return start.time < self.segments[-1].times[-1]
        return True

    def is_here(self, index: int, anchor: Anchor) -> bool:
        """Return whether an anchor of the stack at `index` is on this run."""
        return self.holds(index, anchor.time, at_end=anchor.at_end)

    def reach(self, line: MarkLine) -> LineSpan:
        """Return the span of a line: from column to column, or to the edge where it goes on."""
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
        return LineSpan(left, right, begins, ends)

    def barline_before(self, index: int, anchor: Anchor) -> float:
        """Return the x of the barline at an anchor, or of its column if it is in mid-bar."""
        bar = self.bars.get(BarKey(index, anchor.voice, anchor.offset))
        if bar and anchor.time == bar.onset:
            return bar.x
        return self.x_of(index, anchor.time, at_end=anchor.at_end)

    def bars_between(self, voice: int, left: float, right: float) -> Iterator[BarInRun]:
        """Yield the bars of a voice that reach between two x."""
        return (
            bar
            for bar in self._by_voice[voice]
            if bar.x < right and left < bar.x + bar.engraved.width
        )

    def note_at(self, index: int, anchor: Anchor) -> SlurEnd | None:
        """Return the note that an anchor stands on, or None if that is on another system."""
        bar, note = self.bars.get(BarKey(index, anchor.voice, anchor.offset)), anchor.note_index
        if bar is None or note is None:
            return None
        engraved, unspaced = bar.engraved, bar.engraved.unspaced
        if not 0 <= (column := note - engraved.position.first) < len(engraved.columns):
            return None
        engraved_note, path = unspaced.engraved_notes[note], unspaced.written.notes[note].path
        chord = engraved_note.chord if anchor.grace is None else engraved_note.graces[anchor.grace]
        heads = box_around(chord.heads or [chord.box]).moved(engraved.columns[column])
        in_line = Box(heads.left - 0.1, -inf, heads.right + 0.1, inf)
        stems, signs = [], []
        for role, box in engraved.groups.of_node(path):
            if box.overlaps(in_line):
                if role == Role.STEM and box.width < 0.2:  # A grace note's slash is wider.
                    stems.append(box.moved(bar.x, bar.y))
                elif role == Role.ARTICULATION:
                    signs.append(box.moved(bar.x, bar.y))
        is_beamed = bool(unspaced.notes[note].beams) or anchor.grace is not None
        stem = stems[0] if stems else None
        return SlurEnd(heads.moved(bar.x, bar.y), chord.direction, stem, tuple(signs), is_beamed)


def with_staves_at(engraved: EngravedBar, staves: tuple[float, ...]) -> EngravedBar:
    """Return a bar redrawn for staves at these y, or unchanged if it has no cross-staff notes."""
    if not engraved.unspaced.crosses:
        return engraved
    return engrave_bar(engraved.unspaced.with_staves_at(staves), engraved.position)
