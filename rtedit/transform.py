"""Transformations of voices. Each returns a new voice and leaves the old one as it was."""

from collections.abc import Sequence
from dataclasses import replace as _replace
from fractions import Fraction

from rtedit.rhythm import transformations as _flat
from rtedit.rhythm.score import Score as _Score
from rtedit.rhythm.score import Voice
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.transformations import (
    euclidean,
    filter_attacks,
    rests_to_ties,
    retrograde,
    rotate_proportions,
    scale,
    substitute,
    swap_notes_and_rests,
)
from rtedit.search.restyle import spelled as _spelled
from rtedit.search.whole_tuplets import rebarred as _rebarred
from rtedit.search.whole_tuplets import restyle_around as _restyle_around
from rtedit.styles.library import load_style as _load_style

__all__ = [
    "composite",
    "euclidean",
    "filter_attacks",
    "pulse_train",
    "rebar",
    "rests_to_ties",
    "retrograde",
    "rotate_durations",
    "rotate_proportions",
    "scale",
    "substitute",
    "swap_notes_and_rests",
]


def rotate_durations(voice: Voice, steps: int = 1) -> Voice:
    """The first `steps` notes and silences go to the end. The barlines stay where they are."""
    return _spelled(_flat.rotate_durations(voice, steps))


def pulse_train(voice: Voice, period: Fraction) -> Voice:
    """The same bars, filled with a note every `period` whole notes."""
    return _spelled(_flat.pulse_train(voice, period))


def rebar(voice: Voice, signatures: Sequence[Signature]) -> Voice:
    """The same sound in other bars, whose signatures repeat. A rest fills the last.

    A tuplet that a new barline crosses stays whole, and goes on over it.
    """
    bars, kept = _rebarred(voice, _flat.bars_to_hold(voice, signatures))
    score = _Score((_replace(voice, bars=bars),))
    return _restyle_around(score, _load_style(), 0, range(len(bars)), kept).voices[0]


def composite(voices: Sequence[Voice]) -> Voice:
    """One voice with the attacks of all, in the bars of the longest. It rests where all do."""
    return _spelled(_flat.composite(voices))
