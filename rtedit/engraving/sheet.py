"""A sheet: systems at their places, on one endless line or on pages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from rtedit._progress import tracked
from rtedit.engraving.flow import Flow, flow_of
from rtedit.engraving.font import Font, load_font
from rtedit.engraving.shapes import Box, Shape
from rtedit.engraving.stretch import piece
from rtedit.engraving.system import PlacedBar, PlacedMarking, System
from rtedit.rhythm.score import Score

_MARGIN = 2.0


@dataclass(frozen=True, eq=False)
class Sheet:
    flow: Flow
    systems: Sequence[System]
    box: Box
    pages: Sequence[Box] = ()
    """One under another. The endless line has none."""
    titles: Sequence[Shape] = field(default_factory=tuple)

    @property
    def font(self) -> Font:
        return load_font(self.flow.score.appearance.font)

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
            yield from (shape.moved(bar.x, bar.y) for shape in bar.drawing.shapes)

    def find(self, voice: int, bar: int) -> Iterator[tuple[System, PlacedBar]]:
        """Where a bar is: in several systems, if it is broken."""
        for system in self.systems:
            if placed := system.find(voice, bar):
                yield system, placed

    def _systems(self, within: Box) -> Iterator[System]:
        return (s for s in self.systems if s.y < within.bottom and within.top < s.y + s.height)


def endless_line(score: Score, before: Sheet | None = None) -> Sheet:
    """The score as one system. With the sheet from `before` an edit, only changes are redone."""
    flow = flow_of(score, before.flow if before else None)
    head = tail = 0
    old = before.systems[0].pieces if before and not before.pages else ()
    if before and old and before.flow.spread == flow.spread:
        # A piece depends on the next one, and the first piece is unlike the others.
        head, tail = max(flow.reused[0] - 1, 0), min(flow.reused[1], len(flow.stretches) - 1)
    fresh = [
        piece(flow.stretches[i], 0, flow.stretches[i].end, flow.spread, i == 0, flow.lead_after(i))
        for i in tracked(range(head, len(flow.stretches) - tail))
    ]
    system = System(flow, 0, [*old[:head], *fresh, *old[len(old) - tail :]], is_endless=True)
    system.x, system.y = _MARGIN, _MARGIN / 2
    # Words over the last bars may run past the final barline.
    last = system.markings(system.box.right - 1, system.box.right)
    right = max([system.box.right, 14 + _MARGIN, *(each.shape.box.right for each in last)])
    return Sheet(flow, [system], Box(0, 0, right + _MARGIN, system.height + _MARGIN))
