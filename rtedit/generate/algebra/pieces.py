"""Evaluates a tree of the music algebra to a piece: a set of notes with a length.

The leaves are notes and numbers, and the inner nodes are operations such as `CONCAT`, `OVERLAY` and
`RAISE`. A tone counts semitones from the A above middle C, and a length counts whole notes.
`piece_of` is the way in.
"""

import operator
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit.generate.algebra.trees import Recursion, Tree, results_of, run_recursion

A440 = 69
"""The MIDI key of tone 0."""
_PIANO_TONES = range(21 - A440, 109 - A440)
"""The tones of a piano's keys, among which `CHORD` chooses."""
_NUMBER = r"-?[0-9]{1,9}(?:/[1-9][0-9]{0,8}|\.[0-9]{1,9})?"
_NOTE = re.compile(rf"note\((?P<tone>-?[0-9]{{1,4}}),(?P<length>{_NUMBER})\)")
_LARGEST_NUMBER = 10**60
"""The bound on a numerator or a denominator, since repeated products grow without end."""


class AlgebraNote(NamedTuple):
    """A `tone` in semitones from A440, with its `length` and its `start` in whole notes."""

    tone: int
    length: Fraction
    start: Fraction


@dataclass(frozen=True)
class AlgebraPiece:
    """A set of notes, and a `length` in whole notes that may go on after the last of them.

    A *strand* will be a voice of the score, and `strands` is their number. `OVERLAY` keeps its
    arguments on separate strands. Strands play no part in comparing two pieces.
    """

    notes: dict[AlgebraNote, int]
    """The strand of each note, counted from 0."""
    length: Fraction
    strands: int = field(default=1, compare=False)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, AlgebraPiece):
            return False
        return self.notes.keys() == other.notes.keys() and self.length == other.length

    def map_notes(
        self, change: Callable[[AlgebraNote], AlgebraNote], length: Fraction | None = None
    ) -> "AlgebraPiece":
        """Return the piece with every note changed, and with a new `length` unless that is None."""
        return AlgebraPiece(
            {change(note): strand for note, strand in self.notes.items()},
            length or self.length,
            self.strands,
        )


class Sort(StrEnum):
    """The type of a value in the algebra."""

    PIECE = "piece"
    TONE = "tone"
    LENGTH = "length"


class Number(NamedTuple):
    """A number's `value`, with the `sorts` that it can serve as."""

    value: Fraction
    sorts: frozenset[Sort]
    """An integer can be a tone and a positive number a length, so a literal such as 2 is both."""


Value = AlgebraPiece | Number


def concat(pieces: Sequence[AlgebraPiece]) -> AlgebraPiece:
    """Return the pieces one after another."""
    notes, start = dict(pieces[0].notes), pieces[0].length
    for piece in pieces[1:]:
        notes.update(
            {
                note._replace(start=note.start + start): strand
                for note, strand in piece.notes.items()
            }
        )
        start += piece.length
    return AlgebraPiece(notes, start, max(piece.strands for piece in pieces))


def overlay(pieces: Sequence[AlgebraPiece]) -> AlgebraPiece:
    """Return the pieces played together. A note that two share keeps the first's strand."""
    notes: dict[AlgebraNote, int] = {}
    strands = 0
    for piece in pieces:
        notes = {note: strands + strand for note, strand in piece.notes.items()} | notes
        strands += piece.strands
    return AlgebraPiece(notes, max(piece.length for piece in pieces), strands)


def scale(piece: AlgebraPiece, factor: Fraction) -> AlgebraPiece:
    """Return the piece with all its times multiplied by `factor`."""
    return piece.map_notes(
        lambda note: AlgebraNote(note.tone, note.length * factor, note.start * factor),
        piece.length * factor,
    )


def back(piece: AlgebraPiece) -> AlgebraPiece:
    """Return the piece played backwards."""
    return piece.map_notes(
        lambda note: note._replace(start=piece.length - note.start - note.length)
    )


