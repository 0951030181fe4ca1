"""The part of a bar that is to be respelled, and how a new spelling takes its place.

A passage gives the search its rhythm as a `Pattern`, and its place in the metre as a `Frame`. The
search works on bare nodes, and `Passage.respelled` gives them back their sounds and marks.

A *spelling* is one way to write the rhythm. A *fragment* is one bar's part of a tuplet over a
barline, and a *link* is the mark that joins it to the next bar's part. A *section* is a part of a
bar such as 2/4+3/8 that is written as a bar of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from math import lcm
from typing import NamedTuple, Self

from rtedit._errors import RteditError
from rtedit.notation.bar_time import bar_scale, has_sections
from rtedit.notation.notate import notate
from rtedit.notation.sections import Section, sections_of
from rtedit.notation.spanning import TupletFragment, fragments_in, with_link_levels
from rtedit.notation.written_bar import Tuplet, WrittenBar
from rtedit.rhythm.content import Timed, content_by_time, fixed_points, timed_leaves
from rtedit.rhythm.grouping import grouping_of, has_choice_of_groupings
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import Tremolo
from rtedit.rhythm.score import Bar, Score
from rtedit.rhythm.selection import Selection, siblings, time_span
from rtedit.rhythm.signature import Grouping
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.splicing import with_nodes
from rtedit.rhythm.timing import held_into, is_tied_over
from rtedit.rhythm.tree import (
    MAX_PARTS,
    Group,
    Leaf,
    Node,
    Note,
    Path,
    Rest,
    Tie,
    Weight,
    leaves_of,
    proportions,
    reduce_weights,
    scale_weights,
    total_weight,
    whole_numbers,
    with_same_shape,
    with_weight,
)
from rtedit.search.groupings import GroupingHint, hints_for
from rtedit.styles.features import Feature, features
from rtedit.styles.metre import Metre, metre_of, section_metre, ticks, tuplet_metre
from rtedit.styles.pattern import Pattern
from rtedit.styles.style import Style, total_price
from rtedit.styles.tuplet_traits import fragment_traits
from rtedit.terms.conversion import LEAF_OF_SYMBOL, SYMBOL_OF_LEAF

_BARLINE = Fraction(0)


class Frame(NamedTuple):
    """Written time that is to be filled with a `pattern`.

    It lasts from the tick `start` to `end` of a `metre`, which lies inside `depth` tuplets.
    """

    pattern: Pattern
    metre: Metre
    start: int
    end: int
    depth: int


@dataclass(frozen=True)
class Passage:
    """A run of `count` siblings from `path` on, or with no path a whole bar.

    `held` is what sounds into the bar, or None for silence. `tied_over` says that the next bar
    begins with a tie.

    >>> passage = Passage(parse("(2/4 (1 (1 (1.0 -1))))").voices[0].bars[0])
    >>> passage.pattern
    Pattern(onsets=(0, 3), symbols=('n', 'r'), total=4)
    >>> tree_text(passage.respelled([Note(3), Rest(1)]))
    '((2 4) (3 -1))'
    """

    bar: Bar
    held: Sound | None = None
    tied_over: bool = False
    path: Path = ()
    count: int = 1
    hints: tuple[GroupingHint, ...] = ()
    """What the bars around it suggest for the grouping of a whole bar."""
    fragments: tuple[TupletFragment, ...] = ()
    """The bar's parts of tuplets that go on over either of its barlines, the outermost first."""

    @classmethod
    def of(cls, score: Score, selection: Selection) -> Self:
        """Return the passage that is selected, or the first if several bars are.

        All the children of a group count as that group, and those of a bar as the bar.
        """
        voice = score.voices[selection.voice]
        bar = voice.bars[selection.bar]
        path, count = selection.path, selection.count
        while path and time_span(bar, path, count) == time_span(bar, path[:-1], 1):
            path, count = path[:-1], 1
        held, tied_over = held_into(voice, selection.bar), is_tied_over(voice, selection.bar)
        hints = () if path else hints_for(score, selection.voice, selection.bar)
        fragments = fragments_in(voice, selection.bar)
        return cls(bar, held, tied_over, path, count if path else 1, hints, fragments)

    @cached_property
    def span(self) -> tuple[Fraction, Fraction]:
        """When the passage begins and ends, in whole notes from the barline."""
        if not self.path:
            return _BARLINE, self.bar.duration
        return time_span(self.bar, self.path, self.count)

    @property
    def nodes(self) -> tuple[Node, ...]:
        return siblings(self.bar, self.path, self.count)

    @cached_property
    def _content(self) -> tuple[list[Timed], bool]:
        """Each onset with its leaf, and whether the last leaf is tied on past the passage."""
        timed = timed_leaves(self.bar, self.held)
        if not self.path:
            return timed, self.tied_over
        start, end = self.span
        after = next((leaf for onset, leaf in timed if onset == end), None)
        inside = [(onset, leaf) for onset, leaf in timed if start <= onset < end]
        return inside, isinstance(after, Tie) if after else self.tied_over

    @cached_property
    def _leaves(self) -> list[Leaf]:
        """The leaves in order, with rests for the ties that prolong a silence."""
        if not self.path:
            leaves = list(leaves_of(self.nodes))
            # `_content` is slow, and is needed only if a tie follows a silence.
            kinds = [Note if self.held else Rest, *map(type, leaves)]
            if (Rest, Tie) not in pairwise(kinds):
                return leaves
        return [leaf for _, leaf in self._content[0]]

    @cached_property
    def _leaf_lengths(self) -> list[int]:
        return _leaf_lengths(self.nodes)

    @cached_property
    def _attacks(self) -> list[int]:
        """The indices of the leaves at which a sound or a silence begins, and 0 in any case."""
        pairs = enumerate(pairwise(map(type, self._leaves)), 1)
        return [0] + [
            index
            for index, (before, kind) in pairs
            if kind is Note or (kind is Rest and before is not Rest)
        ]

    @cached_property
    def _fixed_leaves(self) -> list[int]:
        """The indices of the leaves whose onsets every respelling keeps.

        Those are the `_attacks`, and any leaves on which a mark or a grace note must stay.
        """
        leaves, attacks = self._leaves, self._attacks
        if len(attacks) == len(leaves):
            return attacks
        sounds = (leaves[first:end] for first, end in pairwise([*attacks, len(leaves)]))
        if not any(leaf.marks or leaf.graces for own in sounds if len(own) > 1 for leaf in own):
            return attacks
        timed, tied_on = self._content
        fixed = {onset for onset, _ in fixed_points(timed, tied_on=tied_on)}
        return [index for index, (onset, _) in enumerate(timed) if onset in fixed]

    @property
    def has_inner_marks(self) -> bool:
        """Whether a mark or a grace note fixes an onset in the middle of a sound or a silence."""
        return self._fixed_leaves != self._attacks

    @cached_property
    def has_tremolos(self) -> bool:
        return any(isinstance(mark, Tremolo) for leaf in self._leaves for mark in leaf.marks)

    def keeps_tremolos(self, written: WrittenBar) -> bool:
        """Return whether each tremolo keeps its value, on which its strokes' meaning depends."""

        return not self.has_tremolos or _tremolos(written) == _tremolos(self.written(self.bar))

    @cached_property
    def own_fragments(self) -> tuple[TupletFragment, ...]:
        """The fragments that lie within the passage, and not around it or beside it."""
        start, end = self.span
        return tuple(part for part in self.fragments if start <= part.start and part.end <= end)

    def fragments_kept_in(self, written: WrittenBar) -> tuple[TupletFragment, ...]:
        """Return the fragments that another spelling of the bar still has."""
        lost = [fragment for fragment in self.fragments if not fragment.tuplet_in(written)]
        return self._fragments_without(lost)

    def with_links_allowed_by(self, style: Style) -> Self:
        """Return the passage with no link from any of its fragments that the style forbids."""
        if not self.fragments:
            return self
        banned = [
            fragment
            for fragment in self.own_fragments
            if total_price(style, fragment_traits(fragment)) is None
        ]
        return self.without_links_of(banned) if banned else self

    def without_links_of(self, fragments: Sequence[TupletFragment]) -> Self:
        """Return the passage with these fragments as ordinary tuplets, and no mark for them."""
        kept = self._fragments_without(fragments)
        return replace(self, bar=self._with_link_for(self.bar, kept), fragments=kept)

    def _fragments_without(self, lost: Sequence[TupletFragment]) -> tuple[TupletFragment, ...]:
        """Leave out some fragments and those inside them, which cannot go on by themselves."""
        return tuple(
            fragment
            for fragment in self.fragments
            if not any(
                outer.depth <= fragment.depth and outer.start <= fragment.start < outer.end
                for outer in lost
            )
        )

    def _with_link_for(self, bar: Bar, kept: Sequence[TupletFragment]) -> Bar:
        """Return the bar with its link covering only the `kept` fragments, if it covered more."""
        before, after = _count_going_on(self.fragments), _count_going_on(kept)
        return with_link_levels(bar, after) if after < before else bar

    @cached_property
    def pattern(self) -> Pattern:
        """The rhythm that every spelling of the passage must have."""
        *onsets, total = accumulate(self._leaf_lengths, initial=0)
        return Pattern.in_lowest_terms(
            [onsets[index] for index in self._fixed_leaves],
            [SYMBOL_OF_LEAF[type(self._leaves[index])] for index in self._fixed_leaves],
            total,
        )

    @cached_property
    def frame(self) -> Frame:
        """Where the passage lies in the innermost tuplet around it, or else in the bar."""
        return self.frame_in(grouping_of(self.bar))

    def frame_in(self, grouping: Grouping) -> Frame:
        """Return the frame that the passage would have if its bar were grouped in this way."""
        if not (self.path or self.fragments or has_sections(self.bar)):
            metre, first, last = metre_of(self.bar, grouping)
            return Frame(self.pattern, metre, first, last, 0)
        start, end = self.span
        section = next((section for section in sections_of(self.bar) if start < section.end), None)
        return self.frame_between(start, end, grouping, section)

    def frame_between(
        self, start: Fraction, end: Fraction, grouping: Grouping, section: Section | None
    ) -> Frame:
        """Return the frame of a part of the passage, given in whole notes from the barline.

        `section` is the section of an aggregate bar in which it begins, or None in any other bar.
        """
        if section:
            metre, offset, _ = section_metre(section)
            origin, scale = section.start, section.scale
        else:
            metre, offset, _ = metre_of(self.bar, grouping)
            origin, scale = Fraction(0), bar_scale(self.bar)
        depth = 0
        if self.path or self.fragments:
            written = self.written(self.bar)
            linked = {fragment.tuplet_in(written): fragment for fragment in self.fragments}
            for tuplet in written.tuplets_at(start):
                fragment = linked.get(tuplet)
                if fragment and end <= fragment.end:
                    metre, offset = tuplet_metre(fragment.whole), ticks(fragment.before)
                elif self._is_inside(tuplet, written):
                    metre, offset = tuplet_metre(tuplet.ratio), 0
                else:
                    continue
                origin = written.span_of(tuplet)[0]
                scale, depth = scale * tuplet.ratio.scale, depth + 1
        first, last = (offset + ticks((time - origin) / scale) for time in (start, end))
        return Frame(self._pattern_between(start, end), metre, first, max(last, first + 1), depth)

    def _is_inside(self, tuplet: Tuplet, written: WrittenBar) -> bool:
        """Return whether the passage is a part of a tuplet that the signature does not ask for."""
        start, end = written.span_of(tuplet)
        is_within = start <= self.span[0] and self.span[1] <= end
        return is_within and self.span != (start, end) and not tuplet.in_signature

    def _pattern_between(self, start: Fraction, end: Fraction) -> Pattern:
        if (start, end) == self.span:
            return self.pattern
        origin, limit = self.span
        return self.pattern.between(*whole_numbers([start - origin, end - origin, limit - origin]))

    def written(self, bar: Bar) -> WrittenBar:
        """Return the notation of a bar that stands where this one does, with the same ties."""
        return notate(bar, self.held, self.tied_over)

    def features(self, written: WrittenBar) -> list[Feature]:
        """Return the passage's features, the things that a style prices, in a spelling of its bar.

        Those of the tuplets around the passage are left out, and so is the grouping unless the
        passage is the whole bar.
        """
        if not self.path:
            return features(written, self.fragments)
        start, end = self.span
        spans = [(fragment.start, fragment.end) for fragment in self.fragments]
        # A fragment that the passage fills exactly is the passage's, and not a tuplet around it.
        depth = self.frame.depth - spans.count(self.span)
        return [
            feature
            for feature in features(written, self.fragments)
            if start <= feature.onset < end and feature.depth >= depth and not feature.is_grouping
        ]

    @cached_property
    def own_spelling(self) -> tuple[Node, ...]:
        """The nodes without their sounds, and with rests for the ties that prolong a silence."""
        bare = [bare_leaf(SYMBOL_OF_LEAF[type(leaf)], leaf.weight) for leaf in self._leaves]
        return _with_leaves_in_place(self.nodes, iter(bare))

    def respelled(self, nodes: Sequence[Node], grouping: Grouping | None = None) -> Bar:
        """Return the bar with `nodes` in the passage's place, and the passage's content on them.

        The nodes must have its pattern; an `RteditError` says if they lack an onset, or make the
        tree too deep or too fine. A whole bar takes the `grouping`, if its signature allows that
        one. The bar states that grouping only if it stated one before, or if the new tree suggests
        another. If the tuplet that went on over the barline is gone, so is its link.
        """
        old = self.bar
        nodes = self._with_content(self.fitted(nodes))
        if self.path:
            bar = with_nodes(old, self.path, self.count, nodes)
        elif nodes == old.children and not old.beamings:
            bar = old
        else:
            bar = replace(old, children=_whole_like(old.children, nodes), beamings=())
        if self.fragments:
            bar = self._with_link_for(bar, self.fragments_kept_in(self.written(bar)))
        if not has_choice_of_groupings(old):
            return bar
        if self.path:
            grouping = grouping_of(old)
        if grouping and sum(grouping) == old.signature.numerator and grouping != grouping_of(bar):
            return replace(bar, grouping=grouping)
        return bar

    def fitted(self, nodes: Sequence[Node]) -> Sequence[Node]:
        """Return the nodes as they are to stand among the passage's siblings.

        They are scaled to the passage's weight. Several nodes are put in one group, unless they fit
        their siblings' grid or replace several nodes that last less than a pulse. For a whole bar,
        a single group around them is removed instead.
        """
        if not self.path:
            # A group that asks for a ratio, or for none, says more than the bar itself can.
            while len(nodes) == 1 and isinstance(nodes[0], Group) and not nodes[0].ratio:
                nodes = nodes[0].children
            return nodes
        total = total_weight(self.nodes)
        family = siblings(self.bar, (*self.path[:-1], 0), MAX_PARTS)
        # The grid's step: the largest weight of which each sibling's is a multiple.
        unit = Fraction(family[0].weight) / proportions(family)[0]
        scaled = scale_weights(nodes, total)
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
            for leaf in self._leaves
        )

    def _with_content(self, nodes: Sequence[Node]) -> Sequence[Node]:
        """Return the nodes with the passage's sounds, grace notes and marks, each at its time."""
        if self._is_plain:
            return nodes
        lengths = _leaf_lengths(nodes)
        # If every leaf keeps its time, there is nothing to move.
        leaves = self._leaves if lengths == self._leaf_lengths else self._leaves_lasting(lengths)
        weights = [leaf.weight for leaf in leaves_of(nodes)]
        return _with_leaves_in_place(nodes, map(with_weight, leaves, weights))

    def _leaves_lasting(self, lengths: Sequence[int]) -> list[Leaf]:
        """Return the passage's content on new leaves, whose durations are in these ratios."""
        *times, total = accumulate(lengths, initial=0)
        fixed = (onset * total for onset in self.pattern.onsets)
        if not {time * self.pattern.total for time in times}.issuperset(fixed):
            raise RteditError(
                "this notation lacks a tied note or a rest on which a mark or a grace note stands"
            )
        (start, end), (old, tied_on) = self.span, self._content
        origin, step, scale = whole_numbers([start * total, end - start, total])
        onsets = [Fraction(origin + step * time, scale) for time in times]
        return content_by_time(old, onsets, tied_on=tied_on)


