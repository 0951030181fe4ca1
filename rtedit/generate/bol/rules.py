"""Parses one rule of a Bol Processor grammar.

A rule is one line, in which only the two sides and the arrow are needed:

    gram#1[2] <weight> LEFT /flags/ left --> right /flags/ [comment]

It replaces its left side by its right side in the work string, which is the string of symbols that
a derivation has come to. `matching` finds where it can, and `engine` decides when.

The parser is written by hand because a rule has little structure for a grammar to describe. Its
sides are flat lists whose braces and brackets need not balance, as in `(= X --> (= a`, and flags
and procedures may stand anywhere in them. A grammar for lark that nests the brackets refuses such
rules, and for an unclosed bracket it points to the end of the line and lists some twenty tokens.
"""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit.generate.bol.alphabet import Alphabet
from rtedit.generate.bol.copies import Negated, RuleElement, pair_copies
from rtedit.generate.bol.lines import BRACKETED, SourceLine
from rtedit.generate.bol.symbols import Kind, Symbol, tokenise

USUAL_WEIGHT = 127
"""The weight of a rule that states none."""
INFINITE_WEIGHT = 2**31 - 1
ARROW = re.compile(r"-->|<->|<--|[→⟶↔←]")
TRACING = (
    "_stop", "_print", "_printon", "_printoff", "_stepon", "_stepoff", "_traceon", "_traceoff"
)  # fmt: skip
"""The procedures that only show a derivation, and have no effect on its music."""

_PROCEDURES = ("_goto", "_failed", "_repeat", "_destru", *TRACING)
"""The controls that steer the derivation, and are not written into the work string."""
_LABEL = re.compile(
    r"\s*gram#\s*(?P<subgrammar>[0-9]{1,9})\s*(?:\[(?P<rule>[0-9]{1,9})\])?", re.IGNORECASE
)
_WEIGHT_AND_SIDE = re.compile(
    r"\s*(?:<(?!<)(?P<weight>[^<>]*)>)?\s*(?P<side>(?:LEFT|RIGHT|RND)(?!\S))?"
)
_WEIGHT = re.compile(r"(?P<first>[0-9]{1,9})(?P<change>[-+][0-9]{1,9})?")
_FLAG = re.compile(
    r"/(?P<name>[^-+=<>≥≤≠!]+)"
    r"(?:(?P<sign>>=|<=|!=|[-+=<>≥≤≠])(?P<operand>-?[0-9]{1,18}|[^\W\d]\w*))?/"
)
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
    """A test or a change of a named counter, such as `/f > 2/` or `/f - 1/`. Counters start at 0.

    The `sign` is a comparison, `+`, `-`, or empty for a bare `/f/`, whose `operand` is 1.
    """

    name: str
    sign: str
    operand: int | str
    """A number, or the name of another flag."""

    def _amount(self, flags: dict[str, int]) -> int:
        return self.operand if isinstance(self.operand, int) else flags.get(self.operand, 0)

    def holds(self, flags: dict[str, int]) -> bool:
        """Return whether the counters pass this test. A bare `/f/` tests for f > 0."""
        value = flags.get(self.name, 0)
        return _TESTS[self.sign](value, self._amount(flags)) if self.sign in _TESTS else value > 0

    def new_value(self, flags: dict[str, int]) -> int:
        """Return the counter's value after this change, which sets, subtracts or else adds."""
        value, amount = flags.get(self.name, 0), self._amount(flags)
        if self.sign == "=":
            value = amount
        elif self.sign == "-":
            value -= amount
        else:
            value += amount
        return max(-_LARGEST_FLAG, min(value, _LARGEST_FLAG))


class Address(NamedTuple):
    """The target of a jump, by numbers that count from 1. Rule 0 means the whole subgrammar."""

    subgrammar: int
    rule: int


class RemoteContext(NamedTuple):
    """Symbols that must stand somewhere on one side of a rule's place, or must not.

    It is written `(a b)` if it `is_wanted`, and otherwise `#(a b)`.
    """

    symbols: tuple[RuleElement, ...]
    is_wanted: bool


@dataclass(frozen=True, eq=False)
class BolRule:
    """A parsed rule, which replaces the elements of `left` by those of `right`.

    `text` is the rule as it is shown, without its label and weight, and `line` is its line in the
    file. Rules are compared by identity.
    """

    text: str
    line: int
    label: Address | None
    """The numbers in its `gram#1[2]`, if it has that."""
    left: tuple[RuleElement, ...]
    right: tuple[RuleElement, ...]
    left_context: RemoteContext | None
    right_context: RemoteContext | None
    weight: int
    """How likely it is to be chosen, before it has been used. With 0 it never is."""
    weight_loss: int
    """What its weight loses at each use. It is negative if the weight grows."""
    side: str
    """Which of its places it takes: LEFT, RIGHT, RND for any, or empty if the mode decides."""
    conditions: tuple[Flag, ...]
    """The flags on its left side, which must all hold."""
    effects: tuple[Flag, ...]
    """The changes of flags: those on its right side, and any `+` or `-` on its left."""
    goto: Address | None
    """Where the derivation goes on after it."""
    failed: Address | None
    """Where the derivation goes on if this rule is called for and does not apply."""
    repeat: int
    """How many times in a row `_repeat` applies it, or 0."""
    destroys_structure: bool
    """Whether it has `_destru`, which writes out every `(= …)` and `(: …)` as plain symbols."""

    @property
    def is_context_free(self) -> bool:
        """Whether it rewrites one symbol, and neither depends on nor affects anything else."""
        depends = self.conditions or self.side or self.left_context or self.right_context
        affects = (
            self.weight_loss or self.effects or self.goto or self.repeat or self.destroys_structure
        )
        return len(self.left) == 1 and self.weight != INFINITE_WEIGHT and not (depends or affects)


