"""The `<note>` elements of one voice in one bar."""

from collections.abc import Callable, Hashable, Iterator
from copy import copy
from dataclasses import replace
from fractions import Fraction
from math import prod
from typing import NamedTuple

from lxml.etree import _Element

from rtedit.engraving.shapes import printable
from rtedit.formats.musicxml.elements import add, child_of, decimal, insert_in_order, yes_or_no
from rtedit.formats.musicxml.vocabulary import ACCIDENTALS, FORTE, LABEL, SHORTEST, TYPES
from rtedit.formats.spanning import Link, Links
from rtedit.notation.notate import hidden_tuplet
from rtedit.notation.staff_notes import UP, StaffHead, StaffNote, VoiceBar
from rtedit.notation.values import Value
from rtedit.notation.written_bar import Beam, Tuplet, feathered_beams
from rtedit.rhythm.appearance import Ratios
from rtedit.rhythm.marks import NoteMark, first_of
from rtedit.rhythm.note_marks import (
    Cue,
    FeatheredBeam,
    Hidden,
    LooseTie,
    NoteSpanner,
    RestPosition,
    Small,
    Stem,
)
from rtedit.rhythm.sound import STEPS, Drum

_MOST_BEAMS = 8
_MOST_TUPLETS = 16
_FAMILIES = ("articulations", "ornaments", "technical")
_OVERLAID = ("grace", "beam", "accidental", "notehead")
"""A kept fragment with one of these tags adds to the element that the note already has."""


class NoteContext(NamedTuple):
    """What all the notes of a voice share."""

    voice: str
    has_staves: bool
    ratios: Ratios
    drums: dict[Drum, str]
    made: dict[Hashable, list[_Element]]
    """The elements of each kind of figure, which are quicker to copy than to build."""


