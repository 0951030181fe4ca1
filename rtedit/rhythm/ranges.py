"""Converts between selections and ranges of time, so that any run of notes can be selected.

A range may cross barlines and groups. It then becomes a `Selection` of several runs. A run is some
neighbouring siblings or bars, and each has the largest nodes that fit.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.rhythm.score import Bar, Score, barlines_of
from rtedit.rhythm.selection import Selection, selected_times, time_span
from rtedit.rhythm.simultaneity import time_in_voice
from rtedit.rhythm.timing import leaves, nodes_by_path
from rtedit.rhythm.tree import Group, Path, Tie


class TimeRange(NamedTuple):
    """A range of time in one voice, in whole notes from the start of the score."""

    voice: int
    start: Fraction
    end: Fraction


def selection_between(score: Score, anchor: Selection, cursor: Selection) -> Selection:
    """Select the notes and rests from one picked place to another, in the voices between them.

    `anchor` is where the user began to select, and `cursor` is where the selection now reaches.
    """
    picked = [TimeRange(place.voice, *selected_times(score, place)) for place in (anchor, cursor)]
    if anchor.voice == cursor.voice and not anchor.more:
        siblings = anchor.reaching(cursor)
        _, start, end = _sounding_with(score, picked, anchor.voice)
        if selected_times(score, siblings) == (start, end):
            return siblings
    voices = (*anchor.voices, cursor.voice)
    ranges = (_sounding_with(score, picked, voice) for voice in range(min(voices), max(voices) + 1))
    return selection_of(score, ranges)


def _sounding_with(score: Score, ranges: Iterable[TimeRange], voice: int) -> TimeRange:
    """Return the range of a voice that sounds from the first to the last moment of these."""
    times = [
        time_in_voice(score, time, span.voice, voice)
        for span in ranges
        for time in (span.start, span.end)
    ]
    return TimeRange(voice, min(times), max(times))


def with_another_voice(score: Score, selection: Selection, step: int) -> Selection:
    """Also select the same time in the nearest voice above (-1) or below (+1) that has notes."""
    ranges, voices = ranges_of(score, selection), selection.voices
    others = range(voices[0] - 1, -1, -1) if step < 0 else range(voices[-1] + 1, len(score.voices))
    wider = (
        selection_of(score, [*ranges, _sounding_with(score, ranges, voice)]) for voice in others
    )
    return next((option for option in wider if option.voices != voices), selection)


def all_voices(score: Score) -> Selection:
    """Select every bar of every voice."""
    first, *more = (
        Selection(index, count=len(voice.bars)) for index, voice in enumerate(score.voices)
    )
    return replace(first, more=tuple(more))


def selection_of(score: Score, ranges: Iterable[TimeRange]) -> Selection:
    """Select the notes and rests that begin in these ranges, of which there must be some.

    >>> score = parse("(2/4 (1 1)) (2/4 (1 1))")
    >>> selection = selection_of(score, [TimeRange(0, Fraction(1, 4), Fraction(3, 4))])
    >>> [(run.bar, run.path) for run in selection.runs]
    [(0, (1,)), (1, (0,))]
    """
    barlines: dict[int, list[Fraction]] = {}
    runs: list[Selection] = []
    for span in tracked(sorted(ranges)):
        bars = score.voices[span.voice].bars
        if span.voice not in barlines:
            barlines[span.voice] = barlines_of(bars)
        runs += _runs(span, bars, barlines[span.voice])
    first, *more = runs
    if more and not first.path and more[0].voice == first.voice:
        # A selection with no path is taken for whole bars, and the last of these may not be one.
        if first.count > 1:
            more.insert(0, first.at((first.bar + 1,), first.count - 1))
        first = first.at((first.bar, 0), len(score.voices[first.voice].bars[first.bar].children))
    return replace(first, more=tuple(more))


def selection_around(score: Score, ranges: Iterable[TimeRange]) -> Selection:
    """Select these ranges. If a range lies within one note or rest, select the whole of that.

    That happens when a rhythm has been rewritten, and a selected rest merged into a longer one.
    """
    wider = []
    for span in ranges:
        start, end = selected_times(score, leaf_at(score, span.voice, span.start))
        wider.append(span._replace(start=start) if end >= span.end else span)
    return selection_of(score, wider)


def ranges_of(score: Score, selection: Selection) -> list[TimeRange]:
    """Return the ranges of time that are selected. Runs that touch each other are joined."""
    found: list[TimeRange] = []
    for voice, runs in groupby(selection.runs, lambda run: run.voice):
        bars = score.voices[voice].bars
        barlines = barlines_of(bars[: max(run.bars.stop for run in selection.runs)])
        for run in runs:
            start, end = barlines[run.bar], barlines[run.bars.stop]
            if run.path:
                start, end = (
                    start + time for time in time_span(bars[run.bar], run.path, run.count)
                )
            if found and (found[-1].voice, found[-1].end) == (voice, start):
                start = found.pop().start
            found.append(TimeRange(voice, start, end))
    return found


def unbroken_ranges(score: Score, selection: Selection) -> list[TimeRange]:
    """Return one range for each selected voice, and refuse a selection with gaps in it."""
    found = ranges_of(score, selection)
    if len(found) > len(selection.voices):
        raise RteditError("select one unbroken passage")
    return found


def edit_each_run(
    score: Score, selection: Selection, edit: Callable[[Score, Selection], Score]
) -> tuple[Score, Selection]:
    """Apply `edit` to each run of the selection, and select the same times again.

    The edit must not change the length of a run.
    """
    ranges = ranges_of(score, selection)
    # The last comes first, since an edit may change the paths of the nodes after it.
    for run in tracked(selection.runs[::-1]):
        score = edit(score, run)
    return score, selection_of(score, ranges)


def leaf_at(score: Score, voice: int, time: Fraction) -> Selection:
    """Select the note or rest that is going on at a time, or else the voice's last."""
    bars = score.voices[voice].bars
    barlines = barlines_of(bars)
    index = min(bisect_right(barlines, time), len(bars)) - 1
    begun = [timed for timed in leaves(bars[index]) if timed.onset <= time - barlines[index]]
    return Selection(voice, index, begun[-1].path)


