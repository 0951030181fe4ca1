"""Converts a voice's times to LilyPond's, which all the voices share.

In polytempo, where voices have different tempos, LilyPond's time is proportional to seconds.
"""

from fractions import Fraction

from rtedit.rhythm.clock import Clock, steady_seconds
from rtedit.rhythm.score import Score, is_polytempo, tempo_map
from rtedit.rhythm.tempo import Tempo

_FINEST = 30_000
"""LilyPond's fractions overflow unless the denominators of its moments stay below about this."""


class Moments:
    """A converter from one voice's times to LilyPond's, which LilyPond calls moments.

    The two are the same except in polytempo, where `is_scaled` is true. A moment then counts whole
    notes at one steady `tempo`: if that is 60, a bar of 4/4 at 120 lasts 1/2. `tempo` is the first
    voice's opening tempo, rounded since LilyPond's MIDI has only whole numbers.
    """

    def __init__(self, score: Score, voice: int) -> None:
        self.is_scaled = is_polytempo(score)
        self.clock = Clock(score, voice)
        opening_speed = tempo_map(score, 0)[0].quarters_per_minute
        self.tempo = Tempo(Fraction(max(round(opening_speed), 1)))

    def moment(self, time: Fraction) -> Fraction:
        """Return the moment of a time that is given in whole notes of the voice's tempo."""
        if not self.is_scaled:
            return time
        whole_note_seconds = steady_seconds(1, self.tempo.per_minute)
        return (self.clock.seconds(time) / whole_note_seconds).limit_denominator(_FINEST)

    def length(self, start: Fraction, duration: Fraction) -> Fraction:
        """Return how long a passage of the voice lasts for LilyPond."""
        if not self.is_scaled:
            return duration
        return self.moment(start + duration) - self.moment(start)
