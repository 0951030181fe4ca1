"""What a settings file (`-se.NAME`) says about the music, in its JSON form or its older one."""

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
_LINE_OF_SWITCH_COUNT = 11
_LINES_AFTER_SWITCHES = {"NoteConvention": 10, "C4key": 25}
_START = re.compile(r"^STARTSTRING:\s*(?:<HTML>)?([A-Z]\w*) *(?:<|$)", re.MULTILINE)


class Settings(NamedTuple):
    tempo: Fraction | None = None
    convention: Convention | None = None
    is_smooth: bool = False
    middle_c: int = MIDDLE_C
    """The MIDI key that the note C4 sounds."""
    velocity: int | None = None
    start: str = "S"
    """The variable that a derivation starts from."""


def parse_settings(text: str) -> Settings:
    values = _json_values(text) if text.lstrip().startswith("{") else _line_values(text)
    numbers = {
        name: Fraction(word)
        for name, value in values.items()
        if re.fullmatch(r"[0-9]{1,10}(\.[0-9]{1,9})?", word := str(value).strip())
    }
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
        convention=next((each for each in Convention if each.value == convention), None),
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
    return {name: each.get("value") for name, each in entries.items() if isinstance(each, dict)}


def _line_values(text: str) -> dict[str, object]:
    words = [line.partition("\t")[0].strip() for line in text.split("\n")]
    switches = "".join(words[_LINE_OF_SWITCH_COUNT : _LINE_OF_SWITCH_COUNT + 1])
    if not re.fullmatch(r"[0-9]{1,2}", switches):
        return {}
    last_switch = _LINE_OF_SWITCH_COUNT + int(switches)
    places = _OPENING_LINES | {
        name: last_switch + distance for name, distance in _LINES_AFTER_SWITCHES.items()
    }
    return {name: words[place] for name, place in places.items() if place < len(words)}
