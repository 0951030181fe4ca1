"""Finds every place that has one rhythm, however it is spelled, and respells them together.

A *spelling* is one way to write a rhythm in note values, ties and tuplets. The module also finds a
bar by its number or its rehearsal mark.
"""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.notation.over_barlines import are_plain, unit_of
from rtedit.rhythm.bar_marks import Rehearsal
from rtedit.rhythm.content import Timed, attacks_and_silences, timed_leaves
from rtedit.rhythm.edits import ungroup
from rtedit.rhythm.ensemble import part_of
from rtedit.rhythm.marks import marks_of
from rtedit.rhythm.ranges import TimeRange, leaf_at, selection_of
from rtedit.rhythm.score import Score, bar_numbers, barlines_of
from rtedit.rhythm.selection import Selection, every_bar, selected_bar, selected_times
from rtedit.rhythm.signature import Grouping
from rtedit.rhythm.timing import held_into, nodes_by_path
from rtedit.rhythm.tree import Group, Node, scale_weights
from rtedit.rhythm.voice_clocks import VoiceClocks
from rtedit.search.passage import Passage
from rtedit.search.restyle import respell


def find_occurrences(score: Score, passage: Passage) -> list[TimeRange]:
    """Return each range in which notes and silences begin and end as they do in the passage.

    A range lies inside one bar, and begins and ends with a leaf. The ranges do not overlap. Pitches
    do not count, and the same rhythm in longer or shorter values is no match.

    >>> score = parse("(3/4 ((1 (3 1)) 1 (1 (2 1.0 1))))")
    >>> passage = Passage.of(score, Selection(0, 0, (0,)))
    >>> [str(found.start) for found in find_occurrences(score, passage)]
    ['0', '1/2']
    """
    start, end = passage.span
    wanted = _rhythm(timed_leaves(passage.bar, passage.held), start, end)
    barlines = [barlines_of(voice.bars) for voice in score.voices]
    occurrences = []
    for place in tracked(every_bar(score)):
        bar, barline = selected_bar(score, place), barlines[place.voice][place.bar]
        timed = timed_leaves(bar, held_into(score.voices[place.voice], place.bar))
        edges, free_from = {*(onset for onset, _ in timed), bar.duration}, Fraction(0)
        for onset, _ in timed:
            stop = onset + end - start
            if onset >= free_from and stop in edges and _rhythm(timed, onset, stop) == wanted:
                occurrences.append(TimeRange(place.voice, barline + onset, barline + stop))
                free_from = stop
    return occurrences


def respell_all(
    score: Score,
    places: Sequence[TimeRange],
    nodes: Sequence[Node],
    grouping: Grouping,
    passage: Passage,
) -> Score:
    """Write a spelling of the passage at each of the `places` that can take it.

    The spelling is `nodes`, in a bar whose beats are counted as in `grouping`. A place is left as
    it is if it cuts through a tuplet, or has a mark for which the spelling has no written note.
    """
    for time_range in tracked(places):
        with suppress(RteditError):
            ungrouped, place = _as_siblings(score, time_range)
            if Passage.of(ungrouped, place).pattern == passage.pattern:
                score = respell(ungrouped, place, nodes, grouping).score
    return score


def find_bar(score: Score, voice: int, name: str) -> Selection:
    """Select the bar that has this printed number or rehearsal mark, or raise `RteditError`.

    The selection is in `voice`. If another voice has the mark, it is the bar that is playing then.
    """
    name = name.strip().lower()
    numbered_voice = part_of(score, voice).voices[0]
    numbers = [number.lower() for number in bar_numbers(score.voices[numbered_voice].bars)]
    if name in numbers:
        return _simultaneous_bar(score, Selection(numbered_voice, numbers.index(name)), voice)
    for place in sorted(every_bar(score), key=lambda place: place.voice != voice):
        rehearsal_marks = marks_of(Rehearsal, selected_bar(score, place).marks)
        if any(mark.text.lower() == name for mark in rehearsal_marks):
            return _simultaneous_bar(score, place, voice)
    # The last bar need not have the highest number, since a movement may count afresh.
    highest = max(
        filter(str.isdecimal, numbers),
        key=lambda number: (len(number), number),
        default=numbers[-1],
    )
    raise RteditError(f"the bars go from {numbers[0]} to {highest}")


def _simultaneous_bar(score: Score, place: Selection, voice: int) -> Selection:
    """Select the bar that `voice` is in when the bar at `place` begins, or else its last bar."""
    time = VoiceClocks(score).translate(selected_times(score, place)[0], place.voice, voice)
    return leaf_at(score, voice, time).whole_bars


def _rhythm(timed: Sequence[Timed], start: Fraction, end: Fraction) -> list[tuple[Fraction, type]]:
    """Return the attacks and the silences between two times, counted from `start`."""
    return attacks_and_silences(
        (onset - start, leaf) for onset, leaf in timed if start <= onset < end
    )


def _as_siblings(score: Score, time_range: TimeRange) -> tuple[Score, Selection]:
    """Undo the beam groups that reach out of a range, until its nodes are all siblings.

    Return the score and their selection. Raise `RteditError` if a tuplet would have to be undone.
    """
    while (place := selection_of(score, [time_range])).more:
        bar = selected_bar(score, place)
        path = max((run.path[:-1] for run in place.runs), key=len)
        placed = nodes_by_path(bar)[path]
        assert isinstance(placed.node, Group)
        if not are_plain(scale_weights(placed.node.children, placed.duration), unit_of(bar)):
            raise RteditError("the place cuts through a tuplet")
        score = ungroup(score, place.at((place.bar, *path))).score
    return score, place
