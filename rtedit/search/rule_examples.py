"""Finds a small bar that shows what a rewrite rule does, for the rule's card.

The card is the rule's picture in the window. A rule rewrites *cousins*, which are neighbouring
nodes at one level of a ranked tree.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice

from rtedit._errors import RteditError
from rtedit.notation.notate import notate
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Signature
from rtedit.terms.conversion import weighted_children
from rtedit.terms.meaning import is_well_formed
from rtedit.terms.rewriting import Cousins, RewriteRule, steps, substituted, variables
from rtedit.terms.term import NOTE, PRIMES, Term, divided

_MOST_EQUATIONS = 4
_NOTE = Term(NOTE)
_PAIR = divided(_NOTE, _NOTE)


@lru_cache(maxsize=256)
def example_of(rule: RewriteRule, backwards: bool) -> tuple[WrittenBar, WrittenBar] | None:
    """Return a bar before and after a rule, or None if no small bar suits the rule.

    If possible the two look different.
    """
    found = None
    for pair in _uses(rule):
        before, after = pair[::-1] if backwards else pair
        if before.look() != after.look():
            return before, after
        found = found or (before, after)
    return found


def _uses(rule: RewriteRule) -> Iterator[tuple[WrittenBar, WrittenBar]]:
    """Yield bars before and after the rule, with a note or a pair of notes for each variable."""
    for source, _ in islice(rule.equations((2, 3), 2), _MOST_EQUATIONS):
        for filler in (_NOTE, _PAIR):
            cousins = tuple(
                substituted(cousin, dict.fromkeys(variables(source), filler)) for cousin in source
            )
            for term, beats in _settings(cousins):
                with suppress(RteditError):
                    uses = steps(term, rule, (2, 3)) if is_well_formed(term) else ()
                    for step in uses:
                        yield _written(term, beats), _written(step.result, beats)


def _settings(cousins: Cousins) -> Iterator[tuple[Term, int]]:
    """Yield trees that hold these cousins, the smallest first, each with its bar's beats."""
    if len(cousins) == 1:
        (only,) = cousins
        if only.children:
            yield divided(_NOTE, only), 2
        yield divided(_NOTE, divided(only, _NOTE)), 2
    elif len(cousins) == 2:
        first, second = cousins
        yield divided(first, second), 2
        yield divided(divided(_NOTE, first), divided(second, _NOTE)), 2
        yield divided(_NOTE, first, second), 3
    else:
        width = next((prime for prime in PRIMES if prime > len(cousins)), PRIMES[-1])
        yield divided(*[_NOTE] * (width - len(cousins)), *cousins), width


def _written(term: Term, beats: int) -> WrittenBar:
    return notate(Bar(Signature((beats,), 4), weighted_children(term)))
