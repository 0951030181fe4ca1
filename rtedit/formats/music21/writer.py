"""Makes a music21 stream of a score, with its beams, tuplets and accidentals already decided.

Pitches are the sounding ones. In this module a `rank` is a voice's index within its part, and a
head is one note of a chord. A name `made` holds the music21 object that is made for something.
"""

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

from rtedit._errors import Warn
from rtedit.formats.lost_marks import report_lost_marks
from rtedit.formats.music21 import marks_out
from rtedit.formats.music21.metres import time_signature
from rtedit.formats.music21.tempos import tempo_objects
from rtedit.formats.music21.vocabulary import BEAMS, CLEFS, TYPES, m21
from rtedit.formats.musicxml.values import is_fractional
from rtedit.formats.musicxml.vocabulary import LABEL
from rtedit.formats.shared_tempos import with_shared_tempos
from rtedit.formats.spanning import TupletLink, TupletLinks, links_by_bar
from rtedit.notation.notate import hidden_tuplet
from rtedit.notation.part_notation import notate_part
from rtedit.notation.staff_notes import UP, PartBar, StaffNote, VoiceBar
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm.appearance import Clef, Microtones
from rtedit.rhythm.drums import drum_key
from rtedit.rhythm.ensemble import PartLayout, group_spans, parts_of
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import GAP, Cue, NoteDynamic, NoteSpanner, Tremolo
from rtedit.rhythm.score import Score, bar_numbers, longest_of, next_count
from rtedit.rhythm.sound import Drum, Pitch, writable_pitch
from rtedit.rhythm.spanners import LineEnd, Spanner
from rtedit.rhythm.warning_list import WarningList

_TUPLET_TYPES = {(True, True): "startStop", (True, False): "start", (False, True): "stop"}
"""music21's type of a tuplet, by whether it starts and whether it stops on a note."""


def to_stream(score: Score, warn: Warn) -> Any:
    """Return a `music21.stream.Score`, and warn of all that it cannot hold."""
    score = with_shared_tempos(score, "a music21 stream", warn)
    stream, warnings = m21.stream.Score(), WarningList(score)
    metadata = m21.metadata.Metadata(title=score.title or None, composer=score.composer or None)
    if score.rights:
        metadata.copyright = score.rights
    stream.insert(0, metadata)
    layouts, staves, longest = parts_of(score), [], longest_of(score.voices)
    # The tempos go into the part that lasts longest.
    longest_part = next(
        layout
        for layout in layouts
        if any(score.voices[index] is longest for index in layout.voices)
    )
    for layout in layouts:
        part_staves = _StreamPartWriter(
            score, layout, warnings, has_tempos=layout is longest_part
        ).staves()
        staves.append(part_staves)
        for staff in part_staves:
            stream.insert(0, staff)
        if len(part_staves) > 1:
            stream.insert(
                0, m21.layout.StaffGroup(part_staves, name=layout.name or None, symbol="brace")
            )
    for group, first, last in group_spans(layouts):
        members = [staff for part_staves in staves[first : last + 1] for staff in part_staves]
        stream.insert(
            0,
            m21.layout.StaffGroup(
                members,
                name=group.name or None,
                symbol=group.symbol,
                barTogether=group.joins_barlines,
            ),
        )
    warnings.tell(warn)
    report_lost_marks(score, "music21 stream", marks_out.is_written, warn)
    return stream


