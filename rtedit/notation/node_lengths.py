"""Works out the written and the sounding length of a node, and shares them among its children.

`bar_writer` asks for these at every node. Few lengths and few ways to divide them occur in a score,
so the arithmetic in fractions is done once for each.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple

from rtedit.notation.ratios import Ratio, ratio_of
from rtedit.notation.values import Value, tied_values


class TiedValue(NamedTuple):
    """One of the values that write a leaf, with what is needed of it for every note."""

    value: Value
    sounding: Fraction
    written: Fraction
    flags: int


@dataclass(frozen=True, eq=False)
class NodeLength:
    """The length of a node: its `written` time in whole notes, inside tuplets of some `scale`.

    `symbolic_unit` is the value in which its bar counts. Make one with `node_length`, so that equal
    lengths are one object, which is quick to look up.
    """

    written: Fraction
    scale: Fraction
    """Sounding time over written time."""
    symbolic_unit: Fraction

    @cached_property
    def values(self) -> list[TiedValue]:
        """The tied values of a leaf that has this length."""
        return [
            TiedValue(value, value.duration * self.scale, value.duration, value.flags)
            for value in tied_values(self.written)
        ]

    @cached_property
    def is_long(self) -> bool:
        """Whether it is written as a quarter or more."""
        return 4 * self.written >= 1


node_length = lru_cache(maxsize=4096)(NodeLength)


class ChildLengths(NamedTuple):
    """How a group is divided: its tuplet's `ratio`, or None, and the `lengths` of its children."""

    ratio: Ratio | None
    unit: NodeLength
    """The length that a child of weight 1 has."""
    lengths: list[NodeLength]
    offsets: list[Fraction]
    """The written time before each child."""


@lru_cache(maxsize=4096)
def share_out(
    length: NodeLength, weights: tuple[int, ...], asked: tuple[int, int] | None
) -> ChildLengths:
    """Divide a group's length among children of these `weights`, which have no common factor.

    `asked` is the tuplet ratio that the group states, such as (3, 2), or None.

    >>> quarter = node_length(Fraction(1, 4), Fraction(1), Fraction(1, 4))
    >>> shares = share_out(quarter, (2, 1), None)
    >>> print(shares.ratio, *(length.written for length in shares.lengths))
    3:2 1/4 1/8
    """
    ratio, unit = _divide(length, sum(weights), asked)
    befores = accumulate(weights[:-1], initial=0)
    lengths = [_multiple(unit, weight) for weight in weights]
    return ChildLengths(
        ratio, unit, lengths, [_multiple(unit, before).written for before in befores]
    )


@lru_cache(maxsize=4096)
def _divide(
    length: NodeLength, parts: int, asked: tuple[int, int] | None
) -> tuple[Ratio | None, NodeLength]:
    """Return the tuplet that equal `parts` of a length need, if any, and the length of one part."""
    written, scale = length.written, length.scale
    if ratio := ratio_of(asked, parts, written, length.symbolic_unit):
        written, scale = ratio.actual * ratio.unit, scale * ratio.scale
    return ratio, node_length(written / parts, scale, length.symbolic_unit)


@lru_cache(maxsize=4096)
def _multiple(unit: NodeLength, count: int) -> NodeLength:
    return node_length(unit.written * count, unit.scale, unit.symbolic_unit)
