"""Pairs masters `(= …)` with their copies `(: …)`, and fills the copies in.

This is how a Bol Processor grammar repeats itself. In `(= X) (: X)`, only the master is derived,
and the copy repeats whatever that becomes. The name of a homomorphism before either bracket, as in
`* (: X)`, replaces each object there by its image in the alphabet. `pair_copies` is called when a
rule or an item is parsed, and `expand_copies` when the derivation is over.
"""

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
"""So many masters are compared with a copy that may be written out as the image of one."""


class Negated(NamedTuple):
    """A symbol in a rule with `#` before it. `#a` stands for any symbol but `a`."""

    symbol: Symbol


class Master(NamedTuple):
    """The opening bracket of `(= …)`. Its symbols and its closing bracket follow as items.

    `content` is those symbols as the rule writes them, by which its copies find it. `rule` is the
    rule's line, and `copies` is how many copies of it follow in that rule.
    """

    content: tuple[Symbol, ...]
    rule: int
    copies: int


class Copy(NamedTuple):
    """A whole `(: …)` as one item, in which nothing is derived.

    `content` and `rule` are those of its `Master`, but `rule` is 0 if another rule has the master.
    """

    content: tuple[Symbol, ...]
    rule: int


RuleElement = Symbol | Negated | Master | Copy
"""One element of a rule's side or of a work string. Variables of this type are called `item`."""


class _OpenBracket(NamedTuple):
    """A `(=` or `(:` that is yet to be closed, and where it is in the input and in the output."""

    symbol: Symbol
    input_index: int
    output_index: int


def pair_copies(
    items: Sequence[Symbol | Negated], line: int, alphabet: Alphabet, *, balanced: bool = True
) -> list[RuleElement]:
    """Return the items with `Master` and `Copy` in place of their brackets.

    Each copy is bound to the first master that has the same content. `line` is that of the rule.
    Raise `RteditError` if the brackets do not match, though a rule that searches for brackets in
    the work string need not be `balanced`.
    """
    found: list[RuleElement] = []
    opened: list[_OpenBracket] = []
    masters: dict[tuple[Symbol, ...], int] = {}
    for index, item in enumerate(items):
        found.append(item)
        if isinstance(item, Negated):
            continue
        if item.is_sign("("):
            raise item.error("a bracket here must open a master with (= or a copy with (:")
        if item.is_sign("(=", "(:"):
            opened.append(_OpenBracket(item, index, len(found) - 1))
            if len(opened) > MAX_NESTING:
                raise item.error(f"brackets are nested deeper than the limit of {MAX_NESTING}")
        elif item.is_sign(")") and opened:
            opening, first, place = opened.pop()
            if any(outer.symbol.is_sign("(:") for outer in opened):
                continue
            content = tuple(
                inner for inner in items[first + 1 : index] if isinstance(inner, Symbol)
            )
            if opening.is_sign("(="):
                found[place] = Master(content, line, 0)
                masters.setdefault(content, place)
            else:
                content = _content_of_master(
                    content, masters, _names_before(found, place), alphabet
                )
                found[place:] = [_add_copy(content, masters.get(content), found)]
        elif item.is_sign(")") and balanced:
            raise item.error("this bracket closes nothing")
    for opening, _, place in opened:
        if balanced or opening.is_sign("(:"):
            raise opening.error("this bracket is never closed")
        found[place] = Master((), line, 0)
    return found


def _names_before(found: list[RuleElement], place: int) -> list[str]:
    """Return the homomorphisms that are named just before the bracket at index `place`."""
    names: list[str] = []
    for index in reversed(range(place)):
        item = found[index]
        if not (isinstance(item, Symbol) and item.kind is Kind.HOMOMORPHISM):
            break
        names.append(item.text)
    return names[::-1]


def _content_of_master(
    content: tuple[Symbol, ...],
    masters: Iterable[tuple[Symbol, ...]],
    names: list[str],
    alphabet: Alphabet,
) -> tuple[Symbol, ...]:
    """Return the content of the master whose image under `names` is this copy's `content`.

    A file may write a copy as it will sound, as in `(= dha) * (: ta)`. If this one is not written
    so, return `content` itself.
    """
    if not 0 < len(names) <= MAX_NESTING or content in masters:
        return content
    checkpoint()
    as_long = (master for master in masters if len(master) == len(content))
    for master in islice(as_long, _MOST_MASTERS_TRIED):
        if tuple(_images(master, names, alphabet)) == content:
            return master
    return content


def _add_copy(content: tuple[Symbol, ...], place: int | None, found: list[RuleElement]) -> Copy:
    """Return a copy, and count it in its master at `found[place]`. None means that it has none."""
    if place is None:
        return Copy(content, 0)
    master = found[place]
    assert isinstance(master, Master)
    found[place] = master._replace(copies=master.copies + 1)
    return Copy(content, master.rule)


def expand_copies(items: Iterable[RuleElement], alphabet: Alphabet) -> list[Symbol]:
    """Return the symbols with copies filled in, homomorphisms applied and the brackets gone.

    Raise `RteditError` if a copy has no master before it, or if the copies grow too long.

    >>> from rtedit.generate.bol.symbols import tokenise
    >>> alphabet = Alphabet(homomorphisms={"*": {"a": "c"}})
    >>> items = pair_copies(tokenise("(= a b) - * (: a b)", alphabet), 1, alphabet)
    >>> text_of(expand_copies(items, alphabet))
    'a b - c b'
    """
    out: list[Symbol] = []
    # Each open master, with where it begins in `out` and the homomorphisms named before it.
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
    """Return the symbols as the homomorphisms with these names change them, the last name first."""
    for name in reversed(names):
        symbols = [
            symbol.renamed(alphabet.image(name, symbol.name))
            if symbol.kind in (Kind.OBJECT, Kind.NAME, Kind.OUT_TIME)
            else symbol
            for symbol in symbols
        ]
    return symbols
