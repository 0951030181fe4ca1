"""Writes rhythmical: a list for each bar, and a parallel of the voices."""

import json
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

from rtedit._errors import Warn
from rtedit._progress import tracked
from rtedit.formats.losses import report_lost_marks
from rtedit.formats.rhythmical.values import REST, TIE, split_weight
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Score, Voice, duration_of, is_polytempo
from rtedit.rhythm.sounding import events
from rtedit.rhythm.tree import Group, Node, Note, Rest, proportions, whole_numbers

_NAMELESS = "x"
_FINEST = 10**6
"""The seconds of a gradual tempo are rounded to so many parts."""
_Timing = Callable[[Fraction], Fraction]
"""Gives the seconds at a time of one voice."""


def write(score: Score, warn: Warn) -> bytes:
    timings = [_timing(score, index) for index in range(len(score.voices))]
    ends = [duration_of(voice.bars) for voice in score.voices]
    lengths = [t(end) if t else 4 * end for t, end in zip(timings, ends, strict=True)]
    voices = list(map(_voice_data, score.voices, timings))
    content = (
        voices[0] if len(voices) == 1 else {"parallel": _weighed(voices, whole_numbers(lengths))}
    )
    sounds = [event.sound for event in events(score) if event.duration]
    lost = {
        "grace notes": len(sounds) < len(events(score)),
        "labels of pitched notes": any(sound.pitches and sound.label for sound in sounds),
        "the subtitle": bool(score.subtitle),
        "the rights": bool(score.rights),
        "tempos": not is_polytempo(score)
        and any(tempo.quarters_per_minute != 60 or tempo.reaches for tempo in score.tempos),
    }
    if is_polytempo(score):
        warn("rhythmical has no tempos, so each voice's are worked into its durations")
    if any(lost.values()):
        warn(
            f"left out, since rhythmical has none: {', '.join(what for what in lost if lost[what])}"
        )
    report_lost_marks(score, "rhythmical JSON", lambda _: False, warn)
    total = max(lengths)
    credits = {"name": score.title, "composer": score.composer}
    data = {
        **{key: text for key, text in credits.items() if text},
        "duration": int(total) if total.denominator == 1 else float(total),
        **_as_object(content),
    }
    return (json.dumps(data, ensure_ascii=False) + "\n").encode(errors="backslashreplace")


def _timing(score: Score, voice: int) -> _Timing | None:
    """Return None where all voices share their tempos, and a quarter is written as a second."""
    if not is_polytempo(score):
        return None
    clock = Clock(score, voice)
    if clock.is_exact:
        return clock.seconds
    return lambda time: Fraction(round(clock.seconds(time) * _FINEST), _FINEST)


def _voice_data(voice: Voice, timing: _Timing | None) -> object:
    if timing:
        trees = [Group(bar.duration, bar.children) for bar in tracked(voice.bars)]
        data = _timed_data(trees, Fraction(0), duration_of(voice.bars), timing)
    else:
        bars = [_sequence_data(bar.children) for bar in tracked(voice.bars)]
        data = _weighed(bars, whole_numbers([bar.duration for bar in voice.bars]))
    return {"description": voice.name, "sequential": data} if voice.name else data


def _timed_data(
    nodes: Sequence[Node], start: Fraction, end: Fraction, timing: _Timing
) -> list[object]:
    """Return the nodes that fill a span of written time, each weighed by the seconds it lasts."""
    shares = list(accumulate(proportions(nodes), initial=0))
    spans = list(pairwise(start + (end - start) * share / shares[-1] for share in shares))
    items = [
        _timed_data(node.children, *span, timing) if isinstance(node, Group) else _node_data(node)
        for node, span in zip(nodes, spans, strict=True)
    ]
    # Rounding may leave a very short note no time, and a weight must be positive.
    seconds = [timing(last) - timing(first) or Fraction(1, _FINEST) for first, last in spans]
    return _weighed(items, whole_numbers(seconds))


def _sequence_data(nodes: Sequence[Node]) -> object:
    return _weighed(list(map(_node_data, nodes)), proportions(nodes))


def _node_data(node: Node) -> object:
    if isinstance(node, Group):
        return _sequence_data(node.children)
    if not isinstance(node, Note):
        return REST if isinstance(node, Rest) else TIE
    sound = node.sound
    # A label must not read back as a rest, a tie or a weight.
    label = sound.label or _NAMELESS
    if label in (REST, TIE) or split_weight(label)[0] != label:
        label += " "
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
