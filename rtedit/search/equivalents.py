"""Lists the ranked trees of one rhythm: all of them, or those that a style's tree rules accept.

Both come from a `TreeForest`, whose size this module keeps within bounds.

A ranked tree divides only by primes. Its leaves are `n` (a note), `r` (a rest), `s` (a tie) and
`o`, which hands its duration to the next node at its level.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import accumulate, islice

from rtedit._errors import RteditError
from rtedit._progress import Exhausted, limited_to
from rtedit.rhythm.tree import Node, whole_numbers
from rtedit.search.passage import Passage
from rtedit.search.tree_forest import TreeForest
from rtedit.styles.pattern import Pattern
from rtedit.terms.automata import AnyTree, Automaton
from rtedit.terms.conversion import weighted_children
from rtedit.terms.meaning import value_of_term
from rtedit.terms.rewriting import primes_of
from rtedit.terms.term import Term, small_primes_of

MAX_DEPTH = 12
MAX_STEPS = 2_000_000
"""The most steps that building the forest for `equivalents` may take."""

_STEPS_FOR_CARDS = 10_000
"""The most steps for all the depths of `accepted_spellings` together."""
_TREES_FOR_CARDS = 1000
"""A depth that has more trees than this is the last one tried."""


def equivalents(term: Term, max_depth: int, primes: Iterable[int]) -> Iterator[Term]:
    """Return each well-formed tree over `n r s o` that has the rhythm of `term`, once.

    The trees divide by `primes` and by those of `term`. Raise `RteditError` if the bounds allow too
    many trees.

    >>> from rtedit.terms.term import parse_term
    >>> print(*equivalents(parse_term("n"), max_depth=1, primes=[2]))
    n 2(n,s) 2(o,n)
    """
    if not 0 <= max_depth <= MAX_DEPTH:
        raise RteditError(f"the depth lies between 0 and {MAX_DEPTH}")
    symbols, durations = zip(*value_of_term(term), strict=True)
    lengths = whole_numbers(durations)
    pattern = Pattern(tuple(accumulate(lengths[:-1], initial=0)), symbols, sum(lengths))
    allowed, automaton = sorted({*primes, *primes_of(term)}), AnyTree()
    # A run of `o` may join any two of the finest nodes, and each such pair takes a step.
    finest = max(allowed, default=1) ** max_depth
    if finest**2 // 2 <= MAX_STEPS:
        forest = TreeForest(pattern, automaton, allowed, max_depth, tied_rests=True)
        with suppress(Exhausted), limited_to(MAX_STEPS):
            return forest.trees(automaton.is_final)
    raise RteditError("these bounds allow too many trees; lower the depth or drop a prime")


def accepted_spellings(passage: Passage, automaton: Automaton) -> Iterator[tuple[Node, ...]]:
    """Yield the passage as ever deeper trees that the automaton accepts, until they grow too many.

    Raise `Exhausted` if `_STEPS_FOR_CARDS` are spent before any tree is found.
    """
    needed = passage.pattern.total * passage.bar.signature.numerator
    primes = small_primes_of(2 * 3 * needed)
    # Part of a bar may be in any state: only the whole can be judged.
    is_wanted = AnyTree().is_final if passage.path else automaton.is_final
    found: dict[Term, None] = {}  # Each depth has the trees of the one before again.
    try:
        with limited_to(_STEPS_FOR_CARDS):
            for depth in range(1, MAX_DEPTH + 1):
                trees = TreeForest(passage.pattern, automaton, primes, depth).trees(is_wanted)
                found |= dict.fromkeys(islice(trees, _TREES_FOR_CARDS))
                if next(trees, None):
                    break
    except Exhausted:
        if not found:
            raise
    yield from map(weighted_children, found)
