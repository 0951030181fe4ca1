"""Runs abc2xml, the ABC parser inside converter21, with exact times and with nothing evaluated.

By itself abc2xml passes a metre to `eval`, includes other files, rounds short notes to 64ths, and
forgets a tuplet at a barline or inside another. `_Converter` takes those jobs over.
"""

import re
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from threading import Lock
from typing import Any
from xml.etree import ElementTree

from lxml.etree import _Element

from rtedit._errors import RteditError, Warn, quoted
from rtedit._progress import checkpoint
from rtedit.formats.music21.converters import abc2xml
from rtedit.formats.musicxml.elements import decimal
from rtedit.formats.musicxml.vocabulary import TYPES
from rtedit.formats.safe_xml import parse_xml
from rtedit.notation.values import is_power_of_two, tied_values
from rtedit.rhythm.signature import COMMON_TIME, MAX_NUMBER, Signature
from rtedit.rhythm.tree import MAX_DEPTH
from rtedit.rhythm.warning_list import Losses, WarningList

_IN_USE = Lock()
"""abc2xml keeps its state in globals."""
_METRE_SIGNS = {"C": "common", "C|": "cut"}
_TERM = r"\d[\d+]*(?:\.\d+)?/\d+"
_METRE = rf"{_TERM}(?:\+{_TERM})*"
_LAYOUT = re.compile(r"skipped I-field|error in page format|empty voice|skipped header")
_LOSSES = {
    r"\*\*misplaced symbol: (.*)": "the sign {}",
    r"unhandled note decorations: \['(.*?)'": "the decoration {}",
    r"(?:\*\*illegal header field in body|unhandled field): (\w+)": "the field {} inside a tune",
    r"lyric extend error()": "a lyric's _ that follows no syllable",
}
_ACCIDENTALS = (
    "flat-flat",
    "three-quarters-flat",
    "flat",
    "quarter-flat",
    "natural",
    "quarter-sharp",
    "sharp",
    "three-quarters-sharp",
    "double-sharp",
)
"""MusicXML's names, a quarter-tone apart."""


def _zero_or_more(grammar: Any) -> Any:
    """Stands in for abc2xml's own repetition, which recurses and so fails at about 500 bars."""

    def parse(text: str) -> tuple[list[Any], str]:
        found: list[Any] = []
        while True:
            checkpoint()
            result, rest = grammar.parse(text)
            if result is None or len(rest) == len(text):
                return found, text
            found += result
            text = rest

    return abc2xml.Gram(parse)


def _accidental(tokens: Any) -> list[str | tuple[str, str]]:
    """Stands in for abc2xml's own action, which turns every 0 of a numerator into 1."""
    sign, top, slashes, bottom = (tokens[index] for index in range(4))
    if not slashes:
        return [sign if top == "0" else (sign, top)]
    return [(sign, f"{int(top) or 1}_{bottom or 2 ** len(slashes)}")]


abc2xml.alterAction = _accidental
# The grammars were built on import, with the action that they had then.
_GRAMMARS = ("abc_header", "abc_voice", "abc_scoredef", "abc_percmap", "abc_acclist")
vars(abc2xml).update(zip(_GRAMMARS, abc2xml.abc_grammar(), strict=True))
abc2xml.ZeroOrMore = _zero_or_more


def to_musicxml(tune: str, losses: Losses, warn: Warn) -> _Element:
    converter = _Converter(losses)
    with _IN_USE:
        abc2xml.getInfo()
        try:
            score = converter.parse(tune)
        except RteditError:
            raise
        except Exception as error:  # It fails in every way that Python has.
            raise RteditError(f"the ABC cannot be made out ({type(error).__name__})") from error
        converter.take_messages(None)
    converter.warnings.tell(warn)
    for measure in score.iter("measure"):
        del measure.attrib["number"]  # It counts pickups and the halves of bars as whole ones.
    return parse_xml(ElementTree.tostring(score))


@dataclass
class _Tuplet:
    """`actual` notes take the time of `normal`, for as many notes as are `left`."""

    actual: int
    normal: int
    left: int
    has_begun: bool = False


