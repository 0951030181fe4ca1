r"""Writes a LilyPond file: its header, and its groups, parts, staves and voices.

LilyPond counts bars once for the whole score. Where the voices' barlines differ, each staff is made
to count its own.

"Words" here are pieces of LilyPond's syntax, such as `\clef bass`. A "time" is in a part's own
whole notes, and a "moment" is on LilyPond's one line of time. The two are equal unless the parts
have different tempos. Marks that stand at a time go into spacer voices, which hold only skips.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

from rtedit._errors import Warn
from rtedit.formats.lilypond import marks, tempos
from rtedit.formats.lilypond.marks import TimedWords
from rtedit.formats.lilypond.moments import Moments
from rtedit.formats.lilypond.notes import VoiceWriter
from rtedit.formats.lilypond.words import (
    SHORTEST,
    clef_words,
    key_words,
    measure_length_words,
    pitch_name,
    quoted_string,
    time_words,
)
from rtedit.formats.lost_marks import report_lost_marks, report_rounded_cents
from rtedit.formats.tempo_changes import warn_about_equations
from rtedit.notation.part_notation import notate_part
from rtedit.notation.staff_notes import PartBar, VoiceBar
from rtedit.rhythm.appearance import Clef, Spacing
from rtedit.rhythm.bar_marks import Ending, Rehearsal, Sign
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.ensemble import group_spans, parts_of
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.multi_bar_rests import multi_bar_rests
from rtedit.rhythm.performance import part_marks
from rtedit.rhythm.score import Score, barlines_of, is_polytempo
from rtedit.rhythm.sound import Pitch
from rtedit.rhythm.staff_state import StaffState
from rtedit.rhythm.tempo_marks import printed_tempos
from rtedit.rhythm.timing import bar_finder
from rtedit.rhythm.warning_list import WarningList

_POINTS_IN_A_MILLIMETRE = 72.27 / 25.4
"""LilyPond measures in printers' points, of which 72.27 make an inch."""
_FINAL_BARLINE = r'\bar "|."'
_ONLY_ON_TOP = (
    "endings, rehearsal marks and signs are left out where the tempo is not the top staff's"
)
_MIDI_TIMING = (
    r'\midi { \context { \Score \remove "Timing_translator" } '
    r'\context { \Staff \consists "Timing_translator" } '
    r'\context { \RhythmicStaff \consists "Timing_translator" } }'
)
r"""Settings by which each staff counts its own bars in LilyPond's MIDI too.

They make no MIDI file by themselves, but apply if the user adds `\midi {}` to the score.
"""
_DELIMITERS = {
    "bracket": "Bracket",
    "brace": "Brace",
    "square": "Square",
    "line": "Square",
    "none": "Bar",
}
"""The ending of LilyPond's `SystemStart…` for each symbol of a group. It has no plain line."""


def write(score: Score, warn: Warn) -> bytes:
    """Return a score as a .ly file, and warn of the notes and marks that it cannot hold."""
    writer = _LilyPondWriter(score)
    names = {
        "title": score.title,
        "subtitle": score.subtitle,
        "composer": score.composer,
        "copyright": score.rights,
    }
    appearance = score.appearance
    paper = appearance.paper.lower() + ("landscape" if appearance.landscape else "")
    sides = ("left", "right", "top", "bottom")
    margins = " ".join(f"{side}-margin = {appearance.margin:g}" for side in sides)
    header = "".join(f"{key} = {quoted_string(text)} " for key, text in names.items() if text)
    lines = [
        r'\version "2.24.0"',
        f"#(set-global-staff-size {appearance.staff_size * _POINTS_IN_A_MILLIMETRE:.1f})",
        f'\\paper {{ #(set-paper-size "{paper}") {margins} }}',
        f"\\header {{ {header}tagline = ##f }}",
        *([_MIDI_TIMING] if _has_own_timing(score) else []),
        r"\score {",
        "  <<",
        *writer.parts(),
        "  >>",
        _layout_block(score),
        "}\n",
    ]
    writer.warnings.tell(warn)
    report_rounded_cents(score, warn)
    report_lost_marks(score, "LilyPond file", marks.is_written, warn)
    return "\n".join(lines).encode()


