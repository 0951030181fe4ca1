"""Gives bars other signatures in the two possible ways: by stretching them, or by re-barring."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import cycle

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.bar_edits import set_signature
from rtedit.rhythm.barring import MAX_BARS
from rtedit.rhythm.resizing import bars_in_step, splice
from rtedit.rhythm.score import Bar, Score, duration_of, signature_of_length
from rtedit.rhythm.selection import Selection, nearest_valid, selected_times
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.transformations import in_bars_like
from rtedit.rhythm.tree import Rest
from rtedit.search.restyle import restyle
from rtedit.styles.library import style_of

PrintedSignature = tuple[Signature, TimeSymbol | None]
"""A signature, and the symbol that is printed in place of its numbers if there is one."""


def stretch_to(
    score: Score,
    selection: Selection,
    metres: Sequence[PrintedSignature],
    *,
    whole_score: bool = True,
) -> Edited:
    """Give these signatures in turn to the selected bars, or to as many as there are signatures.

    The notes keep their proportions.
    """
    if len(metres) == 1:
        return set_signature(score, selection, *metres[0], whole_score=whole_score)
    count = max(len(selection.bars), len(metres))
    selection = nearest_valid(score, selection.at((selection.bar,), count))
    if selection.count < len(metres):
        raise RteditError("there are fewer bars from here on than signatures; add some first")
    for index, metre in zip(tracked(selection.bars), cycle(metres), strict=False):
        score = set_signature(score, selection.at((index,)), *metre, whole_score=whole_score).score
    return Edited(score, selection)


def rebar(
    score: Score,
    selection: Selection,
    metres: Sequence[PrintedSignature],
    *,
    whole_score: bool = True,
) -> Edited:
    """Write the selected bars in these signatures, which repeat. No note moves or changes.

    If music follows and the last bar would not be full, it gets a shorter signature.
    """
    selection = selection.whole_bars
    spans = bars_in_step(score, selection, whole_score=whole_score)
    start, end = selected_times(score, selection)
    is_the_end = all(duration_of(voice.bars) <= end for voice in score.voices)
    moulds = _bars_for(end - start, metres, may_overrun=is_the_end)
    new = {}
    for index, span in spans.items():
        old = score.voices[index].bars[span.start : span.stop]
        new[index] = in_bars_like(replace(score.voices[index], bars=old), moulds).bars
    score = replace(splice(score, start, end, new), tempos=score.tempos)
    for index, span in spans.items():
        score = restyle(score, style_of(score), Selection(index, span.start, (), len(moulds))).score
    return Edited(score, selection.at((selection.bar,), len(moulds)))


def up_to_the_next_signature(score: Score, selection: Selection) -> Selection:
    """Return the selected bars, or for one bar all from it on that have its signature."""
    if len(selection.bars) > 1:
        return selection.whole_bars
    first, *later = score.voices[selection.voice].bars[selection.bar :]
    others = (count for count, bar in enumerate(later, 1) if bar.signature != first.signature)
    return selection.at((selection.bar,), next(others, len(later) + 1))


def _bars_for(
    length: Fraction, metres: Sequence[PrintedSignature], *, may_overrun: bool
) -> list[Bar]:
    bars: list[Bar] = []
    coming = cycle(metres)
    while length > 0:
        if len(bars) == MAX_BARS:
            raise RteditError(f"this would make more bars than the limit of {MAX_BARS}")
        signature, symbol = next(coming)
        bar = Bar(signature, (Rest(1),), time_symbol=symbol)
        if bar.duration > length and not may_overrun:
            bar = Bar(signature_of_length(replace(bar, length=length)), (Rest(1),))
        bars.append(bar)
        length -= bar.duration
    return bars
