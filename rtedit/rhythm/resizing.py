"""Changes the length of voices, so that tempos and marks move with their music.

Every edit that adds, removes or stretches bars ends in `splice`.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import TypeVar

from rtedit.rhythm.bar_marks import (
    Barline,
    BarSpanner,
    Break,
    Ending,
    ImportedTempo,
    KeptInBar,
    Repeat,
    StaffChange,
)
from rtedit.rhythm.content import loose_ends, with_marks
from rtedit.rhythm.ensemble import part_of, staff_voices
from rtedit.rhythm.mark_times import lines_among, timed_marks
from rtedit.rhythm.marks import BarMark, NoteMark, first_of, marks_of
from rtedit.rhythm.note_marks import GAP
from rtedit.rhythm.score import Bar, Score, barlines_of, blank_like, duration_of
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.simultaneity import voices_in_step
from rtedit.rhythm.spanning import with_link
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tempo_maps import moved_tempos
from rtedit.rhythm.tree import Rest, leaves_of, with_leaves

_Sign = TypeVar("_Sign", bound=Ending | Repeat)
TimeMap = Callable[[Fraction], Fraction]
"""Takes a time from the start of the old bars to the time from the start of the new ones."""


def splice(
    score: Score,
    start: Fraction,
    end: Fraction,
    new: Mapping[int, Sequence[Bar]],
    time_map: TimeMap | None = None,
    *,
    moves_tempos: bool = True,
) -> Score:
    """Put `new` bars in place of those between two times. `new` maps a voice's index to its bars.

    Later tempos move too, unless `moves_tempos` is false: a changed voice's `tempos` always, and
    the score's unless an unchanged voice that follows them goes on past `start`. A tempo among the
    old bars keeps its time, or follows `time_map`. Where bars are only removed, the clefs, keys and
    tempo that they set still hold after them, and a slur, a line or a repeat that began or ended in
    them is shortened.

    >>> voices = parse("(4/4 (1)) (4/4 (1)) (4/4 (1))").voices
    >>> score = Score(voices, tempos=[Tempo(90, onset=Fraction(2))])
    >>> print(splice(score, Fraction(0), Fraction(1), {0: []}).tempos[0].onset)
    1
    """

    def spliced(tempos: tuple[Tempo, ...], indices: list[int]) -> tuple[Tempo, ...]:
        if not (tempos and indices and moves_tempos):
            return tempos
        length = max(duration_of(new[index]) for index in indices)
        is_the_end = all(duration_of(score.voices[index].bars) <= end for index in indices)
        return _spliced_tempos(tempos, start, end, length, time_map, is_the_end=is_the_end)

    voices = list(score.voices)
    for index, bars in new.items():
        own = voices[index].bars
        barlines = barlines_of(own)[:-1]
        first, last = bisect_left(barlines, start), bisect_left(barlines, end)
        before, after, bars = list(own[:first]), list(own[last:]), list(bars)
        # Bars are only removed or only inserted, so no tuplet can cross this barline now.
        if before and (not bars or first == last):
            before[-1] = with_link(before[-1], 0)
        if not bars:
            _close_the_gap(before, own[first:last], after)
        # The bars are inserted at the very start.
        elif not last and after:
            _move_the_opening(after, bars)
        elif before and first == last and not after:
            _move_the_final_barline(before, bars)
        tempos = spliced(voices[index].tempos, [index])
        voices[index] = replace(voices[index], bars=(*before, *bars, *after), tempos=tempos)
    others = (
        voice for index, voice in enumerate(score.voices) if index not in new and not voice.tempos
    )
    if not score.tempos or any(duration_of(voice.bars) > start for voice in others):
        return replace(score, voices=tuple(voices))
    tempos = spliced(score.tempos, [index for index in new if not voices[index].tempos])
    return replace(score, voices=tuple(voices), tempos=tempos)


def stretch_map(old: Sequence[Bar], new: Sequence[Bar]) -> TimeMap:
    """Return the `TimeMap` for bars that each stretch to the length of their counterpart."""
    before, after = barlines_of(old), barlines_of(new)

    def moved(time: Fraction) -> Fraction:
        index = min(bisect_right(before, time), len(old)) - 1
        return after[index] + (time - before[index]) * new[index].duration / old[index].duration

    return moved


def bars_in_step(score: Score, selection: Selection, *, whole_score: bool) -> dict[int, range]:
    """Return the indices of the selected bars, and of those at that time in other voices, by voice.

    Only voices that have barlines at both ends of the selected bars are taken, and unless it is for
    the `whole_score`, only those of the selected part. A voice whose tempos differ before the end
    of those bars shares no barline with them.
    """
    barlines = barlines_of(score.voices[selection.voice].bars)
    start, end = barlines[selection.bars.start], barlines[selection.bars.stop]
    found = {}
    together = voices_in_step(score, selection.voice, end)
    for index in together if whole_score else part_of(score, selection.voice).voices:
        own = barlines_of(score.voices[index].bars)
        if start in own and end in own:
            found[index] = range(own.index(start), own.index(end))
    return found


def silent_bars(score: Score, voice: int, models: Iterable[Bar]) -> tuple[Bar, ...]:
    """Return silent bars for a voice, with the metres and lengths of `models`.

    The rests are hidden unless the voice is the first on its staff.
    """
    marks = GAP if staff_voices(score, voice)[0] != voice else ()
    return tuple(blank_like(bar, [Rest(1, marks=marks)]) for bar in models)


def _spliced_tempos(
    tempos: Sequence[Tempo],
    start: Fraction,
    end: Fraction,
    length: Fraction,
    inside: TimeMap | None,
    *,
    is_the_end: bool,
) -> tuple[Tempo, ...]:
    """Return the tempos after the time from `start` to `end` has taken a new `length`.

    `is_the_end` says that no music follows that time.

    `inside` moves the tempos between the two times, which keep their onsets if it is None.
    """
    # A gradual tempo that arrives on the last barline is not drawn out by bars added after it.
    arrivals = {after.onset for tempo, after in pairwise(tempos) if tempo.gradual}
    if is_the_end and start == end and start in arrivals:
        return tuple(tempos)

    def moved(onset: Fraction) -> Fraction:
        if onset and onset >= end:  # The opening tempo stays at the opening.
            return onset + length - (end - start)
        if onset > start:
            return start + min(inside(onset - start) if inside else onset - start, length)
        return onset

    return tuple(moved_tempos(tempos, moved))


def _close_the_gap(before: list[Bar], removed: Sequence[Bar], after: list[Bar]) -> None:
    """Move the marks that must outlast the `removed` bars to their neighbours, in place.

    The last bar `before` takes the stops of slurs, lines and repeats that began earlier. The first
    bar `after` takes the starts of those that end later, and the latest clef, key and the like.
    """
    marks = [mark for bar in removed for mark in bar.marks]
    _, loose = lines_among(timed_marks(removed))
    ends: list[BarSpanner | Ending | Repeat] = [
        *marks_of(BarSpanner, (end.mark for end in loose)),
        *_reaching_out(marks_of(Ending, marks)),
        *_reaching_out(marks_of(Repeat, marks)),
    ]
    slurs = loose_ends(leaves_of(bar.tree for bar in removed))
    if before:
        stops = [replace(mark, onset=before[-1].duration) for mark in ends if mark.edge == "stop"]
        closing: list[BarMark] = [*_unless_present(stops, before[-1])]
        if not after and not first_of(Barline, before[-1].marks):
            final = marks_of(Barline, removed[-1].marks)[-1:] if removed else []
            closing += (replace(mark, onset=before[-1].duration) for mark in final)
        bar = replace(before[-1], marks=(*before[-1].marks, *closing))
        before[-1] = _with_note_marks(bar, -1, [mark for mark in slurs if mark.edge == "stop"])
    if after:
        lasting: dict[type[BarMark], BarMark] = {
            type(mark): mark for mark in marks if isinstance(mark, StaffChange | ImportedTempo)
        }
        for mark in after[0].marks:
            if not mark.onset:
                lasting.pop(type(mark), None)
        starts = [
            *lasting.values(),
            *_unless_present((mark for mark in ends if mark.edge == "start"), after[0]),
            *(_forced_breaks(removed[0], after[0]) if before and removed else ()),
        ]
        bar = replace(after[0], marks=(*map(_at_the_barline, starts), *after[0].marks))
        after[0] = _with_note_marks(bar, 0, [mark for mark in slurs if mark.edge == "start"])


def _forced_breaks(removed: Bar, following: Bar) -> list[Break]:
    """Return the breaks that the user forced before a removed bar, unless the next has its own."""
    taken = {mark.in_part for mark in marks_of(Break, following.marks) if not mark.imported}
    return [
        mark
        for mark in marks_of(Break, removed.marks)
        if mark.kind != "never" and not mark.imported and mark.in_part not in taken
    ]


def _reaching_out(signs: Sequence[_Sign]) -> list[_Sign]:
    """Return the ends of repeats or endings that began before these signs, or stop after them."""
    return [
        *(mark for mark in signs[:1] if mark.edge == "stop"),
        *(mark for mark in signs[-1:] if mark.edge == "start"),
    ]


def _unless_present(marks: Iterable[BarMark], bar: Bar) -> list[BarMark]:
    """Leave out a repeat sign of a kind that the bar has already."""
    edges = {repeat.edge for repeat in marks_of(Repeat, bar.marks)}
    return [mark for mark in marks if not (isinstance(mark, Repeat) and mark.edge in edges)]


def _move_the_opening(old: list[Bar], new: list[Bar]) -> None:
    """Move the marks that set up the staves and the tempo to the `new` bars that now come first."""
    opening = [
        mark
        for mark in old[0].marks
        if not mark.onset
        and mark.is_structural
        and isinstance(mark, StaffChange | ImportedTempo | KeptInBar)
    ]
    if opening:
        new[0] = replace(new[0], marks=(*opening, *new[0].marks))
        old[0] = replace(old[0], marks=tuple(mark for mark in old[0].marks if mark not in opening))


def _move_the_final_barline(old: list[Bar], new: list[Bar]) -> None:
    """Move the barline that ended the piece to the end of the `new` bars that now come last."""
    final = [mark for mark in marks_of(Barline, old[-1].marks) if mark.style == "light-heavy"]
    if final and not first_of(Repeat, old[-1].marks):
        old[-1] = replace(old[-1], marks=tuple(mark for mark in old[-1].marks if mark not in final))
        moved = replace(final[0], onset=new[-1].duration)
        new[-1] = replace(new[-1], marks=(*new[-1].marks, moved))


def _at_the_barline(mark: BarMark) -> BarMark:
    return replace(mark, onset=Fraction(0), offset=Fraction(0))


def _with_note_marks(bar: Bar, index: int, marks: Sequence[NoteMark]) -> Bar:
    """Return the bar with more marks on its first (0) or its last (-1) leaf."""
    if not marks:
        return bar
    own = list(leaves_of(bar.children))
    own[index] = with_marks(
        own[index], (*own[index].marks, *(replace(mark, head=None) for mark in marks))
    )
    return replace(bar, children=with_leaves(bar.children, own))
