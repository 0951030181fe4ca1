"""A bar or a part of one, engraved by itself with the slurs and signs of its notes."""

from dataclasses import replace

from rtedit.engraving.drawing import Drawing, Opening, draw
from rtedit.engraving.mark_lines import Line, Spot
from rtedit.engraving.markings import set_markings
from rtedit.engraving.shapes import bounds
from rtedit.engraving.sketch import sketch_part
from rtedit.engraving.spacing import Spread
from rtedit.engraving.staff import Staff
from rtedit.engraving.staff_signs import Neighbours
from rtedit.engraving.stretch import Stretch, piece, stretch_of
from rtedit.notation.figures import WrittenBar
from rtedit.notation.part_notation import Carried, on_staves
from rtedit.rhythm.note_marks import Lyric
from rtedit.rhythm.spanners import OpenLines

_ONE_VOICE = (0,)


def engrave_alone(written: WrittenBar, staff: Staff) -> Drawing:
    """A whole bar has its signature and barline, and five lines have their clef and key."""
    drawing = _notes_and_marks(written, staff)
    if staff.has_one_line:
        return drawing
    heading = staff.heading()
    width = bounds(heading).right + 0.3
    opening = (shape.moved(-width) for shape in (*heading, *staff.lines(0, width)))
    shapes = (*opening, *drawing.shapes)
    return replace(drawing, shapes=shapes, box=bounds(shapes))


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
    alone = piece(stretch, 0, stretch.end, Spread(0.85), True, 0)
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
