"""What a composer does to a score. Each edit returns the new score and what is then selected.

An edit that makes no sense for the selection raises `RteditError`, saying what would.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, chain, repeat

from rtedit._errors import RteditError
from rtedit.rhythm.pitching import pitch_before
from rtedit.rhythm.score import Bar, Score
from rtedit.rhythm.selection import Selection, selected_bar, siblings
from rtedit.rhythm.signature import Signature, beats
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.splicing import (
    Edited,
    each_leaf,
    each_node,
    fill,
    replace_bars,
    replace_nodes,
    selected_leaves,
    selected_nodes,
    sound_before,
)
from rtedit.rhythm.timing import first_leaf, leaves, sounding
from rtedit.rhythm.tree import (
    MAX_PARTS,
    Group,
    Leaf,
    Node,
    Note,
    Path,
    Rest,
    Tie,
    Weight,
    map_leaves,
    reduced,
    scaled_to,
    total_weight,
    weighing,
)


def subdivide(score: Score, selection: Selection, parts: int) -> Edited:
    """Divide each selected node or bar into equal parts, in place of what it held."""

    def divided(bar: int, path: Path, node: Node) -> Group:
        first = weighing(first_leaf(node), 1)
        sound = _sound_at(score, selection.at((bar, *path)))
        other = Note(1, sound) if sound else Rest(1)
        return Group(node.weight, (first, *[other] * (parts - 1)))

    return each_node(score, selection, divided)


def merge(score: Score, selection: Selection) -> Edited:
    """Make one leaf of the selected nodes, or of each selected bar."""
    if not selection.path:
        return each_node(
            score, selection, lambda _, __, root: Group(1, (weighing(first_leaf(root), 1),))
        )
    nodes = selected_nodes(score, selection)
    if len(nodes) == 1 and not isinstance(nodes[0], Group):
        raise RteditError("select a group, or several neighbours, to merge")
    return replace_nodes(score, selection, [weighing(first_leaf(nodes[0]), total_weight(nodes))])


def group(score: Score, selection: Selection) -> Edited:
    if not selection.path:
        raise RteditError("select nodes inside a bar to group")
    nodes = selected_nodes(score, selection)
    return replace_nodes(score, selection, [Group(total_weight(nodes), nodes)])


def ungroup(score: Score, selection: Selection) -> Edited:
    """Hand the children of the selected groups to their parent. No note moves."""
    nodes = selected_nodes(score, selection)
    if not any(isinstance(node, Group) for node in nodes):
        raise RteditError("select a group to ungroup")
    freed = [
        child
        for node in nodes
        for child in (scaled_to(node.children, node.weight) if isinstance(node, Group) else [node])
    ]
    return replace_nodes(score, selection, freed)


def set_weight(score: Score, selection: Selection, weight: Weight) -> Edited:
    return _reweigh(score, selection, lambda _: weight)


def add_weight(score: Score, selection: Selection, amount: int) -> Edited:
    return _reweigh(score, selection, lambda old: old + amount if old + amount > 0 else old)


def move_edge(score: Score, selection: Selection, amount: Weight) -> Edited:
    """Move the edge after the selection: its last node gains what the next sibling loses."""
    pair = selection.at((*selection.address[:-1], selection.address[-1] + selection.count - 1), 2)
    if not selection.path or len(nodes := selected_nodes(score, pair)) < 2:
        raise RteditError("select a node that has a sibling after it")
    left, right = nodes
    if not -left.weight < amount < right.weight:
        raise RteditError("the edge cannot move that far")
    moved = [weighing(left, left.weight + amount), weighing(right, right.weight - amount)]
    return Edited(replace_nodes(score, pair, moved).score, selection)


def nudge_edge(score: Score, selection: Selection, direction: int) -> Edited:
    """Move that edge by one, or by half of a node that is too small to give so much."""
    *parent, first = selection.address
    giver = selection.at((*parent, first + selection.count - (direction < 0)))
    weight = total_weight(selected_nodes(score, giver)) if selection.path else 0
    return move_edge(score, selection, direction * (1 if weight > 1 else Fraction(weight, 2)))


def divide_as(score: Score, selection: Selection, cell: Sequence[Node]) -> Edited:
    """Make one group of the selection, with these proportions. Its notes take the first sound."""
    sound = _sound_at(score, selection) or PLAIN_SOUND

    def dressed(leaf: Leaf) -> Leaf:
        return replace(leaf, sound=sound) if isinstance(leaf, Note) else leaf

    return fill(score, selection, [map_leaves(node, dressed) for node in cell])


def divide_in_ratio(score: Score, selection: Selection, actual: int, normal: int) -> Edited:
    """So many notes in the time of `normal` nodes like the selected one, or of the selection."""
    if selection.path and selection.count == 1:
        bar = selected_bar(score, selection)
        following = siblings(bar, selection.path, MAX_PARTS)
        totals = list(accumulate(node.weight for node in following))
        if normal * following[0].weight in totals:
            selection = replace(selection, count=totals.index(normal * following[0].weight) + 1)
    return divide_as(score, selection, [Note(1)] * actual)


def toggle_pickup(score: Score, selection: Selection) -> Edited:
    """Cut the first bar down to the selection and what follows it, or fill it up with a rest."""
    bar, first = score.voices[selection.voice].bars[0], selection.at((0,))
    if bar.length:
        missing = (bar.signature.duration / bar.length - 1) * total_weight(bar.children)
        children = reduced([*[Rest(missing)][: missing > 0], *bar.children])
        return replace_bars(
            score, first, [replace(bar, children=children, length=None, pickup=False)]
        )
    if selection.bar or not any(selection.path[:1]):
        raise RteditError("select the beat of the first bar on which the pickup begins")
    children = bar.children[selection.path[0] :]
    length = bar.duration * total_weight(children) / total_weight(bar.children)
    return replace_bars(score, first, [replace(bar, children=children, length=length, pickup=True)])


def toggle_rest(score: Score, selection: Selection) -> Edited:
    """Silence the selection, or make notes of it if it is all rests."""
    if all(isinstance(leaf, Rest) for leaf in selected_leaves(score, selection)):
        sound = _likely_sound(score, selection)
        return each_leaf(score, selection, lambda leaf: Note(leaf.weight, sound, leaf.graces))
    return each_leaf(score, selection, lambda leaf: Rest(leaf.weight, leaf.graces))


def toggle_tie(score: Score, selection: Selection) -> Edited:
    """Tie the selection to the note before it, or strike it again if it is all ties."""
    held = sound_before(score, selection)
    if all(isinstance(leaf, Tie) for leaf in selected_leaves(score, selection)):
        sound = held or PLAIN_SOUND
        return each_leaf(score, selection, lambda leaf: Note(leaf.weight, sound, leaf.graces))
    if held is None:
        raise RteditError("there is no note just before the selection to tie it to")
    return each_leaf(score, selection, lambda leaf: Tie(leaf.weight, leaf.graces))


def delete(score: Score, selection: Selection) -> Edited:
    """Remove the selected bars; inside a bar, leave one rest, so that no other note moves."""
    if not selection.path:
        return remove_bars(score, selection)
    return replace_nodes(score, selection, [Rest(total_weight(selected_nodes(score, selection)))])


def add_bar(score: Score, selection: Selection, *, before: bool = False) -> Edited:
    """Add a bar with a note on each beat, in the signature of the bar beside it."""
    beside = selection.bars[0 if before else -1]
    signature = score.voices[selection.voice].bars[beside].signature
    index = beside if before else beside + 1
    place = Selection(selection.voice, index, count=0)
    return replace_bars(score, place, [bar_of_beats(signature, _likely_sound(score, place))])


def bar_of_beats(signature: Signature, sound: Sound = PLAIN_SOUND) -> Bar:
    return Bar(signature, tuple(Note(count, sound) for count in beats(signature)))


def remove_bars(score: Score, selection: Selection) -> Edited:
    if len(selection.bars) == len(score.voices[selection.voice].bars):
        raise RteditError("a voice keeps at least one bar")
    return replace_bars(score, selection, [])


def set_signature(score: Score, selection: Selection, signature: Signature) -> Edited:
    """The trees keep their proportions, and so stretch to fill the new bars."""
    bars = score.voices[selection.voice].bars
    changed = [
        replace(bars[index], signature=signature, length=None, pickup=False)
        for index in selection.bars
    ]
    return Edited(replace_bars(score, selection, changed).score, selection)


def retype_bars(score: Score, selection: Selection, typed: Sequence[Bar]) -> Edited:
    """Replace bars by ones from tree text, which has no pitches: the old ones stay, in order."""
    old = [score.voices[selection.voice].bars[index] for index in selection.bars]
    struck = iter(
        [each.leaf.sound for bar in old for each in leaves(bar) if isinstance(each.leaf, Note)]
    )
    graces = iter([grace for bar in old for grace in _graces(bar)])

    def dressed(leaf: Leaf) -> Leaf:
        leaf = replace(leaf, graces=tuple(next(graces, grace) for grace in leaf.graces))
        return replace(leaf, sound=next(struck, leaf.sound)) if isinstance(leaf, Note) else leaf

    bars = [
        replace(
            was if was and was.signature == bar.signature else bar,
            children=tuple(map_leaves(child, dressed) for child in bar.children),
            closing_graces=tuple(next(graces, grace) for grace in bar.closing_graces),
        )
        for bar, was in zip(typed, chain(old, repeat(None)), strict=False)
    ]
    return replace_bars(score, selection, bars)


def _reweigh(score: Score, selection: Selection, change: Callable[[Weight], Weight]) -> Edited:
    if not selection.path:
        raise RteditError("a bar has a signature in place of a weight")
    return each_node(score, selection, lambda _, __, node: weighing(node, change(node.weight)))


def _sound_at(score: Score, selection: Selection) -> Sound | None:
    return sounding(first_leaf(selected_nodes(score, selection)[0]), sound_before(score, selection))


def _likely_sound(score: Score, place: Selection) -> Sound:
    """For a new note on five lines: the pitch just before it, which spares ledger lines."""
    last = pitch_before(score.voices[place.voice], place.bar, place.path)
    return Sound((last,)) if last else PLAIN_SOUND


def _graces(bar: Bar) -> list[Sound]:
    return [grace for each in leaves(bar) for grace in each.leaf.graces] + [*bar.closing_graces]
