"""Rewrites voices that have tempos of their own in one tempo, as a conductor needs them.

Each note of such a voice is moved to the time in the common tempo that falls on the same second. If
that time cannot be written readably, the search moves it a little further, to one that can.
"""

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
from rtedit.rhythm.barring import cut_into_bars
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.ensemble import have_same_barlines
from rtedit.rhythm.mark_times import TimedMark, timed_marks, with_timed_marks
from rtedit.rhythm.resizing import silent_bars, splice
from rtedit.rhythm.score import Bar, Score, Voice, blank_like, duration_of, is_polytempo, longest_of
from rtedit.rhythm.tree import Rest
from rtedit.rhythm.warning_list import Losses
from rtedit.search.moving_onsets import UnbarredVoice, largest_error, simplify_onsets
from rtedit.search.restyle import restyle
from rtedit.styles.library import style_of
from rtedit.styles.style import Style

TOLERANCE = Fraction(15, 1000)
"""The most seconds by which a note moves, where its exact time cannot be written readably."""
_NEGLIGIBLE_ERROR = Fraction(1, 10**6)
"""An error of fewer seconds is only the rounding of a gradual tempo, and gets no warning."""
_LARGEST_IN_A_SIMPLE_RATIO = 16
"""Two tempos are in a simple ratio if neither of its numbers is larger than this."""
_EXACT_IN_A_SIMPLE_RATIO, _EXACT_OTHERWISE = 5000, 9
"""The finest tuplet division with which a bar is written exactly, in a simple ratio or otherwise.

A bar with both triplets and quintuplets has the division 15.
"""
_FINEST_HALVING = 1024
"""A bar is not written exactly if it would need a shorter note value than 1/1024."""
_GRID_FOR_MARKS = 192
"""The parts of a whole note to which a mark between notes is rounded, if its time is intricate."""
_FORM_MARKS = Repeat | Ending | Barline
"""The marks that a rewritten voice takes from the voice that gives the common tempo."""
_DROPPED_MARKS = BarNumber | Break | CueLine | ImportedTempo | TupletOverBarline
"""The marks that are dropped, since they make sense only with the old bars and tempos."""


def in_common_tempo(score: Score, warn: Warn, voice: int = 0) -> Score:
    """Return the score with every voice in the tempos of the `voice` with this index.

    It sounds as before. The voices that had other tempos also take that voice's bars. Their times
    are exact where the tempos are in a simple ratio, and else within 15 ms, with a warning that
    says how near.

    >>> score = parse("(2/4 (1 1))")
    >>> faster = replace(parse("(3/4 (1 1 1))").voices[0], tempos=(rtedit.Tempo(90),))
    >>> common = in_common_tempo(replace(score, voices=(*score.voices, faster)), print)
    >>> tree_text(common.voices[1].bars[0])
    '((2 4) (1 1 1))'
    """
    if not is_polytempo(score):
        return score
    target, style, losses = Clock(score, voice), style_of(score), Losses()
    voices, errors = [], {}
    for index, original in enumerate(tracked(score.voices)):
        clock, rewritten = Clock(score, index), original
        if clock.tempos != target.tempos:
            common_bars = score.voices[voice].bars
            rewritten, errors[index] = _rewrite_voice(original, clock, target, common_bars, style)
            if not _form_of(original, clock) <= _form_of(rewritten, target):
                losses.add("repeats and double bars of its own", _name(rewritten, index))
        voices.append(replace(rewritten, tempos=()))
    inexact = [
        _name(voices[index], index) for index, error in errors.items() if error > _NEGLIGIBLE_ERROR
    ]
    if inexact:
        warn(
            f"{', '.join(inexact)} cannot be written exactly in the common tempo; "
            f"notes are moved by at most {1000 * float(max(errors.values())):.1f} ms"
        )
    losses.tell(warn, "score in a common tempo")
    tempos = score.voices[voice].tempos or score.tempos
    return _pad_to_longest(replace(score, voices=tuple(voices), tempos=tempos))


def _pad_to_longest(score: Score) -> Score:
    """Give bars of rest to each voice that has the longest one's barlines, but ends before it."""
    longest = longest_of(score.voices).bars
    for index, voice in enumerate(score.voices):
        count, end = len(voice.bars), duration_of(voice.bars)
        if count < len(longest) and have_same_barlines(voice.bars, longest[:count]):
            score = splice(score, end, end, {index: silent_bars(score, index, longest[count:])})
    return score


