"""Gives the notes of each stream their written times: exactly, or by quantisation."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction

from rtedit._progress import tracked
from rtedit.formats.midi.pairing import MidiNote
from rtedit.formats.midi.parsing import Midi, Stream
from rtedit.rhythm.drums import general_drum
from rtedit.rhythm.loudness import USUAL_VELOCITY
from rtedit.rhythm.sound import Sound, pitch_of_key
from rtedit.scoring.lanes import Tone
from rtedit.scoring.performed import Played, exact_onsets, tones
from rtedit.scoring.swing import Grid, Straightened, straightened, swings_in

_EARLY_FOR_A_KEY = Fraction(1, 10)
"""A note that comes this share of a quarter before a change of key is spelled in the new key."""
_MOST_SWINGS = 8


def played_notes(stream: Stream, midi: Midi, time_of: Callable[[int], Fraction]) -> list[Played]:
    """The notes in the stream's order, each spelled in the key that holds at its attack."""
    changes, keys = list(stream.keys), list(stream.keys.values())
    early = int(midi.ticks * _EARLY_FOR_A_KEY)
    notes = []
    for note in tracked(stream.notes):
        key = keys[bisect_right(changes, note.onset + early) - 1]
        sound = _sound(note, key, is_drum=stream.is_kit, is_literal=midi.is_literal)
        notes.append(Played(time_of(note.onset), time_of(note.end), sound))
    return notes


def _sound(note: MidiNote, key: int, *, is_drum: bool, is_literal: bool) -> Sound:
    velocity = None if is_literal and note.velocity == USUAL_VELOCITY else note.velocity
    if is_drum:
        return Sound((), note.label, velocity, drums=(general_drum(int(note.key)),))
    # MIDI's lowest C has no B sharp below it to be spelled as.
    pitch = pitch_of_key(Fraction(note.key), key if note.key >= 1 else 0)
    return Sound((pitch,), note.label, velocity)


def is_on_a_grid(onsets: Sequence[Fraction | float], ticks: Fraction) -> bool:
    """Whether a sequencer placed these onsets, in whole notes: a player's are seldom so simple."""
    beats = [4 * Fraction(onset) for onset in onsets]
    # A coarse resolution rounds every time to near some tuplet, so there that proves nothing.
    rounding = Fraction(9, 10) / ticks if ticks >= 384 else 0
    simple = sum(
        beat.denominator <= 16 or abs(beat - beat.limit_denominator(14)) < rounding
        for beat in tracked(beats)
    )
    near_a_beat = [beat for beat in beats if abs(beat - round(beat)) < Fraction(1, 25)]
    on_a_beat = sum(beat.denominator == 1 for beat in near_a_beat)
    return simple >= 0.85 * len(beats) or on_a_beat >= max(4, 0.8 * len(near_a_beat))


def without_swing(streams: list[list[Played]], grid: Grid, ticks: Fraction) -> list[Straightened]:
    """Takes the swing out of the sequenced streams. One with few notes follows the others."""

    def is_sequenced(notes: list[Played]) -> bool:
        return is_on_a_grid([note.onset for note in notes], ticks)

    swings = []
    for notes in tracked(streams):
        own = list(swings_in(notes, grid))[:_MOST_SWINGS]
        if own and is_sequenced(straightened(notes, own, grid).notes):
            swings += own
    swings = list(dict.fromkeys(swings))[:_MOST_SWINGS]
    results = [straightened(notes, swings, grid) for notes in tracked(streams)]
    return [
        result if not result.swings or is_sequenced(result.notes) else Straightened(notes, [], {})
        for notes, result in zip(streams, results, strict=True)
    ]


def exact_tones(notes: list[Played], midi: Midi) -> list[tuple[Tone, float]]:
    onsets, ends = [Fraction(note.onset) for note in notes], [Fraction(note.end) for note in notes]
    if not midi.is_literal:
        onsets = exact_onsets(onsets, 1 / midi.ticks / 4)
    # Where notes mostly last until the next, their lengths are as written and not as played.
    attacks = {note.onset for note in notes}
    is_legato = 2 * sum(end in attacks for end in ends) >= len(notes) - 1
    literal = {
        end for end in ends if midi.is_literal or (is_legato and (end * 4).denominator <= 12)
    }
    return tones(notes, onsets, exact=True, literal_ends=literal)
