"""Makes a score of a music21 stream, with its nested tuplets intact.

The stream is first copied into `ImportedPart`s, note by note with exact times. `rtedit.importing`
then builds the trees, as it does for MusicXML. What music21 calls a part is one staff. A head is
one note of a chord, a single note or a rest.
"""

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
from rtedit.formats.music21.marks_in import SpannerEnds, at_offset
from rtedit.formats.music21.metres import metre_of
from rtedit.formats.music21.vocabulary import CLEFS, STAFF_SHIFT, TYPES, m21, whole_notes
from rtedit.formats.musicxml.values import pitch_of
from rtedit.importing.mending import complete_ties, mend_tuplets
from rtedit.importing.parts import part_title, score_of_parts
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

_ROUNDING = Fraction(1, 10**6)
"""music21 rounds times to a denominator of 65535, and so by less than this many whole notes."""
_VOICES_ON_A_STAFF = 4
"""As in MusicXML, the voices of a part's second staff are numbered from 5."""
_CLEFS_BY_CLASS = {kind: clef for clef, kind in CLEFS.items()}
_GRACE_VALUES = {name: base for base, name in TYPES.items() if Fraction(1, 1024) <= base <= 1}


def from_stream(stream: Any, warn: Warn, losses: Losses | None = None) -> Score:
    """Return the score of a stream. The first warning lists what is left out.

    `losses` holds what was already left out in making the stream.
    """
    losses, warnings = losses or Losses(), list[str]()
    score = score_of_stream(stream, warnings.append, losses)
    losses.tell(warn)
    for message in warnings:
        warn(message)
    return score


def score_of_stream(stream: Any, warn: Warn, losses: Losses) -> Score:
    """Return the score of a stream, and add what is left out to `losses` for the caller to report.

    Of an `Opus` only the first score is read. Raise `RteditError` for anything but a stream.
    """
    if not isinstance(stream, m21.stream.Stream):
        raise RteditError(f"expected a music21 stream, not {type(stream).__name__}")
    if isinstance(stream, m21.stream.Opus):
        if len(stream.scores) > 1:
            warn(f"this holds {len(stream.scores)} pieces; only the first is opened")
        stream = stream.scores.first() or m21.stream.Score()
    metadata = stream.metadata or m21.metadata.Metadata()
    stream = _at_sounding_pitch(stream)
    staves = list(stream.getElementsByClass("Part")) or [stream]
    staves = [staff if staff.hasMeasures() else staff.makeMeasures().makeTies() for staff in staves]
    groups = list(stream.getElementsByClass("StaffGroup"))
    joined = [group for group in groups if _is_one_part(group)]
    spanners, parts = SpannerEnds([stream, *staves]), []
    for number, (_, run) in enumerate(
        groupby(staves, lambda staff: id(_part_owner(staff, joined))), 1
    ):
        part_staves = list(run)
        if len(part_staves) > MAX_STAVES:
            raise RteditError(f"part {number} has more than the limit of {MAX_STAVES} staves")
        part = ImportedPart(_part_of(part_staves, groups, joined, f"P{number}"), staves=[])
        parts.append(part)
        for staff in part_staves:
            _StreamStaffReader(part, staff, len(part_staves), spanners, losses).read()
    warnings = WarningList()
    for number, part in enumerate(parts, 1):
        title = part_title(part.part.name, number, len(parts))
        warn_at = partial(warnings.add_to_part, part=title)
        mend_tuplets(part, warn_at)
        complete_ties(part, warn_at)
    score = score_of_parts(parts, warnings, metadata.bestTitle or "", metadata.composer or "")
    warnings.tell(warn)
    return replace(score, rights="\n".join(map(str, metadata["copyright"])))