def _has_own_timing(score: Score) -> bool:
    """Return whether each staff must count its own bars."""
    barrings = {tuple((bar.signature, bar.length) for bar in voice.bars) for voice in score.voices}
    longest = max(barrings, key=len)
    return is_polytempo(score) or any(barring != longest[: len(barring)] for barring in barrings)


def _layout_block(score: Score) -> str:
    r"""Return the `\layout` block, with the settings of the whole score and of every staff."""
    whole, staff = [], [r"\numericTimeSignature"]
    if _has_own_timing(score):
        whole.append(r'\remove "Timing_translator"')
        staff.append(r'\consists "Timing_translator"')
    if score.appearance.multi_bar_rests:
        whole.append("skipBars = ##t")
    if score.appearance.hide_empty_staves:
        staff.append(r"\RemoveEmptyStaves")
    if score.appearance.stemlets:
        # The stubs over rests are three quarters of a staff space long.
        staff.append(r"\override Stem.stemlet-length = #0.75")
    contexts = {"Score": whole, "Staff": staff, "RhythmicStaff": staff}
    if is_polytempo(score):
        # The barlines may never meet, so a line must be able to end anywhere.
        whole += ["forbidBreakBetweenBarLines = ##f", r"\override Beam.breakable = ##t"]
        contexts["Voice"] = [r'\remove "Forbid_line_break_engraver"']
    lines = (
        f"    \\context {{ \\{name} {' '.join(own)} }}" for name, own in contexts.items() if own
    )
    return "\n".join([r"  \layout {", *lines, "  }"])


