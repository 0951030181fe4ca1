"""Plays the marks that change what is heard, such as staccatos, ornaments and pedalling.

Times are in whole notes, as each note's voice counts them, since voices may have different tempos.
`schedule` then converts them to samples.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import cycle

from rtedit.audio.swing import SwingFeel
from rtedit.notation.values import power_below
from rtedit.rhythm.bar_marks import KeyChange, Pedal
from rtedit.rhythm.clock import Clock, steady_seconds
from rtedit.rhythm.ensemble import PartLayout, parts_of
from rtedit.rhythm.marks import first_of, marks_of
from rtedit.rhythm.note_marks import Arpeggio, Articulation, Ornament, Tremolo
from rtedit.rhythm.performance import PartMarks, PerformedNote, part_marks, performed_notes
from rtedit.rhythm.score import Score
from rtedit.rhythm.sound import STEPS, Pitch, Sound, key_alteration
from rtedit.rhythm.spanners import LineEnd, pair_line_ends
from rtedit.rhythm.voice_clocks import VoiceClocks

_SOUNDING_SHARES = {
    "staccatissimo": Fraction(1, 4),
    "spiccato": Fraction(1, 3),
    "staccato": Fraction(1, 2),
    "detached-legato": Fraction(3, 4),
    "breath-mark": Fraction(4, 5),
    "caesura": Fraction(2, 3),
}
"""The share of its written length for which a note sounds, under each articulation."""
_ORNAMENT_STEPS = {
    "mordent": (0, -1),
    "inverted-mordent": (0, 1),
    "turn": (1, 0, -1),
    "inverted-turn": (-1, 0, 1),
    "schleifer": (-2, -1),
}
"""The notes that lead into the main note, as steps of the scale above it or below."""
_QUICK_SECONDS = Fraction(7, 100)
"""The length of each note of a trill or an ornament."""
_ROLL_SECONDS = Fraction(4, 100)
"""The time from each note of a rolled chord to the next."""
_MOST_REPETITIONS = 512
"""The most notes that one trill or tremolo is played as."""


def interpret_marks(score: Score) -> list[list[PerformedNote]]:
    """Return the notes of each voice as they are heard, in order and in the voice's own time."""
    played, clocks = performed_notes(score), VoiceClocks(score)
    swings: dict[int, SwingFeel] = {}
    for group in clocks.grouped():
        swings |= dict.fromkeys(group, SwingFeel([score.voices[voice] for voice in group]))
    for layout in parts_of(score):
        marks = part_marks(score, layout)
        pedals = pedal_times(marks)
        keys = list(keys_of(score, layout, marks).items())
        for voice in layout.voices:
            swung = [_apply_swing(note, swings[voice]) for note in played[voice]]
            heard = (
                _apply_pedal(note, pedals)
                for note in _with_marks_played(swung, keys, clocks[voice])
            )
            played[voice] = sorted(heard, key=lambda note: note.onset)
    return played


def pedal_times(marks: PartMarks) -> list[tuple[Fraction, Fraction]]:
    """Return each time at which a part's marks press the pedal, with the time they lift it."""
    ends = (LineEnd(mark, 0, time) for time, _, mark in marks if isinstance(mark, Pedal))
    return [(down.place, up.place) for down, up in pair_line_ends(ends)]


def keys_of(score: Score, layout: PartLayout, marks: PartMarks) -> dict[Fraction, int]:
    """Return a part's key signature from each time on, given the part's marks."""
    changes = {time: mark.key for time, _, mark in marks if isinstance(mark, KeyChange)}
    return {Fraction(0): score.voices[layout.voices[0]].key} | changes


def _apply_swing(note: PerformedNote, swing: SwingFeel) -> PerformedNote:
    """Return the note at the times at which the swing has it heard."""
    # A grace note is timed from its main note, and moves as far as that does.
    main_onset = note.written_end if note.is_grace else note.onset
    delay = swing.played(main_onset) - main_onset
    end = note.end + delay if note.is_grace else swing.played(note.end)
    onset = note.onset + delay
    return note._replace(onset=onset, end=end if end > onset else note.end + delay)


def _with_marks_played(
    played: Sequence[PerformedNote], keys: list[tuple[Fraction, int]], clock: Clock
) -> Iterator[PerformedNote]:
    """Yield a voice's notes with their tremolos, ornaments, articulations and arpeggios played.

    `keys` has each time from which a key signature holds, with that signature.
    """
    key_times = [time for time, _ in keys]
    coming = list(reversed(played))
    while coming:
        note = coming.pop()
        if not note.marks or note.is_grace:
            yield note
            continue
        per_second = 1 / steady_seconds(1, clock.speed_at(note.onset))  # In whole notes.
        tremolo, ornament = first_of(Tremolo, note.marks), first_of(Ornament, note.marks)
        if tremolo:
            sounds = [note.sound]
            if tremolo.edge == "start" and coming and _ends_tremolo(coming[-1]):
                partner = coming.pop()
                sounds.append(partner.sound)
                note = note._replace(end=partner.end)
            yield from _alternate(note, sounds, _tremolo_step(note, tremolo, per_second))
        elif ornament and note.sound.pitches:
            _, key = keys[bisect_right(key_times, note.onset) - 1]
            yield from _play_ornament(note, ornament, key, _QUICK_SECONDS * per_second)
        else:
            articulations = marks_of(Articulation, note.marks)
            shares = (_SOUNDING_SHARES.get(mark.name, 1) for mark in articulations)
            note = note._replace(end=note.onset + (note.end - note.onset) * min(shares, default=1))
            if arpeggio := first_of(Arpeggio, note.marks):
                yield from _roll_chord(note, arpeggio, _ROLL_SECONDS * per_second)
            else:
                yield note


