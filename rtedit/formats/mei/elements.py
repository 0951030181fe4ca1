"""MEI's names, as lxml spells them, and the lengths of its elements."""

from fractions import Fraction

from lxml.etree import _Element

from rtedit.formats.musicxml.values import whole_number

MEI = "{http://www.music-encoding.org/ns/mei}"
ID = "{http://www.w3.org/XML/1998/namespace}id"
_EVENTS = tuple(f"{MEI}{tag}" for tag in ("note", "chord", "rest", "space"))


def duration_of(element: _Element) -> Fraction:
    """How long an element of a layer lasts, in whole notes."""
    if element.get("grace") or (element.tag == f"{MEI}space" and not element.get("dur")):
        return Fraction(0)
    if element.tag in _EVENTS:
        value = whole_number(element.get("dur"), 4) or 4
        return Fraction(2 - Fraction(1, 2 ** whole_number(element.get("dots"), 0)), value)
    inside = sum(map(duration_of, element), Fraction(0))
    if element.tag == f"{MEI}tuplet":
        return (
            inside
            * whole_number(element.get("numbase"), 2)
            / (whole_number(element.get("num"), 3) or 3)
        )
    return inside / 2 if element.tag == f"{MEI}fTrem" else inside
