"""Writes type 1 MIDI: a track of tempos and signatures, and a track for each voice.

Every position is rounded from its exact time, never from the one before, so nothing drifts.
Notes keep their written times and lengths, since a sequencer or a notation program reads them.
The ticks count the first voice's time. A note in other tempos goes on the tick at which it sounds.
"""

import io
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from itertools import chain
from math import ceil, lcm
from typing import NamedTuple

from mido import Message, MetaMessage, MidiFile, MidiTrack

from rtedit._errors import RteditError, Warn
from rtedit._progress import tracked
from rtedit.audio.interpretation import keys_of, pedal_times
from rtedit.formats.lost_marks import report_lost_marks
from rtedit.formats.midi.channels import Channel
from rtedit.formats.midi.conventions import COMPOSER, EXACT, LABEL, SUBTITLE
from rtedit.formats.midi.routing import Routing, pedal_message, set_up_messages
from rtedit.formats.midi.tempo_steps import nearest_tick, tempo_steps
from rtedit.formats.midi.written_time import WrittenTime
from rtedit.notation.values import is_power_of_two
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.bar_marks import (
    Barline,
    Dynamic,
    Hairpin,
    OctaveLine,
    Pedal,
    Rehearsal,
    StaffChange,
    TupletOverBarline,
)
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.drums import general_drum, key_of_name
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.marks import Mark, marks_of
from rtedit.rhythm.note_marks import Articulation, Lyric, NoteDynamic, Notehead, TiedFrom
from rtedit.rhythm.performance import PartMarks, PerformedNote, marks_in_time_of, performed_notes
from rtedit.rhythm.score import Score, Voice, barlines_of, duration_of
from rtedit.rhythm.signature import MAX_NUMBER, beats
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import bar_finder, bars_in_time
from rtedit.rhythm.voice_clocks import VoiceClocks
from rtedit.rhythm.warning_list import WarningList

