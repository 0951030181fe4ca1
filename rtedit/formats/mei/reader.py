"""Finds the movements of an MEI file, and reads any one of them."""

import re
from copy import deepcopy
from dataclasses import replace
from functools import partial

from lxml import etree
from lxml.etree import _Element

from rtedit._errors import RteditError, Warn
from rtedit.formats.mei.elements import MEI, enclosing
from rtedit.formats.mei.simplifying import simplify
from rtedit.formats.music21.converters import mei_stream, report_complaints
from rtedit.formats.music21.reader import from_stream
from rtedit.formats.pieces import StoredPiece, read_first
from rtedit.formats.safe_xml import parse_xml
from rtedit.rhythm.score import Score
from rtedit.rhythm.warning_list import Losses

MAX_BYTES = 16 * 2**20
_UNREAD_ELEMENT = re.compile(r"unprocessed <(?:\{.*?\})?(\w+)>")
_NAMES = {"fing": "fingerings", "fingGrp": "fingerings", "gliss": "glissandos", "line": "lines"}
"""What some elements that converter21 does not read are called in a warning."""
_LAYOUT = ("pgHead", "pgFoot", "pgHead2", "pgFoot2", "sb", "pb", "grpSym", "instrDef", "label")
"""The unread elements that hold no music, and so are not worth a warning."""


def read(data: bytes, warn: Warn) -> Score:
    """Read the first movement of an MEI file."""
    return read_first(pieces(data, warn), "movements", warn)


def pieces(data: bytes, warn: Warn) -> list[StoredPiece]:
    """List an MEI file's movements: each <score> or <part> with measures, outside <meiHead>."""
    if len(data) > MAX_BYTES:
        raise RteditError(f"the file is larger than the limit of {MAX_BYTES // 2**20} MB for MEI")
    root = parse_xml(data, warn)
    if etree.QName(root).localname not in ("mei", "meiCorpus", "music"):
        raise RteditError("this is XML, but not MEI")
    for element in root.iter("{}*"):  # Some files leave out the namespace.
        element.tag = f"{MEI}{element.tag!s}"
    scores = [
        score
        for score in root.iter(f"{MEI}score", f"{MEI}part")
        if score.find(f".//{MEI}measure") is not None and enclosing(score, "meiHead") is None
    ]
    if not scores:
        raise RteditError("the MEI file has no measures; rtedit reads common notation alone")
    return [
        StoredPiece(_label(score) or f"Movement {number}", partial(_read_score, score))
        for number, score in enumerate(scores, 1)
    ]


def _label(score: _Element) -> str:
    """Return the label of a score, or else of the nearest movement around it that has one."""
    owners = (score, *score.iterancestors(f"{MEI}mdiv"))
    return next(filter(None, (owner.get("label") for owner in owners)), "")


def _read_score(source: _Element, warn: Warn) -> Score:
    """Simplify a copy of one movement, and have converter21 read it as a document of its own."""
    losses, copied = Losses(), deepcopy(source)
    copied.tag = f"{MEI}score"
    simplify(copied, losses)
    parent = document = etree.Element(f"{MEI}mei", meiversion="5.0")
    for tag in ("music", "body", "mdiv"):
        parent = etree.SubElement(parent, f"{MEI}{tag}")
    parent.append(copied)
    stream, complaints = mei_stream(etree.tostring(document, encoding="unicode"))
    for name in _UNREAD_ELEMENT.findall(" ".join(complaints)):
        if name not in _LAYOUT:
            losses.add(_NAMES.get(name, f"<{name}>"))
    # A short staff is filled with silence, which is not worth a warning.
    report_complaints(
        [text for text in complaints if not re.search("unprocessed <|is short by", text)], warn
    )
    title, composer = _title_and_composer(source)
    score = from_stream(stream, warn, losses)
    return replace(score, title=title, subtitle=_label(source), composer=composer)


def _title_and_composer(score: _Element) -> tuple[str, str]:
    document = enclosing(score, "mei")
    head = None if document is None else document.find(f"{MEI}meiHead")
    if head is None:
        return "", ""
    title = head.findtext(f".//{MEI}titleStmt/{MEI}title") or ""
    composers = head.findall(f".//{MEI}composer") or head.findall(".//*[@role='composer']")
    composer = "".join(map(str, composers[0].itertext())) if composers else ""
    return " ".join(title.split()), " ".join(composer.split())
