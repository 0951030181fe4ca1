"""Gives bars other signatures in the two possible ways: by stretching them, or by re-barring.

Stretching keeps each bar's notes and changes their durations. Re-barring keeps the durations and
moves the barlines. Without `whole_score`, either leaves the other parts as they are. A bar in
*open* metre prints no signature, and may have any length.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import cycle

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.editing.open_metre import open_bar
from rtedit.notation.over_barlines import are_plain, unit_of
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.bar_edits import insert_bars, set_signature
from rtedit.rhythm.barring import MAX_BARS, silent_bar
from rtedit.rhythm.grouping import is_open
from rtedit.rhythm.ranges import leaf_at
from rtedit.rhythm.resizing import bars_in_step, silent_bars, splice
from rtedit.rhythm.score import Bar, Score, duration_of, signature_of_length
from rtedit.rhythm.selection import Selection, nearest_valid, selected_bar, selected_times
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.simultaneity import voices_in_step
from rtedit.rhythm.spanning import linked_levels
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.tree import Rest
from rtedit.search.whole_tuplets import rebar_keeping_tuplets, restyle_around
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
    """Give these signatures in turn to the selected bars, repeating them if there are more bars.

    If there are fewer, the following bars are taken too. The notes keep their proportions. Raise
    `RteditError` if the voice has too few bars.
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

    If music follows and the last bar would not be full, it gets a shorter signature. Open metre
    takes all that is left into one bar. A tuplet that a barline crosses, or crossed, stays whole.

    >>> edited = rebar(parse("(4/4 (1 2 1))"), Selection(0, 0), [(Signature((2,), 4), None)])
    >>> [tree_text(bar) for bar in edited.score.voices[0].bars]
    ['((2 4) (1 1))', '((2 4) (1.0 1))']
    """
    selection = selection.whole_bars
    start, end = selected_times(score, selection)
    together = (score.voices[index] for index in voices_in_step(score, selection.voice, end))
    is_the_end = all(duration_of(voice.bars) <= end for voice in together)
    empty_bars = _bars_for(end - start, metres, may_overrun=is_the_end)
    score = _rewrite_in_bars(
        score, bars_in_step(score, selection, whole_score=whole_score), empty_bars
    )
    return Edited(score, selection.at((selection.bar,), len(empty_bars)))


def put_barline(score: Score, voice: int, time: Fraction) -> Edited:
    """Cut a bar in two at a time, in every voice that has that bar, and select what follows.

    An open bar gives two open bars. Any other gives two bars whose signatures state their lengths.
    At the end of the voice a bar is added. Raise `RteditError` if the first bar's length would need
    a tuplet, as that of one triplet eighth does.
    """
    place = leaf_at(score, voice, time).whole_bars
    bar, (start, end) = selected_bar(score, place), selected_times(score, place)
    if time == end:
        added = [open_bar(Fraction(1, 4))] if is_open(bar) else [silent_bar(bar.signature)]
        score = insert_bars(
            score, place.at((place.bar + 1,)), silent_bars(score, voice, added)
        ).score
    elif time > start:
        if not are_plain([Rest(time - start)], unit_of(bar)):
            raise RteditError("a barline cannot stand on this note of a tuplet; select another")
        spans = bars_in_step(score, place, whole_score=True)
        empty_bars = [_bar_of(length, bar) for length in (time - start, end - time)]
        score = _rewrite_in_bars(
            score, {index: span for index, span in spans.items() if len(span) == 1}, empty_bars
        )
    return Edited(score, leaf_at(score, voice, time))


def _rewrite_in_bars(score: Score, spans: Mapping[int, range], empty_bars: Sequence[Bar]) -> Score:
    """Rewrite bars of some voices, which begin and end together, in bars like `empty_bars`.

    `spans` has the indices of those bars by the index of their voice.
    """
    new, kept_tuplets = {}, {}
    for index, span in spans.items():
        voice = score.voices[index]
        start, end = duration_of(voice.bars[: span.start]), duration_of(voice.bars[: span.stop])
        # A tuplet may reach into these bars from the one before.
        is_linked = span.start > 0 and linked_levels(voice.bars[span.start - 1]) > 0
        old = replace(voice, bars=voice.bars[span.start : span.stop])
        new[index], tuplets = rebar_keeping_tuplets(old, empty_bars, is_linked_into=is_linked)
        kept_tuplets[index] = [(start + left, start + right) for left, right in tuplets]
    score = splice(score, start, end, new, moves_tempos=False)
    if not all(map(is_open, empty_bars)):
        for index, span in spans.items():
            bars = range(span.start, span.start + len(empty_bars))
            score = restyle_around(score, style_of(score), index, bars, kept_tuplets[index])
    return score


def up_to_the_next_signature(score: Score, selection: Selection) -> Selection:
    """Return the selected bars, or for a single one, all from it to the next change of metre."""
    if len(selection.bars) > 1:
        return selection.whole_bars
    first, *later = score.voices[selection.voice].bars[selection.bar :]

    def metre(bar: Bar) -> Signature | None:
        return None if is_open(bar) else bar.signature

    bars_to_each_change = (
        count for count, bar in enumerate(later, 1) if metre(bar) != metre(first)
    )
    return selection.at((selection.bar,), next(bars_to_each_change, len(later) + 1))


def _bars_for(
    length: Fraction, metres: Sequence[PrintedSignature], *, may_overrun: bool
) -> list[Bar]:
    """Return empty bars in these signatures, which repeat, to fill `length` whole notes.

    The last is shortened to fit, unless it `may_overrun`.
    """
    bars: list[Bar] = []
    coming = cycle(metres)
    while length > 0:
        if len(bars) == MAX_BARS:
            raise RteditError(f"this would make more bars than the limit of {MAX_BARS}")
        signature, symbol = next(coming)
        bar = Bar(signature, (Rest(1),), time_symbol=symbol)
        if is_open(bar):
            bar = open_bar(length)
        elif bar.duration > length and not may_overrun:
            bar = _bar_of(length, bar)
        bars.append(bar)
        length -= bar.duration
    return bars


def _bar_of(length: Fraction, like: Bar) -> Bar:
    """Return a silent bar of this length that counts in the unit of `like`, or is open like it."""
    if is_open(like):
        return open_bar(length)
    return silent_bar(signature_of_length(Bar(like.signature, (Rest(1),), length=length)))
