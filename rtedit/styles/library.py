"""Finds styles by name or by file, and puts their statements together."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache, reduce
from itertools import chain, count
from operator import or_
from pathlib import Path

from rtedit._errors import RteditError, blaming, quoted
from rtedit._files import RESOURCES, decode, is_file, read_bytes, write_atomically
from rtedit._folders import config_folder
from rtedit.rhythm.score import Score, StyleText
from rtedit.rhythm.signature import Signature
from rtedit.styles.style import Constraint, Style, all_of, folder_of, parts_of
from rtedit.styles.syntax import (
    BASED_ON,
    EITHER,
    Combine,
    Final,
    Forbid,
    Price,
    Statement,
    statements,
    with_prices,
)
from rtedit.terms.automata import Automaton, Avoiding, Rules, Transition
from rtedit.terms.term import Term

DEFAULT_STYLE = "conventional"
SUFFIX = ".style"
MAX_STYLES_COMBINED = 64
MAX_CONSTRAINTS = 128

_BUILT_IN = RESOURCES / "styles"
_ANYTHING = Avoiding(Term("nothing"))


def user_folder() -> Path:
    return config_folder() / "styles"


def built_in_names() -> list[str]:
    """The default first."""
    return sorted(_files_in(_BUILT_IN), key=lambda name: (name != DEFAULT_STYLE, name))


def user_styles() -> dict[str, Path]:
    return _files_in(user_folder())


def load_style(name_or_path: str | os.PathLike[str] = DEFAULT_STYLE) -> Style:
    """A built-in style or one of the user's by its name, or the style in a file."""
    path = _find(str(name_or_path), Path())
    return _built_in(path) if path.parent == _BUILT_IN else _from_file(path)


def parse_style(
    text: str,
    name: str = "untitled",
    folder: Path | None = None,
    parts: Iterable[tuple[str, str]] = (),
) -> Style:
    """The style with this text. Those that it names are among `parts`, or else in `folder`."""
    loader = _Loader(parts)
    content = loader.content(text, folder or user_folder(), ())
    # What a style leaves unpriced still breaks its ties.
    prices = {trait: amount and amount // 1000 for trait, amount in _tie_breaks().items()}
    return Style(
        name,
        text,
        prices | content.prices,
        tuple(content.constraints),
        folder,
        tuple(loader.used.items()),
    )


def is_built_in(style: Style) -> bool:
    return folder_of(style) == _BUILT_IN


def reworded(style: Style, prices: Mapping[str, int | None]) -> Style:
    """The style with these prices. A built-in one gives way to one of the user's on top of it."""
    if is_built_in(style):
        return parse_style(with_prices(f"{BASED_ON}: {style.name}\n", prices), f"my {style.name}")
    return rewritten(style, with_prices(style.text, prices), style.name)


def rewritten(style: Style, text: str, name: str) -> Style:
    """Another text, in which the names of styles mean what they do in this one."""
    return parse_style(text, name, folder_of(style), parts_of(style))


def unused_name(name: str) -> str:
    taken = user_styles()
    return next(
        each for each in chain([name], (f"{name} {n}" for n in count(2))) if each not in taken
    )


def save_for_user(style: Style) -> Path:
    """Keep the style in the user's folder, under its name."""
    if not re.fullmatch(r"\w[\w .,'()+-]{0,79}", style.name):
        raise RteditError("a style's name is made of letters, digits, spaces and hyphens")
    if _plain(style.name) in map(_plain, built_in_names()):
        raise RteditError(f"{quoted(style.name)} is the name of a built-in style")
    path = user_styles().get(style.name, user_folder() / (style.name + SUFFIX))
    with blaming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, style.text.encode(errors="replace"))
    return path


def carried(style: Style) -> StyleText:
    """What a score keeps of its style."""
    return StyleText(style.name, None if is_built_in(style) else style.text, parts_of(style))


def style_of(score: Score) -> Style:
    """The style that a score carries, or the default."""
    return _unpacked(score.style or StyleText(DEFAULT_STYLE))


@lru_cache(maxsize=32)
def _unpacked(style: StyleText) -> Style:
    with blaming(f"the score's style {quoted(style.name)}"):
        if style.text is None:
            return load_style(style.name)
        return parse_style(style.text, style.name, parts=style.parts)


def _from_file(path: Path) -> Style:
    with blaming(path):
        return parse_style(decode(read_bytes(path)), _name_of(path), path.parent)


_built_in = cache(_from_file)


@cache
def _tie_breaks() -> dict[str, int | None]:
    return _Loader().load("any", _BUILT_IN, ()).prices


def _name_of(path: Path) -> str:
    return path.stem.replace("-", " ") if path.parent == _BUILT_IN else path.stem


def _files_in(folder: Path) -> dict[str, Path]:
    return {_name_of(p): p for p in sorted(folder.glob("*")) if p.suffix.lower() == SUFFIX}


def _plain(name: str) -> str:
    return name.lower().replace("-", " ").replace("_", " ")


def _find(name: str, folder: Path) -> Path:
    built_in, own = _files_in(_BUILT_IN), user_styles()
    named = {_plain(key): path for key, path in (own | built_in).items()}
    if _plain(name) in named and named[_plain(name)].parent == _BUILT_IN:
        return named[_plain(name)]
    for path in (folder / name, folder / (name + SUFFIX), named.get(_plain(name))):
        if path and is_file(path):
            return path
    known = ", ".join([*built_in_names(), *own])
    raise RteditError(f"there is no style or style file {name!r}; the styles are: {known}")


@dataclass
class _Content:
    prices: dict[str, int | None] = field(default_factory=dict)
    constraints: list[Constraint] = field(default_factory=list)


class _Loader:
    def __init__(self, parts: Iterable[tuple[str, str]] = ()) -> None:
        self.used: dict[str, str] = {}
        """The text of each style that was named, apart from the built-in ones."""
        self._parts = dict(parts)
        self._loaded = 0

    def load(self, name: str, folder: Path, within: tuple[Path, ...]) -> _Content:
        path = folder / name if name in self._parts else _find(name, folder).resolve()
        self._loaded += 1
        if path in within:
            raise RteditError(f"the style {quoted(name)} is built on itself")
        if self._loaded > MAX_STYLES_COMBINED:
            raise RteditError(f"more styles are combined than the limit of {MAX_STYLES_COMBINED}")
        with blaming(path.name):
            text = self._parts[name] if name in self._parts else decode(read_bytes(path))
            if path.parent != _BUILT_IN.resolve():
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
        Avoiding(pattern) if signature in signatures or not signatures else _ANYTHING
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
        return Rules(transitions, frozenset().union(*(final.states for final in chosen)))

    return [Constraint("the tree rules", automaton)] if transitions else []
