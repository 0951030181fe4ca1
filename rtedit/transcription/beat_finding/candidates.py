"""Lists the ways to bar a series of beats, each with the cues (measurements) that rank it."""

from collections.abc import Iterator
from functools import lru_cache
from math import log
from typing import NamedTuple

import numpy as np

from rtedit._progress import tracked
from rtedit.rhythm.signature import Signature, beats
from rtedit.transcription.arrays import Floats
from rtedit.transcription.beat_finding.accents import share_held_over
from rtedit.transcription.beat_finding.barlines import Repetition, downbeat_cues, downbeats_of
from rtedit.transcription.beat_finding.chords import Chords
from rtedit.transcription.beat_finding.cues import Weights, weighted_sum
from rtedit.transcription.beat_finding.tracking import TrackedPulse
from rtedit.transcription.metres import even_metre

_SIMPLE_COUNTS, _COMPOUND_COUNTS, _ODD_COUNTS = (2, 3, 4), (2, 3, 4), (5, 7)
"""The numbers of beats in a bar that are tried."""
_SLOWEST_EIGHTH = {3: 0.27, 5: 0.4, 7: 0.4}
"""For bars of 3, 5 and 7 beats: the seconds below which a beat is written as an eighth."""
_USUAL_BEAT = 0.7
"""The seconds that listeners like a beat to last."""
_USUAL_DENSITY, _FULL_BEAT = 2.5, 6
"""The number of chords in a usual beat, and in one that is full enough to be felt when slow."""
_SAME_BEAT = 0.07
"""Beats that lie within this many seconds are the same."""
_PULSE_CUES = ("played", "tempo change", "undivided")
"""The cues of `tracking` whose means along a pulse also count in the ranking."""


class BarredPulse(NamedTuple):
    """One candidate for how to count a performance: a pulse with a signature and barlines.

    `downbeats` are indices into the pulse's beats. `cues` has a number for each name in
    `weights.RANKING`.
    """

    pulse: TrackedPulse
    signature: Signature
    downbeats: list[int]
    cues: dict[str, float]


def candidates_for(
    chords: Chords,
    pulses: list[TrackedPulse],
    downbeat_weights: Weights,
    signature: Signature | None,
) -> Iterator[BarredPulse]:
    """Yield each pulse barred in each usual metre, with two choices of downbeats for each.

    If `signature` is not None, it is the only metre that is tried.
    """
    for pulse in tracked(pulses):
        others = [other.seconds for other in pulses if other is not pulse]
        strengths = weighted_sum(
            downbeat_cues(chords, pulse.seconds, pulse.chord_at), downbeat_weights
        )
        strengths -= strengths.mean()
        repetition = Repetition(chords, pulse, strengths)
        # Cubing leaves little of the beats that unrelated pulses share by chance.
        support = sum(share_in_common(pulse.seconds, other) ** 3 for other in others)
        signatures = [signature] if signature else _usual_signatures(pulse)
        counts = set(map(_beats_in_bar, signatures))
        barrings = {count: _two_barrings(strengths, count) for count in counts}
        for metre in signatures:
            count = _beats_in_bar(metre)
            cues = (
                _tempo_cues(chords, pulse, metre)
                | _metre_cues(pulse, metre)
                | repetition.cues(count)
            )
            cues["found from other tempos too"] = support
            for downbeats in barrings[count]:
                agreement = (share_in_common(pulse.seconds[downbeats], other) for other in others)
                of_bars = _bar_cues(chords, pulse, strengths, downbeats, count)
                of_bars["downbeats are a pulse too"] = max(agreement, default=0)
                yield BarredPulse(pulse, metre, downbeats, cues | of_bars)


def share_in_common(first: Floats, second: Floats) -> float:
    """Return the share of the times in two sorted arrays of seconds that both have, from 0 to 1.

    >>> share_in_common(np.array([0.0, 1.0]), np.array([0.02, 0.5, 1.0]))
    0.8
    """
    before, after = np.searchsorted(second, [first - _SAME_BEAT, first + _SAME_BEAT])
    return float(2 * np.count_nonzero(after > before) / (len(first) + len(second)))


