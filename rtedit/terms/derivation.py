"""Shows why two trees are the same rhythm, by the rewriting steps from one to the other.

Those steps are a *derivation*. A short one is easier to follow, so one is searched for first. If
that fails, a longer one is constructed.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.terms.construction import construct, reversed_steps
from rtedit.terms.meaning import are_equivalent, value_of_term, value_text
from rtedit.terms.rewriting import RewriteStep, is_legal, primes_of, unguarded_steps
from rtedit.terms.rules import paper_rules
from rtedit.terms.term import Term, replaced, subterms

_SEARCH_BUDGET = 60_000
"""The most nodes that a search may visit, in all its trees together."""


def derivation(first: Term, second: Term) -> list[RewriteStep]:
    """Return the steps from `first` to `second`, as few as can be found.

    Raise `RteditError` if either is ill-formed, if they are different rhythms, or if it would take
    too many steps.

    >>> from rtedit.terms.term import parse_term
    >>> [step.label for step in derivation(parse_term("2(n,2(d,n))"), parse_term("2(n,2(s,n))"))]
    ['1']
    """
    if value_of_term(first) != value_of_term(second):
        raise RteditError(
            f"the trees are different rhythms: {value_text(value_of_term(first))} "
            f"against {value_text(value_of_term(second))}"
        )
    return _without_loops(first, _derive(first, second))


def _derive(first: Term, second: Term) -> list[RewriteStep]:
    if first == second:
        return []
    return _child_by_child(first, second) or _search(first, second) or construct(first, second)


def _child_by_child(first: Term, second: Term) -> list[RewriteStep] | None:
    """Derive each child alone, if the roots agree and the children are equivalent in pairs.

    Return None otherwise, or if a step is not legal in the whole tree.
    """
    if first.symbol != second.symbol:
        return None
    pairs = list(zip(first.children, second.children, strict=True))
    if not all(old == new or are_equivalent(old, new) for old, new in pairs):
        return None
    steps, term = [], first
    for index, (old, new) in enumerate(pairs):
        for inner in _derive(old, new):
            step = inner._replace(
                path=(index, *inner.path), result=replaced(term, (index,), inner.result)
            )
            if not is_legal(term, step):
                return None
            steps.append(step)
            term = step.result
    return steps


def _search(first: Term, second: Term) -> list[RewriteStep] | None:
    """Search from both ends at once, through the nearest and smallest trees first.

    Return None if the two sides have not met when the budget is spent.
    """
    primes = tuple(sorted({2, *primes_of(first, second)}))
    routes: tuple[dict[Term, list[RewriteStep]], ...] = {first: []}, {second: []}
    order, budget = count(), _SEARCH_BUDGET
    waiting = [(0, next(order), 0, first), (0, next(order), 1, second)]
    while waiting and budget > 0:
        checkpoint()
        _, _, side, term = heappop(waiting)
        own, other = routes[side], routes[1 - side]
        for step in _moves(term, primes):
            if step.result in own:
                continue
            size = len(list(subterms(step.result)))
            budget -= size
            if not is_legal(term, step):
                continue
            own[step.result] = [*own[term], step]
            if step.result in other:
                return routes[0][step.result] + reversed_steps(second, routes[1][step.result])
            # Trees are taken in the order of their size, with each step counted as three nodes.
            heappush(waiting, (3 * len(own[step.result]) + size, next(order), side, step.result))
    return None


def _moves(term: Term, primes: tuple[int, ...]) -> Iterator[RewriteStep]:
    """Yield every use of the paper's rules in either direction, legal or not."""
    for path, _ in subterms(term):
        checkpoint()
        for rule in paper_rules().values():
            for backwards in (False, True):
                yield from unguarded_steps(term, path, rule, primes, backwards)


def _without_loops(first: Term, steps: list[RewriteStep]) -> list[RewriteStep]:
    """Leave out the steps between any two visits to the same tree."""
    last_visit = {first: 0} | {step.result: index for index, step in enumerate(steps, 1)}
    kept, index = [], last_visit[first]
    while index < len(steps):
        kept.append(steps[index])
        index = last_visit[steps[index].result]
    return kept
