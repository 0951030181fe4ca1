"""Sets the marks that reach across bars, or that must keep clear of every voice on a staff.

They are added from the notes outwards, each outside all that is there already: slurs, then signs
such as trills and fermatas, octave lines, dynamics and words, pedalling, chord symbols, cue
lines, large signatures, tempos, endings and rehearsal marks.
Lyrics are left on y = 0, since a whole system shares their line.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from math import inf
from typing import NamedTuple

from rtedit.engraving import line_shapes
from rtedit.engraving.font import Font
from rtedit.engraving.lyrics import lyric_shapes
from rtedit.engraving.mark_items import MarkItems, TempoAt, bar_of
from rtedit.engraving.mark_lines import Line
from rtedit.engraving.note_signs import AFTER_THE_NOTE, asked_side, far_signs
from rtedit.engraving.run_of_bars import RunOfBars
from rtedit.engraving.shapes import Box, Role, Shape
from rtedit.engraving.sketch import far_apart
from rtedit.engraving.slurs import Curve, obstacles_among, open_end, slur
from rtedit.engraving.stacking import Item, Marking, Stack
from rtedit.engraving.stretch import Piece
from rtedit.notation.staff_notes import DOWN, UP
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm.note_marks import Slur, TrillLine

_COST_OF_THE_OTHER_SIDE = 4.0


class Markings(NamedTuple):
    shapes: tuple[Marking, ...]
    lyrics: tuple[Marking, ...]
    reaches: tuple[tuple[float, float], ...]
    """How far the ink of each staff goes above and below its middle, the notes' included."""
    crosses: bool
    """Something runs between two staves, and must be set again once their distance is known."""


@lru_cache(maxsize=2048)
def set_markings(
    pieces: tuple[Piece, ...],
    voices: tuple[int, ...],
    lines: tuple[Line, ...],
    tempos: tuple[TempoAt, ...],
    staves: tuple[float, ...],
    right_edge: float | None,
) -> Markings:
    """For the part with these voices. The lines count stretches from the first of the pieces.

    Text that would pass the `right_edge` is moved back.
    """
    return _Setter(RunOfBars(pieces, voices, staves), lines, right_edge).markings(tempos)