class _LilyPondWriter:
    r"""A writer of the music inside `\score`, which collects its `warnings` as it goes.

    A `part` is an index into the score's parts. A `staff` and a `rank` are the indices of a staff
    and of a voice within a part.
    """

    def __init__(self, score: Score) -> None:
        self.warnings = WarningList(score)
        self._score = score
        self._bar_finders: dict[int, Callable[[Fraction], int]] = {}
        self._parts = parts_of(score)
        self._long_rests = {} if is_polytempo(score) else multi_bar_rests(score)
        self._moments = [Moments(score, layout.voices[0]) for layout in self._parts]
        self._is_polytempo = is_polytempo(score)
        self._bars: list[list[tuple[Fraction, PartBar]]] = []
        """For each part, each of its bars together with the time at which that begins."""
        self._graces: dict[Fraction, Fraction] = defaultdict(Fraction)
        """How long the longest grace notes after each barline are, by its moment.

        LilyPond prints a signature twice unless all the staves have equally long graces after it.
        """
        for layout, moments in zip(self._parts, self._moments, strict=True):
            bars = list(notate_part(score, layout))
            # `present` has the voices of a bar that have not ended before it.
            starts = barlines_of(bar.present[0].written.bar for bar in bars)
            self._bars.append(list(zip(starts, bars, strict=False)))
            for start, bar in self._bars[-1]:
                moment = moments.moment(start)
                self._graces[moment] = max(self._graces[moment], *map(_opening_graces, bar.present))
        ends = [own.moment(self._length(part)) for part, own in enumerate(self._moments)]
        self._end = max(ends)
        self._leader = ends.index(self._end)
        """The first part that lasts to the end, and so carries what belongs to the whole score."""
        self._shared = self._score_events()

    def _length(self, part: int) -> Fraction:
        """Return how long a part lasts, in its own whole notes."""
        start, last = self._bars[part][-1]
        return start + last.duration

    def parts(self) -> Iterator[str]:
        """Yield the lines of all the parts, inside their groups."""
        # LilyPond's groups nest, so one that reaches out of another is cut short with it.
        ends: list[int] = []
        for index, layout in enumerate(self._parts):
            for group, first, last in group_spans(self._parts):
                if first == index:
                    ends.append(min([last, *ends]))
                    kind = "StaffGroup" if group.joins_barlines else "ChoirStaff"
                    bracket = f"systemStartDelimiter = #'SystemStart{_DELIMITERS[group.symbol]}"
                    yield f"    \\new {kind} \\with {{ {bracket} }} <<"
            name = quoted_string(layout.name if layout.part.shows_name else "")
            names = f"instrumentName = {name}"
            if layout.part.short_name:
                names += f" shortInstrumentName = {quoted_string(layout.part.short_name)}"
            if len(layout.staves) == 1:
                yield from self._staff(index, 0, names)
            else:
                yield f"    \\new PianoStaff \\with {{ {names} }} <<"
                for staff in range(len(layout.staves)):
                    yield from self._staff(index, staff, "")
                yield "    >>"
            while ends and ends[-1] == index:
                ends.pop()
                yield "    >>"

    def _staff(self, part: int, staff: int, settings: str) -> Iterator[str]:
        r"""Yield the lines of one staff and of its lyrics. `settings` go into its `\with` block."""
        layout, bars = self._parts[part], self._bars[part]
        first = self._score.voices[layout.staves[staff][0]]
        names = [f"staff {part + 1}.{index + 1}" for index in range(len(layout.staves))]
        kind = "RhythmicStaff" if first.clef == Clef.RHYTHM else "Staff"
        yield f'    \\new {kind} = "{names[staff]}" \\with {{ {settings} }} <<'
        ranks = [rank for rank, home_staff in enumerate(layout.homes) if home_staff == staff]
        for rank in ranks:
            yield from self._voice(part, rank, names, is_first=rank == ranks[0])
        for events in filter(None, self._spacer_voices(part, staff)):
            yield f"      \\new Voice {{ {marks.silent_line(events, self._graces)} }}"
        yield "    >>"
        for rank in ranks:
            for verse in marks.verse_lines(bars, rank, self._moments[part]):
                voice = f'"voice {layout.voices[rank] + 1}"'
                yield f"    \\new Lyrics \\lyricmode {{ \\set associatedVoice = {voice} {verse} }}"

    def _spacer_voices(self, part: int, staff: int) -> Iterator[TimedWords]:
        """Yield the contents of each spacer voice of a staff, by moment.

        Each kind of mark gets a voice, so that their words need not be put in one order: changes of
        clef and key, dynamics and lines, barlines, and on the top staff tempos.
        """
        layout, bars, moments = self._parts[part], self._bars[part], self._moments[part]
        timed, end = part_marks(self._score, layout), self._length(part)
        barlines = _barlines(marks.score_events(timed), end) if self._is_polytempo else {}
        staff_changes = marks.staff_events(bars, staff)
        voices_events = [
            # The clef and the key at time 0 are set by the staff's first voice.
            {time: words for time, words in staff_changes.items() if time > 0},
            marks.expression_events(timed, layout.staves[staff], end, self._warn_at_time),
            barlines,
            marks.dashed_barlines(bars, staff, barlines or _barlines(self._shared, self._end)),
        ]
        is_top = staff == 0
        if is_top and (self._is_polytempo or part == self._leader):
            warn_about_equations(self._score, layout.voices[0], self.warnings)
            in_this_tempo = layout.voices if self._is_polytempo else range(len(self._score.voices))
            voices = [self._score.voices[index] for index in in_this_tempo]
            voices_events.append(tempos.ramp_events(moments.clock, end, voices))
        if is_top and self._is_polytempo:
            printed = printed_tempos(self._score, layout.voices[0])
            voices_events.append(tempos.own_tempo_events([moments.clock.tempos[0], *printed], end))
        for events in voices_events:
            moved: TimedWords = defaultdict(list)
            for time in sorted(events):
                moved[moments.moment(time)] += events[time]
            yield moved
        if is_top and part == self._leader:
            yield self._shared

    def _warn_at_time(self, message: str, time: Fraction, voice: int) -> None:
        if voice not in self._bar_finders:
            self._bar_finders[voice] = bar_finder(self._score.voices[voice])
        self.warnings.add(message, self._bar_finders[voice](time), voice)

    def _score_events(self) -> TimedWords:
        """Return what is written once for all staves: barlines, endings, signs and tempos."""
        timed = []
        for layout, moments in zip(self._parts, self._moments, strict=True):
            # LilyPond prints these over the top staff, which is the wrong place in another tempo.
            is_in_step = moments.clock.tempos == self._moments[0].clock.tempos
            for time, voice, mark in part_marks(self._score, layout):
                if is_in_step:
                    timed.append((moments.moment(time), voice, mark))
                elif isinstance(mark, Ending | Rehearsal | Sign):
                    self._warn_at_time(_ONLY_ON_TOP, time, voice)
        timed.sort(key=_stops_first)
        events: TimedWords = defaultdict(list, marks.score_events(timed))
        if self._is_polytempo:
            # Each staff has its own barlines and its own tempo marks.
            for own in events.values():
                own[:] = [word for word in own if not _is_barline(word)]
            # The steady tempo in which moments are counted is set for MIDI, and not printed.
            events[Fraction(0)].append(tempos.speed_words(self._moments[0].tempo))
            return events
        given, printed = self._score.tempos, printed_tempos(self._score)
        shared = tempos.shared_tempo_events(given, printed, Clock(self._score), self._end)
        for time, own in shared.items():
            events[time] += own
        if not any(map(_is_barline, events[self._end])):
            events[self._end].append(_FINAL_BARLINE)
        return events

    def _voice(
        self, part: int, rank: int, staff_names: list[str], *, is_first: bool
    ) -> Iterator[str]:
        """Yield the lines of one voice. The first on a staff also sets its clef and signatures.

        `staff_names` has the names of the part's staves, to which a note may cross.
        """
        index, bars = self._parts[part].voices[rank], self._bars[part]
        warn_at = partial(self.warnings.add, voice=index)
        moments = self._moments[part]
        notes = VoiceWriter(
            [bar for _, bar in bars],
            rank,
            staff_names,
            self._score.appearance.ratios,
            warn_at,
            moments,
        )
        yield f'      \\new Voice = "voice {index + 1}" {{ \\autoBeamOff'
        state = bars[0][1].staves[self._parts[part].homes[rank]].at(Fraction(0))
        if is_first and state.clef != Clef.RHYTHM:
            yield f"        {' '.join(_opening_words(state))}"
        if self._score.appearance.spacing == Spacing.PROPORTIONAL:
            # A triplet sixteenth gets LilyPond's unit of space.
            yield r"        \set Score.proportionalNotationDuration = #(ly:make-moment 1/24)"
        last_metre, resting_until = None, 0
        for number, (onset, part_bar) in enumerate(bars):
            if (voice := part_bar.voices[rank]) is None:
                break
            if number < resting_until:
                continue
            bar, words = voice.written.bar, list[str]()
            if is_first and (bar.signature, bar.time_symbol) != last_metre:
                last_metre = bar.signature, bar.time_symbol
                words += time_words(*last_metre)
            if moments.is_scaled and is_first:
                words.append(measure_length_words(moments.length(onset, bar.duration)))
            elif bar.length and is_first:
                words.append(f"\\partial 1*{bar.length}")
            if lacking := self._graces[moments.moment(onset)] - _opening_graces(voice):
                words.append(f"\\grace s1*{lacking}")
            if any(note.value.base < SHORTEST for note in voice.notes):
                warn_at(
                    "LilyPond has no value shorter than a 1024th; "
                    "the time is exact, the value is not",
                    number,
                )
            if count := self._long_rests.get(number):
                words.append(f"{'R' if is_first else 's'}1*{bar.duration}*{count}")
                resting_until = number + count
            else:
                words += notes.bar(number, onset)
            yield f"        {' '.join(words)} |"
        yield "      }"


