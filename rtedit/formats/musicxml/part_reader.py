"""Follows one part through its measures, keeping exact time."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from lxml import etree
from lxml.etree import _Element

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.formats.musicxml.attributes_reader import AttributesReader, staff_count
from rtedit.formats.musicxml.direction_reader import read_between
from rtedit.formats.musicxml.divisions import opening_divisions
from rtedit.formats.musicxml.notations_reader import TupletMark, unknown
from rtedit.formats.musicxml.note_reader import AT_ODDS, Kit, NoteReader, ParsedNote
from rtedit.formats.musicxml.ramps import ramp_label, speed_reached, starts_ramp
from rtedit.formats.musicxml.repairs import forget_coordinates
from rtedit.formats.musicxml.values import number
from rtedit.formats.musicxml.vocabulary import CHILDREN
from rtedit.importing.written import (
    GradualChange,
    ImportedMeasure,
    ImportedNote,
    ImportedPart,
    ImportedTuplet,
    StaffMark,
)
from rtedit.rhythm.bar_marks import Barline, ImportedTempo, Repeat
from rtedit.rhythm.note_marks import TupletLook, is_hidden
from rtedit.rhythm.parts import Part
from rtedit.rhythm.tempo import Tempo

_MOST_BRACKETS = 16
_FINAL = Barline("light-heavy")
_ZERO = Fraction(0)


class PartReader:
    """`remark` takes a remark and the index of its measure."""

    def __init__(self, part: Part, kit: Kit, remark: Callable[[str, int], None]) -> None:
        self._part = ImportedPart(part)
        self._kit = kit
        self._remark = remark
        self._brackets: dict[str, dict[str, ImportedTuplet]] = defaultdict(dict)
        self._beams: dict[ImportedTuplet, list[str | None]] = {}
        """What the primary beam does at each note of an open tuplet. None is an inner tuplet."""
        self._time = self._counted = _ZERO
        """Where we are in the measure: exactly, and by the file's own rounded durations."""
        self._reached: list[tuple[Fraction, Fraction]] = []
        """The places in the measure where notes have ended: as counted, and exactly."""
        self._voice: str | None = None
        self._waiting: list[int] = []
        """The indices of the measure's marks that go with the voice of the next note."""
        self._marks_before = 0
        """How many marks the measure had at its last note."""

    def read(self, measures: Sequence[tuple[_Element, _Element]]) -> ImportedPart:
        part = self._part
        self._attributes = AttributesReader(part, staff_count([m for _, m in measures]), self._say)
        whole = 4 * opening_divisions([music for _, music in measures])
        self._notes = NoteReader(whole, tuple(self._attributes.transpositions), self._kit)
        for outer, music in tracked(measures):
            measure = self._attributes.new_measure()
            measure.implicit = outer.get("implicit") == "yes"
            measure.number = " ".join(outer.get("number", "").split()) or None
            part.measures.append(measure)
            self._time = self._counted = _ZERO
            self._reached, self._waiting, self._voice = [], [], None
            for element in music:
                try:
                    self._read(element, measure)
                except RteditError as error:
                    raise RteditError(error.cause, element.sourceline) from None
        if part.measures:
            self._close()
        return part

    def _say(self, remark: str) -> None:
        self._remark(remark, len(self._part.measures) - 1)

    def _close(self) -> None:
        """A final barline goes without saying, and so do the hidden rests that pad a short part."""
        part = self._part
        closing = [each for each in part.measures[-1].marks if each.at_end]
        if final := [each for each in closing if replace(each.mark, onset=_ZERO) == _FINAL]:
            part.measures[-1].marks.remove(final[0])
        elif not any(isinstance(each.mark, Barline | Repeat) for each in closing):
            part.measures[-1].marks.append(StaffMark(Barline("regular"), at_end=True))
        shown = (
            h.measure for h in part.heads if h.sound or len(h.marks) != 1 or not is_hidden(h.marks)
        )
        last = max(shown, default=len(part.measures))
        padded = {head.measure for head in part.heads if head.measure > last}
        while final and len(part.measures) - 1 in padded and not part.measures[-1].marks:
            part.measures.pop()
        part.heads = [head for head in part.heads if head.measure < len(part.measures)]

    def _read(self, element: _Element, measure: ImportedMeasure) -> None:
        match element.tag:
            case "note":
                forget_coordinates(element)
                self._read_note(self._notes.read(element), measure)
            case "attributes":
                self._read_attributes(element, measure)
            case "backup" | "forward":
                step = number(element.find("duration"), 0) / self._notes.whole
                self._jump(
                    max(self._counted + (step if element.tag == "forward" else -step), _ZERO)
                )
                measure.extent = max(measure.extent, self._time)
                if element.tag == "backup":
                    self._waiting, self._voice = [], None
            case tag if tag in CHILDREN["measure"]:
                self._read_between(element, measure)
            case _:
                self._say(unknown(element))

    def _read_between(self, element: _Element, measure: ImportedMeasure) -> None:
        if (label := ramp_label(element)) is not None:
            if starts_ramp(label):
                measure.gradual_changes.append(GradualChange(self._time, speed_reached(label)))
            return
        found = read_between(etree.tostring(element, with_tail=False), self._notes.whole)
        for remark in found.warnings:
            self._say(remark)
        is_start = len(self._part.measures) == 1 and not self._time
        if (
            found.tempo == Tempo()
            and element.tag == "sound"
            and is_start
            and len(element.attrib) == 1
        ):
            return  # It says what goes without saying.
        if found.tempo:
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
                mark = replace(mark, onset=onset, offset=found.offset)
            voice = None if mark.is_structural else found.voice or self._voice
            if not (mark.is_structural or found.voice):
                self._waiting.append(len(measure.marks))
            measure.marks.append(StaffMark(mark, found.staff, voice, at_end=location == "right"))

    def _add_tempo(
        self, measure: ImportedMeasure, tempo: Tempo, offset: Fraction, *, is_printed: bool
    ) -> None:
        """Of two tempos at one time, a printed one outranks one that is only to be heard."""
        tempo = replace(tempo, onset=max(self._time + offset, _ZERO))
        measure.tempos.insert(0 if is_printed else len(measure.tempos), tempo)

    def _jump(self, counted: Fraction) -> None:
        """To a place that rounded durations reached before, if one is within a few divisions."""
        self._counted = self._time = counted
        if any(rounded is not exact and rounded != exact for rounded, exact in self._reached):
            known = {exact: exact for _, exact in self._reached} | dict(self._reached)
            known[_ZERO] = _ZERO
            nearest = min(known, key=lambda each: abs(each - counted))
            if abs(nearest - counted) <= min(4 / self._notes.whole, Fraction(1, 128)):
                self._time = known[nearest]

    def _read_attributes(self, element: _Element, measure: ImportedMeasure) -> None:
        whole = self._notes.whole
        if (divisions := element.find("divisions")) is not None:
            whole = 4 * number(divisions)
            if whole <= 0:
                raise RteditError("<divisions> must be positive")
        self._attributes.read(element, measure, self._time)
        transpositions = tuple(self._attributes.transpositions)
        if (whole, transpositions) != (self._notes.whole, self._notes.transpositions):
            self._notes = NoteReader(whole, transpositions, self._kit)

    def _read_note(self, note: ParsedNote, measure: ImportedMeasure) -> None:
        heads, index = self._part.heads, len(self._part.measures) - 1
        if self._is_padding(note):
            self._counted += note.counted
            self._reached.append((self._counted, self._time))
            return
        root = heads[-1] if note.in_chord and heads and heads[-1].measure == index else None
        if root and AT_ODDS in note.warnings and root.duration:
            # Some programs give a chord's other notes any duration; its stem is the first's.
            note = note._replace(duration=root.duration, warnings=[])
        keys = self._attributes.written_keys
        head = ImportedNote(
            index,
            root.onset if root else self._time,
            note.duration,
            note.sound,
            root.voice if root else note.voice,
            min(note.staff, len(keys) - 1),
            root is not None,
            note.tied_from,
            note.tied_to,
            note.modification,
            note.unit,
            beams_on=note.beams_on,
            marks=note.marks,
            written_pitch=note.written_pitch,
            shows_accidental=note.shows_accidental,
            key=keys[min(note.staff, len(keys) - 1)],
            grace_look=note.grace_look,
            is_whole_rest=note.is_whole_rest,
        )
        for remark in note.warnings:
            self._say(remark)
        self._voice = head.voice
        for rank in range(self._marks_before, len(measure.marks)) if root else ():
            # What stands among the notes of a chord is at the chord's time.
            between = measure.marks[rank]
            measure.marks[rank] = between._replace(mark=replace(between.mark, onset=head.onset))
        self._marks_before = len(measure.marks)
        while self._waiting:
            rank = self._waiting.pop()
            measure.marks[rank] = measure.marks[rank]._replace(voice=head.voice)
        if note.duration:
            self._mark_tuplets(note, head, root)
        end = _sum(head.onset.as_integer_ratio(), note.duration.as_integer_ratio())
        if not root:
            is_exact = note.counted is note.duration and self._counted is self._time
            self._time, self._counted = end, end if is_exact else self._counted + note.counted
            self._reached.append((self._counted, end))
        if note.is_measure_rest and not head.onset:
            # It stands for the bar, whose length the other voices may know better.
            measure.rest, head.fills_bar = note.duration, True
        elif head.onset is measure.extent or end > measure.extent:
            measure.extent = end
        heads.append(head)

    def _is_padding(self, note: ParsedNote) -> bool:
        """Whether this is a rest that only makes up what the durations before lost by rounding."""
        if note.sound or self._counted is self._time or note.tuplets:
            return False
        lost = self._time - self._counted
        is_unseen = is_hidden(note.marks) or note.counted < Fraction(1, 128)
        return is_unseen and 0 < note.counted <= lost + 1 / self._notes.whole and lost > 0

    def _mark_tuplets(
        self, note: ParsedNote, head: ImportedNote, root: ImportedNote | None
    ) -> None:
        """A mark may stand on any note of a chord, and holds for them all."""
        open_ = self._brackets[head.voice]
        if head.modification == (1, 1):
            open_.clear()
            return
        head.brackets = root.brackets if root else tuple(open_.values())
        for mark in note.tuplets:
            is_repeat = root and mark.key in open_ and open_[mark.key] in root.brackets
            if mark.kind == "start" and not is_repeat and len(head.brackets) < _MOST_BRACKETS:
                self._begin_tuplet(mark, head, open_)
        if not root and head.brackets:
            self._beams[head.brackets[-1]].append(note.beam)
        for mark in note.tuplets:
            if mark.kind == "stop" and (bracket := open_.pop(mark.key, None)):
                bracket.is_closed = True
                _settle_look(bracket, self._beams[bracket])
        for other in reversed(self._part.heads) if root and note.tuplets else ():
            other.brackets = head.brackets
            if not other.in_chord:
                break

    def _begin_tuplet(
        self, mark: TupletMark, head: ImportedNote, open_: dict[str, ImportedTuplet]
    ) -> None:
        unfinished = open_.pop(mark.key, None)
        around = tuple(each for each in head.brackets if each is not unfinished)
        look = replace(mark.look, depth=len(around)) if around else mark.look
        open_[mark.key] = bracket = ImportedTuplet(mark.numbers, look)
        head.brackets, self._beams[bracket] = (*around, bracket), []
        if around:
            self._beams[around[-1]].append(None)


def _settle_look(bracket: ImportedTuplet, beams: list[str | None]) -> None:
    """Forget a look that is the usual one, so that it does not outlast the beams that it suits."""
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


@lru_cache(maxsize=1 << 14)
def _sum(first: tuple[int, int], second: tuple[int, int]) -> Fraction:
    """Notes end at the same few places, and looking one up is far quicker than adding."""
    return Fraction(*first) + Fraction(*second)
