"""Makes the edits of one group's nodes work on any selection, across barlines and voices.

The edits in `rhythm`, such as grouping or reversing, need a *run*: neighbouring children of one
group, or neighbouring whole bars. The functions here wrap such an edit: they copy the selected
passage into one long bar, edit that, and write the result back over the real barlines.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise

from rtedit._errors import RteditError
from rtedit.editing.overwriting import Respelling, overwrite
from rtedit.editing.passages import bars_between
from rtedit.notation.over_barlines import (
    Span,
    is_tuplet,
    nodes_without_barlines,
    spanning_times,
    unit_of,
)
from rtedit.rhythm.bar_marking import replace_marks
from rtedit.rhythm.ensemble import have_same_barlines
from rtedit.rhythm.excerpts import marks_between, stretch_over
from rtedit.rhythm.mark_times import TimedMark, shift_marks, timed_marks, with_timed_marks
from rtedit.rhythm.ranges import (
    TimeRange,
    leaf_at,
    ranges_of,
    selection_around,
    unbroken_ranges,
)
from rtedit.rhythm.score import Bar, Score, Voice, duration_of
from rtedit.rhythm.selection import Selection, selected_times
from rtedit.rhythm.simultaneity import require_one_tempo
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.splicing import Edited, sound_before
from rtedit.rhythm.timing import held_into
from rtedit.rhythm.tree import Group, Node, Note, reduce_weights

_Edit = Callable[[Score, Selection], Edited]


def on_any_selection(edit: _Edit) -> _Edit:
    """Return an edit that treats each unbroken passage of the selection as if it were one bar.

    The `edit` must keep the length of what it changes. A passage that is not one run of siblings is
    edited apart from the score, and is then written back over the barlines. So is one whose
    barlines the edit would move against those of the other voices, as a retrograde may.
    """

    def wrapped_edit(score: Score, selection: Selection) -> Edited:
        is_one_run = len(selection.runs) == 1
        if is_one_run:
            result = edit(score, selection)
            if len(score.voices) == 1 or _keeps_barlines(score, result.score, selection.voice):
                return result
        ranges = ranges_of(score, selection)
        for passage in ranges:
            place = selection_around(score, [passage])
            # A selection of one run has been tried above.
            if not is_one_run and len(place.runs) == 1:
                new = edit(score, place).score
                if _keeps_barlines(score, new, passage.voice):
                    score = new
                    continue
            score = _edit_as_one_bar(score, passage, edit)
        return Edited(score, selection_around(score, ranges))

    return wrapped_edit


def as_one_passage(edit: _Edit) -> _Edit:
    """Return an edit like that of `on_any_selection`, which joins selected whole bars too.

    The `edit` then sees one long bar, and not each of the selected bars.
    """

    def wrapped_edit(score: Score, selection: Selection) -> Edited:
        if len(selection.bars) == 1:
            return on_any_selection(edit)(score, selection)
        ranges = ranges_of(score, selection)
        for passage in ranges:
            score = _edit_as_one_bar(score, passage, edit)
        return Edited(score, selection_around(score, ranges))

    return wrapped_edit


def paste_to_fit(score: Score, selection: Selection, music: Score) -> Edited:
    """Stretch or shrink `music` to fill the selection.

    If `music` has several voices, they go to the selected voice and those below it. Raise
    `RteditError` if the score has too few voices there, or if their tempos differ.

    >>> edited = paste_to_fit(parse("(2/4 (1 1))"), Selection(0, 0, (1,)), parse("(3/4 (1 1 1))"))
    >>> tree_text(edited.score.voices[0].bars[0])
    '((2 4) (1 (1 (1 1 1))))'
    """
    if len(music.voices) == 1:
        return on_any_selection(partial(stretch_over, music=music.voices[0]))(score, selection)
    _, start, end = unbroken_ranges(score, selection)[0]
    below = score.voices[selection.voice :][: len(music.voices)]
    if len(below) < len(music.voices) or any(duration_of(voice.bars) < end for voice in below):
        raise RteditError(f"the copy needs {len(music.voices)} voices from the selected one down")
    voices = range(selection.voice, selection.voice + len(below))
    require_one_tempo(score, voices, end, "paste into one of them at a time")
    ranges = [TimeRange(index, start, end) for index in voices]
    for passage, voice in zip(ranges, music.voices, strict=True):
        score = _edit_as_one_bar(score, passage, partial(stretch_over, music=voice))
    return Edited(score, selection_around(score, ranges))


def _keeps_barlines(old: Score, new: Score, voice: int) -> bool:
    return have_same_barlines(old.voices[voice].bars, new.voices[voice].bars)


def _edit_as_one_bar(score: Score, passage: TimeRange, edit: _Edit) -> Score:
    """Copy the passage into one long bar, edit that, and write the result back over the barlines.

    The note before the passage is copied too, so that the edit sees what a first tie prolongs.
    """
    voice, start, end = passage
    bars = bars_between(score, passage)
    long_bar = Bar(
        bars[0].signature, reduce_weights(nodes_without_barlines(bars)), length=end - start
    )
    sound_tied_in = sound_before(score, leaf_at(score, voice, start))
    lead_in = [Bar(long_bar.signature, (Note(1, sound_tied_in),))] if sound_tied_in else []
    long_voice = replace(
        score.voices[voice], bars=(*lead_in, *with_timed_marks([long_bar], _all_marks(bars)))
    )
    new = edit(Score((long_voice,), style=score.style), Selection(0, len(lead_in))).score
    result = new.voices[0].bars[len(lead_in) :]
    old_marks = marks_between(score.voices[voice].bars, start, end)
    nodes = nodes_without_barlines(result)
    ends_between_notes = selected_times(score, leaf_at(score, voice, end))[0] == end
    keeps_tie = ends_between_notes and _last_sound(result) == _last_sound(bars)
    had_tuplet_over_barline = bool(spanning_times(bars))
    kept = _tuplet_times(nodes, start, unit_of(long_bar)) if had_tuplet_over_barline else []
    score = overwrite(score, voice, start, nodes, Respelling.AFRESH, keeps_tie=keeps_tie, kept=kept)
    return replace_marks(score, voice, old_marks, shift_marks(timed_marks(result), start))


def _tuplet_times(nodes: Sequence[Node], start: Fraction, unit: Fraction) -> list[Span]:
    """Return when each of these nodes that is a tuplet begins and ends."""
    edges = pairwise(accumulate((node.weight for node in nodes), initial=start))
    return [
        (Fraction(left), Fraction(right))
        for node, (left, right) in zip(nodes, edges, strict=True)
        if isinstance(node, Group) and is_tuplet(node, unit)
    ]


def _all_marks(bars: Sequence[Bar]) -> list[TimedMark]:
    return marks_between(bars, Fraction(0), duration_of(bars))


def _last_sound(bars: Sequence[Bar]) -> Sound | None:
    return held_into(Voice(tuple(bars)), len(bars))
