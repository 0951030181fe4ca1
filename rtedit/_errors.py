"""Errors and warnings about the user's input, and helpers for wording them.

An `RteditError` is shown to the user just as it is worded. Any other exception is a bug. Code that
can go on after a problem takes a `Warn` callback instead, so that the window, the command line and
the API can each show warnings in their own way.
"""

import reprlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import UnionType

_LONGEST_QUOTATION = 40

Warn = Callable[[str], None]
"""A callback that takes the text of one warning."""


def ignore_warnings(message: str) -> None:
    """Do nothing. Pass this as the `Warn` of work whose warnings nobody needs."""


class RteditError(ValueError):
    """rtedit cannot accept some input, or cannot read or write a file.

    `cause` says what is wrong. `source` names the file, and `line` and `column` count from 1; each
    is None where it is not known. The error's text joins them all.

    >>> print(RteditError("this bracket is never closed", 3, 7))
    line 3, column 7: this bracket is never closed
    """

    def __init__(self, cause: str, line: int | None = None, column: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.line = line
        self.column = column
        self.source: str | None = None

    def __str__(self) -> str:
        place = f"line {self.line}" if self.line else None
        if place and self.column:
            place += f", column {self.column}"
        return ": ".join(part for part in (self.source, place, self.cause) if part)


class RteditWarning(UserWarning):
    """Some work was done, but a part of the music was changed or left out on the way."""


def line_and_column(text: str, offset: int) -> tuple[int, int]:
    """Return the line and the column, both counted from 1, of an index into `text`."""
    return text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)


def quoted(text: str) -> str:
    """Return a user's text in quotes, cut short and escaped so that it fits a one-line message."""
    if len(text) > _LONGEST_QUOTATION:
        text = text[: _LONGEST_QUOTATION - 1] + "…"
    return repr(text)


@contextmanager
def error_context(source: object) -> Iterator[None]:
    """Name `source`, usually a file, in any `RteditError` that is raised inside the block.

    An error that names a source already keeps it. An `OSError` becomes an `RteditError`.
    """
    try:
        try:
            yield
        except OSError as error:
            raise RteditError((error.strerror or str(error)).lower()) from error
    except RteditError as error:
        error.source = error.source or str(source)
        raise


def check_type(value: object, kind: type | UnionType, what: str, example: str) -> None:
    """Raise an `RteditError` unless `value` is of this `kind`.

    Constructors call this so that a wrong value fails at once, and not later when it is saved. The
    message is made of `what`, `example` and the value: "a group's name must be text, not '3'".
    """
    if not isinstance(value, kind):
        raise RteditError(f"{what} must be {example}, not {reprlib.repr(value)}")
