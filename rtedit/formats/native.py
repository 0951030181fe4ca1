"""Our own format: versioned JSON that holds everything, with one bar to a line."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from fractions import Fraction

from rtedit._errors import RteditError, Warn
from rtedit._progress import tracked
from rtedit.formats.json_values import Json, load_json
from rtedit.formats.native_marks import (
    check_source,
    marks_data,
    number_data,
    read_marks,
    read_record,
    read_style,
    record_data,
    style_data,
)
from rtedit.formats.native_upgrades import from_version_2
from rtedit.rhythm.appearance import Appearance, Clef, TimeSymbol
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.note_marks import GraceNote
from rtedit.rhythm.parts import Part
from rtedit.rhythm.score import Bar, BeamOverride, Score, Take, Voice
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import PLAIN_SOUND, Drum, Pitch, Sound, Transposition
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tree import MAX_DEPTH, Group, Node, Note, Rest, Tie, Weight

VERSION = 4
"""Each version only adds to the one before. docs/formats.md says what."""

_SOUND_KEYS = ("pitches", "label", "velocity", "drums")
_GRACE_KEYS = ("marks", "value", "slash")


def write(score: Score, warn: Warn) -> bytes:
    head = {
        "format": "rtedit",
        "version": VERSION,
        "title": score.title,
        "composer": score.composer,
        "tempos": list(map(_tempo_data, score.tempos)),
        "appearance": asdict(score.appearance),
        "style": score.style and style_data(score.style),
        **_given({"subtitle": score.subtitle, "rights": score.rights, "source": score.source}),
    }
    lines = [f"  {_dump(key)}: {_dump(value)}," for key, value in head.items()]
    voices = ",\n".join(map(_voice_text, score.voices))
    # Half a surrogate pair cannot be UTF-8; escaped, it is still JSON.
    return "\n".join(["{", *lines, '  "voices": [', voices, "  ]", "}\n"]).encode(
        errors="backslashreplace"
    )


def _voice_text(voice: Voice) -> str:
    optional = {
        "transposition": record_data(voice.transposition),
        "staff": voice.staff,
        "tempos": list(map(_tempo_data, voice.tempos)),
        "number": voice.number,
        "muted": voice.muted,
        "solo": voice.solo,
    }
    more = _given(optional) | ({"part": record_data(voice.part)} if voice.part else {})
    head = _dump({"name": voice.name, "clef": voice.clef, "key": voice.key, **more}).removesuffix(
        "}"
    )
    bars = ",\n".join(f"      {_dump(_bar_data(bar))}" for bar in tracked(voice.bars))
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
        **_given(optional),
    }


def _dump(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _bar_data(bar: Bar) -> dict[str, object]:
    optional = {
        "length": bar.length and number_data(bar.length),
        "pickup": bar.pickup,
        "closing_graces": list(map(_sound_data, bar.closing_graces)),
        "time_symbol": bar.time_symbol,
        "grouping": bar.grouping,
        "marks": marks_data(bar.marks),
        "beamings": [[path, number_data(onset), beams] for path, onset, beams in bar.beamings],
        "in_part": bar.in_part and _bar_data(bar.in_part),
        "take": bar.take and bar.take._asdict(),
    }
    return {
        "signature": str(bar.signature),
        "tree": list(map(_node_data, bar.children)),
        **_given(optional),
    }


def _node_data(node: Node) -> object:
    weight = number_data(node.weight)
    if isinstance(node, Group):
        return [
            weight,
            list(map(_node_data, node.children)),
            *([list(node.ratio)] if node.ratio else []),
        ]
    data = _given({"graces": list(map(_sound_data, node.graces)), "marks": marks_data(node.marks)})
    if isinstance(node, Note):
        data |= _sound_data(node.sound)
        return {"note": weight, **data} if data else weight
    return {"rest" if isinstance(node, Rest) else "tie": weight, **data}


def _sound_data(sound: Sound) -> dict[str, object]:
    pitches = None if sound.pitches == PLAIN_SOUND.pitches else list(map(str, sound.pitches))
    drums = list(map(record_data, sound.drums)) or None
    data: list[tuple[str, object]] = [
        *zip(_SOUND_KEYS, (pitches, sound.label, sound.velocity, drums), strict=True)
    ]
    if isinstance(sound, GraceNote):
        look = marks_data(sound.marks), sound.value and number_data(sound.value), sound.slash
        data += zip(_GRACE_KEYS, look, strict=True)
    return {key: value for key, value in data if value is not None}


def _given(data: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in data.items() if value}


def read(data: bytes, warn: Warn) -> Score:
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
    score = Score(
        tuple(map(_voice, root["voices"].items())),
        title=root.get("title", "").of(str),
        subtitle=root.get("subtitle", "").of(str),
        composer=root.get("composer", "").of(str),
        rights=root.get("rights", "").of(str),
        tempos=tuple(map(_tempo, root.get("tempos", []).items())),
        appearance=read_record(root.get("appearance", {}), Appearance),
        style=None if style.value is None else read_style(style),
        source=source,
    )
    return from_version_2(score) if version == 2 else score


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


def _voice(data: Json) -> Voice:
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
            tuple(map(_bar, tracked(data["bars"].items()))),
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


def _bar(data: Json, *, is_in_part: bool = False) -> Bar:
    data.only(
        "signature",
        "tree",
        "length",
        "pickup",
        "closing_graces",
        "marks",
        "time_symbol",
        "grouping",
        "take",
        "beamings",
        *(() if is_in_part else ("in_part",)),
    )
    with data.error_context():
        return Bar(
            Signature.parse(data["signature"].of(str)),
            _nodes(data["tree"], 1),
            length=data["length"].number() if "length" in data else None,
            pickup=data.get("pickup", False).of(bool),
            closing_graces=_graces(data.get("closing_graces", [])),
            marks=read_marks(data["marks"], BarMark) if "marks" in data else (),
            time_symbol=data["time_symbol"].choice(TimeSymbol) if "time_symbol" in data else None,
            grouping=tuple(count.of(int) for count in data.get("grouping", []).items()) or None,
            take=_take(data["take"]) if "take" in data else None,
            beamings=tuple(map(_beaming, data.get("beamings", []).items())),
            in_part=_bar(data["in_part"], is_in_part=True) if "in_part" in data else None,
        )


def _beaming(data: Json) -> BeamOverride:
    if len(data.items()) != 3:
        raise data.error("expected a path, an onset and a number of beams")
    path, onset, beams = data.items()
    return BeamOverride(
        tuple(step.of(int) for step in path.items()), onset.number(), max(beams.of(int), 0)
    )


def _take(data: Json) -> Take:
    data.only("onsets", "seconds")
    if data["seconds"].number() <= 0:
        raise data.error("a take lasts some time")
    return Take(
        tuple(float(item.number()) for item in data["onsets"].items()),
        float(data["seconds"].number()),
    )


def _nodes(data: Json, depth: int) -> tuple[Node, ...]:
    if depth > MAX_DEPTH:
        raise RteditError(f"groups are nested deeper than the limit of {MAX_DEPTH}")
    return tuple(_node(item, depth) for item in data.items())


def _node(data: Json, depth: int) -> Node:
    with data.error_context():
        match data.value:
            case [_, _]:
                weight, children = data.items()
                return Group(_weight(weight), _nodes(children, depth + 1))
            case [_, _, [_, _]]:
                weight, children, ratio = data.items()
                actual, normal = (number.of(int) for number in ratio.items())
                return Group(_weight(weight), _nodes(children, depth + 1), ratio=(actual, normal))
            case {"note": _}:
                data.only("note", "graces", "marks", *_SOUND_KEYS)
                return Note(
                    _weight(data["note"]),
                    _sound(data),
                    _graces(data.get("graces", [])),
                    marks=_marks(data),
                )
            case {"rest": _} | {"tie": _}:
                key, kind = ("rest", Rest) if "rest" in data else ("tie", Tie)
                data.only(key, "graces", "marks")
                return kind(_weight(data[key]), _graces(data.get("graces", [])), marks=_marks(data))
            case list() | dict():
                raise data.error(
                    "expected a weight, a note, a rest, a tie, or [weight, [children]]"
                )
        return Note(_weight(data))


def _weight(data: Json) -> Weight:
    weight: Fraction = data.number()
    return weight.numerator if weight.denominator == 1 else weight


def _marks(data: Json) -> tuple[NoteMark, ...]:
    return read_marks(data["marks"], NoteMark) if "marks" in data else ()


def _graces(data: Json) -> tuple[Sound, ...]:
    return tuple(map(_grace, data.items()))


def _grace(data: Json) -> Sound:
    data.only(*_SOUND_KEYS, *_GRACE_KEYS)
    sound = _sound(data)
    if not any(key in data for key in _GRACE_KEYS):
        return sound
    return GraceNote(
        sound.pitches,
        sound.label,
        sound.velocity,
        drums=sound.drums,
        marks=_marks(data),
        value=data["value"].number() if "value" in data else None,
        slash=data["slash"].of(bool) if "slash" in data else None,
    )


def _sound(data: Json) -> Sound:
    pitches = PLAIN_SOUND.pitches
    if "pitches" in data:
        pitches = tuple(Pitch.parse(item.of(str)) for item in data["pitches"].items())
    drums = (
        tuple(read_record(item, Drum) for item in data["drums"].items()) if "drums" in data else ()
    )
    velocity = data["velocity"].of(int) if "velocity" in data else None
    return Sound(pitches, _optional(data, "label"), velocity, drums=drums)


def _optional(data: Json, key: str) -> str | None:
    return None if data.get(key, None).value is None else data[key].of(str)