class _Setter:
    def __init__(self, run: RunOfBars, lines: Iterable[Line], right_edge: float | None) -> None:
        self._run = run
        self._lines = [line for line in lines if run.shows(line)]
        self._stack = Stack(run.staves)
        self._crosses = any(bar.drawing.sketch.crosses for bar in run.bars.values())
        self._font: Font = run.pieces[0].bars[0].drawing.sketch.staff.font
        self._items = MarkItems(run, self._lines, self._font, right_edge)
        self._shapes = {key: bar.shapes() for key, bar in run.bars.items()}
        self._obstacles = cache(lambda key: obstacles_among(self._shapes[key]))
        for key, bar in run.bars.items():
            home = bar.drawing.sketch.home
            for shape in self._shapes[key]:
                if shape.role != Role.STAFF:
                    self._stack.add_ink(shape, None if bar.drawing.sketch.crosses else home)

    def markings(self, tempos: Sequence[TempoAt]) -> Markings:
        slurs = [line for line in self._items.lines_of(Slur) if line.start is not line.stop]
        curves: dict[int, list[Box]] = defaultdict(list)
        for line in sorted(
            slurs, key=lambda line: (line.last - line.first, line.stop.time - line.start.time)
        ):
            self._slur(line, curves[line.start.voice])
        self._signs_on_notes()
        stack, items = self._stack, self._items
        stack.add(items.lines(in_bar.OctaveLine), 2.6)
        stack.add(items.expression(), 3.0, together=True)
        stack.add(items.lines(in_bar.Pedal), 3.5, together=True)
        stack.add(items.texts(in_bar.ChordSymbol), 3.6, together=True, within=12)
        stack.add(items.cue_lines(), 3.0, together=True)
        stack.add(items.large_signatures(), 3.0, together=True, within=inf)
        stack.add(items.headings(tempos), 3.4, together=True)
        stack.add(items.lines(in_bar.Ending), 3.4, together=True)
        stack.add([*items.texts(in_bar.Sign), *items.texts(in_bar.Rehearsal)], 3.6)
        lyrics = tuple(Marking(*each) for each in lyric_shapes(self._run, self._lines, self._font))
        return Markings(tuple(stack.markings), lyrics, stack.reaches, self._crosses)

    def _slur(self, line: Line, earlier: list[Box]) -> None:
        run, start = self._run, line.start
        first, last = run.note_at(line.first, start), run.note_at(line.last, line.stop)
        reach = run.reach(line)
        bars = list(run.bars_between(start.voice, reach.left, reach.right + 1))
        if line.stop.voice != start.voice and not first:
            bars = list(run.bars_between(line.stop.voice, reach.left, reach.right + 1))
        notes = [
            bar.drawing.sketch.notes[index]
            for bar in bars
            for index, x in bar.drawing.figures()
            if reach.left - 0.1 < bar.x + x < reach.right + 0.1
            and bar.drawing.sketch.notes[index].heads
        ]
        usual = DOWN if all(note.direction == UP for note in notes) else UP
        if first and start.grace is not None:
            usual = -first.direction
        side = (start.mark and asked_side(start.mark)) or next(
            (n.side for n in notes if n.side), usual
        )
        staves = {start.staff, line.stop.staff, *(note.staff for note in notes)}
        inside = [*(box for bar in bars for box in self._obstacles(bar.key)), *earlier]
        around = [
            box
            for key, bar in run.bars.items()
            if bar not in bars and reach.left - bar.drawing.width < bar.x < reach.right + 1
            for box in self._obstacles(key)
        ]
        is_at_one_note = (line.first, start.time) == (line.last, line.stop.time)
        is_from_grace = is_at_one_note and start.grace is not None and line.stop.grace is None

        def on_side(side: int) -> Curve:
            ends = [
                first and first.point(side, is_start=True),
                last and last.point(side, is_start=False),
            ]
            if last and is_from_grace and last.direction == side:
                ends[1] = last.point_after_grace(side)
            # Where it goes on to another system, it leaves at the height of its other end.
            known = next((end[1] for end in ends if end), run.staves[start.staff])
            middle = run.staves[(start if first else line.stop).staff]
            y = middle + side * max(side * (known - middle), 2.5)
            left = ends[0] or open_end(max(reach.left - 0.8, 0.2), y, side, inside)
            right = ends[1] or open_end(reach.right - 0.3, y, side, inside)
            return slur(left, right, side, inside, around)

        curve = on_side(side)
        # The two halves of a slur over a line break must agree on their side.
        if first and last and curve.cost > _COST_OF_THE_OTHER_SIDE:
            other = on_side(-side)
            curve = other if other.cost + _COST_OF_THE_OTHER_SIDE < curve.cost else curve
        shape, along, _ = curve
        earlier += along
        self._crosses |= len(staves) > 1
        crosses = len(staves) > 1 or any(bar.drawing.sketch.crosses for bar in bars)
        # The curve between two staves means nothing until their distance is known.
        for box in along if len(staves) == 1 or run.staves != far_apart(len(run.staves)) else ():
            self._stack.add_ink(
                shape._replace(role=Role.LINE, box=box), None if crosses else start.staff
            )
        shape = shape.moved(0, -run.staves[start.staff])._replace(mark=start.mark)
        self._stack.keep(bar_of(line), start.staff, [shape])

    def _signs_on_notes(self) -> None:
        """Ornaments, fermatas and bowings, each with the trill line that begins at it."""
        trills = {
            (bar_of(line), line.start.figure): line for line in self._items.lines_of(TrillLine)
        }
        for bar in self._run.bars.values():
            sketch, columns = bar.drawing.sketch, [*bar.drawing.columns, bar.drawing.width]
            for rank, (index, x) in enumerate(bar.drawing.figures() if sketch.has_marks else ()):
                note, path = sketch.notes[index], sketch.written.figures[index].path
                for name, side, shape in far_signs(note, self._font):
                    centre = x + sketch.clusters[index].chord.centre
                    if name in AFTER_THE_NOTE:
                        centre = max(columns[rank + 1] - 1.5, centre + 1)
                    shapes = [shape.moved(bar.x + centre)._replace(path=path)]
                    if name == "trill-mark" and (line := trills.pop((bar.key, index), None)):
                        shapes += self._trill_line(line, shapes[0].box.right + 0.2)
                    self._stack.add([Item(bar.key, note.staff, side, shapes)], 2.2)
        for line in trills.values():
            shapes = self._trill_line(line, self._run.reach(line).left)
            side = (line.start.mark and asked_side(line.start.mark)) or UP
            self._stack.add([Item(bar_of(line), line.start.staff, side, shapes)], 2.2)

    def _trill_line(self, line: Line, left: float) -> list[Shape]:
        """It lasts to the end of the note that it stops on."""
        right = self._run.reach(line).right
        for bar in self._run.bars_between(line.stop.voice, right, right + 0.1):
            edges = (bar.x + x for x in (*bar.drawing.columns, bar.drawing.width))
            right = next((edge for edge in edges if edge > right + 0.05), right)
        shapes = line_shapes.trill_line(left, right - 0.8, self._font)
        return [shape._replace(mark=line.start.mark) for shape in shapes]
