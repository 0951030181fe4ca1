"""Works out how time patterns stretch the beats of an item in smooth time.

A time pattern is a silent symbol with a declared ratio, such as `t2 = 3/2`. In smooth time, where
no metronome fixes the beats, the beats that it covers last that many times as long. `tempos` writes
the result as tempo marks. A *date* is a time in beats, and a *sequence* is a row of symbols that
follow one another; `{t1 t2, t3}` has two.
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
    stretches = StepFunction(Fraction(1))
    by_sequence = sorted(patterns, key=lambda pattern: pattern.sequence)
    for sequence, in_sequence in groupby(by_sequence, lambda pattern: pattern.sequence):
        spans = [
            _PatternSpan(pattern.atom.onset, pattern.end, ratios[pattern.name])
            for pattern in in_sequence
        ]
        for chain in _chains(spans):
            if sequence == 0:
                for span in chain:
                    stretches.set_between(span.start, span.end, span.ratio)
            else:
                _share_out(chain, stretches)
    return stretches


def _chains(spans: list[_PatternSpan]) -> Iterator[list[_PatternSpan]]:
    """Yield the runs of patterns that follow one another without a gap."""
    chain = spans[:1]
    for before, span in pairwise(spans):
        if before.end != span.start:
            yield chain
            chain = []
        chain.append(span)
    yield chain


def _share_out(chain: list[_PatternSpan], stretches: StepFunction) -> None:
    """Stretch the beats in `stretches` by a chain's ratios.

    The ratios are scaled so that the dates which `stretches` has already do not move in time.
    """
    first, last = chain[0].start, chain[-1].end
    fixed = times_strictly_between(stretches.dates, first, last)
    starts = [span.start for span in chain]
    for start, end in tracked(list(pairwise([first, *fixed, last]))):
        inside = [
            _PatternSpan(max(span.start, start), min(span.end, end), span.ratio)
            for span in chain[bisect_right(starts, start) - 1 : bisect_left(starts, end)]
        ]
        unscaled_length = sum((span.end - span.start) * span.ratio for span in inside)
        scale = (end - start) * stretches.at(start) / unscaled_length
        for span in inside:
            stretches.set_between(span.start, span.end, span.ratio * scale)
