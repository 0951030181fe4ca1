"""Reads JSON so that every error says where in the document it is, as in `at voices[0].bars`."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from fractions import Fraction
from typing import Any, TypeVar

from rtedit._errors import RteditError, Warn, ignore_warnings, quoted
from rtedit._files import decode

T = TypeVar("T")
E = TypeVar("E", bound=Enum)

_NUMBER = re.compile(r"-?[0-9]{1,40}(/[1-9][0-9]{0,39}|(\.[0-9]{1,40})?(e[-+][0-9]{1,2})?)")
_KINDS = {
    str: "text",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    dict: "an object",
}


def load_json(data: bytes, warn: Warn = ignore_warnings) -> "Json":
    """Parse a JSON file, or raise `RteditError`, with a line and a column if its syntax is bad."""
    try:
        return Json(json.loads(decode(data, warn=warn)))
    except json.JSONDecodeError as error:
        raise RteditError(
            f"this is not JSON: {error.msg.lower()}", error.lineno, error.colno
        ) from None
    except RecursionError:
        raise RteditError("the JSON is nested deeper than any score can be") from None
    except RteditError:
        raise
    except ValueError:
        raise RteditError("a number has thousands of digits") from None


class Json:
    """A parsed JSON `value`, with its `place` in the document, such as `voices[0].bars`.

    The methods check the value's type as they take it apart, and raise `RteditError` with the place
    if it is wrong.
    """

    def __init__(self, value: Any, place: str = "") -> None:
        self.value = value
        self.place = place

    def error(self, cause: str) -> RteditError:
        """Return an error that names this place."""
        return _ErrorWithPlace(f"at {self.place}: {cause}" if self.place else cause)

    @contextmanager
    def error_context(self) -> Iterator[None]:
        """Add this place to an error from the block that names none, such as a constructor's."""
        try:
            yield
        except _ErrorWithPlace:
            raise
        except RteditError as error:
            raise self.error(error.cause) from None

    def of(self, kind: type[T]) -> T:
        """Return the value, which must be of exactly this type: `true` is no `int`."""
        if type(self.value) is not kind:
            raise self.error(f"expected {_KINDS[kind]}")
        return self.value

    def number(self) -> Fraction:
        """Return a JSON number, or a fraction given as text, with no binary rounding.

        >>> Json(0.1).number(), Json("3/2").number()
        (Fraction(1, 10), Fraction(3, 2))
        """
        text = repr(self.value) if type(self.value) in (int, float) else self.value
        if not isinstance(text, str) or not _NUMBER.fullmatch(text):
            raise self.error('expected a number, or a fraction such as "3/2"')
        return Fraction(text)

    def choice(self, kind: type[E]) -> E:
        """Return the member of an enumeration whose value is this text."""
        try:
            return kind(self.of(str))
        except ValueError:
            raise self.error(f"expected one of: {', '.join(item.value for item in kind)}") from None

    def items(self) -> list["Json"]:
        """Return the members of a list."""
        return [Json(item, f"{self.place}[{index}]") for index, item in enumerate(self.of(list))]

    def only(self, *keys: str) -> None:
        """Check that an object has no other keys than these."""
        if unknown := [key for key in self.of(dict) if key not in keys]:
            raise self.error(f"{quoted(unknown[0])} has no meaning here")

    def get(self, key: str, default: object) -> "Json":
        """Return an object's member, or `default` in its place if it is missing."""
        return Json(self.of(dict).get(key, default), f"{self.place}.{key}".lstrip("."))

    def __getitem__(self, key: str) -> "Json":
        if key not in self:
            raise self.error(f"{quoted(key)} is missing")
        return self.get(key, None)

    def __contains__(self, key: str) -> bool:
        return key in self.of(dict)


class _ErrorWithPlace(RteditError):
    """An error that names its place in the document already, and must not get a second one."""
