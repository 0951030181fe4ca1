"""Lays out groups, parts, staves and voices. Where barlines differ, each staff keeps time."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial

from rtedit._errors import Warn
from rtedit.formats.lilypond import marks
from rtedit.formats.lilypond.notes import VoiceWriter
from rtedit.formats.lilypond.words import (
    SHORTEST,
    clef_words,
    key_words,
    pitch_name,
    string,
    time_words,
    value_name,
)
from rtedit.formats.losses import report_lost_marks, report_rounded_cents
from rtedit.notation.part_notation import part_bars
from rtedit.notation.staff_notes import PartBar, VoiceBar
from rtedit.notation.values import metronome_mark
from rtedit.rhythm.appearance import Clef, Spacing
from rtedit.rhythm.ensemble import group_spans, parts_of
from rtedit.rhythm.multi_bar_rests import multi_bar_rests
from rtedit.rhythm.performance import part_marks
from rtedit.rhythm.remarks import Remarks
from rtedit.rhythm.score import Score, barlines_of, duration_of, longest_of
from rtedit.rhythm.sound import Pitch
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tempo_marks import printed_tempos
from rtedit.rhythm.timing import bar_at

_POINTS_IN_A_MILLIMETRE = 72.27 / 25.4
_DELIMITERS = {
    "bracket": "Bracket",
    "brace": "Brace",
    "square": "Square",
    "line": "Square",
    "none": "Bar",
}


def write(score: Score, warn: Warn) -> bytes:
    writer = _ScoreWriter(score)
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
    header = "".join(f"{key} = {string(words)} " for key, words in names.items() if words)
    lines = [
        r'\version "2.24.0"',
        f"#(set-global-staff-size {appearance.staff_size * _POINTS_IN_A_MILLIMETRE:.1f})",
        f'\\paper {{ #(set-paper-size "{paper}") {margins} }}',
        f"\\header {{ {header}tagline = ##f }}",
        r"\score {",
        "  <<",
        *writer.parts(),
        "  >>",
        _layout(score),
        "}\n",
    ]
    writer.remarks.tell(warn)
    report_rounded_cents(score, warn)
    report_lost_marks(score, "LilyPond file", marks.is_carried, warn)
    return "\n".join(lines).encode()


def _layout(score: Score) -> str:
    barrings = {tuple((bar.signature, bar.length) for bar in voice.bars) for voice in score.voices}
    longest = max(barrings, key=len)
    whole, staff = [], [r"\numericTimeSignature"]
    if any(barring != longest[: len(barring)] for barring in barrings):
        whole.append(r'\remove "Timing_translator"')
        staff.append(r'\consists "Timing_translator"')
    if score.appearance.multi_bar_rests:
        whole.append("skipBars = ##t")
    if score.appearance.hide_empty_staves:
        staff.append(r"\RemoveEmptyStaves")
    if score.appearance.stemlets:
        staff.append(r"\override Stem.stemlet-length = #0.75")
    contexts = {"Score": whole, "Staff": staff, "RhythmicStaff": staff}
    lines = (
        f"    \\context {{ \\{name} {' '.join(own)} }}" for name, own in contexts.items() if own
    )
    return "\n".join([r"  \layout {", *lines, "  }"])


class _ScoreWriter:
    def __init__(self, score: Score) -> None:
        self.remarks = Remarks(score)
        self._score = score
        self._bar_finder = cache(lambda voice: bar_at(score.voices[voice]))
        self._layouts = parts_of(score)
        self._long_rests = multi_bar_rests(score)
        self._end = duration_of(longest_of(score.voices).bars)
        self._bars: list[list[tuple[Fraction, PartBar]]] = []
        # LilyPond doubles a signature unless all the staves have equally long graces after it.
        self._graces: dict[Fraction, Fraction] = defaultdict(Fraction)
        for layout in self._layouts:
            bars = list(part_bars(score, layout))
            starts = barlines_of(bar.present[0].written.bar for bar in bars)
            self._bars.append(list(zip(starts, bars, strict=False)))
            for start, bar in self._bars[-1]:
                self._graces[start] = max(self._graces[start], *map(_opening_graces, bar.present))
        self._leader = next(i for i, own in enumerate(self._bars) if self._length(own) == self._end)
        """The first part that lasts to the end, and so carries what belongs to the whole score."""

    @staticmethod
    def _length(bars: list[tuple[Fraction, PartBar]]) -> Fraction:
        return bars[-1][0] + bars[-1][1].duration

    def parts(self) -> Iterator[str]:
        # LilyPond's groups nest, so one that reaches out of another is cut short with it.
        ends: list[int] = []
        for index, layout in enumerate(self._layouts):
            for group, first, last in group_spans(self._layouts):
                if first == index:
                    ends.append(min([last, *ends]))
                    kind = "StaffGroup" if group.joins_barlines else "ChoirStaff"
                    bracket = f"systemStartDelimiter = #'SystemStart{_DELIMITERS[group.symbol]}"
                    yield f"    \\new {kind} \\with {{ {bracket} }} <<"
            name = string(layout.name if layout.part.shows_name else "")
            names = f"instrumentName = {name}"
            if layout.part.short_name:
                names += f" shortInstrumentName = {string(layout.part.short_name)}"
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
        layout, bars = self._layouts[part], self._bars[part]
        first = self._score.voices[layout.staves[staff][0]]
        names = [f"staff {part + 1}.{index + 1}" for index in range(len(layout.staves))]
        kind = "RhythmicStaff" if first.clef == Clef.RHYTHM else "Staff"
        yield f'    \\new {kind} = "{names[staff]}" \\with {{ {settings} }} <<'
        ranks = [rank for rank, home in enumerate(layout.homes) if home == staff]
        for rank in ranks:
            yield from self._voice(part, rank, names, is_first=rank == ranks[0])
        timed, end = part_marks(self._score, layout), self._length(bars)
        changes = {time: own for time, own in marks.staff_events(bars, staff).items() if time}
        expression = marks.expression_events(timed, layout.staves[staff], end, self._remark_at)
        lines = [changes, expression]
        if part == self._leader and not staff:
            lines.append(self._score_events())
        for events in filter(None, lines):
            yield f"      \\new Voice {{ {marks.silent_line(events, self._graces)} }}"
        yield "    >>"
        for rank in ranks:
            for verse in marks.verse_lines(bars, rank):
                voice = f'"voice {layout.voices[rank] + 1}"'
                yield f"    \\new Lyrics \\lyricmode {{ \\set associatedVoice = {voice} {verse} }}"

    def _remark_at(self, remark: str, time: Fraction, voice: int) -> None:
        self.remarks.add(remark, self._bar_finder(voice)(time), voice)

    def _score_events(self) -> dict[Fraction, list[str]]:
        timed = [each for layout in self._layouts for each in part_marks(self._score, layout)]
        timed.sort(key=lambda each: (each[0], getattr(each[2], "edge", None) != "stop"))
        events = marks.score_events(timed)
        for tempo in printed_tempos(self._score):
            if tempo.onset < self._end:
                events.setdefault(tempo.onset, []).append(_tempo(tempo))
        if not any(each.startswith("\\bar") for each in events.get(self._end, ())):
            events.setdefault(self._end, []).append(r'\bar "|."')
        return events

    def _voice(self, part: int, rank: int, staves: list[str], *, is_first: bool) -> Iterator[str]:
        index, bars = self._layouts[part].voices[rank], self._bars[part]
        remark = partial(self.remarks.add, voice=index)
        notes = VoiceWriter(
            [bar for _, bar in bars], rank, staves, self._score.appearance.ratios, remark
        )
        yield f'      \\new Voice = "voice {index + 1}" {{ \\autoBeamOff'
        state = bars[0][1].staves[self._layouts[part].homes[rank]].at(Fraction(0))
        if is_first and state.clef != Clef.RHYTHM:
            words = [clef_words(state.clef)]
            words += [key_words(state.written_key)] if state.clef != Clef.PERCUSSION else []
            words += [f"\\ottava #{state.octaves}"] if state.octaves else []
            if state.transposition:
                words.append(
                    f"\\transposition {pitch_name(state.transposition.sounding(Pitch('C', 4)))}"
                )
            yield f"        {' '.join(words)}"
        if self._score.appearance.spacing == Spacing.PROPORTIONAL:
            yield r"        \set Score.proportionalNotationDuration = #(ly:make-moment 1/24)"
        time, resting_until = None, 0
        for number, (onset, part_bar) in enumerate(bars):
            if (voice := part_bar.voices[rank]) is None:
                break
            if number < resting_until:
                continue
            bar, words = voice.written.bar, []
            if is_first and (bar.signature, bar.time_symbol) != time:
                words += time_words(*(time := (bar.signature, bar.time_symbol)))
            if bar.length and is_first:
                words.append(f"\\partial 1*{bar.length}")
            if lacking := self._graces[onset] - _opening_graces(voice):
                words.append(f"\\grace s1*{lacking}")
            if any(note.value.base < SHORTEST for note in voice.notes):
                remark(
                    "LilyPond has no value shorter than a 1024th; "
                    "the time is exact, the value is not",
                    number,
                )
            if count := self._long_rests.get(number):
                words.append(f"{'R' if is_first else 's'}1*{bar.duration}*{count}")
                resting_until = number + count
            else:
                words += notes.bar(number)
            yield f"        {' '.join(words)} |"
        yield "      }"


def _opening_graces(voice: VoiceBar) -> Fraction:
    return sum((grace.value.duration for grace in voice.notes[0].graces), Fraction(0))


def _tempo(tempo: Tempo) -> str:
    value, speed = metronome_mark(tempo)
    if speed.denominator == 1:
        return f"\\tempo {value_name(value)} = {speed}"
    return f'\\tempo \\markup {{ \\note {{ {value_name(value)} }} #UP "= {float(speed):.5g}" }}'
