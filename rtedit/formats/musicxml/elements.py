"""Small tools for MusicXML elements, and for the fragments of it that a score keeps as text."""

from collections.abc import Callable
from copy import copy
from fractions import Fraction
from functools import lru_cache

from lxml import etree
from lxml.etree import Element, SubElement, _Element

from rtedit._errors import RteditError
from rtedit.formats.musicxml.vocabulary import CHILDREN
from rtedit.formats.safe_xml import parse_xml

_RANKS = {tag: {child: rank for rank, child in enumerate(own)} for tag, own in CHILDREN.items()}
"""For each element, the place in the schema's order of each child that it may have."""
_ATTRIBUTES_IN_DIVISIONS = ("attack", "release", "make-time")


def new(tag: str, text: object = None, /, **attributes: str | None) -> _Element:
    """Make an element. Attributes are named with `_` for `-`, and those that are None left out."""
    element = Element(tag, _named(attributes) if attributes else None)
    if text is not None:
        element.text = str(text)
    return element


def add(parent: _Element, tag: str, text: object = None, /, **attributes: str | None) -> _Element:
    """Make an element as `new` does, and add it as the last child of `parent`."""
    element = SubElement(parent, tag, _named(attributes) if attributes else None)
    if text is not None:
        element.text = str(text)
    return element


def _named(attributes: dict[str, str | None]) -> dict[str, str]:
    return {key.replace("_", "-"): value for key, value in attributes.items() if value is not None}


def inside(tag: str, child: _Element, /, **attributes: str | None) -> _Element:
    """Make an element around `child`."""
    parent = new(tag, **attributes)
    parent.append(child)
    return parent


def insert_in_order(parent: _Element, child: _Element) -> _Element:
    """Add a child where the schema wants it, after any of its own kind, and return it."""
    ranks = _RANKS[str(parent.tag)]
    rank = ranks.get(str(child.tag), len(ranks))
    for sibling in reversed(parent):
        if ranks.get(str(sibling.tag), 0) <= rank:
            sibling.addnext(child)
            return child
    parent.insert(0, child)
    return child


def first_child(parent: _Element, tag: str) -> _Element | None:
    """Return what `parent.find(tag)` does, without the time that it takes to follow a path."""
    for child in parent:
        if child.tag == tag:
            return child
    return None


def child_of(parent: _Element, tag: str) -> _Element:
    """Return the parent's first such child, which is added in its place if there is none."""
    found = first_child(parent, tag)
    return insert_in_order(parent, new(tag)) if found is None else found


def remove(element: _Element) -> None:
    if (parent := element.getparent()) is not None:
        parent.remove(element)


def text_of(element: _Element | None) -> str:
    """Return an element's text without blanks around it, or "" if there is no element."""
    return "" if element is None else (element.text or "").strip()


def yes_or_no(value: bool) -> str:
    return "yes" if value else "no"


def decimal(number: Fraction | int) -> str:
    """Write a number as MusicXML wants it: whole if it is, and else to six places."""
    if number.denominator == 1:
        return str(number)
    return f"{float(number):.6f}".rstrip("0").rstrip(".")


def source_of(element: _Element) -> str:
    """Return an element as the text that a score keeps."""
    return etree.tostring(element, encoding="unicode", with_tail=False)


def from_source(source: str) -> _Element:
    """Return a fragment as an element that may be changed. Raise `RteditError` if it is no XML."""
    return copy(shared_element(source))  # lxml's copies are deep.


@lru_cache(maxsize=4096)
def shared_element(source: str) -> _Element:
    """Return a fragment as an element that is only to be read. No entity in it is ever loaded."""
    if "<!DOCTYPE" in source:
        raise RteditError("the MusicXML that a score keeps cannot have a <!DOCTYPE>")
    return parse_xml(source.encode(errors="replace"))


def convert_durations(element: _Element, convert: Callable[[str], str]) -> None:
    """Rewrite every length in a fragment that is counted in divisions.

    A kept fragment has them as fractions of a whole note, since divisions differ between files.
    """
    for counted in element.iter("duration", "offset", "note", "grace"):
        if counted.tag in ("duration", "offset"):
            counted.text = convert(text_of(counted))
        for name in _ATTRIBUTES_IN_DIVISIONS:
            if (value := counted.get(name)) is not None:
                counted.set(name, convert(value))
