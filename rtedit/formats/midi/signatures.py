"""Gives each stream its key signatures: those that the file states, or else estimated ones."""

from bisect import bisect_left
from fractions import Fraction

from rtedit.formats.midi.placing import PlacedStream, Placement
from rtedit.transcription.beat_grid import BeatGrid
from rtedit.transcription.keys import KeysByTime, estimate_signatures, share_of_accidentals

_NO_SIGNATURE = {Fraction(0): 0}
_LEAST_SAVING = 0.02
"""A stated C major gives way only to a key that saves accidentals on this share of the notes."""


class KeySignatures:
    """The key signatures of all the streams of a file.

    The streams that state no key share one estimate, which is made from all their notes. So do
    played streams that state only C major, which is every sequencer's default. Nothing is estimated
    for a file that `is_literal`, since rtedit writes every key that a score has.
    """

    def __init__(self, placement: Placement, grid: BeatGrid, *, is_literal: bool) -> None:
        self._placement, self._grid = placement, grid
        keyless = [] if is_literal else list(filter(_lacks_a_key, placement.streams))
        notes = [note for placed in keyless for note in placed.notes]
        self._estimate = estimate_signatures(notes, grid)
        if any(placed.stream.states_key for placed in keyless):
            without_signature = share_of_accidentals(notes, _NO_SIGNATURE)
            if without_signature - share_of_accidentals(notes, self._estimate) < _LEAST_SAVING:
                self._estimate = _NO_SIGNATURE

    def of(self, placed: PlacedStream) -> KeysByTime:
        """Return a stream's signatures by their written times."""
        if _lacks_a_key(placed):
            return self._estimate
        (_, opening), *changes = placed.stream.keys.items()
        later = {self._written_time(self._placement.time_of(tick)): key for tick, key in changes}
        return {Fraction(0): opening} | dict(sorted(later.items()))

    def _written_time(self, time: Fraction) -> Fraction:
        """Return where a change of key is written: at its time if on an eighth, or at a barline."""
        index = bisect_left(self._grid.barlines, time)
        around = self._grid.barlines[max(index - 1, 0) : index + 1]
        if (time - around[0]) % Fraction(1, 8) == 0:
            return time
        return min(around, key=lambda barline: abs(barline - time))


def _lacks_a_key(placed: PlacedStream) -> bool:
    """Return whether a stream is pitched, and has no key signature that can be trusted."""
    stream = placed.stream
    if stream.is_kit or stream.keys != {0: 0}:
        return False
    return not (stream.states_key and placed.is_exact)
