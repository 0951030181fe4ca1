"""A text in which rtedit's exports state the tempos and bars that MIDI's messages cannot.

These are metric modulations, gradual tempos, and voices whose tempos differ from the first one's.
Other programs pass the text over, and play the tempo messages and the ticks, which sound the same.
"""

import json
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit.formats.json_values import Json, load_json
from rtedit.formats.midi.conventions import WRITTEN_TIME
from rtedit.formats.midi.messages import Message, MessageKind
from rtedit.formats.midi.tempo_steps import gradual_step_ticks
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Bar, barlines_of, signature_of_length
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.tempo import Tempo, final_speed, resolve_tempos
from rtedit.transcription.timeline import PerformanceTimeline

_RESOLUTION = 1920
"""The parts of a quarter at which a timeline can follow a gradual tempo."""
_SLOWEST, _FASTEST, _LATEST_TEMPO = Fraction(1, 100), 10**6, 10**5
"""Bounds on the work that a text can ask for, in quarters a minute and in whole notes."""


class WrittenTime(NamedTuple):
    """Tempos as the score has them, and the signature from each time on, in whole notes."""

    tempos: tuple[Tempo, ...]
    signatures: dict[Fraction, Signature]

    @classmethod
    def of(cls, tempos: tuple[Tempo, ...], bars: Sequence[Bar]) -> "WrittenTime":
        """Return the written time of these bars, under these tempos."""
        signatures: dict[Fraction, Signature] = {}
        in_force = None
        for onset, bar in zip(barlines_of(bars), bars, strict=False):
            # A timeline cuts a bar short where the next signature comes, but cannot lengthen one.
            is_long = bar.duration > bar.signature.duration
            signature = signature_of_length(bar) if is_long else bar.signature
            if signature != in_force:
                signatures[onset] = signature
            in_force = None if bar.length else signature
        return cls(tempos, signatures)

    def clock(self) -> Clock:
        """Return the exact clock of these tempos."""
        return Clock(self.tempos)

    def timeline(self) -> PerformanceTimeline:
        """Return a timeline that is within a millisecond of the clock, in gradual tempos too."""
        clock = self.clock()
        times = {clock.tempos[-1].onset + 1}
        for tempo, following in zip_longest(clock.tempos, clock.tempos[1:]):
            times.add(tempo.onset)
            if final_speed(tempo, following) != tempo.quarters_per_minute:
                start, stop = (int(4 * _RESOLUTION * edge.onset) for edge in (tempo, following))
                ticks = gradual_step_ticks(clock, _RESOLUTION, start, max(stop, start + 1))
                times.update(Fraction(tick, 4 * _RESOLUTION) for tick in ticks)
        seconds_by_time = {float(time): float(clock.seconds(time)) for time in sorted(times)}
        return PerformanceTimeline(
            list(seconds_by_time.values()), list(seconds_by_time), self.signatures, clock.tempos
        )

    def text(self) -> str:
        """Return the text for a file, which `written_time_in` reads back."""
        tempos: list[list[object]] = [
            [
                tempo.per_minute,
                tempo.beat,
                tempo.onset,
                tempo.equation or [],
                tempo.gradual,
                tempo.reaches or 0,
            ]
            for tempo in self.tempos
        ]
        data = {"tempos": tempos, "signatures": list(self.signatures.items())}
        return WRITTEN_TIME + json.dumps(data, default=str, separators=(",", ":"))


def written_time_in(track: Iterable[Message]) -> WrittenTime | None:
    """Return the written time that a track states, or None.

    A damaged text counts as none, since the file plays without it.
    """
    heading = WRITTEN_TIME.encode()
    texts = (message.data for message in track if message.kind == MessageKind.TEXT)
    stated = next((text for text in texts if text.startswith(heading)), None)
    if stated is None:
        return None
    try:
        data = load_json(stated.removeprefix(heading))
        tempos = resolve_tempos(map(_tempo, data["tempos"].items()))
        signatures = {
            onset.number(): Signature.parse(signature.of(str))
            for onset, signature in map(Json.items, data["signatures"].items())
        }
    except (RteditError, ValueError):
        return None
    is_complete = tempos and min(signatures, default=None) == 0
    return WrittenTime(tempos, signatures) if is_complete and all(map(_is_sane, tempos)) else None


def _is_sane(tempo: Tempo) -> bool:
    """Return whether a tempo from a file's text is within the bounds that keep reading quick."""
    speeds = (4 * tempo.beat * speed for speed in (tempo.per_minute, tempo.reaches) if speed)
    return tempo.onset <= _LATEST_TEMPO and all(_SLOWEST <= speed <= _FASTEST for speed in speeds)


def _tempo(row: Json) -> Tempo:
    """Return the tempo in one row of the text, as `WrittenTime.text` writes it."""
    per_minute, beat, onset, equation, gradual, reaches = row.items()
    lengths = [length.number() for length in equation.items()]
    old, new = lengths or (None, None)
    return Tempo(
        per_minute.number(),
        beat.number(),
        onset.number(),
        equation=(old, new) if old and new else None,
        gradual=gradual.of(bool),
        reaches=reaches.number() or None,
    )
