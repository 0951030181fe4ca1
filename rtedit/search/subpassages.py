"""Cuts a passage into subpassages that are searched one by one, and joins their trees again.

Most passages are one subpassage. There are three reasons to begin a new one:

- A signature such as 2/4+3/8 has a section for each of its terms, here 2/4 and 3/8.
- A tuplet that goes on over a barline has a fragment in this bar, which every notation must keep.
- In open metre, which has no beats, only the composer's own beams say where beams should break.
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
    """A part of a passage that is counted in one `signature`.

    `start` and `end` are in whole notes from the barline. `frame` is the same span as the search
    fills it: in ticks of written time, with its metre.
    """

    frame: Frame
    start: Fraction
    end: Fraction
    signature: Signature
    inside: tuple[TupletFragment, ...] = ()
    """The fragments of tuplets over barlines that it lies inside, the outermost first."""
    is_under_a_bracket: bool = False
    """It is a whole short section under a tuplet bracket, such as the 1/12 of 2/4+1/12."""


class PassageSplit(NamedTuple):
    """One way to cut a passage, with the `traits` that all of its spellings then have."""

    subpassages: tuple[Subpassage, ...]
    traits: tuple[str, ...] = ()


def is_divided(passage: Passage) -> bool:
    """Return whether the passage lies in a kind of bar that is cut into subpassages."""
    return bool(passage.fragments) or has_sections(passage.bar) or is_open(passage.bar)


def splits_of(passage: Passage, grouping: Grouping) -> list[PassageSplit]:
    """List the ways to cut a passage whose bar has this grouping.

    There is only one, unless the passage is a whole bar in a signature such as 2/4+3/8. Such a bar
    is cut between all its sections. It is also tried with those sections merged that a tuplet runs
    across, either as the bar is written now or when its notes are written with no groups at all.
    """
    bar = passage.bar
    if not is_divided(passage):
        return [
            PassageSplit((Subpassage(passage.frame_in(grouping), *passage.span, bar.signature),))
        ]
    bars = [bar]
    is_whole_bar = passage.path == ()
    if is_whole_bar and has_sections(bar) and not is_open(bar):
        spans = pairwise([*passage.pattern.onsets, passage.pattern.total])
        flat = tuple(Note(end - start) for start, end in spans)
        # A bar of one note has no tuplet, so none of its sections are merged.
        bars = [replace(bar, children=(Note(1),)), bar, replace(bar, children=flat)]
    return list(dict.fromkeys(_split(passage, grouping, sections_of(form)) for form in bars))


def _split(passage: Passage, grouping: Grouping, sections: Sequence[Section]) -> PassageSplit:
    """Cut a passage between these sections, around its fragments, and at breaks in open metre."""
    first, last = passage.span
    fragments = passage.own_fragments  # Without any that lie around the passage or beside it.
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
    """Return the onsets of notes and silences that no beam or tuplet joins to the one before."""
    written, (start, end), pattern = passage.written(passage.bar), passage.span, passage.pattern
    # These two sets hold indices of written notes.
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
    """Join subpassages that all lie in the same tuplet fragments, down to the depth `level`.

    Those that share a fragment at the next depth go into one group with its ratio.
    """
    nodes: list[Node] = []
    for inside, run in groupby(parts, lambda part: part[0].inside[level : level + 1]):
        if inside:
            (fragment,) = inside  # Its `numbers` are the ratio of the whole tuplet.
            children = _join_at_level(list(run), level + 1)
            nodes.append(Group(fragment.end - fragment.start, children, ratio=fragment.numbers))
            continue
        follows_a_flag = False
        for subpassage, its_nodes in run:
            has_a_flag = _is_a_lone_short_note(subpassage, its_nodes)
            placed: Sequence[Node] = its_nodes
            if has_a_flag and follows_a_flag:
                placed = [set_apart(its_nodes[0])]
            elif subpassage.is_under_a_bracket and len(its_nodes) > 1:
                # As a group, the notes under a bracket can be selected like those of any tuplet.
                placed = [Group(1, its_nodes)]
            nodes += scale_weights(placed, subpassage.end - subpassage.start)
            follows_a_flag = has_a_flag
    return reduce_weights(nodes)


def _is_a_lone_short_note(subpassage: Subpassage, nodes: Sequence[Node]) -> bool:
    """Return whether a subpassage in open metre is a single note with a flag.

    Two of those in a row would be beamed together, unless the second is wrapped by `set_apart`.
    """
    frame = subpassage.frame
    is_short = frame.metre.is_open and frame.end - frame.start < QUARTER  # In ticks.
    return is_short and len(nodes) == 1 and isinstance(nodes[0], Note | Tie)
