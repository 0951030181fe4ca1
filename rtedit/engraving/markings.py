"""Sets the marks that reach across bars, or that must keep clear of every voice on a staff.

They are added from the notes outwards, each outside all that is there already: slurs, then signs
such as trills and fermatas, octave lines, dynamics and words, pedalling, chord symbols, tempos,
endings and rehearsal marks. Lyrics are left on y = 0, since a whole system shares their line.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rtedit.engraving import line_shapes
from rtedit.engraving.font import Font
from rtedit.engraving.line_shapes import Reach
from rtedit.engraving.lyrics import lyric_shapes
from rtedit.engraving.mark_lines import Line
from rtedit.engraving.note_signs import AFTER_THE_NOTE, asked_side, far_signs
from rtedit.engraving.run_of_bars import BarKey, RunOfBars
from rtedit.engraving.shapes import Box, Role, Shape, bounds
from rtedit.engraving.sketch import far_apart
from rtedit.engraving.skyline import Skyline
from rtedit.engraving.slurs import obstacles_among, slur
from rtedit.engraving.stretch import Piece
from rtedit.engraving.texts import mark_shapes, tempo_shapes
from rtedit.notation.staff_notes import DOWN, UP
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm.marks import BarMark, Mark
from rtedit.rhythm.note_marks import NoteDynamic, Slur, TrillLine
from rtedit.rhythm.score import Tempo

_AIR = 0.5
_NEIGHBOURLY = 3.0
"""Marks of one kind that are no further apart than this stand at one height."""
_FURTHEST_INK = 14
"""What reaches further than this from the nearest staff is on its way to another."""
_MIDDLE_OF_LETTERS = -0.5


class Marking(NamedTuple):
    """A shape, with y counted from the middle of `staff`, and the bar whose mark it shows."""

    bar: BarKey
    staff: int
    shape: Shape


class Markings(NamedTuple):
    shapes: tuple[Marking, ...]
    lyrics: tuple[Marking, ...]
    reaches: tuple[tuple[float, float], ...]
    """How far the ink of each staff goes above and below its middle, the notes' included."""
    crosses: bool
    """Something runs between two staves, and must be set again once their distance is known."""


class TempoAt(NamedTuple):
    piece: int
    time: Fraction
    tempo: Tempo


