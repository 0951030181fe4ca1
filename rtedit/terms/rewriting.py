"""The one rewriting engine. A rule is data: pairs of patterns over successive cousins."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from rtedit.rhythm.tree import Path
from rtedit.terms.meaning import are_equivalent, is_well_formed, next_cousin, previous_cousin
from rtedit.terms.term import JOIN, LEAVES, Term, replaced, subterm, subterms

Pattern = tuple[Term, ...]
"""Successive cousins. A childless symbol other than `n r s d o` is a variable."""
Equation = tuple[Pattern, Pattern]


@dataclass(frozen=True, eq=False)
class RewriteRule:
    name: str
    summary: str
    text: str
    equations: Callable[[tuple[int, ...], int], Iterable[Equation]]
    """Its instances for some primes, up to so many cousins long."""
    changes_rhythm: bool = False
    takes_whole_run: bool = False
    """It never begins in the middle of a run of `o`."""

    def title(self, backwards: bool) -> str:
        """Its name in plain words. A summary may give the backward one after a slash."""
        forwards, _, reverse = (self.summary or self.name).partition(" / ")
        return (reverse or f"{forwards}, backwards") if backwards else forwards


class RewriteStep(NamedTuple):
    rule: RewriteRule
    backwards: bool
    path: Path
    """The first of the rewritten cousins."""
    result: Term

    @property
    def label(self) -> str:
        return self.rule.name + " backwards" * self.backwards


def is_variable(term: Term) -> bool:
    return not term.children and term.symbol not in LEAVES


def primes_of(*terms: Term) -> tuple[int, ...]:
    return tuple(sorted({len(node.children) for t in terms for _, node in subterms(t)} - {0}))


def steps(
    term: Term, rule: RewriteRule, primes: Sequence[int], *, backwards: bool = False
) -> Iterator[RewriteStep]:
    """Every legal use of a rule. The primes that the tree has are allowed beside `primes`."""
    allowed = tuple(sorted({*primes, *primes_of(term)}))
    for path, _ in subterms(term):
        for step in unguarded_steps(term, path, rule, allowed, backwards):
            if is_legal(term, step):
                yield step


def is_legal(term: Term, step: RewriteStep) -> bool:
    """The rules as printed are unsound where an `o` crosses the edge of what they rewrite."""
    if step.rule.changes_rhythm:
        return is_well_formed(step.result)
    return are_equivalent(term, step.result)


def unguarded_steps(
    term: Term, path: Path, rule: RewriteRule, primes: tuple[int, ...], backwards: bool
) -> Iterator[RewriteStep]:
    before = previous_cousin(term, path) if rule.takes_whole_run else None
    if before and subterm(term, before).symbol == JOIN:
        return
    paths = [path]
    while cousin := next_cousin(term, paths[-1]):
        paths.append(cousin)
    cousins = [subterm(term, each) for each in paths]
    for source, target in _oriented(rule, primes, len(paths), backwards):
        bound: dict[str, Term] = {}
        if all(
            _matches(pattern, node, bound) for pattern, node in zip(source, cousins, strict=False)
        ):
            result = term
            for place, pattern in zip(paths, target, strict=False):
                result = replaced(result, place, substituted(pattern, bound))
            if result != term:
                yield RewriteStep(rule, backwards, path, result)


@lru_cache(maxsize=4096)
def _oriented(
    rule: RewriteRule, primes: tuple[int, ...], longest: int, backwards: bool
) -> list[Equation]:
    equations = (
        (right, left) if backwards else (left, right)
        for left, right in rule.equations(primes, longest)
    )
    # A rule that drops a variable cannot invent it on the way back.
    return [(a, b) for a, b in equations if len(a) <= longest and variables(b) <= variables(a)]


def variables(pattern: Pattern) -> set[str]:
    return {node.symbol for term in pattern for _, node in subterms(term) if is_variable(node)}


def _matches(pattern: Term, term: Term, bound: dict[str, Term]) -> bool:
    if is_variable(pattern):
        return bound.setdefault(pattern.symbol, term) == term
    return pattern.symbol == term.symbol and all(
        _matches(inner, child, bound)
        for inner, child in zip(pattern.children, term.children, strict=True)
    )


def substituted(pattern: Term, bound: dict[str, Term]) -> Term:
    if is_variable(pattern):
        return bound[pattern.symbol]
    return Term(pattern.symbol, tuple(substituted(child, bound) for child in pattern.children))
