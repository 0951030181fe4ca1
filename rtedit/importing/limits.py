"""Keeps the size of a score in proportion to the file that it comes from."""

from rtedit._errors import RteditError

_BARS_IN_ANY_FILE, _BARS_FOR_A_NOTE = 5000, 20
"""Any file may make the first number of bars, and each of its notes allows the second more."""


def check_size(bars: int, voices: int, notes: int) -> None:
    """Raise `RteditError` if a few large numbers in a file ask for a great many empty bars.

    `bars` counts the bars of one voice, and `notes` the notes of all the `voices`.
    """
    limit = _BARS_IN_ANY_FILE + _BARS_FOR_A_NOTE * notes
    if bars * max(voices, 1) > limit:
        raise RteditError(
            f"the music lasts {bars} bars, and the limit for so few notes is {limit} bars in all "
            f"voices together; a time in the file, or its unit, is probably wrong"
        )
