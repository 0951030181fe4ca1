"""Sets the markings of one part on one system, and finds how far apart they hold its staves.

The segments are split into runs that no slur, line or text reaches out of. Each run is set by
itself and cached, so an edit in an endless line of thousands of bars sets only a few of them again.

Markings are slurs, dynamics and the like, placed clear of every voice. A segment is the bars
between two barlines that all voices share, or as much of them as is on one system. The endless line
is the view of the whole score as one system.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.engraving.bar_stack import SystemSegment
from rtedit.engraving.caches import cached_while_in_use, cached_with_first_argument
from rtedit.engraving.mark_lines import MarkLine
from rtedit.engraving.markings import Markings, set_markings
from rtedit.engraving.run_of_bars import RunOfBars
from rtedit.engraving.shapes import Role, Shape, bounds, rule
from rtedit.engraving.skyline import Skyline
from rtedit.engraving.stacking import Marking, MarkStacker
from rtedit.engraving.tempo_places import TempoAt
from rtedit.engraving.texts import TEXT_SIZE
from rtedit.engraving.unspaced_bar import far_apart
from rtedit.rhythm.bar_marks import Ending, is_for_all_players
from rtedit.rhythm.ensemble import PartLayout

LEAST_ABOVE, LEAST_BELOW = 4.5, 3.8
"""The room that a staff takes on each side of its middle line, however little ink it has."""
_BETWEEN_STAVES = 1.2
_BETWEEN_PARTS = 1.6
_LEAST_DISTANCE = 10.5
"""The least distance between the middle lines of two staves of a part."""
_DISTANCE_FOR_BEAMS = 13.0
"""The least distance between the middle lines of two staves if a beam or a slur joins them."""
_TEMPO_WIDTH = 24
"""The most that a metronome mark reaches to the right."""
_EQUATION_WIDTH = 16
"""The most that a metric modulation reaches to either side of its barline, without its speed."""


class _MarkedRun(NamedTuple):
    """The markings of the segments from `first` up to `end`, which none of them reaches out of."""

    first: int
    end: int
    markings: Markings


@cached_while_in_use
def part_on_page(
    layout: PartLayout,
    part: int,
    segments: tuple[SystemSegment, ...],
    lines: tuple[MarkLine, ...],
    tempos: tuple[TempoAt, ...],
) -> "PartOnSystem":
    """Return a part on one system of a page.

    It is cached, since an edit leaves most systems alone.
    """
    return PartOnSystem(layout, part, segments, lines, tempos, is_endless=False)


@cached_with_first_argument
def distance_between(upper: "PartOnSystem", lower: "PartOnSystem") -> float:
    """Return the distance from the middle of one part's last staff to that of the next's first."""
    return max(
        upper.clearance_above(lower) + _BETWEEN_PARTS, LEAST_ABOVE + LEAST_BELOW + _BETWEEN_PARTS
    )


class PartOnSystem:
    """One part on one system, with its markings and the heights of its staves.

    x counts from the left of the first segment, and the lines and tempos count segments from it
    too. On pages the staves come as close as their ink allows. On the endless line each keeps room
    for its furthest ink, so that an edit seldom moves them.
    """

    def __init__(
        self,
        layout: PartLayout,
        part: int,
        segments: Sequence[SystemSegment],
        lines: Iterable[MarkLine],
        tempos: Iterable[TempoAt],
        *,
        is_endless: bool,
    ) -> None:
        self.layout = layout
        self._part, self._segments, self._is_endless = part, segments, is_endless
        self._lefts = list(accumulate((segment.xs[-1] for segment in segments), initial=0.0))
        self._lines: dict[int, list[MarkLine]] = defaultdict(list)
        """The lines by the index of the segment in which they first show."""
        for line in lines:
            self._lines[max(line.first, 0)].append(line)
        self._tempos: dict[int, list[TempoAt]] = defaultdict(list)
        for tempo in filter(self._shows, tempos):
            self._tempos[self._first_segment(tempo)].append(tempo)
        self.staves = far_apart(len(layout.staves))
        """The y of each staff's middle line, from that of the first."""
        self._far_apart_runs = [
            _MarkedRun(start, end, self._set_markings(start, end)) for start, end in self._spans()
        ]
        """The markings as they are first set, which are kept so that the next edit finds them."""
        self._runs = self._far_apart_runs
        self.tops, self.bottoms = self._reaches()
        """How far the ink of each staff reaches above and below its middle line."""
        self.lyric_lines = self._make_room_for_lyrics()
        self._skylines = [] if is_endless else self._ink()
        self.staves = self._distances()
        if any(run.markings.crosses for run in self._runs):
            self._runs = [
                run._replace(markings=self._set_markings(run.first, run.end))
                if run.markings.crosses
                else run
                for run in self._runs
            ]
            self._skylines = [] if is_endless else self._ink()
        for run in self._runs:
            (top, _), (_, bottom) = run.markings.reaches[0], run.markings.reaches[-1]
            self.tops[0], self.bottoms[-1] = min(self.tops[0], top), max(self.bottoms[-1], bottom)

    @cached_property
    def has_bars(self) -> bool:
        """False once the part has ended."""
        return any(bar.voice in self.layout.voices for bar in self._segments[0].bars)

    @cached_property
    def is_silent(self) -> bool:
        return all(segment.stack.is_silent[self._part] for segment in self._segments)

    @cached_property
    def marks_for_all(self) -> list[tuple[int, Marking]]:
        """The markings that must show even if the part does not, such as tempos and endings."""
        found = []
        for first, marking in self.markings(range(len(self._segments))):
            role, box, _, _, mark = marking.shape
            is_for_all = role in (Role.MARK, Role.SIGNATURE) or (mark and is_for_all_players(mark))
            if is_for_all and marking.staff == 0 and box.middle < 0:
                found.append((first, marking))
        return found

    def clearance_above(self, lower: "PartOnSystem") -> float:
        """Return the distance from this part's last staff to the next at which their ink meets."""
        if self._is_endless:
            return max(self.bottoms[-1], LEAST_BELOW) + max(-lower.tops[0], LEAST_ABOVE)
        return self._skylines[-1].distance_to(lower._skylines[0])

    def markings(self, segments: range) -> Iterator[tuple[int, Marking]]:
        """Yield the markings that may show over these segments.

        Each is paired with the index of the segment that its x and its bar count from.
        """
        for first, end, markings in self._runs:
            if first < segments.stop and segments.start < end:
                for marking in markings.shapes:
                    yield first, marking
                for bar, staff, shape in markings.lyrics:
                    yield first, Marking(bar, staff, shape.moved(0, self.lyric_lines[staff]))

    def _shows(self, tempo: TempoAt) -> bool:
        """Return whether a tempo's mark, or part of its gradual change, is on the system.

        It may be on another system if a line break falls among the bars that hold it.
        """
        start = 0, self._segments[0].times[0]
        end = len(self._segments) - 1, self._segments[-1].times[-1]
        if tempo.ramp:
            return (tempo.segment, tempo.time) < end and (tempo.last, tempo.ramp.end) > start
        return start <= (tempo.segment, tempo.time) < end

    def _first_segment(self, tempo: TempoAt) -> int:
        """Return the index of the first segment that a tempo's mark may reach over."""
        index = max(tempo.segment, 0)
        if tempo.tempo.equation:
            return max(bisect_right(self._lefts, self._lefts[index] - _EQUATION_WIDTH) - 1, 0)
        return index

    def _spans(self) -> Iterator[tuple[int, int]]:
        """Yield the first segment and the end of each run whose markings must be set together."""
        segments, lefts, part = self._segments, self._lefts, self._part
        marked = {index for index, segment in enumerate(segments) if segment.stack.has_marks[part]}
        start = end = 0
        for index in sorted({*marked, *self._lines, *self._tempos}):
            if index >= end:
                if end:
                    yield start, end
                start = index
            words = [segments[index].text_reaches.get(voice, 0) for voice in self.layout.voices]
            reach = max(words)
            if segments[index].stack.numbers:
                # The number of the next bar must clear a tie that reaches over to it.
                own = (bar for bar in segments[index].bars if bar.voice in self.layout.voices)
                reach = max([reach, *(bar.x + bar.engraved.box.right - 0.01 for bar in own)])
            for tempo in self._tempos.get(index, ()):
                width = _TEMPO_WIDTH + (_EQUATION_WIDTH if tempo.tempo.equation else 0)
                after = lefts[min(tempo.last + 1, len(segments))] - lefts[index]
                reach = max(reach, max(words) + after + width)
            end = max(
                end,
                index + 1,
                *map(_end_of, self._lines.get(index, ())),
            )
            while end < len(segments) and lefts[end] < lefts[index] + reach:
                end += 1
            end = min(end, len(segments))
        if end:
            yield start, end

    def _set_markings(self, start: int, end: int) -> Markings:
        """Set the markings of the segments from `start` up to `end`, at the present staves."""
        checkpoint()
        span = range(start, end)
        lines = (
            MarkLine(line.first - start, line.start, line.last - start, line.stop)
            for index in span
            for line in self._lines.get(index, ())
        )
        tempos = (
            tempo._replace(segment=tempo.segment - start)
            for index in span
            for tempo in self._tempos.get(index, ())
        )
        edge = (
            self._lefts[end] - self._lefts[start]
            if end == len(self._segments) and not self._is_endless
            else None
        )
        segments = tuple(self._segments[start:end])
        return set_markings(
            segments,
            self.layout.voices,
            tuple(lines),
            tuple(sorted(tempos, key=lambda tempo: (tempo.segment, tempo.time))),
            self.staves,
            edge,
        )

    def _reaches(self) -> tuple[list[float], list[float]]:
        """Return how far the ink of each staff goes up and down, without the lyrics."""
        tops, bottoms = [], []
        for staff, voices in enumerate(self.layout.staves):
            marked = [run.markings.reaches[staff] for run in self._runs]
            above = [min([segment.tops[voice] for segment in self._segments]) for voice in voices]
            below = [
                max([segment.bottoms[voice] for segment in self._segments]) for voice in voices
            ]
            tops.append(min(*above, *(top for top, _ in marked), -2))
            bottoms.append(max(*below, *(bottom for _, bottom in marked), 2))
        return tops, bottoms

    def _make_room_for_lyrics(self) -> list[float]:
        """Return the first verse's baseline under each staff, and extend `bottoms` for it."""
        lines = [max(bottom + 0.4, 3.2) + 0.8 * TEXT_SIZE for bottom in self.bottoms]
        for run in self._runs:
            for _, staff, shape in run.markings.lyrics:
                self.bottoms[staff] = max(self.bottoms[staff], lines[staff] + shape.box.bottom)
        return lines

    def _ink(self) -> list[Skyline]:
        """Return the skyline of all that is drawn on each staff."""
        stacker = MarkStacker(self.staves)
        for bar in RunOfBars(self._segments, self.layout.voices, self.staves).bars.values():
            # What stays within the staff, as its barlines do, keeps no other staff away.
            stacker.add_bar(bar, bar.engraved.groups, past=2.1)
        lyrics: dict[int, list[Shape]] = defaultdict(list)
        for first, (_, staff, shape) in self.markings(range(len(self._segments))):
            placed = shape.moved(self._lefts[first], self.staves[staff])
            if shape.role == Role.LYRIC:
                lyrics[staff].append(placed)
            else:
                stacker.add_ink(placed, None if shape.role == Role.SLUR else staff)
        for staff, own in lyrics.items():
            # Nothing may reach in between the words.
            stacker.add_ink(rule(Role.LYRIC, bounds(own)), staff)
        return stacker.skylines

    def _distances(self) -> tuple[float, ...]:
        """Return the y of each staff at which it is clear of the one above."""
        least = (
            _DISTANCE_FOR_BEAMS
            if any(run.markings.crosses for run in self._runs)
            else _LEAST_DISTANCE
        )
        staves = [0.0]
        for upper in range(len(self.staves) - 1):
            if self._is_endless:
                meeting = self.bottoms[upper] - self.tops[upper + 1]
            else:
                meeting = self._skylines[upper].distance_to(self._skylines[upper + 1])
            # In steps, so that most edits leave the bars that cross between the staves alone.
            staves.append(staves[-1] + ceil(2 * max(meeting + _BETWEEN_STAVES, least)) / 2)
        return tuple(staves)


def _end_of(line: MarkLine) -> int:
    """Return the index just past a line's segments. Endings take one more, to align the next."""
    return line.last + (2 if isinstance(line.start.mark, Ending) else 1)
