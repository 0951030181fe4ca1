"""Ranks all the ways to hear a performance, and returns the likeliest as lists of beats."""

from collections.abc import Sequence

import numpy as np

from rtedit._progress import tracked
from rtedit.rhythm.signature import Signature
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.beat_finding import weights
from rtedit.transcription.beat_finding.candidates import Candidate, candidates_for, share_in_common
from rtedit.transcription.beat_finding.chords import Chords, Floats, chords_of
from rtedit.transcription.beat_finding.tracking import Pulse, TrackingWeights, follow_pulses
from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.metres import downbeats_in, even_metre, with_signatures

_TRACKING = TrackingWeights(weights.FIRST_PASS, weights.SECOND_PASS, weights.STEADY)
_MOST_RESULTS, _MOST_WITH_ONE_PULSE = 6, 3
_PERIODS = np.geomspace(0.19, 2.1, 11)
"""The tempos near which a pulse is sought, in seconds for a beat."""
_FEWEST_CHORDS_IN_A_BEAT = 0.25
_LONGEST_SILENCE = 8.0
"""Nobody counts through more seconds than this. A longer silence is taken for a fermata."""
_WIDEST_SPREAD = 0.1
"""A note within this share of a beat before the first chord belongs to it, and is no upbeat."""
_MOSTLY = 0.75
"""Two rows of beats or of downbeats are alike if they have more than this share in common."""


def find_beats(
    keystrokes: Sequence[Keystroke], signature: Signature | None = None
) -> list[list[Beat]]:
    """Return the few likeliest ways to count the playing, best first.

    Each has at least two beats and a downbeat, and states its signatures. Beats before the first
    downbeat are a pickup. A given `signature` is the only one tried. The list is empty if there
    are fewer than two chords, since one chord has no tempo.
    """
    if not keystrokes:
        return []
    played = chords_of(keystrokes)
    if len(played.seconds) < 2:
        return []
    chords = _without_long_silences(played)
    pulses = all_pulses(chords, _TRACKING)
    candidates = list(candidates_for(chords, pulses, weights.DOWNBEATS, signature))
    candidates.sort(key=_likelihood, reverse=True)
    return [beats_of(each, chords.seconds, played.seconds) for each in _different(candidates)]


def _without_long_silences(chords: Chords) -> Chords:
    """Shorten the longest gaps, so that the work depends on the notes and not on the clock."""
    gaps = np.minimum(np.diff(chords.seconds), _LONGEST_SILENCE)
    return chords._replace(seconds=chords.seconds[0] + np.concatenate([[0], np.cumsum(gaps)]))


def all_pulses(chords: Chords, tracking: TrackingWeights) -> list[Pulse]:
    """Return the pulses near each tempo that is worth trying. There is at least one."""
    shortest = np.median(np.diff(chords.seconds)) * _FEWEST_CHORDS_IN_A_BEAT
    periods = [float(period) for period in _PERIODS if period >= shortest]
    return [pulse for each in tracked(periods) for pulse in follow_pulses(chords, each, tracking)]


def _likelihood(candidate: Candidate) -> float:
    return sum(weights.RANKING[name] * value for name, value in candidate.cues.items())


def _different(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The first few candidates that are unlike each other. Few of them share one pulse."""
    taken: list[Candidate] = []
    for candidate in tracked(candidates):
        seconds = candidate.pulse.seconds
        alike = [each for each in taken if share_in_common(seconds, each.pulse.seconds) > _MOSTLY]
        if len(alike) < _MOST_WITH_ONE_PULSE and not any(
            _have_same_bars(candidate, each) for each in alike
        ):
            taken.append(candidate)
        if len(taken) == _MOST_RESULTS:
            break
    return taken


def _have_same_bars(one: Candidate, other: Candidate) -> bool:
    downbeats = (each.pulse.seconds[each.downbeats] for each in (one, other))
    return one.signature == other.signature and share_in_common(*downbeats) > _MOSTLY


def beats_of(candidate: Candidate, shortened: Floats, played: Floats) -> list[Beat]:
    """Return a candidate's beats by the performance's clock.

    `played` has the times of the chords, and `shortened` their times without the long silences.
    """
    seconds, chord_at = candidate.pulse.seconds, candidate.pulse.chord_at
    seconds = seconds + np.interp(seconds, shortened, played - shortened)
    # A beat on which nothing is struck was placed only to the nearest cell.
    is_fixed = chord_at >= 0
    is_fixed[[0, -1]] = True
    indices = np.arange(len(seconds))
    seconds = np.interp(indices, indices[is_fixed], seconds[is_fixed])
    downbeats, metre = set(candidate.downbeats), even_metre(candidate.signature)
    found = [Beat(float(time), index in downbeats) for index, time in enumerate(seconds)]
    # A silent first beat is of use only if it lies within the file and leads to a real upbeat.
    is_spread_chord = seconds[1] - played[0] < _WIDEST_SPREAD * (seconds[1] - seconds[0])
    if seconds[0] < 0 or (chord_at[0] < 0 and is_spread_chord):
        del found[0]
    # It takes a whole bar to tell what a beat is worth, so a shorter idea is counted on to one.
    count, period = len(metre.beats), candidate.pulse.period
    index = len(seconds)
    while len(downbeats_in(found)) < 2:
        found.append(Beat(found[-1].seconds + period, (index - max(downbeats)) % count == 0))
        index += 1
    return with_signatures(found, [metre] * len(found))
