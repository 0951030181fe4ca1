"""Writes type 1 MIDI: a track of tempos and signatures, and a track for each voice.

Every position is rounded from its exact time, never from the one before, so nothing drifts.
Notes keep their written times and lengths, since a sequencer or a notation program reads them.
The ticks count the first voice's time. A voice with other tempos is placed on them by the clock.
"""

import io
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from itertools import chain, islice
from math import ceil, lcm

from mido import Message, MetaMessage, MidiFile, MidiTrack

from rtedit._errors import RteditError, Warn
from rtedit._progress import tracked
from rtedit.formats.lost_marks import report_lost_marks
from rtedit.formats.midi.channels import Channel
from rtedit.formats.midi.conventions import COMPOSER, EXACT, LABEL, SUBTITLE
from rtedit.formats.midi.routing import Routing, pedal_message, pedal_times, set_up_messages
from rtedit.formats.midi.tempo_steps import nearest_tick, tempo_steps
from rtedit.formats.midi.written_time import WrittenTime
from rtedit.notation.values import is_power_of_two
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.bar_marks import (
    Barline,
    Dynamic,
    Hairpin,
    KeyChange,
    OctaveLine,
    Pedal,
    Rehearsal,
    StaffChange,
    TupletOverBarline,
)
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.drums import general_drum, key_of_name
from rtedit.rhythm.ensemble import PartLayout, parts_of
from rtedit.rhythm.marks import Mark, marks_of
from rtedit.rhythm.note_marks import Articulation, Lyric, NoteDynamic, Notehead, TiedFrom
from rtedit.rhythm.performance import PartMarks, PerformedNote, marks_in_time_of, strokes
from rtedit.rhythm.score import Score, Voice, barlines_of, duration_of
from rtedit.rhythm.signature import MAX_NUMBER, beats
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import bar_at, bars_in_time
from rtedit.rhythm.voice_clocks import VoiceClocks
from rtedit.rhythm.warning_list import WarningList

_MOST_TICKS = 32767
_FEWEST_TICKS = 480
_FALLBACK_TICKS = 2**5 * 3**3 * 5 * 7
_LONGEST_WAIT = 2**28 - 1
_LARGEST_COUNT = 255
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
    TupletOverBarline,
)
_IN_THE_VELOCITY = ("accent", "strong-accent", "soft-accent", "stress", "unstress")

_Timed = tuple[int, int, Message | MetaMessage]
"""A tick, a rank among the messages of that tick, and the message."""
_Tick = Callable[[Fraction], int]


def write(score: Score, warn: Warn) -> bytes:
    played, clocks = strokes(score), VoiceClocks(score)
    times = [_times_of(voice, own) for voice, own in zip(score.voices, played, strict=True)]
    grid = _Grid(clocks, times)
    warnings = WarningList(score)
    file = MidiFile(type=1, ticks_per_beat=grid.resolution, charset="utf-8")
    conductor = tempos_and_signatures(score, grid.resolution, warnings, warn)
    if len(clocks.grouped()) > 1 or _is_imitated(clocks[0], conductor):
        conductor.append(_written_time(score.voices[0], clocks[0]))
    layouts = parts_of(score)
    marks = [marks_in_time_of(0, score, layout, clocks) for layout in layouts]
    keys = [keys_of(score, layout, own) for layout, own in zip(layouts, marks, strict=True)]
    conductor += key_signatures(keys[0], {Fraction(0): 0}, grid.tick)
    conductor += _credits_and_markers(score, marks, grid.tick)
    if grid.is_exact:
        conductor.append((0, 2, MetaMessage("text", text=EXACT)))
    file.tracks.append(track_of(score.title, conductor, grid.tick(clocks.end_in(0))))
    routing = Routing(score, played, warn)
    part_of = {voice: part for part, layout in enumerate(layouts) for voice in layout.voices}
    ends = _ends_by_tempo(score, clocks)
    for index, (voice, own) in enumerate(zip(tracked(score.voices), played, strict=True)):
        _remark_on(voice, index, own, grid, warnings)
        part, tick = part_of[index], partial(grid.tick, voice=index)
        channels = routing.channels_of(index)
        messages = list(_notes(own, partial(routing.keys_of, index), tick))
        messages += key_signatures(keys[part], keys[0], grid.tick) if channels else ()
        for channel in channels:
            messages += _set_up(channel, layouts[part].part.program, marks[part], grid.tick)
        if not clocks.are_together(index, 0):
            messages.append(_written_time(voice, clocks[index]))
        name = voice.name or layouts[part].part.name
        file.tracks.append(track_of(name, messages, tick(ends[index])))
    warnings.tell(warn)
    report_lost_marks(score, "MIDI file", _is_carried, warn)
    buffer = io.BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()


