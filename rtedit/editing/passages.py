"""Copies, pastes, repeats and shifts passages at their own durations, with their marks.

By default the music that is there is written over, through `overwrite`. With `inserts`, which is
the editor's insert mode, it is pushed later instead. An edit of several voices raises `RteditError`
if their tempos differ, since their times cannot then be compared.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from rtedit._errors import RteditError
from rtedit.editing.cutting import cut_at
from rtedit.editing.open_metre import can_grow, grow_open_bar
from rtedit.editing.overwriting import Respelling, lengthen_voice, overwrite, with_graces_at
from rtedit.notation.over_barlines import (
    Span,
    nodes_without_barlines,
    spanning_times,
    without_stale_links,
)
from rtedit.rhythm.arranging import add_voice
from rtedit.rhythm.bar_edits import insert_bars
from rtedit.rhythm.bar_marking import replace_marks
from rtedit.rhythm.excerpts import bars_in_place_of, excerpt, marks_between, unlinked_before
from rtedit.rhythm.mark_times import (
    goes_with_notes,
    marks_after_overwrite,
    shift_marks,
    timed_marks,
    with_timed_marks,
)
from rtedit.rhythm.ranges import TimeRange, leaf_at, selection_around, selection_of, unbroken_ranges
from rtedit.rhythm.resizing import bars_in_step, silent_bars, splice
from rtedit.rhythm.score import Bar, Score, Voice, barlines_of, duration_of, tempo_map
from rtedit.rhythm.selection import Selection, nearest_valid, selected_bar, selected_times
from rtedit.rhythm.simultaneity import require_one_tempo
from rtedit.rhythm.sounding import voice_events
from rtedit.rhythm.spanning import linked_levels, with_link
from rtedit.rhythm.splicing import Edited, replace_bars
from rtedit.rhythm.striking import break_tie_at
from rtedit.rhythm.tempo_maps import (
    moved_tempos,
    tempos_between,
    tempos_of,
    voices_sharing_tempos,
    with_passage,
    with_tempos,
)
from rtedit.rhythm.timing import bars_in_time, leaves
from rtedit.rhythm.tree import Rest, reduce_weights, scale_weights, with_weight
from rtedit.search.restyle import with_bars


def copy(score: Score, selection: Selection) -> Score:
    """Return the selection as a separate score. A bar that is cut short has a `length`.

    The copy has tempos only if an accelerando, a ritardando or a metric modulation lies in it.
    """
    ranges = unbroken_ranges(score, selection)
    start, end = min(passage.start for passage in ranges), max(passage.end for passage in ranges)
    require_one_tempo(score, selection.voices, end, "copy one part at a time")
    voices = []
    for passage in ranges:
        voice = excerpt(score, selection_of(score, [passage]).first)
        bars = bars_between(break_tie_at(score, passage.voice, passage.start), passage)
        if passage.start > start:
            bars.insert(0, Bar(bars[0].signature, (Rest(1),), length=passage.start - start))
        voice = replace(voice, bars=without_stale_links(bars), tempos=())
        voices.append(replace(voice, name="", part=None, staff=0, number=""))
    tempos = tempos_between(tempo_map(score, selection.voice), start, end)
    has_changes = any(tempo.gradual or tempo.equation for tempo in tempos)
    return Score(
        tuple(voices), appearance=score.appearance, tempos=tuple(tempos) if has_changes else ()
    )


def bars_between(score: Score, passage: TimeRange) -> list[Bar]:
    """Return the bars that a range reaches into, with the first and the last of them cut to it."""
    bars = []
    for barline, bar in bars_in_time(score.voices[passage.voice]):
        start = max(passage.start - barline, Fraction(0))
        end = min(passage.end - barline, bar.duration)
        if end - start == bar.duration:
            bars.append(bar)
        elif start < end:
            _, nodes, _ = cut_at(scale_weights(bar.children, bar.duration), [start, end])
            cut_bar = Bar(bar.signature, reduce_weights(nodes), length=end - start)
            (cut_bar,) = with_timed_marks(
                [cut_bar], shift_marks(marks_between([bar], start, end), -start)
            )
            if end == bar.duration:
                cut_bar = with_link(cut_bar, linked_levels(bar))
                cut_bar = replace(cut_bar, closing_graces=bar.closing_graces)
            bars.append(cut_bar)
    return bars


def paste(score: Score, selection: Selection, music: Score, *, inserts: bool = False) -> Edited:
    """Put `music` where the selection begins, in the selected voice and those under it.

    It takes the place of what is there, or with `inserts` pushes that later. Voices are added if
    there are too few. If whole bars are pasted into all the voices at a barline, they bring their
    signatures. Any other music is laid into the bars that are there. Music with gradual tempos or
    metric modulations brings its tempos, if it fills every voice that they would affect.

    >>> score = parse("(3/4 ((1 (1 1 1)) 1 1))")
    >>> edited = paste(score, Selection(0, 0, (2,)), copy(score, Selection(0, 0, (0,))))
    >>> tree_text(edited.score.voices[0].bars[0])
    '((3 4) ((1 (1 1 1)) 1 (1 (1 1 1))))'
    """
    start, top = selected_times(score, selection.first)[0], selection.voice
    fitting = music.voices[: len(score.voices) - top]
    length = max(duration_of(voice.bars) for voice in fitting)
    filled = range(top, top + len(fitting))
    require_one_tempo(score, filled, start + length, "paste into one of them at a time")
    if _brings_its_bars(score, selection, fitting):
        score = _paste_whole_bars(score, selection, fitting, inserts=inserts)
    else:
        if inserts:
            score = _push_later(score, filled, start, length)
        for index, voice in enumerate(fitting, top):
            score = paste_bars(score, index, start, voice.bars)
    if any(tempo.gradual or tempo.equation for tempo in music.tempos):
        score = _with_tempos_of(score, filled, start, start + length, music)
    for voice in music.voices[len(fitting) :]:
        last = Selection(len(score.voices) - 1)
        voice = replace(voice, tempos=score.voices[last.voice].tempos)
        if start == 0 and _are_whole(voice.bars):
            score = add_voice(score, last, voice).score
        else:
            silent = add_voice(score, last).score.voices[-1].bars
            score = add_voice(score, last, replace(voice, bars=silent)).score
            score = paste_bars(score, last.voice + 1, start, voice.bars)
    voices = enumerate(music.voices, top)
    ranges = (TimeRange(index, start, start + duration_of(voice.bars)) for index, voice in voices)
    return Edited(score, selection_around(score, ranges))


def repeat(score: Score, selection: Selection, *, inserts: bool = False) -> Edited:
    """Write the selection again after itself.

    Whole bars of one voice are repeated in new bars, in which the other voices rest.
    """
    music, end = copy(score, selection), selected_times(score, selection)[1]
    is_whole_bars = not selection.path and not selection.more
    if is_whole_bars:
        bars = bars_in_place_of([], music.voices[0].bars)
        return insert_bars(score, selection.at((selection.bars.stop,)), bars)
    voices = selection.voices
    length = max(duration_of(voice.bars) for voice in music.voices)
    if inserts:
        score = _push_later(score, voices, end, length)
    for index, voice in zip(voices, music.voices, strict=True):
        score = paste_bars(score, index, end, voice.bars)
    return Edited(
        score, selection_around(score, (TimeRange(index, end, end + length) for index in voices))
    )


def shift(score: Score, selection: Selection, by: Fraction, *, inserts: bool = False) -> Edited:
    """Move the selected notes later, or earlier if `by` is negative. It counts whole notes.

    They leave rests behind. They may shorten the note before them, but no note is written over:
    the shift is refused, unless it `inserts` and so pushes the later music on.
    """
    ranges = unbroken_ranges(score, selection)
    until = max(passage.end for passage in ranges) + max(by, Fraction(0))
    require_one_tempo(score, selection.voices, until, "shift one part at a time")
    if min(passage.start for passage in ranges) + by < 0:
        raise RteditError("the passage would begin before the score does")
    if inserts and by > 0:
        score = _push_later(score, selection.voices, min(passage.start for passage in ranges), by)
    else:
        for passage in ranges:
            score = break_tie_at(score, passage.voice, passage.end)
            _check_room(score, passage, by)
            score = _shift_passage(score, passage, by)
    moved = [TimeRange(voice, start + by, end + by) for voice, start, end in ranges]
    for passage in moved:
        score = lengthen_voice(score, passage.voice, passage.end)
    return Edited(score, selection_around(score, moved))


def _check_room(score: Score, passage: TimeRange, by: Fraction) -> None:
    """Refuse a shift that would write over a note outside the passage."""
    voice, start, end = passage
    if by > 0:
        left, right = max(start + by, end), end + by
    else:
        left, right = start + by, min(end + by, start)
    onsets = (event.onset for event in voice_events(score.voices[voice]))
    count = len([onset for onset in onsets if left <= onset < right])
    if left == end:  # The grace notes that close the passage stand there too, and go with it.
        count -= len(bars_between(score, passage)[-1].closing_graces)
    if count:
        notes = "a note is" if count == 1 else f"{count} notes are"
        advice = ", or let insert mode push the music on" if by > 0 else ""
        raise RteditError(f"{notes} in the way; make room with rests{advice}")


def _shift_passage(score: Score, passage: TimeRange, by: Fraction) -> Score:
    """Move one voice's passage with its marks, over whatever is there, and leave rests behind."""
    voice, start, end = passage
    source = bars_between(break_tie_at(score, voice, start), passage)
    nodes, closing_graces = nodes_without_barlines(source), source[-1].closing_graces
    if closing_graces:
        last = Selection(voice, barlines_of(score.voices[voice].bars).index(end) - 1)
        score = with_bars(score, {last: replace(selected_bar(score, last), closing_graces=())})
    score = lengthen_voice(score, voice, end + by)
    bars = score.voices[voice].bars
    marks, barlines = marks_between(bars, start, end), set(barlines_of(bars))
    barlines_inside = [time for time in barlines if start <= time <= end]
    has_whole_bar = len(barlines_inside) > 1
    keeps_its_bars = has_whole_bar and all(time + by in barlines for time in barlines_inside)
    spelling = Respelling.AS_GIVEN if keeps_its_bars else Respelling.AFRESH
    silence = with_weight(
        silent_bars(score, voice, bars[:1])[0].children[0], min(abs(by), end - start)
    )
    kept_tuplets = _spanning_times_from(start + by, source)
    if abs(by) > end - start:
        score = overwrite(score, voice, start, [silence], spelling)
        score = overwrite(score, voice, start + by, nodes, spelling, kept=kept_tuplets)
    elif by > 0:
        score = overwrite(score, voice, start, [silence, *nodes], spelling, kept=kept_tuplets)
    else:
        score = overwrite(score, voice, start + by, [*nodes, silence], spelling, kept=kept_tuplets)
    score = with_graces_at(score, voice, end + by, closing_graces)
    if keeps_its_bars:
        score = _with_moved_beams(score, bars, passage, by)
    return replace_marks(score, voice, marks, shift_marks(marks, by))


