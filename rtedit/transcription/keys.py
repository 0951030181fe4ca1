"""Estimates the key signatures of played music, and the key that each beat is in.

A beat is in the key whose scale best explains its notes, at a cost for each modulation. For the
signatures, each bar is given a home key, from which the bar's own key should not be far. A change
of home key costs far more than a modulation. Signatures have at most six sharps or flats, and a
piece that opens in F sharp major is written in G flat.

The profiles and the costs below are not published ones: they were tuned on printed scores and on
the tuning openings of docs/performance.md. That page also shows that music21 gets the first
signature right more often. But it gives one key for all the notes that it is shown, where spelling
needs the passing keys too, and it takes over a second to load.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rtedit._progress import tracked
from rtedit.transcription.arrays import Floats
from rtedit.transcription.beat_grid import BeatGrid
from rtedit.transcription.notes import PlacedNote
from rtedit.transcription.paths import cheapest_path

KeysByTime = dict[Fraction, int]
"""The key signature from each time on, as its sharps or, if negative, its flats.

The times are in whole notes and in order, and the first is 0.
"""


class Key(NamedTuple):
    """A key by its signature and its mode: `Key(-3, True)` is C minor."""

    fifths: int
    is_minor: bool

    @property
    def tonic(self) -> int:
        """Its tonic's place on the line of fifths, where C is 0 and G is 1."""
        return self.fifths + 3 if self.is_minor else self.fifths


_KEYS = [Key(fifths, is_minor) for is_minor in (False, True) for fifths in range(-6, 6)]
# How many of a hundred notes lie so many semitones above the tonic.
_MAJOR = (20, 0.8, 12, 0.8, 16, 10, 1.5, 20, 1, 9, 1, 8)
_MINOR = (20, 1.2, 10, 15, 1, 10, 1.5, 20, 9, 1.8, 3.5, 7)
_LOG_SHARES = np.log(
    [np.roll(_MINOR if key.is_minor else _MAJOR, 7 * key.tonic % 12) / 100 for key in _KEYS]
)
"""Shape (keys, 12): the log of how likely each pitch class is in each of `_KEYS`.

A fifth is seven semitones, so `7 * fifths % 12` turns a place on the line of fifths into a pitch
class.
"""
_SCALE = (0, 2, 4, 5, 7, 9, 11)

# The costs of the keys of beats, in the units of a log likelihood.
_MODULATION = 5.0
_FOREIGN_KEY = 0.1
"""What a beat's key costs for each step from the signature, as `_steps_between` counts them."""
_PLAINER_KEY = 0.25
"""Between enharmonic keys, each sharp or flat weighs this share of a fifth from the signature."""

# The costs of signatures.
_STEP_FROM_HOME = 1.5
"""What each step from the home key costs a bar's key."""
_TO_THE_DOMINANT, _TO_THE_PARALLEL_KEY, _TO_A_FAR_KEY = 0.5, 2, 3
"""How many steps from home these keys count as."""
_NEW_HOME_KEY = 40.0
"""What it costs to change the home key, even to the relative key, which keeps the signature."""
_OPENING_BARS, _OPENING_WEIGHT = 4, 1.0
"""The first four bars count a second time, with this weight, towards the first signature."""
_TONIC_IN_THE_BASS = 2.0
"""The discount for a home key whose tonic is the lowest note of the first or the last bar."""
_ANY_SIGNATURE = 1.0
"""What it costs to begin with any sharps or flats at all."""

_FEWEST_NOTES, _FEWEST_PITCH_CLASSES = 12, 5
_LARGEST_SHARE_OUTSIDE = 0.36
"""Music with a larger share of notes outside its scale has no key. Twelve-tone music has 5/12."""


def estimate_signatures(notes: Sequence[PlacedNote], grid: BeatGrid) -> KeysByTime:
    """Return the key signatures of pitched notes.

    Atonal music, and music with too few notes to tell, gets one signature without sharps or flats.
    """
    if len(notes) < _FEWEST_NOTES or len(set(map(pitch_class, notes))) < _FEWEST_PITCH_CLASSES:
        return {Fraction(0): 0}
    bars, fits = _fits(notes, grid.bar_at)
    steps = np.array([[_steps_between(home, key) for key in _KEYS] for home in _KEYS])
    # How likely a bar is to be in each key (columns), under each home key (rows).
    chances = np.exp(-_STEP_FROM_HOME * steps)
    chances /= chances.sum(axis=1, keepdims=True)
    costs = -np.log(np.exp(fits) @ chances.T)  # Shape (bars, home keys).
    # A piece sets out from its home key, and mostly has its tonic as the lowest note of its first
    # bar and of its last.
    costs[0] -= _OPENING_WEIGHT * fits[:_OPENING_BARS].sum(axis=0)
    costs[0] += [_ANY_SIGNATURE if key.fifths else 0 for key in _KEYS]
    for row in (0, -1):
        in_bar = (note for note in notes if grid.bar_at(note.onset) == bars[row])
        bass = pitch_class(min(in_bar, key=lambda note: note.played.sound.pitches[0].order))
        costs[row] -= [_TONIC_IN_THE_BASS if 7 * key.tonic % 12 == bass else 0 for key in _KEYS]
    signatures: KeysByTime = {}
    before = None
    for bar, index in zip(bars, cheapest_path(costs, [_NEW_HOME_KEY] * len(bars)), strict=True):
        fifths = _KEYS[index].fifths
        # `_KEYS` has only G flat, which after a sharp key is written as F sharp.
        if fifths == -6 and before is not None and before > 0:
            fifths = 6
        if fifths != before:
            time = grid.barlines[bar] if signatures else Fraction(0)
            signatures[time] = fifths
            before = fifths
    is_tonal = share_of_accidentals(notes, signatures) <= _LARGEST_SHARE_OUTSIDE
    return signatures if is_tonal else {Fraction(0): 0}


