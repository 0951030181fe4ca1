"""Reads MusicXML's numbers, signatures, pitches and tempos. Each fault has its element's line."""

import re
from fractions import Fraction
from functools import lru_cache
from math import lcm
from unicodedata import numeric

from lxml.etree import _Element

from rtedit._errors import RteditError, quoted
from rtedit.formats.musicxml.vocabulary import TYPES
from rtedit.notation.values import Value
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Pitch, spelled_pitch

_BASES = {name: base for base, name in TYPES.items()}
_DECIMAL = re.compile(r"[-+]?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})")
_FRACTION = re.compile(r"[-+]?[0-9]{1,30}/0*[1-9][0-9]{0,30}")
_COUNT = re.compile(r"([0-9]{1,9}(?:[.,][0-9]{1,9})?)??\s*(?:([0-9])/([1-9][0-9]?)|([¼½¾⅓⅔⅛]))?")


@lru_cache(maxsize=4096)
def decimal_of(text: str) -> Fraction | None:
    return Fraction(text) if _DECIMAL.fullmatch(text.strip()) else None


def number(element: _Element | None, default: int | None = None) -> Fraction:
    if element is None or not (element.text or "").strip():
        if default is None:
            raise RteditError("a number is missing")
        return Fraction(default)
    if (value := decimal_of(element.text or "")) is None:
        if _FRACTION.fullmatch(text := (element.text or "").strip()):
            return Fraction(text)  # The schema wants a decimal, but OpenMusic writes these.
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
    """None if there is no metre. 3/8 + 2/4 becomes 3+4/8, and 2.5/4 becomes 5/8."""
    lengths, unit = [], 1
    for beats, beat_type in zip(time.iterfind("beats"), time.iterfind("beat-type"), strict=False):
        counts = [_count_of(text) for text in (beats.text or "").split("+")]
        denominator = whole_number(beat_type.text, 0)
        if not denominator or not all(counts):
            return Signature.parse(f"{beats.text}/{beat_type.text}")  # It says what is wrong.
        lengths += [count / denominator for count in counts]
        unit = lcm(unit, denominator, *(length.denominator for length in lengths))
    return Signature(tuple(int(length * unit) for length in lengths), unit) if lengths else None


def _count_of(text: str) -> Fraction:
    """The beats of a signature, such as 3, 2.5, 2 1/2 or 2½. Anything else counts as none."""
    if not (match := _COUNT.fullmatch(text.strip())):
        return Fraction(0)
    whole, numerator, denominator, sign = match.groups()
    part = Fraction(numeric(sign)) if sign else Fraction(int(numerator or 0), int(denominator or 1))
    return (Fraction((whole or "0").replace(",", ".")) + part).limit_denominator(100)


def whole_number(text: str | None, default: int) -> int:
    """For numbers that only label things, which are not worth refusing a file for."""
    text = (text or "").strip()
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else default


@lru_cache(maxsize=4096)
def pitch_of(step: str, octave: Fraction, alter: Fraction) -> Pitch:
    natural, octaves = Pitch(step.strip().upper(), 4), int(octave) - 4
    return spelled_pitch(natural.degree + 7 * octaves, natural.midi + 12 * octaves + alter)
