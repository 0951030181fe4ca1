"""Marks in LilyPond: the signs after a note, and silent lines for the marks that have a time."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from rtedit.formats.lilypond.moments import Moments
from rtedit.formats.lilypond.words import clef_words, key_words, string
from rtedit.notation.bar_time import inner_barlines
from rtedit.notation.staff_notes import PartBar
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm import note_marks as on_note
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.marks import BarMark, Mark, NoteMark
from rtedit.rhythm.spanners import LineEnd, pairs

SIGNS = {
    "accent": "accent",
    "strong-accent": "marcato",
    "soft-accent": "espressivo",
    "staccato": "staccato",
    "staccatissimo": "staccatissimo",
    "spiccato": "staccatissimo",
    "tenuto": "tenuto",
    "detached-legato": "portato",
    "up-bow": "upbow",
    "down-bow": "downbow",
    "harmonic": "flageolet",
    "open-string": "open",
    "stopped": "stopped",
    "snap-pizzicato": "snappizzicato",
    "trill-mark": "trill",
    "mordent": "mordent",
    "inverted-mordent": "prall",
    "turn": "turn",
    "inverted-turn": "reverseturn",
    "delayed-turn": "turn",
    "delayed-inverted-turn": "reverseturn",
    "shake": "prallprall",
    "normal": "fermata",
    "angled": "shortfermata",
    "square": "longfermata",
}
BREATHS = {"breath-mark": r"\breathe", "caesura": r"\caesura"}
_SIDES = {"above": "^", "below": "_", None: "-"}
_DYNAMICS = "n ppppp pppp ppp pp p mp mf f ff fff ffff fffff fp sf sfp sff sfz fz rfz"
_BARLINES = {
    "regular": "|",
    "light-light": "||",
    "light-heavy": "|.",
    "heavy-light": ".|",
    "heavy-heavy": "..",
    "heavy": ".",
    "dashed": "!",
    "dotted": ";",
    "short": ",",
    "tick": "'",
    "none": "",
}
Timed = dict[Fraction, list[str]]
"""LilyPond's words by the times at which they stand."""
_BREAKS = {"system": r"\break", "page": r"\pageBreak", "never": r"\noBreak"}


def is_carried(mark: Mark) -> bool:
    if isinstance(mark, on_note.Articulation | on_note.Ornament):
        return mark.name in SIGNS or mark.name in BREATHS
    return not isinstance(mark, on_note.KeptOnNote | in_bar.KeptInBar | in_bar.CueLine)


def signs_after(marks: Iterable[NoteMark]) -> str:
    """Those that follow a note and need to know nothing of its neighbours."""
    words = []
    for mark in marks:
        side = _SIDES[mark.placement]
        match mark:
            case on_note.Articulation(name) | on_note.Ornament(name) | on_note.Fermata(name) if (
                name in SIGNS
            ):
                words.append(f"{side}\\{SIGNS[name]}")
            case on_note.Arpeggio():
                words.append(r"\arpeggio")
            case on_note.NoteDynamic(text):
                words.append(side + _dynamic(text))
    return "".join(dict.fromkeys(words))


def silent_line(events: Timed, graces: dict[Fraction, Fraction]) -> str:
    """The words at their times with skips between them. `graces` has the time that those take."""
    words, now = [], Fraction(0)
    for time in sorted(events):
        if time > now:
            words.append(f"s1*{time - now}")
        # What is not tied to a note must come before the grace notes there, as in the other voices.
        before = [each for each in events[time] if not each.startswith("<>")]
        words += before
        if graces.get(time) and (before or not time):
            words.append(f"\\grace s1*{graces[time]}")
        words += (each for each in events[time] if each.startswith("<>"))
        now = time
    return " ".join(words)


def last_moment(end: Fraction) -> Fraction:
    """Nothing can be attached to the very end, so what stands there goes just before it."""
    return end - min(Fraction(1, 128), end / 2)


