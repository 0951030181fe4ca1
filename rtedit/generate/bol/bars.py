"""Finds the barlines that a Bol Processor item implies, and joins the scores of several items.

An item is one whole expression, and its groups are the passages in braces. It is measured in beats,
each of which is written as a quarter note.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, cycle, takewhile

from rtedit._progress import tracked
from rtedit.generate.bol.polymetry import Fields
from rtedit.importing.layers import clef_for
from rtedit.importing.nesting import LONGEST_BAR
from rtedit.rhythm.bar_marks import Barline
from rtedit.rhythm.score import Bar, Score, Voice, blank_like, duration_of, tempo_map
from rtedit.rhythm.sounding import voice_events
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tree import Rest

_SHORTEST_USUAL_BAR = Fraction(3, 8)
_FEWEST_GROUPS = 3
"""The fewest groups that are taken for bars. Most must last `_SHORTEST_USUAL_BAR` or more."""


def barlines_in(root: Fields, sections: Sequence[int]) -> list[Fraction] | None:
    """Return the barlines in whole notes, from 0 to the end, or None if the item implies none.

    `sections` has the number of beats in each bar, from a header such as `3+2`, and repeats. If it
    is empty, the item's groups may be its bars.

    >>> from rtedit.generate.bol.alphabet import Alphabet
    >>> from rtedit.generate.bol.polymetry import interpret
    >>> from rtedit.generate.bol.symbols import tokenise
    >>> root = interpret(tokenise("a b c d e f g", Alphabet()), set())
    >>> [str(time) for time in barlines_in(root, [3, 2])]
    ['0', '3/4', '5/4', '7/4']
    """
    if not sections:
        return _barlines_between_groups(root)
    dates = accumulate(cycle(sections), initial=0)
    starts = takewhile(lambda date: date < root.length, dates)
    return [*(Fraction(start, 4) for start in starts), root.length / 4]


def _barlines_between_groups(root: Fields) -> list[Fraction] | None:
    """Return a barline after each group, if the item is all groups and most are of one length.

    That is how Bol Processor writes the scores that it imports. Otherwise return None.
    """
    elements = [element for element in root.runs[0].items if element.length]
    lengths = [
        group.length / 4 for group in elements if isinstance(group, Fields) and not group.in_turn
    ]
    if len(root.runs) > 1 or len(lengths) < max(len(elements), _FEWEST_GROUPS):
        return None
    usual, count = Counter(lengths).most_common(1)[0]
    is_majority = 2 * count > len(lengths)
    if not is_majority or usual < _SHORTEST_USUAL_BAR or max(lengths) > LONGEST_BAR:
        return None
    return list(accumulate(lengths, initial=Fraction(0)))


def join_scores(passages: Sequence[Score]) -> Score:
    """Return the scores one after another, with a double bar between them.

    Where a score has fewer voices than the others, the lower voices rest.
    """
    if len(passages) == 1:
        return passages[0]
    staves: list[list[Bar]] = [[] for _ in range(max(len(passage.voices) for passage in passages))]
    tempos: list[Tempo] = []
    time = Fraction(0)
    for passage in tracked(passages):
        top_bars = passage.voices[0].bars
        silence = tuple(blank_like(bar, [Rest(1)]) for bar in top_bars)
        for index, staff in enumerate(staves):
            if staff:
                staff[-1] = replace(staff[-1], marks=(Barline("light-light"),))
            staff += passage.voices[index].bars if index < len(passage.voices) else silence
        for tempo in tempo_map(passage):
            if not tempos or tempos[-1].per_minute != tempo.per_minute:
                tempos.append(replace(tempo, onset=time + tempo.onset))
        time += duration_of(top_bars)
    has_tempos = any(passage.tempos for passage in passages)
    return Score(tuple(map(_voice_with_clef, staves)), tempos=tuple(tempos) if has_tempos else ())


def _voice_with_clef(bars: list[Bar]) -> Voice:
    voice = Voice(tuple(bars))
    return replace(voice, clef=clef_for(event.sound for event in voice_events(voice)))
