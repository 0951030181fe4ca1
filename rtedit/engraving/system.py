"""A system: the staves of all the parts over a run of segments, with its heading and markings.

A page has several systems, and the endless line is one. A system keeps its bars and markings where
they were engraved, and moves only those that are asked for to their places on the sheet.

A segment is the bars between two barlines that all voices share, or as much of them as is on one
system. Those bars are its stack. Markings are slurs, dynamics and the like, and the sheet is the
whole engraved score.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from operator import sub
from typing import NamedTuple

from rtedit.engraving import headings
from rtedit.engraving.bar_numbers import bar_number
from rtedit.engraving.bar_stack import SystemSegment
from rtedit.engraving.engraved_bar import EngravedBar
from rtedit.engraving.font import load_font
from rtedit.engraving.part_on_system import (
    LEAST_ABOVE,
    LEAST_BELOW,
    PartOnSystem,
    distance_between,
    part_on_page,
)
from rtedit.engraving.run_of_bars import with_staves_at
from rtedit.engraving.shapes import Box, Role, Shape, bounds, rule
from rtedit.engraving.stacked_score import StackedScore
from rtedit.engraving.staff import Staff
from rtedit.engraving.timelines import whole_note_seconds
from rtedit.rhythm.bar_marks import Break
from rtedit.rhythm.ensemble import group_spans

_ROOM_FOR_A_NUMBER = 6.2
"""The least room over the middle of a system's top staff, which holds its bar number."""
_INTERRUPT_BARLINES = (
    Role.TEXT,
    Role.DYNAMIC,
    Role.LYRIC,
    Role.MARK,
    Role.SIGNATURE,
    Role.NUMBER,
    Role.BRACKET,
)
"""A barline between two staves makes way for these."""


class PlacedBar(NamedTuple):
    """An engraved bar whose origin lies at (`x`, `y`) on the sheet.

    `bar` is its index in its voice.
    """

    voice: int
    bar: int
    x: float
    y: float
    engraved: EngravedBar


class PlacedMarking(NamedTuple):
    """A shape on the sheet that shows a mark of this voice and bar."""

    voice: int
    bar: int
    shape: Shape


