"""Finds an item's tempo marks, from its `_mm` and `_tempo` controls and its time patterns.

A `_tempo` makes notes shorter. Where it governs a whole passage, the notes get their written
lengths back and a tempo mark makes up for it, so every note still sounds when it did.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.generate.bol.polymetry import Atom, Fields, Run, atoms
from rtedit.generate.bol.steps import Steps
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.time_maps import RateMap

USUAL_METRONOME = Fraction(60)

_PASSAGE = 4
"""So many beats are a passage, and fewer are only a rhythm."""
_SLOWEST, _FASTEST = 10, 400


class _Span(NamedTuple):
    """A time during which one `_tempo` governs all that sounds."""

    start: Fraction
    end: Fraction
    factor: Fraction
    tempo_number: int | None
    """It is None where the music is only stretched to the `_tempo` of another field."""

    @property
    def written_length(self) -> Fraction:
        return (self.end - self.start) * self.factor


def metronome_changes(root: Fields, first: Fraction) -> Steps:
    """The beats per minute from each date on, beginning with `first` unless an `_mm` does."""
    found = Steps(first)
    changes = {atom.onset: atom.metronome for atom in atoms(root) if atom.metronome}
    for date, metronome in sorted(changes.items()):
        found.set_from(date, metronome)
    return found


def extract_tempos(root: Fields, metronome: Steps, stretches: Steps) -> list[Tempo]:
    """Change the times in `root` to written ones, and return the tempo marks that go with them."""
    factors, end = _passage_factors(root, metronome), root.length
    # It turns a date in the metronome's beats into one in written beats.
    written = RateMap(factors.dates, factors.values).convert
    if factors.values != [1]:
        _retime(root, written)
    tempos: list[Tempo] = []
    for date in sorted({*factors.dates, *metronome.dates, *stretches.dates}):
        per_minute = metronome.at(date) * factors.at(date) / stretches.at(date)
        if date < end and (not tempos or tempos[-1].per_minute != per_minute):
            tempos.append(Tempo(per_minute, onset=written(date) / 4))
    return tempos


def _passage_factors(root: Fields, metronome: Steps) -> Steps:
    """The part of the speed that is shown by tempo marks, from each date on."""
    factors = Steps(Fraction(1))
    spans = list(_spans(root))
    changed = [span for span in spans if span.factor != 1]
    fills_a_bar = any(span.tempo_number and span.written_length == _PASSAGE for span in changed)
    if sum(span.written_length for span in changed) <= _PASSAGE and not fills_a_bar:
        return factors
    for span in _merged(spans, lambda span: span.factor):
        # A few notes at a multiple of the tempo are plainer as short values or as a tuplet.
        is_rhythm = (
            span.written_length < _PASSAGE
            and span.factor != 1
            and (span.factor / factors.values[-1]).denominator == 1
        )
        is_playable = (
            span.factor == 1 or _SLOWEST <= metronome.at(span.start) * span.factor <= _FASTEST
        )
        if is_playable and not is_rhythm and span.factor != factors.values[-1]:
            factors.set_from(span.start, span.factor)
    return factors


def _spans(fields: Fields) -> Iterator[_Span]:
    """Periods take the tempo of the first, and fields that of the one which sets their length."""
    checkpoint()
    if not fields.reference:
        return
    runs = [run for run in fields.runs if run.length]
    leading = runs[0] if fields.in_turn else fields.reference
    own = _merged(list(_spans_of_run(leading)), lambda span: (span.factor, span.tempo_number))
    if len(runs) == 1:
        yield from own
        return
    opening = next(own)
    for run in runs if fields.in_turn else runs[:1]:
        start = run.items[0].onset
        number = opening.tempo_number if run is leading else None
        yield _Span(start, start + run.length, opening.factor, number)


def _spans_of_run(run: Run) -> Iterator[_Span]:
    for item in run.items:
        if isinstance(item, Fields):
            yield from _spans(item)
        elif item.length:
            manner = item.manner
            yield _Span(item.onset, item.onset + item.length, manner.tempo, manner.tempo_number)


def _merged(spans: list[_Span], key: Callable[[_Span], object]) -> Iterator[_Span]:
    """One span for each run of neighbours that have the same key."""
    for _, alike in groupby(spans, key):
        own = list(alike)
        yield own[0]._replace(end=own[-1].end)


def _retime(item: Atom | Fields, written: Callable[[Fraction], Fraction]) -> None:
    checkpoint()
    onset, end = written(item.onset), written(item.onset + item.length)
    item.onset, item.length = onset, end - onset
    for run in item.runs if isinstance(item, Fields) else ():
        for inner in run.items:
            _retime(inner, written)
        run.length = sum((inner.length for inner in run.items), Fraction(0))
