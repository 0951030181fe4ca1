"""The beat finder's entry point, which ranks all the ways to count a performance."""

from collections.abc import Sequence

import numpy as np

from rtedit._progress import tracked
from rtedit.rhythm.signature import Signature
from rtedit.transcription.arrays import Floats
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.beat_finding import weights
from rtedit.transcription.beat_finding.candidates import (
    BarredPulse,
    candidates_for,
    share_in_common,
)
from rtedit.transcription.beat_finding.chords import Chords, describe_chords
from rtedit.transcription.beat_finding.tracking import TrackedPulse, TrackingWeights, follow_pulses
from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.metres import downbeats_in, even_metre, with_signatures

_TRACKING = TrackingWeights(weights.FIRST_PASS, weights.SECOND_PASS, weights.STEADY)
_MOST_RESULTS, _MOST_WITH_ONE_PULSE = 6, 3
"""How many results are offered, and how many of them may differ only in their bars."""
_PERIODS = np.geomspace(0.19, 2.1, 11)
"""The tempos near which a pulse is sought, in seconds for a beat."""
_FEWEST_CHORDS_IN_A_BEAT = 0.25
"""A tempo is not tried if its beat is shorter than this share of the usual gap between chords."""
_LONGEST_SILENCE = 8.0
"""Nobody counts through more seconds than this. A longer silence is taken for a fermata."""
_WIDEST_SPREAD = 0.1
"""A note within this share of a beat before the first chord belongs to it, and is no upbeat."""
_MOSTLY = 0.75
"""Two series of beats or of downbeats are alike if they have more than this share in common."""


def find_beats(
    keystrokes: Sequence[Keystroke], signature: Signature | None = None
) -> list[list[Beat]]:
    """Return the few likeliest ways to count the playing, best first.

    Each has at least two beats and a downbeat, and states its signatures. Beats before the first
    downbeat are a pickup. A given `signature` is the only one tried. The list is empty if there are
    fewer than two chords, since one chord has no tempo.

    >>> waltz = []
    >>> for start in (0.0, 1.5, 3.0, 4.5):
    ...     waltz.append(Keystroke(start, start + 0.45, 36, 90))
    ...     for onset in (start + 0.5, start + 1.0):
    ...         waltz += [Keystroke(onset, onset + 0.2, key, 60) for key in (60, 64)]
    >>> best = find_beats(waltz)[0]
    >>> str(best[0].signature), [beat.seconds for beat in best if beat.is_downbeat][:4]
    ('3/4', [0.0, 1.5, 3.0, 4.5])
    """
    if not keystrokes:
        return []
    played = describe_chords(keystrokes)
    if len(played.seconds) < 2:
        return []
    chords = _without_long_silences(played)
    pulses = all_pulses(chords, _TRACKING)
    candidates = list(candidates_for(chords, pulses, weights.DOWNBEATS, signature))
    candidates.sort(key=_likelihood, reverse=True)
    return [
        beats_of(candidate, chords.seconds, played.seconds)
        for candidate in _best_distinct(candidates)
    ]


def _without_long_silences(chords: Chords) -> Chords:
    """Shorten the longest gaps, so that the work depends on the notes and not on the clock."""
    gaps = np.minimum(np.diff(chords.seconds), _LONGEST_SILENCE)
    return chords._replace(seconds=chords.seconds[0] + np.concatenate([[0], np.cumsum(gaps)]))


def all_pulses(chords: Chords, tracking: TrackingWeights) -> list[TrackedPulse]:
    """Return the pulses near each tempo that is worth trying. There is at least one."""
    shortest = np.median(np.diff(chords.seconds)) * _FEWEST_CHORDS_IN_A_BEAT
    periods = [float(period) for period in _PERIODS if period >= shortest]
    return [
        pulse for period in tracked(periods) for pulse in follow_pulses(chords, period, tracking)
    ]


def _likelihood(candidate: BarredPulse) -> float:
    return sum(weights.RANKING[name] * value for name, value in candidate.cues.items())


def _best_distinct(candidates: Sequence[BarredPulse]) -> list[BarredPulse]:
    """Return the first few candidates that are unlike each other. Few of them share one pulse."""
    taken: list[BarredPulse] = []
    for candidate in tracked(candidates):
        seconds = candidate.pulse.seconds
        alike = [
            other for other in taken if share_in_common(seconds, other.pulse.seconds) > _MOSTLY
        ]
        if len(alike) < _MOST_WITH_ONE_PULSE and not any(
            _have_same_bars(candidate, other) for other in alike
        ):
            taken.append(candidate)
        if len(taken) == _MOST_RESULTS:
            break
    return taken


def _have_same_bars(one: BarredPulse, other: BarredPulse) -> bool:
    downbeats = (candidate.pulse.seconds[candidate.downbeats] for candidate in (one, other))
    return one.signature == other.signature and share_in_common(*downbeats) > _MOSTLY


def beats_of(candidate: BarredPulse, shortened: Floats, played: Floats) -> list[Beat]:
    """Return a candidate's beats in the performance's seconds, with their signatures.

    `played` has the seconds of the chords, and `shortened` their seconds without the long silences,
    which are the ones that the candidate was found in.
    """
    seconds, chord_at = candidate.pulse.seconds, candidate.pulse.chord_at
    seconds = seconds + np.interp(seconds, shortened, played - shortened)
    # A beat on which nothing is struck was placed only to the nearest cell of `tracking`, so it
    # is spaced evenly between its neighbours instead.
    is_fixed = chord_at >= 0
    is_fixed[[0, -1]] = True
    indices = np.arange(len(seconds))
    seconds = np.interp(indices, indices[is_fixed], seconds[is_fixed])
    downbeats, metre = set(candidate.downbeats), even_metre(candidate.signature)
    beats = [Beat(float(time), index in downbeats) for index, time in enumerate(seconds)]
    # A silent first beat is of use only if it lies within the file and leads to a real upbeat.
    is_spread_chord = seconds[1] - played[0] < _WIDEST_SPREAD * (seconds[1] - seconds[0])
    if seconds[0] < 0 or (chord_at[0] < 0 and is_spread_chord):
        del beats[0]
    # It takes a whole bar to tell what a beat is worth, so beats are added until a bar is full.
    beats_in_bar, period = len(metre.beats), candidate.pulse.period
    index = len(seconds)
    while len(downbeats_in(beats)) < 2:
        beats.append(Beat(beats[-1].seconds + period, (index - max(downbeats)) % beats_in_bar == 0))
        index += 1
    return with_signatures(beats, [metre] * len(beats))
