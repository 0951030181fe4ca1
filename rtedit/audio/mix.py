"""Adds up instruments that start at exact samples, for any span of time that is asked for."""

from bisect import bisect_left
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtedit.audio.instruments import Instrument, length_of, samples_of


class Hit(NamedTuple):
    """One sounding of an instrument, from the sample `start` on, at a loudness of `gain`."""

    start: int
    instrument: Instrument
    gain: float


def soft_limit(block: NDArray[np.float32]) -> NDArray[np.int16]:
    """Return 16-bit samples. The limit is soft, so a thick chord saturates but does not crackle."""
    return (np.tanh(block) * 32_000).astype(np.int16)


class Mix:
    """The sound of some hits, which is rendered a block at a time. All times are in samples.

    The music ends at `end`. Unless `loop` is None, playback then goes back to the sample `loop`,
    and repeats for ever. Each repetition is a *lap*.
    """

    def __init__(self, hits: Iterable[Hit], end: int, loop: int | None = None) -> None:
        self._hits = sorted(hits, key=lambda hit: hit.start)
        self._starts = [hit.start for hit in self._hits]
        self._longest = max((length_of(hit.instrument) for hit in self._hits), default=0)
        self.end = end
        self.loop = loop
        self.length = max([end, *(hit.start + length_of(hit.instrument) for hit in self._hits)])
        """The samples until the last sound has died away, if there is no loop."""

    def render(self, start: int, count: int) -> NDArray[np.int16]:
        """Return `count` samples from `start` on, with whatever still rings from earlier laps."""
        block = np.zeros(count, dtype=np.float32)
        self._add(block, start, 0)
        if self.loop is not None:
            lap_length = self.end - self.loop
            first_lap = max(1, (start - self.length) // lap_length)
            for lap in range(first_lap, (start + count - self.loop) // lap_length + 1):
                self._add(block, start - lap * lap_length, self.loop)
        return soft_limit(block)

    def _add(self, block: NDArray[np.float32], start: int, earliest: int) -> None:
        """Add to a block that begins at `start` the hits that begin no sooner than `earliest`."""
        first = bisect_left(self._starts, max(start - self._longest, earliest))
        for hit in self._hits[first : bisect_left(self._starts, start + len(block))]:
            skipped, offset = max(start - hit.start, 0), max(hit.start - start, 0)
            if skipped < length_of(hit.instrument):
                part = samples_of(hit.instrument)[skipped : skipped + len(block) - offset]
                block[offset : offset + len(part)] += hit.gain * part
