"""What a `<note>` element says, wherever it stands."""

from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from lxml import etree
from lxml.etree import _Element

from rtedit._errors import RteditError
from rtedit.formats.musicxml import values
from rtedit.formats.musicxml.elements import convert_durations, new, text_of
from rtedit.formats.musicxml.notations_reader import (
    ParsedNotations,
    TupletMark,
    read_fragment,
    read_notations,
    unknown,
)
from rtedit.formats.musicxml.values import count, decimal_of, number, whole_number, written_value
from rtedit.formats.musicxml.vocabulary import ACCIDENTALS, CHILDREN, FORTE, LABEL
from rtedit.rhythm.appearance import Microtones
from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.note_marks import Cue, Hidden, Notehead, RestPosition, Small, Stem
from rtedit.rhythm.score import MAX_STAVES
from rtedit.rhythm.sound import PLAIN_SOUND, Drum, Pitch, Sound, Transposition, writable_pitch

AT_ODDS = "a duration disagrees with its written value; the duration is kept"
_ROUNDED = "the file's durations are coarsely rounded; the written values are kept"
_STEMS = {"up": Stem("up"), "down": Stem("down"), "none": Stem("none")}
_KEPT_WHOLE = ("lyric", "footnote", "level", "notehead-text", "play", "listen")
_READ_ATTRIBUTES = ("dynamics", "print-object", "slash", "number")
_NOTE_CHILDREN = frozenset(CHILDREN["note"])
_LET_RING = b'<notations><tied type="let-ring"/></notations>'
_GRACE_VALUES = (Fraction(1, 1024), Fraction(1))
_Children = dict[object, _Element]
Kit = dict[str | None, tuple[str, int | None]]
"""The name and the MIDI key of each instrument of a part, by its id."""


class ParsedNote(NamedTuple):
    counted: Fraction
    """Its length by the file's own rounded durations."""
    duration: Fraction
    warnings: list[str]
    """Where it contradicts itself, or has something that cannot be kept."""
    sound: Sound | None
    voice: str
    staff: int
    in_chord: bool
    is_measure_rest: bool
    is_whole_rest: bool
    tied_from: bool
    tied_to: bool
    modification: tuple[int, int]
    unit: Fraction | None
    beams_on: int
    beam: str
    """What the primary beam does at its stem."""
    tuplets: list[TupletMark]
    marks: tuple[NoteMark, ...]
    written_pitch: Pitch | None
    shows_accidental: bool
    grace_look: tuple[Fraction | None, bool] | None