def map_tones(piece: AlgebraPiece, change: Callable[[int], int]) -> AlgebraPiece:
    return piece.map_notes(lambda note: note._replace(tone=change(note.tone)))


def transpose(piece: AlgebraPiece, semitones: Fraction) -> AlgebraPiece:
    return map_tones(piece, lambda tone: tone + int(semitones))


def snap(piece: AlgebraPiece, tones: Iterable[int]) -> AlgebraPiece:
    """Return the piece with each note moved to the nearest of `tones`, or the higher of two."""
    allowed = list(tones)
    return map_tones(
        piece, lambda tone: min(allowed, key=lambda other: (abs(other - tone), -other))
    )


def highest(piece: AlgebraPiece) -> int:
    """Return the highest tone among the notes that end last, or 0 if there are no notes."""
    _, tone = max(((note.start + note.length, note.tone) for note in piece.notes), default=(0, 0))
    return tone


class _Overload(NamedTuple):
    """One use of an operation: the sorts that it takes and gives, and what computes it."""

    arguments: tuple[Sort, ...]
    result: Sort
    function: Callable[..., AlgebraPiece | Fraction | int]


_PIECE, _TONE, _LENGTH = Sort
_OPERATIONS: dict[str, list[_Overload]] = {
    "LENGTH": [_Overload((_PIECE,), _LENGTH, lambda piece: piece.length)],
    "HIGHEST": [_Overload((_PIECE,), _TONE, highest)],
    "SCALE": [_Overload((_PIECE, _LENGTH), _PIECE, scale)],
    "INV": [_Overload((_PIECE,), _PIECE, lambda piece: map_tones(piece, operator.neg))],
    "BACK": [_Overload((_PIECE,), _PIECE, back)],
    "RAISE": [_Overload((_PIECE, _TONE), _PIECE, transpose)],
    "MUTE": [_Overload((_PIECE,), _PIECE, lambda piece: AlgebraPiece({}, piece.length))],
    "+": [_Overload((sort, sort), sort, operator.add) for sort in (_TONE, _LENGTH)],
    "-": [_Overload((_TONE, _TONE), _TONE, operator.sub)],
    "*": [_Overload((_LENGTH, _LENGTH), _LENGTH, operator.mul)],
    "max": [_Overload((_LENGTH, _LENGTH), _LENGTH, max)],
    "min": [_Overload((_LENGTH, _LENGTH), _LENGTH, min)],
}
"""The operations with fixed numbers of arguments. `_apply` deals with the others."""


def piece_of(tree: Tree) -> AlgebraPiece:
    """Evaluate a tree. Any inner symbol that is not a known operation concatenates its children.

    Raise `RteditError` if an operation gets the wrong sorts, or if the value is not a piece.

    >>> motif = Tree("CONCAT", (Tree("note(0,1/2)"), Tree("note(3,1/4)")))
    >>> piece = piece_of(Tree("BACK", (motif,)))
    >>> sorted((str(note.start), note.tone) for note in piece.notes)
    [('0', 3), ('1/4', 0)]
    """

    def evaluate(node: Tree) -> Recursion[Value]:
        # Nested concatenations are joined at once, or each level would copy all the notes below.
        children = _parts_of_concatenation(node) if _is_concatenation(node) else node.children
        arguments = yield from results_of(map(evaluate, children))
        return _apply(node.symbol, arguments)

    return _require_pieces("the whole tree", [run_recursion(evaluate(tree))])[0]


def _is_concatenation(node: Tree) -> bool:
    known = (
        node.symbol in _OPERATIONS
        or node.symbol == "OVERLAY"
        or node.symbol.startswith(("SNAP(", "CHORD("))
    )
    return bool(node.children) and not known


def _parts_of_concatenation(tree: Tree) -> list[Tree]:
    """Return the subtrees that a nest of concatenations joins, from left to right."""
    parts, waiting = [], [tree]
    while waiting:
        node = waiting.pop()
        if _is_concatenation(node):
            waiting += reversed(node.children)
        else:
            parts.append(node)
    return parts


