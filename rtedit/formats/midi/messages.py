"""Decodes the bytes of a MIDI file into its header and the messages of each track.

This is not left to mido, which refuses unknown chunks and running status after a system message,
though real files have both, and cannot say where a file is damaged.
"""

from collections.abc import Iterator
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import checkpoint


class MessageKind(IntEnum):
    """The kinds of message that rtedit reads. A meta message has 0xFF00 plus its type."""

    NOTE_OFF = 0x8
    NOTE_ON = 0x9
    CONTROLLER = 0xB
    PROGRAM = 0xC
    BEND = 0xE
    TEXT = 0xFF01
    COPYRIGHT = 0xFF02
    TRACK_NAME = 0xFF03
    LYRIC = 0xFF05
    MARKER = 0xFF06
    PORT = 0xFF21
    END_OF_TRACK = 0xFF2F
    TEMPO = 0xFF51
    SIGNATURE = 0xFF58
    KEY = 0xFF59


_META = 0xFF
_DATA_BYTES = {0x8: 2, 0x9: 2, 0xA: 2, 0xB: 2, 0xC: 1, 0xD: 1, 0xE: 2}
"""How many bytes follow the status byte, for each kind of channel message."""
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_DROP_FRAME_RATE = Fraction(30000, 1001)
"""The true frames in a second, where a header says 29."""


class Message(NamedTuple):
    """One message of a track, at a `tick` that is counted from the track's start.

    `kind` is a `MessageKind`, or the number of a kind that rtedit does not read. `data` has the
    bytes after the status, or a meta message's content. `channel` is None for a meta message.
    """

    tick: int
    kind: int
    data: bytes
    channel: int | None = None


Track = list[Message]
"""The messages of a track. The last is always the end of the track."""


class MidiContents(NamedTuple):
    """A decoded file, of `file_type` 0, 1 or 2.

    `ticks` is the number of ticks in a quarter note, or in a second if it `is_clock_time`.
    """

    file_type: int
    ticks: Fraction
    is_clock_time: bool
    tracks: list[Track]


def read_contents(data: bytes) -> MidiContents:
    """Decode a MIDI file, which may be wrapped in RIFF. Raise `RteditError` if it is damaged."""
    if data.startswith(b"RIFF") and (start := data.find(b"MThd", 0, 256)) > 0:
        data = data[start:]
    if not data.startswith(b"MThd"):
        raise RteditError(
            "this is not a MIDI file: it does not begin with MThd" if data else "the file is empty"
        )
    header = _ByteReader(data, 4, len(data))
    header_size, file_type, track_count, division = (header.number(count) for count in (4, 2, 2, 2))
    is_clock_time = bool(division & 0x8000)
    ticks = _ticks_in_a_second(division) if is_clock_time else Fraction(division)
    if ticks == 0 or file_type > 2:
        raise RteditError("the MIDI header is damaged")
    position = 8 + header_size
    tracks: list[Track] = []
    while len(tracks) < track_count:
        checkpoint()
        chunk = _ByteReader(data, position, len(data))
        name, length = chunk.take(4), chunk.number(4)
        position = chunk.position + length
        if name == b"MTrk":
            tracks.append(list(_messages(_ByteReader(data, chunk.position, position))))
    return MidiContents(file_type, ticks, is_clock_time, tracks)


def _ticks_in_a_second(division: int) -> Fraction:
    """Decode an SMPTE division: the negated frames in a second, and then the ticks in a frame."""
    frames, ticks_in_a_frame = 256 - (division >> 8), division & 255
    return (_DROP_FRAME_RATE if frames == 29 else Fraction(frames)) * ticks_in_a_frame


def _messages(track: "_ByteReader") -> Iterator[Message]:
    """Yield a track's messages, without the system messages and with an end of track last.

    A note-on with no velocity is yielded as the note-off that it means.
    """
    tick, running_status = 0, None
    while track.position < track.end:
        checkpoint()
        tick += track.variable()
        status = track.number(1)
        if status < 0x80:  # This is data already, so the last status still holds.
            if running_status is None:
                raise RteditError(f"the MIDI data is damaged at byte {track.position}")
            status, track.position = running_status, track.position - 1
        if status == _META:
            kind = _META << 8 | track.number(1)
            if kind == MessageKind.END_OF_TRACK:
                break
            yield Message(tick, kind, track.take(track.variable()))
        elif status >= 0xF0:
            track.take(
                track.variable() if status in (0xF0, 0xF7) else _SYSTEM_DATA_BYTES.get(status, 0)
            )
        else:
            running_status, (kind, channel) = status, divmod(status, 16)
            data = bytes(byte & 127 for byte in track.take(_DATA_BYTES[kind]))
            is_release = kind == MessageKind.NOTE_ON and data[1] == 0
            yield Message(tick, MessageKind.NOTE_OFF if is_release else kind, data, channel)
    yield Message(tick, MessageKind.END_OF_TRACK, b"")


def text_of(message: Message) -> str:
    """Return the text of a meta message. MIDI names no encoding, so two usual ones are tried."""
    try:
        return message.data.decode()
    except UnicodeDecodeError:
        return message.data.decode("cp1252", errors="replace")


class _ByteReader:
    """A position in a file's bytes, within a chunk that should stop at `end`.

    Reading past the end of the file raises `RteditError`.
    """

    def __init__(self, data: bytes, position: int, end: int) -> None:
        self._data = data
        self.position = position
        self.end = end

    def take(self, count: int) -> bytes:
        start, self.position = self.position, self.position + count
        if self.position > len(self._data):
            raise RteditError(f"the MIDI file is cut short at byte {len(self._data)}")
        return self._data[start : self.position]

    def number(self, count: int) -> int:
        """Read a big-endian number of `count` bytes."""
        return int.from_bytes(self.take(count))

    def variable(self) -> int:
        """Read a number that has seven bits in each byte, and a top bit in all but the last."""
        value = 0
        for _ in range(4):
            byte = self.number(1)
            value = value << 7 | byte & 127
            if byte < 128:
                return value
        raise RteditError(f"the MIDI data is damaged at byte {self.position}")
