"""The bars and tempos of a performance, and how its seconds map to the score's time.

A timeline comes from a MIDI file's own tempos, from one steady tempo, or from a list of beats.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import ceil
from pathlib import Path
from statistics import median
from typing import NamedTuple

from rtedit._errors import RteditError, Warn, error_context, ignore_warnings
from rtedit._files import decode, read_bytes
from rtedit._progress import checkpoint, tracked
from rtedit.rhythm.barring import MAX_BARS, silent_bar
from rtedit.rhythm.clock import steady_seconds
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.time_maps import interpolate
from rtedit.transcription.beat_files import Beat, parse_beats
from rtedit.transcription.metres import metres_of, opening_position


class PerformanceTimeline(NamedTuple):
    """When each written time of a performance was played, and which bars and tempos it gets.

    An *anchor* is an instant that is known both in `seconds` and, in `times`, in whole notes. There
    are two or more. Time runs evenly between them, and on past the first and the last. `signatures`
    has the signature from each time on, beginning at 0. `tempos` are only the marks for the score:
    unlike a score's `Clock`, the anchors follow the rubato from beat to beat, and in floats.

    >>> timeline = PerformanceTimeline([1.0, 1.5, 2.5], [0, 0.25, 0.5], {}, ())
    >>> timeline.time_at(2.0), timeline.seconds_at(0.75)
    (0.375, 3.5)
    """

    seconds: Sequence[float]
    times: Sequence[float]
    signatures: dict[Fraction, Signature]
    tempos: tuple[Tempo, ...]

    def time_at(self, seconds: float) -> float:
        """Return the time in whole notes that was played at this second."""
        return interpolate(seconds, self.seconds, self.times)

    def seconds_at(self, time: float) -> float:
        """Return the second at which a time in whole notes was played."""
        return interpolate(time, self.times, self.seconds)

    def starting_at(self, start: Fraction) -> "PerformanceTimeline":
        """Return the timeline from a time on. If that is in mid-bar, it begins with a pickup."""
        last_change = max(time for time in self.signatures if time <= start)
        opening = self.signatures[last_change]
        later = {
            time - start: signature for time, signature in self.signatures.items() if time > start
        }
        barline = min([(last_change - start) % opening.duration, *later])
        tempos = {max(tempo.onset - start, Fraction(0)): tempo for tempo in self.tempos}
        return PerformanceTimeline(
            self.seconds,
            [time - float(start) for time in self.times],
            {Fraction(0): opening, barline: opening} | later,
            tuple(replace(tempo, onset=onset) for onset, tempo in tempos.items()),
        )

    def empty_bars(self, end: Fraction) -> list[Bar]:
        """Return silent bars up to the time `end`, at least one.

        A signature that comes in mid-bar cuts that bar short. Raise `RteditError` if more bars are
        needed than a score may have.
        """
        changes = sorted(self.signatures)
        bars: list[Bar] = []
        time = Fraction(0)
        while time < end or not bars:
            checkpoint()
            index = bisect_right(changes, time)
            bar = silent_bar(self.signatures[changes[index - 1]])
            if index < len(changes) and changes[index] < time + bar.duration:
                bar = Bar(
                    bar.signature, bar.children, length=changes[index] - time, pickup=not bars
                )
            if len(bars) == MAX_BARS:
                raise RteditError(f"the music fills more bars than the limit of {MAX_BARS}")
            bars.append(bar)
            time += bar.duration
        return bars


def steady_timeline(quarters_per_minute: Fraction, signature: Signature) -> PerformanceTimeline:
    """Return the timeline of playing that keeps one tempo and one signature from second 0 on."""
    tempo = Tempo(quarters_per_minute)
    return PerformanceTimeline(
        (0, float(steady_seconds(1, quarters_per_minute))),
        (0, 1),
        {Fraction(0): signature},
        (tempo,),
    )


def from_beats(
    given: Sequence[Beat], signature: Signature, first_note: float
) -> PerformanceTimeline:
    """Return the timeline that has an anchor at each beat, and one tempo mark for the whole.

    The first beat is a downbeat unless another is marked. If the `first_note`, in seconds, comes
    before the first bar, whole bars are added for it. `signature` holds where the beats state none
    and their downbeats do not tell against it. Raise `RteditError` for fewer than two beats.
    """
    if len(given) < 2:
        raise RteditError("at least two beats are needed")
    metres = metres_of(given, signature)
    metre = opening = metres[0]
    position = opening_position(given, metre)
    time = sum(metre.beats[:position], Fraction(0))
    # A note that is only a tenth of a beat early belongs to the first beat.
    beats_early = (given[0].seconds - first_note) / (given[1].seconds - given[0].seconds) - 0.1
    lacking = Fraction(beats_early) * metre.beats[0] - time
    time += metre.signature.duration * max(0, ceil(lacking / metre.signature.duration))
    times, signatures = [], {Fraction(0): metre.signature}
    for beat, beat_metre in zip(tracked(given), metres, strict=True):
        if beat_metre != metre or (beat.is_downbeat and position != 0):
            metre, position = beat_metre, 0
            signatures[time] = metre.signature
        times.append(float(time))
        time += metre.beats[position]
        position = (position + 1) % len(metre.beats)
    unit = opening.beats[0]
    # The median is the tempo that is heard, however long the playing pauses.
    per_minute = median(
        (end - start) / unit * 60 / (later.seconds - beat.seconds)
        for (start, end), (beat, later) in zip(pairwise(times), pairwise(given), strict=True)
    )
    tempo = Tempo(Fraction(max(round(per_minute), 1)), unit)
    return PerformanceTimeline([beat.seconds for beat in given], times, signatures, (tempo,))


def read_beats(path: Path, warn: Warn = ignore_warnings) -> list[Beat]:
    """Return the beats in a file, as `parse_beats` reads them. Any message names the file."""
    with error_context(path):
        return parse_beats(
            decode(read_bytes(path), warn=lambda message: warn(f"{path}: {message}"))
        )
