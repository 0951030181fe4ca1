"""Finds the runs of silent bars that can be printed as one multi-bar rest."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.ensemble import have_same_barlines
from rtedit.rhythm.marks import BarMark, first_of
from rtedit.rhythm.note_marks import Hidden, RestPosition
from rtedit.rhythm.score import Bar, Score, barlines_of, tempo_map
from rtedit.rhythm.tempo_marks import have_different_tempos, printed_tempos
from rtedit.rhythm.tree import Rest, leaves_of


def multi_bar_rests(score: Score) -> dict[int, int]:
    """Return the number of bars in each multi-bar rest, by the index of its first bar.

    There are none unless the score's appearance asks for them. A rest is broken wherever the player
    must see something: a mark, a tempo or a new signature. Voices with different tempos or barlines
    have no bars in common, and so no such rests.

    >>> voices = parse("(2/4 (1)) (2/4 (-1)) (2/4 (-1)) (3/4 (-1))").voices
    >>> multi_bar_rests(Score(voices, appearance=rtedit.Appearance(multi_bar_rests=True)))
    {1: 2}
    """
    if not score.appearance.multi_bar_rests or have_different_tempos(score):
        return {}
    longest = max((voice.bars for voice in score.voices), key=len)
    if not all(have_same_barlines(longest, voice.bars) for voice in score.voices):
        return {}
    barlines = barlines_of(longest)
    ramps = ((tempo, goal) for tempo, goal in pairwise(tempo_map(score, 0)) if tempo.gradual)
    shown = [*printed_tempos(score, 0), *(tempo for pair in ramps for tempo in pair)]
    tempos = [(bisect_right(barlines, tempo.onset) - 1, tempo.onset) for tempo in shown]
    new_tempos = {index for index, _ in tempos}
    inner_tempos = {index for index, onset in tempos if onset != barlines[index]}
    found: dict[int, int] = {}
    first: int | None = None
    for index in range(min(len(voice.bars) for voice in score.voices)):
        bars = [voice.bars[index] for voice in score.voices]
        # The bracket of a tuplet over a barline needs its rests on both sides.
        near = (bar for voice in score.voices for bar in voice.bars[max(index - 1, 0) : index + 1])
        is_in_tuplet = any(first_of(in_bar.TupletOverBarline, bar.marks) for bar in near)
        if index in inner_tempos or is_in_tuplet or not all(map(_can_be_gathered, bars)):
            first = None
            continue
        marks = [mark for bar in bars for mark in printed_marks(bar)]
        is_alike = first is not None and _have_same_metres(score, first, index)
        # These bars have marks only on their barlines: at onset 0, or else on the closing one.
        opens_with_a_sign = index in new_tempos or any(not mark.onset for mark in marks)
        if first is None or not is_alike or opens_with_a_sign:
            first = index
        found[first] = index - first + 1
        if any(mark.onset for mark in marks):
            first = None
    return {first: count for first, count in found.items() if count > 1}


def is_silent(bar: Bar) -> bool:
    """Return whether the bar has only rests, with no grace notes or signs such as fermatas."""
    return not bar.closing_graces and all(
        isinstance(leaf, Rest)
        and not leaf.graces
        and all(isinstance(mark, Hidden | RestPosition) for mark in leaf.marks)
        for leaf in leaves_of(bar.children)
    )


def printed_marks(bar: Bar) -> Sequence[BarMark]:
    """Return the bar's marks, without those that only keep what an imported file said."""
    return [
        mark
        for mark in bar.marks
        if not isinstance(mark, in_bar.KeptInBar | in_bar.ImportedTempo | in_bar.BarNumber)
        and not (isinstance(mark, in_bar.Break) and (mark.imported or mark.kind == "never"))
        and not (isinstance(mark, in_bar.Barline) and mark.style == "regular")
    ]


def _can_be_gathered(bar: Bar) -> bool:
    """Return whether a bar is full, in a metre and silent, with marks only on its barlines."""
    marks = printed_marks(bar)
    on_barlines = all(mark.time_in(bar.duration) in (0, bar.duration) for mark in marks)
    has_cue = any(isinstance(mark, in_bar.CueLine) for mark in marks)
    is_counted = not bar.length and bar.time_symbol != TimeSymbol.OPEN
    return is_counted and on_barlines and not has_cue and is_silent(bar)


def _have_same_metres(score: Score, first: int, second: int) -> bool:
    pairs = ((voice.bars[first], voice.bars[second]) for voice in score.voices)
    return all(
        (one.signature, one.time_symbol) == (other.signature, other.time_symbol)
        for one, other in pairs
    )
