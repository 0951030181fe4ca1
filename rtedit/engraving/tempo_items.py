"""Gives metronome marks, equations and gradual tempos their shapes and their x on a run of bars.

`tempo_places` has decided what is printed, and `stacking` will give it its height.

An equation is a metric modulation, such as ♩ = ♪. A ramp is a gradual tempo, and a heading is bold
words over the staff, such as "Allegro".
"""

from collections.abc import Sequence

from rtedit.engraving import line_shapes
from rtedit.engraving.font import Font
from rtedit.engraving.run_of_bars import BarKey, RunOfBars
from rtedit.engraving.shapes import Role, Shape, bounds, side_by_side, text
from rtedit.engraving.stacking import UnplacedMark
from rtedit.engraving.tempo_places import PlacedRamp, TempoAt
from rtedit.engraving.tempo_signs import equation_shapes, metronome_shapes
from rtedit.engraving.texts import TEXT_SIZE, mark_shapes
from rtedit.notation.staff_notes import UP
from rtedit.rhythm.bar_marks import Words

_GAP = 1.0


def words_of_ramps(tempos: Sequence[TempoAt]) -> set[tuple[BarKey, Words]]:
    """Return the score's words that are printed with a gradual tempo, and so not in their place."""
    found = set()
    for tempo in tempos:
        words = tempo.ramp.own_words if tempo.ramp else None
        if words and not words.has_dashes:
            found.add((BarKey(tempo.segment, words.voice, words.offset), words.mark))
    return found


class TempoItems:
    """The tempos of a run of bars. Each is set after any heading at the same x."""

    def __init__(
        self, run: RunOfBars, headings: Sequence[UnplacedMark], font: Font, right_edge: float | None
    ) -> None:
        self._run = run
        self._headings = headings
        self._font = font
        self._right_edge = right_edge

    def rows(self, tempos: Sequence[TempoAt]) -> list[list[UnplacedMark]]:
        """Return the headings and the tempos in the fewest rows that keep them apart."""
        items, openings = list(self._headings), [self._opening(tempo) for tempo in tempos]
        for index, (tempo, item) in enumerate(zip(tempos, openings, strict=True)):
            if tempo.ramp:
                later = [*self._headings, *openings[index + 1 : index + 2]]
                item = self._with_line(item, tempo, tempo.ramp, later)
            if item.shapes:
                items.append(item)
        rows: list[list[UnplacedMark]] = []
        for item in sorted(items, key=lambda mark: mark.box.left):
            for row in rows:
                if row[-1].box.right <= item.box.left + 0.01:
                    row.append(item)
                    break
            else:
                rows.append([item])
        return rows

    def _opening(self, at: TempoAt) -> UnplacedMark:
        """Return the mark and the words that a tempo begins with, or goes on with after a break."""
        run, own = self._run, at.ramp.own_words if at.ramp else None
        first_bar = next(iter(run.bars))
        item = UnplacedMark(first_bar._replace(segment=max(at.segment, 0)), 0, UP, [])
        if at.ramp and not run.holds(at.segment, at.time):
            words = _word(f"({at.ramp.word})") if not (own and own.has_dashes) else []
            return item._replace(shapes=words).moved(run.segments[0].xs[0] - 1)
        x, shapes = run.x_of(at.segment, at.time), list[Shape]()
        start = max(
            [x, *(mark.box.right + _GAP for mark in self._headings if _covers(mark, x + 0.5))]
        )
        if at.has_mark and at.tempo.equation:
            shapes = equation_shapes(at.tempo, self._font)
            left = bounds(shapes).left
            start = start - left if start > x else max(self._barline_at(at, x), -left)
        elif at.has_mark:
            shapes = metronome_shapes(at.tempo, self._font)
        if at.says_a_tempo:
            shapes = side_by_side([_word("a tempo"), shapes], _GAP)
        if own and not own.has_dashes:
            item = item._replace(bar=BarKey(at.segment, own.voice, own.offset))
            shapes = side_by_side([shapes, mark_shapes(own.mark, self._font)], _GAP)
        elif at.ramp and not own:
            shapes = side_by_side([shapes, _word(at.ramp.word)], _GAP)
        return item._replace(shapes=shapes).moved(start).within(self._right_edge)

    def _barline_at(self, at: TempoAt, x: float) -> float:
        """Return the x of the barline that a tempo begins on, or else its own `x`."""
        bars = (bar for bar in self._run.bars.values() if bar.key.segment == at.segment)
        return next((bar.x for bar in bars if bar.onset == at.time), x)

    def _with_line(
        self, item: UnplacedMark, at: TempoAt, ramp: PlacedRamp, later: Sequence[UnplacedMark]
    ) -> UnplacedMark:
        """Add the dashes and the speed that is reached, which stop short of the `later` marks."""
        run, reached = self._run, list[Shape]()
        right = run.lefts[-1]
        if run.holds(at.last, ramp.end, at_end=True):
            right = run.x_of(at.last, ramp.end, at_end=True)
            if ramp.reached:
                reached = metronome_shapes(ramp.reached, self._font, in_parentheses=True)
        left = item.box.right + 0.5 if item.shapes else right
        # A mark that a line's end has moved back may begin well before the ramp ends.
        ahead = (mark.box for mark in later if mark.shapes and mark.box.right > right)
        right = min([right - 0.3, *(box.left - _GAP for box in ahead)])
        if reached:
            x = right - bounds(reached).right
            reached = [shape.moved(max(x, left) if item.shapes else x) for shape in reached]
            right = bounds(reached).left - 0.5
        has_dashes = not (ramp.own_words and ramp.own_words.has_dashes)
        dashes = line_shapes.dashes(left, right, 0.7, 0.9, -0.5) if has_dashes else []
        shapes = [*item.shapes, *(dash._replace(role=Role.MARK) for dash in dashes), *reached]
        return item._replace(shapes=shapes).within(self._right_edge)


def _word(words: str) -> list[Shape]:
    return [text(Role.MARK, words, 0, 0, TEXT_SIZE, italic=True, bold=True)]


def _covers(item: UnplacedMark, x: float) -> bool:
    """Return whether an item over the first staff covers this x."""
    return not item.staff and item.box.left - 0.3 <= x <= item.box.right + 0.3
