"""The bytes of a MIDI file, to notes in ticks.

mido refuses unknown chunks and running status after a system message, which real files have,
and cannot say where a file is damaged.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.rhythm.signature import MAX_NUMBER, Signature

DRUM_CHANNEL = 9
QUARTER_TONE_BEND = 2048
"""The bend that raises a note by a quarter-tone, at the usual range of two semitones."""
EXACT = "rtedit: every tick is as written"
"""The text by which our own exports ask to be read back literally."""

_TEXT, _NAME, _END, _TEMPO, _SIGNATURE, _KEY = 0x01, 0x03, 0x2F, 0x51, 0x58, 0x59
_DATA_BYTES = {0x8: 2, 0x9: 2, 0xA: 2, 0xB: 2, 0xC: 1, 0xD: 1, 0xE: 2}
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}


class Key(NamedTuple):
    onset: int
    end: int
    key: int | Fraction
    velocity: int


@dataclass
class Midi:
    ticks: Fraction
    """In a quarter note."""
    is_clock_time: bool = False
    """Its ticks are parts of a second, and `ticks` takes a quarter to last half of one."""
    notes: dict[tuple[int, int], list[Key]] = field(default_factory=lambda: defaultdict(list))
    """By track and channel."""
    names: dict[int, str] = field(default_factory=dict)
    programs: dict[int, int] = field(default_factory=dict)
    """The first of each channel, from 1."""
    bent: set[tuple[int, int]] = field(default_factory=set)
    """The tracks and channels that play quarter-tones."""
    tempos: dict[int, int] = field(default_factory=dict)
    signatures: dict[int, Signature] = field(default_factory=dict)
    key: int | None = None
    end: int = 0
    is_literal: bool = False
    has_controllers: bool = False


def parse_midi(data: bytes) -> Midi:
    if data.startswith(b"RIFF") and (start := data.find(b"MThd", 0, 256)) > 0:
        data = data[start:]
    if not data.startswith(b"MThd"):
        raise RteditError(
            "this is not a MIDI file: it does not begin with MThd" if data else "the file is empty"
        )
    header = _Bytes(data, 4, len(data))
    size, kind, expected, division = (header.number(count) for count in (4, 2, 2, 2))
    frames = 256 - (division >> 8)
    ticks = Fraction((Fraction(30000, 1001) if frames == 29 else frames) * (division & 255), 2)
    midi = Midi(ticks, is_clock_time=True) if division & 0x8000 else Midi(Fraction(division))
    if not midi.ticks or kind > 2:
        raise RteditError("the MIDI header is damaged")
    position, track = 8 + size, 0
    while track < expected:
        chunk = _Bytes(data, position, len(data))
        name, length = chunk.take(4), chunk.number(4)
        position = chunk.position + length
        if name == b"MTrk":
            # The tracks of type 2 are separate pieces, and follow one another.
            _read_track(
                _Bytes(data, chunk.position, position), midi, track, midi.end if kind == 2 else 0
            )
            track += 1
    _join_bent_channels(midi)
    return midi


def _join_bent_channels(midi: Midi) -> None:
    """A track that keeps its quarter-tones on a channel of their own is still one line of music."""
    for track, channel in sorted(midi.bent & midi.notes.keys()):
        plain = [
            (own, other)
            for own, other in midi.notes
            if own == track and other != DRUM_CHANNEL and (own, other) not in midi.bent
        ]
        if len(plain) == 1 and midi.programs.get(plain[0][1]) == midi.programs.get(channel):
            midi.notes[plain[0]] += midi.notes.pop((track, channel))


def _read_track(track: "_Bytes", midi: Midi, index: int, tick: int) -> None:
    held: dict[tuple[int, int], deque[tuple[int, int, int | Fraction]]] = defaultdict(deque)
    bends: dict[int, int | Fraction] = defaultdict(int)
    running = None
    while track.position < track.end:
        checkpoint()
        tick += track.variable()
        status = track.number(1)
        if status < 0x80:
            if running is None:
                raise RteditError(f"the MIDI data is damaged at byte {track.position}")
            status, track.position = running, track.position - 1
        if status == 0xFF:
            kind = track.number(1)
            if kind == _END:
                break
            _read_meta(kind, track.take(track.variable()), midi, index, tick)
        elif status >= 0xF0:
            track.take(
                track.variable() if status in (0xF0, 0xF7) else _SYSTEM_DATA_BYTES.get(status, 0)
            )
        else:
            running, (kind, channel) = status, divmod(status, 16)
            key, velocity = (byte & 127 for byte in track.take(_DATA_BYTES[kind]).ljust(2, b"\0"))
            if kind == 0x9 and velocity:
                held[channel, key].append((tick, velocity, min(max(key + bends[channel], 0), 127)))
            elif kind in (0x8, 0x9) and held[channel, key]:
                onset, struck, pitch = held[channel, key].popleft()
                midi.notes[index, channel].append(Key(onset, tick, pitch, struck))
            elif kind == 0xC:
                midi.programs.setdefault(channel, key + 1)
            elif kind == 0xE:
                # Only a bend of just a quarter-tone is a pitch. Any other is expression.
                bend = (velocity << 7 | key) - 8192
                is_pitch = bend in (-QUARTER_TONE_BEND, 0, QUARTER_TONE_BEND)
                bends[channel] = Fraction(bend, 2 * QUARTER_TONE_BEND) if is_pitch and bend else 0
                midi.bent |= {(index, channel)} if bends[channel] else set()
                midi.has_controllers |= not is_pitch
            midi.has_controllers |= kind == 0xB and key in (64, 66, 67)
    for (channel, _), unfinished in held.items():
        for onset, struck, pitch in unfinished:
            midi.notes[index, channel].append(Key(onset, tick, pitch, struck))
    midi.end = max(midi.end, tick)


def _read_meta(kind: int, data: bytes, midi: Midi, track: int, tick: int) -> None:
    if kind == _NAME:
        try:
            name = data.decode()
        except UnicodeDecodeError:
            name = data.decode("cp1252", errors="replace")
        midi.names.setdefault(track, name.strip(" \0\n"))
    elif kind == _TEMPO and len(data) == 3 and any(data) and not midi.is_clock_time:
        midi.tempos[tick] = int.from_bytes(data)
    elif kind == _SIGNATURE and len(data) >= 2 and data[0] and 2 ** data[1] <= MAX_NUMBER:
        midi.signatures[tick] = Signature((data[0],), 2 ** data[1])
    elif (
        kind == _KEY
        and data
        and midi.key is None
        and abs(int.from_bytes(data[:1], signed=True)) <= 7
    ):
        midi.key = int.from_bytes(data[:1], signed=True)
    elif kind == _TEXT and data == EXACT.encode():
        midi.is_literal = True


class _Bytes:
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
        return int.from_bytes(self.take(count))

    def variable(self) -> int:
        value = 0
        for _ in range(4):
            byte = self.number(1)
            value = value << 7 | byte & 127
            if byte < 128:
                return value
        raise RteditError(f"the MIDI data is damaged at byte {self.position}")
