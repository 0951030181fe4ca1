"""Parses what a Bol Processor settings file (`-se.NAME`) says about the music.

Newer files are JSON. Older ones have one value on each line, and are read by position.
"""

import json
import re
from fractions import Fraction
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit.generate.bol.notes import Convention

MIDDLE_C = 60
_USUAL_VELOCITY = 64

# The older form has one value on each line, after two lines of heading.
_OPENING_LINES = {"Nature_of_time": 8, "Pclock": 9, "Qclock": 10}
"""The index of the line for each of these settings, by its name in the JSON form."""
_LINE_OF_SWITCH_COUNT = 11
"""This line says how many on/off switches follow it. Later lines count from the last of those."""
_LINES_AFTER_SWITCHES = {"NoteConvention": 10, "C4key": 25}
_NUMBER = re.compile(r"[0-9]{1,10}(\.[0-9]{1,9})?")
_START = re.compile(r"^STARTSTRING:\s*(?:<HTML>)?([A-Z]\w*) *(?:<|$)", re.MULTILINE)


class Settings(NamedTuple):
    """The settings that affect a score. A field is None where the file does not decide it.

    `tempo` is in beats per minute, and `convention` says how notes are named. In *smooth* time the
    objects and time patterns set the lengths of the beats; otherwise time is *striated*, and the
    metronome sets them. `velocity` is that of notes which no `_vel` governs.
    """

    tempo: Fraction | None = None
    convention: Convention | None = None
    is_smooth: bool = False
    middle_c: int = MIDDLE_C
    """The MIDI key that the note C4 sounds."""
    velocity: int | None = None
    start: str = "S"
    """The variable that a derivation starts from."""


def parse_settings(text: str) -> Settings:
    """Return the settings in a file of either form, or raise `RteditError` if it is neither.

    A value that is missing or out of range keeps its default.
    """
    values = _json_values(text) if text.lstrip().startswith("{") else _line_values(text)
    words = {name: str(value).strip() for name, value in values.items()}
    numbers = {name: Fraction(word) for name, word in words.items() if _NUMBER.fullmatch(word)}
    if not numbers:
        raise RteditError("this is not a settings file")
    # Qclock beats last Pclock seconds. With no clock, Pclock is 0.
    seconds, beats = numbers.get("Pclock"), numbers.get("Qclock")
    convention = numbers.get("NoteConvention")
    middle_c = numbers.get("C4key", MIDDLE_C)
    velocity = numbers.get("DeftVelocity", _USUAL_VELOCITY)
    start = _START.search(text)
    return Settings(
        tempo=60 * beats / seconds if seconds and beats else None,
        convention=next((known for known in Convention if known.value == convention), None),
        is_smooth=numbers.get("Nature_of_time") == 0,
        middle_c=int(middle_c) if 2 <= middle_c <= 127 else MIDDLE_C,
        velocity=int(velocity) if 1 <= velocity <= 127 and velocity != _USUAL_VELOCITY else None,
        start=start[1] if start else "S",
    )


def _json_values(text: str) -> dict[str, object]:
    try:
        entries = json.loads(text)
    except (ValueError, RecursionError):
        raise RteditError("its JSON is damaged") from None
    return {name: entry.get("value") for name, entry in entries.items() if isinstance(entry, dict)}


def _line_values(text: str) -> dict[str, object]:
    """Return the settings in a file of the older form, or none if it does not look like one."""
    words = [line.partition("\t")[0].strip() for line in text.split("\n")]
    switches = "".join(words[_LINE_OF_SWITCH_COUNT : _LINE_OF_SWITCH_COUNT + 1])
    if not re.fullmatch(r"[0-9]{1,2}", switches):
        return {}
    last_switch = _LINE_OF_SWITCH_COUNT + int(switches)
    line_indices = _OPENING_LINES | {
        name: last_switch + distance for name, distance in _LINES_AFTER_SWITCHES.items()
    }
    return {name: words[index] for name, index in line_indices.items() if index < len(words)}
