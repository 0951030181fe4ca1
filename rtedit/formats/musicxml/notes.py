"""Writes the `<note>` elements of one voice in one bar.

A note is first put together as text, without its marks. Many notes have the same text, and copying
the element that was parsed from it is far quicker than building one child by child. `note_marks`
then adds the marks.

A head is one note of a chord, and has a `<note>` to itself. Wherever `own` is a parameter, it is
the whole chord or rest as it stands on the staff.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from html import escape
from typing import NamedTuple

from lxml.etree import _Element

from rtedit._errors import Warn
from rtedit.engraving.shapes import printable
from rtedit.formats.musicxml.elements import (
    add,
    decimal,
    from_source,
    insert_in_order,
    new,
    yes_or_no,
)
from rtedit.formats.musicxml.note_marks import marks_to_add, merge_fragment
from rtedit.formats.musicxml.vocabulary import ACCIDENTALS, FORTE, LABEL, SHORTEST, TYPES
from rtedit.formats.spanning import TupletLink, TupletLinks
from rtedit.notation.notate import hidden_tuplet
from rtedit.notation.staff_notes import UP, StaffHead, StaffNote, VoiceBar
from rtedit.notation.written_bar import BeamState, Tuplet, feathered_beams
from rtedit.rhythm.appearance import Ratios
from rtedit.rhythm.marks import NoteMark, first_of
from rtedit.rhythm.note_marks import (
    GAP,
    Cue,
    FeatheredBeam,
    Hidden,
    LooseTie,
    RestPosition,
    Small,
    Stem,
)
from rtedit.rhythm.sound import STEPS, Drum, Pitch

_MOST_BEAMS = 8
_MOST_TUPLETS = 16
_OCTAVES = range(10)
_FINEST = SHORTEST.denominator
_NO_STEM = Stem("none")
_TYPES = {base.as_integer_ratio(): name for base, name in TYPES.items()}
"""Keyed by numerators and denominators, which are quicker to look up than fractions."""

NoteTime = tuple[Fraction, int]
"""A note's onset in its bar, and its order there: grace notes count up to -1, then it is 0."""


class NoteContext(NamedTuple):
    """What all the notes of a voice share: its name in the file, and how its part is written."""

    voice: str
    has_staves: bool
    """The part has several staves, so each note must name its own."""
    ratios: Ratios
    drums: dict[Drum, str]
    """The id of each drum's instrument."""


class _Nesting(NamedTuple):
    """The tuplets around a note: how many `levels` they have, and the product of their ratios."""

    levels: int = 0
    actual: int = 1
    normal: int = 1
    unit: tuple[int, int] | None = None
    """The value that the ratio counts, if there is only one tuplet and it is printed."""


_NO_TUPLETS = _Nesting()


