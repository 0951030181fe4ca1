"""Reads a fragment of MusicXML as a mark.

A fragment holds one mark inside the elements that lead to it, such as
`<notations><articulations><accent/></articulations></notations>`. `mark_building` is the inverse.
"""

import re
from typing import Any, get_args

from lxml.etree import XPath, _Element

from rtedit.formats.musicxml.chord_symbols import chord_text
from rtedit.formats.musicxml.elements import text_of
from rtedit.formats.musicxml.metronome import tempo_of
from rtedit.formats.musicxml.values import whole_number
from rtedit.formats.musicxml.vocabulary import (
    SIGN_FAMILIES,
    UNDERSTOOD_ARTICULATIONS,
    UNDERSTOOD_ORNAMENTS,
)
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm import note_marks as on_note
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.sound import NOTEHEAD_SHAPES

_EDGES = ("start", "stop")
_OCTAVES = {"8": 1, "15": 2, "22": 3}
"""The octaves of an `<octave-shift>`, by its size."""
_WRAPPERS = ("notations", *SIGN_FAMILIES)
_JUMP = XPath("sound[@dacapo or @dalsegno or @tocoda or @fine]")
_VERSE = re.compile(r"([0-9]{1,2})\D*$")
# These say where a kept element goes if its note is cut into tied notes: to the last, or to all.
# A layout hint may lapse. Any other element belongs to the attack.
_ABOUT_THE_END = ("doit", "falloff")
_SLIDES = ("glissando", "slide")
_LAYOUT = ("beam", "tied")
_THROUGHOUT = ("note", "type", "instrument", "notehead-text")
_OF_THE_PLACE = ("print", "attributes", "barline", "sound", "link", "bookmark", "listening")
"""The kept elements that stay where they are when other music is put there."""


def note_mark_of(fragment: _Element) -> NoteMark:
    """Return the mark of a fragment from a note, without its `source`.

    What rtedit has no mark for, and what is not printed, is a `KeptOnNote`.

    >>> from rtedit.formats.musicxml.elements import from_source
    >>> note_mark_of(from_source('<notations><slur type="stop"/></notations>')).edge
    'stop'
    """
    element = fragment
    while element.tag in _WRAPPERS and len(element):
        element = element[0]
    is_printed = "no" not in (fragment.get("print-object"), element.get("print-object"))
    if is_printed and (mark := _understood_on_note(element, fragment)):
        return mark
    tag = element.tag
    if tag in _ABOUT_THE_END or (tag in _SLIDES and element.get("type") == "start"):
        return on_note.KeptOnNote("end")
    if tag in _LAYOUT:
        return on_note.KeptOnNote("layout")
    return on_note.KeptOnNote("throughout" if tag in _THROUGHOUT else "attack")


def _understood_on_note(element: _Element, fragment: _Element) -> NoteMark | None:
    """Return the mark for the innermost `element` of a fragment, or None if rtedit has none."""
    tag: Any = element.tag
    edge: Any = element.get("type")
    words: Any = text_of(element)
    side = _side(element)
    match tag:
        case _ if tag in UNDERSTOOD_ARTICULATIONS:
            return on_note.Articulation(tag, placement=side)
        case _ if tag in UNDERSTOOD_ORNAMENTS:
            return on_note.Ornament(tag, placement=side)
        case "slur" if edge in _EDGES:
            return on_note.Slur(edge, _number(element), placement=side)
        case "wavy-line" if edge in _EDGES:
            return on_note.TrillLine(edge, _number(element), placement=side)
        case "fermata":
            shape: Any = words if words in ("angled", "square") else "normal"
            return on_note.Fermata(shape, placement="below" if edge == "inverted" else None)
        case "tremolo":
            return on_note.Tremolo(min(whole_number(words, 3), 8), edge if edge in _EDGES else None)
        case "arpeggiate":
            direction: Any = element.get("direction")
            return on_note.Arpeggio(direction if direction in ("up", "down") else None)
        case "dynamics":
            return on_note.NoteDynamic(_dynamic_text([element]), placement=side)
        case "tied" if edge == "let-ring":
            return on_note.LooseTie("start")
        case "beam" if element.get("fan") in ("accel", "rit"):
            return on_note.FeatheredBeam("faster" if element.get("fan") == "accel" else "slower")
        case "lyric":
            return _lyric(element)
        case "notehead":
            nearest = "triangle" if "triangle" in words else "normal"
            shape = words if words in NOTEHEAD_SHAPES else nearest
            return on_note.Notehead(shape, element.get("parentheses") == "yes")
        case "accidental" if element is fragment:
            return on_note.Accidental("yes" in (element.get("parentheses"), element.get("bracket")))
    return None


def _lyric(element: _Element) -> on_note.Lyric | None:
    """Return the syllable in a `<lyric>`, or None if it has no text."""
    texts = []
    syllabic: Any = ""
    extend = None
    # Syllables that share a note are elided. The last says whether a hyphen follows.
    for child in element:
        if (tag := child.tag) == "text":
            texts.append(child.text or "")
        elif tag == "syllabic":
            syllabic = text_of(child)
        elif tag == "extend" and extend is None:
            extend = child
    if not texts:
        return None
    verse = _VERSE.search(element.get("number") or element.get("name") or "")
    return on_note.Lyric(
        "‿".join(texts),
        syllabic if syllabic in ("begin", "middle", "end") else "single",
        max(int(verse[1]), 1) if verse else 1,
        extend is not None and extend.get("type") != "stop",
        placement=_side(element),
    )


