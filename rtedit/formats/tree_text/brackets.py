"""Lisp's brackets, read without recursion and with the place of every word."""

import re
from typing import NamedTuple

from rtedit._errors import RteditError, line_and_column
from rtedit._progress import checkpoint
from rtedit.rhythm.tree import MAX_DEPTH

# A level of the tree takes two brackets, and a voice in a list of voices a few more.
_MAX_OPEN = 2 * MAX_DEPTH + 8
_TOKEN = re.compile(r"[()]|;.*|[^\s()';`‘’]+")
_PROMPT = re.compile(r"^[ \t]*(?:[A-Za-z][\w-]{0,20}(?: [0-9]+)? ?)?=?>", re.MULTILINE)
"""What a Lisp listener prints before a result, such as `OM => `."""


class Word(NamedTuple):
    text: str
    offset: int


class Brackets(NamedTuple):
    items: list["Word | Brackets"]
    offset: int


Expression = Word | Brackets


def read_expressions(text: str) -> list[Expression]:
    """Quotation marks, `;` comments and a listener's prompts are passed over."""
    text = _PROMPT.sub(lambda prompt: " " * len(prompt[0]), text)
    stack = [Brackets([], 0)]
    for match in _TOKEN.finditer(text):
        token, offset = match[0], match.start()
        if token == "(":
            if len(stack) > _MAX_OPEN:
                raise error_at(
                    text, offset, f"groups are nested deeper than the limit of {MAX_DEPTH}"
                )
            stack.append(Brackets([], offset))
        elif token == ")":
            if len(stack) == 1:
                raise error_at(text, offset, "this bracket closes nothing")
            closed = stack.pop()
            stack[-1].items.append(closed)
            checkpoint(offset / len(text))
        elif token[0] != ";":
            stack[-1].items.append(Word(token, offset))
    if len(stack) > 1:
        raise error_at(text, stack[-1].offset, "this bracket is never closed")
    return stack[0].items


def error_at(text: str, offset: int, cause: str) -> RteditError:
    return RteditError(cause, *line_and_column(text, offset))
