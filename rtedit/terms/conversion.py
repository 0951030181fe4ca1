"""Converts between the weighted trees of a score and ranked trees.

A ranked tree has no weights, and divides only by primes. So a weighted group has many *ranked
forms*: six parts are 2 × 3 or 3 × 2. `ranked` picks one. A weight above 1 becomes a note with dots
where that fits, and otherwise a run of `o`, the leaf that hands its duration to the next node at
its level.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

from rtedit._errors import RteditError
from rtedit.rhythm.grouping import beats_of
from rtedit.rhythm.score import Bar
from rtedit.rhythm.tree import Group, Leaf, Node, Note, Path, Rest, Tie, proportions, reduce_weights
from rtedit.terms.meaning import timed
from rtedit.terms.term import (
    DOT,
    JOIN,
    MAX_ARITY,
    NOTE,
    REST,
    TIE,
    Term,
    is_barred,
    small_primes_of,
)

LEAF_OF_SYMBOL: dict[str, type[Leaf]] = {NOTE: Note, REST: Rest, TIE: Tie}
SYMBOL_OF_LEAF = {kind: symbol for symbol, kind in LEAF_OF_SYMBOL.items()}

MAX_PARTS_RANKED = 4096


def ranked_bar(bar: Bar) -> Term:
    """Return the ranked form that follows the metre: 6/8 divides in two first, and 3/4 in three.

    >>> print(ranked_bar(parse("(3/4 (3 1 2))").voices[0].bars[0]))
    3(n,2(d,n),n)
    """
    return ranked(bar.tree, len(beats_of(bar)))


def ranked(node: Node, first: int = 1) -> Term:
    """Return one ranked form of a tree.

    The root divides by the factors of `first` before any others, and every group by its largest
    primes first. Raise `RteditError` if a group has too many parts, or needs too large a prime.
    """
    if not isinstance(node, Group):
        return Term(SYMBOL_OF_LEAF[type(node)])
    if len(node.children) == 1:
        return ranked(node.children[0], first)
    weights = proportions(node.children)
    sizes = _level_sizes(sum(weights), first)
    # The nodes that write the children, by their start and size in the group's parts.
    cells: dict[tuple[int, int], Term] = {}
    for child, start, weight in zip(
        node.children, accumulate(weights, initial=0), weights, strict=False
    ):
        term = ranked(child)
        cells |= _as_dots(term, start, weight, sizes) or _as_joins(term, start, weight, sizes)

    def build(start: int, level: int) -> Term:
        if (start, sizes[level]) in cells:
            return cells[start, sizes[level]]
        part = sizes[level + 1]
        places = range(start, start + sizes[level], part)
        children = tuple(build(place, level + 1) for place in places)
        # The prime is barred, as in `3'`, if it stands directly over the group's children and one
        # of them is a group. `weighted_children` then keeps that group.
        apart = all((place, part) in cells for place in places) and any(
            child.children for child in children
        )
        return Term(f"{len(children)}'" if apart else str(len(children)), children)

    return build(0, 0)


def _level_sizes(parts: int, first: int) -> list[int]:
    """Return how many of a group's `parts` a node has at each level, from the root down to 1."""
    if parts > MAX_PARTS_RANKED:
        raise RteditError(
            f"a ranked tree holds groups of up to {MAX_PARTS_RANKED} parts, not {parts}"
        )
    sizes = [parts]
    while sizes[-1] > 1:
        primes = small_primes_of(sizes[-1])
        if not primes:
            raise RteditError(
                f"a ranked tree divides by primes below {MAX_ARITY}, not by {sizes[-1]}"
            )
        prime = max(primes, key=lambda prime: (first % prime == 0, prime))
        if first % prime == 0:
            first //= prime
        sizes.append(sizes[-1] // prime)
    return sizes


def _as_joins(term: Term, start: int, weight: int, sizes: list[int]) -> dict[tuple[int, int], Term]:
    """Write a child as a run of `o` and then its `term`, in nodes as large as fit.

    The result has the nodes by their start and size, in the parts of their group.
    """
    size = next(size for size in sizes if start % size == 0 and weight % size == 0)
    cells = {(place, size): Term(JOIN) for place in range(start, start + weight, size)}
    return cells | {(start + weight - size, size): term}


def _as_dots(term: Term, start: int, weight: int, sizes: list[int]) -> dict[tuple[int, int], Term]:
    """Write a leaf as itself and one or two dots, by start and size as in `_as_joins`.

    The result is empty unless `term` is a leaf, and it and each dot fill exactly one node.
    """
    if term.children:
        return {}
    for count in (2, 3):
        # The shares are 1:2 with one dot and 1:2:4 with two. The longest may come first or last.
        parts = [weight // (2**count - 1) << power for power in range(count)]
        if sum(parts) != weight:
            continue
        for order in (parts[::-1], parts):
            places = list(zip(accumulate(order, initial=start), order, strict=False))
            if all(size in sizes and place % size == 0 for place, size in places):
                return {place: Term(DOT) for place in places} | {places[0]: term}
    return {}


def weighted_children(term: Term) -> tuple[Node, ...]:
    """Return a ranked tree as the children of a bar.

    Each `o` and `d` becomes a larger weight. The children of a barred node such as `3'` stay
    groups, and so does a division in three or more whose siblings are not all divided alike. All
    else is flattened.

    >>> from rtedit.terms.term import parse_term
    >>> [node.weight for node in weighted_children(parse_term("2(2(n,o),2(n,n))"))]
    [1, 2, 1]
    """
    nodes = timed(term)
    durations = {path: duration for path, _, duration in nodes}
    # No group can begin or end where a dot or a run of `o` passes.
    crossed: set[Path] = set()
    for left, right in pairwise(node for node in nodes if not node.term.children):
        # The index at which the two leaves' paths part.
        level = next(
            i for i, (a, b) in enumerate(zip(left.path, right.path, strict=False)) if a != b
        )
        if right.term.symbol == DOT or left.term.symbol == JOIN:
            reach = len(right.path) if right.term.symbol == DOT else len(left.path)
            crossed.update(left.path[:depth] for depth in range(level + 1, len(left.path)))
            crossed.update(right.path[:depth] for depth in range(level + 1, reach))

    def contents(node: Term, path: Path) -> Iterator[tuple[str, Fraction] | Group]:
        if not node.children:
            yield node.symbol, durations[path]
        arities = {len(child.children) for child in node.children}
        for index, child in enumerate(node.children):
            place = (*path, index)
            apart = is_barred(node.symbol) or (len(child.children) > 2 and len(arities) > 1)
            if child.children and apart and place not in crossed:
                yield Group(durations[place], _as_nodes(list(contents(child, place))))
            else:
                yield from contents(child, place)

    return _as_nodes(list(contents(term, ())))


def _as_nodes(contents: Sequence[tuple[str, Fraction] | Group]) -> tuple[Node, ...]:
    """Turn groups, and the symbols and durations of leaves, into siblings of whole weights."""
    nodes: list[Node] = []
    for content in contents:
        if isinstance(content, Group):
            nodes.append(content)
            continue
        symbol, duration = content
        if symbol == DOT and nodes:
            nodes[-1] = replace(nodes[-1], weight=nodes[-1].weight + duration)
        elif symbol != JOIN:
            nodes.append(LEAF_OF_SYMBOL.get(symbol, Tie)(duration))
    return reduce_weights(nodes)
