"""Lists the ways in which a pulse may be barred, each with the cues by which it is ranked."""

from collections.abc import Iterator
from functools import cache
from math import log
from typing import NamedTuple

import numpy as np

from rtedit._progress import tracked
from rtedit.rhythm.signature import Signature, beats
from rtedit.transcription.beat_finding.accents import held_over
from rtedit.transcription.beat_finding.barlines import Repetition, downbeat_cues, downbeats_of
from rtedit.transcription.beat_finding.chords import Chords, Floats
from rtedit.transcription.beat_finding.cues import Weights, weighed
from rtedit.transcription.beat_finding.tracking import Pulse
from rtedit.transcription.metres import even_metre

_SIMPLE_COUNTS, _COMPOUND_COUNTS, _ODD_COUNTS = (2, 3, 4), (2, 3, 4), (5, 7)
_SLOWEST_EIGHTH = {3: 0.27, 5: 0.4, 7: 0.4}
"""A bar of so many beats is written in eighths if each lasts less than so many seconds."""
_USUAL_BEAT = 0.7
"""In seconds."""
_USUAL_DENSITY, _FULL_BEAT = 2.5, 6
"""In chords for a beat."""
_SAME_BEAT = 0.07
"""Beats that lie within so many seconds are the same."""
_PULSE_CUES = ("played", "tempo change", "undivided")


class Candidate(NamedTuple):
    pulse: Pulse
    signature: Signature
    downbeats: list[int]
    """Indices into the pulse's beats."""
    cues: dict[str, float]


def candidates_for(
    chords: Chords, pulses: list[Pulse], downbeat_weights: Weights, signature: Signature | None
) -> Iterator[Candidate]:
    """Bar each pulse in each usual metre, or only in `signature`, with two choices of downbeat."""
    for pulse in tracked(pulses):
        others = [each.seconds for each in pulses if each is not pulse]
        strengths = weighed(downbeat_cues(chords, pulse.seconds, pulse.chord_at), downbeat_weights)
        strengths -= strengths.mean()
        repetition = Repetition(chords, pulse, strengths)
        support = sum(share_in_common(pulse.seconds, other) ** 3 for other in others)
        signatures = [signature] if signature else _usual_signatures(pulse)
        barrings = {n: _two_barrings(strengths, n) for n in set(map(_beats_in_bar, signatures))}
        for own in signatures:
            count = _beats_in_bar(own)
            cues = (
                _tempo_cues(chords, pulse, own) | _metre_cues(pulse, own) | repetition.cues(count)
            )
            cues["found from other tempos too"] = support
            for downbeats in barrings[count]:
                agreement = (share_in_common(pulse.seconds[downbeats], each) for each in others)
                of_bars = _bar_cues(chords, pulse, strengths, downbeats, count)
                of_bars["downbeats are a pulse too"] = max(agreement, default=0)
                yield Candidate(pulse, own, downbeats, cues | of_bars)


def share_in_common(first: Floats, second: Floats) -> float:
    """The share of all these times that are near one in the other array."""
    before, after = np.searchsorted(second, [first - _SAME_BEAT, first + _SAME_BEAT])
    return float(2 * np.count_nonzero(after > before) / (len(first) + len(second)))


@cache
def _beats_in_bar(signature: Signature) -> int:
    return len(even_metre(signature).beats)


def _usual_signatures(pulse: Pulse) -> list[Signature]:
    simple = [
        Signature((count,), 8 if pulse.period < _SLOWEST_EIGHTH.get(count, 0) else 4)
        for count in (*_SIMPLE_COUNTS, *_ODD_COUNTS)
    ]
    compound = [Signature((3 * count,), 8) for count in _COMPOUND_COUNTS]
    return simple + compound if pulse.tripleness > 0 else simple


def _two_barrings(strengths: Floats, count: int) -> list[list[int]]:
    """The best downbeats, and the best of those that mostly fall elsewhere."""
    best = downbeats_of(strengths.tolist(), count)
    others = strengths.copy()
    others[best] = np.minimum(others[best], 0) - 2
    return [best, downbeats_of(others.tolist(), count)]


def _tempo_cues(chords: Chords, pulse: Pulse, signature: Signature) -> dict[str, float]:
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


def _metre_cues(pulse: Pulse, signature: Signature) -> dict[str, float]:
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
    chords: Chords, pulse: Pulse, strengths: Floats, downbeats: list[int], count: int
) -> dict[str, float]:
    bars = len(downbeats)
    irregular = np.count_nonzero(np.diff(downbeats) != count)
    # A bar of four is told from two bars of two by its weaker middle.
    middles = [index + 2 for index in downbeats if index + 2 < len(strengths) and count == 4]
    return {
        "strong downbeats": strengths[downbeats].sum() / (bars + 2),
        "strong middles": strengths[middles].sum() / (bars + 2),
        "ties over barlines": held_over(chords, pulse.seconds[downbeats], pulse.period).mean(),
        "irregular bars": 5 * irregular / (bars + 2),
        "begins on a downbeat": pulse.chord_at[downbeats[0]] == 0,
        "ends on a downbeat": pulse.chord_at[downbeats[-1]] == len(chords.seconds) - 1,
    }
