"""One line of a grammar: `gram#1[2] <weight> LEFT /flags/ left --> right /flags/ [comment]`."""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit.generate.bol.alphabet import Alphabet
from rtedit.generate.bol.copies import Item, Negated, paired
from rtedit.generate.bol.lines import BRACKETED, Line
from rtedit.generate.bol.symbols import Kind, Symbol, tokens

USUAL_WEIGHT = 127
INFINITE_WEIGHT = 2**31 - 1
ARROW = re.compile(r"-->|<->|<--|[→⟶↔←]")
TRACING = (
    "_stop", "_print", "_printon", "_printoff", "_stepon", "_stepoff", "_traceon", "_traceoff"
)  # fmt: skip
"""The procedures that only show a derivation, and have no effect on its music."""

_PROCEDURES = ("_goto", "_failed", "_repeat", "_destru", *TRACING)
_LABEL = re.compile(r"\s*gram#\s*([0-9]{1,9})\s*(?:\[([0-9]{1,9})\])?", re.IGNORECASE)
_HEAD = re.compile(r"\s*(?:<(?!<)(?P<weight>[^<>]*)>)?\s*(?P<side>(?:LEFT|RIGHT|RND)(?!\S))?")
_WEIGHT = re.compile(r"([0-9]{1,9})(?:([-+])([0-9]{1,9}))?")
_FLAG = re.compile(r"/([^-+=<>≥≤≠!]+)(?:(>=|<=|!=|[-+=<>≥≤≠])(-?[0-9]{1,18}|[^\W\d]\w*))?/")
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
_LARGEST_FLAG = 10**18


class Flag(NamedTuple):
    name: str
    sign: str
    operand: int | str
    """A number, or the name of another flag."""

    def _amount(self, flags: dict[str, int]) -> int:
        return self.operand if isinstance(self.operand, int) else flags.get(self.operand, 0)

    def holds(self, flags: dict[str, int]) -> bool:
        value = flags.get(self.name, 0)
        return _TESTS[self.sign](value, self._amount(flags)) if self.sign in _TESTS else value > 0

    def changed(self, flags: dict[str, int]) -> int:
        value, amount = flags.get(self.name, 0), self._amount(flags)
        value = {"=": amount, "-": value - amount}.get(self.sign, value + amount)
        return max(-_LARGEST_FLAG, min(value, _LARGEST_FLAG))


class Address(NamedTuple):
    """A rule by its numbers, which count from 1. Rule 0 stands for the whole subgrammar."""

    subgrammar: int
    rule: int


class RemoteContext(NamedTuple):
    """Symbols that must, or must not, stand somewhere on one side of a rule's place."""

    symbols: tuple[Item, ...]
    is_wanted: bool


@dataclass(frozen=True, eq=False)
class BolRule:
    text: str
    line: int
    label: Address | None
    left: tuple[Item, ...]
    right: tuple[Item, ...]
    left_context: RemoteContext | None
    right_context: RemoteContext | None
    weight: int
    wear: int
    """What its weight loses at each use. It is negative if the weight grows."""
    side: str
    conditions: tuple[Flag, ...]
    effects: tuple[Flag, ...]
    goto: Address | None
    failed: Address | None
    repeat: int
    destroys_structure: bool

    @property
    def is_context_free(self) -> bool:
        """Whether it rewrites one symbol, and neither heeds nor affects anything else."""
        heeds = self.conditions or self.side or self.left_context or self.right_context
        affects = self.wear or self.effects or self.goto or self.repeat or self.destroys_structure
        return len(self.left) == 1 and self.weight != INFINITE_WEIGHT and not (heeds or affects)


