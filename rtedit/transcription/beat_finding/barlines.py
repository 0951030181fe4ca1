"""Groups a pulse, which is a series of beats, into bars.

`downbeat_cues` measures how much each beat sounds like a downbeat, and `downbeats_of` chooses the
barlines for a given number of beats. `Repetition` helps to judge whether that number is right.
"""

from collections.abc import Sequence

import numpy as np

from rtedit._progress import checkpoint
from rtedit.transcription.arrays import Floats, Integers
from rtedit.transcription.beat_finding.accents import EARLY_SECONDS, accent_cues, share_held_over
from rtedit.transcription.beat_finding.chords import (
    Chords,
    cosine_similarity,
    pitch_classes_between,
)
from rtedit.transcription.beat_finding.cues import Cues
from rtedit.transcription.beat_finding.tracking import TrackedPulse

_IRREGULAR_BAR = 5.0
"""The price of a bar with a beat too many or too few. Such bars make up for slips in the pulse."""
_MOST_SLIP = 2
"""The most beats that an irregular bar may have too many or too few."""
_USUAL_BARS = range(2, 9)
"""The bar lengths, in beats, whose mean repetition is the baseline for any one length."""


def downbeat_cues(chords: Chords, seconds: Floats, chord_at: Integers) -> Cues:
    """Return the cues that tell how much each beat of a pulse sounds like a downbeat.

    `seconds` has the time of each beat, and `chord_at` the index of its chord, or else -1.
    """
    # The accents are measured as for a bar of two or three beats.
    period, is_played = float(np.median(np.diff(seconds))), chord_at >= 0
    cues: Cues = {
        name: np.where(is_played, values[chord_at], 0)
        for name, values in accent_cues(chords, 2.5 * period).items()
    }
    bounds = np.append(seconds, seconds[-1] + period) - EARLY_SECONDS
    harmony = pitch_classes_between(chords, bounds[:-1], bounds[1:])
    # `likeness[1:]` compares each beat with the next, and `likeness[:-1]` with the one before.
    likeness = np.pad(3 * cosine_similarity(harmony[:-1], harmony[1:]), 1, mode="mean")
    lengths = np.pad(np.log(np.diff(bounds)), 1, mode="edge")
    return cues | {
        "played": is_played,
        "held over": share_held_over(chords, seconds, period),
        "harmony as before": likeness[:-1],
        "harmony stays": likeness[1:],
        "harmony had stayed": np.roll(likeness[:-1], 1),
        "busy": np.log1p(np.diff(np.searchsorted(chords.seconds, bounds))),
        "tempo picks up": 5 * np.clip(lengths[:-2] - lengths[2:], -0.4, 0.4),
    }


def downbeats_of(strengths: Sequence[float], count: int) -> list[int]:
    """Return the indices of the beats that best begin bars of `count` beats.

    A strength is how much likelier than the others a beat is to be a downbeat, as a logarithm. The
    downbeats have the greatest total strength, less the price of any irregular bars.

    >>> downbeats_of([0, 2, 0, 0, 2, 0, 0, 2, 0], 3)
    [1, 4, 7]
    """
    slip = min(count // 2, _MOST_SLIP)
    lengths = range(count - slip, count + slip + 1)
    # For each beat as a downbeat: the best total up to it, and the downbeat before it or else -1.
    totals: list[float] = []
    previous: list[int] = []
    for index, strength in enumerate(strengths):
        checkpoint()
        ways = [
            (totals[index - length] - (0 if length == count else _IRREGULAR_BAR), index - length)
            for length in lengths
            if length <= index
        ]
        if index < count:
            ways.append((0.0, -1))  # The beats before this one may be a pickup.
        total, earlier = max(ways)
        totals.append(total + strength)
        previous.append(earlier)
    last_bar = range(len(totals))[-count:]
    downbeats = [max(last_bar, key=lambda index: totals[index])]
    while previous[downbeats[-1]] >= 0:
        downbeats.append(previous[downbeats[-1]])
    return downbeats[::-1]


class Repetition:
    """A measure of how much the beats of a pulse resemble those that lie a bar earlier.

    It compares three things about each beat but the last: its rhythm, its strength as a downbeat,
    and whether the bass rises or falls from it.
    """

    def __init__(self, chords: Chords, pulse: TrackedPulse, strengths: Floats) -> None:
        # The lowest bit tells apart the rhythms that begin with a chord and with none.
        self._rhythm = 2 * pulse.rhythm + np.where(pulse.chord_at[:-1] >= 0, 1, 0)
        self._accent = strengths[:-1] / (strengths.std() + 0.1)
        self._bass = np.sign(np.diff(chords.lowest[np.maximum.accumulate(pulse.chord_at)]))
        self._usual = np.mean([self._after(count) for count in _USUAL_BARS], axis=0)

    def cues(self, count: int) -> dict[str, float]:
        """Return how much more alike the beats are after `count` beats than after other counts."""
        names = ("rhythm repeats", "strengths repeat", "bass repeats")
        once = self._after(count) - self._usual
        twice = self._after(2 * count) - self._usual
        return dict(zip(names, (2 * once + twice).tolist(), strict=True))

    def _after(self, count: int) -> Floats:
        """Return the mean likeness in rhythm, strength and bass of beats that lie `count` apart.

        All three are about 0 for random music, and are drawn towards 0 if there are few pairs.
        """
        later, earlier = slice(count, None), slice(None, -count)
        rhythm = self._rhythm
        chance = (np.bincount(rhythm) ** 2).sum() / len(rhythm) ** 2
        pairs = np.array(
            [
                np.where(rhythm[later] == rhythm[earlier], 1 - chance, -chance),
                self._accent[later] * self._accent[earlier],
                self._bass[later] * self._bass[earlier],
            ]
        )
        return np.asarray(pairs.sum(axis=1) / (pairs.shape[1] + 8))
