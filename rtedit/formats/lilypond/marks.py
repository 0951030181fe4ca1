"""Writes marks for LilyPond: the signs after a note, lyrics, and silent lines.

A silent line is a voice of invisible skips, which holds the marks that stand at a time and not on a
note. The `…_events` functions collect its words (bits of LilyPond text), and `silent_line` writes
it. A word that begins with `<>`, the empty chord, is attached to whatever is at its time.

Times are in whole notes. `bars` is a part's bars as `(start, bar)` pairs.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from rtedit.formats.lilypond.moments import Moments
from rtedit.formats.lilypond.words import clef_words, key_words, quoted_string
from rtedit.notation.bar_time import inner_barlines
from rtedit.notation.staff_notes import PartBar
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm import note_marks as on_note
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.marks import BarMark, Mark, NoteMark, marks_of
from rtedit.rhythm.spanners import LineEnd, pair_line_ends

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
"""LilyPond's name for each articulation, ornament and shape of fermata that it has."""
BREATHS = {"breath-mark": r"\breathe", "caesura": r"\caesura"}
"""The articulations that LilyPond writes as commands of their own, after the note."""
_SIDES = {"above": "^", "below": "_", None: "-"}
_DYNAMICS = "n ppppp pppp ppp pp p mp mf f ff fff ffff fffff fp sf sfp sff sfz fz rfz"
"""The dynamics that LilyPond has commands for."""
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
TimedWords = dict[Fraction, list[str]]
"""LilyPond's words by the times at which they stand."""
_BREAKS = {"system": r"\break", "page": r"\pageBreak", "never": r"\noBreak"}


def is_written(mark: Mark) -> bool:
    """Return whether a LilyPond file can hold a mark. The others are reported as left out."""
    if isinstance(mark, on_note.Articulation | on_note.Ornament):
        return mark.name in SIGNS or mark.name in BREATHS
    return not isinstance(mark, on_note.KeptOnNote | in_bar.KeptInBar | in_bar.CueLine)


def signs_after(marks: Iterable[NoteMark]) -> str:
    """Return the signs that follow a note and do not depend on its neighbours, each once."""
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


def silent_line(events: TimedWords, graces: dict[Fraction, Fraction]) -> str:
    r"""Return the words at their times, with skips between them.

    `graces` says how long the grace notes at each time are, since every voice must wait for them.

    >>> print(silent_line({Fraction(1, 4): [r"<>\p"], Fraction(1): [r"\break"]}, {}))
    s1*1/4 <>\p s1*3/4 \break
    """
    words, now = [], Fraction(0)
    for time in sorted(events):
        if time > now:
            words.append(f"s1*{time - now}")
        # Commands such as a clef must come before the grace notes there, as in the other voices.
        before = [word for word in events[time] if not word.startswith("<>")]
        words += before
        if graces.get(time) and (before or time == 0):
            words.append(f"\\grace s1*{graces[time]}")
        words += (word for word in events[time] if word.startswith("<>"))
        now = time
    return " ".join(words)


def last_moment(end: Fraction) -> Fraction:
    """Return a time just before `end`, since nothing can be attached to the very end."""
    return end - min(Fraction(1, 128), end / 2)


def dashed_barlines(
    bars: Sequence[tuple[Fraction, PartBar]], staff: int, taken: Container[Fraction]
) -> TimedWords:
    """Return a staff's dashed barlines inside bars such as 2/4+3/8, except at the times `taken`."""
    events: TimedWords = {}
    for start, bar in bars:
        staff_bars = [voice.written for voice in bar.present if voice.staff == staff]
        # A dashed barline would run through a whole bar's rest.
        sounding = next((written.bar for written in staff_bars if not written.is_bar_rest), None)
        for onset in inner_barlines(sounding) if sounding else ():
            if start + onset not in taken:
                events[start + onset] = [r'\bar "!"']
    return events


