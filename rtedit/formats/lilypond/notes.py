"""Writes the notes and rests of one voice for LilyPond, with their tuplets, beams and ties.

A word is any bit of LilyPond text, and a head is one note of a chord. A tuplet that crosses a
barline has a link in each of its bars, which says whether it begins or ends there.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from rtedit.formats.lilypond.marks import BREATHS, signs_after
from rtedit.formats.lilypond.moments import Moments
from rtedit.formats.lilypond.words import (
    SHORTEST,
    accidental_tweak,
    pitch_name,
    quoted_string,
    value_name,
)
from rtedit.formats.spanning import TupletLink, links_by_bar
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.staff_notes import UP, PartBar, StaffNote, VoiceBar
from rtedit.notation.values import Value
from rtedit.notation.written_bar import (
    BeamState,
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
from rtedit.rhythm.spanners import LineEnd, pair_line_ends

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
_BEAMS = {BeamState.BEGIN: "[", BeamState.END: "]"}
_MIDDLE_C = Pitch("C", 4).degree
_UNMEASURED_STROKES = 3
"""How many strokes are drawn for a tremolo that states none."""

_NoteInBar = tuple[int, StaffNote]
"""The index of a bar, and a note in it."""


class VoiceWriter:
    """A writer of one voice of a part, whose `bars` must be asked for in order.

    `rank` is the voice's index in the part. `staves` has the LilyPond names of the part's staves,
    and `warn_at` takes a message and a bar's index. The writer remembers the staff and the
    direction of stems from note to note.
    """

    def __init__(
        self,
        bars: Sequence[PartBar],
        rank: int,
        staves: Sequence[str],
        ratios: Ratios,
        warn_at: Callable[[str, int], None],
        timeline: Moments,
    ) -> None:
        self._timeline = timeline
        self._links = links_by_bar(bars, rank)
        self._bars = bars
        self._voice_bars = [voice for bar in bars if (voice := bar.voices[rank])]
        self._staves = staves
        self._ratios = ratios
        self._staff = self._voice_bars[0].staff
        self._side = 0
        """UP for the upper voice of a shared staff, -UP for the lower, and 0 for a voice alone."""
        self._bar_index = 0
        """The index of the bar that is being written."""
        in_order = [
            (index, note)
            for index, voice in enumerate(self._voice_bars)
            for note in _in_order(voice)
        ]
        self._next_note = {place: after for place, (_, after) in pairwise(in_order)}
        self._spanner_words = _slur_and_trill_words(in_order, warn_at)

    def bar(self, index: int, start: Fraction) -> Iterator[str]:
        """Yield the words of the bar with this index, which begins at `start`."""
        self._bar_index, voice = index, self._voice_bars[index]
        written = voice.written
        links = self._links.get(index, {})
        factors = self._scale_factors(voice, start)
        # One factor can enclose the bar, unless a tuplet's braces reach out of it.
        is_uniform = not links and all(factor == factors[0] for factor in factors)
        scale = factors[0] if is_uniform and not written.is_bar_rest else 1
        if scale != 1:
            yield f"\\scaleDurations {scale} {{"
        kneed = _kneed_notes(voice)
        feathers = feathered_beams(written.notes)
        is_in_tremolo = False
        for position, (written_note, note) in enumerate(
            zip(written.notes, voice.notes, strict=True)
        ):
            onset, value = written_note.onset, written_note.value
            yield from self._graces(note.graces, onset)
            for tuplet in written.tuplets:
                link = links.get(tuplet) if links else None
                if tuplet.first == position and (not link or link.begins):
                    yield _tuplet_start(written, tuplet, self._ratios, link)
            yield from self._stem_settings(note, is_kneed=position in kneed)
            closing_graces = voice.closing_graces if note is voice.notes[-1] else ()
            if tremolo_step := _tremolo_step(note):
                if not is_in_tremolo:
                    yield f"\\repeat tremolo {value.duration / tremolo_step.base} {{"
                is_in_tremolo, value = not is_in_tremolo, tremolo_step
            if feather := feathers.get(position):
                side = "RIGHT" if feather.getting == "faster" else "LEFT"
                yield f"\\once \\override Beam.grow-direction = #{side}"
            yield from _beam_counts(note.beams)
            if closing_graces and not tremolo_step:
                yield r"\afterGrace"
            if written.is_bar_rest:
                rest = "s" if is_hidden(note.marks) else "R"
                length = self._timeline.length(start, written_note.duration)
                yield f"{rest}1*{length}{signs_after(note.marks)}"
            else:
                words = self._note(note, value, onset, has_label=not written_note.tied_from)
                factor = factors[position]
                yield words if factor == scale else f"\\scaleDurations {factor} {words}"
            if tremolo_step and not is_in_tremolo:
                yield "}"
            if closing_graces:
                run = f"{{ {self._grace_run(closing_graces, onset)} }}"
                yield f"\\grace {run}" if tremolo_step else run
            yield from _breaths(note)
            for tuplet in written.tuplets:
                link = links.get(tuplet) if links else None
                if tuplet.last == position and (not link or link.ends):
                    yield "}"
        if scale != 1:
            yield "}"

    def _scale_factors(self, voice: VoiceBar, start: Fraction) -> list[Fraction]:
        """Return, for each note, the factor by which its length must be scaled for LilyPond.

        It is 1 except in a signature such as 3/12, or where voices have different tempos.
        """
        notes, scale = voice.written.notes, bar_scale(voice.written.bar)
        if not self._timeline.is_scaled:
            return [scale] * len(notes)
        spans = [(note.onset, note.duration) for note in notes]
        for first in tremolo_pairs(notes):
            # The two notes of a tremolo must stay equally long.
            both = notes[first].onset, notes[first].duration + notes[first + 1].duration
            spans[first : first + 2] = both, both
        return [scale * self._timeline.length(start + at, span) / span for at, span in spans]

    def _stem_settings(self, note: StaffNote, *, is_kneed: bool) -> Iterator[str]:
        """Yield the changes of staff and of stems that must come before a note.

        A kneed beam has stems on both sides. LilyPond finds one by itself, but only if it is given
        no directions.
        """
        if is_hidden(note.marks) and not note.heads:
            return
        if note.staff != self._staff:
            self._staff = note.staff
            yield f'\\change Staff = "{self._staves[note.staff]}"'
        side = 0 if is_kneed else note.side
        if side != self._side:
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
        """Return a note, chord or rest with its value, and all the signs that follow it."""
        marks = signs_after(note.marks) + self._spanner_words.get((self._bar_index, note), "")
        if note.sound is None:
            return f"{'s' if is_hidden(note.marks) else 'r'}{value_name(value)}{marks}"
        names = [self._head(note, index, onset) for index in range(len(note.heads))]
        ties = [self._tie(note, index) for index in range(len(note.heads))]
        # A tie that all the heads share stands after the chord. Other ties stand inside it.
        shared_tie = ties[0] if len(set(ties)) == 1 else ""
        has_tweak = names[0].startswith("\\")
        if len(names) > 1 or has_tweak or first_of(Arpeggio, note.marks):
            tied = (name + tie for name, tie in zip(names, ties, strict=True))
            names = [f"<{' '.join(names if shared_tie else tied)}>"]
        tremolo = None if note.alternates else first_of(Tremolo, note.marks)
        strokes = ""
        if tremolo:
            # LilyPond names the repeated value: `:32` has three flags, counting the note's.
            flags = value.flags + (tremolo.strokes or _UNMEASURED_STROKES)
            strokes = f":{min(4 * 2**flags, SHORTEST.denominator)}"
        beam = _BEAMS.get(note.beams[0], "") if note.beams and not _tremolo_step(note) else ""
        label = f"_{quoted_string(note.sound.label)}" if note.sound.label and has_label else ""
        return f"{names[0]}{value_name(value)}{strokes}{shared_tie}{beam}{marks}{label}"

    def _head(self, note: StaffNote, index: int, onset: Fraction) -> str:
        """Return one head with its tweaks. A drum gets the pitch of its line or space."""
        head, marks = note.heads[index], [mark for mark in note.marks if mark.is_on(index)]
        pitch, clef = head.pitch, self._bars[self._bar_index].staves[note.staff].at(onset).clef
        if pitch is None or clef == Clef.PERCUSSION:
            # LilyPond's percussion clef has middle C on its middle line.
            degree = head.position + (_MIDDLE_C if clef == Clef.PERCUSSION else MIDDLE_LINES[clef])
            octave, step = divmod(degree, len(STEPS))
            pitch = Pitch(STEPS[step], min(max(octave, 0), 8))
        tweaks = ""
        if head.shape in _HEAD_STYLES:
            tweaks += f"\\tweak style #'{_HEAD_STYLES[head.shape]} "
        elif head.shape == "none":
            tweaks += r"\tweak transparent ##t "
        if first_of(Small, marks):
            tweaks += r"\tweak font-size #-3 "
        if any(mark.parentheses for mark in marks_of(Notehead, marks)):
            tweaks += r"\parenthesize "
        name = tweaks + accidental_tweak(pitch) + pitch_name(pitch)
        if forced := first_of(Accidental, marks):
            name += "?" if forced.parentheses else "!"
        return name

    def _tie(self, note: StaffNote, index: int) -> str:
        """Return the ties into and out of the head at `index`.

        A tie that the voice's next note does not take up, such as one into another voice, is shown
        as left to ring.
        """
        loose = {mark.edge for mark in marks_of(LooseTie, note.marks) if mark.is_on(index)}
        tie_in = r"\repeatTie" if "stop" in loose else ""
        if not note.heads[index].tied_to or note.sound is None:
            return tie_in + (r"\laissezVibrer" if "start" in loose else "")
        next_note = self._next_note.get((self._bar_index, note))
        next_heads = (
            [tie_key(head) for head in next_note.sound.heads]
            if next_note and next_note.sound
            else []
        )
        return tie_in + (
            "~" if tie_key(note.sound.heads[index]) in next_heads else r"\laissezVibrer"
        )


def _in_order(voice: VoiceBar) -> list[StaffNote]:
    """Return a bar's notes and grace notes in the order in which they are written."""
    notes: list[StaffNote] = []
    for note in voice.notes:
        notes += (*note.graces, note)
    return [*notes, *voice.closing_graces]


