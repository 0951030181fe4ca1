"""Finds the tree that is written with given values, tuplets and beams.

Tuplets become groups, and so do beats and beamed runs. Where the source is not whole notation,
as when a tuplet is left unfinished, the times are kept and the bar is spelled afresh.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from math import gcd
from typing import NamedTuple

from rtedit.notation.notate import bar_scale, beat_ends, notate
from rtedit.notation.ratios import division
from rtedit.notation.values import is_power_of_two, odd_part, power_below, tied_values
from rtedit.rhythm.score import Bar, Beaming
from rtedit.rhythm.signature import symbolic_unit
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.tree import (
    Group,
    Leaf,
    Node,
    Weight,
    proportions,
    reduced,
    total_weight,
    weighing,
    whole_numbers,
)
from rtedit.search.restyle import spelled_bar
from rtedit.terms.conversion import LEAF_OF_SYMBOL
from rtedit.terms.term import REST

_Numbers = tuple[int, int]


class Item(NamedTuple):
    """A leaf without its sound."""

    symbol: str
    ticks: int
    """Its sounding time, in a unit that measures all of its bar."""
    modification: tuple[int, int] | None = None
    """None for a gap in the source, which suits any tuplet."""
    unit: Fraction | None = None
    brackets: tuple[tuple[int, tuple[int, int] | None], ...] = ()
    beams_on: int = 0
    graces: int = 0


class _Part(NamedTuple):
    """A finished node, weighed in ticks, and the items from `first` up to `end` in it."""

    node: Node
    first: int
    end: int


class _Irregular(Exception):
    pass


@lru_cache(maxsize=4096)
def plain_bar(mould: Bar, items: tuple[Item, ...], is_beamed: bool) -> Bar:
    try:
        bar = _Builder(mould, items).bar()
    except _Irregular:
        return spelled_bar(replace(mould, children=reduced(list(map(_leaf, items)))))
    beamings = tuple(_beamings(bar, items)) if is_beamed else ()
    return replace(bar, beamings=beamings) if beamings else bar


def _beamings(bar: Bar, items: Sequence[Item]) -> Iterator[Beaming]:
    """Where the source has beams that the tree does not give, or lacks some that it does."""
    figures = notate(bar, PLAIN_SOUND).figures
    notes = [index for index, figure in enumerate(figures) if figure.sound]
    for left, right in pairwise(notes) if len(figures) == len(items) else ():
        given, found = items[left].beams_on, figures[left].beams_on
        if given == found:
            continue
        wanted = min(given, *(figure.value.flags for figure in figures[left : right + 1]))
        if wanted != found:
            yield from (
                Beaming(each.path, each.onset, wanted) for each in figures[left + 1 : right + 1]
            )


class _Builder:
    """`outer` is the product of the ratios of the tuplets around some items."""

    def __init__(self, mould: Bar, items: Sequence[Item]) -> None:
        self._mould = mould
        self._items = items
        self._unit = symbolic_unit(mould.signature)
        self._whole = int(sum(item.ticks for item in items) / mould.duration)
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
        mould, scale = self._mould, bar_scale(self._mould)
        if len(self._items) == 1:
            return replace(mould, children=(weighing(_leaf(self._items[0]), 1),))
        if any(item.modification is None for item in self._items):
            raise _Irregular
        outer = scale.denominator, scale.numerator
        first, *others = {item.brackets[:1] for item in self._items}
        # A tuplet over the whole of 3/12 may only be saying what the signature says.
        is_hidden = scale != 1 and not others and bool(first) and first[0][1] == outer
        parts = self._parts(0, len(self._items), int(is_hidden), outer)
        ends = _beat_ends(mould, self._whole)
        nodes = self._by_pulses(parts, ends.__contains__, outer)
        whole = (
            nodes[0]
            if len(nodes) == 1 and isinstance(nodes[0], Group)
            else self._group(nodes, outer)
        )
        # Among a bar's own children beams break at the beats, and inside a group they do not.
        inner = zip(accumulate(part.node.weight for part in parts), parts[:-1], strict=False)
        joined = [self._beams[part.end - 1] for time, part in inner if time in ends]
        beamed_through = joined and all(joined)
        if whole.ratio or beamed_through:
            return replace(mould, children=(weighing(whole, 1),))
        return replace(mould, children=whole.children)

    def _written(self, ticks: Weight, outer: _Numbers) -> Fraction:
        return Fraction(ticks * outer[0], self._whole * outer[1])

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
                parts.append(_Part(_leaf(item), first, last))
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
            unit = item.unit or self._written(shortest, outer) * actual / normal
            if not goes_on or self._written(total, outer) >= normal * unit:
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
        inner, written = (outer[0] * ratio[0], outer[1] * ratio[1]), self._written(ticks, outer)
        parts = self._parts(first, end, depth, inner)

        def is_usual(nodes: list[Node]) -> bool:
            usual = division(written, sum(proportions(nodes)), self._unit)
            return usual is not None and usual[:2] == ratio

        nodes = self._by_pulses(parts, lambda time: time * ratio[0] % ticks == 0, inner)
        asked = None
        if not is_usual(nodes):
            flat = self._by_beams(parts, inner)
            nodes, asked = (flat, None) if is_usual(flat) else (nodes, ratio)
        return [_Part(Group(ticks, reduced(nodes), ratio=asked), first, end)]

    def _by_pulses(
        self, parts: list[_Part], is_pulse: Callable[[Weight], bool], outer: _Numbers
    ) -> list[Node]:
        """A group for each run between pulses that no beam passes."""
        runs: list[list[_Part]] = []
        time: Weight = 0
        for part in parts:
            if not runs or (not self._beams[part.first - 1] and is_pulse(time)):
                runs.append([])
            runs[-1].append(part)
            time += part.node.weight
        if len(runs) == 1:
            return self._by_beams(parts, outer)
        return [self._one(self._by_beams(run, outer), outer) for run in runs]

    def _by_beams(self, parts: list[_Part], outer: _Numbers, level: int = 1) -> list[Node]:
        """Groups for the runs between the secondary beam breaks of each level."""
        joints = [self._breaks[part.end - 1] for part in parts[:-1]]
        if max(joints, default=0) < level:
            return [part.node for part in parts]
        level = min(joint for joint in joints if joint >= level)
        cuts = [0, *(index for index, joint in enumerate(joints, 1) if joint == level), len(parts)]
        runs = (parts[start:end] for start, end in pairwise(cuts))
        return [self._one(self._by_beams(run, outer, level + 1), outer) for run in runs]

    def _one(self, nodes: Sequence[Node], outer: _Numbers) -> Node:
        return nodes[0] if len(nodes) == 1 else self._group(nodes, outer)

    def _group(self, nodes: Sequence[Node], outer: _Numbers) -> Group:
        """One that is no tuplet."""
        ticks, children = total_weight(nodes), reduced(nodes)
        usual = division(self._written(ticks, outer), sum(proportions(nodes)), self._unit)
        return Group(ticks, children, ratio=(1, 1) if usual else None)


@lru_cache(maxsize=256)
def _beat_ends(mould: Bar, whole: int) -> set[Fraction]:
    """In ticks, of which so many make a `whole` note."""
    scale = bar_scale(mould) * whole
    return {end * scale for end in beat_ends(mould)}


def _leaf(item: Item) -> Leaf:
    return _plain_leaf(item.symbol, item.ticks, item.graces)


@lru_cache(maxsize=4096)
def _plain_leaf(symbol: str, weight: int, graces: int) -> Leaf:
    return LEAF_OF_SYMBOL[symbol](weight, graces=(PLAIN_SOUND,) * graces)


def _ratio_over(
    items: Sequence[Item], depth: int, outer: _Numbers, numbers: _Numbers | None
) -> _Numbers:
    """A tuplet's ratio: its bracket's `numbers`, unless its own notes say otherwise."""
    own = {_relative(item, outer) for item in items if len(item.brackets) <= depth}
    if ratio := min(own, default=numbers):
        return numbers if numbers and numbers[0] * ratio[1] == numbers[1] * ratio[0] else ratio
    # Only tuplets are inside, and nothing tells of this one but their lengths.
    runs = groupby(items, lambda item: item.brackets[depth])
    spans = whole_numbers([sum(item.ticks for item in run) for _, run in runs])
    return sum(spans), power_below(sum(spans))


def _relative(item: Item, outer: _Numbers) -> _Numbers:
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
