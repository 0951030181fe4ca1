"""A selection as music of its own, and the ways to put music back: paste, repeat, move."""

from collections.abc import Callable
from dataclasses import replace

from rtedit._errors import RteditError
from rtedit.rhythm.score import Bar, Score, Voice
from rtedit.rhythm.selection import Selection, neighbour, selected_bar, time_span
from rtedit.rhythm.splicing import (
    Edited,
    each_leaf,
    fill,
    replace_bars,
    replace_nodes,
    selected_nodes,
    sound_before,
)
from rtedit.rhythm.timing import first_leaf, leaves, placed_nodes
from rtedit.rhythm.tree import Group, Note, Rest, Tie, scaled_to, total_weight


def excerpt(score: Score, selection: Selection, *, keep_tie: bool = False) -> Voice:
    """The selection as a voice, its first tie struck afresh. Nodes become a bar of their own."""
    score = score if keep_tie else _struck(score, selection)
    voice = score.voices[selection.voice]
    if not selection.path:
        return replace(voice, bars=voice.bars[selection.bars.start : selection.bars.stop])
    bar, nodes = selected_bar(score, selection), selected_nodes(score, selection)
    start, end = time_span(bar, selection.path, selection.count)
    while len(nodes) == 1 and isinstance(nodes[0], Group):
        nodes = nodes[0].children
    return replace(voice, bars=(Bar(bar.signature, nodes, length=end - start),))


def transformed(
    score: Score, selection: Selection, change: Callable[[Voice], Voice], *, keep_ties: bool = False
) -> Edited:
    """Change the selection as if it were a voice. Ties at its edges are kept or struck afresh."""
    bars = change(excerpt(score, selection, keep_tie=keep_ties)).bars
    score = score if keep_ties else _struck_after(score, selection)
    if not selection.path:
        return replace_bars(score, selection, bars)
    if selection.count == 1:
        return fill(score, selection, bars[0].children)
    total = total_weight(selected_nodes(score, selection))
    return replace_nodes(score, selection, scaled_to(bars[0].children, total))


def paste(score: Score, selection: Selection, music: Voice) -> Edited:
    """One bar is stretched over selected nodes. Whole bars overwrite from the selection on."""
    first = music.bars[0]
    if len(music.bars) == 1 and (selection.path or (first.length and not first.pickup)):
        return fill(score, selection, first.children)
    return replace_bars(score, selection.at((selection.bar,), len(music.bars)), music.bars)


def repeat(score: Score, selection: Selection) -> Edited:
    """Bars are inserted again after themselves; nodes are written over as much time after them."""
    music = excerpt(score, selection)
    if not selection.path:
        return replace_bars(score, selection.at((selection.bars.stop,), 0), music.bars)
    following = neighbour(score, selection, 1)
    if following != selection:
        bar = selected_bar(score, following)
        for depth in range(1, len(following.path) + 1):
            path = following.path[:depth]
            if any(following.path[depth:]):
                continue
            for count in range(1, len(placed_nodes(bar))):
                if (*path[:-1], path[-1] + count - 1) not in placed_nodes(bar):
                    break
                start, end = time_span(bar, path, count)
                if end - start == music.bars[0].duration:
                    return transformed(
                        score, following.at((following.bar, *path), count), lambda _: music
                    )
    raise RteditError("no nodes of the same length follow the selection; paste over some instead")


def move(score: Score, source: Selection, target: Selection, *, copy: bool) -> Edited:
    """Stretch a node or a bar over another. Unless it is copied, a rest takes its place."""
    music = excerpt(score, source)
    if not copy and not target.covers(source.voice, source.address):
        score = fill(score, source, [Rest(1)]).score
    return fill(score, target, music.bars[0].children)


def _struck(score: Score, selection: Selection) -> Score:
    """The score with a note or a rest in place of a tie that begins the selection."""
    if not isinstance(first_leaf(selected_nodes(score, selection)[0]), Tie):
        return score
    held = sound_before(score, selection)
    path = next(
        each.path for each in leaves(selected_bar(score, selection)) if each.path >= selection.path
    )
    return each_leaf(
        score,
        selection.at((selection.bar, *path)),
        lambda tie: Note(tie.weight, held, tie.graces) if held else Rest(tie.weight, tie.graces),
    ).score


def _struck_after(score: Score, selection: Selection) -> Score:
    following = neighbour(score, selection, 1)
    return score if following == selection else _struck(score, following)