@lru_cache(maxsize=32)
def _beats_in_bar(signature: Signature) -> int:
    return len(even_metre(signature).beats)


def _usual_signatures(pulse: TrackedPulse) -> list[Signature]:
    """Return the signatures worth trying. Compound ones need beats that lean towards thirds."""
    simple = [
        Signature((count,), 8 if pulse.period < _SLOWEST_EIGHTH.get(count, 0) else 4)
        for count in (*_SIMPLE_COUNTS, *_ODD_COUNTS)
    ]
    compound = [Signature((3 * count,), 8) for count in _COMPOUND_COUNTS]
    return simple + compound if pulse.tripleness > 0 else simple


def _two_barrings(strengths: Floats, count: int) -> list[list[int]]:
    """Return the best downbeats, and the best of those that mostly fall elsewhere."""
    best = downbeats_of(strengths.tolist(), count)
    penalised = strengths.copy()
    penalised[best] = np.minimum(penalised[best], 0) - 2
    return [best, downbeats_of(penalised.tolist(), count)]


def _tempo_cues(chords: Chords, pulse: TrackedPulse, signature: Signature) -> dict[str, float]:
    """Return the cues that tell whether the pulse has a likely speed for the beat of this metre."""
    count = _beats_in_bar(signature)
    # A listener feels 7/8 in three uneven beats, and not in seven quick ones.
    is_grouped = signature.denominator >= 8 and count > len(beats(signature)) > 1
    units = count / len(beats(signature)) if is_grouped else 1
    slowness = log(units * pulse.period / _USUAL_BEAT)
    busyness = log(units * len(chords.seconds) / len(pulse.seconds) / _USUAL_DENSITY)
    return {name: pulse.cue_means[name] for name in _PULSE_CUES} | {
        "slow": slowness,
        "far from a usual tempo": slowness**2,
        "busy": busyness,
        "far from a usual density": busyness**2,
        # A slow beat is felt only if many notes fill it.
        "slow and sparse": max(slowness, 0) * max(log(_FULL_BEAT / _USUAL_DENSITY) - busyness, 0),
        "grouped": is_grouped,
        "bass fills half a beat": float(np.mean(chords.bass_length > 0.45 * units * pulse.period)),
        "notes fill a bar": 3 * float(np.mean(chords.length > 0.9 * count * pulse.period)),
    }


def _metre_cues(pulse: TrackedPulse, signature: Signature) -> dict[str, float]:
    """Return the cues for how common the metre is, and how well it suits the pulse's divisions."""
    count = _beats_in_bar(signature)
    is_compound = signature.numerator == 3 * count
    return {
        "three beats": count == 3,
        "four beats": count == 4,
        "five or more beats": count >= 5,
        "compound": is_compound,
        "thirds in a compound metre": pulse.tripleness if is_compound else 0,
        "thirds in a simple metre": 0 if is_compound else max(pulse.tripleness, 0),
    }


def _bar_cues(
    chords: Chords, pulse: TrackedPulse, strengths: Floats, downbeats: list[int], count: int
) -> dict[str, float]:
    """Return the cues that tell how well these downbeats, mostly `count` beats apart, fit.

    Sums over the bars are divided by the number of bars plus two, so that a few prove little.
    """
    bar_count = len(downbeats)
    irregular = np.count_nonzero(np.diff(downbeats) != count)
    # A bar of four is told from two bars of two by its weaker middle.
    middles = [index + 2 for index in downbeats if index + 2 < len(strengths) and count == 4]
    return {
        "strong downbeats": strengths[downbeats].sum() / (bar_count + 2),
        "strong middles": strengths[middles].sum() / (bar_count + 2),
        "ties over barlines": share_held_over(
            chords, pulse.seconds[downbeats], pulse.period
        ).mean(),
        "irregular bars": 5 * irregular / (bar_count + 2),
        "begins on a downbeat": pulse.chord_at[downbeats[0]] == 0,
        "ends on a downbeat": pulse.chord_at[downbeats[-1]] == len(chords.seconds) - 1,
    }
