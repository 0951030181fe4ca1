"""Writes type 1 MIDI: a track of tempos and signatures, and a track for each voice.

Every position is rounded from its exact time, never from the one before, so nothing drifts.
Notes keep their written times and lengths, since a sequencer or a notation program reads them.
"""

import io
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from itertools import islice
from math import floor, lcm

from mido import Message, MetaMessage, MidiFile, MidiTrack

from rtedit._errors import RteditError, Warn
from rtedit._progress import tracked
from rtedit.formats.losses import report_lost_marks
from rtedit.formats.midi.channels import Channel
from rtedit.formats.midi.conventions import COMPOSER, EXACT, LABEL, SUBTITLE
from rtedit.formats.midi.routing import Routing, pedal_message, pedal_times, set_up_messages
from rtedit.notation.values import is_power_of_two
from rtedit.rhythm.bar_marks import (
    Barline,
    Dynamic,
    Hairpin,
    KeyChange,
    OctaveLine,
    Pedal,
    Rehearsal,
    StaffChange,
)
from rtedit.rhythm.drums import general_drum, key_of_name
from rtedit.rhythm.ensemble import PartLayout, parts_of
from rtedit.rhythm.marks import BarMark, Mark, marks_of
from rtedit.rhythm.note_marks import Articulation, Lyric, NoteDynamic, Notehead, TiedFrom
from rtedit.rhythm.performance import Stroke, part_marks, strokes
from rtedit.rhythm.remarks import Remarks
from rtedit.rhythm.score import Score, Voice, duration_of, longest_of, tempo_map
from rtedit.rhythm.signature import beats
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import bar_at, bars_in_time

_MOST_TICKS = 32767
_FEWEST_TICKS = 480
_FALLBACK_TICKS = 2**5 * 3**3 * 5 * 7
_LONGEST_WAIT = 2**28 - 1
_LONGEST_BEAT = 2**24 - 1
_MAJOR_KEYS = ("Cb", "Gb", "Db", "Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#")
_CARRIED = (
    Dynamic,
    NoteDynamic,
    Hairpin,
    Pedal,
    Rehearsal,
    TiedFrom,
    StaffChange,
    OctaveLine,
    Notehead,
    Barline,
)
_IN_THE_VELOCITY = ("accent", "strong-accent", "soft-accent", "stress", "unstress")

_Timed = tuple[int, int, Message | MetaMessage]
"""A tick, a rank among the messages of that tick, and the message."""
_Tick = Callable[[Fraction], int]
_Marks = list[tuple[Fraction, int, BarMark]]


def write(score: Score, warn: Warn) -> bytes:
    played = strokes(score)
    end = duration_of(longest_of(score.voices).bars)
    times = [t for own in played for s in own if not s.is_grace for t in (s.onset, s.written_end)]
    times += (onset for voice in score.voices for onset, _ in bars_in_time(voice))
    resolution = _resolution([*times, *(tempo.onset for tempo in score.tempos), end])

    def tick(time: Fraction) -> int:
        return floor(time * 4 * resolution + Fraction(1, 2))

    remarks = Remarks(score)
    file = MidiFile(type=1, ticks_per_beat=resolution, charset="utf-8")
    conductor = tempos_and_signatures(score, tick, remarks, warn)
    layouts = parts_of(score)
    marks = [part_marks(score, layout) for layout in layouts]
    keys = [keys_of(score, layout, own) for layout, own in zip(layouts, marks, strict=True)]
    conductor += key_signatures(keys[0], {Fraction(0): 0}, tick)
    conductor += _credits_and_markers(score, marks, tick)
    if not any(time * 4 * resolution % 1 for time in times):
        conductor.append((0, 2, MetaMessage("text", text=EXACT)))
    file.tracks.append(track_of(score.title, conductor, tick(end)))
    routing = Routing(score, played, warn)
    part_of = {voice: part for part, layout in enumerate(layouts) for voice in layout.voices}
    for index, (voice, own) in enumerate(zip(tracked(score.voices), played, strict=True)):
        _remark_on(voice, index, own, resolution, remarks)
        part = part_of[index]
        channels = routing.channels_of(index)
        messages = list(_notes(own, partial(routing.keys_of, index), tick))
        messages += key_signatures(keys[part], keys[0], tick) if channels else ()
        for channel in channels:
            messages += _set_up(channel, layouts[part].part.program, marks[part], tick)
        file.tracks.append(track_of(voice.name, messages, tick(end)))
    remarks.tell(warn)
    report_lost_marks(score, "MIDI file", _is_carried, warn)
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


def _is_carried(mark: Mark) -> bool:
    if isinstance(mark, Lyric):
        return mark.verse == 1
    return isinstance(mark, _CARRIED) or (
        isinstance(mark, Articulation) and mark.name in _IN_THE_VELOCITY
    )


