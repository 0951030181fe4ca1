"""Reads what a `<note>` element says, apart from where it stands in time.

A score has far fewer different notes than notes, so a `NoteReader` remembers each by its text.
`part_reader` gives the notes their onsets.

A note's "variant" is its `<chord>`, accidental and beams. Its "stencil" is its text without the
pitch and the variant, which many notes share. A fragment is the piece of XML that holds one mark.
"""

import re
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from lxml.etree import _Element

from rtedit._errors import RteditError
from rtedit.formats.musicxml import values
from rtedit.formats.musicxml.elements import (
    convert_durations,
    new,
    shared_element,
    source_of,
    text_of,
)
from rtedit.formats.musicxml.notations_reader import (
    ParsedNotations,
    TupletMark,
    read_fragment,
    read_notations,
    unknown_element,
)
from rtedit.formats.musicxml.repairs import forget_coordinates, text_without_coordinates
from rtedit.formats.musicxml.values import (
    decimal_of,
    number,
    staff_index,
    tuplet_count,
    written_value,
)
from rtedit.formats.musicxml.vocabulary import ACCIDENTALS, CHILDREN, FORTE, LABEL
from rtedit.rhythm.appearance import Microtones
from rtedit.rhythm.marks import NoteMark, first_of
from rtedit.rhythm.note_marks import Cue, Hidden, Notehead, RestPosition, Small, Stem
from rtedit.rhythm.sound import PLAIN_SOUND, Drum, Pitch, Sound, Transposition, writable_pitch

DURATION_AT_ODDS = "a duration disagrees with its written value; the duration is kept"
_ROUNDED = "the file's durations are coarsely rounded; the written values are kept"
_STEMS = {"up": Stem("up"), "down": Stem("down"), "none": Stem("none")}
_KEPT_WHOLE = ("lyric", "footnote", "level", "notehead-text", "play", "listen")
"""The children of a note that are each one mark."""
_READ_ATTRIBUTES = ("dynamics", "print-object", "slash", "number")
"""The attributes that have fields or marks of their own, and need not be kept as they are."""
_NOTE_CHILDREN = frozenset(CHILDREN["note"])
_LET_RING = '<notations><tied type="let-ring"/></notations>'
_ACCIDENTAL = re.compile(r"<accidental(?:[ /][^>]*)?>([^<]*)")
_BEAM = re.compile(r"<beam(?:[ /][^>]*)?>([^<]*)")
_PLAIN_VARIANT = re.compile(
    r'<chord/>|<accidental>[^<]*</accidental>|<beam number="[1-8]">[^<]*</beam>'
)
"""The children of a `NoteVariant`, except those with attributes that are kept as marks."""
_GRACE_VALUES = (Fraction(1, 1024), Fraction(1))
"""The shortest and the longest value that a grace note may show."""
_NO_TUPLET = (1, 1)
_HIGHEST_DEGREE = 69
"""That of B9, the highest line or space that a rest can be put on."""
_Children = dict[object, _Element]
"""The last child of a note with each tag."""
Kit = dict[str | None, tuple[str, int | None]]
"""The name and the MIDI key of each instrument of a part, by its id."""


class NoteDetails(NamedTuple):
    """What a `<note>` says besides its sound, its marks and its variant. Many notes share this.

    Lengths are in whole notes. `ImportedNote` explains the fields that it has too.
    """

    counted: Fraction
    """Its length by the file's own rounded durations."""
    duration: Fraction
    warnings: list[str]
    """Where it contradicts itself, or has something that cannot be kept."""
    voice: str
    staff: int
    is_measure_rest: bool
    """It is a rest that says that it fills its measure."""
    is_whole_rest: bool
    tied_from: bool
    tied_to: bool
    modification: tuple[int, int]
    unit: Fraction | None
    tuplets: list[TupletMark]
    mark_index: int
    """Where among the note's marks those of any further lyrics and notations belong."""
    grace_look: tuple[Fraction | None, bool] | None


