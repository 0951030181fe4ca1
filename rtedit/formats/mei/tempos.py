"""Gives every tempo of an MEI score one form: a <tempo> with its number and beat in `midi.bpm`."""

from fractions import Fraction

from lxml import etree
from lxml.etree import _Element

from rtedit.formats.mei.elements import ID, MEI, NAMED_VALUES, ElementsById, remove
from rtedit.formats.music21.converters import NO_WORDS
from rtedit.formats.musicxml.metronome import tempo_in_words
from rtedit.formats.musicxml.values import decimal_of, whole_number
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.warning_list import Losses

_NUMBERS = ("mm", "midi.bpm", "midi.mspb")
"""The attributes for printed beats a minute, played quarters a minute, and microseconds a quarter.
"""
_MICROSECONDS_IN_A_MINUTE = 60_000_000


def simplify_tempos(score: _Element, named: ElementsById, losses: Losses) -> None:
    """Rewrite a score's tempos in place.

    The tempo of a <scoreDef> starts with the next measure, unless a <tempo> opens that measure.
    """
    unit, pending_tempo = 4, None
    for element in list(score.iter(f"{MEI}scoreDef", f"{MEI}measure")):
        if element.tag == f"{MEI}scoreDef":
            units = (item.get("meter.unit") or item.get("unit") for item in element.iter(f"{MEI}*"))
            unit = whole_number(next(filter(None, units), None), unit) or unit
            pending_tempo = _take_tempo(element, unit, losses) or pending_tempo
            continue
        for mark in element.findall(f".//{MEI}tempo"):
            tempo = _take_tempo(mark, unit, losses) or tempo_in_words(_words(mark))
            if _opens_measure(mark, element):
                tempo, pending_tempo = tempo or pending_tempo, None
            _set_tempo(mark, tempo)
            _move_to_note(mark, named.get(mark.attrib.pop("startid", "")))
        if pending_tempo:
            _set_tempo(etree.SubElement(element, f"{MEI}tempo"), pending_tempo)
        pending_tempo = None


def _take_tempo(element: _Element, unit: int, losses: Losses) -> Tempo | None:
    """Remove the tempo from an element's attributes and return it, or None if there is none.

    `unit` is the signature's denominator, which is the beat unless another is named. Where the
    printed and the played speed differ by 1% or more, the played one wins.
    """
    texts = [element.attrib.pop(name, "") for name in _NUMBERS]
    printed, played, microseconds = (max(decimal_of(text) or 0, 0) for text in texts)
    if microseconds and not played:
        played = Fraction(_MICROSECONDS_IN_A_MINUTE) / microseconds
    name = element.get("mm.unit", "")
    value = NAMED_VALUES.get(name) or min(max(whole_number(name, unit), 1), 2048)
    dots = min(max(whole_number(element.get("mm.dots"), 0), 0), 4)
    beat = (2 - Fraction(1, 2**dots)) / value
    printed_quarters = printed * beat * 4
    if printed and (not played or abs(printed_quarters / played - 1) < 0.01):
        return Tempo(Fraction(printed), beat)
    if any(texts) and not played:
        losses.add("a tempo that is no number", f"line {element.sourceline}")
    return Tempo(Fraction(played)) if played else None


def _words(mark: _Element) -> str:
    return "".join(map(str, mark.itertext())).strip()


def _opens_measure(mark: _Element, measure: _Element) -> bool:
    """Return whether a tempo stands at the start of its measure."""
    if not (start := mark.get("startid")):
        return (decimal_of(mark.get("tstamp", "1")) or 0) <= 1
    firsts = (layer.find(".//*[@dur]") for layer in measure.iter(f"{MEI}layer"))
    return any(first is not None and f"#{first.get(ID)}" == start for first in firsts)


def _set_tempo(mark: _Element, tempo: Tempo | None) -> None:
    """Give a <tempo> a time if it has none, and its speed in the form that `converters` reads."""
    if not mark.get("tstamp"):
        mark.set("tstamp", "1")
    if tempo:
        mark.set("midi.bpm", f"{tempo.per_minute} {tempo.beat}")
        if not _words(mark):
            mark.text = NO_WORDS


def _move_to_note(mark: _Element, note: _Element | None) -> None:
    """Move a tempo into the attributes of the `note` that its `startid` named, if there is one.

    converter21 would take a <tempo> with a `startid` for a dynamic.
    """
    if note is not None:
        note = next(note.iterancestors(f"{MEI}chord"), note)
        note.set("m21Tempo", _words(mark))
        note.set("m21TempoMidiBPM", mark.get("midi.bpm", ""))
        remove(mark)