def share_of_accidentals(notes: Sequence[PlacedNote], signatures: KeysByTime) -> float:
    """Return the share of the notes that lie outside the scales of these signatures."""
    under = zip(notes, signatures_at([note.onset for note in notes], signatures), strict=True)
    outside = sum((pitch_class(note) - 7 * fifths) % 12 not in _SCALE for note, fifths in under)
    return outside / len(notes) if notes else 0


def local_keys(notes: Sequence[PlacedNote], signatures: KeysByTime, grid: BeatGrid) -> list[Key]:
    """Return the key that each note is in. There must be at least one note.

    Of two enharmonic keys, the one nearer to the signature is chosen.
    """
    beats, fits = _fits(notes, grid.beat_at)
    written = signatures_at([grid.beats[beat] for beat in beats], signatures)
    distances = {
        fifths: [_steps_between(Key(fifths, key.is_minor), key) for key in _KEYS]
        for fifths in set(written)
    }
    costs = _FOREIGN_KEY * np.array([distances[fifths] for fifths in written]) - fits
    # To begin away from the signature is a modulation too.
    costs[0] += [_MODULATION if distance else 0 for distance in distances[written[0]]]
    path = dict(zip(beats, cheapest_path(costs, [_MODULATION] * len(beats)), strict=True))
    keys = []
    onsets = [note.onset for note in notes]
    for onset, fifths in zip(tracked(onsets), signatures_at(onsets, signatures), strict=True):
        key = _KEYS[path[grid.beat_at(onset)]]
        nearest = min(
            (key.fifths - 12, key.fifths, key.fifths + 12),
            key=lambda option: abs(option - fifths) + _PLAINER_KEY * abs(option),
        )
        keys.append(key._replace(fifths=nearest))
    return keys


def signatures_at(times: Sequence[Fraction], signatures: KeysByTime) -> list[int]:
    """Return the signature that holds at each time.

    >>> signatures_at([Fraction(1), Fraction(4)], {Fraction(0): 2, Fraction(4): -1})
    [2, -1]
    """
    changes, values = list(signatures), list(signatures.values())
    return [values[bisect_right(changes, time) - 1] for time in times]


def pitch_class(note: PlacedNote) -> int:
    """Return the semitones from C up to the note, from 0 to 11. A microtone is rounded."""
    return round(note.played.sound.pitches[0].midi) % 12


def _fits(
    notes: Sequence[PlacedNote], span_at: Callable[[Fraction], int]
) -> tuple[list[int], Floats]:
    """Return the indices of the bars or beats that have notes, and how well each key fits them.

    `span_at` gives the index for a time. The table has a row for each index and a column for each
    of `_KEYS`. It holds log likelihoods, shifted so that the best in each row is 0.
    """
    spans, rows = np.unique([span_at(note.onset) for note in tracked(notes)], return_inverse=True)
    cells = 12 * rows + [pitch_class(note) for note in notes]
    counts = np.bincount(cells, minlength=12 * len(spans)).reshape(-1, 12)
    # Doublings and repetitions of a note say less than new notes do.
    fits = np.log2(1 + counts) @ _LOG_SHARES.T
    return spans.tolist(), fits - fits.max(axis=1, keepdims=True)


def _steps_between(home: Key, key: Key) -> float:
    """Return how remote a key is from a home key, in "steps" that have nothing to do with a scale.

    In the same mode each fifth is a step, except that the dominant is nearer. The relative key is
    one step away, and each fifth from it adds half a step. No key is more than `_TO_A_FAR_KEY`
    away.
    """
    fifths = (key.fifths - home.fifths + 6) % 12 - 6
    if key.is_minor == home.is_minor:
        return _TO_THE_DOMINANT if fifths == 1 else min(abs(fifths), _TO_A_FAR_KEY)
    if (key.tonic - home.tonic) % 12 == 0:
        return _TO_THE_PARALLEL_KEY
    return min(1 + abs(fifths) / 2, _TO_A_FAR_KEY)
