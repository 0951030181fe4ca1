"""Rewrites voices that have tempos of their own in one tempo, as a conductor needs them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import lcm

from rtedit._errors import Warn
from rtedit._progress import tracked
from rtedit.notation.values import odd_part
from rtedit.rhythm.bar_marks import (
    Barline,
    BarNumber,
    Break,
    CueLine,
    Ending,
    ImportedTempo,
    Repeat,
    TupletOverBarline,
)
from rtedit.rhythm.barring import barred
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.ensemble import have_same_barlines
from rtedit.rhythm.mark_times import TimedMark, timed_marks, with_timed_marks
from rtedit.rhythm.resizing import silent_bars, splice
from rtedit.rhythm.score import Bar, Score, Voice, blank_like, duration_of, is_polytempo, longest_of
from rtedit.rhythm.tree import Rest
from rtedit.rhythm.warning_list import Losses
from rtedit.search.moving_onsets import UnbarredVoice, largest_error, simplified_line
from rtedit.search.restyle import restyle
from rtedit.styles.library import style_of
from rtedit.styles.style import Style

TOLERANCE = Fraction(15, 1000)
"""The most seconds by which a note moves, where its exact time cannot be written readably."""
_SIMPLE_TERM = 16
"""Two tempos are in a simple ratio if neither of its numbers is larger than this."""
_EXACT_IN_A_SIMPLE_RATIO, _EXACT_OTHERWISE = 5000, 9
"""A bar is written exactly if all its tuplets together divide time by no more than this."""
_FINEST_HALVING = 1024
_GRID_FOR_MARKS = 192
_OF_THE_FORM = Repeat | Ending | Barline
_OF_THE_OLD_BARS = BarNumber | Break | CueLine | ImportedTempo | TupletOverBarline


def in_common_tempo(score: Score, warn: Warn, voice: int = 0) -> Score:
    """Return the score with every voice in the tempos of one `voice`, sounding as before.

    The voices that had other tempos also take that voice's bars. Their times are exact where the
    tempos are in a simple ratio, and else within 15 ms, with a warning that says how near.
    """
    if not is_polytempo(score):
        return score
    target, style, losses = Clock(score, voice), style_of(score), Losses()
    voices, errors = [], {}
    for index, own in enumerate(tracked(score.voices)):
        clock = Clock(score, index)
        if clock.tempos != target.tempos:
            model = score.voices[voice].bars
            own, errors[index] = _rewritten(own, clock, target, model, style)
            if not _form_of(score.voices[index], clock) <= _form_of(own, target):
                losses.add("repeats and double bars of its own", _name(own, index))
        voices.append(replace(own, tempos=()))
    if inexact := [_name(voices[index], index) for index, error in errors.items() if error]:
        warn(
            f"{', '.join(inexact)} cannot be written exactly in the common tempo; "
            f"notes are moved by at most {1000 * float(max(errors.values())):.1f} ms"
        )
    losses.tell(warn, "score in a common tempo")
    tempos = score.voices[voice].tempos or score.tempos
    return _ending_together(replace(score, voices=tuple(voices), tempos=tempos))


def _ending_together(score: Score) -> Score:
    """Give bars of rest to each voice that has the longest one's barlines, but ends before it."""
    longest = longest_of(score.voices).bars
    for index, voice in enumerate(score.voices):
        count, end = len(voice.bars), duration_of(voice.bars)
        if count < len(longest) and have_same_barlines(voice.bars, longest[:count]):
            score = splice(score, end, end, {index: silent_bars(score, index, longest[count:])})
    return score


def _rewritten(
    voice: Voice, clock: Clock, target: Clock, model: Sequence[Bar], style: Style
) -> tuple[Voice, Fraction]:
    """Return the voice in the `target` tempos and the `model` bars, and its largest error."""
    old = UnbarredVoice.of(voice)
    *onsets, end = (target.time(clock.seconds(time)) for time in [*old.onsets, old.end])
    blanks = [blank_like(bar, [Rest(1)]) for bar in model]
    # An end that only just passes a barline is not worth a bar.
    nearly = max(target.time(target.seconds(end) - TOLERANCE), (onsets[-1] + end) / 2)
    bars = barred([Rest(max(nearly, duration_of(model)))], blanks)
    exact = old._replace(onsets=onsets, end=duration_of(bars))
    ends_early = target.seconds(exact.end) - target.seconds(end) > TOLERANCE
    if ends_early and (old.closing_graces or not isinstance(old.leaves[-1], Rest)):
        exact = UnbarredVoice(
            [*old.leaves, Rest(1, old.closing_graces)], [*onsets, end], exact.end, ()
        )
    limit = _EXACT_IN_A_SIMPLE_RATIO if _is_simple_ratio(clock, target) else _EXACT_OTHERWISE
    line = simplified_line(exact, bars, target, TOLERANCE, style, partial(_is_writable, limit))
    times = dict(zip([*old.onsets, old.end], [*line.onsets, line.end], strict=False))
    form = [
        each._replace(time=line.end)
        if _is_final(each) and each.time == duration_of(model)
        else each
        for each in _form_marks(model)
    ]
    marks = [*form, *_moved_marks(voice, times, clock, target)]
    flat = replace(voice, bars=with_timed_marks(line.in_bars(bars), marks), tempos=())
    return restyle(Score((flat,)), style).score.voices[0], largest_error(exact, line, target)


def _is_simple_ratio(clock: Clock, target: Clock) -> bool:
    """Whether two clocks are steady, and always run in a ratio of small numbers."""
    changes = {each.seconds(tempo.onset) for each in (clock, target) for tempo in each.tempos}
    ratios = (clock.speed_at(clock.time(at)) / target.speed_at(target.time(at)) for at in changes)
    is_steady = clock.is_exact and target.is_exact
    return is_steady and all(max(ratio.as_integer_ratio()) <= _SIMPLE_TERM for ratio in ratios)


def _is_writable(limit: int, onsets: Sequence[Fraction]) -> bool:
    parts = lcm(*(onset.denominator for onset in onsets))
    return odd_part(parts) <= limit and parts // odd_part(parts) <= _FINEST_HALVING


def _moved_marks(
    voice: Voice, times: dict[Fraction, Fraction], clock: Clock, target: Clock
) -> Iterator[TimedMark]:
    """Yield a voice's marks at their new times. One that stood with a note stays with that note."""
    for each in timed_marks(voice.bars):
        if not isinstance(each.mark, _OF_THE_FORM | _OF_THE_OLD_BARS):
            time = target.time(clock.seconds(each.time))
            if not _is_writable(_EXACT_IN_A_SIMPLE_RATIO, [time]):
                time = Fraction(round(time * _GRID_FOR_MARKS), _GRID_FOR_MARKS)
            mark = replace(each.mark, offset=Fraction(0)) if each.mark.offset else each.mark
            yield TimedMark(times.get(each.time, time), mark, each.before)


def _form_marks(bars: Sequence[Bar]) -> list[TimedMark]:
    return [each for each in timed_marks(bars) if isinstance(each.mark, _OF_THE_FORM)]


def _form_of(voice: Voice, clock: Clock) -> set[tuple[Fraction, type]]:
    """Return the second and the kind of each repeat, ending and barline but the final one."""
    inner = (each for each in _form_marks(voice.bars) if not _is_final(each))
    return {(clock.seconds(each.time), type(each.mark)) for each in inner}


def _is_final(each: TimedMark) -> bool:
    return isinstance(each.mark, Barline) and each.mark.style == "light-heavy"


def _name(voice: Voice, index: int) -> str:
    return " ".join(voice.name.split()) or f"voice {index + 1}"