def _apply(symbol: str, arguments: list[Value]) -> Value:
    """Return the value of a node whose children have these values."""
    if not arguments:
        return _constant(symbol)
    if symbol in _OPERATIONS:
        return _apply_operation(symbol, arguments)
    if symbol.startswith(("SNAP(", "CHORD(")):
        # `SNAP` moves notes to just the listed tones, and `CHORD` to those tones in any octave.
        name, _, listed = symbol.removesuffix(")").partition("(")
        if len(arguments) != 1 or not re.fullmatch(r"-?[0-9]{1,4}(,-?[0-9]{1,4})*", listed):
            raise RteditError(f"{name} takes whole numbers and one piece, as in {name}(0,4,7)[x]")
        tones = set(map(int, listed.split(",")))
        in_all_octaves = (
            piano_tone
            for piano_tone in _PIANO_TONES
            if any((piano_tone - tone) % 12 == 0 for tone in tones)
        )
        return snap(
            _require_pieces(name, arguments)[0], tones if name == "SNAP" else in_all_octaves
        )
    pieces = _require_pieces(symbol, arguments)
    return overlay(pieces) if symbol == "OVERLAY" else concat(pieces)


def _apply_operation(symbol: str, arguments: list[Value]) -> Value:
    """Apply one of the `_OPERATIONS`. A number gets the result sorts of all overloads that fit."""
    sorts = list(map(_sorts, arguments))
    fitting = [overload for overload in _OPERATIONS[symbol] if _fits(overload, sorts)]
    if not fitting:
        wanted = " or ".join(
            f"[{', '.join(overload.arguments)}]" for overload in _OPERATIONS[symbol]
        )
        given = ", ".join(
            "/".join(sorted(argument_sorts)) or "a number that is neither tone nor length"
            for argument_sorts in sorts
        )
        raise RteditError(f"{symbol} takes {wanted}, not [{given}]")
    plain = (value.value if isinstance(value, Number) else value for value in arguments)
    result = fitting[0].function(*plain)
    size = result.length if isinstance(result, AlgebraPiece) else Fraction(result)
    if max(abs(size.numerator), size.denominator) > _LARGEST_NUMBER:
        raise RteditError(f"{symbol} gives a number of more than 60 digits")
    if isinstance(result, AlgebraPiece):
        return result
    return Number(size, frozenset(overload.result for overload in fitting))


def _fits(overload: _Overload, sorts: list[frozenset[Sort]]) -> bool:
    return len(overload.arguments) == len(sorts) and all(
        wanted in given for wanted, given in zip(overload.arguments, sorts, strict=True)
    )


def _constant(symbol: str) -> Value:
    """Return the value of a leaf: a number, `note(TONE,LENGTH)`, or `n` for `note(0,1/4)`."""
    if re.fullmatch(_NUMBER, symbol):
        value, sorts = Fraction(symbol), set()
        if value.denominator == 1:
            sorts.add(_TONE)
        if value > 0:
            sorts.add(_LENGTH)
        return Number(value, frozenset(sorts))
    match = _NOTE.fullmatch("note(0,1/4)" if symbol == "n" else symbol)
    if not match or Fraction(match["length"]) <= 0:
        raise RteditError(
            f"the leaf {quoted(symbol)} is neither a number nor a note such as note(3,1/4)"
        )
    note = AlgebraNote(int(match["tone"]), Fraction(match["length"]), Fraction(0))
    return AlgebraPiece({note: 0}, note.length)


def _sorts(value: Value) -> frozenset[Sort]:
    return value.sorts if isinstance(value, Number) else frozenset([_PIECE])


def _require_pieces(name: str, values: list[Value]) -> list[AlgebraPiece]:
    """Return the values if they are all pieces, or raise an error that says `name` needs them."""
    pieces = [value for value in values if isinstance(value, AlgebraPiece)]
    if len(pieces) < len(values):
        raise RteditError(f"{name} needs a piece where it has a number")
    return pieces
