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
class Span:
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


span_of = lru_cache(maxsize=4096)(Span)


class Shares(NamedTuple):
    ratio: Ratio | None
    unit: Span
    """That of a child of weight 1."""
    spans: list[Span]
    offsets: list[Fraction]
    """The written time before each child."""


@lru_cache(maxsize=4096)
def shared_out(span: Span, weights: tuple[int, ...], asked: tuple[int, int] | None) -> Shares:
    written, scale = span.written, span.scale
    if ratio := ratio_of(asked, sum(weights), written, span.symbolic_unit):
        written, scale = ratio.actual * ratio.unit, scale * ratio.scale
    unit = written / sum(weights)
    spans = {each: span_of(unit * each, scale, span.symbolic_unit) for each in {1, *weights}}
    offsets = [unit * before for before in accumulate(weights[:-1], initial=0)]
    return Shares(ratio, spans[1], [spans[weight] for weight in weights], offsets)
