"""The arguments that several commands share, and the functions that check their values.

An `Argument` is a function that adds itself to a parser, so a command can list its arguments as
data, and only the command that is run builds a parser.
"""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any, Protocol

from rtedit._errors import RteditError
from rtedit.rhythm.signature import Signature
from rtedit.search.limits import MOST_MILLISECONDS
from rtedit.terms.term import MAX_ARITY, PRIMES

_MOST_DIGITS = 18
"""A number of this many digits still fits in 64 bits."""


class _ArgumentHolder(Protocol):
    """A parser, or one of its groups of arguments. argparse has no public type for both."""

    def add_argument(self, *names: str, **settings: Any) -> object: ...
    def add_mutually_exclusive_group(self) -> "_ArgumentHolder": ...


Argument = Callable[[_ArgumentHolder], object]


def argument(*names: str, **settings: Any) -> Argument:
    """Return an argument with the names and settings that `add_argument` takes."""
    return lambda parser: parser.add_argument(*names, **settings)


def one_of(*options: Argument) -> Argument:
    """Join options so that at most one of them may be given."""

    def add(parser: _ArgumentHolder) -> None:
        group = parser.add_mutually_exclusive_group()
        for option in options:
            option(group)

    return add


def at_least(least: int) -> Callable[[str], int]:
    """Return an argparse type for a whole number that is `least` or more."""

    def number(text: str) -> int:
        if not text.isdecimal() or len(text) > _MOST_DIGITS or int(text) < least:
            raise ArgumentTypeError(f"expected a whole number from {least} on, not {text!r}")
        return int(text)

    return number


def bounded(least: int, most: int) -> Callable[[str], Fraction]:
    """Return an argparse type for a decimal number from `least` to `most`, read exactly."""

    def number(text: str) -> Fraction:
        if (
            not re.fullmatch(r"[0-9]{0,4}\.?[0-9]{1,9}", text)
            or not least <= Fraction(text) <= most
        ):
            raise ArgumentTypeError(f"expected a number from {least} to {most}, not {text!r}")
        return Fraction(text)

    return number


def within(purpose: str) -> Argument:
    """Return the option for a tolerance in milliseconds, with `purpose` as its help."""
    return argument("--within", type=bounded(0, MOST_MILLISECONDS), metavar="MS", help=purpose)


def signature(text: str) -> Signature:
    """Read a time signature such as 6/8, as an argparse type."""
    try:
        return Signature.parse(text)
    except RteditError as error:
        raise ArgumentTypeError(error.cause) from None


def primes(text: str) -> list[int]:
    """Read a list of primes such as 2,3, as an argparse type."""
    words = text.replace(",", " ").split()
    if not set(words) <= set(map(str, PRIMES)):
        raise ArgumentTypeError(f"expected primes below {MAX_ARITY}, such as 2,3, not {text!r}")
    return list(map(int, words))


INPUT = argument("input", type=Path, metavar="IN", help="a score; its extension names the format")
OUTPUT = argument("output", type=Path, metavar="OUT", help="the file to write")
STYLE = argument("--style", metavar="S", help="a style's name or file (default: the score's own)")
PIECE = argument(
    "--piece", type=at_least(1), metavar="N", help="the piece to read, as `rtedit pieces` counts"
)
EACH_PIECE = argument(
    "--each-piece",
    action="store_true",
    help="write each piece by itself: OUT book.mid stands for book/1.mid, book/2.mid and so on",
)
INPUTS = argument("inputs", type=Path, nargs="+", metavar="IN", help="one score, or many")
MANY_FILES = (
    INPUTS,
    argument("output", metavar="OUT", help="the file to write; for many scores, a folder"),
    argument("--to", metavar="EXT", help="the format to write into a folder, such as mid"),
)
QUANTISING = (
    argument(
        "--simplicity", type=bounded(0, 1), metavar="X", help="MIDI: from 0, exact, to 1, simple"
    ),
    argument(
        "--tempo",
        type=bounded(1, 1000),
        metavar="Q",
        help="MIDI: the quarters a minute that were played",
    ),
    argument(
        "--metre", "--meter", type=signature, metavar="SIG", help="MIDI: the signature, such as 6/8"
    ),
    one_of(
        argument(
            "--beats",
            type=Path,
            metavar="FILE",
            help="MIDI: a text file of the beats' times in seconds",
        ),
        argument(
            "--find-beats",
            type=at_least(1),
            metavar="N",
            help="MIDI: find the beats from the notes, and take the N-th likeliest result",
        ),
        argument(
            "--keep-tempo",
            action="store_true",
            help="MIDI: keep the file's tempo and bars, even if the playing seems free",
        ),
    ),
)
