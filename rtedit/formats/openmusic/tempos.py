"""Writes the tempos of one voice, which in OpenMusic can stand only on its leaves.

A leaf is a note, a rest or a tie in a bar's tree. A ramp is a gradual tempo.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from rtedit.formats.tempo_changes import average_speed, ramps_of
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Voice, duration_of
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.timing import bars_in_time, leaves


def tempo_form(voice: Voice, clock: Clock, warn_at: Callable[[str, int], None]) -> str:
    """Return a voice's `:tempo` argument, which is `((BEAT SPEED) CHANGES)`.

    A change is `((BAR LEAF) (BEAT SPEED GRADUAL))`, in which bars and leaves count from 0.
    `warn_at` takes a message and a bar's index for each tempo that cannot be written as it is.
    """
    first = clock.tempos[0]
    placed = _tempos_on_leaves(voice, clock, warn_at) if len(clock.tempos) > 1 else []
    changes = [
        f"(({bar} {leaf}) ({tempo.beat} {_speed(tempo)} {'t' if tempo.gradual else 'nil'}))"
        for (bar, leaf), tempo in placed
        if tempo.onset > 0 or tempo.gradual or tempo.per_minute != first.per_minute
    ]
    listed = f"({' '.join(changes)})" if changes else "nil"
    return f"(({first.beat} {_speed(first)}) {listed})"


def _tempos_on_leaves(
    voice: Voice, clock: Clock, warn_at: Callable[[str, int], None]
) -> list[tuple[tuple[int, int], Tempo]]:
    """Return `((bar index, leaf index), tempo)` for each tempo, in order."""
    places, onsets = [], []
    for bar_index, (start, bar) in enumerate(bars_in_time(voice)):
        for leaf_index, leaf in enumerate(leaves(bar)):
            places.append((bar_index, leaf_index))
            onsets.append(start + leaf.onset)
    end, leaf_onsets = duration_of(voice.bars), set(onsets)
    tempo_by_leaf: dict[int, Tempo] = {}
    for tempo in (tempo for tempo in clock.tempos if tempo.onset < end):
        index = bisect_right(onsets, tempo.onset) - 1
        tempo_by_leaf[index] = replace(tempo, gradual=False, reaches=None)
        bar_index, _ = places[index]
        if tempo.onset not in leaf_onsets:
            warn_at("a tempo inside a note or a rest is moved to its start", bar_index)
        if tempo.equation:
            warn_at("a metric modulation is written as a plain tempo", bar_index)
    # Go backwards: turning a ramp into steps changes the speed at its start, and so decides whether
    # the ramp before it still arrives at the right one.
    for ramp in reversed(ramps_of(clock, end)):
        first, after = bisect_right(onsets, ramp.tempo.onset) - 1, bisect_left(onsets, ramp.end)
        # OpenMusic's gradual tempo can only lead from one leaf's tempo to another's.
        is_between_leaves = {ramp.tempo.onset, ramp.end} <= leaf_onsets
        if is_between_leaves and tempo_by_leaf[after].quarters_per_minute == ramp.arrival:
            tempo_by_leaf[first] = replace(tempo_by_leaf[first], gradual=True)
            continue
        bar_index, _ = places[first]
        warn_at("a gradual tempo is written as a step on each note", bar_index)
        for index in range(first, after):
            until = onsets[index + 1] if index + 1 < len(onsets) else end
            speed = average_speed(clock, onsets[index], until) / (4 * ramp.tempo.beat)
            tempo_by_leaf[index] = Tempo(speed, ramp.tempo.beat, onsets[index])
        if after < len(onsets):
            following = clock.tempo_at(onsets[after])
            tempo_by_leaf.setdefault(after, replace(following, gradual=False, reaches=None))
    return [(places[index], tempo_by_leaf[index]) for index in sorted(tempo_by_leaf)]


def _speed(tempo: Tempo) -> Fraction | float:
    """Return the beats in a minute, as a whole number or else to six decimal places."""
    speed = Fraction(tempo.per_minute)
    return speed if speed.denominator == 1 else round(float(speed), 6)
