"""Ranked trees, and their text: `2(n,3(o,n,n))`."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from rtedit._errors import RteditError, quoted

NOTE, REST, TIE, DOT, JOIN = LEAVES = ("n", "r", "s", "d", "o")
"""`JOIN` hands its duration to the next cousin: the next node at its own level."""

MAX_ARITY = 64
MAX_TERM_DEPTH = 64
PRIMES = tuple(p for p in range(2, MAX_ARITY) if all(p % factor for factor in range(2, p)))


class Term(NamedTuple):
    """A leaf's letter, or a prime and that many children. `3'` is the barred 3."""

    symbol: str
    children: tuple["Term", ...] = ()

    def __str__(self) -> str:
        inside = ",".join(map(str, self.children))
        return f"{self.symbol}({inside})" if inside else self.symbol


def divided(*children: Term) -> Term:
    return Term(str(len(children)), children)


def arity(symbol: str) -> int:
    return 0 if symbol in LEAVES else int(unbarred(symbol))


def is_barred(symbol: str) -> bool:
    return symbol.endswith("'")


def unbarred(symbol: str) -> str:
    return symbol.rstrip("'")


@lru_cache(maxsize=1024)
def small_primes_of(number: int) -> tuple[int, ...]:
    return tuple(prime for prime in PRIMES if number % prime == 0)


def subterms(term: Term, path: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Term]]:
    """Every node with its path, each before its children."""
    yield path, term
    for index, child in enumerate(term.children):
        yield from subterms(child, (*path, index))


def subterm(term: Term, path: tuple[int, ...]) -> Term:
    for index in path:
        term = term.children[index]
    return term


def replaced(term: Term, path: tuple[int, ...], new: Term) -> Term:
    if not path:
        return new
    children = list(term.children)
    children[path[0]] = replaced(children[path[0]], path[1:], new)
    return Term(term.symbol, tuple(children))


def check_symbol(symbol: str) -> None:
    if symbol not in LEAVES and symbol.removesuffix("'") not in map(str, PRIMES):
        raise RteditError(
            f"{quoted(symbol)} is neither one of n, r, s, d and o nor a prime below {MAX_ARITY}"
        )


def parse_term(text: str) -> Term:
    """Read a ranked tree."""
    return _Parser(text, checked=True).whole()


def parse_shape(text: str) -> Term:
    """Read a tree of any words and any arities: a pattern, or one side of a rule."""
    return _Parser(text, checked=False).whole()


class _Parser:
    def __init__(self, text: str, *, checked: bool) -> None:
        self._tokens = [(m[0], m.start() + 1) for m in re.finditer(r"[(),]|[^\s(),]+", text)]
        self._tokens = [("", len(text) + 1), *reversed(self._tokens)]
        self._checked = checked

    def whole(self) -> Term:
        term = self._term(0)
        self._expect("", "the end of the tree")
        return term

    def _term(self, depth: int) -> Term:
        word, column = self._tokens[-1]
        if word in ("", "(", ")", ","):
            raise self._unexpected("a symbol")
        if depth > MAX_TERM_DEPTH:
            raise RteditError(f"the tree is deeper than the limit of {MAX_TERM_DEPTH}", 1, column)
        self._tokens.pop()
        children = []
        if self._accept("("):
            children.append(self._term(depth + 1))
            while self._accept(","):
                children.append(self._term(depth + 1))
            self._expect(")", "a comma or a closing bracket")
        term = Term(word.replace("’", "'"), tuple(children))
        if self._checked:
            try:
                check_symbol(term.symbol)
                check_arity(term.symbol, len(children))
            except RteditError as error:
                raise RteditError(error.cause, 1, column) from None
        return term

    def _accept(self, token: str) -> bool:
        return self._tokens[-1][0] == token and bool(self._tokens.pop())

    def _expect(self, token: str, wanted: str) -> None:
        if not self._accept(token):
            raise self._unexpected(wanted)

    def _unexpected(self, wanted: str) -> RteditError:
        word, column = self._tokens[-1]
        return RteditError(
            f"expected {wanted}, not {quoted(word) if word else 'the end'}", 1, column
        )


def check_arity(symbol: str, count: int) -> None:
    if arity(symbol) != count:
        raise RteditError(f"{symbol} takes {arity(symbol) or 'no'} children, not {count}")