class NoteReader:
    """For one length of the divisions and the staves' transpositions. Notes alike are read once."""

    def __init__(
        self, whole: Fraction, transpositions: tuple[Transposition, ...], kit: Kit
    ) -> None:
        self.whole = whole
        """The divisions in a whole note."""
        self.transpositions = transpositions
        self._kit = kit
        self._known: dict[bytes, ParsedNote] = {}
        self._durations: dict[object, tuple[Fraction, Fraction, list[str]]] = {}
        self._pitches: dict[object, tuple[Sound, Pitch]] = {}

    def read(self, note: _Element) -> ParsedNote:
        text = etree.tostring(note, with_tail=False)
        return self._known.get(text) or self._known.setdefault(text, self._read(note))

    def _read(self, note: _Element) -> ParsedNote:
        children: _Children = {}
        marks: list[NoteMark] = []
        notations, warnings, beams, ties, dots, label = (
            list[ParsedNotations](),
            [],
            [],
            set(),
            0,
            None,
        )
        for child in note:
            tag = child.tag
            children[tag] = child
            if tag == "beam":
                beams.append((child.text or "").strip())
                if child.get("fan"):
                    marks += self._attributes_of(child, "number")
            elif tag == "notations":
                notations.append(read_notations(etree.tostring(child, with_tail=False)))
            elif tag == "dot":
                dots += 1
            elif tag == "tie":
                ties.add(child.get("type"))
            elif tag == "lyric" and child.get("name") == LABEL:
                label = child.findtext("text")
            elif tag in _KEPT_WHOLE:
                marks.append(read_fragment(etree.tostring(child, with_tail=False)))
            elif tag not in _NOTE_CHILDREN:
                warnings.append(unknown(child))
        modification, unit = _modification(children)
        tuplets, drawn_ties = [], []
        for own in notations:
            marks += own.marks
            drawn_ties += own.ties
            tuplets += own.tuplets
            warnings += own.warnings
        if not ties and drawn_ties == ["start", "stop"]:
            # The standard's way to draw a tie that leads to no note.
            marks.append(read_fragment(_LET_RING))
        else:
            # Beside a <tie>, "continue" only says that the curve goes on in the next system.
            ties |= {kind for kind in drawn_ties if kind != "continue" or not ties}
        staff = min(max(whole_number(text_of(children.get("staff")), 1), 1), MAX_STAVES) - 1
        value = text_of(children.get("type"))
        counted, duration, about_time = self._duration(children, value, dots, modification)
        marks += self._look(note, children)
        sound, written = self._sound(note, children, staff, label, marks)
        accidental = children.get("accidental") if written else None
        if written and accidental is not None:
            marks += _accidental(accidental, written, warnings)
        grace_look = None
        if (grace := children.get("grace")) is not None:
            base = written_value(value, 0)
            usable = base if base and _GRACE_VALUES[0] <= base <= _GRACE_VALUES[1] else None
            grace_look = usable, grace.get("slash") == "yes"
            marks += self._attributes_of(grace)
            marks += [read_fragment(b"<dot/>")] * dots
        return ParsedNote(
            counted,
            duration,
            about_time + warnings,
            sound=sound,
            voice=text_of(children.get("voice")) or "1",
            staff=staff,
            in_chord="chord" in children,
            is_measure_rest="rest" in children and children["rest"].get("measure") == "yes",
            is_whole_rest=sound is None and value in ("whole", "breve", "") and not dots,
            tied_from="stop" in ties or "continue" in ties,
            tied_to="start" in ties or "continue" in ties,
            modification=modification,
            unit=unit,
            beams_on=beams.count("begin") + beams.count("continue"),
            beam=beams[0] if beams else "",
            tuplets=sorted(tuplets, key=lambda m: (len(m.key), m.key))
            if modification != (1, 1)
            else [],
            marks=tuple(marks),
            written_pitch=written,
            shows_accidental=accidental is not None,
            grace_look=grace_look,
        )

    def _look(self, note: _Element, children: _Children) -> list[NoteMark]:
        """The marks for how the note is printed: its stem, its head, its size, or not at all."""
        marks: list[NoteMark] = []
        if note.attrib:
            marks += [Hidden()] if note.get("print-object") == "no" else []
            marks += self._attributes_of(note)
        size = children["type"].get("size") if "type" in children else None
        if "cue" in children and "rest" not in children:
            marks.append(Cue())
        if size in ("cue", "grace-cue") or ("cue" in children and size is None):
            marks.append(Small())
        if "rest" in children:
            if len(children["rest"]) and (position := _display_position(children["rest"])):
                marks.append(RestPosition(min(max(position.degree, 0), 69)))
        elif "stem" in children and (stem := _STEMS.get(text_of(children["stem"]))):
            marks.append(stem)
        if "notehead" in children:
            marks.append(read_fragment(etree.tostring(children["notehead"], with_tail=False)))
        if "instrument" in children and "pitch" in children and len(self._kit) > 1:
            marks += (
                read_fragment(etree.tostring(each, with_tail=False))
                for each in note.iterfind("instrument")
            )
        return marks

    def _attributes_of(self, element: _Element, *also: str) -> list[NoteMark]:
        """A mark that keeps those of an element's attributes which nothing else reads."""
        kept = new(str(element.tag))
        kept.attrib.update(
            {k: v for k, v in element.items() if k not in _READ_ATTRIBUTES or k in also}
        )
        if not kept.attrib:
            return []
        convert_durations(kept, lambda text: str((decimal_of(text) or 0) / self.whole))
        return [read_fragment(etree.tostring(kept))]

    def _duration(
        self, children: _Children, value: str, dots: int, modification: tuple[int, int]
    ) -> tuple[Fraction, Fraction, list[str]]:
        """As the file counts it, and exactly, with any remarks."""
        if "grace" in children:
            return Fraction(0), Fraction(0), []
        given = children.get("duration")
        key = (
            (None if given is None else given.text or ""),
            value,
            dots,
            modification,
            "rest" in children,
        )
        if key not in self._durations:
            written = written_value(value, dots)
            if written and modification != (1, 1):
                written = written * modification[1] / modification[0]
            self._durations[key] = self._settled(given, written, "rest" in children)
        return self._durations[key]

    def _settled(
        self, given: _Element | None, written: Fraction | None, is_rest: bool
    ) -> tuple[Fraction, Fraction, list[str]]:
        """The written value wins over a near miss."""
        if given is None and written:
            return written, written, []
        counted = number(given, 0) / self.whole
        if counted < 0:
            raise RteditError("a note's <duration> is negative")
        if written is None or written == counted:
            return counted, counted, []
        divisions, miss = written * self.whole, abs(counted - written) * self.whole
        # Writers that cannot hold a value round it, and give the last note of a tuplet the rest.
        is_near = miss <= 1 or miss <= divisions / 8
        if is_near if divisions.denominator > 1 else miss <= 1 and divisions >= 30:
            return counted, written, [_ROUNDED] if 20 * miss > divisions else []
        return counted, counted, [] if is_rest else [AT_ODDS]

    def _sound(
        self,
        note: _Element,
        children: _Children,
        staff: int,
        label: str | None,
        marks: list[NoteMark],
    ) -> tuple[Sound | None, Pitch | None]:
        """The sound and the written pitch. A drum takes its notehead out of the `marks`."""
        loudness = decimal_of(note.get("dynamics", ""))
        velocity = (loudness and min(max(round(loudness * FORTE / 100), 1), 127)) or None
        if "pitch" not in children:
            if "unpitched" not in children:
                return None, None
            drum = self._drum(children, marks)
            return Sound((), label or None, velocity, drums=(drum,) if drum else ()), None
        key = staff, etree.tostring(children["pitch"], with_tail=False)
        if key not in self._pitches:
            transposition = self.transpositions[min(staff, len(self.transpositions) - 1)]
            self._pitches[key] = _pitch(children["pitch"], transposition)
        sound, written = self._pitches[key]
        if label or velocity:
            sound = replace(sound, label=label, velocity=velocity)
        return sound, written

    def _drum(self, children: _Children, marks: list[NoteMark]) -> Drum | None:
        """None for a sound of which the file says nothing but that it has no pitch."""
        named = children["instrument"].get("id") if "instrument" in children else None
        lone = next(iter(self._kit.values())) if len(self._kit) == 1 else ("", None)
        name, key = self._kit.get(named, lone)
        drum = Drum(name if len(self._kit) > 1 else "", key=key)
        if position := _display_position(children["unpitched"]):
            drum = replace(drum, position=position)
        for mark in marks:
            if isinstance(mark, Notehead):
                drum = replace(drum, notehead=mark.shape)
                if not (mark.source or mark.parentheses):
                    marks.remove(mark)
                break
        return None if drum == Drum("") else drum