def _spanning_times_from(start: Fraction, bars: Sequence[Bar]) -> list[Span]:
    """Return the spans of the tuplets that cross these bars' barlines, if they begin at `start`."""
    return [(start + left, start + right) for left, right in spanning_times(bars)]


def _with_moved_beams(score: Score, old: Sequence[Bar], passage: TimeRange, by: Fraction) -> Score:
    """Give the bars that have moved whole the beams and the grouping that they had."""
    new = score.voices[passage.voice].bars
    index_at = {time: index for index, time in enumerate(barlines_of(new)[:-1])}
    bars = {}
    for time, bar in zip(barlines_of(old), old, strict=False):
        index = index_at.get(time + by) if passage.start <= time < passage.end else None
        if index is None or new[index].signature != bar.signature:
            continue
        if [leaf.path for leaf in leaves(bar)] == [leaf.path for leaf in leaves(new[index])]:
            moved = replace(new[index], beamings=bar.beamings, grouping=bar.grouping)
            bars[Selection(passage.voice, index)] = moved
    return with_bars(score, bars)


def _push_later(score: Score, voices: Sequence[int], time: Fraction, by: Fraction) -> Score:
    """Move the music of these voices after a time. Tempos move too if no voice stays behind.

    If that time lies in an open bar, the bar grows instead, and the later bars stay as they are.
    """
    if gaps := _gaps_in_open_bars(score, voices, time, by):
        return grow_open_bar(score, leaf_at(score, voices[0], time), by, gaps)
    for voice in voices:
        end = _end_of_the_notes(score.voices[voice])
        if end > time:
            score = _shift_passage(score, TimeRange(voice, time, end), by)
    for voice in _tempo_leaders(score, voices):
        tempos = moved_tempos(
            tempos_of(score, voice),
            lambda onset: onset + by if onset > 0 and onset >= time else onset,
        )
        score = with_tempos(score, voice, tempos)
    return score


