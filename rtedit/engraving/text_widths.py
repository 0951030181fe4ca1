"""Measures words in Times, or in the fonts that were made to have just its widths.

Engraving needs no Qt, so it cannot ask the font that will be painted. Whoever paints a text narrows
it to its box if the font at hand is wider.
"""

from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from unicodedata import category, east_asian_width, normalize
from xml.etree import ElementTree

from rtedit._errors import RteditError

TEXT_FAMILIES = (
    "Times New Roman",
    "Times",
    "Liberation Serif",
    "Nimbus Roman",
    "TeX Gyre Termes",
    "FreeSerif",
)
"""The fonts with the widths of Times, in the order in which to try them."""


@lru_cache(maxsize=8192)
def width_of(words: str, italic: bool, bold: bool) -> float:
    """Return the width of words in ems. For scripts that Times lacks, it is a generous guess."""
    known = _advances(italic, bold)
    return sum(known.get(letter) or _guess(letter) for letter in normalize("NFD", words))


def is_measured(words: str) -> bool:
    """Return whether the width of these words is exact, and no guess."""
    known = _advances(False, False)
    return all(letter in known or category(letter) == "Mn" for letter in normalize("NFD", words))


def font_folder() -> Path:
    """Return where the verovio package keeps its fonts, or raise `RteditError` if it is missing.

    Importing the package would load its engraver too.
    """
    spec = find_spec("verovio")
    if spec is None or spec.origin is None:
        raise RteditError("the music fonts are missing; install the Python package verovio")
    return Path(spec.origin).parent / "data"


@lru_cache(maxsize=4)
def _advances(italic: bool, bold: bool) -> dict[str, float]:
    """Return the width in ems of each letter of Times."""
    name = "Times" + ("-bold" if bold else "") + ("-italic" if italic else "")
    root = ElementTree.parse(font_folder() / "text" / f"{name}.xml").getroot()
    em = float(root.attrib["units-per-em"])
    # Each letter is given as the hexadecimal digits of its bytes in UTF-8. A letter without a
    # width has that of the digits, which is half an em.
    return {
        bytes.fromhex(letter.attrib["c"]).decode(): float(letter.get("h-a-x", em / 2)) / em
        for letter in root
    }


def _guess(letter: str) -> float:
    if category(letter) in ("Mn", "Me", "Cf"):
        return 0
    if east_asian_width(letter) in "WF":
        return 1.0
    return 0.74 if letter.isupper() else 0.56
