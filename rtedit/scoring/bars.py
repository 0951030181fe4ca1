"""The heads of one voice in one measure, made into a tree that is written as they were.

Tuplets become groups, and so do beats and beamed runs. Where the source is not whole notation,
as when a tuplet is left unfinished, the times are kept and the bar is spelled afresh.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from rtedit.notation.notate import bar_scale, notate, upbeat_offset
from rtedit.notation.ratios import ratio_of
from rtedit.notation.values import is_power_of_two, odd_part, power_below, tied_values
from rtedit.rhythm.score import Bar, Beaming
from rtedit.rhythm.signature import beats, symbolic_unit
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.tree import (
    Group,
    Leaf,
    Node,
    Note,
    map_leaves,
    proportions,
    reduced,
    weighing,
    whole_numbers,
)
from rtedit.scoring.written import Head
from rtedit.search.restyle import spelled_bar
from rtedit.terms.conversion import LEAF_OF_SYMBOL
from rtedit.terms.term import NOTE, REST, TIE


class _Item(NamedTuple):
    """A leaf without its sound."""

    symbol: str
    duration: Fraction
    modification: tuple[int, int] | None = None
    """None for a gap in the source, which suits any tuplet."""
    unit: Fraction | None = None
    brackets: tuple[tuple[int, tuple[int, int] | None], ...] = ()
    beams_on: int = 0
    graces: int = 0


class _Part(NamedTuple):
    """A finished node, weighed in written time, and the items from `first` up to `end` in it."""

    node: Node
    first: int
    end: int


class _Irregular(Exception):
    pass


def assemble_bar(mould: Bar, heads: Sequence[Head], is_beamed: bool) -> Bar:
    """Unless the source `is_beamed`, its lack of beams means nothing."""
    graces: dict[Fraction, list[Sound]] = defaultdict(list)
    for head in heads:
        if head.sound and not head.duration:
            graces[min(head.onset, mould.duration)].append(head.sound)
    closing = tuple(graces.pop(mould.duration, ()))
    timed = [head for head in heads if head.duration]
    bar = _plain_bar(mould, tuple(_items(timed, graces, mould.duration)), is_beamed)
    sounds = iter([head.sound for head in timed if head.sound and not head.tied_from])
    waiting = iter([tuple(graces[onset]) for onset in sorted(graces)])

    def dressed(leaf: Leaf) -> Leaf:
        before = next(waiting) if leaf.graces else ()
        if isinstance(leaf, Note):
            return Note(leaf.weight, next(sounds), before)
        return replace(leaf, graces=before) if before else leaf

    return replace(
        bar, children=tuple(map_leaves(c, dressed) for c in bar.children), closing_graces=closing
    )


def _items(
    heads: Sequence[Head], graces: dict[Fraction, list[Sound]], length: Fraction
) -> Iterator[_Item]:
    """Gaps become rests, and a grace note in mid-note cuts that note."""
    numbers: dict[object, int] = {}
    time = Fraction(0)
    timed: list[tuple[Fraction, _Item]] = []
    for head in heads:
        if head.onset > time:
            timed.append((time, _Item(REST, head.onset - time)))
        symbol = REST if head.sound is None else TIE if head.tied_from else NOTE
        brackets = tuple((numbers.setdefault(b, len(numbers)), b.numbers) for b in head.brackets)
        timed.append(
            (
                head.onset,
                _Item(symbol, head.duration, head.modification, head.unit, brackets, head.beams_on),
            )
        )
        time = head.onset + head.duration
    if time < length:
        timed.append((time, _Item(REST, length - time)))
    for onset, item in timed:
        cuts = sorted(at for at in graces if onset < at < onset + item.duration)
        if not graces:
            yield item
            continue
        for start, end in pairwise([onset, *cuts, onset + item.duration]):
            symbol = TIE if start > onset and item.symbol == NOTE else item.symbol
            yield item._replace(
                symbol=symbol, duration=end - start, graces=len(graces.get(start, ()))
            )


@lru_cache(maxsize=4096)
def _plain_bar(mould: Bar, items: tuple[_Item, ...], is_beamed: bool) -> Bar:
    try:
        bar = _Builder(mould, items).bar()
    except _Irregular:
        return spelled_bar(replace(mould, children=reduced([_leaf(i, i.duration) for i in items])))
    return replace(bar, beamings=tuple(_beamings(bar, items))) if is_beamed else bar


def _beamings(bar: Bar, items: Sequence[_Item]) -> Iterator[Beaming]:
    """Where the source has beams that the tree does not give, or lacks some that it does."""
    figures = notate(bar, PLAIN_SOUND).figures
    notes = [index for index, figure in enumerate(figures) if figure.sound]
    for left, right in pairwise(notes) if len(figures) == len(items) else ():
        wanted = min(
            items[left].beams_on, *(figure.value.flags for figure in figures[left : right + 1])
        )
        if wanted != figures[left].beams_on:
            yield from (
                Beaming(each.path, each.onset, wanted) for each in figures[left + 1 : right + 1]
            )


class _Builder:
    def __init__(self, mould: Bar, items: Sequence[_Item]) -> None:
        self._mould = mould
        self._items = items
        self._unit = symbolic_unit(mould.signature)
        # A beam passes a rest if it left the note before it.
        self._beams: list[int] = []
        for item in items:
            self._beams.append(
                self._beams[-1] if item.symbol == REST and self._beams else item.beams_on
            )

    def bar(self) -> Bar:
        mould, scale = self._mould, bar_scale(self._mould)
        if any(item.modification is None for item in self._items) and len(self._items) > 1:
            raise _Irregular
        if len(self._items) == 1:
            return replace(mould, children=(_leaf(self._items[0], 1),))
        # A tuplet over the whole of 3/12 may only be saying what the signature says.
        outer, (first, *others) = (
            (scale.denominator, scale.numerator),
            {item.brackets[:1] for item in self._items},
        )
        is_hidden = scale != 1 and not others and bool(first) and first[0][1] == outer
        parts = self._parts(0, len(self._items), int(is_hidden), outer)
        points = {
            count * self._unit - upbeat_offset(mould)
            for count in accumulate(beats(mould.signature))
        }
        nodes = self._by_pulses(parts, points.__contains__)
        whole = nodes[0] if len(nodes) == 1 and isinstance(nodes[0], Group) else self._group(nodes)
        # Among a bar's own children beams break at the beats, and inside a group they do not.
        inner = zip(accumulate(part.node.weight for part in parts), parts[:-1], strict=False)
        joined = [self._beams[part.end - 1] for time, part in inner if time in points]
        beamed_through = joined and all(joined)
        if whole.ratio or beamed_through:
            return replace(mould, children=(weighing(whole, 1),))
        return replace(mould, children=whole.children)

    def _is_plain(self, group: Group) -> bool:
        return not ratio_of(
            group, sum(proportions(group.children)), Fraction(group.weight), self._unit
        )

    def _parts(self, first: int, end: int, depth: int, outer: tuple[int, int]) -> list[_Part]:
        """The leaves and tuplets among items that lie in tuplets whose product is `outer`."""
        parts = []
        while first < end:
            item = self._items[first]
            written = item.duration * outer[0] / outer[1]
            last = first + 1
            if len(item.brackets) > depth:
                while last < end and self._items[last].brackets[depth : depth + 1] == (
                    item.brackets[depth],
                ):
                    last += 1
                parts += self._tuplet(first, last, depth + 1, outer, item.brackets[depth][1])
            elif not _is_binary(_relative(item, outer)):
                last = self._end_of_unmarked_tuplet(first, end, outer)
                parts += self._tuplet(first, last, depth, outer, None)
            elif is_power_of_two(written.denominator):
                parts.append(_Part(_leaf(item, written), first, last))
            else:
                raise _Irregular
            first = last
        return parts

    def _end_of_unmarked_tuplet(self, first: int, end: int, outer: tuple[int, int]) -> int:
        """Where its notes first add up to a whole number of its units."""
        total, item = Fraction(0), self._items[first]
        normal = _relative(item, outer)[1]
        for index in range(first, end):
            if _is_binary(_relative(self._items[index], outer)):
                break
            total += self._items[index].duration * outer[0] / outer[1]
            if not is_power_of_two(total.denominator):
                continue
            following = self._items[index + 1 : min(index + 2, end)]
            goes_on = any(each.modification == item.modification for each in following)
            shortest = min(each.duration for each in self._items[first : index + 1])
            unit = item.unit or shortest * outer[0] / outer[1] * Fraction(*_relative(item, outer))
            if not goes_on or total >= normal * unit:
                return index + 1
        raise _Irregular

    def _tuplet(
        self,
        first: int,
        end: int,
        depth: int,
        outer: tuple[int, int],
        numbers: tuple[int, int] | None,
    ) -> list[_Part]:
        items = self._items[first:end]
        own = [_relative(item, outer) for item in items if len(item.brackets) <= depth]
        ratio = min(own, default=numbers)
        if numbers and ratio and Fraction(*numbers) == Fraction(*ratio):
            ratio = numbers
        if ratio is None:
            # Only tuplets are inside, and nothing tells of this one but their lengths.
            runs = groupby(items, lambda item: item.brackets[depth])
            spans = whole_numbers([sum(item.duration for item in run) for _, run in runs])
            ratio = sum(spans), power_below(sum(spans))
        if _is_binary(ratio):
            return self._parts(first, end, depth, outer)
        written = sum((item.duration for item in items), Fraction(0)) * outer[0] / outer[1]
        if not all(is_power_of_two(value.denominator) for value in (written, written / ratio[1])):
            raise _Irregular
        parts = self._parts(first, end, depth, (outer[0] * ratio[0], outer[1] * ratio[1]))
        pulse = written / ratio[1]
        flat = Group(written, reduced(self._by_beams(parts)))
        grouped = Group(written, reduced(self._by_pulses(parts, lambda time: time % pulse == 0)))
        for group in (grouped, flat):
            usual = ratio_of(group, sum(proportions(group.children)), written, self._unit)
            if usual and usual[:2] == ratio:
                return [_Part(group, first, end)]
        return [_Part(replace(grouped, ratio=ratio), first, end)]

    def _by_pulses(self, parts: list[_Part], is_pulse: Callable[[Fraction], bool]) -> list[Node]:
        """A group for each run between pulses that no beam passes."""
        runs: list[list[_Part]] = []
        time = Fraction(0)
        for part in parts:
            if not runs or (is_pulse(time) and not self._beams[part.first - 1]):
                runs.append([])
            runs[-1].append(part)
            time += part.node.weight
        if len(runs) == 1:
            return self._by_beams(parts)
        return [
            self._group(nodes) if len(nodes := self._by_beams(run)) > 1 else nodes[0]
            for run in runs
        ]

    def _by_beams(self, parts: list[_Part], level: int = 1) -> list[Node]:
        """Groups for the runs between the secondary beam breaks of each level."""
        joints = [self._secondary_break(part.end - 1) for part in parts[:-1]]
        level = min((joint for joint in joints if joint >= level), default=0)
        if not level:
            return [part.node for part in parts]
        cuts = [0, *(index for index, joint in enumerate(joints, 1) if joint == level), len(parts)]
        runs = (self._by_beams(parts[start:end], level + 1) for start, end in pairwise(cuts))
        return [run[0] if len(run) == 1 else self._group(run) for run in runs]

    def _secondary_break(self, index: int) -> int:
        """How many beams pass after an item, if some do but fewer than could."""
        possible = min(map(_flags, self._items[index : index + 2]))
        return self._beams[index] if self._beams[index] < possible else 0

    def _group(self, nodes: Sequence[Node]) -> Group:
        group = Group(sum(node.weight for node in nodes), reduced(nodes))
        return group if self._is_plain(group) else replace(group, ratio=(1, 1))


def _leaf(item: _Item, weight: Fraction | int) -> Leaf:
    return LEAF_OF_SYMBOL[item.symbol](weight, graces=(PLAIN_SOUND,) * item.graces)


def _relative(item: _Item, outer: tuple[int, int]) -> tuple[int, int]:
    """The item's modification beyond that of the tuplets around it, unreduced if it can be."""
    actual, normal = item.modification or outer
    if actual % outer[0] == 0 and normal % outer[1] == 0:
        return actual // outer[0], normal // outer[1]
    ratio = Fraction(actual * outer[1], normal * outer[0])
    return ratio.numerator, ratio.denominator


def _is_binary(ratio: tuple[int, int]) -> bool:
    """Such as 2:1, which tremolos use and which is no tuplet."""
    return odd_part(ratio[0]) == odd_part(ratio[1])


def _flags(item: _Item) -> int:
    written = item.duration * Fraction(*(item.modification or (1, 1)))
    return tied_values(written)[0].flags if is_power_of_two(written.denominator) else 0
