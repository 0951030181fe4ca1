"""A bar's own spelling in its player's part, which the score keeps but does not show."""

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
    """Have the part write a bar like `spelling`, or with None take its own spelling away.

    Only the rhythm is kept, so the part still follows the pitches and the marks of the score.
    """
    passage = _whole_bar(score, place)
    if spelling:
        nodes = replace(passage, bar=spelling).own_spelling
        spelling = replace(blank_like(spelling, nodes), beamings=spelling.beamings)
        if not _respelled(passage, spelling):
            raise RteditError("a part can spell a bar differently, but it must sound as the score")
    return with_bars(score, {place: replace(passage.bar, in_part=spelling)})


def spelled_for_part(score: Score, place: Selection) -> Bar | None:
    """The bar in its own spelling for the part, unless it has none or that has lapsed."""
    passage = _whole_bar(score, place)
    return passage.bar.in_part and _respelled(passage, passage.bar.in_part)


def _whole_bar(score: Score, place: Selection) -> Passage:
    voice = score.voices[place.voice]
    held, tied_over = held_into(voice, place.bar), is_tied_over(voice, place.bar)
    return Passage(selected_bar(score, place), held, tied_over)


def _respelled(passage: Passage, spelling: Bar) -> Bar | None:
    """The passage's notes and marks in that spelling, if it has their rhythm and room for them."""

    def rhythm(bar: Bar) -> object:
        return bar.signature, bar.duration, attacks_and_silences(timed_leaves(bar, passage.held))

    if rhythm(spelling) != rhythm(passage.bar):
        return None
    nodes = replace(passage, bar=spelling).own_spelling
    # Respelling would undo a group that fills the bar, and so change the score's own beams.
    is_the_scores = (nodes, spelling.grouping) == (passage.own_spelling, passage.bar.grouping)
    try:
        bar = passage.bar if is_the_scores else passage.respelled(nodes, grouping_of(spelling))
    except RteditError:
        return None
    bar = replace(bar, beamings=spelling.beamings, in_part=None)
    return bar if passage.keeps_tremolos(passage.written(bar)) else None
