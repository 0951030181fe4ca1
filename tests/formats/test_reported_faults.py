"""Inputs that were written after public bug reports on other programs, with their right notes."""

from fractions import Fraction

import pytest

from rtedit import events
from tests.support.files import opened
from tests.support.outside import DATA, lines_of, needs_data

CASES = lines_of("faults/reported.jsonl") if (DATA / "faults").is_dir() else []


def single_notes(chords):
    """Whether notes that begin together make one chord or two voices is not at issue."""
    return sorted((onset, length, key) for onset, length, keys in chords for key in keys or [-1])


@needs_data("faults")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_notes_are_right(case):
    found = single_notes(
        (event.onset, event.duration, [pitch.midi for pitch in event.sound.pitches])
        for event in events(opened(DATA / "faults" / case["file"]))
        if event.duration
    )
    right = single_notes((Fraction(a), Fraction(b), keys) for a, b, keys in case["right"])
    assert found == right
