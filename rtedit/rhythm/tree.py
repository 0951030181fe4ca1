"""Rhythm trees, in which a group shares out its time among its children by their weights.

The leaves are `Note`, `Rest` and `Tie`. A node knows only its weight. Its onset and its duration
follow from where it stands in a bar, and `walk` works them out.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import gcd, lcm
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

from rtedit._errors import RteditError, check_type
from rtedit.rhythm.exact import fraction
from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.sound import PLAIN_SOUND, Sound

MAX_DEPTH = 32
"""How many levels of groups a bar may have."""
MAX_PARTS = 10**18
"""The most equal parts into which the weights of a bar may divide it."""
_MOST_SCALE = MAX_PARTS**64
"""The largest common denominator that `whole_numbers` tries, since larger ones are slow."""

Weight = int | Fraction
Path = tuple[int, ...]
"""A node's address: which child to take at each level."""


@dataclass(frozen=True, slots=True)
class _Weighted:
    """What leaves and groups have in common."""

    weight: Weight


def _check_weight(weight: object) -> None:
    if not isinstance(weight, Weight) or weight.numerator <= 0:
        raise RteditError(f"a weight is a positive whole number or fraction, not {weight}")


@dataclass(frozen=True, slots=True)
class _Marked(_Weighted):
    """What the three kinds of leaf have in common."""

    marks: tuple[NoteMark, ...] = field(default=(), kw_only=True)

    if TYPE_CHECKING:
        # Each kind of leaf declares this field itself, since a note has its sound before it.
        @property
        def graces(self) -> tuple[Sound, ...]: ...

    def __post_init__(self) -> None:
        if type(self.weight) is not int or self.weight <= 0:
            _check_weight(self.weight)
        if type(self.marks) is not tuple:
            check_type(self.marks, Iterable, "a note's marks", "a tuple of marks")
            object.__setattr__(self, "marks", tuple(self.marks))
        for mark in self.marks:
            if not isinstance(mark, NoteMark):
                raise RteditError("a note takes only note marks; give the others to its bar")
        if type(self.graces) is not tuple:
            check_type(self.graces, Iterable, "a note's graces", "a tuple of sounds")
            object.__setattr__(self, "graces", tuple(self.graces))


@dataclass(frozen=True, slots=True)
class Note(_Marked):
    """A note or a chord that is struck: a leaf of a rhythm tree.

    - `weight` is its share of its group's time, as a positive int or `Fraction`. Only the ratios
      between siblings count, so the weights (1 1 2) and (3 3 6) give the same rhythm.
    - `sound` holds its pitches or drums, and is middle C by default.
    - `graces` holds the grace notes before it, each a `Sound` or a `GraceNote`.
    - `marks` holds its note marks, such as accents and lyrics; see `rtedit.marks`.

    A note whose length no single value can write is engraved as several tied ones.

    >>> from rtedit import Bar, Note, Pitch, Score, Signature, Sound, Voice
    >>> bar = Bar(Signature.parse("2/4"), [Note(3, Sound([Pitch.parse("G4")])), Note(1)])
    >>> for event in rtedit.events(Score([Voice([bar])])):
    ...     print(event.sound.pitches[0], event.duration)
    G4 3/8
    C4 1/8
    """

    sound: Sound = PLAIN_SOUND
    graces: tuple[Sound, ...] = ()

    def __post_init__(self) -> None:
        _Marked.__post_init__(self)
        if not isinstance(self.sound, Sound):
            raise RteditError("a note's sound is a Sound, such as Sound((Pitch.parse('C4'),))")


@dataclass(frozen=True, slots=True)
class Rest(_Marked):
    """A silence: a leaf of a rhythm tree. Tree text writes it as a negative weight.

    `weight`, `graces` and `marks` are as for a `Note`.

    >>> from rtedit import Bar, Note, Rest, Signature
    >>> rtedit.tree_text(Bar(Signature.parse("3/4"), [Rest(2), Note(1)]))
    '((3 4) (-2 1))'
    """

    graces: tuple[Sound, ...] = ()


@dataclass(frozen=True, slots=True)
class Tie(_Marked):
    """A leaf that prolongs what comes before it in its voice, even across a barline.

    After a note, the note goes on sounding. After a rest, the silence goes on. Tree text writes a
    tie with a decimal point. `weight`, `graces` and `marks` are as for a `Note`.

    >>> from rtedit import Bar, Note, Score, Signature, Tie, Voice
    >>> bar = Bar(Signature.parse("3/4"), [Note(1), Tie(1), Note(1)])
    >>> rtedit.tree_text(bar)
    '((3 4) (1 1.0 1))'
    >>> [str(event.duration) for event in rtedit.events(Score([Voice([bar])]))]
    ['1/2', '1/4']
    """

    graces: tuple[Sound, ...] = ()


