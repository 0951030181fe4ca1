"""Chooses the side and the ends of each slur in a run of bars, and what it must keep clear of.

The curve itself comes from `slurs`.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rtedit.engraving.line_shapes import LineSpan
from rtedit.engraving.mark_lines import MarkLine
from rtedit.engraving.note_signs import asked_side
from rtedit.engraving.run_of_bars import BarInRun, BarKey, RunOfBars
from rtedit.engraving.shapes import Edges
from rtedit.engraving.slurs import SlurCurve, obstacles_among, open_end, slur
from rtedit.notation.staff_notes import DOWN, UP, StaffNote

_COST_OF_THE_OTHER_SIDE = 4.0
"""How much cheaper the curve on the other side must be for a slur to leave its proper side."""


class PlacedSlur(NamedTuple):
    """A slur's curve, with y counted from the first staff of its part."""

    curve: SlurCurve
    joins_staves: bool
    """Its own notes stand on more than one staff."""
    is_in_crossing_bar: bool


class SlurPlacer:
    """Places the slurs of one run of bars.

    Give it the short slurs first, since each passes outside the earlier ones of its voice.
    """

    def __init__(self, run: RunOfBars) -> None:
        self._run = run
        self._obstacles: dict[BarKey, list[Edges]] = {}
        self._earlier: dict[int, list[Edges]] = defaultdict(list)

    def place(self, line: MarkLine) -> PlacedSlur:
        """Return the curve of a slur, or of as much of it as is on this system."""
        run, reach = self._run, self._run.reach(line)
        voice = (line.start if reach.begins else line.stop).voice
        own = list(run.bars_between(voice, reach.left, reach.right + 1))
        others = [
            bar
            for bar in run.bars.values()
            if bar.key.voice != voice and reach.left - bar.engraved.width < bar.x < reach.right + 1
        ]
        inside = [*self._obstacles_in(own), *self._earlier[voice]]
        around = self._obstacles_in(others)
        notes = [
            bar.engraved.unspaced.notes[index]
            for bar in own
            for index, x in bar.engraved.notes()
            if reach.left - 0.1 < bar.x + x < reach.right + 0.1
            and bar.engraved.unspaced.notes[index].heads
        ]
        side = self._side(line, notes)
        curve = self._curve(line, reach, side, inside, around)
        # The two halves of a slur over a line break must agree on their side.
        if reach.begins and reach.ends and curve.cost > _COST_OF_THE_OTHER_SIDE:
            other = self._curve(line, reach, -side, inside, around)
            curve = other if other.cost + _COST_OF_THE_OTHER_SIDE < curve.cost else curve
        self._earlier[voice] += curve.boxes
        staves = {line.start.staff, line.stop.staff, *(note.staff for note in notes)}
        return PlacedSlur(curve, len(staves) > 1, any(bar.engraved.unspaced.crosses for bar in own))

    def _obstacles_in(self, bars: Sequence[BarInRun]) -> list[Edges]:
        boxes = []
        for bar in bars:
            if bar.key not in self._obstacles:
                self._obstacles[bar.key] = obstacles_among(bar.engraved.groups, bar.x, bar.y)
            boxes += self._obstacles[bar.key]
        return boxes

    def _side(self, line: MarkLine, notes: Sequence[StaffNote]) -> int:
        """Return the side that a slur asks for, or else its voice's, or else the usual one."""
        start = line.start
        usual = DOWN if all(note.direction == UP for note in notes) else UP
        if start.grace is not None and (grace := self._run.note_at(line.first, start)):
            usual = -grace.direction
        asked = asked_side(start.mark) if start.mark else 0
        return asked or next((note.side for note in notes if note.side), usual)

    def _curve(
        self,
        line: MarkLine,
        reach: LineSpan,
        side: int,
        inside: Sequence[Edges],
        around: Sequence[Edges],
    ) -> SlurCurve:
        """Return the slur on one side, clear of its own voice and of those `around`."""
        run, start, stop = self._run, line.start, line.stop
        first, last = run.note_at(line.first, start), run.note_at(line.last, stop)
        left = first.point(side, is_start=True) if first else None
        right = last.point(side, is_start=False) if last else None
        is_from_grace = start.grace is not None and stop.grace is None
        is_from_own_grace = is_from_grace and (line.first, start.time) == (line.last, stop.time)
        if last and is_from_own_grace and last.direction == side:
            right = last.point_after_grace(side)
        # Where it goes on to another system, it leaves no lower than its other end.
        _, known = left or right or (0, run.staves[start.staff])
        middle = run.staves[(start if first else stop).staff]
        y = middle + side * max(side * (known - middle), 2.5)
        left = left or open_end(max(reach.left - 0.8, 0.2), y, side, inside)
        right = right or open_end(reach.right - 0.3, y, side, inside)
        return slur(left, right, side, inside, around)
