"""Follows one part through its measures, keeping exact time, and fills in an `ImportedPart`.

MusicXML gives no onsets. They follow from the durations of the notes and from `<backup>` and
`<forward>`. Where a file has rounded its durations, two times are kept: the exact one, and the one
that the file has counted, in which its `<backup>`s and `<forward>`s are given. A head is one
notehead or rest.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from lxml.etree import _Element

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.formats.musicxml.attributes_reader import AttributesReader, staff_count
from rtedit.formats.musicxml.direction_reader import read_direction
from rtedit.formats.musicxml.divisions import opening_divisions
from rtedit.formats.musicxml.elements import first_child, source_of
from rtedit.formats.musicxml.notations_reader import TupletMark, unknown_element
from rtedit.formats.musicxml.note_reader import (
    DURATION_AT_ODDS,
    Kit,
    NoteDetails,
    NoteReader,
    ParsedNote,
)
from rtedit.formats.musicxml.ramps import ramp_label, speed_reached, starts_ramp
from rtedit.formats.musicxml.values import number
from rtedit.formats.musicxml.vocabulary import CHILDREN
from rtedit.importing.written import (
    GradualChange,
    ImportedMeasure,
    ImportedNote,
    ImportedPart,
    ImportedTuplet,
    StaffMark,
    WarnAtMeasure,
)
from rtedit.rhythm.bar_marks import Barline, ImportedTempo, Repeat
from rtedit.rhythm.exact import fraction, is_later
from rtedit.rhythm.marks import unchecked_copy
from rtedit.rhythm.note_marks import TupletLook, is_hidden
from rtedit.rhythm.parts import Part
from rtedit.rhythm.tempo import Tempo

_MOST_BRACKETS = 16
"""Tuplets that are nested deeper than this keep only their time."""
_FINAL = Barline("light-heavy")
_ZERO = Fraction(0)
_NEGLIGIBLE = Fraction(1, 128)
"""A length below this may be only what rounding has left over."""


class PartReader:
    """A reader for one part, whose instruments are the `kit`. Call `read` once."""

    def __init__(self, part: Part, kit: Kit, warn_at: WarnAtMeasure) -> None:
        self._part = ImportedPart(part)
        self._kit = kit
        self._warn_at = warn_at
        self._brackets: dict[str, dict[str, ImportedTuplet]] = defaultdict(dict)
        """The open tuplets of each voice, by the `number` that pairs their ends."""
        self._beams: dict[ImportedTuplet, list[str | None]] = {}
        """What the primary beam does at each note of an open tuplet. None is an inner tuplet."""
        self._time = self._counted = _ZERO
        """Where we are in the measure: exactly, and by the file's own rounded durations."""
        self._reached: list[tuple[Fraction, Fraction]] = []
        """The places in the measure where notes have ended: as counted, and exactly."""
        self._is_rounded = False
        """Whether the counted and the exact time differ at any of those places."""
        self._voice: str | None = None
        """The voice of the last note, until the next `<backup>`."""
        self._waiting: list[int] = []
        """The indices of the measure's marks that go with the voice of the next note."""
        self._marks_before = 0
        """How many marks the measure had at its last note."""

    def read(self, measures: Sequence[tuple[_Element, _Element]]) -> ImportedPart:
        """Read the measures, each given as the element with its number and the one with its music.

        An `RteditError` has the line of the element that caused it.
        """
        part, contents = self._part, [music for _, music in measures]
        self._attributes = AttributesReader(part, staff_count(contents), self._warn)
        whole = 4 * opening_divisions(contents)
        self._notes = NoteReader(whole, tuple(self._attributes.transpositions), self._kit)
        for outer, music in tracked(measures):
            measure = self._attributes.new_measure()
            measure.implicit = outer.get("implicit") == "yes"
            measure.number = " ".join(outer.get("number", "").split()) or None
            part.measures.append(measure)
            self._time = self._counted = _ZERO
            self._reached, self._waiting, self._voice, self._is_rounded = [], [], None, False
            for element in music:
                try:
                    self._read(element, measure)
                except RteditError as error:
                    raise RteditError(error.cause, element.sourceline) from None
        if part.measures:
            self._finish()
        return part

    def _warn(self, message: str) -> None:
        self._warn_at(message, len(self._part.measures) - 1)

    def _finish(self) -> None:
        """Drop what goes without saying: a final barline, and the padding of a short part."""
        part = self._part
        marks = part.measures[-1].marks
        closing = [placed for placed in marks if placed.at_end]
        if final := [placed for placed in closing if replace(placed.mark, onset=_ZERO) == _FINAL]:
            marks.remove(final[0])
            self._drop_padding()
        elif not any(isinstance(placed.mark, Barline | Repeat) for placed in closing):
            marks.append(StaffMark(Barline("regular"), at_end=True))

    def _drop_padding(self) -> None:
        """Drop the last measures if they hold only hidden rests, unless the whole part does."""
        part, padded = self._part, set()
        for head in reversed(part.heads):
            if head.sound or len(head.marks) != 1 or not is_hidden(head.marks):
                padded.discard(head.measure)
                break
            padded.add(head.measure)
        else:
            return
        while len(part.measures) - 1 in padded and not part.measures[-1].marks:
            part.measures.pop()
        while part.heads[-1].measure >= len(part.measures):
            part.heads.pop()

    def _read(self, element: _Element, measure: ImportedMeasure) -> None:
        match element.tag:
            case "note":
                self._read_note(self._notes.read(element), measure)
            case "attributes":
                self._read_attributes(element, measure)
            case "backup":
                self._move(-self._length_of(element), measure)
                self._waiting, self._voice = [], None
            case "forward":
                self._move(self._length_of(element), measure)
            case tag if tag in CHILDREN["measure"]:
                self._read_direction(element, measure)
            case _:
                self._warn(unknown_element(element))

    def _read_direction(self, element: _Element, measure: ImportedMeasure) -> None:
        """Add the marks and the tempo of a direction, a barline or the like at the present time."""
        text = source_of(element)
        if "<other-play" in text and (label := ramp_label(element)) is not None:
            if starts_ramp(label):
                measure.gradual_changes.append(GradualChange(self._time, speed_reached(label)))
            return
        found = read_direction(text, self._notes.whole)
        for message in found.warnings:
            self._warn(message)
        if found.tempo:
            is_start = len(self._part.measures) == 1 and not self._time
            is_bare_sound = element.tag == "sound" and len(element.attrib) == 1
            if is_start and is_bare_sound and found.tempo == Tempo():
                return  # The default tempo goes without saying.
            is_printed = any(
                isinstance(mark, ImportedTempo) and mark.printed for mark in found.marks
            )
            self._add_tempo(measure, found.tempo, found.tempo_offset, is_printed=is_printed)
        if found.modulation:
            heard_at = max(self._time + found.tempo_offset, _ZERO)
            measure.modulations.append(found.modulation._replace(onset=heard_at))
        location = element.get("location", "right") if element.tag == "barline" else None
        onset = _ZERO if location == "left" or element.tag == "print" else self._time
        for mark in found.marks:
            if onset or found.offset:
                mark = unchecked_copy(mark, onset=onset, offset=found.offset)
            voice = None if mark.is_structural else found.voice or self._voice
            if not (mark.is_structural or found.voice):
                self._waiting.append(len(measure.marks))
            measure.marks.append(StaffMark(mark, found.staff, voice, at_end=location == "right"))

    def _add_tempo(
        self, measure: ImportedMeasure, tempo: Tempo, offset: Fraction, *, is_printed: bool
    ) -> None:
        """Add a tempo. Of two at one time, a printed one outranks one that is only heard."""
        tempo = replace(tempo, onset=max(self._time + offset, _ZERO))
        measure.tempos.insert(0 if is_printed else len(measure.tempos), tempo)

    def _length_of(self, move: _Element) -> Fraction:
        """Return the whole notes of a `<backup>` or a `<forward>`."""
        count, unit = number(first_child(move, "duration"), 0).as_integer_ratio()
        whole, whole_unit = self._notes.whole.as_integer_ratio()
        return fraction(count * whole_unit, unit * whole)

    def _move(self, length: Fraction, measure: ImportedMeasure) -> None:
        """Move on, or back. If durations are rounded, land on a note's end that is near."""
        counted = _add(self._counted, length)
        self._counted = self._time = counted = _ZERO if counted.numerator < 0 else counted
        if self._is_rounded:
            known = {exact: exact for _, exact in self._reached} | dict(self._reached)
            known[_ZERO] = _ZERO
            nearest = min(known, key=lambda time: abs(time - counted))
            # Near means within four divisions, and at most a 128th note.
            if abs(nearest - counted) <= min(4 / self._notes.whole, _NEGLIGIBLE):
                self._time = known[nearest]
        if is_later(self._time, measure.extent):
            measure.extent = self._time

    def _advance(self, counted: Fraction, end: Fraction) -> None:
        """Go to the `end` of a note which by the file's own durations is at `counted`."""
        self._counted, self._time = counted, end
        self._reached.append((counted, end))
        if counted is not end and counted != end:
            self._is_rounded = True

    def _read_attributes(self, element: _Element, measure: ImportedMeasure) -> None:
        """Read `<attributes>`. New divisions or transpositions call for a new reader of notes."""
        whole = self._notes.whole
        if (divisions := element.find("divisions")) is not None:
            whole = 4 * number(divisions)
            if whole <= 0:
                raise RteditError("<divisions> must be positive")
        self._attributes.read(element, measure, self._time)
        transpositions = tuple(self._attributes.transpositions)
        if (whole, transpositions) != (self._notes.whole, self._notes.transpositions):
            self._notes = NoteReader(whole, transpositions, self._kit)

    def _read_note(self, parsed: ParsedNote, measure: ImportedMeasure) -> None:
        """Add a head at the present time, or at that of its chord's first head, the `root`."""
        heads, index = self._part.heads, len(self._part.measures) - 1
        note, (in_chord, accidentals, beams), sound, written_pitch, marks = parsed
        # The two are one object for as long as every duration has been exact.
        if self._counted is not self._time and self._is_padding(parsed):
            self._advance(self._counted + note.counted, self._time)
            return
        root = heads[-1] if in_chord and heads and heads[-1].measure == index else None
        if root and DURATION_AT_ODDS in note.warnings and root.duration:
            # Some programs give a chord's other notes any duration; its stem is the first's.
            note = note._replace(duration=root.duration, warnings=[])
        keys = self._attributes.written_keys
        staff = min(note.staff, len(keys) - 1)
        head = ImportedNote(
            index,
            root.onset if root else self._time,
            note.duration,
            sound,
            root.voice if root else note.voice,
            staff,
            root is not None,
            note.tied_from,
            note.tied_to,
            note.modification,
            note.unit,
            (),
            beams.count("begin") + beams.count("continue") if beams else 0,
            marks,
            written_pitch,
            bool(accidentals),
            keys[staff],
            note.grace_look,
            note.is_whole_rest,
        )
        for message in note.warnings:
            self._warn(message)
        self._voice = head.voice
        if self._waiting or len(measure.marks) != self._marks_before:
            self._attach_marks(head, measure)
        if (note.modification != (1, 1) or self._brackets) and note.duration:
            self._mark_tuplets(note, beams[0] if beams else "", head, root)
        heads.append(head)
        if root and head.duration is root.duration and not (root.fills_bar or note.is_measure_rest):
            return  # It ends with the first head of its chord.
        end = _add(head.onset, note.duration)
        if not root:
            is_exact = note.counted is note.duration and self._counted is self._time
            self._advance(end if is_exact else _add(self._counted, note.counted), end)
        if note.is_measure_rest and not head.onset:
            # It stands for the bar, whose length the other voices may know better.
            measure.rest, head.fills_bar = note.duration, True
        elif head.onset is measure.extent or is_later(end, measure.extent):
            measure.extent = end

    def _attach_marks(self, head: ImportedNote, measure: ImportedMeasure) -> None:
        """Give the marks since the last note this head's voice, and inside a chord its time too."""
        marks = measure.marks
        if head.in_chord:
            for rank in range(self._marks_before, len(marks)):
                marks[rank] = marks[rank]._replace(mark=replace(marks[rank].mark, onset=head.onset))
        self._marks_before = len(marks)
        while self._waiting:
            rank = self._waiting.pop()
            mark, staff, _, at_end = marks[rank]
            marks[rank] = StaffMark(mark, staff, head.voice, at_end)

    def _is_padding(self, parsed: ParsedNote) -> bool:
        """Say whether this is a rest that only makes up what earlier durations lost by rounding."""
        note = parsed.details
        if parsed.sound or note.tuplets:
            return False
        lost = self._time - self._counted
        is_unseen = is_hidden(parsed.marks) or note.counted < _NEGLIGIBLE
        return is_unseen and 0 < note.counted <= lost + 1 / self._notes.whole and lost > 0

    def _mark_tuplets(
        self, note: NoteDetails, beam: str, head: ImportedNote, root: ImportedNote | None
    ) -> None:
        """Open and close the tuplets at a head, and set its `brackets`.

        `beam` is what the primary beam does there, or "". A `<tuplet>` may stand on any note of a
        chord, and holds for them all.
        """
        if head.modification == (1, 1):
            self._brackets.pop(head.voice, None)
            return
        open_tuplets = self._brackets[head.voice]
        head.brackets = root.brackets if root else tuple(open_tuplets.values())
        for mark in note.tuplets:
            is_repeat = (
                root and mark.key in open_tuplets and open_tuplets[mark.key] in root.brackets
            )
            if mark.kind == "start" and not is_repeat and len(head.brackets) < _MOST_BRACKETS:
                self._begin_tuplet(mark, head, open_tuplets)
        if not root and head.brackets:
            self._beams[head.brackets[-1]].append(beam)
        for mark in note.tuplets:
            if mark.kind == "stop" and (bracket := open_tuplets.pop(mark.key, None)):
                bracket.is_closed = True
                _drop_usual_look(bracket, self._beams[bracket])
        if root and note.tuplets:
            for other in reversed(self._part.heads):
                other.brackets = head.brackets
                if not other.in_chord:
                    break

    def _begin_tuplet(
        self, mark: TupletMark, head: ImportedNote, open_tuplets: dict[str, ImportedTuplet]
    ) -> None:
        """Open a tuplet inside the head's others. It ends any that is open with the same key."""
        unfinished = open_tuplets.pop(mark.key, None)
        around = tuple([tuplet for tuplet in head.brackets if tuplet is not unfinished])
        look = _at_depth(mark.look, len(around)) if around else mark.look
        open_tuplets[mark.key] = bracket = ImportedTuplet(mark.numbers, look)
        head.brackets, self._beams[bracket] = (*around, bracket), []
        if around:
            self._beams[around[-1]].append(None)


def _drop_usual_look(bracket: ImportedTuplet, beams: list[str | None]) -> None:
    """Forget how the file shows a tuplet, as far as rtedit would show it so anyway.

    The bracket then comes and goes as edits change the beams. `beams` says what the primary beam
    does at each note, with None for an inner tuplet.
    """
    if look := bracket.look:
        spanned = (
            beams[:1] == ["begin"] and beams[-1] == "end" and not {"end", None} & {*beams[:-1]}
        )
        if look.bracket == (not spanned):
            look = _without_bracket(look)
        is_usual = look.bracket is None and look.shows_number and not look.placement
        bracket.look = None if is_usual else look


@lru_cache(maxsize=256)
def _without_bracket(look: TupletLook) -> TupletLook:
    return replace(look, bracket=None)


@lru_cache(maxsize=256)
def _at_depth(look: TupletLook, depth: int) -> TupletLook:
    return replace(look, depth=depth)


def _add(first: Fraction, second: Fraction) -> Fraction:
    """Return the sum. Notes end at the same few places, and looking one up is quicker than `+`."""
    (count, unit), (more, other_unit) = first.as_integer_ratio(), second.as_integer_ratio()
    return fraction(count * other_unit + more * unit, unit * other_unit)