@dataclass(frozen=True, slots=True)
class Group(_Weighted):
    """A span of time that is divided among its children. Groups make the beams and the tuplets.

    - `weight` is its share of its parent's time, as for a `Note`.
    - `children` holds at least one `Note`, `Rest`, `Tie` or `Group`. They share the group's time in
      proportion to their weights.
    - `ratio` asks for a tuplet other than the usual one, such as (2, 3) for a duplet: two notes in
      the time of three. (1, 1) asks for no tuplet. It changes no time, and is ignored where the
      notes under it would have lengths that no note values can write.

    Groups nest up to 32 deep, and divide a bar into at most 10^18 parts.

    >>> from rtedit import Bar, Group, Note, Score, Signature, Voice
    >>> triplet = Group(1, [Note(1), Note(1), Note(1)])
    >>> bar = Bar(Signature.parse("2/4"), [Note(1), triplet])
    >>> [str(event.onset) for event in rtedit.events(Score([Voice([bar])]))]
    ['0', '1/4', '1/3', '5/12']
    """

    children: tuple["Node", ...]
    ratio: tuple[int, int] | None = field(default=None, kw_only=True)
    _depth: int = field(init=False, repr=False, compare=False)
    _parts: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        _check_weight(self.weight)
        if not self.children:
            raise RteditError("a group needs at least one note or rest")
        if self.ratio:
            if len(self.ratio) != 2 or not all(1 <= number <= MAX_PARTS for number in self.ratio):
                raise RteditError("a ratio is two positive whole numbers")
            object.__setattr__(self, "ratio", tuple(self.ratio))
        depth = finest = 1
        for child in self.children:
            if isinstance(child, Group):
                depth, finest = max(depth, child._depth + 1), max(finest, child._parts)
        if depth > MAX_DEPTH:
            raise RteditError(f"groups are nested deeper than the limit of {MAX_DEPTH}")
        parts = sum(proportions(self.children)) * finest
        if parts > MAX_PARTS:
            raise _too_fine()
        object.__setattr__(self, "children", tuple(self.children))
        object.__setattr__(self, "_depth", depth)
        object.__setattr__(self, "_parts", parts)


Leaf = Note | Rest | Tie
Node = Leaf | Group
N = TypeVar("N", bound=Node)


class TimedNode(NamedTuple):
    """A node with its address in a tree, and its onset and duration in whole notes."""

    path: Path
    node: Node
    onset: Fraction
    duration: Fraction

    @property
    def end(self) -> Fraction:
        return self.onset + self.duration


def walk(
    node: Node, duration: Fraction, onset: Fraction = Fraction(0), path: Path = ()
) -> Iterator[TimedNode]:
    """Yield a node and all the nodes under it in the order of time, each group before its children.

    The node lasts `duration`, begins at `onset` and has the address `path`.

    >>> for timed in walk(Group(1, (Note(1), Group(1, (Note(2), Rest(1))))), Fraction(1, 2)):
    ...     print(timed.path, timed.onset, timed.duration)
    () 0 1/2
    (0,) 0 1/4
    (1,) 1/4 1/4
    (1, 0) 1/4 1/6
    (1, 1) 5/12 1/12
    """
    timed = [TimedNode(path, node, onset, duration)]
    if isinstance(node, Group):
        start, length = (
            onset.numerator * duration.denominator,
            duration.numerator * onset.denominator,
        )
        _time_children(node, path, start, length, onset.denominator * duration.denominator, timed)
    return iter(timed)


def _time_children(
    group: Group, path: Path, start: int, length: int, ticks: int, timed: list[TimedNode]
) -> None:
    """Append the nodes under a group to `timed`.

    The group begins at `start` / `ticks` and lasts `length` / `ticks`, in whole notes.
    """
    shares = proportions(group.children)
    total = sum(shares)
    start, ticks = start * total, ticks * total
    for index, child in enumerate(group.children):
        address, share = (*path, index), length * shares[index]
        timed.append(TimedNode(address, child, fraction(start, ticks), fraction(share, ticks)))
        if isinstance(child, Group):
            _time_children(child, address, start, share, ticks, timed)
        start += share


def depth_of(group: Group) -> int:
    """Count the levels of nodes under a group."""
    return group._depth


def map_leaves(node: Node, change: Callable[[Leaf], Node]) -> Node:
    """Return the tree with each leaf replaced by what `change` makes of it, from left to right."""
    if isinstance(node, Group):
        children = [map_leaves(child, change) for child in node.children]
        return Group(node.weight, tuple(children), ratio=node.ratio)
    return change(node)


def with_same_shape(group: Group, children: tuple[Node, ...]) -> Group:
    """Return the group with other children, which must be weighted and nested like the old.

    That spares the checks of a new group, which look at every child.
    """
    return _unchecked_copy(group, group.weight, children)