class _Item(NamedTuple):
    """Shapes that stand on y = 0 and wait for their height."""

    bar: BarKey
    staff: int
    side: int
    shapes: list[Shape]

    @property
    def box(self) -> Box:
        return bounds(self.shapes)

    def moved(self, dx: float) -> "_Item":
        return self._replace(shapes=[shape.moved(dx) for shape in self.shapes])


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
        self._right_edge = right_edge
        self._found: list[Marking] = []
        self._skylines = [Skyline(()) for _ in run.staves]
        self._crosses = any(bar.drawing.sketch.crosses for bar in run.bars.values())
        self._font: Font = run.pieces[0].bars[0].drawing.sketch.staff.font
        self._shapes = {key: bar.shapes() for key, bar in run.bars.items()}
        for key, bar in run.bars.items():
            home = bar.drawing.sketch.home
            for shape in self._shapes[key]:
                if shape.role != Role.STAFF:
                    self._add_ink(shape, None if bar.drawing.sketch.crosses else home)

    def markings(self, tempos: Sequence[TempoAt]) -> Markings:
        slurs = [line for line in self._lines_of(Slur) if line.start is not line.stop]
        curves: dict[int, list[Box]] = defaultdict(list)
        for line in sorted(
            slurs, key=lambda line: (line.last - line.first, line.stop.time - line.start.time)
        ):
            self._slur(line, curves[line.start.voice])
        self._signs_on_notes()
        self._stack(self._line_items(in_bar.OctaveLine), 2.6)
        words = [item for item in self._texts(in_bar.Words) if not _is_heading(item)]
        self._stack(self._expression(words), 3.0, together=True)
        self._stack(self._line_items(in_bar.Pedal), 3.5, together=True)
        self._stack(self._texts(in_bar.ChordSymbol), 3.6, together=True, within=12)
        headings = [item for item in self._texts(in_bar.Words) if _is_heading(item)]
        self._stack(self._with_tempos(headings, tempos), 3.4, together=True)
        self._stack(self._line_items(in_bar.Ending), 3.4, together=True)
        self._stack([*self._texts(in_bar.Sign), *self._texts(in_bar.Rehearsal)], 3.6)
        lyrics = tuple(Marking(*each) for each in lyric_shapes(self._run, self._lines, self._font))
        reaches = tuple(skyline.extent() for skyline in self._skylines)
        return Markings(tuple(self._found), lyrics, reaches, self._crosses)

    def _add_ink(self, shape: Shape, staff: int | None) -> None:
        """Add a shape to the skyline of the nearest staff, unless it lies between two."""
        staves = self._run.staves
        if staff is None:
            staff = min(range(len(staves)), key=lambda index: abs(staves[index] - shape.box.middle))
            if max(abs(y - staves[staff]) for y in shape.box[1::2]) > _FURTHEST_INK:
                return
        self._skylines[staff].add([shape.moved(0, -staves[staff])])

    def _lines_of(self, kind: type[Mark]) -> list[Line]:
        return [line for line in self._lines if isinstance(line.start.mark, kind)]

    def _slur(self, line: Line, earlier: list[Box]) -> None:
        run, start = self._run, line.start
        first, last = run.note_at(line.first, start), run.note_at(line.last, line.stop)
        reach = run.reach(line)
        bars = list(run.bars_between(start.voice, reach.left, reach.right + 1))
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
        shapes = (shape for bar in bars for shape in self._shapes[bar.key])
        obstacles = [*obstacles_among(shapes), *earlier]
        ends = [
            first and first.point(side, is_start=True),
            last and last.point(side, is_start=False),
        ]
        # Where it goes on to another system, it leaves at the height of its other end.
        known = next((end[1] for end in ends if end), run.staves[start.staff])
        middle = run.staves[(start if first else line.stop).staff]
        y = middle + side * max(side * (known - middle), 2.5)
        shape, along = slur(
            ends[0] or (reach.left - 0.8, y), ends[1] or (reach.right - 0.3, y), side, obstacles
        )
        earlier += along
        self._crosses |= len(staves) > 1
        crosses = len(staves) > 1 or any(bar.drawing.sketch.crosses for bar in bars)
        # The curve between two staves means nothing until their distance is known.
        for box in along if len(staves) == 1 or run.staves != far_apart(len(run.staves)) else ():
            self._add_ink(shape._replace(role=Role.LINE, box=box), None if crosses else start.staff)
        self._keep(_owner(line), start.staff, [shape.moved(0, -run.staves[start.staff])], line)

    def _keep(
        self, bar: BarKey, staff: int, shapes: Iterable[Shape], line: Line | None = None
    ) -> None:
        for shape in shapes:
            self._found.append(
                Marking(bar, staff, shape._replace(mark=line.start.mark) if line else shape)
            )

    def _signs_on_notes(self) -> None:
        """Ornaments, fermatas and bowings, each with the trill line that begins at it."""
        trills = {(_owner(line), line.start.figure): line for line in self._lines_of(TrillLine)}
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
                    self._stack([_Item(bar.key, note.staff, side, shapes)], 2.2)
        for line in trills.values():
            shapes = self._trill_line(line, self._run.reach(line).left)
            side = (line.start.mark and asked_side(line.start.mark)) or UP
            self._stack([_Item(_owner(line), line.start.staff, side, shapes)], 2.2)

    def _trill_line(self, line: Line, left: float) -> list[Shape]:
        """It lasts to the end of the note that it stops on."""
        right = self._run.reach(line).right
        for bar in self._run.bars_between(line.stop.voice, right, right + 0.1):
            right = next(
                bar.x + x
                for x in (*bar.drawing.columns, bar.drawing.width)
                if bar.x + x > right + 0.05
            )
        shapes = line_shapes.trill_line(left, right - 0.8, self._font)
        return [shape._replace(mark=line.start.mark) for shape in shapes]

    def _texts(self, kind: type[BarMark]) -> list[_Item]:
        items = []
        for bar in self._run.bars.values():
            sketch = bar.drawing.sketch
            for mark in sketch.written.bar.marks:
                time = mark.time_in(sketch.written.bar.duration) if isinstance(mark, kind) else None
                at_end = time == sketch.written.bar.duration
                if time is None or not self._run.holds(
                    bar.key.piece, bar.onset + time, at_end=at_end
                ):
                    continue
                if shapes := mark_shapes(mark, self._font):
                    x, width = (
                        self._run.x_of(bar.key.piece, bar.onset + time, at_end=at_end),
                        bounds(shapes).right,
                    )
                    if at_end:
                        x -= width + 0.3
                    elif isinstance(mark, in_bar.Dynamic):
                        x += 0.6 - min(width / 2, 1.5)
                    elif mark.is_structural and not time:
                        x = bar.x
                    items.append(
                        self._on_the_page(
                            _Item(bar.key, sketch.home, _side(mark), list(shapes)).moved(x)
                        )
                    )
        return items

    def _note_dynamics(self) -> Iterator[_Item]:
        for bar in self._run.bars.values():
            sketch = bar.drawing.sketch
            for index, x in bar.drawing.figures() if sketch.has_marks else ():
                for mark in sketch.notes[index].marks:
                    if isinstance(mark, NoteDynamic) and (own := mark_shapes(mark, self._font)):
                        shapes = [
                            shape._replace(path=sketch.written.figures[index].path) for shape in own
                        ]
                        yield _Item(bar.key, sketch.home, asked_side(mark) or DOWN, shapes).moved(
                            bar.x + x - 0.5
                        )

    def _on_the_page(self, item: _Item) -> _Item:
        if self._right_edge is None:
            return item
        return item.moved(min(self._right_edge - item.box.right, 0))

    def _expression(self, words: list[_Item]) -> list[_Item]:
        """Dynamics, words, hairpins and dashes. Those that begin together follow one another."""
        items = [*self._texts(in_bar.Dynamic), *self._note_dynamics()]
        for item in words:
            before = [
                each.box.right
                for each in _in_the_way(items, item, item.box.left + 0.5)
                if each.shapes[0].role == Role.DYNAMIC
            ]
            items.append(
                self._on_the_page(item.moved(max(before) + 0.5 - item.box.left)) if before else item
            )
        for line in (*self._lines_of(in_bar.Hairpin), *self._lines_of(in_bar.Dashes)):
            mark, reach = line.start.mark, self._run.reach(line)
            if line.start is line.stop or not isinstance(mark, BarMark) or _is_a_stub(reach):
                continue
            item = _Item(_owner(line), line.start.staff, _side(mark), [])
            left = reach.left
            # A line that begins with "p cresc." must pass both.
            for x in (left + 0.6, None, None):
                passed = _in_the_way(items, item, left if x is None else x)
                left = max([left, *(each.box.right + 0.5 for each in passed)])
            right = min(
                [
                    reach.right - 0.6,
                    *(e.box.left - 0.5 for e in _in_the_way(items, item, reach.right + 0.6)),
                ]
            )
            if isinstance(mark, in_bar.Hairpin):
                # With no room beside its neighbours, it keeps its length and goes outside them.
                reach = (
                    reach._replace(left=left, right=right)
                    if right - left > 1.5
                    else reach._replace(right=reach.right - 0.6)
                )
                shapes = line_shapes.hairpin(reach, crescendo=mark.crescendo)
            else:
                shapes = line_shapes.dashes(left, right)
            items.append(
                item._replace(
                    shapes=[s.moved(0, _MIDDLE_OF_LETTERS)._replace(mark=mark) for s in shapes]
                )
            )
        return items

    def _line_items(self, kind: type[BarMark]) -> Iterator[_Item]:
        for line in self._lines_of(kind):
            mark, stop, reach = line.start.mark, line.stop.mark, self._run.reach(line)
            is_whole = line.start is not line.stop
            if not isinstance(mark, BarMark) or _is_a_stub(reach):
                continue
            shorter = reach._replace(right=reach.right - (0.3 if line.stop.at_end else 0.8))
            if isinstance(mark, in_bar.OctaveLine):
                shapes = line_shapes.octave_line(shorter, mark, self._font)
            elif isinstance(mark, in_bar.Pedal):
                is_released = is_whole and isinstance(stop, in_bar.Pedal) and stop.edge == "stop"
                shapes = line_shapes.pedal(shorter, mark, self._font, is_released=is_released)
            elif isinstance(mark, in_bar.Ending):
                has_hook = (
                    isinstance(stop, in_bar.Ending)
                    and is_whole
                    and (stop.hook or stop.edge == "start")
                )
                shapes = line_shapes.ending(
                    self._between_barlines(line, reach), mark, has_hook=has_hook
                )
            yield _Item(
                _owner(line), line.start.staff, _side(mark), [s._replace(mark=mark) for s in shapes]
            )

    def _between_barlines(self, line: Line, reach: Reach) -> Reach:
        left = self._run.barline_before(line.first, line.start) if reach.begins else reach.left
        if line.start is line.stop:
            bar = self._run.bars[_owner(line)]
            return reach._replace(left=left, right=bar.x + bar.drawing.width - 0.3)
        right = self._run.barline_before(line.last, line.stop) if reach.ends else reach.right
        return reach._replace(left=left + 0.1, right=right - 0.3)

    def _with_tempos(self, headings: list[_Item], tempos: Sequence[TempoAt]) -> list[_Item]:
        """A metronome mark follows any words such as "Allegro" that begin with it."""
        items = list(headings)
        for piece, time, tempo in tempos:
            bar = next(iter(self._run.bars))._replace(piece=piece)
            item = _Item(bar, 0, UP, tempo_shapes(tempo, self._font)).moved(
                self._run.x_of(piece, time)
            )
            before = [
                each.box.right + 1 for each in _in_the_way(headings, item, item.box.left + 0.5)
            ]
            items.append(
                self._on_the_page(item.moved(max(before) - item.box.left) if before else item)
            )
        return items

    def _stack(
        self,
        items: Iterable[_Item],
        floor: float,
        *,
        together: bool = False,
        within: float = _NEIGHBOURLY,
    ) -> None:
        """Set each item outside what is there, at least `floor` from the middle of its staff."""
        rows: list[list[_Item]] = []
        for item in sorted((each for each in items if each.shapes), key=lambda each: each.box.left):
            fitting = (
                row
                for row in (rows if together else ())
                if row[-1][1:3] == item[1:3] and -0.01 <= item.box.left - row[-1].box.right < within
            )
            if (row := next(fitting, None)) is None:
                rows.append(row := [])
            row.append(item)
        # Dynamics keep nearest to the staff, even where words begin a little before them.
        for row in sorted(
            rows, key=lambda row: all(each.shapes[0].role != Role.DYNAMIC for each in row)
        ):
            _, staff, side, _ = row[0]
            skyline, distance = self._skylines[staff], 0.0
            for item in row:
                box = item.box
                inward = box.bottom if side == UP else -box.top
                clear = skyline.reach(box.left - 0.1, box.right + 0.1, side) + _AIR
                distance = max(distance, max(clear, floor + 0.3) + inward)
            for item in row:
                shapes = [shape.moved(0, side * distance) for shape in item.shapes]
                skyline.add([shapes[0]._replace(role=Role.LINE, box=bounds(shapes))])
                self._keep(item.bar, staff, shapes)


def _owner(line: Line) -> BarKey:
    return BarKey(line.first, line.start.voice, line.start.offset)


def _side(mark: BarMark) -> int:
    return UP if in_bar.side_of(mark) == "above" else DOWN


def _is_heading(item: _Item) -> bool:
    """Whether words are a tempo or the like, which stands outside the marks of expression."""
    mark = item.shapes[0].mark
    return isinstance(mark, in_bar.Words) and mark.bold and item.side == UP


def _is_a_stub(reach: Reach) -> bool:
    """Whether all that is left of a line is its stop, at the very start of a system."""
    return not reach.begins and reach.right - reach.left < 1.1


def _in_the_way(items: Iterable[_Item], item: _Item, x: float) -> Iterator[_Item]:
    """The items on the same side of the same staff that cover this x."""
    return (
        e
        for e in items
        if e.shapes
        and e[1:3] == item[1:3]
        and e.shapes[0].role != Role.LINE
        and e.box.left - 0.3 <= x <= e.box.right + 0.3
    )
