"""Reads MusicXML's numbers, note values, time signatures and pitches from their elements."""

import re
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from unicodedata import numeric

from lxml.etree import _Element

from rtedit._errors import RteditError, quoted
from rtedit.formats.musicxml.vocabulary import TYPES
from rtedit.notation.values import Value, is_power_of_two
from rtedit.rhythm.score import MAX_STAVES
from rtedit.rhythm.signature import MAX_NUMBER, Signature, SignatureTerm
from rtedit.rhythm.sound import Pitch, spelled_pitch

_BASES = {name: base for base, name in TYPES.items()}
_DECIMAL = re.compile(r"[-+]?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})")
_FRACTION = re.compile(r"[-+]?[0-9]{1,30}/0*[1-9][0-9]{0,30}")
_COUNT = re.compile(r"([0-9]{1,9}(?:[.,][0-9]{1,9})?)??\s*(?:([0-9])/([1-9][0-9]?)|([¼½¾⅓⅔⅛]))?")


@lru_cache(maxsize=4096)
def decimal_of(text: str) -> Fraction | None:
    """Return a decimal such as "-1.5" exactly, or None if the text is not one."""
    return Fraction(text) if _DECIMAL.fullmatch(text.strip()) else None


def number(element: _Element | None, default: int | None = None) -> Fraction:
    """Return the number in an element, or the `default` if the element is missing or empty.

    Raise `RteditError` if it holds something else, or if a default is needed and there is none.
    """
    if element is None or not (element.text or "").strip():
        if default is None:
            raise RteditError("a number is missing")
        return Fraction(default)
    if (value := decimal_of(element.text or "")) is None:
        if _FRACTION.fullmatch(text := (element.text or "").strip()):
            return Fraction(text)  # The schema wants a decimal, but OpenMusic writes these.
        raise RteditError(
            f"<{element.tag!s}> holds {quoted(element.text or '')}, which is not a number",
            element.sourceline,
        )
    return value


def tuplet_count(element: _Element | None) -> int:
    """Return one number of a tuplet, or 1 if it is missing. It must be whole and positive."""
    value = number(element, 1)
    if value < 1 or value.denominator != 1:
        raise RteditError(f"a tuplet cannot have {value} notes")
    return int(value)


@lru_cache(maxsize=256)
def written_value(name: str | None, dots: int) -> Fraction | None:
    """Return the whole notes of a `<type>` with its `dots`, or None for an unknown type.

    >>> written_value("eighth", 1)
    Fraction(3, 16)
    """
    base = _BASES.get((name or "").strip())
    return base and Value(base, min(dots, 8)).duration


def signature_of(time: _Element) -> Signature | None:
    """Return the signature of a `<time>`, or None if there is no metre.

    A fractional one, such as 2.5/4, may stand as the alternative to its plain equivalent.
    """
    signature = _signature_in(time)
    if signature and (other := time.find("interchangeable")) is not None:
        with suppress(RteditError):
            printed = _signature_in(other)
            if printed and is_fractional(printed) and printed.duration == signature.duration:
                return printed
    return signature


def is_fractional(signature: Signature) -> bool:
    """Say whether a signature has a count that is not whole, as 2.5/4 does."""
    return any(term.counts[-1] % 1 for term in signature.terms)


def _signature_in(parent: _Element) -> Signature | None:
    """Return the signature of an element's `<beats>` and `<beat-type>`, or None if it has none."""
    terms = []
    for beats, unit in zip(parent.iterfind("beats"), parent.iterfind("beat-type"), strict=False):
        counts = [_beats_of(text) for text in (beats.text or "").split("+")]
        denominator = whole_number(unit.text, 0)
        if not denominator or not all(counts):
            return Signature.parse(f"{beats.text}/{unit.text}")  # It raises the error.
        own: list[int | Fraction] = []
        for rank, count in enumerate(counts, 1):
            own.append(count if count % 1 else int(count))
            # Only the last count of a term may be a fraction.
            if count % 1 or rank == len(counts):
                terms.append(SignatureTerm(tuple(own), denominator))
                own = []
    return Signature.of_terms(terms) if terms else None


def _beats_of(text: str) -> Fraction:
    """Read the beats of a signature, such as 3, 2.5, 2 1/2 or 2½. Anything else gives 0."""
    if not (match := _COUNT.fullmatch(text.strip())):
        return Fraction(0)
    whole, numerator, denominator, sign = match.groups()
    part = Fraction(numeric(sign)) if sign else Fraction(int(numerator or 0), int(denominator or 1))
    beats = Fraction((whole or "0").replace(",", ".")) + part
    # A short decimal such as 2.333 stands for a simple fraction, and a long one may be finer.
    finer = beats.limit_denominator(MAX_NUMBER)
    is_finer = finer != beats and abs(finer - beats) < Fraction(1, 10**6)
    return finer if is_finer or is_power_of_two(beats.denominator) else beats.limit_denominator(100)


def whole_number(text: str | None, default: int) -> int:
    """Return the digits as a number, or the `default` for any other text.

    It is for numbers that only label things, which are not worth refusing a file for.
    """
    text = (text or "").strip()
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else default


def staff_index(staff: _Element | None) -> int:
    """Return the staff that a `<staff>` names, counted from 0. With none it is the first."""
    if staff is None:
        return 0
    return min(max(whole_number(staff.text, 1), 1), MAX_STAVES) - 1


@lru_cache(maxsize=4096)
def pitch_of(step: str, octave: Fraction, alter: Fraction) -> Pitch:
    """Return the pitch, respelled if no accidental can `alter` its step by so many semitones."""
    natural, octaves = Pitch(step.strip().upper(), 4), int(octave) - 4
    return spelled_pitch(natural.degree + 7 * octaves, natural.midi + 12 * octaves + alter)
