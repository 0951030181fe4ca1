"""The basic edits of rhythm: dividing, merging and grouping nodes, weights, rests and ties.

Each returns the new score and what is then selected. One that makes no sense for the selection
raises an `RteditError` that says what would.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from rtedit._errors import RteditError
from rtedit.rhythm.bar_edits import remove_bars
from rtedit.rhythm.chords import remove_from_chord
from rtedit.rhythm.content import (
    as_note,
    as_rest,
    as_tie,
    content_in_order,
    with_loose_ends,
)
from rtedit.rhythm.pitching import likely_sound
from rtedit.rhythm.ranges import edit_each_run, ranges_of, selection_of
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import (
    Selection,
    require_siblings,
    selected_bar,
    siblings,
)
from rtedit.rhythm.slurring import with_slurs_off_rests
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.splicing import (
    Edited,
    change_leaves,
    change_nodes,
    replace_nodes,
    rewrite,
    selected_leaves,
    selected_nodes,
    sound_before,
    with_voice,
)
from rtedit.rhythm.striking import break_ties_after
from rtedit.rhythm.timing import first_leaf, sound_during
from rtedit.rhythm.tree import (
    MAX_PARTS,
    Group,
    Node,
    Note,
    Path,
    Rest,
    Tie,
    Weight,
    leaves_of,
    scale_weights,
    total_weight,
    with_weight,
)


def subdivide(score: Score, selection: Selection, parts: int) -> Edited:
    """Divide each selected node or bar into equal parts, in place of what it held.

    A rest is divided into rests. A selected bar that holds only one rest is divided into notes,
    since that is how the user begins to fill an empty bar.

    >>> edited = subdivide(parse("(2/4 (1 1))"), Selection(path=(1,)), 3)
    >>> tree_text(edited.score.voices[0].bars[0])
    '((2 4) (1 (1 (1 1 1))))'
    """
    if selection.more:
        return Edited(
            *edit_each_run(score, selection, lambda now, run: subdivide(now, run, parts).score)
        )

    def divided(bar: int, path: Path, node: Node) -> Group:
        first, place = type(first_leaf(node))(1), selection.at((bar, *path))
        sound = _sound_at(score, place)
        if not path and isinstance(first, Rest) and len(list(leaves_of([node]))) == 1:
            first, sound = Note(1), likely_sound(score, place)
        cell = (first, *[Note(1) if sound else Rest(1)] * (parts - 1))
        return Group(node.weight, content_in_order(leaves_of([node]), cell, sound))

    return change_nodes(score, selection, divided)


def merge(score: Score, selection: Selection) -> Edited:
    """Merge the selected nodes, or each selected bar, into one leaf of the first leaf's kind."""
    nodes = selected_nodes(score, selection)
    if selection.path and len(nodes) == 1 and not isinstance(nodes[0], Group):
        raise RteditError("select a group, or several neighbours, to merge")
    return rewrite(
        score,
        selection,
        lambda old: content_in_order(leaves_of(old), [type(first_leaf(old[0]))(1)]),
    )


def group(score: Score, selection: Selection) -> Edited:
    """Put the selected siblings into a new group. No note moves."""
    require_siblings(selection)
    if not selection.path:
        raise RteditError("select nodes inside a bar to group")
    nodes = selected_nodes(score, selection)
    return replace_nodes(score, selection, [Group(total_weight(nodes), nodes)])


def ungroup(score: Score, selection: Selection) -> Edited:
    """Hand the children of the selected groups to their parent. No note moves."""
    require_siblings(selection)
    nodes = selected_nodes(score, selection)
    if not any(isinstance(node, Group) for node in nodes):
        raise RteditError("select a group to ungroup")
    freed = [
        child
        for node in nodes
        for child in (
            scale_weights(node.children, node.weight) if isinstance(node, Group) else [node]
        )
    ]
    return replace_nodes(score, selection, freed)


def set_weight(score: Score, selection: Selection, weight: Weight) -> Edited:
    """Give each selected node this weight. Its siblings shrink or grow to make room."""
    return _change_weights(score, selection, lambda _: weight)


def add_weight(score: Score, selection: Selection, amount: int) -> Edited:
    """Add `amount` to the weight of each selected node, where that leaves it positive."""
    return _change_weights(score, selection, lambda old: old + amount if old + amount > 0 else old)


def move_edge(score: Score, selection: Selection, amount: Weight) -> Edited:
    """Move the edge after the selection: its last node gains the weight that the next one loses."""
    require_siblings(selection)
    pair = selection.at((*selection.address[:-1], selection.address[-1] + selection.count - 1), 2)
    if not selection.path or len(nodes := selected_nodes(score, pair)) < 2:
        raise RteditError("select a node that has a sibling after it")
    left, right = nodes
    if not -left.weight < amount < right.weight:
        raise RteditError("the edge cannot move that far")
    moved = [with_weight(left, left.weight + amount), with_weight(right, right.weight - amount)]
    return Edited(replace_nodes(score, pair, moved).score, selection)


