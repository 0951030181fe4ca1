"""A sheet: systems at their places, on one endless line or on pages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from rtedit._progress import tracked
from rtedit.engraving.bar_stack import segment
from rtedit.engraving.font import Font, load_font
from rtedit.engraving.shapes import Box, Shape
from rtedit.engraving.stacked_score import StackedScore, stack_bars
from rtedit.engraving.system import PlacedBar, PlacedMarking, System
from rtedit.rhythm.score import Score

_MARGIN = 2.0


@dataclass(frozen=True, eq=False)
class Sheet:
    stacked: StackedScore
    systems: Sequence[System]
    box: Box
    pages: Sequence[Box] = ()
    """One under another. The endless line has none."""
    titles: Sequence[Shape] = field(default_factory=tuple)

    @property
    def font(self) -> Font:
        return load_font(self.stacked.score.appearance.font)

    def bars(self, within: Box) -> Iterator[PlacedBar]:
        for system in self._systems(within):
            yield from system.bars(within.left, within.right)

    def markings(self, within: Box) -> Iterator[PlacedMarking]:
        for system in self._systems(within):
            yield from system.markings(within.left, within.right)

    def furniture(self, within: Box) -> Iterator[Shape]:
        """All that belongs to no one voice: titles, names, brackets, clefs and bar numbers."""
        yield from (shape for shape in self.titles if shape.box.overlaps(within))
        for system in self._systems(within):
            yield from system.furniture(within.left, within.right)

    def shapes(self, within: Box | None = None) -> Iterator[Shape]:
        """All the shapes, at their places on the sheet."""
        yield from self.furniture(within or self.box)
        yield from (each.shape for each in self.markings(within or self.box))
        for bar in tracked(list(self.bars(within or self.box))):
            yield from (shape.moved(bar.x, bar.y) for shape in bar.engraved.shapes)

    def find(self, voice: int, bar: int) -> Iterator[tuple[System, PlacedBar]]:
        """Where a bar is: in several systems, if it is broken."""
        for system in self.systems:
            if placed := system.find(voice, bar):
                yield system, placed

    def _systems(self, within: Box) -> Iterator[System]:
        return (s for s in self.systems if s.y < within.bottom and within.top < s.y + s.height)


def endless_line(score: Score, before: Sheet | None = None) -> Sheet:
    """The score as one system. With the sheet from `before` an edit, only changes are redone."""
    stacked = stack_bars(score, before.stacked if before else None)
    head = tail = 0
    old = before.systems[0].segments if before and not before.pages else ()
    if before and old and before.stacked.spread == stacked.spread:
        # A piece depends on the next one, and the first piece is unlike the others.
        head, tail = max(stacked.reused[0] - 1, 0), min(stacked.reused[1], len(stacked.stacks) - 1)
    fresh = [
        segment(
            stacked.stacks[i],
            0,
            stacked.stacks[i].end,
            stacked.spread,
            i == 0,
            stacked.lead_after(i),
        )
        for i in tracked(range(head, len(stacked.stacks) - tail))
    ]
    system = System(stacked, 0, [*old[:head], *fresh, *old[len(old) - tail :]], is_endless=True)
    system.x, system.y = _MARGIN, _MARGIN / 2
    # Words over the last bars may run past the final barline.
    last = system.markings(system.box.right - 1, system.box.right)
    right = max([system.box.right, 14 + _MARGIN, *(each.shape.box.right for each in last)])
    return Sheet(stacked, [system], Box(0, 0, right + _MARGIN, system.height + _MARGIN))
