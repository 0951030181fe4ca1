"""Felix Roos's rhythmical JSON: nested sequences and parallels, or a flat list of events.

One second is a quarter note.
"""

import json
import re
from collections.abc import Sequence
from fractions import Fraction

from rtedit._errors import RteditError, Warn
from rtedit._progress import checkpoint, tracked
from rtedit.formats.json_values import Json, load_json
from rtedit.formats.losses import report_lost_marks
from rtedit.rhythm.barring import MAX_BARS
from rtedit.rhythm.score import Score, Voice, duration_of
from rtedit.rhythm.sound import Pitch, Sound
from rtedit.rhythm.sounding import events
from rtedit.rhythm.tree import MAX_DEPTH, Group, Node, Note, Rest, Tie, proportions, whole_numbers
from rtedit.scoring.lanes import Tone, in_common_time
from rtedit.scoring.nesting import Block, grouped, parallel, sequence, single, voices_of
from rtedit.search.restyle import spelled

_REST, _TIE, _NAMELESS = "r", "_", "x"
_WEIGHT = re.compile(r"(.*)\*([0-9]{1,12}(?:\.[0-9]{1,12}|/[1-9][0-9]{0,11})?)", re.DOTALL)


def read(data: bytes, warn: Warn) -> Score:
    root = load_json(data)
    if _is_flat(root.value):
        return Score(_flat(root))
    if isinstance(root.value, dict) and root.value.get("format") == "rtedit":
        raise RteditError("this is an rtedit score; give it the extension .rtedit")
    return Score(voices_of(_block(root, _weight(root) / 4, None, 0)))


def _is_flat(value: object) -> bool:
    """`[value, time, duration]` throughout, unless the values are numbers and so may be a tree."""
    return (
        isinstance(value, list)
        and all(
            isinstance(row, list)
            and len(row) == 3
            and all(type(n) in (int, float) for n in row[1:])
            for row in value
        )
        and any(isinstance(row[0], str) for row in value)
    )


def _flat(root: Json) -> tuple[Voice, ...]:
    tones: list[Tone] = []
    for row in root.items():
        value, time, duration = row.items()
        onset, end = _exact(time.number()) / 4, _exact(time.number() + duration.number()) / 4
        if not 0 <= onset < end <= MAX_BARS:
            raise row.fault(
                f"expected a time from 0 on and a positive duration, within {MAX_BARS} bars"
            )
        if value.value == _TIE and tones:
            tones[-1] = tones[-1]._replace(end=max(end, tones[-1].end))
        elif value.value not in (_REST, _TIE):
            tones.append(Tone(onset, end, _sound(str(value.value), None)))
    return tuple(map(spelled, in_common_time(tones)))


def _exact(number: Fraction) -> Fraction:
    """0.3333333333333333 is a third that a float could not hold."""
    near = number.limit_denominator(100_000)
    return near if abs(near - number) < Fraction(1, 10**11) * (1 + abs(number)) else number


def _weight(node: Json) -> Fraction:
    if isinstance(node.value, dict):
        if "duration" not in node and "value" in node and isinstance(node["value"].value, str):
            return _weight(node["value"])
        weight = _exact(node.get("duration", 1).number())
    else:
        marked = _WEIGHT.fullmatch(node.value) if isinstance(node.value, str) else None
        weight = Fraction(marked[2]) if marked else Fraction(1)
    if weight <= 0:
        raise node.fault("a duration must be positive")
    return weight