def _opening_words(state: StaffState) -> Iterator[str]:
    """Yield the clef, key, octave line and transposition with which a staff begins."""
    yield clef_words(state.clef)
    if state.clef != Clef.PERCUSSION:
        yield key_words(state.written_key)
    if state.octaves:
        yield f"\\ottava #{state.octaves}"
    if state.transposition:
        yield f"\\transposition {pitch_name(state.transposition.sounding(Pitch('C', 4)))}"


def _stops_first(timed_mark: tuple[Fraction, int, BarMark]) -> tuple[Fraction, bool]:
    """Return the key that sorts marks by time, and at one time puts what stops before the rest."""
    time, _, mark = timed_mark
    return time, getattr(mark, "edge", None) != "stop"


def _opening_graces(voice: VoiceBar) -> Fraction:
    """Return the written length of the grace notes with which a bar begins."""
    return sum((grace.value.duration for grace in voice.notes[0].graces), Fraction(0))


def _is_barline(words: str) -> bool:
    return words.startswith("\\bar")


def _barlines(events: TimedWords, end: Fraction) -> TimedWords:
    """Return the barlines among some events, with a final one unless they have their own."""
    found = {time: list(filter(_is_barline, own)) for time, own in events.items()}
    return {end: [_FINAL_BARLINE]} | {time: own for time, own in found.items() if own}
