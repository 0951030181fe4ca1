"""Draws the one bracket and number of a tuplet that goes on over barlines.

Each of its bars has a fragment of it, which `engraved_bar` leaves without a bracket.
"""

from collections.abc import Iterator

from rtedit.engraving.engraved_bar import tuplet_floor
from rtedit.engraving.font import Font
from rtedit.engraving.mark_lines import MarkLine, WholeTuplet
from rtedit.engraving.run_of_bars import BarInRun, BarKey, RunOfBars
from rtedit.engraving.shapes import Point, Role, Shape, bounds, side_by_side
from rtedit.engraving.skyline import Skyline
from rtedit.engraving.tuplets import ARM, TupletBracket, bracket_slope, number_of, tuplet_shapes

_PARENTHESIS_HEIGHT = 1.7


def spanning_bracket(
    run: RunOfBars, line: MarkLine, whole: WholeTuplet, skyline: Skyline
) -> tuple[BarKey, list[Shape]]:
    """Return the tuplet's first bar on this system, and the shapes that the system shows of it.

    y counts from the middle of its staff. An end that a line break cuts is open, and after the
    break the number is repeated in parentheses.
    """
    bars = list(_bars(run, line))
    first, last = bars[0], bars[-1]
    left, right, begins, ends = run.reach(line)
    notes: list[Point] = []
    for bar in bars:
        for index, x in bar.engraved.notes():
            chord = bar.engraved.unspaced.engraved_notes[index].chord
            if chord.heads and left - 0.01 <= bar.x + x <= right + 0.01:
                notes.append((bar.x + x + chord.centre, chord.head_y(whole.side)))
    if ends and line.stop.note_index is not None:
        right += (
            max(last.engraved.unspaced.engraved_notes[line.stop.note_index].box.right, 1) + 0.15
        )
    staff = first.engraved.unspaced.staff
    number = number_of(whole.ratio, staff.appearance) if whole.shows_number else ()
    if number and not begins:
        number = _in_parentheses(number, staff.font)
    left -= 0.15
    missing = max((bounds(number).width if number else 0) + 2 * ARM - (right - left), 0)
    span = (left - missing, right) if begins else (left, right + missing)
    slope = bracket_slope(notes, whole.side, skyline) if begins and ends else 0
    unspaced = first.engraved.unspaced
    has_start = (first.key.segment, first.key.offset) == (line.first, line.start.offset)
    path = (unspaced.tuplets_out if has_start else unspaced.tuplets_in)[whole.level].path
    bracket, floor = TupletBracket((begins, ends), slope), tuplet_floor(staff)
    return first.key, tuplet_shapes(number, span, bracket, whole.side, floor, skyline, path)


def _bars(run: RunOfBars, line: MarkLine) -> Iterator[BarInRun]:
    first, last = (line.first, line.start.offset), (line.last, line.stop.offset)
    for (segment, voice, offset), bar in run.bars.items():
        if voice == line.start.voice and first <= (segment, offset) <= last:
            yield bar


def _in_parentheses(number: tuple[Shape, ...], font: Font) -> tuple[Shape, ...]:
    def parenthesis(name: str) -> list[Shape]:
        scale = _PARENTHESIS_HEIGHT / font.box(name).height
        return [font.glyph(Role.NUMBER, name, 0, -font.box(name).middle * scale, scale)]

    left, right = parenthesis("accidentalParensLeft"), parenthesis("accidentalParensRight")
    return tuple(side_by_side([left, number, right], 0.1))
