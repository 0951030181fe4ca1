"""Stretches: the bars of all the voices between two barlines that they share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.engraving.drawing import Drawing, Setting, draw
from rtedit.engraving.sketch import sketch
from rtedit.engraving.spacing import Columns, Measure, Spread
from rtedit.engraving.staff import Staff
from rtedit.notation.notate import is_tied_over, notate
from rtedit.rhythm.score import Score
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import held_out_of

Held = tuple[Sound | None, ...]


@dataclass(frozen=True, eq=False)
class Stretch:
    voices: tuple[tuple[Measure, ...], ...]
    """A voice that has ended has no measures."""
    columns: Columns
    held: Held
    """What sounds into it, in each voice."""

    @property
    def duration(self) -> Fraction:
        return self.columns.times[-1]

    @property
    def end(self) -> int:
        """The last column."""
        return len(self.columns.times) - 1


class DrawnBar(NamedTuple):
    voice: int
    offset: int
    """Which of the voice's bars in the stretch it is."""
    x: float
    drawing: Drawing
    continued: bool
    """Its beginning is on the line before."""


@dataclass(frozen=True, eq=False)
class Piece:
    """A stretch, or the part of it that is on one line, spaced and drawn from x = 0 on."""

    stretch: Stretch
    first: int
    xs: tuple[float, ...]
    """Of the columns from `first` on, and then of the piece's end."""
    bars: tuple[DrawnBar, ...]
    tops: tuple[float, ...]
    bottoms: tuple[float, ...]
    """How far the ink reaches from each voice's middle line."""


def staves_of(score: Score) -> tuple[Staff, ...]:
    return tuple(Staff(voice.clef, voice.key, score.appearance) for voice in score.voices)


def stretches(score: Score, starts: Sequence[int], held: Held) -> Iterator[Stretch]:
    """The stretches from these bars of the voices on, which must begin together."""
    staves, indices, sounding = staves_of(score), list(starts), list(held)
    voices = range(len(staves))
    while unfinished := [v for v in voices if indices[v] < len(score.voices[v].bars)]:
        checkpoint(indices[unfinished[0]] / len(score.voices[unfinished[0]].bars))
        measures: list[list[Measure]] = [[] for _ in voices]
        ends, held = [Fraction(0) for _ in voices], tuple(sounding)
        while unfinished:
            for v in unfinished:
                voice, index = score.voices[v], indices[v]
                bar, over_rests = voice.bars[index], score.appearance.beams_over_rests
                written = notate(bar, sounding[v], is_tied_over(voice, index), over_rests)
                changes = not index or voice.bars[index - 1].signature != bar.signature
                measures[v].append(
                    Measure(sketch(written, staves[v]), changes, index + 1 == len(voice.bars))
                )
                indices[v], sounding[v] = index + 1, held_out_of(bar, sounding[v])
                ends[v] += bar.duration
            checkpoint()
            latest = max(ends)
            unfinished = [
                v for v in voices if ends[v] < latest and indices[v] < len(score.voices[v].bars)
            ]
        yield _stretch(tuple(map(tuple, measures)), held)


@lru_cache(maxsize=4096)
def _stretch(voices: tuple[tuple[Measure, ...], ...], held: Held) -> Stretch:
    return Stretch(voices, Columns(voices), held)


@lru_cache(maxsize=4096)
def piece(
    stretch: Stretch, first: int, last: int, spread: Spread, opens_line: bool, next_lead: float
) -> Piece:
    """The columns from `first` up to `last`. `next_lead` is 0 at the end of a line."""
    columns = stretch.columns
    xs = columns.positions(first, last, spread, next_lead)

    def edge(column: int) -> float:
        if column <= first or column >= last:
            return 0 if column <= first else xs[-1]
        return xs[column - first] - columns.leads[column]

    bars = []
    for voice, measures in enumerate(stretch.voices):
        for offset, (measure, own) in enumerate(zip(measures, columns.of_bars[voice], strict=True)):
            if own[-1] <= first or own[0] >= last:
                continue
            checkpoint()
            left, end = edge(own[0]), own[-1]
            setting = Setting(
                first=sum(column < first for column in own[:-1]),
                # Rounding lets equal bars at different places share one drawing.
                xs=tuple(round(xs[c - first] - left, 9) for c in own[:-1] if first <= c < last),
                width=round(edge(end) - left, 9),
                signature=measure.shows_signature and own[0] >= first,
                barline=end <= last,
                final=measure.is_last and end <= last,
                tie_in=opens_line and own[0] <= first,
                tie_out=columns.leads[end] if end < last else next_lead,
            )
            bars.append(
                DrawnBar(voice, offset, left, draw(measure.sketch, setting), own[0] < first)
            )
    boxes = [
        [bar.drawing.box for bar in bars if bar.voice == v] for v in range(len(stretch.voices))
    ]
    return Piece(
        stretch,
        first,
        tuple(xs),
        tuple(bars),
        tuple(min((box.top for box in own), default=0) for own in boxes),
        tuple(max((box.bottom for box in own), default=0) for own in boxes),
    )