class _StreamPartWriter:
    """A writer of the staves of one part. With `has_tempos`, the score's tempos go on them too."""

    def __init__(
        self, score: Score, layout: PartLayout, warnings: WarningList, *, has_tempos: bool
    ) -> None:
        self._score = score
        self._layout = layout
        self._warnings = warnings
        timed, self._spanners = tempo_objects(score) if has_tempos else ([], [])
        self._tempos = deque(timed)
        """The `(onset, object)` pairs of the tempos that are not in a measure yet."""
        self._links: list[dict[int, TupletLinks]] = []
        """For each voice and bar, the tuplets that cross a barline."""
        self._ends: list[tuple[tuple[Fraction, int, bool], LineEnd[Any]]] = []
        """The ends of slurs and lines, each paired with the key that sorts it in time."""

    def staves(self) -> list[Any]:
        """Return one of music21's parts for each staff, from the top down."""
        layout = self._layout
        bars = list(notate_part(self._score, layout))
        numbers = bar_numbers([bar.present[0].written.bar for bar in bars])
        self._links = [
            links_by_bar(bars, rank, partial(self._warnings.add, voice=voice))
            for rank, voice in enumerate(layout.voices)
        ]
        staves = [self._staff(index, bars, numbers) for index in range(len(layout.staves))]
        self._ends.sort(key=itemgetter(0))
        staff_by_id = {id(element): staff for staff in staves for element in staff.recurse()}
        for spanner in (*self._spanners, *marks_out.spanners_of(end for _, end in self._ends)):
            staff_by_id.get(id(spanner.getFirst()), staves[0]).insert(0, spanner)
        return staves

    def _staff(self, index: int, bars: list[PartBar], numbers: list[str]) -> Any:
        """Write the staff at `index`. `numbers` has the printed number of each bar."""
        layout, top_voice = self._layout, self._score.voices[self._layout.staves[index][0]]
        staff = m21.stream.PartStaff() if len(layout.staves) > 1 else m21.stream.Part()
        staff.partName, staff.partAbbreviation = layout.name or None, layout.part.short_name or None
        if layout.part.program or top_voice.transposition:
            staff.insert(0, self._instrument(index))
            staff.atSoundingPitch = True
        start, measure_number = Fraction(0), 0
        metre, ending = None, None
        for bar_index, (bar, number) in enumerate(zip(bars, numbers, strict=True)):
            voices = [
                (rank, voice)
                for rank, voice in enumerate(bar.voices)
                if voice and voice.staff == index
            ]
            if not voices:
                break
            first_rank, first_voice = voices[0]
            measure_number, voice_bar = next_count(measure_number, number), first_voice.written.bar
            measure = m21.stream.Measure(number=measure_number)
            if metre is None:
                measure.clef = _clef(top_voice.clef)
                measure.keySignature = m21.key.KeySignature(top_voice.key)
            if (voice_bar.signature, voice_bar.time_symbol) != metre:
                metre = voice_bar.signature, voice_bar.time_symbol
                measure.timeSignature = time_signature(*metre)
                if is_fractional(voice_bar.signature):
                    message = "music21 prints a fractional signature as the plain one of its length"
                    self._warnings.add(message, bar_index, layout.voices[first_rank])
            if voice_bar.pickup and voice_bar.duration < voice_bar.signature.duration:
                measure.paddingLeft = 4 * (voice_bar.signature.duration - voice_bar.duration)
            self._add_notes(measure, voices, start, bar_index)
            self._add_marks(measure, bar, voices, start)
            self._add_tempos(
                measure, start, start + bar.duration, is_last=bar_index + 1 == len(bars)
            )
            staff.insert(4 * start, measure)
            ending = self._follow_ending(ending, measure, bar) if index == 0 else None
            start += bar.duration
        return staff

    def _add_tempos(self, measure: Any, start: Fraction, end: Fraction, *, is_last: bool) -> None:
        """Move the tempos before `end` into a measure. The last measure takes all that are left."""
        while self._tempos:
            onset, made = self._tempos[0]
            if onset >= end and not is_last:
                break
            self._tempos.popleft()
            measure.insert(4 * (onset - start), made)

    def _instrument(self, staff: int) -> Any:
        layout, made = self._layout, m21.instrument.Instrument()
        made.partName, made.partAbbreviation = layout.name or None, layout.part.short_name or None
        made.midiProgram = layout.part.program - 1 if layout.part.program else None
        if transposition := self._score.voices[layout.staves[staff][0]].transposition:
            made.transposition = m21.interval.Interval(
                _pitch(Pitch("C", 4)), _pitch(transposition.sounding(Pitch("C", 4)))
            )
        return made

    def _add_notes(
        self, measure: Any, voices: list[tuple[int, VoiceBar]], start: Fraction, bar_index: int
    ) -> None:
        """Write the notes of one bar. A voice with only hidden filler rests is skipped."""
        first_rank, _ = voices[0]
        shown = [(rank, voice) for rank, voice in voices if not _is_gap(voice)] or voices[:1]
        for rank, voice in shown:
            holder = measure
            if len(shown) > 1 or rank != first_rank:
                holder = m21.stream.Voice(id=str(rank + 1))
                measure.insert(0, holder)
            alternating = []
            for onset, order, note, made in _notes(voice, self._links[rank].get(bar_index, {})):
                holder.insert(4 * onset, made)
                for mark in note.marks:
                    if isinstance(mark, NoteSpanner):
                        self._add_end(mark, rank, start + onset, order, made)
                    elif isinstance(mark, NoteDynamic):
                        measure.insert(4 * onset, m21.dynamics.Dynamic(mark.text))
                if note.alternates and (tremolo := first_of(Tremolo, note.marks)):
                    alternating.append(made)
                    if tremolo.edge == "stop":
                        self._spanners.append(m21.expressions.TremoloSpanner(alternating[-2:]))
                        self._spanners[-1].numberOfMarks = tremolo.strokes

    def _add_end(self, mark: Spanner, rank: int, time: Fraction, order: int, made: Any) -> None:
        """Note an end of a slur or a line on `made`. At one time, stops come before starts."""
        self._ends.append(((time, order, mark.edge == "start"), LineEnd(mark, rank, made)))

    def _add_marks(
        self,
        measure: Any,
        bar: PartBar,
        voices: list[tuple[int, VoiceBar]],
        start: Fraction,
    ) -> None:
        """Write the bar marks of a staff's voices, and the barlines of its part."""
        for rank, voice in voices:
            for mark in voice.written.bar.marks:
                time, made = mark.time_in(bar.duration), marks_out.object_of(mark)
                if isinstance(mark, in_bar.BarSpanner):
                    made = m21.spanner.SpannerAnchor()
                    self._add_end(mark, rank, start + time, 0, made)
                elif isinstance(mark, in_bar.ClefChange):
                    made = _clef(mark.clef)
                elif isinstance(mark, in_bar.KeyChange):
                    made = m21.key.KeySignature(mark.key)
                if made is not None:
                    if start == time == 0 and isinstance(mark, in_bar.StaffChange):
                        # At the very start it replaces the staff's opening clef or key.
                        measure.removeByClass("Clef" if "Clef" in made.classes else "KeySignature")
                    measure.insert(4 * time, made)
        # Repeat signs come last, so that they replace a plain barline at the same time.
        for mark in sorted(bar.marks, key=lambda mark: isinstance(mark, in_bar.Repeat)):
            if (barline := marks_out.barline_of(mark)) is not None:
                if mark.onset in (0, bar.duration):
                    setattr(measure, "rightBarline" if mark.onset else "leftBarline", barline)
                else:
                    measure.insert(4 * mark.onset, barline)

    def _follow_ending(self, ending: Any, measure: Any, bar: PartBar) -> Any:
        """Add the measure to the open `ending` (a volta) or a new one. Return the one left open."""
        marks = [mark for mark in bar.marks if isinstance(mark, in_bar.Ending)]
        if starts := [mark for mark in marks if mark.edge == "start"]:
            ending = m21.spanner.RepeatBracket(number=list(starts[-1].passes or [1]))
            self._spanners.append(ending)
        if ending is not None:
            ending.addSpannedElements(measure)
        return None if marks and marks[-1].edge == "stop" else ending


