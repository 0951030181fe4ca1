"""Decides what is printed for each tempo, and finds its place among the bar stacks.

A gradual tempo is called a *ramp* here. If the score has words of its own for one, such as "poco
rall.", they take the place of "rit." or "accel.".

A stack is the bars of all the voices between two barlines that they share.
"""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from rtedit.engraving.bar_stack import BarStack
from rtedit.rhythm.bar_marks import Dashes, Words
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.marks import marks_of
from rtedit.rhythm.score import tempo_map
from rtedit.rhythm.tempo import Tempo, final_speed
from rtedit.rhythm.tempo_marks import printed_tempos

if TYPE_CHECKING:
    from rtedit.engraving.stacked_score import StackedScore

_FASTER = re.compile(r"(?i)\b(acc[eé]l|string|affrett|animando|incalz|press|faster|schneller)")
"""This and the next two find the words for a change of tempo, in the usual languages."""
_SLOWER = re.compile(
    r"(?i)\b(rit\b|rit[ae]|ral[le]|allarg|slentando|calando|c[eé]dez|retenu|slow|langsamer)"
)
_A_TEMPO = re.compile(r"(?i)\b(tempo|zeitma|mouvement)")
_NEAR = Fraction(1, 4)
"""Words in a tempo's bar are taken to describe it if they are within this many whole notes."""


class OwnWords(NamedTuple):
    """The score's words for a gradual tempo, in one of a voice's bars in the tempo's stack."""

    voice: int
    offset: int
    mark: Words
    has_dashes: bool


class PlacedRamp(NamedTuple):
    """A gradual tempo, which ends `stacks` stacks after it begins, at the time `end` there.

    `word` is "accel." or "rit.".
    """

    word: str
    own_words: OwnWords | None
    stacks: int
    end: Fraction
    reached: Tempo | None
    """The speed that is printed at its end, where the next mark does not give it."""


class TempoAt(NamedTuple):
    """A tempo, at a `time` of the segment or the stack with the index `segment`.

    A gradual one has a `ramp`, and may have no metronome mark of its own.
    """

    segment: int
    time: Fraction
    tempo: Tempo
    has_mark: bool = True
    ramp: PlacedRamp | None = None
    says_a_tempo: bool = False

    @property
    def last(self) -> int:
        """The index of the last segment that shows any of it."""
        return self.segment + (self.ramp.stacks if self.ramp else 0)


def tempos_over_parts(stacked: "StackedScore") -> list[list[TempoAt]]:
    """Return the tempos over each part. Their `segment` is an index among all the stacks.

    Where the parts differ in tempo, each has its own. Otherwise a tempo stands over the highest
    part that lasts long enough.
    """
    parts = range(len(stacked.layouts))
    found: list[list[TempoAt]] = [[] for _ in parts]
    for sharing in [[part] for part in parts] if stacked.has_different_tempos else [list(parts)]:
        voices = [voice for part in sharing for voice in stacked.layouts[part].voices]
        for voice, tempo in _tempos_of(stacked, voices):
            found[stacked.part_of[voice]].append(tempo)
    return found


def _tempos_of(stacked: "StackedScore", voices: list[int]) -> Iterator[tuple[int, TempoAt]]:
    """Yield the tempos that these voices share, each paired with the voice that it stands over."""
    tempos = tempo_map(stacked.score, voices[0])
    printed = set(printed_tempos(stacked.score, voices[0]))
    if stacked.has_different_tempos:
        printed.add(tempos[0])
    if not printed and len(tempos) == 1:
        return
    ends = {voice: stacked.end_of(voice) for voice in voices}
    end = max(ends.values())
    for before, tempo, after in zip((None, *tempos), tempos, (*tempos[1:], None), strict=False):
        if tempo.onset >= end:
            break
        if after and final_speed(tempo, after) != tempo.quarters_per_minute:
            voice = next(voice for voice in voices if ends[voice] >= min(after.onset, end))
            is_told = after in printed and after.onset < end
            has_mark = tempo in printed and not _only_repeats(tempo, before)
            ramp = _ramp(stacked, voice, tempo, after, is_told=is_told)
            yield voice, TempoAt(*stacked.place_of(voice, tempo.onset), tempo, has_mark, ramp)
        elif tempo in printed:
            voice = next(voice for voice in voices if ends[voice] > tempo.onset)
            segment, time = stacked.place_of(voice, tempo.onset)
            is_said = _resumes(tempo, before) and not _own_words(
                stacked.stacks[segment],
                stacked.layouts[stacked.part_of[voice]].voices,
                time,
                _A_TEMPO,
            )
            yield voice, TempoAt(segment, time, tempo, says_a_tempo=is_said)


def _resumes(tempo: Tempo, before: Tempo | None) -> bool:
    """Return whether a tempo goes back to the speed from which a gradual one has just set out."""
    if before is None or tempo.equation or before.reaches in (None, before.per_minute):
        return False
    return before.quarters_per_minute == tempo.quarters_per_minute


def _only_repeats(tempo: Tempo, before: Tempo | None) -> bool:
    """Return whether a gradual tempo sets out from the steady speed that is in force already."""
    if before is None or before.gradual or tempo.equation:
        return False
    return (before.per_minute, before.beat) == (tempo.per_minute, tempo.beat)


def _ramp(
    stacked: "StackedScore", voice: int, tempo: Tempo, after: Tempo, *, is_told: bool
) -> PlacedRamp:
    """Return the ramp from `tempo` to `after`. `is_told` says that `after` has a printed mark."""
    speed, end = final_speed(tempo, after), min(after.onset, stacked.end_of(voice))
    if end < after.onset:
        speed = Clock(stacked.score, voice).speed_at(end)
    is_faster = speed > tempo.quarters_per_minute
    if is_told:
        shows_speed = bool(after.equation) or speed != after.quarters_per_minute
    else:
        shows_speed = bool(tempo.reaches) or end == stacked.end_of(voice)
    reached = Tempo(speed / (4 * tempo.beat), tempo.beat) if shows_speed else None
    first, start = stacked.place_of(voice, tempo.onset)
    last, stop = stacked.place_of(voice, end, at_end=True)
    voices = stacked.layouts[stacked.part_of[voice]].voices
    words = _own_words(stacked.stacks[first], voices, start, _FASTER if is_faster else _SLOWER)
    return PlacedRamp("accel." if is_faster else "rit.", words, last - first, stop, reached)


def _own_words(
    stack: BarStack, voices: tuple[int, ...], time: Fraction, wording: re.Pattern[str]
) -> OwnWords | None:
    """Return the first words of these voices that are near a time and match `wording`, or None."""
    for voice in voices:
        for offset, unspaced in enumerate(stack.voices[voice]):
            bar = unspaced.written.bar
            start, end = stack.onset_of(voice, offset), stack.time_in(voice, offset, bar.duration)
            if not start <= time < end:
                continue
            for mark in marks_of(Words, bar.marks):
                own = stack.time_in(voice, offset, mark.time_in(bar.duration))
                if abs(own - time) <= _NEAR and wording.search(mark.text):
                    starts = [
                        dashes.onset
                        for dashes in marks_of(Dashes, bar.marks)
                        if dashes.edge == "start"
                    ]
                    return OwnWords(voice, offset, mark, mark.onset in starts)
    return None
