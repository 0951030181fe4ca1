"""Short pieces, and a player who plays them with rubato and no click."""

import math
import random
from fractions import Fraction
from typing import NamedTuple

import mido

from rtedit.rhythm.signature import Signature
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.metres import even_metre


class Piece(NamedTuple):
    """Each line has words such as `60+64:2`: keys and a length in beats. A rest has no keys."""

    signature: str
    period: float
    lines: tuple[str, ...]
    upbeats: int = 0


WALTZ = Piece(
    "3/4",
    0.45,
    (
        "67:1 " + "72:2 76:1 74:2 71:1 74:1 77:1 71:1 72:2 67:1 " * 2 + "72:3",
        ":1 " + "48:1 55+64:1 55+64:1 43:1 55+65:1 55+65:1 47:1 55+65:1 55+65:1 48:1 55+64:1 55+64:1 " * 2 + "36+48:3",
    ),
    upbeats=1,
)  # fmt: skip
MARCH = Piece(
    "4/4",
    0.62,
    (
        "72:1.5 74:.5 76:1 72:1 77:1.5 76:.5 74:1 72:1 71:1 72:.5 74:.5 79:1 77:1 76:2 74:1 71:1 " * 2 + "72:4",
        "48+55:2 52:1 55:1 41+57:2 53:1 57:1 43+55:2 50:1 55:1 48+55:2 55:1 53:1 " * 2 + "36+48:4",
    ),
)  # fmt: skip
JIG = Piece(
    "6/8",
    0.7,
    (
        "72:2/3 76:1/3 79:1/3 76:1/3 72:1/3 74:2/3 77:1/3 74:1/3 71:1/3 67:1/3 69:1/3 72:1/3 77:1/3 76:2/3 74:1/3 71:1 74:2/3 71:1/3 " * 2 + "72:2",
        "48+55:1 52:1 43+53:1 50:1 41+53:1 48:1 43+50:2 " * 2 + "36+48:2",
    ),
)  # fmt: skip
FIVE = Piece(
    "5/4",
    0.5,
    (
        "72:1.5 74:.5 75:1 79:1 75:1 74:1.5 72:.5 71:1 74:1 71:1 " * 3 + "72:5",
        "36+48:3 55:2 31+43:3 53:2 " * 3 + "36+48:5",
    ),
)
SEVEN = Piece(
    "7/8",
    0.22,
    (
        "74:1 72:1 74:1 77:1 76:1 74:1 72:1 71:1 69:1 71:1 74:1 72:1 71:1 69:1 " * 4 + "74:7",
        "38+50:2 57:2 57:3 43+55:2 59:2 59:3 " * 4 + "38+50:7",
    ),
)
SYNCOPATED = Piece(
    "4/4",
    0.55,
    (
        "72:1 74:.5 76:1.5 74:.5 72:.5 71:.5 72:.5 74:.5 79:2.5 " * 3 + "72:4",
        "48+55:1.5 48+55:2.5 43+50:1.5 43+50:2.5 " * 3 + "48:4",
    ),
)
IDEA = Piece("4/4", 0.7, ("60:1 64:.5 65:.5 67:1.5 65:.5 64:1 62:.5 64:.5 60:2",))


def performed(piece, seed=0, rubato=0.08):
    """Return the keystrokes, and the beats that the player had in mind up to the last attack."""
    chance = random.Random(seed)
    signature, phase = Signature.parse(piece.signature), chance.uniform(0, 6)
    count = len(even_metre(signature).beats)

    def seconds_at(beat):
        # The tempo swells and ebbs by the share `rubato`, once in about five seconds.
        even = beat * piece.period
        return 1.3 + even + rubato * 0.8 * math.sin(even / 0.8 + phase)

    notes, last = [], 0
    for line in piece.lines:
        beat = Fraction(0)
        for keys, length in (word.split(":") for word in line.split()):
            onset, end = seconds_at(beat), seconds_at(beat + Fraction(length) * 0.9)
            loudness = 72 if (beat - piece.upbeats) % count == 0 else 62
            notes += [
                Keystroke(
                    onset + chance.gauss(0, 0.008), end, int(key), loudness + chance.randint(-6, 6)
                )
                for key in filter(None, keys.split("+"))
            ]
            beat, last = beat + Fraction(length), max(last, int(beat))
    beats = [
        Beat(seconds_at(index), (index - piece.upbeats) % count == 0, signature)
        for index in range(last + 1)
    ]
    return sorted(notes), beats


def recording(path, notes):
    """Write keystrokes as a recorder does, in a file that states no tempo and no signature."""
    timed = [(round(960 * note.onset), note.key, note.velocity) for note in notes]
    timed += [(round(960 * note.end), note.key, 0) for note in notes]
    track, now = mido.MidiTrack(), 0
    for tick, key, velocity in sorted(timed):
        track.append(mido.Message("note_on", note=key, velocity=velocity, time=tick - now))
        now = tick
    mido.MidiFile(type=0, ticks_per_beat=480, tracks=[track]).save(path)
    return path
