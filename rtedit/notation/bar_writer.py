"""Walks a bar's tree once to find its written values, its tuplets, and where beams must break.

This is the first half of `notate`. The second half, in `beams`, joins the stems.

A "limit" is the most beams that may join a note to the one before it, so 0 breaks them all. A
section is a part of a bar that has one metre, such as the 3/8 of 2/4+3/8.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from rtedit.notation.bar_time import (
    bar_scale,
    beat_ends,
    has_sections,
    upbeat_offset,
    written_duration,
)
from rtedit.notation.node_lengths import NodeLength, node_length, share_out
from rtedit.notation.sections import Section, sections_of
from rtedit.notation.ticks import sum_is_multiple
from rtedit.notation.values import Value, lengths_by_groups
from rtedit.notation.written_bar import Tuplet
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Grouping, Signature, can_be_regrouped, symbolic_unit
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import sound_during
from rtedit.rhythm.tree import Group, Leaf, Node, Path, Rest, Tie, proportions, with_weight

UNBROKEN = 1000
"""A limit on the number of beams that lets them all through."""

_EIGHTHS_UNDER_A_BEAM = {Signature((2,), 4): 4, Signature((3,), 4): 6, Signature((4,), 4): 4}
"""How many plain eighths in a row share one beam across the beats, by signature."""

_Offsets = tuple[Fraction, ...]


class UnbeamedNote(NamedTuple):
    """A written note or rest that has no onset or beams yet. See `WrittenNote` for its fields."""

    path: Path
    duration: Fraction
    value: Value
    flags: int
    """The same as `value.flags`."""
    sound: Sound | None
    graces: tuple[Sound, ...]
    tied_from: bool
    offsets: _Offsets
    """They add up to the written time since its tuplet or bar began. The sum is seldom needed."""
    marks: tuple[NoteMark, ...]
    """All those of its leaf, which may be written as several notes."""


class _WrittenMetre(NamedTuple):
    """What a bar's signature, length and grouping settle, whatever its notes. Times are written."""

    length: NodeLength
    missing: Fraction
    """What a pickup lacks at its start."""
    beat_ends: set[tuple[int, int]]
    """As numerators and denominators, which are quicker to look up than fractions."""
    group_edges: tuple[Fraction, ...]
    """Where unequal groups such as 2+2+3 begin and end in a full bar. Empty if all are equal."""


@lru_cache(maxsize=256)
def _metre(
    signature: Signature, length: Fraction | None, pickup: bool, grouping: Grouping
) -> _WrittenMetre:
    stated = grouping if can_be_regrouped(signature) else None
    bar = Bar(signature, (Rest(1),), length=length, pickup=pickup, grouping=stated)
    unit = symbolic_unit(signature)
    is_odd = len(set(grouping)) > 1
    return _WrittenMetre(
        node_length(written_duration(bar), bar_scale(bar), unit),
        upbeat_offset(bar),
        {end.as_integer_ratio() for end in beat_ends(bar)},
        tuple(unit * count for count in accumulate(grouping, initial=0)) if is_odd else (),
    )