_MOST_TICKS = 32767
"""The most ticks in a quarter note that a MIDI header can state."""
_FEWEST_TICKS = 480
"""A quarter note gets at least this many ticks, which sequencers expect."""
_FALLBACK_TICKS = 2**5 * 3**3 * 5 * 7
"""The ticks in a quarter where no number is exact. It holds all the common tuplets."""
_LONGEST_WAIT = 2**28 - 1
"""The most ticks that MIDI can put between two messages."""
_LARGEST_COUNT = 255
"""The largest upper number of a MIDI signature."""
_MAJOR_KEYS = ("Cb", "Gb", "Db", "Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#")
_EXPORTED_MARKS = (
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
"""The marks whose loss is not reported: the file has their effect, or they are only for the eye."""
_IN_THE_VELOCITY = ("accent", "strong-accent", "soft-accent", "stress", "unstress")


_Tick = Callable[[Fraction], int]
"""Gives the tick of a time in whole notes."""


class MidiEvent(NamedTuple):
    """A message at a tick of its track. Those of one tick are written by rising `rank`.

    Whatever sets up a channel or a key has the rank -1, and so comes before the notes. In the first
    track, tempos have 0, signatures and markers 1, and texts 2.
    """

    tick: int
    rank: int
    message: Message | MetaMessage


def write(score: Score, warn: Warn) -> bytes:
    """Return a score as the bytes of a MIDI file, and warn of all that it cannot hold.

    Raise `RteditError` if a note or a silence is too long for MIDI.
    """
    played, clocks = performed_notes(score), VoiceClocks(score)
    times = [_times_of(voice, notes) for voice, notes in zip(score.voices, played, strict=True)]
    grid = _TickGrid(clocks, times)
    warnings = WarningList(score)
    file = MidiFile(type=1, ticks_per_beat=grid.resolution, charset="utf-8")
    conductor = tempos_and_signatures(score, grid.resolution, warnings, warn)
    if len(clocks.grouped()) > 1 or _is_imitated(clocks[0], conductor):
        conductor.append(_written_time(score.voices[0], clocks[0]))
    layouts = parts_of(score)
    marks = [marks_in_time_of(0, score, layout, clocks) for layout in layouts]
    keys = [keys_of(score, layout, of_part) for layout, of_part in zip(layouts, marks, strict=True)]
    conductor += key_signatures(keys[0], {Fraction(0): 0}, grid.tick)
    conductor += _credits_and_markers(score, marks, grid.tick)
    if grid.is_exact:
        conductor.append(_text(EXACT))
    file.tracks.append(track_of(score.title, conductor, grid.tick(clocks.end_in(0))))
    routing = Routing(score, played, warn)
    part_of = {voice: part for part, layout in enumerate(layouts) for voice in layout.voices}
    ends = _ends_by_tempo(score, clocks)
    for index, (voice, voice_notes) in enumerate(zip(tracked(score.voices), played, strict=True)):
        _warn_about_voice(voice, index, voice_notes, grid, warnings)
        part, tick = part_of[index], partial(grid.tick, voice=index)
        channels = routing.channels_of(index)
        messages = list(_notes(voice_notes, partial(routing.keys_of, index), tick))
        if channels:
            messages += key_signatures(keys[part], keys[0], grid.tick)
        for channel in channels:
            messages += _set_up(channel, layouts[part].part.program, marks[part], grid.tick)
        if not clocks.are_together(index, 0):
            messages.append(_written_time(voice, clocks[index]))
        name = voice.name or layouts[part].part.name
        file.tracks.append(track_of(name, messages, tick(ends[index])))
    warnings.tell(warn)
    report_lost_marks(score, "MIDI file", _is_exported, warn)
    buffer = io.BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()


class _TickGrid:
    """The ticks of a file that must hold each voice's `times` and the first voice's tempos.

    `resolution` is the number of ticks in a quarter note. The grid `is_exact` if no time is
    rounded.
    """

    def __init__(self, clocks: VoiceClocks, times: list[list[Fraction]]) -> None:
        self.clocks = clocks
        first, *others = clocks.grouped()
        common = [time for voice in first for time in times[voice]]
        translated = [
            clocks.translate(time, voice, 0)
            for group in others
            for voice in group
            for time in tracked(times[voice])
        ]
        needed = _ticks_needed([*common, *(tempo.onset for tempo in clocks[0].tempos)])
        self.resolution = _resolution(needed, _ticks_needed(translated))
        self.is_exact = all(map(self.holds, chain(common, translated)))

    def holds(self, time: Fraction) -> bool:
        """Return whether a time of the first voice is exactly on a tick."""
        return 4 * self.resolution % time.denominator == 0

    def tick(self, time: Fraction, voice: int = 0) -> int:
        """Return the nearest tick to a time of that voice."""
        return nearest_tick(self.clocks.translate(time, voice, 0), self.resolution)


def _times_of(voice: Voice, played: list[PerformedNote]) -> list[Fraction]:
    """Return the times of a voice's notes and barlines, which the ticks should hold exactly."""
    notes = (
        time for note in played if not note.is_grace for time in (note.onset, note.written_end)
    )
    return [*notes, *barlines_of(voice.bars)]


def _ends_by_tempo(score: Score, clocks: VoiceClocks) -> dict[int, Fraction]:
    """Return for each voice the end of the longest voice that shares its tempos."""
    ends: dict[int, Fraction] = {}
    for group in clocks.grouped():
        ends |= dict.fromkeys(group, max(duration_of(score.voices[voice].bars) for voice in group))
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
    """Return the ticks in a quarter: exact if that is possible, and fine enough for sequencers.

    The arguments are the ticks needed by the voices in the first voice's tempos, and by the others.
    If not all can be exact, those in the first voice's tempos are preferred.
    """
    needed = lcm(for_first_tempo, for_others)
    if needed <= _MOST_TICKS:
        usual = lcm(needed, _FEWEST_TICKS)
        return usual if usual <= _MOST_TICKS else needed * ceil(_FEWEST_TICKS / needed)
    if for_first_tempo > _MOST_TICKS or _FALLBACK_TICKS % for_first_tempo == 0:
        return _FALLBACK_TICKS
    return _MOST_TICKS // for_first_tempo * for_first_tempo


def _is_imitated(clock: Clock, messages: list[MidiEvent]) -> bool:
    """Return whether the tempo messages only approximate the tempos that the score states."""
    steps = sum(message.type == "set_tempo" for _, _, message in messages)
    return steps != len(clock.tempos) or any(
        tempo.equation or tempo.gradual for tempo in clock.tempos
    )


def _written_time(voice: Voice, clock: Clock) -> MidiEvent:
    """Return the text that states a voice's tempos and bars exactly, for rtedit to read back."""
    return _text(WrittenTime.of(clock.tempos, voice.bars).text())


def _text(text: str) -> MidiEvent:
    """Return a text for the start of a track."""
    return MidiEvent(0, 2, MetaMessage("text", text=_encodable(text)))


def _is_exported(mark: Mark) -> bool:
    """Return whether a mark needs no warning that it is left out."""
    if isinstance(mark, Lyric):
        return mark.verse == 1
    return isinstance(mark, _EXPORTED_MARKS) or (
        isinstance(mark, Articulation) and mark.name in _IN_THE_VELOCITY
    )


def _set_up(
    channel: Channel, program: int | None, marks: PartMarks, tick: _Tick
) -> Iterator[MidiEvent]:
    """Yield a channel's sound, bend and pedalling. Each comes before the notes of its tick."""
    for message in set_up_messages(channel, program):
        yield MidiEvent(0, -1, message)
    for down, up in pedal_times(marks):
        # The pedal goes down a tick late, so that it does not catch the notes that end there.
        late = min(tick(down) + 1, tick(up))
        yield MidiEvent(late, -1, pedal_message(channel.number, is_down=True))
        yield MidiEvent(tick(up), -1, pedal_message(channel.number, is_down=False))


def _notes(
    played: list[PerformedNote], keys_for: Callable[[Sound], list[tuple[int, int]]], tick: _Tick
) -> Iterator[MidiEvent]:
    """Yield the notes of one voice, with their lyrics and labels.

    `keys_for` gives the keys that play a sound, each with its channel.
    """
    for index, note in enumerate(tracked(played)):
        start, end, sound = tick(note.onset), tick(note.end), note.sound
        # A note ends before the next begins at the same tick, but never before it began.
        rank = 2 * index
        for lyric in filter(_is_exported, marks_of(Lyric, note.marks)):
            gap = "-" if lyric.syllabic in ("begin", "middle") else " "
            yield MidiEvent(start, rank, MetaMessage("lyrics", text=_encodable(lyric.text + gap)))
        if sound.label and not _is_told_by_its_key(sound):
            yield MidiEvent(start, rank, MetaMessage("text", text=_encodable(LABEL + sound.label)))
        for key, channel in keys_for(sound):
            note_on = Message("note_on", note=key, channel=channel, velocity=note.velocity)
            yield MidiEvent(start, rank, note_on)
            yield MidiEvent(end, rank + 1, Message("note_off", note=key, channel=channel))


def _is_told_by_its_key(sound: Sound) -> bool:
    """Return whether a sound's label is just General MIDI's name for the drum that plays it."""
    key = None if sound.pitches or sound.drums else key_of_name(sound.label)
    return key is not None and general_drum(key).name == sound.label


def key_signatures(
    keys: dict[Fraction, int], inherited: dict[Fraction, int], tick: _Tick
) -> Iterator[MidiEvent]:
    """Yield the key signatures of a track, unless they are just those that it inherits.

    The `inherited` keys are those that apply to the track anyway, as the first track's do. The
    track's key is stated again at each inherited change, so as to overrule that change.
    """
    if keys == inherited:
        return
    key = 0
    for time in sorted(keys | inherited):
        key = keys.get(time, key)
        yield MidiEvent(tick(time), -1, MetaMessage("key_signature", key=_MAJOR_KEYS[key + 7]))


def _credits_and_markers(score: Score, marks: list[PartMarks], tick: _Tick) -> Iterator[MidiEvent]:
    """Yield the subtitle, the composer, the rights, and the rehearsal marks of all parts."""
    if score.rights:
        yield MidiEvent(0, 2, MetaMessage("copyright", text=_encodable(score.rights)))
    for heading, text in ((SUBTITLE, score.subtitle), (COMPOSER, score.composer)):
        if text:
            yield _text(heading + text)
    letters = {
        time: mark.text for part in marks for time, _, mark in part if isinstance(mark, Rehearsal)
    }
    for time, text in letters.items():
        yield MidiEvent(tick(time), 1, MetaMessage("marker", text=_encodable(text)))


def _encodable(text: str) -> str:
    """Return the text with a question mark for any lone surrogate, which UTF-8 cannot hold."""
    return text.encode(errors="replace").decode()


def _warn_about_voice(
    voice: Voice, index: int, played: list[PerformedNote], grid: _TickGrid, warnings: WarningList
) -> None:
    """Add warnings for the voice at `index`: of its own tempos, grace notes and rounded times."""
    locate, has_other_tempos = bar_finder(voice), not grid.clocks.are_together(index, 0)
    if has_other_tempos:
        message = "MIDI has one tempo for all voices; the notes keep their seconds"
        warnings.add(f"{message}, in the first voice's bars", 0, index)
    for note in played:
        bar = locate(note.written_end if note.is_grace else note.onset)
        if note.is_grace:
            warnings.add("MIDI has no grace notes, so they are played as short notes", bar, index)
        elif not (has_other_tempos or all(map(grid.holds, (note.onset, note.written_end)))):
            error = f"times are off by up to 1/{2 * grid.resolution} of a quarter"
            warnings.add(f"no MIDI resolution is exact here; {error}", bar, index)


def tempos_and_signatures(
    score: Score, resolution: int, warnings: WarningList, warn: Warn
) -> list[MidiEvent]:
    """Return the messages that state the first voice's tempos and bars, as nearly as MIDI can."""
    clocks = VoiceClocks(score)
    first = score.voices[0]
    for index in clocks.grouped()[0]:
        both = zip(score.voices[index].bars, first.bars, strict=False)
        for number, (bar, first_voices_bar) in enumerate(both):
            if bar.signature != first_voices_bar.signature:
                message = "MIDI has one signature for all voices; the first voice's is used"
                warnings.add(message, number, index)
                break
    steps = tempo_steps(clocks[0], resolution, clocks.end_in(0), warn)
    return [
        *(MidiEvent(tick, 0, MetaMessage("set_tempo", tempo=quarter)) for tick, quarter in steps),
        *_signatures(first, resolution, warnings),
    ]


def _signatures(voice: Voice, resolution: int, warnings: WarningList) -> Iterator[MidiEvent]:
    """Yield a voice's time signatures. A bar that MIDI cannot name gets one of the same length.

    If MIDI has no signature of that length, a slightly longer one is cut short by the next bar's.
    """
    in_force = None
    for number, (onset, bar) in enumerate(bars_in_time(voice)):
        count, unit = bar.signature.numerator, bar.signature.denominator
        fits_midi = is_power_of_two(unit) and count <= _LARGEST_COUNT
        if bar.time_symbol == TimeSymbol.OPEN:
            warnings.add("MIDI has no open metre; each bar gets a signature of its length", number)
        elif bar.signature.terms or not fits_midi:
            warnings.add(
                f"MIDI has no signature {bar.signature}; the notes keep their times", number
            )
        if bar.length or not fits_midi:
            count, unit = _signature_around(bar.duration)
        if (count, unit) != in_force:
            # A click is counted in MIDI clocks, of which a whole note has 96.
            click = max(1, min(255, 96 * min(beats(bar.signature)) // unit))
            message = MetaMessage(
                "time_signature", numerator=count, denominator=unit, clocks_per_click=click
            )
            yield MidiEvent(nearest_tick(onset, resolution), 1, message)
        in_force = (count, unit) if Fraction(count, unit) == bar.duration else None


def _signature_around(length: Fraction) -> tuple[int, int]:
    """Return the count and the unit of a MIDI signature that lasts `length`, or a little more."""
    unit = max(length.denominator, 4) if is_power_of_two(length.denominator) else 16
    unit = min(unit, MAX_NUMBER)
    while unit > 1 and ceil(length * unit) > _LARGEST_COUNT:
        unit //= 2
    return min(ceil(length * unit), _LARGEST_COUNT), unit


def track_of(name: str, messages: Iterable[MidiEvent], end: int) -> MidiTrack:
    """Return a track that has the messages in the order of their ticks and ranks, up to tick `end`.

    Raise `RteditError` if two messages lie too far apart for MIDI.
    """
    track, now = MidiTrack(), 0
    if name:
        track.append(MetaMessage("track_name", name=_encodable(name)))
    ordered = sorted(messages, key=lambda event: (event.tick, event.rank))
    for tick, _, message in [*ordered, MidiEvent(end, 0, MetaMessage("end_of_track"))]:
        if tick - now > _LONGEST_WAIT:
            raise RteditError("a note or a silence is longer than MIDI can hold")
        message.time, now = max(tick - now, 0), max(tick, now)
        track.append(message)
    return track
