"""Gives dynamics, words, lines and the like their shapes and their x on a run of bars.

Each becomes an `UnplacedMark`, which stands on y = 0 until `stacking` gives it its height.

A line is a mark with a start and a stop, such as a hairpin. One that is never stopped has the same
anchor at both ends, so that `line.start is line.stop`.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import filterfalse

from rtedit.engraving import line_shapes
from rtedit.engraving.bar_numbers import bar_number
from rtedit.engraving.cue_lines import cue_shapes
from rtedit.engraving.font import Font
from rtedit.engraving.line_shapes import LineSpan
from rtedit.engraving.mark_lines import MarkLine
from rtedit.engraving.note_signs import asked_side
from rtedit.engraving.run_of_bars import BarKey, RunOfBars
from rtedit.engraving.shapes import Role, bounds, scale_shape
from rtedit.engraving.signatures import LARGE_SCALE
from rtedit.engraving.stacking import UnplacedMark
from rtedit.engraving.tempo_items import TempoItems, words_of_ramps
from rtedit.engraving.tempo_places import TempoAt
from rtedit.engraving.texts import mark_shapes
from rtedit.notation.staff_notes import DOWN, UP
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm.marks import BarMark, Mark
from rtedit.rhythm.note_marks import NoteDynamic

_MIDDLE_OF_LETTERS = -0.5
"""The y of a hairpin or of dashes that stand in line with words on y = 0."""
_ROOM_FOR_A_NUMBER = 5.0
"""The least width at which the remainder of a bar after a line break is numbered."""


class MarkItems:
    """The marks of a run of bars, with a method that draws each kind.

    Text that would pass the `right_edge` is moved back, unless that is None.
    """

    def __init__(
        self,
        run: RunOfBars,
        lines: Sequence[MarkLine],
        tempos: Sequence[TempoAt],
        font: Font,
        right_edge: float | None,
    ) -> None:
        self._run = run
        self._lines = lines
        self._tempos = tempos
        self._words_of_ramps = words_of_ramps(tempos)
        self._font = font
        self._right_edge = right_edge
        self._marked_bars = [bar for bar in run.bars.values() if bar.engraved.written.bar.marks]

    def lines_of(self, kind: type[Mark]) -> list[MarkLine]:
        """Return the lines that begin with a mark of this kind."""
        return [line for line in self._lines if isinstance(line.start.mark, kind)]

    def texts(self, kind: type[BarMark]) -> list[UnplacedMark]:
        """Return the bar marks of one kind that are words or letters, each at its time."""
        items = []
        for bar in self._marked_bars:
            unspaced, stack = bar.engraved.unspaced, self._run.segments[bar.key.segment].stack
            for mark in unspaced.written.bar.marks:
                if not isinstance(mark, kind) or (bar.key, mark) in self._words_of_ramps:
                    continue
                written = mark.time_in(unspaced.written.bar.duration)
                at_end = written == unspaced.written.bar.duration
                time = stack.time_in(bar.key.voice, bar.key.offset, written)
                if not self._run.holds(bar.key.segment, time, at_end=at_end):
                    continue
                if shapes := mark_shapes(mark, self._font):
                    x = self._run.x_of(bar.key.segment, time, at_end=at_end)
                    width = bounds(shapes).right
                    if at_end:
                        x -= width + 0.3
                    elif isinstance(mark, in_bar.Dynamic):
                        x += 0.6 - min(width / 2, 1.5)
                    elif mark.is_structural and not written:
                        x = bar.x
                    item = UnplacedMark(bar.key, unspaced.home, _side(mark), list(shapes))
                    items.append(item.moved(x).within(self._right_edge))
        return items

    def _note_dynamics(self) -> Iterator[UnplacedMark]:
        """Yield the dynamics that belong to a note, and not to a time in the bar."""
        for bar in self._run.bars.values():
            unspaced = bar.engraved.unspaced
            for index, x in bar.engraved.notes() if unspaced.has_marks else ():
                for mark in unspaced.notes[index].marks:
                    if isinstance(mark, NoteDynamic) and (own := mark_shapes(mark, self._font)):
                        shapes = [
                            shape.for_node(unspaced.written.notes[index].path) for shape in own
                        ]
                        yield UnplacedMark(
                            bar.key, unspaced.home, asked_side(mark) or DOWN, shapes
                        ).moved(bar.x + x - 0.5)

    def expression(self) -> list[UnplacedMark]:
        """Return the dynamics, words, hairpins and dashes.

        Those that begin together follow one another.
        """
        items = [*self.texts(in_bar.Dynamic), *self._note_dynamics()]
        for item in filterfalse(_is_heading, self.texts(in_bar.Words)):
            met = _in_the_way(items, item, item.box.left + 0.5)
            if before := [other.box.right for other in met if _is_continued(other)]:
                item = item.moved(max(before) + 0.5 - item.box.left).within(self._right_edge)
            items.append(item)
        for line in (*self.lines_of(in_bar.Hairpin), *self.lines_of(in_bar.Dashes)):
            mark, reach = line.start.mark, self._run.reach(line)
            if line.start is line.stop or not isinstance(mark, BarMark) or _is_a_stub(reach):
                continue
            item = UnplacedMark(bar_of(line), line.start.staff, _side(mark), [])
            left = reach.left
            # Step past up to three texts at the line's start, as in "p cresc.".
            for ahead in (0.6, 0, 0):
                passed = _in_the_way(items, item, left + ahead)
                left = max([left, *(other.box.right + 0.5 for other in passed)])
            right = min(
                [
                    reach.right - 0.6,
                    *(
                        other.box.left - 0.5
                        for other in _in_the_way(items, item, reach.right + 0.6)
                    ),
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
                    shapes=[shape.moved(0, _MIDDLE_OF_LETTERS).for_mark(mark) for shape in shapes]
                )
            )
        return items

    def lines(self, kind: type[BarMark]) -> Iterator[UnplacedMark]:
        """Yield the lines of one kind, which is `OctaveLine`, `Pedal` or `Ending`."""
        for line in self.lines_of(kind):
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
            yield UnplacedMark(
                bar_of(line),
                line.start.staff,
                _side(mark),
                [shape.for_mark(mark) for shape in shapes],
            )

    def _between_barlines(self, line: MarkLine, reach: LineSpan) -> LineSpan:
        """Return the span of an ending's bracket, which runs from barline to barline."""
        left = self._run.barline_before(line.first, line.start) if reach.begins else reach.left
        if line.start is line.stop:
            bar = self._run.bars[bar_of(line)]
            return reach._replace(left=left, right=bar.x + bar.engraved.width - 0.3)
        right = self._run.barline_before(line.last, line.stop) if reach.ends else reach.right
        return reach._replace(left=left + 0.1, right=right - 0.3)

    def cue_lines(self) -> Iterator[UnplacedMark]:
        """Yield the cue lines, which stand over the part's first staff."""
        for index, segment in enumerate(self._run.segments):
            shown = range(segment.first, segment.first + len(segment.xs) - 1)
            for cue, columns in zip(segment.stack.cues, segment.stack.columns.of_cues, strict=True):
                bar = self._run.bars.get(BarKey(index, cue.voice, cue.offset))
                left = self._run.lefts[index]
                xs = [
                    left + segment.xs[column - segment.first]
                    for column in columns
                    if column in shown
                ]
                if bar and xs:
                    first = bisect_left(columns, shown.start)
                    shapes = cue_shapes(cue, first, xs, bar.x + bar.engraved.width - 0.3)
                    yield UnplacedMark(bar.key, 0, UP, shapes)

    def large_signatures(self) -> Iterator[UnplacedMark]:
        """Yield the signatures that stand over the staff in place of those on it."""
        for key, bar in self._run.bars.items():
            segment, unspaced = self._run.segments[key.segment], bar.engraved.unspaced
            if (key.voice, key.offset) in segment.stack.large_signatures and segment.holds(
                bar.onset
            ):
                own = unspaced.staff.signature(unspaced.written.bar.signature)
                shapes = [scale_shape(shape, LARGE_SCALE) for shape in own]
                yield (
                    UnplacedMark(key, unspaced.home, UP, shapes)
                    .moved(bar.x + 0.2)
                    .within(self._right_edge)
                )

    def bar_numbers(self) -> Iterator[UnplacedMark]:
        """Yield the bar numbers of a part with a tempo of its own.

        The remainder of a bar that a break has cut has its number in parentheses.
        """
        for key, bar in self._run.bars.items():
            segment = self._run.segments[key.segment]
            if segment.stack.numbers and (own := segment.stack.numbers[key.voice]):
                number, is_continued = own[key.offset], not segment.holds(bar.onset)
                words = f"({number})" if number and is_continued else number
                # So near the notes, a number in italics would be read as that of a tuplet.
                shapes = bar_number(words, 0, 0, italic=False)
                if shapes and not (is_continued and bar.engraved.width < _ROOM_FOR_A_NUMBER):
                    x = max(bar.x - bounds(shapes).width / 2, 0)
                    yield UnplacedMark(key, 0, UP, shapes).moved(x).within(self._right_edge)

    def headings(self) -> list[list[UnplacedMark]]:
        """Return words such as "Allegro" and the tempos, in rows from the lowest."""
        headings = [item for item in self.texts(in_bar.Words) if _is_heading(item)]
        return TempoItems(self._run, headings, self._font, self._right_edge).rows(self._tempos)