def _clef(clef: Clef) -> Any:
    return getattr(m21.clef, CLEFS.get(clef, "TrebleClef"))()


def _is_gap(voice: VoiceBar) -> bool:
    return all(note.marks == GAP and not note.graces for note in voice.notes)


class _StreamNote(NamedTuple):
    """A `note` at its `onset` in the bar, with the object `made` for it.

    `order` sorts the notes at one onset: two grace notes have -2 and -1, and their main note 0.
    """

    onset: Fraction
    order: int
    note: StaffNote
    made: Any


def _notes(voice: VoiceBar, links: TupletLinks) -> Iterator[_StreamNote]:
    """Yield the notes, rests and grace notes of one voice's bar, in order."""
    for index, (written_note, note) in enumerate(
        zip(voice.written.notes, voice.notes, strict=True)
    ):
        yield from _graces(note.graces, written_note.onset)
        made = _note(note, is_attack=not written_note.tied_from)
        made.duration = _duration(voice, index, links)
        yield _StreamNote(written_note.onset, 0, note, made)
    yield from _graces(voice.closing_graces, voice.written.bar.duration)


def _graces(graces: tuple[StaffNote, ...], onset: Fraction) -> Iterator[_StreamNote]:
    for order, grace in enumerate(graces, -len(graces)):
        made = _note(grace, is_attack=True)
        made.duration = m21.duration.Duration(type=TYPES[grace.value.base]).getGraceDuration()
        made.duration.slash = grace.slash
        yield _StreamNote(onset, order, grace, made)


