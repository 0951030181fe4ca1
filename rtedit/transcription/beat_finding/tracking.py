"""Follows a pulse near one tempo through a performance, by dynamic programming.

Time is cut into *cells*, twelve to a beat of that tempo. Each cell offers one *place* for a beat:
its most accented chord, or its middle if it has none. A *span* is a possible beat, from one place
to a later one. The best chain of spans has accented chords where they meet, holds chords that
divide each span evenly, and changes its tempo and its figuration little from one span to the next.

The search runs twice. The second pass favours the habits that the first one found in the piece: its
usual rhythms, how steady it is, and its tempo in each passage.

In syncopated music the accents lead astray. So one more search has weights that trust a steady
tempo and exact divisions instead.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtedit._progress import checkpoint
from rtedit.transcription.arrays import Floats, Integers
from rtedit.transcription.beat_finding.accents import accent_cues, plain_accent, share_held_over
from rtedit.transcription.beat_finding.chords import Chords
from rtedit.transcription.beat_finding.cues import Cues, Weights, running_mean, weighted_sum
from rtedit.transcription.beat_finding.spans import describe_spans, figuration_cues

_CELLS = 12
"""The cells in a beat of the tempo that is being tried."""
_SHORTEST, _LONGEST = 7, 26
_LENGTHS = np.arange(_SHORTEST, _LONGEST + 1)
"""How many cells a span may have."""
_TEMPO_REACH = 8
"""The tempo at a beat is the median of this many beats on either side."""


class SpanChain(NamedTuple):
    """Spans that follow one another: the cell where each ends, and its index in `_LENGTHS`.

    These are a row and a column in a `Lattice`, so `array[chain]` gives the values along the chain.
    """

    ends: Integers
    lengths: Integers

    @property
    def cells(self) -> Integers:
        """The cells of the beats, from the start of the first span to the end of the last."""
        return np.concatenate([self.ends[:1] - _LENGTHS[self.lengths[:1]], self.ends])


class TrackedPulse(NamedTuple):
    """A series of beats that has no bars yet.

    `seconds` has the time of each beat. The first may precede the music, and the last may follow
    it.
    """

    seconds: Floats
    chord_at: Integers
    """The index of the chord on each beat, or -1 where nothing is struck."""
    rhythm: NDArray[np.int16]
    """For each beat but the last, a number that stands for the rhythm which it begins."""
    tripleness: float
    """From -1 if the beats are plainly divided in two, to 1 if plainly in three."""
    cue_means: dict[str, float]
    """The mean of each of the lattice's cues for a beat of this pulse."""
    period: float
    """The median length of a beat, in seconds."""


class TrackingWeights(NamedTuple):
    """The weights of the cues in each of the three searches that the module's docstring names."""

    first_pass: Weights
    second_pass: Weights
    steady: Weights


def follow_pulses(chords: Chords, period: float, weights: TrackingWeights) -> list[TrackedPulse]:
    """Return the likeliest beats that come about every `period` seconds.

    The first pulse follows the accents. A second, steadier one follows if it has other beats.
    """
    lattice = Lattice(chords, period)
    steady = lattice.best_chain(weights.steady)
    lattice.learn_habits(lattice.best_chain(weights.first_pass))
    with_rubato = lattice.best_chain(weights.second_pass)
    chains = (
        [with_rubato] if np.array_equal(with_rubato.cells, steady.cells) else [with_rubato, steady]
    )
    return [_pulse(lattice, chain) for chain in chains]


def _pulse(lattice: "Lattice", chain: SpanChain) -> TrackedPulse:
    """Return the beats along a chain, with what the later steps need to know about them."""
    means = {name: total / len(chain.cells) for name, total in lattice.cue_totals(chain).items()}
    spans, seconds = lattice.spans, lattice.seconds[chain.cells]
    leaning = spans.triple_accent[chain] + np.tanh(spans.triple_fit[chain] - spans.duple_fit[chain])
    return TrackedPulse(
        seconds,
        lattice.chord_at[chain.cells],
        spans.rhythm[chain],
        float(np.tanh(2 * leaning.mean())),
        means,
        float(np.median(np.diff(seconds))),
    )


