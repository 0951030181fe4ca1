"""Turns the lists of tree text into bars, groups and leaves.

A bar is `(SIGNATURE (CHILD…))` and a group is `(WEIGHT (CHILD…))`. A weight is a share of the
parent's time. A leaf is written as its weight: `1` is a note, `-1` a rest, `1.0` a tie and `0` a
grace note. `reader` decides which lists are bars.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit.formats.tree_text.brackets import Brackets, Expression, Word, error_at
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.tree import Group, Leaf, Node, Note, Rest, Tie, Weight, leaves_of, total_weight

_NUMBER = re.compile(
    r"([-+−–—‐‑‒]?)([0-9]{1,40}|(?=\.[0-9]))(?:/([0-9]{1,40})|\.([0-9]{0,40})(?:[dD]0)?)?"
)
"""A sign, which may be any dash, then digits, and then a denominator or decimals."""


class HeadedList(NamedTuple):
    """The two halves of `(HEAD (ITEM…))`, which is the form of a voice, a bar and a group."""

    head: Expression
    body: Brackets


def as_headed_list(expression: Expression) -> HeadedList | None:
    """Split an expression into its head and its body, or return None if it has another form."""
    if isinstance(expression, Brackets) and len(expression.items) == 2:
        head, body = expression.items
        if isinstance(body, Brackets):
            return HeadedList(head, body)
    return None


class TreeBarReader:
    """A reader of the bars in one `text`. Its errors give a line and a column of that text.

    Music repeats its groups and signatures even where no two bars are alike. So each is read
    only once, and is shared by all the bars that have the same text for it.
    """

    def __init__(self, text: str) -> None:
        self._text = text
        self._waiting_graces = 0
        """How many grace notes have been read since the last leaf. The next leaf takes them."""
        self._known_nodes: dict[str, Node] = {}
        self._known_signatures: dict[str, Signature] = {}

    def read_bar(self, expression: Expression) -> Bar:
        """Read `(SIGNATURE (CHILD…))`. Grace notes after the last leaf close the bar."""
        headed = as_headed_list(expression)
        if headed is None:
            raise self.error(expression, "expected a bar, such as (4/4 (1 2 1))")
        children = self.read_nodes(headed.body.items)
        if not children:
            raise self.error(expression, "a bar needs at least one note or rest")
        signature = self._signature(headed.head, children)
        with self.errors_at(expression):
            return Bar(signature, children, closing_graces=self.take_graces())

    def read_nodes(self, expressions: list[Expression]) -> tuple[Node, ...]:
        """Read leaves and groups. Grace notes at the end are left for `take_graces`."""
        nodes = []
        for expression in expressions:
            source = self._source_of(expression)
            # A node takes the grace notes before it and may leave some for the next. It is shared
            # only if it does neither, since its text alone must determine it.
            follows_graces = self._waiting_graces > 0
            node = None if follows_graces else self._known_nodes.get(source)
            if node is None:
                if isinstance(expression, Word):
                    node = self._leaf(expression)
                else:
                    node = self._group(expression)
                if node is None:
                    continue
                if not follows_graces and not self._waiting_graces:
                    self._known_nodes[source] = node
            nodes.append(node)
        return tuple(nodes)

    def take_graces(self) -> tuple[Sound, ...]:
        """Return the grace notes that no leaf has taken yet, and forget them."""
        count, self._waiting_graces = self._waiting_graces, 0
        return (PLAIN_SOUND,) * count

    def read_weight(self, word: Word) -> Weight:
        """Return the absolute value of a number, whatever its sign."""
        weight, _ = self._weight_and_kind(word)
        return weight

    def error(self, expression: Expression, cause: str) -> RteditError:
        """Return an error that points at the start of an expression."""
        return error_at(self._text, expression.offset, cause)

    @contextmanager
    def errors_at(self, expression: Expression) -> Iterator[None]:
        """Give an expression's line and column to an error from the block that has none."""
        try:
            yield
        except RteditError as error:
            if error.line:
                raise
            raise self.error(expression, error.cause) from None

    def _source_of(self, expression: Expression) -> str:
        if isinstance(expression, Word):
            return expression.text
        return self._text[expression.offset : expression.end]

    def _signature(self, head: Expression, children: Sequence[Node]) -> Signature:
        """Read the head of a bar. A `?` makes the children's weights durations in whole notes."""
        source = self._source_of(head)
        if source in self._known_signatures:
            return self._known_signatures[source]
        with self.errors_at(head):
            if source == "?":
                return _signature_lasting(total_weight(children))
            signature = self._known_signatures[source] = self._stated_signature(head)
        return signature

    def _stated_signature(self, head: Expression) -> Signature:
        """Read `(4 4)`, `((3 2) 8)`, `4/4`, `4//4`, or a bare number of whole notes."""
        match head:
            case Brackets([Word(count), Word(unit)]):
                return Signature.parse(f"{count}/{unit}")
            case Brackets([Brackets(counts), Word(unit)]):
                words = [count.text if isinstance(count, Word) else "()" for count in counts]
                return Signature.parse(f"{'+'.join(words)}/{unit}")
            case Word(text) if "/" in text:
                return Signature.parse(text)
            case Word():
                return _signature_lasting(self.read_weight(head))
        raise RteditError("expected a signature such as (4 4), 4//4 or ((3 2) 8)")

    def _leaf(self, word: Word) -> Leaf | None:
        """Read a leaf, or count a grace note and return None."""
        weight, kind = self._weight_and_kind(word)
        if weight == 0:
            self._waiting_graces += 1
            return None
        return kind(weight, graces=self.take_graces())

    def _group(self, expression: Brackets) -> Group | None:
        """Read a group. One of weight 0 holds grace notes, so count those and return None."""
        headed = as_headed_list(expression)
        if headed is None or not isinstance(headed.head, Word):
            raise self.error(expression, "a group is a weight and one list, as in (1 (1 1 1))")
        if not headed.body.items:
            raise self.error(expression, "a group needs at least one note or rest")
        children = self.read_nodes(headed.body.items)
        is_weight_unstated = headed.head.text == "?"
        weight = total_weight(children) if is_weight_unstated else self.read_weight(headed.head)
        if weight == 0:
            for leaf in leaves_of(children):
                self._waiting_graces += len(leaf.graces)
                if isinstance(leaf, Note):
                    self._waiting_graces += 1
            return None
        with self.errors_at(expression):
            return Group(weight, children)

    def _weight_and_kind(self, word: Word) -> tuple[Weight, type[Leaf]]:
        """Return the absolute value of a number, and the kind of leaf that it stands for."""
        match = _NUMBER.fullmatch(word.text)
        sign, whole, denominator, decimals = match.groups() if match else (None,) * 4
        if not match or (denominator and int(denominator) == 0):
            raise self.error(
                word, f"expected a number such as 2, -1 or 1.0, not {quoted(word.text)}"
            )
        weight: Weight = int(whole or 0)
        if denominator:
            weight = Fraction(weight, int(denominator))
        elif decimals:
            weight = Fraction(f"{whole}.{decimals}")
        if weight.denominator == 1:
            weight = weight.numerator
        if sign not in ("", "+"):
            return weight, Rest
        return weight, Note if decimals is None else Tie


def _signature_lasting(whole_notes: Weight) -> Signature:
    """Return a signature of this length, which counts quarter notes if it can."""
    denominator = 4 if 4 % whole_notes.denominator == 0 else whole_notes.denominator
    return Signature((int(whole_notes * denominator),), denominator)
