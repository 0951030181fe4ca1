"""Runs abc2xml, the ABC parser inside converter21, with exact times and with nothing evaluated.

By itself abc2xml passes a metre to `eval`, includes other files, rounds short notes to 64ths, and
forgets a tuplet at a barline or inside another. `_AbcConverter` takes those jobs over.

Two bugs lie in functions that no subclass can reach. They are replaced once, as this module is
imported, and never put back, so no order of threads can leave them half changed.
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
"""abc2xml keeps its state in globals, so only one thread at a time may run it."""
_METRE_SIGNS = {"C": "common", "C|": "cut"}
_TERM = r"\d[\d+]*(?:\.\d+)?/\d+"
"""One fraction of a metre, such as 2+3/8 or 2.5/4. A metre may be a sum of them: 2/4+3/8."""
_METRE = rf"{_TERM}(?:\+{_TERM})*"
_LAYOUT = re.compile(r"skipped I-field|error in page format|empty voice|skipped header")
"""abc2xml's messages about what is not music, which are not worth a warning."""
_LOSSES = {
    r"\*\*misplaced symbol: (.*)": "the sign {}",
    r"unhandled note decorations: \['(.*?)'": "the decoration {}",
    r"(?:\*\*illegal header field in body|unhandled field): (\w+)": "the field {} inside a tune",
    r"lyric extend error()": "a lyric's _ that follows no syllable",
}
"""The patterns of abc2xml's messages about what it leaves out, and what to call each loss."""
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
"""MusicXML's names for the accidentals, a quarter-tone apart."""
_NATURAL = _ACCIDENTALS.index("natural")


def _zero_or_more(grammar: Any) -> Any:
    """Repeat a grammar by a loop. abc2xml's own repetition recurses, and fails near 500 bars."""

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


def _parse_accidental(tokens: Any) -> list[str | tuple[str, str]]:
    """Parse an accidental and its fraction. abc2xml's own turns every 0 of a numerator into 1."""
    sign, top, slashes, bottom = (tokens[index] for index in range(4))
    if not slashes:
        return [sign if top == "0" else (sign, top)]
    return [(sign, f"{int(top) or 1}_{bottom or 2 ** len(slashes)}")]


abc2xml.alterAction = _parse_accidental
# The grammars were built on import, with the action that they had then.
_GRAMMARS = ("abc_header", "abc_voice", "abc_scoredef", "abc_percmap", "abc_acclist")
vars(abc2xml).update(zip(_GRAMMARS, abc2xml.abc_grammar(), strict=True))
abc2xml.ZeroOrMore = _zero_or_more


def to_musicxml(tune: str, losses: Losses, warn: Warn) -> _Element:
    """Return the MusicXML of a tune, or raise `RteditError`. What is left out goes to `losses`."""
    converter = _AbcConverter(losses)
    with _IN_USE:
        abc2xml.getInfo()  # Drop the messages of a tune that failed.
        try:
            score = converter.parse(tune)
        except RteditError:
            raise
        except Exception as error:  # It fails in every way that Python has.
            raise RteditError(f"the ABC cannot be made out ({type(error).__name__})") from error
        converter.report_messages(None)
    converter.warnings.tell(warn)
    for measure in score.iter("measure"):
        del measure.attrib["number"]  # abc2xml counts pickups and half bars as whole bars.
    return parse_xml(ElementTree.tostring(score))


@dataclass
class _UnfinishedAbcTuplet:
    """An open tuplet: `actual` notes take the time of `normal`, and `left` are still to come."""

    actual: int
    normal: int
    left: int
    has_begun: bool = False


