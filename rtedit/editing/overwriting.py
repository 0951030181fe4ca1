"""Writes notes over a stretch of one voice. Nothing outside that stretch moves."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from fractions import Fraction
from math import ceil

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.editing.cutting import cut_at
from rtedit.notation.over_barlines import are_plain, unit_of
from rtedit.rhythm.barring import MAX_BARS
from rtedit.rhythm.content import as_rest, continuation, with_loose_ends, with_marks
from rtedit.rhythm.ranges import leaf_at
from rtedit.rhythm.resizing import silent_bars, splice
from rtedit.rhythm.score import Bar, Score, barlines_of, duration_of
from rtedit.rhythm.selection import Selection, selected_bar, selected_times
from rtedit.rhythm.slurring import with_slurs_off_rests
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.spanning import grouped
from rtedit.rhythm.splicing import each_leaf, selected_leaves, with_voice
from rtedit.rhythm.striking import struck_at
from rtedit.rhythm.timing import leaves, placed_nodes
from rtedit.rhythm.tree import (
    Group,
    Node,
    leaves_of,
    proportions,
    reduced,
    scaled_to,
    total_weight,
    walk,
    weighing,
    with_leaves,
)
from rtedit.search.best import best_bar
from rtedit.search.passage import Passage
from rtedit.search.restyle import restyle, with_bars
from rtedit.search.review import review
from rtedit.styles.library import style_of


class Respelling(Enum):
    """How much `overwrite` respells in the bars that it touches."""

    AS_GIVEN = auto()
    """Only the pieces of notes and rests that had to be cut are respelled."""
    GENTLE = auto()
    """So is a whole bar that the style had nothing against before, and would now mark."""
    AFRESH = auto()
    """Every bar gets its best notation."""


def overwrite(
    score: Score,
    voice: int,
    start: Fraction,
    nodes: Sequence[Node],
    spelling: Respelling = Respelling.GENTLE,
    *,
    keeps_tie: bool = False,
) -> Score:
    """Write `nodes`, whose weights are durations, from the time `start` on.

    Bars are added if the voice is too short. What is left of a figure that is written over
    becomes a rest, and a figure that was tied to it is struck afresh. With `keeps_tie`, that one
    prolongs the new last note instead.
    """
    end = start + total_weight(nodes)
    before = lengthened(score, voice, end)
    last = selected_times(before, leaf_at(before, voice, end))
    is_cut = last[0] < end < last[1]
    if not keeps_tie:
        before = struck_at(before, voice, last[1] if is_cut else end)
    old = before.voices[voice].bars
    barlines = barlines_of(old)
    span = range(bisect_right(barlines, start) - 1, bisect_left(barlines, end))
    gone = [e.leaf for i in span for e in leaves(old[i]) if start <= barlines[i] + e.onset < end]
    nodes = with_leaves(nodes, with_loose_ends(list(leaves_of(nodes)), gone))
    whole_leaves = _spans_of_leaves(nodes, start)
    bars, irregular = {}, set()
    pieces = cut_at(nodes, [barlines[index] - start for index in span[1:]])
    for index, piece in zip(tracked(span), pieces, strict=True):
        place, bar = Selection(voice, index), old[index]
        children = scaled_to(bar.children, bar.duration)
        whole_leaves |= _spans_of_leaves(children, barlines[index])
        onset = max(start - barlines[index], Fraction(0))
        new, is_regular = _write_into(children, onset, piece, unit_of(bar))
        if len(new) == 1 and isinstance(new[0], Group) and not new[0].ratio:
            new = list(new[0].children)
        bars[place] = replace(bar, children=reduced(new), take=None)
        if barlines[index + 1] < end:
            bars[place] = replace(bars[place], closing_graces=())
        if total_weight(piece) == bar.duration:
            bars[place] = replace(bars[place], beamings=())
        is_misleading = _has_groups_off_the_beat(piece, onset, unit_of(bar))
        if not is_regular or (is_misleading and spelling != Respelling.AS_GIVEN):
            irregular.add(place)
    score = with_bars(before, bars)
    if is_cut:
        score = each_leaf(score, leaf_at(score, voice, end), as_rest).score
    score = with_voice(score, voice, with_slurs_off_rests(score.voices[voice], span))
    for place in tracked(list(bars)):
        if spelling == Respelling.AFRESH or place in irregular:
            score = restyle(score, style_of(score), place).score
            continue
        score = _with_pieces_spelled(score, place, barlines[place.bar], whole_leaves)
        if spelling == Respelling.GENTLE and not review(Passage.of(before, place), style_of(score)):
            score = restyle(score, style_of(score), place, gentle=True).score
    return score


def with_graces_at(score: Score, voice: int, time: Fraction, graces: tuple[Sound, ...]) -> Score:
    """Add grace notes that close the music which ends at this time."""
    if not graces:
        return score
    barlines = barlines_of(score.voices[voice].bars)
    if time in barlines:
        place = Selection(voice, barlines.index(time) - 1)
        return with_bars(score, {place: replace(selected_bar(score, place), closing_graces=graces)})
    place = leaf_at(score, voice, time)
    start, end = selected_times(score, place)
    if start < time:  # A respelling has merged the rests on both sides.
        rest = weighing(continuation(next(selected_leaves(score, place))), end - time)
        score = overwrite(score, voice, time, [rest], Respelling.AS_GIVEN, keeps_tie=True)
        place = leaf_at(score, voice, time)
    return each_leaf(score, place, lambda leaf: replace(leaf, graces=graces + leaf.graces)).score


def lengthened(score: Score, voice: int, end: Fraction) -> Score:
    """Add bars of rest, to all the voices that end with this one, until it lasts to `end`."""
    bars = score.voices[voice].bars
    count = ceil((end - duration_of(bars)) / bars[-1].signature.duration)
    if count > MAX_BARS:
        raise RteditError(f"this would add more bars than the limit of {MAX_BARS}")
    if count <= 0:
        return score
    length, model = duration_of(bars), replace(bars[-1], marks=(), length=None, pickup=False)
    new = {
        index: silent_bars(score, index, [model]) * count
        for index, other in enumerate(score.voices)
        if duration_of(other.bars) == length
    }
    return replace(splice(score, length, length, new), tempos=score.tempos)


def _write_into(
    nodes: Sequence[Node], start: Fraction, new: Sequence[Node], unit: Fraction
) -> tuple[list[Node], bool]:
    """Write `new` over the nodes from `start` on, inside the innermost group that holds them.

    Return the resulting nodes, and whether that group can write them with no new tuplet.
    """
    end = start + total_weight(new)
    is_a_tuplet = not are_plain(nodes, unit)
    if is_a_tuplet and end - start < total_weight(nodes):
        unit = Fraction(nodes[0].weight) / proportions(nodes)[0]
    time = Fraction(0)
    for index, node in enumerate(nodes):
        holds_it = time <= start and end <= time + node.weight and end - start < node.weight
        if isinstance(node, Group) and holds_it:
            inner, is_regular = _write_into(
                scaled_to(node.children, node.weight), start - time, new, unit
            )
            group = replace(node, children=reduced(inner))
            return [*nodes[:index], group, *nodes[index + 1 :]], is_regular
        time += node.weight
    before, after = _what_is_left(nodes, start, end)
    result = [*before, *new, *after]
    is_regular = are_plain(result, unit)
    return (_in_pulses(result, unit) if is_a_tuplet and (before or after) else result), is_regular


def _what_is_left(
    nodes: Sequence[Node], start: Fraction, end: Fraction
) -> tuple[Sequence[Node], Sequence[Node]]:
    """The nodes before and after a span. A note that is cut short keeps all its marks."""
    before, _, after = cut_at(nodes, [start, end])
    for _, leaf, onset, duration in walk(Group(1, tuple(nodes)), Fraction(total_weight(nodes))):
        if isinstance(leaf, Group):
            continue
        if onset < start < onset + duration:
            *others, last = leaves_of(before)
            before = list(with_leaves(before, [*others, with_marks(last, leaf.marks)]))
        if onset < end < onset + duration:
            after = list(with_leaves(after, [continuation(leaf), *list(leaves_of(after))[1:]]))
    return before, after


def _in_pulses(nodes: Sequence[Node], pulse: Fraction) -> list[Node]:
    """Group the nodes that share a pulse of their tuplet, so that a triplet stays a triplet."""
    found: list[Node] = []
    waiting: list[Node] = []
    for node in nodes:
        waiting.append(node)
        if total_weight(waiting) % pulse == 0:
            found.append(grouped(waiting))
            waiting = []
    return found + waiting


def _has_groups_off_the_beat(nodes: Sequence[Node], start: Fraction, unit: Fraction) -> bool:
    """Whether a group begins inside one beat and ends in another, where its beam would mislead."""
    for node in nodes:
        end = start + node.weight
        if isinstance(node, Group) and start % unit and start // unit < ceil(end / unit) - 1:
            return True
        start = end
    return False


def _spans_of_leaves(nodes: Sequence[Node], start: Fraction) -> set[tuple[Fraction, Fraction]]:
    found = set()
    for node in nodes:
        placed = walk(node, Fraction(node.weight), start)
        found |= {(each.onset, each.end) for each in placed if not isinstance(each.node, Group)}
        start += node.weight
    return found


def _with_pieces_spelled(
    score: Score, place: Selection, barline: Fraction, whole: set[tuple[Fraction, Fraction]]
) -> Score:
    """Respell each leaf of a bar that is only a piece of what it was, and leave the others."""
    for path, _, onset, duration in reversed(leaves(selected_bar(score, place))):
        if (barline + onset, barline + onset + duration) not in whole:
            passage = Passage.of(score, place.at((place.bar, *path)))
            best = best_bar(passage, style_of(score))
            if isinstance(best, Bar):
                score = with_bars(score, {place: _ungrouped_between(best, onset, onset + duration)})
    return score


def _ungrouped_between(bar: Bar, start: Fraction, end: Fraction) -> Bar:
    """Ungroup the plain values between two times, so that later notes can be beamed with any."""
    children: list[Node] = []
    for index, child in enumerate(bar.children):
        _, _, onset, duration = placed_nodes(bar)[(index,)]
        placed = walk(child, duration)
        own = [weighing(p.node, p.duration) for p in placed if not isinstance(p.node, Group)]
        is_inside = start <= onset and onset + duration <= end
        children += (
            own if is_inside and are_plain(own, unit_of(bar)) else [weighing(child, duration)]
        )
    return replace(bar, children=reduced(children))
