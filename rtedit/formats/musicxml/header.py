"""Reads and writes the head of a MusicXML file: its titles, credits and rights.

The whole head is kept as the score's `source`. On writing, a title or a composer that has changed
is replaced in it, and so is any credit that printed the old one.
"""

from collections.abc import Sequence
from copy import deepcopy

from lxml.etree import _Element

from rtedit.engraving.shapes import printable
from rtedit.formats.musicxml.elements import (
    add,
    child_of,
    from_source,
    insert_in_order,
    new,
    remove,
    source_of,
    text_of,
)
from rtedit.formats.musicxml.page_layout import set_page_layout
from rtedit.formats.musicxml.values import decimal_of
from rtedit.formats.musicxml.vocabulary import CHILDREN, RHYTHM_STAVES
from rtedit.rhythm.score import Score

_COMPOSER = "identification/creator[@type='composer']"
_RHYTHM_STAVES = f"identification/miscellaneous/miscellaneous-field[@name='{RHYTHM_STAVES}']"
_OF_THE_WRITER = (
    "identification/encoding/software | identification/encoding/encoding-date | "
    "identification/encoding/supports[not(@element='print')]"
)
"""What a file says of the program that wrote it, which is not true of a file that we write."""


def title_of(root: _Element) -> str:
    """Return the title of the work, or else of the movement or in the credits, or else ""."""
    return text_of(_title_element(root))


def subtitle_of(root: _Element) -> str:
    """Return the movement's title if the work has another, and else ""."""
    movement = text_of(root.find("movement-title"))
    return "" if movement == title_of(root) else movement


def composer_of(root: _Element) -> str:
    return text_of(_composer_element(root))


def rights_of(root: _Element) -> str:
    """Return the copyright notices, one to a line."""
    return "\n".join(filter(None, map(text_of, root.iterfind("identification/rights"))))


def rhythm_staves(root: _Element) -> list[str]:
    """Return the ids of the parts that rtedit showed on one line when it wrote the file."""
    return text_of(root.find(_RHYTHM_STAVES)).split()


def is_our_own(root: _Element) -> bool:
    """Say whether rtedit wrote the file, which then means just what it says."""
    return text_of(root.find("identification/encoding/software")) == "rtedit"


def header_source(root: _Element) -> str:
    """Return the XML before the list of parts, or "" if it has only titles and a composer."""
    header = new("score-partwise")
    for child in root:
        if child.tag in CHILDREN["score-partwise"] and child.tag not in ("part-list", "part"):
            insert_in_order(header, deepcopy(child))
    for element in header.xpath(f"{_OF_THE_WRITER} | {_RHYTHM_STAVES}"):
        remove(element)
    for path in ("identification/encoding", "identification/miscellaneous", "identification"):
        if (element := header.find(path)) is not None and not len(element):
            remove(element)
    source = source_of(header)
    plain = _head_with("", title_of(root), subtitle_of(root), composer_of(root))
    return "" if source == source_of(plain) else source


def score_element(score: Score, one_line_parts: Sequence[str]) -> _Element:
    """Return the root of a file, with all that comes before its list of parts.

    `one_line_parts` has the ids of the parts that are to be read back as rhythm staves.
    """
    root = _head_with(score.source, score.title, score.subtitle, score.composer)
    root.set("version", "4.0")
    identification = child_of(root, "identification")
    if score.rights != rights_of(root):
        _set_rights(root, score.rights)
    set_page_layout(root, score.appearance)
    encoding = child_of(identification, "encoding")
    add(encoding, "software", "rtedit")
    for element in ("accidental", "beam"):
        add(encoding, "supports", element=element, type="yes")
    if one_line_parts:
        fields = child_of(identification, "miscellaneous")
        add(fields, "miscellaneous-field", " ".join(one_line_parts), name=RHYTHM_STAVES)
    return root


def _head_with(source: str, title: str, subtitle: str, composer: str) -> _Element:
    """Return the header kept in `source`, with these titles and composer, in its credits too."""
    root = new("score-partwise")
    root.extend(from_source(source) if source else ())
    if title != title_of(root):
        element = _title_element(root)
        _set_words(root, _work_title(root) if element is None else element, title)
    if subtitle != subtitle_of(root):
        if title and not text_of(root.find("work/work-title")):
            _work_title(root).text = printable(title)
        _set_words(root, child_of(root, "movement-title"), subtitle)
    if composer != composer_of(root):
        element = _composer_element(root)
        if element is None:
            element = insert_in_order(
                child_of(root, "identification"), new("creator", type="composer")
            )
        _set_words(root, element, composer)
    return root


def _set_rights(root: _Element, rights: str) -> None:
    """Replace the copyright notice, also in any credit that printed the old one."""
    old, lines = rights_of(root), list(map(printable, rights.splitlines()))
    for credit in root.iterfind("credit/credit-words"):
        if old and text_of(credit) == old:
            credit.text = "\n".join(lines)
    for element in root.findall("identification/rights"):
        remove(element)
    for line in lines:
        insert_in_order(child_of(root, "identification"), new("rights", line))


def _work_title(root: _Element) -> _Element:
    """Return the `<work-title>`, which is added if there is none."""
    work = child_of(root, "work")
    if (title := work.find("work-title")) is None:
        work.insert(len(work.findall("work-number")), title := new("work-title"))
    return title


def _title_element(root: _Element) -> _Element | None:
    """Return the element that has the title, or None if there is none.

    Some files have their title only as a credit: one of that type, or the largest centred one.
    """
    centred = _credits(root, "center")
    centred.sort(key=lambda words: -(decimal_of(words.get("font-size", "")) or 0))
    named = root.xpath("work/work-title | movement-title")
    return _first_with_text(
        [*named, *root.xpath("credit[credit-type='title']/credit-words"), *centred[:1]], named
    )


def _composer_element(root: _Element) -> _Element | None:
    """Return the element that has the composer: a creator, or else a credit at the top right."""
    named = root.findall(_COMPOSER)
    credited = root.xpath("credit[credit-type='composer']/credit-words")
    return _first_with_text([*named, *credited, *_credits(root, "right")], named)


def _credits(root: _Element, alignment: str) -> list[_Element]:
    """Return the credits of no type that hang from the first page's top with this alignment."""
    found: list[_Element] = root.xpath(
        "credit[not(credit-type)][not(@page) or @page='1']/credit-words[1]"
        "[@justify=$side or @halign=$side][@valign='top']",
        side=alignment,
    )
    return found


def _first_with_text(elements: list[_Element], otherwise: list[_Element]) -> _Element | None:
    """Return the first element that has text, or else the first of `otherwise`, or None."""
    return next(
        (element for element in elements if text_of(element)), otherwise[0] if otherwise else None
    )


def _set_words(root: _Element, element: _Element, words: str) -> None:
    """Replace an element's text, also in any credit that printed the old text."""
    old, element.text = text_of(element), printable(words)
    for credit in root.iterfind("credit/credit-words"):
        if old and text_of(credit) == old:
            credit.text = element.text