class BarWriter:
    """The written notes and the tuplets of one bar, which are worked out when it is made.

    `held` is the sound that a tie at the start of the bar prolongs. Beams break at the edges of the
    tree's groups, and also at the beats unless `by_beats` is false or the metre is open.

    >>> writer = BarWriter(parse("(2/4 (1 (1 (1 1 1))))").voices[0].bars[0], None)
    >>> print(*(note.value.base for note in writer.unbeamed_notes), writer.tuplets[0].ratio)
    1/4 1/8 1/8 1/8 3:2
    """

    def __init__(self, bar: Bar, held: Sound | None, *, by_beats: bool = True) -> None:
        self.unbeamed_notes: list[UnbeamedNote] = []
        self.limits: list[int] = []
        """How many beams may reach each note from the one before."""
        self.tuplets: list[Tuplet] = []
        self._held = held
        self._ungrouped: set[Path] = set()
        """The paths of the leaves that are in no group but the bar itself."""
        self._beat_ends: set[tuple[int, int]] = set()
        self._group_edges: tuple[Fraction, ...] = ()
        self._is_open = is_open(bar)
        if has_sections(bar):
            for section in sections_of(bar):
                is_whole_bar = section.end - section.start == bar.duration
                self._write_section(section, is_whole_bar=is_whole_bar)
        elif self._is_open:
            length = node_length(bar.duration, bar_scale(bar), symbolic_unit(bar.signature))
            self._write_group(bar.tree, (), length, origin=(), limit=0, depth=0)
        else:
            self._write_in_metre(bar, by_beats)

    def _write_section(self, section: Section, *, is_whole_bar: bool) -> None:
        """Write a section as a bar of its own, and put that in its place in the whole bar."""

        def in_bar(path: Path) -> Path:
            if not path:
                return () if is_whole_bar else section.paths[0]
            return (*section.paths[path[0]], *path[1:])

        writer = BarWriter(section.bar, self._held, by_beats=not section.is_one_beat)
        first, scale, depth = len(self.unbeamed_notes), section.scale, 0
        self._held = writer._held
        self.limits += writer.limits
        self.unbeamed_notes += [
            note._replace(path=in_bar(note.path), duration=note.duration * scale)
            for note in writer.unbeamed_notes
        ]
        if section.bracket:
            last, depth = len(self.unbeamed_notes) - 1, 1
            self.tuplets.append(
                Tuplet(in_bar(()), section.bracket, first, last, 0, in_signature=True)
            )
        self.tuplets += [
            Tuplet(in_bar(path), ratio, first + own_first, first + own_last, depth + own_depth)
            for path, ratio, own_first, own_last, own_depth, _ in writer.tuplets
        ]

    def _write_in_metre(self, bar: Bar, by_beats: bool) -> None:
        metre = _metre(bar.signature, bar.length, bar.pickup, grouping_of(bar))
        if by_beats:
            self._beat_ends = metre.beat_ends
        # One long note has no grouping to show, unless the bar or its signature states one.
        if len(bar.children) > 1 or bar.grouping or len(bar.signature.counts) > 1:
            self._group_edges = metre.group_edges
        self._write_group(bar.tree, (), metre.length, origin=(metre.missing,), limit=0, depth=0)
        # The empty path is the whole bar's. `bar.length` is set only if the bar is irregular.
        is_one_tuplet = self.tuplets and not self.tuplets[0].path
        if not bar.length and not is_one_tuplet:
            self._join_plain_eighths(bar.signature)

    def _write_group(
        self, group: Group, path: Path, length: NodeLength, origin: _Offsets, limit: int, depth: int
    ) -> None:
        """Write a group inside `depth` tuplets. At most `limit` beams may reach its first note.

        `origin` adds up to the written time since the tuplet around it, or else the bar, began.
        """
        weights = tuple(proportions(group.children))
        ratio, unit, lengths, offsets = share_out(length, weights, group.ratio)
        first_note, first_tuplet = len(self.unbeamed_notes), len(self.tuplets)
        # Only the bar's direct children follow its beats, and only if the bar is not one tuplet.
        follows_metre = not path and not ratio
        inner_depth = depth
        if ratio:
            origin, inner_depth = (), depth + 1
        for index, child in enumerate(group.children):
            share, offset = lengths[index], offsets[index]
            start, child_path = (*origin, offset), (*path, index)
            if follows_metre and index and offset.as_integer_ratio() in self._beat_ends:
                limit = 0
            if isinstance(child, Group) and _is_wrapper(child) and not _asks_for_a_break(child):
                child, child_path = child.children[0], (*child_path, 0)
            if isinstance(child, Group):
                at_edges = _beams_at_edge(child, share, share if follows_metre else unit)
                if follows_metre and self._is_open:
                    at_edges = 0
                if index:
                    limit = min(limit, at_edges)
                self._write_group(child, child_path, share, start, limit, inner_depth)
                limit = at_edges
            else:
                is_cut = self._group_edges and not inner_depth and len(share.values) > 1
                segments = self._cut(child, share, start) if is_cut else (share,)
                self._write_leaf(child, child_path, segments, start, limit)
                if not path:
                    self._ungrouped.add(child_path)
                limit = UNBROKEN
        if ratio:
            last_note = len(self.unbeamed_notes) - 1
            self.tuplets.insert(first_tuplet, Tuplet(path, ratio, first_note, last_note, depth))

    def _cut(self, leaf: Leaf, length: NodeLength, start: _Offsets) -> list[NodeLength]:
        """Cut a leaf at the edges of groups such as 2+2+3. It needs tied values in any case."""
        is_rest = sound_during(leaf, self._held) is None
        onset = sum(start, Fraction(0))
        segments = lengths_by_groups(onset, length.written, self._group_edges, is_rest)
        return [node_length(written, length.scale, length.symbolic_unit) for written in segments]

    def _write_leaf(
        self, leaf: Leaf, path: Path, segments: Sequence[NodeLength], start: _Offsets, limit: int
    ) -> None:
        """Write a leaf as the tied values of its `segments`, between which no beam passes."""
        self._held = sound = sound_during(leaf, self._held)
        graces, is_tied = leaf.graces, sound is not None and isinstance(leaf, Tie)
        for segment in segments:
            for value, duration, written, flags in segment.values:
                self.unbeamed_notes.append(
                    UnbeamedNote(
                        path, duration, value, flags, sound, graces, is_tied, start, leaf.marks
                    )
                )
                self.limits.append(limit)
                graces, is_tied, start, limit = (), sound is not None, (*start, written), UNBROKEN
            limit = 0

    def _join_plain_eighths(self, signature: Signature) -> None:
        """Let ungrouped eighths share a beam across beats, where custom has it so."""
        if not self._ungrouped or not (count := _EIGHTHS_UNDER_A_BEAM.get(signature)):
            return
        in_a_row = 0
        for end, note in enumerate(self.unbeamed_notes, 1):
            is_eighth = note.flags == 1 and not note.value.dots and note.sound is not None
            in_a_row = in_a_row + 1 if is_eighth and note.path in self._ungrouped else 0
            first = end - count
            if in_a_row >= count and sum_is_multiple(self.unbeamed_notes[first].offsets, count, 8):
                self.limits[first + 1 : end] = [UNBROKEN] * (count - 1)
                in_a_row = 0


def _beams_at_edge(group: Group, length: NodeLength, unit: NodeLength) -> int:
    """Return how many beams may join a group of this `length` to its neighbours.

    The result is 0 if its parent counts in a `unit` of a quarter or more, or if `set_apart` made
    the group. Otherwise it is the flags of the group's whole length, and at least 1: a group that
    lasts a sixteenth lets two beams through.
    """
    if unit.is_long or _asks_for_a_break(group):
        return 0
    return max(1, length.values[0].flags)


def set_apart(node: Node) -> Group:
    """Wrap a node in two groups of one child, which asks that no beam reach it or leave it.

    A single such group is common in generated trees, and is written as its child would be.
    """
    return Group(node.weight, (Group(1, (with_weight(node, 1),)),))


def _asks_for_a_break(group: Group) -> bool:
    """Say whether the group has the shape that `set_apart` gives."""
    return _is_wrapper(group) and _is_wrapper(group.children[0])


def _is_wrapper(node: Node) -> bool:
    """Say whether the node is a group that divides nothing and states no ratio."""
    return isinstance(node, Group) and len(node.children) == 1 and not node.ratio
