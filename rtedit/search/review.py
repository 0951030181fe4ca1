"""Finds the bars that a style rejects, and those that have a much better notation.

The `check` command, the warnings in the window's score and `restyle(gentle=True)` all use this
module, so they agree.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.notation.notate import notate_voice
from rtedit.notation.spanning import fragments_in
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.note_marks import is_hidden
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, every_bar
from rtedit.search.best import best_bar
from rtedit.search.differences import describe_difference
from rtedit.search.passage import Passage
from rtedit.styles.features import cost_of
from rtedit.styles.style import UNIT, Style
from rtedit.styles.traits import Trait
from rtedit.styles.verdict import objections, tree_cost

MUCH_BETTER = 4 * UNIT
"""How much less the best notation must cost: about what two ties do."""


class Finding(NamedTuple):
    """What is wrong with a bar.

    If it `is_rejected`, the `reasons` say why. Otherwise they say how a much better notation would
    differ from it.
    """

    is_rejected: bool
    reasons: tuple[str, ...]

    def __str__(self) -> str:
        words = "; ".join(self.reasons)
        return words if self.is_rejected else f"accepted, but has a much better notation: {words}"


@lru_cache(maxsize=2048)
def review(passage: Passage, style: Style) -> Finding | None:
    """Return what is wrong with a passage as it is written, or None if nothing is worth changing.

    >>> bar = parse("(4/4 (1 1.0 1.0 1.0))").voices[0].bars[0]
    >>> print(review(Passage(bar), rtedit.load_style()))
    accepted, but has a much better notation: no tie
    """
    written = passage.written(passage.bar)
    if reasons := objections(written, style, passage.features(written)):
        return Finding(True, reasons)
    best = best_bar(passage, style)
    if isinstance(best, str) or best is passage.bar:
        return None
    better = passage.written(best)
    if _visible_cost(passage, written, style) - _visible_cost(passage, better, style) < MUCH_BETTER:
        return None
    return Finding(False, (describe_difference(passage, better),))


def findings(score: Score, style: Style) -> Iterator[tuple[Selection, Finding]]:
    """Yield each bar that is rejected or has a much better notation, with its finding."""
    for place in tracked(every_bar(score)):
        if finding := review(Passage.of(score, place), style):
            yield place, finding


def rejections(score: Score, style: Style) -> Iterator[tuple[Selection, Finding]]:
    """Yield only the findings that reject a bar, which needs no search."""
    for voice_index, voice in enumerate(score.voices):
        for index, written in enumerate(notate_voice(voice)):
            if reasons := objections(written, style, fragments=fragments_in(voice, index)):
                yield Selection(voice_index, index), Finding(True, reasons)


def _visible_cost(passage: Passage, written: WrittenBar, style: Style) -> int:
    """Return the cost of what troubles a reader in a bar.

    Hidden rests and the choice of a grouping are left out. So are beams, which often show
    syllables, phrases or a house style. Tuplets count by half, since a composer usually means them.
    """
    unseen = {note.onset for note in written.notes if is_hidden(note.marks)}
    seen = [
        feature
        for feature in passage.features(written)
        if feature.onset not in unseen and not feature.is_grouping and not feature.joint
    ]
    tuplets = [feature for feature in seen if Trait.TUPLET in feature.traits]
    prices = (cost_of(seen, style) or 0) - (cost_of(tuplets, style) or 0) // 2
    return prices + (tree_cost(written, style) or 0)
