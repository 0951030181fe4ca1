"""Finds an item's tempo marks, from its `_mm` and `_tempo` controls and its time patterns.

`_mm(90)` sets the metronome, and `_tempo(2)` makes the notes after it half as long. Where a
`_tempo` governs a whole passage, the notes get their written lengths back and a tempo mark makes up
for it, so every note still sounds when it did. `time_patterns` explains the third source. An *item*
is one whole expression, and a *date* is a time in beats from its start.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.generate.bol.polymetry import Atom, FieldRun, Fields, atoms
from rtedit.generate.bol.steps import StepFunction
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.time_maps import RateMap

USUAL_METRONOME = Fraction(60)
"""The beats per minute where neither the settings nor an `_mm` give any."""

_PASSAGE_BEATS = 4
"""The written beats that make a passage. A `_tempo` over fewer is usually only a rhythm."""
_SLOWEST, _FASTEST = 10, 400
"""A `_tempo` becomes a tempo mark only if its beats per minute lie between these."""


class _TempoSpan(NamedTuple):
    """The beats from `start` to `end`, in which one `_tempo` of this `factor` governs all."""

    start: Fraction
    end: Fraction
    factor: Fraction
    tempo_number: int | None
    """That control's serial number, or None where music is only stretched to another field's."""

    @property
    def written_length(self) -> Fraction:
        return (self.end - self.start) * self.factor


def metronome_changes(root: Fields, first: Fraction) -> StepFunction:
    """Return the beats per minute from each date on. They are `first` up to the first `_mm`."""
    per_minute = StepFunction(first)
    changes = {atom.onset: atom.metronome for atom in atoms(root) if atom.metronome}
    for date, metronome in sorted(changes.items()):
        per_minute.set_from(date, metronome)
    return per_minute


def extract_tempos(root: Fields, metronome: StepFunction, stretches: StepFunction) -> list[Tempo]:
    """Change the times in `root` to written ones, and return the tempo marks that go with them.

    `metronome` gives the beats per minute, and `stretches` what time patterns do to each beat.
    """
    factors, end = _passage_factors(root, metronome), root.length
    # This turns a date in the metronome's beats into one in written beats.
    written = RateMap(factors.dates, factors.values).convert
    if factors.values != [1]:
        _retime(root, written)
    tempos: list[Tempo] = []
    for date in sorted({*factors.dates, *metronome.dates, *stretches.dates}):
        per_minute = metronome.at(date) * factors.at(date) / stretches.at(date)
        if date < end and (not tempos or tempos[-1].per_minute != per_minute):
            tempos.append(Tempo(per_minute, onset=written(date) / 4))
    return tempos


def _passage_factors(root: Fields, metronome: StepFunction) -> StepFunction:
    """Return the factor on the speed that tempo marks will show, from each date on."""
    factors = StepFunction(Fraction(1))
    spans = list(_spans(root))
    changed = [span for span in spans if span.factor != 1]
    fills_a_bar = any(
        span.tempo_number and span.written_length == _PASSAGE_BEATS for span in changed
    )
    if sum(span.written_length for span in changed) <= _PASSAGE_BEATS and not fills_a_bar:
        return factors
    for span in _merge_spans(spans, lambda span: span.factor):
        # A few notes at a multiple of the tempo are plainer as short values or as a tuplet.
        is_rhythm = (
            span.written_length < _PASSAGE_BEATS
            and span.factor != 1
            and (span.factor / factors.values[-1]).denominator == 1
        )
        is_playable = (
            span.factor == 1 or _SLOWEST <= metronome.at(span.start) * span.factor <= _FASTEST
        )
        if is_playable and not is_rhythm and span.factor != factors.values[-1]:
            factors.set_from(span.start, span.factor)
    return factors


def _spans(fields: Fields) -> Iterator[_TempoSpan]:
    """Yield the spans of a group, in order.

    The periods of `a b . c d e` all take the tempo of the first. The fields of `{a b, c d e}` take
    that of the field which sets their length.
    """
    checkpoint()
    if not fields.reference:
        return
    runs = [run for run in fields.runs if run.length]
    leading = runs[0] if fields.in_turn else fields.reference
    leading_spans = _merge_spans(
        list(_spans_of_run(leading)), lambda span: (span.factor, span.tempo_number)
    )
    if len(runs) == 1:
        yield from leading_spans
        return
    opening = next(leading_spans)
    for run in runs if fields.in_turn else runs[:1]:
        start = run.items[0].onset
        number = opening.tempo_number if run is leading else None
        yield _TempoSpan(start, start + run.length, opening.factor, number)


def _spans_of_run(run: FieldRun) -> Iterator[_TempoSpan]:
    for item in run.items:
        if isinstance(item, Fields):
            yield from _spans(item)
        elif item.length:
            control_state = item.control_state
            yield _TempoSpan(
                item.onset,
                item.onset + item.length,
                control_state.tempo,
                control_state.tempo_number,
            )


def _merge_spans(
    spans: list[_TempoSpan], key: Callable[[_TempoSpan], object]
) -> Iterator[_TempoSpan]:
    """Yield one span for each run of neighbours that have the same key."""
    for _, alike in groupby(spans, key):
        neighbours = list(alike)
        yield neighbours[0]._replace(end=neighbours[-1].end)


def _retime(item: Atom | Fields, written: Callable[[Fraction], Fraction]) -> None:
    """Convert the onset and the length of an item, and of all that is in it, to `written` time."""
    checkpoint()
    onset, end = written(item.onset), written(item.onset + item.length)
    item.onset, item.length = onset, end - onset
    for run in item.runs if isinstance(item, Fields) else ():
        for inner in run.items:
            _retime(inner, written)
        run.length = sum((inner.length for inner in run.items), Fraction(0))