def _leaf_lengths(nodes: Sequence[Node]) -> list[int]:
    """Return the durations of the leaves, as the smallest whole numbers in the same ratios."""
    weights = proportions(nodes)
    inner = {
        index: _leaf_lengths(node.children)
        for index, node in enumerate(nodes)
        if isinstance(node, Group)
    }
    if not inner:
        return weights
    scale, lengths = lcm(*map(sum, inner.values())), []
    for index, weight in enumerate(weights):
        if own := inner.get(index):
            factor = weight * scale // sum(own)
            lengths += [length * factor for length in own]
        else:
            lengths.append(weight * scale)
    return whole_numbers(lengths)


def _with_leaves_in_place(nodes: Sequence[Node], leaves: Iterator[Leaf]) -> tuple[Node, ...]:
    """Return the same trees with other leaves, which have the weights of the old ones already."""
    return tuple(
        [
            with_same_shape(node, _with_leaves_in_place(node.children, leaves))
            if isinstance(node, Group)
            else next(leaves)
            for node in nodes
        ]
    )


@lru_cache(maxsize=256, typed=True)
def bare_leaf(symbol: str, weight: Weight) -> Leaf:
    """Return a note, a tie or a rest with no content. Shared leaves make trees quick to compare."""
    return LEAF_OF_SYMBOL[symbol](weight)


def _whole_like(old: Sequence[Node], new: Sequence[Node]) -> tuple[Node, ...]:
    """Return the new nodes, in whole numbers if the old ones were."""
    was_whole, is_whole = (all(node.weight.denominator == 1 for node in row) for row in (old, new))
    return reduce_weights(new) if was_whole and not is_whole else tuple(new)


def _count_going_on(fragments: Sequence[TupletFragment]) -> int:
    return len([fragment for fragment in fragments if fragment.goes_on])


def _tremolos(written: WrittenBar) -> list[object]:
    """List the time and the value of each note that has a tremolo."""
    notes = (note for note in written.notes if first_of(Tremolo, note.marks))
    return [(note.onset, note.duration, note.value) for note in notes]
