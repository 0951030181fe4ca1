"""Edits that add, remove or resize bars.

Each acts on all the voices that share those barlines, so that their bars stay aligned. With
`whole_score` false it acts on the selected part alone, which is how polymetre is written.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from rtedit._errors import RteditError
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.content import with_loose_ends
from rtedit.rhythm.mark_times import shift_marks, timed_marks, with_timed_marks
from rtedit.rhythm.resizing import bars_in_step, silent_bars, splice, stretch_map
from rtedit.rhythm.score import (
    Bar,
    Score,
    Voice,
    blank_like,
    duration_of,
    resize_bar,
    signature_of_length,
)
from rtedit.rhythm.selection import Selection, nearest_valid, selected_times, time_span
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.striking import break_tie_at
from rtedit.rhythm.timing import nodes_by_path
from rtedit.rhythm.tree import (
    Rest,
    leaves_of,
    reduce_weights,
    scale_weights,
    with_leaves,
    with_weight,
)


def add_bars(
    score: Score,
    selection: Selection,
    signatures: Sequence[Signature | None] = (None,),
    *,
    before: bool = False,
    whole_score: bool = True,
) -> Edited:
    """Add a silent bar for each signature, after the selection or `before` it. Select the first.

    A signature of None stands for that of the neighbouring bar.

    >>> score = add_bars(parse("(3/4 (2 1))"), Selection()).score
    >>> [tree_text(bar) for bar in score.voices[0].bars]
    ['((3 4) (2 1))', '((3 4) (-1))']
    """
    beside = selection.bars[0 if before else -1]
    place = Selection(selection.voice, beside if before else beside + 1)
    model = replace(
        blank_like(score.voices[selection.voice].bars[beside], [Rest(1)]), length=None, pickup=False
    )
    models = [resize_bar(model, signature or model.signature) for signature in signatures]
    bars = silent_bars(score, selection.voice, models)
    return Edited(insert_bars(score, place, bars, whole_score=whole_score).score, place)


def insert_bars(
    score: Score, place: Selection, bars: Sequence[Bar], *, whole_score: bool = True
) -> Edited:
    """Put bars before the one at `place`, and select them. The other voices rest for as long."""
    place = place.at((place.bar,), 0)
    time = duration_of(score.voices[place.voice].bars[: place.bar])
    new = {
        voice: bars if voice == place.voice else silent_bars(score, voice, bars)
        for voice in bars_in_step(score, place, whole_score=whole_score)
    }
    for voice in new:
        score = break_tie_at(score, voice, time)
    return Edited(splice(score, time, time, new), replace(place, count=len(bars)))


def remove_bars(score: Score, selection: Selection, *, whole_score: bool = True) -> Edited:
    """Remove the selected bars. A tie that led out of them becomes a struck note."""
    spans = bars_in_step(score, selection, whole_score=whole_score)
    if any(len(span) == len(score.voices[voice].bars) for voice, span in spans.items()):
        raise RteditError("a voice keeps at least one bar")
    start, end = selected_times(score, selection.whole_bars)
    for voice in spans:
        score = break_tie_at(score, voice, end)
    score = splice(score, start, end, dict.fromkeys(spans, ()))
    return Edited(score, nearest_valid(score, selection.at((selection.bar,))))


def set_signature(
    score: Score,
    selection: Selection,
    signature: Signature,
    symbol: TimeSymbol | None = None,
    *,
    whole_score: bool = True,
) -> Edited:
    """Give the selected bars a signature, which is printed as `symbol` unless that is None.

    The trees keep their proportions, and so stretch to fill the new bars. If the `symbol` is
    `TimeSymbol.OPEN`, for no metre, the bars keep their lengths and the `signature` is ignored.
    """

    def stretched(bar: Bar) -> Bar:
        if symbol != TimeSymbol.OPEN:
            return resize_bar(bar, signature)
        length = signature_of_length(bar)
        return resize_bar(bar, Signature((length.numerator,), length.denominator))

    def changed(voice: Voice) -> Voice:
        bars = (replace(stretched(bar), time_symbol=symbol) for bar in voice.bars)
        return replace(voice, bars=tuple(bars))

    edited = change_bars(score, selection, changed, whole_score=whole_score)
    return Edited(edited.score, selection)


def change_bars(
    score: Score,
    selection: Selection,
    change: Callable[[Voice], Voice],
    *,
    whole_score: bool = True,
) -> Edited:
    """Apply `change` to the selected bars, and to those of other voices with the same barlines.

    `change` is given a voice that holds only those bars. It may stretch each bar, and a tempo
    inside one then stays with its note.
    """
    old = {
        voice: score.voices[voice].bars[span.start : span.stop]
        for voice, span in bars_in_step(score, selection, whole_score=whole_score).items()
    }
    lengths = [bar.duration for bar in old[selection.voice]]
    new = {
        voice: change(replace(score.voices[voice], bars=bars)).bars
        for voice, bars in old.items()
        if [bar.duration for bar in bars] == lengths
    }
    time_map = stretch_map(old[selection.voice], new[selection.voice])
    score = splice(score, *selected_times(score, selection.whole_bars), new, time_map)
    return Edited(score, selection.at((selection.bar,), len(new[selection.voice])))


def toggle_pickup(score: Score, selection: Selection) -> Edited:
    """Make the first bar a pickup that begins at the selection, or fill up a short first bar."""
    bar, first = score.voices[selection.voice].bars[0], selection.at((0,))
    # Only an irregular bar has a `length`. `shift` is how much later the music will come.
    if bar.length:
        shift = max(bar.signature.duration - bar.length, Fraction(0))
    elif selection.bar or not selection.path or not selection.path[0]:
        raise RteditError("select the beat of the first bar on which the pickup begins")
    else:
        shift = -time_span(bar, selection.path[:1], 1)[0]
    new = {}
    for voice, span in bars_in_step(score, first, whole_score=True).items():
        if len(span) == 1:
            own = score.voices[voice].bars[0]
            new[voice] = [
                _filled(own, shift) if bar.length else _cut(own, -shift, voice == first.voice)
            ]

    def moved(time: Fraction) -> Fraction:
        return max(time + shift, Fraction(0))

    return Edited(splice(score, Fraction(0), bar.duration, new, moved), first)


def _filled(bar: Bar, missing: Fraction) -> Bar:
    """Return a short bar as a full one, with a rest of the `missing` length before its notes."""
    if not missing:
        return replace(resize_bar(bar, bar.signature), pickup=False)
    first = next(leaves_of(bar.children))
    # If the bar begins with a hidden or cross-staff rest, the new rest is written likewise.
    hidden = [
        mark for mark in first.marks if isinstance(first, Rest) and mark.anchor == "throughout"
    ]
    children = reduce_weights(
        [Rest(missing, marks=tuple(hidden)), *scale_weights(bar.children, bar.duration)]
    )
    marks = (
        # A clef or a key at the barline stays there. The other marks move with the notes.
        mark if mark.is_structural and not mark.onset else replace(mark, onset=mark.onset + missing)
        for mark in bar.marks
    )
    return replace(bar, children=children, length=None, pickup=False, marks=tuple(marks), take=None)


def _cut(bar: Bar, start: Fraction, is_selected: bool) -> Bar:
    """Return the bar from `start` on, as a pickup. Only the selected voice may lose notes."""
    children = []
    for path, node, onset, duration in nodes_by_path(bar).values():
        if len(path) != 1:
            continue
        is_silent = all(isinstance(leaf, Rest) and not leaf.graces for leaf in leaves_of([node]))
        if onset < start and not (is_selected or is_silent):
            raise RteditError("another voice has notes before the pickup; make them rests first")
        if onset + duration > start:
            children.append(with_weight(node, min(duration, onset + duration - start)))
    kept = with_loose_ends(list(leaves_of(children)), leaves_of(bar.children))
    short = replace(
        bar,
        children=reduce_weights(with_leaves(children, kept)),
        length=bar.duration - start,
        pickup=True,
        marks=(),
        take=None,
    )
    marks = shift_marks(timed_marks([bar]), -start)
    return with_timed_marks([short], marks)[0]
