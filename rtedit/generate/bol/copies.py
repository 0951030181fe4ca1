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
"""The most masters that are compared with a copy which may be written as the image of one."""


class Negated(NamedTuple):
    """A symbol in a rule with `#` before it. `#a` stands for any symbol but `a`."""

    symbol: Symbol


class Master(NamedTuple):
    """The opening bracket of `(= …)`. Its symbols and its closing bracket follow it.

    `content` is those symbols as the rule writes them, by which its copies find it. `rule` is the
    rule's line, and `copies` is how many copies of it follow in that rule.
    """

    content: tuple[Symbol, ...]
    rule: int
    copies: int


class Copy(NamedTuple):
    """A whole `(: …)` as one element, in which nothing is derived.

    `content` and `rule` are those of its `Master`, but `rule` is 0 if another rule has the master.
    """

    content: tuple[Symbol, ...]
    rule: int


RuleElement = Symbol | Negated | Master | Copy
"""One element of a rule's side, or of the work string that a derivation rewrites."""


class _OpenBracket(NamedTuple):
    """A `(=` or `(:` that is yet to be closed, and where it is in the input and in the output."""

    symbol: Symbol
    input_index: int
    output_index: int


def pair_copies(
    elements: Sequence[Symbol | Negated], line: int, alphabet: Alphabet, *, balanced: bool = True
) -> list[RuleElement]:
    """Return the elements with `Master` and `Copy` in place of their brackets.

    Each copy is bound to the first master that has the same content. `line` is that of the rule.
    Raise `RteditError` if the brackets do not match, though a rule that searches for brackets in
    the work string need not be `balanced`.
    """
    paired: list[RuleElement] = []
    opened: list[_OpenBracket] = []
    masters: dict[tuple[Symbol, ...], int] = {}
    for index, element in enumerate(elements):
        paired.append(element)
        if isinstance(element, Negated):
            continue
        if element.is_sign("("):
            raise element.error("a bracket here must open a master with (= or a copy with (:")
        if element.is_sign("(=", "(:"):
            opened.append(_OpenBracket(element, index, len(paired) - 1))
            if len(opened) > MAX_NESTING:
                raise element.error(f"brackets are nested deeper than the limit of {MAX_NESTING}")
        elif element.is_sign(")") and opened:
            opening, first, position = opened.pop()
            if any(outer.symbol.is_sign("(:") for outer in opened):
                continue
            content = tuple(
                inner for inner in elements[first + 1 : index] if isinstance(inner, Symbol)
            )
            if opening.is_sign("(="):
                paired[position] = Master(content, line, 0)
                masters.setdefault(content, position)
            else:
                content = _content_of_master(
                    content, masters, _names_before(paired, position), alphabet
                )
                paired[position:] = [_add_copy(content, masters.get(content), paired)]
        elif element.is_sign(")") and balanced:
            raise element.error("this bracket closes nothing")
    for opening, _, position in opened:
        if balanced or opening.is_sign("(:"):
            raise opening.error("this bracket is never closed")
        paired[position] = Master((), line, 0)
    return paired


def _names_before(paired: list[RuleElement], position: int) -> list[str]:
    """Return the homomorphisms that are named just before the bracket at index `position`."""
    names: list[str] = []
    for index in reversed(range(position)):
        element = paired[index]
        if not (isinstance(element, Symbol) and element.kind is Kind.HOMOMORPHISM):
            break
        names.append(element.text)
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
    of_same_length = (master for master in masters if len(master) == len(content))
    for master in islice(of_same_length, _MOST_MASTERS_TRIED):
        if tuple(_images(master, names, alphabet)) == content:
            return master
    return content


def _add_copy(content: tuple[Symbol, ...], position: int | None, paired: list[RuleElement]) -> Copy:
    """Return a copy, and count it in its master at `paired[position]`, if it has one."""
    if position is None:
        return Copy(content, 0)
    master = paired[position]
    assert isinstance(master, Master)
    paired[position] = master._replace(copies=master.copies + 1)
    return Copy(content, master.rule)


def expand_copies(elements: Iterable[RuleElement], alphabet: Alphabet) -> list[Symbol]:
    """Return the symbols with copies filled in, homomorphisms applied and the brackets gone.

    Raise `RteditError` if a copy has no master before it, or if the copies grow too long.

    >>> from rtedit.generate.bol.symbols import tokenise
    >>> alphabet = Alphabet(homomorphisms={"*": {"a": "c"}})
    >>> elements = pair_copies(tokenise("(= a b) - * (: a b)", alphabet), 1, alphabet)
    >>> text_of(expand_copies(elements, alphabet))
    'a b - c b'
    """
    expanded: list[Symbol] = []
    # Each open master, with where it begins in `expanded` and the homomorphisms named before it.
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

    for element in elements:
        match element:
            case Master():
                opened.append((element, len(expanded), names))
                names = []
            case Copy(content, rule):
                if not (waiting := masters[content, rule]):
                    raise RteditError(
                        f"the copy {quoted(text_of(content))} has no master before it",
                        content[0].line if content else None,
                    )
                is_from_same_rule = rule != 0
                original = waiting.pop() if is_from_same_rule else waiting[-1]
                count_copied(original, names, rule)
                expanded += _images(original, names, alphabet)
                names = []
            case Symbol() if element.is_sign(")") and opened:
                master, start, master_names = opened.pop()
                original = expanded[start:]
                masters[master.content, master.rule] += [original] * master.copies
                masters[master.content, 0] = [original]
                if master_names:
                    count_copied(original, master_names, master.rule)
                    expanded[start:] = _images(original, master_names, alphabet)
                names = []
            case Symbol() if element.kind is Kind.HOMOMORPHISM:
                names.append(element.text)
            case Symbol():
                expanded.append(element)
    return expanded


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
