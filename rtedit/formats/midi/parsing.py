"""Reads a MIDI file as streams of notes in ticks, each with its name, sound and key signatures.

A *stream* is what one track plays on one channel. Nothing here depends on the user's options, so
the import dialog parses a file only once.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain

from rtedit._progress import tracked
from rtedit.formats.midi.bends import apply_bends, bends_in
from rtedit.formats.midi.conventions import (
    COMPOSER,
    DRUM_CHANNEL,
    EXACT,
    PEDAL_DOWN,
    RESET_CONTROLLERS,
    SUBTITLE,
    SUSTAIN,
)
from rtedit.formats.midi.messages import Message, MessageKind, Track, read_contents, text_of
from rtedit.formats.midi.pairing import MidiNote, notes_by_channel, silences_channel
from rtedit.formats.midi.timing import agrees_with, in_musical_time, timeline_of
from rtedit.formats.midi.written_time import WrittenTime, written_time_in
from rtedit.transcription.metres import only_changes
from rtedit.transcription.timeline import PerformanceTimeline

_UNREAD_PEDALS = {66: "sostenuto pedal", 67: "soft pedal"}
_UNREAD_TEXTS = {MessageKind.LYRIC: "lyrics", MessageKind.MARKER: "markers"}


@dataclass(frozen=True)
class Stream:
    """The notes that one track plays on one channel, in the order of their attacks.

    `track` and `channel` are counted from 0, and `name` is the track's.
    """

    track: int
    channel: int
    notes: list[MidiNote]
    name: str
    program: int | None
    """The General MIDI sound, from 1, or None if the file chooses none."""
    keys: dict[int, int]
    """The key signature from each tick on, in the order of time. The first is at tick 0."""
    states_key: bool = False
    """Whether the `keys` are the file's own, and not C major for want of any."""
    pedal: Sequence[tuple[int, int]] = ()
    """The ticks at which the sustaining pedal goes down and comes up again."""
    end: int = 0
    """The tick at which its track ends."""
    own_time: WrittenTime | None = None
    """The tempos and bars of a voice that rtedit exported, if they are not the file's tempos."""

    @property
    def is_kit(self) -> bool:
        return self.channel == DRUM_CHANNEL


@dataclass(frozen=True)
class MidiFileNotes:
    """Everything that rtedit reads from a MIDI file, before any quantising.

    `timeline` has the file's own tempos and signatures, and `end` is the tick at which its longest
    track ends. A title or a credit that the file lacks is empty.
    """

    ticks: Fraction
    """The number of ticks in a quarter note."""
    streams: list[Stream]
    timeline: PerformanceTimeline
    end: int
    title: str
    subtitle: str
    composer: str
    rights: str
    is_literal: bool
    """Whether rtedit wrote the file, so that every tick is as it was meant."""
    unread: list[str]
    """The kinds of things in the file that a score does not get."""

    def seconds_at(self, tick: int) -> float:
        """Return when a tick is heard, by the file's own tempos."""
        return self.timeline.seconds_at(tick / float(4 * self.ticks))


def parse_midi(data: bytes) -> MidiFileNotes:
    """Read the bytes of a MIDI file. Raise `RteditError` if it is not MIDI, or is damaged."""
    contents = read_contents(data)
    tracks, ticks = in_musical_time(contents)
    streams, unread = _streams(tracks, ticks, are_sequences=contents.file_type == 2)
    messages = list(chain.from_iterable(tracks))
    texts = [text_of(message) for message in messages if message.kind == MessageKind.TEXT]
    notices = (text_of(message) for message in messages if message.kind == MessageKind.COPYRIGHT)
    # The first track's name is the title, unless that track has notes.
    has_title = bool(tracks) and all(stream.track > 0 for stream in streams)
    timeline, end = timeline_of(tracks, ticks), max((track[-1].tick for track in tracks), default=0)
    written = written_time_in(tracks[0]) if tracks else None
    # A gradual tempo has its steps only while there is music, though it may lead further.
    end_of_music = max((stream.end for stream in streams), default=0) / ticks / 4
    if written and agrees_with(written, timeline, end_of_music):
        timeline = timeline._replace(tempos=written.tempos)
        own_times = [None, *map(written_time_in, tracks[1:])]
        streams = [replace(stream, own_time=own_times[stream.track]) for stream in streams]
    elif written:
        unread.add("the tempos as rtedit wrote them, which the file no longer follows")
    return MidiFileNotes(
        ticks,
        streams,
        timeline,
        end,
        title=_name_of(tracks[0]) if has_title else "",
        subtitle=_text_after(SUBTITLE, texts),
        composer=_text_after(COMPOSER, texts),
        rights="\n".join(dict.fromkeys(filter(None, notices))),
        is_literal=EXACT in texts or any(stream.own_time for stream in streams),
        unread=sorted({*unread, *_unread_in(messages)}),
    )


