"""From music21's streams, with nested tuplets intact."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import groupby
from math import prod
from typing import Any

from rtedit._errors import RteditError, Warn
from rtedit._progress import tracked
from rtedit.formats.music21 import marks_in, tempos
from rtedit.formats.music21.marks_in import Spanners, at
from rtedit.formats.music21.metres import metre_of
from rtedit.formats.music21.vocabulary import CLEFS, STAFF_SHIFT, TYPES, m21, whole_notes
from rtedit.formats.musicxml.values import pitch_of
from rtedit.importing.mending import complete_ties, mend_tuplets
from rtedit.importing.parts import part_title, score_of
from rtedit.importing.written import (
    ImportedMeasure,
    ImportedNote,
    ImportedPart,
    ImportedTuplet,
    StaffMark,
)
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import Barline, ClefChange, KeyChange, Words
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.parts import GROUP_SYMBOLS, Part, PartGroup
from rtedit.rhythm.score import MAX_STAVES, Score
from rtedit.rhythm.sound import NOTEHEAD_SHAPES, Drum, Sound, Transposition, usual_key
from rtedit.rhythm.staff_state import StaffState
from rtedit.rhythm.warning_list import Losses, WarningList

_GRACE_VALUES = {name: base for base, name in TYPES.items() if Fraction(1, 1024) <= base <= 1}


def from_stream(stream: Any, warn: Warn, losses: Losses | None = None) -> Score:
    """`losses` has what was already left out in making the stream."""
    losses, warnings = losses or Losses(), list[str]()
    score = score_of_stream(stream, warnings.append, losses)
    losses.tell(warn)
    for remark in warnings:
        warn(remark)
    return score


def score_of_stream(stream: Any, warn: Warn, losses: Losses) -> Score:
    """The same, but what is left out is only added to `losses`, for the caller to tell."""
    if not isinstance(stream, m21.stream.Stream):
        raise RteditError(f"expected a music21 stream, not {type(stream).__name__}")
    if isinstance(stream, m21.stream.Opus):
        if len(stream.scores) > 1:
            warn(f"this holds {len(stream.scores)} pieces; only the first is opened")
        stream = stream.scores.first() or m21.stream.Score()
    details = stream.metadata or m21.metadata.Metadata()
    stream = _sounding(stream)
    staves = list(stream.getElementsByClass("Part")) or [stream]
    staves = [each if each.hasMeasures() else each.makeMeasures().makeTies() for each in staves]
    groups = list(stream.getElementsByClass("StaffGroup"))
    joined = [group for group in groups if _is_one_part(group)]
    spanners, parts = Spanners([stream, *staves]), []
    for number, (_, run) in enumerate(groupby(staves, lambda staff: id(_owner(staff, joined))), 1):
        own = list(run)[:MAX_STAVES]
        parts.append(part := ImportedPart(_part(own, groups, joined, f"P{number}"), staves=[]))
        for staff in own:
            _StaffReader(part, staff, len(own), spanners, losses).read()
    warnings = WarningList()
    for number, part in enumerate(parts, 1):
        title = part_title(part.part.name, number, len(parts))
        mend_tuplets(part, remark := partial(warnings.add_to_part, part=title))
        complete_ties(part, remark)
    score = score_of(parts, warnings, details.bestTitle or "", details.composer or "")
    warnings.tell(warn)
    return replace(score, rights="\n".join(map(str, details["copyright"])))


def _sounding(stream: Any) -> Any:
    """The stream, or a copy of it, in which no instrument and no octave line transposes."""
    parts = stream.getElementsByClass("Part")
    if any(each.atSoundingPitch is False for each in (stream, *parts)):
        return stream.toSoundingPitch()
    if any(each.transposing for each in stream.recurse().getElementsByClass("Ottava")):
        stream = deepcopy(stream)
        for each in stream.recurse().getElementsByClass("Ottava"):
            each.fill(each.getFirst().getContextByClass("Part") or stream)
            each.performTransposition()
    return stream


def _is_one_part(group: Any) -> bool:
    """Whether a group has only `PartStaff`s, or is a brace between whose staves notes cross."""
    if all("PartStaff" in each.classes for each in group):
        return True
    names = {each.partName for each in group if getattr(each, "partName", None)}
    notes = (note for staff in group for note in staff.recurse().notes)
    members = (member for note in notes for member in getattr(note, "notes", [note]))
    return group.symbol == "brace" and len(names) < 2 and any(map(_staff_shift, members))


def _staff_shift(note: Any) -> int:
    return int(note.editorial.get(STAFF_SHIFT, 0)) if note.hasEditorialInformation else 0


def _owner(staff: Any, joined: Sequence[Any]) -> Any:
    """What stands for a staff's part: the smallest of the `joined` groups, or else itself."""
    return min((group for group in joined if staff in group), key=len, default=staff)


