"""Cuts, moves and joins lists of tempos, so that each passage keeps the speeds that it had.

That takes care, since an equation (a metric modulation) takes its speed from the tempo before it,
and a gradual tempo its goal from the one after it. Nothing here counts seconds, which is the work
of `clock.py`.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, zip_longest
from typing import NamedTuple

from rtedit.rhythm.bar_marks import ImportedTempo
from rtedit.rhythm.ensemble import part_of
from rtedit.rhythm.mark_times import TimedMark, timed_marks, with_timed_marks
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.tempo import Tempo, final_speed, resolve_tempos


class _TempoWithEnd(NamedTuple):
    """A tempo, and the quarters a minute at which it ended among its old neighbours."""

    tempo: Tempo
    final: Fraction


def tempos_of(score: Score, voice: int) -> tuple[Tempo, ...]:
    """Return the tempos that are written for a voice: its own, or else the score's."""
    return score.voices[voice].tempos or score.tempos


def voices_sharing_tempos(score: Score, voice: int) -> list[int]:
    """Return the voices that a change of this one's tempos reaches, with itself among them."""
    if score.voices[voice].tempos:
        return list(part_of(score, voice).voices)
    return [index for index, other in enumerate(score.voices) if not other.tempos]


def with_tempos(score: Score, voice: int, tempos: Iterable[Tempo]) -> Score:
    """Put these tempos, in any order, in the place of those that a voice follows.

    An equation takes its speed from the tempos before it, and its `ImportedTempo` mark follows.
    """
    ordered = tuple(sorted(tempos, key=lambda tempo: tempo.onset))
    reached, voices = voices_sharing_tempos(score, voice), list(score.voices)
    if voices[voice].tempos:
        for index in reached:
            # With no tempo at all, the voice would go back to the score's.
            voices[index] = replace(voices[index], tempos=ordered or (Tempo(),))
        new = replace(score, voices=tuple(voices))
    else:
        new = replace(score, tempos=ordered)
    speeds = {
        tempo.onset: tempo.quarters_per_minute for tempo in tempos_of(new, voice) if tempo.equation
    }
    changes = {
        (tempo.onset, tempo.quarters_per_minute): speeds[tempo.onset]
        for tempo in tempos_of(score, voice)
        if tempo.equation and speeds.get(tempo.onset) not in (None, tempo.quarters_per_minute)
    }
    for index in reached if changes else ():
        voices[index] = _with_imported_speeds(voices[index], changes)
    return replace(new, voices=tuple(voices))


def propagate_speeds(old: Sequence[Tempo], new: Iterable[Tempo]) -> list[Tempo]:
    """Return the `new` tempos, with a changed speed passed on to the tempos that only repeated it.

    Two kinds of tempo repeat a speed: a gradual one that sets out from the steady speed before it,
    and an "a tempo" that returns to where a gradual one set out. So if 60 before an accelerando
    from 60 becomes 72, the accelerando starts from 72. Only tempos that are unchanged from the
    `old` ones follow in this way.
    """
    taking_over = {
        tempo
        for before, tempo in pairwise(old)
        if not tempo.equation and tempo.quarters_per_minute == before.quarters_per_minute
        if before.reaches or (tempo.gradual and not before.gradual)
    }
    found: list[Tempo] = []
    for tempo in sorted(new, key=lambda tempo: tempo.onset):
        if found and tempo in taking_over:
            tempo = replace(tempo, per_minute=found[-1].quarters_per_minute / (4 * tempo.beat))
        # The speed of an equation has to be known before the next tempo can take it over.
        found.append(resolve_tempos([*found, tempo])[-1] if tempo.equation else tempo)
    return found


def split_tempos_at(tempos: Sequence[Tempo], time: Fraction) -> list[Tempo]:
    """Return tempos that sound the same, and of which one begins at this time.

    The first of the `tempos` must stand at the start. One that is gradual is cut in two.

    >>> accelerando = [Tempo(60, gradual=True), Tempo(120, onset=2)]
    >>> print(*(tempo.per_minute for tempo in split_tempos_at(accelerando, Fraction(1))))
    60 90 120
    """
    index = bisect_right(tempos, time, key=lambda tempo: tempo.onset)
    *earlier, tempo = tempos[:index]
    later = list(tempos[index:])
    if tempo.onset == time:
        return list(tempos)
    if not (tempo.gradual and later):
        steady = Tempo(tempo.per_minute, tempo.beat, time)
        return [*earlier, tempo, steady, *later]
    final = final_speed(tempo, later[0]) / (4 * tempo.beat)
    share = (time - tempo.onset) / (later[0].onset - tempo.onset)
    speed = tempo.per_minute + share * (final - tempo.per_minute)
    rest = replace(tempo, per_minute=speed, onset=time, equation=None)
    return [*earlier, replace(tempo, reaches=None), rest, *later]


