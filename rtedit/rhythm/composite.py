"""The rhythms of cue lines: a bar's beats, and all the attacks of an ensemble as one line.

A cue line is a small line of rhythm that is printed over a bar, to help a player count.
"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate, pairwise

from rtedit._errors import RteditError
from rtedit.rhythm.grouping import grouping_of
from rtedit.rhythm.score import Bar, blank_like
from rtedit.rhythm.signature import beats
from rtedit.rhythm.tree import Group, Node, Note, Rest, reduce_weights


def beat_onsets(bar: Bar) -> list[Fraction]:
    """Return when the bar's beats begin, in whole notes. A pickup counts back from its end.

    >>> print(*beat_onsets(parse("(7/8 (3 2 2))").voices[0].bars[0]))
    0 3/8 5/8
    """
    signature = bar.signature
    lengths = [
        Fraction(units, signature.denominator) for units in beats(signature, grouping_of(bar))
    ]
    start = bar.duration - signature.duration if bar.pickup else Fraction(0)
    return [onset for onset in accumulate(lengths, initial=start) if 0 <= onset < bar.duration]


def bar_of_attacks(like: Bar, attacks: Iterable[Fraction]) -> Bar:
    """Return a bar in the metre of `like`, grouped by its beats, with a note at each onset.

    If the attacks divide a beat too finely for a tree, the bar has the beats alone.
    """
    onsets, nodes = sorted(set(attacks)), list[Node]()
    try:
        for start, end in pairwise(sorted({Fraction(0), *beat_onsets(like), like.duration})):
            inside = [onset for onset in onsets if start <= onset < end]
            leaves = [
                (Note if onset in inside else Rest)(after - onset)
                for onset, after in pairwise(sorted({start, *inside, end}))
            ]
            nodes.append(
                Group(end - start, reduce_weights(leaves)) if len(leaves) > 1 else leaves[0]
            )
        return blank_like(like, reduce_weights(nodes))
    except RteditError:
        return bar_of_attacks(like, beat_onsets(like))
