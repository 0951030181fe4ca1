"""Puts typed tree text in the place of bars, keeping the pitches and marks that text cannot hold.

Tree text is a rhythm such as `(2/4 (1 (1 (1 1 1))))`. If it only respells the bars, writing the
same rhythm in another way, every pitch and mark stays at its time. Otherwise the old and the new
leaves are compared, as two texts would be, to find which note has become which.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import chain, repeat

from rtedit.rhythm.bar_edits import insert_bars, set_signature
from rtedit.rhythm.content import (
    as_note,
    attacks_and_silences,
    content_by_time,
    content_in_order,
    fixed_points,
    timed_leaves,
    with_loose_ends,
)
from rtedit.rhythm.resizing import splice, stretch_map
from rtedit.rhythm.score import Bar, Score, Voice, blank_like, resize_bar
from rtedit.rhythm.selection import Selection, nearest_valid, selected_times
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.splicing import Edited, replace_bars, without_stale_take
from rtedit.rhythm.timing import held_into, is_tied_over, leaves
from rtedit.rhythm.tree import Leaf, Note, Rest, Tie, leaves_of, map_leaves, with_leaves

_Block = tuple[range, range]
"""Some of the old leaves, and the new leaves that stand in their place."""


def retype_bars(
    score: Score, selection: Selection, typed: Sequence[Bar], untouched: int | None = None
) -> Edited:
    """Replace the selected bars by typed ones, whose notes keep the pitches and marks they had.

    `untouched` counts the leaves that stand before the place where the typing began, or is None if
    that is not known. It tells which of several equal notes is the new one.
    """
    if len(score.voices) > 1:
        score, selection, typed = _in_step_with_the_others(score, selection, typed)
    voice = score.voices[selection.voice]
    old = voice.bars[selection.bars.start : selection.bars.stop]
    graces = iter([grace for bar in old for grace in _graces(bar)])

    def with_old_graces(leaf: Leaf) -> Leaf:
        return replace(leaf, graces=tuple(next(graces, grace) for grace in leaf.graces))

    bars = []
    for bar, was in zip(typed, chain(old, repeat(None)), strict=False):
        if was and was.signature != bar.signature:
            was = resize_bar(was, bar.signature, bar.length)
        children = tuple(map_leaves(child, with_old_graces) for child in bar.children)
        closing = tuple(next(graces, grace) for grace in bar.closing_graces)
        new = replace(was or bar, children=children, closing_graces=closing)
        bars.append(without_stale_take(was, new) if was else new)
    if respelled := _respelled(voice, selection.bars, bars):
        return replace_bars(score, selection, respelled)
    content = iter(_with_old_content(old, bars, untouched, held_into(voice, selection.bar)))
    bars = [replace(bar, children=with_leaves(bar.children, content)) for bar in bars]
    if len(bars) < len(old):
        # The bars that are gone hand on their clefs and the ends of their lines.
        gone = selection.at((selection.bar + len(bars),), len(old) - len(bars))
        silent = [replace(bar, children=(Rest(1),)) for bar in old[len(bars) :]]
        score = replace_bars(score, gone, silent).score
        score = splice(score, *selected_times(score, gone), {selection.voice: ()})
        old = score.voices[selection.voice].bars[selection.bar : gone.bar]
        bars[-1] = replace(
            bars[-1], marks=resize_bar(old[-1], bars[-1].signature, bars[-1].length).marks
        )
    start, end = selected_times(score, selection.at((selection.bar,), len(old)))
    score = splice(score, start, end, {selection.voice: bars}, stretch_map(old, bars))
    return Edited(score, nearest_valid(score, selection.at((selection.bar,), len(bars))))


def _in_step_with_the_others(
    score: Score, selection: Selection, typed: Sequence[Bar]
) -> tuple[Score, Selection, list[Bar]]:
    """Give every voice the typed signatures and any further bars. Bars left out become rests."""
    old = score.voices[selection.voice].bars[selection.bars.start : selection.bars.stop]
    for index, was, bar in zip(selection.bars, old, typed, strict=False):
        if bar.signature != was.signature:
            score = set_signature(score, selection.at((index,)), bar.signature).score
    if added := [blank_like(bar, [Rest(1)]) for bar in typed[len(old) :]]:
        score = insert_bars(score, selection.at((selection.bars.stop,)), added).score
    bars = [*typed, *(blank_like(bar, [Rest(1)]) for bar in old[len(typed) :])]
    return score, selection.at((selection.bar,), len(bars)), bars


def _with_old_content(
    old: Sequence[Bar], new: Sequence[Bar], untouched: int | None, held: Sound | None
) -> list[Leaf]:
    """Return the new bars' leaves. A note that has no counterpart repeats the pitch before it."""
    before, after = (list(leaves_of(bar.tree for bar in bars)) for bars in (old, new))
    first = next((leaf.sound for leaf in before if isinstance(leaf, Note)), None)
    sound = held if isinstance(before[0], Tie) else first
    written: list[Leaf] = []
    for sources, targets in _blocks(old, new, untouched):
        was, now = [before[index] for index in sources], [after[index] for index in targets]
        sound = next((leaf.sound for leaf in reversed(was) if isinstance(leaf, Note)), sound)
        if was and now:
            written += leaves_of(content_in_order(was, now, sound, own_graces=True))
        else:
            written += (
                as_note(leaf, sound) if sound and isinstance(leaf, Note) else leaf for leaf in now
            )
    return with_loose_ends(written, before)