def _gaps_in_open_bars(
    score: Score, voices: Sequence[int], time: Fraction, by: Fraction
) -> dict[int, Fraction]:
    """Return, for each voice, the onset in its bar at which `time` lies.

    The result is empty unless these are open bars that begin and end together, and can all grow by
    `by` at that onset. An open bar is one that prints no signature.
    """
    places = [leaf_at(score, voice, time).whole_bars for voice in voices]
    (start, end), *others = {selected_times(score, place) for place in places}
    if others or time > end:
        return {}
    if not all(can_grow(selected_bar(score, place), time - start, by) for place in places):
        return {}
    return dict.fromkeys(voices, time - start)


def _tempo_leaders(score: Score, voices: Sequence[int]) -> set[int]:
    """Return one voice from each group that shares its tempos and lies wholly within `voices`."""
    groups = (voices_sharing_tempos(score, voice) for voice in voices)
    return {group[0] for group in groups if set(group) <= set(voices)}


def _with_tempos_of(
    score: Score, voices: Sequence[int], start: Fraction, end: Fraction, music: Score
) -> Score:
    """Put the tempos of `music` between two times, in the tempos that only these voices follow."""
    for voice in _tempo_leaders(score, voices):
        tempos = with_passage(tempo_map(score, voice), start, end, tempo_map(music))
        score = with_tempos(score, voice, tempos)
    return score