class System:
    """One line of music, which has a segment for each of the stacks from the index `first` on.

    The caller sets (`x`, `y`), the place of its top left corner on the sheet. The `left` and
    `right` that its methods take are x on the sheet.
    """

    def __init__(
        self,
        stacked: StackedScore,
        first: int,
        segments: Sequence[SystemSegment],
        *,
        is_endless: bool = False,
    ) -> None:
        self.stacked = stacked
        self.first = first
        self.segments = segments
        self.x = self.y = 0.0
        appearance = stacked.score.appearance
        self._is_endless = is_endless
        self._is_first = not (first or segments[0].first)
        self._names, brackets = headings.margins(stacked.layouts, is_first=self._is_first)
        self._indent = self._names + brackets
        start = self._indent + headings.signs_width(segments[0].stack, segments[0].first)
        self._lefts = list(accumulate([segment.xs[-1] for segment in segments], initial=start))
        self._cautions = self._what_follows()
        self.width = self._lefts[-1] + self._cautions.width
        self._parts = [self._part(index) for index in range(len(stacked.layouts))]
        self.shown = list(range(len(self._parts)))
        """The indices of the parts that it shows."""
        if not is_endless:
            self.shown = going = [index for index in self.shown if self._parts[index].has_bars]
            # A player with a tempo of their own must go on counting their own bars.
            if appearance.hide_empty_staves and not (
                self._is_first or stacked.has_different_tempos
            ):
                playing = [index for index in going if not self._parts[index].is_silent]
                self.shown = playing or going[:1]
        self.set_parts_apart(0)

    def set_parts_apart(self, extra: float) -> None:
        """Give the staves their heights, with `extra` room between each two parts."""
        self.middles = [0.0] * len(self.stacked.score.voices)
        """The y of the middle line of each voice's staff, from the top of the system."""
        self._part_ys: list[float] = []
        self.staff_ys: list[float] = []
        """The same for each staff that shows."""
        bottom = headings.NUMBER_ROOM if self._is_endless else 0
        above: PartOnSystem | None = None
        for index, part in enumerate(self._parts):
            if index not in self.shown:
                # A hidden part still shows the marks that everyone needs, such as tempos.
                y = bottom
                if marks := [marking.shape for _, marking in part.marks_for_all]:
                    y -= bounds(marks).top
                    bottom, above = y + bounds(marks).bottom + 0.3, None
            else:
                if above:
                    y = self.staff_ys[-1] + distance_between(above, part) + extra
                else:
                    room = LEAST_ABOVE if self._is_endless or self.staff_ys else _ROOM_FOR_A_NUMBER
                    y = bottom + max(-part.tops[0], room) + (extra if self.staff_ys else 0)
                self.staff_ys += [y + staff for staff in part.staves]
                bottom, above = self.staff_ys[-1] + max(part.bottoms[-1], LEAST_BELOW), part
            self._part_ys.append(y)
            for voice, staff in zip(part.layout.voices, part.layout.homes, strict=True):
                self.middles[voice] = y + part.staves[staff]
        self.widest_gap = max([0, *map(sub, self.staff_ys[1:], self.staff_ys)])
        """The largest distance between the middle lines of two neighbouring staves."""
        self._ruler_y = bottom + 0.8
        self.height = bottom + (headings.RULER_ROOM if self.stacked.spread.proportional else 0)

    def _part(self, index: int) -> PartOnSystem:
        stacked, span = self.stacked, (self.first, self.first + len(self.segments))
        lines, tempos = stacked.lines_between(index, *span), stacked.tempos_between(index, *span)
        if self._is_endless:
            return PartOnSystem(
                stacked.layouts[index], index, self.segments, lines, tempos, is_endless=True
            )
        return part_on_page(stacked.layouts[index], index, tuple(self.segments), lines, tempos)

    def _what_follows(self) -> headings.CautionarySigns:
        """Return the cautionary signs that the system ends with."""
        last, following = self.segments[-1], self.first + len(self.segments)
        column = last.first + len(last.xs) - 1
        if column < last.stack.end:
            return headings.cautions_before(last.stack, column)
        if following < len(self.stacked.stacks):
            return headings.cautions_before(self.stacked.stacks[following], 0)
        return headings.CautionarySigns({}, 0)

    @property
    def opening_break(self) -> Break | None:
        """The break that the score asks for before this system, if any."""
        return self.segments[0].stack.breaks.get(self.segments[0].first)

    @property
    def box(self) -> Box:
        return Box(self.x, self.y, self.x + self.width, self.y + self.height)

    def bars(self, left: float, right: float, *, hidden_too: bool = False) -> Iterator[PlacedBar]:
        """Yield the bars that reach between two x, and with `hidden_too` those of hidden parts."""
        for index in self._between(left, right):
            for bar in self._bars_of(index):
                if not hidden_too and self.stacked.part_of[bar.voice] not in self.shown:
                    continue
                if (
                    bar.x + bar.engraved.box.right >= left
                    and bar.x + bar.engraved.box.left <= right
                ):
                    yield bar

    def left_of(self, index: int) -> float:
        """Return the x on the sheet at which a segment begins."""
        return self.x + self._lefts[index]

    def segment_at(self, x: float) -> int:
        """Return the index of the segment at an x of the sheet, or of the nearest."""
        return min(max(bisect_right(self._lefts, x - self.x) - 1, 0), len(self.segments) - 1)

    def find(self, voice: int, bar: int) -> PlacedBar | None:
        """Return a bar with its place, or None if none of it is on this system."""
        index = self.stacked.stack_index_of(voice, bar) - self.first
        found = self._bars_of(index) if 0 <= index < len(self.segments) else ()
        return next(
            (placed for placed in found if (placed.voice, placed.bar) == (voice, bar)), None
        )

    def markings(self, left: float, right: float) -> Iterator[PlacedMarking]:
        """Yield the slurs, dynamics, lyrics and the like that may reach between two x."""
        segments = self._between(left, right)
        for rank, (part, y) in enumerate(zip(self._parts, self._part_ys, strict=True)):
            own = part.markings(segments) if rank in self.shown else part.marks_for_all
            for first, ((index, voice, offset), staff, shape) in own:
                bar = self.stacked.starts[voice][self.first + first + index] + offset
                yield PlacedMarking(
                    voice, bar, shape.moved(self.left_of(first), self.y + y + part.staves[staff])
                )

    def furniture(self, left: float, right: float) -> Iterator[Shape]:
        """Yield all that belongs to no one voice between two x, such as clefs and bar numbers."""
        shapes = list(self._heading()) if left - self.x < self._lefts[0] + 2 else []
        if self._cautions.width:
            shapes += (shape.moved(self._lefts[-1]) for shape in self._cautionary_signs())
        joins, joined_parts = [], self._joined_parts()
        has_joins = joined_parts or any(len(part.staves) > 1 for part in self._parts)
        for index in self._between(left, right):
            own = (*self._numbers(index), *self._ruler(index, left, right))
            shapes += (shape.moved(self._lefts[index]) for shape in own)
            if has_joins:
                strokes = self._joins(index, joined_parts)
                joins += [box.moved(self.left_of(index), self.y) for box in strokes]
        yield from (shape.moved(self.x, self.y) for shape in shapes)
        if joins:
            markings = self.markings(left, right)
            words = [shape.box for _, _, shape in markings if shape.role in _INTERRUPT_BARLINES]
            for join in joins:
                yield from (rule(Role.BARLINE, stroke) for stroke in _around(join, words))

    def _between(self, left: float, right: float) -> range:
        """Return the indices of the segments whose ink may reach between two x."""
        # A tie reaches into the next segment.
        first = bisect_right(self._lefts, left - self.x) - 2
        return range(
            max(first, 0), min(bisect_left(self._lefts, right - self.x) + 1, len(self.segments))
        )

    def _bars_of(self, index: int) -> Iterator[PlacedBar]:
        for voice, offset, x, engraved, _ in self.segments[index].bars:
            bar = self.stacked.starts[voice][self.first + index] + offset
            if engraved.unspaced.crosses:
                engraved = with_staves_at(engraved, self._parts[self.stacked.part_of[voice]].staves)
            yield PlacedBar(
                voice, bar, self.left_of(index) + x, self.y + self.middles[voice], engraved
            )

    def _heading(self) -> Iterator[Shape]:
        """Yield the names, brackets, clefs and keys, from the system's top left corner."""
        appearance, segment = self.stacked.score.appearance, self.segments[0]
        spans: dict[int, tuple[float, float]] = {}
        for index, states in enumerate(headings.staves_at(segment.stack, segment.first)):
            part, y = self._parts[index], self._part_ys[index]
            if index not in self.shown:
                continue
            for state, middle in zip(states, part.staves, strict=False):
                staff = Staff(state, appearance)
                own = [*staff.heading(), *staff.lines(0, self._lefts[0] - self._indent)]
                yield from (shape.moved(self._indent, y + middle) for shape in own)
            if states:
                spans[index] = y - 2, y + part.staves[-1] + 2
                name = headings.part_name(self.stacked.layouts, index, is_first=self._is_first)
                yield from (
                    shape.moved(self._names - 0.9, y + part.staves[-1] / 2) for shape in name
                )
        for bracket in headings.brackets_of(self.stacked.layouts):
            if inside := [
                span for index, span in spans.items() if bracket.first <= index <= bracket.last
            ]:
                own = headings.bracket_shapes(
                    bracket, inside[0][0], inside[-1][1], load_font(appearance.font)
                )
                yield from (shape.moved(self._indent) for shape in own)
        top, bottom = spans[min(spans)][0], spans[max(spans)][1]
        # A staff is 4 spaces high, so only a system of several gets this opening line.
        if bottom - top > 5:
            yield rule(Role.BARLINE, Box(self._indent, top, self._indent + 0.16, bottom))

    def _cautionary_signs(self) -> Iterator[Shape]:
        """Yield the cautionary signs and their staff lines, from x = 0 at the last barline."""
        last = self.segments[-1]
        for voice, _, x, engraved, _ in {bar.voice: bar for bar in last.bars}.values():
            has_ended = x + engraved.width < last.xs[-1] - 1e-6
            if (
                engraved.unspaced.signs
                and not has_ended
                and self.stacked.part_of[voice] in self.shown
            ):
                lines = engraved.unspaced.staff.lines(0, self._cautions.width)
                own = (*lines, *self._cautions.shapes.get(voice, ()))
                yield from (shape.moved(0, self.middles[voice]) for shape in own)

    def _numbers(self, index: int) -> Iterator[Shape]:
        """Yield a segment's bar numbers.

        The endless line numbers every bar, and a page only the first bar of each system.
        """
        if self.stacked.has_different_tempos:
            return  # Each part has its own numbers among its markings.
        segment = self.segments[index]
        top = segment.bars[0].voice
        for voice, offset, x, _, continued in segment.bars:
            opens = index == 0 and offset == segment.bars[0].offset
            if voice == top and (opens or self._is_endless) and not continued:
                number = self.stacked.printed_numbers(voice)[
                    self.stacked.starts[voice][self.first + index] + offset
                ]
                if self._is_endless:
                    yield from bar_number(number, x, headings.NUMBER_ROOM - 0.3)
                else:
                    yield from bar_number(
                        number, self._indent - self._lefts[0], self.staff_ys[0] - 4.8
                    )

    def _joined_parts(self) -> set[int]:
        """Return the parts whose barlines run on down to the next part."""
        return {
            part
            for group, first, last in group_spans(self.stacked.layouts)
            for part in range(first, last)
            if group.joins_barlines and self.stacked.share_tempos(part, part + 1)
        }

    def _joins(self, index: int, joined_parts: set[int]) -> Iterator[Box]:
        """Yield the strokes that join a segment's barlines from each staff to the next."""
        # By the y of each staff: its part, and the left and right of each full stroke on it.
        parts: dict[float, int] = {}
        strokes: dict[float, set[tuple[float, float]]] = defaultdict(set)
        for voice, _, x, engraved, _ in self.segments[index].bars:
            part, y = self.stacked.part_of[voice], self.middles[voice]
            if not (engraved.unspaced.signs and part in self.shown):
                continue
            parts[y] = part
            for box in engraved.groups.boxes_of(Role.BARLINE):
                if box.height > 4:
                    strokes[y].add((round(x + box.left, 6), round(x + box.right, 6)))
        for top, bottom in pairwise(sorted(parts)):
            if joined_parts.issuperset(range(parts[top], parts[bottom])):
                for left, right in sorted(strokes[top] & strokes[bottom]):
                    yield Box(left, top + 2, right, bottom - 2)

    def _ruler(self, index: int, left: float, right: float) -> Iterator[Shape]:
        stacked, x = self.stacked, self.left_of(index)
        if stacked.spread.proportional:
            seconds, onset = whole_note_seconds(stacked.score), stacked.onsets[self.first + index]
            ruler = headings.Ruler(stacked.spread.factor, seconds, bool(stacked.timelines))
            yield from ruler.shapes(self.segments[index], onset, self._ruler_y, left - x, right - x)


def _around(stroke: Box, words: Sequence[Box]) -> Iterator[Box]:
    """Yield what is left of a barline between two staves once it has made way for the words."""
    top = stroke.top
    for box in sorted(filter(stroke.grown(0.15).overlaps, words), key=lambda box: box.top):
        if box.top - 0.25 > top:
            yield stroke._replace(top=top, bottom=box.top - 0.25)
        top = max(top, box.bottom + 0.25)
    if top < stroke.bottom:
        yield stroke._replace(top=top)
