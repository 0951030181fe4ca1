"""A system: the staves of all the parts over a run of pieces, with their heading and markings."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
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
from rtedit.rhythm.ensemble import group_spans

_ROOM_FOR_A_NUMBER = 6.2
_INTERRUPT_BARLINES = (
    Role.TEXT,
    Role.DYNAMIC,
    Role.LYRIC,
    Role.MARK,
    Role.SIGNATURE,
    Role.NUMBER,
    Role.BRACKET,
)


class PlacedBar(NamedTuple):
    """A drawing whose origin lies at (`x`, `y`) on the sheet."""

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
    """Its top left corner is at (`x`, `y`). It holds the stretches from `first` on."""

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
        start = self._indent + headings.signs_width(
            segments[0].stack, segments[0].first, appearance
        )
        self._lefts = list(accumulate((p.xs[-1] for p in segments), initial=start))
        self._cautions = self._what_follows()
        self.width = self._lefts[-1] + self._cautions.width
        self._parts = [self._part(index) for index in range(len(stacked.layouts))]
        self.shown = list(range(len(self._parts)))
        """The indices of the parts that it shows."""
        if not is_endless:
            self.shown = going = [i for i in self.shown if self._parts[i].has_bars]
            # A player with a tempo of their own must go on counting their own bars.
            if appearance.hide_empty_staves and not (
                self._is_first or stacked.has_different_tempos
            ):
                self.shown = [i for i in going if not self._parts[i].is_silent] or going[:1]
        self.set_parts_apart(0)

    def set_parts_apart(self, extra: float) -> None:
        """Give the staves their heights, with so much more room between parts than they need."""
        self.middles = [0.0] * len(self.stacked.score.voices)
        """The y of the middle line of each voice's staff, from the top of the system."""
        self._part_ys: list[float] = []
        self.staff_ys: list[float] = []
        """The same for each staff that shows."""
        bottom = headings.NUMBER_ROOM if self._is_endless else 0
        above: PartOnSystem | None = None
        for index, part in enumerate(self._parts):
            if index not in self.shown:
                # All that is left of it are the marks that everyone needs.
                marks = [each.shape for _, each in part.marks_for_all]
                y = bottom - (bounds(marks).top if marks else 0)
                bottom, above = (y + bounds(marks).bottom + 0.3, None) if marks else (bottom, above)
            else:
                if above:
                    y = self.staff_ys[-1] + distance_between(above, part) + extra
                else:
                    room = LEAST_ABOVE if self._is_endless or self.staff_ys else _ROOM_FOR_A_NUMBER
                    y = bottom + max(-part.tops[0], room) + (extra if self.staff_ys else 0)
                self.staff_ys += (y + staff for staff in part.staves)
                bottom, above = self.staff_ys[-1] + max(part.bottoms[-1], LEAST_BELOW), part
            self._part_ys.append(y)
            for voice, staff in zip(part.layout.voices, part.layout.homes, strict=True):
                self.middles[voice] = y + part.staves[staff]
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

    def _what_follows(self) -> headings.Cautions:
        last, following = self.segments[-1], self.first + len(self.segments)
        if (column := last.first + len(last.xs) - 1) < last.stack.end:
            return headings.cautions_before(last.stack, column)
        if following < len(self.stacked.stacks):
            return headings.cautions_before(self.stacked.stacks[following], 0)
        return headings.Cautions({}, 0)

    @property
    def box(self) -> Box:
        return Box(self.x, self.y, self.x + self.width, self.y + self.height)

    def bars(self, left: float, right: float, *, hidden_too: bool = False) -> Iterator[PlacedBar]:
        """The bars that reach between two places on the sheet."""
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
        """Where on the sheet a piece begins."""
        return self.x + self._lefts[index]

    def segment_at(self, x: float) -> int:
        """Return the index of the piece at a place on the sheet, or of the nearest."""
        return min(max(bisect_right(self._lefts, x - self.x) - 1, 0), len(self.segments) - 1)

    def find(self, voice: int, bar: int) -> PlacedBar | None:
        index = self.stacked.stretch_of(voice, bar) - self.first
        found = self._bars_of(index) if 0 <= index < len(self.segments) else ()
        return next((each for each in found if (each.voice, each.bar) == (voice, bar)), None)

    def markings(self, left: float, right: float) -> Iterator[PlacedMarking]:
        """The slurs, dynamics, lyrics and the like that may reach between two places."""
        segments = self._between(left, right)
        for rank, (part, y) in enumerate(zip(self._parts, self._part_ys, strict=True)):
            own = part.markings(segments) if rank in self.shown else part.marks_for_all
            for first, ((index, voice, offset), staff, shape) in own:
                bar = self.stacked.starts[voice][self.first + first + index] + offset
                yield PlacedMarking(
                    voice, bar, shape.moved(self.left_of(first), self.y + y + part.staves[staff])
                )

    def furniture(self, left: float, right: float) -> Iterator[Shape]:
        """All that belongs to no one voice, between two places on the sheet."""
        shapes = list(self._heading()) if left - self.x < self._lefts[0] + 2 else []
        if self._cautions.width:
            shapes += (shape.moved(self._lefts[-1]) for shape in self._cautionary_signs())
        joins = []
        for index in self._between(left, right):
            own = (*self._numbers(index), *self._ruler(index, left, right))
            shapes += (shape.moved(self._lefts[index]) for shape in own)
            joins += [box.moved(self.left_of(index), self.y) for box in self._joins(index)]
        yield from (shape.moved(self.x, self.y) for shape in shapes)
        if joins:
            words = [
                m.shape.box
                for m in self.markings(left, right)
                if m.shape.role in _INTERRUPT_BARLINES
            ]
            yield from (rule(Role.BARLINE, each) for box in joins for each in _around(box, words))

    def _between(self, left: float, right: float) -> range:
        # A tie reaches into the next piece.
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
        if bottom - top > 5:
            yield rule(Role.BARLINE, Box(self._indent, top, self._indent + 0.16, bottom))

    def _cautionary_signs(self) -> Iterator[Shape]:
        """From x = 0 at the last barline."""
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
        """The endless line numbers every bar of the top voice, and a page only the first."""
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

    def _joins(self, index: int) -> Iterator[Box]:
        """The barlines' strokes between the staves of a part, and between the parts of a group."""
        stacked = self.stacked
        joined = {
            p
            for group, a, b in group_spans(stacked.layouts)
            if group.joins_barlines
            for p in range(a, b)
            if stacked.share_tempos(p, p + 1)
        }
        if not joined and all(len(layout.staves) == 1 for layout in stacked.layouts):
            return
        staves: dict[float, tuple[int, set[tuple[float, float]]]] = {}
        for voice, _, x, engraved, _ in self.segments[index].bars if len(self.middles) > 1 else ():
            if engraved.unspaced.signs and stacked.part_of[voice] in self.shown:
                full = (
                    s.box for s in engraved.shapes if s.role == Role.BARLINE and s.box.height > 4
                )
                strokes = staves.setdefault(self.middles[voice], (stacked.part_of[voice], set()))[1]
                strokes.update((round(x + box.left, 6), round(x + box.right, 6)) for box in full)
        for (top, (upper, strokes)), (bottom, (lower, others)) in pairwise(sorted(staves.items())):
            if upper == lower or joined.issuperset(range(upper, lower)):
                for left, right in sorted(strokes & others):
                    yield Box(left, top + 2, right, bottom - 2)

    def _ruler(self, index: int, left: float, right: float) -> Iterator[Shape]:
        stacked, x = self.stacked, self.left_of(index)
        if stacked.spread.proportional:
            seconds, onset = whole_note_seconds(stacked.score), stacked.onsets[self.first + index]
            ruler = headings.Ruler(stacked.spread.factor, seconds, bool(stacked.timelines))
            yield from ruler.shapes(self.segments[index], onset, self._ruler_y, left - x, right - x)


def _around(stroke: Box, words: Sequence[Box]) -> Iterator[Box]:
    """What is left of a barline between two staves once it has made way for the words there."""
    top = stroke.top
    for box in sorted(
        (each for each in words if each.overlaps(stroke.grown(0.15))), key=lambda b: b.top
    ):
        if box.top - 0.25 > top:
            yield stroke._replace(top=top, bottom=box.top - 0.25)
        top = max(top, box.bottom + 0.25)
    if top < stroke.bottom:
        yield stroke._replace(top=top)