def _pitch(element: _Element, transposition: Transposition) -> tuple[Sound, Pitch]:
    """The sound, and the pitch as it is written."""
    alter = number(element.find("alter"), 0)
    written = values.pitch_of(text_of(element.find("step")), number(element.find("octave")), alter)
    sound = _shared(Sound((transposition.sounding(written),)))
    return sound, writable_pitch(written, Microtones.EIGHTH_TONES)


@lru_cache(maxsize=1024)
def _shared(sound: Sound) -> Sound:
    """Equal sounds are one object, which is quicker to compare."""
    return PLAIN_SOUND if sound == PLAIN_SOUND else sound


def _accidental(element: _Element, written: Pitch, warnings: list[str]) -> list[NoteMark]:
    """A mark if there is more to keep than that the pitch's usual sign is shown."""
    sign = text_of(element)
    is_usual = sign in ("", ACCIDENTALS[written.alter])
    if is_usual and not element.attrib:
        return []
    if sign in ("sharp", "flat") and not written.alter:
        warnings.append("an accidental is shown that the pitch lacks; the pitch is kept")
        return []
    kept = deepcopy(element)
    # The usual sign is left to the writer, since another transposition may call for another.
    kept.text = None if is_usual else sign
    return [read_fragment(etree.tostring(kept, with_tail=False))]


def _display_position(element: _Element) -> Pitch | None:
    step, octave = text_of(element.find("display-step")), element.find("display-octave")
    return values.pitch_of(step, number(octave, 4), Fraction(0)) if step else None


def _modification(children: _Children) -> tuple[tuple[int, int], Fraction | None]:
    if (element := children.get("time-modification")) is None:
        return (1, 1), None
    parts: _Children = {child.tag: child for child in element}
    unit = written_value(text_of(parts.get("normal-type")), "normal-dot" in parts)
    return (count(parts.get("actual-notes")), count(parts.get("normal-notes"))), unit
