"""Transformations of voices. Each returns a new voice, and leaves the old one as it was.

- These keep the groups of each bar: `retrograde`, `rotate_proportions`, `scale`, `substitute`,
  `filter_attacks`, `swap_notes_and_rests` and `rests_to_ties`.
- These cut time afresh, and spell the result in the default style: `rotate_durations`, `rebar`,
  `pulse_train` and `composite`.
- `euclidean` makes the children of a bar, or a cell for `substitute`.

>>> voice = rtedit.parse("(3/4 (2 1))").voices[0]
>>> rtedit.tree_text(scale(retrograde(voice), 2).bars[0])
'((3 2) (1 2))'
"""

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
from rtedit.search.restyle import spell_voice as _spelled
from rtedit.search.whole_tuplets import rebar_keeping_tuplets as _rebarred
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
    """Return the voice with its first `steps` notes and silences moved to the end.

    Each keeps its length, its sound and its marks. The barlines and the bars' marks stay where they
    are. With negative `steps`, the last ones come to the front.

    >>> voice = rtedit.parse("(4/4 (2 1 1))").voices[0]
    >>> rtedit.tree_text(rotate_durations(voice).bars[0])
    '((4 4) (1 1 2))'
    """
    return _spelled(_flat.rotate_durations(voice, steps))


def pulse_train(voice: Voice, period: Fraction) -> Voice:
    """Return the voice's bars, filled with a note every `period` whole notes from the start.

    The pulse runs on over the barlines. Raise `RteditError` unless the period is positive and gives
    at most 100,000 notes.

    >>> voice = rtedit.parse("(2/4 (1)) (2/4 (1))").voices[0]
    >>> pulse = pulse_train(voice, Fraction(3, 8))
    >>> [str(event.onset) for event in rtedit.events(rtedit.Score([pulse]))]
    ['0', '3/8', '3/4']
    """
    return _spelled(_flat.pulse_train(voice, period))


def rebar(voice: Voice, signatures: Sequence[Signature]) -> Voice:
    """Return the same music in other bars, whose `signatures` repeat as often as needed.

    No note moves, and a rest fills the last bar. A tuplet that a new barline crosses stays whole,
    and goes on over it. Raise `RteditError` if there is no signature.

    >>> voice = rtedit.parse("(4/4 (1 1 2))").voices[0]
    >>> [rtedit.tree_text(bar) for bar in rebar(voice, [rtedit.Signature.parse("3/4")]).bars]
    ['((3 4) (1 1 1))', '((3 4) (1.0 -1 -1))']
    """
    bars, kept = _rebarred(voice, _flat.bars_to_hold(voice, signatures))
    score = _Score((_replace(voice, bars=bars),))
    return _restyle_around(score, _load_style(), 0, range(len(bars)), kept).voices[0]


def composite(voices: Sequence[Voice]) -> Voice:
    """Return one voice with the attacks of all the voices, in the bars of the longest.

    Notes that are struck together become a chord, and the voice rests only where all do. Marks are
    left out. Raise `RteditError` if the voices have different tempos.

    >>> two_against_three = rtedit.parse("(? ((2/4 (1 1)))) (? ((2/4 (1 1 1))))").voices
    >>> both = composite(two_against_three)
    >>> [str(event.onset) for event in rtedit.events(rtedit.Score([both]))]
    ['0', '1/6', '1/4', '1/3']
    """
    return _spelled(_flat.composite(voices))