class _Converter(abc2xml.MusicXml):  # type: ignore[misc]
    """Its methods have abc2xml's names. `element` is a piece of its parse tree."""

    def __init__(self, losses: Losses) -> None:
        self.warnings = WarningList()
        self._losses = losses
        self._metre: Signature | None = COMMON_TIME
        self._open: list[_Tuplet] = []
        self._around: list[_Tuplet] = []
        """The tuplets that the last note was in, which the other notes of its chord share."""
        self._has_unit = False
        self._bar = -1
        super().__init__()

    def reset(self, *options: Any) -> None:
        super().reset(*options)
        self.usrSyms = dict(self.uSyms)  # Or one tune's symbols would reach the next.

    def take_messages(self, bar: int | None) -> None:
        """Pass on what abc2xml has complained of since this was last called."""
        messages = [each.removeprefix("-- ").strip() for each in abc2xml.info_list]
        abc2xml.getInfo()
        while messages:
            message = messages.pop(0)
            if "cannot parse score" in message:
                raise RteditError("the ABC of a voice cannot be made out")
            place = "" if bar is None else f"bar {bar + 1}"
            if message.startswith("**misplaced"):
                place, messages = f"in {quoted(messages[0])}", messages[2:]
            for pattern, kind in _LOSSES.items():
                if match := re.match(pattern, message, re.DOTALL):
                    self._losses.add(kind.format(quoted(match[1].strip())), place)
                    break
            else:
                if not _LAYOUT.search(message):
                    self.warnings.add(message[:100], bar or 0)

    def doHeaderField(self, element: Any, fields: dict[str, str]) -> None:
        super().doHeaderField(element, fields)
        self._has_unit = self._has_unit or element.t[0] == "L"
        if element.t[0] == "M" and not self._has_unit:
            metre = _metre_of(element.t[1])
            self.unitL = (1, 16) if metre and metre.duration < Fraction(3, 4) else (1, 8)

    def doFields(self, measure: Any, fields: dict[str, str], level: int) -> None:
        if not (text := fields.get("M", "").strip()):
            super().doFields(measure, fields, level)
            return
        super().doFields(measure, {key: fields[key] for key in fields if key != "M"}, level)
        self._metre = _metre_of(text)
        if not re.fullmatch(rf"(?i)none|C\|?|{_METRE}", _without_brackets(text)):
            self._losses.add(f"part of the metre {quoted(text)}")
        time = _add(_add(measure, "attributes"), "time")
        if self._metre:
            self.mdur = self._metre.duration.as_integer_ratio()
            for term in self._metre.printed:
                _add(time, "beats", "+".join(map(decimal, term.counts)))
                _add(time, "beat-type", term.denominator)
            time.attrib.update({"symbol": _METRE_SIGNS[text]} if text in _METRE_SIGNS else {})
        else:
            _add(time, "senza-misura")

    def doTempo(self, measure: Any, field: str, level: int) -> None:
        """Words alone set no tempo, and a beat may be a sum, as in `Q:1/4 1/8=40`."""
        words, mark = re.findall(r'"([^"]*)"', field), re.sub(r'"[^"]*"', "", field)
        beats, _, speed = mark.rpartition("=")
        beat = sum(Fraction(each) for each in re.findall(r"\d{1,4}/[1-9]\d{0,3}", beats))
        if length := re.fullmatch(r"\s*[CL]([1-9]?)\s*", beats):
            beat = Fraction(*self.unitLcur) * int(length[1] or 1)
        direction = _add(measure, "direction", placement="above")
        if words:
            _add(_add(direction, "direction-type"), "words", " ".join(words))
        if re.search(r"\d", speed):
            metronome = _add(_add(direction, "direction-type"), "metronome")
            beat = beat or Fraction(*self.unitLcur)
            if not is_power_of_two(beat.denominator) or beat > 4:
                raise RteditError(f"the beat of {quoted('Q:' + field)} is no note value")
            for index, value in enumerate(tied_values(Fraction(beat))):
                parent = _add(metronome, "beat-unit-tied") if index else metronome
                _add(parent, "beat-unit", TYPES.get(value.base, "quarter"))
                for _ in range(value.dots):
                    _add(parent, "beat-unit-dot")
            _add(metronome, "per-minute", speed.strip())

    def mkPart(self, measures: list[list[Any]], *more: Any) -> Any:
        self.take_messages(None)
        self._open, self._bar = [], -1
        self.prevLyric: dict[int, Any] = {}
        return super().mkPart(measures, *more)

    def mkMeasure(self, number: int, elements: list[Any], *more: Any) -> Any:
        checkpoint()
        others, starts = [], []
        for element in elements:
            if element.name == "tup":
                starts.append(element.t)
                continue
            if element.name in ("note", "rest") and not getattr(element, "grace", 0):
                element.tuplet_starts, starts = starts, []
            others.append(element)
        made = super().mkMeasure(number, others, *more)
        # To abc2xml, what follows an `&` is a measure with a number of its own.
        self._bar += not self.overlayVnum
        self.take_messages(self._bar)
        return made

    def decTupAcc(self, accidental: tuple[str, str]) -> str:
        """A fraction after a sharp or a flat counts semitones, as in `^/c` and `_3/2B`."""
        sign, amount = accidental
        top, is_fraction, bottom = amount.partition("_")
        if sign not in ("^", "_"):
            self._losses.add(f"a number after the accidental {quoted(sign)}")
            return sign
        if not is_fraction:
            return sign + amount
        if not int(bottom) or Fraction(int(top), int(bottom)) > 2:
            raise RteditError("the fraction of an accidental is at most 2 semitones")
        return f"{sign}{top}/{bottom}"

    def getAlter(self, accidental: str) -> str:
        if "/" not in accidental:
            return str(super().getAlter(accidental))
        semitones = Fraction(accidental[1:]) * (-1 if accidental[0] == "_" else 1)
        return f"{float(semitones):.2f}"

    def getAcc(self, accidental: str) -> str:
        """The sign that abc2xml knows for an accidental, or else the nearest quarter-tone's."""
        known = self.accTab[12] | self.accTab.get(self.edo, {})
        quarters = round(2 * Fraction(self.getAlter(accidental) or 0))
        return str(known.get(accidental, _ACCIDENTALS[4 + min(max(quarters, -4), 4)]))

    def mkNote(self, element: Any, level: int) -> Any:
        """What can take no syllable, such as a grace note, does not end the one that is held."""
        held = self.prevLyric
        note = self._timed_note(element, level)
        if element.name == "rest" or getattr(element, "grace", 0) or getattr(element, "chord", ""):
            self.prevLyric = held
        return note

    def _timed_note(self, element: Any, level: int) -> Any:
        is_bar_rest = element.name == "rest" and bool({"Z", "X"} & {*element.t})
        if getattr(element, "grace", 0) or is_bar_rest:
            return super().mkNote(element, level)
        numerator, denominator = element.dur.t
        written = Fraction(numerator, denominator or 1) * Fraction(*self.unitLcur)
        if not Fraction(1, 2**20) <= written <= MAX_NUMBER:
            raise RteditError(f"a note lasts from a millionth of a whole note to {MAX_NUMBER}")
        values = tied_values(written) if is_power_of_two(written.denominator) else ()
        value = values[0] if len(values) == 1 and values[0].base in TYPES else None
        is_plain = value and value.dots <= 2 and written.denominator <= 64 and written <= 2
        if not is_plain:
            # abc2xml gets a value that it can write, and that is beamed if the true one is.
            stand_in = Fraction(1, 8 if written < Fraction(1, 4) else 4) / Fraction(*self.unitLcur)
            element.dur.t = stand_in.as_integer_ratio()
        note = super().mkNote(element, level)
        if not is_plain or note.find("rest[@measure]") is not None:
            for child in [*note.findall("type"), *note.findall("dot")]:
                note.remove(child)
            for rest in note.findall("rest"):
                rest.attrib.clear()
            for tag in ["type"] + ["dot"] * value.dots if value else ():
                _add(note, tag, TYPES[value.base] if value and tag == "type" else None)
        actual, normal = self._put_in_tuplets(element, note)
        note.find("duration").text = str(4 * self.divisions * written * normal / actual)
        return note

    def _put_in_tuplets(self, element: Any, note: Any) -> tuple[int, int]:
        """Mark the tuplets that a note is in, and return the product of their ratios."""
        if not getattr(element, "chord", ""):
            self._open += (self._tuplet(*numbers) for numbers in element.tuplet_starts)
            if len(self._open) > MAX_DEPTH:
                raise RteditError(f"tuplets are nested deeper than the limit of {MAX_DEPTH}")
            self._around = list(self._open)
            for depth, tuplet in enumerate(self._open, 1):
                if not tuplet.has_begun:
                    mark = _add(_add(note, "notations"), "tuplet", type="start", number=str(depth))
                    _add(_add(mark, "tuplet-actual"), "tuplet-number", tuplet.actual)
                    _add(_add(mark, "tuplet-normal"), "tuplet-number", tuplet.normal)
                tuplet.has_begun, tuplet.left = True, tuplet.left - 1
            while self._open and self._open[-1].left <= 0:
                _add(_add(note, "notations"), "tuplet", type="stop", number=str(len(self._open)))
                self._open.pop()
        actual, normal = prod(t.actual for t in self._around), prod(t.normal for t in self._around)
        if self._around:
            modification = _add(note, "time-modification")
            _add(modification, "actual-notes", actual)
            _add(modification, "normal-notes", normal)
        return actual, normal

    def _tuplet(self, actual: int, normal: int = 0, notes: int = 0) -> _Tuplet:
        """The tuplet `(p:q:r`, with the standard's values for the numbers that are left out."""
        if not 0 < actual <= MAX_NUMBER or normal > MAX_NUMBER:
            raise RteditError(f"the numbers of a tuplet lie between 1 and {MAX_NUMBER}")
        is_compound = self._metre is not None and self._metre.numerator in (6, 9, 12)
        in_three = actual in (2, 4, 8) or (is_compound and actual not in (3, 6))
        return _Tuplet(actual, normal or (3 if in_three else 2), notes or actual)


def _metre_of(text: str) -> Signature | None:
    """The first signature in a text, or None for free metre."""
    text = _without_brackets(text)
    match = re.search(rf"(?<![\d+.]){_METRE}", {"C": "4/4", "C|": "2/2"}.get(text.upper(), text))
    return Signature.parse(match[0]) if match else None


def _without_brackets(metre: str) -> str:
    return re.sub(r"[()]|\s*(?=[+/|])|(?<=[+/])\s*", "", metre.strip())


def _add(parent: Any, tag: str, text: object = None, **attributes: str) -> Any:
    child = ElementTree.SubElement(parent, tag, attributes)
    child.text = None if text is None else str(text)
    child.tail = ""  # abc2xml appends its indentation to this.
    return child