def dashed_barlines(
    bars: Sequence[tuple[Fraction, PartBar]], staff: int, taken: Container[Fraction]
) -> Timed:
    """The dashed barlines of a staff's aggregate signatures, at the times not `taken` by others."""
    events: Timed = {}
    for start, bar in bars:
        own = [voice.written for voice in bar.present if voice.staff == staff]
        # A dashed barline would run through a whole bar's rest.
        heard = next((written.bar for written in own if not written.is_bar_rest), None)
        for onset in inner_barlines(heard) if heard else ():
            if start + onset not in taken:
                events[start + onset] = [r'\bar "!"']
    return events


def staff_events(bars: Sequence[tuple[Fraction, PartBar]], staff: int) -> Timed:
    """The changes of clef, key and octave on one staff."""
    events: Timed = defaultdict(list)
    for start, bar in bars:
        state = bar.staves[staff].before
        for mark, after in bar.staves[staff].changes:
            own = events[start + mark.onset]
            if after.clef != state.clef:
                own.append(clef_words(after.clef))
            if after.written_key != state.written_key and after.clef != Clef.PERCUSSION:
                own[:] = [each for each in own if not each.startswith("\\key")]
                own.append(key_words(after.written_key))
            if after.octaves != state.octaves:
                own[:] = [each for each in own if not each.startswith("\\ottava")]
                own.append(f"\\ottava #{after.octaves}")
            state = after
    return {time: own for time, own in events.items() if own}


def expression_events(
    marks: Sequence[tuple[Fraction, int, BarMark]],
    voices: Sequence[int],
    end: Fraction,
    remark: Callable[[str, Fraction, int], None],
) -> Timed:
    """The dynamics, words and lines of the staff with these voices, from all its part's marks.

    `remark` is told of each line that is left out, with its time and its voice.
    """
    last = last_moment(end)
    events: Timed = defaultdict(list)
    with_a_dynamic = set()
    for onset, voice, mark in marks:
        time = onset if onset < end else last
        if voice in voices and (words := _attached(mark, is_second=time in with_a_dynamic)):
            events[time].append(f"<>{_SIDES[in_bar.side_of(mark)]}{words}")
            with_a_dynamic |= {time} if isinstance(mark, in_bar.Dynamic) else set()
    busy_until: dict[type, Fraction] = {}
    ends = (
        LineEnd(mark, voice, time)
        for time, voice, mark in marks
        if isinstance(mark, in_bar.BarSpanner)
    )
    for (line, voice, start), (_, _, stop) in sorted(pairs(ends), key=lambda pair: pair[0].place):
        if voice not in voices or isinstance(line, in_bar.OctaveLine):
            continue
        stop = min(stop, last)
        if stop <= start or start < busy_until.get(type(line), 0):
            remark(
                "a line that has no length, or overlaps one of its kind, is left out", start, voice
            )
            continue
        busy_until[type(line)], side = stop, _SIDES[line.placement]
        match line:
            case in_bar.Hairpin(crescendo=crescendo):
                events[start].append(f"<>{side}\\{'<' if crescendo else '>'}")
                if not any(start < time <= stop for time in with_a_dynamic):
                    events[stop].insert(0, r"<>\!")
            case in_bar.Pedal():
                style = "bracket" if line.line else "text"
                events[start] += [f"\\set Staff.pedalSustainStyle = #'{style}", r"<>\sustainOn"]
                events[stop].insert(0, r"<>\sustainOff")
            case in_bar.Dashes():
                events[start].append(f"<>{_SIDES[in_bar.side_of(line)]}\\startTextSpan")
                events[stop].insert(0, r"<>\stopTextSpan")
    return events


