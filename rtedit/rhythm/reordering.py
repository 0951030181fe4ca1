"""Keeps slurs and bar marks right when the notes of a voice change their order.

The retrograde and the rotations in `transformations.py` use this.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import count

from rtedit.rhythm.bar_marks import ChordSymbol, Dynamic, Hairpin, Pedal, TupletOverBarline, Words
from rtedit.rhythm.content import spanners_of, with_marks
from rtedit.rhythm.loudness import is_momentary
from rtedit.rhythm.mark_times import TimedMark, lines_among, timed_marks
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.note_marks import GraceNote, NoteSpanner
from rtedit.rhythm.score import Voice, duration_of
from rtedit.rhythm.sounding import voice_events
from rtedit.rhythm.spanners import LineEnd, pair_line_ends, unused_number
from rtedit.rhythm.tree import Leaf, leaves_of, map_leaves


def reorder_keeping_slurs(voice: Voice, reorder: Callable[[Voice], Voice]) -> Voice:
    """Apply `reorder` so that each slur still joins its two notes, whichever now comes first."""
    ends = list(spanners_of(leaves_of(bar.tree for bar in voice.bars)))
    if not ends:
        return reorder(voice)
    found = pair_line_ends(LineEnd(mark, 0, index) for index, mark in enumerate(ends))
    slur_of = {end.place: rank for rank, pair in enumerate(found) for end in pair}
    loose_numbers = {mark.number for index, mark in enumerate(ends) if index not in slur_of}
    # While the notes move, the `source` of each end says which slur it belongs to.
    places = count()
    tagged = _each_spanner(voice, lambda mark: replace(mark, source=str(next(places))))
    # This holds the number of each slur that has begun but not ended, by its index in `found`.
    in_use: dict[int, int] = {}

    def restored(mark: NoteSpanner) -> NoteSpanner:
        if (rank := slur_of.get(int(mark.source))) is None:
            return ends[int(mark.source)]
        start, stop = (ends[end.place] for end in found[rank])
        if rank in in_use:
            return replace(stop, number=in_use.pop(rank), head=mark.head)
        taken = {*loose_numbers, *in_use.values()}
        in_use[rank] = unused_number(taken, start.number)
        return replace(start, number=in_use[rank], head=mark.head)

    return _each_spanner(reorder(tagged), restored)


def mirrored_marks(voice: Voice) -> list[TimedMark]:
    """Return the bar marks for the voice's retrograde, each covering the same notes as before.

    A crescendo becomes a diminuendo. Clefs, keys, repeats and tempo words keep their times.
    """
    marks, total = timed_marks(voice.bars), duration_of(voice.bars)
    if not marks:
        return []
    whole, loose = lines_among(marks)
    notes = {event.onset: event.duration for event in voice_events(voice) if event.duration}
    mirrored = list(loose)
    for start, stop in whole:
        mirrored += _mirrored_line(start, stop, total)
    in_lines = {*loose, *(end for line in whole for end in line)}
    for index, timed in enumerate(marks):
        time, mark, _ = timed
        if timed in in_lines:
            continue
        if isinstance(mark, TupletOverBarline):
            # A link on the last barline led out of the passage, to a tuplet that stays behind.
            if time < total:
                mirrored.append(timed._replace(time=total - time))
            continue
        if mark.is_structural or (isinstance(mark, Words) and mark.bold):
            mirrored.append(timed)
            continue
        if _lasts(mark):
            later = (
                other.time
                for other in marks[index:]
                if other.time > time and type(other.mark) is type(mark) and _lasts(other.mark)
            )
            end = next(later, total)
        else:
            end = time + notes.get(time, 0)
        mirrored.append(TimedMark(total - end, replace(mark, offset=Fraction(0))))
    return mirrored


def _lasts(mark: BarMark) -> bool:
    """Return whether the mark holds until the next of its kind, and not for one note only."""
    return isinstance(mark, ChordSymbol) or (
        isinstance(mark, Dynamic) and not is_momentary(mark.text)
    )


def _mirrored_line(start: TimedMark, stop: TimedMark, total: Fraction) -> Iterator[TimedMark]:
    """Yield the two ends of a line in the retrograde of music that lasts `total`."""
    first, last = (
        replace(end.mark, offset=-other.mark.offset)
        for end, other in ((start, stop), (stop, start))
    )
    if isinstance(first, Hairpin):
        first = replace(first, crescendo=not first.crescendo)
    if isinstance(first, Pedal):
        first = replace(first, change=False)
    yield TimedMark(total - stop.time, first)
    if isinstance(last, Pedal):
        last = replace(last, edge="stop", change=False)
    yield TimedMark(total - start.time, last, before=True)


def _each_spanner(voice: Voice, change: Callable[[NoteSpanner], NoteSpanner]) -> Voice:
    """Change the ends of slurs in the order in which they pair up, that of `spanners_of`."""

    def changed(marks: tuple[NoteMark, ...]) -> tuple[NoteMark, ...]:
        new = list(marks)
        for edge in ("stop", "start"):
            for index, mark in enumerate(marks):
                if isinstance(mark, NoteSpanner) and mark.edge == edge:
                    new[index] = change(mark)
        return tuple(new)

    def changed_leaf(leaf: Leaf) -> Leaf:
        graces = tuple(
            replace(grace, marks=changed(grace.marks)) if isinstance(grace, GraceNote) else grace
            for grace in leaf.graces
        )
        return with_marks(replace(leaf, graces=graces), changed(leaf.marks))

    bars = (
        replace(bar, children=tuple(map_leaves(child, changed_leaf) for child in bar.children))
        for bar in voice.bars
    )
    return replace(voice, bars=tuple(bars))