class _ChannelControls:
    """The programs, controllers and bends that some tracks send to the channels that they share.

    Each attribute is keyed by channel. `programs` has its first sound, `silencings` the ticks at
    which all its notes are ended, `bends` its changes of bend, and `pedals` the presses of its
    pedal.
    """

    def __init__(self, tracks: list[Track]) -> None:
        controls: dict[int, list[Message]] = defaultdict(list)
        self.programs: dict[int, int] = {}
        self.silencings: dict[int, list[int]] = defaultdict(list)
        for message in sorted(chain.from_iterable(tracks), key=lambda message: message.tick):
            if message.channel is None:
                continue
            if message.kind == MessageKind.PROGRAM:
                self.programs.setdefault(message.channel, message.data[0] + 1)
            elif silences_channel(message):
                self.silencings[message.channel].append(message.tick)
            elif message.kind in (MessageKind.CONTROLLER, MessageKind.BEND):
                controls[message.channel].append(message)
        self.bends = {channel: bends_in(sent) for channel, sent in controls.items()}
        end = max((track[-1].tick for track in tracks), default=0)
        self.pedals = {channel: list(_presses(sent, end)) for channel, sent in controls.items()}


def _presses(controls: list[Message], end: int) -> Iterator[tuple[int, int]]:
    """Yield when one channel's sustaining pedal goes down and comes up, at the latest at `end`."""
    down = None
    for tick, kind, data, _ in controls:
        if kind == MessageKind.CONTROLLER and data[0] in (SUSTAIN, RESET_CONTROLLERS):
            is_down = data[0] == SUSTAIN and data[1] >= PEDAL_DOWN
            if is_down and down is None:
                down = tick
            elif not is_down and down is not None:
                yield down, tick
                down = None
    if down is not None:
        yield down, end


def _streams(
    tracks: list[Track], ticks: Fraction, *, are_sequences: bool
) -> tuple[list[Stream], set[str]]:
    """Return the streams of all the tracks, and the kinds of things in them that are not read.

    The tracks `are_sequences` in a file of type 2, where each is a piece of its own.
    """
    # Tracks share their channels if they go to one port. Separate sequences share nothing.
    ports = [index if are_sequences else _port_of(track) for index, track in enumerate(tracks)]
    by_port: dict[int, list[Track]] = defaultdict(list)
    for port, track in zip(ports, tracks, strict=True):
        by_port[port].append(track)
    shared = {port: _ChannelControls(on_port) for port, on_port in by_port.items()}
    streams: list[Stream] = []
    unread = set()
    key_signatures = _key_signatures(tracks, are_sequences=are_sequences)
    for index, (track, stated) in enumerate(zip(tracked(tracks), key_signatures, strict=True)):
        controls, of_track = shared[ports[index]], []
        for channel, notes in sorted(notes_by_channel(track, controls.silencings, ticks).items()):
            if channel != DRUM_CHANNEL:
                notes, has_expression = apply_bends(notes, controls.bends.get(channel, []), ticks)
                if has_expression:
                    unread.add("vibrato and slides")
            programs = _programs_played(track, channel, notes)
            if len(set(programs)) > 1:
                unread.add("changes of instrument")
            program = programs[0] if programs else controls.programs.get(channel)
            keys, pedal = stated or {0: 0}, controls.pedals.get(channel, [])
            name, end = _name_of(track), track[-1].tick
            of_track.append(
                Stream(index, channel, notes, name, program, keys, bool(stated), pedal, end)
            )
        streams += _with_bent_channels_joined(of_track)
    return streams, unread