class NoteWriter:
    """A writer that appends the notes of one voice's `bar` to a `measure`, one at a time.

    `fragment_of` gives the MusicXML for a mark on the note at some time, or None. `links` has those
    of the bar's tuplets that cross a barline.
    """

    def __init__(
        self,
        measure: _Element,
        bar: VoiceBar,
        context: NoteContext,
        warn: Warn,
        fragment_of: Callable[[NoteMark, NoteTime], _Element | None],
        links: TupletLinks,
    ) -> None:
        self._measure = measure
        self._notes = _with_fans_at_the_start(bar)
        self._written = written = bar.written
        self._context = context
        self._voice = f"<voice>{escape(context.voice)}</voice>"
        self._warn = warn
        self._fragment_of = fragment_of
        self._nestings = [_NO_TUPLETS] * len(written.notes)
        self._starts: dict[int, str] = {}
        self._stops: dict[int, str] = {}
        """These two have the `<tuplet>` elements of each note that has any, by its index."""
        if hidden := hidden_tuplet(written):
            self._plan_tuplet(hidden, None, is_hidden=True)
        for tuplet in written.tuplets:
            self._plan_tuplet(tuplet, links.get(tuplet) if links else None, is_hidden=False)

    def is_gap(self, index: int) -> bool:
        """Say whether this is a rest that is left out. A tuplet needs all of its rests."""
        note = self._notes[index]
        return not note.heads and note.marks == GAP and not self._nestings[index].levels

    def write_graces(self, graces: tuple[StaffNote, ...], onset: Fraction) -> None:
        """Write the grace notes that come before one onset."""
        for rank, grace in enumerate(graces, -len(graces)):
            marks = _marks_besides_stems(grace)
            for head in range(len(grace.heads)):
                text = self._text(grace, marks, head, duration=None)
                self._append(text, grace, marks, head, (onset, rank), _label_of(grace))

    def write_note(self, index: int, duration: int) -> None:
        """Write the note, chord or rest with this index, which lasts `duration` divisions."""
        own, written = self._notes[index], self._written.notes[index]
        modification = self._time_modification(own, self._nestings[index])
        tuplets = self._starts.get(index, "") + self._stops.get(index, "")
        marks, label = _marks_besides_stems(own), None if written.tied_from else _label_of(own)
        for head in range(len(own.heads) or 1):
            text = self._text(own, marks, head, duration, modification, "" if head else tuplets)
            self._append(text, own, marks, head, (written.onset, 0), label)

    def _append(
        self,
        text: str,
        own: StaffNote,
        marks: list[NoteMark],
        index: int,
        time: NoteTime,
        label: str | None,
    ) -> None:
        """Add the `<note>` of one head to the measure, with its `marks` and its sound's `label`."""
        self._measure.append(note := from_source(text))
        if marks:
            for mark in marks_to_add(marks, index, len(own.heads)):
                if (fragment := self._fragment_of(mark, time)) is not None:
                    merge_fragment(note, fragment)
        if label and not index:
            lyric = insert_in_order(note, new("lyric", name=LABEL))
            add(lyric, "text", printable(label))

    def _text(
        self,
        own: StaffNote,
        marks: list[NoteMark],
        index: int,
        duration: int | None,
        modification: str = "",
        tuplets: str = "",
    ) -> str:
        """Return the `<note>` of one head, or of a rest. With no `duration` it is a grace note.

        `marks` are those of `_marks_besides_stems`.
        """
        head = own.heads[index] if own.heads else None
        kinds = {type(mark) for mark in marks if mark.is_on(index)} if marks else ()
        is_cue = Cue in kinds
        has_ties = head and (head.tied_from or head.tied_to or LooseTie in kinds)
        ties = _tie_ends(own, index) if has_ties else ()
        drum = own.sound.drums[index] if own.sound and own.sound.drums else None
        text = "<note"
        if own.sound and own.sound.velocity:
            text += f' dynamics="{own.sound.velocity * 100 / FORTE:.2f}"'
        text += ' print-object="no">' if Hidden in kinds else ">"
        if duration is None:
            text += '<grace slash="yes"/>' if own.slash else "<grace/>"
        if head:
            text += ("<cue/>" if is_cue else "") + ("<chord/>" if index else "")
            text += self._pitch(head.pitch) if head.pitch else _unpitched(drum)
        else:
            text += self._rest(own)
        if duration is not None:
            text += f"<duration>{duration}</duration>"
        # The schema gives a cue note no ties for the ear, only those for the eye.
        if ties and not is_cue:
            text += "".join(f'<tie type="{end}"/>' for end in ties)
        if drum and drum in self._context.drums:
            text += f'<instrument id="{escape(self._context.drums[drum])}"/>'
        text += self._voice
        # MuseScore centres a bar's rest only if it has no value.
        if duration is None or not self._written.is_bar_rest:
            base, dots = own.value
            text += _value(base.as_integer_ratio(), dots, Small in kinds, is_cue)
        if head and head.pitch and head.shows_accidental:
            text += f"<accidental>{ACCIDENTALS[head.pitch.alter]}</accidental>"
        text += modification
        if head and (own.marks or own.is_directed or head.shape != "normal"):
            text += _stem_and_notehead(own, head)
        if self._context.has_staves:
            text += f"<staff>{(head or own).staff + 1}</staff>"
        if own.beams and not index:
            text += _beams(own.beams)
        if ties or tuplets:
            tied = "".join([f'<tied type="{end}"/>' for end in ties])
            text += f"<notations>{tied}{tuplets}</notations>"
        return text + "</note>"

    def _pitch(self, pitch: Pitch) -> str:
        if pitch.octave not in _OCTAVES:
            self._warn("a note beyond MusicXML's octaves 0 to 9 is moved into them")
        return _pitch(pitch.step, pitch.alter.as_integer_ratio(), pitch.octave)

    def _rest(self, own: StaffNote) -> str:
        opening = '<rest measure="yes">' if self._written.is_bar_rest else "<rest>"
        if position := first_of(RestPosition, own.marks):
            opening += _display_position(STEPS[position.degree % 7], position.degree // 7)
        return f"{opening}</rest>"

    def _time_modification(self, own: StaffNote, nesting: _Nesting) -> str:
        """Return the element that says how much shorter a note is than its value, if it is."""
        base = own.value.base.as_integer_ratio()
        # The notes of a tremolo are written twice as long, and so are values below the shortest.
        squeeze = 2 if own.alternates else 1
        if base[1] > _FINEST:
            squeeze *= base[1] // _FINEST
            self._warn(
                "MusicXML has no value shorter than a 1024th; the time is exact, the value is not"
            )
        levels, actual, normal, unit = nesting
        if levels > _MOST_TUPLETS:
            self._warn(
                f"MusicXML shows {_MOST_TUPLETS} levels of tuplets; "
                "deeper ones keep only their time"
            )
        if not levels and squeeze == 1:
            return ""
        text = f"<actual-notes>{squeeze * actual}</actual-notes>"
        text += f"<normal-notes>{normal}</normal-notes>"
        if unit in _TYPES and squeeze == 1 and (unit != base or own.value.dots):
            text += f"<normal-type>{_TYPES[unit]}</normal-type>"
        return f"<time-modification>{text}</time-modification>"

    def _plan_tuplet(self, tuplet: Tuplet, link: TupletLink | None, *, is_hidden: bool) -> None:
        """Note what a tuplet adds to its notes. Those around it must have been planned already."""
        ratio, begins, ends = link or TupletLink(tuplet.ratio)
        outer = self._nestings[tuplet.first]
        number = outer.levels + 1
        unit = ratio.unit.as_integer_ratio()
        nesting = _Nesting(
            number,
            outer.actual * ratio.actual,
            outer.normal * ratio.normal,
            None if outer.levels or is_hidden else unit,
        )
        for index in range(tuplet.first, tuplet.last + 1):
            self._nestings[index] = nesting
        if number > _MOST_TUPLETS:
            return
        if ends:
            stop = f'<tuplet type="stop" number="{number}"/>'
            self._stops[tuplet.last] = stop + self._stops.get(tuplet.last, "")
        if begins:
            has_bracket = not is_hidden and (link is not None or self._written.has_bracket(tuplet))
            start = f'<tuplet type="start" number="{number}" bracket="{yes_or_no(has_bracket)}"'
            start += self._tuplet_look(tuplet, ratio.is_ambiguous, is_hidden=is_hidden) + ">"
            value = f"<tuplet-type>{_TYPES[unit]}</tuplet-type>" if unit in _TYPES else ""
            for tag, count in (("tuplet-actual", ratio.actual), ("tuplet-normal", ratio.normal)):
                start += f"<{tag}><tuplet-number>{count}</tuplet-number>{value}</{tag}>"
            self._starts[tuplet.first] = f"{self._starts.get(tuplet.first, '')}{start}</tuplet>"

    def _tuplet_look(self, tuplet: Tuplet, is_ambiguous: bool, *, is_hidden: bool) -> str:
        """Return the attributes that say what a tuplet's label shows, and on which side."""
        look, ratios = self._written.look_of(tuplet), self._context.ratios
        side = f' placement="{look.placement}"' if look and look.placement else ""
        if is_hidden or (look and not look.shows_number):
            return f' show-number="none"{side}'
        shown = "both" if is_ambiguous or ratios != Ratios.WHEN_NEEDED else "actual"
        values = ' show-type="both"' if ratios == Ratios.WITH_VALUE else ""
        return f' show-number="{shown}"{side}{values}'


def _with_fans_at_the_start(bar: VoiceBar) -> tuple[StaffNote, ...]:
    """Return the notes with each feathered beam's mark on its first, where readers look for it."""
    if not first_of(FeatheredBeam, [mark for note in bar.notes for mark in note.marks]):
        return bar.notes
    notes = list(bar.notes)
    for index, mark in feathered_beams(bar.written.notes).items():
        if not first_of(FeatheredBeam, notes[index].marks):
            marks = (*notes[index].marks, FeatheredBeam(mark.getting))
            notes[index] = replace(notes[index], marks=marks)
    return tuple(notes)


def _marks_besides_stems(note: StaffNote) -> list[NoteMark]:
    """Leave out the plain `Stem` marks, which for most imported notes are all that they have."""
    return [mark for mark in note.marks if not isinstance(mark, Stem) or mark.source]


def _label_of(note: StaffNote) -> str | None:
    return note.sound.label if note.sound else None


def _tie_ends(note: StaffNote, index: int) -> list[str]:
    """Return "stop" if a tie ends on a head, and "start" if one begins there."""
    head = note.heads[index]
    # A loose tie with a source is written from that, as `<tied type="let-ring">`.
    loose = [
        mark.edge
        for mark in note.marks
        if isinstance(mark, LooseTie) and mark.is_on(index) and not mark.source
    ]
    ends = (("stop", head.tied_from), ("start", head.tied_to))
    return [edge for edge, is_tied in ends if is_tied or edge in loose]


@lru_cache(maxsize=1024)
def _pitch(step: str, semitones: tuple[int, int], octave: int) -> str:
    alter = f"<alter>{decimal(Fraction(*semitones))}</alter>" if semitones[0] else ""
    octave = min(max(octave, _OCTAVES[0]), _OCTAVES[-1])
    return f"<pitch><step>{step}</step>{alter}<octave>{octave}</octave></pitch>"


def _unpitched(drum: Drum | None) -> str:
    position = (drum or Drum("")).position
    return f"<unpitched>{_display_position(position.step, position.octave)}</unpitched>"


def _display_position(step: str, octave: int) -> str:
    return f"<display-step>{step}</display-step><display-octave>{octave}</display-octave>"


@lru_cache(maxsize=256)
def _value(base: tuple[int, int], dots: int, is_small: bool, is_cue: bool) -> str:
    """Return the `<type>` and the dots. A cue note is small unless it says otherwise."""
    size = ""
    if is_small != is_cue:
        size = ' size="cue"' if is_small else ' size="full"'
    return f"<type{size}>{TYPES[max(Fraction(*base), SHORTEST)]}</type>" + "<dot/>" * dots


def _stem_and_notehead(note: StaffNote, head: StaffHead) -> str:
    """Return a `<stem>` if the direction is not left to the reader, and an unusual `<notehead>`."""
    text, is_asked = "", False
    for mark in note.marks:
        if isinstance(mark, Stem):
            is_asked = True
            if mark.direction == "none" and mark == _NO_STEM:
                text = "<stem>none</stem>"
    if not text and note.is_directed and (is_asked or note.value.base.denominator > 1):
        text = "<stem>up</stem>" if note.direction == UP else "<stem>down</stem>"
    return text if head.shape == "normal" else f"{text}<notehead>{head.shape}</notehead>"


@lru_cache(maxsize=256)
def _beams(beams: tuple[BeamState, ...]) -> str:
    numbered = enumerate(beams[:_MOST_BEAMS], 1)
    return "".join(f'<beam number="{number}">{beam.value}</beam>' for number, beam in numbered)
