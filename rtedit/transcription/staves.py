"""Sets the notes of one staff as voices in bars, with only the rests that a reader needs.

The notes first become *layers*, which are runs that never overlap. Each layer is then one voice.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Container, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import groupby, pairwise

from rtedit._progress import tracked
from rtedit.importing.layers import TimedSound, layer_leaves, split_into_layers
from rtedit.notation.values import odd_part
from rtedit.rhythm.barring import cut_into_bars
from rtedit.rhythm.note_marks import GAP, Arpeggio
from rtedit.rhythm.score import Bar
from rtedit.rhythm.sorted_times import times_strictly_between
from rtedit.rhythm.tree import Leaf, Rest
from rtedit.transcription.beat_grid import BeatGrid
from rtedit.transcription.durations import with_played_lengths
from rtedit.transcription.exact_lengths import with_exact_lengths
from rtedit.transcription.held_notes import HeldNote
from rtedit.transcription.tied_chords import tied_chords
from rtedit.transcription.timeline import PerformanceTimeline
from rtedit.transcription.voices import split_voices

Layer = list[TimedSound]
"""The notes and chords of one voice, in order and with no overlaps."""


def played_layers(
    notes: Sequence[HeldNote], grid: BeatGrid, timeline: PerformanceTimeline
) -> list[Layer]:
    """Return one or two layers for the played notes of a staff, which are in order of onset."""
    upper, lower = split_voices(notes, is_exact=False)
    first, second = (
        with_played_lengths(voice, {note.onset for note in other}, grid, timeline)
        for voice, other in ((upper, lower), (lower, upper))
    )
    return _with_lone_lines_first(_without_lone_rolls(first), _without_lone_rolls(second), grid)


def _without_lone_rolls(layer: Layer) -> Layer:
    """Take the arpeggio sign off single notes, which a voice may get from a rolled chord."""
    return [
        note._replace(marks=tuple(mark for mark in note.marks if not isinstance(mark, Arpeggio)))
        if len(note.sound.pitches) == 1
        else note
        for note in layer
    ]


def sequenced_layers(
    notes: Sequence[HeldNote],
    literal: Container[Fraction | float],
    grid: BeatGrid,
    timeline: PerformanceTimeline,
) -> list[Layer]:
    """Return voices for the sequenced notes of a staff, in which every note keeps its length.

    There are more than two only where `tied_chords` leaves some notes over. `literal` has the
    releases that are not to be rounded.
    """

    def with_ends(voice: Sequence[HeldNote]) -> list[TimedSound]:
        return with_exact_lengths([note.placed for note in voice], exact=True, literal=literal)

    written = with_ends(notes)
    if len(fewest := split_into_layers(written)) <= 1:
        return fewest or [[]]
    as_written = [
        note._replace(release=timeline.seconds_at(float(timed.end)))
        for note, timed in zip(notes, written, strict=True)
    ]
    # Each voice has its releases rounded anew, so that they fall on its own divisions of the beat.
    (first, over_first), (second, over_second) = (
        tied_chords(with_ends(voice)) for voice in split_voices(as_written, is_exact=True)
    )
    return _with_lone_lines_first(first, second, grid) + split_into_layers(over_first + over_second)


def _with_lone_lines_first(first: Layer, second: Layer, grid: BeatGrid) -> list[Layer]:
    """Move the second voice into the first in each bar where the two never sound together."""
    moved: Layer = []
    kept: Layer = []
    for _, run in groupby(tracked(second), lambda note: grid.bar_at(note.onset)):
        in_bar = list(run)
        is_needed = any(_sounding(first, note.onset, note.end) for note in in_bar)
        if is_needed:
            kept += in_bar
        else:
            moved += in_bar
    first = sorted(first + moved, key=lambda note: note.onset)
    return [first, kept] if kept else [first]


def _sounding(layer: Layer, start: Fraction, end: Fraction) -> Layer:
    """Return the notes of a layer that sound at any time between `start` and `end`."""
    first = bisect_right(layer, start, key=lambda note: note.end)
    return layer[first : bisect_left(layer, end, lo=first, key=lambda note: note.onset)]


def staff_bars(staff: Sequence[Layer], empty_bars: Sequence[Bar]) -> list[tuple[Bar, ...]]:
    """Return the bars of each voice of a staff, whose notes are not yet grouped or beamed."""
    grid = BeatGrid(empty_bars)
    voices = []
    for index, layer in enumerate(staff):
        leaves = list(layer_leaves(layer, grid.beats[-1]))
        if len(staff) > 1:
            is_first = index == 0
            other = staff[1] if is_first else staff[0]
            is_shown = partial(_shows_rest, layer=layer, other=other, is_first=is_first, grid=grid)
            leaves = list(_with_rests_hidden(leaves, is_shown, grid))
        voices.append(cut_into_bars(leaves, empty_bars))
    return voices


def _shows_rest(
    start: Fraction, end: Fraction, *, layer: Layer, other: Layer, is_first: bool, grid: BeatGrid
) -> bool:
    """Return whether a voice that shares its staff shows a rest, which lies within one beat.

    It does where the rest leads up to a note or completes a tuplet. Otherwise rests only fill the
    staff's silences, in the voice that has notes in that beat, and the first voice if in doubt.
    """
    beat_start, beat_end = grid.beat_around(start)
    is_in_a_tuplet = odd_part((end - start).denominator) > 1
    if end < beat_end or is_in_a_tuplet:
        return True
    beside = _sounding(other, start, end)
    covered = sum(min(note.end, end) - max(note.onset, start) for note in beside)
    if covered == end - start:
        # Chords over a held bass note have the rest before them.
        until = min(beside[-1].end, grid.barlines[grid.bar_at(start) + 1])
        return is_first and start == beat_start and bool(_sounding(layer, end, until))
    has_notes = bool(_sounding(layer, beat_start, beat_end))
    other_has_notes = bool(_sounding(other, beat_start, beat_end))
    return is_first if has_notes == other_has_notes else has_notes


def _with_rests_hidden(
    leaves: Sequence[Leaf], is_shown: Callable[[Fraction, Fraction], bool], grid: BeatGrid
) -> Iterator[Leaf]:
    """Yield the leaves, hiding a rest in each beat where `is_shown(start, end)` is false."""
    time = Fraction(0)
    for leaf in tracked(leaves):
        start, time = time, time + leaf.weight
        if not isinstance(leaf, Rest):
            yield leaf
            continue
        beats = times_strictly_between(grid.beats, start, time)
        for shown, run in groupby(pairwise([start, *beats, time]), lambda span: is_shown(*span)):
            yield Rest(sum(end - onset for onset, end in run), marks=() if shown else GAP)
