"""Lines up voices by the clock, where their written times do not say what sounds together.

The columns of such a score stand at *common times*: seconds, counted in the whole notes of the
first voice's opening tempo. In any other score the common time is simply the written time.

A stack is the bars of all the voices between two barlines that they share, and a column is the x of
notes that begin together.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from rtedit.rhythm.appearance import Spacing
from rtedit.rhythm.clock import Clock, steady_seconds
from rtedit.rhythm.ensemble import PartLayout
from rtedit.rhythm.score import Score, duration_of, tempo_map
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tempo_marks import have_different_tempos

_TOGETHER = Fraction(1, 1000)
"""Notes of two voices share a column if they begin within this many seconds."""
_LEAST_STEP = Fraction(1, 10**12)
"""Two times of one voice stay at least this far apart, however a gradual tempo rounds them."""


@dataclass(frozen=True)
class VoiceTimeline:
    """The tempos that a voice follows. A whole note of common time lasts `whole_note` seconds."""

    tempos: tuple[Tempo, ...]
    whole_note: Fraction
    clock: Clock = field(compare=False)

    def __hash__(self) -> int:
        # Every stack is cached by its timelines, and a played piece has thousands of tempos.
        return hash((len(self.tempos), self.tempos[-1]))

    def common(self, written: Fraction) -> Fraction:
        """Return the common time of one of the voice's written times."""
        return self.clock.seconds(written) / self.whole_note

    @property
    def tolerance(self) -> Fraction:
        """The largest difference between two common times that still count as one."""
        return _TOGETHER / self.whole_note


class Pace(NamedTuple):
    """The conversion of one voice's written times in a bar stack to common times.

    The stack begins at the voice's written time `start`, and at the common time `origin`.
    """

    timeline: VoiceTimeline
    start: Fraction
    origin: Fraction

    def common(self, written: Fraction) -> Fraction:
        """Return the common time of a written time. Both count from the start of the stack."""
        return self.timeline.common(self.start + written) - self.origin


class PartProgress:
    """Keeps track of how far each part has come while a score is cut into bar stacks.

    Each part sets out from its bar with the index in `starts`.
    """

    def __init__(
        self,
        score: Score,
        layouts: Sequence[PartLayout],
        starts: Sequence[int],
        timelines: Sequence[VoiceTimeline],
    ) -> None:
        self._part_of = {voice: part for part, own in enumerate(layouts) for voice in own.voices}
        self._timelines = [timelines[own.voices[0]] for own in layouts if timelines]
        self._written = [Fraction(0) for _ in layouts]
        for part, layout in enumerate(layouts if timelines else ()):
            passed = (score.voices[voice].bars[: starts[part]] for voice in layout.voices)
            self._written[part] = max(map(duration_of, passed))

    def begin(self, going: Sequence[int]) -> tuple[Pace, ...]:
        """Begin a stack in which the parts `going` have bars, and return the pace of each voice.

        A score that is spaced by its written time has no paces.
        """
        if not self._timelines:
            self._written = [Fraction(0)] * len(self._written)
            return ()
        origin = min(self._timelines[part].common(self._written[part]) for part in going)
        parts = (self._part_of[voice] for voice in sorted(self._part_of))
        return tuple(Pace(self._timelines[part], self._written[part], origin) for part in parts)

    def advance(self, part: int, duration: Fraction) -> None:
        """Move a part on by a bar whose `duration` is in whole notes."""
        self._written[part] += duration

    def behind(self) -> list[bool]:
        """Return for each part whether another has come further."""
        if not self._timelines:
            latest = max(self._written)
            return [end < latest for end in self._written]
        ends = [own.common(end) for own, end in zip(self._timelines, self._written, strict=True)]
        latest = max(ends) - self._timelines[0].tolerance
        return [end < latest for end in ends]


def whole_note_seconds(score: Score) -> Fraction:
    """Return how many seconds a whole note of common time lasts."""
    return steady_seconds(1, tempo_map(score, 0)[0].quarters_per_minute)


def timelines_of(score: Score) -> tuple[VoiceTimeline, ...]:
    """Return a timeline for each voice, or none if the score is spaced by its written time."""
    is_proportional = score.appearance.spacing == Spacing.PROPORTIONAL
    if not (have_different_tempos(score) or (is_proportional and len(tempo_map(score, 0)) > 1)):
        return ()
    maps = [tempo_map(score, voice) for voice in range(len(score.voices))]
    found: list[VoiceTimeline] = []
    for voice, tempos in enumerate(maps):
        first = maps.index(tempos)
        if first < voice:
            found.append(found[first])
        else:
            found.append(VoiceTimeline(tempos, whole_note_seconds(score), Clock(score, voice)))
    return tuple(found)


def column_times(
    paces: Sequence[Pace], written: Sequence[set[Fraction]]
) -> list[dict[Fraction, Fraction]]:
    """Return for each voice of a stack the time of the column at each of its `written` times.

    Gradual tempos meet only to within a rounding, so times that nearly agree get one column. Two
    different times with the same `Pace` never do, however close they are.
    """
    by_pace: dict[Pace, set[Fraction]] = defaultdict(set)
    for pace, own in zip(paces, written, strict=True):
        by_pace[pace] |= own
    ordered = {pace: sorted(own) for pace, own in by_pace.items() if own}
    tolerance = next(iter(ordered)).timeline.tolerance
    end = max(pace.common(times[-1]) for pace, times in ordered.items())
    found = {pace: {Fraction(0): Fraction(0)} for pace in ordered}
    moments: dict[Fraction, list[tuple[Pace, Fraction]]] = defaultdict(list)
    for pace, times in ordered.items():
        if end - pace.common(times[-1]) <= tolerance:
            found[pace][times.pop()] = end
        common = Fraction(0)
        for time in times[1:]:
            common = max(pace.common(time), common + _LEAST_STEP)
            moments[common].append((pace, time))
    column, present = Fraction(0), set(ordered)
    for common in sorted(moments):
        arriving = {pace for pace, _ in moments[common]}
        if common - column > tolerance or arriving & present:
            column, present = common, set()
        present |= arriving
        for pace, time in moments[common]:
            found[pace][time] = column
    return [found.get(pace, {}) for pace in paces]
