"""Works out how time patterns stretch the beats of an item in smooth time.

A time pattern is a silent symbol with a declared ratio, such as `t2 = 3/2`. In smooth time, where
no metronome fixes the beats, the beats that it covers last that many times as long. `tempos` writes
the result as tempo marks.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.generate.bol.phases import TimedObject
from rtedit.generate.bol.steps import StepFunction
from rtedit.rhythm.sorted_times import times_strictly_between


class _PatternSpan(NamedTuple):
    """The beats from `start` to `end` that one time pattern covers, and that pattern's `ratio`."""

    start: Fraction
    end: Fraction
    ratio: Fraction


def beat_stretches(patterns: list[TimedObject], ratios: Mapping[str, Fraction]) -> StepFunction:
    """Return how many of the metronome's beats one beat of the item lasts, from each date on.

    `ratios` has each pattern's ratio by its name. A pattern in the first sequence stretches its
    beats by its ratio. Those in each later sequence share out, by their ratios, the time between
    the dates that the earlier sequences have fixed.
    """
    found = StepFunction(Fraction(1))
    by_sequence = sorted(patterns, key=lambda pattern: pattern.sequence)
    for sequence, own in groupby(by_sequence, lambda pattern: pattern.sequence):
        beats = [
            _PatternSpan(pattern.atom.onset, pattern.end, ratios[pattern.name]) for pattern in own
        ]
        for chain in _chains(beats):
            if sequence == 0:
                for beat in chain:
                    found.set_between(beat.start, beat.end, beat.ratio)
            else:
                _share_out(chain, found)
    return found


def _chains(beats: list[_PatternSpan]) -> Iterator[list[_PatternSpan]]:
    """Yield the runs of patterns that follow one another without a gap."""
    chain = beats[:1]
    for before, beat in pairwise(beats):
        if before.end != beat.start:
            yield chain
            chain = []
        chain.append(beat)
    yield chain


def _share_out(chain: list[_PatternSpan], found: StepFunction) -> None:
    """Stretch the beats in `found` by a chain's ratios, without moving the dates that it has."""
    first, last = chain[0].start, chain[-1].end
    fixed = times_strictly_between(found.dates, first, last)
    starts = [beat.start for beat in chain]
    for start, end in tracked(list(pairwise([first, *fixed, last]))):
        inside = [
            _PatternSpan(max(beat.start, start), min(beat.end, end), beat.ratio)
            for beat in chain[bisect_right(starts, start) - 1 : bisect_left(starts, end)]
        ]
        wanted = sum((beat.end - beat.start) * beat.ratio for beat in inside)
        scale = (end - start) * found.at(start) / wanted
        for beat in inside:
            found.set_between(beat.start, beat.end, beat.ratio * scale)
