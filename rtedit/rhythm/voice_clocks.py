"""Converts times between voices that may each have tempos of their own, by way of seconds."""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Score, duration_of

_SIMPLEST_DENOMINATORS = 10**4
"""The largest denominator of the simple fraction to which a time in a gradual tempo is snapped."""
_ROUNDING_ERROR = Fraction(1, 10**7)
"""In whole notes. The clock of a gradual tempo is never further off than this."""


class VoiceClocks:
    """The `Clock` of each voice of a score, by its index. Voices with equal tempos share one.

    >>> bars = parse("(4/4 (1))").voices[0].bars
    >>> canon = Score([rtedit.Voice(bars), rtedit.Voice(bars, tempos=[rtedit.Tempo(80)])])
    >>> print(VoiceClocks(canon).translate(Fraction(3, 4), 0, 1))
    1
    """

    def __init__(self, score: Score) -> None:
        self._score = score
        # A note mostly ends where the next begins, so each time is asked for again.
        self._translated = lru_cache(maxsize=4096)(translate_time)
        common = Clock(score)
        distinct = {common.tempos: common}
        self._clocks = []
        for index, voice in enumerate(score.voices):
            own = Clock(score, index) if voice.tempos else common
            self._clocks.append(own if own is common else distinct.setdefault(own.tempos, own))

    def __getitem__(self, voice: int) -> Clock:
        return self._clocks[voice]

    def grouped(self, voices: Iterable[int] | None = None) -> list[list[int]]:
        """Gather some voices, or else all, into groups that share a clock, in their order."""
        found: dict[Clock, list[int]] = {}
        for voice in range(len(self._clocks)) if voices is None else voices:
            found.setdefault(self._clocks[voice], []).append(voice)
        return list(found.values())

    def are_together(self, first: int, second: int) -> bool:
        """Return whether two voices have the same tempos, so that their times can be compared."""
        return self._clocks[first] is self._clocks[second]

    def translate(self, time: Fraction, source: int, target: int) -> Fraction:
        """Return the time in the `target` voice at which the `source` voice comes to `time`."""
        if self._clocks[source] is self._clocks[target]:
            return time
        return self._translated(time, self._clocks[source], self._clocks[target])

    def end_in(self, target: int) -> Fraction:
        """Return the time in a voice at which the last of all the voices ends."""
        return max(
            self.translate(duration_of(voice.bars), index, target)
            for index, voice in enumerate(self._score.voices)
        )


def translate_time(time: Fraction, source: Clock, target: Clock) -> Fraction:
    """Return the time on the `target` clock that is the same moment as `time` on the `source`."""
    found = target.time(source.seconds(time))
    if source.is_exact and target.is_exact:
        return found
    # Notes that meet after a gradual tempo must not come apart by the rounding of its seconds.
    simple = found.limit_denominator(_SIMPLEST_DENOMINATORS)
    return simple if abs(simple - found) < _ROUNDING_ERROR else found