class _AbcConverter(abc2xml.MusicXml):  # type: ignore[misc]
    """abc2xml's converter, with metres, tempos, lengths, tuplets and microtones made exact.

    The methods in camel case override abc2xml's. An `element` is a node of its parse tree, whose
    `t` holds its tokens, and a `level` is a depth of indentation in the XML.
    """

    def __init__(self, losses: Losses) -> None:
        self.warnings = WarningList()
        self._losses = losses
        self._metre: Signature | None = COMMON_TIME
        self._open_tuplets: list[_UnfinishedAbcTuplet] = []
        self._last_tuplets: list[_UnfinishedAbcTuplet] = []
        """The tuplets that the last note was in, which the other notes of its chord share."""
        self._has_unit = False
        """Whether an `L:` field has set the unit of length."""
        self._bar = -1
        super().__init__()

    def reset(self, *options: Any) -> None:
        super().reset(*options)
        self.usrSyms = dict(self.uSyms)  # A copy keeps a tune's `U:` symbols from the next.

    def report_messages(self, bar: int | None) -> None:
        """Turn abc2xml's messages since the last call into losses, warnings or an error.

        `bar` is the index of the bar that they are about, or None outside any bar.
        """
        messages = [line.removeprefix("-- ").strip() for line in abc2xml.info_list]
        abc2xml.getInfo()  # This empties the list.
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
        """Read a field of the header. Until an `L:` comes, the metre sets the unit of length."""
        super().doHeaderField(element, fields)
        self._has_unit = self._has_unit or element.t[0] == "L"
        if element.t[0] == "M" and not self._has_unit:
            metre = _metre_of(element.t[1])
            self.unitL = (1, 16) if metre and metre.duration < Fraction(3, 4) else (1, 8)

    def doFields(self, measure: Any, fields: dict[str, str], level: int) -> None:
        """Apply some fields to a measure, but write a metre here and not by abc2xml."""
        if not (text := fields.get("M", "").strip()):
            super().doFields(measure, fields, level)
            return
        super().doFields(measure, {key: fields[key] for key in fields if key != "M"}, level)
        self._metre = _metre_of(text)
        if not re.fullmatch(rf"(?i)none|C\|?|{_METRE}", _without_brackets(text)):
            self._losses.add(f"part of the metre {quoted(text)}")
        time = _add_child(_add_child(measure, "attributes"), "time")
        if self._metre:
            self.mdur = self._metre.duration.as_integer_ratio()
            for term in self._metre.printed:
                _add_child(time, "beats", "+".join(map(decimal, term.counts)))
                _add_child(time, "beat-type", term.denominator)
            if text in _METRE_SIGNS:
                time.set("symbol", _METRE_SIGNS[text])
        else:
            _add_child(time, "senza-misura")

    def doTempo(self, measure: Any, field: str, level: int) -> None:
        """Write a `Q:` field. Words alone set no tempo. A beat may be a sum: `Q:1/4 1/8=40`."""
        words, mark = re.findall(r'"([^"]*)"', field), re.sub(r'"[^"]*"', "", field)
        beats, _, speed = mark.rpartition("=")
        beat = sum(map(Fraction, re.findall(r"\d{1,4}/[1-9]\d{0,3}", beats)))
        if length := re.fullmatch(r"\s*[CL]([1-9]?)\s*", beats):
            beat = Fraction(*self.unitLcur) * int(length[1] or 1)
        direction = _add_child(measure, "direction", placement="above")
        if words:
            _add_child(_add_child(direction, "direction-type"), "words", " ".join(words))
        if re.search(r"\d", speed):
            metronome = _add_child(_add_child(direction, "direction-type"), "metronome")
            beat = beat or Fraction(*self.unitLcur)
            if not is_power_of_two(beat.denominator) or beat > 4:
                raise RteditError(f"the beat of {quoted('Q:' + field)} is no note value")
            for index, value in enumerate(tied_values(Fraction(beat))):
                parent = _add_child(metronome, "beat-unit-tied") if index else metronome
                _add_child(parent, "beat-unit", TYPES.get(value.base, "quarter"))
                for _ in range(value.dots):
                    _add_child(parent, "beat-unit-dot")
            _add_child(metronome, "per-minute", speed.strip())

    def mkPart(self, measures: list[list[Any]], *more: Any) -> Any:
        """Write one voice, which inherits no tuplet and no syllable from the voice before."""
        self.report_messages(None)
        self._open_tuplets, self._bar = [], -1
        self.prevLyric: dict[int, Any] = {}
        return super().mkPart(measures, *more)

    def mkMeasure(self, number: int, elements: list[Any], *more: Any) -> Any:
        """Write a measure. Its tuplet signs are hidden from abc2xml, and put on their notes."""
        checkpoint()
        others, starts = [], []
        for element in elements:
            if element.name == "tup":
                starts.append(element.t)
                continue
            if element.name in ("note", "rest") and not getattr(element, "grace", 0):
                element.tuplet_starts, starts = starts, []
            others.append(element)
        measure = super().mkMeasure(number, others, *more)
        # `&` overlays a second voice on the same bar, which abc2xml counts as another measure.
        if not self.overlayVnum:
            self._bar += 1
        self.report_messages(self._bar)
        return measure

    def decTupAcc(self, accidental: tuple[str, str]) -> str:
        """Return an accidental as text. A fraction counts semitones, as in `^/c` and `_3/2B`."""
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
        """Return an accidental's semitones, as MusicXML's decimal number."""
        if "/" not in accidental:
            return str(super().getAlter(accidental))
        semitones = Fraction(accidental[1:]) * (-1 if accidental[0] == "_" else 1)
        return f"{float(semitones):.2f}"

    def getAcc(self, accidental: str) -> str:
        """Return abc2xml's sign for an accidental, or else that of the nearest quarter-tone."""
        known = self.accTab[12] | self.accTab.get(self.edo, {})
        quarter_tones = round(2 * Fraction(self.getAlter(accidental) or 0))
        nearest = min(max(_NATURAL + quarter_tones, 0), len(_ACCIDENTALS) - 1)
        return str(known.get(accidental, _ACCIDENTALS[nearest]))

    def mkNote(self, element: Any, level: int) -> Any:
        """Write a note. A rest, a grace note or a chord's later note ends no held syllable."""
        held = self.prevLyric
        note = self._timed_note(element, level)
        if element.name == "rest" or getattr(element, "grace", 0) or getattr(element, "chord", ""):
            self.prevLyric = held
        return note

    def _timed_note(self, element: Any, level: int) -> Any:
        """Have abc2xml write a note or rest, and then give that its exact value and duration."""
        is_bar_rest = element.name == "rest" and bool({"Z", "X"} & {*element.t})
        if getattr(element, "grace", 0) or is_bar_rest:
            return super().mkNote(element, level)
        numerator, denominator = element.dur.t
        written = Fraction(numerator, denominator or 1) * Fraction(*self.unitLcur)
        if not Fraction(1, 2**20) <= written <= MAX_NUMBER:
            raise RteditError(f"a note lasts from a millionth of a whole note to {MAX_NUMBER}")
        values = tied_values(written) if is_power_of_two(written.denominator) else ()
        value = values[0] if len(values) == 1 and values[0].base in TYPES else None
        suits_abc2xml = value and value.dots <= 2 and written.denominator <= 64 and written <= 2
        if not suits_abc2xml:
            # abc2xml gets a value that it can write, and that is beamed if the true one is.
            stand_in = Fraction(1, 8 if written < Fraction(1, 4) else 4) / Fraction(*self.unitLcur)
            element.dur.t = stand_in.as_integer_ratio()
        note = super().mkNote(element, level)
        if not suits_abc2xml or note.find("rest[@measure]") is not None:
            for child in [*note.findall("type"), *note.findall("dot")]:
                note.remove(child)
            for rest in note.findall("rest"):
                rest.attrib.clear()
            if value:
                _add_child(note, "type", TYPES[value.base])
                for _ in range(value.dots):
                    _add_child(note, "dot")
        actual, normal = self._put_in_tuplets(element, note)
        note.find("duration").text = str(4 * self.divisions * written * normal / actual)
        return note

    def _put_in_tuplets(self, element: Any, note: Any) -> tuple[int, int]:
        """Mark the tuplets that a note is in, and return the product of their ratios."""
        if not getattr(element, "chord", ""):
            self._open_tuplets += (self._new_tuplet(*numbers) for numbers in element.tuplet_starts)
            if len(self._open_tuplets) > MAX_DEPTH:
                raise RteditError(f"tuplets are nested deeper than the limit of {MAX_DEPTH}")
            self._last_tuplets = list(self._open_tuplets)
            for depth, tuplet in enumerate(self._open_tuplets, 1):
                if not tuplet.has_begun:
                    mark = _add_child(
                        _add_child(note, "notations"), "tuplet", type="start", number=str(depth)
                    )
                    _add_child(_add_child(mark, "tuplet-actual"), "tuplet-number", tuplet.actual)
                    _add_child(_add_child(mark, "tuplet-normal"), "tuplet-number", tuplet.normal)
                tuplet.has_begun, tuplet.left = True, tuplet.left - 1
            while self._open_tuplets and self._open_tuplets[-1].left <= 0:
                _add_child(
                    _add_child(note, "notations"),
                    "tuplet",
                    type="stop",
                    number=str(len(self._open_tuplets)),
                )
                self._open_tuplets.pop()
        actual = prod(tuplet.actual for tuplet in self._last_tuplets)
        normal = prod(tuplet.normal for tuplet in self._last_tuplets)
        if self._last_tuplets:
            modification = _add_child(note, "time-modification")
            _add_child(modification, "actual-notes", actual)
            _add_child(modification, "normal-notes", normal)
        return actual, normal

    def _new_tuplet(self, actual: int, normal: int = 0, notes: int = 0) -> _UnfinishedAbcTuplet:
        """Return the tuplet `(actual:normal:notes`. A 0 stands for the ABC standard's default."""
        if not 0 < actual <= MAX_NUMBER or normal > MAX_NUMBER:
            raise RteditError(f"the numbers of a tuplet lie between 1 and {MAX_NUMBER}")
        is_compound = self._metre is not None and self._metre.numerator in (6, 9, 12)
        replaces_three = actual in (2, 4, 8) or (is_compound and actual not in (3, 6))
        return _UnfinishedAbcTuplet(actual, normal or (3 if replaces_three else 2), notes or actual)


def _metre_of(text: str) -> Signature | None:
    """Return the first signature in the text of an `M:` field, or None for free metre.

    >>> str(_metre_of("(2 + 3)/8")), str(_metre_of("C|")), _metre_of("none")
    ('2+3/8', '2/2', None)
    """
    text = _without_brackets(text)
    match = re.search(rf"(?<![\d+.]){_METRE}", {"C": "4/4", "C|": "2/2"}.get(text.upper(), text))
    return Signature.parse(match[0]) if match else None


def _without_brackets(metre: str) -> str:
    """Remove a metre's brackets, and the spaces around its signs."""
    return re.sub(r"[()]|\s*(?=[+/|])|(?<=[+/])\s*", "", metre.strip())


def _add_child(parent: Any, tag: str, text: object = None, **attributes: str) -> Any:
    child = ElementTree.SubElement(parent, tag, attributes)
    child.text = None if text is None else str(text)
    child.tail = ""  # abc2xml appends its indentation to this.
    return child
