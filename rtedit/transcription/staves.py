"""Sets the notes of one staff as voices in bars, with only the rests that a reader needs."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Container, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import groupby, pairwise

from rtedit._progress import tracked
from rtedit.importing.layers import TimedSound, layer_leaves, layers
from rtedit.notation.values import odd_part
from rtedit.rhythm.barring import barred
from rtedit.rhythm.note_marks import GAP, Arpeggio
from rtedit.rhythm.score import Bar
from rtedit.rhythm.tree import Leaf, Rest
from rtedit.transcription.beat_grid import BeatGrid
from rtedit.transcription.durations import played_tones
from rtedit.transcription.exact_lengths import tones
from rtedit.transcription.held_notes import HeldNote
from rtedit.transcription.tied_chords import tied_chords
from rtedit.transcription.timeline import PerformanceTimeline
from rtedit.transcription.voices import split_voices

Layer = list[TimedSound]
"""The tones of one voice, in order and with no overlaps."""


def played_layers(
    notes: Sequence[HeldNote], grid: BeatGrid, timeline: PerformanceTimeline
) -> list[Layer]:
    """Return one or two voices for the played notes of a staff."""
    upper, lower = split_voices(notes, is_exact=False)
    first, second = (
        played_tones(own, {note.placed.onset for note in other}, grid, timeline)
        for own, other in ((upper, lower), (lower, upper))
    )
    return _with_lone_lines_first(_without_lone_rolls(first), _without_lone_rolls(second), grid)


def _without_lone_rolls(layer: Layer) -> Layer:
    """A voice may get a single note of a chord that is rolled, and that takes no sign."""
    return [
        tone._replace(marks=tuple(mark for mark in tone.marks if not isinstance(mark, Arpeggio)))
        if len(tone.sound.pitches) == 1
        else tone
        for tone in layer
    ]


def sequenced_layers(
    notes: Sequence[HeldNote],
    literal: Container[Fraction | float],
    grid: BeatGrid,
    timeline: PerformanceTimeline,
) -> list[Layer]:
    """Return voices for the sequenced notes of a staff, in which every note keeps its length.

    There are more than two only where ties in chords cannot hold the notes. `literal` has the
    releases that are not to be rounded.
    """

    def tones_of(own: Sequence[HeldNote]) -> list[TimedSound]:
        return tones([note.placed for note in own], exact=True, literal=literal)

    written = tones_of(notes)
    if len(fewest := layers(written)) <= 1:
        return fewest or [[]]
    as_written = [
        note._replace(release=timeline.seconds_at(float(tone.end)))
        for note, tone in zip(notes, written, strict=True)
    ]
    # Each voice has its releases rounded anew, so that they fall on its own divisions of the beat.
    (first, over_first), (second, over_second) = (
        tied_chords(tones_of(own)) for own in split_voices(as_written, is_exact=True)
    )
    return _with_lone_lines_first(first, second, grid) + layers(over_first + over_second)


def _with_lone_lines_first(first: Layer, second: Layer, grid: BeatGrid) -> list[Layer]:
    """Move the second voice into the first in each bar where the two never sound together."""
    moved: Layer = []
    kept: Layer = []
    for _, run in groupby(tracked(second), lambda tone: grid.bar_at(tone.onset)):
        own = list(run)
        is_needed = any(_sounding(first, tone.onset, tone.end) for tone in own)
        (kept if is_needed else moved).extend(own)
    first = sorted(first + moved, key=lambda tone: tone.onset)
    return [first, kept] if kept else [first]


def _sounding(layer: Layer, start: Fraction, end: Fraction) -> Layer:
    """Return the tones that sound at any time between `start` and `end`."""
    first = bisect_right(layer, start, key=lambda tone: tone.end)
    return layer[first : bisect_left(layer, end, lo=first, key=lambda tone: tone.onset)]


def staff_bars(staff: Sequence[Layer], empty_bars: Sequence[Bar]) -> list[tuple[Bar, ...]]:
    """Return the bars of each voice of a staff, with no spelling yet."""
    grid = BeatGrid(empty_bars)
    found = []
    for rank, layer in enumerate(staff):
        leaves = list(layer_leaves(layer, grid.beats[-1]))
        if len(staff) > 1:
            other = staff[0] if rank else staff[1]
            is_shown = partial(_shows_rest, layer=layer, other=other, is_first=not rank, grid=grid)
            leaves = list(_with_rests_hidden(leaves, is_shown, grid))
        found.append(barred(leaves, empty_bars))
    return found


def _shows_rest(
    start: Fraction, end: Fraction, *, layer: Layer, other: Layer, is_first: bool, grid: BeatGrid
) -> bool:
    """Whether a voice that shares its staff shows a rest, which lies within one beat.

    It does where the rest leads up to a note or completes a tuplet. Otherwise rests only fill the
    staff's silences, in the voice that has notes in that beat, and the first voice if in doubt.
    """
    beat = grid.beat_around(start)
    if end < beat[1] or odd_part((end - start).denominator) > 1:
        return True
    beside = _sounding(other, start, end)
    if sum(min(tone.end, end) - max(tone.onset, start) for tone in beside) == end - start:
        # Chords over a held bass note have the rest before them.
        until = min(beside[-1].end, grid.barlines[grid.bar_at(start) + 1])
        return is_first and start == beat[0] and bool(_sounding(layer, end, until))
    has_notes, other_has_notes = (bool(_sounding(each, *beat)) for each in (layer, other))
    return is_first if has_notes == other_has_notes else has_notes


def _with_rests_hidden(
    leaves: Sequence[Leaf], is_shown: Callable[[Fraction, Fraction], bool], grid: BeatGrid
) -> Iterator[Leaf]:
    """Yield the leaves, with the rests hidden in each beat for which `is_shown` says so."""
    time = Fraction(0)
    for leaf in tracked(leaves):
        start, time = time, time + leaf.weight
        if not isinstance(leaf, Rest):
            yield leaf
            continue
        beats = grid.beats[bisect_right(grid.beats, start) : bisect_left(grid.beats, time)]
        for shown, run in groupby(pairwise([start, *beats, time]), lambda span: is_shown(*span)):
            yield Rest(sum(end - onset for onset, end in run), marks=() if shown else GAP)