def _ends_tremolo(note: PerformedNote) -> bool:
    tremolo = first_of(Tremolo, note.marks)
    return tremolo is not None and tremolo.edge == "stop"


def _tremolo_step(note: PerformedNote, tremolo: Tremolo, per_second: Fraction) -> Fraction:
    """Return the length of each note of a tremolo, where a second lasts `per_second` whole notes.

    One stroke makes eighths of a quarter or a longer note, and sixteenths of an eighth. Each
    further stroke halves them. A tremolo with no strokes is as quick as a trill.
    """
    if not tremolo.strokes:
        return _QUICK_SECONDS * per_second
    length = note.end - note.onset
    # This finds the longest undotted note value that fits into the length.
    value = Fraction(power_below(length.numerator), power_below(length.denominator))
    if value > length:
        value /= 2
    return Fraction(min(value, Fraction(1, 4)), 2**tremolo.strokes)


def _alternate(
    note: PerformedNote, sounds: Sequence[Sound], step: Fraction
) -> Iterator[PerformedNote]:
    """Fill a note's time with the sounds in turn, in equal lengths that are near `step`."""
    length = note.end - note.onset
    count = min(max(round(length / step), len(sounds)), _MOST_REPETITIONS)
    for index, sound in zip(range(count), cycle(sounds)):
        onset, end = (note.onset + length * at / count for at in (index, index + 1))
        yield note._replace(onset=onset, end=end, sound=sound)


def _play_ornament(
    note: PerformedNote, ornament: Ornament, key: int, quick: Fraction
) -> Iterator[PerformedNote]:
    """Yield the notes that play an ornament, each lasting about `quick` whole notes.

    The top note of a chord is ornamented, with its neighbours under the signature `key`. Any
    ornament that `_ORNAMENT_STEPS` lacks is played as a trill.
    """
    *lower, top = sorted(note.sound.pitches, key=lambda pitch: pitch.order)
    if lower:
        yield note._replace(sound=Sound(tuple(lower)))
    note = note._replace(sound=Sound((top,)))
    name = ornament.name.removeprefix("delayed-")
    if name not in _ORNAMENT_STEPS:
        yield from _alternate(note, [note.sound, _neighbour(top, 1, key)], quick)
        return
    if ornament.name.startswith("delayed-"):
        middle = (note.onset + note.end) / 2
        yield note._replace(end=middle)
        note = note._replace(onset=middle)
    steps = _ORNAMENT_STEPS[name]
    length = min(quick, (note.end - note.onset) / (len(steps) + 1))
    for index, step in enumerate(steps):
        onset = note.onset + index * length
        yield note._replace(onset=onset, end=onset + length, sound=_neighbour(top, step, key))
    yield note._replace(onset=note.onset + len(steps) * length)


def _neighbour(pitch: Pitch, steps: int, key: int) -> Sound:
    """Return the note `steps` up the key's scale, or the same note if that is out of range."""
    degree = pitch.degree + steps
    if steps == 0 or not 0 <= degree < Pitch("F", 9).degree:
        return Sound((pitch,))
    step = STEPS[degree % 7]
    return Sound((Pitch(step, degree // 7, key_alteration(key, step)),))


def _roll_chord(note: PerformedNote, arpeggio: Arpeggio, delay: Fraction) -> list[PerformedNote]:
    """Return a chord as single notes, each up to `delay` whole notes after the one before."""
    pitches = sorted(
        note.sound.pitches, key=lambda pitch: pitch.order, reverse=arpeggio.direction == "down"
    )
    if not pitches:
        return [note]
    # The whole roll fits into the first half of the note.
    delay = min(delay, (note.end - note.onset) / (2 * len(pitches)))
    return [
        note._replace(onset=note.onset + index * delay, sound=Sound((pitch,)))
        for index, pitch in enumerate(pitches)
    ]


def _apply_pedal(note: PerformedNote, pedals: Sequence[tuple[Fraction, Fraction]]) -> PerformedNote:
    """Return the note, ringing on until the pedal comes up if that is down when it ends."""
    index = bisect_right(pedals, note.end, key=lambda pedal: pedal[1])
    if index < len(pedals) and pedals[index][0] < note.end:
        return note._replace(end=pedals[index][1])
    return note
