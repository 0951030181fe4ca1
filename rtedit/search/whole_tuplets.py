"""Re-bars and respells music, but leaves whole the tuplets that cross or crossed a barline.

The search takes one bar at a time, and would write such a tuplet as a separate one in each bar. So
this module has the search respell only what lies around them. All times are in whole notes from the
start of the voice.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from rtedit._progress import tracked
from rtedit.notation.over_barlines import (
    Span,
    are_plain,
    is_tuplet,
    nodes_without_barlines,
    spanning_times,
    unit_of,
    write_into_bars,
)
from rtedit.rhythm.grouping import is_open
from rtedit.rhythm.score import Bar, Score, Voice, barlines_of, duration_of
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.rhythm.spanning import linked_levels, timed_children, with_link
from rtedit.rhythm.timing import nodes_by_path
from rtedit.rhythm.transformations import in_bars_like
from rtedit.rhythm.tree import Group, Node, Rest, reduce_weights, scale_weights, walk, with_weight
from rtedit.search.restyle import restyle, with_bars
from rtedit.styles.style import Style


def rebar_keeping_tuplets(
    voice: Voice, empty_bars: Sequence[Bar], *, is_linked_into: bool = False
) -> tuple[tuple[Bar, ...], list[Span]]:
    """Return the same sound and marks in bars like `empty_bars`, and the times of some tuplets.

    Those are the tuplets that an old or a new barline crosses, which are kept whole. The other
    notes have their lengths but no groups yet, unless all the bars are in open metre and so have no
    beats to be spelled for. `is_linked_into` says that the first tuplet goes on from a bar before
    these.
    """
    flat, end = in_bars_like(voice, empty_bars).bars, duration_of(voice.bars)
    crossed = [*barlines_of(flat), *barlines_of(voice.bars)]
    edges = [Fraction(0)] if is_linked_into else []
    edges += [end] if linked_levels(voice.bars[-1]) else []
    nodes = nodes_without_barlines(voice.bars)
    segments = list(_flattened(nodes, voice.bars, sorted(crossed), edges))
    kept = [span for span, node in segments if isinstance(node, Group)]
    if not all(map(is_open, flat)):
        if not kept:
            return flat, []
        nodes = [node for _, node in segments]
    if filling := duration_of(flat) - end:
        nodes.append(Rest(filling, voice.bars[-1].closing_graces))
    *bars, last = write_into_bars(nodes, flat)
    last = replace(last, closing_graces=flat[-1].closing_graces)
    last = with_link(last, 0 if filling else linked_levels(voice.bars[-1]))
    return (*bars, last), kept


def restyle_around(
    score: Score, style: Style, voice: int, bars: range, kept: Sequence[Span] = ()
) -> Score:
    """Respell some bars of a voice, but no tuplet over a barline or at the `kept` times."""
    own = score.voices[voice].bars
    barlines, spans = barlines_of(own), [*kept, *spanning_times(own)]

    def tuplets_in(index: int) -> list[Span]:
        return [
            (start, end)
            for start, end in spans
            if start < barlines[index + 1] and barlines[index] < end
        ]

    for has_tuplets, run in groupby(bars, lambda index: bool(tuplets_in(index))):
        indices = list(run)
        if not has_tuplets:
            score = restyle(score, style, Selection(voice, indices[0], (), len(indices))).score
            continue
        for index in tracked(indices):
            place = Selection(voice, index)
            score = restyle_bar_around(score, style, place, tuplets_in(index), barlines[index])
    return score


def restyle_bar_around(
    score: Score, style: Style, place: Selection, kept: Sequence[Span], barline: Fraction
) -> Score:
    """Respell the bar that begins at `barline`, but for its children at the `kept` times."""
    if not kept:
        return restyle(score, style, place).score
    bar = selected_bar(score, place)
    placed = nodes_by_path(bar)

    def is_free(index: int) -> bool:
        child = placed[(index,)]
        return not any(
            start < barline + child.end and barline + child.onset < end for start, end in kept
        )

    runs = [list(run) for free, run in groupby(range(len(bar.children)), is_free) if free]
    for run in reversed(runs):
        score = restyle(score, style, place.at((place.bar, run[0]), len(run))).score
        score = with_bars(score, {place: _ungroup_beats(selected_bar(score, place), run[0])})
    return score


def _ungroup_beats(bar: Bar, index: int) -> Bar:
    """Ungroup a child of several beats that is no tuplet, so that the beats decide its beams."""
    nodes, unit = scale_weights(bar.children, bar.duration), unit_of(bar)
    child = nodes[index]
    if isinstance(child, Group) and child.weight > unit and not is_tuplet(child, unit):
        children = [*nodes[:index], *timed_children(child), *nodes[index + 1 :]]
        return replace(bar, children=reduce_weights(children))
    return bar


def _flattened(
    nodes: Sequence[Node], old: Sequence[Bar], barlines: list[Fraction], edges: list[Fraction]
) -> Iterator[tuple[Span, Node]]:
    """Yield each leaf with its span, but keep a tuplet whole if one of the `barlines` crosses it.

    A tuplet is also kept if it begins or ends at one of the `edges`, the times at which a tuplet
    goes on into bars other than the `old` ones. Either way, plain values must be able to write its
    length.
    """
    starts = barlines_of(old)

    def segments(run: Sequence[Node], start: Fraction) -> Iterator[tuple[Span, Node]]:
        for node in run:
            end, unit = start + node.weight, unit_of(old[bisect_right(starts, start) - 1])
            is_crossed = barlines[bisect_right(barlines, start)] < end
            if isinstance(node, Group) and not is_tuplet(node, unit):
                yield from segments(timed_children(node), start)
            elif (is_crossed or start in edges or end in edges) and are_plain([node], unit):
                yield (start, end), node
            else:
                for timed in walk(node, Fraction(node.weight), start):
                    if not isinstance(timed.node, Group):
                        yield (timed.onset, timed.end), with_weight(timed.node, timed.duration)
            start = end

    return segments(nodes, Fraction(0))
