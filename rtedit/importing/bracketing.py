"""Finds the tree that is written with given values, tuplets and beams: the inverse of `notation`.

Tuplets become groups, and so do beats and beamed runs. Where the source's notation is incomplete,
as when a tuplet is left unfinished, no tree is found, and the caller notates the times afresh.

Lengths are in ticks, of which `whole` make a whole note.

A leaf's `modification` is the product of the ratios of all the tuplets around it. A grouping is the
twos and threes in which a bar such as 7/8 is counted.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from math import gcd
from typing import NamedTuple

from rtedit.notation.bar_time import bar_scale, beat_ends
from rtedit.notation.bar_writer import BarWriter
from rtedit.notation.beams import count_beams
from rtedit.notation.ratios import tuplet_for_division
from rtedit.notation.values import is_power_of_two, odd_part, power_below, tied_values
from rtedit.rhythm.exact import fraction
from rtedit.rhythm.grouping import GroupingEvidence, NodeTime, grouping_of, likeliest_grouping
from rtedit.rhythm.score import Bar, BeamOverride, blank_like
from rtedit.rhythm.signature import Grouping, Signature, can_be_regrouped, symbolic_unit
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.tree import Group, Leaf, Node, whole_numbers
from rtedit.terms.conversion import LEAF_OF_SYMBOL
from rtedit.terms.term import REST, TIE

_Numbers = tuple[int, int]
"""A tuplet's ratio, such as (3, 2) for three notes in the time of two."""
Bracket = tuple[int, _Numbers | None]
"""One tuplet: its serial number within the bar, and its ratio if the source gives that."""


class WrittenLeaf(NamedTuple):
    """How one note or rest is written, without its sound.

    `symbol` is `NOTE`, `REST` or `TIE`. `ImportedNote` explains the fields that it has too.
    """

    symbol: str
    ticks: int
    """Its sounding time, in a unit that measures all of its bar."""
    modification: tuple[int, int] | None = None
    """None for a gap in the source that no written values fill."""
    unit: Fraction | None = None
    brackets: tuple[Bracket, ...] = ()
    beams_on: int = 0
    fragments: int = 0
    """How many of its brackets, from the outermost, are parts of tuplets that cross a barline."""


class _Subtree(NamedTuple):
    """The leaves from `first` up to `end`: one leaf, or a group that lacks only its weight.

    A group has `children`, and the `ratio` that it must ask for, if any.
    """

    ticks: int
    first: int
    end: int
    children: tuple[Node, ...] = ()
    ratio: _Numbers | None = None


class _IncompleteNotation(Exception):
    """The leaves are not notation that any tree is written as."""


@lru_cache(maxsize=4096)
def find_tree(empty_bar: Bar, leaves: tuple[WrittenLeaf, ...], is_beamed: bool) -> Bar | None:
    """Return a bar whose tree is written as these leaves are, or None if there is no such tree.

    Its notes have the default sound, for the caller to replace. If the source `is_beamed`, the bar
    overrides whatever beams its tree does not give.

    >>> from rtedit.terms.term import NOTE
    >>> empty_bar = parse("(2/4 (-1))").voices[0].bars[0]
    >>> quarter, triplet_eighth = WrittenLeaf(NOTE, 3, (1, 1)), WrittenLeaf(NOTE, 1, (3, 2))
    >>> tree_text(find_tree(empty_bar, (quarter, *[triplet_eighth] * 3), False))
    '((2 4) (1 (1 (1 1 1))))'
    """
    grouping = _grouping_shown(empty_bar, leaves)
    try:
        bar = _TreeFinder(
            replace(empty_bar, grouping=grouping) if grouping else empty_bar, leaves
        ).bar()
    except _IncompleteNotation:
        return None
    if grouping:
        # A grouping that the tree suggests anyway need not be stated.
        unstated = replace(bar, grouping=None)
        bar = unstated if grouping_of(unstated) == grouping else bar
    beamings = tuple(_beam_overrides(bar, leaves)) if is_beamed else ()
    return replace(bar, beamings=beamings) if beamings else bar


def _grouping_shown(empty_bar: Bar, leaves: Sequence[WrittenLeaf]) -> Grouping | None:
    """Return the grouping that the values, ties and beams suggest, if there is a choice."""
    if empty_bar.length or not can_be_regrouped(empty_bar.signature):
        return None
    ticks = list(accumulate([leaf.ticks for leaf in leaves], initial=0))
    times = [tick * empty_bar.signature.numerator / ticks[-1] for tick in ticks]
    spans, ties, beam_start = [], [], None
    for leaf, (start, end) in zip(leaves, pairwise(times), strict=True):
        if not leaf.brackets:
            spans.append(NodeTime(start, end))
        if leaf.symbol == TIE and start.is_integer():
            ties.append(start)
        if leaf.beams_on and beam_start is None:
            beam_start = start
        elif beam_start is not None and not leaf.beams_on and leaf.symbol != REST:
            spans.append(NodeTime(beam_start, end, is_a_group=True))
            beam_start = None
    return likeliest_grouping(empty_bar.signature, GroupingEvidence(tuple(spans), tuple(ties)))