def _kneed_notes(voice: VoiceBar) -> set[int]:
    """Return the indices of the notes under the beams that have stems on both sides."""
    kneed: set[int] = set()
    for group in beam_groups(voice.written.notes):
        notes = (voice.notes[index] for index in group)
        if len({note.direction for note in notes if note.heads}) > 1:
            kneed.update(group)
    return kneed


def _breaths(note: StaffNote) -> list[str]:
    names = (mark.name for mark in marks_of(Articulation, note.marks))
    return [BREATHS[name] for name in names if name in BREATHS]


def _slur_and_trill_words(
    notes: Sequence[_NoteInBar], warn_at: Callable[[str, int], None]
) -> dict[_NoteInBar, str]:
    """Return the words that end and begin slurs and trill lines, for the notes that have any."""
    ends = [
        LineEnd(mark, 0, (index, note))
        for index, note in notes
        for mark in sorted(marks_of(NoteSpanner, note.marks), key=lambda end: end.edge == "start")
    ]
    words: dict[int, str] = {}
    for number, (start, stop) in enumerate(pair_line_ends(ends), 1):
        if isinstance(start.mark, Slur):
            words[id(start)] = f"{_SIDES[start.mark.placement]}\\={number}("
            words[id(stop)] = f"\\={number})"
        else:
            words[id(start)], words[id(stop)] = r"\startTrillSpan", r"\stopTrillSpan"
    lines: dict[_NoteInBar, str] = {}
    for end in ends:
        lines[end.place] = lines.get(end.place, "") + words.get(id(end), "")
        if id(end) not in words and isinstance(end.mark, Slur):
            bar_index, _ = end.place
            warn_at("a slur that does not begin and end in one voice is left out", bar_index)
    return lines


