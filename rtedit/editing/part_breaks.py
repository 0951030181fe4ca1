"""Sets the system and page breaks of a player's part, which differ from those of the full score.

They are stored in the score as `Break` marks with `in_part` set, and `extracting` turns them into
the part's ordinary breaks.
"""

from dataclasses import replace

from rtedit.rhythm.bar_marks import Break
from rtedit.rhythm.ensemble import part_of
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.search.restyle import with_bars


def break_in_part(score: Score, place: Selection, mark: Break | None) -> Score:
    """Put a break before the bar at `place` in its voice's part. None removes the one there."""
    voices = part_of(score, place.voice).voices
    places = [
        Selection(voice, place.bar) for voice in voices if place.bar < len(score.voices[voice].bars)
    ]
    bars = {}
    for in_voice in places:
        bar = selected_bar(score, in_voice)
        marks = [old for old in bar.marks if not (isinstance(old, Break) and old.in_part)]
        if mark and in_voice == places[0]:
            marks.append(replace(mark, in_part=True))
        bars[in_voice] = replace(bar, marks=tuple(marks))
    return with_bars(score, bars)