class NoteWriter:
    """`fragment` gives the MusicXML for a mark at an onset and a rank among the grace notes.

    `links` has those of the bar's tuplets that cross a barline.
    """

    def __init__(
        self,
        measure: _Element,
        bar: VoiceBar,
        context: NoteContext,
        remark: Callable[[str], None],
        fragment: Callable[[NoteMark, tuple[Fraction, int]], _Element | None],
        links: Links,
    ) -> None:
        self._measure = measure
        self._bar = _with_fans_at_the_start(bar)
        self._written = written = bar.written
        self._context = context
        self._remark = remark
        self._fragment = fragment
        self._links = links
        self._hidden = hidden_tuplet(written)
        self._around: list[list[Tuplet]] = [[] for _ in written.notes]
        for tuplet in filter(None, [self._hidden, *written.tuplets]):
            for around in self._around[tuplet.first : tuplet.last + 1]:
                around.append(tuplet)

    def is_gap(self, index: int) -> bool:
        """Whether the figure is a rest that is left out. A tuplet needs all of its rests."""
        note = self._bar.notes[index]
        return not note.heads and note.marks == (Hidden(gap=True),) and not self._around[index]

    def graces(self, notes: tuple[StaffNote, ...], onset: Fraction) -> None:
        for rank, grace in enumerate(notes, -len(notes)):
            for index, head in enumerate(grace.heads):
                note = self._begin(grace)
                add(note, "grace", slash="yes" if grace.slash else None)
                self._add_sound(note, grace, index)
                self._add_voice_and_value(note, grace, index, grace.value)
                self._add_look(note, grace, index, head)
                self._finish(note, grace, index, (onset, rank), is_attack=True)

    def written_note(self, index: int, duration: int) -> None:
        note, around = self._bar.notes[index], self._around[index]
        base, dots = note.value
        if base.denominator > SHORTEST.denominator:
            self._remark(
                "MusicXML has no value shorter than a 1024th; the time is exact, the value is not"
            )
        if len(around) > _MOST_TUPLETS:
            self._remark(
                f"MusicXML shows {_MOST_TUPLETS} levels of tuplets; "
                "deeper ones keep only their time"
            )
        if self._links or (note.marks and any(isinstance(m, NoteSpanner) for m in note.marks)):
            # No other note is like these: each end of a slur is numbered by itself.
            self._build(index, duration)
            return
        kind = (
            (note.sound, note.heads, note.marks, note.staff, note.is_directed and note.direction),
            (
                duration,
                base.as_integer_ratio(),
                dots,
                self._written.is_bar_rest and self._written.bar.duration,
            ),
            (self._written.notes[index].tied_from, note.beams, note.alternates),
            *[self._part_in(tuplet, index) for tuplet in around],
        )
        if (made := self._context.made.get(kind)) is not None:
            self._measure.extend(map(copy, made))
        else:
            self._context.made[kind] = list(map(copy, self._build(index, duration)))

    def _part_in(self, tuplet: Tuplet, index: int) -> Hashable:
        actual, normal, unit = tuplet.ratio
        opening = tuplet.first == index and 1 + self._written.has_bracket(tuplet)
        closing = tuplet.last == index
        return actual, normal, unit.as_integer_ratio(), opening, closing, tuplet is self._hidden

    def _whole(self, tuplet: Tuplet) -> Link:
        """Return a tuplet's whole ratio, and whether it begins and ends in this bar."""
        return self._links.get(tuplet) or Link(tuplet.ratio)

    def _build(self, index: int, duration: int) -> list[_Element]:
        written_note, own, around = (
            self._written.notes[index],
            self._bar.notes[index],
            self._around[index],
        )
        is_bar_rest, built = self._written.is_bar_rest, []
        for rank, head in enumerate(own.heads or [None]):
            built.append(note := self._begin(own))
            if head:
                self._add_sound(note, own, rank)
            else:
                self._add_rest(note, own)
            add(note, "duration", duration)
            # MuseScore centres a bar's rest only if it has no value.
            self._add_voice_and_value(note, own, rank, None if is_bar_rest else own.value)
            self._add_time_modification(note, own, around)
            self._add_look(note, own, rank, head)
            if not rank:
                self._add_tuplets(note, index, around)
            self._finish(
                note, own, rank, (written_note.onset, 0), is_attack=not written_note.tied_from
            )
        return built

    def _begin(self, own: StaffNote) -> _Element:
        if own.sound and own.sound.velocity:
            return add(self._measure, "note", dynamics=f"{own.sound.velocity * 100 / FORTE:.2f}")
        return add(self._measure, "note")

    def _add_rest(self, note: _Element, own: StaffNote) -> None:
        rest = add(note, "rest", measure="yes" if self._written.is_bar_rest else None)
        if position := first_of(RestPosition, own.marks):
            add(rest, "display-step", STEPS[position.degree % 7])
            add(rest, "display-octave", position.degree // 7)

    def _add_sound(self, note: _Element, own: StaffNote, index: int) -> None:
        if _has(Cue, own, index):
            add(note, "cue")
        if index:
            add(note, "chord")
        if pitch := own.heads[index].pitch:
            element = add(note, "pitch")
            add(element, "step", pitch.step)
            if pitch.alter:
                add(element, "alter", decimal(pitch.alter))
            if (octave := min(max(pitch.octave, 0), 9)) != pitch.octave:
                self._remark("a note beyond MusicXML's octaves 0 to 9 is moved into them")
            add(element, "octave", octave)
        else:
            position = (_drum(own, index) or Drum("")).position
            element = add(note, "unpitched")
            add(element, "display-step", position.step)
            add(element, "display-octave", position.octave)

    def _add_voice_and_value(
        self, note: _Element, own: StaffNote, index: int, value: Value | None
    ) -> None:
        # The schema gives a cue note no ties for the ear, only those for the eye.
        for tie in () if _has(Cue, own, index) else _ties(own, index):
            add(note, "tie", type=tie)
        if (drum := _drum(own, index)) in self._context.drums:
            add(note, "instrument", id=self._context.drums[drum])
        add(note, "voice", self._context.voice)
        if value:
            is_small, size = _has(Small, own, index), None
            if is_small != _has(Cue, own, index):  # A cue note is small unless it says otherwise.
                size = "cue" if is_small else "full"
            add(note, "type", TYPES[max(value.base, SHORTEST)], size=size)
            for _ in range(value.dots):
                add(note, "dot")
        head = own.heads[index] if own.heads else None
        if head and head.pitch and head.shows_accidental:
            add(note, "accidental", ACCIDENTALS[head.pitch.alter])

    def _add_look(self, note: _Element, own: StaffNote, index: int, head: StaffHead | None) -> None:
        if _has(Hidden, own, index):
            note.set("print-object", "no")
        if head and Stem("none") in own.marks:
            add(note, "stem", "none")
        elif head and own.is_directed and (own.value.base < 1 or first_of(Stem, own.marks)):
            add(note, "stem", "up" if own.direction == UP else "down")
        if head and head.shape != "normal":
            add(note, "notehead", head.shape)
        if self._context.has_staves:
            add(note, "staff", (head or own).staff + 1)
        if not index:
            _add_beams(note, own.beams)
        if ties := _ties(own, index):
            notations = add(note, "notations")
            for tie in ties:
                add(notations, "tied", type=tie)

    def _finish(
        self,
        note: _Element,
        own: StaffNote,
        index: int,
        time: tuple[Fraction, int],
        *,
        is_attack: bool,
    ) -> None:
        """Add the marks of one head, and the sound's label."""
        # Where one slur ends and the next begins, a reader must meet the stop first.
        marks = sorted(
            _marks_on(own, index), key=lambda m: isinstance(m, NoteSpanner) and m.edge == "start"
        )
        for mark in marks:
            if (fragment := self._fragment(mark, time)) is not None:
                _merge(note, fragment)
        if own.sound and own.sound.label and is_attack and not index:
            lyric = add(note, "lyric", name=LABEL)
            add(lyric, "text", printable(own.sound.label))
            note.remove(lyric)
            insert_in_order(note, lyric)

    def _add_time_modification(self, note: _Element, own: StaffNote, around: list[Tuplet]) -> None:
        squeeze = max(1, int(SHORTEST / own.value.base)) * (2 if own.alternates else 1)
        if around or squeeze > 1:
            modification = add(note, "time-modification")
            ratios = [self._whole(tuplet).ratio for tuplet in around]
            add(modification, "actual-notes", squeeze * prod(ratio.actual for ratio in ratios))
            add(modification, "normal-notes", prod(ratio.normal for ratio in ratios))
            unit = ratios[0].unit if len(around) == 1 and around[0] is not self._hidden else None
            if unit in TYPES and Value(unit) != own.value and squeeze == 1:
                add(modification, "normal-type", TYPES[unit])

    def _add_tuplets(self, note: _Element, index: int, around: list[Tuplet]) -> None:
        levels = list(enumerate(around[:_MOST_TUPLETS], 1))
        for number, tuplet in levels:
            if tuplet.first == index and self._whole(tuplet).begins:
                self._add_tuplet(child_of(note, "notations"), number, tuplet)
        for number, tuplet in reversed(levels):
            if tuplet.last == index and self._whole(tuplet).ends:
                add(child_of(note, "notations"), "tuplet", type="stop", number=str(number))

    def _add_tuplet(self, notations: _Element, number: int, tuplet: Tuplet) -> None:
        ratio, hidden = self._whole(tuplet).ratio, tuplet is self._hidden
        look = self._written.look_of(tuplet)
        has_bracket = tuplet in self._links or self._written.has_bracket(tuplet)
        both = ratio.is_ambiguous or self._context.ratios != Ratios.WHEN_NEEDED
        has_number = not hidden and (look is None or look.shows_number)
        element = add(
            notations,
            "tuplet",
            type="start",
            number=str(number),
            bracket=yes_or_no(has_bracket and not hidden),
            show_number="none" if not has_number else "both" if both else "actual",
            placement=look.placement if look else None,
        )
        if self._context.ratios == Ratios.WITH_VALUE and has_number:
            element.set("show-type", "both")
        for tag, count in (("tuplet-actual", ratio.actual), ("tuplet-normal", ratio.normal)):
            portion = add(element, tag)
            add(portion, "tuplet-number", count)
            if ratio.unit in TYPES:
                add(portion, "tuplet-type", TYPES[ratio.unit])


def _with_fans_at_the_start(bar: VoiceBar) -> VoiceBar:
    """Readers look for a beam's fan on its first note, wherever the mark is under the beam."""
    if not any(first_of(FeatheredBeam, note.marks) for note in bar.notes if note.marks):
        return bar
    notes = list(bar.notes)
    for index, mark in feathered_beams(bar.written.notes).items():
        if not first_of(FeatheredBeam, notes[index].marks):
            marks = (*notes[index].marks, FeatheredBeam(mark.getting))
            notes[index] = replace(notes[index], marks=marks)
    return bar._replace(notes=tuple(notes))


def _drum(note: StaffNote, index: int) -> Drum | None:
    return note.sound.drums[index] if note.sound and note.sound.drums else None


def _has(kind: type[NoteMark], note: StaffNote, index: int) -> bool:
    return any(isinstance(mark, kind) and mark.is_on(index) for mark in note.marks)


def _marks_on(note: StaffNote, index: int) -> Iterator[NoteMark]:
    """A mark for the whole chord goes on its first note, unless every note shows it."""
    for mark in note.marks:
        if mark.head is None or mark.head >= len(note.heads):
            if not index or (mark.is_for_each_head and mark.head is None):
                yield mark
        elif mark.head == index:
            yield mark


def _ties(note: StaffNote, index: int) -> list[str]:
    if not note.heads:
        return []
    head = note.heads[index]
    # A tie that lets a note ring has a source, which says so in its own words.
    loose = [
        m.edge for m in note.marks if isinstance(m, LooseTie) and m.is_on(index) and not m.source
    ]
    ends = (("stop", head.tied_from), ("start", head.tied_to))
    return [edge for edge, is_tied in ends if is_tied or edge in loose]


def _add_beams(note: _Element, beams: tuple[Beam, ...]) -> None:
    for number, beam in enumerate(beams[:_MOST_BEAMS], 1):
        add(note, "beam", beam.value, number=str(number))


def _merge(note: _Element, fragment: _Element) -> None:
    """Put a mark's fragment into its note, within the elements that the note already has."""
    if fragment.tag == "note":
        note.attrib.update(fragment.attrib)
    elif fragment.tag in _OVERLAID:
        number = fragment.get("number", "1")
        own = next(
            (e for e in note.iterfind(str(fragment.tag)) if e.get("number", "1") == number), None
        )
        if own is not None:
            own.attrib.update(fragment.attrib)
            own.text = fragment.text or own.text
        elif fragment.tag == "notehead":
            insert_in_order(note, fragment)
    elif fragment.tag != "notations" or fragment.attrib:
        insert_in_order(note, fragment)
    elif len(fragment):
        _merge_notation(note, fragment[0])


def _merge_notation(note: _Element, content: _Element) -> None:
    plain = [each for each in note.iterfind("notations") if not each.attrib]
    if content.tag == "tied" and content.get("type") != "let-ring":
        # It only says how a tie is drawn, if there still is one.
        for tied in note.iterfind("notations/tied"):
            if tied.get("type") == content.get("type"):
                tied.attrib.update(content.attrib)
        return
    notations = plain[0] if plain else insert_in_order(note, note.makeelement("notations"))
    if content.tag in _FAMILIES and (family := notations.find(str(content.tag))) is not None:
        family.extend(content)
    else:
        insert_in_order(notations, content)
