"""A voice as it is played, where grace notes must take some time."""

from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from rtedit.rhythm.score import Voice
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import voice_events

USUAL_VELOCITY = 80

_GRACE = Fraction(1, 64)


class Stroke(NamedTuple):
    onset: Fraction
    end: Fraction
    written_end: Fraction
    """For a grace note, the time at which it is written."""
    sound: Sound
    is_grace: bool = False

    @property
    def velocity(self) -> int:
        return self.sound.velocity or USUAL_VELOCITY


def strokes(voice: Voice, index: int = 0) -> list[Stroke]:
    """Grace notes come before their beat, so no attack moves. At the start they take no time."""
    played: list[Stroke] = []
    for (onset, is_grace), run in groupby(
        voice_events(voice, index), lambda e: (e.onset, not e.duration)
    ):
        events = list(run)
        if not is_grace:
            played += (
                Stroke(onset, onset + e.duration, onset + e.duration, e.sound) for e in events
            )
            continue
        room = onset - played[-1].onset if played else onset
        each = min(_GRACE, room / 2 / len(events))
        start = onset - each * len(events)
        # A key must rise before it can be struck again.
        keys = {pitch.midi for event in events for pitch in event.sound.pitches}
        if (
            played
            and start < played[-1].end <= onset
            and keys & {p.midi for p in played[-1].sound.pitches}
        ):
            played[-1] = played[-1]._replace(end=start)
        for rank, event in enumerate(events):
            played.append(
                Stroke(start + each * rank, start + each * (rank + 1), onset, event.sound, True)
            )
    return played
