"""Writes notes over a span of time in one voice. Nothing outside that span moves.

`overwrite` is the one way in which pasting, shifting, note entry and recording put music at a time.
It works in three steps: it cuts the new nodes at the barlines, puts each fragment into the
innermost group that holds it, and has the search respell what that has left unreadable.

To *respell* is to choose other note values, ties and tuplets for the same rhythm. A *link* joins
the fragments of a tuplet that crosses a barline, and its *levels* count the nested tuplets that do.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise
from math import ceil

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.editing.cutting import bars_reaching, cut_at
from rtedit.editing.open_metre import can_grow, grow_open_bar
from rtedit.notation.over_barlines import (
    Span,
    are_plain,
    children_of_bar,
    cut_for_bars,
    nodes_without_barlines,
    spanning_times,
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
from rtedit.rhythm.spanning import as_one_node, cut_at_barlines, with_link
from rtedit.rhythm.splicing import change_leaves, selected_leaves, with_voice
from rtedit.rhythm.striking import break_tie_at
from rtedit.rhythm.timing import leaves, nodes_by_path
from rtedit.rhythm.tree import (
    Group,
    Leaf,
    Node,
    leaves_of,
    proportions,
    reduce_weights,
    scale_weights,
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
    """Only the fragments of notes and rests that had to be cut are respelled."""
    GENTLE = auto()
    """A whole bar is respelled too, if the style objects to it now and did not before."""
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
    """Write `nodes`, whose weights are durations in whole notes, from the time `start` on.

    Bars are added if the voice is too short. If the beginning of a note is written over, the
    remainder becomes a rest. A tie that follows the overwritten music becomes a struck note, or
    with `keeps_tie` prolongs the new last note. A bar that would need a new tuplet is always
    respelled, and `spelling` says which others are. A tuplet that crosses a barline is never
    respelled, nor is one in the `kept` spans of time.

    >>> from rtedit.rhythm.tree import Note
    >>> score = overwrite(parse("(2/4 (1 1)) (2/4 (1))"), 0, Fraction(1, 4), [Note(Fraction(1, 2))])
    >>> [tree_text(bar) for bar in score.voices[0].bars]
    ['((2 4) (1 1))', '((2 4) (1.0 -1))']
    """
    end = start + total_weight(nodes)
    before = lengthen_voice(score, voice, end)
    last_start, last_end = selected_times(before, leaf_at(before, voice, end))
    is_cut = last_start < end < last_end
    if not keeps_tie:
        before = break_tie_at(before, voice, last_end if is_cut else end)
    old_bars = before.voices[voice].bars
    barlines = barlines_of(old_bars)
    span = bars_reaching(before.voices[voice], start, end)
    overwritten: list[Leaf] = []
    for index in span:
        overwritten += (
            leaf
            for _, leaf, onset, _ in leaves(old_bars[index])
            if start <= barlines[index] + onset < end
        )
    nodes = with_leaves(nodes, with_loose_ends(list(leaves_of(nodes)), overwritten))
    # A leaf that ends up with none of these spans has been cut, and needs a spelling.
    uncut_spans = _spans_of_leaves(nodes, start)

    runs = _runs_of_bars(old_bars, span, start, end)
    nodes = with_stated_ratios(
        nodes, old_bars[span.start : span.stop], start - barlines[span.start]
    )
    fragments = cut_at_barlines(nodes, [barlines[run.start] - start for run in runs[1:]])
    bars, must_respell = {}, set[int]()
    for run, (fragment, levels) in zip(tracked(runs), fragments, strict=True):
        onset, unit = max(start - barlines[run.start], Fraction(0)), unit_of(old_bars[run.start])
        written, needs_no_tuplet = _write_into_bars(old_bars[run.start : run.stop], onset, fragment)
        for index, bar in zip(run, written, strict=True):
            left, right = barlines[index : index + 2]
            uncut_spans |= _spans_of_leaves(
                scale_weights(old_bars[index].children, right - left), left
            )
            if start < right < end:
                bar = replace(bar, closing_graces=())
            if start <= left and right <= end:
                bar = replace(bar, beamings=())
            if right < end and index == run[-1]:
                bar = with_link(bar, levels)
            bars[Selection(voice, index)] = bar
        is_misleading = _has_groups_off_the_beat(fragment, onset, unit)
        if not needs_no_tuplet or (is_misleading and spelling != Respelling.AS_GIVEN):
            must_respell.update(run)
    score = _drop_stale_links(with_bars(before, bars), voice, range(runs[0].start, runs[-1].stop))
    if is_cut:
        score = change_leaves(score, leaf_at(score, voice, end), as_rest).score
    score = with_voice(score, voice, with_slurs_off_rests(score.voices[voice], span))

    style, kept = style_of(score), [*kept, *spanning_times(score.voices[voice].bars)]
    for place in tracked(list(bars)):
        left, right = barlines[place.bar : place.bar + 2]
        tuplets = _overlapping(kept, left, right)
        if place.bar in must_respell or (spelling == Respelling.AFRESH and place.bar in span):
            score = restyle_bar_around(score, style, place, tuplets, left)
        elif place.bar in span:
            score = _spell_fragments(score, place, left, uncut_spans, tuplets)
            is_gentle = spelling == Respelling.GENTLE and not tuplets
            if is_gentle and not review(Passage.of(before, place), style):
                score = restyle(score, style, place, gentle=True).score
    return score


def _overlapping(spans: Sequence[Span], start: Fraction, end: Fraction) -> list[Span]:
    return [(left, right) for left, right in spans if left < end and start < right]


def _runs_of_bars(bars: Sequence[Bar], span: range, start: Fraction, end: Fraction) -> list[range]:
    """Divide the bars of `span` into the runs that must be written together.

    A run is one bar, or all the bars that share a tuplet which reaches between the two times. So
    the runs may begin before the span and end after it.
    """
    tuplets = _overlapping(spanning_times(bars), start, end)
    barlines = barlines_of(bars) if tuplets else []
    crossed = {
        index
        for left, right in tuplets
        for index in range(bisect_right(barlines, left), bisect_left(barlines, right))
    }
    first, stop = span.start, span.stop
    while first in crossed:
        first -= 1
    while stop in crossed:
        stop += 1
    edges = [index for index in range(first, stop + 1) if index not in crossed]
    return [range(left, right) for left, right in pairwise(edges)]


def _write_into_bars(
    bars: Sequence[Bar], start: Fraction, new: Sequence[Node]
) -> tuple[list[Bar], bool]:
    """Write `new` from `start` on into one bar, or into several that tuplets join.

    Return the resulting bars, and whether they need no new tuplet for it.
    """
    if len(bars) == 1:
        nodes = list(scale_weights(bars[0].children, bars[0].duration))
    else:
        nodes = nodes_without_barlines([replace(bar, closing_graces=()) for bar in bars])
    nodes, needs_no_tuplet = _write_into(nodes, start, new, unit_of(bars[0]))
    written: list[Bar] = []
    for bar, (fragment, levels) in zip(bars, cut_for_bars(nodes, bars), strict=True):
        bar = replace(bar, children=children_of_bar(fragment), take=None)
        written.append(bar if len(written) + 1 == len(bars) else with_link(bar, levels))
    return written, needs_no_tuplet


def _drop_stale_links(score: Score, voice: int, span: range) -> Score:
    """Remove each link between two of these bars where the tuplets that it joined are gone."""
    bars = score.voices[voice].bars[span.start : span.stop]
    checked = zip(span, bars[:-1], without_stale_links(bars, only_stated=True), strict=False)
    return with_bars(
        score, {Selection(voice, index): new for index, old, new in checked if new is not old}
    )


def with_graces_at(score: Score, voice: int, time: Fraction, graces: tuple[Sound, ...]) -> Score:
    """Add grace notes at the close of the music that ends at `time`.

    At a barline they close the bar before it. Elsewhere they go on the leaf that begins there.
    """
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
    return change_leaves(
        score, place, lambda leaf: replace(leaf, graces=graces + leaf.graces)
    ).score


def lengthen_voice(score: Score, voice: int, end: Fraction) -> Score:
    """Return the score with bars of rest added to a voice, until it lasts to the time `end`.

    The voices that end with this one get them too. A last bar in open metre grows instead. Raise
    `RteditError` if too many bars would be needed.
    """
    bars = score.voices[voice].bars
    length = duration_of(bars)
    if end > length and can_grow(bars[-1], bars[-1].duration, end - length):
        return grow_open_bar(score, Selection(voice, len(bars) - 1), end - length)
    count = ceil((end - length) / bars[-1].signature.duration)
    if count > MAX_BARS:
        raise RteditError(f"this would add more bars than the limit of {MAX_BARS}")
    if count <= 0:
        return score
    full_bar = replace(bars[-1], marks=(), length=None, pickup=False)
    new = {
        index: silent_bars(score, index, [full_bar]) * count
        for index in voices_in_step(score, voice, length)
        if duration_of(score.voices[index].bars) == length
    }
    return splice(score, length, length, new, moves_tempos=False)


def _write_into(
    nodes: Sequence[Node], start: Fraction, new: Sequence[Node], unit: Fraction
) -> tuple[list[Node], bool]:
    """Write `new` over the nodes from `start` on, inside the innermost group that holds them.

    `unit` is the length of the pulse that these nodes count. Return the resulting nodes, and
    whether that group can write them with no new tuplet.
    """
    end = start + total_weight(new)
    is_a_tuplet = not are_plain(nodes, unit)
    if is_a_tuplet and end - start < total_weight(nodes):
        # Part of the tuplet stays, so the new nodes are measured in the tuplet's equal parts.
        unit = Fraction(nodes[0].weight) / proportions(nodes)[0]
    time = Fraction(0)
    for index, node in enumerate(nodes):
        holds_it = time <= start and end <= time + node.weight and end - start < node.weight
        if isinstance(node, Group) and holds_it:
            inner, needs_no_tuplet = _write_into(
                scale_weights(node.children, node.weight), start - time, new, unit
            )
            group = replace(node, children=reduce_weights(inner))
            return [*nodes[:index], group, *nodes[index + 1 :]], needs_no_tuplet
        time += node.weight
    before, after = _what_is_left(nodes, start, end)
    result = [*before, *new, *after]
    needs_no_tuplet = are_plain(result, unit)
    if is_a_tuplet and (before or after):
        result = _group_by_pulse(result, unit)
    return result, needs_no_tuplet


def _what_is_left(
    nodes: Sequence[Node], start: Fraction, end: Fraction
) -> tuple[Sequence[Node], Sequence[Node]]:
    """Return the nodes before and after a span. A note that is cut short keeps all its marks."""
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


def _group_by_pulse(nodes: Sequence[Node], pulse: Fraction) -> list[Node]:
    """Group the nodes that share one part of their tuplet, so that a triplet keeps three parts."""
    grouped: list[Node] = []
    waiting: list[Node] = []
    for node in nodes:
        waiting.append(node)
        if total_weight(waiting) % pulse == 0:
            grouped.append(as_one_node(waiting))
            waiting = []
    return grouped + waiting


def _has_groups_off_the_beat(nodes: Sequence[Node], start: Fraction, unit: Fraction) -> bool:
    """Return whether a group begins in mid-beat and ends in another, so its beam would mislead."""
    for node in nodes:
        end = start + node.weight
        begins_off_beat = start % unit != 0
        first_beat, last_beat = start // unit, ceil(end / unit) - 1
        if isinstance(node, Group) and begins_off_beat and first_beat < last_beat:
            return True
        start = end
    return False


def _spans_of_leaves(nodes: Sequence[Node], start: Fraction) -> set[Span]:
    """Return the start and the end of each leaf in some nodes, which begin at `start`."""
    spans = set()
    for node in nodes:
        for placed in walk(node, Fraction(node.weight), start):
            if not isinstance(placed.node, Group):
                spans.add((placed.onset, placed.end))
        start += node.weight
    return spans


def _spell_fragments(
    score: Score, place: Selection, barline: Fraction, uncut_spans: set[Span], kept: Sequence[Span]
) -> Score:
    """Respell a bar's cut leaves, which are those whose spans are not among the `uncut_spans`.

    The bar begins at `barline`. Leaves at the `kept` times are left alone.
    """
    for path, _, onset, duration in reversed(leaves(selected_bar(score, place))):
        is_kept = any(start <= barline + onset < end for start, end in kept)
        if not is_kept and (barline + onset, barline + onset + duration) not in uncut_spans:
            passage = Passage.of(score, place.at((place.bar, *path)))
            best = best_bar(passage, style_of(score))
            if isinstance(best, Bar):
                score = with_bars(score, {place: _ungroup_between(best, onset, onset + duration)})
    return score


def _ungroup_between(bar: Bar, start: Fraction, end: Fraction) -> Bar:
    """Ungroup the plain values between two times, so that they can be beamed with later notes."""
    children: list[Node] = []
    for index, child in enumerate(bar.children):
        _, _, onset, duration = nodes_by_path(bar)[(index,)]
        flat = [
            with_weight(placed.node, placed.duration)
            for placed in walk(child, duration)
            if not isinstance(placed.node, Group)
        ]
        if start <= onset and onset + duration <= end and are_plain(flat, unit_of(bar)):
            children += flat
        else:
            children.append(with_weight(child, duration))
    return replace(bar, children=reduce_weights(children))
