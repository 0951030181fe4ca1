"""Sets the marks that reach across bars, or that must keep clear of every voice on a staff.

They are added from the notes outwards, each outside all that is there already: slurs, tuplets over
barlines, signs such as trills and fermatas, a part's own bar numbers, octave lines, dynamics and
words, pedalling, chord symbols, cue lines, large signatures, tempos, endings and rehearsal marks.
Lyrics are left on y = 0, since a whole system shares their line.

A marking is the placed shape of such a mark. A segment is the bars between two barlines that all
voices share, or as much of them as is on one system.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf

from rtedit.engraving import line_shapes
from rtedit.engraving.bar_stack import SystemSegment
from rtedit.engraving.caches import cached_while_in_use
from rtedit.engraving.engraved_bar import EngravedBar
from rtedit.engraving.font import Font
from rtedit.engraving.lyrics import lyric_shapes
from rtedit.engraving.mark_items import MarkItems, bar_of
from rtedit.engraving.mark_lines import MarkLine
from rtedit.engraving.note_signs import AFTER_THE_NOTE, asked_side, far_signs
from rtedit.engraving.run_of_bars import RunOfBars
from rtedit.engraving.shapes import Role, Shape
from rtedit.engraving.slur_placing import PlacedSlur, SlurPlacer
from rtedit.engraving.spanning_tuplets import spanning_bracket
from rtedit.engraving.stacking import Marking, MarkStacker, UnplacedMark
from rtedit.engraving.tempo_places import TempoAt
from rtedit.engraving.unspaced_bar import far_apart
from rtedit.notation.staff_notes import UP
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm.note_marks import Slur, TrillLine


@dataclass(frozen=True, eq=False)
class Markings:
    """The markings of one part over a run of segments.

    Its `lyrics` do not have their height yet.
    """

    shapes: tuple[Marking, ...]
    lyrics: tuple[Marking, ...]
    reaches: tuple[tuple[float, float], ...]
    """How far the ink of each staff goes above and below its middle, the notes' included."""
    crosses: bool
    """Something runs between two staves, and must be set again once their distance is known."""
    crossing_bars: tuple[EngravedBar, ...]
    """The cross-staff bars drawn at these staff distances, held here so that they stay cached."""


@cached_while_in_use
def set_markings(
    segments: tuple[SystemSegment, ...],
    voices: tuple[int, ...],
    lines: tuple[MarkLine, ...],
    tempos: tuple[TempoAt, ...],
    staves: tuple[float, ...],
    right_edge: float | None,
) -> Markings:
    """Set the markings of the part with these `voices` over some neighbouring segments.

    The `lines` and `tempos` count stacks from the first of the segments, and `staves` has the y of
    each staff. Text that would pass the `right_edge` is moved back, unless that is None.
    """
    return _MarkingSetter(RunOfBars(segments, voices, staves), lines, tempos, right_edge).markings()


