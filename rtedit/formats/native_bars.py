"""Converts bars and their trees from and to the JSON of our own format.

A plain note is its weight. A group is `[weight, [children]]`, with its tuplet ratio as a third item
if it states one. Every other leaf is an object, such as `{"rest": 2}` or `{"note": 1, "pitches":
["E4"]}`.
"""

from collections.abc import Mapping
from fractions import Fraction

from rtedit._errors import RteditError
from rtedit.formats.json_values import Json
from rtedit.formats.native_marks import marks_data, number_data, read_mark, read_record, record_data
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.marks import BarMark, M, Mark, NoteMark
from rtedit.rhythm.note_marks import GraceNote
from rtedit.rhythm.score import Bar, BeamOverride, Take
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import PLAIN_SOUND, Drum, Pitch, Sound
from rtedit.rhythm.tree import MAX_DEPTH, MAX_PARTS, Group, Node, Note, Rest, Tie, Weight

_SOUND_KEYS = ("pitches", "label", "velocity", "drums")
_GRACE_KEYS = ("marks", "value", "slash")
_BAR_KEYS = (
    *("signature", "tree", "length", "pickup", "closing_graces", "marks", "time_symbol"),
    *("grouping", "take", "beamings"),
)
_LONGEST_SHARED = 2000
"""A node whose `repr` has this many characters is unlikely to recur, and is not remembered."""


def without_empty(data: Mapping[str, object]) -> dict[str, object]:
    """Return the items that say something. What is empty, zero or false is not saved."""
    return {key: value for key, value in data.items() if value}


def bar_data(bar: Bar) -> dict[str, object]:
    """Return a bar as plain data for JSON.

    >>> bar_data(parse("(2/4 (1 (1 (1 -2))))").voices[0].bars[0])
    {'signature': '2/4', 'tree': [1, [1, [1, {'rest': 2}]]]}
    """
    optional = {
        "length": bar.length and number_data(bar.length),
        "pickup": bar.pickup,
        "closing_graces": list(map(_sound_data, bar.closing_graces)),
        "time_symbol": bar.time_symbol,
        "grouping": bar.grouping,
        "marks": marks_data(bar.marks),
        "beamings": [[path, number_data(onset), beams] for path, onset, beams in bar.beamings],
        "in_part": bar.in_part and bar_data(bar.in_part),
        "take": bar.take and bar.take._asdict(),
    }
    return {
        "signature": str(bar.signature),
        "tree": list(map(_node_data, bar.children)),
        **without_empty(optional),
    }


def _node_data(node: Node) -> object:
    weight = number_data(node.weight)
    if isinstance(node, Group):
        children = list(map(_node_data, node.children))
        return [weight, children, list(node.ratio)] if node.ratio else [weight, children]
    data: dict[str, object] = {}
    if node.graces:
        data["graces"] = list(map(_sound_data, node.graces))
    if node.marks:
        data["marks"] = marks_data(node.marks)
    if isinstance(node, Note):
        data |= _sound_data(node.sound)
        return {"note": weight, **data} if data else weight
    return {"rest" if isinstance(node, Rest) else "tie": weight, **data}


def _sound_data(sound: Sound) -> dict[str, object]:
    """Return what a sound has beyond the plain one, which is middle C."""
    pitches = None if sound.pitches == PLAIN_SOUND.pitches else list(map(str, sound.pitches))
    drums = list(map(record_data, sound.drums)) or None
    data: list[tuple[str, object]] = [
        *zip(_SOUND_KEYS, (pitches, sound.label, sound.velocity, drums), strict=True)
    ]
    if isinstance(sound, GraceNote):
        look = marks_data(sound.marks), sound.value and number_data(sound.value), sound.slash
        data += zip(_GRACE_KEYS, look, strict=True)
    return {key: value for key, value in data if value is not None}