def bar_of(line: MarkLine) -> BarKey:
    """Return the bar in which a line begins."""
    return BarKey(line.first, line.start.voice, line.start.offset)


def _side(mark: BarMark) -> int:
    return UP if in_bar.side_of(mark) == "above" else DOWN


def _is_heading(item: UnplacedMark) -> bool:
    """Return whether words are a tempo or the like, which stands outside the dynamics."""
    mark = item.shapes[0].mark
    return isinstance(mark, in_bar.Words) and mark.bold and item.side == UP


def _is_continued(item: UnplacedMark) -> bool:
    """Return whether words may follow an item on its line, as after a dynamic or "Lento ("."""
    shape = item.shapes[0]
    is_open = isinstance(shape.mark, in_bar.Words) and shape.mark.text.rstrip().endswith("(")
    return is_open or shape.role == Role.DYNAMIC


def _is_a_stub(reach: LineSpan) -> bool:
    """Return whether all that is left of a line is its stop, at the very start of a system."""
    return not reach.begins and reach.right - reach.left < 1.1


def _in_the_way(
    items: Iterable[UnplacedMark], item: UnplacedMark, x: float
) -> Iterator[UnplacedMark]:
    """Yield the words and dynamics that cover this x, on the same side and staff as `item`."""
    return (
        other
        for other in items
        if other.shapes
        and other.is_beside(item)
        and other.shapes[0].role != Role.LINE
        and other.box.left - 0.3 <= x <= other.box.right + 0.3
    )
