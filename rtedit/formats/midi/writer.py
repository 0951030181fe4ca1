"""Writes type 1 MIDI: a track of tempos and signatures, and a track for each voice.

Every position is rounded from its exact time, never from the one before, so nothing drifts.
"""

import io
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import islice
from math import floor, lcm

from mido import Message, MetaMessage, MidiFile, MidiTrack

from rtedit._errors import RteditError, Warn
from rtedit.formats.midi.drums import drum_key
from rtedit.formats.midi.parsing import DRUM_CHANNEL, EXACT
from rtedit.notation.values import is_power_of_two
from rtedit.rhythm.performance import Stroke, strokes
from rtedit.rhythm.remarks import Remarks
from rtedit.rhythm.score import Score, Voice, duration_of, longest_of, tempo_map
from rtedit.rhythm.signature import beats
from rtedit.rhythm.timing import bar_at, bars_in_time

_MOST_TICKS = 32767
_FEWEST_TICKS = 480
_FALLBACK_TICKS = 2**5 * 3**3 * 5 * 7
_LONGEST_WAIT = 2**28 - 1
_LONGEST_BEAT = 2**24 - 1
_MAJOR_KEYS = ("Cb", "Gb", "Db", "Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#")
_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]

_Timed = tuple[int, int, Message | MetaMessage]
"""A tick, a rank among the messages of that tick, and the message."""
_Tick = Callable[[Fraction], int]


def write(score: Score, warn: Warn) -> bytes:
    played = [strokes(voice, index) for index, voice in enumerate(score.voices)]
    end = duration_of(longest_of(score.voices).bars)
    times = [t for own in played for s in own if not s.is_grace for t in (s.onset, s.written_end)]
    times += (onset for voice in score.voices for onset, _ in bars_in_time(voice))
    resolution = _resolution([*times, *(tempo.onset for tempo in score.tempos), end])

    def tick(time: Fraction) -> int:
        return floor(time * 4 * resolution + Fraction(1, 2))

    remarks = Remarks(len(score.voices))
    file = MidiFile(type=1, ticks_per_beat=resolution, charset="utf-8")
    conductor = [*_tempos(score, tick, warn), *_signatures(score, tick, remarks)]
    if key := score.voices[0].key:
        conductor.append((0, 1, MetaMessage("key_signature", key=_MAJOR_KEYS[key + 7])))
    if not any(time * 4 * resolution % 1 for time in times):
        conductor.append((0, 2, MetaMessage("text", text=EXACT)))
    file.tracks.append(_track(score.title, conductor, tick(end)))
    for index, (voice, own) in enumerate(zip(score.voices, played, strict=True)):
        _remark_on(voice, index, own, resolution, remarks)
        notes = _notes(own, _CHANNELS[index % len(_CHANNELS)], tick)
        file.tracks.append(_track(voice.name, notes, tick(end)))
    if len(score.voices) > len(_CHANNELS):
        warn(f"MIDI has {len(_CHANNELS)} channels for pitches, so some voices share one")
    remarks.tell(warn)
    buffer = io.BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()


def _resolution(times: Iterable[Fraction]) -> int:
    """Ticks to a quarter: exact if that is possible, and fine enough for sequencers."""
    needed = 1
    for time in times:
        needed = lcm(needed, (4 * time).denominator)
        if needed > _MOST_TICKS:
            return _FALLBACK_TICKS
    usual = lcm(needed, _FEWEST_TICKS)
    return usual if usual <= _MOST_TICKS else needed * -(-_FEWEST_TICKS // needed)


def _notes(played: list[Stroke], channel: int, tick: _Tick) -> Iterator[_Timed]:
    for rank, stroke in enumerate(played):
        start, end = tick(stroke.onset), tick(stroke.end)
        keys = dict.fromkeys(floor(pitch.midi) for pitch in stroke.sound.pitches)
        for key in keys or [drum_key(stroke.sound.label)]:
            own = {"note": key, "channel": channel if keys else DRUM_CHANNEL}
            # A note ends before the next begins at the same tick, but never before it began.
            yield start, 2 * rank, Message("note_on", velocity=stroke.velocity, **own)
            yield end, 2 * rank + 1, Message("note_off", **own)


def _remark_on(
    voice: Voice, index: int, played: list[Stroke], resolution: int, remarks: Remarks
) -> None:
    locate = bar_at(voice)
    for stroke in played:
        bar = locate(stroke.written_end if stroke.is_grace else stroke.onset)
        if stroke.is_grace:
            remarks.add("MIDI has no grace notes, so they are played as short notes", bar, index)
        if any(pitch.alter % 1 for pitch in stroke.sound.pitches):
            remarks.add("MIDI has no quarter-tones; they are lowered to the semitone", bar, index)
        times = () if stroke.is_grace else (stroke.onset, stroke.written_end)
        if any(time * 4 * resolution % 1 for time in times):
            error = f"times are off by up to 1/{2 * resolution} of a quarter"
            remarks.add(f"no MIDI resolution is exact here; {error}", bar, index)


def _tempos(score: Score, tick: _Tick, warn: Warn) -> Iterator[_Timed]:
    for tempo in tempo_map(score):
        microseconds = round(60_000_000 / tempo.quarters_per_minute)
        if not 1 <= microseconds <= _LONGEST_BEAT:
            warn(
                f"MIDI cannot hold {float(tempo.quarters_per_minute):g} quarters a minute; "
                f"the nearest tempo is used"
            )
        yield (
            tick(tempo.onset),
            0,
            MetaMessage("set_tempo", tempo=min(max(microseconds, 1), _LONGEST_BEAT)),
        )


def _signatures(score: Score, tick: _Tick, remarks: Remarks) -> Iterator[_Timed]:
    """Those of the first voice. A bar that MIDI cannot name gets a signature of its length."""
    first = score.voices[0]
    for index, voice in enumerate(score.voices):
        pairs = enumerate(zip(voice.bars, first.bars, strict=False))
        for odd in islice((i for i, (a, b) in pairs if a.signature != b.signature), 1):
            remarks.add(
                "MIDI has one signature for all voices; the first voice's is used", odd, index
            )
    before = None
    for number, (onset, bar) in enumerate(bars_in_time(first)):
        count, unit = bar.signature.numerator, bar.signature.denominator
        if not is_power_of_two(unit) or count > 255:
            remarks.add(
                f"MIDI has no signature {bar.signature}; the notes keep their times", number
            )
        if bar.length or not is_power_of_two(unit) or count > 255:
            unit = lcm(4, bar.duration.denominator)
            count = int(bar.duration * unit)
        if is_power_of_two(unit) and count <= 255 and (count, unit) != before:
            click = max(1, min(255, 96 * min(beats(bar.signature)) // unit))
            yield (
                tick(onset),
                1,
                MetaMessage(
                    "time_signature", numerator=count, denominator=unit, clocks_per_click=click
                ),
            )
            before = count, unit


def _track(name: str, messages: Iterable[_Timed], end: int) -> MidiTrack:
    track, now = MidiTrack(), 0
    if name:
        track.append(MetaMessage("track_name", name=name.encode(errors="replace").decode()))
    ordered = sorted(messages, key=lambda each: each[:2])
    for tick, _, message in [*ordered, (end, 0, MetaMessage("end_of_track"))]:
        if tick - now > _LONGEST_WAIT:
            raise RteditError("a note or a silence is longer than MIDI can hold")
        message.time, now = max(tick - now, 0), max(tick, now)
        track.append(message)
    return track
