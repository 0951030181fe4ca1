"""Fills the composite cue lines of a player's part with the attacks of the whole ensemble."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import lcm

from rtedit.rhythm.bar_marks import CueLine
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.composite import beat_onsets
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.score import Bar, Score, Voice
from rtedit.rhythm.sounding import sounding_notes
from rtedit.rhythm.timing import bars_in_time
from rtedit.rhythm.voice_clocks import VoiceClocks

_MOST_EXACT_PARTS = 16
"""Attacks in other tempos are shown exactly if they divide a beat into no more parts than this."""
_TOLERANCE = Fraction(15, 1000)
"""The seconds by which they may move otherwise."""
_FINEST_PARTS = 1024


def with_cue_lines(voice: Voice, score: Score, index: int) -> Voice:
    """Return a part's copy of the score's voice with that index, with its cue lines filled."""
    if not any(_is_composite(mark) for bar in voice.bars for mark in bar.marks):
        return voice
    clocks = VoiceClocks(score)
    notes = [note for note in sounding_notes(score) if note.duration]
    together = sorted({note.onset for note in notes if clocks.are_together(note.voice, index)})
    apart = sorted({clocks.translate(n.onset, n.voice, index) for n in notes} - set(together))
    readable = (
        time
        for start, bar in bars_in_time(voice)
        if apart and any(map(_is_composite, bar.marks))
        for time in _readable_in(bar, start, together, apart, clocks[index])
    )
    onsets = sorted({*together, *readable})

    def filled(mark: BarMark, start: Fraction, length: Fraction) -> BarMark:
        if not (isinstance(mark, CueLine) and mark.shows == "composite"):
            return mark
        inside = (time - start for time in _between(onsets, start, start + length))
        return replace(mark, attacks=tuple(sorted({*mark.attacks, *inside})))

    return replace(
        voice,
        bars=tuple(
            replace(bar, marks=tuple(filled(mark, start, bar.duration) for mark in bar.marks))
            for start, bar in bars_in_time(voice)
        ),
    )


def _is_composite(mark: BarMark) -> bool:
    return isinstance(mark, CueLine) and mark.shows == "composite"


def _between(times: Sequence[Fraction], start: Fraction, end: Fraction) -> Sequence[Fraction]:
    return times[bisect_left(times, start) : bisect_left(times, end)]


def _readable_in(
    bar: Bar, barline: Fraction, own: Sequence[Fraction], others: Sequence[Fraction], clock: Clock
) -> Iterator[Fraction]:
    """Yield the attacks in other tempos that fall in a bar, each beat's on one even division.

    It is the coarsest that is near enough to them all and also holds the part's `own` attacks.
    """
    edges = sorted({Fraction(0), *beat_onsets(bar), bar.duration})
    for start, end in pairwise(barline + edge for edge in edges):
        beat, attacks = end - start, _between(others, start, end)
        fewest = lcm(*(((time - start) / beat).denominator for time in _between(own, start, end)))
        exact = lcm(fewest, *(((time - start) / beat).denominator for time in attacks))
        if exact <= _MOST_EXACT_PARTS:
            yield from attacks
            continue
        for parts in range(fewest, max(fewest, _FINEST_PARTS) + 1, fewest):
            step = beat / parts
            near = [start + round((time - start) / step) * step for time in attacks]
            pairs = zip(attacks, near, strict=True)
            if all(abs(clock.seconds(a) - clock.seconds(b)) <= _TOLERANCE for a, b in pairs):
                break
        yield from near
