"""Sorts notes that have only their times into voices, and cuts those into bars.

The bars that result are flat: each is one row of notes and rests with the right lengths. The caller
has `search.restyle` spell them, that is, choose their values, ties and tuplets. A layer is a run of
notes that never overlap, and will be one voice.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import ceil
from statistics import median
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.importing.overlaps import deal_into_layers, merge_sounds
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.barring import cut_into_bars, silent_bar
from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.score import Bar, Voice, duration_of
from rtedit.rhythm.signature import COMMON_TIME
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.tree import Leaf, Note, Rest

_COST_OF_A_REST = 12
"""The semitones that are added to a leap if a rest lies between its two notes."""
_MIDDLE_C = 60
_LOWEST_TREBLE_MEDIAN = 59
"""The MIDI key of the B below middle C. A voice with a lower median pitch gets the bass clef."""


class TimedSound(NamedTuple):
    """A note or chord with its exact `onset` and `end`, in whole notes from the start."""

    onset: Fraction
    end: Fraction
    sound: Sound
    graces: tuple[Sound, ...] = ()
    marks: tuple[NoteMark, ...] = ()

    @property
    def height(self) -> float:
        """The mean MIDI key of its pitches, or 0 if it has none."""
        pitches = self.sound.pitches
        return float(sum(pitch.midi for pitch in pitches)) / len(pitches) if pitches else 0


def merge_tones(tones: Sequence[TimedSound]) -> TimedSound:
    """Return one chord with the times of the first tone, and with each of the tones' marks once."""
    if len(tones) == 1:
        return tones[0]
    return tones[0]._replace(
        sound=merge_sounds([tone.sound for tone in tones]),
        graces=tuple(grace for tone in tones for grace in tone.graces),
        marks=tuple(dict.fromkeys(mark for tone in tones for mark in tone.marks)),
    )


def _gather_chords(tones: Iterable[TimedSound]) -> list[TimedSound]:
    """Join the pitches, or the drums, that have the same times and label into chords.

    The result is in the order of onsets, and the highest comes first where those are equal.
    """
    together: dict[object, list[TimedSound]] = defaultdict(list)
    for index, tone in enumerate(tones):
        sound = tone.sound
        # A sound with neither a pitch nor a drum makes no chord, so it gets a key of its own.
        key = (tone.onset, tone.end, sound.label, not sound.drums) if sound.heads[0] else index
        together[key].append(tone)
    return sorted(map(merge_tones, together.values()), key=lambda tone: (tone.onset, -tone.height))


def split_into_layers(tones: Iterable[TimedSound]) -> list[list[TimedSound]]:
    """Return the tones as chords in the fewest layers that have no overlaps, the highest first.

    Each chord joins the free layer whose last chord is nearest in pitch, with a preference for a
    layer that needs no rest before it. Raise `RteditError` past `MAX_VOICES`.

    >>> def tone(name, onset, end):
    ...     return TimedSound(Fraction(onset), Fraction(end), Sound((rtedit.Pitch.parse(name),)))
    >>> tones = [tone("C3", 0, 2), tone("E4", 0, 1), tone("G4", 0, 1), tone("F4", 1, 2)]
    >>> found = split_into_layers(tones)
    >>> [["+".join(map(str, chord.sound.pitches)) for chord in layer] for layer in found]
    [['E4+G4', 'F4'], ['C3']]
    """
    found = deal_into_layers(
        tracked(_gather_chords(tones)),
        lambda last, tone: last.end <= tone.onset,
        distance=_distance,
    )
    return sorted(found, key=lambda layer: -median(tone.height for tone in layer))


def _distance(last: TimedSound, tone: TimedSound) -> float:
    """Return in semitones how unlikely a tone is to go on from the `last` of a layer."""
    leap = abs(last.height - tone.height)
    return leap + _COST_OF_A_REST if last.end < tone.onset else leap


def flat_voice(layer: Sequence[TimedSound], empty_bars: Sequence[Bar], name: str = "") -> Voice:
    """Return a layer as a voice in bars like these, with a clef to suit and no spelling yet."""
    end = duration_of(empty_bars)
    return Voice(
        cut_into_bars(list(layer_leaves(layer, end)), empty_bars),
        name,
        clef=clef_for(tone.sound for tone in layer),
    )


def voices_in_common_time(tones: Sequence[TimedSound]) -> tuple[Voice, ...]:
    """Return as many voices in 4/4 as the tones need, and at least one, with no spelling yet."""
    empty_bars = [silent_bar(COMMON_TIME)] * ceil(max((tone.end for tone in tones), default=1))
    return tuple(flat_voice(layer, empty_bars) for layer in split_into_layers(tones) or [[]])


def clef_for(sounds: Iterable[Sound]) -> Clef:
    """Choose a clef by the median pitch. With no pitch but middle C, it is the rhythm clef."""
    keys = [float(pitch.midi) for sound in sounds for pitch in sound.pitches]
    if set(keys) <= {_MIDDLE_C}:
        return Clef.RHYTHM
    return Clef.TREBLE if median(keys) >= _LOWEST_TREBLE_MEDIAN else Clef.BASS


def layer_leaves(layer: Sequence[TimedSound], end: Fraction) -> Iterator[Leaf]:
    """Yield the notes of a layer, and the rests around them from time 0 up to `end`.

    Their weights are their durations in whole notes.
    """
    time = Fraction(0)
    for tone in layer:
        if tone.onset > time:
            yield Rest(tone.onset - time)
        yield Note(tone.end - tone.onset, tone.sound, tone.graces, marks=tone.marks)
        time = tone.end
    if time < end:
        yield Rest(end - time)
