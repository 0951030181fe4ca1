"""Edits that put marks into bars: dynamics, words, lines, clefs, keys, repeats and barlines.

They work on a voice's marks as one list in time, as `mark_times.py` gives it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import (
    Barline,
    BarlineStyle,
    BarSpanner,
    ClefChange,
    Dynamic,
    Ending,
    Hairpin,
    KeyChange,
    Repeat,
    Words,
)
from rtedit.rhythm.ensemble import part_of, parts_of, staff_voices
from rtedit.rhythm.mark_times import TimedMark, lines_among, timed_marks, with_timed_marks
from rtedit.rhythm.marks import BarMark, M, first_of
from rtedit.rhythm.note_marks import Lyric
from rtedit.rhythm.score import Score, barlines_of
from rtedit.rhythm.selection import Selection, selected_times
from rtedit.rhythm.simultaneity import are_in_step, require_one_tempo, time_in_voice, voices_in_step
from rtedit.rhythm.spanners import unused_number
from rtedit.rhythm.splicing import Edited, with_voice
from rtedit.rhythm.tree import leaves_of

_Change = Callable[[list[TimedMark]], Iterable[TimedMark]]


def set_mark(
    score: Score, selection: Selection, kind: type[BarMark], mark: BarMark | None
) -> Edited:
    """Put a mark where the selection begins, in place of any of that `kind` there on the staff.

    A `mark` of None only removes those.

    >>> score = set_mark(parse("(2/4 (1 1))"), Selection(path=(1,)), Dynamic, Dynamic("p")).score
    >>> [(mark.text, str(mark.onset)) for mark in score.voices[0].bars[0].marks]
    [('p', '1/4')]
    """
    time = selected_times(score, selection)[0]
    score = _remove_marks(
        score,
        staff_voices(score, selection.voice),
        lambda old: old.time == time and not old.before and isinstance(old.mark, kind),
    )
    if mark:
        score = _add_marks(
            score, selection.voice, TimedMark(time, _clear_of_lyrics(score, selection, mark))
        )
    return Edited(score, selection)


def mark_here(score: Score, selection: Selection, kind: type[M]) -> M | None:
    """Return the mark of this kind on the staff where the selection begins, or None."""
    time = selected_times(score, selection)[0]
    here = (
        timed.mark
        for voice in staff_voices(score, selection.voice)
        for timed in timed_marks(score.voices[voice].bars)
        if timed.time == time and not timed.before
    )
    return first_of(kind, here)


def toggle_line(score: Score, selection: Selection, line: BarSpanner) -> Edited:
    """Draw a hairpin or another line under the selected notes. `line` is the mark for its start.

    A line of the same kind over exactly those notes is replaced, as a crescendo by a diminuendo. If
    the old line equals the new one, it is only removed.
    """
    start, stop = selected_times(score, selection)
    whole, _ = lines_among(timed_marks(score.voices[selection.voice].bars))
    taken = set()
    for first, last in whole:
        old = first.mark
        if not isinstance(old, type(line)):
            continue
        if (first.time, last.time) == (start, stop):
            score = replace_marks(score, selection.voice, [first, last], [])
            plain = replace(old, number=line.number, onset=Fraction(0), placement=None, source="")
            if plain == line:
                return Edited(score, selection)
        if first.time < stop and start < last.time:
            taken.add(old.number)
    line = replace(line, number=unused_number(taken))
    opening = TimedMark(start, _clear_of_lyrics(score, selection, line))
    closing = TimedMark(stop, replace(line, edge="stop"), before=True)
    return Edited(_add_marks(score, selection.voice, opening, closing), selection)


def set_clef(score: Score, selection: Selection, clef: Clef) -> Edited:
    """Change the staff's clef from the selection on.

    A change to or from the rhythm clef is for the whole staff, since it changes the number of
    lines.
    """
    voices, time = staff_voices(score, selection.voice), selected_times(score, selection)[0]
    is_whole = Clef.RHYTHM in (clef, score.voices[voices[0]].clef)
    score = _remove_marks(
        score,
        voices,
        lambda old: isinstance(old.mark, ClefChange) and (is_whole or old.time == time),
    )
    # At time 0 the clef is a field of the voices, and later it is a mark.
    if time and not is_whole:
        return Edited(_add_marks(score, voices[0], TimedMark(time, ClefChange(clef))), selection)
    for index in voices:
        score = with_voice(score, index, replace(score.voices[index], clef=clef))
    return Edited(score, selection)


def set_key(score: Score, selection: Selection, key: int, *, whole_score: bool = True) -> Edited:
    """Change the key, at concert pitch, from the selected bar on. No note changes its pitch.

    A part in another tempo changes at its first barline from that moment on. Percussion staves are
    left alone, and with `whole_score` false so are the other parts.
    """
    change, start = KeyChange(key), selected_times(score, selection.whole_bars)[0]
    for layout in parts_of(score) if whole_score else [part_of(score, selection.voice)]:
        for voices in layout.staves:
            first, time = score.voices[voices[0]], start
            barlines = barlines_of(first.bars)
            if not are_in_step(score, selection.voice, voices[0], start):
                moment = time_in_voice(score, start, selection.voice, voices[0])
                time = next((barline for barline in barlines if barline >= moment), moment)
            if first.clef == Clef.PERCUSSION or time >= barlines[-1]:
                continue
            score = _remove_marks(score, voices, partial(_gives_way, [TimedMark(time, change)]))
            # At time 0 the key is a field of the voices, and later it is a mark.
            if time:
                score = _add_marks(score, voices[0], TimedMark(time, change))
                continue
            for index in voices:
                score = with_voice(score, index, replace(score.voices[index], key=key))
    return Edited(score, selection)


def toggle_repeat(
    score: Score, selection: Selection, *, start: bool = True, stop: bool = True
) -> Edited:
    """Put repeat signs before and after the selected bars in every part, or take them away."""
    first, last = selected_times(score, selection.whole_bars)
    signs = [TimedMark(first, Repeat("start"))] if start else []
    if stop:
        signs.append(TimedMark(last, Repeat("stop"), before=True))
    return Edited(_toggle_in_all_parts(score, selection, signs), selection)


def toggle_barline(score: Score, selection: Selection, style: BarlineStyle) -> Edited:
    """Give the barline after the selection this style in every part, or make it plain again."""
    sign = TimedMark(selected_times(score, selection.whole_bars)[1], Barline(style), before=True)
    return Edited(_toggle_in_all_parts(score, selection, [sign]), selection)


def set_ending(score: Score, selection: Selection, passes: tuple[int, ...]) -> Edited:
    """Make the selected bars the ending for those `passes`, or with no passes remove their ending.

    A pass is one time through the repeated passage, so (1,) makes a first ending. An ending that
    includes the first pass is closed with a repeat sign.
    """
    first, last = selected_times(score, selection.whole_bars)

    def is_inside(timed: TimedMark) -> bool:
        is_start = isinstance(timed.mark, Ending) and timed.mark.edge == "start"
        within = first <= timed.time < last if is_start else first < timed.time <= last
        return within and isinstance(timed.mark, Ending)

    score = _remove_marks(score, voices_in_step(score, selection.voice, last), is_inside)
    if passes:
        _need_one_tempo_to_repeat(score, last)
        repeats = 1 in passes
        signs = [
            TimedMark(first, Ending("start", passes)),
            TimedMark(last, Ending("stop", passes, hook=repeats), before=True),
        ]
        # Other programs would draw the bracket over every part that has it.
        voices = enumerate(score.voices)
        top = next(
            index for index, voice in voices if {first, last} <= set(barlines_of(voice.bars))
        )
        score = _add_marks(score, top, *signs)
        if repeats:
            repeat = TimedMark(last, Repeat("stop", max(passes) + 1), before=True)
            score = _set_in_all_parts(score, [repeat], range(len(score.voices)))
    return Edited(score, selection)


def _toggle_in_all_parts(score: Score, selection: Selection, signs: list[TimedMark]) -> Score:
    """Remove the signs from every part if the selected one has them all, or else add them."""
    voices = part_of(score, selection.voice).voices
    present = [timed for index in voices for timed in timed_marks(score.voices[index].bars)]

    def is_there(sign: TimedMark) -> bool:
        rivals = [timed.mark for timed in present if _gives_way([sign], timed)]
        return any(
            getattr(mark, "style", None) == getattr(sign.mark, "style", None) for mark in rivals
        )

    together = voices_in_step(score, selection.voice, signs[-1].time)
    if all(map(is_there, signs)):
        return _remove_marks(score, together, partial(_gives_way, signs))
    if isinstance(signs[-1].mark, Repeat):
        _need_one_tempo_to_repeat(score, signs[-1].time)
    return _set_in_all_parts(score, signs, together)


def _need_one_tempo_to_repeat(score: Score, time: Fraction) -> None:
    """Raise `RteditError` unless all the voices have had the same speeds up to `time`."""
    advice = "they cannot repeat together, so write the passage out"
    require_one_tempo(score, range(len(score.voices)), time, advice)


def _set_in_all_parts(score: Score, signs: list[TimedMark], voices: Sequence[int]) -> Score:
    """Put the signs into each part of these voices that has barlines at their times."""
    for layout in parts_of(score):
        barlines = barlines_of(score.voices[layout.voices[0]].bars)
        if layout.voices[0] in voices and all(sign.time in barlines for sign in signs):
            score = _remove_marks(score, layout.voices, partial(_gives_way, signs))
            score = _add_marks(score, layout.voices[0], *signs)
    return score


def _gives_way(signs: Sequence[TimedMark], old: TimedMark) -> bool:
    """Return whether an old mark is of the same kind as a new sign, and stands at its place."""
    return any(
        type(new.mark) is type(old.mark)
        and new.mark.closes_bar == old.mark.closes_bar
        and new.time == old.time
        for new in signs
    )


def _clear_of_lyrics(score: Score, selection: Selection, mark: BarMark) -> BarMark:
    """Return the mark, placed above the staff if it would meet the voice's lyrics below it."""
    bars = score.voices[selection.voice].bars
    if isinstance(mark, Dynamic | Hairpin | Words) and any(
        first_of(Lyric, leaf.marks) for leaf in leaves_of(bar.tree for bar in bars)
    ):
        return replace(mark, placement="above")
    return mark


def _add_marks(score: Score, voice: int, *marks: TimedMark) -> Score:
    return change_marks(score, voice, lambda own: [*own, *marks])


def _remove_marks(
    score: Score, voices: Iterable[int], is_gone: Callable[[TimedMark], bool]
) -> Score:
    for voice in voices:
        score = change_marks(score, voice, lambda own: [old for old in own if not is_gone(old)])
    return score


def change_marks(score: Score, voice: int, change: _Change) -> Score:
    """Give a voice the bar marks that `change` makes of its present ones."""
    own = score.voices[voice]
    return with_voice(
        score, voice, replace(own, bars=with_timed_marks(own.bars, change(timed_marks(own.bars))))
    )


def replace_marks(
    score: Score, voice: int, old: Sequence[TimedMark], new: Sequence[TimedMark]
) -> Score:
    """Take the `old` marks out of a voice's bars, and put the `new` ones in."""
    return change_marks(
        score, voice, lambda own: [*(timed for timed in own if timed not in old), *new]
    )
