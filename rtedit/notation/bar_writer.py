"""One pass down a bar's tree, which finds its values, its tuplets, and where beams must break."""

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
from rtedit.notation.sections import Section, sections_of
from rtedit.notation.spans import NodeLength, shared_out, span_of
from rtedit.notation.values import Value, lengths_by_groups
from rtedit.notation.written_bar import Tuplet
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Grouping, Signature, can_be_regrouped, symbolic_unit
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import sounding
from rtedit.rhythm.tree import Group, Leaf, Node, Path, Rest, Tie, proportions, with_weight

UNBROKEN = 1000
"""A limit that lets every beam through."""

_EIGHTH = Value(Fraction(1, 8))
# In these signatures a run of plain eighths shares a beam across so many beats.
_BEATS_UNDER_A_BEAM = {"2/4": 2, "3/4": 3, "4/4": 2}

_Offsets = tuple[Fraction, ...]


class UnbeamedNote(NamedTuple):
    """A figure, before it has an onset or beams."""

    path: Path
    duration: Fraction
    value: Value
    sound: Sound | None
    graces: tuple[Sound, ...]
    tied_from: bool
    offsets: _Offsets
    """Their sum, which is seldom wanted, is the written time since its tuplet or bar began."""
    marks: tuple[NoteMark, ...] = ()
    """All those of its leaf, which may have several figures."""


class BarWriter:
    """Writes a bar that `held` sounds into, from left to right.

    Unless `by_beats`, or in open metre, only the tree's groups break its beams.
    """

    def __init__(self, bar: Bar, held: Sound | None, *, by_beats: bool = True) -> None:
        self.unbeamed_notes: list[UnbeamedNote] = []
        self.limits: list[int] = []
        """How many beams may reach each draft from the one before."""
        self.tuplets: list[Tuplet] = []
        self._held = held
        self._ungrouped: set[Path] = set()
        self._beats: set[Fraction] = set()
        self._groups: tuple[Fraction, ...] = ()
        self._is_open = is_open(bar)
        if has_sections(bar):
            for section in sections_of(bar):
                self._write_section(
                    section, is_whole_bar=section.end - section.start == bar.duration
                )
        elif self._is_open:
            span = span_of(bar.duration, bar_scale(bar), symbolic_unit(bar.signature))
            self._write(bar.tree, (), span, (), 0, 0)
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
            unbeamed._replace(path=in_bar(unbeamed.path), duration=unbeamed.duration * scale)
            for unbeamed in writer.unbeamed_notes
        ]
        if section.bracket:
            last, depth = len(self.unbeamed_notes) - 1, 1
            self.tuplets.append(Tuplet(in_bar(()), section.bracket, first, last, 0, True))
        self.tuplets += [
            Tuplet(in_bar(t.path), t.ratio, first + t.first, first + t.last, depth + t.depth)
            for t in writer.tuplets
        ]

    def _write_in_metre(self, bar: Bar, by_beats: bool) -> None:
        span, missing, beats, self._groups = _frame(
            bar.signature, bar.length, bar.pickup, grouping_of(bar)
        )
        if by_beats:
            self._beats = beats
        if len(bar.children) == 1 and not (bar.grouping or len(bar.signature.counts) > 1):
            self._groups = ()  # One long note has no grouping to show, unless it is told one.
        self._write(bar.tree, (), span, (missing,), 0, 0)
        if not bar.length and (not self.tuplets or self.tuplets[0].path):
            self._join_plain_eighths(bar.signature)

    def _write(
        self, group: Group, path: Path, span: NodeLength, origin: _Offsets, before: int, depth: int
    ) -> None:
        weights = tuple(proportions(group.children))
        ratio, unit, spans, offsets = shared_out(span, weights, group.ratio)
        first, slot = len(self.unbeamed_notes), len(self.tuplets)
        origin, by_metre = () if ratio else origin, not path and not ratio
        inner_depth = depth + 1 if ratio else depth
        for index, child in enumerate(group.children):
            share, own = spans[index], (*origin, offsets[index])
            if index and by_metre and own[-1] in self._beats:
                before = 0
            place = (*path, index)
            if isinstance(child, Group) and _is_wrapper(child) and not _asks_for_a_break(child):
                child, place = child.children[0], (*place, 0)
            if isinstance(child, Group):
                limit = _beams_at_edge(child, share, share if by_metre else unit)
                if by_metre and self._is_open:
                    limit = 0
                before = min(before, limit) if index else before
                self._write(child, place, share, own, before, inner_depth)
                before = limit
            else:
                pieces = self._cut_at_groups(child, share, own) if not inner_depth else (share,)
                self._write_leaf(child, place, pieces, own, before)
                if not path:
                    self._ungrouped.add(place)
                before = UNBROKEN
        if ratio:
            self.tuplets.insert(
                slot, Tuplet(path, ratio, first, len(self.unbeamed_notes) - 1, depth)
            )

    def _cut_at_groups(self, leaf: Leaf, span: NodeLength, at: _Offsets) -> Sequence[NodeLength]:
        """Cut a leaf that needs several values anyway at the groups of an odd metre."""
        if not self._groups or len(span.values) == 1:
            return (span,)
        is_rest = sounding(leaf, self._held) is None
        lengths = lengths_by_groups(sum(at, Fraction(0)), span.written, self._groups, is_rest)
        return [span_of(length, span.scale, span.symbolic_unit) for length in lengths]

    def _write_leaf(
        self, leaf: Leaf, path: Path, pieces: Sequence[NodeLength], at: _Offsets, limit: int
    ) -> None:
        self._held = sound = sounding(leaf, self._held)
        graces, tied = leaf.graces, isinstance(leaf, Tie)
        for piece in pieces:
            for value, duration, written in piece.values:
                is_held = tied and bool(sound)
                self.unbeamed_notes.append(
                    UnbeamedNote(path, duration, value, sound, graces, is_held, at, leaf.marks)
                )
                self.limits.append(limit)
                graces, tied, at, limit = (), True, (*at, written), UNBROKEN
            limit = 0

    def _join_plain_eighths(self, signature: Signature) -> None:
        """Let ungrouped eighths share a beam across beats, where custom has it so."""
        count = 2 * _BEATS_UNDER_A_BEAM.get(str(signature), 0)
        for index, unbeamed in enumerate(self.unbeamed_notes if count else ()):
            if (
                self._is_plain_eighth(unbeamed)
                and sum(unbeamed.offsets) * 8 % count == 0
                and all(map(self._is_plain_eighth, self.unbeamed_notes[index : index + count]))
            ):
                self.limits[index + 1 : index + count] = [UNBROKEN] * (count - 1)

    def _is_plain_eighth(self, unbeamed: UnbeamedNote) -> bool:
        return (
            unbeamed.path in self._ungrouped
            and unbeamed.value == _EIGHTH
            and unbeamed.sound is not None
        )


