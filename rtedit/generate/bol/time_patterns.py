"""Time patterns, which make some beats last longer than others in smooth time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.generate.bol.phases import Sounding
from rtedit.generate.bol.steps import Steps


class _Beat(NamedTuple):
    start: Fraction
    end: Fraction
    ratio: Fraction


def stretches(patterns: list[Sounding], ratios: Mapping[str, Fraction]) -> Steps:
    """How many of the metronome's beats one beat of the item lasts, from each date on.

    A pattern in the first sequence stretches its beats by its ratio. Those in each later sequence
    share out, by their ratios, the time between the dates that the earlier sequences have fixed.
    """
    found = Steps(Fraction(1))
    by_sequence = sorted(patterns, key=lambda each: each.sequence)
    for sequence, own in groupby(by_sequence, lambda each: each.sequence):
        beats = [_Beat(each.atom.onset, each.end, ratios[each.name]) for each in own]
        for chain in _chains(beats):
            if sequence == 0:
                for beat in chain:
                    found.set_between(beat.start, beat.end, beat.ratio)
            else:
                _share_out(chain, found)
    return found


def _chains(beats: list[_Beat]) -> Iterator[list[_Beat]]:
    """The runs of patterns that follow one another without a gap."""
    chain = beats[:1]
    for before, beat in pairwise(beats):
        if before.end != beat.start:
            yield chain
            chain = []
        chain.append(beat)
    yield chain


def _share_out(chain: list[_Beat], found: Steps) -> None:
    first, last = chain[0].start, chain[-1].end
    fixed = found.dates[bisect_right(found.dates, first) : bisect_left(found.dates, last)]
    starts = [beat.start for beat in chain]
    for start, end in tracked(list(pairwise([first, *fixed, last]))):
        inside = [
            _Beat(max(beat.start, start), min(beat.end, end), beat.ratio)
            for beat in chain[bisect_right(starts, start) - 1 : bisect_left(starts, end)]
        ]
        wanted = sum((beat.end - beat.start) * beat.ratio for beat in inside)
        scale = (end - start) * found.at(start) / wanted
        for beat in inside:
            found.set_between(beat.start, beat.end, beat.ratio * scale)
