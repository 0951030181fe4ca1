"""Makes voices of music that is given as sequences and parallels, and keeps its nesting.

A reader builds a `Block` from the inside out, with `leaf_block`, `join_in_sequence`,
`join_in_parallel` and `as_group`. `voices_of_block` then finds barlines that cut as few groups as
possible.

A layer is a run of nodes that never overlap, and will be one voice. A strand is a layer of one of
several parallel blocks, before strands are merged into chords.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from math import lcm
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import checkpoint, tracked
from rtedit.importing.layers import clef_for
from rtedit.importing.overlaps import check_voice_count, deal_into_layers, merge_sounds
from rtedit.notation.values import is_power_of_two
from rtedit.rhythm.barring import MAX_BARS, silent_bar
from rtedit.rhythm.score import Bar, Voice
from rtedit.rhythm.signature import COMMON_TIME, Signature
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.sounding import voice_events
from rtedit.rhythm.tree import (
    Group,
    Leaf,
    Node,
    Note,
    Rest,
    Tie,
    reduce_weights,
    scale_weights,
    total_weight,
    with_weight,
)
from rtedit.search.restyle import spell_bar

_USUAL_BAR = Fraction(1)
LONGEST_BAR = Fraction(3)
"""The length in whole notes up to which a bar may grow so that no barline cuts a group."""
_LARGEST_CHORD = 512
_FINEST_USUAL_UNIT = 8
"""A bar whose length needs a larger denominator than this is avoided if there is a choice."""
_LARGEST_IN_SIGNATURE = 64
"""The largest numerator or denominator of a signature that still counts as readable."""
_Span = tuple[Fraction, Fraction]


class Block(NamedTuple):
    """A passage without barlines: one or more layers of nodes, which sound together.

    The weights of the nodes are durations in whole notes, and each layer adds up to `duration`.
    """

    duration: Fraction
    layers: tuple[tuple[Node, ...], ...]


def leaf_block(leaf: Leaf) -> Block:
    """Return the block of one leaf whose weight is its duration."""
    return Block(Fraction(leaf.weight), ((leaf,),))


def join_in_sequence(blocks: Sequence[Block]) -> Block:
    """Return the blocks one after another. A layer that some of them lack has rests there."""
    layers: list[list[Node]] = [[] for _ in range(max(len(block.layers) for block in blocks))]
    for block in blocks:
        # A block that is only a tie prolongs every layer that was sounding.
        holds = block.layers == ((Tie(block.duration),),)
        for index, layer in enumerate(layers):
            if index < len(block.layers) or (holds and layer and not isinstance(layer[-1], Rest)):
                layer += block.layers[0 if holds else index]
            elif layer and isinstance(layer[-1], Rest):
                layer[-1] = with_weight(layer[-1], layer[-1].weight + block.duration)
            else:
                layer.append(Rest(block.duration))
    return Block(sum((block.duration for block in blocks), Fraction(0)), tuple(map(tuple, layers)))


def join_in_parallel(blocks: Sequence[Block]) -> Block:
    """Return the blocks sounding together. Shorter ones end in a rest, and silent layers go.

    Layers that are one pitched note of the full length become a chord.

    >>> c, e = (Note(1, Sound((rtedit.Pitch.parse(name),))) for name in ("C4", "E4"))
    >>> ((chord,),) = join_in_parallel([leaf_block(c), leaf_block(e)]).layers
    >>> print(*chord.sound.pitches)
    C4 E4
    """
    duration = max(block.duration for block in blocks)
    strands: list[tuple[Node, ...]] = []
    for block in blocks:
        checkpoint()
        padding = (Rest(duration - block.duration),) if block.duration < duration else ()
        strands += (layer + padding for layer in block.layers if not all(map(_is_silent, layer)))
    # Every strand lasts the whole block, so two can share a layer only as a chord.
    layers = tuple(map(_merge_strands, deal_into_layers(strands, _can_join_in_chord)))
    return Block(duration, layers or ((Rest(duration),),))


def _is_silent(node: Node) -> bool:
    """Say whether a node has only rests, and no grace notes."""
    if isinstance(node, Group):
        return all(map(_is_silent, node.children))
    return isinstance(node, Rest) and not node.graces


def as_group(block: Block) -> Block:
    """Return the block with each layer that has several nodes wrapped in one group."""
    return block._replace(
        layers=tuple(
            layer if len(layer) == 1 else (Group(block.duration, layer),) for layer in block.layers
        )
    )


def _can_join_in_chord(first: tuple[Node, ...], second: tuple[Node, ...]) -> bool:
    """Say whether both are one pitched note, alike but for pitch, the second with no graces."""
    match first, second:
        case (Note(_, one),), (Note(_, other, ()),) if one.pitches and other.pitches:
            return (one.label, one.velocity) == (other.label, other.velocity)
    return False


def _merge_strands(strands: Sequence[tuple[Node, ...]]) -> tuple[Node, ...]:
    """Return a lone strand as it is, or the chord of several that `_can_join_in_chord`."""
    if len(strands) == 1:
        return strands[0]
    notes = [node for (node,) in strands if isinstance(node, Note)]
    if sum(len(note.sound.pitches) for note in notes) > _LARGEST_CHORD:
        raise RteditError(f"a chord has more notes than the limit of {_LARGEST_CHORD}")
    return (Note(notes[0].weight, merge_sounds([note.sound for note in notes]), notes[0].graces),)


def voices_of_block(
    block: Block,
    closing_graces: tuple[Sound, ...] = (),
    *,
    barlines: list[Fraction] | None = None,
    names: Sequence[str] = (),
    keeps_groups: bool = False,
) -> tuple[Voice, ...]:
    """Return a voice for the first layer, and for each other that has notes.

    `names` has a name for each layer, or none at all. The `closing_graces` end the first voice.
    `barlines` are times from 0 to the block's end; without them, barlines fall between groups
    wherever that leaves bars of a readable length. A bar whose groups lie off the beats is notated
    afresh by the default style, except with `keeps_groups`. Raise `RteditError` for too many bars
    or voices.
    """
    if block.duration > MAX_BARS:
        raise RteditError(f"the music fills more bars than the limit of {MAX_BARS}")
    check_voice_count(len(block.layers))
    barlines = barlines or _barlines(block)
    voices = []
    for index, layer in enumerate(block.layers):
        bars = [_bar_of(nodes, keeps_groups) for nodes in tracked(_cut_into_bars(layer, barlines))]
        bars[-1] = replace(bars[-1], closing_graces=() if index else closing_graces)
        voice = Voice(tuple(bars), names[index] if names else "")
        sounds = [event.sound for event in voice_events(voice)]
        if sounds or not index:
            voices.append(replace(voice, clef=clef_for(sounds)))
    return tuple(voices)


def _barlines(block: Block) -> list[Fraction]:
    """Choose barlines about a whole note apart, each moved out of any group that it would cut."""
    spans = _merge_overlapping(
        span for layer in block.layers for span in unbreakable_spans(layer, Fraction(0))
    )
    starts = [start for start, _ in spans]
    barlines = [Fraction(0)]
    while (last := barlines[-1]) < block.duration:
        checkpoint()
        usual = last + _USUAL_BAR
        if block.duration <= usual + _USUAL_BAR / 2:
            barlines.append(block.duration)
            break
        choices = []
        if index := bisect_right(starts, usual):
            start, end = spans[index - 1]
            if start < usual < end:
                choices = [edge for edge in (start, end) if last < edge <= last + LONGEST_BAR]
        barlines.append(min(choices, key=partial(_rank_of_barline, last), default=usual))
    return barlines


def _rank_of_barline(last: Fraction, time: Fraction) -> tuple[bool, Fraction, Fraction]:
    """Prefer a bar with a simple signature, then one near the usual length, and then the longer."""
    length = time - last
    return length.denominator > _FINEST_USUAL_UNIT, abs(length - _USUAL_BAR), -length


def _merge_overlapping(spans: Iterable[_Span]) -> list[_Span]:
    """Return the spans in order, with those that overlap made into one."""
    merged: list[_Span] = []
    for start, end in sorted(spans):
        if merged and start < merged[-1][1]:
            earlier_start, earlier_end = merged.pop()
            merged.append((earlier_start, max(earlier_end, end)))
        else:
            merged.append((start, end))
    return merged


def unbreakable_spans(nodes: Sequence[Node], time: Fraction) -> Iterator[_Span]:
    """Yield the start and end of each largest group that fits in a bar, from `time` on."""
    for node in nodes:
        if isinstance(node, Group) and node.weight > LONGEST_BAR:
            yield from unbreakable_spans(scale_weights(node.children, node.weight), time)
        elif isinstance(node, Group):
            yield time, time + node.weight
        time += node.weight


def _cut_into_bars(layer: Sequence[Node], barlines: list[Fraction]) -> list[list[Node]]:
    """Return the nodes of each bar. A barline dissolves a group, and cuts a leaf in two."""
    bars: list[list[Node]] = []
    coming = list(reversed(layer))
    for start, end in pairwise(barlines):
        bars.append([])
        room = end - start
        while room:
            node = coming.pop()
            if node.weight <= room:
                bars[-1].append(node)
                room -= node.weight
            elif isinstance(node, Group):
                coming += reversed(scale_weights(node.children, node.weight))
            else:
                kind = Rest if isinstance(node, Rest) else Tie
                coming += (kind(node.weight - room), with_weight(node, room))
    return bars


def _bar_of(nodes: list[Node], keeps_groups: bool) -> Bar:
    """Return a bar of just the nodes' length. If no readable signature has that, it shows 4/4."""
    length = Fraction(total_weight(nodes))
    unit = lcm(4, length.denominator)
    fits = unit <= _LARGEST_IN_SIGNATURE and length * unit <= _LARGEST_IN_SIGNATURE
    empty_bar = (
        silent_bar(Signature((int(length * unit),), unit))
        if fits
        else replace(silent_bar(COMMON_TIME), length=length)
    )
    if len(nodes) == 1 and isinstance(nodes[0], Group):
        return replace(empty_bar, children=_with_whole_weights(nodes[0].children))
    on_grid = all(
        is_power_of_two((time * unit).denominator)
        for time in accumulate(node.weight for node in nodes)
    )
    bar = replace(empty_bar, children=_with_whole_weights(nodes))
    if (on_grid or keeps_groups) and any(isinstance(node, Group) for node in nodes):
        return bar
    # Nothing in the source says how to write these, so the style does.
    return spell_bar(bar)


def _with_whole_weights(nodes: Sequence[Node]) -> tuple[Node, ...]:
    return reduce_weights(
        [
            replace(node, children=_with_whole_weights(node.children))
            if isinstance(node, Group)
            else node
            for node in nodes
        ]
    )
