"""Played notes to written times: where each begins, what is a chord or a grace, where each ends."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from math import floor, lcm
from statistics import fmean

from rtedit._progress import tracked
from rtedit.rhythm.score import Bar, barlines_of
from rtedit.rhythm.sound import Sound
from rtedit.styles.style import Style
from rtedit.transcription.notes import PlacedNote, Played
from rtedit.transcription.quantising import readings
from rtedit.transcription.timeline import Timeline

_QUARTER = Fraction(1, 4)
_CHORD_SECONDS = 0.04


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


def with_graces(
    notes: Sequence[Played], onsets: Sequence[Fraction], *, exact: bool
) -> list[PlacedNote]:
    """The notes at their onsets. One that ends before its chord begins is a grace note."""
    together: dict[Fraction, list[Played]] = defaultdict(list)
    for note, onset in zip(notes, onsets, strict=True):
        together[onset].append(note)
    places = sorted(together)
    found = []
    for onset in tracked(places):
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
            found.append(PlacedNote(onset, note, graces))
            graces = ()
    return found


def _is_same_key(first: Sound, second: Sound) -> bool:
    return (first.heads, first.label) == (second.heads, second.label)
