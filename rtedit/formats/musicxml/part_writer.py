"""Writes the measures of one part: each voice in turn, with its marks among its notes.

MusicXML gives no onsets, so the writer keeps its place in the measure, and moves with `<backup>`
and `<forward>` to wherever the next thing stands.

A fragment is the piece of MusicXML that holds one mark. A gap is a hidden rest that only fills the
time in which a voice is silent.
"""

import re
from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import chain, count
from typing import NamedTuple

from lxml.etree import _Element

from rtedit._errors import RteditError, quoted
from rtedit.engraving.shapes import printable
from rtedit.formats.musicxml.attributes import time_element, time_of
from rtedit.formats.musicxml.attributes_writer import AttributesWriter, is_attribute
from rtedit.formats.musicxml.barlines import add_to_barline, remove_plain_barline
from rtedit.formats.musicxml.divisions import LARGEST_COUNT, fewest_divisions, lengths_in
from rtedit.formats.musicxml.elements import (
    add,
    convert_durations,
    decimal,
    first_child,
    from_source,
    insert_in_order,
    new,
)
from rtedit.formats.musicxml.equations import kept_element
from rtedit.formats.musicxml.line_numbers import LineNumbers
from rtedit.formats.musicxml.long_rests import drop_false_long_rests, long_rest_element
from rtedit.formats.musicxml.mark_sources import fragment_of
from rtedit.formats.musicxml.notes import NoteContext, NoteTime, NoteWriter
from rtedit.formats.musicxml.part_list import ListedPart, rename_instruments
from rtedit.formats.musicxml.ramps import RampElement
from rtedit.formats.musicxml.tempos import tempo_element
from rtedit.formats.musicxml.vocabulary import CHILDREN, HEARD_OFFSET, JOINED
from rtedit.formats.spanning import TupletLinks, links_by_bar
from rtedit.notation.part_notation import notate_part
from rtedit.notation.staff_notes import PartBar, VoiceBar
from rtedit.notation.values import is_power_of_two
from rtedit.rhythm.bar_marks import Barline, BarNumber, BarSpanner, Dashes, ImportedTempo, Repeat
from rtedit.rhythm.ensemble import PartLayout
from rtedit.rhythm.exact import fraction, is_later
from rtedit.rhythm.marks import BarMark, Mark, NoteMark, first_of
from rtedit.rhythm.multi_bar_rests import multi_bar_rests
from rtedit.rhythm.note_marks import GAP, SPANNER_NUMBERS, NoteSpanner
from rtedit.rhythm.score import Bar, Score, Voice, bar_numbers, barlines_of, named_place
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tempo_marks import tempo_of_mark
from rtedit.rhythm.warning_list import WarningList

_ZERO = Fraction(0)
_Item = BarMark | Tempo | RampElement


class _PlacedItem(NamedTuple):
    """Something that is written between the notes of a voice, with its onset in the bar."""

    onset: Fraction
    item: _Item


_VOICES_ON_A_STAFF = 4
_BREAKS = {"new-system", "new-page"}
_RAMP_VOICE, _RAMP_NUMBER = -1, SPANNER_NUMBERS[-1]
"""The dashes of gradual tempos pair up among themselves, and take any number that is free."""


