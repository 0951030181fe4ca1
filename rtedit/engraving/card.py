"""Engraves a few bars, one bar or a part of one alone, as the editor's cards show them.

A card is the small picture of one notation that the editor offers. It has one staff, and shows the
slurs and signs of its notes, but no lyrics or text directions.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rtedit.engraving.bar_stack import BarStack, bar_stack_of, make_segment, make_stacks
from rtedit.engraving.engraved_bar import NO_OPENING_SIGNS, EngravedBar, engrave_bar
from rtedit.engraving.mark_lines import Anchor, MarkLine, spanner_lines, tuplet_lines
from rtedit.engraving.markings import set_markings
from rtedit.engraving.shapes import Box, Shape, bounds
from rtedit.engraving.spacing import Spread
from rtedit.engraving.staff import Staff
from rtedit.engraving.staff_signs import Neighbours
from rtedit.engraving.tempo_places import TempoAt
from rtedit.engraving.unspaced_bar import unspaced_bars_of
from rtedit.notation.part_notation import PartState, place_on_staves
from rtedit.notation.written_bar import WrittenBar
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
"""A card is set a little tighter than a score."""


@dataclass(frozen=True, eq=False)
class EngravedPassage:
    """Several bars on one staff, whose middle line is y = 0. It is painted like `EngravedBar`."""

    shapes: tuple[Shape, ...]
    box: Box
    hidden: tuple[Shape, ...]

    def hidden_shapes(self) -> list[Shape]:
        """Return the heads and rests that are not printed, which the editor shows faintly."""
        return list(self.hidden)


def engrave_bars(
    bars: Sequence[Bar], staff: Staff, tempos: Sequence[Tempo] = (), held: Sound | None = None
) -> EngravedPassage:
    """Engrave consecutive bars with their signatures and their tuplets over barlines.

    The onsets of the `tempos` count from the first bar, and one may stand on the last barline.
    Each is shown as it is given, so a metric modulation needs its `per_minute` worked out, and may
    stand at the very start. `held` is the sound that a tie into the first bar would prolong.
    """
    plain = [replace(bar, marks=tuple(marks_of(TupletOverBarline, bar.marks))) for bar in bars]
    # A further bar, which is not shown, keeps the last barline from being a final one.
    voice = Voice((*plain, blank_like(bars[-1], (Rest(1),))))
    appearance = replace(staff.appearance, large_signatures=False)
    score, carried = Score((voice,), appearance=appearance), PartState((staff.state,), (held,))
    *shown, _ = make_stacks(score, parts_of(score), [0], (carried,), {})
    leads = [*(stack.columns.leads[0] for stack in shown[1:]), 0]
    segments = tuple(
        make_segment(stack, 0, stack.end, _SPREAD, index == 0, leads[index])
        for index, stack in enumerate(shown)
    )
    barlines, marks = barlines_of(bars), []
    for tempo in tempos:
        index = min(bisect_right(barlines, tempo.onset), len(bars)) - 1
        marks.append(TempoAt(index, tempo.onset - barlines[index], tempo))
    anchors = [stack.anchors[0] for stack in shown]
    lines = (*spanner_lines(anchors), *tuplet_lines(anchors))
    markings = set_markings(segments, _ONE_VOICE, lines, tuple(marks), (0.0,), None)
    shapes, hidden = (
        [*_heading(staff), *(marking.shape for marking in markings.shapes)],
        list[Shape](),
    )
    x = 0.0
    for segment in segments:
        engraved = segment.bars[0].engraved
        shapes += (shape.moved(x) for shape in engraved.shapes)
        hidden += (shape.moved(x) for shape in engraved.hidden_shapes())
        x += segment.xs[-1]
    return EngravedPassage(tuple(shapes), bounds(shapes), tuple(hidden))


def engrave_alone(written: WrittenBar, staff: Staff) -> EngravedBar:
    """Engrave one bar, or some of its notes, on a staff.

    A whole bar has its signature and its barline. A staff of five lines has its clef and key, which
    stand to the left of x = 0.
    """
    engraved = _notes_and_marks(written, staff)
    if staff.has_one_line:
        return engraved
    return engraved.with_shapes([*_heading(staff), *engraved.shapes])


def _heading(staff: Staff) -> list[Shape]:
    """Return the clef and the key of a staff of five lines, which end at x = 0."""
    if staff.has_one_line:
        return []
    heading = staff.heading()
    width = bounds(heading).right + 0.3
    return [shape.moved(-width) for shape in (*heading, *staff.lines(0, width))]


def _notes_and_marks(written: WrittenBar, staff: Staff) -> EngravedBar:
    """Engrave a bar or some of its notes with their slurs and signs, but with no clef."""
    notes = written.notes
    is_whole = notes[0].onset == 0 and notes[-1].end == written.bar.duration
    carried = PartState((staff.state,), (None,))
    bar = place_on_staves(
        (_with_note_marks_only(written),),
        (0,),
        carried,
        (),
        staff.appearance.concert_pitch,
        staff.appearance.microtones,
    )
    appearance = replace(staff.appearance, large_signatures=False)
    (unspaced,) = unspaced_bars_of(bar, (Neighbours(is_whole, False),), appearance, (0.0,))
    assert unspaced
    stack = bar_stack_of(((unspaced,),), (_ONE_VOICE,), (carried,), (), ())
    alone = make_segment(stack, 0, stack.end, _SPREAD, True, 0)
    engraved = alone.bars[0].engraved
    if not is_whole:
        engraved = engrave_bar(
            unspaced, engraved.position._replace(barline=False, opening=NO_OPENING_SIGNS)
        )
    if not unspaced.has_marks:
        return engraved
    markings = set_markings((alone,), _ONE_VOICE, _lines(stack), (), (0.0,), None)
    return engraved.with_shapes([*engraved.shapes, *(marking.shape for marking in markings.shapes)])


def _with_note_marks_only(written: WrittenBar) -> WrittenBar:
    """Return the bar without its lyrics and its bar marks.

    Words would crowd a card, and its staff already has the clef and key of its first note.
    """
    if not (written.bar.marks or any(note.marks for note in written.notes)):
        return written
    notes = (
        note._replace(marks=tuple(mark for mark in note.marks if not isinstance(mark, Lyric)))
        for note in written.notes
    )
    return replace(written, bar=replace(written.bar, marks=()), notes=tuple(notes))


def _lines(stack: BarStack) -> tuple[MarkLine, ...]:
    """Return the slurs and other lines of a card.

    A line with only one end on the card runs off its edge, to a stack numbered -1 or 1.
    """
    open_lines, lines = OpenLines[Anchor](), []
    for end in stack.anchors[0].ends:
        if start := open_lines.add(end):
            lines.append(MarkLine(0, start.place, 0, end.place))
        elif end.mark.edge == "stop":
            lines.append(MarkLine(-1, replace(end.place), 0, end.place))
    return (
        *lines,
        *(MarkLine(0, start.place, 1, replace(start.place)) for start in open_lines.starts),
    )