def _set_up(channel: Channel, program: int | None, marks: _Marks, tick: _Tick) -> Iterator[_Timed]:
    """A channel's sound, bend and pedalling. Each comes before the notes of its tick."""
    for message in set_up_messages(channel, program):
        yield 0, -1, message
    for down, up in pedal_times(marks):
        # The pedal goes down a tick late, so that it does not catch the notes that end there.
        yield min(tick(down) + 1, tick(up)), -1, pedal_message(channel.number, is_down=True)
        yield tick(up), -1, pedal_message(channel.number, is_down=False)


def _notes(
    played: list[Stroke], keys_for: Callable[[Sound], list[tuple[int, int]]], tick: _Tick
) -> Iterator[_Timed]:
    """`keys_for` gives the keys that play a sound, each with its channel."""
    for rank, stroke in enumerate(tracked(played)):
        start, end, sound = tick(stroke.onset), tick(stroke.end), stroke.sound
        for lyric in filter(_is_carried, marks_of(Lyric, stroke.marks)):
            gap = "-" if lyric.syllabic in ("begin", "middle") else " "
            yield start, 2 * rank, MetaMessage("lyrics", text=_encodable(lyric.text + gap))
        if sound.label and not _is_told_by_its_key(sound):
            yield start, 2 * rank, MetaMessage("text", text=_encodable(LABEL + sound.label))
        for key, channel in keys_for(sound):
            # A note ends before the next begins at the same tick, but never before it began.
            yield (
                start,
                2 * rank,
                Message("note_on", note=key, channel=channel, velocity=stroke.velocity),
            )
            yield end, 2 * rank + 1, Message("note_off", note=key, channel=channel)


def _is_told_by_its_key(sound: Sound) -> bool:
    """Whether a sound's label is just General MIDI's name for the drum that plays it."""
    key = None if sound.pitches or sound.drums else key_of_name(sound.label)
    return key is not None and general_drum(key).name == sound.label


def keys_of(score: Score, layout: PartLayout, marks: _Marks) -> dict[Fraction, int]:
    """A part's key from each time on."""
    changes = {time: mark.key for time, _, mark in marks if isinstance(mark, KeyChange)}
    return {Fraction(0): score.voices[layout.voices[0]].key} | changes


def key_signatures(
    keys: dict[Fraction, int], inherited: dict[Fraction, int], tick: _Tick
) -> Iterator[_Timed]:
    """A track's keys, unless it inherits them all. They also overrule each inherited change."""
    key = 0
    for time in sorted(keys | inherited) if keys != inherited else ():
        key = keys.get(time, key)
        yield tick(time), -1, MetaMessage("key_signature", key=_MAJOR_KEYS[key + 7])


def _credits_and_markers(score: Score, marks: list[_Marks], tick: _Tick) -> Iterator[_Timed]:
    """The subtitle, the composer, the rights, and the rehearsal marks of all parts."""
    if score.rights:
        yield 0, 2, MetaMessage("copyright", text=_encodable(score.rights))
    for heading, text in ((SUBTITLE, score.subtitle), (COMPOSER, score.composer)):
        if text:
            yield 0, 2, MetaMessage("text", text=_encodable(heading + text))
    letters = {
        time: mark.text for own in marks for time, _, mark in own if isinstance(mark, Rehearsal)
    }
    for time, text in letters.items():
        yield tick(time), 1, MetaMessage("marker", text=_encodable(text))


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _remark_on(
    voice: Voice, index: int, played: list[Stroke], resolution: int, remarks: Remarks
) -> None:
    locate = bar_at(voice)
    for stroke in played:
        bar = locate(stroke.written_end if stroke.is_grace else stroke.onset)
        if stroke.is_grace:
            remarks.add("MIDI has no grace notes, so they are played as short notes", bar, index)
        times = () if stroke.is_grace else (stroke.onset, stroke.written_end)
        if any(time * 4 * resolution % 1 for time in times):
            error = f"times are off by up to 1/{2 * resolution} of a quarter"
            remarks.add(f"no MIDI resolution is exact here; {error}", bar, index)


def tempos_and_signatures(score: Score, tick: _Tick, remarks: Remarks, warn: Warn) -> list[_Timed]:
    """Return the messages that state a score's tempos and bars, as nearly as MIDI can."""
    return [*_tempos(score, tick, warn), *_signatures(score, tick, remarks)]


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
        both = enumerate(zip(voice.bars, first.bars, strict=False))
        for odd in islice((i for i, (a, b) in both if a.signature != b.signature), 1):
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


def track_of(name: str, messages: Iterable[_Timed], end: int) -> MidiTrack:
    """Return a track that has the messages in the order of their ticks and ranks."""
    track, now = MidiTrack(), 0
    if name:
        track.append(MetaMessage("track_name", name=_encodable(name)))
    ordered = sorted(messages, key=lambda each: each[:2])
    for tick, _, message in [*ordered, (end, 0, MetaMessage("end_of_track"))]:
        if tick - now > _LONGEST_WAIT:
            raise RteditError("a note or a silence is longer than MIDI can hold")
        message.time, now = max(tick - now, 0), max(tick, now)
        track.append(message)
    return track
