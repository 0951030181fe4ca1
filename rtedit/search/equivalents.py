"""The ranked trees of one rhythm: all of them, or those that a style's tree rules accept."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import accumulate, islice

from rtedit._errors import RteditError
from rtedit._progress import Exhausted, limited_to
from rtedit.rhythm.tree import Node, whole_numbers
from rtedit.search.passage import Passage
from rtedit.search.pattern import Pattern
from rtedit.search.tree_forest import TreeForest
from rtedit.terms.automata import AnyTree, Automaton
from rtedit.terms.conversion import weighted
from rtedit.terms.meaning import value
from rtedit.terms.rewriting import primes_of
from rtedit.terms.term import Term, small_primes_of

MAX_DEPTH = 12
MAX_STEPS = 2_000_000

_STEPS_FOR_CARDS = 10_000
_TREES_FOR_CARDS = 1000


def equivalents(term: Term, max_depth: int, primes: Iterable[int]) -> Iterator[Term]:
    """Each well-formed tree over `n r s o` once. The primes of `term` are always allowed."""
    if not 0 <= max_depth <= MAX_DEPTH:
        raise RteditError(f"the depth lies between 0 and {MAX_DEPTH}")
    symbols, durations = zip(*value(term), strict=True)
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
    """The passage as ever deeper trees that the automaton accepts, until they grow too many.

    If the budget is spent and there are none, this raises `Exhausted`.
    """
    needed = passage.pattern.total * passage.bar.signature.numerator
    primes = small_primes_of(2 * 3 * needed)
    # Part of a bar may be in any state: only the whole can be judged.
    is_wanted = (lambda _: True) if passage.path else automaton.is_final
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
    yield from map(weighted, found)