def _rewrite_voice(
    voice: Voice, clock: Clock, target: Clock, common_bars: Sequence[Bar], style: Style
) -> tuple[Voice, Fraction]:
    """Return the voice in the `target` tempos and the common bars, and its error in seconds."""
    old = UnbarredVoice.of(voice)
    # `translate_time` would round each onset to a different simple fraction. Any that the search
    # then left unmoved would have no common denominator small enough for a bar.
    *onsets, end = (target.time(clock.seconds(time)) for time in [*old.onsets, old.end])
    empty_bars = [blank_like(bar, [Rest(1)]) for bar in common_bars]
    # An end that only just passes a barline is not worth a bar.
    middle_of_last_leaf = (onsets[-1] + end) / 2
    earliest_end = max(target.time(target.seconds(end) - TOLERANCE), middle_of_last_leaf)
    bars = cut_into_bars([Rest(max(earliest_end, duration_of(common_bars)))], empty_bars)
    exact = old._replace(onsets=onsets, end=duration_of(bars))
    ends_early = target.seconds(exact.end) - target.seconds(end) > TOLERANCE
    if ends_early and (old.closing_graces or not isinstance(old.leaves[-1], Rest)):
        exact = UnbarredVoice(
            [*old.leaves, Rest(1, old.closing_graces)], [*onsets, end], exact.end, ()
        )
    limit = _EXACT_IN_A_SIMPLE_RATIO if _is_simple_ratio(clock, target) else _EXACT_OTHERWISE
    readable = simplify_onsets(exact, bars, target, TOLERANCE, style, partial(_is_writable, limit))
    new_times = dict(zip([*old.onsets, old.end], [*readable.onsets, readable.end], strict=False))
    # The final barline goes to the end of this voice, which may outlast the common bars.
    form = [
        timed._replace(time=readable.end)
        if _is_final(timed) and timed.time == duration_of(common_bars)
        else timed
        for timed in _form_marks(common_bars)
    ]
    marks = [*form, *_moved_marks(voice, new_times, clock, target)]
    unspelled = replace(voice, bars=with_timed_marks(readable.in_bars(bars), marks), tempos=())
    spelled = restyle(Score((unspelled,)), style).score.voices[0]
    return spelled, largest_error(exact, readable, target)


def _is_simple_ratio(clock: Clock, target: Clock) -> bool:
    """Return whether two clocks are steady, and always run in a ratio of small numbers."""
    change_seconds = {
        either.seconds(tempo.onset) for either in (clock, target) for tempo in either.tempos
    }
    ratios = (
        clock.speed_at(clock.time(second)) / target.speed_at(target.time(second))
        for second in change_seconds
    )
    is_steady = clock.is_exact and target.is_exact
    numbers = (number for ratio in ratios for number in ratio.as_integer_ratio())
    return is_steady and all(number <= _LARGEST_IN_A_SIMPLE_RATIO for number in numbers)


def _is_writable(limit: int, onsets: Sequence[Fraction]) -> bool:
    """Return whether some onsets need no tuplet division finer than `limit`, and no tiny values."""
    parts = lcm(*(onset.denominator for onset in onsets))
    return odd_part(parts) <= limit and parts // odd_part(parts) <= _FINEST_HALVING


def _moved_marks(
    voice: Voice, new_times: dict[Fraction, Fraction], clock: Clock, target: Clock
) -> Iterator[TimedMark]:
    """Yield a voice's marks at their new times. One that stood with a note stays with that note."""
    for timed in timed_marks(voice.bars):
        if not isinstance(timed.mark, _FORM_MARKS | _DROPPED_MARKS):
            time = target.time(clock.seconds(timed.time))
            if not _is_writable(_EXACT_IN_A_SIMPLE_RATIO, [time]):
                time = Fraction(round(time * _GRID_FOR_MARKS), _GRID_FOR_MARKS)
            mark = replace(timed.mark, offset=Fraction(0)) if timed.mark.offset else timed.mark
            yield TimedMark(new_times.get(timed.time, time), mark, timed.before)


def _form_marks(bars: Sequence[Bar]) -> list[TimedMark]:
    return [timed for timed in timed_marks(bars) if isinstance(timed.mark, _FORM_MARKS)]


def _form_of(voice: Voice, clock: Clock) -> set[tuple[Fraction, type]]:
    """Return the time in seconds and the class of each form mark, except the final barline."""
    inner = (timed for timed in _form_marks(voice.bars) if not _is_final(timed))
    return {(clock.seconds(timed.time), type(timed.mark)) for timed in inner}


def _is_final(timed: TimedMark) -> bool:
    return isinstance(timed.mark, Barline) and timed.mark.style == "light-heavy"


def _name(voice: Voice, index: int) -> str:
    return " ".join(voice.name.split()) or f"voice {index + 1}"
