"""The breaks that a player's part has, apart from those of the full score."""

from dataclasses import replace

from rtedit.rhythm.bar_marks import Break
from rtedit.rhythm.ensemble import part_of
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.search.restyle import with_bars


def break_in_part(score: Score, place: Selection, mark: Break | None) -> Score:
    """Put a break before a bar of this voice's part, or with None take away the one there."""
    voices = part_of(score, place.voice).voices
    places = [Selection(v, place.bar) for v in voices if place.bar < len(score.voices[v].bars)]
    bars = {}
    for each in places:
        bar = selected_bar(score, each)
        marks = [old for old in bar.marks if not (isinstance(old, Break) and old.in_part)]
        marks += [replace(mark, in_part=True)] if mark and each == places[0] else []
        bars[each] = replace(bar, marks=tuple(marks))
    return with_bars(score, bars)
