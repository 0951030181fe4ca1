"""Applies the serial tools, the controls that reorder symbols before they are given any times.

`_retro` reverses, `_rotate` rotates, `_rndseq` shuffles, and `_ordseq` cancels the others. A tool
acts up to the next comma or closing brace of its group, and inside any groups on the way. It moves
notes, named sounds, silences and groups. Controls and the periods of `a b . c d e` stay where they
are, so the rhythm of the periods is kept.
"""

import random
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from rtedit._errors import quoted
from rtedit._progress import checkpoint
from rtedit.generate.bol.copies import MAX_NESTING
from rtedit.generate.bol.symbols import PROLONG, SILENCE, Kind, Symbol

_TOOLS = ("_retro", "_rotate", "_rndseq", "_ordseq")
_MOVABLE = (Kind.OBJECT, Kind.NAME, Kind.OUT_TIME, Kind.TIME_PATTERN, Kind.NUMBER)

_Part = Symbol | list["_Part"]
"""A symbol that stays in its place, or a list that moves as one."""


class _Order(NamedTuple):
    """The order that the tools ask for: a shuffle or a `rotation` to the left, then a reversal."""

    is_reversed: bool = False
    rotation: int = 0
    is_random: bool = False
    seed: int | None = None
    """After `_srand(n)`, every shuffle starts from this seed."""


def apply_serial_tools(symbols: Sequence[Symbol], chance: random.Random) -> list[Symbol]:
    """Return the symbols in the order that their serial tools give, without those tools.

    >>> from rtedit.generate.bol.alphabet import Alphabet
    >>> from rtedit.generate.bol.symbols import text_of, tokenise
    >>> text_of(apply_serial_tools(tokenise("a _retro b _ {c d} e", Alphabet()), random.Random(0)))
    'a e {d c} b _'
    """
    if not any(symbol.is_control(*_TOOLS) for symbol in symbols):
        return list(symbols)
    coming = list(reversed(symbols))
    parts: list[_Part] = []
    while coming:
        parts += _reorder_fields(coming, _Order(), chance, 0)
    return list(_flatten(parts))


def _reorder_fields(
    coming: list[Symbol], order: _Order, chance: random.Random, depth: int
) -> list[_Part]:
    """Pop and reorder the symbols up to and including the next closing brace.

    `coming` holds the symbols that are yet to be read, with the next one last.
    """
    parts: list[_Part] = []
    while True:
        parts += _reorder_field(coming, order, chance, depth)
        if not coming:
            return parts
        end = coming.pop()
        parts.append(end)
        if end.is_sign("}"):
            return parts


def _reorder_field(
    coming: list[Symbol], order: _Order, chance: random.Random, depth: int
) -> list[_Part]:
    """Pop and reorder the symbols up to a comma or a closing brace. Each tool begins a segment."""
    segments: list[tuple[_Order, list[_Part]]] = [(order, [])]
    while coming and not coming[-1].is_sign(",", "}"):
        checkpoint()
        symbol = coming.pop()
        _, parts = segments[-1]
        if symbol.is_control(*_TOOLS):
            order = _order_after(order, symbol)
            segments.append((order, []))
        elif symbol.is_control("_srand", "_randomize"):
            order = order._replace(seed=_number(symbol) if symbol.name == "_srand" else None)
        elif symbol.is_sign("{"):
            if depth >= MAX_NESTING:
                raise symbol.error(f"braces are nested deeper than the limit of {MAX_NESTING}")
            parts.append([symbol, *_reorder_fields(coming, order, chance, depth + 1)])
        elif symbol.kind in _MOVABLE or symbol.is_sign(SILENCE, PROLONG):
            moved: list[_Part] = [_with_ties_reversed(symbol) if order.is_reversed else symbol]
            while coming and coming[-1].is_sign(PROLONG):
                moved.append(coming.pop())
            parts.append(moved)
        else:
            parts.append(symbol)
    # What follows a tool is reordered first, and then moves as one among what comes before it.
    later = _permute(*segments.pop(), chance)
    for order, parts in reversed(segments):
        later = _permute(order, [*parts, later], chance)
    return later


def _order_after(order: _Order, tool: Symbol) -> _Order:
    """Return the order that is in force after one more tool."""
    if tool.name == "_retro":
        return order._replace(is_reversed=not order.is_reversed)
    if tool.name == "_rotate":
        return order._replace(rotation=order.rotation + _number(tool))
    return _Order(is_random=tool.name == "_rndseq", seed=order.seed)


def _number(control: Symbol) -> int:
    word = ",".join(control.arguments)
    if not re.fullmatch(r"[-+]?[0-9]{1,9}", word):
        raise control.error(f"{control.name} takes a whole number, not {quoted(word)}")
    return int(word)


def _with_ties_reversed(symbol: Symbol) -> Symbol:
    before = "&" if symbol.text.endswith("&") else ""
    after = "&" if symbol.text.startswith("&") else ""
    return replace(symbol, text=before + symbol.name + after)


def _permute(order: _Order, parts: list[_Part], chance: random.Random) -> list[_Part]:
    """Return the parts with the movable ones in this order, and the others in their places."""
    movable = [part for part in parts if isinstance(part, list)]
    if order.is_random:
        (chance if order.seed is None else random.Random(order.seed)).shuffle(movable)
    elif movable:
        first = order.rotation % len(movable)
        movable = movable[first:] + movable[:first]
    coming = reversed(movable) if order.is_reversed else iter(movable)
    return [next(coming) if isinstance(part, list) else part for part in parts]


def _flatten(parts: list[_Part]) -> Iterator[Symbol]:
    waiting = parts[::-1]
    while waiting:
        part = waiting.pop()
        if isinstance(part, Symbol):
            yield part
        else:
            waiting += reversed(part)
