"""Links the fragments of each tuplet that starts in one measure and stops in a later one.

A fragment is one bar's part of the tuplet. `find_crossings` runs before the bars are made, so that
each fragment states its ratio, and `link_tuplets` afterwards.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from rtedit.importing.chords import Layer
from rtedit.importing.written import WarnAtMeasure
from rtedit.notation.notate import notate
from rtedit.notation.spanning import linked_tuplets
from rtedit.rhythm.bar_marks import TupletOverBarline
from rtedit.rhythm.score import Bar


def find_crossings(layer: Layer, lengths: Sequence[int]) -> dict[int, int]:
    """Set `crosses_barline` on the tuplets of a voice, whose bars have these `lengths` in ticks.

    Return how many nested tuplets go on after each measure that has any, by its index.
    """
    levels: dict[int, int] = {}
    for last, first in pairwise([chord[0] for chord in layer]):
        if not last.brackets or first.measure != last.measure + 1:
            continue
        if first.start or last.end != lengths[last.measure]:
            continue
        for one, other in zip(last.brackets, first.brackets, strict=False):
            if one is not other or not one.is_closed:
                break
            one.crosses_barline = True
            levels[last.measure] = levels.get(last.measure, 0) + 1
    return levels


def link_tuplets(bars: list[Bar], crossings: dict[int, int], warn_at: WarnAtMeasure) -> None:
    """Mark the bars whose last tuplets go on, and warn where the two ratios do not agree."""
    for index, levels in crossings.items():
        linked = replace(bars[index], marks=(*bars[index].marks, TupletOverBarline(levels)))
        if linked_tuplets(notate(linked), notate(bars[index + 1])):
            bars[index] = linked
        else:
            warn_at("a tuplet over the barline loses its one bracket, but keeps its time", index)