def bar_mark_of(fragment: _Element) -> BarMark:
    """Return the mark of a fragment from between the notes, without its onset or its `source`.

    What rtedit has no mark for is a `KeptInBar`. Changes of clef, key and transposition are not
    read here.
    """
    mark: BarMark | None = None
    if fragment.tag in ("direction", "sound") and (tempo := tempo_of(fragment)):
        printed = fragment.find("direction-type/metronome")
        is_printed = printed is not None and printed.get("print-object") != "no"
        mark = in_bar.ImportedTempo(tempo.quarters_per_minute, is_printed)
    elif fragment.tag == "direction" and (contents := _contents_of(fragment)):
        mark = _direction(contents, fragment)
    elif fragment.tag == "harmony" and fragment.get("print-object") != "no":
        mark = in_bar.ChordSymbol(chord_text(fragment), placement=_side(fragment))
    elif fragment.tag == "print" and "yes" in map(fragment.get, ("new-page", "new-system")):
        mark = in_bar.Break(
            "page" if fragment.get("new-page") == "yes" else "system", imported=True
        )
    elif fragment.tag == "barline":
        mark = _barline(fragment)
    return mark or in_bar.KeptInBar(fragment.tag in _OF_THE_PLACE or bool(_JUMP(fragment)))


def _contents_of(direction: _Element) -> list[_Element]:
    return [sign for kind in direction if kind.tag == "direction-type" for sign in kind]


def _direction(contents: list[_Element], direction: _Element) -> BarMark | None:
    """Return the mark for the `contents` of a direction's type, or None if rtedit has none."""
    element = contents[0]
    tag: Any = element.tag
    kind: Any = element.get("type")
    side = _side(direction) or _side(element) or _side_by_height(element)
    words = "".join(run.text or "" for run in contents if run.tag == tag)
    if element.get("print-object") == "no":
        return None
    match tag:
        case "words" if words.strip():
            italic = element.get("font-style") == "italic"
            bold = element.get("font-weight") == "bold"
            return in_bar.Words(words, italic, bold, placement=side)
        case "dynamics":
            return in_bar.Dynamic(_dynamic_text(contents), placement=side)
        case "rehearsal":
            return in_bar.Rehearsal(words, placement=side)
        case "segno" | "coda":
            return in_bar.Sign(tag, placement=side)
        case "wedge" if kind in ("crescendo", "diminuendo", "stop"):
            edge: Any = "stop" if kind == "stop" else "start"
            return in_bar.Hairpin(
                edge, _number(element), crescendo=kind != "diminuendo", placement=side
            )
        case "pedal" if kind in (*_EDGES, "change"):
            edge, line = "stop" if kind == "stop" else "start", element.get("line") == "yes"
            return in_bar.Pedal(edge, line=line, change=kind == "change", placement=side)
        case "octave-shift" if kind in ("up", "down", "stop"):
            # MusicXML names the way that the written notes move, which is down for 8va.
            octaves = _OCTAVES.get(element.get("size", "8"), 1) * (-1 if kind == "up" else 1)
            edge = "stop" if kind == "stop" else "start"
            return in_bar.OctaveLine(edge, _number(element), octaves=octaves, placement=side)
        case "dashes" if kind in _EDGES:
            return in_bar.Dashes(kind, _number(element), placement=side)
    return None


def _barline(barline: _Element) -> BarMark | None:
    """Return the mark on a barline, or None if rtedit has none. Only a start can be on the left."""
    is_left = barline.get("location") == "left"
    if (repeat := barline.find("repeat")) is not None:
        if repeat.get("direction") == "forward":
            return in_bar.Repeat("start")
        return (
            None
            if is_left
            else in_bar.Repeat("stop", min(whole_number(repeat.get("times"), 2), 999))
        )
    if (ending := barline.find("ending")) is not None:
        passes = tuple(
            int(digits) for digits in re.findall(r"[1-9][0-9]{0,2}", ending.get("number", ""))
        )
        if ending.get("type") == "start":
            return in_bar.Ending("start", passes)
        return (
            None if is_left else in_bar.Ending("stop", passes, ending.get("type") != "discontinue")
        )
    style: Any = text_of(barline.find("bar-style"))
    return in_bar.Barline(style) if style in get_args(in_bar.BarlineStyle) and not is_left else None


def _dynamic_text(elements: list[_Element]) -> str:
    return "".join(
        (sign.text or "") if sign.tag == "other-dynamics" else str(sign.tag)
        for element in elements
        for sign in element
    )


def _number(element: _Element) -> int:
    """Return the number that pairs the two ends of a slur or a line."""
    return min(max(whole_number(element.get("number"), 1), 1), on_note.SPANNER_NUMBERS[-1])


def _side(element: _Element) -> Any:
    """Return "above" or "below" if the element says, and else None."""
    if (side := element.get("placement")) in ("above", "below"):
        return side
    return {"over": "above", "under": "below"}.get(element.get("orientation", ""))


def _side_by_height(element: _Element) -> Any:
    """Return the side that an element's height implies, or None if it has none.

    Some programs give no placement, only a height in tenths of a space above the top line. From the
    middle line down, which is -20, that counts as below.
    """
    height = element.get("default-y", "")
    if not re.fullmatch(r"-?[0-9.]+", height):
        return None
    # The pattern matches -20 and anything lower.
    return "below" if re.match(r"-([2-9][0-9]|[0-9]{3})", height) else "above"