def _at_sounding_pitch(stream: Any) -> Any:
    """Return the stream, or a copy of it, in which no instrument and no octave line transposes."""
    parts = stream.getElementsByClass("Part")
    if any(music.atSoundingPitch is False for music in (stream, *parts)):
        return stream.toSoundingPitch()
    if any(line.transposing for line in stream.recurse().getElementsByClass("Ottava")):
        stream = deepcopy(stream)
        for line in stream.recurse().getElementsByClass("Ottava"):
            line.fill(line.getFirst().getContextByClass("Part") or stream)
            line.performTransposition()
    return stream


def _is_one_part(group: Any) -> bool:
    """Return whether a group of staves is one instrument's, such as a piano's.

    It is if it has only `PartStaff`s, or is a brace with cross-staff notes and at most one name.
    """
    if all("PartStaff" in staff.classes for staff in group):
        return True
    names = {staff.partName for staff in group if getattr(staff, "partName", None)}
    notes = (note for staff in group for note in staff.recurse().notes)
    members = (member for note in notes for member in getattr(note, "notes", [note]))
    return group.symbol == "brace" and len(names) < 2 and any(map(_staff_shift, members))


def _staff_shift(note: Any) -> int:
    """Return how many staves below its voice's staff a note is written."""
    return int(note.editorial.get(STAFF_SHIFT, 0)) if note.hasEditorialInformation else 0


def _part_owner(staff: Any, joined: Sequence[Any]) -> Any:
    """Return what stands for a staff's part: the smallest `joined` group around it, or itself."""
    return min((group for group in joined if staff in group), key=len, default=staff)


def _part_of(
    staves: Sequence[Any], groups: Sequence[Any], joined: Sequence[Any], part_id: str
) -> Part:
    """Return the part with these staves.

    `groups` are all the score's groups of staves, and `joined` those that are one part each.
    """
    first = staves[0]
    instrument = first.recurse().getElementsByClass("Instrument").first()
    program = None if instrument is None else instrument.midiProgram
    around = [
        group for group in groups if first in group and group is not _part_owner(first, joined)
    ]
    return Part(
        getattr(first, "partName", None) or "",
        short_name=getattr(first, "partAbbreviation", None) or "",
        program=program + 1 if program is not None and 0 <= program < 128 else None,
        groups=tuple(
            PartGroup(
                group.name or "",
                symbol=group.symbol if group.symbol in GROUP_SYMBOLS else "none",
                joins_barlines=group.barTogether is True,
                id=f"G{groups.index(group)}",
            )
            for group in sorted(around, key=len, reverse=True)
        ),
        id=part_id,
    )


