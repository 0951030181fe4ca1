"""The written and the sounding length of a node, and those of its children.

Few lengths and few ways to divide them occur in a score, so the arithmetic is done once for each.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple

from rtedit.notation.ratios import Ratio, ratio_of
from rtedit.notation.values import Value, tied_values


@dataclass(frozen=True, eq=False)
class NodeLength:
    """Made by `span_of`, so that equal spans are one object, which is quick to look up."""

    written: Fraction
    scale: Fraction
    """Sounding time over written time."""
    symbolic_unit: Fraction

    @cached_property
    def values(self) -> list[tuple[Value, Fraction, Fraction]]:
        """The tied values of a leaf that fills it, each with its sounding and written length."""
        return [(v, v.duration * self.scale, v.duration) for v in tied_values(self.written)]

    @cached_property
    def is_long(self) -> bool:
        """A quarter or more."""
        return 4 * self.written >= 1


span_of = lru_cache(maxsize=4096)(NodeLength)


class Shares(NamedTuple):
    ratio: Ratio | None
    unit: NodeLength
    """That of a child of weight 1."""
    spans: list[NodeLength]
    offsets: list[Fraction]
    """The written time before each child."""


@lru_cache(maxsize=4096)
def shared_out(span: NodeLength, weights: tuple[int, ...], asked: tuple[int, int] | None) -> Shares:
    ratio, unit = _divided(span, sum(weights), asked)
    befores = accumulate(weights[:-1], initial=0)
    spans = [_multiple(unit, weight) for weight in weights]
    return Shares(ratio, unit, spans, [_multiple(unit, before).written for before in befores])


@lru_cache(maxsize=4096)
def _divided(
    span: NodeLength, parts: int, asked: tuple[int, int] | None
) -> tuple[Ratio | None, NodeLength]:
    written, scale = span.written, span.scale
    if ratio := ratio_of(asked, parts, written, span.symbolic_unit):
        written, scale = ratio.actual * ratio.unit, scale * ratio.scale
    return ratio, span_of(written / parts, scale, span.symbolic_unit)


@lru_cache(maxsize=4096)
def _multiple(unit: NodeLength, count: int) -> NodeLength:
    return span_of(unit.written * count, unit.scale, unit.symbolic_unit)
