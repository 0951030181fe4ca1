"""The `<note>` elements of one bar."""

from collections.abc import Callable, Hashable, Iterator
from copy import copy
from fractions import Fraction
from math import prod

from lxml.etree import SubElement, _Element

from rtedit.engraving.shapes import printable
from rtedit.formats.musicxml.vocabulary import ACCIDENTALS, FORTE, LABEL, SHORTEST, TYPES
from rtedit.notation.accidentals import Accidentals
from rtedit.notation.figures import Beam, Figure, Tuplet, WrittenBar
from rtedit.notation.notate import hidden_tuplet
from rtedit.notation.values import Value
from rtedit.rhythm.appearance import Ratios
from rtedit.rhythm.sound import Pitch, Sound

_MOST_BEAMS = 8
_MOST_TUPLETS = 16


def add(parent: _Element, tag: str, text: object = None, /, **attributes: str) -> _Element:
    element = SubElement(parent, tag, {key.replace("_", "-"): v for key, v in attributes.items()})
    if text is not None:
        element.text = str(text)
    return element


class NoteWriter:
    """`made` keeps the elements of each kind of figure, which are quicker to copy than to build."""

    def __init__(
        self,
        measure: _Element,
        written: WrittenBar,
        key: int,
        ratios: Ratios,
        remark: Callable[[str], None],
        made: dict[Hashable, list[_Element]],
    ) -> None:
        self._measure = measure
        self._written = written
        self._accidentals = Accidentals(key)
        self._ratios = ratios
        self._remark = remark
        self._made = made
        self._hidden = hidden_tuplet(written)
        self._around: list[list[Tuplet]] = [[] for _ in written.figures]
        for tuplet in filter(None, [self._hidden, *written.tuplets]):
            for around in self._around[tuplet.first : tuplet.last + 1]:
                around.append(tuplet)

    def graces(self, sounds: tuple[Sound, ...]) -> None:
        for index, sound in enumerate(sounds):
            shown = self._accidentals.needed(sound)
            for rank, pitch in enumerate(sound.pitches or [None]):
                note = self._note(sound)
                add(note, "grace", **({"slash": "yes"} if len(sounds) == 1 else {}))
                _add_pitch(note, pitch, rank)
                add(note, "voice", 1)
                add(note, "type", "eighth" if len(sounds) == 1 else "16th")
                if pitch in shown:
                    add(note, "accidental", ACCIDENTALS[pitch.alter])
                if len(sounds) > 1 and not rank:
                    ends = {0: Beam.BEGIN, len(sounds) - 1: Beam.END}
                    _add_beams(note, (ends.get(index, Beam.CONTINUE),) * 2)
                _add_label(note, sound, rank)

    def figure(self, index: int, duration: int) -> None:
        figure, around = self._written.figures[index], self._around[index]
        sound, (base, dots) = figure.sound, figure.value
        shown = self._accidentals.needed(sound, tied=figure.tied_from) if sound else set()
        if base.denominator > SHORTEST.denominator:
            self._remark(
                "MusicXML has no value shorter than a 1024th; the time is exact, the value is not"
            )
        if len(around) > _MOST_TUPLETS:
            self._remark(
                f"MusicXML shows {_MOST_TUPLETS} levels of tuplets; "
                "deeper ones keep only their time"
            )
        kind = (
            (sound, *shown),
            (
                duration,
                base.as_integer_ratio(),
                dots,
                self._written.is_bar_rest and figure.duration,
            ),
            (figure.tied_from, figure.tied_to, figure.beams),
            *[self._part_in(tuplet, index) for tuplet in around],
        )
        if kind in self._made:
            self._measure.extend(map(copy, self._made[kind]))
        else:
            self._made[kind] = list(self._build(index, duration, shown))

    def _part_in(self, tuplet: Tuplet, index: int) -> Hashable:
        actual, normal, unit = tuplet.ratio
        opening = tuplet.first == index and 1 + self._written.has_bracket(tuplet)
        closing = tuplet.last == index
        return actual, normal, unit.as_integer_ratio(), opening, closing, tuplet is self._hidden

    def _build(self, index: int, duration: int, shown: set[Pitch]) -> Iterator[_Element]:
        figure, around = self._written.figures[index], self._around[index]
        sound = figure.sound
        ties = ["stop"] * figure.tied_from + ["start"] * figure.tied_to
        for rank, pitch in enumerate((sound and sound.pitches) or [None]):
            note = self._note(sound)
            if sound:
                _add_pitch(note, pitch, rank)
            else:
                add(note, "rest", **({"measure": "yes"} if self._written.is_bar_rest else {}))
            add(note, "duration", duration)
            for tie in ties:
                add(note, "tie", type=tie)
            add(note, "voice", 1)
            if figure.duration == 1 or not self._written.is_bar_rest:
                _add_value(note, "type", "dot", figure.value)
            if pitch in shown:
                add(note, "accidental", ACCIDENTALS[pitch.alter])
            self._add_time_modification(note, figure, around)
            if not rank:
                _add_beams(note, figure.beams)
            self._add_notations(note, index, ties, [] if rank else around)
            if sound and not figure.tied_from:
                _add_label(note, sound, rank)
            yield copy(note)

    def _note(self, sound: Sound | None) -> _Element:
        if sound and sound.velocity:
            return add(self._measure, "note", dynamics=f"{sound.velocity * 100 / FORTE:.2f}")
        return add(self._measure, "note")

    def _add_time_modification(self, note: _Element, figure: Figure, around: list[Tuplet]) -> None:
        squeeze = max(1, int(SHORTEST / figure.value.base))
        if around or squeeze > 1:
            modification = add(note, "time-modification")
            add(modification, "actual-notes", squeeze * prod(t.ratio.actual for t in around))
            add(modification, "normal-notes", prod(t.ratio.normal for t in around))
            unit = (
                around[0].ratio.unit if len(around) == 1 and around[0] is not self._hidden else None
            )
            if unit in TYPES and Value(unit) != figure.value and squeeze == 1:
                add(modification, "normal-type", TYPES[unit])

    def _add_notations(
        self, note: _Element, index: int, ties: list[str], around: list[Tuplet]
    ) -> None:
        levels = list(enumerate(around[:_MOST_TUPLETS], 1))
        starting = [(number, tuplet) for number, tuplet in levels if tuplet.first == index]
        stopping = [number for number, tuplet in reversed(levels) if tuplet.last == index]
        if ties or starting or stopping:
            notations = add(note, "notations")
            for tie in ties:
                add(notations, "tied", type=tie)
            for number, tuplet in starting:
                self._add_tuplet(notations, number, tuplet)
            for number in stopping:
                add(notations, "tuplet", type="stop", number=str(number))

    def _add_tuplet(self, notations: _Element, number: int, tuplet: Tuplet) -> None:
        ratio, hidden = tuplet.ratio, tuplet is self._hidden
        both = ratio.is_ambiguous or self._ratios != Ratios.WHEN_NEEDED
        element = add(
            notations,
            "tuplet",
            type="start",
            number=str(number),
            bracket="yes" if not hidden and self._written.has_bracket(tuplet) else "no",
            show_number="none" if hidden else "both" if both else "actual",
        )
        if self._ratios == Ratios.WITH_VALUE and not hidden:
            element.set("show-type", "both")
        for tag, count in (("tuplet-actual", ratio.actual), ("tuplet-normal", ratio.normal)):
            portion = add(element, tag)
            add(portion, "tuplet-number", count)
            if ratio.unit in TYPES:
                add(portion, "tuplet-type", TYPES[ratio.unit])


