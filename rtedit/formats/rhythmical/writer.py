"""Writes rhythmical: a list for each bar, and a parallel of the voices."""

import json
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction

from rtedit._errors import Warn
from rtedit._progress import tracked
from rtedit.formats.lost_marks import report_lost_marks
from rtedit.formats.rhythmical.values import REST, TIE, pitch_named, split_weight
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Score, Voice, is_polytempo
from rtedit.rhythm.sounding import events
from rtedit.rhythm.timing import bars_in_time, leaves
from rtedit.rhythm.tree import Group, Node, Note, Rest, proportions, whole_numbers

_NAMELESS = "x"
"""The value of an unpitched sound that has no label."""
_FINEST = 1000
"""In a gradual tempo, times are rounded to this many parts of a second."""


def write(score: Score, warn: Warn) -> bytes:
    """Return a score as rhythmical JSON, and warn of all that it cannot hold."""
    lengths, voices = [], []
    for index, voice in enumerate(score.voices):
        seconds, bars = (
            _by_clock(voice, Clock(score, index)) if is_polytempo(score) else _as_written(voice)
        )
        lengths.append(sum(seconds, Fraction(0)))
        sequence = _with_durations(bars, whole_numbers(seconds))
        voices.append(
            {"description": voice.name, "sequential": sequence} if voice.name else sequence
        )
    content = (
        voices[0]
        if len(voices) == 1
        else {"parallel": _with_durations(voices, whole_numbers(lengths))}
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
    if any(not sound.pitches and pitch_named(sound.label or "") for sound in sounds):
        warn("a label such as C4 is written as it is, and will be read back as that pitch")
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


def _as_written(voice: Voice) -> tuple[list[Fraction], list[object]]:
    """Return the seconds and the data of each bar, with a second for each quarter note."""
    bars = [_sequence_data(bar.children) for bar in tracked(voice.bars)]
    return [4 * bar.duration for bar in voice.bars], bars


def _by_clock(voice: Voice, clock: Clock) -> tuple[list[Fraction], list[object]]:
    """Return the seconds and the data of each bar, in the tempos of a clock.

    A bar in which the tempo changes becomes a flat list of its notes, rests and ties.
    """
    seconds, bars = list[Fraction](), list[object]()
    for start, bar in tracked(list(bars_in_time(voice))):
        end, timed_leaves = start + bar.duration, leaves(bar)
        last_tempo = clock.tempos[bisect_left(clock.tempos, end, key=lambda tempo: tempo.onset) - 1]
        seconds.append(_seconds_between(clock, start, end))
        is_steady = last_tempo.onset <= start and not last_tempo.gradual
        if is_steady:
            bars.append(_sequence_data(bar.children))
        else:
            lengths = [
                _seconds_between(clock, start + timed.onset, start + timed.onset + timed.duration)
                for timed in timed_leaves
            ]
            bars.append(
                _with_durations(
                    [_node_data(timed.leaf) for timed in timed_leaves], whole_numbers(lengths)
                )
            )
    return seconds, bars


def _seconds_between(clock: Clock, start: Fraction, end: Fraction) -> Fraction:
    first, last = clock.seconds(start), clock.seconds(end)
    if clock.is_exact:
        return last - first
    # Rounding may leave a very short note no time, and a weight must be positive.
    return Fraction(max(round(last * _FINEST) - round(first * _FINEST), 1), _FINEST)


def _sequence_data(nodes: Sequence[Node]) -> object:
    return _with_durations(list(map(_node_data, nodes)), proportions(nodes))


def _node_data(node: Node) -> object:
    """Return the JSON data of a node, without its weight."""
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


def _with_durations(items: Sequence[object], weights: Sequence[int]) -> list[object]:
    """Give each item its weight as a `duration`, unless that is the default of 1."""
    return [
        item if weight == 1 else {**_as_object(item), "duration": weight}
        for item, weight in zip(items, weights, strict=True)
    ]


def _as_object(data: object) -> dict[str, object]:
    """Wrap a list or a value in an object, so that it can take more keys."""
    if isinstance(data, dict):
        return data
    return {"sequential" if isinstance(data, list) else "value": data}