class _Grid:
    """The ticks of a file that is to hold these times of each voice, and the first one's tempos."""

    def __init__(self, clocks: VoiceClocks, times: list[list[Fraction]]) -> None:
        self.clocks = clocks
        first, *others = clocks.grouped()
        common = [time for voice in first for time in times[voice]]
        placed = [
            clocks.translate(time, voice, 0)
            for group in others
            for voice in group
            for time in tracked(times[voice])
        ]
        needed = _ticks_needed([*common, *(tempo.onset for tempo in clocks[0].tempos)])
        self.resolution = _resolution(needed, _ticks_needed(placed))
        self.is_exact = all(map(self.holds, chain(common, placed)))

    def holds(self, time: Fraction) -> bool:
        """Whether a time of the first voice is exactly on a tick."""
        return 4 * self.resolution % time.denominator == 0

    def tick(self, time: Fraction, voice: int = 0) -> int:
        return nearest_tick(self.clocks.translate(time, voice, 0), self.resolution)


def _times_of(voice: Voice, played: list[PerformedNote]) -> list[Fraction]:
    """Return the times of a voice's notes and barlines, which the ticks should hold exactly."""
    notes = (time for s in played if not s.is_grace for time in (s.onset, s.written_end))
    return [*notes, *barlines_of(voice.bars)]


def _ends_by_tempo(score: Score, clocks: VoiceClocks) -> dict[int, Fraction]:
    """Return for each voice when the longest of those in its tempos ends."""
    ends: dict[int, Fraction] = {}
    for group in clocks.grouped():
        ends |= dict.fromkeys(group, max(duration_of(score.voices[each].bars) for each in group))
    return ends


def _ticks_needed(times: Iterable[Fraction]) -> int:
    """Return the fewest ticks to a quarter that hold the times, or else some number too large."""
    needed = 1
    for time in times:
        needed = lcm(needed, (4 * time).denominator)
        if needed > _MOST_TICKS:
            break
    return needed


