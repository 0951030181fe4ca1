"""Links tuplets over a barline, splits them there, and drops the links that an edit has undone.

A tuplet over a barline is stored as one fragment in each bar. A mark on the first bar, the link,
says that they are drawn under one bracket.
"""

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
from rtedit.rhythm.timing import nodes_by_path
from rtedit.rhythm.tree import MAX_DEPTH


def toggle_link(score: Score, selection: Selection) -> Edited:
    """Put the tuplets on both sides of the selected barline under one bracket, or split them.

    That barline is the one after the first selected bar, or the one before it if the selection lies
    nearer to that one. Raise `RteditError` unless tuplets of one ratio meet there.

    >>> score = parse("(2/4 (1 (1 (2 1)))) (2/4 ((1 (1.0 2)) 1))")
    >>> linked_levels(toggle_link(score, Selection(0, 0)).score.voices[0].bars[0])
    1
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
    """Return the `new` score without the links whose tuplets an edit of `old` has taken away.

    A link stays if both its fragments state their ratio, such as 3:2. It also stays if they have
    the lengths of two fragments that were linked in `old`.
    """
    unchanged = {id(voice.bars) for voice in old.voices}
    for index, voice in enumerate(new.voices):
        if id(voice.bars) in unchanged or not any(map(linked_levels, voice.bars)):
            continue
        bars = list(without_stale_links(voice.bars, only_stated=True))
        old_lengths = {
            lengths
            for old_voice in old.voices
            for lengths in _fragment_lengths(old_voice.bars).values()
        }
        for bar_index, lengths in _fragment_lengths(voice.bars).items():
            if lengths in old_lengths:
                bars[bar_index] = with_link(bars[bar_index], len(lengths))
        if tuple(bars) != voice.bars:
            new = with_voice(new, index, replace(voice, bars=tuple(bars)))
    return new


def _fragment_lengths(bars: Sequence[Bar]) -> dict[int, tuple[tuple[Fraction, Fraction], ...]]:
    """Return, by each linked bar's index, the lengths of the fragments that meet after it.

    There is a pair of lengths for each level of tuplets that is linked.
    """
    lengths = {}
    for index, (left, right) in enumerate(pairwise(bars)):
        if pairs := meeting_tuplets(left, right):
            in_left, in_right = nodes_by_path(left), nodes_by_path(right)
            lengths[index] = tuple(
                (in_left[ending.path].duration, in_right[beginning.path].duration)
                for ending, beginning in pairs
            )
    return lengths


def _bar_before_the_barline(score: Score, selection: Selection) -> int:
    """Return the index of the bar before the barline that `toggle_link` acts on."""
    bar, bar_count = selected_bar(score, selection), len(score.voices[selection.voice].bars)
    if bar_count == 1:
        raise RteditError("a tuplet can go on only into a next bar; add one first")
    start, end = time_span(bar, selection.path[:1], 1)
    is_nearer_the_start = len(selection.bars) == 1 and start < bar.duration - end
    index = selection.bar - 1 if is_nearer_the_start else selection.bar
    last_but_one = bar_count - 2
    return min(max(index, 0), last_but_one)
