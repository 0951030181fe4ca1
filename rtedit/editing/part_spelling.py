"""Lets a player's part spell a bar differently from the full score.

A *spelling* is one way to write a rhythm in note values, ties and tuplets. The score stores the
part's spelling in `Bar.in_part`, as a bar with only a rhythm, and does not show it. The spelling
*lapses*, and is then ignored, once an edit has changed the rhythm of the score's bar.
"""

from dataclasses import replace

from rtedit._errors import RteditError
from rtedit.rhythm.content import attacks_and_silences, timed_leaves
from rtedit.rhythm.grouping import grouping_of
from rtedit.rhythm.score import Bar, Score, blank_like
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.rhythm.timing import held_into, is_tied_over
from rtedit.search.passage import Passage
from rtedit.search.restyle import with_bars


def spell_in_part(score: Score, place: Selection, spelling: Bar | None) -> Score:
    """Make the part write the bar at `place` like `spelling`, or with None as the score does.

    Only the rhythm is kept, so the part still follows the pitches and the marks of the score. Raise
    `RteditError` if the spelling does not sound like the bar.

    >>> place, tied = Selection(0, 0), parse("(2/4 (1 1.0))").voices[0].bars[0]
    >>> score = spell_in_part(parse("(2/4 (1))"), place, tied)
    >>> tree_text(score.voices[0].bars[0]), tree_text(part_spelling_of(score, place))
    ('((2 4) (1))', '((2 4) (1 1.0))')
    """
    passage = _whole_bar(score, place)
    if spelling:
        nodes = replace(passage, bar=spelling).own_spelling
        spelling = replace(blank_like(spelling, nodes), beamings=spelling.beamings)
        if not _in_spelling(passage, spelling):
            raise RteditError("a part can spell a bar differently, but not change its rhythm")
    return with_bars(score, {place: replace(passage.bar, in_part=spelling)})


def part_spelling_of(score: Score, place: Selection) -> Bar | None:
    """Return a bar as its part spells it, or None if it has no such spelling or that has lapsed."""
    passage = _whole_bar(score, place)
    spelling = passage.bar.in_part
    return _in_spelling(passage, spelling) if spelling else None


def _whole_bar(score: Score, place: Selection) -> Passage:
    """Return a bar as a passage, without the hints from other voices that only a search needs."""
    voice = score.voices[place.voice]
    held, tied_over = held_into(voice, place.bar), is_tied_over(voice, place.bar)
    return Passage(selected_bar(score, place), held, tied_over)


def _in_spelling(passage: Passage, spelling: Bar) -> Bar | None:
    """Return the passage's notes and marks in a spelling, or None if they do not fit into it."""

    def rhythm(bar: Bar) -> object:
        return bar.signature, bar.duration, attacks_and_silences(timed_leaves(bar, passage.held))

    if rhythm(spelling) != rhythm(passage.bar):
        return None
    nodes = replace(passage, bar=spelling).own_spelling
    # Respelling would undo a group that fills the bar, and so change the score's own beams.
    is_as_in_score = (nodes, spelling.grouping) == (passage.own_spelling, passage.bar.grouping)
    try:
        bar = passage.bar if is_as_in_score else passage.respelled(nodes, grouping_of(spelling))
    except RteditError:
        return None
    bar = replace(bar, beamings=spelling.beamings, in_part=None)
    return bar if passage.keeps_tremolos(passage.written(bar)) else None