def _tremolo_step(note: StaffNote) -> Value | None:
    """Return the value at which the two notes of a tremolo alternate, such as a 32nd.

    Return None if the note is not one of two that alternate, or if its length holds no whole number
    of alternations.
    """
    tremolo = first_of(Tremolo, note.marks) if note.alternates else None
    if not tremolo:
        return None
    flags = note.value.flags + max(tremolo.strokes, 1)
    step = Fraction(1, 4 * 2**flags)
    alternations = note.value.duration / (2 * step)
    return Value(step) if alternations.denominator == 1 else None


def _tuplet_start(
    written: WrittenBar, tuplet: Tuplet, ratios: Ratios, link: TupletLink | None
) -> str:
    """Return the words that open a tuplet. It has a `link` if it crosses a barline."""
    ratio, appearance = link.ratio if link else tuplet.ratio, written.look_of(tuplet)
    inside = written.notes[tuplet.first : tuplet.last + 1]
    tweaks = f"\\tweak bracket-visibility ##{'t' if link or written.has_bracket(tuplet) else 'f'} "
    if not link and all(is_hidden(note.marks) for note in inside):
        tweaks = r"\tweak stencil ##f \tweak TupletNumber.stencil ##f "
    elif appearance and not appearance.shows_number:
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


def _beam_counts(beams: tuple[BeamState, ...]) -> Iterator[str]:
    """Yield how many beams a note has on each side, where LilyPond might choose otherwise."""
    left = sum(
        1 for beam in beams if beam in (BeamState.CONTINUE, BeamState.END, BeamState.BACKWARD_HOOK)
    )
    right = sum(
        1 for beam in beams if beam in (BeamState.CONTINUE, BeamState.BEGIN, BeamState.FORWARD_HOOK)
    )
    if left and right and left != right:
        yield f"\\set stemLeftBeamCount = #{left} \\set stemRightBeamCount = #{right}"
