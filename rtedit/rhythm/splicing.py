"""How an edit reaches the selected nodes, and puts something new in their place.

Nothing here moves the music after the selection in time. A change of length is for `resizing.py`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.rhythm.ranges import edit_each_run
from rtedit.rhythm.score import Bar, Score, Voice, with_tree
from rtedit.rhythm.selection import Selection, nearest_valid, selected_bar, siblings
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import held_into, leaves, sound_during
from rtedit.rhythm.tree import (
    Group,
    Leaf,
    Node,
    Note,
    Path,
    map_leaves,
    splice_nodes,
    total_weight,
    with_weight,
)


class Edited(NamedTuple):
    """The result of an edit: the new score, and what is then selected in it."""

    score: Score
    selection: Selection


def replace_bars(score: Score, selection: Selection, bars: Sequence[Bar]) -> Edited:
    """Put `bars` in place of the selected ones and select them. No tempo or mark is moved."""
    voice, span = score.voices[selection.voice], selection.bars
    voice = replace(voice, bars=(*voice.bars[: span.start], *bars, *voice.bars[span.stop :]))
    score = with_voice(score, selection.voice, voice)
    return Edited(score, nearest_valid(score, selection.at((span.start,), max(len(bars), 1))))


def replace_nodes(score: Score, selection: Selection, nodes: Sequence[Node]) -> Edited:
    """Put `nodes` in place of the selected siblings, or of the children of the selected bar."""
    old = selected_bar(score, selection)
    bar = without_stale_take(old, with_nodes(old, selection.path, selection.count, nodes))
    score = replace_bars(score, selection.at((selection.bar,)), [bar]).score
    return Edited(
        score, nearest_valid(score, replace(selection, count=len(nodes) if selection.path else 1))
    )


def fill(score: Score, selection: Selection, nodes: Sequence[Node]) -> Edited:
    """Stretch `nodes` over the selected siblings as one group, or over each selected bar.

    >>> edited = fill(parse("(3/4 (1 1 1))"), Selection(path=(1,), count=2), [Note(1)] * 3)
    >>> tree_text(edited.score.voices[0].bars[0])
    '((3 4) (1 (2 (1 1 1))))'
    """
    if not selection.path:
        return change_nodes(score, selection, lambda *_: Group(1, tuple(nodes)))
    weight = total_weight(selected_nodes(score, selection))
    node = with_weight(nodes[0], weight) if len(nodes) == 1 else Group(weight, tuple(nodes))
    return replace_nodes(score, selection, [node])


def rewrite(
    score: Score, selection: Selection, change: Callable[[Sequence[Node]], Sequence[Node]]
) -> Edited:
    """Fill the selected siblings, or each selected bar, with what `change` makes of its nodes."""
    if selection.more:
        return Edited(
            *edit_each_run(score, selection, lambda now, run: rewrite(now, run, change).score)
        )
    if selection.path:
        return fill(score, selection, change(selected_nodes(score, selection)))
    return change_nodes(score, selection, lambda _, __, root: Group(1, tuple(change([root]))))


def without_stale_take(old: Bar, new: Bar) -> Bar:
    """Return the new bar, without its `take` if its notes begin at other times than the old bar's.

    A take records when each note was played, so it is useless once the notes have changed.
    """

    def attacks(bar: Bar) -> list[object]:
        return [timed.onset for timed in leaves(bar) if isinstance(timed.leaf, Note)]

    return replace(new, take=None) if new.take and attacks(old) != attacks(new) else new


def with_voice(score: Score, index: int, voice: Voice) -> Score:
    """Return the score with another voice at one index."""
    return replace(score, voices=(*score.voices[:index], voice, *score.voices[index + 1 :]))


def with_nodes(bar: Bar, path: Path, count: int, nodes: Sequence[Node]) -> Bar:
    """Return the bar with `nodes` in place of the `count` siblings that begin at `path`.

    With an empty path, they replace all of the bar's children.
    """
    if not path:
        path, count = (0,), len(bar.children)
    return with_tree(bar, splice_nodes(bar.tree, path, count, nodes))


def selected_nodes(score: Score, selection: Selection) -> tuple[Node, ...]:
    """Return the siblings of the first run, or the children of the first selected bar."""
    return siblings(selected_bar(score, selection), selection.path, selection.count)


def change_nodes(
    score: Score, selection: Selection, change: Callable[[int, Path, Node], Node]
) -> Edited:
    """Replace each selected sibling, or each selected bar's tree, by what `change` makes of it.

    `change` takes the index of the bar, the path and the node. For a bar's tree it must return a
    group.
    """
    if selection.more:
        for run in tracked(selection.runs):
            score = change_nodes(score, run, change).score
        return Edited(score, selection)
    if selection.path:
        *parent, first = selection.path
        nodes = enumerate(selected_nodes(score, selection), first)
        changed = [change(selection.bar, (*parent, index), node) for index, node in nodes]
        return replace_nodes(score, selection, changed)
    bars = []
    for index in selection.bars:
        bar = score.voices[selection.voice].bars[index]
        tree = change(index, (), bar.tree)
        assert isinstance(tree, Group)
        bars.append(without_stale_take(bar, with_tree(bar, tree)))
    return replace_bars(score, selection, bars)


def change_leaves(score: Score, selection: Selection, change: Callable[[Leaf], Leaf]) -> Edited:
    """Replace each leaf in every run of the selection by what `change` makes of it."""
    return change_nodes(score, selection, lambda _, __, node: map_leaves(node, change))


def selected_leaves(score: Score, selection: Selection) -> Iterator[Leaf]:
    """Yield the notes, rests and ties in every run of the selection."""
    for run in selection.runs:
        for index in run.bars:
            for timed in leaves(score.voices[run.voice].bars[index]):
                if run.covers(run.voice, (index, *timed.path)):
                    yield timed.leaf


def sound_before(score: Score, selection: Selection) -> Sound | None:
    """Return what sounds just before the selection, or None after a silence."""
    held = held_into(score.voices[selection.voice], selection.bar)
    for timed in leaves(selected_bar(score, selection)):
        if timed.path >= selection.path:
            break
        held = sound_during(timed.leaf, held)
    return held
