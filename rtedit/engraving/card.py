"""A few bars, one bar or a part of one, engraved alone with the slurs and signs of its notes."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from rtedit.engraving.drawing import Drawing, Opening, draw
from rtedit.engraving.mark_lines import Line, Spot, spanner_lines, tuplet_lines
from rtedit.engraving.markings import set_markings
from rtedit.engraving.shapes import Box, Shape, bounds
from rtedit.engraving.sketch import sketch_part
from rtedit.engraving.spacing import Spread
from rtedit.engraving.staff import Staff
from rtedit.engraving.staff_signs import Neighbours
from rtedit.engraving.stretch import Stretch, piece, stretch_of, stretches
from rtedit.engraving.tempo_places import TempoAt
from rtedit.notation.figures import WrittenBar
from rtedit.notation.part_notation import Carried, on_staves
from rtedit.rhythm.bar_marks import TupletOverBarline
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.marks import marks_of
from rtedit.rhythm.note_marks import Lyric
from rtedit.rhythm.score import Bar, Score, Voice, barlines_of, blank_like
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.spanners import OpenLines
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tree import Rest

_ONE_VOICE = (0,)
_SPREAD = Spread(0.85)


@dataclass(frozen=True, eq=False)
class Passage:
    """Several bars on one staff, whose middle line is y = 0. It is painted as a `Drawing` is."""

    shapes: tuple[Shape, ...]
    box: Box
    hidden: tuple[Shape, ...]

    def hidden_shapes(self) -> list[Shape]:
        """Return the heads and rests that are not printed, which the editor shows faintly."""
        return list(self.hidden)


def engrave_bars(
    bars: Sequence[Bar], staff: Staff, tempos: Sequence[Tempo] = (), held: Sound | None = None
) -> Passage:
    """Engrave consecutive bars with their signatures and their tuplets over barlines.

    The onsets of the `tempos` count from the first bar, and one may stand on the last barline.
    Each is shown as it is given, so an equation needs its `per_minute` worked out, and may stand
    at the very start. `held` is what sounds into the first bar.
    """
    plain = [replace(bar, marks=tuple(marks_of(TupletOverBarline, bar.marks))) for bar in bars]
    # A further bar, which is not shown, keeps the last barline from being a final one.
    voice = Voice((*plain, blank_like(bars[-1], (Rest(1),))))
    appearance = replace(staff.appearance, large_signatures=False)
    score, carried = Score((voice,), appearance=appearance), Carried((staff.state,), (held,))
    *shown, _ = stretches(score, parts_of(score), [0], (carried,), {})
    leads = [*(stretch.columns.leads[0] for stretch in shown[1:]), 0]
    pieces = tuple(
        piece(stretch, 0, stretch.end, _SPREAD, index == 0, leads[index])
        for index, stretch in enumerate(shown)
    )
    barlines, marks = barlines_of(bars), []
    for tempo in tempos:
        index = min(bisect_right(barlines, tempo.onset), len(bars)) - 1
        marks.append(TempoAt(index, tempo.onset - barlines[index], tempo))
    spots = [stretch.spots[0] for stretch in shown]
    lines = (*spanner_lines(spots), *tuplet_lines(spots))
    markings = set_markings(pieces, _ONE_VOICE, lines, tuple(marks), (0.0,), None)
    shapes, hidden = [*_heading(staff), *(each.shape for each in markings.shapes)], list[Shape]()
    for own, x in zip(pieces, accumulate((p.xs[-1] for p in pieces), initial=0.0), strict=False):
        shapes += (shape.moved(x) for shape in own.bars[0].drawing.shapes)
        hidden += (shape.moved(x) for shape in own.bars[0].drawing.hidden_shapes())
    return Passage(tuple(shapes), bounds(shapes), tuple(hidden))


def engrave_alone(written: WrittenBar, staff: Staff) -> Drawing:
    """A whole bar has its signature and barline, and five lines have their clef and key."""
    drawing = _notes_and_marks(written, staff)
    if staff.has_one_line:
        return drawing
    shapes = (*_heading(staff), *drawing.shapes)
    return replace(drawing, shapes=shapes, box=bounds(shapes))


def _heading(staff: Staff) -> list[Shape]:
    """Return the clef and the key of a staff of five lines, which end at x = 0."""
    if staff.has_one_line:
        return []
    heading = staff.heading()
    width = bounds(heading).right + 0.3
    return [shape.moved(-width) for shape in (*heading, *staff.lines(0, width))]


def _notes_and_marks(written: WrittenBar, staff: Staff) -> Drawing:
    figures = written.figures
    is_whole = figures[0].onset == 0 and figures[-1].end == written.bar.duration
    carried = Carried((staff.state,), (None,))
    bar = on_staves(
        (_with_note_marks_only(written),),
        (0,),
        carried,
        (),
        staff.appearance.concert_pitch,
        staff.appearance.microtones,
    )
    appearance = replace(staff.appearance, large_signatures=False)
    (sketch,) = sketch_part(bar, (Neighbours(is_whole, False),), appearance, (0.0,))
    assert sketch
    stretch = stretch_of(((sketch,),), (_ONE_VOICE,), (carried,))
    alone = piece(stretch, 0, stretch.end, _SPREAD, True, 0)
    drawing = alone.bars[0].drawing
    if not is_whole:
        drawing = draw(sketch, drawing.setting._replace(barline=False, opening=Opening()))
    if not sketch.has_marks:
        return drawing
    markings = set_markings((alone,), _ONE_VOICE, _lines(stretch), (), (0.0,), None)
    shapes = (*drawing.shapes, *(each.shape for each in markings.shapes))
    return replace(drawing, shapes=shapes, box=bounds(shapes))


def _with_note_marks_only(written: WrittenBar) -> WrittenBar:
    """Words would crowd a card, and its staff already has the clef and key of its first note."""
    if not (written.bar.marks or any(figure.marks for figure in written.figures)):
        return written
    figures = (
        f._replace(marks=tuple(m for m in f.marks if not isinstance(m, Lyric)))
        for f in written.figures
    )
    return replace(written, bar=replace(written.bar, marks=()), figures=tuple(figures))


def _lines(stretch: Stretch) -> tuple[Line, ...]:
    """A slur whose other end is not on the card runs off its edge."""
    open_lines, lines = OpenLines[Spot](), []
    for end in stretch.spots[0].ends:
        if start := open_lines.add(end):
            lines.append(Line(0, start.place, 0, end.place))
        elif end.mark.edge == "stop":
            lines.append(Line(-1, replace(end.place), 0, end.place))
    return (*lines, *(Line(0, start.place, 1, replace(start.place)) for start in open_lines.starts))
