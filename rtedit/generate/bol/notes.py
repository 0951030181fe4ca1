"""Recognises the names of notes in Bol Processor's conventions, and gives their pitches."""

import re
from enum import Enum
from fractions import Fraction

from rtedit.rhythm.sound import Pitch, pitch_of_key


class Convention(Enum):
    """A way to name notes, with the number that stands for it in a settings file."""

    ENGLISH = 0
    FRENCH = 1
    INDIAN = 2
    KEYS = 3


_FRENCH = dict(zip(("do", "re", "mi", "fa", "sol", "la", "si"), "CDEFGAB", strict=True))
_INDIAN = dict(zip(("sa", "re", "ga", "ma", "pa", "dha", "ni"), "CDEFGAB", strict=True))

NOTE = re.compile(
    rf"""(?: (?: (?P<letter>[A-G]) (?P<signs>\#{{0,2}}|b{{0,2}})
               | (?P<syllable>{"|".join([*_FRENCH, *_INDIAN, "ré"])}) (?P<sign>[\#bk]?) )
             (?P<octave>000|00|[0-9])
           | key\#(?P<key>[0-9]{{1,3}})
         ) (?![0-9])""",
    re.VERBOSE,
)
"""A note's name in any convention. In Indian names, `k` (komal) is a flat."""


def is_note(name: str) -> bool:
    """Return whether a word names a note in any of the conventions."""
    return NOTE.fullmatch(name) is not None


def conventions_of(name: str) -> set[Convention]:
    """Return the conventions in which a word names a note. `re4` is both French and Indian."""
    match = NOTE.fullmatch(name)
    if not match:
        return set()
    if not match["syllable"]:
        return {Convention.ENGLISH if match["letter"] else Convention.KEYS}
    if match["syllable"] == "re" and match["sign"] != "k":
        return {Convention.FRENCH, Convention.INDIAN}
    is_indian = match["syllable"] in _INDIAN
    return {Convention.INDIAN if is_indian else Convention.FRENCH}


def pitch_named(name: str, convention: Convention | None = None) -> Pitch | None:
    """Return the pitch that a word names, or None if it is not a note.

    Middle C is C4, do3, sa4 and key#60. `re` is French unless the convention is Indian. Raise
    `RteditError` if the pitch is out of range.

    >>> [str(pitch_named(name)) for name in ("do3", "rek4", "key#69", "dha")]
    ['C4', 'Db4', 'A4', 'None']
    """
    match = NOTE.fullmatch(name)
    if not match:
        return None
    if match["key"]:
        return pitch_of_key(Fraction(match["key"]))
    # The octaves below 0 are written 00 and 000.
    octave = int(match["octave"]) - (len(match["octave"]) - 1)
    conventions = conventions_of(name)
    if match["letter"]:
        step = match["letter"]
    elif Convention.FRENCH not in conventions or (
        convention is Convention.INDIAN and convention in conventions
    ):
        step = _INDIAN[match["syllable"]]
    else:
        step, octave = _FRENCH[match["syllable"].replace("é", "e")], octave + 1
    signs = match["signs"] or match["sign"] or ""
    return Pitch(step, octave, Fraction(len(signs) if "#" in signs else -len(signs)))