@lru_cache(maxsize=256)
def _frame(
    signature: Signature, length: Fraction | None, pickup: bool, grouping: Grouping
) -> tuple[NodeLength, Fraction, set[Fraction], tuple[Fraction, ...]]:
    """A bar's span, the written time that it lacks at its start, and where its beats end.

    The last item has the edges of an odd metre's groups, counted from the start of a full bar.
    """
    stated = grouping if can_be_regrouped(signature) else None
    bar = Bar(signature, (Rest(1),), length=length, pickup=pickup, grouping=stated)
    unit = symbolic_unit(signature)
    is_odd = len(set(grouping)) > 1
    edges = tuple(unit * count for count in accumulate(grouping, initial=0)) if is_odd else ()
    span = span_of(written_duration(bar), bar_scale(bar), unit)
    return span, upbeat_offset(bar), beat_ends(bar), edges


def _beams_at_edge(group: Group, share: NodeLength, unit: NodeLength) -> int:
    """A group stands apart among quarters and longer; among less, its inner beams break."""
    if _asks_for_a_break(group) or unit.is_long:
        return 0
    return max(1, share.values[0][0].flags)


def set_apart(node: Node) -> Group:
    """Wrap a node in two groups of one child, which asks that no beam reach it or leave it.

    A single such group is common in generated trees, and is written as its child would be.
    """
    return Group(node.weight, (Group(1, (with_weight(node, 1),)),))


def _asks_for_a_break(group: Group) -> bool:
    return _is_wrapper(group) and _is_wrapper(group.children[0])


def _is_wrapper(node: Node) -> bool:
    """Whether the node is a group that divides nothing and states no ratio."""
    return isinstance(node, Group) and len(node.children) == 1 and not node.ratio
