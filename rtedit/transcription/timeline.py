"""The bars and tempos of a performance, and how its seconds map to the score's time."""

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
from rtedit.transcription.metres import metres_of


class PerformanceTimeline(NamedTuple):
    """Time runs evenly between the anchors, and on past the first and the last."""

    seconds: Sequence[float]
    times: Sequence[float]
    signatures: dict[Fraction, Signature]
    tempos: tuple[Tempo, ...]

    def time_at(self, seconds: float) -> float:
        return interpolate(seconds, self.seconds, self.times)

    def seconds_at(self, time: float) -> float:
        return interpolate(time, self.times, self.seconds)

    def starting_at(self, start: Fraction) -> "PerformanceTimeline":
        """Return the timeline from a time on. If that is in mid-bar, it begins with a pickup."""
        change = max(time for time in self.signatures if time <= start)
        opening = self.signatures[change]
        later = {time - start: own for time, own in self.signatures.items() if time > start}
        barline = min([(change - start) % opening.duration, *later])
        tempos = {max(each.onset - start, Fraction(0)): each for each in self.tempos}
        return PerformanceTimeline(
            self.seconds,
            [time - float(start) for time in self.times],
            {Fraction(0): opening, barline: opening} | later,
            tuple(replace(each, onset=onset) for onset, each in tempos.items()),
        )

    def empty_bars(self, end: Fraction) -> list[Bar]:
        """Bars up to `end`. A signature that comes in mid-bar cuts that bar short."""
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


def steady(quarters_per_minute: Fraction, signature: Signature) -> PerformanceTimeline:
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
    """The first beat is a downbeat unless another is marked. Bars are added for notes before it.

    `signature` holds where the beats state none and their downbeats do not tell against it.
    """
    if len(given) < 2:
        raise RteditError("at least two beats are needed")
    metres = metres_of(given, signature)
    metre = opening = metres[0]
    upbeats = next((index for index, beat in enumerate(given) if beat.is_downbeat), 0)
    position = -upbeats % len(metre.beats)
    time = sum(metre.beats[:position], Fraction(0))
    early = (given[0].seconds - first_note) / (given[1].seconds - given[0].seconds) - 0.1
    lacking = Fraction(early) * metre.beats[0] - time
    time += metre.signature.duration * max(0, ceil(lacking / metre.signature.duration))
    times, signatures = [], {Fraction(0): metre.signature}
    for beat, own in zip(tracked(given), metres, strict=True):
        if own != metre or (beat.is_downbeat and position):
            metre, position = own, 0
            signatures[time] = metre.signature
        times.append(float(time))
        time += metre.beats[position]
        position = (position + 1) % len(metre.beats)
    unit = opening.beats[0]
    # The median is the tempo that is heard, however long the playing pauses.
    pace = median(
        (end - start) / unit * 60 / (later.seconds - beat.seconds)
        for (start, end), (beat, later) in zip(pairwise(times), pairwise(given), strict=True)
    )
    tempo = Tempo(Fraction(max(round(pace), 1)), unit)
    return PerformanceTimeline([beat.seconds for beat in given], times, signatures, (tempo,))


def read_beats(path: Path, warn: Warn = ignore_warnings) -> list[Beat]:
    with error_context(path):
        return parse_beats(decode(read_bytes(path), warn=lambda remark: warn(f"{path}: {remark}")))
