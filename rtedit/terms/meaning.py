"""What a ranked tree means: its cousins, its durations and its value.

A node's next *cousin* is the next node at its level, and an `o` is a leaf that hands its duration
to that cousin. The *value* of a tree is no note value but the whole rhythm that it sounds, and
trees of one value are *equivalent*. A tree is *well-formed* if each `o` has a next cousin that is
as long as itself. Only then has it a value.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit.rhythm.tree import Path
from rtedit.terms.term import DOT, JOIN, NOTE, REST, TIE, Term, subterm

TermValue = tuple[tuple[str, Fraction], ...]
"""Notes and silences with their durations. Only the first can be a tie, from before the tree."""


class TimedTerm(NamedTuple):
    """A node with its path, and its `duration` as a share of the whole tree."""

    path: Path
    term: Term
    duration: Fraction
    """It includes what the `o` before it hand on."""


def next_cousin(term: Term, path: Path) -> Path | None:
    """Return the path of the next node at the same level, even under another parent.

    Return None if there is none, or if a leaf of a higher level comes first.
    """
    if not path:
        return None
    if path[-1] + 1 < len(subterm(term, path[:-1]).children):
        return (*path[:-1], path[-1] + 1)
    uncle = next_cousin(term, path[:-1])
    return (*uncle, 0) if uncle and subterm(term, uncle).children else None


def previous_cousin(term: Term, path: Path) -> Path | None:
    """Return the path of the node whose `next_cousin` is at `path`, or None."""
    if not path:
        return None
    if path[-1]:
        return (*path[:-1], path[-1] - 1)
    uncle = previous_cousin(term, path[:-1])
    count = len(subterm(term, uncle).children) if uncle else 0
    return (*uncle, count - 1) if uncle and count else None


def timed(term: Term) -> list[TimedTerm]:
    """Return every node, before its children, in a tree that lasts 1.

    Raise `RteditError` if the tree is ill-formed.
    """
    nodes: list[TimedTerm] = []
    if join := _time_nodes(TimedTerm((), term, Fraction(1)), 1, None, nodes):
        raise _ill_formed(join.path, has_cousin=False)
    return nodes


class _OpenJoin(NamedTuple):
    """An `o` that waits for its cousin.

    `parts` is the product of the primes above it: before any lengthening it lasts 1/`parts`.
    """

    path: Path
    duration: Fraction
    parts: int


def _time_nodes(
    node: TimedTerm, parts: int, join: _OpenJoin | None, found: list[TimedTerm]
) -> _OpenJoin | None:
    """Add a node and all below it to `found`, and return the `o` that is left waiting, if any."""
    path, term, duration = node
    if join:
        is_cousin = len(path) == len(join.path)
        if is_cousin or (len(path) < len(join.path) and not term.children):
            if parts != join.parts:
                raise _ill_formed(join.path, has_cousin=is_cousin)
            duration, join = duration + join.duration, None
    found.append(TimedTerm(path, term, duration))
    if term.symbol == JOIN:
        return _OpenJoin(path, duration, parts)
    if count := len(term.children):
        share = duration / count
        for index, child in enumerate(term.children):
            join = _time_nodes(TimedTerm((*path, index), child, share), parts * count, join, found)
    return join


def _ill_formed(path: Path, *, has_cousin: bool) -> RteditError:
    place = ".".join(str(index + 1) for index in path) or "the root"
    cause = "is not as long as its next cousin" if has_cousin else "has no next cousin"
    return RteditError(f"the tree is ill-formed: the o at {place} {cause}")


def sounding_leaves(term: Term) -> Iterator[TimedTerm]:
    """Return the leaves other than `o`, in order and with their durations."""
    return (node for node in timed(term) if not node.term.children and node.term.symbol != JOIN)


def value_of_term(term: Term) -> TermValue:
    """Return the rhythm of a tree, or raise `RteditError` if it is ill-formed.

    Ties and dots are merged into what they follow, and so are rests into rests.

    >>> from rtedit.terms.term import parse_term
    >>> value_text(value_of_term(parse_term("2(2(n,o),2(n,r))")))
    '1/4 1/2 [1/4]'
    """
    merged: list[tuple[str, Fraction]] = []
    for _, leaf, duration in sounding_leaves(term):
        symbol = TIE if leaf.symbol == DOT else leaf.symbol
        if merged and (symbol == TIE or symbol == REST == merged[-1][0]):
            first, so_far = merged.pop()
            merged.append((first, so_far + duration))
        else:
            merged.append((symbol, duration))
    return tuple(merged)


@lru_cache(maxsize=4096)
def value_if_well_formed(term: Term) -> TermValue | None:
    """Return what `value_of_term` does, or None if the tree is ill-formed."""
    try:
        return value_of_term(term)
    except RteditError:
        return None


def is_well_formed(term: Term) -> bool:
    return value_if_well_formed(term) is not None


def are_equivalent(first: Term, second: Term) -> bool:
    """Return whether two trees are well-formed and sound the same."""
    return is_well_formed(first) and value_if_well_formed(first) == value_if_well_formed(second)


def value_text(rhythm: TermValue) -> str:
    """Write a value as text. Rests are in square brackets, and `~` is a tie."""
    formats = {NOTE: "{}", REST: "[{}]", TIE: "~{}"}
    return " ".join(formats[symbol].format(duration) for symbol, duration in rhythm)
