"""Takes apart what stands between the notes of a measure: directions, barlines and the like."""

from copy import deepcopy
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import (
    child_of,
    convert_durations,
    decimal,
    from_source,
    insert_in_order,
    new,
    remove,
    text_of,
)
from rtedit.formats.musicxml.mark_parsing import bar_mark_of
from rtedit.formats.musicxml.mark_sources import with_source
from rtedit.formats.musicxml.metronome import modulation_of, tempo_in_words, tempo_of
from rtedit.formats.musicxml.notations_reader import unknown
from rtedit.formats.musicxml.values import decimal_of, number, whole_number
from rtedit.formats.musicxml.vocabulary import CHILDREN, HEARD_OFFSET, JOINED
from rtedit.importing.written import Modulation
from rtedit.rhythm.bar_marks import KeptInBar
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.score import MAX_STAVES
from rtedit.rhythm.tempo import Tempo

_FINEST = 10**4
"""Offsets are decimals, which are read as fractions with a denominator of up to this."""


class Between(NamedTuple):
    """What one element holds. Its marks are at the start of a bar, without the `offset`."""

    marks: list[BarMark]
    staff: int
    voice: str | None
    offset: Fraction
    tempo: Tempo | None
    modulation: Modulation | None
    tempo_offset: Fraction
    warnings: list[str]


@lru_cache(maxsize=4096)
def read_between(text: bytes, whole: Fraction) -> Between:
    """Read any child of a measure but a note, a move or attributes, at so many divisions."""
    element, warnings = from_source(text.decode()), list[str]()
    staff = min(max(whole_number(text_of(element.find("staff")), 1), 1), MAX_STAVES) - 1
    voice = text_of(element.find("voice")) or None
    offset = element.find("offset")
    shift = (number(offset, 0) / whole).limit_denominator(_FINEST)
    is_heard = offset is not None and (offset.get("sound") == "yes" or element.tag == "sound")
    # A sound's own offset outranks its direction's, which may be only for the eye.
    own = element.find("sound/offset")
    tempo_offset = shift if is_heard else Fraction(0)
    if own is not None:
        tempo_offset = (number(own, 0) / whole).limit_denominator(_FINEST)
    tempo = _tempo(element) if element.tag in ("direction", "sound") else None
    modulation = modulation_of(element)
    for each in element.xpath("staff | voice | offset"):
        remove(each)
    convert_durations(element, lambda text: str((decimal_of(text) or 0) / whole))
    if element.tag == "direction":
        fragments = _directions(element, warnings, is_heard=is_heard)
    else:
        fragments = _barlines(element, warnings) if element.tag == "barline" else [element]
    marks = []
    for fragment in fragments:
        mark = bar_mark_of(fragment)
        if not isinstance(mark, KeptInBar):
            fragment.attrib.pop("location", None)  # A barline's onset says where it is.
        marks.append(with_source(mark, fragment))
    return Between(marks, staff, voice, shift, tempo, modulation, tempo_offset, warnings)


def _tempo(element: _Element) -> Tempo | None:
    """A tempo that is only typed in the words gets the `<sound>` that it lacks."""
    if tempo := tempo_of(element):
        return tempo
    texts = (each.text or "" for each in element.iterfind("direction-type/words"))
    if tempo := tempo_in_words(" ".join(texts)):
        child_of(element, "sound").set("tempo", decimal(tempo.quarters_per_minute))
    return tempo


def _directions(direction: _Element, warnings: list[str], *, is_heard: bool) -> list[_Element]:
    """A direction for each type in this one. A tempo has one to itself, with any metronome mark."""
    fragments: list[_Element] = []

    def another() -> _Element:
        fragments.append(fragment := new("direction"))
        fragment.attrib.update(direction.attrib)
        if len(fragments) > 1:
            fragment.set(JOINED, "yes")
        if is_heard:
            fragment.set(HEARD_OFFSET, "yes")
        return fragment

    for kind in direction.iterfind("direction-type"):
        strangers = [each for each in kind if each.tag not in CHILDREN["direction-type"]]
        warnings += map(unknown, strangers)
        if len(kind) and not strangers:
            another().append(deepcopy(kind))
    for child in direction:
        if child.tag not in CHILDREN["direction"]:
            warnings.append(unknown(child))
        elif child.tag == "sound" and child.get("tempo"):
            printed = [each for each in fragments if each.find("*/metronome") is not None]
            insert_in_order(printed[0] if printed else another(), deepcopy(child))
        elif child.tag != "direction-type":
            insert_in_order(fragments[0] if fragments else another(), deepcopy(child))
    return fragments


def _barlines(barline: _Element, warnings: list[str]) -> list[_Element]:
    """A barline for each thing on this one. A repeat sign takes the style along."""
    fragments: dict[object, _Element] = {}
    has_repeat = barline.find("repeat") is not None
    for child in barline:
        if child.tag not in CHILDREN["barline"]:
            warnings.append(unknown(child))
            continue
        key = "repeat" if child.tag == "bar-style" and has_repeat else child.tag
        if key not in fragments:
            fragments[key] = new("barline")
            fragments[key].attrib.update(barline.attrib)
        insert_in_order(fragments[key], deepcopy(child))
    return list(fragments.values())
