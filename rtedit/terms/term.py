"""Ranked trees, and their text, such as `2(n,3(o,n,n))`.

An inner node is a prime, and divides its time into that many equal parts. A leaf is a letter. The
example is a note, and then a triplet whose first note takes two of its three parts. *Term* is
another word for a ranked tree, and has nothing to do with the terms of a signature.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from rtedit._errors import RteditError, quoted

NOTE, REST, TIE, DOT, JOIN = LEAVES = ("n", "r", "s", "d", "o")
"""The leaves: a note, a rest, a tie, a dot and a join.

A tie or a dot prolongs the note before it. A join hands its duration to its next cousin, which is
the next node at its own level.
"""

MAX_ARITY = 64
MAX_TERM_DEPTH = 64
PRIMES = tuple(p for p in range(2, MAX_ARITY) if all(p % factor for factor in range(2, p)))


class Term(NamedTuple):
    """A ranked tree. `symbol` is a leaf's letter, or a prime with that many `children`.

    A prime may be barred, as in `3'`, which says that the beams break between its children.
    """

    symbol: str
    children: tuple["Term", ...] = ()

    def __str__(self) -> str:
        inside = ",".join(map(str, self.children))
        return f"{self.symbol}({inside})" if inside else self.symbol


def divided(*children: Term) -> Term:
    """Return the node that divides its time equally among these children."""
    return Term(str(len(children)), children)


def arity(symbol: str) -> int:
    """Return how many children a node with this symbol has."""
    return 0 if symbol in LEAVES else int(unbarred(symbol))


def is_barred(symbol: str) -> bool:
    return symbol.endswith("'")


def unbarred(symbol: str) -> str:
    """Return a symbol without its bar: `3` for `3'`."""
    return symbol.rstrip("'")


@lru_cache(maxsize=1024)
def small_primes_of(number: int) -> tuple[int, ...]:
    """Return the primes below `MAX_ARITY` that divide a number, in rising order."""
    return tuple(prime for prime in PRIMES if number % prime == 0)


def subterms(term: Term, path: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Term]]:
    """Yield every node with its path, each before its children. `path` is that of `term`."""
    yield path, term
    for index, child in enumerate(term.children):
        yield from subterms(child, (*path, index))


def subterm(term: Term, path: tuple[int, ...]) -> Term:
    """Return the node at a path, which says which child to take at each level."""
    for index in path:
        term = term.children[index]
    return term


def replaced(term: Term, path: tuple[int, ...], new: Term) -> Term:
    """Return the tree with `new` in place of the node at `path`."""
    if not path:
        return new
    children = list(term.children)
    children[path[0]] = replaced(children[path[0]], path[1:], new)
    return Term(term.symbol, tuple(children))


def check_symbol(symbol: str) -> None:
    """Raise `RteditError` unless a symbol is a leaf's letter or a small prime."""
    if symbol not in LEAVES and symbol.removesuffix("'") not in map(str, PRIMES):
        raise RteditError(
            f"{quoted(symbol)} is neither one of n, r, s, d and o nor a prime below {MAX_ARITY}"
        )


def parse_term(text: str) -> Term:
    """Parse a ranked tree, or raise `RteditError` with the column of the mistake.

    >>> parse_term("2(n, 3(o, n, n))").children[1].symbol
    '3'
    """
    return _TermParser(text, checked=True).whole()


def parse_shape(text: str) -> Term:
    """Parse a tree of any words and any arities, such as a pattern or one side of a rule."""
    return _TermParser(text, checked=False).whole()


class _TermParser:
    """A parser for one tree. If `checked`, it accepts only leaves and primes of the right arity.

    It keeps the tokens and their columns in reverse, with an empty token for the end of the text.
    """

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
        """Take the next token if it is this one, and return whether it was."""
        is_next = self._tokens[-1][0] == token
        if is_next:
            self._tokens.pop()
        return is_next

    def _expect(self, token: str, wanted: str) -> None:
        if not self._accept(token):
            raise self._unexpected(wanted)

    def _unexpected(self, wanted: str) -> RteditError:
        word, column = self._tokens[-1]
        return RteditError(
            f"expected {wanted}, not {quoted(word) if word else 'the end'}", 1, column
        )


def check_arity(symbol: str, count: int) -> None:
    """Raise `RteditError` unless a node with this symbol has `count` children."""
    if arity(symbol) != count:
        raise RteditError(f"{symbol} takes {arity(symbol) or 'no'} children, not {count}")
