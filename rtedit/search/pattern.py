"""A rhythm with its spelling and its length taken away."""

from bisect import bisect_left, bisect_right
from math import gcd
from typing import NamedTuple

from rtedit.terms.term import REST, TIE


class Pattern(NamedTuple):
    """Sounds and silences that begin at `onsets`, out of `total`, in lowest terms."""

    onsets: tuple[int, ...]
    symbols: tuple[str, ...]
    """`n`, `r` or `s` for each onset."""
    total: int

    def symbol_at(self, time: int, scale: int) -> str:
        """The symbol of a figure that begins at `time` out of `scale`."""
        index = bisect_right(self.onsets, time * self.total // scale) - 1
        if self.onsets[index] * scale == time * self.total:
            return self.symbols[index]
        return REST if self.symbols[index] == REST else TIE

    def between(self, start: int, end: int, scale: int) -> "Pattern":
        """The part from `start` to `end` out of `scale`, as a pattern of its own."""
        first = bisect_right(self.onsets, start * self.total // scale)
        last = bisect_left(self.onsets, -(-end * self.total // scale))
        onsets = [onset * scale - start * self.total for onset in self.onsets[first:last]]
        total = (end - start) * self.total
        common = gcd(total, *onsets)
        return Pattern(
            (0, *(onset // common for onset in onsets)),
            (self.symbol_at(start, scale), *self.symbols[first:last]),
            total // common,
        )
