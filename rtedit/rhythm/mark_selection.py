"""One mark picked out of a score: how it is found, what it is called, and how it is deleted."""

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
from rtedit.rhythm.spanners import LineEnd, pairs
from rtedit.rhythm.splicing import Edited, with_voice
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Path, leaves_of, with_leaves

_NOT_SHOWN = (
    *(on_note.Stem, on_note.RestPosition, on_note.TupletLook, on_note.KeptOnNote, on_note.Hidden),
    *(in_bar.KeptInBar, in_bar.ImportedTempo, in_bar.BarNumber, in_bar.StaffLines),
    in_bar.TupletOverBarline,
)
_OF_ALL_PARTS = (in_bar.Repeat, in_bar.Barline, in_bar.Ending, in_bar.KeyChange, in_bar.Break)


class MarkPlace(NamedTuple):
    """A mark in a bar of a voice. One on a note, or on a grace note before it, has its `path`."""

    voice: int
    bar: int
    mark: Mark
    path: Path | None = None


def marks_at(score: Score, selection: Selection) -> list[MarkPlace]:
    """Those on the first selected bar's selected notes, and those beside them on the staff."""
    start, end = time_span(selected_bar(score, selection), selection.path, selection.count)
    found = []
    for voice in staff_voices(score, selection.voice):
        for time, _, place in _places(score, voice, range(selection.bar, selection.bar + 1)):
            if place.path is not None:
                is_here = selection.covers(voice, (selection.bar, *place.path))
            else:
                is_last = end == selected_bar(score, selection).duration
                is_here = start <= time < end or (is_last and time == end)
            found += [place] if is_here and not isinstance(place.mark, _NOT_SHOWN) else []
    return found


def located(score: Score, near: MarkPlace) -> MarkPlace | None:
    """Where a mark that is drawn in one voice's bar really is.

    The first voice of a staff draws the clefs and barlines of all, and a clef before its barline.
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
    """Such as "slur", "staccato" or "dynamic mf"."""
    if isinstance(mark, on_note.Articulation | on_note.Ornament | in_bar.Sign):
        return mark.name.replace("-", " ")
    kind = re.sub(r"(?<=[a-z])([A-Z])", r" \1", type(mark).__name__).lower()
    return f"{kind} {' '.join(getattr(mark, 'text', '').split())[:30]}".strip()


def delete_mark(score: Score, selection: Selection, place: MarkPlace) -> Edited:
    """A slur or a line goes with both its ends, and a key or a barline's sign from every part."""
    if located(score, place) != place:
        raise RteditError("that mark is no longer there")
    gone = [place, *_other_end(score, place)]
    if isinstance(place.mark, _OF_ALL_PARTS):
        gone = [twin for each in gone for twin in _in_all_parts(score, each)]
    for voice, index, mark, path in gone:
        own = score.voices[voice]
        bars = (*own.bars[:index], _without(own.bars[index], mark, path), *own.bars[index + 1 :])
        score = with_voice(score, voice, replace(own, bars=bars))
    return Edited(score, selection)


def _places(score: Score, voice: int, span: range) -> Iterator[tuple[Fraction, int, MarkPlace]]:
    """Each mark of those bars, after its onset in its bar and its rank among grace notes."""
    for index, bar in enumerate(score.voices[voice].bars[span.start : span.stop], span.start):
        for path, leaf, onset, _ in leaves(bar):
            for rank, marks in enumerate(
                (*map(on_note.grace_marks, leaf.graces), leaf.marks), -len(leaf.graces)
            ):
                yield from ((onset, rank, MarkPlace(voice, index, mark, path)) for mark in marks)
        for mark in (each for grace in bar.closing_graces for each in on_note.grace_marks(grace)):
            yield bar.duration, 0, MarkPlace(voice, index, mark, path)
        yield from (
            (mark.time_in(bar.duration), 0, MarkPlace(voice, index, mark)) for mark in bar.marks
        )


def _other_end(score: Score, place: MarkPlace) -> list[MarkPlace]:
    if not isinstance(place.mark, on_note.NoteSpanner | in_bar.BarSpanner | in_bar.Ending):
        return []
    ends = [
        ((own.bar, time, rank, getattr(own.mark, "edge", None) == "start"), own)
        for voice in part_of(score, place.voice).voices
        for time, rank, own in _places(score, voice, range(len(score.voices[voice].bars)))
        if type(own.mark) is type(place.mark)
    ]
    in_order = [own for _, own in sorted(ends, key=lambda each: each[0])]
    if isinstance(place.mark, in_bar.Ending):
        index = in_order.index(place) + (1 if place.mark.edge == "start" else -1)
        others = in_order[index : index + 1] if index >= 0 else []
        return [other for other in others if getattr(other.mark, "edge", None) != place.mark.edge]
    lines = pairs(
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
    """The mark without what may differ from one part to another."""
    if isinstance(mark, in_bar.KeyChange):
        mark = replace(mark, written=None)
    return replace(mark, source="")


def _without(bar: Bar, mark: Mark, path: Path | None) -> Bar:
    if path is None:
        return replace(bar, marks=tuple(other for other in bar.marks if other != mark))

    def bare(graces: tuple[Sound, ...]) -> tuple[Sound, ...]:
        return tuple(
            replace(each, marks=tuple(m for m in each.marks if m != mark))
            if isinstance(each, on_note.GraceNote)
            else each
            for each in graces
        )

    own, index = list(leaves_of(bar.children)), [each.path for each in leaves(bar)].index(path)
    if mark in own[index].marks:
        own[index] = replace(own[index], marks=tuple(m for m in own[index].marks if m != mark))
    elif (graces := bare(own[index].graces)) != own[index].graces:
        own[index] = replace(own[index], graces=graces)
    else:
        return replace(bar, closing_graces=bare(bar.closing_graces))
    return replace(bar, children=with_leaves(bar.children, own))
