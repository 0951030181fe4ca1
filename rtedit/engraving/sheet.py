"""A sheet is an engraved score: systems at their places, on one endless line or on pages.

It is what the window paints and what pictures are made from. This module makes the endless line,
and `pages` makes the other kind.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from rtedit._progress import tracked
from rtedit.engraving.bar_stack import SystemSegment, make_segment
from rtedit.engraving.font import Font, load_font
from rtedit.engraving.shapes import Box, Shape
from rtedit.engraving.stacked_score import StackedScore, stack_bars, stack_opening
from rtedit.engraving.system import PlacedBar, PlacedMarking, System
from rtedit.rhythm.score import Score

SCREENFUL = 640
"""The width in staff spaces of a 3,840-pixel screen, at the smallest zoom that a score opens in."""
_MARGIN = 2.0
_LEAST_WIDTH = 14


@dataclass(frozen=True, eq=False)
class Sheet:
    """An engraved score. Its methods yield only what may show `within` a box of the sheet.

    `titles` has all the words that are no part of the music, the page numbers too.
    """

    stacked: StackedScore
    systems: Sequence[System]
    box: Box
    pages: Sequence[Box] = ()
    """The box of each page, one under another. The endless line has none."""
    titles: Sequence[Shape] = field(default_factory=tuple)
    drafts: Sequence[System] = ()
    """Systems that were tried on the way, which are kept so that the next edit finds them."""

    @property
    def font(self) -> Font:
        return load_font(self.stacked.score.appearance.font)

    def bars(self, within: Box) -> Iterator[PlacedBar]:
        """Yield the bars of the parts that show, each with its place."""
        for system in self._systems(within):
            yield from system.bars(within.left, within.right)

    def markings(self, within: Box) -> Iterator[PlacedMarking]:
        """Yield the slurs, dynamics, lyrics and the like."""
        for system in self._systems(within):
            yield from system.markings(within.left, within.right)

    def furniture(self, within: Box) -> Iterator[Shape]:
        """Yield all that belongs to no voice: titles, names, brackets, clefs, bar numbers."""
        yield from (shape for shape in self.titles if shape.box.overlaps(within))
        for system in self._systems(within):
            yield from system.furniture(within.left, within.right)

    def shapes(self, within: Box | None = None) -> Iterator[Shape]:
        """Yield the shapes of every kind at their places. None stands for the whole sheet."""
        yield from self.furniture(within or self.box)
        yield from (marking.shape for marking in self.markings(within or self.box))
        for bar in tracked(list(self.bars(within or self.box))):
            yield from [shape.moved(bar.x, bar.y) for shape in bar.engraved.groups.placed()]

    def find(self, voice: int, bar: int) -> Iterator[tuple[System, PlacedBar]]:
        """Yield a bar with each system that it is on. A bar that a break cuts is on several."""
        index = self.stacked.stack_index_of(voice, bar)
        for system in self.systems:
            holds_stack = system.first <= index < system.first + len(system.segments)
            if holds_stack and (placed := system.find(voice, bar)):
                yield system, placed

    def _systems(self, within: Box) -> Iterator[System]:
        return (
            system
            for system in self.systems
            if system.y < within.bottom and within.top < system.y + system.height
        )


def endless_line(score: Score, before: Sheet | None = None) -> Sheet:
    """Engrave a score as one system.

    With the sheet from `before` an edit, only what the edit changed is engraved again.

    >>> sheet = endless_line(parse("(2/4 (1 (1 (1 1 1))))"))
    >>> [shape.form.name for shape in sheet.shapes() if shape.role == "number"]
    ['tuplet3']
    """
    stacked = stack_bars(score, before.stacked if before else None)
    if not before or before.pages or before.stacked.spread != stacked.spread:
        return _line_of(stacked, _segments(stacked, range(len(stacked.stacks))))
    # A segment depends on the next one, and the first segment is unlike the others.
    # The head and the tail count the old segments that are kept at each end.
    head, tail = max(stacked.reused[0] - 1, 0), min(stacked.reused[1], len(stacked.stacks) - 1)
    old, fresh = (
        before.systems[0].segments,
        _segments(stacked, range(head, len(stacked.stacks) - tail)),
    )
    return _line_of(stacked, [*old[:head], *fresh, *old[len(old) - tail :]])


def opening_line(score: Score) -> Sheet:
    """Engrave the first screenful of `endless_line`, which is quick however long the score is."""
    stacked = stack_opening(score, SCREENFUL)
    return _line_of(stacked, _segments(stacked, range(len(stacked.stacks))))


def _segments(stacked: StackedScore, indices: range) -> list[SystemSegment]:
    """Return the bar stacks with these indices, each spaced and drawn as one segment."""
    segments = []
    for index in tracked(indices):
        stack, next_lead = stacked.stacks[index], stacked.lead_after(index)
        segments.append(make_segment(stack, 0, stack.end, stacked.spread, index == 0, next_lead))
    return segments


def _line_of(stacked: StackedScore, segments: list[SystemSegment]) -> Sheet:
    system = System(stacked, 0, segments, is_endless=True)
    system.x, system.y = _MARGIN, _MARGIN / 2
    # Words over the last bars may run past the final barline.
    last = system.markings(system.box.right - 1, system.box.right)
    right = max(system.box.right, _LEAST_WIDTH + _MARGIN, *(mark.shape.box.right for mark in last))
    return Sheet(stacked, [system], Box(0, 0, right + _MARGIN, system.height + _MARGIN))
