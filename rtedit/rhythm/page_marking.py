"""Edits that put breaks and cue lines on whole bars, or take them off again.

A break begins a new system or page. A cue line is a small line of rhythm over a bar, which helps a
player to count.
"""

from collections.abc import Callable, Container
from dataclasses import replace
from typing import Literal

from rtedit._errors import RteditError
from rtedit.rhythm.bar_marks import Break, CueLine
from rtedit.rhythm.ensemble import part_of, parts_of
from rtedit.rhythm.marks import BarMark, first_of, marks_of
from rtedit.rhythm.ranges import TimeRange
from rtedit.rhythm.score import Score, barlines_of
from rtedit.rhythm.selection import Selection, selected_times
from rtedit.rhythm.simultaneity import time_in_voice
from rtedit.rhythm.splicing import Edited, with_voice

BreakKind = Literal["system", "page", "never"]
CueRhythm = Literal["composite", "beats"]


def break_at(score: Score, selection: Selection) -> BreakKind | None:
    """Return the break that the user has asked for before the first selected bar, or None."""
    breaks = marks_of(Break, _marks_in_part(score, selection))
    return next((mark.kind for mark in breaks if not (mark.imported or mark.in_part)), None)


def toggle_break(score: Score, selection: Selection, kind: BreakKind) -> Edited:
    """Force or forbid a break before the first selected bar, or remove that break if it is set.

    It replaces any other break of the full score there. The mark is put in every part, so that it
    survives the removal of any one part.
    """
    if not selection.bar:
        raise RteditError("the first bar always begins a page; select a later one")
    is_there = break_at(score, selection) == kind
    score = clear_breaks(score, selection.at((selection.bar,))).score
    if is_there:
        return Edited(score, selection)
    time = selected_times(score, selection.whole_bars)[0]
    for layout in parts_of(score):
        voice = max(layout.voices, key=lambda index: len(score.voices[index].bars))
        bars = _bars_from(score, voice, TimeRange(selection.voice, time, time))
        score = _mark_bars(score, voice, bars, _is_break, Break(kind))
    return Edited(score, selection)


def clear_breaks(score: Score, selection: Selection) -> Edited:
    """Leave it to the layout whether the selected bars begin systems. Imported breaks go too."""
    barlines = barlines_of(score.voices[selection.voice].bars)
    starts = TimeRange(selection.voice, barlines[selection.bars[0]], barlines[selection.bars[-1]])
    for voice in range(len(score.voices)):
        score = _mark_bars(score, voice, _bars_from(score, voice, starts), _is_break, None)
    return Edited(score, selection)


def cue_line_at(score: Score, selection: Selection) -> CueRhythm | None:
    """Return what the cue line over the part's first selected bar shows, or None if it has none."""
    line = first_of(CueLine, _marks_in_part(score, selection))
    return line.shows if line else None


def set_cue_line(score: Score, selection: Selection, shows: CueRhythm | None) -> Edited:
    """Put a cue line over the selected bars of each selected part, or with None remove it."""
    line = CueLine(shows) if shows else None
    for layout in parts_of(score):
        taken = set[int]()  # The highest voice that has a bar carries its line.
        bars = {bar for run in selection.runs if run.voice in layout.voices for bar in run.bars}
        if not bars:
            continue
        for voice in layout.voices:
            score = _mark_bars(score, voice, bars, _is_cue_line, None)
            score = _mark_bars(score, voice, bars - taken, _is_cue_line, line)
            taken.update(range(len(score.voices[voice].bars)))
    return Edited(score, selection)


def _marks_in_part(score: Score, selection: Selection) -> list[BarMark]:
    """Return the marks of the first selected bar, in all the voices of its part."""
    voices = (score.voices[voice] for voice in part_of(score, selection.voice).voices)
    bars = (bar for voice in voices for bar in voice.bars[selection.bar : selection.bar + 1])
    return [mark for bar in bars for mark in bar.marks]


def _is_break(mark: BarMark) -> bool:
    return isinstance(mark, Break) and not mark.in_part


def _is_cue_line(mark: BarMark) -> bool:
    return isinstance(mark, CueLine)


def _bars_from(score: Score, voice: int, during: TimeRange) -> list[int]:
    """Return the indices of a voice's bars that begin in a range of time, with both ends included.

    The range may be in the time of another voice.
    """
    first, last = (
        time_in_voice(score, time, during.voice, voice) for time in (during.start, during.end)
    )
    starts = barlines_of(score.voices[voice].bars)[:-1]
    return [index for index, start in enumerate(starts) if first <= start <= last]


def _mark_bars(
    score: Score,
    voice: int,
    bars: Container[int],
    is_rival: Callable[[BarMark], bool],
    mark: BarMark | None,
) -> Score:
    """In these bars of a voice, remove the marks that `is_rival` picks and add `mark` if given."""
    own, added = score.voices[voice], (mark,) if mark else ()
    changed = (
        replace(bar, marks=(*(old for old in bar.marks if not is_rival(old)), *added))
        if index in bars
        else bar
        for index, bar in enumerate(own.bars)
    )
    return with_voice(score, voice, replace(own, bars=tuple(changed)))
