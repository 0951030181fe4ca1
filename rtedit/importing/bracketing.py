"""Finds the tree that is written with given values, tuplets and beams.

Tuplets become groups, and so do beats and beamed runs. Where the source is not whole notation,
as when a tuplet is left unfinished, no tree is found, and the caller spells the times afresh.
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
from rtedit.notation.ratios import division
from rtedit.notation.values import is_power_of_two, odd_part, power_below, tied_values
from rtedit.rhythm.grouping import Evidence, NodeTime, grouping_of, likeliest_grouping
from rtedit.rhythm.score import Bar, BeamOverride
from rtedit.rhythm.signature import Grouping, Signature, can_be_regrouped, symbolic_unit
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.tree import Group, Leaf, Node, whole_numbers
from rtedit.terms.conversion import LEAF_OF_SYMBOL
from rtedit.terms.term import REST, TIE

_Numbers = tuple[int, int]


class WrittenLeaf(NamedTuple):
    """A leaf without its sound."""

    symbol: str
    ticks: int
    """Its sounding time, in a unit that measures all of its bar."""
    modification: tuple[int, int] | None = None
    """None for a gap in the source that no written values fill."""
    unit: Fraction | None = None
    brackets: tuple[tuple[int, tuple[int, int] | None], ...] = ()
    beams_on: int = 0
    fragments: int = 0
    """How many of its brackets, from the outermost, are parts of tuplets that cross a barline."""


class _Part(NamedTuple):
    """The items from `first` up to `end`: one leaf, or a group that lacks only its weight."""

    ticks: int
    first: int
    end: int
    children: tuple[Node, ...] = ()
    ratio: _Numbers | None = None


class _Irregular(Exception):
    pass


@lru_cache(maxsize=4096)
def plain_bar(empty_bar: Bar, items: tuple[WrittenLeaf, ...], is_beamed: bool) -> Bar | None:
    """The bar with a leaf for each item, or None if the items are not whole notation."""
    grouping = _grouping_shown(empty_bar, items)
    try:
        bar = _Builder(
            replace(empty_bar, grouping=grouping) if grouping else empty_bar, items
        ).bar()
    except _Irregular:
        return None
    if grouping and grouping_of(unstated := replace(bar, grouping=None)) == grouping:
        bar = unstated
    beamings = tuple(_beamings(bar, items)) if is_beamed else ()
    return replace(bar, beamings=beamings) if beamings else bar


def _grouping_shown(empty_bar: Bar, items: Sequence[WrittenLeaf]) -> Grouping | None:
    """The grouping that the source's values, ties and beams suggest, if there is a choice."""
    if empty_bar.length or not can_be_regrouped(empty_bar.signature):
        return None
    ticks = list(accumulate([item.ticks for item in items], initial=0))
    times = [tick * empty_bar.signature.numerator / ticks[-1] for tick in ticks]
    spans, ties, beam_start = [], [], None
    for item, (start, end) in zip(items, pairwise(times), strict=True):
        if not item.brackets:
            spans.append(NodeTime(start, end))
        if item.symbol == TIE and start.is_integer():
            ties.append(start)
        if item.beams_on and beam_start is None:
            beam_start = start
        elif beam_start is not None and not item.beams_on and item.symbol != REST:
            spans.append(NodeTime(beam_start, end, is_a_group=True))
            beam_start = None
    return likeliest_grouping(empty_bar.signature, Evidence(tuple(spans), tuple(ties)))


def _beamings(bar: Bar, items: Sequence[WrittenLeaf]) -> Iterator[BeamOverride]:
    """Where the source has beams that the tree does not give, or lacks some that it does."""
    writer = BarWriter(bar, PLAIN_SOUND)
    unbeamed_notes = writer.unbeamed_notes
    found = count_beams(unbeamed_notes, writer.limits, over_rests=True)
    ticks = list(accumulate([item.ticks for item in items], initial=0))
    for left, right in pairwise(found) if len(unbeamed_notes) == len(items) else ():
        if (given := items[left].beams_on) == found[left]:
            continue
        wanted = min(
            given, *(unbeamed.value.flags for unbeamed in unbeamed_notes[left : right + 1])
        )
        for index in range(left + 1, right + 1) if wanted != found[left] else ():
            yield BeamOverride(
                unbeamed_notes[index].path, bar.duration * ticks[index] / ticks[-1], wanted
            )