class NoteVariant(NamedTuple):
    """The children of a `<note>` that bear on nothing else in it: chord, accidentals and beams."""

    in_chord: bool
    accidentals: list[str]
    beams: list[str]
    """What each beam does at its stem, in MusicXML's words, from the primary one inwards."""

    def suits(self, written: Pitch) -> bool:
        """Say whether it shows no accidental but the pitch's usual one, which needs no mark."""
        return not self.accidentals or self.accidentals == [ACCIDENTALS[written.alter]]


class ParsedNote(NamedTuple):
    """All that one `<note>` says. A rest has no `sound`."""

    details: NoteDetails
    variant: NoteVariant
    sound: Sound | None
    written_pitch: Pitch | None
    marks: tuple[NoteMark, ...]


class _Length(NamedTuple):
    """A note's length as the file has `counted` it and `exact`, and any warning on the two."""

    counted: Fraction
    exact: Fraction
    warnings: tuple[str, ...] = ()


_NO_LENGTH = _Length(Fraction(0), Fraction(0))


class NoteReader:
    """A reader of the notes of one part, for as long as its divisions and transpositions stay.

    `transpositions` has one for each staff.
    """

    def __init__(
        self, whole: Fraction, transpositions: tuple[Transposition, ...], kit: Kit
    ) -> None:
        self.whole = whole
        """The divisions in a whole note."""
        self.transpositions = transpositions
        self._kit = kit
        self._known: dict[str, ParsedNote] = {}
        self._known_by_stencil: dict[str, ParsedNote] = {}
        """Notes by their text without what many others differ in: the pitch and the variant."""
        self._lengths: dict[object, _Length] = {}
        self._pitches: dict[tuple[int, str], tuple[Sound, Pitch]] = {}

    def read(self, note: _Element) -> ParsedNote:
        """Return what a note says. Raise `RteditError` for a bad number or pitch in it.

        The element may be changed on the way.
        """
        text = text_without_coordinates(note)
        return self._known.get(text) or self._read_new(note, text)

    def _read_new(self, note: _Element, text: str) -> ParsedNote:
        """Read a note not seen before, reusing the same note without its last lyrics or signs."""
        bare, marks = _take_off_marks(note, text)
        if marks:
            like = self._known.get(bare) or self._read_new(note, bare)
            details, variant, sound, written, own = like
            before, after = own[: details.mark_index], own[details.mark_index :]
            parsed = ParsedNote(details, variant, sound, written, (*before, *marks, *after))
        else:
            parsed = self._read_by_likeness(note, text)
        self._known[text] = parsed
        return parsed

    def _read_by_likeness(self, note: _Element, text: str) -> ParsedNote:
        """Read a note, if possible from one that differs only in its pitch and its variant."""
        if text.count("<pitch>") != 1:
            return self._take_apart(note)
        start, end = text.find("<pitch>"), text.find("</pitch>") + len("</pitch>")
        stencil, variant = _split_off_variant(text[:start] + "<pitch/>" + text[end:])
        like = self._known_by_stencil.get(stencil)
        if like and like.sound:
            sound, written = self._pitch(text[start:end], like.details.staff)
            if variant.suits(written):
                if like.sound.label or like.sound.velocity:
                    sound = replace(like.sound, pitches=sound.pitches)
                return ParsedNote(like.details, variant, sound, written, like.marks)
        parsed = self._take_apart(note)
        if parsed.written_pitch and variant.suits(parsed.written_pitch):
            self._known_by_stencil[stencil] = parsed
        return parsed

    def _take_apart(self, note: _Element) -> ParsedNote:
        """Read a note child by child."""
        forget_coordinates(note)
        children: _Children = {}
        marks: list[NoteMark] = []
        notations: list[ParsedNotations] = []
        warnings: list[str] = []
        beams: list[str] = []
        ties: set[str | None] = set()
        dots, label = 0, None
        for child in note:
            tag = child.tag
            children[tag] = child
            if tag == "beam":
                beams.append(text_of(child))
                if child.get("fan"):
                    marks += self._kept_attributes(child, "number")
            elif tag == "notations":
                notations.append(read_notations(source_of(child)))
            elif tag == "dot":
                dots += 1
            elif tag == "tie":
                ties.add(child.get("type"))
            elif tag == "lyric" and child.get("name") == LABEL:
                label = child.findtext("text")
            elif tag in _KEPT_WHOLE:
                marks.append(read_fragment(source_of(child)))
            elif tag not in _NOTE_CHILDREN:
                warnings.append(unknown_element(child))
        mark_index = len(marks)
        modification, unit = _modification(children)
        tuplets: list[TupletMark] = []
        drawn_ties = []
        for own in notations:
            marks += own.marks
            drawn_ties += own.ties
            tuplets += own.tuplets if modification != _NO_TUPLET else ()
            warnings += own.warnings
        tuplets.sort(key=lambda mark: (len(mark.key), mark.key))
        if not ties and drawn_ties == ["start", "stop"]:
            # The standard's way to draw a tie that leads to no note.
            marks.append(read_fragment(_LET_RING))
        elif drawn_ties:
            # Beside a <tie>, "continue" only says that the curve goes on in the next system.
            ties |= {kind for kind in drawn_ties if kind != "continue" or not ties}
        staff = staff_index(children.get("staff"))
        value = text_of(children.get("type"))
        length = self._length(children, value, dots, modification)
        marks += self._look_marks(note, children)
        sound, written = self._sound(note, children, staff, label, marks)
        accidental = children.get("accidental") if written else None
        signs = []
        if written and accidental is not None:
            signs.append(text_of(accidental))
            marks += _accidental_marks(accidental, written, warnings)
        grace_look = None
        if (grace := children.get("grace")) is not None:
            base = written_value(value, 0)
            usable = base if base and _GRACE_VALUES[0] <= base <= _GRACE_VALUES[1] else None
            grace_look = usable, grace.get("slash") == "yes"
            marks += self._kept_attributes(grace)
            marks += [read_fragment("<dot/>")] * dots
        details = NoteDetails(
            length.counted,
            length.exact,
            [*length.warnings, *warnings],
            voice=text_of(children.get("voice")) or "1",
            staff=staff,
            is_measure_rest="rest" in children and children["rest"].get("measure") == "yes",
            is_whole_rest=sound is None and value in ("whole", "breve", "") and not dots,
            tied_from="stop" in ties or "continue" in ties,
            tied_to="start" in ties or "continue" in ties,
            modification=modification,
            unit=unit,
            tuplets=tuplets,
            mark_index=mark_index,
            grace_look=grace_look,
        )
        variant = NoteVariant("chord" in children, signs, beams)
        return ParsedNote(details, variant, sound, written, tuple(marks))

    def _look_marks(self, note: _Element, children: _Children) -> list[NoteMark]:
        """Return the marks for how a note is printed: its stem, head and size, or not at all."""
        marks: list[NoteMark] = []
        if note.attrib:
            if note.get("print-object") == "no":
                marks.append(Hidden())
            marks += self._kept_attributes(note)
        size = children["type"].get("size") if "type" in children else None
        if "cue" in children and "rest" not in children:
            marks.append(Cue())
        if size in ("cue", "grace-cue") or ("cue" in children and size is None):
            marks.append(Small())
        if "rest" in children:
            if len(children["rest"]) and (position := _display_position(children["rest"])):
                marks.append(RestPosition(min(max(position.degree, 0), _HIGHEST_DEGREE)))
        elif "stem" in children and (stem := _STEMS.get(text_of(children["stem"]))):
            marks.append(stem)
        if "notehead" in children:
            marks.append(read_fragment(source_of(children["notehead"])))
        if "instrument" in children and "pitch" in children and len(self._kit) > 1:
            marks += (
                read_fragment(source_of(instrument)) for instrument in note.iterfind("instrument")
            )
        return marks

    def _kept_attributes(self, element: _Element, *also: str) -> list[NoteMark]:
        """Return a mark for an element's unread attributes, if any, and those named in `also`."""
        kept = new(str(element.tag))
        kept.attrib.update(
            {
                name: value
                for name, value in element.items()
                if name not in _READ_ATTRIBUTES or name in also
            }
        )
        if not kept.attrib:
            return []
        convert_durations(kept, lambda text: str((decimal_of(text) or 0) / self.whole))
        return [read_fragment(source_of(kept))]

    def _length(
        self, children: _Children, value: str, dots: int, modification: tuple[int, int]
    ) -> _Length:
        """Return a note's length from its `<duration>` and its written value."""
        if "grace" in children:
            return _NO_LENGTH
        given, is_rest = children.get("duration"), "rest" in children
        key = (None if given is None else given.text or ""), value, dots, modification, is_rest
        if key not in self._lengths:
            written = written_value(value, dots)
            if written and modification != _NO_TUPLET:
                written = written * modification[1] / modification[0]
            self._lengths[key] = self._reconcile(given, written, is_rest)
        return self._lengths[key]

    def _reconcile(
        self, given: _Element | None, written: Fraction | None, is_rest: bool
    ) -> _Length:
        """Choose the `written` length if the `given` duration nearly matches, else the duration."""
        if given is None and written:
            return _Length(written, written)
        counted = number(given, 0) / self.whole
        if counted < 0:
            raise RteditError("a note's <duration> is negative")
        if written is None or written == counted:
            return _Length(counted, counted)
        divisions, miss = written * self.whole, abs(counted - written) * self.whole
        # Both are counted in divisions. Programs round a length that is no whole number of them,
        # and give a tuplet's last note the remainder, so it may miss by one division or by an
        # eighth of itself. A whole number may miss by one only if it is large.
        if divisions.denominator > 1:
            is_near = miss <= 1 or miss <= divisions / 8
        else:
            is_near = miss <= 1 and divisions >= 30
        if is_near:
            is_coarse = miss > divisions / 20
            return _Length(counted, written, (_ROUNDED,) if is_coarse else ())
        return _Length(counted, counted, () if is_rest else (DURATION_AT_ODDS,))

    def _sound(
        self,
        note: _Element,
        children: _Children,
        staff: int,
        label: str | None,
        marks: list[NoteMark],
    ) -> tuple[Sound | None, Pitch | None]:
        """Return the sound and the written pitch. A drum takes its notehead out of the `marks`."""
        percent = decimal_of(note.get("dynamics", ""))
        velocity = min(max(round(percent * FORTE / 100), 1), 127) if percent else None
        if "pitch" not in children:
            if "unpitched" not in children:
                return None, None
            drum = self._drum(children, marks)
            return Sound((), label or None, velocity, drums=(drum,) if drum else ()), None
        sound, written = self._pitch(source_of(children["pitch"]), staff)
        if label or velocity:
            sound = replace(sound, label=label, velocity=velocity)
        return sound, written

    def _pitch(self, text: str, staff: int) -> tuple[Sound, Pitch]:
        """Return the sound and the written pitch of a `<pitch>` on one staff."""
        if (staff, text) not in self._pitches:
            transposition = self.transpositions[min(staff, len(self.transpositions) - 1)]
            self._pitches[staff, text] = _read_pitch(text, transposition)
        return self._pitches[staff, text]

    def _drum(self, children: _Children, marks: list[NoteMark]) -> Drum | None:
        """Return an unpitched note's drum, or None if the file says nothing more of it."""
        named = children["instrument"].get("id") if "instrument" in children else None
        lone = next(iter(self._kit.values())) if len(self._kit) == 1 else ("", None)
        name, key = self._kit.get(named, lone)
        drum = Drum(name if len(self._kit) > 1 else "", key=key)
        if position := _display_position(children["unpitched"]):
            drum = replace(drum, position=position)
        if notehead := first_of(Notehead, marks):
            drum = replace(drum, notehead=notehead.shape)
            if not (notehead.source or notehead.parentheses):
                marks.remove(notehead)
        return None if drum == Drum("") else drum


