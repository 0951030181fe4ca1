"""Takes apart what stands between the notes of a measure: directions, barlines and the like."""

import re
from copy import deepcopy
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import (
    child_of,
    convert_durations,
    decimal,
    first_child,
    insert_in_order,
    new,
    text_of,
)
from rtedit.formats.musicxml.mark_parsing import bar_mark_of
from rtedit.formats.musicxml.mark_sources import with_source
from rtedit.formats.musicxml.metronome import modulation_of, tempo_in_words, tempo_of
from rtedit.formats.musicxml.notations_reader import unknown_element
from rtedit.formats.musicxml.values import decimal_of, number, staff_index
from rtedit.formats.musicxml.vocabulary import CHILDREN, HEARD_OFFSET, JOINED
from rtedit.formats.safe_xml import parse_xml
from rtedit.importing.written import Modulation
from rtedit.rhythm.bar_marks import KeptInBar
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.tempo import Tempo

_FINEST = 10**4
"""Offsets are decimals, which are read as fractions with a denominator of up to this."""
_ZERO = Fraction(0)
_TRACE_OF_A_TEMPO = re.compile(r'tempo="|<metronome|>[^<]*=')
"""A direction with a tempo has a speed to be heard, a metronome mark, or "=" in its words."""


class ParsedDirection(NamedTuple):
    """What one element between the notes holds, such as a direction, a barline or a chord symbol.

    Its `marks` have no onset yet. They take effect `offset` whole notes after the place where the
    element stands, and `tempo_offset` says the same for its `tempo` or `modulation`.
    """

    marks: list[BarMark]
    staff: int
    voice: str | None
    offset: Fraction
    tempo: Tempo | None
    modulation: Modulation | None
    tempo_offset: Fraction
    warnings: list[str]


@lru_cache(maxsize=4096)
def read_direction(text: str, whole: Fraction) -> ParsedDirection:
    """Read any child of a measure but a note, a backup, a forward or attributes, from its text.

    `whole` is the number of divisions in a whole note. The result is shared, and must not be
    changed.
    """
    element, warnings = parse_xml(text.encode()), list[str]()
    staff = staff_index(first_child(element, "staff"))
    voice = text_of(first_child(element, "voice")) or None
    offset, own = None, None
    if "<offset" in text:
        # A sound's own offset outranks its direction's, which may be only for the eye.
        offset, own = element.find("offset"), element.find("sound/offset")
    shift = _whole_notes(offset, whole)
    is_heard = offset is not None and (offset.get("sound") == "yes" or element.tag == "sound")
    tempo_offset = shift if is_heard and own is None else _whole_notes(own, whole)
    may_have_tempo = element.tag in ("direction", "sound") and _TRACE_OF_A_TEMPO.search(text)
    tempo = _tempo(element) if may_have_tempo else None
    modulation = modulation_of(element) if "<metronome" in text else None
    for placing in [child for child in element if child.tag in ("staff", "voice", "offset")]:
        element.remove(placing)
    convert_durations(element, lambda text: str((decimal_of(text) or 0) / whole))
    if element.tag == "direction":
        fragments = _split_direction(element, warnings, is_heard=is_heard)
    else:
        fragments = _split_barline(element, warnings) if element.tag == "barline" else [element]
    marks = []
    for fragment in fragments:
        mark = bar_mark_of(fragment)
        if not isinstance(mark, KeptInBar):
            fragment.attrib.pop("location", None)  # A barline's onset says where it is.
        marks.append(with_source(mark, fragment))
    return ParsedDirection(marks, staff, voice, shift, tempo, modulation, tempo_offset, warnings)


def _whole_notes(offset: _Element | None, whole: Fraction) -> Fraction:
    """Return an `<offset>` in whole notes, or 0 if there is none."""
    return _ZERO if offset is None else (number(offset, 0) / whole).limit_denominator(_FINEST)


def _tempo(element: _Element) -> Tempo | None:
    """Return an element's tempo. One that is only typed in its words is given a `<sound>`."""
    if tempo := tempo_of(element):
        return tempo
    texts = (words.text or "" for words in element.iterfind("direction-type/words"))
    if tempo := tempo_in_words(" ".join(texts)):
        child_of(element, "sound").set("tempo", decimal(tempo.quarters_per_minute))
    return tempo


def _split_direction(direction: _Element, warnings: list[str], *, is_heard: bool) -> list[_Element]:
    """Return a `<direction>` for each `<direction-type>`, so that each makes one mark.

    The types are moved out of the `direction`. A `<sound>` with a tempo goes with the metronome
    mark. `is_heard` says that the direction's offset applies to playback too.
    """
    fragments: list[_Element] = []

    def add_fragment() -> _Element:
        fragments.append(fragment := direction.makeelement("direction", direction.attrib))
        if len(fragments) > 1:
            fragment.set(JOINED, "yes")
        if is_heard:
            fragment.set(HEARD_OFFSET, "yes")
        return fragment

    for kind in [child for child in direction if child.tag == "direction-type"]:
        strangers = [sign for sign in kind if sign.tag not in CHILDREN["direction-type"]]
        warnings += map(unknown_element, strangers)
        if len(kind) and not strangers:
            add_fragment().append(kind)
    for child in direction:
        if child.tag not in CHILDREN["direction"]:
            warnings.append(unknown_element(child))
        elif child.tag == "sound" and child.get("tempo"):
            printed = [
                fragment for fragment in fragments if fragment.find("*/metronome") is not None
            ]
            insert_in_order(printed[0] if printed else add_fragment(), deepcopy(child))
        elif child.tag != "direction-type":
            insert_in_order(fragments[0] if fragments else add_fragment(), deepcopy(child))
    return fragments


def _split_barline(barline: _Element, warnings: list[str]) -> list[_Element]:
    """Return a barline for each thing on this one. A repeat sign takes the style along."""
    fragments: dict[object, _Element] = {}
    has_repeat = barline.find("repeat") is not None
    for child in barline:
        if child.tag not in CHILDREN["barline"]:
            warnings.append(unknown_element(child))
            continue
        key = "repeat" if child.tag == "bar-style" and has_repeat else child.tag
        if key not in fragments:
            fragments[key] = new("barline")
            fragments[key].attrib.update(barline.attrib)
        insert_in_order(fragments[key], deepcopy(child))
    return list(fragments.values())