class _Builder:
    """`outer` is the product of the ratios of the tuplets around some items."""

    def __init__(self, empty_bar: Bar, items: Sequence[WrittenLeaf]) -> None:
        self._empty_bar = empty_bar
        self._items = items
        self._whole = int(sum(item.ticks for item in items) / empty_bar.duration)
        # A beam passes a rest if it left the note before it.
        beams: list[int] = []
        for item in items:
            beams.append(beams[-1] if item.symbol == REST and beams else item.beams_on)
        self._beams = beams
        flags = [_flags(item.ticks, self._whole, item.modification or (1, 1)) for item in items]
        self._breaks = [
            n * (n < min(pair)) for n, pair in zip(beams, pairwise(flags), strict=False)
        ]
        """How many beams pass after each item, if some do but fewer than could."""

    def bar(self) -> Bar:
        empty_bar, scale = self._empty_bar, bar_scale(self._empty_bar)
        if len(self._items) == 1 and not self._items[0].fragments:
            return replace(empty_bar, children=(_leaf(self._items[0], 1),))
        if any(item.modification is None for item in self._items):
            raise _Irregular
        outer = scale.denominator, scale.numerator
        first, *others = {item.brackets[:1] for item in self._items}
        # A tuplet over the whole of 3/12 may only be saying what the signature says.
        is_hidden = scale != 1 and not others and bool(first) and first[0][1] == outer
        parts = self._parts(0, len(self._items), int(is_hidden), outer)
        ends = _beat_ends(empty_bar, self._whole)
        whole = self._one(self._by_pulses(parts, ends.__contains__, outer), outer)
        # Among a bar's own children beams break at the beats, and inside a group they do not.
        inner = zip(accumulate(part.ticks for part in parts), parts[:-1], strict=False)
        joined = [self._beams[part.end - 1] for time, part in inner if time in ends]
        beamed_through = joined and all(joined)
        children = self._nodes([whole]) if whole.ratio or beamed_through else whole.children
        return replace(empty_bar, children=children)

    def _nodes(self, parts: Sequence[_Part]) -> tuple[Node, ...]:
        common = gcd(*[part.ticks for part in parts])
        return tuple(
            [
                Group(ticks // common, children, ratio=ratio)
                if children
                else _leaf(self._items[first], ticks // common)
                for ticks, first, _, children, ratio in parts
            ]
        )

    def _usual_ratio(self, parts: Sequence[_Part], outer: _Numbers) -> _Numbers | None:
        """The tuplet that a group of these is, unless it asks for another."""
        lengths = [part.ticks for part in parts]
        ticks = sum(lengths)
        written = ticks * outer[0], self._whole * outer[1]
        return _division(written, ticks // gcd(*lengths), self._empty_bar.signature.denominator)

    def _is_writable(self, ticks: int, outer: _Numbers) -> bool:
        denominator = self._whole * outer[1]
        return is_power_of_two(denominator // gcd(ticks * outer[0], denominator))

    def _parts(self, first: int, end: int, depth: int, outer: _Numbers) -> list[_Part]:
        """The leaves and the tuplets among some items."""
        parts = []
        while first < end:
            item, last = self._items[first], first + 1
            if bracket := item.brackets[depth : depth + 1]:
                while last < end and self._items[last].brackets[depth : depth + 1] == bracket:
                    last += 1
                parts += self._tuplet(first, last, depth + 1, outer, bracket[0][1])
            elif item.modification != outer and not _is_binary(_relative(item, outer)):
                last = self._end_of_unmarked_tuplet(first, end, outer)
                parts += self._tuplet(first, last, depth, outer, None)
            elif self._is_writable(item.ticks, outer):
                parts.append(_Part(item.ticks, first, last))
            else:
                raise _Irregular
            first = last
        return parts

    def _end_of_unmarked_tuplet(self, first: int, end: int, outer: _Numbers) -> int:
        """Where its notes first add up to a whole number of its units."""
        total, item = 0, self._items[first]
        actual, normal = _relative(item, outer)
        for index in range(first, end):
            if _is_binary(_relative(self._items[index], outer)):
                break
            total += self._items[index].ticks
            if not self._is_writable(total, outer):
                continue
            following = self._items[index + 1 : min(index + 2, end)]
            goes_on = any(each.modification == item.modification for each in following)
            shortest = min(each.ticks for each in self._items[first : index + 1])
            tick = Fraction(outer[0], self._whole * outer[1])
            unit = item.unit or shortest * tick * actual / normal
            if not goes_on or total * tick >= normal * unit:
                return index + 1
        raise _Irregular

    def _tuplet(
        self, first: int, end: int, depth: int, outer: _Numbers, numbers: _Numbers | None
    ) -> list[_Part]:
        items = self._items[first:end]
        ratio = _ratio_over(items, depth, outer, numbers)
        if _is_binary(ratio):
            return self._parts(first, end, depth, outer)
        ticks = sum(item.ticks for item in items)
        if not self._is_writable(ticks, (outer[0], outer[1] * ratio[1])):
            raise _Irregular
        inner = outer[0] * ratio[0], outer[1] * ratio[1]
        parts = self._parts(first, end, depth, inner)
        chosen, asked = self._by_pulses(parts, lambda t: t * ratio[0] % ticks == 0, inner), None
        if self._usual_ratio(chosen, outer) != ratio:
            flat = self._by_beams(parts, inner)
            chosen, asked = (
                (flat, None) if self._usual_ratio(flat, outer) == ratio else (chosen, ratio)
            )
        if 0 < depth <= items[0].fragments:
            asked = ratio
        return [_Part(ticks, first, end, self._nodes(chosen), asked)]

    def _by_pulses(
        self, parts: list[_Part], is_pulse: Callable[[int], bool], outer: _Numbers
    ) -> list[_Part]:
        """A group for each run between pulses that no beam passes."""
        runs: list[list[_Part]] = []
        time = 0
        for part in parts:
            if not runs or (not self._beams[part.first - 1] and is_pulse(time)):
                runs.append([])
            runs[-1].append(part)
            time += part.ticks
        if len(runs) in (1, len(parts)):
            return self._by_beams(parts, outer)
        return [self._one(self._by_beams(run, outer), outer) for run in runs]

    def _by_beams(self, parts: list[_Part], outer: _Numbers, level: int = 1) -> list[_Part]:
        """Groups for the runs between the secondary beam breaks of each level."""
        if not any(self._breaks[parts[0].first : parts[-1].end - 1]):
            return parts
        joints = [self._breaks[part.end - 1] for part in parts[:-1]]
        if max(joints, default=0) < level:
            return parts
        level = min(joint for joint in joints if joint >= level)
        cuts = [0, *(index for index, joint in enumerate(joints, 1) if joint == level), len(parts)]
        runs = (parts[start:end] for start, end in pairwise(cuts))
        return [self._one(self._by_beams(run, outer, level + 1), outer) for run in runs]

    def _one(self, parts: Sequence[_Part], outer: _Numbers) -> _Part:
        """Several become a group that is no tuplet."""
        if len(parts) == 1:
            return parts[0]
        ticks = sum([part.ticks for part in parts])
        asked = (1, 1) if self._usual_ratio(parts, outer) else None
        return _Part(ticks, parts[0].first, parts[-1].end, self._nodes(parts), asked)


@lru_cache(maxsize=4096)
def _division(written: _Numbers, parts: int, denominator: int) -> _Numbers | None:
    """Keyed by whole numbers, since fractions are slow to make and to hash."""
    ratio = division(Fraction(*written), parts, symbolic_unit(Signature((1,), denominator)))
    return ratio and ratio[:2]


@lru_cache(maxsize=256)
def _beat_ends(empty_bar: Bar, whole: int) -> set[int]:
    """In ticks, of which so many make a `whole` note."""
    scale = bar_scale(empty_bar) * whole
    return {int(time) for end in beat_ends(empty_bar) if (time := end * scale).denominator == 1}


def _leaf(item: WrittenLeaf, weight: int) -> Leaf:
    return _plain_leaf(item.symbol, weight)


@lru_cache(maxsize=4096)
def _plain_leaf(symbol: str, weight: int) -> Leaf:
    return LEAF_OF_SYMBOL[symbol](weight)


def _ratio_over(
    items: Sequence[WrittenLeaf], depth: int, outer: _Numbers, numbers: _Numbers | None
) -> _Numbers:
    """A tuplet's ratio: its bracket's `numbers`, unless its own notes say otherwise."""
    own = {_relative(item, outer) for item in items if len(item.brackets) <= depth}
    if ratio := min(own, default=numbers):
        return numbers if numbers and numbers[0] * ratio[1] == numbers[1] * ratio[0] else ratio
    # Only tuplets are inside, and nothing tells of this one but their lengths.
    runs = groupby(items, lambda item: item.brackets[depth])
    spans = whole_numbers([sum(item.ticks for item in run) for _, run in runs])
    return sum(spans), power_below(sum(spans))


def _relative(item: WrittenLeaf, outer: _Numbers) -> _Numbers:
    """The item's modification beyond that of the tuplets around it, unreduced if it can be."""
    actual, normal = item.modification or outer
    if actual % outer[0] == 0 and normal % outer[1] == 0:
        return actual // outer[0], normal // outer[1]
    return Fraction(actual * outer[1], normal * outer[0]).as_integer_ratio()


def _is_binary(ratio: _Numbers) -> bool:
    """Such as 2:1, which tremolos use and which is no tuplet."""
    return odd_part(ratio[0]) == odd_part(ratio[1])


@lru_cache(maxsize=4096)
def _flags(ticks: int, whole: int, modification: _Numbers) -> int:
    written = Fraction(ticks * modification[0], whole * modification[1])
    return tied_values(written)[0].flags if is_power_of_two(written.denominator) else 0
