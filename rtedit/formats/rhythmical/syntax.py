"""Reads the text of a rhythm: JSON, or a literal that was copied from JavaScript."""

import json
import re
from contextlib import suppress

import pyjson5

from rtedit._errors import RteditError, line_and_column, quoted
from rtedit.formats.json_values import Json

_MOST_NESTING = 200
_STATEMENT_START = re.compile(
    r"^[ \t]*(export +default|module\.exports *=|(export +)?(const|let|var) +[\w$]+ *=)",
    re.MULTILINE,
)
"""What JavaScript puts before a literal, such as `const tune =`."""


def parse_literal(text: str) -> Json:
    """Parse a literal, or raise `RteditError` with a line and a column.

    It may have comments, bare keys, single quotes, trailing commas, and a statement around it all.

    >>> parse_literal("const tune = {sequential: ['C4', 'r',]};").value
    {'sequential': ['C4', 'r']}
    """
    # Plain JSON has a few forms that the lenient parser refuses, such as half a surrogate pair.
    with suppress(ValueError, RecursionError):
        return Json(json.loads(text))
    # Spaces in place of the statement's start keep the columns of any error.
    text = _STATEMENT_START.sub(lambda match: " " * len(match[0]), text, count=1)
    try:
        return Json(_decode_json5(text))
    except pyjson5.Json5NestingTooDeep:
        raise RteditError("the JSON is nested deeper than any score can be") from None
    except pyjson5.Json5DecoderException as error:
        raise _syntax_error(error, text) from None


def _decode_json5(text: str) -> object:
    """Parse JSON5, and allow a semicolon after it."""
    try:
        return pyjson5.decode(text, maxdepth=_MOST_NESTING)
    except pyjson5.Json5ExtraData as error:
        end = _offset_of(error)
        if not text[end:].lstrip().startswith(";"):
            raise
        without_semicolon = text[:end] + text[end:].replace(";", " ", 1)
        return pyjson5.decode(without_semicolon, maxdepth=_MOST_NESTING)


def _offset_of(error: pyjson5.Json5DecoderException) -> int:
    """Return an error's place as a count of characters, which only its message gives."""
    near = re.search(r"near ([0-9]+)", error.message or "")
    return int(near[1]) if near else 0


def _syntax_error(error: pyjson5.Json5DecoderException, text: str) -> RteditError:
    if not text.strip():
        return RteditError("the file is empty")
    # The offset is one past the wrong character, except for extra text after a complete value.
    is_extra = isinstance(error, pyjson5.Json5ExtraData)
    offset = _offset_of(error) if is_extra else max(_offset_of(error) - 1, 0)
    found = quoted(text[offset : offset + 12].partition("\n")[0])
    is_unclosed = isinstance(error, pyjson5.Json5EOF)
    cause = f"{found} is never closed, or is malformed" if is_unclosed else f"unexpected {found}"
    return RteditError(f"this is not JSON: {cause}", *line_and_column(text, offset))
