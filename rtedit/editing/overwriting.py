"""Writes notes over a stretch of one voice. Nothing outside that stretch moves."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise
from math import ceil

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.editing.cutting import cut_at
from rtedit.editing.open_metre import can_grow, grown
from rtedit.notation.over_barlines import (
    Span,
    are_plain,
    children_of_bar,
    pieces_for,
    spanning_times,
    timed_nodes,
    unit_of,
    with_stated_ratios,
    without_stale_links,
)
from rtedit.rhythm.barring import MAX_BARS
from rtedit.rhythm.content import as_rest, continuation, with_loose_ends, with_marks
from rtedit.rhythm.ranges import leaf_at
from rtedit.rhythm.resizing import silent_bars, splice
from rtedit.rhythm.score import Bar, Score, barlines_of, duration_of
from rtedit.rhythm.selection import Selection, selected_bar, selected_times
from rtedit.rhythm.simultaneity import voices_in_step
from rtedit.rhythm.slurring import with_slurs_off_rests
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.spanning import cut_at_barlines, grouped, with_link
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
    with_leaves,
    with_weight,
)
from rtedit.search.best import best_bar
from rtedit.search.passage import Passage
from rtedit.search.restyle import restyle, with_bars
from rtedit.search.review import review
from rtedit.search.whole_tuplets import restyle_bar_around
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
    kept: Sequence[Span] = (),
) -> Score:
    """Write `nodes`, whose weights are durations, from the time `start` on.

    Bars are added if the voice is too short. What is left of a figure that is written over
    becomes a rest, and a figure that was tied to it is struck afresh. With `keeps_tie`, that one
    prolongs the new last note instead. A tuplet that crosses a barline is never respelled, nor
    is one at the `kept` times.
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
    runs = _runs_of_bars(old, span, start, end)
    nodes = with_stated_ratios(nodes, old[span.start : span.stop], start - barlines[span.start])
    pieces = cut_at_barlines(nodes, [barlines[run.start] - start for run in runs[1:]])
    bars, irregular = {}, set[int]()
    for run, (piece, levels) in zip(tracked(runs), pieces, strict=True):
        onset, unit = max(start - barlines[run.start], Fraction(0)), unit_of(old[run.start])
        written, is_regular = _write_into_bars(old[run.start : run.stop], onset, piece)
        for index, bar in zip(run, written, strict=True):
            left, right = barlines[index : index + 2]
            whole_leaves |= _spans_of_leaves(scaled_to(old[index].children, right - left), left)
            if start < right < end:
                bar = replace(bar, closing_graces=())
            if start <= left and right <= end:
                bar = replace(bar, beamings=())
            if right < end and index == run[-1]:
                bar = with_link(bar, levels)
            bars[Selection(voice, index)] = bar
        is_misleading = _has_groups_off_the_beat(piece, onset, unit)
        if not is_regular or (is_misleading and spelling != Respelling.AS_GIVEN):
            irregular.update(run)
    score = _with_true_links(with_bars(before, bars), voice, range(runs[0].start, runs[-1].stop))
    if is_cut:
        score = each_leaf(score, leaf_at(score, voice, end), as_rest).score
    score = with_voice(score, voice, with_slurs_off_rests(score.voices[voice], span))
    style, kept = style_of(score), [*kept, *spanning_times(score.voices[voice].bars)]
    for place in tracked(list(bars)):
        left, right = barlines[place.bar : place.bar + 2]
        tuplets = [each for each in kept if each[0] < right and left < each[1]]
        if place.bar in irregular or (spelling == Respelling.AFRESH and place.bar in span):
            score = restyle_bar_around(score, style, place, tuplets, left)
        elif place.bar in span:
            score = _with_pieces_spelled(score, place, left, whole_leaves, tuplets)
            is_gentle = spelling == Respelling.GENTLE and not tuplets
            if is_gentle and not review(Passage.of(before, place), style):
                score = restyle(score, style, place, gentle=True).score
    return score


