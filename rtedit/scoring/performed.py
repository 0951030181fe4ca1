"""Played notes to written times: where each begins, what is a chord or a grace, where each ends."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from math import ceil, floor, lcm
from statistics import fmean
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.rhythm.score import Bar, barlines_of
from rtedit.rhythm.sound import Sound
from rtedit.scoring.lanes import Tone
from rtedit.scoring.quantising import readings
from rtedit.scoring.timeline import Timeline
from rtedit.styles.style import Style

_QUARTER = Fraction(1, 4)
_CHORD_SECONDS = 0.04
_LEAST_HELD = 0.68
"""A note that is held for this share of a value is read as that value."""
_MOST_OVERLAP = 0.45


class Played(NamedTuple):
    """Times are in whole notes."""

    onset: Fraction | float
    end: Fraction | float
    sound: Sound


def exact_onsets(onsets: Sequence[Fraction], tick: Fraction) -> list[Fraction]:
    """Undo the rounding of tuplets that the file's resolution could not hold."""
    snapped: dict[Fraction, Fraction] = {}
    for _, run in groupby(sorted(set(onsets)), lambda onset: floor(onset * 4)):
        own = list(run)
        needed = lcm(*((onset * 4).denominator for onset in own))
        is_usual = needed <= 16 or needed in (24, 32, 48, 64)
        for parts in () if is_usual else range(1, min(needed, int(_QUARTER / tick / 4), 64)):
            near = [Fraction(round(onset * 4 * parts), 4 * parts) for onset in own]
            if len(set(near)) == len(own) and all(
                abs(a - b) <= tick for a, b in zip(near, own, strict=True)
            ):
                snapped |= dict(zip(own, near, strict=True))
                break
    return [snapped.get(onset, onset) for onset in onsets]


def quantised_onsets(
    notes: Sequence[Played], moulds: Sequence[Bar], timeline: Timeline, style: Style, slack: float
) -> list[Fraction]:
    """The written onset of each note. The notes are in the order of time."""
    clusters = list(_clusters(notes, timeline))
    times = [max(fmean(float(note.onset) for note in cluster), 0) for cluster in clusters]
    places: list[Fraction] = []
    barlines = barlines_of(moulds)
    for mould, start in zip(tracked(moulds), barlines, strict=False):
        end = start + mould.duration
        shares = [
            (time - start) / mould.duration for time in times[len(places) : bisect_left(times, end)]
        ]
        if shares:
            seconds = timeline.seconds_at(float(end)) - timeline.seconds_at(float(start))
            best = next(
                readings(mould, shares, seconds, style, slack, struck=places[-1:] == [start])
            )
            places += (start + onset * mould.duration for onset in best.onsets)
    return [place for place, cluster in zip(places, clusters, strict=True) for _ in cluster]


def _clusters(notes: Sequence[Played], timeline: Timeline) -> Iterator[list[Played]]:
    """Notes that were meant to be struck together."""
    cluster: list[Played] = []
    for note in notes:
        if cluster and (
            timeline.seconds_at(float(note.onset)) - timeline.seconds_at(float(cluster[0].onset))
            > _CHORD_SECONDS
            or any(_is_same_key(note.sound, other.sound) for other in cluster)
        ):
            yield cluster
            cluster = []
        cluster.append(note)
    if cluster:
        yield cluster


def tones(
    notes: Sequence[Played],
    onsets: Sequence[Fraction],
    *,
    exact: bool,
    literal_ends: Container[Fraction | float] = (),
) -> list[tuple[Tone, float]]:
    """Each tone, and when it was played. One that ends before its chord begins is a grace note."""
    together: dict[Fraction, list[Played]] = defaultdict(list)
    for note, onset in zip(notes, onsets, strict=True):
        together[onset].append(note)
    places = sorted(together)
    found = []
    for index, onset in enumerate(tracked(places)):
        own = together[onset]
        last = max(own, key=lambda note: (note.onset, note.end))
        is_grace = [
            note is not last
            # Notes of no length that are struck together are a chord.
            and not (note.onset == last.end and not _is_same_key(note.sound, last.sound))
            and (
                note.end - last.onset <= (last.onset - note.onset) / 2
                or (
                    not exact
                    and any(_is_same_key(note.sound, later.sound) for later in own[rank + 1 :])
                )
            )
            for rank, note in enumerate(own)
        ]
        graces = tuple(note.sound for note, grace in zip(own, is_grace, strict=True) if grace)
        for note in (note for note, grace in zip(own, is_grace, strict=True) if not grace):
            is_literal = note.end in literal_ends and note.end > onset
            end = Fraction(note.end) if is_literal else _written_end(note, places, index, exact)
            found.append((Tone(onset, end, note.sound, graces), float(note.onset)))
            graces = ()
    return found


def _written_end(note: Played, places: list[Fraction], index: int, exact: bool) -> Fraction:
    """A release is less exact than an attack, so it goes to an attack or strong point nearby."""
    onset, held = places[index], note.end - note.onset
    end = onset + Fraction(held)
    beat = floor(end * 4) * _QUARTER
    parts = lcm(
        *(
            (p * 4).denominator
            for p in places[bisect_left(places, beat) : bisect_left(places, beat + _QUARTER)]
        )
    )
    parts = parts if parts > 2 else 4
    following = places[index + 1 : index + 2]
    if exact and held and (end * 4 * parts).denominator == 1:
        return end
    earliest = end - min(Fraction(held) * Fraction(_MOST_OVERLAP), _QUARTER / 3)
    latest = max(min(onset + Fraction(held / _LEAST_HELD), end + _QUARTER), end + _QUARTER / 8)
    attacks = places[max(bisect_left(places, earliest), index + 1) : bisect_right(places, latest)]
    if attacks:
        return min(attacks, key=lambda attack: abs(attack - end) * (2 if attack < end else 1))
    if following and end < following[0] <= onset + _QUARTER / 2:
        return following[0]
    for grid in (1, *(n for n in (2, 3) if parts % n == 0), parts):
        point = Fraction(
            ceil(max(end - Fraction(held) / 8, onset + Fraction(1, 10**6)) * 4 * grid), 4 * grid
        )
        if point <= latest or grid == parts:
            return min([point, *(each for each in following if each >= end)])
    raise AssertionError


def _is_same_key(first: Sound, second: Sound) -> bool:
    return (first.heads, first.label) == (second.heads, second.label)
