"""A value that changes in steps as time passes."""

from bisect import bisect_left, bisect_right
from fractions import Fraction


class Steps:
    """Each of the `values` holds from its date in `dates` to the next one. The first date is 0."""

    def __init__(self, first: Fraction) -> None:
        self.dates = [Fraction(0)]
        self.values = [first]

    def at(self, date: Fraction) -> Fraction:
        return self.values[bisect_right(self.dates, date) - 1]

    def set_from(self, date: Fraction, value: Fraction) -> None:
        index = bisect_left(self.dates, date)
        self.dates[index:], self.values[index:] = [date], [value]

    def set_between(self, start: Fraction, end: Fraction, value: Fraction) -> None:
        inside = slice(bisect_left(self.dates, start), bisect_right(self.dates, end))
        self.values[inside] = [value, self.at(end)]
        self.dates[inside] = [start, end]