class _StreamStaffReader:
    """A reader that adds one of music21's parts to `part`, as its next staff."""

    def __init__(
        self,
        part: ImportedPart,
        stream: Any,
        staff_count: int,
        spanners: SpannerEnds,
        losses: Losses,
    ) -> None:
        self._staff_count = staff_count
        self._part = part
        self._stream = stream
        self._spanners = spanners
        self._losses = losses
        self._staff = len(part.staves)
        self._open_tuplets: dict[str, list[ImportedTuplet]] = defaultdict(list)
        clef, key, self._time_signature, instrument = (
            stream.recurse().getElementsByClass(kind).first()
            for kind in ("Clef", "KeySignature", "TimeSignatureBase", "Instrument")
        )
        first = stream.getElementsByClass("Measure").first()
        clefs = [] if first is None else first.flatten().getElementsByClass("Clef")
        # Of several clefs before the first note, the last one holds.
        opening = [found for found in clefs if found.offset == 0] or [clef]
        clef = opening[-1]
        self._opening = (*opening, key)
        """The clefs and the key that the staff begins with, which are not changes."""
        transposition = Transposition()
        if instrument and instrument.transposition:
            interval = instrument.transposition
            transposition = Transposition(
                interval.generic.staffDistance, Fraction(interval.semitones)
            )
        part.staves.append(StaffState(_clef(clef), _key(key), transposition))

    def read(self) -> None:
        """Add the staff's measures, marks and notes. The final barline is implied, and skipped."""
        sources = list(self._stream.getElementsByClass("Measure"))
        for index, source in enumerate(tracked(sources)):
            times = source.getElementsByClass("TimeSignatureBase")
            self._time_signature = next(
                (time for time in times if time.offset == 0), self._time_signature
            )
            if index == len(self._part.measures):
                signature, symbol = metre_of(self._time_signature)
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
            # Notes that are in no voice count as the first voice's.
            voices_above = _VOICES_ON_A_STAFF * self._staff
            self._read_voice(source, str(voices_above + 1), 0, index)
            for number, voice in enumerate(source.voices, voices_above + 1):
                self._read_voice(voice, str(number), voice.offset, index)

    def _report_loss(self, kind: str, bar: int) -> None:
        self._losses.add(kind, f"bar {bar + 1}")

    def _add(self, measure: ImportedMeasure, mark: BarMark, *, at_end: bool = False) -> None:
        """Add a mark. One for the whole part, such as a repeat, counts only on its first staff."""
        is_for_whole_part = mark.is_structural and not isinstance(mark, ClefChange | KeyChange)
        if self._staff == 0 or not is_for_whole_part:
            measure.marks.append(StaffMark(mark, self._staff, at_end=at_end))

    def _marks_in(self, source: Any, measure: ImportedMeasure) -> Iterator[BarMark]:
        """Yield the bar marks of music21's measure `source`.

        Its tempos, and the ends of lines that last to its end, go straight into `measure`.
        """
        yield from self._spanners.before.get(id(source), ())
        for closing in self._spanners.after.get(id(source), ()):
            self._add(measure, closing, at_end=True)
        elements = source.flatten()
        clefs = {clef.offset: clef for clef in elements.getElementsByClass("Clef")}
        for element in elements:
            onset, classes = element.offset, element.classes
            for start in self._spanners.before.get(id(element), ()):
                yield at_offset(start, onset)
            for stop in self._spanners.after.get(id(element), ()):
                yield at_offset(stop, onset + element.quarterLength)
            if any(element is opening for opening in self._opening):
                continue
            if tempos.read_gradual(element, whole_notes(onset), measure):
                continue
            if "Clef" in classes:
                if clefs[onset] is element:
                    yield at_offset(ClefChange(_clef(element)), onset)
            elif "KeySignature" in classes:
                yield at_offset(KeyChange(_key(element)), onset)
            elif "MetricModulation" in classes:
                tempos.read_modulation(element, whole_notes(onset), measure)
            elif "MetronomeMark" in classes:
                tempos.read_metronome(element, whole_notes(onset), measure)
                if element.text and not element.textImplicit:
                    yield at_offset(Words(element.text, bold=True), onset)
            elif mark := marks_in.bar_mark(element):
                yield at_offset(mark, onset)

    def _read_voice(self, voice: Any, name: str, offset: Any, index: int) -> None:
        """Add the notes of a voice that begins `offset` quarters into the measure at `index`."""
        measure, end = self._part.measures[index], None
        for note in voice.notesAndRests.getElementsNotOfClass("Harmony"):
            onset = whole_notes(offset) + whole_notes(voice.elementOffset(note))
            # Offsets are rounded, so the exact sum of the lengths is preferred.
            if end is not None and abs(end - onset) < _ROUNDING:
                onset = end
            heads = list(self._heads(note, index, onset, name))
            self._part.heads += heads
            end = onset + max((head.duration for head in heads), default=0)
            measure.extent = max(measure.extent, end)

    def _staff_of(self, member: Any, bar: int) -> int:
        """Return the index of the staff on which a note is written, within its part."""
        staff = self._staff + _staff_shift(member)
        if 0 <= staff < self._staff_count:
            return staff
        self._report_loss("the crossing of notes to another part's staff", bar)
        return self._staff

    def _heads(self, note: Any, bar: int, onset: Fraction, voice: str) -> Iterator[ImportedNote]:
        """Yield an `ImportedNote` for a note or a rest, or one for each note of a chord."""
        duration, modification = _duration(note)
        brackets = _brackets(note, self._open_tuplets[voice], has_length=bool(duration))
        beams = sum(1 for beam in getattr(note, "beams", ()) if beam.type in ("start", "continue"))
        marks = tuple(
            marks_in.note_marks(note, self._spanners, partial(self._report_loss, bar=bar))
        )
        grace_look = None
        if duration == 0:
            has_slash = bool(getattr(note.duration, "slash", False))
            grace_look = _GRACE_VALUES.get(note.duration.type), has_slash
        for index, member in enumerate(getattr(note, "notes", [note])):
            tie = member.tie.type if member.tie else None
            shared_marks = (mark for mark in marks if index == 0 or mark.is_for_each_head)
            yield ImportedNote(
                bar,
                onset,
                duration,
                _sound(member, note),
                voice,
                self._staff_of(member, bar),
                in_chord=index > 0,
                tied_from=tie in ("stop", "continue"),
                tied_to=tie in ("start", "continue"),
                modification=modification,
                brackets=brackets,
                beams_on=beams,
                marks=(*shared_marks, *marks_in.head_marks(member, note)),
                grace_look=grace_look,
            )


