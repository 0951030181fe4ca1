"""Music given as sequences and parallels, whose nesting becomes that of the trees."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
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
    reduced,
    scaled_to,
    total_weight,
    with_weight,
)
from rtedit.search.restyle import spelled_bar

_USUAL_BAR = Fraction(1)
LONGEST_BAR = Fraction(3)
_LARGEST_CHORD = 512


class Block(NamedTuple):
    """Lanes of nodes, each weighed in whole notes and `duration` long."""

    duration: Fraction
    layers: tuple[tuple[Node, ...], ...]


def leaf_block(leaf: Leaf) -> Block:
    return Block(Fraction(leaf.weight), ((leaf,),))


def join_in_sequence(blocks: Sequence[Block]) -> Block:
    layers: list[list[Node]] = [[] for _ in range(max(len(block.layers) for block in blocks))]
    for block in blocks:
        # A tie by itself holds on all that was sounding.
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
    """Shorter ones end early. Single pitches of one length become a chord."""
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
    if isinstance(node, Group):
        return all(map(_is_silent, node.children))
    return isinstance(node, Rest) and not node.graces


def as_group(block: Block) -> Block:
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
    """A voice for each lane that sounds. `names` has a name for each lane, or none at all.

    Unless they are given, barlines fall between groups wherever that leaves bars of a readable
    length. A bar whose groups lie off the beats is respelled, except with `keeps_groups`.
    """
    if block.duration > MAX_BARS:
        raise RteditError(f"the music fills more bars than the limit of {MAX_BARS}")
    check_voice_count(len(block.layers))
    barlines = barlines or _barlines(block)
    voices = []
    for index, layer in enumerate(block.layers):
        bars = [_bar(nodes, keeps_groups) for nodes in tracked(_cut(layer, barlines))]
        bars[-1] = replace(bars[-1], closing_graces=() if index else closing_graces)
        voice = Voice(tuple(bars), names[index] if names else "")
        sounds = [event.sound for event in voice_events(voice)]
        if sounds or not index:
            voices.append(replace(voice, clef=clef_for(sounds)))
    return tuple(voices)


def _barlines(block: Block) -> list[Fraction]:
    spans = sorted(span for layer in block.layers for span in unbreakable_spans(layer, Fraction(0)))
    # Overlapping groups bar the way together.
    merged: list[list[Fraction]] = []
    for start, end in spans:
        if merged and start < merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    starts = [start for start, _ in merged]
    barlines = [Fraction(0)]
    while (last := barlines[-1]) < block.duration:
        checkpoint()
        choices = [min(last + _USUAL_BAR, block.duration)]
        around = merged[max(bisect_right(starts, choices[0]) - 1, 0) :][:1]
        if around and around[0][0] < choices[0] < around[0][1]:
            choices = [edge for edge in around[0] if last < edge <= last + LONGEST_BAR] or choices
        if block.duration - last <= 3 * _USUAL_BAR / 2:
            choices = [block.duration]
        barlines.append(
            min(
                choices,
                key=lambda edge: (
                    (edge - last).denominator > 8,
                    abs(edge - last - _USUAL_BAR),
                    -edge,
                ),
            )
        )
    return barlines


def unbreakable_spans(nodes: Sequence[Node], time: Fraction) -> Iterator[tuple[Fraction, Fraction]]:
    """The spans of the largest groups that fit in a bar."""
    for node in nodes:
        if isinstance(node, Group) and node.weight > LONGEST_BAR:
            yield from unbreakable_spans(scaled_to(node.children, node.weight), time)
        elif isinstance(node, Group):
            yield time, time + node.weight
        time += node.weight


def _cut(layer: Sequence[Node], barlines: list[Fraction]) -> list[list[Node]]:
    """A group that crosses a barline is dissolved, and a leaf is tied over it."""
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
                coming += reversed(scaled_to(node.children, node.weight))
            else:
                coming += (
                    (Rest if isinstance(node, Rest) else Tie)(node.weight - room),
                    with_weight(node, room),
                )
    return bars


def _bar(nodes: list[Node], keeps_groups: bool) -> Bar:
    length = Fraction(total_weight(nodes))
    unit = lcm(4, length.denominator)
    fits = unit <= 64 and length * unit <= 64
    empty_bar = (
        silent_bar(Signature((int(length * unit),), unit))
        if fits
        else replace(silent_bar(COMMON_TIME), length=length)
    )
    if len(nodes) == 1 and isinstance(nodes[0], Group):
        return replace(empty_bar, children=_tidy(nodes[0].children))
    on_grid = all(
        is_power_of_two((time * unit).denominator) for time in accumulate(n.weight for n in nodes)
    )
    bar = replace(empty_bar, children=_tidy(nodes))
    if (on_grid or keeps_groups) and any(isinstance(node, Group) for node in nodes):
        return bar
    # Nothing in the source says how to write these, so the style does.
    return spelled_bar(bar)


def _tidy(nodes: Sequence[Node]) -> tuple[Node, ...]:
    return reduced(
        [replace(n, children=_tidy(n.children)) if isinstance(n, Group) else n for n in nodes]
    )
