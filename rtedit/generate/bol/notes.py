"""The names of notes in Bol Processor's conventions."""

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


def is_note(name: str) -> bool:
    return NOTE.fullmatch(name) is not None


def conventions_of(name: str) -> set[Convention]:
    """The conventions in which this is the name of a note. `re4` is in two of them."""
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
    """The pitch of a note's name, or None for any other word.

    Middle C is C4, do3, sa4 and key#60. `re` is French unless the convention is Indian.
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