class _MarkingSetter:
    """Sets the markings of one run of bars, kind by kind."""

    def __init__(
        self,
        run: RunOfBars,
        lines: Iterable[MarkLine],
        tempos: Sequence[TempoAt],
        right_edge: float | None,
    ) -> None:
        self._run = run
        self._lines = [line for line in lines if run.shows(line)]
        # Only a tuplet's bracket, which leans with its notes, cares about ink inside the staff.
        has_tuplets = any(line.start.tuplet for line in self._lines)
        self._stacker = MarkStacker(run.staves, sees_inside_staves=has_tuplets)
        self._crossing_bars = tuple(
            [bar.engraved for bar in run.bars.values() if bar.engraved.unspaced.crosses]
        )
        self._crosses = bool(self._crossing_bars)
        self._font: Font = run.segments[0].bars[0].engraved.unspaced.staff.font
        self._items = MarkItems(run, self._lines, tempos, self._font, right_edge)
        for bar in run.bars.values():
            ink = [(own, x) for own, x in bar.engraved.groups if own[0].role is not Role.STAFF]
            self._stacker.add_bar(bar, ink)

    def markings(self) -> Markings:
        """Set all the markings. Each kind is added with its least distance from the middle line."""
        slurs = [line for line in self._items.lines_of(Slur) if line.start is not line.stop]
        placer = SlurPlacer(self._run)
        for line in sorted(
            slurs, key=lambda line: (line.last - line.first, line.stop.time - line.start.time)
        ):
            self._add_slur(line, placer.place(line))
        self._tuplets()
        self._signs_on_notes()
        stacker, items = self._stacker, self._items
        stacker.add(items.bar_numbers(), 2.2)
        stacker.add(items.lines(in_bar.OctaveLine), 2.6)
        stacker.add(items.expression(), 3.0, together=True)
        stacker.add(items.lines(in_bar.Pedal), 3.5, together=True)
        stacker.add(items.texts(in_bar.ChordSymbol), 3.6, together=True, within=12)
        stacker.add(items.cue_lines(), 3.0, together=True)
        stacker.add(items.large_signatures(), 3.0, together=True, within=inf)
        for row in items.headings():
            stacker.add(row, 3.4, together=True)
        stacker.add(items.lines(in_bar.Ending), 3.4, together=True)
        stacker.add([*items.texts(in_bar.Sign), *items.texts(in_bar.Rehearsal)], 3.6)
        lyrics = tuple(
            Marking(*lyric) for lyric in lyric_shapes(self._run, self._lines, self._font)
        )
        return Markings(
            tuple(stacker.markings), lyrics, stacker.reaches, self._crosses, self._crossing_bars
        )

    def _add_slur(self, line: MarkLine, placed: PlacedSlur) -> None:
        """Keep a slur that has been placed, and note its ink for what is set after it."""
        staves, staff, curve = self._run.staves, line.start.staff, placed.curve
        self._crosses |= placed.joins_staves
        on_staff = None if placed.joins_staves or placed.is_in_crossing_bar else staff
        # The curve between two staves means nothing until their distance is known.
        if not placed.joins_staves or staves != far_apart(len(staves)):
            self._stacker.add_curve(curve.boxes, on_staff)
        shape = curve.shape().moved(0, -staves[staff]).for_mark(line.start.mark)
        self._stacker.keep(bar_of(line), staff, [shape])

    def _tuplets(self) -> None:
        """Set the tuplets over barlines, from the innermost out."""
        wholes = {line: line.start.tuplet for line in self._lines if line.start.tuplet}
        for line, whole in sorted(wholes.items(), key=lambda item: -item[1].level):
            skyline = self._stacker.skylines[line.start.staff]
            bar, shapes = spanning_bracket(self._run, line, whole, skyline)
            skyline.add(shapes)
            self._stacker.keep(bar, line.start.staff, shapes)

    def _signs_on_notes(self) -> None:
        """Set the ornaments, fermatas and bowings, each with the trill line that begins at it."""
        trills = {
            (bar_of(line), line.start.note_index): line for line in self._items.lines_of(TrillLine)
        }
        for bar in self._run.bars.values():
            unspaced, columns = bar.engraved.unspaced, [*bar.engraved.columns, bar.engraved.width]
            for rank, (index, x) in enumerate(bar.engraved.notes() if unspaced.has_marks else ()):
                if not (note := unspaced.notes[index]).marks:
                    continue
                path = unspaced.written.notes[index].path
                for name, side, shape in far_signs(note, self._font):
                    centre = x + unspaced.engraved_notes[index].chord.centre
                    if name in AFTER_THE_NOTE:
                        centre = max(columns[rank + 1] - 1.5, centre + 1)
                    shapes = [shape.moved(bar.x + centre).for_node(path)]
                    if name == "trill-mark" and (line := trills.pop((bar.key, index), None)):
                        shapes += self._trill_line(line, shapes[0].box.right + 0.2)
                    self._stacker.add([UnplacedMark(bar.key, note.staff, side, shapes)], 2.2)
        for line in trills.values():
            shapes = self._trill_line(line, self._run.reach(line).left)
            asked = asked_side(line.start.mark) if line.start.mark else 0
            side = asked or UP
            self._stacker.add([UnplacedMark(bar_of(line), line.start.staff, side, shapes)], 2.2)

    def _trill_line(self, line: MarkLine, left: float) -> list[Shape]:
        """Draw a trill's line from `left` to the end of the note that it stops on."""
        right = self._run.reach(line).right
        for bar in self._run.bars_between(line.stop.voice, right, right + 0.1):
            edges = (bar.x + x for x in (*bar.engraved.columns, bar.engraved.width))
            right = next((edge for edge in edges if edge > right + 0.05), right)
        shapes = line_shapes.trill_line(left, right - 0.8, self._font)
        return [shape.for_mark(line.start.mark) for shape in shapes]