def nudge_edge(score: Score, selection: Selection, direction: int) -> Edited:
    """Move the edge after the selection to the left (-1) or the right (+1), by a weight of one.

    A node that must shrink, and has a weight of one or less, gives up half of its weight instead.
    """
    *parent, first = selection.address
    last = first + selection.count - 1
    giver = selection.at((*parent, last if direction < 0 else last + 1))
    weight = total_weight(selected_nodes(score, giver)) if selection.path else 0
    return move_edge(score, selection, direction * (1 if weight > 1 else Fraction(weight, 2)))


def divide_as(score: Score, selection: Selection, cell: Sequence[Node]) -> Edited:
    """Replace the selection by one group with the rhythm of the `cell`.

    A cell is a ready-made rhythm, given as nodes. Its notes take the old sounds and marks in order,
    and those that are left over repeat the last sound.
    """
    first = _sound_at(score, selection) or likely_sound(score, selection)

    def divided(nodes: Sequence[Node]) -> Sequence[Node]:
        old = list(leaves_of(nodes))
        last = next((leaf.sound for leaf in reversed(old) if isinstance(leaf, Note)), first)
        return content_in_order(old, cell, last)

    return rewrite(score, selection, divided)


def divide_in_ratio(score: Score, selection: Selection, actual: int, normal: int) -> Edited:
    """Write a tuplet of `actual` equal notes in the time of `normal` nodes like the selected one.

    With one eighth selected, 3:2 replaces that eighth and the next. If several nodes are selected,
    or the following siblings do not add up to exactly that time, the tuplet fills the selection.
    """
    if selection.path and selection.count == 1:
        bar = selected_bar(score, selection)
        following = siblings(bar, selection.path, MAX_PARTS)
        totals = list(accumulate(node.weight for node in following))
        if normal * following[0].weight in totals:
            selection = replace(selection, count=totals.index(normal * following[0].weight) + 1)
    return divide_as(score, selection, [Note(1)] * actual)


def toggle_rest(score: Score, selection: Selection) -> Edited:
    """Silence the selection, or make notes of it if it is all rests."""
    if all(isinstance(leaf, Rest) for leaf in selected_leaves(score, selection)):
        sound = likely_sound(score, selection)
        return change_leaves(score, selection, lambda leaf: as_note(leaf, sound))
    return _with_short_slurs(change_leaves(break_ties_after(score, selection), selection, as_rest))


def toggle_tie(score: Score, selection: Selection) -> Edited:
    """Tie the selection to the note before it, or strike it again if it is all ties."""
    held = sound_before(score, selection)
    if len(ranges := ranges_of(score, selection)) > 1:
        for span in ranges:
            score = toggle_tie(score, selection_of(score, [span])).score
        return Edited(score, selection)
    if all(isinstance(leaf, Tie) for leaf in selected_leaves(score, selection)):
        sound = held or PLAIN_SOUND
        return change_leaves(score, selection, lambda leaf: as_note(leaf, sound))
    if held is None:
        raise RteditError("there is no note just before the selection to tie it to")
    return change_leaves(score, selection, as_tie)


def delete(score: Score, selection: Selection) -> Edited:
    """Leave a rest in place of the selected nodes, or of each selected bar, so that nothing moves.

    Only in a score of one voice are whole bars removed, since no other music depends on them.
    """
    if selection.head is not None:
        return remove_from_chord(score, selection)
    if not selection.path and len(score.voices) == 1:
        return remove_bars(score, selection)
    score = break_ties_after(score, selection)
    return _with_short_slurs(
        rewrite(score, selection, lambda old: with_loose_ends([Rest(1)], leaves_of(old)))
    )


def _with_short_slurs(edited: Edited) -> Edited:
    """Shorten the slurs that begin or end on a rest in the selected bars."""
    score, selection = edited
    for run in selection.runs:
        voice = with_slurs_off_rests(score.voices[run.voice], run.bars)
        score = with_voice(score, run.voice, voice)
    return Edited(score, selection)


def _change_weights(
    score: Score, selection: Selection, change: Callable[[Weight], Weight]
) -> Edited:
    require_siblings(selection)
    if not selection.path:
        raise RteditError("a bar has a signature in place of a weight")
    return change_nodes(
        score, selection, lambda _, __, node: with_weight(node, change(node.weight))
    )


def _sound_at(score: Score, selection: Selection) -> Sound | None:
    """Return what sounds where the selection begins, or None in a silence."""
    return sound_during(
        first_leaf(selected_nodes(score, selection)[0]), sound_before(score, selection)
    )
