"""Reads MusicXML's numbers, signatures, pitches and tempos. Each fault has its element's line."""

import re
from fractions import Fraction
from functools import lru_cache
from math import lcm
from typing import NamedTuple

from lxml.etree import _Element

from rtedit._errors import RteditError, quoted
from rtedit.formats.musicxml.vocabulary import TYPES
from rtedit.notation.values import Value
from rtedit.rhythm.score import Tempo
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import STEPS, Pitch, pitch_of_key

_BASES = {name: base for base, name in TYPES.items()}
_DECIMAL = re.compile(r"[-+]?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})")


class Transposition(NamedTuple):
    steps: int = 0
    semitones: Fraction = Fraction(0)

    @property
    def fifths(self) -> int:
        return round(7 * self.semitones - 12 * self.steps)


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


def transposition_of(element: _Element) -> Transposition:
    octaves = int(number(element.find("octave-change"), 0))
    semitones = number(element.find("chromatic"), 0)
    steps = int(number(element.find("diatonic"), round(semitones * 7 / 12)))
    return Transposition(steps + 7 * octaves, semitones + 12 * octaves)


@lru_cache(maxsize=4096)
def pitch_of(step: str, octave: Fraction, alter: Fraction, by: Transposition) -> Pitch:
    """The sounding pitch, to the nearest quarter-tone."""
    written = Pitch(step.strip().upper(), 4)
    key = Fraction(round(2 * (written.midi + 12 * (octave - 4) + alter + by.semitones)), 2)
    octaves, degree = divmod(written.degree + 7 * (int(octave) - 4) + by.steps, 7)
    needed = key - Pitch(STEPS[degree], 4).midi - 12 * (octaves - 4)
    return Pitch(STEPS[degree], octaves, needed) if abs(needed) <= 2 else pitch_of_key(key)


def tempo_of(element: _Element, onset: Fraction) -> Tempo | None:
    """From a `<direction>` or a `<sound>`. What is to be heard outranks what is printed."""
    heard = next(
        (decimal_of(s.get("tempo", "")) for s in element.iter("sound") if s.get("tempo")), None
    )
    if (mark := element.find("direction-type/metronome")) is not None:
        beat = written_value(mark.findtext("beat-unit"), len(mark.findall("beat-unit-dot")))
        speed = decimal_of(mark.findtext("per-minute") or "")
        if beat and speed and speed > 0 and (not heard or abs(speed * beat * 4 / heard - 1) < 0.01):
            return Tempo(speed, beat, onset)
    return Tempo(heard, onset=onset) if heard and heard > 0 else None
