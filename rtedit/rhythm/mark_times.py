"""The marks of a run of bars, timed from the start of the run so that they can cross barlines.

An edit takes them out with `timed_marks`, changes the list, and puts it back with
`with_timed_marks`.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rtedit.rhythm.bar_marks import BarSpanner, TupletOverBarline
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.score import Bar, barlines_of
from rtedit.rhythm.spanners import LineEnd, OpenLines


class TimedMark(NamedTuple):
    """A bar mark with its `time`, in whole notes from the start of a run of bars.

    A time on a barline belongs to two bars. If the mark is `before` the barline it stands at the
    end of the earlier one, and otherwise at the start of the later.
    """

    time: Fraction
    mark: BarMark
    before: bool = False


def timed_marks(bars: Sequence[Bar]) -> list[TimedMark]:
    """Return the marks of all the bars, in the order of time."""
    if not any(bar.marks for bar in bars):
        return []
    return [
        TimedMark(start + mark.onset, mark, mark.onset == bar.duration)
        for start, bar in zip(barlines_of(bars), bars, strict=False)
        for mark in bar.marks
    ]


def with_timed_marks(bars: Sequence[Bar], marks: Iterable[TimedMark]) -> tuple[Bar, ...]:
    """Return the bars with these marks in place of their own. One past the end goes to the end.

    >>> bars = parse("(2/4 (1)) (2/4 (1))").voices[0].bars
    >>> marked = with_timed_marks(bars, [TimedMark(Fraction(3, 4), rtedit.marks.Dynamic("p"))])
    >>> print(marked[1].marks[0].onset)
    1/4
    """
    barlines = barlines_of(bars)
    own: list[list[BarMark]] = [[] for _ in bars]
    for time, mark, before in marks:
        find = bisect_left if before or mark.closes_bar else bisect_right
        index = min(max(find(barlines, time) - 1, 0), len(bars) - 1)
        onset = min(max(time - barlines[index], Fraction(0)), bars[index].duration)
        own[index].append(mark if onset == mark.onset else replace(mark, onset=onset))
    return tuple(
        bar if tuple(new) == bar.marks else replace(bar, marks=tuple(new))
        for bar, new in zip(bars, own, strict=True)
    )


def shift_marks(marks: Iterable[TimedMark], by: Fraction) -> list[TimedMark]:
    """Return the marks moved later `by` some whole notes, or earlier if that is negative."""
    return [timed._replace(time=timed.time + by) for timed in marks]


def lines_among(
    marks: Iterable[TimedMark],
) -> tuple[list[tuple[TimedMark, TimedMark]], list[TimedMark]]:
    """Pair up the ends of hairpins and other lines. Return the pairs, and the unpaired ends."""
    lines, whole, loose = OpenLines[TimedMark](), [], []
    ends = [LineEnd(timed.mark, 0, timed) for timed in marks if isinstance(timed.mark, BarSpanner)]
    for end in sorted(ends, key=lambda end: (end.place.time, end.mark.edge == "start")):
        if start := lines.add(end):
            whole.append((start.place, end.place))
        elif end.mark.edge == "stop":
            loose.append(end.place)
    return whole, loose + [start.place for start in lines.starts]


def goes_with_notes(mark: BarMark) -> bool:
    """Return whether a mark is copied and moved with the notes, as a dynamic is and a clef is not.

    A `TupletOverBarline` is not, since the edit makes it afresh.
    """
    return not (mark.is_structural or isinstance(mark, TupletOverBarline))


def marks_after_overwrite(old: Sequence[TimedMark], new: Sequence[TimedMark]) -> list[TimedMark]:
    """Return the marks of a passage after other music, with the marks `new`, is put in its place.

    Its clefs, repeats and the like stay, and so do the ends of lines that reach out of it. Its
    dynamics and words give way to those of the new music, if that has any.
    """
    loose = lines_among(new)[1]
    brought = [timed for timed in new if goes_with_notes(timed.mark) and timed not in loose]
    if not brought:
        return list(old)
    reaching_out = lines_among(old)[1]
    return [
        timed for timed in old if not goes_with_notes(timed.mark) or timed in reaching_out
    ] + brought
