"""Finds the tuplets that go on over barlines in bars that have been written out.

Such a tuplet is stored as an ordinary tuplet in each of its bars, called a fragment. A
`TupletOverBarline` mark links a bar's last fragments to the next bar's first. The link holds only
while the two have the same scale, which is sounding time over written time: 3:2 and 6:4 both have
2/3.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from rtedit.notation.notate import notate
from rtedit.notation.ratios import Ratio
from rtedit.notation.written_bar import Tuplet, WrittenBar
from rtedit.rhythm.bar_marks import TupletOverBarline
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.score import Bar, Voice
from rtedit.rhythm.spanning import linked_levels, with_link
from rtedit.rhythm.timing import held_into
from rtedit.rhythm.tree import Group, node_at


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


class TupletFragment(NamedTuple):
    """What one bar holds of a tuplet over a barline, with what must be known of the rest.

    `start` and `end` are times in that bar, and `depth` counts the tuplets around it. `goes_on`
    says that the next bar holds more of it.
    """

    start: Fraction
    end: Fraction
    depth: int
    numbers: tuple[int, int]
    """The fragment's own ratio, which may be 6:4 where the `whole` tuplet is 3:2."""
    whole: Ratio
    before: Fraction
    """How much of the whole tuplet's written time lies in earlier bars."""
    goes_on: bool

    def tuplet_in(self, written: WrittenBar) -> Tuplet | None:
        """Return this fragment's tuplet in any notation of its bar, or None if that has none."""
        wanted = (self.start, self.end, self.depth, self.whole.scale)
        for tuplet in written.tuplets:
            if (*written.span_of(tuplet), tuplet.depth, tuplet.ratio.scale) == wanted:
                return tuplet
        return None


def linked_tuplets(left: WrittenBar, right: WrittenBar) -> list[tuple[Tuplet, Tuplet]]:
    """Return the fragments that meet at the barline between two bars, the outermost first."""
    if not (mark := first_of(TupletOverBarline, left.bar.marks)):
        return []
    ending = [tuplet for tuplet in left.tuplets if tuplet.last == len(left.notes) - 1]
    beginning = [tuplet for tuplet in right.tuplets if tuplet.first == 0]
    pairs = []
    for first, second in zip(ending[: mark.levels], beginning, strict=False):
        if first.ratio.scale != second.ratio.scale or first.in_signature or second.in_signature:
            break
        pairs.append((first, second))
    return pairs


def spanning_tuplets(bars: Sequence[WrittenBar]) -> list[SpanningTuplet]:
    """Return the tuplets that cross a barline in the consecutive bars of a voice, in order."""
    found: list[tuple[int, list[Tuplet]]] = []
    # For each fragment that the last barline led into, this has all of its tuplet's fragments so
    # far.
    reaching: dict[Tuplet, list[Tuplet]] = {}
    for index in range(len(bars) - 1):
        reached = {}
        for first, second in linked_tuplets(bars[index], bars[index + 1]):
            fragments = reaching.get(first, [first])
            if first not in reaching:
                found.append((index, fragments))
            fragments.append(second)
            reached[second] = fragments
        reaching = reached
    return [SpanningTuplet(index, tuple(fragments)) for index, fragments in found]


def fragments_in(voice: Voice, index: int) -> tuple[TupletFragment, ...]:
    """Return the fragments in one bar that are linked to a bar beside it, the outermost first."""
    bars, first, last = voice.bars, index, index
    while first > 0 and first_of(TupletOverBarline, bars[first - 1].marks):
        first -= 1
        if not _is_one_tuplet(bars[first]):
            break
    while last + 1 < len(bars) and first_of(TupletOverBarline, bars[last].marks):
        last += 1
        if not _is_one_tuplet(bars[last]):
            break
    if first == last:
        return ()
    run = [notate(bars[at], held_into(voice, at)) for at in range(first, last + 1)]
    found = []
    for spanning in spanning_tuplets(run):
        # `rank` is the index of this bar's fragment among the tuplet's fragments.
        tuplets, rank = spanning.fragments, index - first - spanning.bar
        if 0 <= rank < len(tuplets):
            own, goes_on = tuplets[rank], rank + 1 < len(tuplets)
            earlier = (tuplet.ratio for tuplet in tuplets[:rank])
            before = sum((ratio.actual * ratio.unit for ratio in earlier), Fraction(0))
            start, end = run[index - first].span_of(own)
            found.append(
                TupletFragment(
                    start, end, own.depth, own.ratio[:2], spanning.ratio, before, goes_on
                )
            )
    return tuple(sorted(found, key=lambda fragment: fragment.depth))


def may_hold_a_fragment(written: WrittenBar) -> bool:
    """Guess from one bar alone whether it is linked to a bar beside it.

    It may be if it has the mark, or opens with a tuplet that states its ratio or is tied into.
    """
    if first_of(TupletOverBarline, written.bar.marks):
        return True
    if not written.tuplets or written.tuplets[0].first:
        return False
    node = node_at(written.bar.tree, written.tuplets[0].path)
    return written.notes[0].tied_from or (isinstance(node, Group) and node.ratio is not None)


def _is_one_tuplet(bar: Bar) -> bool:
    """Say whether a tuplet fills the bar, and so may pass right through it."""
    written = notate(bar)
    return any(written.span_of(tuplet) == (Fraction(0), bar.duration) for tuplet in written.tuplets)


def with_link_levels(bar: Bar, levels: int) -> Bar:
    """Return the bar with at most `levels` nested tuplets linked onward. 0 removes its link."""
    return with_link(bar, min(levels, linked_levels(bar)))
