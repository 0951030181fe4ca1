"""The part of a bar that is to be respelled, and how a new spelling takes its place."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

from rtedit._errors import RteditError
from rtedit.notation.bar_time import bar_scale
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
from rtedit.rhythm.timing import held_into, is_tied_over, sounding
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
from rtedit.styles.metre import Metre, metre_of, section_metre, ticks, tuplet_metre
from rtedit.styles.style import Style, total_price
from rtedit.styles.tuplet_traits import fragment_traits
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
    fragments: tuple[TupletFragment, ...] = ()
    """The bar's parts of tuplets that go on over either of its barlines, the outermost first."""

    @classmethod
    def of(cls, score: Score, selection: Selection) -> Self:
        """The selection, or the first of several bars. All of a group's children are the group."""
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
                (f.onset, f.duration, f.value) for f in each.notes if first_of(Tremolo, f.marks)
            ]

        return not self.has_tremolos or tremolos(written) == tremolos(self.written(self.bar))

    @cached_property
    def own_fragments(self) -> tuple[TupletFragment, ...]:
        """The fragments that lie within the passage, and not around it or beside it."""
        start, end = self.span
        return tuple(each for each in self.fragments if start <= each.start and each.end <= end)

    def fragments_kept_in(self, written: WrittenBar) -> tuple[TupletFragment, ...]:
        """Return the fragments that another spelling of the bar still has."""
        return self._fragments_without([f for f in self.fragments if not f.tuplet_in(written)])

    def with_links_allowed_by(self, style: Style) -> Self:
        """Return the passage with no link from any of its fragments that the style forbids."""
        banned = [f for f in self.own_fragments if total_price(style, fragment_traits(f)) is None]
        return self.without_links_of(banned) if banned else self

    def without_links_of(self, fragments: Sequence[TupletFragment]) -> Self:
        """Return the passage with these fragments as ordinary tuplets, and no mark for them."""
        kept = self._fragments_without(fragments)
        return replace(self, bar=self._with_link_for(self.bar, kept), fragments=kept)

    def _fragments_without(self, lost: Sequence[TupletFragment]) -> tuple[TupletFragment, ...]:
        """Leave out some fragments and those inside them, which cannot go on by themselves."""
        return tuple(
            each
            for each in self.fragments
            if not any(f.depth <= each.depth and f.start <= each.start < f.end for f in lost)
        )

    def _with_link_for(self, bar: Bar, kept: Sequence[TupletFragment]) -> Bar:
        """Return the bar with its mark cut back, if a fragment that went on is not `kept`."""
        before, after = (sum(each.goes_on for each in own) for own in (self.fragments, kept))
        return with_link_levels(bar, after) if after < before else bar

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
        start, end = self.span
        section = next((each for each in sections_of(self.bar) if start < each.end), None)
        return self.frame_between(start, end, grouping, section)

    def frame_between(
        self, start: Fraction, end: Fraction, grouping: Grouping, section: Section | None
    ) -> Frame:
        """Return the frame of a part of the passage, which begins in `section` if there is one."""
        if section:
            metre, offset, _ = section_metre(section)
            origin, scale = section.start, section.scale
        else:
            metre, offset, _ = metre_of(self.bar, grouping)
            origin, scale = Fraction(0), bar_scale(self.bar)
        depth = 0
        if self.path or self.fragments:
            written = self.written(self.bar)
            linked = {each.tuplet_in(written): each for each in self.fragments}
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
        """Whether the passage is a part of a tuplet, other than one that the signature asks for."""
        start, end = written.span_of(tuplet)
        is_within = start <= self.span[0] and self.span[1] <= end
        return is_within and self.span != (start, end) and not tuplet.in_signature

    def _pattern_between(self, start: Fraction, end: Fraction) -> Pattern:
        if (start, end) == self.span:
            return self.pattern
        origin, limit = self.span
        return self.pattern.between(*whole_numbers([start - origin, end - origin, limit - origin]))

    def written(self, bar: Bar) -> WrittenBar:
        """The notation of a bar that stands where this one does."""
        return notate(bar, self.held, self.tied_over)

    def features(self, written: WrittenBar) -> list[Feature]:
        """The features of such a bar that are the passage's own, not those of tuplets around it."""
        if not self.path:
            return features(written, self.fragments)
        start, end = self.span
        depth = self.frame.depth - sum((f.start, f.end) == self.span for f in self.fragments)
        return [
            each
            for each in features(written, self.fragments)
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
        stated one before, or if the new tree suggests another. If the tuplet that went on over
        the barline is gone, so is its mark.
        """
        old = self.bar
        bar = old if self.path or not old.beamings else replace(old, beamings=())
        bar = with_nodes(bar, self.path, self.count, self._with_content(self.fitted(nodes)))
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
