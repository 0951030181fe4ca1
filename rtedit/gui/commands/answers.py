"""Parses what the user types in a popover, the small box in which a command asks a question.

Each function raises `RteditError` if the text makes no sense, with a message that the popover shows
under it.
"""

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
"""The most notes into which one ratio may divide."""
_SHARPS_OF_ACCIDENTAL = {None: 0, "#": 7, "♯": 7, "sharp": 7, "b": -7, "♭": -7, "flat": -7}
"""How many sharps a key gains when its tonic gets this accidental."""
_MOST_NEW_BARS = 10_000
T = TypeVar("T")


def parse_fraction(text: str) -> Fraction:
    """Return a positive number that is written as `2`, `3/2` or `1.5`."""
    if not re.fullmatch(_NUMBER, text.strip()) or Fraction(text) == 0:
        raise RteditError(f"{quoted(text)} is not a positive number such as 2 or 3/2")
    return Fraction(text)


def parse_integers(text: str, fewest: int, most: int) -> list[int]:
    """Return from `fewest` to `most` whole numbers, which spaces or commas separate."""
    words = text.replace(",", " ").split()
    are_numbers = all(re.fullmatch(r"-?[0-9]{1,6}", word) for word in words)
    if not (are_numbers and fewest <= len(words) <= most):
        wanted = "a whole number" if most == 1 else f"from {fewest} to {most} whole numbers"
        raise RteditError(f"type {wanted}")
    return list(map(int, words))


def parse_ratio(text: str) -> tuple[int, int] | None:
    """Return the two numbers of a ratio, or None if the text is not one. `7` alone is `7:1`.

    >>> parse_ratio("7:4"), parse_ratio("7"), parse_ratio("3 1 2")
    ((7, 4), (7, 1), None)
    """
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?::\s*([0-9]{1,9})\s*)?", text)
    if not match:
        return None
    actual, normal = int(match[1]), int(match[2] or 1)
    if not 1 <= actual <= _MOST_PARTS or normal == 0:
        raise RteditError(f"a ratio has from 1 to {_MOST_PARTS} parts")
    return actual, normal


def parse_proportions(text: str) -> tuple[Node, ...]:
    """Return the children of a node, written as in tree text: `3 1 -2 (1 (1 1))`."""
    return parse(f"((4 4) ({text}\n))", ignore_warnings).voices[0].bars[0].children


def parse_grouping(text: str) -> Grouping | None:
    """Return the grouping `3+2+2`, `3 2 2` or `322`, or None if the text is empty."""
    counts = re.split(r"[\s+,]+", text.strip())
    if counts == [""]:
        return None
    if not all(re.fullmatch(r"[1-9][0-9]{0,31}", count) for count in counts):
        raise RteditError(f"{quoted(text)} is not a grouping such as 3+2+2")
    is_run_together = len(counts) == 1 and "0" not in counts[0]
    return tuple(map(int, counts[0] if is_run_together else counts))


def find_by_name(text: str, known: Mapping[str, T], kind: str) -> T:
    """Return the thing in `known` whose name best matches the text.

    An exact name is best, then one that begins with the text, then one with a later word that does.
    Case is ignored, and `b` stands for ♭. `kind` says what the things are, for the error message.

    >>> find_by_name("clar", {"Bass clarinet": 1, "Clarinet in B♭": 2}, "instrument")
    2
    """
    wanted = " ".join(text.lower().split())
    things = {name.lower().replace("♭", "b"): thing for name, thing in known.items()}
    matches = [
        *(name for name in things if name == wanted),
        *(name for name in things if name.startswith(wanted)),
        *(name for name in things if f" {wanted}" in name),
    ]
    if not wanted or not matches:
        raise RteditError(f"there is no such {kind}; there are: {', '.join(known)}")
    return things[matches[0]]


def _parse_signature(text: str) -> tuple[Signature, TimeSymbol | None]:
    """Return a signature, and the symbol that is printed in its place if there is one.

    The text is such as `6/8`, or `C` for common time, `C|` for cut time, or `open` or `X` for a bar
    with no metre.
    """
    symbols = {"c": ("4/4", TimeSymbol.COMMON), "c|": ("2/2", TimeSymbol.CUT)}
    # An open bar takes its length from its music, so these numbers are never used.
    symbols |= dict.fromkeys(("open", "x"), ("4/4", TimeSymbol.OPEN))
    numbers, symbol = symbols.get(text.strip().lower(), (text, None))
    return Signature.parse(numbers), symbol


def parse_key(text: str) -> int:
    """Return how many sharps a key has, with flats negative. The text may be that number itself.

    >>> parse_key("D major"), parse_key("f# minor"), parse_key("Bb"), parse_key("-2")
    (2, 3, -2, -2)
    >>> parse_key("Dm"), parse_key("DM")
    (-1, 2)
    """
    match = re.fullmatch(
        r"([a-g])\s*(#|♯|sharp|b|♭|flat)?\s*(maj|major|m|min|minor)?", text.strip().lower()
    )
    if not match:
        if re.fullmatch(r"[-+]?[0-9]", text.strip()):
            return int(text)
        raise RteditError(f"{quoted(text)} is not a key such as D, Bb minor, or -2 for two flats")
    letter, accidental, mode = match.groups()
    # The order of sharps begins with F, whose major key has one flat.
    sharps = ORDER_OF_SHARPS.index(letter.upper()) - 1 + _SHARPS_OF_ACCIDENTAL[accidental]
    # As in chord symbols, a lone capital M means major.
    is_minor = mode in ("min", "minor") or (mode == "m" and text.strip().endswith("m"))
    return sharps - 3 if is_minor else sharps  # A minor has three sharps fewer than A major.


def parse_signatures(text: str) -> list[tuple[Signature, TimeSymbol | None]]:
    """Return each of the signatures in a text such as `5/8 7/16` or `C`, with its symbol or None.

    Spaces around a plus or a slash are allowed.
    """
    joined = re.sub(r"\s*([+/])\s*", r"\1", text.strip())
    return list(map(_parse_signature, re.split(r"[,\s]+", joined)))


def parse_new_bars(text: str) -> list[Signature | None]:
    """Return the signature of each bar to add, or None for a bar that is like its neighbour.

    A number counts the bars of the signature after it, so `2 5/8 7/16` is two bars of 5/8 and one
    of 7/16. A number with no signature after it counts bars that are like their neighbour.

    >>> parse_new_bars("3")
    [None, None, None]
    """
    signatures: list[Signature | None] = []
    count = 0  # The last number, until a signature follows it.
    for word in text.replace(",", " ").split():
        if re.fullmatch(r"[1-9][0-9]{0,3}", word):
            signatures += [None] * count
            count = int(word)
        else:
            metre, symbol = _parse_signature(word)
            if symbol == TimeSymbol.OPEN:
                raise RteditError(
                    "X, for open metre, cannot be used here; add bars first, then use Signature"
                )
            signatures += [metre] * max(count, 1)
            count = 0
    signatures += [None] * count
    if not 0 < len(signatures) <= _MOST_NEW_BARS:
        raise RteditError(f"give from 1 to {_MOST_NEW_BARS} bars, such as 8, or 2 5/8 7/16")
    return signatures


def parse_distance(text: str) -> Fraction:
    """Return a distance in whole notes, which is negative if the text begins with a minus."""
    size = parse_fraction(text.strip().removeprefix("-").removeprefix("+"))
    return -size if text.strip().startswith("-") else size
