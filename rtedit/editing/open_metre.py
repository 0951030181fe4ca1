"""Makes and lengthens bars in open metre, which grow to hold what is written in them.

Such a bar prints no signature. It has a hidden one, which always states its present length.
"""

from dataclasses import replace
from fractions import Fraction
from math import lcm

from rtedit._errors import RteditError
from rtedit.editing.cutting import cut_at
from rtedit.notation.over_barlines import are_plain, unit_of
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.grouping import is_open
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.resizing import bars_in_step, silent_bars, splice
from rtedit.rhythm.score import Bar, Score
from rtedit.rhythm.selection import Selection, selected_bar, selected_times
from rtedit.rhythm.signature import MAX_NUMBER, Signature
from rtedit.rhythm.striking import break_tie_at
from rtedit.rhythm.tree import Rest, reduce_weights, scale_weights, with_weight


def open_bar(length: Fraction) -> Bar:
    """Return a silent open bar of this length in whole notes, or raise an error if it is too long.

    >>> print(open_bar(Fraction(7, 8)).signature)
    7/8
    """
    denominator = lcm(4, length.denominator)
    if max(int(length * denominator), denominator) > MAX_NUMBER:
        raise RteditError(
            f"an open bar holds up to {MAX_NUMBER} of its shortest unit; put a barline into it"
        )
    signature = Signature((int(length * denominator),), denominator)
    return Bar(signature, (Rest(1),), time_symbol=TimeSymbol.OPEN)


def can_grow(bar: Bar, onset: Fraction, by: Fraction) -> bool:
    """Return whether a bar is open, and a rest of length `by` can be inserted at `onset`.

    It cannot if the rest would need a tuplet or cut into one, or if the bar's length is not that of
    its signature.
    """
    if not is_open(bar) or bar.length is not None:
        return False
    before, after = cut_at(scale_weights(bar.children, bar.duration), [onset])
    # At an edge of the bar the rest cuts nothing, even if the whole bar is one tuplet.
    leading_nodes = before if after else []
    return are_plain([Rest(by), *leading_nodes], unit_of(bar))


def grow_open_bar(
    score: Score, place: Selection, by: Fraction, gaps: dict[int, Fraction] | None = None
) -> Score:
    """Lengthen the open bar at `place` by a rest, and with it the same bar in the other voices.

    The rest lasts `by` whole notes. It comes at the end of the bar, except in the voices for whose
    indices `gaps` gives an onset in the bar.
    """
    place, gaps = place.at((place.bar,)), gaps or {}
    (start, end), length = selected_times(score, place), selected_bar(score, place).duration
    grown_bars = {}
    for voice, span in bars_in_step(score, place, whole_score=True).items():
        onset = gaps.get(voice, length)
        if len(span) == 1 and can_grow(score.voices[voice].bars[span.start], onset, by):
            score = break_tie_at(score, voice, start + onset)
            bar = score.voices[voice].bars[span.start]
            grown_bars[voice] = [_with_rest(bar, onset, by, silent_bars(score, voice, [bar])[0])]
    first_moved = gaps[place.voice] if gaps.keys() >= grown_bars.keys() else length
    return splice(
        score, start, end, grown_bars, lambda time: time + by if time >= first_moved else time
    )


def _with_rest(bar: Bar, onset: Fraction, length: Fraction, silent: Bar) -> Bar:
    """Return an open bar with a copy of the `silent` bar's rest inserted at `onset`."""
    nodes = list(scale_weights(bar.children, bar.duration))
    if not are_plain(nodes, unit_of(bar)):
        nodes = [with_weight(bar.tree, bar.duration)]
    before, after = cut_at(nodes, [onset])

    def is_pushed_on(mark: BarMark) -> bool:
        """Return whether a mark that stands just at the onset goes with the notes after it."""
        return bool(after) and not mark.is_structural and getattr(mark, "edge", None) != "stop"

    marks = (
        replace(mark, onset=mark.onset + length)
        if mark.closes_bar or mark.onset > onset or (mark.onset == onset and is_pushed_on(mark))
        else mark
        for mark in bar.marks
    )
    return replace(
        bar,
        signature=open_bar(bar.duration + length).signature,
        children=reduce_weights([*before, with_weight(silent.children[0], length), *after]),
        marks=tuple(marks),
        grouping=None,
        take=None,
    )