class SavedBarReader:
    """A reader for the bars of one file.

    The same notes, groups and marks come again and again in a score. Each is checked and built only
    the first time, and is then shared. They are known by the `repr` of their JSON, which unlike
    equality tells 1 from 1.0 and from true.
    """

    def __init__(self) -> None:
        self._signatures: dict[str, Signature] = {}
        self._nodes: dict[str, Node] = {}
        self._marks: dict[str, Mark] = {}
        self._pitches: dict[str, Pitch] = {}

    def read(self, data: Json, *, is_in_part: bool = False) -> Bar:
        """Return a bar, or raise `RteditError` with the place of what is wrong in it.

        A bar's "in_part" is a second notation of it, for the player's part. That is read with
        `is_in_part`, and may not have an "in_part" itself.
        """
        data.only(*_BAR_KEYS, *(() if is_in_part else ("in_part",)))
        given = data.of(dict)
        with data.error_context():
            signature = self._signature(data["signature"].of(str))
            children = self._children(data["tree"], depth=1)
            if given.keys() == {"signature", "tree"}:
                return Bar(signature, children)
            return Bar(
                signature,
                children,
                length=data["length"].number() if "length" in given else None,
                pickup="pickup" in given and data["pickup"].of(bool),
                closing_graces=self._graces(data, "closing_graces"),
                marks=self._marks_of(data, BarMark),
                time_symbol=_time_symbol(data),
                grouping=_grouping(data["grouping"]) if "grouping" in given else None,
                take=_take(data["take"]) if "take" in given else None,
                beamings=tuple(map(_beaming, data.get("beamings", []).items())),
                in_part=self.read(data["in_part"], is_in_part=True) if "in_part" in given else None,
            )

    def _signature(self, text: str) -> Signature:
        if text not in self._signatures:
            self._signatures[text] = Signature.parse(text)
        return self._signatures[text]

    def _children(self, data: Json, depth: int) -> tuple[Node, ...]:
        if depth > MAX_DEPTH:
            raise RteditError(f"groups are nested deeper than the limit of {MAX_DEPTH}")
        nodes = []
        for item in data.items():
            key = repr(item.value)[:_LONGEST_SHARED]
            if (node := self._nodes.get(key)) is None:
                with item.error_context():
                    node = self._node(item, depth)
                if len(key) < _LONGEST_SHARED:
                    self._nodes[key] = node
            nodes.append(node)
        return tuple(nodes)

    def _node(self, data: Json, depth: int) -> Node:
        match data.value:
            case [_, _]:
                weight, children = data.items()
                return Group(_weight(weight), self._children(children, depth + 1))
            case [_, _, [_, _]]:
                weight, children, ratio = data.items()
                actual, normal = (number.of(int) for number in ratio.items())
                nodes = self._children(children, depth + 1)
                return Group(_weight(weight), nodes, ratio=(actual, normal))
            case {"note": _}:
                data.only("note", "graces", "marks", *_SOUND_KEYS)
                return Note(
                    _weight(data["note"]),
                    self._sound(data),
                    self._graces(data, "graces"),
                    marks=self._marks_of(data, NoteMark),
                )
            case {"rest": _} | {"tie": _}:
                key, kind = ("rest", Rest) if "rest" in data else ("tie", Tie)
                data.only(key, "graces", "marks")
                graces, marks = self._graces(data, "graces"), self._marks_of(data, NoteMark)
                return kind(_weight(data[key]), graces, marks=marks)
            case list() | dict():
                raise data.error(
                    "expected a weight, a note, a rest, a tie, or [weight, [children]]"
                )
        return Note(_weight(data))

    def _marks_of(self, owner: Json, family: type[M]) -> tuple[M, ...]:
        """Return the marks of a bar, a leaf or a grace note, which must all be of `family`."""
        if "marks" not in owner.value:
            return ()
        marks = []
        for item in owner["marks"].items():
            key = repr(item.value)
            mark = self._marks.get(key)
            if not isinstance(mark, family):
                mark = self._marks[key] = read_mark(item, family)
            marks.append(mark)
        return tuple(marks)

    def _graces(self, owner: Json, key: str) -> tuple[Sound, ...]:
        return tuple(map(self._grace, owner[key].items())) if key in owner.value else ()

    def _grace(self, data: Json) -> Sound:
        """Return a plain sound, or a `GraceNote` if it has marks, a value or a slash."""
        data.only(*_SOUND_KEYS, *_GRACE_KEYS)
        sound = self._sound(data)
        if not any(key in data for key in _GRACE_KEYS):
            return sound
        return GraceNote(
            sound.pitches,
            sound.label,
            sound.velocity,
            drums=sound.drums,
            marks=self._marks_of(data, NoteMark),
            value=data["value"].number() if "value" in data else None,
            slash=data["slash"].of(bool) if "slash" in data else None,
        )

    def _sound(self, data: Json) -> Sound:
        given, pitches = data.of(dict), PLAIN_SOUND.pitches
        drums: tuple[Drum, ...] = ()
        if "pitches" in given:
            pitches = tuple([self._pitch(item.of(str)) for item in data["pitches"].items()])
        if "drums" in given:
            drums = tuple([read_record(item, Drum) for item in data["drums"].items()])
        velocity = data["velocity"].of(int) if "velocity" in given else None
        label = None if given.get("label") is None else data["label"].of(str)
        return Sound(pitches, label, velocity, drums=drums)

    def _pitch(self, name: str) -> Pitch:
        if name not in self._pitches:
            self._pitches[name] = Pitch.parse(name)
        return self._pitches[name]


def _weight(data: Json) -> Weight:
    if type(data.value) is int and 0 < data.value <= MAX_PARTS:
        return data.value
    weight: Fraction = data.number()
    return weight.numerator if weight.denominator == 1 else weight


def _time_symbol(bar: Json) -> TimeSymbol | None:
    return bar["time_symbol"].choice(TimeSymbol) if "time_symbol" in bar else None


def _grouping(data: Json) -> tuple[int, ...] | None:
    return tuple(count.of(int) for count in data.items()) or None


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
        raise data.error("a take must last more than 0 seconds")
    return Take(
        tuple(float(item.number()) for item in data["onsets"].items()),
        float(data["seconds"].number()),
    )
