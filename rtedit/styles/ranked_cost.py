"""Runs a style's tree rules over the ranked forms of a written bar.

A *ranked form* is one way to write a tree with no weights, by dividing only by primes: six parts
are 2 × 3 or 3 × 2. *Tree rules* are automata over those forms. The rules judge what is engraved. So
a group is made of its written notes and rests, and not of its leaves, and a group of one child
counts for nothing.
"""

from collections import defaultdict
from fractions import Fraction
from functools import lru_cache, partial
from itertools import accumulate
from typing import NamedTuple

from rtedit.notation.written_bar import WrittenBar, WrittenNote
from rtedit.rhythm.tree import Group, Node, Path, proportions, whole_numbers
from rtedit.terms.automata import Automaton
from rtedit.terms.group_runner import GroupRunner, RunnerStep
from rtedit.terms.term import NOTE, REST, TIE


class _WrittenChild(NamedTuple):
    """A written note or rest with its `symbol` and `dots`, or a group with its `children`.

    `length` is relative to its siblings. A plain group is one that is no tuplet.
    """

    length: int
    symbol: str = ""
    dots: int = 0
    children: tuple["_WrittenChild", ...] = ()
    is_plain_group: bool = False


def ranked_cost(written: WrittenBar, automaton: Automaton) -> int | None:
    """Return the cost of the bar's cheapest ranked form that the automaton accepts, or None.

    >>> from rtedit.notation.notate import notate
    >>> from rtedit.terms.automata import Avoiding
    >>> from rtedit.terms.term import Term
    >>> no_triplets = Avoiding(Term("3"))
    >>> bars = parse("(2/4 (1 1)) (2/4 (1 1 1))").voices[0].bars
    >>> [ranked_cost(notate(bar), no_triplets) for bar in bars]
    [0, None]
    """
    notes: dict[Path, list[WrittenNote]] = defaultdict(list)
    for note in written.notes:
        notes[note.path].append(note)
    tuplets = {tuplet.path for tuplet in written.tuplets}
    states, cost = _run(automaton, _written_children(written.bar.tree, (), notes, tuplets))
    return min((cost + more for state, more in states if automaton.is_final(state)), default=None)


def symbol_of(note: WrittenNote) -> str:
    """Return the symbol of a written note in a ranked tree: `r`, `s` or `n`."""
    if note.sound is None:
        return REST
    return TIE if note.tied_from else NOTE


def _written_children(
    tree: Node, path: Path, notes: dict[Path, list[WrittenNote]], tuplets: set[Path]
) -> tuple[_WrittenChild, ...]:
    """Return what the node at `path` is written as, given the notes of each leaf by its path."""
    tree, path = _unwrapped(tree, path)
    nodes, weights = [(tree, path)], [1]
    if isinstance(tree, Group):
        nodes = [_unwrapped(child, (*path, index)) for index, child in enumerate(tree.children)]
        weights = proportions(tree.children)
    lengths: list[int | Fraction] = []
    children = []
    for (node, place), weight in zip(nodes, weights, strict=True):
        if isinstance(node, Group):
            inner = _written_children(node, place, notes, tuplets)
            lengths.append(weight)
            children.append(("", 0, inner, place not in tuplets))
            continue
        own = notes[place]
        if len(own) == 1:
            lengths.append(weight)
        else:
            duration = sum(note.duration for note in own)
            lengths += [weight * note.duration / duration for note in own]
        children += [(symbol_of(note), note.value.dots, (), False) for note in own]
    pairs = zip(whole_numbers(lengths), children, strict=True)
    return tuple(_WrittenChild(length, *fields) for length, fields in pairs)


def _unwrapped(node: Node, path: Path) -> tuple[Node, Path]:
    """Go down through groups of one child, which divide nothing."""
    while isinstance(node, Group) and len(node.children) == 1:
        node, path = node.children[0], (*path, 0)
    return node, path


@lru_cache(maxsize=1024)
def _run(automaton: Automaton, children: tuple[_WrittenChild, ...]) -> RunnerStep:
    """Return the states that a group can reach, and the cost of the cheapest."""
    *starts, size = accumulate((child.length for child in children), initial=0)
    runner = GroupRunner(
        automaton, size, 1, partial(_barring, dict(zip(starts, children, strict=True)))
    )
    forms, total = runner.begin(), 0
    for child in children:
        if child.children:
            states, inner_cost = _run(automaton, child.children)
            forms, cost = runner.group(forms, child.length, states)
            total += inner_cost
        else:
            forms, cost = runner.leaf(forms, child.length, child.symbol, child.dots)
        total += cost
    return runner.states(forms), total


def _barring(
    by_start: dict[int, _WrittenChild], start: int, size: int, prime: int
) -> tuple[str, ...]:
    """Return the suffixes that a ranked node's prime may take: "'" for barred, and "" for none.

    A barred prime keeps its children apart. The prime is unbarred if a child of the group begins
    inside one of its parts, and otherwise barred if one of its parts begins a group that is no
    tuplet. Failing both it may be either.
    """
    part = size // prime
    if any(time % part for time in by_start if start < time < start + size):
        return ("",)
    children = (by_start.get(time) for time in range(start, start + size, part))
    is_apart = any(child and child.is_plain_group for child in children)
    return ("'",) if is_apart else ("", "'")
