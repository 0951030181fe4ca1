"""The lines of a grammar, read into subgrammars."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from rtedit._errors import RteditError, Warn, quoted
from rtedit._progress import tracked
from rtedit.generate.bol.alphabet import Alphabet
from rtedit.generate.bol.lines import CONTINUED, SEPARATOR, Line
from rtedit.generate.bol.rules import ARROW, TRACING, USUAL_WEIGHT, Address, BolRule, parse_rule
from rtedit.generate.bol.symbols import Kind, Symbol, tokens

MODES = ("RND", "ORD", "LIN", "SUB", "SUB1", "POSLONG")

_PARAMETER = re.compile(r"(?<=[<(,=>≥≤≠])\s?K([0-9]{1,3})\s?(?:=\s?([0-9]{1,9})\s?)?(?=[-+>),/])")


@dataclass
class Subgrammar:
    mode: str = "RND"
    rules: list[BolRule] = field(default_factory=list)
    controls: list[Symbol] = field(default_factory=list)
    """Those that stand on lines of their own or after its mode, such as `_mm(90)`."""

    @property
    def destroys_structure(self) -> bool:
        return any(control.is_control("_destru") for control in self.controls)


def with_parameters_set(lines: list[Line], warn: Warn) -> list[Line]:
    """The lines with numbers in place of the parameters `K1`, `K2`… that MIDI controllers move.

    A parameter has the value that is first given to it, as in `<K1=5>`.
    """
    values: dict[str, str] = {}
    for line in lines:
        for name, value in _PARAMETER.findall(line.words):
            values[name] = values.get(name) or value
    if unset := [f"K{name}" for name, value in values.items() if not value]:
        warn(f"no value is given to {', '.join(unset)}, so {USUAL_WEIGHT} is taken")

    def value_of(match: re.Match[str]) -> str:
        return (values.get(match[1]) or str(USUAL_WEIGHT)).ljust(len(match[0]))

    return [line._replace(text=_PARAMETER.sub(value_of, line.text)) for line in lines]


def parse_grammar(lines: list[Line], alphabet: Alphabet) -> list[Subgrammar]:
    found = [Subgrammar()]
    for line in tracked(list(joined_lines(lines))):
        if ARROW.search(line.words):
            found[-1].rules.append(parse_rule(line, alphabet))
        elif SEPARATOR.fullmatch(line.words):
            if found[-1].rules:
                found.append(Subgrammar())
        elif line.words:
            _read_heading(line, found[-1], alphabet)
    if not found[-1].rules:
        trailing = found.pop().controls
        found[-1].controls += [each for each in trailing if not each.is_control("_destru")]
    return found


def joined_lines(lines: list[Line]) -> Iterator[Line]:
    """Each line with those that continue it, under the number of the first."""
    waiting: list[Line] = []
    for line in lines:
        waiting.append(line)
        if line is lines[-1] or not line.text.endswith(CONTINUED):
            yield Line(waiting[0].number, " ".join(each.text for each in waiting))
            waiting = []


def _read_heading(line: Line, subgrammar: Subgrammar, alphabet: Alphabet) -> None:
    first = line.words.split()[0]
    text = line.text
    if first.upper() in MODES:
        subgrammar.mode, text = first.upper(), text.replace(first, " " * len(first), 1)
    is_heading = first.upper() in MODES or first.startswith("_")
    symbols = tokens(text, alphabet, line.number) if is_heading else []
    if not is_heading or any(symbol.kind is not Kind.CONTROL for symbol in symbols):
        raise RteditError(
            f"expected a rule such as S --> a b, or a mode, not {quoted(line.text.strip())}",
            line.number,
        )
    subgrammar.controls += [symbol for symbol in symbols if not symbol.is_control(*TRACING)]


def jump_targets(subgrammars: list[Subgrammar]) -> dict[Address, tuple[int, int | None]]:
    """The index of the subgrammar, and of the rule if any, that each address stands for.

    The labels that rules carry, such as `gram#2[3]`, count before their places in the file.
    """
    by_place: dict[Address, tuple[int, int | None]] = {}
    by_label: dict[Address, tuple[int, int | None]] = {}
    for stage, subgrammar in enumerate(subgrammars):
        by_place[Address(stage + 1, 0)] = stage, None
        for index, rule in enumerate(subgrammar.rules):
            by_place[Address(stage + 1, index + 1)] = stage, index
            if rule.label:
                by_label.setdefault(Address(rule.label.subgrammar, 0), (stage, None))
                by_label.setdefault(rule.label, (stage, index))
    targets = by_place | by_label
    for subgrammar in subgrammars:
        for rule in subgrammar.rules:
            _check_jumps(rule, subgrammar, targets, subgrammars)
    return targets


def _check_jumps(
    rule: BolRule,
    home: Subgrammar,
    targets: dict[Address, tuple[int, int | None]],
    subgrammars: list[Subgrammar],
) -> None:
    if home.mode.startswith("SUB") and (rule.goto or rule.failed or rule.repeat):
        raise RteditError(f"a {home.mode} subgrammar has no _goto, _failed or _repeat", rule.line)
    for address in filter(None, (rule.goto, rule.failed)):
        if address not in targets:
            missing = f"rule {address.rule} in " if address.rule else ""
            raise RteditError(
                f"there is no {missing}subgrammar {address.subgrammar} to jump to", rule.line
            )
        stage, index = targets[address]
        if index is not None and subgrammars[stage].mode.startswith("SUB"):
            raise RteditError("a jump cannot single out one rule of a substitution", rule.line)
