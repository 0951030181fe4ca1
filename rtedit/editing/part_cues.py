"""Fills the composite cue lines of a player's part with the attacks of the whole ensemble.

A composite cue line is a small line of rhythm over the staff that shows when anybody plays. An
extracted part no longer has the other voices, so their attacks are stored in the mark itself.
"""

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
from rtedit.rhythm.sorted_times import times_in
from rtedit.rhythm.sounding import sounding_notes
from rtedit.rhythm.timing import bars_in_time
from rtedit.rhythm.voice_clocks import VoiceClocks

_MOST_EXACT_PARTS = 16
"""Attacks in other tempos are shown exactly if they divide a beat into no more parts than this."""
_TOLERANCE = Fraction(15, 1000)
"""The seconds by which they may move otherwise."""
_FINEST_PARTS = 1024
"""The most parts into which a beat is divided to bring them that near."""


def with_cue_lines(voice: Voice, score: Score, index: int) -> Voice:
    """Fill the cue lines of `voice`, which is a part's copy of `score.voices[index]`.

    Attacks in other tempos are converted to this voice's time, and rounded until they are readable.
    """
    if not any(_is_composite(mark) for bar in voice.bars for mark in bar.marks):
        return voice
    clocks = VoiceClocks(score)
    notes = [note for note in sounding_notes(score) if note.duration]
    in_this_tempo = sorted({note.onset for note in notes if clocks.are_together(note.voice, index)})
    in_other_tempos = sorted(
        {clocks.translate(note.onset, note.voice, index) for note in notes} - set(in_this_tempo)
    )
    readable = (
        time
        for start, bar in bars_in_time(voice)
        if in_other_tempos and any(map(_is_composite, bar.marks))
        for time in _round_attacks(bar, start, in_this_tempo, in_other_tempos, clocks[index])
    )
    onsets = sorted({*in_this_tempo, *readable})

    def fill(mark: BarMark, start: Fraction, length: Fraction) -> BarMark:
        if not (isinstance(mark, CueLine) and mark.shows == "composite"):
            return mark
        inside = (time - start for time in times_in(onsets, start, start + length))
        return replace(mark, attacks=tuple(sorted({*mark.attacks, *inside})))

    return replace(
        voice,
        bars=tuple(
            replace(bar, marks=tuple(fill(mark, start, bar.duration) for mark in bar.marks))
            for start, bar in bars_in_time(voice)
        ),
    )


def _is_composite(mark: BarMark) -> bool:
    return isinstance(mark, CueLine) and mark.shows == "composite"


def _round_attacks(
    bar: Bar,
    barline: Fraction,
    exact_attacks: Sequence[Fraction],
    other_attacks: Sequence[Fraction],
    clock: Clock,
) -> Iterator[Fraction]:
    """Yield the `other_attacks` that fall in a bar, on an even grid in each beat.

    They come from voices in other tempos. The grid is the coarsest that is near enough to them all,
    and that also holds the `exact_attacks` of the voices in this part's tempo.
    """
    edges = sorted({Fraction(0), *beat_onsets(bar), bar.duration})
    for start, end in pairwise(barline + edge for edge in edges):
        beat, attacks = end - start, times_in(other_attacks, start, end)
        fewest_parts = lcm(
            *(((time - start) / beat).denominator for time in times_in(exact_attacks, start, end))
        )
        exact_parts = lcm(fewest_parts, *(((time - start) / beat).denominator for time in attacks))
        if exact_parts <= _MOST_EXACT_PARTS:
            yield from attacks
            continue
        for parts in range(fewest_parts, max(fewest_parts, _FINEST_PARTS) + 1, fewest_parts):
            step = beat / parts
            rounded = [start + round((time - start) / step) * step for time in attacks]
            pairs = zip(attacks, rounded, strict=True)
            if all(
                abs(clock.seconds(time) - clock.seconds(moved)) <= _TOLERANCE
                for time, moved in pairs
            ):
                break
        yield from rounded
