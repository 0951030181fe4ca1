"""Parses the lines of a Bol Processor grammar into subgrammars, and checks their jumps.

A grammar is a series of subgrammars with lines of hyphens between them. A derivation uses each
until none of its rules applies, and then goes on to the next, unless a rule jumps elsewhere.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rtedit._errors import RteditError, Warn, quoted
from rtedit._progress import tracked
from rtedit.generate.bol.alphabet import Alphabet
from rtedit.generate.bol.lines import CONTINUED, SEPARATOR, SourceLine
from rtedit.generate.bol.rules import ARROW, TRACING, USUAL_WEIGHT, Address, BolRule, parse_rule
from rtedit.generate.bol.symbols import Kind, Symbol, tokenise

MODES = ("RND", "ORD", "LIN", "SUB", "SUB1", "POSLONG")
"""The ways in which a subgrammar chooses its next rule. `engine` explains them."""

_PARAMETER = re.compile(r"(?<=[<(,=>≥≤≠])\s?K([0-9]{1,3})\s?(?:=\s?([0-9]{1,9})\s?)?(?=[-+>),/])")
"""A parameter in a weight, a flag or a control: its number, and any value that it is given."""


@dataclass
class Subgrammar:
    """A list of `rules` that are used together, with the `mode` that chooses among them."""

    mode: str = "RND"
    rules: list[BolRule] = field(default_factory=list)
    controls: list[Symbol] = field(default_factory=list)
    """The controls that stand on lines of their own or after its mode, such as `_mm(90)`."""

    @property
    def destroys_structure(self) -> bool:
        """Whether `(= …)` and its copies `(: …)` become plain symbols when it is entered."""
        return any(control.is_control("_destru") for control in self.controls)


class JumpTarget(NamedTuple):
    """The index of a subgrammar and of a rule in it, from 0. With no rule, its mode chooses."""

    subgrammar: int
    rule: int | None


def with_parameters_set(lines: list[SourceLine], warn: Warn) -> list[SourceLine]:
    """Return the lines with numbers for the parameters `K1`, `K2`… that MIDI controllers move.

    A parameter has the value that is first given to it, as in `<K1=5>`, or else 127, with a
    warning. The numbers are padded, so that later columns stay where they were.
    """
    values: dict[str, str] = {}
    for line in lines:
        for name, value in _PARAMETER.findall(line.words):
            values[name] = values.get(name) or value
    if unset := [f"K{name}" for name, value in values.items() if not value]:
        warn(f"no value is given to {', '.join(unset)}, so {USUAL_WEIGHT} is used")

    def value_of(match: re.Match[str]) -> str:
        return (values.get(match[1]) or str(USUAL_WEIGHT)).ljust(len(match[0]))

    return [line._replace(text=_PARAMETER.sub(value_of, line.text)) for line in lines]


def parse_grammar(lines: list[SourceLine], alphabet: Alphabet) -> list[Subgrammar]:
    """Return the subgrammars in some lines, at least one of which must be a rule.

    Raise `RteditError` at a line that is not a valid rule, a mode, controls or a row of hyphens.
    """
    subgrammars = [Subgrammar()]
    for line in tracked(list(join_continued_lines(lines))):
        if ARROW.search(line.words):
            subgrammars[-1].rules.append(parse_rule(line, alphabet))
        elif SEPARATOR.fullmatch(line.words):
            if subgrammars[-1].rules:
                subgrammars.append(Subgrammar())
        elif line.words:
            _read_heading(line, subgrammars[-1], alphabet)
    if not subgrammars[-1].rules:
        trailing = subgrammars.pop().controls
        subgrammars[-1].controls += [
            control for control in trailing if not control.is_control("_destru")
        ]
    return subgrammars


def join_continued_lines(lines: list[SourceLine]) -> Iterator[SourceLine]:
    """Yield each line joined with those that `¬` continues it on, under the number of the first."""
    waiting: list[SourceLine] = []
    for line in lines:
        waiting.append(line)
        if line is lines[-1] or not line.text.endswith(CONTINUED):
            yield SourceLine(waiting[0].number, " ".join(part.text for part in waiting))
            waiting = []


def _read_heading(line: SourceLine, subgrammar: Subgrammar, alphabet: Alphabet) -> None:
    """Give a subgrammar the mode and the controls on a line that is not a rule."""
    first = line.words.split()[0]
    text = line.text
    if first.upper() in MODES:
        subgrammar.mode, text = first.upper(), text.replace(first, " " * len(first), 1)
    is_heading = first.upper() in MODES or first.startswith("_")
    symbols = tokenise(text, alphabet, line.number) if is_heading else []
    if not is_heading or any(symbol.kind is not Kind.CONTROL for symbol in symbols):
        raise RteditError(
            f"expected a rule such as S --> a b, or a mode, not {quoted(line.text.strip())}",
            line.number,
        )
    subgrammar.controls += [symbol for symbol in symbols if not symbol.is_control(*TRACING)]


def jump_targets(subgrammars: list[Subgrammar]) -> dict[Address, JumpTarget]:
    """Return what each address stands for, or raise `RteditError` if a rule's jump is invalid.

    A label that a rule carries, such as `gram#2[3]`, takes precedence over places in the file.
    """
    by_place: dict[Address, JumpTarget] = {}
    by_label: dict[Address, JumpTarget] = {}
    for subgrammar_index, subgrammar in enumerate(subgrammars):
        by_place[Address(subgrammar_index + 1, 0)] = JumpTarget(subgrammar_index, None)
        for index, rule in enumerate(subgrammar.rules):
            by_place[Address(subgrammar_index + 1, index + 1)] = JumpTarget(subgrammar_index, index)
            if rule.label:
                by_label.setdefault(
                    Address(rule.label.subgrammar, 0), JumpTarget(subgrammar_index, None)
                )
                by_label.setdefault(rule.label, JumpTarget(subgrammar_index, index))
    targets = by_place | by_label
    for subgrammar in subgrammars:
        for rule in subgrammar.rules:
            _check_jumps(rule, subgrammar, targets, subgrammars)
    return targets


def _check_jumps(
    rule: BolRule,
    home: Subgrammar,
    targets: dict[Address, JumpTarget],
    subgrammars: list[Subgrammar],
) -> None:
    """Refuse a jump out of a SUB or SUB1 subgrammar, to one of its rules, or to nowhere."""
    if home.mode.startswith("SUB") and (rule.goto or rule.failed or rule.repeat):
        raise RteditError(
            f"a {home.mode} subgrammar cannot use _goto, _failed or _repeat", rule.line
        )
    for address in filter(None, (rule.goto, rule.failed)):
        if address not in targets:
            missing = f"rule {address.rule} in " if address.rule else ""
            raise RteditError(
                f"there is no {missing}subgrammar {address.subgrammar} to jump to", rule.line
            )
        subgrammar_index, index = targets[address]
        if index is not None and subgrammars[subgrammar_index].mode.startswith("SUB"):
            raise RteditError("a jump cannot single out one rule of a substitution", rule.line)