@lru_cache(maxsize=1024)
def _split_off_variant(text: str) -> tuple[str, NoteVariant]:
    """Return a note's text without the plain children of its variant, and that variant."""
    accidentals = [sign.strip() for sign in _ACCIDENTAL.findall(text)]
    beams = [state.strip() for state in _BEAM.findall(text)]
    return _PLAIN_VARIANT.sub("", text), NoteVariant("<chord" in text, accidentals, beams)


def _take_off_marks(note: _Element, text: str) -> tuple[str, list[NoteMark]]:
    """Remove the lyrics that end a note, or else notations there that hold only marks.

    Return the note's `text` without them, and their marks. If there are none, nothing is changed.
    """
    if "xmlns" in text:
        return text, []  # A child's text would lack the namespaces that the note declares for it.
    if text.endswith("</lyric></note>") and f'name="{LABEL}"' not in text:
        bare, *lyrics = text.removesuffix("</note>").split("<lyric")
        if all(lyric.endswith("</lyric>") for lyric in lyrics):
            del note[-len(lyrics) :]
            return f"{bare}</note>", [read_fragment(f"<lyric{lyric}") for lyric in lyrics]
    elif text.endswith("</notations></note>") and "<lyric" not in text:
        bare, *notations = text.removesuffix("</note>").split("<notations")
        if len(notations) == 1:
            marks, ties, tuplets, warnings = read_notations(f"<notations{notations[0]}")
            if marks and not (ties or tuplets or warnings):
                del note[-1]
                return f"{bare}</note>", marks
    return text, []


