"""Chooses the side and the ends of each slur in a run of bars, and what it must keep clear of."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rtedit.engraving.mark_lines import MarkLine
from rtedit.engraving.note_signs import asked_side
from rtedit.engraving.run_of_bars import BarInRun, BarKey, RunOfBars
from rtedit.engraving.shapes import Box, Shape
from rtedit.engraving.slurs import Curve, obstacles_among, open_end, slur
from rtedit.notation.staff_notes import DOWN, UP, StaffNote

_COST_OF_THE_OTHER_SIDE = 4.0


class PlacedSlur(NamedTuple):
    curve: Curve
    joins_staves: bool
    """Its own notes stand on more than one staff."""
    is_in_crossing_bar: bool


class SlurPlacer:
    """Give it the short slurs first, since each passes outside the earlier ones of its voice."""

    def __init__(self, run: RunOfBars, shapes: Mapping[BarKey, Sequence[Shape]]) -> None:
        self._run = run
        self._shapes = shapes
        self._obstacles: dict[BarKey, list[Box]] = {}
        self._earlier: dict[int, list[Box]] = defaultdict(list)

    def place(self, line: MarkLine) -> PlacedSlur:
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
        curve = self._curve(line, side, inside, around)
        # The two halves of a slur over a line break must agree on their side.
        if reach.begins and reach.ends and curve.cost > _COST_OF_THE_OTHER_SIDE:
            other = self._curve(line, -side, inside, around)
            curve = other if other.cost + _COST_OF_THE_OTHER_SIDE < curve.cost else curve
        self._earlier[voice] += curve.boxes
        staves = {line.start.staff, line.stop.staff, *(note.staff for note in notes)}
        return PlacedSlur(curve, len(staves) > 1, any(bar.engraved.unspaced.crosses for bar in own))

    def _obstacles_in(self, bars: Sequence[BarInRun]) -> list[Box]:
        for key in {bar.key for bar in bars} - self._obstacles.keys():
            self._obstacles[key] = obstacles_among(self._shapes[key])
        return [box for bar in bars for box in self._obstacles[bar.key]]

    def _side(self, line: MarkLine, notes: Sequence[StaffNote]) -> int:
        """The side that it asks for, or that of its voice, or else that of the noteheads."""
        start = line.start
        usual = DOWN if all(note.direction == UP for note in notes) else UP
        if start.grace is not None and (grace := self._run.note_at(line.first, start)):
            usual = -grace.direction
        asked = asked_side(start.mark) if start.mark else 0
        return asked or next((note.side for note in notes if note.side), usual)

    def _curve(
        self, line: MarkLine, side: int, inside: Sequence[Box], around: Sequence[Box]
    ) -> Curve:
        run, start, stop = self._run, line.start, line.stop
        first, last = run.note_at(line.first, start), run.note_at(line.last, stop)
        left = first and first.point(side, is_start=True)
        right = last and last.point(side, is_start=False)
        is_at_one_note = (line.first, start.time) == (line.last, stop.time)
        is_from_grace = is_at_one_note and start.grace is not None and stop.grace is None
        if last and is_from_grace and last.direction == side:
            right = last.point_after_grace(side)
        # Where it goes on to another system, it leaves no lower than its other end.
        known = next((end[1] for end in (left, right) if end), run.staves[start.staff])
        middle, reach = run.staves[(start if first else stop).staff], run.reach(line)
        y = middle + side * max(side * (known - middle), 2.5)
        left = left or open_end(max(reach.left - 0.8, 0.2), y, side, inside)
        right = right or open_end(reach.right - 0.3, y, side, inside)
        return slur(left, right, side, inside, around)
