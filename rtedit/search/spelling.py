"""Spellings as the forest gives them, and the few trees that are tried for each.

The *forest* is the search's graph of notations, and an *item* is a note, a rest or a tuplet in it.
A spelling fixes the written values and the tuplets, and leaves the beams open. In a tree the groups
decide the beams, and also whether six notes are marked 3 or 6. So each spelling gets a plain tree
first, and then some variants: other beams, or more or fewer levels of groups.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from rtedit.rhythm.signature import Grouping, symbolic_unit
from rtedit.rhythm.tree import Node
from rtedit.search.beamings import Beaming, beams_by_note, best_beaming, other_beamings, surcharge
from rtedit.search.frame_edges import ForestItem
from rtedit.search.passage import Passage
from rtedit.search.pricing import PricedTree
from rtedit.search.subpassages import Subpassage, join_trees
from rtedit.search.trees import GroupDepth, NodePlan, build_nodes, note_count, plan_tree, with_beams
from rtedit.styles.metre import TICKS, ticks
from rtedit.styles.style import Style, constraints_of

TreePlan = tuple[tuple[NodePlan, ...], ...]
"""The plans of the nodes for each subpassage."""


class TreeVariant(NamedTuple):
    """One way to group a spelling into a tree.

    `beams` says how many should reach a note, by its index. `depth` and `in_tuplets` say which
    levels of the metre get groups. The beams cost at least `surcharge` more than the best ones.
    """

    beams: Mapping[int, int]
    depth: GroupDepth = GroupDepth.USUAL
    in_tuplets: GroupDepth = GroupDepth.USUAL
    surcharge: int = 0


PLAIN_VARIANT = TreeVariant({})


class Spelling(NamedTuple):
    """A way to fill a passage: the `items` of each of its `subpassages`, in a bar's `grouping`.

    `cost` is what the forest charges for it. Beams, and writing one rhythm in two ways, can only
    add to that.
    """

    cost: int
    subpassages: tuple[Subpassage, ...]
    items: tuple[tuple[ForestItem, ...], ...]
    grouping: Grouping

    @property
    def all_items(self) -> tuple[ForestItem, ...]:
        return sum(self.items, ())

    def plan(self, variant: TreeVariant) -> TreePlan:
        """Return the plan of one variant's tree. Many variants come to the same plan."""
        beamed, plans = iter(with_beams(self.all_items, variant.beams)), []
        for subpassage, items in zip(self.subpassages, self.items, strict=True):
            own, frame = tuple(islice(beamed, len(items))), subpassage.frame
            unit = ticks(symbolic_unit(subpassage.signature))
            plans.append(
                plan_tree(own, frame.metre, frame.start, unit, variant.depth, variant.in_tuplets)
            )
        return tuple(plans)

    def build(self, plan: TreePlan) -> tuple[Node, ...]:
        """Build the nodes of a plan. Raise `RteditError` if a tree may not be so deep or fine."""
        return join_trees(list(zip(self.subpassages, map(build_nodes, plan), strict=True)))


def variants_of(
    spelling: Spelling, plain: PricedTree, passage: Passage, style: Style
) -> Iterator[TreeVariant]:
    """Yield what is worth trying after a spelling's `plain` tree, the likeliest first."""
    items = spelling.all_items
    frames = [subpassage.frame for subpassage in spelling.subpassages]
    first_note, best = _best_beaming(plain, items, passage, style)
    for beaming in (best, *other_beamings(best)):
        is_new = any(beams != joint.beams for joint, beams in beaming.items())
        if is_new and (extra := surcharge(beaming, best, style)) is not None:
            yield TreeVariant(beams_by_note(beaming, first_note), surcharge=extra)
    metres = {frame.metre for frame in frames}
    outside_tuplets = {joint: beams for joint, beams in best.items() if joint.metre in metres}
    beams_outside = beams_by_note(outside_tuplets, first_note)
    has_tuplets = any(item.metre for item in items)
    # Tree rules see every group, and so may a tuplet around the passage in choosing its number.
    groups_matter = bool(constraints_of(style)) or any(frame.depth for frame in frames)
    if has_tuplets:
        yield TreeVariant(beams_outside, in_tuplets=GroupDepth.FLAT)
    # In a whole bar with no tuplet and no beam, further groups would not show.
    has_flags = any(note.value.flags for note in plain.written.notes)
    groups_may_show = has_tuplets or has_flags or groups_matter or bool(passage.path)
    if groups_may_show and all(map(_may_show_pulses, spelling.subpassages, spelling.items)):
        yield TreeVariant(beams_outside, in_tuplets=GroupDepth.PULSES)
        yield TreeVariant({}, GroupDepth.NESTED, GroupDepth.NESTED)
    if groups_matter:
        yield TreeVariant({}, GroupDepth.FLAT, GroupDepth.USUAL)
        yield TreeVariant({}, GroupDepth.FLAT, GroupDepth.FLAT)


def _best_beaming(
    plain: PricedTree, items: Sequence[ForestItem], passage: Passage, style: Style
) -> tuple[int, Beaming]:
    """Return the index in its bar of the passage's first note, and the best beams from there."""
    notes = plain.written.notes
    inside = range(len(notes))
    if passage.path:
        start, end = passage.span
        own = [index for index in inside if start <= notes[index].onset < end]
        inside = range(own[0], own[-1] + 1) if own else range(0)
    if len(inside) != note_count(items):
        return 0, {}  # The tree is not written as its items meant it to be.
    joints = [feature.joint for feature in plain.features if feature.joint]
    own_joints = [joint for joint in joints if joint.left in inside and joint.right in inside]
    return inside.start, best_beaming(own_joints, style)


def _may_show_pulses(subpassage: Subpassage, items: Sequence[ForestItem]) -> bool:
    """Return whether the tuplets may be grouped by their pulses.

    They may not in open metre, nor if a tuplet of even eighths lies within a beat, since in pairs
    those are misread.
    """
    metre, time = subpassage.frame.metre, subpassage.frame.start
    if metre.is_open:
        return False
    for item in items:
        # A tuplet whose pulse is a quarter or longer.
        if item.metre and 4 * item.metre.pulse >= TICKS:
            is_even = all(2 * inner.length <= item.metre.pulse for inner in item.items)
            if is_even and time + item.length <= metre.beat_at(time)[1]:
                return False
        time += item.length
    return True
