"""The bars and tempos of a performance, and how its seconds map to the score's time."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from rtedit._errors import RteditError, blaming, quoted
from rtedit._files import decode, read_bytes
from rtedit.rhythm.barring import MAX_BARS, silent_bar
from rtedit.rhythm.score import Bar, Tempo
from rtedit.rhythm.signature import Signature, beats


class Beat(NamedTuple):
    seconds: float
    is_downbeat: bool = False
    signature: Signature | None = None


class Timeline(NamedTuple):
    """Time runs evenly between the anchors, and on past the first and the last."""

    seconds: Sequence[float]
    times: Sequence[float]
    signatures: dict[Fraction, Signature]
    tempos: tuple[Tempo, ...]

    def time_at(self, seconds: float) -> float:
        return _interpolate(seconds, self.seconds, self.times)

    def seconds_at(self, time: float) -> float:
        return _interpolate(time, self.times, self.seconds)

    def moulds(self, end: Fraction) -> list[Bar]:
        """Bars up to `end`. A signature that comes in mid-bar cuts that bar short."""
        changes = sorted(self.signatures)
        bars: list[Bar] = []
        time = Fraction(0)
        while time < end or not bars:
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


def _interpolate(value: float, known: Sequence[float], wanted: Sequence[float]) -> float:
    index = min(max(bisect_right(known, value), 1), len(known) - 1)
    share = (value - known[index - 1]) / (known[index] - known[index - 1])
    return wanted[index - 1] + share * (wanted[index] - wanted[index - 1])


def steady(quarters_per_minute: Fraction, signature: Signature) -> Timeline:
    tempo = Tempo(quarters_per_minute)
    return Timeline(
        (0, float(240 / quarters_per_minute)), (0, 1), {Fraction(0): signature}, (tempo,)
    )


def from_beats(given: Sequence[Beat], signature: Signature, first_note: float) -> Timeline:
    """The first beat is a downbeat unless another is marked. Bars are added for notes before it."""
    if len(given) < 2:
        raise RteditError("at least two beats are needed")
    signature = next((beat.signature for beat in given if beat.signature), signature)
    counts = beats(signature)
    upbeats = next((index for index, beat in enumerate(given) if beat.is_downbeat), 0)
    position = -upbeats % len(counts)
    time = Fraction(sum(counts[:position]), signature.denominator)
    early = (given[0].seconds - first_note) / (given[1].seconds - given[0].seconds) - 0.1
    lacking = early * counts[0] / signature.denominator - time
    time += signature.duration * max(0, -int(-lacking // signature.duration))
    times, signatures = [], {Fraction(0): signature}
    for beat in given:
        if (beat.signature or signature) != signature or (beat.is_downbeat and position):
            signature, position = beat.signature or signature, 0
            signatures[time] = signature
        times.append(float(time))
        time += Fraction(beats(signature)[position], signature.denominator)
        position = (position + 1) % len(beats(signature))
    first = signatures[Fraction(0)]
    unit = Fraction(beats(first)[0], first.denominator)
    pace = (times[-1] - times[0]) / unit * 60 / (given[-1].seconds - given[0].seconds)
    tempo = Tempo(Fraction(max(round(pace), 1)), unit)
    return Timeline([beat.seconds for beat in given], times, signatures, (tempo,))


def read_beats(path: Path) -> list[Beat]:
    with blaming(path):
        return parse_beats(decode(read_bytes(path)))


def parse_beats(text: str) -> list[Beat]:
    """Seconds in the first column. A later column may say `db` for a downbeat, and a signature."""
    found: list[Beat] = []
    rows = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')]
    # Where commas part no columns and no time has a point, they are decimal commas.
    firsts = [re.split(r"[\s;]", line.replace('"', ""))[0] for _, line in rows]
    commas = any(re.search(r"[\t;]", line) for _, line in rows) or all(
        f.count(",") <= 1 for f in firsts
    )
    commas = commas and not any(re.search(r"\d\.\d", first) for first in firsts)
    for (number, line), first in zip(rows, firsts, strict=True):
        word = first.replace(",", ".") if commas else first.partition(",")[0]
        if not re.fullmatch(r"\+?([0-9]{1,9}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?0?[0-9])?", word):
            if line.startswith("#") or (not found and not re.match(r"-?[0-9]", word)):
                continue
            raise RteditError(f"expected a time in seconds, not {quoted(word)}", number, 1)
        if found and float(word) <= found[-1].seconds:
            raise RteditError("each beat must come later than the one before", number, 1)
        signature = re.search(r"\bdb,([1-9][0-9]?/[1-9][0-9]?)\b", line)
        found.append(
            Beat(
                float(word),
                bool(re.search(r"\bdb\b", line)),
                signature and Signature.parse(signature[1]),
            )
        )
    if len(found) < 2:
        raise RteditError("expected at least two lines that begin with a time in seconds")
    return found
