"""What a ranked tree means: cousins, durations, value, and whether it is well-formed."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit.rhythm.tree import Path
from rtedit.terms.term import DOT, JOIN, NOTE, REST, TIE, Term, subterm

Value = tuple[tuple[str, Fraction], ...]
"""Notes and silences with their durations. Only the first can be a tie, from before the tree."""


class TimedTerm(NamedTuple):
    path: Path
    term: Term
    duration: Fraction
    """With what the `o` before it hand on."""


def next_cousin(term: Term, path: Path) -> Path | None:
    """The node just to the right at the same level, even under another parent."""
    if not path:
        return None
    if path[-1] + 1 < len(subterm(term, path[:-1]).children):
        return (*path[:-1], path[-1] + 1)
    uncle = next_cousin(term, path[:-1])
    return (*uncle, 0) if uncle and subterm(term, uncle).children else None


def previous_cousin(term: Term, path: Path) -> Path | None:
    if not path:
        return None
    if path[-1]:
        return (*path[:-1], path[-1] - 1)
    uncle = previous_cousin(term, path[:-1])
    count = len(subterm(term, uncle).children) if uncle else 0
    return (*uncle, count - 1) if uncle and count else None


def timed(term: Term) -> list[TimedTerm]:
    """Every node, before its children, in a tree that lasts 1. An ill-formed tree is refused."""
    nodes: list[TimedTerm] = []
    # The last `o`, until its cousin comes: its path, duration, and duration if `o` is ignored.
    carry: tuple[Path, Fraction, int] | None = None

    def visit(node: Term, path: Path, duration: Fraction, parts: int) -> None:
        nonlocal carry
        if (
            carry
            and (len(carry[0]) >= len(path))
            and (len(carry[0]) == len(path) or not node.children)
        ):
            if carry[2] != parts:
                raise _ill_formed(carry[0], len(carry[0]) == len(path))
            duration, carry = duration + carry[1], None
        nodes.append(TimedTerm(path, node, duration))
        if node.symbol == JOIN:
            carry = path, duration, parts
        if count := len(node.children):
            share = duration / count
            for index, child in enumerate(node.children):
                visit(child, (*path, index), share, parts * count)

    visit(term, (), Fraction(1), 1)
    if carry:
        raise _ill_formed(carry[0], False)
    return nodes


def _ill_formed(path: Path, has_cousin: bool) -> RteditError:
    place = ".".join(str(index + 1) for index in path) or "the root"
    cause = "is not as long as its next cousin" if has_cousin else "has no next cousin"
    return RteditError(f"the tree is ill-formed: the o at {place} {cause}")


def sounding_leaves(term: Term) -> Iterator[TimedTerm]:
    return (each for each in timed(term) if not each.term.children and each.term.symbol != JOIN)


def value(term: Term) -> Value:
    """Ties and dots are merged into what they follow, and so are rests into rests."""
    merged: list[tuple[str, Fraction]] = []
    for _, leaf, duration in sounding_leaves(term):
        symbol = TIE if leaf.symbol == DOT else leaf.symbol
        if merged and symbol != NOTE and symbol in (TIE, merged[-1][0]):
            merged[-1] = merged[-1][0], merged[-1][1] + duration
        else:
            merged.append((symbol, duration))
    return tuple(merged)


@lru_cache(maxsize=1 << 14)
def value_if_well_formed(term: Term) -> Value | None:
    try:
        return value(term)
    except RteditError:
        return None


def is_well_formed(term: Term) -> bool:
    return value_if_well_formed(term) is not None


def are_equivalent(first: Term, second: Term) -> bool:
    return is_well_formed(first) and value_if_well_formed(first) == value_if_well_formed(second)


def value_text(rhythm: Value) -> str:
    """Rests in square brackets, as in the paper."""
    return " ".join(f"[{d}]" if s == REST else f"~{d}" if s == TIE else str(d) for s, d in rhythm)
