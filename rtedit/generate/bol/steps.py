"""A value that changes in steps as time passes, such as the metronome or a factor on its speed.

`tempos` and `time_patterns` build these, and `tempos` multiplies them into tempo marks.
"""

from bisect import bisect_left, bisect_right
from fractions import Fraction


class StepFunction:
    """A step function of the date in beats, which has the value `first` until it is changed.

    Each of the `values` holds from its date in `dates` to the next one. The first date is 0.
    """

    def __init__(self, first: Fraction) -> None:
        self.dates = [Fraction(0)]
        self.values = [first]

    def at(self, date: Fraction) -> Fraction:
        """Return the value at a date. At a step, that is the new value."""
        return self.values[bisect_right(self.dates, date) - 1]

    def set_from(self, date: Fraction, value: Fraction) -> None:
        """Make `value` hold from `date` on, in place of all later steps."""
        index = bisect_left(self.dates, date)
        self.dates[index:], self.values[index:] = [date], [value]

    def set_between(self, start: Fraction, end: Fraction, value: Fraction) -> None:
        """Make `value` hold from `start` to `end`, and leave the values outside as they were."""
        inside = slice(bisect_left(self.dates, start), bisect_right(self.dates, end))
        self.values[inside] = [value, self.at(end)]
        self.dates[inside] = [start, end]
