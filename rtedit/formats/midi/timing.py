"""Puts the messages of a file on one scale of ticks, and finds its tempos and signatures.

Most files count ticks in a quarter note, from one common start. Those that count in seconds, and
those of type 2, whose tracks follow one another, are converted to that.
"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import chain
from math import ceil

from rtedit._progress import tracked
from rtedit.formats.midi.conventions import USUAL_TEMPO
from rtedit.formats.midi.messages import Message, MessageKind, MidiContents, Track
from rtedit.formats.midi.written_time import WrittenTime
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.signature import COMMON_TIME, MAX_NUMBER, Signature
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.time_maps import RateMap
from rtedit.transcription.timeline import PerformanceTimeline

_MICROSECONDS = 1_000_000
_MOST_SECONDS_APART = 0.002
"""Tempo messages agree with the tempos in rtedit's text if they stay this near to them."""
_RESOLUTIONS = (480, 240, 120, 48, 24)
"""The ticks in a quarter note that a file in seconds may be converted to, finest first."""
_OPENING_STATE = (
    Message(0, MessageKind.TEMPO, USUAL_TEMPO.to_bytes(3)),
    Message(0, MessageKind.SIGNATURE, bytes([4, 2])),
)
"""MIDI's defaults, 120 quarters a minute and 4/4, with which each sequence begins."""


def in_musical_time(contents: MidiContents) -> tuple[list[Track], Fraction]:
    """Return the tracks with ticks counted from the start of the piece, and a quarter's ticks."""
    tracks, ticks = contents.tracks, contents.ticks
    are_sequences = contents.file_type == 2
    if contents.is_clock_time:
        ticks = _resolution_for_clock(contents)
        shared = tempos_in(chain.from_iterable(tracks))
        tracks = [
            _from_clock(track, tempos_in(track) if are_sequences else shared, contents.ticks, ticks)
            for track in tracked(tracks)
        ]
    return (_one_after_another(tracks, ticks) if are_sequences else tracks), ticks


def tempos_in(messages: Iterable[Message]) -> dict[int, int]:
    """Return the microseconds in a quarter note from each tick on, in order and from tick 0."""
    stated = {
        message.tick: int.from_bytes(message.data)
        for message in messages
        if message.kind == MessageKind.TEMPO and len(message.data) == 3 and any(message.data)
    }
    return dict(sorted(({0: USUAL_TEMPO} | stated).items()))


def signatures_in(messages: Iterable[Message]) -> dict[int, Signature]:
    """Return the signature from each tick on, in order from tick 0. Invalid ones are skipped."""
    stated = {
        tick: Signature((data[0],), 2 ** data[1])
        for tick, kind, data, _ in messages
        if kind == MessageKind.SIGNATURE
        and len(data) >= 2
        and data[0] > 0
        and 2 ** data[1] <= MAX_NUMBER
    }
    return dict(sorted(({0: COMMON_TIME} | stated).items()))


def timeline_of(tracks: list[Track], ticks: Fraction) -> PerformanceTimeline:
    """Return the timeline that the tracks state, where a quarter note has `ticks` ticks."""
    changes = tempos_in(chain.from_iterable(tracks))
    onsets = [tick / ticks / 4 for tick in changes]
    # The notes are timed by the file's own speeds, and the score is given rounder ones.
    clock = Clock(
        Tempo(Fraction(60 * _MICROSECONDS, microseconds), onset=onset)
        for onset, microseconds in zip(tracked(onsets), changes.values(), strict=True)
    )
    times = [*onsets, onsets[-1] + 1]
    tempos: list[Tempo] = []
    for onset, speed in zip(onsets, map(_speed, changes.values()), strict=True):
        if not tempos or tempos[-1].per_minute != speed:
            tempos.append(Tempo(speed, onset=onset))
    signatures = signatures_in(chain.from_iterable(tracks))
    return PerformanceTimeline(
        [float(clock.seconds(time)) for time in tracked(times)],
        [float(time) for time in times],
        {tick / ticks / 4: signature for tick, signature in signatures.items()},
        tuple(tempos),
    )


def agrees_with(written: WrittenTime, timeline: PerformanceTimeline, end: Fraction) -> bool:
    """Return whether a file's tempo messages still match the tempos rtedit wrote, up to `end`."""
    clock = written.clock()
    times = [*map(Fraction, timeline.times), *(tempo.onset for tempo in written.tempos), end]
    return all(
        abs(timeline.seconds_at(float(time)) - clock.seconds(time)) <= _MOST_SECONDS_APART
        for time in tracked(times)
        if time <= end
    )


def _speed(microseconds: int) -> Fraction:
    """Return the roundest quarters a minute that a quarter of `microseconds` could mean.

    >>> _speed(666_667)
    Fraction(90, 1)
    """
    minute = 60 * _MICROSECONDS
    exact = Fraction(minute, microseconds)
    near = (exact.limit_denominator(limit) for limit in (1, 10, 100))
    return next(
        (speed for speed in near if speed and abs(minute / speed - microseconds) < 1), exact
    )


def _resolution_for_clock(contents: MidiContents) -> Fraction:
    """Return the ticks that a quarter note gets in a file that counts in seconds.

    A beat seldom lasts a whole number of the clock's ticks. A usual resolution that is no finer
    than the clock puts the notes that the clock rounded back on their beats.
    """
    tempos = set(tempos_in(chain.from_iterable(contents.tracks)).values())
    shortest_quarter = contents.ticks * min(tempos) / _MICROSECONDS
    if tempos == {USUAL_TEMPO} and shortest_quarter.denominator == 1:
        return shortest_quarter
    return Fraction(
        next((ticks for ticks in _RESOLUTIONS if ticks <= shortest_quarter), _RESOLUTIONS[-1])
    )


def _from_clock(
    track: Track, tempos: dict[int, int], in_a_second: Fraction, in_a_quarter: Fraction
) -> Track:
    """Return the track with its ticks counted in parts of a quarter note instead of a second."""
    changes = [tick for tick in tempos if tick <= track[-1].tick]
    rates = [in_a_quarter * _MICROSECONDS / (in_a_second * tempos[tick]) for tick in changes]
    converted = RateMap(changes, rates, rounded=True).convert
    return [message._replace(tick=int(converted(message.tick))) for message in tracked(track)]


def _one_after_another(sequences: list[Track], ticks: Fraction) -> list[Track]:
    """Return the tracks of a type 2 file, each moved to the first barline after the one before.

    Each is a piece of its own, and inherits no tempo or signature.
    """
    start, tracks = 0, []
    for sequence in tracked(sequences):
        tracks.append(
            [
                message._replace(tick=start + message.tick)
                for message in (*_OPENING_STATE, *sequence)
            ]
        )
        last_change, signature = signatures_in(sequence).popitem()
        bar = 4 * ticks * signature.duration
        bars_after_change = ceil((sequence[-1].tick - last_change) / bar)
        start += last_change + ceil(bars_after_change * bar)
    return tracks
