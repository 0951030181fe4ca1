"""A derivation between any two equivalent trees, built rather than searched for.

A *derivation* is a chain of rewriting steps, and equivalent trees sound the same rhythm. Both trees
are first *normalised*: rid of dots, barred primes such as `3'`, joins (`o`) and ties after rests.
The first is then reshaped from the root down into the second, and the second's own steps are
undone.

A join hands its duration to its next *cousin*, the next node at its level. Rules go by their
numbers in `rules.paper_rules`.
"""

from fractions import Fraction
from itertools import pairwise

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.rhythm.tree import Path
from rtedit.terms.meaning import next_cousin, previous_cousin, value_of_term
from rtedit.terms.rewriting import RewriteRule, RewriteStep, is_legal, primes_of, unguarded_steps
from rtedit.terms.rules import paper_rules
from rtedit.terms.term import (
    DOT,
    JOIN,
    NOTE,
    REST,
    TIE,
    Term,
    divided,
    is_barred,
    small_primes_of,
    subterm,
    subterms,
)

MAX_STEPS = 5000

BY_VALUE = RewriteRule("=", "the same value, where no rule applies", "", lambda *_: ())
"""The last resort, which stands for a step that is checked only by comparing the two values.

When a run of `o` that differ in duration ends in a tuplet, no sound use of the paper's rules can
take it apart.
"""

_MERGING = {REST: "3", TIE: "6", NOTE: "7"}
"""The rule that merges a node of leaves into one leaf, by the symbol of the first."""
_UNJOINING = {REST: "5", TIE: "8", NOTE: "9"}
"""The rule that removes the `o` before a leaf, by the symbol of that leaf."""


def construct(first: Term, second: Term) -> list[RewriteStep]:
    """Return steps from one tree to an equivalent one. Raise `RteditError` past `MAX_STEPS`."""
    there, back = _Derivation(first), _Derivation(second)
    there.normalise()
    back.normalise()
    there.reshape((), back.term)
    return there.steps + reversed_steps(second, back.steps)


def reversed_steps(start: Term, steps: list[RewriteStep]) -> list[RewriteStep]:
    """Return the steps that lead back to `start` from where these lead."""
    befores = [start, *(step.result for step in steps)]
    undone = [
        RewriteStep(step.rule, not step.backwards, step.path, before)
        for step, before in zip(steps, befores, strict=False)
    ]
    return undone[::-1]


class _NoRuleApplies(Exception):
    """The step that the construction needs next is not legal."""


class _Derivation:
    """A derivation under way: the `steps` so far, and the `term` that they have led to."""

    def __init__(self, term: Term) -> None:
        self.term = term
        self.steps: list[RewriteStep] = []

    def normalise(self) -> None:
        """Rid the tree of dots, barred primes, `o` and ties in a silence."""
        for path, node in list(subterms(self.term)):
            if node.symbol == DOT or is_barred(node.symbol):
                # Rule 1 turns a dot into a tie, and rule 2 takes the bar off a prime.
                self._apply("1" if node.symbol == DOT else "2", path)
        steps_before, term_before = len(self.steps), self.term
        try:
            self._remove_joins()
        except _NoRuleApplies:
            del self.steps[steps_before:]
            self.term = _without_joins(term_before)
            self.steps.append(RewriteStep(BY_VALUE, False, (), self.term))
        self._silence_ties()

    def reshape(self, path: Path, target: Term) -> None:
        """Give the node at `path` the shape of `target`. Both must be normalised."""
        if not target.children:
            self._merge(path)
            return
        self._divide(path, len(target.children))
        for index, child in enumerate(target.children):
            self.reshape((*path, index), child)

    def _divide(self, path: Path, prime: int) -> None:
        """Make the node at `path` divide by this prime."""
        node = subterm(self.term, path)
        if not node.children:
            self._apply(_MERGING[node.symbol], path, prime, backwards=True)
        elif len(node.children) != prime:
            # Rule 18 changes the prime, and lengthens the old children by runs of `o`.
            self._apply("18", path, prime)
            self._remove_joins(path)

    def _merge(self, path: Path) -> None:
        """Merge the node at `path`, which holds one sound or silence, into a leaf."""
        if count := len(subterm(self.term, path).children):
            for index in range(count):
                self._merge((*path, index))
            self._apply(_MERGING[subterm(self.term, (*path, 0)).symbol], path)

    def _remove_joins(self, under: Path = ()) -> None:
        """Remove each `o` under a path, the deepest first, so that no other run crosses it."""
        while joins := [
            path for path, node in subterms(subterm(self.term, under), under) if node.symbol == JOIN
        ]:
            run = [max(joins, key=len)]
            while subterm(self.term, run[-1]).symbol == JOIN:
                run.append(next_cousin(self.term, run[-1]) or ())
            last = subterm(self.term, run[-1])
            if not last.children:
                self._apply(_UNJOINING[last.symbol], run[-2])
                continue
            # Rule 10 shares the run out among the last node's children, so their number must divide
            # its length.
            if len(run) % len(last.children):
                if not (primes := small_primes_of(len(run))):
                    raise _NoRuleApplies
                self._divide(run[-1], primes[0])
            self._apply("10", run[0])

    def _silence_ties(self) -> None:
        """Turn each tie after a rest into a rest.

        Rule 4 needs the rest and the tie to be cousins, so the one nearer the root is halved until
        they are.
        """
        while True:
            leaves = [
                (path, node.symbol) for path, node in subterms(self.term) if not node.children
            ]
            pairs = (
                (rest, tie)
                for (rest, left), (tie, right) in pairwise(leaves)
                if (left, right) == (REST, TIE)
            )
            if not (pair := next(pairs, None)):
                return
            rest, tie = pair
            if previous_cousin(self.term, tie) == rest:
                self._apply("4", rest)
            else:
                self._divide(min(pair, key=len), 2)

    def _apply(self, name: str, path: Path, prime: int = 0, *, backwards: bool = False) -> None:
        """Use the rule of this `name` at `path`, or raise `_NoRuleApplies`.

        Unless `prime` is 0, the step must leave a node with that many children at `path`.
        """
        checkpoint()
        if len(self.steps) >= MAX_STEPS:
            raise RteditError(f"the derivation would take more steps than the limit of {MAX_STEPS}")
        primes = tuple(sorted({*primes_of(self.term), prime} - {0}))
        for step in unguarded_steps(self.term, path, paper_rules()[name], primes, backwards):
            if prime in (0, len(subterm(step.result, path).children)) and is_legal(self.term, step):
                self.steps.append(step)
                self.term = step.result
                return
        raise _NoRuleApplies


def _without_joins(term: Term) -> Term:
    """Return a tree that sounds the same rhythm and has no `o`."""
    onsets, time = {}, Fraction(0)
    for symbol, duration in value_of_term(term):
        onsets[time], time = symbol, time + duration

    def build(start: Fraction, length: Fraction) -> Term:
        inside = [(onset - start) / length for onset in onsets if start < onset < start + length]
        if not inside:
            return Term(onsets.get(start, TIE))
        prime = max(small_primes_of(inside[0].denominator))
        return divided(*(build(start + length * i / prime, length / prime) for i in range(prime)))

    return build(Fraction(0), Fraction(1))
