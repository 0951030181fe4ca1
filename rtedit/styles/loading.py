"""Puts a style's statements together with those of the styles that it names."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, reduce
from operator import or_
from pathlib import Path

from rtedit._errors import RteditError, error_context, quoted
from rtedit._files import decode, read_bytes
from rtedit.rhythm.signature import Signature
from rtedit.styles.files import BUILT_IN, find
from rtedit.styles.style import Constraint, all_of
from rtedit.styles.syntax import (
    BASED_ON,
    EITHER,
    Combine,
    Final,
    Forbid,
    Price,
    Statement,
    statements,
)
from rtedit.terms.automata import AnyTree, Automaton, Avoiding, Transition, TransitionAutomaton
from rtedit.terms.term import Term

MAX_STYLES_COMBINED = 64
MAX_CONSTRAINTS = 128


@dataclass
class _Content:
    prices: dict[str, int | None] = field(default_factory=dict)
    constraints: list[Constraint] = field(default_factory=list)


class Loader:
    def __init__(self, parts: Iterable[tuple[str, str]] = ()) -> None:
        self.used: dict[str, str] = {}
        """The text of each style that was named, apart from the built-in ones."""
        self._parts = dict(parts)
        self._loaded = 0

    def load(self, name: str, folder: Path, within: tuple[Path, ...]) -> _Content:
        path = folder / name if name in self._parts else find(name, folder).resolve()
        self._loaded += 1
        if path in within:
            raise RteditError(f"the style {quoted(name)} is built on itself")
        if self._loaded > MAX_STYLES_COMBINED:
            raise RteditError(f"more styles are combined than the limit of {MAX_STYLES_COMBINED}")
        with error_context(path.name):
            text = self._parts[name] if name in self._parts else decode(read_bytes(path))
            if path.parent != BUILT_IN.resolve():
                self.used[name] = text
            content = self.content(text, path.parent, (*within, path))
        content.constraints = [
            each._replace(name=f"{each.name} of {quoted(name)}") for each in content.constraints
        ]
        return content

    def content(self, text: str, folder: Path, within: tuple[Path, ...]) -> _Content:
        content, own = _Content(), {}
        lines = list(statements(text))
        for line, statement in lines:
            match statement:
                case Price(trait, amount):
                    own[trait] = amount
                case Forbid(signatures, pattern):
                    name = f"the ban on {pattern} in line {line}"
                    content.constraints.append(Constraint(name, _ban(pattern, signatures)))
                case Combine(how, names):
                    try:
                        _combine(content, how, names, [self.load(n, folder, within) for n in names])
                    except RteditError as error:
                        raise RteditError(str(error), line) from None
            if len(content.constraints) > MAX_CONSTRAINTS:
                raise RteditError(
                    f"more patterns are banned than the limit of {MAX_CONSTRAINTS}", line
                )
        content.prices |= own
        content.constraints += _tree_rules(lines)
        return content


def _combine(into: _Content, how: str, names: Sequence[str], parts: list[_Content]) -> None:
    if how == BASED_ON:
        for part in parts:
            # What one of them forbids stays forbidden.
            into.prices |= {
                t: a for t, a in part.prices.items() if into.prices.get(t, 0) is not None
            }
            into.constraints += part.constraints
        return
    for name, part in zip(names, parts, strict=True):
        if not part.constraints or None in part.prices.values():
            raise RteditError(
                f"'{how}' takes styles of tree rules alone, which {quoted(name)} is not"
            )

    def automaton(signature: Signature) -> Automaton:
        union = reduce(or_, (all_of(part.constraints, signature) for part in parts))
        return union if how == EITHER else ~union

    into.constraints.append(Constraint(f"'{how}: {', '.join(names)}'", automaton))


def _ban(pattern: Term, signatures: tuple[Signature, ...]) -> Callable[[Signature], Automaton]:
    return lambda signature: (
        Avoiding(pattern) if signature in signatures or not signatures else AnyTree()
    )


def _tree_rules(lines: list[tuple[int, Statement]]) -> list[Constraint]:
    transitions = tuple(each for _, each in lines if isinstance(each, Transition))
    finals = [each for _, each in lines if isinstance(each, Final)]
    reached = {transition.state for transition in transitions}
    for line, each in lines:
        if isinstance(each, Transition) and not finals:
            raise RteditError("tree rules need a line such as 'final: q' to say which accept", line)
        if isinstance(each, Transition | Final):
            used = each.states if isinstance(each, Final) else frozenset().union(*each.children)
            if unknown := sorted(used - reached):
                raise RteditError(f"no rule leads to the state {quoted(unknown[0])}", line)

    @cache
    def automaton(signature: Signature) -> Automaton:
        chosen = [final for final in finals if signature in final.signatures]
        chosen = chosen or [final for final in finals if not final.signatures]
        return TransitionAutomaton(
            transitions, frozenset().union(*(final.states for final in chosen))
        )

    return [Constraint("the tree rules", automaton)] if transitions else []