def _part(staves: Sequence[Any], groups: Sequence[Any], joined: Sequence[Any], name: str) -> Part:
    first = staves[0]
    instrument = first.recurse().getElementsByClass("Instrument").first()
    program = None if instrument is None else instrument.midiProgram
    around = [g for g in groups if first in g and g is not _owner(first, joined)]
    return Part(
        getattr(first, "partName", None) or "",
        short_name=getattr(first, "partAbbreviation", None) or "",
        program=program + 1 if program is not None and 0 <= program < 128 else None,
        groups=tuple(
            PartGroup(
                g.name or "",
                symbol=g.symbol if g.symbol in GROUP_SYMBOLS else "none",
                joins_barlines=g.barTogether is True,
                id=f"G{groups.index(g)}",
            )
            for g in sorted(around, key=len, reverse=True)
        ),
        id=name,
    )


class _StaffReader:
    """Adds one of music21's parts to ours as the next of so many `staves`."""

    def __init__(
        self, part: ImportedPart, stream: Any, staves: int, spanners: Spanners, losses: Losses
    ) -> None:
        self._staves = staves
        self._part = part
        self._stream = stream
        self._spanners = spanners
        self._losses = losses
        self._staff = len(part.staves)
        self._brackets: dict[str, list[ImportedTuplet]] = defaultdict(list)
        clef, key, self._time, instrument = (
            stream.recurse().getElementsByClass(kind).first()
            for kind in ("Clef", "KeySignature", "TimeSignatureBase", "Instrument")
        )
        first = stream.getElementsByClass("Measure").first()
        clefs = [] if first is None else first.flatten().getElementsByClass("Clef")
        # Of several clefs before the first note, the last one holds.
        opening = [each for each in clefs if not each.offset] or [clef]
        clef = opening[-1]
        self._opening = (*opening, key)
        by = instrument and instrument.transposition
        transposition = (
            Transposition(by.generic.staffDistance, Fraction(by.semitones))
            if by
            else Transposition()
        )
        part.staves.append(StaffState(_clef(clef), _key(key), transposition))

    def read(self) -> None:
        sources = list(self._stream.getElementsByClass("Measure"))
        for index, source in enumerate(tracked(sources)):
            times = source.getElementsByClass("TimeSignatureBase")
            self._time = next((each for each in times if not each.offset), self._time)
            if index == len(self._part.measures):
                signature, symbol = metre_of(self._time)
                measure = ImportedMeasure(
                    signature, implicit=bool(source.paddingLeft), time_symbol=symbol
                )
                self._part.measures.append(measure)
            measure = self._part.measures[index]
            for mark in self._marks_in(source, measure):
                is_final = (
                    source is sources[-1]
                    and isinstance(mark, Barline)
                    and mark.style == "light-heavy"
                )
                if not is_final:
                    self._add(measure, mark)
            for rank, voice in enumerate([source, *source.voices]):
                self._read_voice(
                    voice, f"{4 * self._staff + max(rank, 1)}", voice.offset if rank else 0, index
                )

    def _lose(self, kind: str, bar: int) -> None:
        self._losses.add(kind, f"bar {bar + 1}")

    def _add(self, measure: ImportedMeasure, mark: BarMark, *, at_end: bool = False) -> None:
        """What is the whole part's, such as a repeat sign, is taken from its first staff alone."""
        if not self._staff or not mark.is_structural or isinstance(mark, ClefChange | KeyChange):
            measure.marks.append(StaffMark(mark, self._staff, at_end=at_end))

    def _marks_in(self, source: Any, measure: ImportedMeasure) -> Iterator[BarMark]:
        yield from self._spanners.before.get(id(source), ())
        for closing in self._spanners.after.get(id(source), ()):
            self._add(measure, closing, at_end=True)
        elements = source.flatten()
        clefs = {each.offset: each for each in elements.getElementsByClass("Clef")}
        for element in elements:
            onset, classes = element.offset, element.classes
            yield from (at(mark, onset) for mark in self._spanners.before.get(id(element), ()))
            yield from (
                at(m, onset + element.quarterLength)
                for m in self._spanners.after.get(id(element), ())
            )
            if any(element is each for each in self._opening):
                continue
            if tempos.read_gradual(element, whole_notes(onset), measure):
                continue
            if "Clef" in classes:
                if clefs[onset] is element:
                    yield at(ClefChange(_clef(element)), onset)
            elif "KeySignature" in classes:
                yield at(KeyChange(_key(element)), onset)
            elif "MetricModulation" in classes:
                tempos.read_modulation(element, whole_notes(onset), measure)
            elif "MetronomeMark" in classes:
                tempos.read_metronome(element, whole_notes(onset), measure)
                if element.text and not element.textImplicit:
                    yield at(Words(element.text, bold=True), onset)
            elif mark := marks_in.bar_mark(element):
                yield at(mark, onset)

    def _read_voice(self, voice: Any, name: str, offset: Any, index: int) -> None:
        measure, end = self._part.measures[index], None
        for note in voice.notesAndRests.getElementsNotOfClass("Harmony"):
            onset = whole_notes(offset) + whole_notes(voice.elementOffset(note))
            # Offsets are rounded to a denominator of 65535, so the exact sum is preferred.
            onset = end if end is not None and abs(end - onset) < Fraction(1, 10**6) else onset
            heads = list(self._heads(note, index, onset, name))
            self._part.heads += heads
            end = onset + max((head.duration for head in heads), default=0)
            measure.extent = max(measure.extent, end)

    def _staff_of(self, member: Any, bar: int) -> int:
        staff = self._staff + _staff_shift(member)
        if 0 <= staff < self._staves:
            return staff
        self._lose("the crossing of notes to another part's staff", bar)
        return self._staff

    def _heads(
        self, note: Any, measure: int, onset: Fraction, voice: str
    ) -> Iterator[ImportedNote]:
        duration, modification = _duration(note)
        brackets = _brackets(note, self._brackets[voice], has_length=bool(duration))
        beams = sum(beam.type in ("start", "continue") for beam in getattr(note, "beams", ()))
        marks = tuple(marks_in.note_marks(note, self._spanners, partial(self._lose, bar=measure)))
        look = (
            None
            if duration
            else (
                _GRACE_VALUES.get(note.duration.type),
                bool(getattr(note.duration, "slash", False)),
            )
        )
        for rank, member in enumerate(getattr(note, "notes", [note])):
            tie = member.tie.type if member.tie else None
            own = (mark for mark in marks if not rank or mark.is_for_each_head)
            yield ImportedNote(
                measure,
                onset,
                duration,
                _sound(member, note),
                voice,
                self._staff_of(member, measure),
                in_chord=rank > 0,
                tied_from=tie in ("stop", "continue"),
                tied_to=tie in ("start", "continue"),
                modification=modification,
                brackets=brackets,
                beams_on=beams,
                marks=(*own, *marks_in.head_marks(member, note)),
                grace_look=look,
            )


