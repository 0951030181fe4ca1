"""Reads Lisp's brackets into nested lists of words, which keep their places for messages.

Tree text and OpenMusic's files are both Lisp. They differ only in their words and their limits,
which a `LispSyntax` gives. Nothing here recurses, so no nesting can overflow Python's stack.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rtedit._errors import RteditError, line_and_column
from rtedit._progress import checkpoint
from rtedit.rhythm.tree import MAX_DEPTH


class Word(NamedTuple):
    """A number, symbol or string, with the index of its first character in the whole text."""

    text: str
    offset: int


class Brackets:
    """A list in brackets, which was read from `text[offset:end]`."""

    __slots__ = ("end", "items", "offset")
    __match_args__ = ("items",)

    def __init__(self, items: list["Expression"], offset: int, end: int) -> None:
        self.items = items
        self.offset = offset
        self.end = end


Expression = Word | Brackets


class _FlatBrackets(Brackets):
    """A list of tree text that holds only words, and is split into them when they are asked for.

    Most words of a long score are in such lists, and most of those are never asked for, since
    they repeat a group that has been read already.
    """

    def __init__(self, text: str, offset: int, end: int) -> None:
        self._text = text
        self.offset = offset
        self.end = end

    @cached_property
    def items(self) -> list[Expression]:  # type: ignore[override]
        matches = _WORD.finditer(self._text, self.offset, self.end)
        return [Word(match[0], match.start()) for match in matches]


@dataclass(frozen=True)
class LispSyntax:
    """The tokens of one kind of Lisp text, its limit on nesting, and its messages.

    `token` has named groups, and the one that matches gives the kind: `open`, `close`, `flat`
    (a whole list with no list inside), `comment` or `endless_string`. A group of any other name
    holds a word. Characters that `token` does not match are skipped. At most `max_open` lists may
    be open at once. `too_deep` is the message for more, and `unclosed` for one that never ends.
    """

    token: re.Pattern[str]
    max_open: int
    too_deep: str
    unclosed: str


_WORD = re.compile(r"[^\s()';`‘’]+")
_TREE_TEXT = LispSyntax(
    re.compile(
        rf"(?P<word>{_WORD.pattern})|(?P<flat>\([^();]*+\))|(?P<open>\()|(?P<close>\))"
        r"|(?P<comment>;.*)"
    ),
    # A level of the tree takes two brackets, and a voice in a list of voices a few more.
    max_open=2 * MAX_DEPTH + 8,
    too_deep=f"groups are nested deeper than the limit of {MAX_DEPTH}",
    unclosed="this bracket is never closed",
)
_PROMPT = re.compile(r"^[ \t]*(?:[A-Za-z][\w-]{0,20}(?: [0-9]+)? ?)?=?>", re.MULTILINE)
"""What a Lisp listener prints before a result, such as `OM => `."""


def read_expressions(text: str) -> list[Expression]:
    """Return the outermost lists and words of tree text.

    Lisp's quote signs, `;` comments and prompts such as `OM => ` are skipped.

    >>> [bar] = read_expressions("OM => '(4/4 (1 2 1)) ; a syncopation")
    >>> bar.items[0]
    Word(text='4/4', offset=8)
    """
    without_prompts = _PROMPT.sub(lambda prompt: " " * len(prompt[0]), text)
    return read_brackets(without_prompts, _TREE_TEXT).items


def read_brackets(text: str, syntax: LispSyntax) -> Brackets:
    """Return all the expressions of a text as one list.

    Raise `RteditError`, with a line and a column, if brackets do not match or nest too deeply.
    """
    innermost = Brackets([], 0, len(text))
    enclosing: list[Brackets] = []
    for match in syntax.token.finditer(text):
        kind, offset = match.lastgroup, match.start()
        if kind in ("open", "flat"):
            if len(enclosing) == syntax.max_open:
                raise error_at(text, offset, syntax.too_deep)
            if kind == "flat":
                innermost.items.append(_FlatBrackets(text, offset, match.end()))
                checkpoint(offset / len(text))
            else:
                enclosing.append(innermost)
                innermost = Brackets([], offset, len(text))
        elif kind == "close":
            if not enclosing:
                raise error_at(text, offset, "this bracket closes nothing")
            closed, innermost = innermost, enclosing.pop()
            closed.end = offset + 1
            innermost.items.append(closed)
            checkpoint(offset / len(text))
        elif kind == "endless_string":
            raise error_at(text, offset, "the file is cut short: this string never ends")
        elif kind and kind != "comment":
            innermost.items.append(Word(match[kind], offset))
    if enclosing:
        raise error_at(text, innermost.offset, syntax.unclosed)
    return innermost


def error_at(text: str, offset: int, cause: str) -> RteditError:
    """Return an error that gives the line and the column of `text[offset]`."""
    return RteditError(cause, *line_and_column(text, offset))