def add_beat_unit(metronome: _Element, value: Value) -> None:
    _add_value(metronome, "beat-unit", "beat-unit-dot", value)


def _add_value(parent: _Element, type_tag: str, dot_tag: str, value: Value) -> None:
    add(parent, type_tag, TYPES[max(value.base, SHORTEST)])
    for _ in range(value.dots):
        add(parent, dot_tag)


def _add_pitch(note: _Element, pitch: Pitch | None, rank: int) -> None:
    if rank:
        add(note, "chord")
    element = add(note, "pitch" if pitch else "unpitched")
    if pitch is None:
        add(element, "display-step", "B")
        add(element, "display-octave", 4)
        return
    add(element, "step", pitch.step)
    if pitch.alter:
        add(element, "alter", decimal(pitch.alter))
    add(element, "octave", pitch.octave)


def _add_beams(note: _Element, beams: tuple[Beam, ...]) -> None:
    for number, beam in enumerate(beams[:_MOST_BEAMS], 1):
        add(note, "beam", beam.value, number=str(number))


def _add_label(note: _Element, sound: Sound, rank: int) -> None:
    if sound.label and not rank:
        add(add(note, "lyric", name=LABEL), "text", printable(sound.label))


def decimal(number: Fraction) -> str:
    return f"{float(number):.6f}".rstrip("0").rstrip(".")