def _beam_overrides(bar: Bar, leaves: Sequence[WrittenLeaf]) -> Iterator[BeamOverride]:
    """Yield an override wherever the source has other beams than the bar's tree gives."""
    if len([leaf for leaf in leaves if leaf.symbol != REST]) < 2:
        return
    writer = BarWriter(bar, PLAIN_SOUND)
    notes = writer.unbeamed_notes
    if len(notes) != len(leaves):
        return  # Some leaf is written as several notes, so the source's beams do not apply.
    counts = count_beams(notes, writer.limits, over_rests=True)
    ticks = list(accumulate([leaf.ticks for leaf in leaves], initial=0))
    for left, right in pairwise(counts):
        if leaves[left].beams_on == counts[left]:
            continue
        wanted = min(leaves[left].beams_on, *(note.flags for note in notes[left : right + 1]))
        if wanted != counts[left]:
            for index in range(left + 1, right + 1):
                onset = bar.duration * fraction(ticks[index], ticks[-1])
                yield BeamOverride(notes[index].path, onset, wanted)


class _TreeFinder:
    """The search for one bar's tree, from the leaves up: first the tuplets, then beats and beams.

    In its methods, `first` and `end` bound a run of leaves, `depth` counts the brackets around that
    run, and `outer` is the product of the ratios of the tuplets around it. They raise
    `_IncompleteNotation`.
    """

    def __init__(self, empty_bar: Bar, leaves: Sequence[WrittenLeaf]) -> None:
        self._empty_bar = empty_bar
        self._leaves = leaves
        count, unit = empty_bar.duration.as_integer_ratio()
        self._whole = sum([leaf.ticks for leaf in leaves]) * unit // count
        # A beam passes a rest if it left the note before it.
        beams: list[int] = []
        for leaf in leaves:
            beams.append(beams[-1] if leaf.symbol == REST and beams else leaf.beams_on)
        self._beams = beams
        """How many beams pass after each leaf."""
        flags = [_flags(leaf.ticks, self._whole, leaf.modification or (1, 1)) for leaf in leaves]
        self._breaks = [
            count if count < left and count < right else 0
            for count, (left, right) in zip(beams, pairwise(flags), strict=False)
        ]
        """How many beams pass after each leaf if only secondary beams break there, and else 0."""

    def bar(self) -> Bar:
        """Return the bar with its tree."""
        empty_bar, scale = self._empty_bar, bar_scale(self._empty_bar)
        if len(self._leaves) == 1 and not self._leaves[0].fragments:
            return blank_like(empty_bar, [_leaf_of(self._leaves[0].symbol, 1)])
        if any(leaf.modification is None for leaf in self._leaves):
            raise _IncompleteNotation
        # A signature such as 3/12 acts as a tuplet around the whole bar.
        outer = scale.denominator, scale.numerator
        depth = 1 if scale != 1 and self._is_one_bracket_of(outer) else 0
        subtrees = self._subtrees(0, len(self._leaves), depth, outer)
        ends = beat_ends_in_ticks(empty_bar, self._whole)
        whole = self._group_of(self._group_by_pulses(subtrees, ends.__contains__, outer), outer)
        # Among a bar's own children beams break at the beats, and inside a group they do not.
        inner = zip(accumulate(subtree.ticks for subtree in subtrees), subtrees[:-1], strict=False)
        joined = [self._beams[subtree.end - 1] for time, subtree in inner if time in ends]
        beamed_through = joined and all(joined)
        children = self._nodes([whole]) if whole.ratio or beamed_through else whole.children
        return blank_like(empty_bar, children)

    def _is_one_bracket_of(self, ratio: _Numbers) -> bool:
        """Say whether one bracket of this ratio spans the bar, as 3:2 may to restate 3/12."""
        outermost, *others = {leaf.brackets[:1] for leaf in self._leaves}
        return not others and [numbers for _, numbers in outermost] == [ratio]

    def _nodes(self, subtrees: Sequence[_Subtree]) -> tuple[Node, ...]:
        """Return the subtrees as siblings, with the smallest whole weights."""
        common = gcd(*[subtree.ticks for subtree in subtrees])
        return tuple(
            [
                Group(ticks // common, children, ratio=ratio)
                if children
                else _leaf_of(self._leaves[first].symbol, ticks // common)
                for ticks, first, _, children, ratio in subtrees
            ]
        )

    def _usual_ratio(self, subtrees: Sequence[_Subtree], outer: _Numbers) -> _Numbers | None:
        """Return the tuplet that a group of these is written as, unless it asks for another."""
        lengths = [subtree.ticks for subtree in subtrees]
        ticks = sum(lengths)
        written = ticks * outer[0], self._whole * outer[1]
        return _division(written, ticks // gcd(*lengths), self._empty_bar.signature.denominator)

    def _is_writable(self, ticks: int, outer: _Numbers) -> bool:
        """Say whether tied values can write this length."""
        denominator = self._whole * outer[1]
        return is_power_of_two(denominator // gcd(ticks * outer[0], denominator))

    def _subtrees(self, first: int, end: int, depth: int, outer: _Numbers) -> list[_Subtree]:
        """Return a run of leaves with each tuplet in it, bracketed or not, made into a group."""
        subtrees = []
        while first < end:
            leaf, last = self._leaves[first], first + 1
            if bracket := leaf.brackets[depth : depth + 1]:
                while last < end and self._leaves[last].brackets[depth : depth + 1] == bracket:
                    last += 1
                subtrees += self._tuplet(first, last, depth + 1, outer, bracket[0][1])
            elif leaf.modification != outer and not _is_binary(
                _own_ratio(leaf.modification, outer)
            ):
                last = self._end_of_unmarked_tuplet(first, end, outer)
                subtrees += self._tuplet(first, last, depth, outer, None)
            elif self._is_writable(leaf.ticks, outer):
                subtrees.append(_Subtree(leaf.ticks, first, last))
            else:
                raise _IncompleteNotation
            first = last
        return subtrees

    def _end_of_unmarked_tuplet(self, first: int, end: int, outer: _Numbers) -> int:
        """Return where a tuplet with no bracket ends: where its notes first fill its ratio."""
        total, leaf = 0, self._leaves[first]
        actual, normal = _own_ratio(leaf.modification, outer)
        for index in range(first, end):
            if _is_binary(_own_ratio(self._leaves[index].modification, outer)):
                break
            total += self._leaves[index].ticks
            if not self._is_writable(total, outer):
                continue
            following = self._leaves[index + 1 : min(index + 2, end)]
            # The tuplet ends here if the next note has another ratio, or if it is full: it lasts
            # `normal` units. `tick` is a tick's written length outside the tuplet.
            goes_on = any(other.modification == leaf.modification for other in following)
            shortest = min(other.ticks for other in self._leaves[first : index + 1])
            tick = Fraction(outer[0], self._whole * outer[1])
            unit = leaf.unit or shortest * tick * actual / normal
            if not goes_on or total * tick >= normal * unit:
                return index + 1
        raise _IncompleteNotation

    def _tuplet(
        self, first: int, end: int, depth: int, outer: _Numbers, numbers: _Numbers | None
    ) -> list[_Subtree]:
        """Return a tuplet as one group, or as its contents if its ratio is one such as 2:1."""
        leaves = self._leaves[first:end]
        ratio = _ratio_over(leaves, depth, outer, numbers)
        if _is_binary(ratio):
            return self._subtrees(first, end, depth, outer)
        ticks = sum([leaf.ticks for leaf in leaves])
        if not self._is_writable(ticks, (outer[0], outer[1] * ratio[1])):
            raise _IncompleteNotation
        inner = outer[0] * ratio[0], outer[1] * ratio[1]
        subtrees = self._subtrees(first, end, depth, inner)
        chosen = self._group_by_pulses(subtrees, lambda time: time * ratio[0] % ticks == 0, inner)
        is_fragment = 0 < depth <= leaves[0].fragments
        asked = ratio if is_fragment else None
        if self._usual_ratio(chosen, outer) != ratio:
            # Rather than ask for the ratio, leave the pulses ungrouped if that makes it usual.
            flat = self._group_by_beams(subtrees, inner)
            if self._usual_ratio(flat, outer) == ratio:
                chosen = flat
            else:
                asked = ratio
        return [_Subtree(ticks, first, end, self._nodes(chosen), asked)]

    def _group_by_pulses(
        self, subtrees: list[_Subtree], is_pulse: Callable[[int], bool], outer: _Numbers
    ) -> list[_Subtree]:
        """Cut the subtrees at each pulse that no beam crosses, and make each run a group.

        A pulse is a beat of the bar or a unit of a tuplet. `is_pulse` takes the ticks since the
        first subtree began.
        """
        runs: list[list[_Subtree]] = []
        time = 0
        for subtree in subtrees:
            if not runs or (not self._beams[subtree.first - 1] and is_pulse(time)):
                runs.append([])
            runs[-1].append(subtree)
            time += subtree.ticks
        if len(runs) in (1, len(subtrees)):
            return self._group_by_beams(subtrees, outer)
        return [self._group_of(self._group_by_beams(run, outer), outer) for run in runs]

    def _group_by_beams(
        self, subtrees: list[_Subtree], outer: _Numbers, level: int = 1
    ) -> list[_Subtree]:
        """Group the runs between breaks of the secondary beams, from this `level` inwards."""
        if not any(self._breaks[subtrees[0].first : subtrees[-1].end - 1]):
            return subtrees
        # `joints` has the entry of `_breaks` between each subtree and the next.
        joints = [self._breaks[subtree.end - 1] for subtree in subtrees[:-1]]
        if max(joints, default=0) < level:
            return subtrees
        level = min(joint for joint in joints if joint >= level)
        cuts = [
            0,
            *(index for index, joint in enumerate(joints, 1) if joint == level),
            len(subtrees),
        ]
        runs = (subtrees[start:end] for start, end in pairwise(cuts))
        return [self._group_of(self._group_by_beams(run, outer, level + 1), outer) for run in runs]

    def _group_of(self, subtrees: Sequence[_Subtree], outer: _Numbers) -> _Subtree:
        """Return several subtrees as a group that is no tuplet, and a lone one as it is."""
        if len(subtrees) == 1:
            return subtrees[0]
        ticks = sum([subtree.ticks for subtree in subtrees])
        asked = (1, 1) if self._usual_ratio(subtrees, outer) else None
        return _Subtree(ticks, subtrees[0].first, subtrees[-1].end, self._nodes(subtrees), asked)


@lru_cache(maxsize=4096)
def _division(written: _Numbers, subtrees: int, denominator: int) -> _Numbers | None:
    """Return `tuplet_for_division` for a length given as two integers, which hash quickly.

    `subtrees` is the number of equal parts, and `denominator` is the signature's.
    """
    ratio = tuplet_for_division(
        Fraction(*written), subtrees, symbolic_unit(Signature((1,), denominator))
    )
    return ratio and ratio[:2]


@lru_cache(maxsize=256)
def beat_ends_in_ticks(empty_bar: Bar, whole: int) -> set[int]:
    """Return the ticks at which the bar's beats end, where those are whole numbers."""
    scale = bar_scale(empty_bar) * whole
    times = (end * scale for end in beat_ends(empty_bar))
    return {int(time) for time in times if time.denominator == 1}


@lru_cache(maxsize=4096)
def _leaf_of(symbol: str, weight: int) -> Leaf:
    return LEAF_OF_SYMBOL[symbol](weight)


def _ratio_over(
    leaves: Sequence[WrittenLeaf], depth: int, outer: _Numbers, numbers: _Numbers | None
) -> _Numbers:
    """Return a tuplet's ratio: its bracket's `numbers`, unless its own notes say otherwise."""
    modifications = {leaf.modification for leaf in leaves if len(leaf.brackets) <= depth}
    own = [_own_ratio(modification, outer) for modification in modifications]
    if ratio := min(own, default=numbers):
        return numbers if numbers and numbers[0] * ratio[1] == numbers[1] * ratio[0] else ratio
    # Only tuplets are inside, and nothing tells of this one but their lengths.
    runs = groupby(leaves, lambda leaf: leaf.brackets[depth])
    spans = whole_numbers([sum(leaf.ticks for leaf in run) for _, run in runs])
    return sum(spans), power_below(sum(spans))


def _own_ratio(modification: _Numbers | None, outer: _Numbers) -> _Numbers:
    """Return a modification without that of the tuplets around it, unreduced if it can be."""
    actual, normal = modification or outer
    if actual % outer[0] == 0 and normal % outer[1] == 0:
        return actual // outer[0], normal // outer[1]
    return Fraction(actual * outer[1], normal * outer[0]).as_integer_ratio()


def _is_binary(ratio: _Numbers) -> bool:
    """Say whether a ratio is one such as 2:1, which tremolos use and which is no tuplet."""
    return odd_part(ratio[0]) == odd_part(ratio[1])


@lru_cache(maxsize=4096)
def _flags(ticks: int, whole: int, modification: _Numbers) -> int:
    """Return the flags of the value that has this length in such a tuplet, or 0 if none has."""
    written = Fraction(ticks * modification[0], whole * modification[1])
    return tied_values(written)[0].flags if is_power_of_two(written.denominator) else 0