class Lattice:
    """All the places and spans for beats that come about every `period` seconds.

    An array of places has an entry for each cell, as `seconds` and `chord_at` do. An array of spans
    has the shape (cells, lengths): a row for the cell where they end, and a column for each of
    `_LENGTHS`. A chain is scored by three kinds of cues: those of its places, those of its spans,
    and those of the changes from one span to the next.
    """

    def __init__(self, chords: Chords, period: float) -> None:
        chord_cues = accent_cues(chords, period)
        accent = plain_accent(chord_cues)
        # The margins leave room for a beat before the first chord and for one after the last.
        margin, width = _CELLS + _SHORTEST, period / _CELLS
        cells = margin + np.round((chords.seconds - chords.seconds[0]) / width).astype(int)
        self._first_cell, self._last_cell = cells[0], cells[-1]
        every_cell = np.arange(cells[-1] + margin)
        self.chord_at = np.full(len(every_cell), -1)
        """The index of each cell's chord, or -1 if it has none."""
        # Where chords share a cell, the last that is assigned stays, and that is the strongest.
        weakest_first = np.argsort(accent, kind="stable")
        self.chord_at[cells[weakest_first]] = weakest_first
        is_played = self.chord_at >= 0
        middles = chords.seconds[0] + (every_cell - margin) * width
        self.seconds = np.where(is_played, chords.seconds[self.chord_at], middles)
        self._place_cues: Cues = {"played": is_played} | {
            name: np.where(is_played, values[self.chord_at], 0)
            for name, values in chord_cues.items()
        }
        self._place_cues["held over"] = share_held_over(chords, self.seconds, period)
        starts = self._starts = np.maximum(every_cell[:, None] - _LENGTHS, 0)
        """The cell in which each span starts."""
        durations = np.maximum(self.seconds[:, None] - self.seconds[starts], width)
        self._log_lengths = np.log(durations / period).astype(np.float32)
        """The log of each span's length over `period`. It is positive for a slower beat."""
        self._steadiness: float | None = None
        """One over the player's usual change in `_log_lengths`, once the habits are learned."""
        spans = self.spans = describe_spans(
            chords, accent, self.seconds[starts], self.seconds[starts] + durations
        )
        self._division = np.clip(np.trunc(spans.duple_fit - spans.triple_fit), -1, 1).astype(
            np.int8
        )
        """1 if a span is plainly divided in two, -1 if plainly in three, and otherwise 0."""
        strength = np.where(is_played, 1 + np.tanh(accent[self.chord_at]), 0)
        self._span_cues = {
            **spans.cues,
            **figuration_cues(chords, self.chord_at[starts], self.chord_at[:, None]),
            "beat": np.ones(starts.shape, bool),
            "slower": self._log_lengths,
            "off tempo": 3 * self._log_lengths**2,
            "accents repeat": _autocorrelation(strength, starts),
            "from silence to silence": ~is_played[starts] & ~is_played[:, None],
            "from silence": ~is_played[starts] & (spans.chord_count > 0),
            "into silence": ~is_played[:, None] & (spans.chord_count > 0),
        }

    def learn_habits(self, chain: SpanChain) -> None:
        """Add the cues that compare each span with what is usual along a chain.

        From then on, `best_chain` needs weights for these cues too.
        """
        spans, log_lengths = self.spans, self._log_lengths[chain]
        around = np.lib.stride_tricks.sliding_window_view(
            np.pad(log_lengths, _TEMPO_REACH, mode="reflect"), 2 * _TEMPO_REACH + 1
        )
        tempo = np.interp(self.seconds, self.seconds[chain.ends], np.median(around, axis=1))
        self._steadiness = 1 / (0.03 + float(np.median(np.abs(np.diff(log_lengths, prepend=0)))))
        leaning = np.tanh(3 * self._division[chain].mean())
        off_tempo = np.abs(self._log_lengths - tempo[:, None]) * self._steadiness
        self._span_cues |= {
            "off the local tempo": np.minimum(off_tempo, 4) / 2,
            "usual count": _familiarity(spans.chord_count, chain),
            "usual rhythm": _familiarity(spans.rhythm, chain),
            "usual division": leaning * np.clip(spans.duple_fit - spans.triple_fit, -4, 4) / 2,
        }

    def best_chain(self, weights: Weights, bonus: Floats | float = 0.0) -> SpanChain:
        """Return the chain with the highest score, from the first chord to the last.

        `bonus` is added to the score of a beat in each cell. Only the fitting of weights gives one.
        """
        places = weighted_sum(self._place_cues, weights) + bonus
        spans = weighted_sum(self._span_cues, weights) + places[:, None]
        spans[np.arange(len(places))[:, None] < _LENGTHS] = -np.inf
        # For each span: the score of the best chain that ends with it, and the column of the span
        # before it in that chain.
        best = np.full(spans.shape, -np.inf)
        previous = np.zeros(spans.shape, np.int8)
        # No span both starts and ends within so few cells, so they can all be settled at once.
        for first in range(0, len(places), _SHORTEST):
            checkpoint()
            ends = slice(first, first + _SHORTEST)
            starts = self._starts[ends]
            changes = self._change_cues(starts, np.s_[ends, :, None])
            # The shape is (end cells, length of this span, length of the span before).
            totals = best[starts] + weighted_sum(changes, weights)
            previous[ends] = totals.argmax(axis=2)
            is_opening = starts <= self._first_cell
            best[ends] = spans[ends] + np.where(is_opening, places[starts], totals.max(axis=2))
        # The last span is one that reaches or passes the last chord.
        closing = np.where(self._starts < self._last_cell, best, -np.inf)[self._last_cell :]
        end, length = divmod(int(closing.argmax()), len(_LENGTHS))
        chain = [(self._last_cell + end, length)]
        while self._starts[chain[-1]] > self._first_cell:
            chain.append((self._starts[chain[-1]], previous[chain[-1]]))
        return SpanChain(*np.array(chain[::-1], np.intp).T)

    def cue_totals(self, chain: SpanChain) -> dict[str, float]:
        """Return the sum of each cue along a chain."""
        ends, lengths = chain
        along = self._change_cues((ends[:-1], lengths[:-1]), (ends[1:], lengths[1:]))
        along |= {name: values[chain.cells] for name, values in self._place_cues.items()}
        along |= {name: values[chain] for name, values in self._span_cues.items()}
        return {name: float(values.sum()) for name, values in along.items()}

    def _change_cues(self, earlier: Any, later: Any) -> Cues:
        """Return the cues that compare spans with the spans that follow them.

        `earlier` and `later` are numpy indices into an array of spans, whose results broadcast.
        """
        change = np.abs(self._log_lengths[later] - self._log_lengths[earlier])
        count, rhythm, division = self.spans.chord_count, self.spans.rhythm, self._division
        cues = {
            "tempo change": 5 * change,
            "same count": count[later] == count[earlier],
            "same rhythm": rhythm[later] == rhythm[earlier],
            "two against three": division[later] * division[earlier] < 0,
        }
        if self._steadiness:
            cues["tempo change for this player"] = change * (self._steadiness / 2)
        return cues


def _autocorrelation(strength: Floats, starts: Integers) -> Floats:
    """Return for each span how well the strengths of the cells around it repeat after its length.

    `strength` has an entry for each cell, and `starts` has the first cell of each span.
    """
    blurred = np.convolve(strength, [0.5, 1, 0.5], "same")
    signal = blurred - running_mean(blurred, _CELLS)
    energy = running_mean(signal**2, 3 * _CELLS) + 0.05
    return np.asarray(
        2 * running_mean(signal[:, None] * signal[starts], 3 * _CELLS) / energy[:, None]
    )


def _familiarity(numbers: NDArray[np.int16], chain: SpanChain) -> Floats:
    """Return for each span a score that grows with how many spans of the chain share its number.

    `numbers` is an array of spans, such as their counts of chords or their rhythms.
    """
    shares = np.bincount(numbers[chain], minlength=numbers.max() + 1) / len(chain.ends)
    return np.asarray(1 + np.log(shares + 0.03)[numbers] / 2)
