"""What a `<note>` element says, wherever it stands."""

from fractions import Fraction
from typing import NamedTuple

from lxml import etree
from lxml.etree import _Element

from rtedit._errors import RteditError
from rtedit.formats.musicxml import values
from rtedit.formats.musicxml.values import Transposition, count, decimal_of, number, written_value
from rtedit.formats.musicxml.vocabulary import FORTE, LABEL
from rtedit.rhythm.sound import PLAIN_SOUND, Sound

AT_ODDS = "a duration disagrees with its written value; the duration is kept"
_ROUNDED = "the file's durations are coarsely rounded; the written values are kept"

_Children = dict[object, _Element]


class TupletMark(NamedTuple):
    key: str
    kind: str | None
    numbers: tuple[int, int] | None


class Reading(NamedTuple):
    counted: Fraction
    """Its length by the file's own rounded durations."""
    duration: Fraction
    remarks: list[str]
    """Where it contradicts itself."""
    sound: Sound | None
    voice: str
    staff: str
    in_chord: bool
    is_measure_rest: bool
    tied_from: bool
    tied_to: bool
    modification: tuple[int, int]
    unit: Fraction | None
    beams_on: int
    marks: list[TupletMark]


class NoteReader:
    """For one length of the divisions, and one transposition. Notes alike are read only once."""

    def __init__(
        self,
        whole: Fraction,
        transposition: Transposition,
        instruments: dict[str | None, str | None],
        left_out: dict[str, None],
    ) -> None:
        self.whole = whole
        """The divisions in a whole note."""
        self.transposition = transposition
        self._instruments = instruments
        self._left_out = left_out
        self._known: dict[bytes, Reading] = {}
        self._sounds = {PLAIN_SOUND: PLAIN_SOUND}

    def read(self, note: _Element) -> Reading:
        text = etree.tostring(note, with_tail=False)
        return self._known.get(text) or self._known.setdefault(text, self._read(note))

    def _read(self, note: _Element) -> Reading:
        children: _Children = {child.tag: child for child in note}
        modification, unit = _modification(children)
        ties = {each.get("type") for each in note.iter("tie", "tied")}
        marks = [
            TupletMark(mark.get("number", "1"), mark.get("type"), _numbers(mark))
            for mark in (note.iter("tuplet") if modification != (1, 1) else ())
        ]
        counted, duration, remarks = self._durations(note, children, modification)
        if _text(children.get("accidental")) in ("sharp", "flat") and not number(
            note.find("pitch/alter"), 0
        ):
            remarks.append("an accidental is shown that the pitch lacks; the pitch is kept")
        return Reading(
            counted,
            duration,
            remarks,
            sound=self._sound(note, children),
            voice=_text(children.get("voice")) or "1",
            staff=_text(children.get("staff")) or "1",
            in_chord="chord" in children,
            is_measure_rest="rest" in children and children["rest"].get("measure") == "yes",
            tied_from="stop" in ties or "continue" in ties,
            tied_to="start" in ties or "continue" in ties,
            modification=modification,
            unit=unit,
            beams_on=sum(
                _text(beam) in ("begin", "continue") for beam in note.iterchildren("beam")
            ),
            marks=sorted(marks, key=lambda mark: (len(mark.key), mark.key)),
        )

    def _durations(
        self, note: _Element, children: _Children, modification: tuple[int, int]
    ) -> tuple[Fraction, Fraction, list[str]]:
        """As the file counts it, and exactly: the written value wins over a near miss."""
        if "grace" in children:
            return Fraction(0), Fraction(0), []
        written = written_value(
            _text(children.get("type")), len(note.findall("dot")) if "dot" in children else 0
        )
        if written and modification != (1, 1):
            written = written * modification[1] / modification[0]
        if "duration" not in children and written:
            return written, written, []
        counted = number(children.get("duration"), 0) / self.whole
        if counted < 0:
            raise RteditError("a note's <duration> is negative")
        if written is None or written == counted:
            return counted, counted, []
        divisions, miss = written * self.whole, abs(counted - written) * self.whole
        # Writers that cannot hold a value round it, and give the last note of a tuplet the rest.
        is_near = miss <= 1 or miss <= divisions / 8
        if is_near if divisions.denominator > 1 else miss <= 1 and divisions >= 30:
            return counted, written, [_ROUNDED] * (20 * miss > divisions)
        return counted, counted, [AT_ODDS] * ("rest" not in children)

    def _sound(self, note: _Element, children: _Children) -> Sound | None:
        if "cue" in children:
            self._left_out["cue notes"] = None
        if "cue" in children or not children.keys() & {"pitch", "unpitched"}:
            return None
        label = note.findtext(f"lyric[@name='{LABEL}']/text") if "lyric" in children else None
        loudness = decimal_of(note.get("dynamics", ""))
        velocity = (loudness and min(max(round(loudness * FORTE / 100), 1), 127)) or None
        if "pitch" not in children:
            named = children.get("instrument")
            if len(self._instruments) > 1 and named is not None:
                label = label or self._instruments.get(named.get("id"))
            return Sound((), label or None, velocity)
        parts: _Children = {child.tag: child for child in children["pitch"]}
        alter = number(parts.get("alter"), 0)
        if alter.denominator > 2:
            self._left_out["microtones finer than quarter-tones"] = None
        pitch = values.pitch_of(
            _text(parts.get("step")), number(parts.get("octave")), alter, self.transposition
        )
        sound = Sound((pitch,), label, velocity)
        # Equal sounds are one object, which is quicker to compare.
        return self._sounds.setdefault(sound, sound)


def _modification(children: _Children) -> tuple[tuple[int, int], Fraction | None]:
    if (element := children.get("time-modification")) is None:
        return (1, 1), None
    parts: _Children = {child.tag: child for child in element}
    unit = written_value(_text(parts.get("normal-type")), "normal-dot" in parts)
    return (count(parts.get("actual-notes")), count(parts.get("normal-notes"))), unit


def _numbers(mark: _Element) -> tuple[int, int] | None:
    actual, normal = (
        decimal_of(mark.findtext(f"tuplet-{side}/tuplet-number") or "")
        for side in ("actual", "normal")
    )
    return (int(actual), int(normal)) if actual and normal and min(actual, normal) >= 1 else None


def _text(element: _Element | None) -> str:
    return "" if element is None else (element.text or "").strip()
