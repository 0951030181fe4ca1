"""Some files hold several pieces: the tunes of an ABC book, or the voices stored in a patch."""

from collections.abc import Callable
from typing import NamedTuple

from rtedit._errors import Warn
from rtedit.rhythm.score import Score


class StoredPiece(NamedTuple):
    """One of the pieces in a file. Listing them is quick, and `read` does the slow part."""

    name: str
    read: Callable[[Warn], Score]
