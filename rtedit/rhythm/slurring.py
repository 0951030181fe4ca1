"""Shortens the slurs whose first or last notes have been turned into rests."""

from dataclasses import replace

from rtedit.rhythm.content import spanners_of, with_marks
from rtedit.rhythm.note_marks import NoteSpanner
from rtedit.rhythm.score import Voice
from rtedit.rhythm.spanners import LineEnd, pair_line_ends
from rtedit.rhythm.tree import Leaf, Note, Rest, leaves_of, with_leaves


def with_slurs_off_rests(voice: Voice, bars: range) -> Voice:
    """Move each slur's end that stands on a rest in these bars to the nearest note under the slur.

    A slur that then has fewer than two notes is taken off.
    """
    edited = leaves_of(bar.tree for bar in voice.bars[bars.start : bars.stop])
    if not any(spanners_of(leaf for leaf in edited if isinstance(leaf, Rest))):
        return voice
    by_bar = [list(leaves_of(bar.children)) for bar in voice.bars]
    run = [leaf for own in by_bar for leaf in own]
    inside = range(sum(map(len, by_bar[: bars.start])), sum(map(len, by_bar[: bars.stop])))
    ends = (
        LineEnd(mark, 0, index) for index, leaf in enumerate(run) for mark in spanners_of([leaf])
    )
    for start, stop in pair_line_ends(ends):
        if any(end.place in inside and isinstance(run[end.place], Rest) for end in (start, stop)):
            _shorten(run, start, stop)
    coming, changed = iter(run), []
    for bar, old in zip(voice.bars, by_bar, strict=True):
        new = [next(coming) for _ in old]
        changed.append(bar if new == old else replace(bar, children=with_leaves(bar.children, new)))
    return replace(voice, bars=tuple(changed))


def _shorten(run: list[Leaf], start: LineEnd[int], stop: LineEnd[int]) -> None:
    """Move the ends of one slur to its first and last notes in `run`, or take it off, in place."""
    if not all(end.mark in run[end.place].marks for end in (start, stop)):
        return  # One of its ends is on a grace note, which is still there.
    notes = [
        index for index in range(start.place, stop.place + 1) if not isinstance(run[index], Rest)
    ]
    is_kept = any(isinstance(run[index], Note) for index in notes[1:])
    for end, rank in ((start, 0), (stop, -1)):
        assert isinstance(end.mark, NoteSpanner)
        marks = list(run[end.place].marks)
        marks.remove(end.mark)
        run[end.place] = with_marks(run[end.place], marks)
        if is_kept:
            run[notes[rank]] = with_marks(run[notes[rank]], (*run[notes[rank]].marks, end.mark))
