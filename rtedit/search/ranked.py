"""Rewrites a bar of a score through its ranked tree. This joins `rtedit.terms` to the editor.

A ranked tree, or *term*, has no weights: each node divides its time by a prime.
"""

from collections.abc import Sequence
from dataclasses import replace

from rtedit._progress import checkpoint
from rtedit.rhythm.content import attacks_and_silences, timed_leaves
from rtedit.rhythm.retyping import retype_bars
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.tree import Node
from rtedit.search.passage import Passage
from rtedit.search.restyle import respell
from rtedit.terms.conversion import ranked_bar, weighted_children
from rtedit.terms.derivation import derivation
from rtedit.terms.dots import WellPlacedDots
from rtedit.terms.rewriting import RewriteRule, RewriteStep, steps
from rtedit.terms.term import Term

_DOTS = WellPlacedDots()


def usable_steps(
    term: Term, rule: RewriteRule, primes: Sequence[int], *, backwards: bool
) -> list[RewriteStep]:
    """Return the legal uses of a rule, except those that spoil a tree of well-placed dots."""
    found = []
    for step in steps(term, rule, primes, backwards=backwards):
        checkpoint()
        if _DOTS.accepts(step.result) or not _DOTS.accepts(term):
            found.append(step)
    return found


def with_term(score: Score, selection: Selection, term: Term) -> Edited:
    """Write the selected bar as a ranked tree has it.

    If the rhythm is the same, each sound and mark stays with its attack. Otherwise the new notes
    take them in order.
    """
    whole = selection.at((selection.bar,))
    old = Passage.of(score, whole)
    new = replace(old, bar=replace(selected_bar(score, whole), children=weighted_children(term)))
    before, after = (
        attacks_and_silences(timed_leaves(bar, old.held)) for bar in (old.bar, new.bar)
    )
    if before == after:
        return respell(score, whole, new.own_spelling)
    return retype_bars(score, whole, [new.bar])


def derivation_for(passage: Passage, nodes: Sequence[Node]) -> tuple[Term, list[RewriteStep]]:
    """Return the bar's ranked tree, and the steps from it to the bar respelled with `nodes`."""
    first, second = (ranked_bar(passage.respelled(own)) for own in (passage.own_spelling, nodes))
    return first, derivation(first, second)
