"""A sketched bar, or the part of it that fits on a line, finished at its columns."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from rtedit.engraving.chords import DOWN, STEM_WIDTH, UP
from rtedit.engraving.shapes import Box, Role, Shape, bounds
from rtedit.engraving.sketch import LABEL_SIZE, Sketch, beam_groups
from rtedit.engraving.skyline import Skyline
from rtedit.engraving.staff import FINAL_BARLINE_WIDTH
from rtedit.engraving.stems import STEM_LENGTH, Stemmed, beamed, lone_stem
from rtedit.engraving.ties import ties
from rtedit.engraving.tuplets import tuplet_shapes
from rtedit.notation.figures import Tuplet, WrittenBar, with_beams_closed
from rtedit.rhythm.tree import Path

SIGNATURE_INDENT = 0.8


class Setting(NamedTuple):
    """Where a bar is drawn. Its piece of staff runs from x = 0 to `width`."""

    first: int
    """The index of the figure that stands at the first of `xs`."""
    xs: tuple[float, ...]
    width: float
    signature: bool = False
    barline: bool = True
    final: bool = False
    tie_in: bool = False
    """It begins a line, so it shows the end of a tie that comes from the line before."""
    tie_out: float = 0
    """How far past its end the next note stands; 0 at the end of a line."""


@dataclass(frozen=True, eq=False)
class Drawing:
    written: WrittenBar
    shapes: tuple[Shape, ...]
    box: Box
    width: float
    heads: tuple[tuple[Path, float], ...]
    """The leaf of each figure, and the middle of its head or rest."""
    columns: tuple[float, ...]


@lru_cache(maxsize=4096)
def draw(sketch: Sketch, setting: Setting) -> Drawing:
    return _Draughtsman(sketch, setting).drawing()


class _Draughtsman:
    def __init__(self, sketch: Sketch, setting: Setting) -> None:
        self._sketch = sketch
        self._setting = setting
        self._shown = range(setting.first, setting.first + len(setting.xs))
        part = slice(self._shown.start, self._shown.stop)
        self._figures = with_beams_closed(sketch.written.figures[part])
        self._clusters = sketch.clusters[part]
        self._xs = setting.xs
        self._signature: list[Shape] = []
        if setting.signature:
            signature = sketch.staff.signature(sketch.written.bar.signature)
            self._signature = [shape.moved(SIGNATURE_INDENT) for shape in signature]
        self._end = setting.width - (FINAL_BARLINE_WIDTH if setting.final else 0)
        self._start = bounds(self._signature).right if self._signature else 0
        if sketch.written.is_bar_rest and self._xs:
            end = self._end + (bounds(sketch.closing).left if sketch.closing else 0)
            self._xs = ((self._start + end - self._clusters[0].chord.width) / 2,)

    def drawing(self) -> Drawing:
        staff, setting = self._sketch.staff, self._setting
        shapes = [*self._notes(), *self._ties()]
        if setting.barline:
            shapes += [shape.moved(self._end - 0.6) for shape in self._sketch.closing]
        shapes += self._signature
        if self._sketch.written.tuplets or any(cluster.label for cluster in self._clusters):
            skyline = Skyline(shapes)
            for tuplet in self._tuplets(skyline):
                skyline.add(tuplet)
                shapes += tuplet
            shapes += self._labels(skyline)
        shapes += staff.lines(0, setting.width)
        if setting.barline:
            shapes += staff.barline(setting.width, final=setting.final)
        heads = tuple(
            (figure.path, x + cluster.chord.width / 2)
            for figure, cluster, x in zip(self._figures, self._clusters, self._xs, strict=True)
        )
        return Drawing(
            self._sketch.written, tuple(shapes), bounds(shapes), setting.width, heads, self._xs
        )

    def _notes(self) -> Iterator[Shape]:
        figures, clusters, xs = self._figures, self._clusters, self._xs
        for group in beam_groups(figures):
            for index in group:
                figure, shapes = figures[index], clusters[index].shapes
                if not figure.beams and self._sketch.written.figures[self._shown[index]].beams:
                    # The line's end has left this note without its beam.
                    shapes += (
                        *lone_stem(clusters[index].chord, figure.value, self._sketch.staff.font),
                    )
                for role, box, form, _ in shapes:
                    yield Shape(role, box.moved(xs[index]), form, figure.path)
            if len(group) > 1:
                yield from beamed(
                    [
                        Stemmed(
                            xs[i],
                            clusters[i].chord,
                            figures[i].beams,
                            clusters[i].box,
                            figures[i].path,
                        )
                        for i in group
                    ]
                )

    def _ties(self) -> Iterator[Shape]:
        setting = self._setting
        for index, figure in enumerate(self._figures):
            chord, x = self._clusters[index].chord, self._xs[index]
            overhang = min((head.left for head in chord.heads), default=0)
            if index == 0 and figure.tied_from and setting.tie_in:
                yield from ties(chord, x - 1.7, x + overhang, figure.path)
            if figure.tied_to:
                last = index + 1 == len(self._xs)
                end = setting.width + (setting.tie_out or -0.2) if last else self._xs[index + 1]
                yield from ties(chord, x + self._tie_start(index), end + overhang, figure.path)

    def _tie_start(self, index: int) -> float:
        """A chord's ties run between its dots' spaces, so they begin after them."""
        cluster = self._clusters[index]
        passed = [s.box.right for s in cluster.shapes if s.role == Role.DOT]
        if len(cluster.chord.heads) == 1 and cluster.chord.direction == UP:
            passed = []
        return max(*(head.right for head in cluster.chord.heads), *passed, 0)

    def _tuplets(self, skyline: Skyline) -> Iterator[list[Shape]]:
        """From the innermost out, so that each clears those inside it."""
        written, shown = self._sketch.written, self._shown
        sides: list[int] = []
        for tuplet in written.tuplets:
            sides.append(sides[-1] if tuplet.depth and sides else self._side(tuplet))
        for index in sorted(range(len(sides)), key=lambda index: -written.tuplets[index].depth):
            tuplet, side = written.tuplets[index], sides[index]
            first, last = max(tuplet.first, shown.start), min(tuplet.last, shown.stop - 1)
            if first > last:
                continue
            hooks = first == tuplet.first, last == tuplet.last
            left, right = self._clusters[first - shown.start], self._clusters[last - shown.start]
            x_left, x_right = self._xs[first - shown.start], self._xs[last - shown.start]
            bracket = written.has_bracket(tuplet) or not all(hooks) or left.chord.direction != side
            if bracket:
                span = x_left - 0.15, x_right + right.box.right + 0.15 if hooks[1] else self._end
            else:
                span = (
                    x_left + (left.chord.stem_x or 0),
                    x_right + (right.chord.stem_x or 0) + STEM_WIDTH,
                )
            floor = STEM_LENGTH if self._sketch.staff.has_one_line else 2.1
            number = self._sketch.numbers[index]
            yield tuplet_shapes(
                number, span, hooks if bracket else None, side, floor, skyline, tuplet.path
            )

    def _side(self, tuplet: Tuplet) -> int:
        """The side that most of the stems are on."""
        inside = self._sketch.clusters[tuplet.first : tuplet.last + 1]
        return DOWN if sum(each.chord.direction for each in inside if each.chord.heads) > 0 else UP

    def _labels(self, skyline: Skyline) -> list[Shape]:
        labels = [
            cluster.label.moved(x)._replace(path=figure.path)
            for figure, cluster, x in zip(self._figures, self._clusters, self._xs, strict=True)
            if cluster.label
        ]
        lowest = max((skyline.reach(s.box.left, s.box.right, DOWN) for s in labels), default=0)
        floor = 1.4 if self._sketch.staff.has_one_line else 2.8
        return [label.moved(0, max(lowest, floor) + LABEL_SIZE + 0.2) for label in labels]