@lru_cache(maxsize=1024)
def _read_pitch(text: str, transposition: Transposition) -> tuple[Sound, Pitch]:
    """Return the sound and the written pitch. Notes share these, which then compare quickly."""
    element = shared_element(text)
    alter = number(element.find("alter"), 0)
    written = values.pitch_of(text_of(element.find("step")), number(element.find("octave")), alter)
    sound = Sound((transposition.sounding(written),))
    if sound == PLAIN_SOUND:
        sound = PLAIN_SOUND
    return sound, writable_pitch(written, Microtones.EIGHTH_TONES)


def _accidental_marks(element: _Element, written: Pitch, warnings: list[str]) -> list[NoteMark]:
    """Return a mark if there is more to keep than that the pitch's usual sign is shown."""
    sign = text_of(element)
    is_usual = sign in ("", ACCIDENTALS[written.alter])
    if is_usual and not element.attrib:
        return []
    if sign in ("sharp", "flat") and not written.alter:
        warnings.append("an accidental is shown that the pitch lacks; the pitch is kept")
        return []
    # The usual sign is left to the writer, since another transposition may call for another.
    element.text = None if is_usual else sign
    return [read_fragment(source_of(element))]


def _display_position(element: _Element) -> Pitch | None:
    """Return the line or space of a rest or an unpitched note, as a pitch, if it gives one."""
    step, octave = text_of(element.find("display-step")), element.find("display-octave")
    return values.pitch_of(step, number(octave, 4), Fraction(0)) if step else None


def _modification(children: _Children) -> tuple[tuple[int, int], Fraction | None]:
    """Return a note's `<time-modification>`, and the value that it counts if it names one."""
    if (element := children.get("time-modification")) is None:
        return _NO_TUPLET, None
    parts: _Children = {child.tag: child for child in element}
    unit = written_value(text_of(parts.get("normal-type")), "normal-dot" in parts)
    return (tuplet_count(parts.get("actual-notes")), tuplet_count(parts.get("normal-notes"))), unit
