"""What is written about the music: voices' names, bar numbers, tempos and the time ruler."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from fractions import Fraction
from math import ceil

from rtedit.engraving import chords
from rtedit.engraving.chords import UP, Head
from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Box, Role, Shape, bounds, rule, text
from rtedit.engraving.stems import lone_stem
from rtedit.engraving.stretch import Piece
from rtedit.notation.values import metronome_mark
from rtedit.rhythm.score import Tempo, Voice, printed_number

NUMBER_ROOM = 1.6
TEMPO_ROOM = 3.4
RULER_ROOM = 3.4

_NAME_SIZE = 1.8
_LONGEST_NAME = 24


def voice_name(voice: Voice) -> list[Shape]:
    """Ends just before x = 0."""
    name = voice.name if len(voice.name) <= _LONGEST_NAME else voice.name[: _LONGEST_NAME - 1] + "…"
    return [text(Role.MARK, name, -0.9, 0.55, _NAME_SIZE, 1)] if name else []


def bar_number(voice: Voice, index: int, x: float, baseline: float) -> list[Shape]:
    number = printed_number(voice, index)
    return [text(Role.MARK, str(number), x, baseline, 1.3)] if number > 1 else []


def tempo_mark(tempo: Tempo, font: Font) -> list[Shape]:
    """From x = 0 on, standing on y = 0."""
    value, per_minute = metronome_mark(tempo)
    chord = chords.note([Head(1)], value, UP, font, 0.62)
    stem = lone_stem(chord, value, font)
    shapes = [*chord.shapes, *stem, *chords.dots(chord, value.dots, stem, font)]
    speed = f"{float(per_minute):.2f}".rstrip("0").rstrip(".")
    shapes.append(text(Role.MARK, f"= {speed}", bounds(shapes).right + 0.5, 0, 1.8))
    return [shape._replace(role=Role.MARK) for shape in shapes]


def x_of_time(piece: Piece, time: Fraction) -> float:
    """Where a time, counted from the start of the stretch, lies in the piece."""
    times = piece.stretch.columns.times[piece.first : piece.first + len(piece.xs)]
    after = min(max(bisect_left(times, time), 1), len(times) - 1)
    share = float((time - times[after - 1]) / (times[after] - times[after - 1]))
    return piece.xs[after - 1] + share * (piece.xs[after] - piece.xs[after - 1])


def ruler(
    piece: Piece, onset: Fraction, scale: float, seconds: Callable[[Fraction], Fraction], y: float
) -> Iterator[Shape]:
    """A tick on every sixteenth, and on every quarter the time on the clock."""
    times = piece.stretch.columns.times
    start, end = onset + times[piece.first], onset + times[piece.first + len(piece.xs) - 1]
    yield rule(Role.MARK, Box(0, y, piece.xs[-1], y + 0.08))
    for sixteenth in range(ceil(start * 16), ceil(end * 16)):
        time = Fraction(sixteenth, 16)
        x = piece.xs[0] + float(time - start) * scale
        yield rule(Role.MARK, Box(x, y, x + 0.1, y + (0.45 if sixteenth % 4 else 1.1)))
        if sixteenth % (4 if scale > 24 else 8) == 0:
            clock = f"{float(seconds(time)):.2f}".rstrip("0").rstrip(".")
            yield text(Role.MARK, f"{clock}″", x, y + 2.4, 1.2, 0.5)
