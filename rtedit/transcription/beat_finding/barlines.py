"""Groups the beats of a pulse into bars."""

from collections.abc import Sequence

import numpy as np

from rtedit._progress import checkpoint
from rtedit.transcription.beat_finding.accents import EARLY, accents, held_over
from rtedit.transcription.beat_finding.chords import (
    Chords,
    Floats,
    Indices,
    likeness,
    pitch_classes_between,
)
from rtedit.transcription.beat_finding.cues import Cues
from rtedit.transcription.beat_finding.tracking import Pulse

_IRREGULAR_BAR = 5.0
"""The price of a bar with a beat too many or too few. Such bars make up for slips in the pulse."""
_MOST_SLIP = 2
_USUAL_BARS = range(2, 9)
"""The numbers of beats against which the repetition after a bar is measured."""


def downbeat_cues(chords: Chords, seconds: Floats, chord_at: Indices) -> Cues:
    """Describe how each beat stands out. `chord_at` has the index of its chord, or else -1."""
    # The accents are measured as for a bar of two or three beats.
    period, is_played = float(np.median(np.diff(seconds))), chord_at >= 0
    cues: Cues = {
        name: np.where(is_played, values[chord_at], 0)
        for name, values in accents(chords, 2.5 * period).items()
    }
    bounds = np.append(seconds, seconds[-1] + period) - EARLY
    harmony = pitch_classes_between(chords, bounds[:-1], bounds[1:])
    # For each beat, `kept[1:]` compares it with the next, and `kept[:-1]` with the one before.
    kept = np.pad(3 * likeness(harmony[:-1], harmony[1:]), 1, mode="mean")
    lengths = np.pad(np.log(np.diff(bounds)), 1, mode="edge")
    return cues | {
        "played": is_played,
        "held over": held_over(chords, seconds, period),
        "harmony as before": kept[:-1],
        "harmony stays": kept[1:],
        "harmony had stayed": np.roll(kept[:-1], 1),
        "busy": np.log1p(np.diff(np.searchsorted(chords.seconds, bounds))),
        "tempo picks up": 5 * np.clip(lengths[:-2] - lengths[2:], -0.4, 0.4),
    }


def downbeats_of(strengths: Sequence[float], count: int) -> list[int]:
    """Return the indices of the beats that best begin bars of `count` beats.

    A strength is how much likelier than the others a beat is to be a downbeat, as a logarithm.
    """
    slip = min(count // 2, _MOST_SLIP)
    lengths = range(count - slip, count + slip + 1)
    totals: list[float] = []
    previous: list[int] = []
    for index, strength in enumerate(strengths):
        checkpoint()
        ways = [
            (totals[index - length] - (0 if length == count else _IRREGULAR_BAR), index - length)
            for length in lengths
            if length <= index
        ]
        total, earlier = max([*ways, (0.0, -1)] if index < count else ways)
        totals.append(total + strength)
        previous.append(earlier)
    found = [max(range(len(totals))[-count:], key=totals.__getitem__)]
    while previous[found[-1]] >= 0:
        found.append(previous[found[-1]])
    return found[::-1]


class Repetition:
    """Measures how much the beats of a pulse resemble those that lie a bar earlier."""

    def __init__(self, chords: Chords, pulse: Pulse, strengths: Floats) -> None:
        self._rhythm = 2 * pulse.rhythm + (pulse.chord_at[:-1] >= 0)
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
        """The mean likeness of beats that lie so far apart. It is nearer 0 if there are few."""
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
