"""Cuts a passage into subpassages that are spelled one by one, and joins their trees again.

Most passages are one subpassage. A new one begins at each term of an aggregate signature, and at
each edge of a fragment of a tuplet over a barline, since every spelling keeps that fragment. In
open metre the composer's beam groups are subpassages, since no beat says where else beams break.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

from rtedit.notation.bar_time import has_sections
from rtedit.notation.bar_writer import set_apart
from rtedit.notation.sections import Section, sections_of
from rtedit.notation.spanning import TupletFragment
from rtedit.notation.written_bar import beam_groups
from rtedit.rhythm.grouping import is_open
from rtedit.rhythm.signature import Grouping, Signature
from rtedit.rhythm.tree import Group, Node, Note, Tie, reduce_weights, scale_weights
from rtedit.search.passage import Frame, Passage
from rtedit.styles.metre import QUARTER
from rtedit.styles.traits import Trait
from rtedit.styles.tuplet_traits import fragment_traits


class Subpassage(NamedTuple):
    """A part of a passage that is one `frame`, and is counted in its own `signature`.

    `start` and `end` are in whole notes from the barline.
    """

    frame: Frame
    start: Fraction
    end: Fraction
    signature: Signature
    inside: tuple[TupletFragment, ...] = ()
    """The fragments of the passage that hold it, the outermost first."""
    is_under_a_bracket: bool = False
    """It is the whole of a short term whose scale a tuplet shows."""


class PassageSplit(NamedTuple):
    """One way to cut a passage, with the `traits` that all of its spellings then have."""

    subpassages: tuple[Subpassage, ...]
    traits: tuple[str, ...] = ()


def is_divided(passage: Passage) -> bool:
    """Return whether the passage lies in a bar that may have several subpassages."""
    return bool(passage.fragments) or has_sections(passage.bar) or is_open(passage.bar)


def splits_of(passage: Passage, grouping: Grouping) -> list[PassageSplit]:
    """List the ways to cut a passage whose bar has this grouping.

    A whole aggregate bar is cut at every term. It is also tried with those terms together that a
    tuplet crosses, in its present tree or in the flat tree of its rhythm.
    """
    bar = passage.bar
    if not is_divided(passage):
        return [
            PassageSplit((Subpassage(passage.frame_in(grouping), *passage.span, bar.signature),))
        ]
    bars = [bar]
    if has_sections(bar) and not (passage.path or is_open(bar)):
        onsets = pairwise([*passage.pattern.onsets, passage.pattern.total])
        flat = tuple(Note(end - start) for start, end in onsets)
        bars = [replace(bar, children=(Note(1),)), bar, replace(bar, children=flat)]
    return list(dict.fromkeys(_split(passage, grouping, sections_of(form)) for form in bars))


def _split(passage: Passage, grouping: Grouping, sections: Sequence[Section]) -> PassageSplit:
    """Cut a passage at these sections of its bar, at its fragments, and at open metre's beams."""
    first, last = passage.span
    fragments = passage.own_fragments
    cuts = {first, last}
    for fragment in fragments:
        cuts.update((fragment.start, fragment.end))
    cuts.update(
        section.start
        for section in sections
        if first < section.start < last
        if not any(fragment.start < section.start < fragment.end for fragment in fragments)
    )
    if is_open(passage.bar):
        cuts.update(_beam_breaks(passage))
    subpassages = []
    for start, end in pairwise(sorted(cuts)):
        section = next((section for section in sections if start < section.end), None)
        frame = passage.frame_between(start, end, grouping, section)
        inside = tuple(fragment for fragment in fragments if fragment.start <= start < fragment.end)
        subpassage = Subpassage(frame, start, end, passage.bar.signature, inside)
        if section:
            is_whole = (start, end) == (section.start, section.end)
            subpassage = subpassage._replace(
                signature=section.bar.signature,
                is_under_a_bracket=is_whole and section.is_one_beat,
            )
        subpassages.append(subpassage)
    traits = [trait for fragment in fragments for trait in fragment_traits(fragment)]
    traits += [
        Trait.TUPLET_ACROSS_TERMS
        for section in sections
        if section.is_merged and first <= section.start < last
    ]
    return PassageSplit(tuple(subpassages), tuple(traits))


def _beam_breaks(passage: Passage) -> set[Fraction]:
    """Return where a note or a silence of the passage begins with no beam or tuplet reaching it."""
    written, (start, end), pattern = passage.written(passage.bar), passage.span, passage.pattern
    reached = {
        index for tuplet in written.tuplets for index in range(tuplet.first + 1, tuplet.last + 1)
    }
    firsts = {group.start for group in beam_groups(written.notes)} - reached
    onsets = {start + (end - start) * onset / pattern.total for onset in pattern.onsets}
    return onsets.intersection(written.notes[index].onset for index in firsts)


def join_trees(parts: Sequence[tuple[Subpassage, tuple[Node, ...]]]) -> tuple[Node, ...]:
    """Return the nodes of a passage, given those of each of its subpassages."""
    first, nodes = parts[0]
    if len(parts) == 1 and not first.inside:
        return nodes
    return _join_at_level(parts, 0)


def _join_at_level(
    parts: Sequence[tuple[Subpassage, tuple[Node, ...]]], level: int
) -> tuple[Node, ...]:
    """Join subpassages that lie in the same `level` outermost fragments.

    Those that share a further fragment go into one group with its ratio.
    """
    nodes: list[Node] = []
    for inside, run in groupby(parts, lambda part: part[0].inside[level : level + 1]):
        if inside:
            (fragment,) = inside
            children = _join_at_level(list(run), level + 1)
            nodes.append(Group(fragment.end - fragment.start, children, ratio=fragment.numbers))
            continue
        follows_a_flag = False
        for subpassage, own in run:
            has_a_flag = _is_a_lone_short_note(subpassage, own)
            placed: Sequence[Node] = own
            if has_a_flag and follows_a_flag:
                placed = [set_apart(own[0])]
            elif subpassage.is_under_a_bracket and len(own) > 1:
                # As a group, the notes under a bracket can be selected like those of any tuplet.
                placed = [Group(1, own)]
            nodes += scale_weights(placed, subpassage.end - subpassage.start)
            follows_a_flag = has_a_flag
    return reduce_weights(nodes)


def _is_a_lone_short_note(subpassage: Subpassage, nodes: Sequence[Node]) -> bool:
    """Return whether a subpassage in open metre is one note, which would be beamed to its like."""
    frame = subpassage.frame
    is_short = frame.metre.is_open and frame.end - frame.start < QUARTER
    return is_short and isinstance(nodes[0], Note | Tie)
