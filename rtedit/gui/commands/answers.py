"""Reads what is typed in a popover."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import TypeVar

from rtedit._errors import RteditError, ignore_warnings, quoted
from rtedit.formats.tree_text.reader import parse
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.signature import Grouping, Signature
from rtedit.rhythm.sound import ORDER_OF_SHARPS
from rtedit.rhythm.tree import Node

_NUMBER = r"[0-9]{1,9}(?:/[1-9][0-9]{0,8}|\.[0-9]{1,6})?"
_MOST_PARTS = 1000
_MOST_NEW_BARS = 10_000
T = TypeVar("T")


def fraction(text: str) -> Fraction:
    if not re.fullmatch(_NUMBER, text.strip()) or not Fraction(text):
        raise RteditError(f"{quoted(text)} is not a positive number such as 2 or 3/2")
    return Fraction(text)


def integers(text: str, fewest: int, most: int) -> list[int]:
    words = text.replace(",", " ").split()
    if not fewest <= len(words) <= most or not all(
        re.fullmatch(r"-?[0-9]{1,6}", word) for word in words
    ):
        raise RteditError(
            "expected a whole number" if most == 1 else f"expected at least {fewest} whole numbers"
        )
    return list(map(int, words))


def ratio(text: str) -> tuple[int, int] | None:
    """`7:4`, or `7` alone; None for anything else."""
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?::\s*([0-9]{1,9})\s*)?", text)
    if match and not (1 <= int(match[1]) <= _MOST_PARTS and int(match[2] or 1)):
        raise RteditError(f"a ratio has from 1 to {_MOST_PARTS} parts")
    return match and (int(match[1]), int(match[2] or 1))


def proportions(text: str) -> tuple[Node, ...]:
    """The children of a tree, as tree text has them: `3 1 -2 (1 (1 1))`."""
    return parse(f"((4 4) ({text}\n))", ignore_warnings).voices[0].bars[0].children


def grouping(text: str) -> Grouping | None:
    """`3+2+2`, `3 2 2` or `322`; None for nothing."""
    counts = re.split(r"[\s+,]+", text.strip())
    if counts == [""]:
        return None
    if not all(re.fullmatch(r"[1-9][0-9]{0,31}", count) for count in counts):
        raise RteditError(f"{quoted(text)} is not a grouping such as 3+2+2")
    is_run_together = len(counts) == 1 and "0" not in counts[0]
    return tuple(map(int, counts[0] if is_run_together else counts))


def named(text: str, known: Mapping[str, T], kind: str) -> T:
    """The thing whose name is this text, or begins with it, or has a word that does."""
    wanted = " ".join(text.lower().split())
    names = {name.lower().replace("♭", "b"): thing for name, thing in known.items()}
    for fits in (str.__eq__, str.startswith, lambda name, start: f" {start}" in name):
        if wanted and (found := [thing for name, thing in names.items() if fits(name, wanted)]):
            return found[0]
    raise RteditError(f"there is no such {kind}; there are: {', '.join(known)}")


def signature(text: str) -> tuple[Signature, TimeSymbol | None]:
    """`6/8`, `C` for common time, `C|` for cut time, or `open` or `X` for open metre."""
    symbols = {"c": ("4/4", TimeSymbol.COMMON), "c|": ("2/2", TimeSymbol.CUT)}
    # An open bar takes its length from its music, so these numbers are never used.
    symbols |= dict.fromkeys(("open", "x"), ("4/4", TimeSymbol.OPEN))
    numbers, symbol = symbols.get(text.strip().lower(), (text, None))
    return Signature.parse(numbers), symbol


def key(text: str) -> int:
    """Return the sharps of `D major`, `f# minor` or `Bb`, or of a number such as `-2`."""
    match = re.fullmatch(
        r"([a-g])\s*(#|♯|sharp|b|♭|flat)?\s*(maj|major|m|min|minor)?", text.strip().lower()
    )
    if not match:
        if re.fullmatch(r"[-+]?[0-9]", text.strip()):
            return int(text)
        raise RteditError(f"{quoted(text)} is not a key such as D, Bb minor, or -2 for two flats")
    letter, accidental, mode = match.groups()
    alteration = 0 if not accidental else 7 if accidental in ("#", "♯", "sharp") else -7
    is_minor = mode in ("m", "min", "minor")
    return ORDER_OF_SHARPS.index(letter.upper()) - 1 + alteration - (3 if is_minor else 0)


def signatures(text: str) -> list[tuple[Signature, TimeSymbol | None]]:
    """One signature or several, such as `5/8 7/16`. Spaces around a plus are allowed."""
    joined = re.sub(r"\s*([+/])\s*", r"\1", text.strip())
    return list(map(signature, re.split(r"[,\s]+", joined)))


def new_bars(text: str) -> list[Signature | None]:
    """`8` is eight bars like their neighbour, and `2 5/8 7/16` two of 5/8 and one of 7/16."""
    found: list[Signature | None] = []
    count = None
    for word in text.replace(",", " ").split():
        if re.fullmatch(r"[1-9][0-9]{0,3}", word):
            found += [None] * (count or 0)
            count = int(word)
        else:
            metre, symbol = signature(word)
            if symbol == TimeSymbol.OPEN:
                raise RteditError("add the bars first, and then make them open with Signature")
            found += [metre] * (count or 1)
            count = None
    found += [None] * (count or 0)
    if not 0 < len(found) <= _MOST_NEW_BARS:
        raise RteditError(f"give from 1 to {_MOST_NEW_BARS} bars, such as 8, or 2 5/8 7/16")
    return found


def distance(text: str) -> Fraction:
    """A duration in whole notes, with a minus for an earlier time."""
    size = fraction(text.strip().removeprefix("-").removeprefix("+"))
    return -size if text.strip().startswith("-") else size