def _resolution(for_first_tempo: int, for_others: int) -> int:
    """Ticks to a quarter: exact if that is possible, and fine enough for sequencers."""
    needed = lcm(for_first_tempo, for_others)
    if needed <= _MOST_TICKS:
        usual = lcm(needed, _FEWEST_TICKS)
        return usual if usual <= _MOST_TICKS else needed * -(-_FEWEST_TICKS // needed)
    if for_first_tempo > _MOST_TICKS or _FALLBACK_TICKS % for_first_tempo == 0:
        return _FALLBACK_TICKS
    return _MOST_TICKS // for_first_tempo * for_first_tempo


def _is_imitated(clock: Clock, messages: list[_Timed]) -> bool:
    """Whether the tempo messages only sound like the clock's tempos, and do not state them."""
    steps = sum(message.type == "set_tempo" for _, _, message in messages)
    return steps != len(clock.tempos) or any(each.equation or each.gradual for each in clock.tempos)


def _written_time(voice: Voice, clock: Clock) -> _Timed:
    return 0, 2, MetaMessage("text", text=WrittenTime.of(clock.tempos, voice.bars).text())


def _is_carried(mark: Mark) -> bool:
    if isinstance(mark, Lyric):
        return mark.verse == 1
    return isinstance(mark, _CARRIED) or (
        isinstance(mark, Articulation) and mark.name in _IN_THE_VELOCITY
    )


def _set_up(
    channel: Channel, program: int | None, marks: PartMarks, tick: _Tick
) -> Iterator[_Timed]:
    """A channel's sound, bend and pedalling. Each comes before the notes of its tick."""
    for message in set_up_messages(channel, program):
        yield 0, -1, message
    for down, up in pedal_times(marks):
        # The pedal goes down a tick late, so that it does not catch the notes that end there.
        yield min(tick(down) + 1, tick(up)), -1, pedal_message(channel.number, is_down=True)
        yield tick(up), -1, pedal_message(channel.number, is_down=False)


def _notes(
    played: list[PerformedNote], keys_for: Callable[[Sound], list[tuple[int, int]]], tick: _Tick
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


def keys_of(score: Score, layout: PartLayout, marks: PartMarks) -> dict[Fraction, int]:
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


def _credits_and_markers(score: Score, marks: list[PartMarks], tick: _Tick) -> Iterator[_Timed]:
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
    voice: Voice, index: int, played: list[PerformedNote], grid: _Grid, warnings: WarningList
) -> None:
    locate, has_other_tempos = bar_at(voice), not grid.clocks.are_together(index, 0)
    if has_other_tempos:
        remark = "MIDI has one tempo for all voices; the notes keep their seconds"
        warnings.add(f"{remark}, in the first voice's bars", 0, index)
    for stroke in played:
        bar = locate(stroke.written_end if stroke.is_grace else stroke.onset)
        if stroke.is_grace:
            warnings.add("MIDI has no grace notes, so they are played as short notes", bar, index)
        elif not (has_other_tempos or all(map(grid.holds, (stroke.onset, stroke.written_end)))):
            error = f"times are off by up to 1/{2 * grid.resolution} of a quarter"
            warnings.add(f"no MIDI resolution is exact here; {error}", bar, index)


def tempos_and_signatures(
    score: Score, resolution: int, warnings: WarningList, warn: Warn
) -> list[_Timed]:
    """Return the messages that state the first voice's tempos and bars, as nearly as MIDI can."""
    clocks = VoiceClocks(score)
    first = score.voices[0]
    for index in clocks.grouped()[0]:
        both = enumerate(zip(score.voices[index].bars, first.bars, strict=False))
        for odd in islice((i for i, (a, b) in both if a.signature != b.signature), 1):
            warnings.add(
                "MIDI has one signature for all voices; the first voice's is used", odd, index
            )
    steps = tempo_steps(clocks[0], resolution, clocks.end_in(0), warn)
    return [
        *((tick, 0, MetaMessage("set_tempo", tempo=quarter)) for tick, quarter in steps),
        *_signatures(first, resolution, warnings),
    ]


def _signatures(voice: Voice, resolution: int, warnings: WarningList) -> Iterator[_Timed]:
    """A bar that MIDI cannot name gets a signature of its length.

    If there is none, it gets one that is a little longer, which the next bar's cuts short.
    """
    running = None
    for number, (onset, bar) in enumerate(bars_in_time(voice)):
        count, unit = bar.signature.numerator, bar.signature.denominator
        has_numbers = is_power_of_two(unit) and count <= _LARGEST_COUNT
        if bar.time_symbol == TimeSymbol.OPEN:
            warnings.add("MIDI has no open metre; each bar gets a signature of its length", number)
        elif bar.signature.terms or not has_numbers:
            warnings.add(
                f"MIDI has no signature {bar.signature}; the notes keep their times", number
            )
        if bar.length or not has_numbers:
            count, unit = _signature_around(bar.duration)
        if (count, unit) != running:
            click = max(1, min(255, 96 * min(beats(bar.signature)) // unit))
            message = MetaMessage(
                "time_signature", numerator=count, denominator=unit, clocks_per_click=click
            )
            yield nearest_tick(onset, resolution), 1, message
        running = (count, unit) if Fraction(count, unit) == bar.duration else None


def _signature_around(length: Fraction) -> tuple[int, int]:
    """Return the count and the unit of a MIDI signature that lasts so long, or a little longer."""
    unit = max(length.denominator, 4) if is_power_of_two(length.denominator) else 16
    unit = min(unit, MAX_NUMBER)
    while unit > 1 and ceil(length * unit) > _LARGEST_COUNT:
        unit //= 2
    return min(ceil(length * unit), _LARGEST_COUNT), unit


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