class MeasureWriter:
    """A writer for the measures of one part. Call `write` once.

    `tempos` are those that this part is to carry, besides any that its marks stand for. In its
    methods, `rank` is the index of a voice within the part.
    """

    def __init__(
        self,
        score: Score,
        layout: PartLayout,
        listed: ListedPart,
        tempos: Sequence[Tempo | RampElement],
        warnings: WarningList,
    ) -> None:
        self._score = score
        self._layout = layout
        self._listed = listed
        self._tempos = deque(tempos)
        self._links: list[dict[int, TupletLinks]] = []
        self._warnings = warnings
        self._attributes = AttributesWriter(len(layout.staves))
        self._lines = LineNumbers()
        self._long_rests = multi_bar_rests(score)
        self._written_rests: list[_Element] = []
        """The multi-bar rests that we have added, unlike those that marks have kept."""
        self._contexts = [
            NoteContext(name, len(layout.staves) > 1, score.appearance.ratios, listed.drums)
            for name in _voice_names(score, layout)
        ]
        self._measure = new("measure")
        self._index = self._divisions = 0
        """The bar that is being written, and the parts of a quarter that are in force."""
        self._now = self._reached = _ZERO
        """Where we are in the measure, and the furthest that we have been."""
        self._direction: tuple[tuple[object, ...], _Element] | None = None
        """The place and the element of the last direction, which the next may be joined to."""

    def write(self, part: _Element, longest: Voice, padding: Sequence[Bar]) -> None:
        """Add the measures to `part`, whose own longest voice is `longest`.

        Readers expect all parts to have as many measures. So a part with fewer bars than there are
        in `padding` ends with hidden rests in the remaining ones.
        """
        bars = list(notate_part(self._score, self._layout))
        leader = self._score.voices[self._layout.voices[0]].bars
        numbers = bar_numbers([*leader, *longest.bars[len(leader) :]])
        self._links = [
            links_by_bar(bars, rank, partial(self._warnings.add, voice=voice))
            for rank, voice in enumerate(self._layout.voices)
        ]
        steps = [tempo.onset for tempo in self._tempos if isinstance(tempo, RampElement)]
        common = fewest_divisions(chain(steps, *map(lengths_in, bars)))
        barlines = barlines_of(bar.present[0].written.bar for bar in bars)
        for index, (bar, number) in enumerate(zip(bars, numbers, strict=True)):
            self._index = index
            given = first_of(BarNumber, bar.marks)
            is_implicit = given.implicit if given else bar.present[0].written.bar.pickup
            self._measure = add(
                part, "measure", number=printable(number), implicit="yes" if is_implicit else None
            )
            start, end = barlines[index : index + 2]
            tempos = self._take_tempos(start, end, is_last=index + 1 == len(bars))
            self._write_bar(bar, start, tempos, common or fewest_divisions(lengths_in(bar)))
        last_number = int(numbers[-1]) if numbers[-1].isdecimal() else len(bars)
        self._pad(part, padding, len(bars), last_number)
        self._close(bars[-1])
        self._lines.assign()
        drop_false_long_rests(part, self._written_rests)

    def _close(self, last: PartBar) -> None:
        """End the part with a final barline, unless its last bar asks for another."""
        closing = [
            mark
            for mark in last.marks
            if isinstance(mark, Barline | Repeat) and mark.onset == last.duration
        ]
        if not closing:
            add_to_barline(self._measure, fragment_of(Barline("light-heavy")), "right")
        elif closing == [Barline("regular", onset=last.duration)]:
            remove_plain_barline(self._measure)

    def _take_tempos(self, start: Fraction, end: Fraction, *, is_last: bool) -> list[_PlacedItem]:
        """Take the tempos that are due in a bar. The last has any on its closing barline too."""
        due = []
        while self._tempos and (is_last or self._tempos[0].onset < end):
            tempo = self._tempos.popleft()
            due.append(_PlacedItem(tempo.onset - start, tempo))
        return due

    def _pad(self, part: _Element, bars: Sequence[Bar], written: int, number: int) -> None:
        """Add a measure with a hidden rest for each of the `bars` after the first `written`.

        `number` is the number of the last measure that has been written.
        """
        for index, bar in enumerate(bars[written:], written):
            self._measure = add(part, "measure", number=str(number + index - written + 1))
            if time_of(bar) != time_of(bars[index - 1]):
                add(self._measure, "attributes").append(time_element(*time_of(bar)))
            duration = self._ticks(bar.duration)
            note = add(self._measure, "note", print_object="no")
            add(note, "rest", measure="yes")
            add(note, "duration", duration)
            add(note, "voice", self._contexts[0].voice)

    def _write_bar(
        self, bar: PartBar, start: Fraction, tempos: list[_PlacedItem], divisions: int | None
    ) -> None:
        """Fill the measure. `divisions` is None if no one number of them serves the whole bar."""
        self._now = self._reached = _ZERO
        first = bar.present[0].written
        signature, _ = time_of(first.bar)
        if signature and not is_power_of_two(signature.denominator):
            self._warn("some programs refuse a signature whose denominator is not a power of two")
        opening = self._attributes.opening(bar, is_first=not self._index)
        divisions = divisions or self._enough_divisions(first.notes[0].duration)
        if divisions != self._divisions:
            opening.append(new("divisions", divisions))
            self._divisions = divisions
        if not self._index and len(bar.staves) > 1:
            opening.append(new("staves", len(bar.staves)))
        if count := self._long_rests.get(self._index):
            opening.append(long_rest := long_rest_element(count))
            self._written_rests.append(long_rest)
        around, between = self._sort_marks(bar, start)
        if tempos:
            own = between[next(rank for rank, voice in enumerate(bar.voices) if voice)]
            own[:] = sorted([*own, *tempos], key=lambda placed: placed.onset)
        for location in ("print", "left"):
            for fragment in around[location]:
                self._add_around(fragment, location)
        self._add_attributes(opening)
        for rank, voice in enumerate(bar.voices):
            if voice:
                self._write_voice(bar, voice, rank, between[rank])
        if is_later(bar.duration, self._reached) or (around["right"] and self._now != bar.duration):
            self._move_to(bar.duration)
        for fragment in around["right"]:
            self._add_around(fragment, "right")

    def _sort_marks(
        self, bar: PartBar, start: Fraction
    ) -> tuple[dict[str, list[_Element]], list[list[_PlacedItem]]]:
        """Return the fragments that go around the music, and what goes among each voice's notes.

        The former are listed under "print", and "left" and "right" for the two barlines.
        """
        around: dict[str, list[_Element]] = {"print": [], "left": [], "right": []}
        between: list[list[_PlacedItem]] = [[] for _ in bar.voices]
        for rank, voice in enumerate(bar.voices):
            for mark in voice.written.bar.marks if voice else ():
                if is_attribute(mark):
                    if mark.onset:  # Those at the start are written for all staves together.
                        between[rank].append(_PlacedItem(mark.onset, mark))
                    continue
                if isinstance(mark, ImportedTempo) and not tempo_of_mark(
                    self._score, mark, start, bar.duration
                ):
                    continue
                fragment = self._fragment(mark) if mark.is_structural else None
                tag = None if fragment is None else fragment.tag
                if fragment is not None and tag == "print":
                    around["print"].append(fragment)
                elif fragment is not None and tag == "barline" and mark.onset in (0, bar.duration):
                    around["right" if mark.onset else "left"].append(fragment)
                else:
                    between[rank].append(_PlacedItem(mark.onset, mark))
        return around, between

    def _write_voice(
        self, bar: PartBar, voice: VoiceBar, rank: int, between: list[_PlacedItem]
    ) -> None:
        """Write one voice's notes, with the items that go `between` them in the order of time."""
        # A staff with nothing on it would be given a rest that shows.
        needs_its_rest = voice.written.is_bar_rest and _is_alone(bar, voice)
        if not (between or needs_its_rest) and _is_one_gap(voice):
            return
        writer = NoteWriter(
            self._measure,
            voice,
            self._contexts[rank],
            partial(self._warn, rank=rank),
            partial(self._fragment_on_note, rank),
            self._links[rank].get(self._index, {}),
        )
        notes, due = voice.written.notes, deque(between)
        # Adding fractions is slow, so each note's end is taken from the next.
        ends = [note.onset for note in notes[1:]] + [voice.written.bar.duration]
        for index, (note, end) in enumerate(zip(notes, ends, strict=True)):
            while due and not is_later(due[0].onset, note.onset):
                self._add_between(bar, voice, rank, *due.popleft())
            is_gap = writer.is_gap(index) and not needs_its_rest
            if is_gap and not note.graces:
                continue
            self._move_to(note.onset)
            # A tempo in mid-note stands before that note, with an offset.
            while due and isinstance(due[0].item, Tempo) and due[0].onset < end:
                self._add_tempo(due[0].item, due[0].onset - note.onset)
                due.popleft()
            if note.graces:
                writer.write_graces(voice.notes[index].graces, note.onset)
            if not is_gap:
                writer.write_note(index, self._ticks(note.duration, rank))
                self._now = end
        while due:
            self._add_between(bar, voice, rank, *due.popleft())
        if voice.closing_graces:
            self._move_to(bar.duration)
            writer.write_graces(voice.closing_graces, bar.duration)
        self._reach(self._now)

    def _reach(self, time: Fraction) -> None:
        """Note that the measure has been filled up to this time."""
        if time is not self._reached and is_later(time, self._reached):
            self._reached = time

    def _move_to(self, time: Fraction) -> None:
        """Go to a time in the measure, with a `<forward>` or a `<backup>` if it is another."""
        if time is self._now:
            return
        (now, now_unit), (target, unit) = self._now.as_integer_ratio(), time.as_integer_ratio()
        now, target, whole = now * unit, target * now_unit, unit * now_unit
        if now != target:
            self._reach(time if target > now else self._now)
            duration = self._ticks(fraction(abs(target - now), whole))
            tag = "forward" if target > now else "backup"
            self._measure.append(from_source(f"<{tag}><duration>{duration}</duration></{tag}>"))
        self._now = time

    def _add_between(
        self, bar: PartBar, voice: VoiceBar, rank: int, onset: Fraction, item: _Item
    ) -> None:
        """Write a mark, a tempo or a part of a gradual tempo at its onset."""
        if isinstance(item, Tempo):
            self._move_to(onset)
            self._add_tempo(item, _ZERO)
        elif isinstance(item, RampElement):
            self._move_to(onset)
            self._add_placed(item.element, _ZERO, 0, 0)
            if item.edge:
                dashes = Dashes(item.edge, _RAMP_NUMBER)
                self._lines.add(dashes, item.element, _RAMP_VOICE, self._index, (onset, 0))
        elif is_attribute(item):
            self._move_to(onset)
            self._add_attributes(self._attributes.change(bar, voice.staff, item))
        elif (fragment := self._fragment(item)) is not None:
            self._move_to(onset)
            if isinstance(item, BarSpanner):
                self._lines.add(item, fragment, rank, self._index, (item.time_in(bar.duration), 0))
            if fragment.tag == "barline":
                add_to_barline(self._measure, fragment, "middle")
            elif fragment.tag in CHILDREN["measure"]:
                self._add_placed(fragment, item.offset, voice.staff, rank)

    def _add_tempo(self, tempo: Tempo, offset: Fraction) -> None:
        """Write a tempo. The default one is only heard, unless the score states it."""
        element = tempo_element(tempo, shown=tempo in self._score.tempos, is_offset=bool(offset))
        self._add_placed(element, offset, 0, 0)

    def _add_placed(self, fragment: _Element, offset: Fraction, staff: int, rank: int) -> None:
        """Add a direction, a chord symbol or the like, with its offset, its voice and its staff."""
        place = (self._index, self._now, offset, rank)
        is_joined, is_heard = (fragment.attrib.pop(name, None) for name in (JOINED, HEARD_OFFSET))
        if is_joined and self._direction and self._direction[0] == place:
            _join(self._direction[1], fragment)
            return
        if fragment.tag == "direction" and first_child(fragment, "direction-type") is None:
            if (sound := fragment.find("sound")) is None:
                return
            fragment = sound
        self._measure.append(fragment)
        details = []
        if offset and fragment.tag in ("direction", "harmony", "sound"):
            details.append(new("offset", decimal(offset * 4 * self._divisions), sound=is_heard))
        # A direction needs no `<voice>` if it belongs to the first voice of its staff.
        if fragment.tag == "direction" and self._layout.homes.index(staff) != rank:
            details.append(new("voice", self._contexts[rank].voice))
        if len(self._layout.staves) > 1 and fragment.tag in ("direction", "harmony"):
            details.append(new("staff", staff + 1))
        for detail in details:
            if fragment.tag == "direction":
                insert_in_order(fragment, detail)
            else:
                fragment.append(detail)
        self._direction = (place, fragment) if fragment.tag == "direction" else None

    def _add_around(self, fragment: _Element, location: str) -> None:
        """Add a fragment as a `<print>`, or to the barline on the "left" or the "right"."""
        if location != "print":
            add_to_barline(self._measure, fragment, location)
            return
        if _BREAKS.intersection(fragment.attrib):
            # A break that is given later outranks what was kept from the file.
            for earlier in self._measure.iterfind("print"):
                for name in _BREAKS:
                    earlier.attrib.pop(name, "")
        self._measure.append(fragment)

    def _add_attributes(self, children: Sequence[_Element]) -> None:
        if children:
            attributes = add(self._measure, "attributes")
            for child in children:
                insert_in_order(attributes, child)

    def _fragment(self, mark: Mark) -> _Element | None:
        """Return a mark's MusicXML in this part's divisions and instruments, or None for none."""
        fragment = fragment_of(mark)
        if fragment is None and isinstance(mark, ImportedTempo) and mark.source:
            fragment = kept_element(mark)
        if fragment is not None and mark.source:
            convert_durations(fragment, lambda text: decimal(_fraction(text) * 4 * self._divisions))
            if fragment.tag == "instrument" and fragment.get("id") not in self._listed.instruments:
                return None
            rename_instruments(fragment, self._listed.instruments)
        return fragment

    def _fragment_on_note(self, rank: int, mark: NoteMark, time: NoteTime) -> _Element | None:
        """Return a note mark's fragment, and list an end of a slur or a line for numbering."""
        fragment = self._fragment(mark)
        if fragment is not None and isinstance(mark, NoteSpanner):
            self._lines.add(mark, fragment, rank, self._index, time)
        return fragment

    def _ticks(self, duration: Fraction, rank: int = 0) -> int:
        """Return a length in divisions, which are changed first if they do not measure it."""
        numerator, denominator = duration.as_integer_ratio()
        ticks, remainder = divmod(numerator * 4 * self._divisions, denominator)
        if remainder or ticks > LARGEST_COUNT:
            self._divisions = self._enough_divisions(duration, rank)
            self._add_attributes([new("divisions", self._divisions)])
            return int(duration * 4 * self._divisions)
        return ticks

    def _enough_divisions(self, duration: Fraction, rank: int = 0) -> int:
        """Return divisions that measure one length. Raise `RteditError` if none can."""
        if divisions := fewest_divisions([duration]):
            return divisions
        place = named_place(self._score, self._layout.voices[rank], self._index)
        raise RteditError(
            f"{place}: a note of {duration} needs more divisions than MusicXML's readers hold"
        )

    def _warn(self, message: str, rank: int = 0) -> None:
        self._warnings.add(message, self._index, self._layout.voices[rank])


