"""Puts a style's statements together with those of the styles that it names.

The result is a table of prices and a list of constraints, from which `library` makes a `Style`.

A *constraint*, or tree rule, is an automaton over ranked trees that every bar must pass.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from operator import or_
from pathlib import Path

from rtedit._errors import RteditError, error_context, quoted
from rtedit._files import decode, read_bytes
from rtedit.rhythm.signature import Signature
from rtedit.styles.files import BUILT_IN, find_style_file
from rtedit.styles.style import Constraint, all_of
from rtedit.styles.syntax import (
    BASED_ON,
    EITHER,
    CombineLine,
    FinalLine,
    ForbidLine,
    PriceLine,
    Statement,
    statements,
)
from rtedit.terms.automata import AnyTree, Automaton, Avoiding, Transition, TransitionAutomaton
from rtedit.terms.term import Term

MAX_STYLES_COMBINED = 64
MAX_CONSTRAINTS = 128


@dataclass
class StyleContent:
    """What a style file comes to: its `prices` by trait, and its tree rules."""

    prices: dict[str, int | None] = field(default_factory=dict)
    constraints: list[Constraint] = field(default_factory=list)


class StyleLoader:
    """Loads one style with all those that it names.

    `parts` has the names and texts of styles that a score carries, which take precedence over files
    of those names.
    """

    def __init__(self, parts: Iterable[tuple[str, str]] = ()) -> None:
        self.used: dict[str, str] = {}
        """The text of each style that was named, apart from the built-in ones."""
        self._parts = dict(parts)
        self._loaded = 0

    def load(self, name: str, folder: Path, within: tuple[Path, ...]) -> StyleContent:
        """Load the style of this name, looking for its file in `folder`.

        `within` has the files that are being loaded around it, so that a circle can be refused.
        Raise `RteditError` if the style is missing or invalid.
        """
        path = folder / name if name in self._parts else find_style_file(name, folder).resolve()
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
            rule._replace(name=f"{rule.name} of {quoted(name)}") for rule in content.constraints
        ]
        return content

    def content(self, text: str, folder: Path, within: tuple[Path, ...]) -> StyleContent:
        """Return the content of a style's text, whose own prices replace inherited ones."""
        content, own = StyleContent(), {}
        lines = list(statements(text))
        for line, statement in lines:
            match statement:
                case PriceLine(trait, amount):
                    own[trait] = amount
                case ForbidLine(signatures, pattern):
                    name = f"the ban on {pattern} in line {line}"
                    content.constraints.append(Constraint(name, _ban(pattern, signatures)))
                case CombineLine(how, names):
                    try:
                        parts = [self.load(other, folder, within) for other in names]
                        _combine(content, how, names, parts)
                    except RteditError as error:
                        raise RteditError(str(error), line) from None
            if len(content.constraints) > MAX_CONSTRAINTS:
                raise RteditError(
                    f"more patterns are banned than the limit of {MAX_CONSTRAINTS}", line
                )
        content.prices |= own
        content.constraints += _tree_rules(lines)
        return content


def _combine(into: StyleContent, how: str, names: Sequence[str], parts: list[StyleContent]) -> None:
    """Add the content of other styles to `into`, as a `CombineLine` asks."""
    if how == BASED_ON:
        for part in parts:
            # What one of them forbids stays forbidden.
            into.prices |= {
                trait: amount
                for trait, amount in part.prices.items()
                if into.prices.get(trait, 0) is not None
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
    """Return the tree rule of a `ForbidLine`."""
    return lambda signature: (
        Avoiding(pattern) if signature in signatures or not signatures else AnyTree()
    )


def _tree_rules(lines: list[tuple[int, Statement]]) -> list[Constraint]:
    """Return one constraint for all the transitions in a file, or none if it has none.

    Raise `RteditError` if no state is final, or if one is used that no rule leads to.
    """
    transitions = tuple(statement for _, statement in lines if isinstance(statement, Transition))
    finals = [statement for _, statement in lines if isinstance(statement, FinalLine)]
    reached = {transition.state for transition in transitions}
    for line, statement in lines:
        if isinstance(statement, Transition) and not finals:
            raise RteditError(
                "tree rules need a line such as 'final: q' to say which states accept", line
            )
        if isinstance(statement, Transition | FinalLine):
            used = (
                statement.states
                if isinstance(statement, FinalLine)
                else frozenset().union(*statement.children)
            )
            if unknown := sorted(used - reached):
                raise RteditError(f"no rule leads to the state {quoted(unknown[0])}", line)

    @lru_cache(maxsize=64)
    def automaton(signature: Signature) -> Automaton:
        chosen = [final for final in finals if signature in final.signatures]
        chosen = chosen or [final for final in finals if not final.signatures]
        return TransitionAutomaton(
            transitions, frozenset().union(*(final.states for final in chosen))
        )

    return [Constraint("the tree rules", automaton)] if transitions else []