def _runs_of_bars(bars: Sequence[Bar], span: range, start: Fraction, end: Fraction) -> list[range]:
    """Return each bar of a span alone, or with all that share a tuplet which is written into."""
    tuplets = [each for each in spanning_times(bars) if each[0] < end and start < each[1]]
    barlines = barlines_of(bars) if tuplets else []
    crossed = {
        index
        for left, right in tuplets
        for index in range(bisect_right(barlines, left), bisect_left(barlines, right))
    }
    first, last = span.start, span.stop
    while first in crossed:
        first -= 1
    while last in crossed:
        last += 1
    edges = [index for index in range(first, last + 1) if index not in crossed]
    return [range(left, right) for left, right in pairwise(edges)]


def _write_into_bars(
    bars: Sequence[Bar], start: Fraction, new: Sequence[Node]
) -> tuple[list[Bar], bool]:
    """Write `new` from `start` on into one bar, or into several that tuplets join.

    Return the resulting bars, and whether they need no new tuplet for it.
    """
    if len(bars) == 1:
        nodes = list(scaled_to(bars[0].children, bars[0].duration))
    else:
        nodes = timed_nodes([replace(bar, closing_graces=()) for bar in bars])
    nodes, is_regular = _write_into(nodes, start, new, unit_of(bars[0]))
    written: list[Bar] = []
    for bar, (piece, levels) in zip(bars, pieces_for(nodes, bars), strict=True):
        bar = replace(bar, children=children_of_bar(piece), take=None)
        written.append(bar if len(written) + 1 == len(bars) else with_link(bar, levels))
    return written, is_regular


def _with_true_links(score: Score, voice: int, span: range) -> Score:
    """Take the links off these bars, but for the last, where no fragments could be written."""
    bars = score.voices[voice].bars[span.start : span.stop]
    checked = zip(span, bars[:-1], without_stale_links(bars, only_stated=True), strict=False)
    return with_bars(score, {Selection(voice, i): new for i, old, new in checked if new is not old})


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
        rest = with_weight(continuation(next(selected_leaves(score, place))), end - time)
        score = overwrite(score, voice, time, [rest], Respelling.AS_GIVEN, keeps_tie=True)
        place = leaf_at(score, voice, time)
    return each_leaf(score, place, lambda leaf: replace(leaf, graces=graces + leaf.graces)).score


def lengthened(score: Score, voice: int, end: Fraction) -> Score:
    """Add bars of rest, to all the voices that end with this one, until it lasts to `end`.

    A last bar in open metre grows instead.
    """
    bars = score.voices[voice].bars
    length = duration_of(bars)
    if end > length and can_grow(bars[-1], bars[-1].duration, end - length):
        return grown(score, Selection(voice, len(bars) - 1), end - length)
    count = ceil((end - length) / bars[-1].signature.duration)
    if count > MAX_BARS:
        raise RteditError(f"this would add more bars than the limit of {MAX_BARS}")
    if count <= 0:
        return score
    model = replace(bars[-1], marks=(), length=None, pickup=False)
    new = {
        index: silent_bars(score, index, [model]) * count
        for index in voices_in_step(score, voice, length)
        if duration_of(score.voices[index].bars) == length
    }
    return splice(score, length, length, new, moves_tempos=False)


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


def _spans_of_leaves(nodes: Sequence[Node], start: Fraction) -> set[Span]:
    found = set()
    for node in nodes:
        placed = walk(node, Fraction(node.weight), start)
        found |= {(each.onset, each.end) for each in placed if not isinstance(each.node, Group)}
        start += node.weight
    return found


def _with_pieces_spelled(
    score: Score, place: Selection, barline: Fraction, whole: set[Span], kept: Sequence[Span]
) -> Score:
    """Respell each leaf of a bar that is only a piece of what it was, outside the `kept` times."""
    for path, _, onset, duration in reversed(leaves(selected_bar(score, place))):
        is_kept = any(start <= barline + onset < end for start, end in kept)
        if not is_kept and (barline + onset, barline + onset + duration) not in whole:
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
        own = [with_weight(p.node, p.duration) for p in placed if not isinstance(p.node, Group)]
        is_inside = start <= onset and onset + duration <= end
        children += (
            own if is_inside and are_plain(own, unit_of(bar)) else [with_weight(child, duration)]
        )
    return replace(bar, children=reduced(children))
