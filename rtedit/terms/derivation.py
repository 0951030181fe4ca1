"""Why two trees are the same: the steps from one to the other, as few as can be found."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.terms.construction import construct, reversed_steps
from rtedit.terms.meaning import are_equivalent, value, value_text
from rtedit.terms.rewriting import RewriteStep, is_legal, primes_of, unguarded_steps
from rtedit.terms.rules import paper_rules
from rtedit.terms.term import Term, replaced, subterms

_SEARCH_BUDGET = 60_000
"""Nodes of all the trees that a search may visit."""


def derivation(first: Term, second: Term) -> list[RewriteStep]:
    """The steps from `first` to `second`, which must be well-formed and equivalent."""
    if value(first) != value(second):
        raise RteditError(
            f"the trees are different rhythms: {value_text(value(first))} "
            f"against {value_text(value(second))}"
        )
    return _without_loops(first, _derive(first, second))


def _derive(first: Term, second: Term) -> list[RewriteStep]:
    if first == second:
        return []
    return _child_by_child(first, second) or _search(first, second) or construct(first, second)


def _child_by_child(first: Term, second: Term) -> list[RewriteStep] | None:
    """Children that are equivalent on their own are smaller problems."""
    if first.symbol != second.symbol:
        return None
    pairs = list(zip(first.children, second.children, strict=True))
    if not all(a == b or are_equivalent(a, b) for a, b in pairs):
        return None
    steps, term = [], first
    for index, (a, b) in enumerate(pairs):
        for inner in _derive(a, b):
            step = inner._replace(
                path=(index, *inner.path), result=replaced(term, (index,), inner.result)
            )
            if not is_legal(term, step):
                return None
            steps.append(step)
            term = step.result
    return steps


def _search(first: Term, second: Term) -> list[RewriteStep] | None:
    """From both ends at once, through the nearest and smallest trees first."""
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
            size = sum(1 for _ in subterms(step.result))
            budget -= size
            if not is_legal(term, step):
                continue
            own[step.result] = [*own[term], step]
            if step.result in other:
                return routes[0][step.result] + reversed_steps(second, routes[1][step.result])
            heappush(waiting, (3 * len(own[step.result]) + size, next(order), side, step.result))
    return None


def _moves(term: Term, primes: tuple[int, ...]) -> Iterator[RewriteStep]:
    for path, _ in subterms(term):
        checkpoint()
        for rule in paper_rules().values():
            for backwards in (False, True):
                yield from unguarded_steps(term, path, rule, primes, backwards)


def _without_loops(first: Term, steps: list[RewriteStep]) -> list[RewriteStep]:
    last_visit = {first: 0} | {step.result: index for index, step in enumerate(steps, 1)}
    kept, index = [], last_visit[first]
    while index < len(steps):
        kept.append(steps[index])
        index = last_visit[steps[index].result]
    return kept
