"""The part of a bar that is to be respelled, and how a new spelling takes its place."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

from rtedit.notation.bar_time import bar_scale
from rtedit.notation.figures import WrittenBar
from rtedit.notation.notate import notate, surroundings
from rtedit.rhythm.score import Bar, Score
from rtedit.rhythm.selection import Selection, siblings, time_span
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.splicing import with_nodes
from rtedit.rhythm.timing import leaves, placed_nodes, sounding
from rtedit.rhythm.tree import (
    MAX_PARTS,
    Group,
    Leaf,
    Node,
    Note,
    Path,
    Rest,
    map_leaves,
    proportions,
    scaled_to,
    total_weight,
    walk,
    weighing,
    whole_numbers,
)
from rtedit.search.pattern import Pattern
from rtedit.styles.metre import Metre, metre_of, ticks, tuplet_metre
from rtedit.styles.verdict import Feature, features
from rtedit.terms.conversion import SYMBOL_OF_LEAF
from rtedit.terms.term import REST


class Frame(NamedTuple):
    """Written time to fill: from `start` to `end` of a metre, inside `depth` tuplets."""

    pattern: Pattern
    metre: Metre
    start: int
    end: int
    depth: int


@dataclass(frozen=True)
class Passage:
    """`count` siblings from `path` on, or with no path the whole bar."""

    bar: Bar
    held: Sound | None = None
    tied_over: bool = False
    path: Path = ()
    count: int = 1

    @classmethod
    def of(cls, score: Score, selection: Selection) -> Self:
        """The selection, or the first of several bars. All of a group's children are the group."""
        voice = score.voices[selection.voice]
        bar = voice.bars[selection.bar]
        path, count = selection.path, selection.count
        while path and time_span(bar, path, count) == time_span(bar, path[:-1], 1):
            path, count = path[:-1], 1
        return cls(bar, *surroundings(voice, selection.bar), path, count if path else 1)

    @cached_property
    def span(self) -> tuple[Fraction, Fraction]:
        return time_span(self.bar, self.path, self.count)

    @property
    def nodes(self) -> tuple[Node, ...]:
        return siblings(self.bar, self.path, self.count)

    @cached_property
    def _happenings(self) -> dict[Fraction, Leaf]:
        """The leaves at which something can be heard to change, by their onsets."""
        start, end = self.span
        found: dict[Fraction, Leaf] = {}
        held = self.held
        for _, leaf, onset, _ in leaves(self.bar):
            before, held = held, sounding(leaf, held)
            changes = isinstance(leaf, Note) or (before and not held) or leaf.graces
            if onset == start or (start < onset < end and changes):
                found[onset] = leaf if held else Rest(leaf.weight, leaf.graces)
        return found

    @cached_property
    def pattern(self) -> Pattern:
        lengths = whole_numbers([b - a for a, b in pairwise([*self._happenings, self.span[1]])])
        symbols = tuple(SYMBOL_OF_LEAF[type(leaf)] for leaf in self._happenings.values())
        return Pattern(tuple(accumulate(lengths[:-1], initial=0)), symbols, sum(lengths))

    @cached_property
    def frame(self) -> Frame:
        """Where the passage lies in the innermost tuplet around it, or else in the bar."""
        metre, offset, _ = metre_of(self.bar)
        origin, scale, depth = Fraction(0), bar_scale(self.bar), 0
        for tuplet in self.written(self.bar).tuplets:
            if len(tuplet.path) < len(self.path) and self.path[: len(tuplet.path)] == tuplet.path:
                metre, offset = tuplet_metre(tuplet.ratio), 0
                origin = placed_nodes(self.bar)[tuplet.path].onset
                scale, depth = scale * tuplet.ratio.scale, depth + 1
        start, end = (offset + ticks((time - origin) / scale) for time in self.span)
        return Frame(self.pattern, metre, start, max(end, start + 1), depth)

    def written(self, bar: Bar) -> WrittenBar:
        """The notation of a bar that stands where this one does."""
        return notate(bar, self.held, self.tied_over)

    def features(self, written: WrittenBar) -> list[Feature]:
        """The features of such a bar that are the passage's own, not those of tuplets around it."""
        if not self.path:
            return features(written)
        start, end = self.span
        depth = self.frame.depth
        return [f for f in features(written) if start <= f.onset < end and f.depth >= depth]

    @property
    def own_spelling(self) -> tuple[Node, ...]:
        """The nodes without their sounds, and with rests for the ties that prolong a silence."""
        held = None if self.pattern.symbols[0] == REST else PLAIN_SOUND

        def strip(leaf: Leaf) -> Leaf:
            nonlocal held
            held = sounding(leaf, held)
            return type(leaf)(leaf.weight) if held else Rest(leaf.weight)

        return tuple(map_leaves(node, strip) for node in self.nodes)

    def respelled(self, nodes: Sequence[Node]) -> Bar:
        """The bar with `nodes`, of the same pattern, in the passage's place and with its sounds."""
        bar = self.bar if self.path or not self.bar.beamings else replace(self.bar, beamings=())
        return with_nodes(bar, self.path, self.count, self._dressed(self.fitted(nodes)))

    def fitted(self, nodes: Sequence[Node]) -> Sequence[Node]:
        """The nodes as siblings among the passage's own: a group, unless they fit its grid."""
        if not self.path:
            while len(nodes) == 1 and isinstance(nodes[0], Group):
                nodes = nodes[0].children
            return nodes
        total = total_weight(self.nodes)
        family = siblings(self.bar, (*self.path[:-1], 0), MAX_PARTS)
        unit = Fraction(family[0].weight) / proportions(family)[0]
        scaled = scaled_to(nodes, total)
        within_pulse = self.frame.end - self.frame.start < self.frame.metre.pulse
        if (
            len(nodes) == 1
            or (within_pulse and self.count > 1)
            or not any(node.weight % unit for node in scaled)
        ):
            return scaled
        return (Group(total, tuple(nodes)),)

    def _dressed(self, nodes: Sequence[Node]) -> Sequence[Node]:
        happenings = self._happenings
        if not any(map(_is_marked, happenings.values())):
            return nodes
        start, end = self.span
        placed = walk(Group(1, tuple(nodes)), end - start, start)
        onsets = (each.onset for each in placed if not isinstance(each.node, Group))

        def dress(leaf: Leaf) -> Leaf:
            return weighing(happenings.get(next(onsets), leaf), leaf.weight)

        return [map_leaves(node, dress) for node in nodes]


def _is_marked(leaf: Leaf) -> bool:
    return bool(leaf.graces) or (isinstance(leaf, Note) and leaf.sound != PLAIN_SOUND)