def _block(node: Json, duration: Fraction, velocity: int | None, depth: int) -> Block:
    checkpoint()
    if depth > 2 * MAX_DEPTH:
        raise RteditError(f"groups are nested deeper than the limit of {MAX_DEPTH}")
    together = False
    if isinstance(node.value, dict):
        if "velocity" in node:
            loudness = node["velocity"].number()
            velocity = min(max(round(loudness * 127 if loudness <= 1 else loudness), 1), 127)
        kind = next((key for key in ("parallel", "sequential", "value") if key in node), None)
        if kind is None:
            raise node.fault('expected "sequential", "parallel" or "value"')
        node, together = node[kind], kind == "parallel"
        if isinstance(node.value, dict):
            return _block(node, duration, velocity, depth + 1)
    if not isinstance(node.value, list):
        return single(_leaf(node, duration, velocity))
    if not (children := node.items()):
        return single(Rest(duration))
    weights = list(map(_weight, children))
    unit = duration / (max(weights) if together else sum(weights))
    blocks = [
        grouped(_block(c, w * unit, velocity, depth + 1))
        for c, w in zip(children, weights, strict=True)
    ]
    return parallel(blocks) if together else sequence(blocks)


def _leaf(node: Json, duration: Fraction, velocity: int | None) -> Note | Rest | Tie:
    if type(node.value) not in (str, int, float):
        raise node.fault("expected a name, a number, a list or an object")
    name = marked[1] if (marked := _WEIGHT.fullmatch(str(node.value))) else str(node.value)
    if name in (_REST, _TIE):
        return Rest(duration) if name == _REST else Tie(duration)
    return Note(duration, _sound(name, velocity))


def _sound(name: str, velocity: int | None) -> Sound:
    try:
        return Sound((Pitch.parse(name),), velocity=velocity)
    except RteditError:
        return Sound((), name, velocity)


def write(score: Score, warn: Warn) -> bytes:
    lengths = [4 * duration_of(voice.bars) for voice in score.voices]
    voices = [_voice_data(voice) for voice in score.voices]
    content = (
        voices[0] if len(voices) == 1 else {"parallel": _weighed(voices, whole_numbers(lengths))}
    )
    sounds = [event.sound for event in events(score) if event.duration]
    lost = {
        "grace notes": len(sounds) < len(events(score)),
        "labels of pitched notes": any(sound.pitches and sound.label for sound in sounds),
        "tempos": any(tempo.quarters_per_minute != 60 for tempo in score.tempos),
    }
    if any(lost.values()):
        warn(
            f"left out, since rhythmical has none: {', '.join(what for what in lost if lost[what])}"
        )
    report_lost_marks(score, "rhythmical JSON", lambda _: False, warn)
    total = max(lengths)
    data = {
        "duration": int(total) if total.denominator == 1 else float(total),
        **_as_object(content),
    }
    return (json.dumps(data, ensure_ascii=False) + "\n").encode(errors="backslashreplace")


def _voice_data(voice: Voice) -> object:
    bars = [_sequence_data(bar.children) for bar in tracked(voice.bars)]
    return _weighed(bars, whole_numbers([bar.duration for bar in voice.bars]))


def _sequence_data(nodes: Sequence[Node]) -> object:
    return _weighed(list(map(_node_data, nodes)), proportions(nodes))


def _node_data(node: Node) -> object:
    if isinstance(node, Group):
        return _sequence_data(node.children)
    if not isinstance(node, Note):
        return _REST if isinstance(node, Rest) else _TIE
    sound = node.sound
    # A label must not read back as a rest, a tie or a weight.
    label = sound.label or _NAMELESS
    label += " " * (label in (_REST, _TIE) or bool(_WEIGHT.fullmatch(label)))
    names = list(map(str, sound.pitches)) or [drum.name or label for drum in sound.drums] or [label]
    data: object = names[0] if len(names) == 1 else {"parallel": names}
    return (
        {**_as_object(data), "velocity": round(sound.velocity / 127, 4)} if sound.velocity else data
    )


def _weighed(items: Sequence[object], weights: Sequence[int]) -> list[object]:
    return [
        item if w == 1 else {**_as_object(item), "duration": w}
        for item, w in zip(items, weights, strict=True)
    ]


def _as_object(data: object) -> dict[str, object]:
    return (
        data
        if isinstance(data, dict)
        else {"sequential" if isinstance(data, list) else "value": data}
    )
