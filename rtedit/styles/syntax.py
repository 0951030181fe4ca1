"""Parses the text of a style file, which has one statement a line, and changes prices in it.

docs/styles.md describes the statements. `loading` gives them their meaning.
"""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from difflib import get_close_matches
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit.rhythm.signature import Signature
from rtedit.styles.style import UNIT
from rtedit.styles.traits import Trait, is_trait
from rtedit.terms.automata import ANY_ARITY, WILDCARD, Transition
from rtedit.terms.term import Term, arity, check_arity, check_symbol, parse_shape, subterms

MAX_LINES = 20_000
NEVER = "never"

BASED_ON, EITHER, UNLIKE = _COMBINATIONS = ("based on", "either", "unlike")
_NUMBER = r"-?(?:[0-9]{1,9}(?:\.[0-9]*)?|\.[0-9]+)"
_STATE = r"[\w.'/+-]+"
# What word processors and web pages put in place of hyphens and spaces. Each is replaced by one
# character, so that columns stay true.
_PLAIN_CHARACTERS = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u200b\u202f\u2060\ufeff", " ")
)


class PriceLine(NamedTuple):
    """A line such as `tie: 2`. The `amount` is in millionths, and None stands for `never`."""

    trait: str
    amount: int | None


class FinalLine(NamedTuple):
    """A line such as `final in 3/4: q`, which names an automaton's accepting `states`.

    With no `signatures`, it holds for those that no other such line names.
    """

    signatures: tuple[Signature, ...]
    states: frozenset[str]


class ForbidLine(NamedTuple):
    """A line that bans a `pattern` of ranked trees in some `signatures`, or in all if empty."""

    signatures: tuple[Signature, ...]
    pattern: Term


class CombineLine(NamedTuple):
    """A line that names other styles. `how` is `BASED_ON`, `EITHER` or `UNLIKE`."""

    how: str
    names: tuple[str, ...]


Statement = PriceLine | FinalLine | ForbidLine | CombineLine | Transition


def statements(text: str) -> Iterator[tuple[int, Statement]]:
    """Yield each statement with the number of its line.

    Raise `RteditError` with the line and the column of a mistake.

    >>> list(statements("# A comment.\\ndot: never"))
    [(2, PriceLine(trait='dot', amount=None))]
    """
    lines = text.split("\n")
    if len(lines) > MAX_LINES:
        raise RteditError(f"the style is longer than the limit of {MAX_LINES} lines")
    for number, line in enumerate(lines, 1):
        code = line.partition("#")[0]
        if code.translate(_PLAIN_CHARACTERS).strip():
            try:
                yield number, _statement(code)
            except RteditError as error:
                column = error.column or len(code) - len(code.lstrip()) + 1
                raise RteditError(error.cause, number, column) from None


def price_line(trait: str, amount: int | None) -> str:
    """Write the line that gives a trait a price in millionths, or with None forbids it."""
    return f"{trait}: {NEVER if amount is None else f'{Decimal(amount) / UNIT:f}'}"


def with_prices(text: str, prices: Mapping[str, int | None]) -> str:
    """Return the text with each of these prices on its trait's line, or on a new last line."""
    lines, missing = [], dict(prices)
    for line in text.removesuffix("\n").split("\n") if text else ():
        subject = line.partition("#")[0].partition(":")[0].translate(_PLAIN_CHARACTERS)
        trait = " ".join(subject.lower().split())
        if trait in missing:
            lines.append(price_line(trait, missing.pop(trait)))
        elif trait not in prices:
            lines.append(line)
    lines += (price_line(trait, amount) for trait, amount in missing.items())
    return "\n".join(lines) + "\n"


def _statement(typed: str) -> Statement:
    line = typed.translate(_PLAIN_CHARACTERS).replace("→", "->").rstrip()
    if "->" in line:
        return _transition(*line.split("->", 1))
    subject, colon, rest = line.partition(":")
    key = " ".join(subject.lower().split())
    word, _, scope = key.partition(" ")
    if not colon:
        raise RteditError("expected a line such as 'tie: 2', 'final: q' or '2(q, q) -> q'")
    if word == "final":
        return FinalLine(_signatures(scope), _states(rest.replace(",", " ").split()))
    if word == "forbid":
        # The padding keeps the pattern's columns those of the line.
        return ForbidLine(_signatures(scope), _pattern(" " * (len(subject) + 1) + rest))
    if key in _COMBINATIONS:
        # These may be the names of files, so their dashes stay as they were typed.
        names = tuple(filter(None, (name.strip() for name in typed.partition(":")[2].split(","))))
        if not names:
            raise RteditError(f"'{key}' needs the name of a style")
        return CombineLine(key, names)
    if not is_trait(key):
        close = get_close_matches(key[:80], [*Trait, *_COMBINATIONS, "final", "forbid"], n=1)
        hint = f"; did you mean '{close[0]}'?" if close else ""
        raise RteditError(f"{quoted(key)} is not something that a style can price{hint}")
    amount = rest.strip().lower()
    column = len(line) - len(rest.lstrip()) + 1
    return PriceLine(key, None if amount == NEVER else _cost(amount, column))


def _transition(left: str, right: str) -> Transition:
    """Parse the two sides of a line such as `2(q, q) -> q cost 1`."""
    shape = parse_shape(re.sub(r"\s*\|\s*", "|", left).replace("…", "..."))
    names = [child.symbol for child in shape.children]
    repeats = bool(names) and names[-1].endswith("...")
    if repeats:
        names[-1:] = filter(None, [names[-1].removesuffix("...")])
    if any(child.children for child in shape.children) or (repeats and not names):
        raise RteditError("the children of a rule are states, as in '2(q, q)' or '*(q...)'")
    if shape.symbol.removesuffix("'") != ANY_ARITY:
        check_symbol(shape.symbol)
        if not repeats or len(names) > arity(shape.symbol):
            check_arity(shape.symbol, len(names))
    elif not repeats:
        raise RteditError("a rule for any arity repeats its last child, as in '*(q...)'")
    match = re.fullmatch(rf"\s*({_STATE})(?:\s+cost\s+(\S+))?", right, re.IGNORECASE)
    # A column of `len(left) + 3` is the first after the arrow.
    if not match:
        raise RteditError("expected a state, and then perhaps 'cost 1'", 1, len(left) + 3)
    cost = _cost(match[2], len(left) + 3 + match.start(2)) if match[2] else 0
    children = tuple(_states(name.split("|")) for name in names)
    return Transition(shape.symbol, children, match[1], cost, repeats)


def _pattern(text: str) -> Term:
    """Parse the pattern of a ban, and check its symbols and their arities."""
    pattern = parse_shape(text)
    for _, part in subterms(pattern):
        if part != Term(WILDCARD):
            check_symbol(part.symbol)
        if part.children:
            check_arity(part.symbol, len(part.children))
    return pattern


def _states(names: list[str]) -> frozenset[str]:
    for name in names or [""]:
        if not re.fullmatch(_STATE, name):
            raise RteditError(f"expected the name of a state, not {quoted(name)}")
    return frozenset(names)


def _signatures(scope: str) -> tuple[Signature, ...]:
    """Parse words such as `in 3/4, 6/8`. An empty text gives no signatures."""
    return tuple(map(Signature.parse, scope.removeprefix("in ").replace(",", " ").split()))


def _cost(text: str, column: int) -> int:
    """Parse a price into millionths. `column` is where it stands, for the message of an error."""
    if not re.fullmatch(_NUMBER, text):
        raise RteditError(f"expected a number such as 2 or 0.5, not {quoted(text)}", 1, column)
    return round(Decimal(text) * UNIT)
