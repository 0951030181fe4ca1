"""Writes tempos for LilyPond: metronome marks, equations, gradual tempos, and MIDI's speed.

An equation is the sign of a metric modulation, such as quarter = dotted quarter. A ramp is a
gradual tempo.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

from rtedit.formats.lilypond.marks import TimedWords, last_moment
from rtedit.formats.lilypond.words import value_name
from rtedit.formats.tempo_changes import EquationSide, TempoRamp, ramps_of, sides_of, steps_of
from rtedit.notation.values import metronome_mark
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Voice
from rtedit.rhythm.tempo import Tempo


def shared_tempo_events(
    tempos: Sequence[Tempo], printed: Sequence[Tempo], clock: Clock, end: Fraction
) -> TimedWords:
    """Return the marks and the speeds, before `end`, of a score whose voices share `tempos`.

    A tempo that is not among the `printed` ones only sets the speed of the MIDI.
    """
    events: TimedWords = defaultdict(list)
    # LilyPond's MIDI has only whole numbers of quarters a minute.
    steps = (step for ramp in ramps_of(clock, end) for step in steps_of(ramp, clock, finest=1))
    shown = set(printed)
    for tempo in (tempo for tempo in (*tempos, *steps) if tempo.onset < end):
        value, speed = metronome_mark(tempo)
        if tempo not in shown:
            events[tempo.onset].append(speed_words(tempo))
        elif speed.denominator == 1 and not sides_of(tempo):
            events[tempo.onset].append(f"\\tempo {value_name(value)} = {speed}")
        else:
            events[tempo.onset] += [f"\\tempo \\markup {_tempo_markup(tempo)}", speed_words(tempo)]
    return events


def own_tempo_events(tempos: Iterable[Tempo], end: Fraction) -> TimedWords:
    """Return the printed tempo marks of one staff, where voices have different tempos.

    They set no speed, since the lengths of the notes are scaled instead.
    """
    return {
        tempo.onset: [f"<>^\\markup {_tempo_markup(tempo)}"]
        for tempo in tempos
        if tempo.onset < end
    }


def speed_words(tempo: Tempo) -> str:
    """Return the command that sets the speed of LilyPond's MIDI, and prints nothing."""
    wholes = (tempo.quarters_per_minute / 4).limit_denominator(10**6)
    return f"\\set Score.tempoWholesPerMinute = #(ly:make-moment {wholes})"


def ramp_events(clock: Clock, end: Fraction, voices: Sequence[Voice]) -> TimedWords:
    """Return a text spanner for each gradual tempo that these voices follow."""
    events: TimedWords = defaultdict(list)
    for ramp in ramps_of(clock, end, voices):
        start = ramp.tempo.onset
        # Nothing can be attached to the very end, so a line that lasts until then stops before it.
        stop = ramp.end if ramp.end < end else max(last_moment(end), (start + end) / 2)
        events[start].append(
            _line_start(ramp, shows_arrival=bool(ramp.tempo.reaches) or ramp.end == end)
        )
        events[stop].append(r"<>\stopTextSpan")
    return events


def _line_start(ramp: TempoRamp, *, shows_arrival: bool) -> str:
    """Return the start of a gradual tempo's line.

    It begins with "accel." or "rit." unless the score says that already. With `shows_arrival`, it
    ends with the tempo that is reached.
    """
    tweaks = {"left.text": f'\\markup \\italic "{ramp.word} "', "left-broken.text": "##f"}
    if ramp.is_worded:
        tweaks.clear()
    if shows_arrival:
        arrival = Tempo(ramp.arrival / (4 * ramp.tempo.beat), ramp.tempo.beat)
        tweaks["right.text"] = f"\\markup \\upright \\tiny {_tempo_markup(arrival)}"
        tweaks["right-broken.text"] = "##f"
    words = "".join(f"-\\tweak bound-details.{name} {value} " for name, value in tweaks.items())
    return f"<>{words}^\\startTextSpan"


def _tempo_markup(tempo: Tempo) -> str:
    """Return the markup of a tempo's equation, or else of its metronome mark."""
    if sides := sides_of(tempo):
        return f'{{ {_side_markup(sides[0])} "=" {_side_markup(sides[1])} }}'
    value, speed = metronome_mark(tempo)
    note = f"\\smaller \\general-align #Y #DOWN \\note {{ {value_name(value)} }} #UP"
    return f'\\normal-text \\line {{ {note} "= {float(speed):.5g}" }}'


def _side_markup(side: EquationSide) -> str:
    """Return the markup for the notes on one side of an equation."""
    notes = "~ ".join(f"c{value_name(value)}" for value in side.values)
    if side.actual > 1:
        notes = f"\\tuplet {side.actual}/{side.normal} {{ {notes} }}"
    return f"\\rhythm {{ {notes} }}"
