"""Some files hold several pieces: the tunes of an ABC book, or the voices stored in a patch."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rtedit._errors import Warn
from rtedit.rhythm.score import Score


class StoredPiece(NamedTuple):
    """One of the pieces in a file. Listing them is quick, and `read` does the slow part."""

    name: str
    read: Callable[[Warn], Score]


def read_first(pieces: Sequence[StoredPiece], kind: str, warn: Warn) -> Score:
    """Read the first piece, and say that there are others. `kind` is a plural such as "tunes"."""
    if len(pieces) > 1:
        warn(f"this holds {len(pieces)} {kind}, and the first is read; --piece chooses another")
    return pieces[0].read(warn)
