"""Applies rewrite rules to ranked trees.

A rule is data: a set of equations, each of which replaces some successive cousins by as many
others. *Cousins* are neighbouring nodes at one level, even under different parents. The rules of
the paper by Jacquemard, Donat-Bouillud and Bresson and a user's own all go through this one engine.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from rtedit.rhythm.tree import Path
from rtedit.terms.meaning import are_equivalent, is_well_formed, next_cousin, previous_cousin
from rtedit.terms.term import JOIN, LEAVES, Term, replaced, subterm, subterms

Cousins = tuple[Term, ...]
"""One side of an equation. A childless symbol other than `n r s d o` is a variable."""
Equation = tuple[Cousins, Cousins]


@dataclass(frozen=True, eq=False)
class RewriteRule:
    """A rule with its `name`, a `summary` in plain words, and the `text` that defines it."""

    name: str
    summary: str
    text: str
    equations: Callable[[tuple[int, ...], int], Iterable[Equation]]
    """Gives the equations for some primes. It may omit those with more cousins than a limit."""
    changes_rhythm: bool = False
    takes_whole_run: bool = False
    """It never begins in the middle of a run of `o`."""

    def title(self, backwards: bool) -> str:
        """Return its name in plain words. A summary may give the backward one after a slash."""
        forwards, _, reverse = (self.summary or self.name).partition(" / ")
        return (reverse or f"{forwards}, backwards") if backwards else forwards


class RewriteStep(NamedTuple):
    """One use of a `rule`, forwards or `backwards`, and the whole tree that is its `result`."""

    rule: RewriteRule
    backwards: bool
    path: Path
    """The path of the first of the rewritten cousins."""
    result: Term

    @property
    def label(self) -> str:
        return f"{self.rule.name} backwards" if self.backwards else self.rule.name


def is_variable(term: Term) -> bool:
    return not term.children and term.symbol not in LEAVES


def primes_of(*terms: Term) -> tuple[int, ...]:
    """Return the primes by which these trees divide, in rising order."""
    arities = {len(node.children) for term in terms for _, node in subterms(term)}
    return tuple(sorted(arities - {0}))


def steps(
    term: Term, rule: RewriteRule, primes: Sequence[int], *, backwards: bool = False
) -> Iterator[RewriteStep]:
    """Yield every legal use of a rule. It may divide by `primes`, and by those that the tree has.

    >>> from rtedit.terms.rules import paper_rules
    >>> from rtedit.terms.term import parse_term
    >>> merge_rests = paper_rules()["3"]
    >>> print(*(step.result for step in steps(parse_term("2(n,3(r,r,r))"), merge_rests, [2])))
    2(n,r)
    """
    allowed = tuple(sorted({*primes, *primes_of(term)}))
    for path, _ in subterms(term):
        for step in unguarded_steps(term, path, rule, allowed, backwards):
            if is_legal(term, step):
                yield step


def is_legal(term: Term, step: RewriteStep) -> bool:
    """Return whether a step leaves a well-formed tree, of the same rhythm unless `changes_rhythm`.

    The paper's rules are unsound where an `o` hands its duration across the edge of what they
    rewrite.
    """
    if step.rule.changes_rhythm:
        return is_well_formed(step.result)
    return are_equivalent(term, step.result)


def unguarded_steps(
    term: Term, path: Path, rule: RewriteRule, primes: tuple[int, ...], backwards: bool
) -> Iterator[RewriteStep]:
    """Yield the uses of a rule that begin at `path`, whether or not they are legal."""
    before = previous_cousin(term, path) if rule.takes_whole_run else None
    if before and subterm(term, before).symbol == JOIN:
        return
    paths = [path]
    while cousin := next_cousin(term, paths[-1]):
        paths.append(cousin)
    cousins = [subterm(term, place) for place in paths]
    for source, target in _usable_equations(rule, primes, len(paths), backwards):
        bound: dict[str, Term] = {}
        if all(
            _matches(pattern, node, bound) for pattern, node in zip(source, cousins, strict=False)
        ):
            result = term
            for place, pattern in zip(paths, target, strict=False):
                result = replaced(result, place, substituted(pattern, bound))
            if result != term:
                yield RewriteStep(rule, backwards, path, result)


@lru_cache(maxsize=1024)
def _usable_equations(
    rule: RewriteRule, primes: tuple[int, ...], longest: int, backwards: bool
) -> list[Equation]:
    """Return a rule's equations in one direction, if they need at most `longest` cousins."""
    equations = (
        (right, left) if backwards else (left, right)
        for left, right in rule.equations(primes, longest)
    )
    # A rule that drops a variable cannot invent it on the way back.
    return [
        (source, target)
        for source, target in equations
        if len(source) <= longest and variables(target) <= variables(source)
    ]


def variables(pattern: Cousins) -> set[str]:
    """Return the names of the variables on one side of an equation."""
    return {node.symbol for term in pattern for _, node in subterms(term) if is_variable(node)}


def _matches(pattern: Term, term: Term, bound: dict[str, Term]) -> bool:
    """Return whether a tree fits a pattern, and enter what the variables stand for in `bound`."""
    if is_variable(pattern):
        return bound.setdefault(pattern.symbol, term) == term
    return pattern.symbol == term.symbol and all(
        _matches(inner, child, bound)
        for inner, child in zip(pattern.children, term.children, strict=True)
    )


def substituted(pattern: Term, bound: dict[str, Term]) -> Term:
    """Return a pattern with each variable replaced by the tree to which it is `bound`."""
    if is_variable(pattern):
        return bound[pattern.symbol]
    return Term(pattern.symbol, tuple(substituted(child, bound) for child in pattern.children))
