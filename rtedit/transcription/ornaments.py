"""Recognises trills and mordents among played notes, so that they can be written as signs."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from rtedit.rhythm.note_marks import OrnamentName
from rtedit.transcription.keystrokes import Keystroke

_SHORTEST_STEP, _LONGEST_STEP = 0.025, 0.15
"""The seconds from one note of an ornament to the next."""
_MOST_OVERLAP = 0.06
"""The seconds for which a note of an ornament may be held into the next."""
_MOST_NOTES_BETWEEN = 8
"""How many notes away the next note of a line is looked for, since other voices come between."""
_SLOWEST_TRILL, _SLOWEST_MORDENT = 0.11, 0.095
"""The most seconds from one note to the next, on average."""
_FEWEST_IN_A_TRILL = 4
_COMMON = 0.12
"""A note value is common if this share of the gaps between chords, outside ornaments, have it."""
_EVEN = 0.6
"""An alternation was played in time if this share of its notes got one written value."""


class Alternation(NamedTuple):
    """Some notes that go quickly to and fro between two neighbouring keys, given by their indices.

    They are written as the note `main` with a `sign`, at the time of the note `attack`.
    """

    notes: list[int]
    main: int
    attack: int
    sign: OrnamentName


def ornaments_in(notes: Sequence[Keystroke], onsets: Sequence[Fraction]) -> list[Alternation]:
    """Return the trills and mordents among notes that have been given their written `onsets`.

    A composer may also write out an alternation. It is taken to be so where its notes fall evenly
    on a value that the piece uses elsewhere.

    >>> played = [(0.0, 72), (0.06, 71), (0.12, 72)]
    >>> notes = [Keystroke(onset, onset + 0.06, key, 80) for onset, key in played]
    >>> ornaments_in(notes, [Fraction(0)] * 3)
    [Alternation(notes=[0, 1, 2], main=0, attack=0, sign='mordent')]
    """
    runs = [run for run in _alternations(notes) if _is_quick(run, notes)]
    in_runs = {onsets[index] for run in runs for index in run[1:-1]}
    gaps = [
        (later - earlier)
        for earlier, later in pairwise(sorted(set(onsets)))
        if not {earlier, later} & in_runs
    ]
    common = {gap for gap, count in Counter(gaps).items() if count >= _COMMON * len(gaps)}
    ornaments = []
    for run in runs:
        steps = Counter(onsets[later] - onsets[earlier] for earlier, later in pairwise(run))
        ((step, count),) = steps.most_common(1)
        is_even = step > 0 and count >= _EVEN * steps.total()
        if not (is_even and step in common):
            ornaments.append(_as_sign(run, notes, onsets))
    return ornaments


def _alternations(notes: Sequence[Keystroke]) -> list[list[int]]:
    """Return the indices of each run of three or more notes between two neighbouring keys.

    Where runs share a note, the longer one has it.
    """
    by_last: dict[int, list[int]] = {}
    for index, before in neighbours_before(notes).items():
        run = by_last.get(before, [before])
        if len(run) > 1 and notes[run[-2]].key != notes[index].key:
            if len(run) > 2:
                continue  # The note before is the end of a finished alternation.
            run = [before]
        by_last.pop(before, None)
        by_last[index] = run
        run.append(index)
    taken: set[int] = set()
    runs = []
    for run in sorted(by_last.values(), key=len, reverse=True):
        if len(run) > 2 and taken.isdisjoint(run):
            taken.update(run)
            runs.append(run)
    return runs


def _is_quick(run: Sequence[int], notes: Sequence[Keystroke]) -> bool:
    """Return whether a run is as fast as an ornament and, if short, no part of a fast passage."""
    first, last = notes[run[0]], notes[run[-1]]
    pace = (last.onset - first.onset) / (len(run) - 1)
    if len(run) >= _FEWEST_IN_A_TRILL:
        return pace < _SLOWEST_TRILL
    following = notes[run[-1] + 1 : run[-1] + 1 + _MOST_NOTES_BETWEEN]
    goes_on = any(
        _SHORTEST_STEP < note.onset - last.onset < 1.5 * pace and abs(note.key - last.key) <= 7
        for note in following
    )
    return pace < _SLOWEST_MORDENT and not goes_on


def _as_sign(run: list[int], notes: Sequence[Keystroke], onsets: Sequence[Fraction]) -> Alternation:
    """Return a run as a trill on its lower note, or as a mordent on its first."""
    first, second, last = run[0], run[1], run[-1]
    goes_up = notes[second].key > notes[first].key
    if len(run) >= _FEWEST_IN_A_TRILL:
        return Alternation(run, first if goes_up else second, first, "trill-mark")
    # A mordent is played on the beat, or before it so that its last note is on the beat.
    attack = last if onsets[last].denominator < onsets[first].denominator else first
    return Alternation(run, first, attack, "inverted-mordent" if goes_up else "mordent")


def neighbours_before(notes: Sequence[Keystroke]) -> dict[int, int]:
    """Map the index of a note to that of an earlier note which it quickly follows by a step.

    A step is a semitone or a tone. Notes that follow no such neighbour are left out.
    """
    neighbours = {}
    for index, note in enumerate(notes):
        for before in reversed(range(max(index - _MOST_NOTES_BETWEEN, 0), index)):
            other = notes[before]
            if (
                _SHORTEST_STEP < note.onset - other.onset < _LONGEST_STEP
                and 0 < abs(note.key - other.key) <= 2
                and other.end < note.onset + _MOST_OVERLAP
            ):
                neighbours[index] = before
                break
    return neighbours
