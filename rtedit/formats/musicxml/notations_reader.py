"""Takes a note's `<notations>` apart into ties, tuplets and marks.

These functions take the elements as text, so that the many that are alike are read only once.
"""

import re
from collections.abc import Iterator
from copy import deepcopy
from functools import lru_cache
from typing import Any, NamedTuple

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import inside, shared_element
from rtedit.formats.musicxml.mark_parsing import note_mark_of
from rtedit.formats.musicxml.mark_sources import with_source
from rtedit.formats.musicxml.values import decimal_of
from rtedit.formats.musicxml.vocabulary import CHILDREN, SIGN_FAMILIES
from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.note_marks import Lyric, TupletLook

_SYLLABLE = re.compile(
    r'<lyric number="(?P<verse>[1-9])"><syllabic>(?P<syllabic>single|begin|middle|end)</syllabic>'
    r'<text(?P<font>(?: font-[a-z]+="[^"]*")*)>(?P<text>[^<&]+)</text>'
    r"(?P<extend><extend/>)?</lyric>"
)


class TupletMark(NamedTuple):
    """One `<tuplet>`, whose `kind` is "start" or "stop". Its `key` pairs it with its other end.

    `numbers` is the ratio that it shows, if it gives one.
    """

    key: str
    kind: str | None
    numbers: tuple[int, int] | None
    look: TupletLook


class ParsedNotations(NamedTuple):
    """What one `<notations>` holds. `ties` has the type of each `<tied>`."""

    marks: list[NoteMark]
    ties: list[str | None]
    tuplets: list[TupletMark]
    warnings: list[str]


def unknown_element(element: _Element) -> str:
    """Return the warning for an element that may not stand where it does."""
    return f"<{element.tag!s}> is left out, since MusicXML 4.0 has no such element there"


@lru_cache(maxsize=4096)
def read_fragment(text: str) -> NoteMark:
    """Return the mark that a fragment from a note stands for."""
    if (match := _SYLLABLE.fullmatch(text)) and match["text"].isprintable():
        # A song has hundreds of different syllables, so plain ones skip the XML parser. The source
        # is kept only for its font.
        syllabic: Any = match["syllabic"]
        verse, source = int(match["verse"]), text if match["font"] else ""
        return Lyric(match["text"], syllabic, verse, bool(match["extend"]), source=source)
    fragment = shared_element(text)
    return with_source(note_mark_of(fragment), fragment)


@lru_cache(maxsize=4096)
def read_notations(text: str) -> ParsedNotations:
    """Take a `<notations>` apart. The result is shared, and must not be changed."""
    notations, found = shared_element(text), ParsedNotations([], [], [], [])
    for child in notations:
        if child.tag == "tuplet":
            found.tuplets.append(_tuplet(child, notations))
            continue
        if child.tag == "tied" and child.get("type") != "let-ring":
            found.ties.append(child.get("type"))
            if not set(child.attrib) - {"type", "number"}:
                continue
        for content in _single_signs(child, found.warnings):
            fragment = inside("notations", content, print_object=notations.get("print-object"))
            found.marks.append(with_source(note_mark_of(fragment), fragment))
    return found


def _single_signs(child: _Element, warnings: list[str]) -> Iterator[_Element]:
    """Yield a copy of a child of `<notations>`, or one around each sign if it gathers several."""
    if child.tag not in CHILDREN["notations"]:
        warnings.append(unknown_element(child))
    elif child.tag not in SIGN_FAMILIES:
        yield deepcopy(child)
    else:
        own: list[_Element] = []
        for sign in child:
            if sign.tag not in CHILDREN[str(child.tag)] or (
                sign.tag == "accidental-mark" and not own
            ):
                warnings.append(unknown_element(sign))
            elif sign.tag == "accidental-mark":
                own[-1].append(deepcopy(sign))  # It belongs to the ornament before it.
            else:
                own.append(inside(str(child.tag), deepcopy(sign)))
        yield from own


def _tuplet(mark: _Element, notations: _Element) -> TupletMark:
    actual, normal = (
        decimal_of(mark.findtext(f"tuplet-{side}/tuplet-number") or "")
        for side in ("actual", "normal")
    )
    numbers = (int(actual), int(normal)) if actual and normal and min(actual, normal) >= 1 else None
    is_printed = notations.get("print-object") != "no"
    side: Any = mark.get("placement")
    look = TupletLook(
        shows_number=is_printed and mark.get("show-number") != "none",
        bracket={"yes": True, "no": False}.get(mark.get("bracket", "")) if is_printed else False,
        placement=side if side in ("above", "below") else None,
    )
    return TupletMark(mark.get("number", "1"), mark.get("type"), numbers, look)