def tempos_between(tempos: Sequence[Tempo], start: Fraction, end: Fraction) -> list[Tempo]:
    """Return the tempos of a passage, timed from its start. The first has the speed at `start`.

    If the passage ends during a gradual tempo, a last tempo at its end has the speed reached.
    """
    cut = split_tempos_at(split_tempos_at(tempos, start), end)
    first, last = (bisect_left(cut, time, key=lambda tempo: tempo.onset) for time in (start, end))
    found = [replace(cut[first], equation=None), *cut[first + 1 : last]]
    if (closing := found[-1]).gradual:
        speed = final_speed(closing, cut[last]) / (4 * closing.beat)
        found.append(Tempo(speed, closing.beat, end))
    return [replace(tempo, onset=tempo.onset - start) for tempo in found]


def moved_tempos(tempos: Sequence[Tempo], move: Callable[[Fraction], Fraction]) -> list[Tempo]:
    """Map each tempo's onset through `move`. Of two that land on one onset, the later stays."""
    return _at_the_same_speeds(
        _TempoWithEnd(replace(tempo, onset=move(tempo.onset)), final)
        for tempo, final in _with_finals(tempos)
    )


def with_passage(
    tempos: Sequence[Tempo], start: Fraction, end: Fraction, passage: Sequence[Tempo]
) -> list[Tempo]:
    """Put the tempos of a passage between two times. The music around it keeps its speeds."""
    around = _with_finals(split_tempos_at(split_tempos_at(tempos, start), end))
    inside = [
        _TempoWithEnd(replace(tempo, onset=start + tempo.onset), final)
        for tempo, final in _with_finals(passage)
    ]
    return _at_the_same_speeds(
        [
            *(pair for pair in around if pair.tempo.onset < start),
            *(pair for pair in inside if pair.tempo.onset < end),
            *(pair for pair in around if pair.tempo.onset >= end),
        ]
    )


def _with_finals(tempos: Sequence[Tempo]) -> list[_TempoWithEnd]:
    """Pair each tempo with the quarters a minute at which it ends."""
    return [
        _TempoWithEnd(tempo, final_speed(tempo, after))
        for tempo, after in zip_longest(tempos, tempos[1:])
    ]


def _at_the_same_speeds(tempos: Iterable[_TempoWithEnd]) -> list[Tempo]:
    """Make tempos that have new neighbours begin and end at the speeds that they did.

    An equation that would now give another speed becomes a number, and a gradual tempo that would
    now arrive elsewhere says what it reaches.
    """
    found: list[Tempo] = []
    arrival = Tempo().quarters_per_minute
    last_at_each_onset = {pair.tempo.onset: pair for pair in tempos}
    for tempo, final in last_at_each_onset.values():
        if tempo.equation:
            old, new = tempo.equation
            if arrival * new / old != tempo.quarters_per_minute:
                tempo = replace(tempo, equation=None)
        if found and final_speed(found[-1], tempo) != arrival:
            found[-1] = replace(found[-1], reaches=arrival / (4 * found[-1].beat))
        found.append(tempo)
        arrival = final
    return found


def _with_imported_speeds(
    voice: Voice, changes: dict[tuple[Fraction, Fraction], Fraction]
) -> Voice:
    """Update the speeds of a voice's `ImportedTempo` marks.

    `changes` maps an onset and an old speed to the new speed.
    """

    def changed(timed: TimedMark) -> TimedMark:
        time, mark, _ = timed
        if isinstance(mark, ImportedTempo):
            for onset in (time, time + mark.offset):
                if speed := changes.get((onset, mark.quarters_per_minute)):
                    return timed._replace(mark=replace(mark, quarters_per_minute=speed, source=""))
        return timed

    return replace(voice, bars=with_timed_marks(voice.bars, map(changed, timed_marks(voice.bars))))
