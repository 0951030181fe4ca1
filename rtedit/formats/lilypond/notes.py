"""The notes and rests of one voice."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from rtedit.formats.lilypond.marks import BREATHS, signs_after
from rtedit.formats.lilypond.moments import Moments
from rtedit.formats.lilypond.words import accidental_tweak, pitch_name, string, value_name
from rtedit.formats.spanning import Link, links_by_bar
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.staff_notes import UP, PartBar, StaffNote, VoiceBar
from rtedit.notation.values import Value
from rtedit.notation.written_bar import (
    Beam,
    Tuplet,
    WrittenBar,
    beam_groups,
    feathered_beams,
    tremolo_pairs,
)
from rtedit.rhythm.appearance import MIDDLE_LINES, Clef, Ratios
from rtedit.rhythm.marks import first_of, marks_of
from rtedit.rhythm.note_marks import (
    Accidental,
    Arpeggio,
    Articulation,
    LooseTie,
    Notehead,
    NoteSpanner,
    Slur,
    Small,
    Stem,
    Tremolo,
    is_hidden,
)
from rtedit.rhythm.sound import STEPS, Pitch
from rtedit.rhythm.sounding import tie_key
from rtedit.rhythm.spanners import LineEnd, pairs

_HEAD_STYLES = {
    "x": "cross",
    "cross": "cross",
    "circle-x": "xcircle",
    "diamond": "harmonic-mixed",
    "triangle": "triangle",
    "square": "la",
    "slash": "slash",
}
_SIDES = {"above": "^", "below": "_", None: ""}
_VOICES = {UP: r"\voiceOne", 0: r"\oneVoice", -UP: r"\voiceTwo"}
_BEAMS = {Beam.BEGIN: "[", Beam.END: "]"}
_MIDDLE_C = Pitch("C", 4).degree


class VoiceWriter:
    """Writes one voice bar by bar. `staves` names the staves of its part."""

    def __init__(
        self,
        bars: Sequence[PartBar],
        rank: int,
        staves: Sequence[str],
        ratios: Ratios,
        remark: Callable[[str, int], None],
        timeline: Moments,
    ) -> None:
        self._timeline = timeline
        self._links = links_by_bar(bars, rank)
        self._bars = bars
        self._own = [voice for bar in bars if (voice := bar.voices[rank])]
        self._staves = staves
        self._ratios = ratios
        self._staff, self._side = self._own[0].staff, 0
        self._index = 0
        in_order = [(i, note) for i, voice in enumerate(self._own) for note in _in_order(voice)]
        self._following = {(i, note): after for (i, note), (_, after) in pairwise(in_order)}
        self._lines = _line_words(in_order, remark)

    def bar(self, index: int, start: Fraction) -> Iterator[str]:
        """Yield the words of the bar with this index, which begins at `start`."""
        self._index, voice = index, self._own[index]
        written = voice.written
        links = self._links.get(index, {})
        stretches = self._stretches(voice, start)
        # One factor can enclose the bar, unless a tuplet's braces reach out of it.
        scale = stretches[0] if not links and all(s == stretches[0] for s in stretches) else 1
        scale = 1 if written.is_bar_rest else scale
        if scale != 1:
            yield f"\\scaleDurations {scale} {{"
        kneed = {
            rank
            for group in beam_groups(written.notes)
            if len({voice.notes[each].direction for each in group if voice.notes[each].heads}) > 1
            for rank in group
        }
        feathers = feathered_beams(written.notes)
        is_in_tremolo = False
        for rank, (written_note, note) in enumerate(zip(written.notes, voice.notes, strict=True)):
            yield from self._graces(note.graces, written_note.onset)
            for tuplet in written.tuplets:
                link = links.get(tuplet) if links else None
                if tuplet.first == rank and (not link or link.begins):
                    yield _tuplet(written, tuplet, self._ratios, link)
            yield from self._settings(note, is_kneed=rank in kneed)
            value, closing = (
                written_note.value,
                voice.closing_graces if note is voice.notes[-1] else (),
            )
            if step := _tremolo_step(note):
                yield from (
                    [] if is_in_tremolo else [f"\\repeat tremolo {value.duration / step.base} {{"]
                )
                is_in_tremolo, value = not is_in_tremolo, step
            if feather := feathers.get(rank):
                side = "RIGHT" if feather.getting == "faster" else "LEFT"
                yield f"\\once \\override Beam.grow-direction = #{side}"
            yield from _beam_counts(note.beams)
            yield from [r"\afterGrace"] if closing and not step else []
            if written.is_bar_rest:
                rest = "s" if is_hidden(note.marks) else "R"
                length = self._timeline.length(start, written_note.duration)
                yield f"{rest}1*{length}{signs_after(note.marks)}"
            else:
                words = self._note(
                    note, value, written_note.onset, has_label=not written_note.tied_from
                )
                is_scaled = stretches[rank] == scale
                yield words if is_scaled else f"\\scaleDurations {stretches[rank]} {words}"
            yield from ["}"] if step and not is_in_tremolo else []
            if closing:
                run = f"{{ {self._grace_run(closing, written_note.onset)} }}"
                yield f"\\grace {run}" if step else run
            yield from (
                BREATHS[m.name] for m in marks_of(Articulation, note.marks) if m.name in BREATHS
            )
            for tuplet in written.tuplets:
                if tuplet.last == rank and (not links or tuplet not in links or links[tuplet].ends):
                    yield "}"
        if scale != 1:
            yield "}"

    def _stretches(self, voice: VoiceBar, start: Fraction) -> list[Fraction]:
        """Return for each figure its length for LilyPond over that of its value in its tuplets."""
        notes, scale = voice.written.notes, bar_scale(voice.written.bar)
        if not self._timeline.is_scaled:
            return [scale] * len(notes)
        spans = [(note.onset, note.duration) for note in notes]
        for first in tremolo_pairs(notes):
            # The two notes of a tremolo must stay equally long.
            both = notes[first].onset, notes[first].duration + notes[first + 1].duration
            spans[first : first + 2] = both, both
        return [scale * self._timeline.length(start + at, span) / span for at, span in spans]

    def _settings(self, note: StaffNote, *, is_kneed: bool) -> Iterator[str]:
        """LilyPond finds a kneed beam by itself, and finds none for stems that it is given."""
        if is_hidden(note.marks) and not note.heads:
            return
        if note.staff != self._staff:
            self._staff = note.staff
            yield f'\\change Staff = "{self._staves[note.staff]}"'
        if (side := 0 if is_kneed else note.side) != self._side:
            self._side = side
            yield _VOICES[side]
        if is_hidden(note.marks):
            yield r"\once \hideNotes"
        elif Stem("none") in note.marks and not note.beams:
            yield r"\once \omit Stem \once \omit Flag"
        elif note.heads and note.is_directed and not (note.side or is_kneed):
            yield r"\once \stemUp" if note.direction == UP else r"\once \stemDown"

    def _graces(self, graces: Sequence[StaffNote], onset: Fraction) -> Iterator[str]:
        if graces:
            kind = "slashedGrace" if graces[0].slash else "grace"
            yield f"\\{kind} {{ {self._grace_run(graces, onset)} }}"

    def _grace_run(self, graces: Sequence[StaffNote], onset: Fraction) -> str:
        return " ".join(self._note(grace, grace.value, onset, has_label=True) for grace in graces)

    def _note(self, note: StaffNote, value: Value, onset: Fraction, *, has_label: bool) -> str:
        marks = signs_after(note.marks) + self._lines.get((self._index, note), "")
        if note.sound is None:
            return f"{'s' if is_hidden(note.marks) else 'r'}{value_name(value)}{marks}"
        names = [self._head(note, index, onset) for index in range(len(note.heads))]
        ties = [self._tie(note, index) for index in range(len(note.heads))]
        after = ties[0] if len(set(ties)) == 1 else ""
        if len(names) > 1 or names[0].startswith("\\") or first_of(Arpeggio, note.marks):
            tied = (name + tie for name, tie in zip(names, ties, strict=True))
            names = [f"<{' '.join(names if after else tied)}>"]
        tremolo = None if note.alternates else first_of(Tremolo, note.marks)
        strokes = f":{min(4 << (value.flags + (tremolo.strokes or 3)), 1024)}" if tremolo else ""
        beam = (
            "" if _tremolo_step(note) else "".join(_BEAMS.get(each, "") for each in note.beams[:1])
        )
        label = f"_{string(note.sound.label)}" if note.sound.label and has_label else ""
        return f"{names[0]}{value_name(value)}{strokes}{after}{beam}{marks}{label}"

    def _head(self, note: StaffNote, index: int, onset: Fraction) -> str:
        head, marks = note.heads[index], [mark for mark in note.marks if mark.is_on(index)]
        pitch, clef = head.pitch, self._bars[self._index].staves[note.staff].at(onset).clef
        if pitch is None or clef == Clef.PERCUSSION:
            # LilyPond's percussion clef has middle C on its middle line.
            degree = head.position + (_MIDDLE_C if clef == Clef.PERCUSSION else MIDDLE_LINES[clef])
            pitch = Pitch(STEPS[degree % 7], min(max(degree // 7, 0), 8))
        tweaks = (
            f"\\tweak style #'{_HEAD_STYLES[head.shape]} " if head.shape in _HEAD_STYLES else ""
        )
        tweaks += r"\tweak transparent ##t " if head.shape == "none" else ""
        tweaks += r"\tweak font-size #-3 " if first_of(Small, marks) else ""
        tweaks += r"\parenthesize " if any(m.parentheses for m in marks_of(Notehead, marks)) else ""
        tweaks += accidental_tweak(pitch)
        forced = first_of(Accidental, marks)
        return (
            tweaks + pitch_name(pitch) + ("" if not forced else "?" if forced.parentheses else "!")
        )

    def _tie(self, note: StaffNote, index: int) -> str:
        """A tie that leads into another voice can only be shown as one that lets the note ring."""
        loose = {mark.edge for mark in marks_of(LooseTie, note.marks) if mark.is_on(index)}
        coming = r"\repeatTie" if "stop" in loose else ""
        if not note.heads[index].tied_to or note.sound is None:
            return coming + (r"\laissezVibrer" if "start" in loose else "")
        after = self._following.get((self._index, note))
        keys = [tie_key(head) for head in after.sound.heads] if after and after.sound else []
        return coming + ("~" if tie_key(note.sound.heads[index]) in keys else r"\laissezVibrer")


def _in_order(voice: VoiceBar) -> list[StaffNote]:
    return [*(each for note in voice.notes for each in (*note.graces, note)), *voice.closing_graces]


def _line_words(
    notes: Sequence[tuple[int, StaffNote]], remark: Callable[[str, int], None]
) -> dict[tuple[int, StaffNote], str]:
    """What begins and ends slurs and trill lines on each note, which is named after its bar."""
    ends = [
        LineEnd(mark, 0, place)
        for place in notes
        for mark in sorted(marks_of(NoteSpanner, place[1].marks), key=lambda m: m.edge == "start")
    ]
    found, words = pairs(ends), dict[int, str]()
    for number, (start, stop) in enumerate(found, 1):
        is_slur = isinstance(start.mark, Slur)
        words[id(start)] = (
            f"{_SIDES[start.mark.placement]}\\={number}(" if is_slur else r"\startTrillSpan"
        )
        words[id(stop)] = f"\\={number})" if is_slur else r"\stopTrillSpan"
    lines: dict[tuple[int, StaffNote], str] = {}
    for end in ends:
        lines[end.place] = lines.get(end.place, "") + words.get(id(end), "")
        if id(end) not in words and isinstance(end.mark, Slur):
            remark("a slur that does not begin and end in one voice is left out", end.place[0])
    return lines


def _tremolo_step(note: StaffNote) -> Value | None:
    """The value of each repetition, if a note alternates with another a whole number of times."""
    tremolo = first_of(Tremolo, note.marks) if note.alternates else None
    step = tremolo and Fraction(1, 4 << (note.value.flags + max(tremolo.strokes, 1)))
    return Value(step) if step and (note.value.duration / 2 / step).denominator == 1 else None


def _tuplet(written: WrittenBar, tuplet: Tuplet, ratios: Ratios, link: Link | None) -> str:
    ratio, look = link.ratio if link else tuplet.ratio, written.look_of(tuplet)
    inside = written.notes[tuplet.first : tuplet.last + 1]
    tweaks = f"\\tweak bracket-visibility ##{'t' if link or written.has_bracket(tuplet) else 'f'} "
    if not link and all(is_hidden(note.marks) for note in inside):
        tweaks = r"\tweak stencil ##f \tweak TupletNumber.stencil ##f "
    elif look and not look.shows_number:
        tweaks += r"\tweak TupletNumber.stencil ##f "
    elif ratios == Ratios.WITH_VALUE:
        halvings = ratio.unit.denominator.bit_length() - ratio.unit.numerator.bit_length()
        unit = f"(ly:make-duration {halvings} 0)"
        tweaks += (
            f"\\tweak text #(tuplet-number::append-note-wrapper "
            f"tuplet-number::calc-fraction-text {unit}) "
        )
    elif ratio.is_ambiguous or ratios == Ratios.ALWAYS:
        tweaks += "\\tweak text #tuplet-number::calc-fraction-text "
    return f"{tweaks}\\tuplet {ratio.actual}/{ratio.normal} {{"


def _beam_counts(beams: tuple[Beam, ...]) -> Iterator[str]:
    left = sum(beam in (Beam.CONTINUE, Beam.END, Beam.BACKWARD_HOOK) for beam in beams)
    right = sum(beam in (Beam.CONTINUE, Beam.BEGIN, Beam.FORWARD_HOOK) for beam in beams)
    if left and right and left != right:
        yield f"\\set stemLeftBeamCount = #{left} \\set stemRightBeamCount = #{right}"