def _end_of_the_notes(voice: Voice) -> Fraction:
    """Return when the voice's last note, mark or grace note ends.

    Only plain rests follow, and those need no room when the music is pushed later.
    """
    for barline, bar in reversed(list(bars_in_time(voice))):
        ends = [mark.onset for mark in bar.marks if goes_with_notes(mark)]
        if bar.closing_graces:
            ends.append(bar.duration)
        for _, leaf, onset, duration in leaves(bar):
            is_marked = any(mark.anchor in ("attack", "end") for mark in leaf.marks)
            if not isinstance(leaf, Rest) or leaf.graces or is_marked or onset in ends:
                ends.append(onset + duration)
        if ends:
            return barline + max(ends)
    return Fraction(0)


def paste_bars(score: Score, voice: int, start: Fraction, music: Sequence[Bar]) -> Score:
    """Write bars into one voice from a time on. Bars that match those there keep their trees."""
    end = start + duration_of(music)
    score = lengthen_voice(score, voice, end)
    bars = score.voices[voice].bars
    barlines = barlines_of(bars)
    if start in barlines and _are_whole(music):
        first = barlines.index(start)
        old = bars[first : first + len(music)]
        if [(bar.signature, bar.length) for bar in old] == [
            (bar.signature, bar.length) for bar in music
        ]:
            score = break_tie_at(score, voice, end)
            place = Selection(voice, first, (), len(old))
            score = unlinked_before(score, place)
            return replace_bars(score, place, bars_in_place_of(old, music)).score
    replaced = marks_between(bars, start, end)
    marks = marks_after_overwrite(replaced, shift_marks(timed_marks(music), start))
    kept_tuplets = _spanning_times_from(start, music)
    score = overwrite(score, voice, start, nodes_without_barlines(music), kept=kept_tuplets)
    score = with_graces_at(score, voice, end, music[-1].closing_graces)
    return replace_marks(score, voice, replaced, marks)


def _brings_its_bars(score: Score, selection: Selection, music: Sequence[Voice]) -> bool:
    """Return whether the music is whole bars for every voice, and goes where all have a barline."""
    place = nearest_valid(score, selection.at((selection.bar,), len(music[0].bars)))
    starts_on_barline = all(index == 0 for index in selection.path)
    return (
        starts_on_barline
        and len(bars_in_step(score, place, whole_score=True)) == len(score.voices) == len(music)
        and all(_are_whole(voice.bars) for voice in music)
        and len({duration_of(voice.bars) for voice in score.voices}) == 1
        and len({duration_of(voice.bars) for voice in music}) == 1
    )


def _paste_whole_bars(
    score: Score, selection: Selection, music: Sequence[Voice], *, inserts: bool
) -> Score:
    """Write the bars of `music` over those from the selected one on, or insert them before it."""
    place = nearest_valid(score, selection.at((selection.bar,), len(music[0].bars)))
    place = replace(place, count=0) if inserts else place
    start, end = selected_times(score, place)
    new = {}
    for index, span in bars_in_step(score, place, whole_score=True).items():
        score = unlinked_before(break_tie_at(score, index, end), Selection(index, span.start))
        old = score.voices[index].bars[span.start : span.stop]
        new[index] = bars_in_place_of(old, music[index].bars)
    return splice(score, start, end, new)


def _are_whole(bars: Sequence[Bar]) -> bool:
    """Return whether none of the bars has been cut short, except as a pickup."""
    return not any(bar.length and not bar.pickup for bar in bars)
