"""Links tuplets over a barline, splits them there, and drops the links that an edit has undone."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from rtedit._errors import RteditError
from rtedit.notation.over_barlines import meeting_tuplets, with_stated_links, without_stale_links
from rtedit.rhythm.ranges import ranges_of, selection_of
from rtedit.rhythm.score import Bar, Score
from rtedit.rhythm.selection import Selection, selected_bar, time_span
from rtedit.rhythm.spanning import linked_levels, with_link
from rtedit.rhythm.splicing import Edited, with_voice
from rtedit.rhythm.timing import placed_nodes
from rtedit.rhythm.tree import MAX_DEPTH


def toggle_link(score: Score, selection: Selection) -> Edited:
    """Put the tuplets on both sides of the selected barline under one bracket, or part them.

    That barline is the one after the first selected bar, or the one before it if the selection
    lies nearer to that one.
    """
    voice, index = score.voices[selection.voice], _bar_before_the_barline(score, selection)
    bars = list(voice.bars)
    is_linked = bool(linked_levels(without_stale_links(bars)[index]))
    bars[index] = with_link(bars[index], 0 if is_linked else MAX_DEPTH)
    bars = with_stated_links(bars)
    if not (is_linked or linked_levels(bars[index])):
        raise RteditError("the barline needs a tuplet of the same ratio on each side of it")
    linked = with_voice(score, selection.voice, replace(voice, bars=tuple(bars)))
    # A bar that was one tuplet now holds it as a group, so the paths into it have changed.
    return Edited(linked, selection_of(linked, ranges_of(score, selection)))


def with_true_links(old: Score, new: Score) -> Score:
    """Return an edited score without the links whose tuplets the edit has replaced or removed.

    A link stays if both fragments state their ratio, or are as long as two linked ones were.
    """
    unchanged = {id(voice.bars) for voice in old.voices}
    for index, voice in enumerate(new.voices):
        if id(voice.bars) in unchanged or not any(map(linked_levels, voice.bars)):
            continue
        bars = list(without_stale_links(voice.bars, only_stated=True))
        known = {each for own in old.voices for each in _fragment_lengths(own.bars).values()}
        for at, lengths in _fragment_lengths(voice.bars).items():
            if lengths in known:
                bars[at] = with_link(bars[at], len(lengths))
        if tuple(bars) != voice.bars:
            new = with_voice(new, index, replace(voice, bars=tuple(bars)))
    return new


def _fragment_lengths(bars: Sequence[Bar]) -> dict[int, tuple[tuple[Fraction, Fraction], ...]]:
    """For each bar with a link, how long the fragments are that meet after it."""
    return {
        index: tuple(
            (placed_nodes(left)[a.path].duration, placed_nodes(right)[b.path].duration)
            for a, b in pairs
        )
        for index, (left, right) in enumerate(pairwise(bars))
        if (pairs := meeting_tuplets(left, right))
    }


def _bar_before_the_barline(score: Score, selection: Selection) -> int:
    bar, count = selected_bar(score, selection), len(score.voices[selection.voice].bars)
    if count == 1:
        raise RteditError("a tuplet can go on only into a next bar; add one first")
    start, end = time_span(bar, selection.path[:1], 1)
    is_nearer_the_start = len(selection.bars) == 1 and start < bar.duration - end
    index = selection.bar - 1 if is_nearer_the_start else selection.bar
    return min(max(index, 0), count - 2)
