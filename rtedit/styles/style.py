"""A loaded style, and the ways in which the search and the checker ask it for prices.

`Style` is public but its contents are not, so they are reached through functions here.

A style has a price for each *trait*, which is something that a reader sees, such as a tie. It may
also have *tree rules*, or constraints: automata over ranked trees that a bar must pass.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from operator import and_
from pathlib import Path
from typing import NamedTuple, Protocol

from rtedit.rhythm.parts import StyleText
from rtedit.rhythm.signature import Signature
from rtedit.styles.files import BUILT_IN
from rtedit.styles.metre import Metre
from rtedit.styles.traits import Trait, metre_named, tuplet_count
from rtedit.terms.automata import Automaton

UNIT = 10**6
"""Costs are whole millionths, so that they add up exactly and in any order."""
STEEP = 1000 * UNIT
"""A price that outweighs any ordinary difference between two notations."""


class AutomatonFor(Protocol):
    """Gives the automaton of some tree rules for bars of one signature."""

    def __call__(self, signature: Signature, /) -> Automaton: ...


class Constraint(NamedTuple):
    """Tree rules that a bar must meet, with the words in which to name them."""

    name: str
    automaton: AutomatonFor


@dataclass(frozen=True, eq=False)
class Style:
    """A composer's habits of notation, by which notations are ranked and rejected.

    `load_style` makes one. `text` is what its file says.
    """

    name: str
    text: str
    _prices: Mapping[str, int | None] = field(repr=False)
    """The price of each trait in millionths. None forbids the trait."""
    _constraints: tuple[Constraint, ...] = field(repr=False)
    _folder: Path | None = field(default=None, repr=False)
    """Where the styles that it names are looked for."""
    _parts: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """The names and texts of those that are not built in."""

    def _as_style_text(self) -> StyleText:
        """Return what a score or a part keeps of this style. A built-in one is kept by its name."""
        return StyleText(self.name, None if self._folder == BUILT_IN else self.text, self._parts)


def prices_of(style: Style) -> Mapping[str, int | None]:
    """Return the price of each trait that the style names. None forbids the trait."""
    return style._prices


def constraints_of(style: Style) -> tuple[Constraint, ...]:
    """Return the style's tree rules, all of which a bar must meet."""
    return style._constraints


def parts_of(style: Style) -> tuple[tuple[str, str], ...]:
    """Return the name and the text of each style that this one names, but for the built-in ones."""
    return style._parts


def folder_of(style: Style) -> Path | None:
    """Return the folder of the style's file, or None if it has no file."""
    return style._folder


@lru_cache(maxsize=16)
def without_bans(style: Style) -> Style:
    """Return the style with a `STEEP` price in place of each ban on a trait."""
    prices = {trait: STEEP if price is None else price for trait, price in style._prices.items()}
    return replace(style, _prices=prices)


@lru_cache(maxsize=16)
def with_constraints(style: Style, constraints: tuple[Constraint, ...]) -> Style:
    """Return a style with the same prices and these tree rules."""
    return style if constraints == style._constraints else replace(style, _constraints=constraints)


def price_of(style: Style, trait: str) -> int | None:
    """Return the price of a trait in millionths, or None if the style forbids it.

    A trait that the style does not name is free, except that a tuplet's number costs what `other
    tuplet` does.

    >>> style = rtedit.load_style("no dots")
    >>> price_of(style, "tie") / UNIT, price_of(style, "dot")
    (2.0, None)
    """
    return style._prices.get(_priced_as(style, trait), 0)


def names_places_in(style: Style, metre: Metre) -> bool:
    """Return whether the style prices a place in this metre, as `tie at 1/2 in 4/4` does."""
    return metre.name in _metres_named(style)


@lru_cache(maxsize=16)
def _metres_named(style: Style) -> frozenset[str | None]:
    return frozenset(map(metre_named, style._prices))


@lru_cache(maxsize=1024)
def total_price(style: Style, traits: tuple[str, ...]) -> int | None:
    """Return `sum_of_prices` from a cache, for traits that are likely to recur together."""
    return sum_of_prices(style, traits)


def sum_of_prices(style: Style, traits: Iterable[str]) -> int | None:
    """Return the price of all the traits together, or None if one is forbidden."""
    prices = style._prices
    named = [trait if trait in prices else _priced_as(style, trait) for trait in traits]
    return sum_of_named_prices(style, named)


def sum_of_named_prices(style: Style, traits: Iterable[str]) -> int | None:
    """Return `sum_of_prices` more quickly, for traits that include none such as `tuplet 5`."""
    prices, total = style._prices, 0
    for trait in traits:
        if (price := prices.get(trait, 0)) is None:
            return None
        total += price
    return total


def _priced_as(style: Style, trait: str) -> str:
    return Trait.OTHER_TUPLET if trait not in style._prices and tuplet_count(trait) else trait


@lru_cache(maxsize=256)
def automaton_of(style: Style, signature: Signature) -> Automaton | None:
    """Return one automaton for all the style's tree rules, or None if it has none."""
    return all_of(style._constraints, signature) if style._constraints else None


def all_of(constraints: Iterable[Constraint], signature: Signature) -> Automaton:
    """Return the automaton that accepts what all the constraints do. They may not be empty."""
    return reduce(and_, (constraint.automaton(signature) for constraint in constraints))
