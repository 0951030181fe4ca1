"""What the text of one value says: a pitch, a label, a rest or a tie, and its weight."""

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
    """Parts "C4*3" into its name and its weight. A weight may have a decimal comma."""
    if not (marked := _WEIGHT.search(text)):
        return text, Fraction(1)
    return text[: marked.start()].rstrip(), Fraction(marked[1].replace(",", "."))


def pitch_named(name: str) -> Pitch | None:
    """The pitch, if the name is one. It may have printed accidentals, or x for a double sharp."""
    try:
        return Pitch.parse(re.sub("(?<=^[A-G])x", "##", name.strip().translate(_ACCIDENTALS)))
    except RteditError:
        return None


def looks_mistyped(label: str) -> bool:
    """Whether a label was probably meant for a pitch, a rest, or a value with a weight."""
    plain = label.strip().translate(_ACCIDENTALS)
    return "*" in plain or plain.lower() in _LIKE_A_REST or bool(_LIKE_A_PITCH.fullmatch(plain))