def _programs_played(track: Track, channel: int, notes: list[MidiNote]) -> list[int]:
    """Return the programs that a track sets for these notes, from the one at the first note on."""
    changes = [
        message
        for message in track
        if message.kind == MessageKind.PROGRAM and message.channel == channel
    ]
    opening = [message for message in changes if message.tick <= notes[0].onset][-1:]
    later = [message for message in changes if notes[0].onset < message.tick <= notes[-1].onset]
    return [message.data[0] + 1 for message in (*opening, *later)]


def _with_bent_channels_joined(streams: list[Stream]) -> list[Stream]:
    """Join the streams of one track that have one sound, if no more than one is free of microtones.

    A track that keeps its microtones on channels of their own is still one line of music.
    """
    by_sound: dict[tuple[bool, int | None], list[Stream]] = defaultdict(list)
    for stream in streams:
        by_sound[stream.is_kit, stream.program].append(stream)
    joined = []
    for alike in by_sound.values():
        plain = [stream for stream in alike if all(note.key % 1 == 0 for note in stream.notes)]
        if len(plain) > 1:
            joined += alike
        else:
            notes = [note for stream in alike for note in stream.notes]
            notes.sort(key=lambda note: (note.onset, note.end))
            joined.append(replace(alike[0], notes=notes))
    return sorted(joined, key=lambda stream: stream.channel)


def _key_signatures(tracks: list[Track], *, are_sequences: bool) -> Iterator[dict[int, int]]:
    """Yield the key signatures of each track by tick: its own, and those of tracks with no notes.

    A track that gets none in this way follows the first track that states any, and otherwise has an
    empty result. Tracks that `are_sequences` have only their own.
    """
    stated = list(map(_keys_in, tracks))
    for_all: dict[int, int] = {}
    for track, track_keys in zip(tracks, stated, strict=True):
        if not any(message.kind == MessageKind.NOTE_ON for message in track):
            for_all = track_keys | for_all
    first_stated = next(filter(None, stated), {})
    for track, track_keys in zip(tracked(tracks), stated, strict=True):
        keys = track_keys if are_sequences else ((for_all | track_keys) or first_stated)
        first_note = next(
            (message.tick for message in track if message.kind == MessageKind.NOTE_ON), 0
        )
        in_order = dict(sorted(({0: 0} | keys).items())) if keys else {}
        if keys and min(keys) <= first_note:
            # A first key that comes late, but before any note, is the opening key.
            in_order[0] = keys[min(keys)]
        yield only_changes(in_order)


def _keys_in(track: Track) -> dict[int, int]:
    """Return the valid key signatures that a track itself states, by tick."""
    stated = (
        (message.tick, int.from_bytes(message.data[:1], signed=True))
        for message in track
        if message.kind == MessageKind.KEY and message.data
    )
    return {tick: key for tick, key in stated if abs(key) <= 7}


def _port_of(track: Track) -> int:
    """Return the number of the first port that a track names, or else 0."""
    for message in track:
        if message.kind == MessageKind.PORT and message.data:
            return message.data[0]
    return 0


def _name_of(track: Track) -> str:
    names = (text_of(message) for message in track if message.kind == MessageKind.TRACK_NAME)
    return next(names, "").strip(" \0\n")


def _text_after(heading: str, texts: list[str]) -> str:
    """Return the rest of the first text that begins with a heading, or else an empty string."""
    matching = (text for text in texts if text.lower().startswith(heading.lower()))
    return next(matching, "")[len(heading) :]


def _unread_in(messages: list[Message]) -> Iterator[str]:
    """Yield the name of each pedal or text that a score does not get, once for each message."""
    for _, kind, data, _ in messages:
        if kind == MessageKind.CONTROLLER and data[0] in _UNREAD_PEDALS and data[1] >= PEDAL_DOWN:
            yield _UNREAD_PEDALS[data[0]]
        elif kind in _UNREAD_TEXTS and data.strip():
            yield _UNREAD_TEXTS[MessageKind(kind)]
