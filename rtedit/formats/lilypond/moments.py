"""Puts a voice's times on LilyPond's one line of time, which in polytempo follows the clock."""

from fractions import Fraction

from rtedit.rhythm.clock import Clock, steady_seconds
from rtedit.rhythm.score import Score, is_polytempo, tempo_map
from rtedit.rhythm.tempo import Tempo

_FINEST = 30_000
"""LilyPond's fractions overflow unless the denominators of its moments stay below about this."""


class Moments:
    """A converter from one voice's times to LilyPond's, which it calls moments.

    The two are the same unless voices have tempos of their own, as `is_scaled` tells. Then a moment
    counts whole notes at the one steady `tempo`. That is the first voice's opening tempo, rounded
    since LilyPond's MIDI has only whole numbers.
    """

    def __init__(self, score: Score, voice: int) -> None:
        self.is_scaled = is_polytempo(score)
        self.clock = Clock(score, voice)
        self.tempo = Tempo(Fraction(max(round(tempo_map(score, 0)[0].quarters_per_minute), 1)))

    def moment(self, time: Fraction) -> Fraction:
        """Return the moment of a time that is given in the voice's own whole notes."""
        if not self.is_scaled:
            return time
        whole_note = steady_seconds(1, self.tempo.per_minute)
        return (self.clock.seconds(time) / whole_note).limit_denominator(_FINEST)

    def length(self, start: Fraction, duration: Fraction) -> Fraction:
        """Return how long a passage of the voice lasts for LilyPond."""
        if not self.is_scaled:
            return duration
        return self.moment(start + duration) - self.moment(start)