def staff_events(bars: Sequence[tuple[Fraction, PartBar]], staff: int) -> TimedWords:
    """Return the changes of clef, key and octave on one staff."""
    events: TimedWords = defaultdict(list)
    for start, bar in bars:
        state = bar.staves[staff].before
        for mark, after in bar.staves[staff].changes:
            words = events[start + mark.onset]
            if after.clef != state.clef:
                words.append(clef_words(after.clef))
            if after.written_key != state.written_key and after.clef != Clef.PERCUSSION:
                words[:] = [word for word in words if not word.startswith("\\key")]
                words.append(key_words(after.written_key))
            if after.octaves != state.octaves:
                words[:] = [word for word in words if not word.startswith("\\ottava")]
                words.append(f"\\ottava #{after.octaves}")
            state = after
    return {time: words for time, words in events.items() if words}


def expression_events(
    marks: Sequence[tuple[Fraction, int, BarMark]],
    voices: Sequence[int],
    end: Fraction,
    warn_at: Callable[[str, Fraction, int], None],
) -> TimedWords:
    """Return the dynamics, texts, hairpins, pedalling and dashes of one staff's `voices`.

    `marks` has the `(time, voice, mark)` of all the part's marks, and `end` is when the part ends.
    `warn_at` takes a message, a time and a voice for each hairpin or other line left out.
    """
    latest = last_moment(end)
    events: TimedWords = defaultdict(list)
    dynamic_times = set()
    for onset, voice, mark in marks:
        time = onset if onset < end else latest
        if voice not in voices:
            continue
        if words := _text_words(mark, follows_dynamic=time in dynamic_times):
            events[time].append(f"<>{_SIDES[in_bar.side_of(mark)]}{words}")
            if isinstance(mark, in_bar.Dynamic):
                dynamic_times.add(time)
    busy_until: dict[type, Fraction] = {}
    ends = (
        LineEnd(mark, voice, time)
        for time, voice, mark in marks
        if isinstance(mark, in_bar.BarSpanner)
    )
    for (line, voice, start), (_, _, stop) in sorted(
        pair_line_ends(ends), key=lambda pair: pair[0].place
    ):
        if voice not in voices or isinstance(line, in_bar.OctaveLine):
            continue
        stop = min(stop, latest)
        if stop <= start or start < busy_until.get(type(line), 0):
            warn_at(
                "a line that has no length, or overlaps one of its kind, is left out", start, voice
            )
            continue
        busy_until[type(line)] = stop
        side = _SIDES[line.placement]
        match line:
            case in_bar.Hairpin(crescendo=crescendo):
                events[start].append(f"<>{side}\\{'<' if crescendo else '>'}")
                # A dynamic ends a hairpin by itself.
                if not any(start < time <= stop for time in dynamic_times):
                    events[stop].insert(0, r"<>\!")
            case in_bar.Pedal():
                style = "bracket" if line.line else "text"
                events[start] += [f"\\set Staff.pedalSustainStyle = #'{style}", r"<>\sustainOn"]
                events[stop].insert(0, r"<>\sustainOff")
            case in_bar.Dashes():
                events[start].append(f"<>{_SIDES[in_bar.side_of(line)]}\\startTextSpan")
                events[stop].insert(0, r"<>\stopTextSpan")
    return events


def score_events(marks: Sequence[tuple[Fraction, int, BarMark]]) -> TimedWords:
    """Return the barlines, breaks, endings and rehearsal marks, which all staves share."""
    by_time: dict[Fraction, list[BarMark]] = defaultdict(list)
    for time, _, mark in marks:
        by_time[time].append(mark)
    events: TimedWords = defaultdict(list)
    is_in_ending = False
    for time, marks_here in by_time.items():
        style = _barline_style(marks_here)
        if style is not None:
            events[time].append(f'\\bar "{style}"')
        breaks = [
            mark
            for mark in marks_of(in_bar.Break, marks_here)
            if not (mark.in_part or mark.imported)
        ]
        if breaks:
            events[time].append(_BREAKS[breaks[-1].kind])
        if endings := [mark for mark in marks_here if isinstance(mark, in_bar.Ending)]:
            commands = ["(volta #f)"] if is_in_ending else []
            is_in_ending = endings[-1].edge == "start"
            if is_in_ending:
                passes = ", ".join(f"{number}." for number in endings[-1].passes)
                commands.append(f'(volta "{passes}")')
            events[time].append(f"\\set Score.repeatCommands = #'({' '.join(commands)})")
        signs = [
            _rehearsal(mark)
            for mark in marks_here
            if isinstance(mark, in_bar.Rehearsal | in_bar.Sign)
        ]
        if signs:
            events[time].append(f"\\mark \\markup {{ {' '.join(dict.fromkeys(signs))} }}")
    return dict(events)


