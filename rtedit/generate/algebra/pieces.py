"""The music algebra. Tone 0 is A440, and length 1 is a whole note."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit.generate.algebra.trees import Recursion, Tree, each_of, run

A440 = 69
_AUDIBLE = range(21 - A440, 109 - A440)
_NUMBER = r"-?[0-9]{1,9}(?:/[1-9][0-9]{0,8}|\.[0-9]{1,9})?"
_LARGEST = 10**60


class AlgebraNote(NamedTuple):
    tone: int
    length: Fraction
    start: Fraction


@dataclass(frozen=True)
class AlgebraPiece:
    notes: dict[AlgebraNote, int]
    """A set. Each note has the strand of overlays that it came from, which becomes its voice."""
    length: Fraction
    strands: int = field(default=1, compare=False)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, AlgebraPiece):
            return False
        return self.notes.keys() == other.notes.keys() and self.length == other.length

    def mapped(
        self, change: Callable[[AlgebraNote], AlgebraNote], length: Fraction | None = None
    ) -> "AlgebraPiece":
        return AlgebraPiece(
            {change(note): strand for note, strand in self.notes.items()},
            length or self.length,
            self.strands,
        )


class Sort(StrEnum):
    PIECE = "piece"
    TONE = "tone"
    LENGTH = "length"


class Number(NamedTuple):
    value: Fraction
    sorts: frozenset[Sort]
    """A literal such as 2 is a tone and a length."""


Value = AlgebraPiece | Number


def concat(pieces: Sequence[AlgebraPiece]) -> AlgebraPiece:
    notes, start = dict(pieces[0].notes), pieces[0].length
    for piece in pieces[1:]:
        notes.update(
            {note._replace(start=note.start + start): s for note, s in piece.notes.items()}
        )
        start += piece.length
    return AlgebraPiece(notes, start, max(piece.strands for piece in pieces))


def overlay(pieces: Sequence[AlgebraPiece]) -> AlgebraPiece:
    notes: dict[AlgebraNote, int] = {}
    strands = 0
    for piece in pieces:
        notes = {note: strands + strand for note, strand in piece.notes.items()} | notes
        strands += piece.strands
    return AlgebraPiece(notes, max(piece.length for piece in pieces), strands)


def scale(piece: AlgebraPiece, factor: Fraction) -> AlgebraPiece:
    return piece.mapped(
        lambda n: AlgebraNote(n.tone, n.length * factor, n.start * factor), piece.length * factor
    )


def back(piece: AlgebraPiece) -> AlgebraPiece:
    return piece.mapped(lambda note: note._replace(start=piece.length - note.start - note.length))


def retuned(piece: AlgebraPiece, change: Callable[[int], int]) -> AlgebraPiece:
    return piece.mapped(lambda note: note._replace(tone=change(note.tone)))


def snap(piece: AlgebraPiece, tones: Iterable[int]) -> AlgebraPiece:
    """To the nearest of the tones; up, where two are as near."""
    allowed = list(tones)
    return retuned(piece, lambda tone: min(allowed, key=lambda each: (abs(each - tone), -each)))


def highest(piece: AlgebraPiece) -> int:
    return max(((note.start + note.length, note.tone) for note in piece.notes), default=(0, 0))[1]


_P, _T, _L = Sort
_Signature = tuple[tuple[Sort, ...], Sort, Callable[..., AlgebraPiece | Fraction | int]]
"""The sorts of the arguments, the sort of the result, and the function."""
_OPERATIONS: dict[str, list[_Signature]] = {
    "LENGTH": [((_P,), _L, lambda piece: piece.length)],
    "HIGHEST": [((_P,), _T, highest)],
    "SCALE": [((_P, _L), _P, scale)],
    "INV": [((_P,), _P, lambda piece: retuned(piece, lambda tone: -tone))],
    "BACK": [((_P,), _P, back)],
    "RAISE": [((_P, _T), _P, lambda piece, by: retuned(piece, lambda tone: tone + int(by)))],
    "MUTE": [((_P,), _P, lambda piece: AlgebraPiece({}, piece.length))],
    "+": [((sort, sort), sort, lambda a, b: a + b) for sort in (_T, _L)],
    "-": [((_T, _T), _T, lambda a, b: a - b)],
    "*": [((_L, _L), _L, lambda a, b: a * b)],
    "max": [((_L, _L), _L, max)],
    "min": [((_L, _L), _L, min)],
}


def piece_of(tree: Tree) -> AlgebraPiece:
    def evaluate(node: Tree) -> Recursion[Value]:
        # A run of concatenations is joined at once, or a comb would copy its notes at every tooth.
        children = _concatenated(node) if _is_concatenation(node) else node.children
        return _apply(node.symbol, (yield from each_of(map(evaluate, children))))

    return _pieces("the whole tree", [run(evaluate(tree))])[0]


def _is_concatenation(node: Tree) -> bool:
    known = (
        node.symbol in _OPERATIONS
        or node.symbol == "OVERLAY"
        or node.symbol.startswith(("SNAP(", "CHORD("))
    )
    return bool(node.children) and not known


def _concatenated(tree: Tree) -> list[Tree]:
    parts, waiting = [], [tree]
    while waiting:
        if _is_concatenation(node := waiting.pop()):
            waiting += reversed(node.children)
        else:
            parts.append(node)
    return parts


def _apply(symbol: str, arguments: list[Value]) -> Value:
    if not arguments:
        return _constant(symbol)
    if symbol in _OPERATIONS:
        return _typed(symbol, arguments)
    if symbol.startswith(("SNAP(", "CHORD(")):
        name, _, listed = symbol.removesuffix(")").partition("(")
        if len(arguments) != 1 or not re.fullmatch(r"-?[0-9]{1,4}(,-?[0-9]{1,4})*", listed):
            raise RteditError(f"{name} takes whole tones and one piece, as in {name}(0,4,7)[x]")
        tones = set(map(int, listed.split(",")))
        in_all_octaves = (
            each for each in _AUDIBLE if any((each - tone) % 12 == 0 for tone in tones)
        )
        return snap(_pieces(name, arguments)[0], tones if name == "SNAP" else in_all_octaves)
    return (overlay if symbol == "OVERLAY" else concat)(_pieces(symbol, arguments))


def _typed(symbol: str, arguments: list[Value]) -> Value:
    sorts = list(map(_sorts, arguments))
    fitting = [
        (result, function)
        for wanted, result, function in _OPERATIONS[symbol]
        if len(wanted) == len(sorts) and all(map(frozenset.__contains__, sorts, wanted))
    ]
    if not fitting:
        wanted_text = " or ".join(f"[{', '.join(each[0])}]" for each in _OPERATIONS[symbol])
        given = ", ".join(
            "/".join(sorted(each)) or "a number that is neither tone nor length" for each in sorts
        )
        raise RteditError(f"{symbol} takes {wanted_text}, not [{given}]")
    value = fitting[0][1](*(each.value if isinstance(each, Number) else each for each in arguments))
    size = value.length if isinstance(value, AlgebraPiece) else Fraction(value)
    if max(abs(size.numerator), size.denominator) > _LARGEST:
        raise RteditError(f"{symbol} gives a number of more than 60 digits")
    return (
        value
        if isinstance(value, AlgebraPiece)
        else Number(size, frozenset(sort for sort, _ in fitting))
    )


def _constant(symbol: str) -> Value:
    if re.fullmatch(_NUMBER, symbol):
        value = Fraction(symbol)
        return Number(value, frozenset([*[_T] * (value.denominator == 1), *[_L] * (value > 0)]))
    match = re.fullmatch(
        rf"note\((-?[0-9]{{1,4}}),({_NUMBER})\)", "note(0,1/4)" if symbol == "n" else symbol
    )
    if not match or Fraction(match[2]) <= 0:
        raise RteditError(
            f"the leaf {quoted(symbol)} is neither a number nor a note such as note(3,1/4)"
        )
    return AlgebraPiece(
        {AlgebraNote(int(match[1]), Fraction(match[2]), Fraction(0)): 0}, Fraction(match[2])
    )


def _sorts(value: Value) -> frozenset[Sort]:
    return value.sorts if isinstance(value, Number) else frozenset([_P])


def _pieces(name: str, values: list[Value]) -> list[AlgebraPiece]:
    pieces = [value for value in values if isinstance(value, AlgebraPiece)]
    if len(pieces) < len(values):
        raise RteditError(f"{name} needs a piece where it has a number")
    return pieces
