"""A note as it was played, and the same note once its written onset is known."""

from fractions import Fraction
from typing import NamedTuple

from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.sound import Sound


class PlayedNote(NamedTuple):
    """One key, from when it went down to when it came up. Times are in whole notes."""

    onset: Fraction | float
    end: Fraction | float
    sound: Sound


class PlacedNote(NamedTuple):
    """A played note with its written `onset`, and with the ornaments that were played around it.

    A trill is one such note, whose `played` lasts from its first key to its last.
    """

    onset: Fraction
    played: PlayedNote
    graces: tuple[Sound, ...] = ()
    marks: tuple[NoteMark, ...] = ()
