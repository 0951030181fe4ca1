"""Reads MusicXML's numbers, signatures, pitches and tempos. Each fault has its element's line."""

import re
from fractions import Fraction
from functools import lru_cache
from math import lcm

from lxml.etree import _Element

from rtedit._errors import RteditError, quoted
from rtedit.formats.musicxml.vocabulary import TYPES
from rtedit.notation.values import Value
from rtedit.rhythm.score import Tempo
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Pitch, spelled_pitch

_BASES = {name: base for base, name in TYPES.items()}
_DECIMAL = re.compile(r"[-+]?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})")


@lru_cache(maxsize=4096)
def decimal_of(text: str) -> Fraction | None:
    return Fraction(text) if _DECIMAL.fullmatch(text.strip()) else None


def number(element: _Element | None, default: int | None = None) -> Fraction:
    if element is None or not (element.text or "").strip():
        if default is None:
            raise RteditError("a number is missing")
        return Fraction(default)
    if (value := decimal_of(element.text or "")) is None:
        raise RteditError(
            f"<{element.tag!s}> holds {quoted(element.text or '')}, which is no number",
            element.sourceline,
        )
    return value


def count(element: _Element | None) -> int:
    value = number(element, 1)
    if value < 1 or value.denominator != 1:
        raise RteditError(f"a tuplet cannot have {value} notes")
    return int(value)


@lru_cache(maxsize=256)
def written_value(name: str | None, dots: int) -> Fraction | None:
    base = _BASES.get((name or "").strip())
    return base and Value(base, min(dots, 8)).duration


def signature_of(time: _Element) -> Signature | None:
    """None if there is no metre. 3/8 + 2/4 becomes 3+4/8."""
    pairs = zip(time.iterfind("beats"), time.iterfind("beat-type"), strict=False)
    parts = [Signature.parse(f"{count.text}/{unit.text}") for count, unit in pairs]
    unit = lcm(*(part.denominator for part in parts))
    counts = tuple(count * unit // part.denominator for part in parts for count in part.counts)
    return Signature(counts, unit) if parts else None


def whole_number(text: str | None, default: int) -> int:
    """For numbers that only label things, which are not worth refusing a file for."""
    text = (text or "").strip()
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else default


@lru_cache(maxsize=4096)
def pitch_of(step: str, octave: Fraction, alter: Fraction) -> Pitch:
    """The pitch, to the nearest quarter-tone."""
    natural, octaves = Pitch(step.strip().upper(), 4), int(octave) - 4
    return spelled_pitch(natural.degree + 7 * octaves, natural.midi + 12 * octaves + alter)


def tempo_of(element: _Element) -> Tempo | None:
    """From a `<direction>` or a `<sound>`. What is to be heard outranks what is printed."""
    heard = next(
        (decimal_of(s.get("tempo", "")) for s in element.iter("sound") if s.get("tempo")), None
    )
    if (mark := element.find("direction-type/metronome")) is not None:
        beat = written_value(mark.findtext("beat-unit"), len(mark.findall("beat-unit-dot")))
        speed = decimal_of(mark.findtext("per-minute") or "")
        if beat and speed and speed > 0 and (not heard or abs(speed * beat * 4 / heard - 1) < 0.01):
            return Tempo(speed, beat)
    return Tempo(heard) if heard and heard > 0 else None