def _voice_names(score: Score, layout: PartLayout) -> list[str]:
    """Return each voice's number, or a free one: from 1 on staff 1, from 5 on staff 2."""
    names = [printable(score.voices[index].number).strip() for index in layout.voices]
    for rank, staff in enumerate(layout.homes):
        if not names[rank]:
            names[rank] = next(
                name
                for name in map(str, count(_VOICES_ON_A_STAFF * staff + 1))
                if name not in names
            )
    return names


def _is_one_gap(voice: VoiceBar) -> bool:
    """Say whether a voice has nothing at all in its bar, as a second voice mostly has not."""
    return voice.written.is_bar_rest and voice.notes[0].marks == GAP and not voice.closing_graces


def _is_alone(bar: PartBar, voice: VoiceBar) -> bool:
    """Say whether the voice is first on a staff that has only gaps, and no cross-staff notes."""
    together = [other for other in bar.voices if other and other.staff == voice.staff]
    if together[0] is not voice:
        return False
    notes = (note for other in bar.present for note in other.notes)
    has_visitors = any(note.heads and note.staff == voice.staff for note in notes)
    return not has_visitors and all(note.marks == GAP for own in together for note in own.notes)


def _fraction(text: str) -> Fraction:
    """Read a length in a kept fragment, which is a fraction of a whole note."""
    if not re.fullmatch(r"-?[0-9]{1,40}(/[1-9][0-9]{0,39})?", text):
        raise RteditError(f"kept MusicXML has {quoted(text)} for a length")
    return Fraction(text)


def _join(direction: _Element, other: _Element) -> None:
    """Move the children of the `other` direction into this one, which keeps a single `<sound>`."""
    for child in list(other):
        if child.tag == "sound" and (sound := direction.find("sound")) is not None:
            sound.attrib.update(child.attrib)
        else:
            insert_in_order(direction, child)
