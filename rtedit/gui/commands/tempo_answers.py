"""Parses what is typed in the tempo popover, and writes a tempo in the same notation.

Text that makes no sense raises `RteditError`, with a message that the popover shows.
"""

import re
from fractions import Fraction
from functools import partial

from rtedit._errors import RteditError, quoted
from rtedit.gui.commands.answers import parse_fraction
from rtedit.gui.document import Edit
from rtedit.notation.values import power_below
from rtedit.rhythm import tempo_edits
from rtedit.rhythm.arranging import set_tempo
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.tempo import Tempo

_LETTERS = {letter: Fraction(1, 2**halvings) for halvings, letter in enumerate("whqest")}
"""The lengths of a whole, half, quarter, eighth, sixteenth and thirty-second note, by initial."""
_VALUE = re.compile(
    r"(?P<letter>[whqest])(?P<dots>\.{0,2})"
    r"(?:(?P<actual>[1-9][0-9]?)(?::(?P<normal>[1-9][0-9]?))?)?(?P<late_dots>\.{0,2})"
)
"""A note value such as `q.`, `e3` or `s7:8`. Dots may stand before or after a tuplet's numbers."""
_RAMP = re.compile(
    r"(?P<start>.*?)\b(?:(?P<faster>accel|string)|rit|rall)[a-z]*\.?\s*(?:to\b)?"
    r"(?P<goal>.*?)[,;\s]*(?P<a_tempo>a tempo)?"
)
"""A gradual change such as `60 accel. to 120, a tempo`. Only the word in the middle is needed."""
_IN_COMPOUND_TIME = {2: 3, 4: 3, 8: 6}
"""How many plain notes a duplet, a quadruplet and an octuplet stand for."""
_LONGEST_VALUE = 4
"""The largest number after "=" that is a length in whole notes: `q = 3/8`, unlike `q = 60`."""


def parse_tempo(text: str) -> Edit:
    """Return the edit for `72`, `q. = 60`, `s5 = s`, `accel.`, `rit. 40 a tempo` and the like."""
    text = " ".join(text.lower().split())
    if not text:
        return partial(set_tempo, tempo=None)
    if text == "a tempo":
        return tempo_edits.resume_tempo
    if text == "steady":
        return tempo_edits.make_steady
    match = _RAMP.fullmatch(text)
    if not match:
        return _parse_steady(text)
    ramp = _parse_ramp(match["goal"], faster=bool(match["faster"]), a_tempo=bool(match["a_tempo"]))
    if not match["start"]:
        return ramp
    start = _parse_steady(match["start"])

    def set_start_then_ramp(score: Score, selection: Selection) -> Edited:
        return ramp(*start(score, selection))

    return set_start_then_ramp


def parse_note_value(text: str) -> Fraction:
    """Return the length in whole notes of a note value, or of a plain fraction such as `3/8`.

    >>> [str(parse_note_value(text)) for text in ("q", "q.", "e3", "s7:8")]
    ['1/4', '3/8', '1/12', '1/14']
    """
    text = text.strip()
    if text[:1].isdigit():
        return parse_fraction(text)
    match = _VALUE.fullmatch(text)
    if not match or (match["dots"] and match["late_dots"]):
        raise RteditError(
            f"{quoted(text)} is not a note value: w, h, q, e, s or t, as in q., e3 or s7:8, or 3/8"
        )
    dots = len(match["dots"] + match["late_dots"])
    value = _LETTERS[match["letter"]] * (2 - Fraction(1, 2**dots))
    if not match["actual"]:
        return value
    actual = int(match["actual"])
    usual_normal = _IN_COMPOUND_TIME.get(actual, power_below(actual))
    return value * int(match["normal"] or usual_normal) / actual


def tempo_text(tempo: Tempo) -> str:
    """Write a tempo's speed or its equation, so that `parse_tempo` reads it back exactly."""
    if tempo.equation:
        return " = ".join(map(_value_text, tempo.equation))
    beat = "" if tempo.beat == Fraction(1, 4) else f"{_value_text(tempo.beat)} = "
    rounded = round(tempo.per_minute, 2)
    return beat + (f"{float(rounded):g}" if rounded == tempo.per_minute else str(tempo.per_minute))


def _value_text(value: Fraction) -> str:
    """Return a short name that `parse_note_value` reads as this length, or else a fraction."""
    names = (letter + suffix for suffix in ("", ".", "3", "5", "7") for letter in _LETTERS)
    return next((name for name in names if parse_note_value(name) == value), str(value))


def _parse_steady(text: str) -> Edit:
    """Return the edit for a speed such as `q. = 60`, or a metric modulation such as `s5 = s`."""
    left, equals, right = (part.strip() for part in text.rpartition("="))
    is_equation = equals and (not right[:1].isdigit() or parse_fraction(right) <= _LONGEST_VALUE)
    if is_equation:
        return partial(
            tempo_edits.set_equation, old=parse_note_value(left), new=parse_note_value(right)
        )
    speed, beat = _parse_speed(text)
    return partial(set_tempo, tempo=Tempo(speed, beat or Fraction(1, 4)))


def _parse_ramp(goal: str, *, faster: bool, a_tempo: bool) -> Edit:
    """Return the edit for a gradual change to the speed `goal`, or if empty to the next tempo."""
    if goal.strip():
        speed, beat = _parse_speed(goal)
        return partial(
            tempo_edits.ramp_over_selection, speed=speed, beat=beat, faster=faster, a_tempo=a_tempo
        )
    if a_tempo:
        raise RteditError("give the speed to reach, as in rit. 40 a tempo")
    return partial(tempo_edits.ramp_to_next_tempo, faster=faster)


def _parse_speed(text: str) -> tuple[Fraction, Fraction | None]:
    """Read `72` or `q. = 60` as beats a minute, and the beat if one is named."""
    beat, _, speed = text.rpartition("=")
    return parse_fraction(speed.strip()), parse_note_value(beat) if beat.strip() else None
