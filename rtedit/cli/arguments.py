"""The arguments that the commands share."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rtedit.terms.term import MAX_ARITY, PRIMES

Argument = Callable[[ArgumentParser], object]


def argument(*names: str, **settings: Any) -> Argument:
    return lambda parser: parser.add_argument(*names, **settings)


def at_least(least: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not text.isdecimal() or len(text) > 18 or int(text) < least:
            raise ArgumentTypeError(f"expected a whole number from {least} on, not {text!r}")
        return int(text)

    return number


def primes(text: str) -> list[int]:
    words = text.replace(",", " ").split()
    if not set(words) <= set(map(str, PRIMES)):
        raise ArgumentTypeError(f"expected primes below {MAX_ARITY}, such as 2,3, not {text!r}")
    return list(map(int, words))


INPUT = argument("input", type=Path, metavar="IN", help="a score; its extension names the format")
OUTPUT = argument("output", type=Path, metavar="OUT", help="the file to write")
STYLE = argument("--style", metavar="S", help="a style's name or file (default: the score's own)")
