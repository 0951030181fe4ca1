"""Helps the formats whose files can hold several pieces, such as the tunes of an ABC book."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rtedit._errors import Warn
from rtedit.rhythm.score import Score


class StoredPiece(NamedTuple):
    """One of the pieces in a file, not yet read.

    Listing the pieces is quick. `read` does the slow part, and takes the callback for its warnings.
    """

    name: str
    read: Callable[[Warn], Score]


def read_first(pieces: Sequence[StoredPiece], kind: str, warn: Warn) -> Score:
    """Read the first piece, and say that there are others. `kind` is a plural such as "tunes"."""
    if len(pieces) > 1:
        warn(f"this holds {len(pieces)} {kind}, and the first is read; --piece chooses another")
    return pieces[0].read(warn)