def parse_rule(line: Line, alphabet: Alphabet) -> BolRule:
    """Read a line that has an arrow. A rule for parsing alone (`<--`) gets no weight."""
    number, label = line.number, _LABEL.match(line.text)
    text = BRACKETED.sub(lambda remark: " " * len(remark[0]), line.text)
    arrow = ARROW.search(text)
    assert arrow
    head = _HEAD.match(text, label.end() if label else 0, arrow.start())
    assert head
    left = tokens(text[head.end() : arrow.start()], alphabet, number, head.end())
    right = tokens(text[arrow.end() :], alphabet, number, arrow.end())
    weight, wear = _weight(head["weight"], number)
    conditions, effects = (
        [_flag(s) for s in side if s.kind is Kind.FLAG] for side in (left, right)
    )
    procedures = {s.name: s for s in (*left, *right) if s.is_control(*_PROCEDURES)}
    left, right = (
        [s for s in side if s.kind is not Kind.FLAG and not s.is_control(*_PROCEDURES)]
        for side in (left, right)
    )
    left_context, left, right_context = _remote_contexts(left, alphabet)
    pattern = paired(list(_negations(left)), number, alphabet, balanced=False)
    if all(isinstance(item, Negated) for item in pattern):
        raise RteditError("the left side of a rule needs a symbol to rewrite", number)
    finds_brackets = any(symbol.is_sign("(=", ")") for symbol in left)
    goto, failed = (
        Address(*_numbers(procedures[name], 2)) if name in procedures else None
        for name in ("_goto", "_failed")
    )
    is_for_parsing = arrow[0] in ("<--", "←")
    return BolRule(
        text=" ".join(line.text[head.end() :].split()),
        line=number,
        label=Address(int(label[1]), int(label[2] or 0)) if label else None,
        left=tuple(pattern),
        right=tuple(paired(list(_negations(right)), number, alphabet, balanced=not finds_brackets)),
        left_context=left_context,
        right_context=right_context,
        weight=0 if is_for_parsing else weight,
        wear=wear,
        side=head["side"] or "",
        conditions=tuple(conditions),
        effects=(*(flag for flag in conditions if flag.sign in ("+", "-")), *effects),
        goto=goto,
        failed=failed,
        repeat=_numbers(procedures["_repeat"], 1)[0] if "_repeat" in procedures else 0,
        destroys_structure="_destru" in procedures,
    )


def _weight(text: str | None, line: int) -> tuple[int, int]:
    """A rule's first weight, and what it loses at each use."""
    if text is None:
        return USUAL_WEIGHT, 0
    word = "".join(text.split())
    # The last two are the Macintosh's ∞ as other code pages and its web pages show it.
    if word.lower() in ("inf", "∞", "°", "ƒ"):
        return INFINITE_WEIGHT, 0
    if not (match := _WEIGHT.fullmatch(word)):
        raise RteditError(
            f"the weight {quoted(text)} is not supported; use <n>, <n-m>, <K1> or <inf>", line
        )
    change = int(match[3] or 0)
    return int(match[1]), -change if match[2] == "+" else change


def _numbers(procedure: Symbol, count: int) -> list[int]:
    words = procedure.arguments
    if len(words) != count or not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        wanted = "a whole number" if count == 1 else "the numbers of a subgrammar and a rule"
        raise procedure.error(f"{quoted(procedure.text)} needs {wanted}")
    return list(map(int, words))


def _flag(symbol: Symbol) -> Flag:
    match = _FLAG.fullmatch(symbol.text)
    if not match:
        raise symbol.error(f"the flag {quoted(symbol.text)} is not supported")
    operand = match[3] or "1"
    is_number = re.fullmatch(r"-?[0-9]+", operand)
    return Flag(match[1], match[2] or "", int(operand) if is_number else operand)


def _remote_contexts(
    symbols: list[Symbol], alphabet: Alphabet
) -> tuple[RemoteContext | None, list[Symbol], RemoteContext | None]:
    """Part a left side into the `(…)` or `#(…)` at its start, the rest, and that at its end."""
    contexts: dict[str, RemoteContext] = {}
    rest: list[Symbol] = []
    coming = iter(symbols)
    for symbol in coming:
        if "right" in contexts or (symbol.is_sign("(") and contexts and _is_bare_negation(rest)):
            raise symbol.error("a rule has one remote context at each end of its left side at most")
        if not symbol.is_sign("("):
            rest.append(symbol)
            continue
        is_wanted = not (rest and rest[-1].is_sign("#"))
        if not is_wanted:
            rest.pop()
        inside = paired(list(_negations(_bracketed(symbol, coming))), 0, alphabet)
        contexts["right" if rest else "left"] = RemoteContext(tuple(inside), is_wanted)
    return contexts.get("left"), rest, contexts.get("right")


def _is_bare_negation(symbols: list[Symbol]) -> bool:
    return all(symbol.is_sign("#") for symbol in symbols)


def _bracketed(opening: Symbol, coming: Iterator[Symbol]) -> list[Symbol]:
    """Take the symbols up to the bracket that closes this one."""
    inside, depth = list[Symbol](), 1
    for symbol in coming:
        if symbol.is_sign("(", "(=", "(:"):
            depth += 1
        elif symbol.is_sign(")"):
            depth -= 1
        if not depth:
            return inside
        inside.append(symbol)
    raise opening.error("this bracket is never closed")


def _negations(symbols: list[Symbol]) -> Iterator[Symbol | Negated]:
    coming = iter(symbols)
    for symbol in coming:
        if not symbol.is_sign("#"):
            yield symbol
        elif (following := next(coming, None)) and not following.is_sign("(", "#"):
            yield Negated(following)
        else:
            raise symbol.error("# needs one symbol after it")