def _duration(voice: VoiceBar, index: int, links: TupletLinks) -> Any:
    """Return music21's duration of the note at `index`, with all the tuplets that it is in."""
    written, note = voice.written, voice.written.notes[index]
    if written.is_bar_rest or note.value.base not in TYPES:
        return m21.duration.Duration(4 * note.duration)
    duration = m21.duration.Duration(type=TYPES[note.value.base], dots=note.value.dots)
    hidden = hidden_tuplet(written)
    for tuplet in (*filter(None, [hidden]), *written.tuplets):
        if tuplet.first <= index <= tuplet.last:
            ratio, begins, ends = links.get(tuplet) or TupletLink(tuplet.ratio)
            made = m21.duration.Tuplet(ratio.actual, ratio.normal, TYPES.get(ratio.unit, "eighth"))
            made.type = _TUPLET_TYPES.get(
                (begins and index == tuplet.first, ends and index == tuplet.last)
            )
            appearance = written.look_of(tuplet)
            made.nestedLevel = len(duration.tuplets) + 1
            made.bracket = tuplet is not hidden and (tuplet in links or written.has_bracket(tuplet))
            made.tupletActualShow = (
                None
                if tuplet is hidden or (appearance and not appearance.shows_number)
                else "number"
            )
            duration.appendTuplet(made)
    return duration


def _note(note: StaffNote, *, is_attack: bool) -> Any:
    """Return music21's note, chord or rest, with no duration yet. A tied-to note gets no label."""
    # music21 has no note that is printed but not played, so a cue note becomes a rest.
    sound = note.sound
    if sound is None or Cue() in note.marks:
        made = m21.note.Rest()
        marks = (mark for mark in note.marks if not sound or mark.suits_a_rest)
        marks_out.add_note_marks(made, marks)
        return made
    members = [_head(pitch_or_drum) for pitch_or_drum in sound.heads]
    for member, head in zip(members, note.heads, strict=True):
        if head.tied_from:
            member.tie = m21.tie.Tie("continue" if head.tied_to else "stop")
        elif head.tied_to:
            member.tie = m21.tie.Tie("start")
        if head.pitch and (head.shows_accidental or member.pitch.accidental):
            member.pitch.accidental = member.pitch.accidental or m21.pitch.Accidental("natural")
            member.pitch.accidental.displayStatus = head.shows_accidental
    made = members[0]
    if len(members) > 1:
        made = (
            m21.chord.Chord(members) if sound.pitches else m21.percussion.PercussionChord(members)
        )
    marks_out.add_note_marks(made, note.marks)
    if sound.label and is_attack:
        made.addLyric(sound.label, applyRaw=True, lyricIdentifier=LABEL)
    if sound.velocity:
        made.volume = m21.volume.Volume(velocity=sound.velocity)
    if note.is_directed:
        made.stemDirection = "up" if note.direction == UP else "down"
    for beam in note.beams:
        made.beams.append(*BEAMS[beam])
    return made


def _head(head: Pitch | Drum | None) -> Any:
    """Return music21's note for one head of a chord. None gives a plain unpitched note."""
    if isinstance(head, Pitch):
        return m21.note.Note(_pitch(head))
    made = m21.note.Unpitched()
    if head:
        made.displayStep, made.displayOctave = head.position.step, head.position.octave
        made.notehead = head.notehead
        made.storedInstrument = drum = m21.instrument.UnpitchedPercussion()
        drum.instrumentName, drum.percMapPitch = head.name or None, drum_key(head)
    return made


def _pitch(pitch: Pitch) -> Any:
    """Return music21's pitch: an accidental to the quarter-tone, and the remainder in cents."""
    sign = writable_pitch(pitch, Microtones.QUARTER_TONES).alter
    made = m21.pitch.Pitch(step=pitch.step, octave=pitch.octave, accidental=float(sign) or None)
    if sign != pitch.alter:
        made.microtone = float(100 * (pitch.alter - sign))
    return made
