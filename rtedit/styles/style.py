"""A style, as the search and the checker use it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from operator import and_
from pathlib import Path
from typing import NamedTuple, Protocol

from rtedit.rhythm.parts import StyleText
from rtedit.rhythm.signature import Signature
from rtedit.styles.files import BUILT_IN
from rtedit.styles.traits import Trait, tuplet_count
from rtedit.terms.automata import Automaton

UNIT = 10**6
"""Costs are whole millionths, so that they add up exactly and in any order."""


class AutomatonFor(Protocol):
    def __call__(self, signature: Signature, /) -> Automaton: ...


class Constraint(NamedTuple):
    """Tree rules that a bar must meet, with the words in which to name them."""

    name: str
    automaton: AutomatonFor


@dataclass(frozen=True, eq=False)
class Style:
    """A composer's habits of notation. `load_style` makes one."""

    name: str
    text: str
    _prices: Mapping[str, int | None] = field(repr=False)
    """None forbids the trait."""
    _constraints: tuple[Constraint, ...] = field(repr=False)
    _folder: Path | None = field(default=None, repr=False)
    """Where the styles that it names are looked for."""
    _parts: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """The names and texts of those that are not built in."""
    _sums: dict[tuple[str, ...], int | None] = field(default_factory=dict, init=False, repr=False)

    def _as_style_text(self) -> StyleText:
        """Return what a score or a part keeps of this style. A built-in one is kept by its name."""
        return StyleText(self.name, None if self._folder == BUILT_IN else self.text, self._parts)


def prices_of(style: Style) -> Mapping[str, int | None]:
    return style._prices


def constraints_of(style: Style) -> tuple[Constraint, ...]:
    return style._constraints


def parts_of(style: Style) -> tuple[tuple[str, str], ...]:
    return style._parts


def folder_of(style: Style) -> Path | None:
    return style._folder


@lru_cache(maxsize=16)
def relaxed(style: Style) -> Style:
    """The style with a steep price in place of each ban on a trait."""
    steep = 1000 * UNIT
    return replace(style, _prices={t: steep if p is None else p for t, p in style._prices.items()})


@lru_cache(maxsize=16)
def with_constraints(style: Style, constraints: tuple[Constraint, ...]) -> Style:
    return replace(style, _constraints=constraints)


def price_of(style: Style, trait: str) -> int | None:
    if trait not in style._prices and tuplet_count(trait):
        trait = Trait.OTHER_TUPLET
    return style._prices.get(trait, 0)


def total_price(style: Style, traits: tuple[str, ...]) -> int | None:
    """The price of all the traits together, or None if one is forbidden."""
    if traits not in style._sums:
        prices = [price_of(style, trait) for trait in traits]
        style._sums[traits] = None if None in prices else sum(filter(None, prices))
    return style._sums[traits]


@lru_cache(maxsize=256)
def automaton_of(style: Style, signature: Signature) -> Automaton | None:
    return all_of(style._constraints, signature) if style._constraints else None


def all_of(constraints: Iterable[Constraint], signature: Signature) -> Automaton:
    return reduce(and_, (constraint.automaton(signature) for constraint in constraints))
