"""Between weighted trees and ranked trees."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

from rtedit._errors import RteditError
from rtedit.rhythm.grouping import beats_of
from rtedit.rhythm.score import Bar
from rtedit.rhythm.tree import Group, Leaf, Node, Note, Path, Rest, Tie, proportions, reduced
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
    """The reading that follows the metre: 6/8 divides in two first, and 3/4 in three."""
    return ranked(bar.tree, len(beats_of(bar)))


def ranked(node: Node, first: int = 1) -> Term:
    """One reading of a tree. It divides by the factors of `first`, and then by the largest."""
    if not isinstance(node, Group):
        return Term(SYMBOL_OF_LEAF[type(node)])
    if len(node.children) == 1:
        return ranked(node.children[0], first)
    weights = proportions(node.children)
    sizes = _sizes(sum(weights), first)
    cells: dict[tuple[int, int], Term] = {}
    for child, start, weight in zip(
        node.children, accumulate(weights, initial=0), weights, strict=False
    ):
        term = ranked(child)
        cells |= _dotted(term, start, weight, sizes) or _joined(term, start, weight, sizes)

    def build(start: int, level: int) -> Term:
        if (start, sizes[level]) in cells:
            return cells[start, sizes[level]]
        part = sizes[level + 1]
        places = range(start, start + sizes[level], part)
        children = tuple(build(place, level + 1) for place in places)
        apart = all((place, part) in cells for place in places) and any(
            c.children for c in children
        )
        return Term(f"{len(children)}" + "'" * apart, children)

    return build(0, 0)


def _sizes(parts: int, first: int) -> list[int]:
    """How many parts a node has at each level."""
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
        first //= prime if first % prime == 0 else 1
        sizes.append(sizes[-1] // prime)
    return sizes


def _joined(term: Term, start: int, weight: int, sizes: list[int]) -> dict[tuple[int, int], Term]:
    size = next(size for size in sizes if start % size == 0 and weight % size == 0)
    cells = {(place, size): Term(JOIN) for place in range(start, start + weight, size)}
    return cells | {(start + weight - size, size): term}


def _dotted(term: Term, start: int, weight: int, sizes: list[int]) -> dict[tuple[int, int], Term]:
    """A leaf and its dots, if each of them is a whole node."""
    for count in (2, 3) if not term.children else ():
        pieces = [weight // (2**count - 1) << power for power in range(count)]
        for order in (pieces[::-1], pieces) if sum(pieces) == weight else ():
            places = list(zip(accumulate(order, initial=start), order, strict=False))
            if all(size in sizes and place % size == 0 for place, size in places):
                return {place: Term(DOT) for place in places} | {places[0]: term}
    return {}


def weighted(term: Term) -> tuple[Node, ...]:
    """The children of a bar. `o` and `d` become larger weights, and barred nodes keep groups."""
    nodes = timed(term)
    durations = {path: duration for path, _, duration in nodes}
    # No group can begin or end where a dot or a run of `o` passes.
    crossed: set[Path] = set()
    for left, right in pairwise(each for each in nodes if not each.term.children):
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
                yield Group(durations[place], _gathered(list(contents(child, place))))
            else:
                yield from contents(child, place)

    return _gathered(list(contents(term, ())))


def _gathered(contents: Sequence[tuple[str, Fraction] | Group]) -> tuple[Node, ...]:
    nodes: list[Node] = []
    for each in contents:
        if isinstance(each, Group):
            nodes.append(each)
        elif each[0] == DOT and nodes:
            nodes[-1] = replace(nodes[-1], weight=nodes[-1].weight + each[1])
        elif each[0] != JOIN:
            nodes.append(LEAF_OF_SYMBOL.get(each[0], Tie)(each[1]))
    return reduced(nodes)
