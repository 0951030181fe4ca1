"""Notes with bare times, sorted into voices and cut into bars."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import ceil
from statistics import median
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.importing.overlaps import deal_into_layers, merge_sounds
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.barring import barred, silent_bar
from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.score import Bar, Voice, duration_of
from rtedit.rhythm.signature import COMMON_TIME
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.tree import Leaf, Note, Rest


class TimedSound(NamedTuple):
    onset: Fraction
    end: Fraction
    sound: Sound
    graces: tuple[Sound, ...] = ()
    marks: tuple[NoteMark, ...] = ()

    @property
    def height(self) -> float:
        pitches = self.sound.pitches
        return float(sum(pitch.midi for pitch in pitches)) / len(pitches) if pitches else 0


def joined(tones: Sequence[TimedSound]) -> TimedSound:
    """Return one chord with the times of the first tone, and with each of the tones' marks once."""
    if len(tones) == 1:
        return tones[0]
    return tones[0]._replace(
        sound=merge_sounds([tone.sound for tone in tones]),
        graces=tuple(grace for tone in tones for grace in tone.graces),
        marks=tuple(dict.fromkeys(mark for tone in tones for mark in tone.marks)),
    )


def chords(tones: Iterable[TimedSound]) -> list[TimedSound]:
    """Pitches or drums that begin and end together become one. The rest stay, highest first."""
    together: dict[object, list[TimedSound]] = defaultdict(list)
    for index, tone in enumerate(tones):
        sound = tone.sound
        key = (tone.onset, tone.end, sound.label, not sound.drums) if sound.heads[0] else index
        together[key].append(tone)
    return sorted(map(joined, together.values()), key=lambda tone: (tone.onset, -tone.height))


def layers(tones: Iterable[TimedSound]) -> list[list[TimedSound]]:
    """The fewest runs without overlaps. Each tone follows the nearest in pitch that is free."""
    found = deal_into_layers(
        tracked(chords(tones)), lambda last, tone: last.end <= tone.onset, distance=_distance
    )
    return sorted(found, key=lambda layer: -median(tone.height for tone in layer))


def _distance(last: TimedSound, tone: TimedSound) -> float:
    """A run that has only just ended is likelier to go on than one long silent."""
    return abs(last.height - tone.height) + 12 * (last.end < tone.onset)


def flat_voice(layer: Sequence[TimedSound], empty_bars: Sequence[Bar], name: str = "") -> Voice:
    """A voice in these bars, with no spelling yet."""
    end = duration_of(empty_bars)
    return Voice(
        barred(list(layer_leaves(layer, end)), empty_bars),
        name,
        clef=clef_for(tone.sound for tone in layer),
    )


def in_common_time(tones: Sequence[TimedSound]) -> tuple[Voice, ...]:
    """As many voices as the tones need, with no spelling yet."""
    empty_bars = [silent_bar(COMMON_TIME)] * ceil(max((tone.end for tone in tones), default=1))
    return tuple(flat_voice(layer, empty_bars) for layer in layers(tones) or [[]])


def clef_for(sounds: Iterable[Sound]) -> Clef:
    keys = [float(pitch.midi) for sound in sounds for pitch in sound.pitches]
    if set(keys) <= {60}:
        return Clef.RHYTHM
    return Clef.TREBLE if median(keys) >= 59 else Clef.BASS


def layer_leaves(layer: Sequence[TimedSound], end: Fraction) -> Iterator[Leaf]:
    """Yield the notes of a lane and the rests around them up to `end`, weighed in whole notes."""
    time = Fraction(0)
    for tone in layer:
        if tone.onset > time:
            yield Rest(tone.onset - time)
        yield Note(tone.end - tone.onset, tone.sound, tone.graces, marks=tone.marks)
        time = tone.end
    if time < end:
        yield Rest(end - time)