def _blocks(old: Sequence[Bar], new: Sequence[Bar], untouched: int | None) -> list[_Block]:
    """Pair up the old leaves with the new, as a comparison of the two texts would."""
    before, after = _by_text(old), _by_text(new)
    start = _common_prefix_length(before[:untouched], after)
    tail = _common_prefix_length(before[start:][::-1], after[start:][::-1])
    was, now = range(start, len(before) - tail), range(start, len(after) - tail)
    middle = [(was, now)]
    # With as many notes as before, they pair in order. Otherwise the leaves are matched by their
    # times or by their text, whichever finds more in common.
    if _count_notes(before[was.start : was.stop]) != _count_notes(after[now.start : now.stop]):
        options = (
            SequenceMatcher(
                None, one[was.start : was.stop], other[now.start : now.stop], autojunk=False
            )
            for one, other in ((_by_time(old), _by_time(new)), (before, after))
        )
        best = max(options, key=lambda matcher: matcher.ratio())
        middle = [
            (was[old_start:old_stop], now[new_start:new_stop])
            for _, old_start, old_stop, new_start, new_stop in best.get_opcodes()
        ]
    ends = range(was.stop, len(before)), range(now.stop, len(after))
    return [(range(start), range(start)), *middle, ends]


def _count_notes(keys: Sequence[tuple[object, ...]]) -> int:
    return sum(1 for kind, *_ in keys if kind is Note)


def _common_prefix_length(one: Sequence[Hashable], other: Sequence[Hashable]) -> int:
    """Count the items with which both sequences begin."""
    pairs = enumerate(zip(one, other, strict=False))
    return next(
        (index for index, (mine, theirs) in pairs if mine != theirs), min(len(one), len(other))
    )


def _by_text(bars: Sequence[Bar]) -> list[tuple[object, ...]]:
    """Return a key for each leaf: its kind, its weight and its depth in the tree."""
    return [
        (type(leaf), leaf.weight, len(path)) for bar in bars for path, leaf, _, _ in leaves(bar)
    ]


def _by_time(bars: Sequence[Bar]) -> list[tuple[object, ...]]:
    """Return a key for each leaf: its kind, its bar's index and its onset as a share of the bar."""
    return [
        (type(leaf), index, onset / bar.duration)
        for index, bar in enumerate(bars)
        for _, leaf, onset, _ in leaves(bar)
    ]


def _respelled(voice: Voice, span: range, typed: Sequence[Bar]) -> list[Bar] | None:
    """Return the typed bars with the old sounds and marks at their times, if they only respell.

    Return None if the rhythm differs, or if a mark or a grace note would have no leaf at its time.
    """
    if [bar.duration for bar in typed] != [voice.bars[index].duration for index in span]:
        return None
    bars = []
    for index, bar in zip(span, typed, strict=True):
        held, tied_on = held_into(voice, index), is_tied_over(voice, index)
        old, new = timed_leaves(voice.bars[index], held), timed_leaves(bar, held)
        onsets = [onset for onset, _ in new]
        if (
            attacks_and_silences(old) != attacks_and_silences(new)
            or [(onset, leaf.graces) for onset, leaf in old if leaf.graces]
            != [(onset, leaf.graces) for onset, leaf in new if leaf.graces]
            or not {onset for onset, _ in fixed_points(old, tied_on=tied_on)} <= set(onsets)
        ):
            return None
        content = zip(
            content_by_time(old, onsets, tied_on=tied_on), leaves_of(bar.children), strict=True
        )
        # A tie that was typed after a rest stays a tie.
        own = (
            leaf if isinstance(leaf, Note) else replace(was, marks=leaf.marks)
            for leaf, was in content
        )
        bars.append(replace(bar, children=with_leaves(bar.children, own)))
    return bars


def _graces(bar: Bar) -> list[Sound]:
    return [grace for timed in leaves(bar) for grace in timed.leaf.graces] + [*bar.closing_graces]
