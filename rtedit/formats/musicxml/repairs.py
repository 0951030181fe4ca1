"""Mends the small breaches of the schema that real files have, so that what is kept is valid.

It also drops the page coordinates of notes, which are true of the file's own layout alone.
"""

import re

from lxml import etree
from lxml.etree import QName, _Element

from rtedit.formats.musicxml.elements import new, remove, source_of, text_of
from rtedit.formats.musicxml.values import decimal_of
from rtedit.formats.musicxml.vocabulary import CHORD_KINDS

_PAGE_COORDINATES = (
    *("default-x", "default-y", "relative-x", "relative-y"),
    *("bezier-x", "bezier-y", "bezier-x2", "bezier-y2", "bezier-offset", "bezier-offset2"),
)
_COORDINATE_IN_TAG = re.compile(rf' (?:{"|".join(_PAGE_COORDINATES)})="[^"]*"(?=[^<>]*>)')
_RANGES = {
    "midi-channel": (1, 16),
    "midi-program": (1, 128),
    "midi-unpitched": (1, 128),
    "midi-bank": (1, 16384),
    "volume": (0, 100),
    "pan": (-180, 180),
}
"""The least and the greatest number that the schema allows in each of these elements."""
_NAMED_BY_ID = (
    *("part", "score-part", "score-instrument", "instrument", "instrument-change", "player"),
    *("midi-instrument", "midi-device", "play", "instrument-link", "bookmark"),
)
"""The elements whose `id` ties them to others, and so must stay."""
_OTHER_CHORD_KINDS = {
    "minor-major": "major-minor",
    "dominant-seventh": "dominant",
    "half-diminished-seventh": "half-diminished",
    **{kind.lower(): kind for kind in CHORD_KINDS},
}


def tidy_document(root: _Element) -> None:
    """Leave plain elements in no namespace, with none of the values that the schema refuses."""
    if QName(root).namespace:
        for element in root.iter("{*}*"):
            element.tag = QName(element).localname
    etree.cleanup_namespaces(root)
    for element in list(root.iter(*_RANGES, "sound", "kind", "degree", "ending")):
        _mend(element)
    # An id may occur only once in a document, and a mark can be copied.
    for name in root.xpath("descendant-or-self::*/@id"):
        if (element := name.getparent()).tag not in _NAMED_BY_ID:
            del element.attrib["id"]


def forget_coordinates(note: _Element) -> None:
    """Remove the page coordinates from a note and from everything in it."""
    if has_coordinates(source_of(note)):  # Looking takes a fifth of the time that stripping does.
        etree.strip_attributes(note, *_PAGE_COORDINATES)


def text_without_coordinates(element: _Element) -> str:
    """Return an element as it would be serialised after `forget_coordinates`, which is slower."""
    return _COORDINATE_IN_TAG.sub("", source_of(element))


def has_coordinates(source: str) -> bool:
    """Say whether a fragment says where something stood on the page."""
    return _COORDINATE_IN_TAG.search(source) is not None


def _mend(element: _Element) -> None:
    """Correct or remove what the schema would refuse in one element."""
    match element.tag:
        case "sound":
            for name in ("dynamics", "tempo"):
                value = decimal_of(element.get(name, "0"))
                if value is None or value < 0:
                    del element.attrib[name]
        case "kind":
            name = text_of(element)
            element.text = _OTHER_CHORD_KINDS.get(name.lower(), "other")
            if element.text == "other" and name != "other":
                element.set("text", element.get("text", name))
        case "ending":
            numbers = element.get("number", "")
            if not re.fullmatch(r" *|[1-9][0-9]*(, ?[1-9][0-9]*)*", numbers):
                element.set("number", ", ".join(re.findall(r"[1-9][0-9]*", numbers)))
        case "degree":
            # Some files run several degrees together, or leave out an alteration of nothing.
            for later in element.findall("degree-value")[:0:-1]:
                element.addnext(extra := new("degree"))
                extra.extend([later, *later.itersiblings()])
                _mend(extra)
            if element.find("degree-alter") is None:
                element.insert(1, new("degree-alter", 0))
        case tag:
            least, most = _RANGES[str(tag)]
            value = decimal_of(text_of(element))
            if value is None or not least <= value <= most:
                remove(element)
