"""Tells in which bar and beat a written time lies, for the steps that follow quantisation."""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction

from rtedit._progress import tracked
from rtedit.notation.bar_time import bar_scale, beat_ends
from rtedit.rhythm.score import Bar, barlines_of

_QUARTER = Fraction(1, 4)


class BeatGrid:
    """The times of the `beats` and `barlines` of some bars, in whole notes.

    Both lists end with the last barline. The long beats of signatures such as 2/2 and 6/4 are cut
    into quarters, since that is how they are read.

    >>> grid = BeatGrid(parse("(6/8 (1)) (1/2 (1))").voices[0].bars)
    >>> [str(time) for time in grid.beats]
    ['0', '3/8', '3/4', '1', '5/4']
    """

    def __init__(self, bars: Sequence[Bar]) -> None:
        self.barlines = barlines_of(bars)
        self.beats = [Fraction(0)]
        for bar, start in zip(tracked(bars), self.barlines, strict=False):
            ends = {end * bar_scale(bar) for end in beat_ends(bar)}
            if bar.signature.denominator <= 4:
                ends |= {end - count * _QUARTER for end in ends for count in range(1, 4)}
            self.beats += (start + end for end in sorted(ends) if 0 < end < bar.duration)
            self.beats.append(start + bar.duration)
        # Floats are far quicker to search than fractions, and equal times give equal floats.
        self._barlines = [float(time) for time in self.barlines]
        self._beats = [float(time) for time in self.beats]

    def bar_at(self, time: Fraction) -> int:
        """Return the index of the bar that holds a time, or of the nearest bar."""
        return _index_at(time, self._barlines)

    def beat_at(self, time: Fraction) -> int:
        """Return the index of the beat that holds a time, or of the nearest beat."""
        return _index_at(time, self._beats)

    def beat_around(self, time: Fraction) -> tuple[Fraction, Fraction]:
        """Return the start and the end of the beat that holds a time."""
        index = self.beat_at(time)
        return self.beats[index], self.beats[index + 1]


def _index_at(time: Fraction, boundaries: Sequence[float]) -> int:
    """Return the index of the span between two boundaries that holds a time, or of the nearest."""
    index = bisect_right(boundaries, float(time)) - 1
    last_span = len(boundaries) - 2
    return min(max(index, 0), last_span)
