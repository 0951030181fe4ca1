"""Puts the messages of a file on one scale of ticks, and finds its tempos and signatures."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import chain
from math import ceil

from rtedit._progress import tracked
from rtedit.formats.midi.conventions import USUAL_TEMPO
from rtedit.formats.midi.messages import Contents, Message, MessageKind, Track
from rtedit.formats.midi.written_time import WrittenTime
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.signature import COMMON_TIME, MAX_NUMBER, Signature
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.time_maps import RateMap
from rtedit.transcription.timeline import PerformanceTimeline

_MICROSECONDS = 1_000_000
_MOST_SECONDS_APART = 0.002
_RESOLUTIONS = (480, 240, 120, 48, 24)
_OPENING_STATE = (
    Message(0, MessageKind.TEMPO, USUAL_TEMPO.to_bytes(3)),
    Message(0, MessageKind.SIGNATURE, bytes([4, 2])),
)


def in_musical_time(contents: Contents) -> tuple[list[Track], Fraction]:
    """The tracks with their ticks counted from the start of the piece, and a quarter's ticks."""
    tracks, ticks = contents.tracks, contents.ticks
    are_sequences = contents.file_type == 2
    if contents.is_clock_time:
        ticks = _resolution_for_clock(contents)
        shared = tempos_in(chain.from_iterable(tracks))
        tracks = [
            _from_clock(own, tempos_in(own) if are_sequences else shared, contents.ticks, ticks)
            for own in tracked(tracks)
        ]
    return (_one_after_another(tracks, ticks) if are_sequences else tracks), ticks


def tempos_in(messages: Iterable[Message]) -> dict[int, int]:
    """The microseconds in a quarter note from each tick on, in the order of time."""
    stated = {
        each.tick: int.from_bytes(each.data)
        for each in messages
        if each.kind == MessageKind.TEMPO and len(each.data) == 3 and any(each.data)
    }
    return dict(sorted(({0: USUAL_TEMPO} | stated).items()))


def signatures_in(messages: Iterable[Message]) -> dict[int, Signature]:
    """The signature from each tick on, in the order of time."""
    stated = {
        tick: Signature((data[0],), 2 ** data[1])
        for tick, kind, data, _ in messages
        if kind == MessageKind.SIGNATURE
        and len(data) >= 2
        and data[0]
        and 2 ** data[1] <= MAX_NUMBER
    }
    return dict(sorted(({0: COMMON_TIME} | stated).items()))


def timeline_of(tracks: list[Track], ticks: Fraction) -> PerformanceTimeline:
    """The tempos and signatures that the tracks state."""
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
    """Whether a file's tempo messages still sound as its text says, up to the time `end`."""
    clock = written.clock()
    times = [*map(Fraction, timeline.times), *(tempo.onset for tempo in written.tempos), end]
    return all(
        abs(timeline.seconds_at(float(time)) - clock.seconds(time)) <= _MOST_SECONDS_APART
        for time in tracked(times)
        if time <= end
    )


def _speed(microseconds: int) -> Fraction:
    """The roundest tempo that the file could have meant."""
    minute = 60 * _MICROSECONDS
    exact = Fraction(minute, microseconds)
    near = (exact.limit_denominator(limit) for limit in (1, 10, 100))
    return next((each for each in near if each and abs(minute / each - microseconds) < 1), exact)


def _resolution_for_clock(contents: Contents) -> Fraction:
    """The ticks that a quarter note gets in a file that counts in seconds.

    A beat seldom lasts a whole number of the clock's ticks. A usual resolution that is no finer
    than the clock puts the notes that the clock rounded back on their beats.
    """
    tempos = set(tempos_in(chain.from_iterable(contents.tracks)).values())
    shortest = contents.ticks * min(tempos) / _MICROSECONDS
    if tempos == {USUAL_TEMPO} and shortest.denominator == 1:
        return shortest
    return Fraction(next((each for each in _RESOLUTIONS if each <= shortest), _RESOLUTIONS[-1]))


def _from_clock(
    track: Track, tempos: dict[int, int], in_a_second: Fraction, in_a_quarter: Fraction
) -> Track:
    """The track with its ticks counted in parts of a quarter note instead of a second."""
    changes = [tick for tick in tempos if tick <= track[-1].tick]
    rates = [in_a_quarter * _MICROSECONDS / (in_a_second * tempos[tick]) for tick in changes]
    converted = RateMap(changes, rates, rounded=True).convert
    return [message._replace(tick=int(converted(message.tick))) for message in tracked(track)]


def _one_after_another(sequences: list[Track], ticks: Fraction) -> list[Track]:
    """Each track of a type 2 file is a piece: it begins on a barline, and inherits nothing."""
    start, tracks = 0, []
    for own in tracked(sequences):
        tracks.append([each._replace(tick=start + each.tick) for each in (*_OPENING_STATE, *own)])
        change, signature = signatures_in(own).popitem()
        bar = 4 * ticks * signature.duration
        start += change + ceil(ceil((own[-1].tick - change) / bar) * bar)
    return tracks
