"""Turns a tie into a struck note, so that it keeps its pitch when the note before is edited."""

from fractions import Fraction

from rtedit.rhythm.content import as_note, as_rest
from rtedit.rhythm.ranges import leaf_at, ranges_of
from rtedit.rhythm.score import Score, duration_of
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import change_leaves, selected_nodes, sound_before
from rtedit.rhythm.tree import Tie


def break_tie_at(score: Score, voice: int, time: Fraction) -> Score:
    """Turn a tie that is going on at this time into the note or the rest that it prolongs.

    >>> score = break_tie_at(parse("(2/4 (1 1.0))"), 0, Fraction(1, 4))
    >>> tree_text(score.voices[0].bars[0])
    '((2 4) (1 1))'
    """
    if time >= duration_of(score.voices[voice].bars):
        return score
    place = leaf_at(score, voice, time)
    if not isinstance(selected_nodes(score, place)[0], Tie):
        return score
    held = sound_before(score, place)
    return change_leaves(
        score, place, lambda tie: as_note(tie, held) if held else as_rest(tie)
    ).score


def break_ties_after(score: Score, selection: Selection) -> Score:
    """Break each tie that leads out of the selection."""
    for voice, _, end in ranges_of(score, selection):
        score = break_tie_at(score, voice, end)
    return score