def _duration(note: Any) -> tuple[Fraction, tuple[int, int]]:
    """The exact length, and the product of the tuplets' ratios."""
    tuplets = note.duration.tuplets
    modification = (
        prod(t.numberNotesActual for t in tuplets),
        prod(t.numberNotesNormal for t in tuplets),
    )
    duration = whole_notes(note.duration.quarterLength)
    if duration and tuplets:
        scale = prod((Fraction(t.tupletMultiplier()) for t in tuplets), start=Fraction(1))
        if scale != Fraction(modification[1], modification[0]):
            modification = scale.denominator, scale.numerator
        written = whole_notes(note.duration.quarterLengthNoTuplets) * scale
        duration = written if abs(written - duration) < Fraction(1, 10**6) else duration
    return duration, modification


def _brackets(
    note: Any, open_: list[ImportedTuplet], *, has_length: bool
) -> tuple[ImportedTuplet, ...]:
    """The tuplets that a note is in. `open_` is left with those that go on after it."""
    tuplets = note.duration.tuplets
    if has_length:
        del open_[len(tuplets) :]
        for depth, tuplet in enumerate(tuplets):
            if tuplet.type in ("start", "startStop") and depth <= len(open_):
                open_[depth:] = [
                    ImportedTuplet((tuplet.numberNotesActual, tuplet.numberNotesNormal))
                ]
    brackets = tuple(open_)
    ending = [depth for depth, tuplet in enumerate(tuplets) if tuplet.type in ("stop", "startStop")]
    for depth in ending:
        if depth < len(open_):
            open_[depth].is_closed = True
    del open_[min(ending, default=len(open_)) :]
    return brackets


def _sound(member: Any, note: Any) -> Sound | None:
    if member.isRest:
        return None
    velocity = (note.volume.velocity if note.hasVolumeInformation() else None) or None
    label = lyric.text if (lyric := marks_in.label_of(note)) else None
    if member.isNote:
        pitch = member.pitch
        alter = Fraction(pitch.alter).limit_denominator(10**4)
        return Sound(
            (pitch_of(pitch.step, Fraction(pitch.implicitOctave), alter),), label, velocity
        )
    position = pitch_of(member.displayStep, Fraction(member.displayOctave), Fraction(0))
    drum = Drum("", position, member.notehead if member.notehead in NOTEHEAD_SHAPES else "normal")
    if (instrument := member.storedInstrument) is not None:
        drum = replace(
            drum,
            name=instrument.instrumentName or "",
            key=getattr(instrument, "percMapPitch", None),
        )
    return Sound((), label, velocity, drums=() if drum == Drum("") else (drum,))


def _clef(clef: Any) -> Clef:
    ours = {kind: each for each, kind in CLEFS.items()}
    return next(
        (ours[kind] for kind in (clef.classes if clef else ()) if kind in ours), Clef.TREBLE
    )


def _key(key: Any) -> int:
    return usual_key(key.sharps or 0) if key else 0