def parse_rule(line: SourceLine, alphabet: Alphabet) -> BolRule:
    """Parse a line that has an arrow, or raise `RteditError` with the place of what is wrong.

    A rule with `<--` serves Bol Processor only for analysing items, so it gets the weight 0.

    >>> rule = parse_rule(SourceLine(1, "<5-1> X --> a X b"), Alphabet())
    >>> rule.weight, rule.weight_loss, len(rule.right)
    (5, 1, 3)
    """
    line_number, label = line.number, _LABEL.match(line.text)
    text = BRACKETED.sub(lambda comment: " " * len(comment[0]), line.text)
    arrow = ARROW.search(text)
    assert arrow
    prefix = _WEIGHT_AND_SIDE.match(text, label.end() if label else 0, arrow.start())
    assert prefix
    left = tokenise(text[prefix.end() : arrow.start()], alphabet, line_number, prefix.end())
    right = tokenise(text[arrow.end() :], alphabet, line_number, arrow.end())
    weight, weight_loss = _parse_weight(prefix["weight"], line_number)
    conditions, effects = _flags(left), _flags(right)
    procedures = {
        symbol.name: symbol for symbol in (*left, *right) if symbol.is_control(*_PROCEDURES)
    }
    left, right = _without_instructions(left), _without_instructions(right)
    left_context, left, right_context = _split_off_contexts(left, alphabet)
    pattern = pair_copies(list(_with_negations(left)), line_number, alphabet, balanced=False)
    if all(isinstance(element, Negated) for element in pattern):
        raise RteditError("the left side of a rule needs a symbol to rewrite", line_number)
    finds_brackets = any(symbol.is_sign("(=", ")") for symbol in left)
    goto, failed = (
        Address(*_numbers(procedures[name], 2)) if name in procedures else None
        for name in ("_goto", "_failed")
    )
    is_for_parsing = arrow[0] in ("<--", "←")
    return BolRule(
        text=" ".join(line.text[prefix.end() :].split()),
        line=line_number,
        label=Address(int(label["subgrammar"]), int(label["rule"] or 0)) if label else None,
        left=tuple(pattern),
        right=tuple(
            pair_copies(
                list(_with_negations(right)), line_number, alphabet, balanced=not finds_brackets
            )
        ),
        left_context=left_context,
        right_context=right_context,
        weight=0 if is_for_parsing else weight,
        weight_loss=weight_loss,
        side=prefix["side"] or "",
        conditions=tuple(conditions),
        effects=(*(flag for flag in conditions if flag.sign in ("+", "-")), *effects),
        goto=goto,
        failed=failed,
        repeat=_numbers(procedures["_repeat"], 1)[0] if "_repeat" in procedures else 0,
        destroys_structure="_destru" in procedures,
    )


def _flags(side: list[Symbol]) -> list[Flag]:
    return [_parse_flag(symbol) for symbol in side if symbol.kind is Kind.FLAG]


def _without_instructions(side: list[Symbol]) -> list[Symbol]:
    """Return a rule's side without its flags and its procedures."""
    return [
        symbol
        for symbol in side
        if symbol.kind is not Kind.FLAG and not symbol.is_control(*_PROCEDURES)
    ]


def _parse_weight(text: str | None, line: int) -> tuple[int, int]:
    """Return the first weight and its loss at each use, from the text between `<` and `>`."""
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
    return int(match["first"]), -int(match["change"] or 0)


def _numbers(procedure: Symbol, count: int) -> list[int]:
    """Return the `count` whole numbers that a procedure such as `_goto(2,1)` must have."""
    words = procedure.arguments
    if len(words) != count or not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        wanted = "a whole number" if count == 1 else "the numbers of a subgrammar and a rule"
        raise procedure.error(f"{quoted(procedure.text)} needs {wanted}")
    return list(map(int, words))


def _parse_flag(symbol: Symbol) -> Flag:
    match = _FLAG.fullmatch(symbol.text)
    if not match:
        raise symbol.error(f"the flag {quoted(symbol.text)} is not supported")
    operand = match["operand"] or "1"
    is_number = re.fullmatch(r"-?[0-9]+", operand)
    return Flag(match["name"], match["sign"] or "", int(operand) if is_number else operand)


def _split_off_contexts(
    symbols: list[Symbol], alphabet: Alphabet
) -> tuple[RemoteContext | None, list[Symbol], RemoteContext | None]:
    """Split a left side into the `(…)` or `#(…)` at its start, the rest, and that at its end."""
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
        inside = pair_copies(
            list(_with_negations(_take_to_closing_bracket(symbol, coming))), 0, alphabet
        )
        contexts["right" if rest else "left"] = RemoteContext(tuple(inside), is_wanted)
    return contexts.get("left"), rest, contexts.get("right")


def _is_bare_negation(symbols: list[Symbol]) -> bool:
    return all(symbol.is_sign("#") for symbol in symbols)


def _take_to_closing_bracket(opening: Symbol, coming: Iterator[Symbol]) -> list[Symbol]:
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


def _with_negations(symbols: list[Symbol]) -> Iterator[Symbol | Negated]:
    """Yield the symbols, with one `Negated` in place of each `#` and the symbol after it."""
    coming = iter(symbols)
    for symbol in coming:
        if not symbol.is_sign("#"):
            yield symbol
            continue
        following = next(coming, None)
        if following is None or following.is_sign("(", "#"):
            raise symbol.error("# needs one symbol after it")
        yield Negated(following)
