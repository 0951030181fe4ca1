"""The paper's rewrite rules, and the parser of rule files, in which users write their own too.

The paper is that of Jacquemard, Donat-Bouillud and Bresson (2015). Each side of a rule is a row of
*cousins*, neighbouring nodes at one level, with `;` between them. An `o` is a leaf that hands its
duration to its next cousin.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import permutations, product

from rtedit._errors import RteditError, quoted
from rtedit._files import RESOURCES
from rtedit.terms.meaning import value_if_well_formed
from rtedit.terms.rewriting import (
    Cousins,
    Equation,
    RewriteRule,
    is_variable,
    substituted,
    variables,
)
from rtedit.terms.term import (
    JOIN,
    NOTE,
    PRIMES,
    REST,
    TIE,
    Term,
    check_arity,
    check_symbol,
    divided,
    parse_shape,
    subterms,
    unbarred,
)

MAX_RULES = 500
MAX_COUSINS = 32

_ANY_PRIME = "p"
_LINE = re.compile(
    r"(?P<name>[^:]+):(?P<left>.*?)(?:->|→)(?P<right>[^\"]*)(?:\"(?P<summary>.*)\")?"
)


@lru_cache(maxsize=1)
def paper_rules() -> dict[str, RewriteRule]:
    """Return the paper's rules by their numbers.

    Rules 1 to 9 come from a file. 10 and 18 are families with arithmetic in them, which no line can
    hold.
    """
    rules = parse_rules((RESOURCES / "rules" / "paper.rules").read_text(encoding="utf-8"))
    rules += [
        RewriteRule(
            "10",
            "share a joined span out / gather notes into one span",
            "o; 2(x, y) -> x; y",
            _equations_of_rule_10,
            takes_whole_run=True,
        ),
        RewriteRule(
            "18",
            "change the division / restore a simpler division",
            "2(x, y) -> 3(2(o,o), 2(x,o), 2(o,y))",
            _equations_of_rule_18,
        ),
    ]
    return {rule.name: rule for rule in rules}


def _equations_of_rule_10(primes: tuple[int, ...], longest: int) -> Iterator[Equation]:
    """Yield the ways to share a run of `o` out among the children of the node that ends it."""
    for prime in primes:
        for cells in range(1, longest // prime + 1):
            joins = [Term(JOIN)] * (cells * prime - 1)
            yield (*joins, divided(*_variables(prime))), tuple(_spread(prime, cells))


def _equations_of_rule_18(primes: tuple[int, ...], longest: int) -> Iterator[Equation]:
    """Yield the ways to divide a node by another prime, with runs of `o` for its old children."""
    for old, new in permutations(primes, 2):
        cells = _spread(old, new)
        rows = (divided(*cells[start : start + old]) for start in range(0, len(cells), old))
        yield (divided(*_variables(old)),), (divided(*rows),)


def _variables(count: int) -> list[Term]:
    return [Term(f"x{index}") for index in range(count)]


def _spread(count: int, cells: int) -> list[Term]:
    """Return `count` variables, each after enough `o` to make it `cells` nodes long."""
    return [
        cell for variable in _variables(count) for cell in (*[Term(JOIN)] * (cells - 1), variable)
    ]


def parse_rules(text: str) -> list[RewriteRule]:
    """Parse a file that has one rule a line: `name: left -> right "a few words"`.

    Raise `RteditError` with the line of a mistake.

    >>> [rule.changes_rhythm for rule in parse_rules("swap: 2(x, y) -> 2(y, x)")]
    [True]
    """
    rules: list[RewriteRule] = []
    for number, line in enumerate(text.split("\n"), 1):
        if code := line.partition("#")[0].rstrip():
            try:
                if len(rules) == MAX_RULES:
                    raise RteditError(f"there are more rules than the limit of {MAX_RULES}")
                rules.append(_rule(code))
            except RteditError as error:
                raise RteditError(error.cause, number, error.column) from None
    return rules


def _rule(line: str) -> RewriteRule:
    match = _LINE.fullmatch(line)
    if not match:
        raise RteditError("expected a rule such as 'swap: 2(x, y) -> 2(y, x)'")
    left, right = (_pattern(match[side], match.start(side)) for side in ("left", "right"))
    if len(left) != len(right) or len(left) > MAX_COUSINS:
        raise RteditError(f"both sides need the same number of cousins, up to {MAX_COUSINS}")

    def equations(primes: tuple[int, ...], longest: int = 0) -> set[Equation]:
        return {(_for_prime(left, prime), _for_prime(right, prime)) for prime in primes}

    # A rule with `p` stands for every prime, and is checked for the first three.
    samples = sorted(filter(_has_right_arities, equations((2, 3, 5))))
    for source, target in samples or equations((2,)):
        for node in (node for term in (*source, *target) for _, node in subterms(term)):
            if not is_variable(node) or not node.symbol[0].isalpha():
                check_symbol(node.symbol)
                check_arity(node.symbol, len(node.children))
        if unbound := sorted(variables(target) - variables(source)):
            raise RteditError(f"{quoted(unbound[0])} is on the right but not on the left")
    return RewriteRule(
        match["name"].strip(),
        match["summary"] or "",
        f"{match['left'].strip()} -> {match['right'].strip()}",
        lambda primes, _: sorted(filter(_has_right_arities, equations(primes))),
        changes_rhythm=any(map(_changes_rhythm, samples)),
    )


def _pattern(text: str, offset: int) -> Cousins:
    """Parse one side of a rule, which begins `offset` characters into its line."""
    # The padding keeps each tree's columns those of the line.
    parts = re.finditer(r"(?:^|(?<=;))[^;]*", text.replace("…", "..."))
    return tuple(parse_shape(" " * (offset + part.start()) + part[0]) for part in parts)


def _for_prime(pattern: Cousins, prime: int) -> Cousins:
    """Put the prime for `p`, and let a last child such as `s...` or `x...` fill its node."""
    expanded = []
    for symbol, children in pattern:
        if children and unbarred(symbol) == _ANY_PRIME:
            symbol = symbol.replace(_ANY_PRIME, str(prime))
        if (
            children
            and children[-1].symbol.endswith("...")
            and unbarred(symbol) in map(str, PRIMES)
        ):
            last = Term(children[-1].symbol.removesuffix("..."))
            more = range(len(children) - 1, int(unbarred(symbol)))
            filling = [Term(f"{last.symbol}.{i}") if is_variable(last) else last for i in more]
            children = (*children[:-1], *filling)
        expanded.append(Term(symbol, _for_prime(children, prime)))
    return tuple(expanded)


def _has_right_arities(equation: Equation) -> bool:
    nodes = (node for side in equation for term in side for _, node in subterms(term))
    return all(unbarred(node.symbol) == str(len(node.children)) for node in nodes if node.children)


def _changes_rhythm(equation: Equation) -> bool:
    """Return whether an equation changes the rhythm of some small tree.

    Each side is put between plain notes. Each variable in turn gets one small tree, while all the
    others get another.
    """
    names = sorted(variables(equation[0]))
    width = next(prime for prime in PRIMES if prime >= len(equation[0]) + 2)
    fillers = [Term(NOTE), Term(REST), Term(TIE), divided(Term(REST), Term(NOTE))]
    for odd_one, usual, unusual in product(names or [""], fillers, fillers):
        bound = {name: unusual if name == odd_one else usual for name in names}
        sides = [[substituted(term, bound) for term in side] for side in equation]
        before, after = (
            value_if_well_formed(
                divided(Term(NOTE), *side, *[Term(NOTE)] * (width - 1 - len(side)))
            )
            for side in sides
        )
        if before and after and before != after:
            return True
    return False
