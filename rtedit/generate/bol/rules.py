"""One line of a grammar: `gram#1[2] <weight> LEFT /flags/ left --> right /flags/ [comment]`."""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit.generate.bol.symbols import Alphabet, Kind, Symbol, tokens

MODES = ("RND", "ORD", "LIN", "SUB", "SUB1")
USUAL_WEIGHT = 127

_HEAD = re.compile(
    r"\s*(?:gram#\d+\s*\[\d+\])?\s*(?:<(?!<)(?P<weight>[^<>]*)>)?\s*(?P<side>(?:LEFT|RIGHT)\b)?",
    re.IGNORECASE,
)
_FLAG = re.compile(r"/(\w+)(?:(>=|<=|!=|[-+=<>≥≤≠])(\w+))?/")
_TESTS: dict[str, Callable[[int, int], bool]] = {
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    "≥": operator.ge,
    "≤": operator.le,
    "≠": operator.ne,
    ">=": operator.ge,
    "<=": operator.le,
    "!=": operator.ne,
}


class Flag(NamedTuple):
    name: str
    sign: str
    operand: str

    def _amount(self, flags: dict[str, int]) -> int:
        return int(self.operand) if self.operand.isdecimal() else flags.get(self.operand, 0)

    def holds(self, flags: dict[str, int]) -> bool:
        value = flags.get(self.name, 0)
        return _TESTS[self.sign](value, self._amount(flags)) if self.sign in _TESTS else value > 0

    def changed(self, flags: dict[str, int]) -> int:
        value, amount = flags.get(self.name, 0), self._amount(flags)
        return {"=": amount, "-": max(value - amount, 0)}.get(self.sign, value + amount)


class Negated(NamedTuple):
    symbol: Symbol


class Master(NamedTuple):
    """The opening of `(= …)`. `copies` of it follow in the same rule."""

    content: tuple[Symbol, ...]
    rule: int
    copies: int


class Copy(NamedTuple):
    """A whole `(: …)`, in which nothing is derived. `rule` is 0 if another rule has its master."""

    content: tuple[Symbol, ...]
    rule: int


Item = Symbol | Negated | Master | Copy


@dataclass(frozen=True, eq=False)
class Rule:
    text: str
    line: int
    left: tuple[Symbol | Negated, ...]
    right: tuple[Item, ...]
    weight: int
    wear: int
    """What its weight loses at each use."""
    side: str
    conditions: tuple[Flag, ...]
    effects: tuple[Flag, ...]


@dataclass
class Subgrammar:
    mode: str = "RND"
    rules: list[Rule] = field(default_factory=list)


def parse_rule(line: str, number: int, alphabet: Alphabet) -> Rule:
    arrow = re.search(r"-->|<->", line)
    assert arrow
    head = _HEAD.match(line[: arrow.start()])
    assert head
    weights = re.fullmatch(
        r"\s*([0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?", head["weight"] or str(USUAL_WEIGHT)
    )
    if not weights:
        raise RteditError(
            f"the weight {quoted(head['weight'])} is not supported; use <n> or <n-m>", number
        )
    start = head.start("side") if head["side"] and not head["side"].isupper() else head.end()
    left = list(tokens(line[start : arrow.start()], alphabet, number, start))
    right = list(tokens(line[arrow.end() :], alphabet, number, arrow.end()))
    conditions, effects = (
        [_flag(s) for s in side if s.kind is Kind.FLAG] for side in (left, right)
    )
    left, right = ([s for s in side if s.kind is not Kind.FLAG] for side in (left, right))
    for symbol in left:
        if symbol.is_sign("(", "(=", "(:", ")"):
            raise symbol.fault(
                "brackets on the left of a rule (remote contexts and patterns) are not supported"
            )
    pattern = tuple(_negations(left))
    if all(isinstance(item, Negated) for item in pattern):
        raise RteditError("the left side of a rule needs a symbol to rewrite", number)
    return Rule(
        " ".join(line[start:].split()),
        number,
        pattern,
        tuple(_patterns(list(_negations(right)), number)),
        int(weights[1]),
        int(weights[2] or 0),
        head["side"] if start == head.end() and head["side"] else "",
        tuple(conditions),
        (*(flag for flag in conditions if flag.sign in ("+", "-")), *effects),
    )


def _flag(symbol: Symbol) -> Flag:
    match = _FLAG.fullmatch(symbol.text)
    if not match or len(match[3] or "") > 18:
        raise symbol.fault(f"the flag {quoted(symbol.text)} is not supported")
    return Flag(match[1], match[2] or "", match[3] or "1")


def _negations(symbols: list[Symbol]) -> Iterator[Symbol | Negated]:
    coming = iter(symbols)
    for symbol in coming:
        if not symbol.is_sign("#"):
            yield symbol
        elif (following := next(coming, None)) and not following.is_sign("(", "#"):
            yield Negated(following)
        else:
            raise symbol.fault(
                "# needs one symbol after it; remote negative contexts are not supported"
            )


def _patterns(items: list[Symbol | Negated], line: int) -> list[Item]:
    found: list[Item] = []
    opened: list[tuple[int, int, Symbol]] = []
    masters: dict[tuple[Symbol, ...], int] = {}
    for index, item in enumerate(items):
        if isinstance(item, Symbol) and item.is_sign("("):
            raise item.fault("a bracket opens a master with (= or a copy with (:")
        if isinstance(item, Symbol) and item.is_sign("(=", "(:"):
            opened.append((index, len(found), item))
        found.append(item)
        if isinstance(item, Symbol) and item.is_sign(")"):
            if not opened:
                raise item.fault("this bracket closes nothing")
            first, place, opening = opened.pop()
            content = tuple(each for each in items[first + 1 : index] if isinstance(each, Symbol))
            if opening.is_sign("(="):
                found[place], masters[content] = Master(content, line, 0), place
                continue
            master = found[masters[content]] if masters.get(content, place) < place else None
            if isinstance(master, Master):
                found[masters[content]] = master._replace(copies=master.copies + 1)
            found[place:] = [Copy(content, line if master else 0)]
    if opened:
        raise opened[-1][2].fault("this bracket is never closed")
    return found
