"""Follows a kern file's expansion list, such as `*>[A,B,B]`, which gives the order of play."""

from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise

from rtedit.formats.music21.converters import KernSections
from rtedit.rhythm.bar_marks import Ending, Repeat
from rtedit.rhythm.repeats import MOST_PASSES, Span, played_spans
from rtedit.rhythm.score import Score, Voice, barlines_of, duration_of, longest_of


def with_order_of_play(score: Score, order: list[str], sections: KernSections) -> Score | None:
    """Return a score that plays its sections in this order, or None if repeats cannot say that.

    `order` lists the sections' labels. Repeat signs are added only to a score that has none, and
    only around a section that is played several times in a row.
    """
    times = [time for _, time in sections.starts] + [sections.end]
    spans = dict(zip((label for label, _ in sections.starts), pairwise(times), strict=True))
    if not order or any(label not in spans for label in order):
        return None
    # Music before the first label is played once.
    wanted_spans = _merge_spans([(Fraction(0), times[0]), *(spans[label] for label in order)])
    if duration_of(longest_of(score.voices).bars) != sections.end:
        # Some bar has been filled or cut, so the times of the labels do not hold. Repeat signs
        # are then trusted, and so is an order that plays one unbroken stretch.
        return score if _has_repeat_signs(score) or len(wanted_spans) == 1 else None
    if _merge_spans(played_spans(score)) == wanted_spans:
        return score
    if _has_repeat_signs(score):
        return None
    runs = [(spans[label], len(list(run))) for label, run in groupby(order)]
    repeats = [(span, count) for span, count in runs if 1 < count <= MOST_PASSES]
    voices = (
        _with_repeats(voice, repeats) if _leads_part(score, index) else voice
        for index, voice in enumerate(score.voices)
    )
    with_signs = replace(score, voices=tuple(voices))
    return with_signs if _merge_spans(played_spans(with_signs)) == wanted_spans else None


def _has_repeat_signs(score: Score) -> bool:
    marks = (mark for voice in score.voices for bar in voice.bars for mark in bar.marks)
    return any(isinstance(mark, Repeat | Ending) for mark in marks)


def _leads_part(score: Score, index: int) -> bool:
    """Return whether the voice at `index` is its part's first, which holds the repeat signs."""
    part = score.voices[index].part
    return index == 0 or part is None or part != score.voices[index - 1].part


def _with_repeats(voice: Voice, repeats: list[tuple[Span, int]]) -> Voice:
    """Put repeat signs around each span that begins and ends at a barline.

    Each span comes with the number of times that it is played.
    """
    bars = list(voice.bars)
    indices = {time: index for index, time in enumerate(barlines_of(voice.bars))}
    for (start, end), count in repeats:
        if start < end and start in indices and end in indices:
            first, last = indices[start], indices[end] - 1
            bars[first] = replace(bars[first], marks=(Repeat("start"), *bars[first].marks))
            stop = Repeat("stop", count, onset=bars[last].duration)
            bars[last] = replace(bars[last], marks=(*bars[last].marks, stop))
    return replace(voice, bars=tuple(bars))


def _merge_spans(spans: list[Span]) -> list[Span]:
    """Join each span to the one before it if it goes on from there, and drop the empty ones."""
    merged: list[Span] = []
    for start, end in spans:
        last_start, last_end = merged[-1] if merged else (start, None)
        if last_end == start:
            merged[-1] = last_start, end
        elif start < end:
            merged.append((start, end))
    return merged