def _unchecked_copy(group: Group, weight: Weight, children: tuple[Node, ...]) -> Group:
    copy, assign = object.__new__(Group), object.__setattr__
    assign(copy, "weight", weight)
    assign(copy, "children", children)
    assign(copy, "ratio", group.ratio)
    assign(copy, "_depth", group._depth)
    assign(copy, "_parts", group._parts)
    return copy


def unchecked_note(
    weight: Weight, sound: Sound, graces: tuple[Sound, ...], marks: tuple[NoteMark, ...]
) -> Note:
    """Return a note of values that are known to be valid, in half the time that `Note` takes."""
    note, assign = object.__new__(Note), object.__setattr__
    assign(note, "weight", weight)
    assign(note, "sound", sound)
    assign(note, "graces", graces)
    assign(note, "marks", marks)
    return note


def leaves_of(nodes: Iterable[Node]) -> Iterator[Leaf]:
    """Yield the notes, rests and ties at or under the nodes, in the order of time."""
    for node in nodes:
        if isinstance(node, Group):
            yield from leaves_of(node.children)
        else:
            yield node


def with_leaves(nodes: Iterable[Node], leaves: Iterable[Leaf]) -> tuple[Node, ...]:
    """Return the same trees with other leaves, in order. Each takes the weight of its place.

    Only as many `leaves` are drawn as are needed, so one iterator can fill bar after bar.
    """
    coming = iter(leaves)
    return tuple(
        with_same_shape(node, with_leaves(node.children, coming))
        if isinstance(node, Group)
        else with_weight(next(coming), node.weight)
        for node in nodes
    )


def total_weight(nodes: Iterable[Node]) -> Weight:
    return sum([node.weight for node in nodes])


def proportions(nodes: Sequence[Node]) -> list[int]:
    """Return the weights of the nodes as the smallest whole numbers in the same ratios."""
    return whole_numbers([node.weight for node in nodes])


def whole_numbers(weights: Sequence[Weight]) -> list[int]:
    """Return the smallest whole numbers that stand in the same ratios as the weights.

    Raise `RteditError` if their common denominator is far too large for any bar.

    >>> whole_numbers([Fraction(1, 2), Fraction(1, 3), 1])
    [3, 2, 6]
    """
    whole = cast("list[int]", list(weights))
    try:
        common = gcd(*whole)
    except TypeError:  # Some are fractions.
        scale = 1
        for weight in weights:
            if (scale := lcm(scale, weight.denominator)) > _MOST_SCALE:
                raise _too_fine() from None
        whole = [weight.numerator * (scale // weight.denominator) for weight in weights]
        common = gcd(*whole)
    return whole if common == 1 else [weight // common for weight in whole]


def with_weight(node: N, weight: Weight) -> N:
    """Return the node with another weight, which is stored as an int if it is whole."""
    if weight == node.weight:
        return node
    if weight.denominator == 1:
        weight = weight.numerator
    # Nodes get new weights by the million, and `replace` takes five times as long as these.
    if isinstance(node, Group):
        _check_weight(weight)
        return cast(N, _unchecked_copy(node, weight, node.children))
    if isinstance(node, Note):
        return cast(N, Note(weight, node.sound, node.graces, marks=node.marks))
    return cast(N, type(node)(weight, node.graces, marks=node.marks))


def scale_weights(nodes: Sequence[Node], total: Weight) -> tuple[Node, ...]:
    """Return the nodes with weights in the same proportions that add up to `total`."""
    factor = Fraction(total) / total_weight(nodes)
    return tuple(with_weight(node, node.weight * factor) for node in nodes)


def reduce_weights(nodes: Sequence[Node]) -> tuple[Node, ...]:
    """Return the nodes with their weights as the smallest whole numbers in the same proportions."""
    return tuple(map(with_weight, nodes, proportions(nodes)))


def node_at(node: Node, path: Path) -> Node:
    """Return the node at a path under `node`, or raise `IndexError` if there is none."""
    for index in path:
        if not isinstance(node, Group):
            raise IndexError(path)
        node = node.children[index]
    return node


def splice_nodes(group: Group, path: Path, count: int, nodes: Sequence[Node]) -> Group:
    """Return the group with `nodes` in place of the `count` siblings that begin at `path`."""
    index, *deeper = path
    if deeper:
        child = group.children[index]
        if not isinstance(child, Group):
            raise IndexError(path)
        nodes, count = [splice_nodes(child, tuple(deeper), count, nodes)], 1
    children = (*group.children[:index], *nodes, *group.children[index + count :])
    # Whole numbers stay whole, so that a composer never meets a fraction they did not type.
    if _all_whole(group.children) and not _all_whole(children):
        children = reduce_weights(children)
    return Group(group.weight, children, ratio=group.ratio)


def _all_whole(nodes: Iterable[Node]) -> bool:
    return all(node.weight.denominator == 1 for node in nodes)


def _too_fine() -> RteditError:
    return RteditError("these weights divide the bar more finely than the limit of 10^18 parts")
