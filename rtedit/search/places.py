"""Finds the places in a score that have a passage's rhythm, and so can take its notations."""

from collections.abc import Iterator

from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.timing import nodes_by_path
from rtedit.search.passage import Passage


def places_like(passage: Passage, score: Score, voice: int, bar: int) -> Iterator[Selection]:
    """Yield the runs of siblings in one bar that last as long as the passage and have its rhythm.

    They do not overlap, and a group is preferred to its children.
    """
    start, end = passage.span
    placed = nodes_by_path(score.voices[voice].bars[bar])
    taken_until = None
    for path, first in placed.items():
        if taken_until is not None and first.onset < taken_until:
            continue
        count, last = 1, first
        while path and last.end - first.onset < end - start:
            if not (following := placed.get((*path[:-1], path[-1] + count))):
                break
            count, last = count + 1, following
        place = Selection(voice, bar, path, count)
        if (
            last.end - first.onset == end - start
            and Passage.of(score, place).pattern == passage.pattern
        ):
            taken_until = last.end
            yield place
