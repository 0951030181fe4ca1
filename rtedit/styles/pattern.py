"""Patterns: rhythms with their spelling and their length taken away.

A *spelling* is the choice of values, ties and tuplets that write a rhythm. The search fills a
pattern with written notes, and a style reads from one what a tuplet holds.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from rtedit.terms.term import REST, TIE


class Pattern(NamedTuple):
    """A span of `total` equal parts, in which sounds and silences begin at `onsets`.

    The first onset is 0, and the numbers have no common factor, so equal rhythms have equal
    patterns. `symbols` has `n` (a note), `r` (a rest) or `s` (a tie) for each onset. A tie is
    listed only at the start, or where a mark or a grace note needs a written note to stand on.

    >>> dotted = Pattern.in_lowest_terms([0, 6], ["n", "n"], 8)
    >>> dotted
    Pattern(onsets=(0, 3), symbols=('n', 'n'), total=4)
    >>> dotted.between(1, 2, scale=2)
    Pattern(onsets=(0, 1), symbols=('s', 'n'), total=2)
    """

    onsets: tuple[int, ...]
    symbols: tuple[str, ...]
    total: int

    @staticmethod
    def in_lowest_terms(onsets: Sequence[int], symbols: Sequence[str], total: int) -> "Pattern":
        """Return the pattern of these numbers, after dividing them by their common factor."""
        common = gcd(total, *onsets)
        reduced = tuple([onset // common for onset in onsets])
        return Pattern(reduced, tuple(symbols), total // common)

    def symbol_at(self, time: int, scale: int) -> str:
        """Return the symbol of a note or rest that is written `time / scale` of the way through."""
        onsets, symbols, total = self
        index = bisect_right(onsets, time * total // scale) - 1
        if onsets[index] * scale == time * total:
            return symbols[index]
        return REST if symbols[index] == REST else TIE

    def indices_between(self, start: int, end: int, scale: int) -> tuple[int, int]:
        """Return the slice of `onsets` after `start / scale` and before `end / scale`."""
        onsets, _, total = self
        rounded_down, rounded_up = start * total // scale, -(-end * total // scale)
        return bisect_right(onsets, rounded_down), bisect_left(onsets, rounded_up)

    def onsets_between(self, start: int, end: int, scale: int) -> tuple[tuple[int, ...], int]:
        """Return the `onsets` and the `total` of the part from `start / scale` to `end / scale`."""
        onsets, _, total = self
        first, last = self.indices_between(start, end, scale)
        origin, length = start * total, (end - start) * total
        inside = [onset * scale - origin for onset in onsets[first:last]]
        common = gcd(length, *inside)
        return (0, *[onset // common for onset in inside]), length // common

    def between(self, start: int, end: int, scale: int) -> "Pattern":
        """Return the part from `start / scale` to `end / scale`, as a pattern of its own."""
        first, last = self.indices_between(start, end, scale)
        onsets, total = self.onsets_between(start, end, scale)
        return Pattern(onsets, (self.symbol_at(start, scale), *self.symbols[first:last]), total)

    def sounds_in_runs(self) -> set[int]:
        """Return the indices of the sounds that last as long as a sound next to them."""
        lengths = [end - start for start, end in pairwise((*self.onsets, self.total))]
        found: set[int] = set()
        for index, (length, following) in enumerate(pairwise(lengths)):
            if length == following and REST not in self.symbols[index : index + 2]:
                found.update((index, index + 1))
        return found
