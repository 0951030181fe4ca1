"""The part of a bar that is to be respelled, and how a new spelling takes its place."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

from rtedit._errors import RteditError
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.figures import WrittenBar
from rtedit.notation.notate import notate
from rtedit.rhythm.content import Timed, content_by_time, fixed_points, timed_leaves
from rtedit.rhythm.grouping import grouping_of
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import Tremolo
from rtedit.rhythm.score import Bar, Score
from rtedit.rhythm.selection import Selection, siblings, time_span
from rtedit.rhythm.signature import Grouping, can_be_regrouped
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.splicing import with_nodes
from rtedit.rhythm.timing import held_into, is_tied_over, placed_nodes, sounding
from rtedit.rhythm.tree import (
    MAX_PARTS,
    Group,
    Leaf,
    Node,
    Note,
    Path,
    Rest,
    Tie,
    map_leaves,
    proportions,
    scaled_to,
    total_weight,
    walk,
    whole_numbers,
    with_leaves,
)
from rtedit.search.groupings import Hint, hints_for
from rtedit.search.pattern import Pattern
from rtedit.styles.features import Feature, features
from rtedit.styles.metre import Metre, metre_of, ticks, tuplet_metre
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
    hints: tuple[Hint, ...] = ()
    """What the bars around it suggest for the grouping of a whole bar."""

    @classmethod
    def of(cls, score: Score, selection: Selection) -> Self:
        """The selection, or the first of several bars. All of a group's children are the group."""
        voice = score.voices[selection.voice]
        bar = voice.bars[selection.bar]
        path, count = selection.path, selection.count
        while path and time_span(bar, path, count) == time_span(bar, path[:-1], 1):
            path, count = path[:-1], 1
        held, tied_over = held_into(voice, selection.bar), is_tied_over(voice, selection.bar)
        if path:
            return cls(bar, held, tied_over, path, count)
        return cls(bar, held, tied_over, hints=hints_for(score, selection.voice, selection.bar))

    @cached_property
    def span(self) -> tuple[Fraction, Fraction]:
        return time_span(self.bar, self.path, self.count)

    @property
    def nodes(self) -> tuple[Node, ...]:
        return siblings(self.bar, self.path, self.count)

    @cached_property
    def _content(self) -> tuple[list[Timed], bool]:
        """The leaves after their onsets, and whether the last is tied on past the passage."""
        start, end = self.span
        timed = timed_leaves(self.bar, self.held)
        after = next((leaf for onset, leaf in timed if onset == end), None)
        inside = [each for each in timed if start <= each[0] < end]
        return inside, isinstance(after, Tie) if after else self.tied_over

    @cached_property
    def _happenings(self) -> dict[Fraction, Leaf]:
        """The leaves at which something is heard to change or a mark stands, by their onsets."""
        old, tied_on = self._content
        return dict(fixed_points(old, tied_on=tied_on))

    @cached_property
    def has_tremolos(self) -> bool:
        return any(first_of(Tremolo, leaf.marks) for _, leaf in self._content[0] if leaf.marks)

    def keeps_tremolos(self, written: WrittenBar) -> bool:
        """Whether each tremolo has its old value, without which its strokes mean something else."""

        def tremolos(each: WrittenBar) -> list[object]:
            return [
                (f.onset, f.duration, f.value) for f in each.figures if first_of(Tremolo, f.marks)
            ]

        return not self.has_tremolos or tremolos(written) == tremolos(self.written(self.bar))

    @cached_property
    def pattern(self) -> Pattern:
        lengths = whole_numbers([b - a for a, b in pairwise([*self._happenings, self.span[1]])])
        symbols = tuple(SYMBOL_OF_LEAF[type(leaf)] for leaf in self._happenings.values())
        return Pattern(tuple(accumulate(lengths[:-1], initial=0)), symbols, sum(lengths))

    @cached_property
    def frame(self) -> Frame:
        """Where the passage lies in the innermost tuplet around it, or else in the bar."""
        return self.frame_in(grouping_of(self.bar))

    def frame_in(self, grouping: Grouping) -> Frame:
        """The frame that the passage would have if its bar were grouped in this way."""
        metre, offset, _ = metre_of(self.bar, grouping)
        origin, scale, depth = Fraction(0), bar_scale(self.bar), 0
        for tuplet in self.written(self.bar).tuplets if self.path else ():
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
        return [
            each
            for each in features(written)
            if start <= each.onset < end and each.depth >= depth and not each.is_grouping
        ]

    @property
    def own_spelling(self) -> tuple[Node, ...]:
        """The nodes without their sounds, and with rests for the ties that prolong a silence."""
        held = None if self.pattern.symbols[0] == REST else PLAIN_SOUND

        def strip(leaf: Leaf) -> Leaf:
            nonlocal held
            held = sounding(leaf, held)
            return type(leaf)(leaf.weight) if held else Rest(leaf.weight)

        return tuple(map_leaves(node, strip) for node in self.nodes)

    def respelled(self, nodes: Sequence[Node], grouping: Grouping | None = None) -> Bar:
        """The bar with `nodes`, of the same pattern, in the passage's place with its content.

        A whole bar takes the `grouping`, if its signature allows that one. It states it only if it
        stated one before, or if the new tree suggests another.
        """
        old = self.bar
        bar = old if self.path or not old.beamings else replace(old, beamings=())
        bar = with_nodes(bar, self.path, self.count, self._with_content(self.fitted(nodes)))
        if not can_be_regrouped(old.signature) or old.length:
            return bar
        if self.path:
            grouping = grouping_of(old)
        if grouping and sum(grouping) == old.signature.numerator and grouping != grouping_of(bar):
            return replace(bar, grouping=grouping)
        return bar

    def fitted(self, nodes: Sequence[Node]) -> Sequence[Node]:
        """The nodes as siblings among the passage's own: a group, unless they fit its grid."""
        if not self.path:
            # A group that asks for a ratio, or for none, says more than the bar itself can.
            while len(nodes) == 1 and isinstance(nodes[0], Group) and not nodes[0].ratio:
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

    @cached_property
    def _is_plain(self) -> bool:
        """Whether the leaves have nothing to hand on: no pitch of their own, grace note or mark."""
        return not any(
            leaf.graces or leaf.marks or (isinstance(leaf, Note) and leaf.sound != PLAIN_SOUND)
            for _, leaf in self._content[0]
        )

    def _with_content(self, nodes: Sequence[Node]) -> Sequence[Node]:
        if self._is_plain:
            return nodes
        (start, end), (old, tied_on) = self.span, self._content
        placed = walk(Group(1, tuple(nodes)), end - start, start)
        onsets = [each.onset for each in placed if not isinstance(each.node, Group)]
        if not self._happenings.keys() <= set(onsets):
            raise RteditError(
                "a mark or a grace note stands on a tied note or rest that this removes"
            )
        return with_leaves(nodes, content_by_time(old, onsets, tied_on=tied_on))
