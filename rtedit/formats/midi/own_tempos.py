"""Restores the tempos of each voice, in a file that rtedit exported from a polytempo score.

A file has one tempo for all, which counts its *common* time. The writer put each note of a voice in
other tempos at the second when it sounds, rounded to a tick. Here each time is translated back to
the voice's *own* time, and the rounding is undone by finding the simplest division of its bar that
fits.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import groupby

from rtedit._progress import checkpoint, tracked
from rtedit.formats.midi.parsing import MidiFileNotes
from rtedit.formats.midi.placing import PlacedStream, Placement
from rtedit.formats.midi.written_time import WrittenTime
from rtedit.rhythm.score import barlines_of
from rtedit.rhythm.voice_clocks import translate_time

_MOST_ROUNDING = Fraction(1, 4 * 2**15)
"""How far rounding can have moved a time, in whole notes.

A file that could not be exact has ticks of about twice this length.
"""
_MOST_PARTS = 2**14
_FINEST_PARTS = 2**10 * 3**3 * 5**2 * 7
"""A bar that fits no division into fewer than `_MOST_PARTS` is rounded to this many parts."""


def placements_by_tempo(
    midi: MidiFileNotes, placement: Placement
) -> Iterator[tuple[MidiFileNotes, Placement]]:
    """Yield each run of streams that share their tempos, in its own time and up to its own end.

    There is only one if the file has one tempo for all, or if the user has asked for other tempos
    or for quantisation.
    """
    is_as_written = placement.timeline.tempos == midi.timeline.tempos and all(
        placed.is_exact for placed in placement.streams
    )
    if not (is_as_written and any(placed.stream.own_time for placed in placement.streams)):
        yield midi, placement
        return
    common = WrittenTime(placement.timeline.tempos, placement.timeline.signatures)
    for own_time, run in groupby(placement.streams, lambda placed: placed.stream.own_time):
        streams = list(run)
        end = max(placed.stream.end for placed in streams)
        finder = _OwnTimeFinder(common, own_time or common, placement.time_of(end))
        translated = Placement(
            list(map(finder.stream, streams)),
            finder.timeline if own_time else placement.timeline,
            partial(finder.time_of, placement.time_of),
        )
        yield replace(midi, end=end), translated


class _OwnTimeFinder:
    """A translator from the file's `common` time to a voice's `own`, for music up to `end`."""

    def __init__(self, common: WrittenTime, own: WrittenTime, end: Fraction) -> None:
        self._source, self._target = common.clock(), own.clock()
        self.timeline = own.timeline()
        last = translate_time(end, self._source, self._target)
        self._barlines = barlines_of(self.timeline.empty_bars(last))

    def stream(self, placed: PlacedStream) -> PlacedStream:
        """Return the stream with the onsets and ends of its notes in the voice's own time."""
        ends = [Fraction(note.played.end) for note in placed.notes]
        times = self._own_times({*ends, *(note.onset for note in placed.notes)})
        notes = []
        for note, end in zip(placed.notes, ends, strict=True):
            played = note.played._replace(onset=times[note.onset], end=times[end])
            notes.append(note._replace(onset=times[note.onset], played=played))
        return placed._replace(notes=notes)

    def time_of(self, common_time_of: Callable[[int], Fraction], tick: int) -> Fraction:
        """Return the voice's own time at a tick, given what finds the common time there."""
        time = common_time_of(tick)
        return self._own_times([time])[time]

    def _own_times(self, times: Iterable[Fraction]) -> dict[Fraction, Fraction]:
        """Return the own time for each common one. Those of a bar share one even division."""
        exact = {
            time: translate_time(time, self._source, self._target)
            for time in tracked(sorted(times))
        }
        snapped = {}
        for index, run in groupby(exact, lambda time: self._bar_at(exact[time])):
            checkpoint()
            start, length = self._barlines[index], self._barlines[index + 1] - self._barlines[index]
            shares = {time: (exact[time] - start) / length for time in run}
            parts = _fewest_parts(
                [
                    (float(share), float(self._most_error(time, exact[time]) / length))
                    for time, share in shares.items()
                ]
            )
            for time, share in shares.items():
                snapped[time] = start + length * Fraction(round(share * parts), parts)
        return snapped

    def _bar_at(self, time: Fraction) -> int:
        return min(bisect_right(self._barlines, time), len(self._barlines) - 1) - 1

    def _most_error(self, common: Fraction, own: Fraction) -> Fraction:
        """Return how far the rounding to a tick can have moved a time, in the voice's own time."""
        return max(
            abs(translate_time(common + error, self._source, self._target) - own)
            for error in (-_MOST_ROUNDING, _MOST_ROUNDING)
        )


def _fewest_parts(shares: list[tuple[float, float]]) -> int:
    """Return the fewest equal parts of a bar that have a boundary near enough to every time.

    Each of `shares` is a time and its greatest error, both as shares of the bar.
    """
    for parts in range(1, _MOST_PARTS):
        if all(abs(share - round(share * parts) / parts) <= error for share, error in shares):
            return parts
    return _FINEST_PARTS
