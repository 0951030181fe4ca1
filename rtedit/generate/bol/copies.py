"""Masters `(= …)`, their copies `(: …)`, and the homomorphisms that change them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit._progress import checkpoint
from rtedit.generate.bol.alphabet import Alphabet
from rtedit.generate.bol.symbols import Kind, Symbol, text_of

MAX_COPIED_SYMBOLS = 200_000
MAX_NESTING = 64

_MOST_MASTERS_TRIED = 32


class Negated(NamedTuple):
    """`#a`, which stands for any symbol but `a`."""

    symbol: Symbol


class Master(NamedTuple):
    """The opening of `(= …)`. `copies` of it follow in the same rule."""

    content: tuple[Symbol, ...]
    rule: int
    copies: int


class Copy(NamedTuple):
    """A whole `(: …)`, in which nothing is derived. `rule` is 0 if another rule has its master."""

    content: tuple[Symbol, ...]
    rule: int


Item = Symbol | Negated | Master | Copy
"""What the sides of a rule are made of."""


def paired(
    items: Sequence[Symbol | Negated], line: int, alphabet: Alphabet, *, balanced: bool = True
) -> list[Item]:
    """The items with each copy bound to the first master that has the same content.

    A rule that finds brackets in the work string need not be `balanced`.
    """
    found: list[Item] = []
    opened: list[tuple[int, int, Symbol]] = []
    masters: dict[tuple[Symbol, ...], int] = {}
    for index, item in enumerate(items):
        found.append(item)
        if isinstance(item, Negated):
            continue
        if item.is_sign("("):
            raise item.error("a bracket opens a master with (= or a copy with (:")
        if item.is_sign("(=", "(:"):
            opened.append((index, len(found) - 1, item))
            if len(opened) > MAX_NESTING:
                raise item.error(f"brackets are nested deeper than the limit of {MAX_NESTING}")
        elif item.is_sign(")") and opened:
            first, place, opening = opened.pop()
            if any(outer.is_sign("(:") for _, _, outer in opened):
                continue
            content = tuple(each for each in items[first + 1 : index] if isinstance(each, Symbol))
            if opening.is_sign("(="):
                found[place] = Master(content, line, 0)
                masters.setdefault(content, place)
            else:
                content = _original(content, masters, _names_before(found, place), alphabet)
                found[place:] = [_copy(content, masters.get(content), found)]
        elif item.is_sign(")") and balanced:
            raise item.error("this bracket closes nothing")
    for _, place, opening in opened:
        if balanced or opening.is_sign("(:"):
            raise opening.error("this bracket is never closed")
        found[place] = Master((), line, 0)
    return found


def _names_before(found: list[Item], place: int) -> list[str]:
    """The homomorphisms that are named just before a bracket."""
    names: list[str] = []
    while place and isinstance(item := found[place - 1], Symbol) and item.kind is Kind.HOMOMORPHISM:
        names.append(item.text)
        place -= 1
    return names[::-1]


def _original(
    content: tuple[Symbol, ...],
    masters: Iterable[tuple[Symbol, ...]],
    names: list[str],
    alphabet: Alphabet,
) -> tuple[Symbol, ...]:
    """What the master of a copy holds, where the copy is written out as its image."""
    if not 0 < len(names) <= MAX_NESTING or content in masters:
        return content
    checkpoint()
    alike = islice((each for each in masters if len(each) == len(content)), _MOST_MASTERS_TRIED)
    return next((m for m in alike if tuple(_images(m, names, alphabet)) == content), content)


def _copy(content: tuple[Symbol, ...], place: int | None, found: list[Item]) -> Copy:
    """A copy of the master at this place, which is told that it has one more."""
    if place is None:
        return Copy(content, 0)
    master = found[place]
    assert isinstance(master, Master)
    found[place] = master._replace(copies=master.copies + 1)
    return Copy(content, master.rule)


def expanded(items: Iterable[Item], alphabet: Alphabet) -> list[Symbol]:
    """The symbols with copies filled in, homomorphisms applied and the brackets gone."""
    out: list[Symbol] = []
    opened: list[tuple[Master, int, list[str]]] = []
    # A master waits on its rule's stack for each of its copies, so recursion pairs them rightly.
    masters: dict[tuple[object, int], list[list[Symbol]]] = defaultdict(list)
    names: list[str] = []
    copied = 0

    def count_copied(symbols: list[Symbol], names: list[str], line: int) -> None:
        nonlocal copied
        copied += len(symbols) * max(len(names), 1)
        if copied > MAX_COPIED_SYMBOLS:
            raise RteditError(
                f"the copies grow past the limit of {MAX_COPIED_SYMBOLS} symbols", line or None
            )

    for item in items:
        match item:
            case Master():
                opened.append((item, len(out), names))
                names = []
            case Copy(content, rule):
                if not (waiting := masters[content, rule]):
                    raise RteditError(
                        f"the copy {quoted(text_of(content))} has no master before it",
                        content[0].line if content else None,
                    )
                original = waiting.pop() if rule else waiting[-1]
                count_copied(original, names, rule)
                out += _images(original, names, alphabet)
                names = []
            case Symbol() if item.is_sign(")") and opened:
                master, start, own_names = opened.pop()
                original = out[start:]
                masters[master.content, master.rule] += [original] * master.copies
                masters[master.content, 0] = [original]
                if own_names:
                    count_copied(original, own_names, master.rule)
                    out[start:] = _images(original, own_names, alphabet)
                names = []
            case Symbol() if item.kind is Kind.HOMOMORPHISM:
                names.append(item.text)
            case Symbol():
                out.append(item)
    return out


def _images(symbols: Sequence[Symbol], names: list[str], alphabet: Alphabet) -> Sequence[Symbol]:
    """The symbols under some homomorphisms, of which the last is applied first."""
    for name in reversed(names):
        symbols = [
            symbol.renamed(alphabet.image(name, symbol.name))
            if symbol.kind in (Kind.OBJECT, Kind.NAME, Kind.OUT_TIME)
            else symbol
            for symbol in symbols
        ]
    return symbols
