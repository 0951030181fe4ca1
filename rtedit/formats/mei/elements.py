"""MEI's names as lxml spells them, and helpers that find, measure and remove its elements.

A layer is one voice of a staff in one measure. A span, such as <tupletSpan>, stands outside the
layers and names its notes by their ids.
"""

from fractions import Fraction

from lxml.etree import _Element

from rtedit.formats.musicxml.values import whole_number

MEI = "{http://www.music-encoding.org/ns/mei}"
ID = "{http://www.w3.org/XML/1998/namespace}id"
_EVENTS = tuple(f"{MEI}{tag}" for tag in ("note", "chord", "rest", "space"))

NAMED_VALUES = {"breve": Fraction(1, 2), "long": Fraction(1, 4)}
"""The note values that MEI names, on the scale of its others, where 4 is a quarter note."""

ElementsById = dict[str | None, _Element]
"""A score's elements by the references that point to them, such as "#n1"."""


def duration_of(element: _Element) -> Fraction:
    """Return how many whole notes an element of a layer lasts, with all that it holds.

    >>> from lxml import etree
    >>> duration_of(etree.Element(f"{MEI}note", dur="8", dots="1"))
    Fraction(3, 16)
    """
    if element.get("grace") or (element.tag == f"{MEI}space" and not element.get("dur")):
        return Fraction(0)
    if element.tag in _EVENTS:
        text = element.get("dur", "")
        value = NAMED_VALUES.get(text) or whole_number(text, 4) or 4
        dots = whole_number(element.get("dots"), 0)
        return (2 - Fraction(1, 2**dots)) / value
    inside = sum(map(duration_of, element), Fraction(0))
    if element.tag == f"{MEI}tuplet":
        actual = whole_number(element.get("num"), 3) or 3
        return inside * whole_number(element.get("numbase"), 2) / actual
    # Each of the two notes of a fingered tremolo is written with the length of both.
    return inside / 2 if element.tag == f"{MEI}fTrem" else inside


def enclosing(element: _Element, tag: str) -> _Element | None:
    """Return the nearest element around this one that has a tag such as "layer", if any."""
    return next(element.iterancestors(f"{MEI}{tag}"), None)


def parent_of(element: _Element) -> _Element:
    """Return the parent of an element that is not the root."""
    return next(element.iterancestors())


def remove(element: _Element) -> None:
    """Take an element out of its parent."""
    parent_of(element).remove(element)


def span_ends(span: _Element, named: ElementsById) -> tuple[_Element | None, _Element | None]:
    """Return the first and the last note that a span names, with None for one that is missing."""
    listed = span.get("plist", "").split() or [""]
    return named.get(span.get("startid") or listed[0]), named.get(span.get("endid") or listed[-1])


def is_in_own_tuplet(note: _Element, span: _Element) -> bool:
    """Return whether a note is already inside a <tuplet> with the same `num` as a <tupletSpan>."""
    return any(
        tuplet.get("num") == span.get("num") for tuplet in note.iterancestors(f"{MEI}tuplet")
    )
