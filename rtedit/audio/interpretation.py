"""Plays the marks that change what is heard, such as staccatos, ornaments and pedalling."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import cycle

from rtedit.audio.swing import SwingFeel
from rtedit.notation.values import power_below
from rtedit.rhythm.bar_marks import KeyChange, Pedal
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.marks import first_of, marks_of
from rtedit.rhythm.note_marks import Arpeggio, Articulation, Ornament, Tremolo
from rtedit.rhythm.performance import PerformedNote, part_marks, strokes
from rtedit.rhythm.score import Score
from rtedit.rhythm.sound import STEPS, Pitch, Sound, key_alteration
from rtedit.rhythm.spanners import LineEnd, pairs
from rtedit.rhythm.voice_clocks import VoiceClocks

_HELD = {
    "staccatissimo": Fraction(1, 4),
    "spiccato": Fraction(1, 3),
    "staccato": Fraction(1, 2),
    "detached-legato": Fraction(3, 4),
    "breath-mark": Fraction(4, 5),
    "caesura": Fraction(2, 3),
}
"""The share of its written length for which a note sounds."""
_FIGURES = {
    "mordent": (0, -1),
    "inverted-mordent": (0, 1),
    "turn": (1, 0, -1),
    "inverted-turn": (-1, 0, 1),
    "schleifer": (-2, -1),
}
"""The steps from the main note that lead into it."""
_QUICK_SECONDS = Fraction(7, 100)
"""The length of each note of a trill or an ornament."""
_ROLL_SECONDS = Fraction(4, 100)
_MOST_REPETITIONS = 512


def interpreted(score: Score) -> list[list[PerformedNote]]:
    """Return the strokes of each voice, in its own time and in the order of that."""
    played, clocks = strokes(score), VoiceClocks(score)
    swings: dict[int, SwingFeel] = {}
    for group in clocks.grouped():
        swings |= dict.fromkeys(group, SwingFeel([score.voices[voice] for voice in group]))
    for layout in parts_of(score):
        marks = part_marks(score, layout)
        ends = (LineEnd(mark, 0, time) for time, _, mark in marks if isinstance(mark, Pedal))
        pedals = [(down.place, up.place) for down, up in pairs(ends)]
        keys = [(Fraction(0), score.voices[layout.voices[0]].key)]
        keys += ((time, mark.key) for time, _, mark in marks if isinstance(mark, KeyChange))
        for voice in layout.voices:
            swung = [_swung(stroke, swings[voice]) for stroke in played[voice]]
            own = (
                _pedalled(each, pedals) for each in _with_marks_played(swung, keys, clocks[voice])
            )
            played[voice] = sorted(own, key=lambda stroke: stroke.onset)
    return played


def _swung(stroke: PerformedNote, swing: SwingFeel) -> PerformedNote:
    # A grace note is timed from its main note, and moves as far as that does.
    anchor = stroke.written_end if stroke.is_grace else stroke.onset
    delay = swing.played(anchor) - anchor
    end = stroke.end + delay if stroke.is_grace else swing.played(stroke.end)
    onset = stroke.onset + delay
    return stroke._replace(onset=onset, end=end if end > onset else stroke.end + delay)


def _with_marks_played(
    played: Sequence[PerformedNote], keys: list[tuple[Fraction, int]], clock: Clock
) -> Iterator[PerformedNote]:
    coming = list(reversed(played))
    while coming:
        stroke = coming.pop()
        if not stroke.marks or stroke.is_grace:
            yield stroke
            continue
        per_second = clock.speed_at(stroke.onset) / 240
        if tremolo := first_of(Tremolo, stroke.marks):
            partner = (
                first_of(Tremolo, coming[-1].marks) if coming and tremolo.edge == "start" else None
            )
            sounds = [stroke.sound]
            if partner and partner.edge == "stop":
                sounds.append((other := coming.pop()).sound)
                stroke = stroke._replace(end=other.end)
            yield from _alternating(stroke, sounds, _tremolo_step(stroke, tremolo, per_second))
        elif (ornament := first_of(Ornament, stroke.marks)) and stroke.sound.pitches:
            key = keys[bisect_right(keys, stroke.onset, key=lambda each: each[0]) - 1][1]
            yield from _ornamented(stroke, ornament, key, _QUICK_SECONDS * per_second)
        else:
            shares = (_HELD.get(mark.name, 1) for mark in marks_of(Articulation, stroke.marks))
            stroke = stroke._replace(
                end=stroke.onset + (stroke.end - stroke.onset) * min(shares, default=1)
            )
            arpeggio = first_of(Arpeggio, stroke.marks)
            yield from (
                _rolled(stroke, arpeggio, _ROLL_SECONDS * per_second) if arpeggio else [stroke]
            )


def _tremolo_step(stroke: PerformedNote, tremolo: Tremolo, per_second: Fraction) -> Fraction:
    """Each stroke halves a quarter, or the note's own value if that has flags."""
    if not tremolo.strokes:
        return _QUICK_SECONDS * per_second
    length = stroke.end - stroke.onset
    value = Fraction(power_below(length.numerator), power_below(length.denominator))
    return Fraction(
        min(value if value <= length else value / 2, Fraction(1, 4)), 2**tremolo.strokes
    )