def _duration(note: Any) -> tuple[Fraction, tuple[int, int]]:
    """Return a note's exact length in whole notes, and its tuplets' ratio `(actual, normal)`."""
    tuplets = note.duration.tuplets
    actual = prod(tuplet.numberNotesActual for tuplet in tuplets)
    normal = prod(tuplet.numberNotesNormal for tuplet in tuplets)
    duration = whole_notes(note.duration.quarterLength)
    if duration and tuplets:
        scale = prod((Fraction(tuplet.tupletMultiplier()) for tuplet in tuplets), start=Fraction(1))
        if scale != Fraction(normal, actual):
            actual, normal = scale.denominator, scale.numerator
        written = whole_notes(note.duration.quarterLengthNoTuplets) * scale
        if abs(written - duration) < _ROUNDING:
            duration = written
    return duration, (actual, normal)


def _brackets(
    note: Any, open_tuplets: list[ImportedTuplet], *, has_length: bool
) -> tuple[ImportedTuplet, ...]:
    """Return the tuplets that a note is in, outermost first.

    `open_tuplets` holds those that were open before the note, and is left with those that go on
    after it. A grace note, which has no length, opens none.
    """
    tuplets = note.duration.tuplets
    if has_length:
        del open_tuplets[len(tuplets) :]
        for depth, tuplet in enumerate(tuplets):
            if tuplet.type in ("start", "startStop") and depth <= len(open_tuplets):
                open_tuplets[depth:] = [
                    ImportedTuplet((tuplet.numberNotesActual, tuplet.numberNotesNormal))
                ]
    brackets = tuple(open_tuplets)
    ending = [depth for depth, tuplet in enumerate(tuplets) if tuplet.type in ("stop", "startStop")]
    for depth in ending:
        if depth < len(open_tuplets):
            open_tuplets[depth].is_closed = True
    del open_tuplets[min(ending, default=len(open_tuplets)) :]
    return brackets


def _sound(member: Any, note: Any) -> Sound | None:
    """Return the sound of one `member` of the chord `note`, or None for a rest."""
    if member.isRest:
        return None
    velocity = (note.volume.velocity if note.hasVolumeInformation() else None) or None
    lyric = marks_in.label_of(note)
    label = lyric.text if lyric else None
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
    """Return the clef for music21's, or the treble clef for None and for one that rtedit lacks."""
    kinds = clef.classes if clef else ()
    return next((_CLEFS_BY_CLASS[kind] for kind in kinds if kind in _CLEFS_BY_CLASS), Clef.TREBLE)


def _key(key: Any) -> int:
    return usual_key(key.sharps or 0) if key else 0
