"""Finds the tuplets that go on over barlines, whose fragments are tuplets in each of their bars."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from rtedit.notation.figures import Tuplet, WrittenBar
from rtedit.notation.ratios import Ratio
from rtedit.rhythm.bar_marks import TupletOverBarline
from rtedit.rhythm.marks import first_of


class SpanningTuplet(NamedTuple):
    """A tuplet with a fragment in each of several bars, from the one with the index `bar` on."""

    bar: int
    fragments: tuple[Tuplet, ...]

    @property
    def ratio(self) -> Ratio:
        """The ratio of the whole tuplet, with the value that its numbers count."""
        actual, normal, _ = min(fragment.ratio for fragment in self.fragments)
        lengths = (fragment.ratio.normal * fragment.ratio.unit for fragment in self.fragments)
        return Ratio(actual, normal, sum(lengths, Fraction(0)) / normal)


def linked_tuplets(left: WrittenBar, right: WrittenBar) -> list[tuple[Tuplet, Tuplet]]:
    """Return the fragments that meet at the barline between two bars, the outermost first."""
    if not (mark := first_of(TupletOverBarline, left.bar.marks)):
        return []
    ending = [tuplet for tuplet in left.tuplets if tuplet.last == len(left.figures) - 1]
    beginning = [tuplet for tuplet in right.tuplets if tuplet.first == 0]
    pairs = []
    for first, second in zip(ending[: mark.levels], beginning, strict=False):
        if first.ratio.scale != second.ratio.scale:
            break
        pairs.append((first, second))
    return pairs


def spanning_tuplets(bars: Sequence[WrittenBar]) -> list[SpanningTuplet]:
    """Return the tuplets that cross a barline in the consecutive bars of a voice, in order."""
    found: list[tuple[int, list[Tuplet]]] = []
    reaching: dict[Tuplet, list[Tuplet]] = {}
    for index in range(len(bars) - 1):
        reached = {}
        for first, second in linked_tuplets(bars[index], bars[index + 1]):
            if not (fragments := reaching.get(first)):
                found.append((index, fragments := [first]))
            fragments.append(second)
            reached[second] = fragments
        reaching = reached
    return [SpanningTuplet(index, tuple(fragments)) for index, fragments in found]