def score_events(marks: Sequence[tuple[Fraction, int, BarMark]]) -> Timed:
    """The barlines, endings and rehearsal marks, which LilyPond has once for the whole score."""
    at: dict[Fraction, list[BarMark]] = defaultdict(list)
    for time, _, mark in marks:
        at[time].append(mark)
    events: Timed = defaultdict(list)
    is_in_ending = False
    for time, own in at.items():
        repeats = {mark.edge for mark in own if isinstance(mark, in_bar.Repeat)}
        styles = [_BARLINES[mark.style] for mark in own if isinstance(mark, in_bar.Barline)]
        if repeats:
            styles.append(":..:" if len(repeats) > 1 else ".|:" if "start" in repeats else ":|.")
        events[time] += [f'\\bar "{style}"' for style in styles[-1:]]
        breaks = [m for m in own if isinstance(m, in_bar.Break) and not (m.in_part or m.imported)]
        events[time] += [_BREAKS[mark.kind] for mark in breaks[-1:]]
        if endings := [mark for mark in own if isinstance(mark, in_bar.Ending)]:
            commands = ["(volta #f)"] if is_in_ending else []
            if is_in_ending := endings[-1].edge == "start":
                commands.append(f'(volta "{", ".join(f"{n}." for n in endings[-1].passes)}")')
            events[time].append(f"\\set Score.repeatCommands = #'({' '.join(commands)})")
        signs = [
            _rehearsal(mark) for mark in own if isinstance(mark, in_bar.Rehearsal | in_bar.Sign)
        ]
        if signs:
            events[time].append(f"\\mark \\markup {{ {' '.join(dict.fromkeys(signs))} }}")
    return {time: own for time, own in events.items() if own}


def verse_lines(
    bars: Sequence[tuple[Fraction, PartBar]], rank: int, timeline: Moments
) -> Iterator[str]:
    """The syllables of each verse of one voice, each lasting until the next."""
    verses: dict[int, dict[Fraction, on_note.Lyric]] = defaultdict(dict)
    end = Fraction(0)
    for start, bar in bars:
        if voice := bar.voices[rank]:
            end = timeline.moment(start + bar.duration)
            for written_note, note in zip(voice.written.notes, voice.notes, strict=True):
                for mark in (m for each in (*note.graces, note) for m in each.marks):
                    if isinstance(mark, on_note.Lyric):
                        verse, time = (
                            verses[mark.verse],
                            timeline.moment(start + written_note.onset),
                        )
                        verse[time] = _joined(verse[time], mark) if time in verse else mark
    for _, own in sorted(verses.items()):
        times = [*own, end]
        words = [f"\\skip 1*{times[0]}"] if times[0] else []
        for (time, lyric), following in zip(own.items(), times[1:], strict=True):
            joint = (
                " --"
                if lyric.syllabic in ("begin", "middle") and following != end
                else " __"
                if lyric.extend
                else ""
            )
            words.append(f"{string(lyric.text)}1*{following - time}{joint}")
        yield " ".join(words)


def _joined(first: on_note.Lyric, second: on_note.Lyric) -> on_note.Lyric:
    """Make one syllable of two that come at the same time, as a grace note's and its note's do."""
    joint = "-" if first.syllabic in ("begin", "middle") else " "
    return replace(second, text=f"{first.text}{joint}{second.text}")


def _attached(mark: BarMark, *, is_second: bool) -> str | None:
    match mark:
        case in_bar.Dynamic(text):
            # A voice has one dynamic at a time, so another becomes text.
            return f"\\markup \\italic {string(text)}" if is_second else _dynamic(text)
        case in_bar.Words(text, italic, bold):
            style = ("\\italic " if italic else "") + ("\\bold " if bold else "")
            return (
                f"\\markup {style}\\column {{ {' '.join(map(string, text.strip().splitlines()))} }}"
            )
        case in_bar.ChordSymbol(text):
            return f"\\markup \\sans {string(text)}"
    return None


def _dynamic(text: str) -> str:
    if text in _DYNAMICS.split():
        return f"\\{text}"
    style = "" if text and set(text) <= set("pmfrszn") else r"\normal-text \italic "
    return f"\\tweak text \\markup {style}{string(text)} \\mf"


def _rehearsal(mark: in_bar.Rehearsal | in_bar.Sign) -> str:
    if isinstance(mark, in_bar.Sign):
        return f'\\musicglyph "scripts.{mark.name}"'
    return f"\\box \\bold {string(mark.text)}"
