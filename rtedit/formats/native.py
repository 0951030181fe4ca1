"""Reads and writes our own format: versioned JSON that holds everything, with one bar to a line.

This module has the score, its tempos and its voices. `native_bars` has the bars, `native_marks` the
marks, and `native_upgrades` what older versions lack. Reading is strict: a key or a value that has
no meaning is refused, with its place in the JSON, so that nothing is lost by saving again.
"""

import json
from dataclasses import asdict

from rtedit._errors import RteditError, Warn
from rtedit._progress import tracked
from rtedit.formats.json_values import Json, load_json
from rtedit.formats.native_bars import SavedBarReader, bar_data, without_empty
from rtedit.formats.native_marks import (
    check_source,
    number_data,
    read_record,
    read_style,
    record_data,
    style_data,
)
from rtedit.rhythm.appearance import Appearance, Clef
from rtedit.rhythm.parts import Part
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.sound import Transposition
from rtedit.rhythm.tempo import Tempo

VERSION = 4
"""Each version only adds to the one before. docs/formats.md says what."""


def write(score: Score, warn: Warn) -> bytes:
    """Return the score as a file. Nothing is ever left out, so there are no warnings."""
    head = {
        "format": "rtedit",
        "version": VERSION,
        "title": score.title,
        "composer": score.composer,
        "tempos": list(map(_tempo_data, score.tempos)),
        "appearance": asdict(score.appearance),
        "style": score.style and style_data(score.style),
        **without_empty(
            {"subtitle": score.subtitle, "rights": score.rights, "source": score.source}
        ),
    }
    lines = [f"  {_dump(key)}: {_dump(value)}," for key, value in head.items()]
    voices = ",\n".join(map(_voice_text, score.voices))
    # Half a surrogate pair cannot be UTF-8; escaped, it is still JSON.
    return "\n".join(["{", *lines, '  "voices": [', voices, "  ]", "}\n"]).encode(
        errors="backslashreplace"
    )


def _voice_text(voice: Voice) -> str:
    """Return a voice as JSON, with its own fields on one line and then a line for each bar."""
    optional = {
        "transposition": record_data(voice.transposition),
        "staff": voice.staff,
        "tempos": list(map(_tempo_data, voice.tempos)),
        "number": voice.number,
        "muted": voice.muted,
        "solo": voice.solo,
    }
    data = {"name": voice.name, "clef": voice.clef, "key": voice.key, **without_empty(optional)}
    if voice.part:
        data["part"] = record_data(voice.part)
    head = _dump(data).removesuffix("}")
    bars = ",\n".join(f"      {_dump(bar_data(bar))}" for bar in tracked(voice.bars))
    return f'    {head}, "bars": [\n{bars}\n    ]}}'


def _tempo_data(tempo: Tempo) -> dict[str, object]:
    optional = {
        "equation": tempo.equation and list(map(number_data, tempo.equation)),
        "gradual": tempo.gradual,
        "reaches": tempo.reaches and number_data(tempo.reaches),
    }
    return {
        "per_minute": number_data(tempo.per_minute),
        "beat": number_data(tempo.beat),
        "onset": number_data(tempo.onset),
        **without_empty(optional),
    }


def _dump(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def read(data: bytes, warn: Warn) -> Score:
    """Return the score in a file. Raise `RteditError` if it is damaged or of a newer version."""
    root = load_json(data, warn)
    if not isinstance(root.value, dict) or root.value.get("format") != "rtedit":
        raise RteditError("this is JSON, but not an rtedit score")
    version = root["version"].of(int)
    if version > VERSION:
        raise RteditError(
            f"a newer rtedit saved this in format {version}, and this one reads up to {VERSION}; "
            "upgrade rtedit to open it"
        )
    root.only(
        "format",
        "version",
        "title",
        "subtitle",
        "composer",
        "rights",
        "tempos",
        "appearance",
        "style",
        "source",
        "voices",
    )
    source, style = check_source(root.get("source", "")), root.get("style", None)
    reader = SavedBarReader()
    try:
        voices = tuple(_voice(voice, reader) for voice in root["voices"].items())
    except RecursionError:
        raise RteditError("the JSON is nested deeper than any score can be") from None
    score = Score(
        voices,
        title=root.get("title", "").of(str),
        subtitle=root.get("subtitle", "").of(str),
        composer=root.get("composer", "").of(str),
        rights=root.get("rights", "").of(str),
        tempos=tuple(map(_tempo, root.get("tempos", []).items())),
        appearance=read_record(root.get("appearance", {}), Appearance),
        style=None if style.value is None else read_style(style),
        source=source,
    )
    if version == 2:
        # This loads lxml, which would delay the editor's start.
        from rtedit.formats.native_upgrades import from_version_2  # noqa: PLC0415

        return from_version_2(score)
    return score


def _tempo(data: Json) -> Tempo:
    data.only("per_minute", "beat", "onset", "equation", "gradual", "reaches")
    equation = [item.number() for item in data.get("equation", []).items()]
    if equation and len(equation) != 2:
        raise data["equation"].error("expected the old note's length and the new one's")
    with data.error_context():
        return Tempo(
            data["per_minute"].number(),
            data.get("beat", "1/4").number(),
            data.get("onset", 0).number(),
            equation=(equation[0], equation[1]) if equation else None,
            gradual=data.get("gradual", False).of(bool),
            reaches=data["reaches"].number() if "reaches" in data else None,
        )


def _voice(data: Json, reader: SavedBarReader) -> Voice:
    data.only(
        "name",
        "clef",
        "key",
        "transposition",
        "part",
        "staff",
        "tempos",
        "number",
        "muted",
        "solo",
        "bars",
    )
    with data.error_context():
        return Voice(
            tuple(map(reader.read, tracked(data["bars"].items()))),
            data.get("name", "").of(str),
            clef=data.get("clef", Clef.RHYTHM.value).choice(Clef),
            key=data.get("key", 0).of(int),
            transposition=read_record(data.get("transposition", {}), Transposition),
            part=read_record(data["part"], Part) if "part" in data else None,
            staff=data.get("staff", 0).of(int),
            tempos=tuple(map(_tempo, data.get("tempos", []).items())),
            number=data.get("number", "").of(str),
            muted=data.get("muted", False).of(bool),
            solo=data.get("solo", False).of(bool),
        )
