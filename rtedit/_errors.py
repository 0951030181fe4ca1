"""The one kind of fault that is the input's, and so is shown to the user as it is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import UnionType

Warn = Callable[[str], None]
"""Takes a remark on something that was done, though not quite as asked."""


def ignore_warnings(remark: str) -> None:
    """The `Warn` for work whose remarks nobody needs."""


class RteditError(ValueError):
    """Input that rtedit cannot accept: the cause, and its place where that is known."""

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
    """Something was read or written, though not quite as it stood."""


def line_and_column(text: str, offset: int) -> tuple[int, int]:
    return text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)


def quoted(text: str) -> str:
    """A user's words, made short and printable enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


@contextmanager
def error_context(source: object) -> Iterator[None]:
    """Name `source` in the faults raised inside, the system's own included."""
    try:
        try:
            yield
        except OSError as error:
            raise RteditError((error.strerror or str(error)).lower()) from error
    except RteditError as error:
        error.source = error.source or str(source)
        raise


def check_type(value: object, kind: type | UnionType, what: str, example: str) -> None:
    """Refuse a value of the wrong type where it is given, and not later when it is saved."""
    if not isinstance(value, kind):
        raise RteditError(f"{what} is {example}, not {quoted(repr(value))}")
