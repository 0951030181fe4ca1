"""The columns of a stretch. Figures that begin together share one, in all the voices.

Between columns are *springs*, which grow with the logarithm of the duration and stretch to fill
a line. *Rods* join the neighbours within a voice, and hold them as far apart as their ink needs.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from math import log2
from typing import NamedTuple

from rtedit.engraving.drawing import SIGNATURE_INDENT
from rtedit.engraving.shapes import bounds
from rtedit.engraving.sketch import Sketch
from rtedit.engraving.staff import FINAL_BARLINE_WIDTH
from rtedit.engraving.tuplets import ARM

_GAP = 0.55
_GAP_FOR_A_TIE = 1.6
_GAP_AT_A_BARLINE = 1.2
_BAR_REST_WIDTH = 7.0
_LARGEST_SCALE = 4096
"""Staff spaces to a whole note. Proportional spacing gives way to the rods past this."""


class Measure(NamedTuple):
    """A bar among its neighbours."""

    sketch: Sketch
    shows_signature: bool
    is_last: bool


class Spread(NamedTuple):
    """How to space columns: springs stretched by `factor`, or so many spaces to a whole note."""

    factor: float
    proportional: bool = False


class Columns:
    """The last column is the stretch's end, which the next stretch's first one stands on."""

    def __init__(self, voices: tuple[tuple[Measure, ...], ...]) -> None:
        timed = [list(_timed(measures)) for measures in voices]
        times = {
            start + f.onset for bars in timed for start, m in bars for f in m.sketch.written.figures
        }
        times.update(
            start + m.sketch.written.figures[-1].end for bars in timed for start, m in bars
        )
        self.times = sorted(times)
        index = {time: column for column, time in enumerate(self.times)}
        self.of_bars = [
            [
                [
                    *(index[start + figure.onset] for figure in measure.sketch.written.figures),
                    index[start + measure.sketch.written.figures[-1].end],
                ]
                for start, measure in bars
            ]
            for bars in timed
        ]
        """For each voice and bar, the columns of its figures and then that of its end."""
        self.leads = [0.0] * len(self.times)
        """How far before each column the barline stands, or the line begins."""
        self._rights = [0.0] * len(self.times)
        self._steps = [float(after - before) for before, after in pairwise(self.times)]
        self._shortest = [float("inf")] * len(self._steps)
        self._rods: dict[int, list[tuple[int, float]]] = defaultdict(list)
        placed = [
            pair
            for measures, columns in zip(voices, self.of_bars, strict=True)
            for pair in zip(measures, columns, strict=True)
        ]
        for measure, columns in placed:
            self._add_leads(measure, columns)
        for measure, columns in placed:
            self._add_rods(measure, columns)
        self._springs = [
            _natural_width(shortest) * step / shortest
            for step, shortest in zip(self._steps, self._shortest, strict=True)
        ]

    def positions(self, first: int, last: int, spread: Spread, next_lead: float) -> list[float]:
        """The x of the columns from `first` to `last`; for `last`, of the barline before it."""
        gaps = self._steps if spread.proportional else self._springs
        xs = [self.leads[first]]
        for column in range(first + 1, last + 1):
            x = xs[-1] + gaps[column - 1] * spread.factor
            if spread.proportional and column == len(self._steps):
                x -= next_lead
            for before, distance in self._rods.get(column, ()):
                if before >= first:
                    x = max(x, xs[before - first] + distance)
            xs.append(x)
        xs[-1] = max(xs[-1] - self.leads[last], self._least_end(first, last, xs))
        return xs

    def least_scale(self, next_lead: float) -> float:
        """The fewest spaces to a whole note at which strict proportion leaves the ink its room."""
        end = len(self._steps)
        return min(
            _LARGEST_SCALE,
            max(
                (distance + next_lead * (column == end))
                / float(self.times[column] - self.times[before])
                for column, rods in self._rods.items()
                for before, distance in rods
            ),
        )

    def _least_end(self, first: int, last: int, xs: list[float]) -> float:
        """Where a line that breaks before `last` must reach to hold the ink before it."""
        if last == len(self._steps):
            return 0
        return max(xs[column - first] + self._rights[column] for column in range(first, last))

    def _add_leads(self, measure: Measure, columns: list[int]) -> None:
        sketch = measure.sketch
        for cluster, column in zip(sketch.clusters, columns, strict=False):
            self.leads[column] = max(self.leads[column], cluster.left + _GAP_AT_A_BARLINE)
        if measure.shows_signature:
            signature = bounds(sketch.staff.signature(sketch.written.bar.signature))
            lead = SIGNATURE_INDENT + signature.right + sketch.clusters[0].left + 1.6
            self.leads[columns[0]] = max(self.leads[columns[0]], lead)

    def _add_rods(self, measure: Measure, columns: list[int]) -> None:
        sketch, end = measure.sketch, columns[-1]
        closing = -bounds(sketch.closing).left + _GAP if sketch.closing else 0
        before_barline = closing + FINAL_BARLINE_WIDTH * measure.is_last + self.leads[end]
        for index, (column, after) in enumerate(pairwise(columns)):
            figure, cluster = sketch.written.figures[index], sketch.clusters[index]
            gap = _GAP_FOR_A_TIE if figure.tied_to else _GAP
            if after == end:
                room = (
                    _BAR_REST_WIDTH
                    if sketch.written.is_bar_rest
                    else cluster.right + _GAP_AT_A_BARLINE
                )
                self._rods[end].append((column, room + before_barline))
            else:
                self._rods[after].append(
                    (column, cluster.right + gap + sketch.clusters[index + 1].left)
                )
            # A note that a line's end parts from its beam grows a flag.
            self._rights[column] = max(self._rights[column], cluster.right + 2 * _GAP_AT_A_BARLINE)
            duration = float(figure.duration)
            for step in range(column, after):
                self._shortest[step] = min(self._shortest[step], duration)
        for tuplet, number in zip(sketch.written.tuplets, sketch.numbers, strict=True):
            width = bounds(number).width + 2 * ARM - sketch.clusters[tuplet.last].chord.width
            self._rods[columns[tuplet.last]].append((columns[tuplet.first], width))


def _timed(measures: tuple[Measure, ...]) -> Iterator[tuple[Fraction, Measure]]:
    start = Fraction(0)
    for measure in measures:
        yield start, measure
        start += measure.sketch.written.bar.duration


def _natural_width(duration: float) -> float:
    return 1.25 + 1.7 * log2(1 + 12 * duration)