def _alternating(
    stroke: PerformedNote, sounds: Sequence[Sound], step: Fraction
) -> Iterator[PerformedNote]:
    length = stroke.end - stroke.onset
    count = min(max(round(length / step), len(sounds)), _MOST_REPETITIONS)
    for rank, sound in zip(range(count), cycle(sounds)):
        onset, end = (stroke.onset + length * at / count for at in (rank, rank + 1))
        yield stroke._replace(onset=onset, end=end, sound=sound)


def _ornamented(
    stroke: PerformedNote, ornament: Ornament, key: int, quick: Fraction
) -> Iterator[PerformedNote]:
    """The top note of a chord is ornamented, with its neighbours in the key."""
    *lower, top = sorted(stroke.sound.pitches, key=lambda pitch: pitch.order)
    if lower:
        yield stroke._replace(sound=Sound(tuple(lower)))
    stroke = stroke._replace(sound=Sound((top,)))
    name = ornament.name.removeprefix("delayed-")
    if name not in _FIGURES:
        yield from _alternating(stroke, [stroke.sound, _neighbour(top, 1, key)], quick)
        return
    if name != ornament.name:
        middle = (stroke.onset + stroke.end) / 2
        yield stroke._replace(end=middle)
        stroke = stroke._replace(onset=middle)
    steps = _FIGURES[name]
    each = min(quick, (stroke.end - stroke.onset) / (len(steps) + 1))
    for rank, step in enumerate(steps):
        onset = stroke.onset + rank * each
        yield stroke._replace(onset=onset, end=onset + each, sound=_neighbour(top, step, key))
    yield stroke._replace(onset=stroke.onset + len(steps) * each)


def _neighbour(pitch: Pitch, steps: int, key: int) -> Sound:
    degree = pitch.degree + steps
    if not steps or not 0 <= degree < Pitch("F", 9).degree:
        return Sound((pitch,))
    step = STEPS[degree % 7]
    return Sound((Pitch(step, degree // 7, key_alteration(key, step)),))


def _rolled(stroke: PerformedNote, arpeggio: Arpeggio, delay: Fraction) -> list[PerformedNote]:
    pitches = sorted(
        stroke.sound.pitches, key=lambda p: p.order, reverse=arpeggio.direction == "down"
    )
    delay = min(delay, (stroke.end - stroke.onset) / (2 * len(pitches) or 1))
    rolled = [
        stroke._replace(onset=stroke.onset + rank * delay, sound=Sound((pitch,)))
        for rank, pitch in enumerate(pitches)
    ]
    return rolled or [stroke]


def _pedalled(stroke: PerformedNote, pedals: Sequence[tuple[Fraction, Fraction]]) -> PerformedNote:
    """A note that ends while the pedal is down rings until that comes up."""
    index = bisect_right(pedals, stroke.end, key=lambda pedal: pedal[1])
    if index < len(pedals) and pedals[index][0] < stroke.end:
        return stroke._replace(end=pedals[index][1])
    return stroke