def start_of_note(score: Score, selection: Selection) -> Selection:
    """Select the leaf that a tie prolongs, if just that tie is selected."""
    bars = score.voices[selection.voice].bars
    node = nodes_by_path(bars[selection.bar])[selection.path].node
    if selection.more or selection.count > 1 or not isinstance(node, Tie):
        return selection
    for index in range(selection.bar, -1, -1):
        for path, leaf, _, _ in reversed(leaves(bars[index])):
            if (index, *path) < selection.address and not isinstance(leaf, Tie):
                return selection.at((index, *path))
    return selection


def after_note(score: Score, place: Selection) -> Selection | None:
    """Select the next note or rest after the one at `place` and its ties, if there is one."""
    bars = score.voices[place.voice].bars
    for index in range(place.bar, len(bars)):
        for path, leaf, _, _ in leaves(bars[index]):
            if (index, *path) > place.address and not isinstance(leaf, Tie):
                return place.at((index, *path))
    return None


def _runs(wanted: TimeRange, bars: tuple[Bar, ...], barlines: list[Fraction]) -> list[Selection]:
    """Return the runs of siblings, or of whole bars, whose leaves begin in one range."""
    voice, start, end = wanted
    runs: list[Selection] = []
    first, last = bisect_right(barlines, start) - 1, min(bisect_left(barlines, end), len(bars))
    for index in range(first, last):
        left, right = start - barlines[index], end - barlines[index]
        is_whole = left <= 0 and right >= bars[index].duration
        for path in [()] if is_whole else _largest_nodes(bars[index], (), left, right):
            *parent, rank = (index, *path)
            # The node extends the last run if it is the sibling that comes right after it.
            if runs and runs[-1].address == (*parent, rank - runs[-1].count):
                runs[-1] = replace(runs[-1], count=runs[-1].count + 1)
            else:
                runs.append(Selection(voice, index, path))
    return runs


def _largest_nodes(bar: Bar, path: Path, start: Fraction, end: Fraction) -> Iterator[Path]:
    """Yield the nodes at or under `path` whose leaves all begin between two times."""
    placed = nodes_by_path(bar)
    node, last = placed[path].node, placed[path]
    while isinstance(last.node, Group):
        last = placed[(*last.path, len(last.node.children) - 1)]
    if start <= placed[path].onset and last.onset < end:
        yield path
    elif isinstance(node, Group):
        for index in range(len(node.children)):
            yield from _largest_nodes(bar, (*path, index), start, end)
