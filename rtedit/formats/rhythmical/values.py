"""Reads the text of one value: a pitch, a label, a rest or a tie, and its weight.

A label names an unpitched sound, such as "bd". The weight is a relative length: 3 in "C4*3".
"""

import re
from fractions import Fraction

from rtedit._errors import RteditError
from rtedit.rhythm.sound import Pitch

REST, TIE = "r", "_"

_WEIGHT = re.compile(
    r"[*×] *([0-9]{1,12}/[1-9][0-9]{0,11}|[0-9]{0,12}[.,][0-9]{1,20}|[0-9]{1,12})\Z"
)
_ACCIDENTALS = str.maketrans(
    {"♯": "#", "＃": "#", "♭": "b", "♮": "", "𝄪": "##", "𝄫": "bb", "−": "-"}
)
_LIKE_A_PITCH = re.compile(r"[A-Ha-h]([#b+dxfn]|[ei]?s){0,4} ?-?[0-9]+[#b]*([\s,;].*)?", re.DOTALL)
_LIKE_A_REST = ("", "r", "rest", "_", "-", "~", ".")


def split_weight(text: str) -> tuple[str, Fraction]:
    """Split a value into its name and its weight, which may have a decimal comma.

    >>> split_weight("C4*1,5"), split_weight("r")
    (('C4', Fraction(3, 2)), ('r', Fraction(1, 1)))
    """
    marked = _WEIGHT.search(text)
    if not marked:
        return text, Fraction(1)
    return text[: marked.start()].rstrip(), Fraction(marked[1].replace(",", "."))


def pitch_named(name: str) -> Pitch | None:
    """Return the pitch of this name, or None. It may have signs such as ♯, or x for 𝄪."""
    try:
        return Pitch.parse(re.sub("(?<=^[A-G])x", "##", name.strip().translate(_ACCIDENTALS)))
    except RteditError:
        return None


def looks_mistyped(label: str) -> bool:
    """Return whether a label was probably meant as a pitch, a rest, or a value with a weight."""
    plain = label.strip().translate(_ACCIDENTALS)
    return "*" in plain or plain.lower() in _LIKE_A_REST or bool(_LIKE_A_PITCH.fullmatch(plain))
