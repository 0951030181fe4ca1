"""Picks one mark out of a score, names it for the status bar, and deletes it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm import note_marks as on_note
from rtedit.rhythm.ensemble import part_of, staff_voices
from rtedit.rhythm.marks import BarMark, Mark
from rtedit.rhythm.score import Bar, Score, barlines_of
from rtedit.rhythm.selection import Selection, selected_bar, time_span
from rtedit.rhythm.simultaneity import time_in_voice
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.spanners import LineEnd, pair_line_ends
from rtedit.rhythm.splicing import Edited, with_voice
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Path, leaves_of, with_leaves

_NOT_SHOWN = (
    *(on_note.Stem, on_note.RestPosition, on_note.TupletLook, on_note.KeptOnNote, on_note.Hidden),
    *(in_bar.KeptInBar, in_bar.ImportedTempo, in_bar.BarNumber, in_bar.StaffLines),
    in_bar.TupletOverBarline,
)
"""The marks that are not drawn as signs of their own, and so cannot be selected."""
_OF_ALL_PARTS = (in_bar.Repeat, in_bar.Barline, in_bar.Ending, in_bar.KeyChange, in_bar.Break)
"""The marks that are deleted from every part at once."""


class MarkPlace(NamedTuple):
    """A mark, with the indices of its voice and its bar.

    `path` is that of its leaf if it is on a note, or on a grace note before one. A bar mark has
    None.
    """

    voice: int
    bar: int
    mark: Mark
    path: Path | None = None


class _TimedPlace(NamedTuple):
    """A mark with its `time` in its bar.

    `rank` orders the marks at one time. It is -1 on the last grace note before a leaf, -2 on the
    one before that and so on, and 0 for every other mark.
    """

    time: Fraction
    rank: int
    place: MarkPlace

    @property
    def order(self) -> tuple[int, Fraction, int, bool]:
        """A key that sorts the ends of lines as they pair up: by time, and the stops first."""
        is_start = getattr(self.place.mark, "edge", None) == "start"
        return self.place.bar, self.time, self.rank, is_start


def marks_at(score: Score, selection: Selection) -> list[MarkPlace]:
    """Return the visible marks of the selection, in its first bar only.

    They are the marks on the selected notes, and the bar marks of their staff during those notes.
    """
    start, end = time_span(selected_bar(score, selection), selection.path, selection.count)
    found = []
    for voice in staff_voices(score, selection.voice):
        for time, _, place in _places(score, voice, range(selection.bar, selection.bar + 1)):
            if place.path is not None:
                is_here = selection.covers(voice, (selection.bar, *place.path))
            else:
                is_last = end == selected_bar(score, selection).duration
                is_here = start <= time < end or (is_last and time == end)
            if is_here and not isinstance(place.mark, _NOT_SHOWN):
                found.append(place)
    return found


def locate_mark(score: Score, near: MarkPlace) -> MarkPlace | None:
    """Return where the score stores the mark that is drawn at `near`, or None if it is not found.

    The two may differ, since the first voice of a staff draws the clefs and barlines of all, and a
    clef is drawn before its barline.
    """
    voices = (near.voice, *staff_voices(score, near.voice), *part_of(score, near.voice).voices)
    for bar in (near.bar, near.bar + 1):
        for voice in voices:
            for _, _, place in _places(score, voice, range(bar, bar + 1)):
                if place.mark == near.mark and (
                    near.path is None or place.path in (None, near.path)
                ):
                    return place
    return None


def mark_name(mark: Mark) -> str:
    """Return what a mark is called in messages.

    >>> mark_name(on_note.TrillLine("start")), mark_name(in_bar.Dynamic("mf"))
    ('trill line', 'dynamic mf')
    """
    if isinstance(mark, on_note.Articulation | on_note.Ornament | in_bar.Sign):
        return mark.name.replace("-", " ")
    kind = re.sub(r"(?<=[a-z])([A-Z])", r" \1", type(mark).__name__).lower()
    return f"{kind} {' '.join(getattr(mark, 'text', '').split())[:30]}".strip()


def delete_mark(score: Score, selection: Selection, place: MarkPlace) -> Edited:
    """Delete a mark, or raise `RteditError` if it is no longer there.

    A slur or a line goes with both its ends. A key, a break or a barline's sign goes from every
    part.
    """
    if locate_mark(score, place) != place:
        raise RteditError("that mark is no longer there")
    gone = [place, *_other_end(score, place)]
    if isinstance(place.mark, _OF_ALL_PARTS):
        gone = [twin for end in gone for twin in _in_all_parts(score, end)]
    for voice, index, mark, path in gone:
        own = score.voices[voice]
        bars = (*own.bars[:index], _without(own.bars[index], mark, path), *own.bars[index + 1 :])
        score = with_voice(score, voice, replace(own, bars=bars))
    return Edited(score, selection)


def _places(score: Score, voice: int, span: range) -> Iterator[_TimedPlace]:
    """Yield every mark in those bars of a voice: in each bar the note marks, then the bar marks."""
    for index, bar in enumerate(score.voices[voice].bars[span.start : span.stop], span.start):
        for path, leaf, onset, _ in leaves(bar):
            in_turn = (*map(on_note.grace_marks, leaf.graces), leaf.marks)
            for rank, marks in enumerate(in_turn, -len(leaf.graces)):
                for mark in marks:
                    yield _TimedPlace(onset, rank, MarkPlace(voice, index, mark, path))
        # The marks of closing grace notes have the path of the bar's last leaf.
        for grace in bar.closing_graces:
            for mark in on_note.grace_marks(grace):
                yield _TimedPlace(bar.duration, 0, MarkPlace(voice, index, mark, path))
        for own in bar.marks:
            yield _TimedPlace(own.time_in(bar.duration), 0, MarkPlace(voice, index, own))


def _other_end(score: Score, place: MarkPlace) -> list[MarkPlace]:
    """Return the other end of a slur, a line or an ending in a list, or else an empty list."""
    if not isinstance(place.mark, on_note.NoteSpanner | in_bar.BarSpanner | in_bar.Ending):
        return []
    ends = [
        timed
        for voice in part_of(score, place.voice).voices
        for timed in _places(score, voice, range(len(score.voices[voice].bars)))
        if type(timed.place.mark) is type(place.mark)
    ]
    in_order = [timed.place for timed in sorted(ends, key=lambda timed: timed.order)]
    if isinstance(place.mark, in_bar.Ending):
        index = in_order.index(place) + (1 if place.mark.edge == "start" else -1)
        others = in_order[index : index + 1] if index >= 0 else []
        return [other for other in others if getattr(other.mark, "edge", None) != place.mark.edge]
    lines = pair_line_ends(
        LineEnd(own.mark, own.voice, own)
        for own in in_order
        if isinstance(own.mark, on_note.NoteSpanner | in_bar.BarSpanner)
    )
    for start, stop in lines:
        if place == start.place and stop.mark.edge == "stop":
            return [stop.place]
        if place == stop.place and stop.mark.edge == "stop":
            return [start.place]
    return []


def _in_all_parts(score: Score, place: MarkPlace) -> Iterator[MarkPlace]:
    """Yield the copies of a bar mark in every voice that has a bar beginning at that moment."""
    assert isinstance(place.mark, BarMark)
    start = barlines_of(score.voices[place.voice].bars)[place.bar]
    for voice, own in enumerate(score.voices):
        barlines = barlines_of(own.bars)[:-1]
        if (time := time_in_voice(score, start, place.voice, voice)) in barlines:
            index = barlines.index(time)
            for mark in own.bars[index].marks:
                if _without_part_details(mark) == _without_part_details(place.mark):
                    yield MarkPlace(voice, index, mark)


def _without_part_details(mark: BarMark) -> BarMark:
    """Return the mark without what may differ from one part to another."""
    if isinstance(mark, in_bar.KeyChange):
        mark = replace(mark, written=None)
    return replace(mark, source="")


def _without(bar: Bar, mark: Mark, path: Path | None) -> Bar:
    """Return the bar without one mark: a bar mark if `path` is None, or else one at that leaf."""
    if path is None:
        return replace(bar, marks=tuple(other for other in bar.marks if other != mark))

    def without_it(graces: tuple[Sound, ...]) -> tuple[Sound, ...]:
        return tuple(
            replace(grace, marks=tuple(other for other in grace.marks if other != mark))
            if isinstance(grace, on_note.GraceNote)
            else grace
            for grace in graces
        )

    own, index = list(leaves_of(bar.children)), [timed.path for timed in leaves(bar)].index(path)
    if mark in own[index].marks:
        own[index] = replace(
            own[index], marks=tuple(other for other in own[index].marks if other != mark)
        )
    elif (graces := without_it(own[index].graces)) != own[index].graces:
        own[index] = replace(own[index], graces=graces)
    else:
        return replace(bar, closing_graces=without_it(bar.closing_graces))
    return replace(bar, children=with_leaves(bar.children, own))
