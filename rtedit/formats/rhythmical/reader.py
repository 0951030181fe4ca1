"""Reads rhythmical JSON. Its nested lists become the groups of the trees.

A `Block` is music without barlines, made of layers that sound together and may become voices. A
label is the name of an unpitched sound, such as "bd". A second in the file is a quarter note.
"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from math import ceil

from rtedit._errors import RteditError, Warn, quoted
from rtedit._files import decode
from rtedit._progress import checkpoint, tracked
from rtedit.formats.json_values import Json
from rtedit.formats.rhythmical.barlines import barlines_in
from rtedit.formats.rhythmical.syntax import parse_literal
from rtedit.formats.rhythmical.values import REST, TIE, looks_mistyped, pitch_named, split_weight
from rtedit.importing.layers import TimedSound, split_into_layers, voices_in_common_time
from rtedit.importing.limits import check_size
from rtedit.importing.nesting import (
    Block,
    as_group,
    join_in_parallel,
    join_in_sequence,
    leaf_block,
    voices_of_block,
)
from rtedit.rhythm.barring import MAX_BARS
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.tree import MAX_DEPTH, Leaf, Note, Rest, Tie
from rtedit.rhythm.warning_list import Losses
from rtedit.search.restyle import spell_voice

_CONTENTS = ("parallel", "sequential", "value")
"""The keys under which an object may hold its music."""
_TITLES, _VOICE_NAMES = ("name", "title"), ("description", "name", "instrument")
_MOST_LISTED = 5
"""How many doubtful labels a warning names."""


def read(data: bytes, warn: Warn) -> Score:
    """Read a score, and warn of labels that look mistyped and of keys that are left out."""
    root = parse_literal(decode(data, warn=warn))
    if isinstance(root.value, dict) and root.value.get("format") == "rtedit":
        raise RteditError("this is an rtedit score; give it the extension .rtedit")
    reader = _RhythmicalReader()
    score = Score(reader.read_flat(root)) if _is_flat(root.value) else reader.read_nested(root)
    if reader.odd_labels:
        places = (f"{quoted(label)} at {place}" for label, place in reader.odd_labels.items())
        warn(f"read as unpitched labels, since they are no pitches or rests: {_first_few(places)}")
    Losses(map(quoted, reader.unread_keys)).tell(warn)
    return score


def _first_few(items: Iterable[str]) -> str:
    first = list(islice(items, _MOST_LISTED + 1))
    return ", ".join(first[:_MOST_LISTED]) + (" and more" if len(first) > _MOST_LISTED else "")


def _is_flat(value: object) -> bool:
    """Return whether a value is a list of timed events. Rows of only numbers are a tree."""
    if not isinstance(value, list) or not value:
        return False
    if all(isinstance(row, dict) and "time" in row for row in value):
        return True
    return all(map(_is_event_row, value)) and any(isinstance(row[0], str) for row in value)


def _is_event_row(row: object) -> bool:
    """Return whether this could be `[value, time, duration]`."""
    if not isinstance(row, list) or len(row) != 3:
        return False
    return all(type(number) in (int, float) for number in row[1:])


class _RhythmicalReader:
    """A reader of one document, which notes what the user should be told about it.

    `odd_labels` maps each label that looks mistyped to its first place, and `unread_keys` has the
    keys that were left out, in order. Durations are in whole notes.
    """

    def __init__(self) -> None:
        self.odd_labels: dict[str, str] = {}
        self.unread_keys: dict[str, None] = {}
        self._value_count = 0
        """How many values have been read. The limit of the score's size grows with it."""
        self._read_texts: set[tuple[str, str]] = set()
        """The place and the key of each text that has become a title or a name."""

    def read_flat(self, root: Json) -> tuple[Voice, ...]:
        """Read a list of timed events into bars of 4/4, notated in the default style."""
        sounds: list[TimedSound] = []
        for row in tracked(root.items()):
            if isinstance(row.value, dict):
                value, time, duration = row["value"], row["time"], row["duration"]
                velocity = _velocity(row, None)
                self._note_unread(row, "value", "time", "duration", "velocity", "path")
            else:
                (value, time, duration), velocity = row.items(), None
            onset, end = (
                _undo_rounding(time.number()) / 4,
                _undo_rounding(time.number() + duration.number()) / 4,
            )
            if not 0 <= onset < end <= MAX_BARS:
                raise row.error(
                    f"expected a time from 0 on and a positive duration, within {MAX_BARS} bars"
                )
            leaf = self._leaf(value, end - onset, velocity)
            if isinstance(leaf, Note):
                sounds.append(TimedSound(onset, end, leaf.sound))
            elif isinstance(leaf, Tie) and sounds:
                sounds[-1] = sounds[-1]._replace(end=max(end, sounds[-1].end))
        length = max((sound.end for sound in sounds), default=1)
        check_size(ceil(length), len(split_into_layers(sounds)), self._value_count)
        return tuple(map(spell_voice, voices_in_common_time(sounds)))

    def read_nested(self, root: Json) -> Score:
        """Read nested lists and objects. Named members of an outermost `parallel` are voices."""
        title, composer = self._take_text(root, _TITLES), self._take_text(root, ("composer",))
        is_object = isinstance(root.value, dict)
        duration = _weight(root) / 4
        has_voices = is_object and "parallel" in root and isinstance(root["parallel"].value, list)
        parts = root["parallel"].items() if has_voices else [root]
        names = [self._take_text(part, _VOICE_NAMES) for part in parts]
        if has_voices and any(names):
            self._note_unread(root, "parallel", "duration", "velocity")
            blocks = self._blocks(parts, duration, _velocity(root, None), 0, together=True)
            # Each is padded with rests by itself, so that no two named voices merge into chords.
            silence = leaf_block(Rest(duration))
            padded = [join_in_parallel([voice, silence]).layers for voice in blocks]
            block = Block(duration, tuple(layer for layers in padded for layer in layers))
            names = [name for name, layers in zip(names, padded, strict=True) for _ in layers]
        else:
            block = self._block(root, duration, None, 0)
            names = names[:1] * len(block.layers)
        check_size(ceil(duration), len(block.layers), self._value_count)
        barlines = barlines_in(block, has_duration=is_object and "duration" in root)
        voices = voices_of_block(block, barlines=barlines, names=names, keeps_groups=True)
        return Score(voices, title=title, composer=composer)

    def _take_text(self, node: Json, keys: tuple[str, ...]) -> str:
        """Return the first unused text under one of these keys, or else an empty one."""
        for key in keys if isinstance(node.value, dict) else ():
            if isinstance(node.value.get(key), str) and (node.place, key) not in self._read_texts:
                self._read_texts.add((node.place, key))
                return node[key].of(str)
        return ""

    def _note_unread(self, node: Json, *read: str) -> None:
        """Note the keys of an object that have a value, but are not among those `read`."""
        for key in node.of(dict):
            is_read = key in read or (node.place, key) in self._read_texts
            if not is_read and node.value[key] is not None:
                self.unread_keys[key] = None

    def _block(self, node: Json, duration: Fraction, velocity: int | None, depth: int) -> Block:
        """Read any value so that it lasts `duration`. `velocity` is inherited from around it."""
        checkpoint()
        if depth > 2 * MAX_DEPTH:
            raise RteditError(f"groups are nested deeper than the limit of {MAX_DEPTH}")
        together = False
        if isinstance(node.value, dict):
            velocity = _velocity(node, velocity)
            kind = next((key for key in _CONTENTS if key in node), None)
            if kind is None:
                raise node.error('expected "sequential", "parallel" or "value"')
            self._note_unread(node, kind, "duration", "velocity")
            node, together = node[kind], kind == "parallel"
            if isinstance(node.value, dict):
                return self._block(node, duration, velocity, depth + 1)
        if not isinstance(node.value, list):
            return leaf_block(self._leaf(node, duration, velocity))
        children = node.items()
        if not children:
            return leaf_block(Rest(duration))
        blocks = self._blocks(children, duration, velocity, depth, together=together)
        return join_in_parallel(blocks) if together else join_in_sequence(blocks)

    def _blocks(
        self,
        children: list[Json],
        duration: Fraction,
        velocity: int | None,
        depth: int,
        *,
        together: bool,
    ) -> list[Block]:
        """Read children that share out `duration`. If `together`, the longest fills it."""
        weights = list(map(_weight, children))
        unit = duration / (max(weights) if together else sum(weights))
        return [
            as_group(self._block(child, weight * unit, velocity, depth + 1))
            for child, weight in zip(children, weights, strict=True)
        ]

    def _leaf(self, node: Json, duration: Fraction, velocity: int | None) -> Leaf:
        if type(node.value) not in (str, int, float):
            raise node.error("expected a name, a number, a list or an object")
        self._value_count += 1
        name, _ = split_weight(str(node.value))
        if name in (REST, TIE):
            return Rest(duration) if name == REST else Tie(duration)
        if pitch := pitch_named(name):
            return Note(duration, Sound((pitch,), velocity=velocity))
        if looks_mistyped(name):
            self.odd_labels.setdefault(name, node.place or "the top")
        return Note(duration, Sound((), name, velocity))


def _velocity(node: Json, inherited: int | None) -> int | None:
    """Return an object's MIDI velocity. A number up to 1 is a share of the loudest."""
    if "velocity" not in node:
        return inherited
    loudness = node["velocity"].number()
    velocity = round(loudness * 127 if loudness <= 1 else loudness)
    return min(max(velocity, 1), 127)


def _undo_rounding(number: Fraction) -> Fraction:
    """Return the simple fraction that a float stands for, such as 1/3 for 0.3333333333333333."""
    near = number.limit_denominator(100_000)
    return near if abs(near - number) < Fraction(1, 10**11) * (1 + abs(number)) else number


def _weight(node: Json) -> Fraction:
    """Return a value's weight among its siblings: its `duration`, the 3 of "C4*3", or else 1."""
    if isinstance(node.value, dict):
        if "duration" not in node and "value" in node and isinstance(node["value"].value, str):
            return _weight(node["value"])
        weight = _undo_rounding(node.get("duration", 1).number())
    elif isinstance(node.value, str):
        _, stated = split_weight(node.value)
        weight = _undo_rounding(stated)
    else:
        weight = Fraction(1)
    if weight <= 0:
        raise node.error("a duration must be positive")
    return weight