def _barline_style(marks: Sequence[BarMark]) -> str | None:
    """Return the barline for the marks at one time, or None. Repeat signs outrank plain ones."""
    edges = {mark.edge for mark in marks if isinstance(mark, in_bar.Repeat)}
    if len(edges) > 1:
        return ":..:"
    if edges:
        return ".|:" if "start" in edges else ":|."
    styles = [_BARLINES[mark.style] for mark in marks if isinstance(mark, in_bar.Barline)]
    return styles[-1] if styles else None


def verse_lines(
    bars: Sequence[tuple[Fraction, PartBar]], rank: int, timeline: Moments
) -> Iterator[str]:
    """Yield the text of each verse of the part's voice with the index `rank`.

    Each syllable lasts until the next.
    """
    verses: dict[int, dict[Fraction, on_note.Lyric]] = defaultdict(dict)
    end = Fraction(0)
    for start, bar in bars:
        if voice := bar.voices[rank]:
            end = timeline.moment(start + bar.duration)
            for written_note, note in zip(voice.written.notes, voice.notes, strict=True):
                marks = (mark for sung in (*note.graces, note) for mark in sung.marks)
                for mark in marks:
                    if isinstance(mark, on_note.Lyric):
                        verse = verses[mark.verse]
                        time = timeline.moment(start + written_note.onset)
                        verse[time] = _join_syllables(verse[time], mark) if time in verse else mark
    for _, syllables in sorted(verses.items()):
        times = [*syllables, end]
        words = [f"\\skip 1*{times[0]}"] if times[0] else []
        for (time, lyric), following in zip(syllables.items(), times[1:], strict=True):
            words.append(f"{quoted_string(lyric.text)}1*{following - time}")
            if lyric.syllabic in ("begin", "middle") and following != end:
                words.append("--")
            elif lyric.extend:
                words.append("__")
        yield " ".join(words)


def _join_syllables(first: on_note.Lyric, second: on_note.Lyric) -> on_note.Lyric:
    """Make one syllable of two that come at the same time, as a grace note's and its note's do."""
    separator = "-" if first.syllabic in ("begin", "middle") else " "
    return replace(second, text=f"{first.text}{separator}{second.text}")


def _text_words(mark: BarMark, *, follows_dynamic: bool) -> str | None:
    """Return the LilyPond text of a dynamic, of `Words` or of a chord symbol, or else None.

    `follows_dynamic` says that a dynamic stands at this time already.
    """
    match mark:
        case in_bar.Dynamic(text):
            # A voice has one dynamic at a time, so another becomes text.
            return f"\\markup \\italic {quoted_string(text)}" if follows_dynamic else _dynamic(text)
        case in_bar.Words(text, italic, bold):
            style = ("\\italic " if italic else "") + ("\\bold " if bold else "")
            lines = " ".join(map(quoted_string, text.strip().splitlines()))
            return f"\\markup {style}\\column {{ {lines} }}"
        case in_bar.ChordSymbol(text):
            return f"\\markup \\sans {quoted_string(text)}"
    return None


def _dynamic(text: str) -> str:
    r"""Return the command for a dynamic. One that LilyPond lacks is a `\mf` with another text."""
    if text in _DYNAMICS.split():
        return f"\\{text}"
    style = "" if text and set(text) <= set("pmfrszn") else r"\normal-text \italic "
    return f"\\tweak text \\markup {style}{quoted_string(text)} \\mf"


def _rehearsal(mark: in_bar.Rehearsal | in_bar.Sign) -> str:
    if isinstance(mark, in_bar.Sign):
        return f'\\musicglyph "scripts.{mark.name}"'
    return f"\\box \\bold {quoted_string(mark.text)}"
